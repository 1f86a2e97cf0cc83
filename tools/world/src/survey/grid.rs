//! Square cells over the plan of a survey, and the filling of gaps in heights kept on them.

use glam::{IVec2, Vec2};

/// Cells are numbered row by row, from the south-west.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(super) corner_m: Vec2,
    pub(super) cell_m: f32,
    pub(super) size: IVec2,
}

impl Grid {
    /// Covers a rectangle, with at least one ring of cells to spare.
    pub(super) fn around(min_m: Vec2, max_m: Vec2, cell_m: f32) -> Self {
        Self { corner_m: min_m - 1.5 * cell_m, cell_m, size: ((max_m - min_m) / cell_m).as_ivec2() + 4 }
    }

    pub(super) fn cell_count(&self) -> usize {
        self.size.element_product() as usize
    }

    /// The cell that holds a point, or the nearest one.
    pub(super) fn cell_at(&self, point_m: Vec2) -> IVec2 {
        ((point_m - self.corner_m) / self.cell_m).as_ivec2().clamp(IVec2::ZERO, self.size - 1)
    }

    pub(super) fn index(&self, cell: IVec2) -> usize {
        (cell.y * self.size.x + cell.x) as usize
    }

    pub(super) fn cell(&self, index: usize) -> IVec2 {
        IVec2::new(index as i32 % self.size.x, index as i32 / self.size.x)
    }

    /// The cell's index, unless it is off the grid.
    pub(super) fn checked_index(&self, cell: IVec2) -> Option<usize> {
        (cell.cmpge(IVec2::ZERO) & cell.cmplt(self.size)).all().then(|| self.index(cell))
    }

    /// The cells within `radius` rows and columns of one, itself included.
    pub(super) fn window(&self, index: usize, radius: i32) -> impl Iterator<Item = usize> + Clone + use<> {
        let (cell, width) = (self.cell(index), self.size.x);
        let (min, max) = ((cell - radius).max(IVec2::ZERO), (cell + radius).min(self.size - 1));
        (min.y..max.y + 1).flat_map(move |y| (min.x..max.x + 1).map(move |x| (y * width + x) as usize))
    }

    /// The cells that share a side with one.
    pub(super) fn beside(&self, index: usize) -> impl Iterator<Item = usize> {
        let cell = self.cell(index);
        [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y]
            .into_iter()
            .filter_map(move |step| self.checked_index(cell + step))
    }

    /// Clears and returns the marked cells that are joined to `start` by their sides. Empty if it is not marked.
    pub(super) fn take_patch(&self, marked: &mut [bool], start: usize) -> Vec<usize> {
        let mut patch: Vec<usize> = std::mem::take(&mut marked[start]).then_some(start).into_iter().collect();
        let mut done = 0;
        while let Some(&index) = patch.get(done) {
            patch.extend(self.beside(index).filter(|&other| std::mem::take(&mut marked[other])));
            done += 1;
        }
        patch
    }

    /// Gives heights to the `wanted` gaps (NaN), ring by ring inwards from their rims. No filled height lies outside
    /// the range of the rim, so a lake stays at the level of its shore.
    pub(super) fn fill_gaps(&self, z_m: &mut [f32], wanted: impl Fn(usize) -> bool) {
        let mut open: Vec<bool> = (0..z_m.len()).map(|index| z_m[index].is_nan() && wanted(index)).collect();
        let on_rim = |index: usize| self.beside(index).any(|other| !z_m[other].is_nan());
        let mut ring: Vec<usize> = (0..z_m.len()).filter(|&index| open[index] && on_rim(index)).collect();
        for &index in &ring {
            open[index] = false;
        }
        while !ring.is_empty() {
            let heights_m: Vec<f32> = ring.iter().map(|&index| self.mean_around(z_m, index)).collect();
            for (&index, height_m) in ring.iter().zip(heights_m) {
                z_m[index] = height_m;
            }
            let inner = ring.iter().flat_map(|&index| self.beside(index));
            ring = inner.filter(|&index| std::mem::take(&mut open[index])).collect();
        }
    }

    fn mean_around(&self, z_m: &[f32], index: usize) -> f32 {
        let known_m = self.window(index, 1).map(|other| z_m[other]).filter(|z_m| !z_m.is_nan());
        let (sum_m, count) = known_m.fold((0.0, 0.0), |(sum_m, count), z_m| (sum_m + z_m, count + 1.0));
        sum_m / count
    }

    /// Lowers each value to the least of any cell's value plus `slope` times the distance to that cell, as measured
    /// along rows, columns and diagonals.
    pub(super) fn lower_to_cones(&self, values: &mut [f32], slope: f32) {
        let earlier = [IVec2::new(-1, 0), IVec2::new(-1, -1), IVec2::new(0, -1), IVec2::new(1, -1)];
        let rises = earlier.map(|step| slope * self.cell_m * step.as_vec2().length());
        let forwards = (0..values.len()).map(|index| (index, 1));
        let backwards = (0..values.len()).rev().map(|index| (index, -1));
        for (index, sense) in forwards.chain(backwards) {
            let cell = self.cell(index);
            for (step, rise) in earlier.into_iter().zip(rises) {
                if let Some(other) = self.checked_index(cell + step * sense) {
                    values[index] = values[index].min(values[other] + rise);
                }
            }
        }
    }
}
