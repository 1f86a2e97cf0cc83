//! 3D Dodger, the reactive local planner of Scherer's thesis: the goal attracts the line of flight, and obstacles repel
//! it.

use glam::{DVec2, DVec3};

use super::Gains;
use super::avoidance_side::AvoidanceSide;
use crate::map::RangeView;
use crate::types::{Platform, Vehicle};

/// The thesis's goal attraction, `k × angle × (exp(−c₁ × distance) + c₂)`.
const ATTRACTION_PER_S: f64 = 1.0;
const ATTRACTION_DECAY_PER_SCALE: f64 = 0.1;
const ATTRACTION_FLOOR: f64 = 0.8;
/// A vehicle that turns with less lag than this is attracted harder, in proportion.
const NIMBLE_TURN_LAG_S: f64 = 0.7;
/// A larger angle attracts no harder, so that the goal can never outvote a near obstacle.
const MAX_ATTRACTING_RAD: f64 = 1.0;
/// Times to collision are computed at this speed at least, or a hovering vehicle would see no threat.
const MIN_SPEED_MPS: f64 = 2.0;
/// Obstacles further off in time are left to the planner.
pub(crate) const HORIZON_S: f64 = 8.0;
/// The reach has this minimum, so that slowing down does not hide the obstacle that caused it.
const MIN_REACH_RADII: f64 = 12.0;
/// The view extends this much further, so that the side is chosen for the whole of an obstacle and not its nearest
/// corner.
const BEYOND_REACH_RADII: f64 = 4.0;
/// With no path, the goal stops pulling as the miss shrinks from a whole radius to this.
const BLOCKED_MISS: f64 = 0.7;
const MIN_CLIMB_TIME_S: f64 = 1.0;
/// Turns a rate of pitching the line of flight into an angle of climb.
const CLIMB_AHEAD_S: f64 = 1.0;
/// In safe radii. The ground, and what a path has already allowed for, repel only from nearer than this.
const CLOSE_MISS: f64 = 1.4;
/// With no path, the miss distance needs this allowance, or the guard would refuse a line that only just misses.
const UNPLANNED_ALLOWANCE_SCALES: f64 = 1.0;
const AT_LOOKAHEAD_SCALES: f64 = 1.0;
const BOX_HALF_WIDTH_RADII: f64 = 7.0;
const BOX_ABOVE_RADII: f64 = 6.0;

/// The vehicle as it will be when the commands already given have run their course.
#[derive(Clone, Copy)]
pub(crate) struct SteeringInput {
    /// Where a turn commanded now takes effect.
    pub predicted_position_m: DVec3,
    pub stop_yaw_rad: f64,
    pub stop_z_m: f64,
    pub speed_mps: f64,
    pub lookahead_m: DVec3,
    pub is_lookahead_on_path: bool,
    pub ceiling_z_m: Option<f64>,
}

impl SteeringInput {
    pub(crate) fn lookahead_offset_m(&self) -> DVec2 {
        (self.lookahead_m - self.predicted_position_m).truncate()
    }

    /// The angle from the heading to the look-ahead point, anticlockwise.
    pub(crate) fn lookahead_angle_rad(&self) -> f64 {
        let heading = DVec2::from_angle(self.stop_yaw_rad);
        heading.angle_to(self.lookahead_offset_m().normalize_or(heading))
    }
}

/// The rates that the vehicle should achieve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steering {
    pub yaw_rate_rps: f64,
    pub climb_mps: f64,
    /// Something is in the way, and the heading is being chosen to miss it.
    pub is_dodging: bool,
}

#[derive(Default)]
struct Repulsion {
    /// The turn rates to the left and upwards.
    push_rps: DVec2,
    avoidance_side: Option<DVec2>,
    min_miss: f64,
}

#[derive(Clone)]
pub(crate) struct Dodger {
    gains: Option<Gains>,
    vehicle: Vehicle,
    safe_radius_m: f64,
    scale_m: f64,
    pub avoidance_side: AvoidanceSide,
}

impl Dodger {
    pub(crate) fn new(platform: &Platform, gains: Option<Gains>) -> Self {
        Self {
            gains,
            vehicle: platform.vehicle,
            safe_radius_m: platform.safe_radius_m,
            scale_m: platform.length_scale_m(),
            avoidance_side: AvoidanceSide::default(),
        }
    }

    /// The viewpoint and the region of interest of the synthetic range image.
    pub(crate) fn view(
        &self,
        sensor_origin_m: DVec3,
        yaw_rad: f64,
        velocity_mps: DVec3,
        lookahead_m: DVec3,
    ) -> RangeView {
        let horizontal_mps = velocity_mps.truncate();
        let is_moving = horizontal_mps.length() > MIN_SPEED_MPS;
        let reach_m = self.reach_m(horizontal_mps.length())
            + horizontal_mps.length() * self.vehicle.turn_lag_s()
            + BEYOND_REACH_RADII * self.safe_radius_m;
        let to_lookahead_m = lookahead_m - sensor_origin_m;
        RangeView {
            sensor_origin_m,
            yaw_rad: if is_moving { horizontal_mps.to_angle() } else { yaw_rad },
            climb_rad: if is_moving { velocity_mps.z.atan2(horizontal_mps.length()) } else { 0.0 },
            box_end_m: sensor_origin_m + to_lookahead_m.clamp_length_max(reach_m),
            box_half_width_m: BOX_HALF_WIDTH_RADII * self.safe_radius_m,
            box_below_m: CLOSE_MISS * self.safe_radius_m,
            box_above_m: BOX_ABOVE_RADII * self.safe_radius_m,
        }
    }

