//! The Search state: chooses where to look next.

use glam::{DVec2, DVec3};

use super::leg::Leg;
use super::setting::Setting;
use super::{LegOutcome, Progress, SearchPattern};
use crate::land::scout::Lookout;
use crate::map::KnownSpace;

/// A viewpoint's worth is shared over the way to it and this much more.
const EFFORT_M: f64 = 60.0;
/// It is kept until so little of its worth is left.
const SPENT_SHARE: f64 = 0.3;
/// With no more than this anywhere, all has been seen that can be.
const LEAST_WORTH: f64 = 0.07;
const MOST_FAILURES: usize = 64;
/// Until it sees the ground of the search, each leg goes this much lower. Water may give no echo, so it stops at the
/// search height above the last ground that it saw anywhere.
const GROPE_M: f64 = 8.0;
/// Lanes overlap a little.
const LANE_HALF_SWATHS: f64 = 1.8;

pub(super) struct Viewpoint {
    pub leg: Leg,
    worth: f64,
    /// The last leg got stuck, so this one is flown as to any waypoint.
    pub is_a_way_out: bool,
}

#[derive(Default)]
pub(super) struct Search {
    pub viewpoint: Option<Viewpoint>,
    pub is_exhausted: bool,
    pub last_ground_z_m: Option<f64>,
    failures_m: Vec<DVec2>,
    /// The ends of the lawnmower's lanes that are left, last first.
    lane_ends_m: Option<Vec<DVec2>>,
}

impl Search {
    /// Returns whether there is a new viewpoint.
    pub(super) fn advance(
        &mut self,
        setting: &Setting,
        lookout: Option<&Lookout>,
        progress: &Progress,
        known: &KnownSpace,
    ) -> bool {
        let (at_m, area) = (progress.position_m.truncate(), setting.area);
        let mut is_a_way_out = false;
        if let Some(viewpoint) = &mut self.viewpoint {
            let (to_m, ending) = (viewpoint.leg.goal_m.truncate(), viewpoint.leg.ending(progress, known));
            let is_spent = setting.landing.pattern == SearchPattern::Information
                && lookout.is_some_and(|lookout| lookout.worth_at(to_m) < SPENT_SHARE * viewpoint.worth);
            is_a_way_out = ending.is_some_and(|(outcome, _)| outcome != LegOutcome::Reached);
            if is_a_way_out {
                self.failures_m.insert(0, to_m);
                self.failures_m.truncate(MOST_FAILURES);
            } else if !is_spent && at_m.distance(to_m) > 0.5 * area.half_swath_m {
                return false;
            }
        }
        let next_m = lookout.and_then(|lookout| match setting.landing.pattern {
            SearchPattern::Information => self.best_m(setting, lookout, progress),
            SearchPattern::Lawnmower => self.lane_ends_m.get_or_insert_with(|| lane_ends_m(setting, at_m)).pop(),
        });
        self.is_exhausted = lookout.is_some() && next_m.is_none();
        self.viewpoint = next_m.zip(lookout).map(|(to_m, lookout)| {
            let ground_z_m = self.last_ground_z_m.filter(|_| at_m.distance(area.goal_m) < area.radius_m);
            let grope_m =
                ground_z_m.map_or(0.0, |z_m| (progress.position_m.z - z_m - area.height_m).clamp(0.0, GROPE_M));
            let z_m = lookout.wanted_z_m(to_m).unwrap_or(progress.position_m.z - grope_m);
            Viewpoint {
                leg: setting.leg(progress.position_m, to_m.extend(z_m)),
                worth: lookout.worth_at(to_m),
                is_a_way_out,
            }
        });
        self.viewpoint.is_some()
    }

    fn best_m(&self, setting: &Setting, lookout: &Lookout, progress: &Progress) -> Option<DVec2> {
        let (at_m, heading, area) = (progress.position_m.truncate(), DVec2::from_angle(progress.yaw_rad), setting.area);
        let turn_radius_m = setting.speed_mps / setting.vehicle.max_yaw_rate_dps.to_radians();
        let blind_m = (area.height_m / setting.steepest_down).max(area.half_swath_m);
        let merit = |(index, &worth): (usize, &f32)| {
            let to_m = lookout.centre_of_m(index);
            let (distance_m, turn_rad) = (at_m.distance(to_m), heading.angle_to(to_m - at_m).abs());
            let is_open = f64::from(worth) > LEAST_WORTH
                && distance_m > 0.75 * area.half_swath_m
                && setting.is_inside_fence(to_m)
                && self.failures_m.iter().all(|failure_m| failure_m.distance(to_m) > area.half_swath_m);
            // Ground that is too near to be seen from here takes a flight away and back.
            let effort_m = EFFORT_M + distance_m + turn_radius_m * turn_rad + 4.0 * (blind_m - distance_m).max(0.0);
            is_open.then(|| (f64::from(worth) / effort_m, to_m))
        };
        lookout.worths.iter().enumerate().filter_map(merit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, to_m)| to_m)
    }

    /// A point beyond the viewpoint, so that the vehicle does not slow down for it.
    pub(super) fn onward_m(leg: &Leg) -> DVec3 {
        leg.goal_m + (leg.goal_m - leg.start_m).with_z(0.0).normalize_or_zero() * 1e3
    }
}

/// Lanes across the circle, from the side that the vehicle is on.
fn lane_ends_m(setting: &Setting, at_m: DVec2) -> Vec<DVec2> {
    let area = setting.area;
    let across = (at_m - area.goal_m).normalize_or(DVec2::X);
    let lanes = (2.0 * area.radius_m / (LANE_HALF_SWATHS * area.half_swath_m)).ceil();
    let ends_m = (0..lanes as u32).flat_map(|lane| {
        let out_m = area.radius_m * (2.0 * (f64::from(lane) + 0.5) / lanes - 1.0);
        let half_m = (area.radius_m.powi(2) - out_m * out_m).sqrt() * if lane % 2 == 0 { 1.0 } else { -1.0 };
        [half_m, -half_m].map(|along_m| area.goal_m + across * out_m + across.perp() * along_m)
    });
    ends_m.filter(|&end_m| setting.is_inside_fence(end_m)).collect()
}
