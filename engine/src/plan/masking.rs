//! Mooney's masking: a phantom ceiling and floor that hold the path near the ground.

use glam::DVec2;

use super::PlanRequest;
use super::clearance::ClearanceField;
use super::height_map::HeightMap;

/// The dial lowers the ceiling from this far above the leg's higher end.
const FLIGHT_AREA_M: f64 = 20.0;
/// Anything less than twice this across is an obstacle, and anything more is terrain. A held height follows smaller
/// hills, which masking would rather go round.
const MASKING_REACH_M: f64 = 32.0;
const TERRAIN_FOLLOWING_REACH_M: f64 = 16.0;
/// Any thinner, and a layer would fall between the nodes on a slope.
const MIN_LAYER_NODES: f64 = 1.5;
/// The sides of a blanket are gentle enough for the sensors to see along.
const LIFTED_CEILING_SLOPE: f64 = 0.25;

pub(super) struct Mask {
    floor: HeightMap,
    /// It decides which obstacles may be crossed.
    ceiling: HeightMap,
    /// Where the path is pressed down to, between the obstacles that it crosses.
    cruise: HeightMap,
    /// It clears every obstacle.
    lifted_ceiling: HeightMap,
}

/// Which of a mask's surfaces bind.
#[derive(Clone, Copy)]
pub(super) struct CeilingOptions {
    pub is_lifted: bool,
    pub is_at_cruise_height: bool,
}

impl Mask {
    /// `None` if the request asks for none.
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
        // On average the ground lies half way up its cell.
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
        // The paper's 17. Its path sags far below that ceiling, where a tightened one would not, so a second surface
        // comes down from the leg's own height.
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

    /// The floor and the ceiling over a place. `None` until some ground has been seen.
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
