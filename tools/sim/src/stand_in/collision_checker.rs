//! Checks a flight for collisions against the ground-truth world.

use glam::DVec3;
use hedgehop_engine::{Landing, Pose, Step};
use hedgehop_world::World;

use crate::ground_truth::GroundTruth;
use crate::record::FlightRecord;
use crate::simulation::{MAX_CLEARANCE_M, SimStep, state_of};
use crate::touchdown::{Touchdown, rotor_clearance_m};

/// The height of the vehicle's centre when it stands on its gear.
const STANDING_M: f64 = 0.25;
const RECORD_PERIOD_S: f64 = 0.049;
/// Beyond this horizontal distance, the vehicle has left its take-off point.
const AWAY_M: f64 = 1.0;
/// Below this horizontal speed, a vehicle that chooses its own site may be descending onto it.
const HOVERING_MPS: f64 = 1.0;

/// Where a vehicle would stand, straight under a point. `None` if there is nothing there to stand on.
pub fn home_under_m(world: &World, point_m: DVec3) -> Option<DVec3> {
    GroundTruth::of(world).surface_z_m(point_m.truncate(), point_m.z).map(|z_m| point_m.with_z(z_m + STANDING_M))
}

/// Tracks a vehicle's clearance, and records its states while it is airborne.
pub struct CollisionChecker<'a> {
    truth: GroundTruth<'a>,
    radius_m: f64,
    /// The landing request in world coordinates, if the vehicle is to choose its own site.
    pub landing: Option<Landing>,
    take_off_m: Option<DVec3>,
    has_left: bool,
    is_landed: bool,
    min_clearance_m: f64,
    /// The states and clearances. The engine is in another process, so the steps are blank.
    pub record: FlightRecord,
}

impl<'a> CollisionChecker<'a> {
    /// Makes a checker for a vehicle whose bounding sphere has this radius.
    pub fn new(world: &'a World, radius_m: f64) -> Self {
        let record = FlightRecord::default();
        Self {
            truth: GroundTruth::of(world),
            landing: None,
            radius_m,
            take_off_m: None,
            has_left: false,
            is_landed: true,
            min_clearance_m: MAX_CLEARANCE_M,
            record,
        }
    }

    /// Checks one pose. During take-off and landing, the surface directly below does not count as an obstacle.
    pub fn watch(&mut self, pose: Pose, is_commanded: bool, is_landed: bool) {
        let was_landed = std::mem::replace(&mut self.is_landed, is_landed);
        if was_landed && is_landed {
            // Another take-off may follow.
            self.take_off_m = None;
            self.has_left = false;
            return;
        }
        self.has_left |=
            (pose.position_m - *self.take_off_m.get_or_insert(pose.position_m)).truncate().length() > AWAY_M;
        let distance_m = self.truth.distance_m(pose.position_m, MAX_CLEARANCE_M + self.radius_m);
        let surface_z_m = self.truth.surface_z_m(pose.position_m.truncate(), pose.position_m.z);
        let height_m = surface_z_m.map_or(f64::INFINITY, |z_m| pose.position_m.z - z_m);
        let is_coming_down =
            self.has_left && height_m < 2.0 * self.radius_m && pose.velocity_mps.truncate().length() < HOVERING_MPS;
        if is_coming_down && let Some(landing) = &self.landing {
            // Every vehicle here stands at the same height, whatever its gear.
            let raised = Pose {
                position_m: pose.position_m + DVec3::Z * (landing.lander.mass_height_m - STANDING_M).max(0.0),
                ..pose
            };
            let rotor_m = rotor_clearance_m(&self.truth, &landing.lander, &raised, MAX_CLEARANCE_M);
            self.min_clearance_m = self.min_clearance_m.min(rotor_m.max(distance_m - self.radius_m));
            self.record.touchdown = is_landed.then(|| Touchdown::judged(&self.truth, landing, &raised));
        } else if (is_commanded && self.has_left) || (height_m > 2.0 * self.radius_m && distance_m < 0.9 * height_m) {
            self.min_clearance_m = self.min_clearance_m.min(distance_m - self.radius_m);
        }
        let is_due = self.record.steps.last().is_none_or(|last| pose.time_s - last.state.time_s > RECORD_PERIOD_S);
        if is_due || is_landed || self.has_collided() {
            self.record.steps.push(SimStep {
                state: state_of(pose),
                clearance_m: self.min_clearance_m,
                output: Step::default(),
            });
        }
    }

    /// Whether the vehicle's sphere has touched anything.
    pub fn has_collided(&self) -> bool {
        self.min_clearance_m <= 0.0
    }

    /// Whether the vehicle was airborne at the last pose.
    pub fn is_airborne(&self) -> bool {
        !self.is_landed
    }
}
