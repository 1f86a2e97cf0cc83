//! The ground truth of a flight: its world, and any obstacle that has appeared since the start.

use glam::{DVec2, DVec3};
use hedgehop_world::{Beam, Shape, WireReach, World};

const DOWNWARD_BEAM: Beam = Beam {
    divergence_rad: 0.0,
    blind_range_m: 0.0,
    max_range_m: 500.0,
    wire_reach: WireReach::Camera { range_m: 0.0 },
};
/// The crate is too low to obstruct flight, so only the landing-site evaluation can reject it.
const CRATE_M: DVec3 = DVec3::new(0.8, 0.8, 0.4);

pub(crate) struct GroundTruth<'a> {
    pub world: &'a World,
    intruder: Option<World>,
}

impl<'a> GroundTruth<'a> {
    pub(crate) fn of(world: &'a World) -> Self {
        Self { world, intruder: None }
    }

    pub(crate) fn has_intruder(&self) -> bool {
        self.intruder.is_some()
    }

    pub(crate) fn put_crate_on(&mut self, ground_m: DVec3) {
        let crate_box =
            Shape::Box { min_m: ground_m - 0.5 * CRATE_M, max_m: ground_m + (0.5 * CRATE_M).with_z(CRATE_M.z) };
        self.intruder = Some(World::of_shapes(&[crate_box], ground_m));
    }

    pub(crate) fn cast(&self, origin_m: DVec3, direction: DVec3, beam: &Beam) -> Option<f64> {
        let range_m = self.world.cast(origin_m, direction, beam);
        let intruder_m = self.intruder.as_ref().and_then(|intruder| intruder.cast(origin_m, direction, beam));
        range_m.into_iter().chain(intruder_m).reduce(f64::min)
    }

    pub(crate) fn distance_m(&self, point_m: DVec3, limit_m: f64) -> f64 {
        let distance_m = self.world.distance_m(point_m, limit_m);
        self.intruder.as_ref().map_or(distance_m, |intruder| distance_m.min(intruder.distance_m(point_m, limit_m)))
    }

    /// Raycasts straight down from `from_z_m`, and returns the height of the first surface.
    pub(crate) fn surface_z_m(&self, at_m: DVec2, from_z_m: f64) -> Option<f64> {
        self.cast(at_m.extend(from_z_m), -DVec3::Z, &DOWNWARD_BEAM).map(|depth_m| from_z_m - depth_m)
    }
}