    /// Whether a look-ahead point at this offset is too near to turn for. Its bearing then means nothing.
    pub(crate) fn is_at_lookahead(&self, offset_m: DVec2, speed_mps: f64) -> bool {
        offset_m.length() < speed_mps * self.vehicle.turn_lag_s() + AT_LOOKAHEAD_SCALES * self.scale_m
    }

    fn reach_m(&self, speed_mps: f64) -> f64 {
        (HORIZON_S * speed_mps).max(MIN_REACH_RADII * self.safe_radius_m)
    }

    pub(crate) fn steer(&mut self, steering_input: &SteeringInput, obstacles_m: &[DVec3]) -> Steering {
        let speed_mps = steering_input.speed_mps.max(MIN_SPEED_MPS);
        let distance_m = steering_input.lookahead_offset_m().length();
        let attraction =
            ATTRACTION_PER_S * ((-ATTRACTION_DECAY_PER_SCALE * distance_m / self.scale_m).exp() + ATTRACTION_FLOOR);
        let attraction = attraction * (NIMBLE_TURN_LAG_S / self.vehicle.turn_lag_s()).max(1.0);
        let turn_rps = attraction * steering_input.lookahead_angle_rad().clamp(-MAX_ATTRACTING_RAD, MAX_ATTRACTING_RAD);
        let extra_climb_lag_s = self.vehicle.vertical.lag_s() - self.vehicle.turn_lag_s();
        let climb_time_s = (distance_m / speed_mps - extra_climb_lag_s).clamp(MIN_CLIMB_TIME_S, HORIZON_S);
        let climb_mps = (steering_input.lookahead_m.z - steering_input.stop_z_m) / climb_time_s;

        let Repulsion { push_rps, avoidance_side, min_miss } = self.repulsion(steering_input, speed_mps, obstacles_m);
        // A mere balance of repulsion and attraction could settle on a line that the guard refuses.
        let pulls_back = !steering_input.is_lookahead_on_path
            && avoidance_side.is_some_and(|direction| direction.x * turn_rps < 0.0);
        let turn_rps =
            if pulls_back { turn_rps * ((min_miss - BLOCKED_MISS) / (1.0 - BLOCKED_MISS)).max(0.0) } else { turn_rps };
        let max_rps = self.vehicle.max_yaw_rate_dps.to_radians();
        Steering {
            yaw_rate_rps: (turn_rps + push_rps.x).clamp(-max_rps, max_rps),
            climb_mps: climb_mps + push_rps.y * CLIMB_AHEAD_S * speed_mps,
            is_dodging: avoidance_side.is_some(),
        }
    }

    /// Each direction takes its strongest obstacle, not the sum, so a wall repels no harder than a pole.
    fn repulsion(&mut self, steering_input: &SteeringInput, speed_mps: f64, obstacles_m: &[DVec3]) -> Repulsion {
        let Some(gains) = self.gains else { return Repulsion::default() };
        // On a path, the line of flight is the chord to the look-ahead point, because the heading points at the outside
        // of each bend.
        let (from_m, forward) = if steering_input.is_lookahead_on_path {
            let from_m = steering_input.predicted_position_m;
            (from_m, (steering_input.lookahead_m - from_m).normalize_or(DVec3::X))
        } else {
            let from_m = steering_input.predicted_position_m.with_z(steering_input.stop_z_m);
            (from_m, DVec2::from_angle(steering_input.stop_yaw_rad).extend(0.0))
        };
        let left = DVec3::Z.cross(forward).normalize_or(DVec3::Y);
        let up = forward.cross(left);
        let unit_m = self.safe_radius_m
            + if steering_input.is_lookahead_on_path { 0.0 } else { UNPLANNED_ALLOWANCE_SCALES * self.scale_m };
        let (to_lookahead_m, horizon_s) =
            (from_m.distance(steering_input.lookahead_m), self.reach_m(speed_mps) / speed_mps);
        let (times_s, misses): (Vec<f64>, Vec<DVec2>) = obstacles_m
            .iter()
            .map(|&obstacle_m| obstacle_m - from_m)
            .filter(|offset_m| (0.0..to_lookahead_m).contains(&offset_m.dot(forward)))
            .map(|offset_m| {
                (offset_m.dot(forward) / speed_mps, DVec2::new(offset_m.dot(left), offset_m.dot(up)) / unit_m)
            })
            .unzip();
        let headroom = steering_input.ceiling_z_m.map_or(f64::INFINITY, |z_m| (z_m - from_m.z) / unit_m);
        let within_horizon = times_s.into_iter().zip(misses.iter().copied()).filter(|&(time_s, _)| time_s < horizon_s);
        let min_miss = within_horizon.clone().map(|(_, miss)| miss.length()).fold(f64::INFINITY, f64::min);
        let avoidance_side = self.avoidance_side.choose(min_miss, &misses, headroom);

        let close = (-gains.miss_decay * CLOSE_MISS).exp();
        let floor = DVec2::new(if steering_input.is_lookahead_on_path { close } else { 0.0 }, close);
        let (mut upper, mut lower) = (DVec2::ZERO, DVec2::ZERO);
        for (time_s, miss) in within_horizon {
            let away = match avoidance_side {
                Some(direction) if miss.length() < 1.0 => direction,
                // The rest of the same obstacle must not push back against the chosen side.
                Some(direction) if miss.dot(direction) > 0.0 => continue,
                _ => -miss.normalize_or_zero(),
            };
            let nearness = (DVec2::splat((-gains.miss_decay * miss.length()).exp()) - floor).max(DVec2::ZERO);
            let push = away * nearness * (-gains.time_decay_per_s * time_s).exp();
            upper = upper.max(push);
            lower = lower.min(push);
        }
        Repulsion { push_rps: gains.repulsion_rps * (upper + lower), avoidance_side, min_miss }
    }
}
