//! The part of the window that one attempt at a path may use. Tight corridors are tried first: they are
//! quick to solve, and keep the harmonic path, which seeks the middle of any space, low and direct.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::clearance::{ClearanceField, TRACKING_MARGIN_SCALES};
use super::masking::{CeilingOptions, Mask};
use super::turn_keep_out::TurnKeepOut;
use super::{Level, PlanRequest};

/// How steeply a vehicle that is above the corridor's top must come down to it.
const RETURN_SLOPE: f64 = 0.25;
/// This headroom keeps the vehicle's own node inside the corridor.
const HEADROOM_SCALES: f64 = 2.0;

/// The first attempts require this clearance margin. A tight passage is slow, because it is observed late and flown
/// with care.
const GENEROUS_MARGIN_SCALES: f64 = 2.4;
/// A vehicle with two grids is meant for tight places, and passes a gap with this much without stopping.
const BRISK_MARGIN_SCALES: f64 = 1.7;
/// The ends may be tight, so the generous margin starts this far from them, and grows by `TAPER_SLOPE` per metre.
const TAPER_START_SCALES: f64 = 8.0;
const TAPER_SLOPE: f64 = 0.15;

/// The first attempt keeps under a cone over the goal, along which the vehicle can descend with little loss of speed.
const GLIDE_HEIGHT_SCALES: f64 = 4.0;
const GLIDE_FRACTION: f64 = 1.25;
const NO_GLIDE: f64 = 1e6;
const UNLIMITED: f64 = 1e5;

const ROUTE_ATTEMPTS: [Attempt; 2] = [
    Attempt { half_width: 28.0, above: 6.0, below: 6.0, margin: BRISK_MARGIN_SCALES, is_under_ceiling: true },
    Attempt { half_width: 28.0, above: 6.0, below: 6.0, margin: 0.0, is_under_ceiling: true },
];
const NEAR_ATTEMPTS: [Attempt; 7] = [
    Attempt { half_width: 35.0, above: 20.0, below: 8.0, margin: GENEROUS_MARGIN_SCALES, is_under_ceiling: true },
    Attempt { half_width: 35.0, above: 30.0, below: 8.0, margin: GENEROUS_MARGIN_SCALES, is_under_ceiling: true },
    Attempt { half_width: 35.0, above: 30.0, below: 12.0, margin: TRACKING_MARGIN_SCALES, is_under_ceiling: true },
    Attempt { half_width: 35.0, above: 30.0, below: 12.0, margin: 0.0, is_under_ceiling: true },
    Attempt { half_width: 70.0, above: 30.0, below: 20.0, margin: 0.0, is_under_ceiling: true },
    Attempt { half_width: 35.0, above: 30.0, below: 12.0, margin: 0.0, is_under_ceiling: false },
    Attempt { half_width: 70.0, above: 100.0, below: 20.0, margin: 0.0, is_under_ceiling: false },
];
const FAR_ATTEMPTS: [Attempt; 2] = [
    Attempt { half_width: UNLIMITED, above: 30.0, below: 30.0, margin: 0.0, is_under_ceiling: false },
    Attempt { half_width: UNLIMITED, above: UNLIMITED, below: UNLIMITED, margin: 0.0, is_under_ceiling: false },
];

/// Under a mask these attempts come first. Each gives the half width, the clearance margin, and whether the ceiling is
/// lifted over obstacles.
const MASKED_ATTEMPTS: [(f64, f64, bool); 4] = [
    (35.0, GENEROUS_MARGIN_SCALES, false),
    (35.0, TRACKING_MARGIN_SCALES, false),
    (35.0, TRACKING_MARGIN_SCALES, true),
    (70.0, TRACKING_MARGIN_SCALES, true),
];
/// A mask's surfaces are stepped, and a smooth path may stray this far through them.
const MASK_TOLERANCE_SCALES: f64 = 0.75;

/// How far a path may stray from its leg. There is always unknown space just beyond the seen end of a wall, so the
/// vehicle looks for a way over it before it follows it any distance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// In the fine grid, the leg is a stretch of the route, and the path seldom needs to leave it.
    Route,
    Near,
    Far,
}

