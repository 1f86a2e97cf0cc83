//! Bends a path sideways until it is quickest to fly.
//!
//! The guard predicts a straight stop, so the speed at a point is limited by the room along its tangent, as well as by
//! the bend. The quickest path therefore lines up with each gap, and keeps to the inside of each bend.

use std::ops::Range;

use glam::DVec3;

use super::PlanRequest;
use super::clearance::ClearanceField;
use super::corridor::Corridor;
use crate::map::VoxelState;
use crate::types::{CREEP_MPS, MARGIN_GROWTH_PER_M, Path, SpeedLimits, StoppingDistances};

/// The stop needs this much clearance margin for each m/s, in lags of the vehicle. That covers the errors of tracking.
const SPEED_MARGIN_LAGS: f64 = 0.2;
const MAX_TANGENT_STEPS: u32 = 200;
/// The rest of the path will be planned again before it is flown.
const MAX_POINTS: usize = 64;
/// The half widths of the bumps that are tried, in points.
const BUMP_HALF_WIDTHS: [usize; 3] = [16, 8, 4];
/// Their heights in each round, as fractions of their half widths.
const BUMP_SLOPES: [f64; 5] = [0.06, 0.06, 0.03, 0.03, 0.012];
/// A metre with no clearance margin, one of unknown space and one of the tightest bend that full speed allows each count
/// as this much more than a metre. The map is least sure beside an obstacle, and tracking is worst in a bend.
const CROWDING_WEIGHT: f64 = 0.4;
const UNKNOWN_WEIGHT: f64 = 0.9;
const CORNERING_WEIGHT: f64 = 0.2;
/// Starting too fast for the path costs this fraction of the time to regain the excess.
const EXCESS_SPEED_WEIGHT: f64 = 0.5;

/// The highest speed at each point of a path from which the vehicle could stop along the tangent.
pub(super) fn speed_limits_mps(
    points_m: &[DVec3],
    clearance: &ClearanceField<'_>,
    stops: &StoppingDistances,
    max_mps: f64,
) -> Vec<f64> {
    let limit_mps = |&[from_m, to_m]: &[DVec3; 2]| {
        let limit_mps = tangent_limit_mps(from_m, (to_m - from_m).normalize_or_zero(), clearance, stops, max_mps);
        if limit_mps < max_mps { limit_mps } else { f64::INFINITY }
    };
    points_m.array_windows().map(limit_mps).collect()
}

/// Sphere traces the tangent. Each point on it either has the margin for a speed, or lies beyond the stop from it.
fn tangent_limit_mps(
    from_m: DVec3,
    direction: DVec3,
    clearance: &ClearanceField<'_>,
    stops: &StoppingDistances,
    max_mps: f64,
) -> f64 {
    let margin_s = SPEED_MARGIN_LAGS * clearance.vehicle.forward.lag_s();
    let (mut limit_mps, mut run_m) = (max_mps, 0.0);
    for _ in 0..MAX_TANGENT_STEPS {
        let stopping_mps = stops.speed_mps(run_m);
        if stopping_mps >= limit_mps {
            break;
        }
        let margin_m = clearance.solid_margin_at_m(from_m + direction * run_m) - MARGIN_GROWTH_PER_M * run_m;
        limit_mps = limit_mps.min(stopping_mps.max(CREEP_MPS + margin_m.max(0.0) / margin_s));
        run_m += (margin_m - (limit_mps - CREEP_MPS) * margin_s).max(clearance.occupancy.cell_size_m());
    }
    limit_mps
}

/// What one point adds to the flight time.
#[derive(Clone, Copy)]
struct Sample {
    /// The distance to the next point.
    step_m: f64,
    limit_mps: f64,
    /// The time that stands for the risks here: little clearance, unknown space, and a bend that is tracked poorly.
    penalty_s: f64,
}

struct Optimiser<'a> {
    clearance: &'a ClearanceField<'a>,
    corridor: &'a Corridor<'a>,
    stops: &'a StoppingDistances,
    limits: SpeedLimits,
    velocity_mps: DVec3,
    /// No point may move to where it has less clearance margin than this.
    min_margins_m: Vec<f64>,
}

/// Returns the quickest path near this one, by coordinate descent on smooth bumps. Its ends stay where they are.
pub(super) fn quicken(
    path: &Path,
    clearance: &ClearanceField<'_>,
    corridor: &Corridor<'_>,
    stops: &StoppingDistances,
    request: &PlanRequest,
) -> Path {
    let (near_m, far_m) = path.points_m().split_at(path.points_m().len().min(MAX_POINTS));
    let min_margin_m = |&point_m: &DVec3| clearance.margin_at_m(point_m).min(clearance.tracking_margin_m());
    let optimiser = Optimiser {
        clearance,
        corridor: &corridor.holding(near_m, request.ceiling_z_m),
        stops,
        limits: SpeedLimits::for_tracking(&clearance.config.platform, request.speed_mps),
        velocity_mps: request.velocity_mps,
        min_margins_m: near_m.iter().map(min_margin_m).collect(),
    };
    let mut points_m = optimiser.descend(near_m.to_vec());
    points_m.extend(far_m);
    let margins_m = points_m.iter().map(|&point_m| clearance.margin_at_m(point_m)).collect();
    Path::new(points_m, margins_m)
}

