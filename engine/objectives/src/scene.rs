//! A problem checked and prepared once, so that the rest of the crate meets only finite numbers in known ranges.

use glam::{DVec2, DVec3};

use crate::bounds::Bounds;
use crate::language::Node;
use crate::model::Pose;
use crate::objective::{self, GainMap, GainPeaks, Objective, Weights};
use crate::{Dynamics, Expression, Mode, Problem, Surroundings, path};

/// The clearance margin saturates at this value.
pub(crate) const MAX_MARGIN_M: f64 = 3.0;
const MAX_RANGE_M: f64 = 1000.0;
const MAX_SPEED_MPS: f64 = 150.0;

pub(crate) struct Scene<'a> {
    pub(crate) root: &'a Node,
    pub(crate) weights: Weights,
    pub(crate) mode: Mode,
    pub(crate) start: Pose,
    pub(crate) velocity_mps: DVec3,
    pub(crate) cruise_mps: f64,
    pub(crate) dynamics: Dynamics,
    pub(crate) waypoint_m: DVec3,
    pub(crate) approach_start_m: DVec3,
    /// The waypoint, or the place on the domain's edge that stands in for it.
    pub(crate) target_m: DVec3,
    pub(crate) domain: Bounds,
    /// The domain before it was widened to hold the vehicle. Aiming within it stops a drift from growing.
    pub(crate) inner_domain: Bounds,
    /// The part of last cycle's trajectory that is still ahead.
    pub(crate) previous_m: Vec<DVec3>,
    pub(crate) gain_map: GainMap,
    pub(crate) gain_peaks: GainPeaks,
    surroundings: &'a dyn Surroundings,
}

/// Whether a point is finite, and small enough that a step of a centimetre is not lost in rounding.
pub(crate) fn is_in_range(point_m: DVec3) -> bool {
    point_m.abs().cmplt(DVec3::splat(1e9)).all()
}

impl<'a> Scene<'a> {
    pub(crate) fn new(
        expression: &'a Expression,
        problem: &Problem,
        surroundings: &'a dyn Surroundings,
    ) -> Option<Self> {
        let &Problem { mode, position_m, velocity_mps, yaw_rad, speed_mps, .. } = problem;
        let weights = expression.root().weights(mode);
        let if_used = |used: bool, point_m: DVec3| if used { point_m } else { position_m };
        let waypoint_m = if_used(weights.has_destination(), problem.waypoint_m);
        let approach_start_m = if_used(weights.has(Objective::Approach), problem.approach_start_m);
        let domain = Objective::ALL
            .into_iter()
            .filter_map(|objective| objective.domain(problem))
            .fold(Bounds::around(position_m, MAX_RANGE_M), Bounds::intersection);
        let is_valid = [position_m, waypoint_m, approach_start_m].into_iter().all(is_in_range)
            && !problem.domain_m.iter().any(|corner_m| corner_m.is_nan())
            && domain.min_m.cmple(domain.max_m).all()
            && velocity_mps.length() <= MAX_SPEED_MPS
            && yaw_rad.is_finite()
            && speed_mps > 0.0;
        if !is_valid {
            return None;
        }
        let horizontal_mps = velocity_mps.truncate();
        let course =
            if horizontal_mps.length() > 0.5 { horizontal_mps.normalize() } else { DVec2::from_angle(yaw_rad) };
        let previous_m = &problem.previous_m[..problem.previous_m.len().min(path::MAX_POINTS)];
        let previous_m = if previous_m.iter().copied().all(is_in_range) { previous_m } else { &[] };
        let information = if weights.has(Objective::Information) { problem.information } else { None };
        let mut scene = Self {
            root: expression.root(),
            weights,
            mode,
            start: Pose { position_m, course, speed_mps: horizontal_mps.length() },
            velocity_mps,
            cruise_mps: speed_mps.clamp(0.1, MAX_SPEED_MPS),
            dynamics: problem.dynamics.checked()?,
            waypoint_m,
            approach_start_m,
            target_m: waypoint_m,
            // A vehicle that has drifted out must be able to come back.
            domain: domain.including(position_m),
            inner_domain: domain,
            previous_m: path::remainder(previous_m, position_m),
            gain_map: information.and_then(GainMap::new).unwrap_or_default(),
            gain_peaks: GainPeaks::default(),
            surroundings,
        };
        scene.target_m = objective::target_m(&scene);
        scene.gain_peaks = GainPeaks::new(&scene);
        Some(scene)
    }

    /// Returns the clamped clearance margin. A NaN reads as solid.
    pub(crate) fn clearance_margin_m(&self, point_m: DVec3) -> f64 {
        let clearance_margin_m = self.surroundings.clearance_margin_m(point_m);
        if clearance_margin_m.is_nan() { -MAX_MARGIN_M } else { clearance_margin_m.clamp(-100.0, MAX_MARGIN_M) }
    }

    /// Returns the wanted height, clamped to the domain. A NaN reads as the vehicle's own height.
    pub(crate) fn wanted_z_m(&self, point_m: DVec2) -> f64 {
        let z_m = self.surroundings.wanted_z_m(point_m);
        if z_m.is_nan() { self.start.position_m.z } else { z_m.max(self.domain.min_m.z).min(self.domain.max_m.z) }
    }

    /// Whether the vehicle is exploring, so that trajectories end at a planning horizon and not at a place.
    pub(crate) fn is_exploring(&self) -> bool {
        self.mode == Mode::Search && self.weights.has(Objective::Information)
    }

    /// Whether an evenly spaced path may be left at speed. One that falls short of the horizon may be a dead end.
    pub(crate) fn ends_at_speed(&self, path_m: &[DVec3]) -> bool {
        self.is_exploring() && path_m.len() as f64 * path::SPACING_M >= 0.8 * self.horizon_m()
    }

    /// The length of a search trajectory: enough to stop in, and to see what a turn leads to.
    pub(crate) fn horizon_m(&self) -> f64 {
        let stop_m = self.cruise_mps.powi(2) / (2.0 * self.dynamics.acceleration_mps2);
        (stop_m + self.cruise_mps * 4.0).clamp(140.0, 400.0)
    }
}
