//! Looks before it goes. Unknown space that slips into the blind range stays unknown, and then bars the way.

use glam::{DVec2, DVec3};

use super::dodger::Steering;
use super::speed::{BARRIER_TIME_S, Outlook};
use crate::config::EngineConfig;
use crate::map::{CellState, KnownSpace};
use crate::sensor::Sight;

/// Any forward sensor covers this much to each side of the aim.
const HALF_FIELD_RAD: f64 = 0.25;
/// Room round the path that should be seen too, for errors of tracking.
const ALLOWANCE_M: f64 = 0.5;
/// It allows for only this much of its stop, since nearly every cell is seen while it is still slowing down.
const SHARE_OF_STOP: f64 = 0.35;
/// What two scans have not shown, more will not. It then goes on this far before it waits again.
const PATIENCE_S: f64 = 1.6;
const GO_ON_M: f64 = 5.0;
const WAITING_MPS: f64 = 1.0;
const SETTLED_YAW_RPS: f64 = 0.3;

pub(super) struct Look {
    sight: Sight,
    blind_range_m: f64,
    radius_m: f64,
    waited_s: f64,
    waited_at_m: DVec3,
}

impl Look {
    pub(super) fn new(config: &EngineConfig) -> Self {
        Self {
            sight: Sight::of(&config.sensors),
            blind_range_m: config.sensors.iter().map(|sensor| sensor.blind_range_m).fold(f64::INFINITY, f64::min),
            radius_m: config.safe_radius_m() + ALLOWANCE_M,
            waited_s: 0.0,
            waited_at_m: DVec3::ZERO,
        }
    }

    /// The speed that keeps the unknown cells on the way far enough off to be seen.
    pub(super) fn limit_mps(
        &mut self,
        outlook: &Outlook<'_>,
        steering: &Steering,
        known: &KnownSpace,
        elapsed_s: f64,
    ) -> f64 {
        if outlook.position_m.distance(self.waited_at_m) > GO_ON_M {
            (self.waited_s, self.waited_at_m) = (0.0, outlook.position_m);
        }
        if self.waited_s > PATIENCE_S || self.blind_range_m < self.radius_m {
            return f64::INFINITY;
        }
        let committed_m = self.blind_range_m + known.cell_size_m() + SHARE_OF_STOP * outlook.stopping_distance_m;
        let reach_m = committed_m + outlook.course.speed_mps * BARRIER_TIME_S;
        let limit_mps = (self.nearest_unseen_m(outlook, known, reach_m) - committed_m) / BARRIER_TIME_S;
        if limit_mps < WAITING_MPS && steering.yaw_rate_rps.abs() < SETTLED_YAW_RPS {
            self.waited_s += elapsed_s;
        }
        limit_mps
    }

    /// The distance to the first unknown cell on the way that facing the aim would show.
    fn nearest_unseen_m(&self, outlook: &Outlook<'_>, known: &KnownSpace, reach_m: f64) -> f64 {
        let (eye_m, situation) = (outlook.position_m, outlook.situation);
        // With no path, obstacles may hold the heading off the aim for good.
        let ahead_m = eye_m + DVec2::from_angle(situation.rest_yaw_rad).extend(0.0) * situation.aim_offset_m().length();
        let aim_m = if situation.aim_is_on_path { situation.aim_m } else { ahead_m };
        let gaze = (aim_m - eye_m).truncate();
        let would_show = |centre_m: &DVec3| {
            let offset_m = *centre_m - eye_m;
            gaze.perp_dot(offset_m.truncate()).atan2(gaze.dot(offset_m.truncate())).abs() < HALF_FIELD_RAD
                && self.sight.covers(offset_m, 0.0)
                && !known.has_obstacle_between(eye_m, *centre_m)
        };
        let straight_m = (1..=reach_m as u32).map(|step| eye_m.move_towards(aim_m, f64::from(step)));
        let way_m: Vec<DVec3> =
            outlook.path.map_or_else(|| straight_m.collect(), |path| path.points_from_m(eye_m).to_vec());
        let near_m = way_m.into_iter().take_while(|point_m| point_m.distance(eye_m) < reach_m + self.radius_m);
        let barriers = near_m.flat_map(|point_m| known.barriers_within(point_m, self.radius_m));
        let unknown = barriers.filter(|&(cell, _)| known.state(cell) == CellState::Unknown);
        let first_m = unknown.map(|(cell, _)| known.centre_of_m(cell)).find(would_show);
        first_m.map_or(f64::INFINITY, |centre_m| centre_m.distance(eye_m))
    }
}