impl Optimiser<'_> {
    fn descend(&self, mut points_m: Vec<DVec3>) -> Vec<DVec3> {
        let last = points_m.len().saturating_sub(1);
        let mut samples: Vec<_> = (0..last).map(|index| self.sample(&points_m, index)).collect();
        let mut time_s = self.time_s(&samples);
        let (mut moved_m, mut moved_samples) = (Vec::new(), Vec::new());
        for slope in BUMP_SLOPES {
            for half_width in BUMP_HALF_WIDTHS {
                for centre in (0..last).step_by(half_width / 2) {
                    let span = centre.saturating_sub(half_width)..(centre + half_width).min(last);
                    let aside_m = DVec3::Z.cross(points_m[span.end] - points_m[span.start]) * 0.5 * slope;
                    for height_m in [aside_m, -aside_m] {
                        moved_m.clone_from(&points_m);
                        if !self.add_bump(&mut moved_m, span.clone(), centre, height_m) {
                            continue;
                        }
                        moved_samples.clone_from(&samples);
                        for (index, sample) in moved_samples.iter_mut().enumerate().take(span.end + 1).skip(span.start)
                        {
                            *sample = self.sample(&moved_m, index);
                        }
                        let moved_s = self.time_s(&moved_samples);
                        if moved_s < time_s {
                            time_s = moved_s;
                            std::mem::swap(&mut points_m, &mut moved_m);
                            std::mem::swap(&mut samples, &mut moved_samples);
                            break;
                        }
                    }
                }
            }
        }
        points_m
    }

    /// Moves the points inside a span, and returns whether they may lie there. A bump that is centred on the first point
    /// changes the direction in which the path leaves it.
    fn add_bump(&self, points_m: &mut [DVec3], span: Range<usize>, centre: usize, height_m: DVec3) -> bool {
        for (index, point_m) in points_m.iter_mut().enumerate().take(span.end).skip(span.start + 1) {
            let end = if index < centre { span.start } else { span.end };
            let fraction = index.abs_diff(centre) as f64 / end.abs_diff(centre) as f64;
            let weight = if centre == 0 {
                6.75 * fraction * (1.0 - fraction).powi(2)
            } else {
                1.0 - fraction * fraction * (3.0 - 2.0 * fraction)
            };
            let moved_m = *point_m + height_m * weight;
            let is_allowed = self.clearance.margin_at_m(moved_m) >= self.min_margins_m[index]
                && (self.is_open(moved_m) || !self.is_open(*point_m));
            if !is_allowed {
                return false;
            }
            *point_m = moved_m;
        }
        true
    }

    fn is_open(&self, point_m: DVec3) -> bool {
        self.corridor.nearly_contains(point_m) && !self.clearance.is_too_steep(point_m)
    }

    fn sample(&self, points_m: &[DVec3], index: usize) -> Sample {
        let (clearance, max_mps) = (self.clearance, self.limits.speed_mps);
        let point_m = points_m[index];
        let (direction, step_m) = (points_m[index + 1] - point_m).normalize_and_length();
        let curvature_per_m = match index.checked_sub(1) {
            Some(before) => {
                let (inward, inward_m) = (point_m - points_m[before]).normalize_and_length();
                direction.distance(inward) / step_m.midpoint(inward_m).max(1e-6)
            }
            None if self.velocity_mps.length() > CREEP_MPS => {
                direction.distance(self.velocity_mps.normalize()) / step_m.max(1e-6)
            }
            None => 0.0,
        };
        let bend_mps = (self.limits.acceleration_mps2 / curvature_per_m).sqrt().max(CREEP_MPS).min(max_mps);
        let crowding = (1.0 - clearance.margin_at_m(point_m) / clearance.target_margin_m()).max(0.0);
        let cornering = (curvature_per_m * max_mps * max_mps / self.limits.acceleration_mps2).powi(2);
        let is_unknown = clearance.occupancy.state(clearance.occupancy.cell_of(point_m)) == VoxelState::Unknown;
        let risk = CROWDING_WEIGHT * crowding * crowding
            + UNKNOWN_WEIGHT * f64::from(is_unknown)
            + CORNERING_WEIGHT * cornering / (1.0 + cornering).sqrt();
        Sample {
            step_m,
            limit_mps: tangent_limit_mps(point_m, direction, clearance, self.stops, bend_mps),
            penalty_s: risk * step_m / max_mps,
        }
    }

    /// The flight time under the velocity profile, with the penalties. Braking is timed as gently as gaining speed, which
    /// favours a steady speed.
    fn time_s(&self, samples: &[Sample]) -> f64 {
        let reachable_mps =
            |speed_mps: f64, mps2: f64, step_m: f64| (speed_mps * speed_mps + 2.0 * mps2 * step_m).sqrt();
        let gaining_mps2 = self.limits.tangential_mps2.min(self.limits.acceleration_mps2);
        let mut limits_mps = [0.0; MAX_POINTS];
        let mut onward_mps = self.limits.speed_mps;
        for (sample, limit_mps) in samples.iter().zip(&mut limits_mps).rev() {
            onward_mps = sample.limit_mps.min(reachable_mps(onward_mps, gaining_mps2, sample.step_m));
            *limit_mps = onward_mps;
        }
        // A vehicle that is too fast for the path is stopped by the guard.
        let mut speed_mps = self.velocity_mps.length().max(CREEP_MPS);
        let mut time_s = EXCESS_SPEED_WEIGHT * (speed_mps - onward_mps).max(0.0) / gaining_mps2;
        for (sample, limit_mps) in samples.iter().zip(limits_mps) {
            speed_mps = speed_mps.min(limit_mps);
            time_s += sample.step_m / speed_mps + sample.penalty_s;
            speed_mps = reachable_mps(speed_mps, gaining_mps2, sample.step_m);
        }
        time_s
    }
}
