//! The forward model, and the controller that flies it.

use glam::{DVec3, dvec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::world::{HEIGHT_M, LITTLE_BIRD, QUADCOPTER, VEHICLES};
use crate::model::{COORDINATED_MPS, Command, GRAVITY_MPS2, State};
use crate::{Expression, Mode, path, plan};

const STEP_S: f64 = 0.1;

#[test]
fn no_command_takes_the_model_past_its_limits() {
    let mut random = Pcg64::seed_from_u64(1);
    for dynamics in [LITTLE_BIRD.dynamics, QUADCOPTER.dynamics] {
        let mut state = State { position_m: DVec3::ZERO, velocity_mps: DVec3::ZERO, turn_rps: 0.0 };
        let mut coordinated_steps = 0;
        for _ in 0..500 {
            let velocity_mps = DVec3::from_array([(); 3].map(|()| random.random_range(-40.0..40.0)));
            let command = Command { velocity_mps, turn_rps: random.random_range(-1.5_f64..1.5).powi(5) };
            for _ in 0..100 {
                let before_mps = state.velocity_mps;
                state.step(command, &dynamics, STEP_S);
                let (old_mps, new_mps) = (before_mps.truncate(), state.velocity_mps.truncate());
                let max_change_mps = dynamics.acceleration_mps2 * STEP_S + 1e-9;
                assert!((-dynamics.descent_mps..=dynamics.climb_mps).contains(&state.velocity_mps.z));
                assert!((state.velocity_mps.z - before_mps.z).abs() <= max_change_mps);
                assert!((new_mps.length() - old_mps.length()).abs() <= 1.02 * max_change_mps);
                assert!(state.turn_rps.abs() <= dynamics.yaw_rate_rps);
                if old_mps.length() > COORDINATED_MPS {
                    let turn_rps = old_mps.perp_dot(new_mps).atan2(old_mps.dot(new_mps)) / STEP_S;
                    assert!((turn_rps - state.turn_rps).abs() < 1e-9, "it slipped sideways");
                    assert!((turn_rps * old_mps.length() / GRAVITY_MPS2).atan().abs() <= dynamics.bank_rad + 1e-9);
                    coordinated_steps += 1;
                }
            }
        }
        assert!(coordinated_steps > 1000);
    }
}

#[test]
fn a_full_bank_builds_with_its_lag_to_the_coordinated_rate() {
    let dynamics = LITTLE_BIRD.dynamics;
    let mut state = State { position_m: DVec3::ZERO, velocity_mps: DVec3::X * 20.0, turn_rps: 0.0 };
    let mut bank_after_deg = |steps: usize| {
        for _ in 0..steps {
            state.step(Command { velocity_mps: state.velocity_mps, turn_rps: 9.0 }, &dynamics, STEP_S);
        }
        (state.turn_rps * 20.0 / GRAVITY_MPS2).atan().to_degrees()
    };
    assert!((bank_after_deg(9) - 30.0 * 0.632).abs() < 0.1);
    assert!((bank_after_deg(100) - 30.0).abs() < 0.01);
}

#[test]
fn no_trajectory_bends_more_than_braking_allows() {
    for vehicle in VEHICLES {
        for waypoint_m in [dvec3(-80.0, 0.0, HEIGHT_M), dvec3(10.0, 40.0, HEIGHT_M), dvec3(60.0, -90.0, HEIGHT_M)] {
            let (dynamics, problem) = (vehicle.dynamics, vehicle.problem(Mode::Goal, vehicle.cruise_mps, waypoint_m));
            let trajectory_m = plan(&Expression::default(), &problem, &vehicle.world(&[])).trajectory_m.unwrap();
            for (index, span_m) in trajectory_m.windows(3).enumerate() {
                let braked_m2ps2 = 2.0 * dynamics.acceleration_mps2 * (index + 2) as f64 * path::SPACING_M;
                let slowest_mps = (vehicle.cruise_mps.powi(2) - braked_m2ps2).max(0.0).sqrt();
                let bend_per_m = path::curvature_per_m(span_m[0], span_m[1], span_m[2]).abs();
                let is_flyable = slowest_mps < 4.0 || bend_per_m * dynamics.turn_radius_m(slowest_mps) < 1.05;
                assert!(is_flyable, "{} to {waypoint_m}, point {index}", vehicle.name);
            }
        }
    }
}
