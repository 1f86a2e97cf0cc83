//! Judges a flight against the true world.

use glam::DVec3;
use hedgehop_engine::{Pose, Step};
use hedgehop_world::{Beam, World};

use crate::record::FlightRecord;
use crate::simulation::{MAX_CLEARANCE_M, Moment, state_of};

/// Of the vehicle's centre, when it stands on its gear.
const STANDING_M: f64 = 0.25;
const PLUMB_LINE: Beam = Beam { divergence_rad: 0.0, blind_range_m: 0.0, max_range_m: 500.0, wire_range_m: 0.0 };
const RECORD_PERIOD_S: f64 = 0.049;
/// It has left the place of its take-off.
const AWAY_M: f64 = 1.0;

/// Where a vehicle would stand, straight under a point. `None` if there is nothing there to stand on.
pub fn home_under_m(world: &World, point_m: DVec3) -> Option<DVec3> {
    world.cast(point_m, -DVec3::Z, &PLUMB_LINE).map(|height_m| point_m - DVec3::Z * (height_m - STANDING_M))
}

/// Keeps the record of the time in the air.
pub struct Referee<'a> {
    world: &'a World,
    radius_m: f64,
    take_off_m: Option<DVec3>,
    has_left: bool,
    is_landed: bool,
    least_clearance_m: f64,
    /// The states and clearances. The engine is in another process, so the steps are blank.
    pub record: FlightRecord,
}

impl<'a> Referee<'a> {
    /// For a vehicle of this radius.
    pub fn new(world: &'a World, radius_m: f64) -> Self {
        let record = FlightRecord::default();
        Self {
            world,
            radius_m,
            take_off_m: None,
            has_left: false,
            is_landed: true,
            least_clearance_m: MAX_CLEARANCE_M,
            record,
        }
    }

    /// While it takes off or lands, the surface straight under it is no obstacle.
    pub fn watch(&mut self, pose: Pose, is_commanded: bool, is_landed: bool) {
        let was_landed = std::mem::replace(&mut self.is_landed, is_landed);
        if was_landed && is_landed {
            return;
        }
        self.has_left |=
            (pose.position_m - *self.take_off_m.get_or_insert(pose.position_m)).truncate().length() > AWAY_M;
        let distance_m = self.world.distance_m(pose.position_m, MAX_CLEARANCE_M + self.radius_m);
        let height_m = self.world.cast(pose.position_m, -DVec3::Z, &PLUMB_LINE).unwrap_or(f64::INFINITY);
        if (is_commanded && self.has_left) || (height_m > 2.0 * self.radius_m && distance_m < 0.9 * height_m) {
            self.least_clearance_m = self.least_clearance_m.min(distance_m - self.radius_m);
        }
        let is_due = self.record.moments.last().is_none_or(|last| pose.time_s - last.state.time_s > RECORD_PERIOD_S);
        if is_due || is_landed || self.has_collided() {
            self.record.moments.push(Moment {
                state: state_of(pose),
                clearance_m: self.least_clearance_m,
                step: Step::default(),
            });
        }
    }

    /// Whether the vehicle's sphere has touched anything.
    pub fn has_collided(&self) -> bool {
        self.least_clearance_m <= 0.0
    }

    /// Whether it was in the air at the last pose.
    pub fn is_airborne(&self) -> bool {
        !self.is_landed
    }
}
