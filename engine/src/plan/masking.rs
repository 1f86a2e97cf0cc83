//! Terrain masking, after Mooney: a virtual ceiling and floor that hold the path near the ground.

use glam::DVec2;

use super::PlanRequest;
use super::clearance::ClearanceField;
use super::height_map::HeightMap;
use crate::map::OccupancySnapshot;

/// The `masking` setting lowers the ceiling from this height above the leg's higher end.
const FLIGHT_AREA_M: f64 = 20.0;
/// A feature narrower than twice this is an obstacle, and a wider one is terrain. Terrain following climbs smaller
/// hills, which masking would rather go around.
const MASKING_REACH_M: f64 = 32.0;
const TERRAIN_FOLLOWING_REACH_M: f64 = 16.0;
/// The minimum gap between floor and ceiling. A thinner layer would fall between the nodes on a slope.
const MIN_LAYER_NODES: f64 = 1.5;
/// The lifted ceiling's slopes are gentle enough to stay within the sensors' field of view.
const LIFTED_CEILING_SLOPE: f64 = 0.25;

pub(super) struct Mask {
    floor: HeightMap,
    /// The ceiling decides which obstacles may be crossed.
    ceiling: HeightMap,
    /// The path is lowered to this surface between the obstacles that it crosses.
    cruise: HeightMap,
    /// This surface clears every obstacle. It is used when there is no path under `ceiling`.
    lifted_ceiling: HeightMap,
}

/// Selects which of a mask's surfaces form the ceiling.
#[derive(Clone, Copy)]
pub(super) struct CeilingOptions {
    /// The ceiling rises over the obstacles that would otherwise reach through it.
    pub is_lifted: bool,
    /// The cruise surface replaces the ceiling.
    pub is_at_cruise_height: bool,
}

/// Returns the z of the ground under the goal, or else of the nearest ground that has been seen.
pub(super) fn ground_at_goal_z_m(occupancy: &OccupancySnapshot, request: &PlanRequest) -> Option<f64> {
    let [lowest, _] = HeightMap::surfaces(occupancy, request.has_prior);
    let top_z_m = lowest.opened(TERRAIN_FOLLOWING_REACH_M).filled().at_m(request.goal_m.truncate());
    (!top_z_m.is_nan()).then_some(top_z_m - 0.5 * occupancy.cell_size_m())
}

impl Mask {
    /// Returns `None` if the request asks for neither terrain masking nor terrain following.
    pub(super) fn of(clearance: &ClearanceField<'_>, request: &PlanRequest) -> Option<Self> {
        if request.masking == 0.0 && request.terrain_height_m.is_none() {
            return None;
        }
        let [lowest, highest] = HeightMap::surfaces(clearance.occupancy, request.has_prior);
        let standoff_m = clearance.standoff_m();
        let reach_m = if request.terrain_height_m.is_some() { TERRAIN_FOLLOWING_REACH_M } else { MASKING_REACH_M };
        let ground = lowest.opened(reach_m).filled();
        let layer_m = MIN_LAYER_NODES * lowest.step_m;
        let thickness_m = standoff_m + standoff_m.max(layer_m);
        // On average the ground lies halfway up its voxel.
        let terrain_height_m =
            request.terrain_height_m.map(|height_m| height_m - 0.5 * clearance.occupancy.cell_size_m());
        let (floor_m, min_m, unmasked) = match terrain_height_m {
            Some(terrain_height_m) => {
                (terrain_height_m - 0.5 * layer_m, thickness_m.max(terrain_height_m + 0.5 * layer_m), 0.0)
            }
            None => (f64::NEG_INFINITY, thickness_m, 1.0 - request.masking),
        };
        let lowered = |top_z_m: f64, fraction: f64| {
            ground.mapped(|ground_z_m| ground_z_m + min_m + fraction * (top_z_m - ground_z_m - min_m).max(0.0))
        };
        // The ceiling is the paper's equation 17. The paper's path sags far below that ceiling, but a shortcut path
        // would not, so a second surface comes down from the leg's own height.
        let leg_z_m = request.leg_start_m.z.max(request.goal_m.z);
        let (ceiling, cruise) = (lowered(leg_z_m + FLIGHT_AREA_M, unmasked), lowered(leg_z_m, unmasked.powi(3)));
        let over = |tops: HeightMap| {
            tops.spread(thickness_m, f64::max).sloped(LIFTED_CEILING_SLOPE).mapped(|z_m| z_m + thickness_m)
        };
        let crossable =
            highest.with(&ceiling, |top_z_m, max_z_m| if top_z_m + standoff_m <= max_z_m { top_z_m } else { f64::NAN });
        let cruise = cruise.with(&over(crossable), f64::max).with(&ceiling, f64::min);
        Some(Self { floor: ground.mapped(|z_m| z_m + floor_m), ceiling, cruise, lifted_ceiling: over(highest) })
    }

    /// Returns the floor and the ceiling over a point, or `None` until some ground has been observed.
    pub(super) fn heights_m(&self, point_m: DVec2, options: CeilingOptions) -> Option<[f64; 2]> {
        let floor_z_m = self.floor.at_m(point_m);
        if floor_z_m.is_nan() {
            return None;
        }
        let ceiling_z_m = if options.is_at_cruise_height { &self.cruise } else { &self.ceiling }.at_m(point_m);
        Some([
            floor_z_m,
            if options.is_lifted { ceiling_z_m.max(self.lifted_ceiling.at_m(point_m)) } else { ceiling_z_m },
        ])
    }
}
