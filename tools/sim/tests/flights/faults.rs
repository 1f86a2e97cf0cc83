//! Things that break at speed, with a wall ahead.

use hedgehop_engine::{BackendChoice, Vehicle};
use hedgehop_sim::{Fault, FaultKind};

use super::*;

#[test]
fn after_a_jump_of_the_estimate_it_maps_what_is_far_off_afresh() {
    let wall = block([60.0, -30.0, 0.0], [62.0, -20.0, 20.0]);
    let faults = vec![Fault { kind: FaultKind::PoseJump, at_s: 2.0, for_s: None }];
    let record = flown(&Scenario { vehicle: Vehicle::QUAD, faults, ..spinning_to(dvec3(20.0, 0.0, 8.0), vec![wall]) });
    let found_between = |from_s, to_s| {
        record.mapped.iter().filter(|it| it.centre_m.z > 3.0 && (from_s..to_s).contains(&it.from_s)).count()
    };
    let [before, just_before, just_after] = [found_between(0.0, 2.0), found_between(1.5, 2.0), found_between(2.0, 2.5)];
    assert!(just_after > before / 3 && just_after > 2 * just_before, "{before}, {just_before}, {just_after}");
}

#[test]
fn after_each_fault_it_touches_nothing_and_goes_on() {
    use FaultKind::*;
    for kind in [SensorSilent, PoseFrozen, PoseJump, PlannerHang, GpuLost] {
        let scenario = spinning_to(dvec3(70.0, 0.0, 8.0), vec![block([35.0, -8.0, 0.0], [37.0, 8.0, 30.0])]);
        let faults = vec![Fault { kind, at_s: 4.0, for_s: Some(3.0) }];
        let scenario = Scenario { vehicle: Vehicle::QUAD, faults, ..scenario };
        let backend = Backend::open(if kind == GpuLost { BackendChoice::Gpu } else { BackendChoice::Cpu }).unwrap();
        let world = scenario.prepare().unwrap();
        let record = fly(&scenario, Simulation::new(&scenario, &world, backend, 0).unwrap(), Simulation::step);
        assert!(record.has_passed() && record.min_clearance_m() > 0.6, "{kind:?}");
        assert_eq!(record.failures.is_empty(), !matches!(kind, PlannerHang | GpuLost), "{kind:?}");
        let mut just_after = record.steps.iter().filter(|sim_step| (4.0..4.7).contains(&sim_step.state.time_s));
        assert_eq!(
            just_after.any(|sim_step| sim_step.output.motion.velocity_mps == DVec3::ZERO),
            kind != PlannerHang,
            "{kind:?}"
        );
    }
}
