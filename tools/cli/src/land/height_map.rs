//! A height map of the point cloud, for the report to shade. Its cells grow as needed to bound its memory.

use glam::{DVec2, DVec3, IVec2};
use hedgehop_report::Terrain;
use rustc_hash::FxHashMap;

const MAX_SQUARES: usize = 1 << 19;

#[derive(Clone, Default)]
pub(super) struct HeightMap {
    /// The side of a square is 2 to this power, in metres.
    coarseness: u32,
    heights_z_m: FxHashMap<IVec2, [f32; 2]>,
}

impl HeightMap {
    pub(super) fn add(&mut self, position_m: DVec3) {
        self.widen(position_m.truncate().floor().as_ivec2() >> self.coarseness, [position_m.z as f32; 2]);
        if self.heights_z_m.len() > MAX_SQUARES {
            self.coarsen();
        }
    }

    fn widen(&mut self, square: IVec2, [low_z_m, high_z_m]: [f32; 2]) {
        let known = self.heights_z_m.entry(square).or_insert([low_z_m, high_z_m]);
        *known = [known[0].min(low_z_m), known[1].max(high_z_m)];
    }

    fn coarsen(&mut self) {
        self.coarseness += 1;
        for (square, heights_z_m) in std::mem::take(&mut self.heights_z_m) {
            self.widen(square >> 1, heights_z_m);
        }
    }

    fn step_m(&self) -> f64 {
        f64::from(1 << self.coarseness)
    }

    /// The first square, and the one beyond the last.
    fn squares(&self) -> Option<[IVec2; 2]> {
        let squares = self.heights_z_m.keys().copied();
        Some([squares.clone().reduce(IVec2::min)?, squares.reduce(IVec2::max)? + 1])
    }

    pub(super) fn bounds_m(&self) -> Option<[DVec2; 2]> {
        Some(self.squares()?.map(|square| square.as_dvec2() * self.step_m()))
    }

    pub(super) fn terrain(mut self) -> Terrain {
        while self.squares().is_some_and(|[low, high]| (high - low).as_usizevec2().element_product() > MAX_SQUARES) {
            self.coarsen();
        }
        let [low, high] = self.squares().unwrap_or_default();
        let squares = (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| IVec2::new(x, y)));
        let (solid_top_z_m, top_z_m) =
            squares.map(|square| self.heights_z_m.get(&square).map_or((f32::NAN, f32::NAN), |&z_m| z_m.into())).unzip();
        let [columns, rows] = (high - low).as_usizevec2().to_array();
        let step_m = self.step_m();
        Terrain { min_corner_m: (low.as_dvec2() * step_m).into(), step_m, columns, rows, solid_top_z_m, top_z_m }
    }
}