/// The size of a corridor, measured from the leg, and its clearance margin. All are in length scales.
#[derive(Clone, Copy)]
struct Attempt {
    half_width: f64,
    above: f64,
    below: f64,
    margin: f64,
    is_under_ceiling: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Corridor<'a> {
    tube: Tube,
    mask: Option<(&'a Mask, CeilingOptions)>,
    keep_out: Option<TurnKeepOut>,
}

#[derive(Clone, Copy, PartialEq)]
struct Tube {
    leg_m: [DVec3; 2],
    vehicle_m: DVec3,
    half_width_m: f64,
    floor_z_m: f64,
    top_z_m: f64,
    margin_m: f64,
    glide_slope: f64,
    scale_m: f64,
}

impl Tube {
    fn new(attempt: Attempt, glides: bool, request: &PlanRequest, clearance: &ClearanceField<'_>) -> Self {
        let (leg_m, vehicle, scale_m) = ([request.leg_start_m, request.goal_m], clearance.vehicle, clearance.scale_m);
        let ceiling_z_m = request.ceiling_z_m.filter(|_| attempt.is_under_ceiling).unwrap_or(f64::INFINITY);
        let glide_slope = GLIDE_FRACTION * vehicle.max_sink_mps * vehicle.vertical.steady_gain() / request.speed_mps;
        // The guard's disturbance margin already widens the clearance of every path.
        let margin_m = attempt.margin * scale_m - 0.5 * request.disturbance_margin_m;
        Self {
            leg_m,
            vehicle_m: request.position_m,
            half_width_m: attempt.half_width * scale_m,
            floor_z_m: leg_m[0].z.min(leg_m[1].z).min(request.position_m.z) - attempt.below * scale_m,
            top_z_m: (leg_m[0].z.max(leg_m[1].z) + attempt.above * scale_m).min(ceiling_z_m),
            margin_m: margin_m.max(attempt.margin.min(TRACKING_MARGIN_SCALES) * scale_m),
            glide_slope: if glides { glide_slope } else { NO_GLIDE },
            scale_m,
        }
    }
}

impl<'a> Corridor<'a> {
    /// Returns the corridors to try, from the tightest to the widest.
    pub(super) fn attempts(
        request: &PlanRequest,
        clearance: &ClearanceField<'_>,
        mask: Option<&'a Mask>,
        reach: Reach,
    ) -> Vec<Self> {
        let mut corridors = Vec::new();
        if let Some(mask) = mask.filter(|_| reach == Reach::Near) {
            for (half_width, margin, is_lifted) in MASKED_ATTEMPTS {
                let glides = margin == GENEROUS_MARGIN_SCALES && request.terrain_height_m.is_none();
                let attempt =
                    Attempt { half_width, above: UNLIMITED, below: UNLIMITED, margin, is_under_ceiling: true };
                let mask = Some((mask, CeilingOptions { is_lifted, is_at_cruise_height: false }));
                corridors.push(Self { tube: Tube::new(attempt, glides, request, clearance), mask, keep_out: None });
            }
        }
        let attempts = match reach {
            Reach::Route => &ROUTE_ATTEMPTS[..],
            Reach::Near => &NEAR_ATTEMPTS,
            Reach::Far => &FAR_ATTEMPTS,
        };
        // With two grids the vehicle is meant for tight places, and in coarse voxels every door is tight.
        let max_margin = match clearance.config.level {
            Level::Only => GENEROUS_MARGIN_SCALES,
            Level::Fine => BRISK_MARGIN_SCALES,
            Level::Coarse => 0.0,
        };
        for (number, &attempt) in attempts.iter().enumerate() {
            let tube = Tube::new(attempt, reach == Reach::Near && number == 0, request, clearance);
            let is_wanted = attempt.margin <= max_margin;
            if is_wanted && !corridors.iter().any(|corridor: &Self| corridor.mask.is_none() && corridor.tube == tube) {
                corridors.push(Self { tube, mask: None, keep_out: None });
            }
        }
        corridors
    }

    pub(super) fn with_keep_out(self, keep_out: TurnKeepOut) -> Self {
        Self { keep_out: Some(keep_out), ..self }
    }

    /// Returns this corridor with the mask's ceiling lowered to the cruise surface.
    pub(super) fn with_cruise_ceiling(&self) -> Self {
        Self {
            mask: self.mask.map(|(mask, options)| (mask, CeilingOptions { is_at_cruise_height: true, ..options })),
            ..*self
        }
    }

    pub(super) fn clamp_under_mask_m(&self, point_m: DVec3) -> DVec3 {
        point_m.with_z(point_m.z.min(self.masked_heights_m(point_m.xy())[1]))
    }

    /// Returns this corridor grown to contain a line, though not through the ceiling or the mask.
    pub(super) fn holding(&self, line_m: &[DVec3], ceiling_z_m: Option<f64>) -> Self {
        let top_z_m =
            line_m.iter().map(|point_m| point_m.z).fold(f64::MIN, f64::max).min(ceiling_z_m.unwrap_or(f64::MAX));
        let top_z_m = top_z_m.max(self.tube.top_z_m);
        Self { tube: Tube { half_width_m: f64::INFINITY, glide_slope: NO_GLIDE, top_z_m, ..self.tube }, ..*self }
    }

    pub(super) fn bounds_m(&self) -> (DVec3, DVec3) {
        let Tube { leg_m: [start_m, goal_m], vehicle_m, half_width_m, floor_z_m, top_z_m, .. } = self.tube;
        let highest_m = top_z_m.max(vehicle_m.z.max(goal_m.z) + self.headroom_m());
        ((start_m.min(goal_m) - half_width_m).with_z(floor_z_m), (start_m.max(goal_m) + half_width_m).with_z(highest_m))
    }

