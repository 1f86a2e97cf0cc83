//! The Search state, which chooses the next viewpoint.

use glam::{DVec2, DVec3};

use super::landing_context::LandingContext;
use super::leg::Leg;
use super::{Progress, SearchPattern};
use crate::map::OccupancySnapshot;
use crate::types::{LegOutcome, SearchMap};

/// A viewpoint's gain is divided by the distance to it plus this fixed cost.
const EFFORT_M: f64 = 60.0;
/// Each metre of climb costs this many metres. A lidar that reports only returns may lose sight of the ground beyond a
/// tall tree, and be stranded there, so low viewpoints come first.
const CLIMB_COST: f64 = 20.0;
/// A viewpoint is kept until only this fraction of its gain is left.
const SPENT_FRACTION: f64 = 0.3;
/// The search is exhausted when no cell has more gain than this.
const MIN_GAIN: f64 = 0.07;
const MAX_FAILURES: usize = 64;
/// Until the ground of the search area is seen, each leg goes this much lower. Water may give no return, so the descent
/// stops at the search height above the last ground that was seen anywhere.
const BLIND_DESCENT_STEP_M: f64 = 8.0;
/// The spacing of lanes, in half swaths. It is under 2, so that lanes overlap a little.
const LANE_HALF_SWATHS: f64 = 1.8;

pub(super) struct Viewpoint {
    pub leg: Leg,
    worth: f64,
    /// The last leg got stuck, so this one is flown as to any waypoint.
    pub is_recovery: bool,
}

#[derive(Default)]
pub(super) struct Search {
    pub viewpoint: Option<Viewpoint>,
    pub is_exhausted: bool,
    pub last_ground_z_m: Option<f64>,
    failures_m: Vec<DVec2>,
    /// The remaining ends of the lawnmower's lanes, in reverse order.
    lane_ends_m: Option<Vec<DVec2>>,
}

impl Search {
    /// Returns whether there is a new viewpoint.
    pub(super) fn advance(
        &mut self,
        context: &LandingContext,
        search_map: Option<&SearchMap>,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
    ) -> bool {
        let (at_m, area) = (progress.position_m.truncate(), context.area);
        let mut is_recovery = false;
        if let Some(viewpoint) = &mut self.viewpoint {
            let (to_m, ending) = (viewpoint.leg.goal_m.truncate(), viewpoint.leg.ending(progress, occupancy));
            let is_spent = context.landing.pattern == SearchPattern::Information
                && search_map
                    .is_some_and(|search_map| search_map.mean_gain_at(to_m) < SPENT_FRACTION * viewpoint.worth);
            is_recovery = ending.is_some_and(|(outcome, _)| outcome != LegOutcome::Reached);
            if is_recovery {
                self.failures_m.insert(0, to_m);
                self.failures_m.truncate(MAX_FAILURES);
            } else if !is_spent && at_m.distance(to_m) > 0.5 * area.half_swath_m {
                return false;
            }
        }
        let next_m = search_map.and_then(|search_map| match context.landing.pattern {
            SearchPattern::Information => self.best_m(context, search_map, progress),
            SearchPattern::Lawnmower => self.lane_ends_m.get_or_insert_with(|| lane_ends_m(context, at_m)).pop(),
        });
        self.is_exhausted = search_map.is_some() && next_m.is_none();
        self.viewpoint = next_m.zip(search_map).map(|(to_m, search_map)| {
            let blind_descent_m = match self.last_ground_z_m {
                Some(ground_z_m) if at_m.distance(area.goal_m) < area.radius_m => {
                    (progress.position_m.z - ground_z_m - area.height_m).clamp(0.0, BLIND_DESCENT_STEP_M)
                }
                _ => 0.0,
            };
            let z_m = search_map.wanted_z_m(to_m).unwrap_or(progress.position_m.z - blind_descent_m);
            Viewpoint {
                leg: context.leg(progress.position_m, to_m.extend(z_m)),
                worth: search_map.mean_gain_at(to_m),
                is_recovery,
            }
        });
        self.viewpoint.is_some()
    }

    fn best_m(&self, context: &LandingContext, search_map: &SearchMap, progress: &Progress) -> Option<DVec2> {
        let (at_m, heading, area) = (progress.position_m.truncate(), DVec2::from_angle(progress.yaw_rad), context.area);
        let turn_radius_m = context.speed_mps / context.platform.vehicle.max_yaw_rate_dps.to_radians();
        let blind_m = (area.height_m / context.lower_edge_slope).max(area.half_swath_m);
        let merit = |(index, &worth): (usize, &f32)| {
            let to_m = search_map.centre_of_m(index);
            let (distance_m, turn_rad) = (at_m.distance(to_m), heading.angle_to(to_m - at_m).abs());
            let is_open = f64::from(worth) > MIN_GAIN
                && distance_m > 0.75 * area.half_swath_m
                && context.is_inside_fence(to_m)
                && self.failures_m.iter().all(|failure_m| failure_m.distance(to_m) > area.half_swath_m);
            // Ground in the blind zone below the vehicle can be seen only by flying away and back.
            let detour_m = 4.0 * (blind_m - distance_m).max(0.0);
            let climb_m = search_map.wanted_z_m(to_m).map_or(0.0, |z_m| (z_m - progress.position_m.z).max(0.0));
            let effort_m = EFFORT_M + distance_m + turn_radius_m * turn_rad + detour_m + CLIMB_COST * climb_m;
            is_open.then(|| (f64::from(worth) / effort_m, to_m))
        };
        search_map
            .mean_gains
            .iter()
            .enumerate()
            .filter_map(merit)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, to_m)| to_m)
    }

    /// A point beyond the viewpoint, so that the vehicle does not slow down for it.
    pub(super) fn onward_m(leg: &Leg) -> DVec3 {
        leg.goal_m + (leg.goal_m - leg.start_m).with_z(0.0).normalize_or_zero() * 1e3
    }
}

/// The ends of lanes across the search circle, starting from the side that the vehicle is on.
fn lane_ends_m(context: &LandingContext, at_m: DVec2) -> Vec<DVec2> {
    let area = context.area;
    let across = (at_m - area.goal_m).normalize_or(DVec2::X);
    let lanes = (2.0 * area.radius_m / (LANE_HALF_SWATHS * area.half_swath_m)).ceil();
    let ends_m = (0..lanes as u32).flat_map(|lane| {
        let out_m = area.radius_m * (2.0 * (f64::from(lane) + 0.5) / lanes - 1.0);
        let half_m = (area.radius_m.powi(2) - out_m * out_m).sqrt() * if lane % 2 == 0 { 1.0 } else { -1.0 };
        [half_m, -half_m].map(|along_m| area.goal_m + across * out_m + across.perp() * along_m)
    });
    ends_m.filter(|&end_m| context.is_inside_fence(end_m)).collect()
}
