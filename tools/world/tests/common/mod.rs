//! What the test files share.

use glam::{DVec2, DVec3};
use hedgehop_world::{Beam, WorldSpec};
use rand::RngExt;
use rand_pcg::Pcg64;

pub(crate) const BEAM: Beam = Beam {
    divergence_rad: 0.002,
    blind_range_m: 14.0,
    max_range_m: 150.0,
    wire_reach: hedgehop_world::WireReach::Lidar { range_m: 58.0 },
};

pub(crate) fn empty_spec(origin_m: DVec3) -> WorldSpec {
    WorldSpec {
        units: None,
        origin_m,
        ground_z_m: None,
        shapes: Vec::new(),
        clouds: Vec::new(),
        region_min_m: origin_m.truncate() - DVec2::splat(1000.0),
        region_max_m: origin_m.truncate() + DVec2::splat(1000.0),
    }
}

pub(crate) fn point_between(rng: &mut Pcg64, min_m: DVec3, max_m: DVec3) -> DVec3 {
    min_m + (max_m - min_m) * DVec3::from_array(rng.random())
}

/// One in four is along an axis, where ray casters tend to break.
pub(crate) fn direction(rng: &mut Pcg64) -> DVec3 {
    if rng.random_ratio(1, 4) {
        DVec3::AXES[rng.random_range(0..3)] * if rng.random() { 1.0 } else { -1.0 }
    } else {
        point_between(rng, DVec3::NEG_ONE, DVec3::ONE).normalize()
    }
}
