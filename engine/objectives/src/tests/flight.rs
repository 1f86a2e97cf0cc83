//! A closed loop: plan, move along the trajectory for half a second, and plan again.

use glam::DVec3;

use super::world::{Vehicle, World, centre_m};
use crate::controller::speeds_mps;
use crate::path::{self, SPACING_M};
use crate::{Expression, Information, Mode, Problem, Surroundings, plan};

const CYCLE_S: f64 = 0.5;
const STEPS: usize = 5;

pub(super) struct Flight {
    vehicle: Vehicle,
    world: World,
    expression: Expression,
    problem: Problem<'static>,
    trajectory_m: Vec<DVec3>,
    pub(super) information: Option<Information>,
    /// Otherwise the problem's own domain holds throughout.
    pub(super) domain_moves: bool,
    /// One place for each cycle.
    pub(super) track_m: Vec<DVec3>,
}

impl Flight {
    pub(super) fn new(vehicle: Vehicle, blocks_m: &[[f64; 5]], problem: Problem<'static>) -> Self {
        Self {
            vehicle,
            world: vehicle.world(blocks_m),
            expression: Expression::default(),
            problem,
            trajectory_m: Vec::new(),
            information: None,
            domain_moves: true,
            track_m: vec![problem.position_m],
        }
    }

    pub(super) fn time_s(&self) -> f64 {
        (self.track_m.len() - 1) as f64 * CYCLE_S
    }

    /// Every cycle must have a trajectory that starts here, is evenly spaced and keeps its clearance margin.
    pub(super) fn until(&mut self, limit_s: f64, is_done: impl Fn(&Self) -> bool) {
        while !is_done(self) {
            let Problem { position_m, velocity_mps, .. } = self.problem;
            let at = format!("{} at {position_m:.1}, {velocity_mps:.1} m/s, {} s", self.vehicle.name, self.time_s());
            assert!(self.time_s() < limit_s, "out of time: {at}");
            if self.domain_moves {
                self.problem.domain_m = self.vehicle.domain_m(position_m);
            }
            let information = self.information.as_ref();
            let problem = Problem { information, previous_m: &self.trajectory_m, ..self.problem };
            let trajectory_m = plan(&self.expression, &problem, &self.world).trajectory_m;
            self.trajectory_m = trajectory_m.unwrap_or_else(|| panic!("no trajectory: {at}"));
            assert_eq!(self.trajectory_m[0], position_m, "{at}");
            for pair_m in self.trajectory_m.windows(2) {
                let step_m = pair_m[0].distance(pair_m[1]);
                assert!(step_m <= 3.0 && (step_m >= 1.0 || self.trajectory_m.len() == 2), "{step_m} m step: {at}");
                assert!(self.world.clearance_margin_m(pair_m[1]) >= 0.0, "{at}");
            }
            self.advance();
        }
    }

    /// The vehicle must come to the waypoint slowly enough to stop there.
    pub(super) fn arrive(&mut self, limit_s: f64) {
        let has_arrived = |Problem { position_m, velocity_mps, waypoint_m, .. }: Problem| {
            position_m.distance(waypoint_m) < 1.0 && velocity_mps.length() < 2.5
        };
        self.until(limit_s, |flight| has_arrived(flight.problem));
    }

    fn advance(&mut self) {
        let (dynamics, path_m) = (self.vehicle.dynamics, &self.trajectory_m);
        let allowed_mps = speeds_mps(path_m, &dynamics, self.vehicle.cruise_mps, self.problem.mode != Mode::Search);
        let (step_s, last) = (CYCLE_S / STEPS as f64, path_m.len() - 1);
        let (mut index, mut speed_mps) = (0.0_f64, self.problem.velocity_mps.length());
        for _ in 0..STEPS {
            let from = (index as usize).min(last - 1);
            let wanted_mps = allowed_mps[from] + (allowed_mps[from + 1] - allowed_mps[from]) * (index - from as f64);
            let max_change_mps = dynamics.acceleration_mps2 * step_s;
            speed_mps += (wanted_mps - speed_mps).clamp(-max_change_mps, max_change_mps);
            let chord_m = path_m[from].distance(path_m[from + 1]).max(SPACING_M / 100.0);
            index = (index + speed_mps * step_s / chord_m).min(last as f64);
        }
        let course = (path::at(path_m, index + 0.5) - path::at(path_m, index - 0.5)).normalize_or_zero();
        let position_m = path::at(path_m, index);
        assert!(
            self.world.clearance_margin_m(position_m) >= 0.0,
            "{} hit something at {position_m}",
            self.vehicle.name
        );
        self.problem.position_m = position_m;
        self.problem.velocity_mps = course * speed_mps;
        self.problem.yaw_rad = course.y.atan2(course.x);
        self.track_m.push(position_m);
        if let Some(field) = &mut self.information {
            for cell in 0..field.gains.len() {
                if centre_m(field, cell).distance(position_m.truncate()) < field.half_swath_m {
                    field.gains[cell] = 0.0;
                }
            }
        }
    }
}
