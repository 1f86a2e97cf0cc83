//! Time parameterisation: the quickest velocity profile along a path, by one forward and one backward pass.

use glam::DVec3;

use super::{CLEAR_OF_DOWNWASH_MPS, GRAVITY_MPS2, Platform, Vehicle};

/// Obstacles, bends and slopes alone never slow the vehicle below this.
pub(crate) const CREEP_MPS: f64 = 1.0;
/// A multirotor may use this fraction of its acceleration in a bend. Rolling leaves the way ahead in view.
const CORNERING_FRACTION: f64 = 0.8;
/// It may brake this many times as hard as it gains speed, since it brakes in space that it has already seen.
const BRAKING_FACTOR: f64 = 2.0;
/// Only this fraction of the acceleration is used, to allow for approximating a curve by straight segments.
const USABLE_FRACTION: f64 = 0.98;
/// A segment whose direction has a smaller horizontal part than this has no meaningful heading.
const MIN_HORIZONTAL_FRACTION: f64 = 0.3;
const BISECTIONS: u32 = 16;

/// The limits of a velocity profile. Any but the speed may be infinite.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SpeedLimits {
    /// The maximum speed along the path.
    pub speed_mps: f64,
    /// The maximum climb rate.
    pub climb_mps: f64,
    /// The maximum descent rate.
    pub descent_mps: f64,
    /// The maximum descent rate with no forward speed, when the vehicle is in its own downwash.
    pub hover_descent_mps: f64,
    /// The maximum yaw rate. It limits the speed in turns, because the nose follows the path.
    pub yaw_rate_rps: f64,
    /// The maximum acceleration, tangential and centripetal together.
    pub acceleration_mps2: f64,
    /// The maximum tangential acceleration by itself. It pitches the sensors away from the path.
    pub tangential_mps2: f64,
    /// The maximum load factor: the acceleration with gravity included, in g. It must be above 1.
    pub load_factor: f64,
    /// Braking may exceed the tangential limit by this factor.
    pub(crate) braking_factor: f64,
}

/// A point of a velocity profile. The speed changes uniformly between one point and the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedPoint {
    /// The time since the first point.
    pub time_s: f64,
    /// The position on the path.
    pub position_m: DVec3,
    /// The speed along the path.
    pub speed_mps: f64,
}

struct Segment {
    direction: DVec3,
    length_m: f64,
    /// The curvature vectors at the segment's two ends, pointing into the bend.
    curvatures_per_m: [DVec3; 2],
}

impl SpeedLimits {
    /// Returns the limits of a vehicle in normal cruise at this speed.
    pub fn of(vehicle: &Vehicle, speed_mps: f64) -> Self {
        let gain = vehicle.vertical.steady_gain();
        Self {
            speed_mps,
            climb_mps: gain * vehicle.max_climb_mps,
            descent_mps: gain * vehicle.max_sink_mps,
            hover_descent_mps: gain * vehicle.max_hover_sink_mps,
            yaw_rate_rps: vehicle.max_yaw_rate_rps(speed_mps),
            acceleration_mps2: vehicle.cruise_acceleration_mps2,
            tangential_mps2: f64::INFINITY,
            load_factor: f64::INFINITY,
            braking_factor: 1.0,
        }
    }

    /// The limits of a vehicle that follows the profile under MPC.
    pub(crate) fn for_tracking(platform: &Platform, speed_mps: f64) -> Self {
        let vehicle = &platform.vehicle;
        let mut limits = Self::of(vehicle, speed_mps);
        if !vehicle.velocity_follows_heading {
            limits.tangential_mps2 = vehicle.cruise_acceleration_mps2;
            limits.braking_factor = BRAKING_FACTOR;
            limits.acceleration_mps2 = limits.acceleration_mps2.max(CORNERING_FRACTION * vehicle.max_acceleration_mps2);
        }
        if platform.flies_sideways() {
            limits.yaw_rate_rps = f64::INFINITY;
        }
        limits
    }

    /// Computes the velocity profile of a path that starts and ends at no more than these speeds.
    pub fn shape(&self, points_m: &[DVec3], ends_mps: [f64; 2]) -> Vec<TimedPoint> {
        let mut profile = self.speeds(points_m.iter().map(|&point_m| (point_m, self.speed_mps)).collect(), ends_mps);
        set_times(&mut profile);
        profile
    }

