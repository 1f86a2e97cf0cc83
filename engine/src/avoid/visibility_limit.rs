//! Limits the speed so that unknown space ahead is observed in time. Unknown space that comes inside the sensor's
//! minimum range stays unknown, and then blocks the path.

use glam::{DVec2, DVec3};

use super::dodger::Steering;
use super::speed::{FREE_SPACE_TIME_S, SpeedInput};
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::{FieldOfView, Platform};

/// Only voxels within this angle of the look-ahead point are waited for, and only if a sensor covers that much.
const MAX_HALF_FOV_RAD: f64 = 0.25;
/// The extra clearance around the path that should be observed too, to allow for tracking errors.
const ALLOWANCE_SCALES: f64 = 0.5;
/// Only this fraction of the stopping distance counts, since nearly every voxel is observed while the vehicle is still
/// slowing down.
const STOP_FRACTION: f64 = 0.35;
/// What two scans have not observed, more will not. After this wait, the vehicle flies `GO_ON_SCALES` before it waits again.
const TIMEOUT_S: f64 = 1.6;
const GO_ON_SCALES: f64 = 5.0;
const WAITING_MPS: f64 = 1.0;
const SETTLED_YAW_RPS: f64 = 0.3;

pub(super) struct VisibilitySpeedLimit {
    field_of_view: FieldOfView,
    half_fov_rad: f64,
    blind_range_m: f64,
    radius_m: f64,
    scale_m: f64,
    waited_s: f64,
    waited_at_m: DVec3,
}

impl VisibilitySpeedLimit {
    pub(super) fn new(platform: &Platform) -> Self {
        Self {
            field_of_view: FieldOfView::of(&platform.sensors),
            half_fov_rad: platform.half_azimuth_rad().min(MAX_HALF_FOV_RAD),
            blind_range_m: platform.forward_sensors().map(|sensor| sensor.blind_range_m).fold(f64::INFINITY, f64::min),
            radius_m: platform.safe_radius_m + ALLOWANCE_SCALES * platform.length_scale_m(),
            scale_m: platform.length_scale_m(),
            waited_s: 0.0,
            waited_at_m: DVec3::ZERO,
        }
    }

    /// The speed that keeps the unknown voxels on the path far enough away to be observed.
    pub(super) fn limit_mps(
        &mut self,
        speed_input: &SpeedInput<'_>,
        steering: &Steering,
        occupancy: &OccupancySnapshot,
        elapsed_s: f64,
    ) -> f64 {
        if speed_input.position_m.distance(self.waited_at_m) > GO_ON_SCALES * self.scale_m {
            self.waited_s = 0.0;
            self.waited_at_m = speed_input.position_m;
        }
        if self.waited_s > TIMEOUT_S || self.blind_range_m < self.radius_m {
            return f64::INFINITY;
        }
        let committed_m =
            self.blind_range_m + occupancy.cell_size_m() + STOP_FRACTION * speed_input.stopping_distance_m;
        let reach_m = committed_m + speed_input.go_to.speed_mps * FREE_SPACE_TIME_S;
        let limit_mps = (self.nearest_unseen_m(speed_input, occupancy, reach_m) - committed_m) / FREE_SPACE_TIME_S;
        if limit_mps < WAITING_MPS && steering.yaw_rate_rps.abs() < SETTLED_YAW_RPS {
            self.waited_s += elapsed_s;
        }
        limit_mps
    }

    /// The distance to the first unknown voxel on the path that would be in view if the vehicle faced the look-ahead
    /// point.
    fn nearest_unseen_m(&self, speed_input: &SpeedInput<'_>, occupancy: &OccupancySnapshot, reach_m: f64) -> f64 {
        let (sensor_origin_m, steering_input) = (speed_input.position_m, speed_input.steering_input);
        // With no path, obstacles may hold the heading off the goal indefinitely.
        let ahead_m = sensor_origin_m
            + DVec2::from_angle(steering_input.stop_yaw_rad).extend(0.0) * steering_input.lookahead_offset_m().length();
        let lookahead_m = if steering_input.is_lookahead_on_path { steering_input.lookahead_m } else { ahead_m };
        let view_direction = (lookahead_m - sensor_origin_m).truncate();
        let would_show = |centre_m: &DVec3| {
            let offset_m = *centre_m - sensor_origin_m;
            view_direction.perp_dot(offset_m.truncate()).atan2(view_direction.dot(offset_m.truncate())).abs()
                < self.half_fov_rad
                && self.field_of_view.covers(offset_m, 0.0)
                && !occupancy.has_obstacle_between(sensor_origin_m, *centre_m)
        };
        let straight_m = (1..=(reach_m / self.scale_m) as u32)
            .map(|step| sensor_origin_m.move_towards(lookahead_m, f64::from(step) * self.scale_m));
        let route_m: Vec<DVec3> =
            speed_input.path.map_or_else(|| straight_m.collect(), |path| path.points_from_m(sensor_origin_m).to_vec());
        let near_m =
            route_m.into_iter().take_while(|point_m| point_m.distance(sensor_origin_m) < reach_m + self.radius_m);
        let non_free_cells = near_m.flat_map(|point_m| occupancy.non_free_cells_within(point_m, self.radius_m));
        let unknown = non_free_cells.filter(|&(cell, _)| occupancy.state(cell) == VoxelState::Unknown);
        let first_m = unknown.map(|(cell, _)| occupancy.centre_of_m(cell)).find(would_show);
        first_m.map_or(f64::INFINITY, |centre_m| centre_m.distance(sensor_origin_m))
    }
}
