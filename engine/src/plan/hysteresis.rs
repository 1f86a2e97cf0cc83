//! Path hysteresis: the last path is kept while it is still good. Two paths of similar cost would otherwise win in
//! turn, and the vehicle would weave between them.

use glam::{DVec2, DVec3};

use super::clearance::ClearanceField;
use super::corridor::Corridor;
use super::visibility::unknown_cost;
use super::{PlanRequest, elastic_band};
use crate::types::Path;

/// To replace the old path, a new one must save the time of this many plans, plus this fraction of its own duration.
const MIN_SAVING_PLANS: f64 = 2.0;
const MIN_SAVING_FRACTION: f64 = 0.02;

/// Slopes and turns are judged over this many points.
const STRIDE: usize = 8;
/// With no clearance margin, each metre takes this fraction of the vehicle's lag longer. The penalty falls to zero at
/// `FULL_SPEED_MARGIN_SCALES`.
const TIGHT_PENALTY_LAGS_PER_M: f64 = 0.24;
const FULL_SPEED_MARGIN_SCALES: f64 = 2.4;

/// Estimates how long a path takes to fly, allowing for the climb and descent rates, the yaw rate, tight passages
/// and unknown space.
fn time_s(path: &Path, request: &PlanRequest, clearance: &ClearanceField<'_>) -> f64 {
    let vehicle = clearance.vehicle;
    let corners_m: Vec<_> = path.points_m().iter().step_by(STRIDE).chain(path.points_m().last()).collect();
    let mut heading = DVec2::from_angle(request.yaw_rad);
    let mut time_s = 0.0;
    for step_m in corners_m.array_windows().map(|[from_m, to_m]| *to_m - *from_m) {
        let vertical_mps = if step_m.z > 0.0 { vehicle.max_climb_mps } else { vehicle.max_sink_mps };
        let direction = step_m.truncate().normalize_or(heading);
        time_s += (step_m.length() / request.speed_mps).max(step_m.z.abs() / vertical_mps)
            + heading.angle_to(direction).abs() / vehicle.max_yaw_rate_dps.to_radians();
        heading = direction;
    }
    let tight_m = path.points_m().array_windows().map(|[from_m, to_m]| {
        from_m.distance(*to_m)
            * (1.0
                - clearance.obstacle_margin_m(clearance.occupancy.cell_of(*to_m))
                    / (FULL_SPEED_MARGIN_SCALES * clearance.scale_m))
                .clamp(0.0, 1.0)
    });
    let unknown_m = path.points_m().array_windows().map(|[from_m, to_m]| {
        from_m.distance(*to_m) * unknown_cost(clearance.occupancy, clearance.occupancy.cell_of(*to_m))
    });
    time_s
        + unknown_m.sum::<f64>() / request.speed_mps
        + TIGHT_PENALTY_LAGS_PER_M * vehicle.forward.lag_s() * tight_m.sum::<f64>()
}

/// Returns the rest of the last path if it is still valid and nearly as quick as `fresh`, and otherwise `fresh`.
pub(super) fn choose(
    fresh: Path,
    last: &Path,
    clearance: &ClearanceField<'_>,
    corridor: &Corridor<'_>,
    request: &PlanRequest,
) -> Path {
    let Some(&end_m) = fresh.points_m().last() else { return fresh };
    let ahead_m = last.points_from_m(request.predicted_position_m).iter().skip(1);
    let line_m: Vec<_> = [&request.position_m].into_iter().chain(ahead_m).chain([&end_m]).copied().collect();
    let kept = elastic_band::shortcut(
        &line_m,
        request.velocity_mps,
        clearance,
        &corridor.holding(&line_m, request.ceiling_z_m),
    );
    let is_allowed = |&point_m: &DVec3| {
        (request.ceiling_z_m.is_none_or(|z_m| point_m.z <= z_m) && corridor.is_nearly_within_mask(point_m))
            || corridor.contains(point_m)
    };
    let is_as_good = kept.min_margin_m() >= fresh.min_margin_m().clamp(0.0, clearance.tracking_margin_m())
        && kept.points_m().iter().skip(1).all(|point_m| !clearance.is_too_steep(*point_m) && is_allowed(point_m))
        && time_s(&kept, request, clearance)
            <= time_s(&fresh, request, clearance) * (1.0 + MIN_SAVING_FRACTION)
                + MIN_SAVING_PLANS * clearance.config.period_s();
    if is_as_good { kept } else { fresh }
}
