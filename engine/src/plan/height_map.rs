//! An elevation map of the map's window, with one height for each column of nodes.

use std::collections::VecDeque;

use glam::{DVec2, IVec2, IVec3};

use super::graph_search::CELLS_PER_NODE;
use crate::map::{OccupancySnapshot, VoxelState};

/// A column with no data holds NaN.
#[derive(Clone)]
pub(super) struct HeightMap {
    first: IVec2,
    size: IVec2,
    pub step_m: f64,
    z_m: Vec<f64>,
}

impl HeightMap {
    /// Returns the top of the lowest obstacle in each column, and the top of the highest. The lowest counts only if the
    /// neighbouring columns have one too and, without a prior map, if the voxel above it is free. A wall with an
    /// occluded base would otherwise pass for a hill.
    pub(super) fn surfaces(occupancy: &OccupancySnapshot, has_prior: bool) -> [Self; 2] {
        let cells = occupancy.window().bounds();
        let side = IVec2::splat(CELLS_PER_NODE);
        let row = cells.size().x as usize;
        let mut tops: Vec<Option<[i32; 2]>> = vec![None; row * cells.size().y as usize];
        occupancy.for_each_row(cells, |first, states| {
            let local = (first - cells.min).as_usizevec3();
            for (top, _) in
                (tops[local.y * row + local.x..].iter_mut().zip(states)).filter(|it| *it.1 == VoxelState::Occupied)
            {
                let lowest = top.map_or(first.z, |[lowest, _]| lowest);
                *top = Some([lowest + i32::from(lowest == first.z), first.z + 1]);
            }
        });
        let first = cells.min.truncate().div_euclid(side);
        let size = (cells.max.truncate() - 1).div_euclid(side) + 1 - first;
        let step_m = f64::from(CELLS_PER_NODE) * occupancy.cell_size_m();
        let mut low = Self { first, size, step_m, z_m: vec![f64::NAN; size.element_product() as usize] };
        let mut high = low.clone();
        for (index, top) in tops.into_iter().enumerate() {
            let cell = cells.min + IVec3::new((index % row) as i32, (index / row) as i32, 0);
            if let Some((top, index)) = top.zip(low.index_of(cell.truncate().div_euclid(side) - first)) {
                if has_prior || occupancy.state(cell.with_z(top[0])).is_free() {
                    low.z_m[index] = low.z_m[index].min(f64::from(top[0]) * occupancy.cell_size_m());
                }
                high.z_m[index] = high.z_m[index].max(f64::from(top[1]) * occupancy.cell_size_m());
            }
        }
        let near_gap = low.mapped(|z_m| f64::from(z_m.is_nan())).spread(step_m, f64::max);
        [low.with(&near_gap, |z_m, near_gap| if near_gap > 0.0 { f64::NAN } else { z_m }), high]
    }

    /// Returns the height of the nearest column.
    pub(super) fn at_m(&self, point_m: DVec2) -> f64 {
        let local = (point_m / self.step_m).floor().as_ivec2().saturating_sub(self.first);
        self.index_of(local.clamp(IVec2::ZERO, self.size - 1)).map_or(f64::NAN, |index| self.z_m[index])
    }

    /// Morphological opening: removes whatever is narrower than twice `reach_m`, such as houses and trees. An even
    /// slope stays as it is.
    pub(super) fn opened(&self, reach_m: f64) -> Self {
        let opened = self.spread(reach_m, f64::min).spread(reach_m, f64::max);
        opened.with(self, |z_m, seen_z_m| if seen_z_m.is_nan() { seen_z_m } else { z_m })
    }

    pub(super) fn mapped(&self, change: impl Fn(f64) -> f64) -> Self {
        self.with(self, |z_m, _| change(z_m))
    }

    /// Combines this map, column by column, with another of the same window.
    pub(super) fn with(&self, other: &Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self { z_m: self.z_m.iter().zip(&other.z_m).map(|(&z_m, &other_z_m)| join(z_m, other_z_m)).collect(), ..*self }
    }

    /// Dilates or erodes the map: each height becomes the maximum or minimum, by `pick`, of a square around it.
    pub(super) fn spread(&self, reach_m: f64, pick: fn(f64, f64) -> f64) -> Self {
        let reach = (reach_m / self.step_m).ceil() as i32;
        IVec2::AXES.into_iter().fold(self.clone(), |from, axis| {
            let picked_m = |at: IVec2| {
                let near = (-reach..=reach).filter_map(|steps| from.index_of(at + axis * steps));
                near.map(|index| from.z_m[index]).fold(f64::NAN, pick)
            };
            Self { z_m: from.columns().map(picked_m).collect(), ..from }
        })
    }

    /// Raises columns until no slope exceeds `slope`, in one forward and one backward sweep.
    pub(super) fn sloped(mut self, slope: f64) -> Self {
        let columns: Vec<_> = self.columns().enumerate().collect();
        let both_sweeps =
            columns.iter().map(|column| (column, 1)).chain(columns.iter().rev().map(|column| (column, -1)));
        for (&(index, at), sign) in both_sweeps {
            for direction in [IVec2::X, IVec2::Y, IVec2::ONE, IVec2::new(-1, 1)] {
                if let Some(other) = self.index_of(at - direction * sign) {
                    let drop_m = slope * self.step_m * direction.as_dvec2().length();
                    self.z_m[index] = self.z_m[index].max(self.z_m[other] - drop_m);
                }
            }
        }
        self
    }

    /// Fills each column that has no height from the nearest one that has.
    pub(super) fn filled(mut self) -> Self {
        let mut frontier: VecDeque<_> =
            self.columns().zip(&self.z_m).filter(|(_, z_m)| !z_m.is_nan()).map(|(at, &z_m)| (at, z_m)).collect();
        while let Some((at, z_m)) = frontier.pop_front() {
            for next in [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].map(|direction| at + direction) {
                if let Some(index) = self.index_of(next).filter(|&index| self.z_m[index].is_nan()) {
                    self.z_m[index] = z_m;
                    frontier.push_back((next, z_m));
                }
            }
        }
        self
    }

    fn columns(&self) -> impl Iterator<Item = IVec2> + use<> {
        let size = self.size;
        (0..size.y).flat_map(move |y| (0..size.x).map(move |x| IVec2::new(x, y)))
    }

    fn index_of(&self, local: IVec2) -> Option<usize> {
        local.as_uvec2().cmplt(self.size.as_uvec2()).all().then(|| (local.y * self.size.x + local.x) as usize)
    }
}