    /// Returns the clearance margin from obstacles that a node needs to be open.
    pub(super) fn required_margin_m(&self, point_m: DVec3) -> f64 {
        let [vehicle_m, goal_m] = self.ends_m();
        let nearer_end_m = point_m.distance_squared(vehicle_m).min(point_m.distance_squared(goal_m)).sqrt();
        let taper_m = TAPER_SLOPE * (nearer_end_m - TAPER_START_SCALES * self.tube.scale_m);
        (self.end_margin_m() + taper_m.max(0.0)).min(self.tube.margin_m)
    }

    /// Returns the clearance margin that is needed even near the ends.
    pub(super) fn end_margin_m(&self) -> f64 {
        self.tube.margin_m.min(TRACKING_MARGIN_SCALES * self.tube.scale_m)
    }

    fn headroom_m(&self) -> f64 {
        HEADROOM_SCALES * self.tube.scale_m
    }

    /// Returns the smaller margin that a shortcut must keep.
    pub(super) fn min_margin_m(&self, point_m: DVec3) -> f64 {
        self.required_margin_m(point_m).midpoint(self.end_margin_m())
    }

    pub(super) fn contains(&self, point_m: DVec3) -> bool {
        self.heights_m(point_m.xy()).is_some_and(|heights_m| heights_m.contains(&point_m.z))
    }

    /// Like [`Self::contains`], but with some tolerance for the mask.
    pub(super) fn nearly_contains(&self, point_m: DVec3) -> bool {
        Self { mask: None, ..*self }.contains(point_m) && self.is_nearly_within_mask(point_m)
    }

    /// Whether a point is between the mask's floor and ceiling, within a tolerance.
    pub(super) fn is_nearly_within_mask(&self, point_m: DVec3) -> bool {
        let [floor_z_m, ceiling_z_m] = self.masked_heights_m(point_m.xy());
        let tolerance_m = MASK_TOLERANCE_SCALES * self.tube.scale_m;
        (floor_z_m - tolerance_m..=ceiling_z_m + tolerance_m).contains(&point_m.z)
    }

    /// Returns the heights that are inside the corridor over a point, or `None` if it is horizontally outside.
    pub(super) fn heights_m(&self, point_m: DVec2) -> Option<RangeInclusive<f64>> {
        let Tube { leg_m: [start_m, goal_m], half_width_m, floor_z_m, top_z_m, glide_slope, .. } = self.tube;
        let (along_m, offset_m) = (goal_m.xy() - start_m.xy(), point_m - start_m.xy());
        let fraction = (offset_m.dot(along_m) / along_m.length_squared().max(1e-9)).clamp(0.0, 1.0);
        let top_at_m = |at_m: DVec2| {
            top_z_m.min(goal_m.z + GLIDE_HEIGHT_SCALES * self.tube.scale_m + glide_slope * at_m.distance(goal_m.xy()))
        };
        let high_ends_m = self.ends_m().into_iter().filter(|end_m| end_m.z + self.headroom_m() > top_at_m(end_m.xy()));
        let slopes_m = high_ends_m.map(|end_m| end_m.z + self.reach_up_m(end_m, point_m));
        let is_inside = offset_m.distance_squared(along_m * fraction) <= half_width_m * half_width_m
            && !self.keep_out.is_some_and(|keep_out| keep_out.covers(point_m));
        is_inside.then(|| {
            let [min_z_m, max_z_m] = self.masked_heights_m(point_m);
            floor_z_m.max(min_z_m)..=slopes_m.fold(top_at_m(point_m), f64::max).min(max_z_m)
        })
    }

    /// Below this height, unknown space under an obstacle is assumed to be underground.
    pub(super) fn max_ground_z_m(&self) -> f64 {
        self.tube.leg_m[0].z.min(self.tube.leg_m[1].z) - self.headroom_m()
    }

    fn ends_m(&self) -> [DVec3; 2] {
        [self.tube.vehicle_m, self.tube.leg_m[1]]
    }

    /// Returns the mask's floor and ceiling, with a slope to each end that lies outside them.
    fn masked_heights_m(&self, point_m: DVec2) -> [f64; 2] {
        let Some((mask, options)) = self.mask else { return [f64::NEG_INFINITY, f64::INFINITY] };
        // Until ground has been observed, the path keeps to the heights of its ends.
        let [vehicle_z_m, goal_z_m] = self.ends_m().map(|end_m| end_m.z);
        let unseen_m = [vehicle_z_m.min(goal_z_m) - self.headroom_m(), vehicle_z_m.max(goal_z_m) + self.headroom_m()];
        let heights_m = mask.heights_m(point_m, options).unwrap_or(unseen_m);
        self.ends_m().into_iter().fold(heights_m, |[floor_z_m, ceiling_z_m], end_m| {
            let reach_m = self.reach_up_m(end_m, point_m);
            [floor_z_m.min(end_m.z - reach_m), ceiling_z_m.max(end_m.z + reach_m)]
        })
    }

    /// Returns the height over a point, relative to an end, of the cone around that end.
    fn reach_up_m(&self, end_m: DVec3, point_m: DVec2) -> f64 {
        self.headroom_m() - RETURN_SLOPE * end_m.xy().distance(point_m)
    }
}
