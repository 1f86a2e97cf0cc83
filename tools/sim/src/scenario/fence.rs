//! The `fence` key of a scenario file.

use glam::DVec2;
use hedgehop_engine::{Area, Fence};
use serde::Deserialize;

use super::shapes::require_point;

/// A box that the vehicle stays inside.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FenceTable {
    min: [f64; 3],
    max: [f64; 3],
}

impl FenceTable {
    pub(super) fn fence(&self) -> Result<Fence, String> {
        let (min_m, max_m) = (require_point("fence.min", self.min)?, require_point("fence.max", self.max)?);
        if !max_m.cmpgt(min_m).all() {
            return Err(format!("fence.max: {:?} must be above min, {:?}, on all three axes", self.max, self.min));
        }
        let corners_m = [[min_m.x, min_m.y], [max_m.x, min_m.y], [max_m.x, max_m.y], [min_m.x, max_m.y]];
        let mut fence = Fence::default();
        fence.keep_in.push(Area::Polygon(corners_m.map(DVec2::from).into()));
        fence.bottom_z_m = Some(min_m.z);
        fence.top_z_m = Some(max_m.z);
        Ok(fence)
    }
}
