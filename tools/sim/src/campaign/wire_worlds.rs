//! The families that search for the worst case among wires.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use hedgehop_world::Shape;
use rand::RngExt;
use rand_pcg::Pcg64;

const WIRE_M: f64 = 0.006;
const POLE_RADIUS_M: f64 = 0.15;
/// Each leg's wire is a centimetre higher than the last, from half a metre below the flight to half a metre above.
const HEIGHT_STEPS: u32 = 101;
const HEIGHT_STEP_M: f64 = 0.01;
/// This stride visits every step, and spreads even a few legs over the whole range. It starts at the flight's height.
const HEIGHT_STRIDE: u32 = 39;
const MAX_SKEW_RAD: f64 = 70.0_f64.to_radians();
const MAX_SAG_FRACTION: f64 = 0.02;
const MAX_SLOPE: f64 = 0.05;

/// One wire across a level leg, at nearly the height of the flight. `run_m` is the distance from the start to the wire,
/// and `overrun_m` the distance on to the goal. Returns the leg's ends and the shapes.
pub(super) fn level_wire(number: u32, [run_m, overrun_m]: [f64; 2], random: &mut Pcg64) -> ([DVec3; 2], Vec<Shape>) {
    // Along the axes the guard's sphere touches the fewest voxels, so half of the legs run that way.
    let heading_rad = if random.random_bool(0.5) {
        0.5 * PI * f64::from(random.random_range(0..4))
    } else {
        random.random_range(0.0..TAU)
    };
    let ahead = DVec2::from_angle(heading_rad).extend(0.0);
    let start_m = DVec3::new(random.random(), random.random(), random.random_range(8.0..12.0));
    let step = (number % HEIGHT_STEPS * HEIGHT_STRIDE + HEIGHT_STEPS / 2) % HEIGHT_STEPS;
    let rise_m = (f64::from(step) - f64::from(HEIGHT_STEPS / 2)) * HEIGHT_STEP_M;
    let crossing_m = start_m + ahead * (run_m + random.random_range(0.0..8.0)) + DVec3::Z * rise_m;

    // A wire that is square, taut and level hides best between rings, so each of those is drawn half of the time.
    let mut half_the_time =
        |min: f64, max: f64| if random.random_bool(0.5) { random.random_range(min..max) } else { 0.0 };
    let skew_rad = half_the_time(-MAX_SKEW_RAD, MAX_SKEW_RAD);
    let slope = half_the_time(-MAX_SLOPE, MAX_SLOPE);
    let sag_fraction = half_the_time(0.0, MAX_SAG_FRACTION);
    let along = DVec2::from_angle(heading_rad + 0.5 * PI + skew_rad).extend(slope);
    // The poles stand far enough aside that avoiding them does not avoid the wire.
    let [before_m, after_m] = [(); 2].map(|()| random.random_range(6.0..20.0) / skew_rad.cos().sqrt());
    let span_m = before_m + after_m;
    let sag_m = sag_fraction * span_m;
    let lift_m = DVec3::Z * (4.0 * sag_m * before_m * after_m / (span_m * span_m));
    let [from_m, to_m] = [-before_m, after_m].map(|along_m| crossing_m + along * along_m + lift_m);
    let pole = |top_m: DVec3| Shape::Pole { base_m: top_m.with_z(0.0), height_m: top_m.z, radius_m: POLE_RADIUS_M };
    let goal_m = crossing_m.with_z(start_m.z) + ahead * overrun_m;
    ([start_m, goal_m], vec![Shape::Wire { from_m, to_m, diameter_m: WIRE_M, sag_m }, pole(from_m), pole(to_m)])
}

/// Fence wires across a field around the origin, with no posts near enough to betray them.
pub(super) fn low_wires(radius_m: f64, random: &mut Pcg64) -> Vec<Shape> {
    let mut wires = Vec::new();
    for _ in 0..random.random_range(5..=9) {
        let along = DVec2::from_angle(random.random_range(0.0..PI));
        // The best sites lie near the goal, so most wires pass near it.
        let middle_m = along.perp() * random.random_range(-0.6..0.6) * radius_m;
        let height_m = random.random_range(0.25..2.0);
        let [from_m, to_m] = [-1.5, 1.5].map(|side| (middle_m + along * side * radius_m).extend(height_m));
        wires.push(Shape::Wire { from_m, to_m, diameter_m: WIRE_M, sag_m: 0.0 });
    }
    wires
}
