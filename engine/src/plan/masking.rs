//! Mooney's masking: a phantom ceiling and floor that hold the path near the ground.

use glam::DVec2;

use super::PlanRequest;
use super::relief::Relief;
use super::room::Room;

/// The dial lowers the ceiling from this far above the leg's higher end.
const FLIGHT_AREA_M: f64 = 20.0;
/// Anything less than twice this across is an obstacle, and anything more is terrain.
const TERRAIN_REACH_M: f64 = 16.0;
/// Any thinner, and a layer would fall between the nodes on a slope.
const LEAST_LAYER_NODES: f64 = 1.5;
/// The sides of the blanket. In flight they must be gentle enough for the sensors to see along.
const SURVEYED_SLOPE: f64 = 1.0;
const SEEN_SLOPE: f64 = 0.25;

pub(super) struct Mask {
    ground: Relief,
    /// The tops of the obstacles, with room beside them and a slope up to them.
    heaps: Relief,
    /// Above the ground.
    floor_m: f64,
    lowest_ceiling_m: f64,
    blanket_m: f64,
    masking: f64,
    top_z_m: f64,
}

impl Mask {
    /// `None` if the request asks for none.
    pub(super) fn of(room: &Room<'_>, request: &PlanRequest) -> Option<Self> {
        (request.masking > 0.0 || request.terrain_height_m.is_some()).then(|| {
            let ([lowest, highest], standoff_m) = (Relief::surfaces(room.known), room.standoff_m());
            let layer_m = LEAST_LAYER_NODES * lowest.step_m;
            let blanket_m = standoff_m + standoff_m.max(layer_m);
            // On average the ground lies half way up its cell.
            let held_m = request.terrain_height_m.map(|height_m| height_m - 0.5 * room.known.cell_size_m());
            let slope = if request.is_surveyed { SURVEYED_SLOPE } else { SEEN_SLOPE };
            Self {
                ground: lowest.opened(TERRAIN_REACH_M).filled(),
                heaps: highest.spread(blanket_m, f64::max).sloped(slope),
                floor_m: held_m.map_or(0.0, |held_m| held_m - 0.5 * layer_m),
                lowest_ceiling_m: held_m.map_or(blanket_m, |held_m| blanket_m.max(held_m + 0.5 * layer_m)),
                blanket_m,
                masking: if held_m.is_some() { 1.0 } else { request.masking },
                top_z_m: request.leg_start_m.z.max(request.goal_m.z) + FLIGHT_AREA_M,
            }
        })
    }

    /// The floor and the ceiling over a place. `None` until some ground has been seen.
    pub(super) fn heights_m(&self, point_m: DVec2, has_blanket: bool) -> Option<[f64; 2]> {
        let ground_z_m = Some(self.ground.at_m(point_m)).filter(|z_m| !z_m.is_nan())?;
        let lowest_z_m = ground_z_m + self.lowest_ceiling_m;
        let ceiling_z_m = lowest_z_m + (1.0 - self.masking) * (self.top_z_m - lowest_z_m).max(0.0);
        let blanket_z_m = if has_blanket { self.heaps.at_m(point_m) + self.blanket_m } else { f64::NAN };
        Some([ground_z_m + self.floor_m, ceiling_z_m.max(blanket_z_m)])
    }
}
