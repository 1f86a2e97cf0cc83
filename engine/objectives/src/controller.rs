//! A pure pursuit controller, which flies the forward model along a commanded path.

use glam::DVec3;

use crate::Dynamics;
use crate::model::{COORDINATED_MPS, Command, State};
use crate::path::{self, SPACING_M};
use crate::scene::Scene;

/// The gain on velocity and turn-rate errors. It shortens the model's lags until a limit is reached.
const LEAD_GAIN: f64 = 3.0;
/// Speeds are planned with this fraction of the acceleration limit, which leaves some for corrections.
const LIMIT_FRACTION: f64 = 0.8;
const MIN_SPEED_MPS: f64 = 0.5;
const MAX_STEPS: usize = 4000;

/// Returns the velocity profile: the speed at each point that respects the turn, climb and descent limits there and
/// further on.
pub(crate) fn speeds_mps(path_m: &[DVec3], dynamics: &Dynamics, cruise_mps: f64, stops: bool) -> Vec<f64> {
    const BEND_POINTS: usize = 4;
    let (last, lateral_mps2) = (path_m.len().saturating_sub(1), dynamics.lateral_mps2());
    let mut speeds_mps = vec![if stops { 0.0 } else { cruise_mps }; path_m.len()];
    for index in (0..last).rev() {
        let (before_m, after_m) = (path_m[index.saturating_sub(BEND_POINTS)], path_m[(index + BEND_POINTS).min(last)]);
        let bend_per_m = path::curvature_per_m(before_m, path_m[index], after_m).abs().max(1e-9);
        let turn_mps = (dynamics.yaw_rate_rps / bend_per_m).min((lateral_mps2 / bend_per_m).sqrt());
        // A slow vehicle can slide round a bend that it could not yaw round.
        let slide_mps = (LIMIT_FRACTION * dynamics.acceleration_mps2 / bend_per_m).sqrt().min(COORDINATED_MPS);
        let direction = (path_m[index + 1] - path_m[index]).normalize_or_zero();
        let turn_mps = turn_mps.max(slide_mps) / direction.truncate().length().max(0.3);
        let slope_mps = dynamics.slope_speed_mps(direction);
        let braking_m2ps2 = 2.0 * LIMIT_FRACTION * dynamics.acceleration_mps2 * SPACING_M;
        let braking_mps = (speeds_mps[index + 1].powi(2) + braking_m2ps2).sqrt();
        speeds_mps[index] = cruise_mps.min(turn_mps).min(slope_mps).min(braking_mps);
    }
    speeds_mps
}

/// The trajectory flown along an evenly spaced path, or `None` if the vehicle never gets to its end.
pub(crate) fn fly(scene: &Scene, path_m: &[DVec3], cruise_mps: f64) -> Option<Vec<DVec3>> {
    let (dynamics, stops) = (&scene.dynamics, !scene.ends_at_speed(path_m));
    let (&end_m, last) = (path_m.last()?, (path_m.len() - 1) as f64);
    let speeds_mps = speeds_mps(path_m, dynamics, cruise_mps, stops);
    let speed_at = |index: f64| speeds_mps.get(index as usize).or(speeds_mps.last()).copied().unwrap_or_default();
    let lag_s = (dynamics.speed_lag_s.max(dynamics.turn_lag_s * 1.5) / LEAD_GAIN).max(0.3);
    // Whoever flies the trajectory brakes in their own way, so a small overshoot is no reason to go round again.
    let arrival_mps = (2.0 * dynamics.acceleration_mps2 * 4.0).sqrt();
    let mut state = initial_state(scene);
    let (mut flown_m, mut length_m, mut lookahead_index) = (vec![state.position_m], 0.0, 0.0);
    for _ in 0..MAX_STEPS {
        let speed_mps = state.velocity_mps.length();
        let lookahead_m = (2.0 * lag_s * speed_mps).max(3.0);
        for _ in 0..4 {
            let short_m = lookahead_m - path::at(path_m, lookahead_index).distance(state.position_m);
            lookahead_index = (lookahead_index + short_m.max(0.0) / SPACING_M).min(last);
        }
        let offset_m = path::at(path_m, lookahead_index) - state.position_m;
        let distance_m = offset_m.length();
        let is_passing = distance_m < lookahead_m && offset_m.dot(state.velocity_mps) < 0.0;
        if lookahead_index >= last && stops && distance_m < 1.0 && speed_mps < arrival_mps {
            flown_m.push(end_m);
            return Some(path::resampled(&flown_m));
        } else if lookahead_index >= last && !stops && (distance_m < SPACING_M || is_passing) {
            return Some(path::resampled(&flown_m));
        }
        let abeam = lookahead_index - distance_m / SPACING_M;
        let wanted_mps = speed_at(abeam).min(speed_at(abeam + speed_mps * lag_s / SPACING_M + 0.5));
        let step_s = (SPACING_M / speed_mps.max(1e-3)).min(lag_s / 2.0).min(0.25);
        state.step(pursue(&state, offset_m, wanted_mps.max(MIN_SPEED_MPS), dynamics), dynamics, step_s);
        flown_m.push(state.position_m);
        length_m += flown_m[flown_m.len() - 2].distance(state.position_m);
        if length_m >= path::MAX_LENGTH_M {
            break;
        }
    }
    None
}

/// The vehicle is assumed to be turning as the last cycle's trajectory does here. Starting with no bank in every cycle
/// would widen each turn by the lag, again and again.
fn initial_state(scene: &Scene) -> State {
    let bend_per_m = match scene.previous_m[..] {
        [before_m, here_m, after_m, ..] => path::curvature_per_m(before_m, here_m, after_m),
        _ => 0.0,
    };
    let max_turn_rps = scene.dynamics.max_turn_rps(scene.start.speed_mps);
    let turn_rps = (bend_per_m * scene.start.speed_mps).max(-max_turn_rps).min(max_turn_rps);
    State { position_m: scene.start.position_m, velocity_mps: scene.velocity_mps, turn_rps }
}

fn pursue(state: &State, offset_m: DVec3, speed_mps: f64, dynamics: &Dynamics) -> Command {
    let direction = offset_m.normalize_or_zero();
    let mut wanted_mps = direction * speed_mps.min(dynamics.slope_speed_mps(direction));
    let (horizontal_mps, horizontal_m) = (state.velocity_mps.truncate(), offset_m.truncate());
    let (horizontal_speed_mps, range_m) = (horizontal_mps.length(), horizontal_m.length().max(1.0));
    // Pure pursuit follows the arc that is tangent to the course and passes through the look-ahead point.
    let turn_rps = 2.0 * horizontal_mps.perp_dot(horizontal_m) / (range_m * range_m);
    // While still too fast, hold the slope as far as the limits allow.
    if horizontal_speed_mps > wanted_mps.truncate().length().max(1.0) {
        wanted_mps.z = (offset_m.z / range_m * horizontal_speed_mps).max(-dynamics.descent_mps).min(dynamics.climb_mps);
    }
    if horizontal_speed_mps > COORDINATED_MPS {
        let course = horizontal_mps / horizontal_speed_mps;
        wanted_mps = (course * wanted_mps.truncate().dot(course).max(0.0)).extend(wanted_mps.z);
    }
    Command {
        velocity_mps: state.velocity_mps
            + (wanted_mps - state.velocity_mps) * LEAD_GAIN.min(dynamics.speed_lag_s / 0.2).max(1.0),
        turn_rps: state.turn_rps + (turn_rps - state.turn_rps) * LEAD_GAIN.min(dynamics.turn_lag_s / 0.2).max(1.0),
    }
}
