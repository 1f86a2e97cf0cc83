//! The synthetic range image over a map that a flight made. The input is the region of interest, the occupied voxels,
//! and each view's origin and yaw.

use glam::{IVec3, UVec3};
use hedgehop_engine::Backend;
use hedgehop_engine::internals::MapRig;
use hedgehop_sim::{Scenario, Simulation, fly};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::{self, Array};
use crate::measure::Run;

/// The RMax's region of interest at 10 m/s: ahead, to each side, below and above.
const BOX_M: [f32; 4] = [60.0, 16.8, 3.4, 14.4];
const TEN_TIMES_BOX_M: [f32; 4] = [110.0, 46.0, 14.0, 21.6];
const VIEWS: usize = 41;

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let case = |workload, box_m: [f32; 4]| {
        let setting = setting.clone();
        Case {
            baselines: vec![Baseline { name: "OctoMap castRay", driver: "octomap", compare }],
            bytes: Some(|input| (8.0 * input[0][0] * input[0][1] * (input[0][2] + input[0][3])) as usize),
            ..Case::new("range", workload, move || mapped_in_flight(&setting, box_m))
        }
    };
    vec![case(setting.reference_if_real(), BOX_M), case("ten times the box", TEN_TIMES_BOX_M)]
}

fn mapped_in_flight(setting: &Setting, box_m: [f32; 4]) -> Outcome<Vec<Array>> {
    let name = setting.data.as_ref().map_or("village".into(), |data| data.join("scenarios/town.toml"));
    let mut scenario = Scenario::load(&name)?;
    scenario.mission.waypoints_m.truncate(1);
    let (world, origin_m) = (scenario.prepare()?, scenario.start_m.floor());
    let record = fly(&scenario, Simulation::new(&scenario, &world, Backend::CPU, 0)?, |simulation| {
        if setting.is_small && simulation.state().time_s > 3.0 {
            simulation.emergency_stop();
        }
        simulation.step()
    });
    let occupied = record.mapped.iter().filter(|interval| interval.until_s.is_none());
    let mut input =
        vec![box_m.into(), arrays::of_points(occupied.map(|interval| (interval.centre_m - origin_m).floor()))];
    for sim_step in record.steps.iter().step_by(record.steps.len().div_ceil(VIEWS)) {
        let yaw_rad = (90.0 - sim_step.state.heading_deg).to_radians() as f32;
        input.push([arrays::of_points([sim_step.state.position_m - origin_m]), vec![yaw_rad]].concat());
    }
    Ok(input)
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (min, size) = (IVec3::new(-128, -192, -24), UVec3::new(448, 320, 64));
    let (mut rig, mut run) = (MapRig::new(backend, min, size, &arrays::cells(&input[1])), Run::default());
    let reaches = std::array::from_fn(|side| input[0][side].into());
    for view in &input[2..] {
        let eye = arrays::points(view).next().unwrap_or_default();
        let ranges = run.time(backend, || rig.render(eye, view[3].into(), reaches))??;
        run.answer.push(ranges);
    }
    Ok(run)
}

/// A bin's pyramid holds its middle ray, so it must show what that ray meets, or something nearer.
fn compare(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    let bins = ours.answer.iter().flatten().zip(theirs.answer.iter().flatten());
    let hits: Vec<_> = bins.filter(|(_, theirs)| theirs.is_finite()).map(|(ours, theirs)| ours <= theirs).collect();
    let shown = 100.0 * hits.iter().filter(|&&is_shown| is_shown).count() as f64 / hits.len() as f64;
    require(shown > 99.9, format!("{shown:.1}% of its {} hits", hits.len()))
}