    /// The same for points that each have a speed limit of their own. The times are left at zero.
    pub(crate) fn speeds(&self, mut points: Vec<(DVec3, f64)>, [start_mps, end_mps]: [f64; 2]) -> Vec<TimedPoint> {
        points.dedup_by(|next, kept| next.0.distance(kept.0) < 1e-6);
        // A single segment from rest to rest would have no speed at either end.
        if let [(from_m, limit_mps), (to_m, _)] = points[..] {
            points.insert(1, (from_m.midpoint(to_m), limit_mps));
        }
        let (points_m, mut speeds_mps): (Vec<DVec3>, Vec<f64>) = points.into_iter().unzip();
        let segments = segments_of(&points_m);
        for (index, segment) in segments.iter().enumerate() {
            let steady_mps = self.steady_mps(segment);
            speeds_mps[index] = speeds_mps[index].min(steady_mps);
            let onward_mps = segments.get(index + 1).map_or(end_mps, |next| self.turning_mps(segment, next));
            speeds_mps[index + 1] = speeds_mps[index + 1].min(onward_mps).min(steady_mps);
        }
        if let Some(first_mps) = speeds_mps.first_mut() {
            *first_mps = first_mps.min(start_mps);
        }
        for (index, segment) in segments.iter().enumerate() {
            let from_mps = speeds_mps[index];
            speeds_mps[index + 1] =
                max_allowed_mps(from_mps, speeds_mps[index + 1], |to_mps| self.allows(segment, from_mps, to_mps));
        }
        for (index, segment) in segments.iter().enumerate().rev() {
            let to_mps = speeds_mps[index + 1];
            speeds_mps[index] =
                max_allowed_mps(to_mps, speeds_mps[index], |from_mps| self.allows(segment, from_mps, to_mps));
        }
        let points = points_m.into_iter().zip(speeds_mps);
        points.map(|(position_m, speed_mps)| TimedPoint { time_s: 0.0, position_m, speed_mps }).collect()
    }

    fn steady_mps(&self, segment: &Segment) -> f64 {
        let vertical_mps = if segment.direction.z > 0.0 { self.climb_mps } else { self.descent_mps };
        let downwash_relief =
            (self.descent_mps - self.hover_descent_mps) * segment.direction.truncate().length() / CLEAR_OF_DOWNWASH_MPS;
        let settling_mps = self.hover_descent_mps / (-segment.direction.z - downwash_relief).max(0.0);
        let max_mps = self.speed_mps.min(vertical_mps / segment.direction.z.abs()).min(settling_mps);
        max_allowed_mps(0.0, max_mps, |speed_mps| self.allows(segment, speed_mps, speed_mps))
    }

    fn turning_mps(&self, inward: &Segment, outward: &Segment) -> f64 {
        let [from, to] = [inward, outward].map(|segment| segment.direction.truncate());
        let turn_rad =
            if from.length().min(to.length()) > MIN_HORIZONTAL_FRACTION { from.angle_to(to).abs() } else { 0.0 };
        self.yaw_rate_rps * inward.length_m.midpoint(outward.length_m) / turn_rad
    }

    fn allows(&self, segment: &Segment, from_mps: f64, to_mps: f64) -> bool {
        let along_mps2 = segment.direction * (to_mps * to_mps - from_mps * from_mps) / (2.0 * segment.length_m);
        let factor = if to_mps < from_mps { self.braking_factor } else { 1.0 };
        along_mps2.length() <= factor * self.tangential_mps2
            && [from_mps, to_mps].into_iter().all(|speed_mps| {
                segment.curvatures_per_m.into_iter().all(|curvature_per_m| {
                    let total_mps2 = (along_mps2 + curvature_per_m * speed_mps * speed_mps) / USABLE_FRACTION;
                    total_mps2.length() <= self.acceleration_mps2
                        && (total_mps2 + DVec3::Z * GRAVITY_MPS2).length() <= self.load_factor * GRAVITY_MPS2
                })
            })
    }
}

/// Works out the times from the speeds.
pub(crate) fn set_times(profile: &mut [TimedPoint]) {
    for index in 1..profile.len() {
        let [from, to] = [profile[index - 1], profile[index]];
        let mean_mps = from.speed_mps.midpoint(to.speed_mps).max(1e-6);
        profile[index].time_s = from.time_s + from.position_m.distance(to.position_m) / mean_mps;
    }
}

fn segments_of(points_m: &[DVec3]) -> Vec<Segment> {
    let straight = |[from_m, to_m]: &[DVec3; 2]| {
        let (direction, length_m) = (*to_m - *from_m).normalize_and_length();
        Segment { direction, length_m, curvatures_per_m: [DVec3::ZERO; 2] }
    };
    let mut segments: Vec<_> = points_m.array_windows().map(straight).collect();
    for index in 1..segments.len() {
        let (inward, outward) = (&segments[index - 1], &segments[index]);
        let curvature_per_m = (outward.direction - inward.direction) / inward.length_m.midpoint(outward.length_m);
        segments[index - 1].curvatures_per_m[1] = curvature_per_m;
        segments[index].curvatures_per_m[0] = curvature_per_m;
    }
    segments
}

/// Bisects for the greatest allowed speed up to `max_mps`. Any speed up to `min_mps` is assumed to be allowed.
fn max_allowed_mps(mut min_mps: f64, mut max_mps: f64, is_allowed: impl Fn(f64) -> bool) -> f64 {
    if max_mps <= min_mps || is_allowed(max_mps) {
        return max_mps;
    }
    for _ in 0..BISECTIONS {
        let middle_mps = min_mps.midpoint(max_mps);
        if is_allowed(middle_mps) {
            min_mps = middle_mps;
        } else {
            max_mps = middle_mps;
        }
    }
    min_mps
}
