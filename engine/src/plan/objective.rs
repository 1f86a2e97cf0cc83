//! The `objective` planner's view of the map and the mission. The planner itself is the crate `hedgehop-objectives`.

use glam::{DVec2, DVec3};
use hedgehop_objectives::{Dynamics, Expression, Mode, Problem, Surroundings, plan};

use super::clearance::ClearanceField;
use super::corridor::Reach;
use super::lattice_planner::LatticePlanner;
use super::path_planner::{PathPlanner, PlanningInput};
use super::{Plan, PlanRequest, elastic_band};
use crate::gpu::GpuError;
use crate::types::{GRAVITY_MPS2, Path, Vehicle};

/// Trajectories stay this far inside the map's window, because the guard treats its edge as an obstacle.
const EDGE_INSET_SCALES: f64 = 4.0;
/// A trajectory may stray this far through the ceiling, on which a waypoint may lie.
const CEILING_TOLERANCE_SCALES: f64 = 0.5;

pub(super) struct ObjectivePlanner {
    expression: Expression,
    /// This plans when no trajectory is feasible, or when the request needs a graph search.
    fallback: LatticePlanner,
}

impl ObjectivePlanner {
    pub(super) fn new(expression: Expression, fallback: LatticePlanner) -> Self {
        Self { expression, fallback }
    }
}

impl PathPlanner for ObjectivePlanner {
    fn plan(&mut self, input: PlanningInput<'_>) -> Result<Plan, GpuError> {
        let is_searching = input.request.purpose.mode == Mode::Search;
        // Only the graph searches know how to keep under a mask, or to seek a view of the goal.
        if input.mask.is_none() && !input.is_for_looking && input.reach == Reach::Near {
            let path = best_path(&self.expression, input.clearance, input.request, input.last_path.as_ref());
            if path.is_some() {
                return Ok(Plan { leg: input.request.leg, path, ..Plan::default() });
            }
            // A search's last trajectory went wherever the gain was, and does not lead to the goal.
            if is_searching {
                *input.last_path = None;
            }
        }
        self.fallback.plan(input)
    }

    fn reset(&mut self) {
        self.fallback.reset();
    }
}

struct Scene<'a> {
    clearance: &'a ClearanceField<'a>,
    request: &'a PlanRequest,
}

impl Surroundings for Scene<'_> {
    fn clearance_margin_m(&self, point_m: DVec3) -> f64 {
        let headroom_m = self
            .request
            .ceiling_z_m
            .map_or(f64::INFINITY, |z_m| z_m + CEILING_TOLERANCE_SCALES * self.clearance.scale_m - point_m.z);
        (self.clearance.margin_at_m(point_m) - self.clearance.tracking_margin_m()).min(if headroom_m < 0.0 {
            headroom_m
        } else {
            f64::INFINITY
        })
    }

    fn wanted_z_m(&self, point_m: DVec2) -> f64 {
        let PlanRequest { leg_start_m, goal_m, ceiling_z_m, purpose, .. } = self.request;
        let leg_m = *goal_m - *leg_start_m;
        let fraction =
            (point_m - leg_start_m.truncate()).dot(leg_m.truncate()) / leg_m.truncate().length_squared().max(1e-6);
        let on_leg_z_m = leg_start_m.z + leg_m.z * fraction.clamp(0.0, 1.0);
        let searching_z_m = purpose.search_map.as_ref().and_then(|search_map| search_map.wanted_z_m(point_m));
        searching_z_m.unwrap_or(on_leg_z_m).min(ceiling_z_m.unwrap_or(f64::INFINITY))
    }
}

fn dynamics_of(vehicle: &Vehicle) -> Dynamics {
    let gain = vehicle.vertical.steady_gain();
    Dynamics {
        acceleration_mps2: vehicle.cruise_acceleration_mps2,
        climb_mps: gain * vehicle.max_climb_mps,
        descent_mps: gain * vehicle.max_sink_mps,
        yaw_rate_rps: vehicle.max_yaw_rate_dps.to_radians(),
        bank_rad: vehicle.max_bank_deg.to_radians().min(vehicle.max_acceleration_mps2.atan2(GRAVITY_MPS2)),
        speed_lag_s: vehicle.forward.lag_s(),
        turn_lag_s: vehicle.turn_lag_s(),
    }
}

/// Returns the optimised path, or `None` if no trajectory is feasible or the best one does not arrive.
fn best_path(
    expression: &Expression,
    clearance: &ClearanceField<'_>,
    request: &PlanRequest,
    previous: Option<&Path>,
) -> Option<Path> {
    let cells = clearance.occupancy.window().bounds();
    let cell_size_m = clearance.occupancy.cell_size_m();
    let purpose = &request.purpose;
    let inset_m =
        if request.is_map_known { 0.0 } else { clearance.safe_radius_m + EDGE_INSET_SCALES * clearance.scale_m };
    let domain_m = [cells.min.as_dvec3() * cell_size_m + inset_m, cells.max.as_dvec3() * cell_size_m - inset_m];
    let problem = Problem {
        mode: purpose.mode,
        position_m: request.position_m,
        velocity_mps: request.velocity_mps,
        yaw_rad: request.yaw_rad,
        speed_mps: request.speed_mps,
        waypoint_m: request.goal_m,
        approach_start_m: purpose.approach_start_m,
        information: purpose.search_map.as_ref().map(|search_map| &search_map.information),
        domain_m,
        previous_m: previous.map_or(&[], Path::points_m),
        dynamics: dynamics_of(clearance.vehicle),
    };
    let line_m = plan(expression, &problem, &Scene { clearance, request }).trajectory_m?;
    let points_m = elastic_band::evenly(&line_m, elastic_band::SPACING_SCALES * clearance.scale_m);
    let end_m = *points_m.last()?;
    let is_goal_outside_domain = request.goal_m.max(domain_m[0]).min(domain_m[1]) != request.goal_m;
    let arrives = purpose.mode == Mode::Search
        || is_goal_outside_domain
        || end_m.distance(request.goal_m) < 0.5 * clearance.scale_m;
    // The guard would never accept a path through space that no sensor can observe.
    let is_observable = !points_m.iter().any(|&point_m| clearance.is_too_steep(point_m));
    let margins_m = points_m.iter().map(|&point_m| clearance.margin_at_m(point_m)).collect();
    let path = Path::new(points_m, margins_m);
    (arrives && is_observable && path.has_clearance()).then_some(path)
}
