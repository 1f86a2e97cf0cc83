//! The raster that guides the search for a landing site. The landing evaluator makes it, and the planner and the
//! mission read it.

use glam::DVec2;
use hedgehop_objectives::Information;

/// For each cell of the search area, the information gain of observing it and the height at which to fly over it.
#[derive(Debug)]
pub(crate) struct SearchMap {
    pub information: Information,
    /// The mean gain within half a swath.
    pub mean_gains: Vec<f32>,
    /// The z at which to fly over each cell. It is NaN until some ground has been seen.
    pub wanted_z_m: Vec<f32>,
    pub clear_z_m: Vec<f32>,
}

impl SearchMap {
    /// The index of the nearest cell.
    fn index_at(&self, point_m: DVec2) -> usize {
        let Information { min_corner_m, cell_m, columns, .. } = self.information;
        let cell = ((point_m - min_corner_m) / cell_m).as_usizevec2().min(glam::USizeVec2::splat(columns - 1));
        cell.y * columns + cell.x
    }

    pub(crate) fn centre_of_m(&self, index: usize) -> DVec2 {
        let Information { min_corner_m, cell_m, columns, .. } = self.information;
        min_corner_m + (DVec2::new((index % columns) as f64, (index / columns) as f64) + 0.5) * cell_m
    }

    pub(crate) fn mean_gain_at(&self, point_m: DVec2) -> f64 {
        self.mean_gains[self.index_at(point_m)].into()
    }

    /// The z at which to fly: the search height, or higher over an obstacle.
    pub(crate) fn wanted_z_m(&self, point_m: DVec2) -> Option<f64> {
        Some(self.wanted_z_m[self.index_at(point_m)].into()).filter(|z_m: &f64| !z_m.is_nan())
    }

    /// The lowest z that clears everything observed nearby. It is NaN if nothing has been observed.
    pub(crate) fn clear_z_m(&self, point_m: DVec2) -> f64 {
        self.clear_z_m[self.index_at(point_m)].into()
    }
}
