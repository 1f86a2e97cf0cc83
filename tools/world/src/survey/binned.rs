//! A survey's points, sorted into cells whose size suits their density.

use glam::{Vec2, Vec3Swizzles};

use super::grid::Grid;
use super::load::{Kind, Point};

/// Enough that few cells on an open surface are empty.
const POINTS_PER_CELL: f32 = 2.25;
const MIN_CELL_M: f32 = 0.4;
const MAX_CELL_M: f32 = 2.0;
/// Bounds memory. Wider surveys get coarser cells.
const MAX_CELLS: f32 = 6e6;
const DENSITY_BLOCK_M: f32 = 3.0;

pub(super) struct BinnedPoints {
    pub(super) grid: Grid,
    /// The points, sorted by cell and then by height.
    points: Vec<Point>,
    /// Where each cell's points start, and one more for the end.
    starts: Vec<u32>,
}

impl BinnedPoints {
    /// `points` must not be empty.
    pub(super) fn new(mut points: Vec<Point>) -> Self {
        let plan_m = points.iter().map(|point| point.position_m.xy());
        let (min_m, max_m) = plan_m.fold((Vec2::MAX, Vec2::MIN), |(min_m, max_m), at| (min_m.min(at), max_m.max(at)));
        let affordable_m = ((max_m - min_m).element_product() / MAX_CELLS).sqrt();
        let blocks = Grid::around(min_m, max_m, DENSITY_BLOCK_M.max(affordable_m));
        let suitable_m = (POINTS_PER_CELL / median_density_per_m2(&points, blocks)).sqrt();
        let grid = Grid::around(min_m, max_m, suitable_m.clamp(MIN_CELL_M, MAX_CELL_M).max(affordable_m));

        let mut starts = counts(&points, grid);
        starts.push(0);
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        move_into_cells(&mut points, grid, &starts);
        for range in starts.windows(2) {
            points[range[0] as usize..range[1] as usize].sort_by(|a, b| a.position_m.z.total_cmp(&b.position_m.z));
        }
        Self { grid, points, starts }
    }

    /// Returns a cell's points, lowest first.
    pub(super) fn in_cell(&self, index: usize) -> &[Point] {
        &self.points[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// The height of each cell's highest point of one kind, or NaN.
    pub(super) fn highest_z_m(&self, kind: Kind) -> Vec<f32> {
        let highest = |index| self.in_cell(index).iter().rfind(|point| point.kind == kind);
        (0..self.grid.cell_count()).map(|index| highest(index).map_or(f32::NAN, |point| point.position_m.z)).collect()
    }

    /// The height of a cell's lowest point, or infinity.
    pub(super) fn lowest_z_m(&self, index: usize) -> f32 {
        self.in_cell(index).first().map_or(f32::INFINITY, |point| point.position_m.z)
    }
}

fn index_of(point: &Point, grid: Grid) -> usize {
    grid.index(grid.cell_at(point.position_m.xy()))
}

fn counts(points: &[Point], grid: Grid) -> Vec<u32> {
    let mut counts = vec![0; grid.cell_count()];
    for point in points {
        counts[index_of(point, grid)] += 1;
    }
    counts
}

/// The median over blocks that have any points, which neither water nor the many echoes of trees can sway.
fn median_density_per_m2(points: &[Point], blocks: Grid) -> f32 {
    let mut counts = counts(points, blocks);
    counts.retain(|&count| count > 0);
    let middle = counts.len() / 2;
    *counts.select_nth_unstable(middle).1 as f32 / blocks.cell_m.powi(2)
}

/// A counting sort in place, since a second copy of the points would nearly double the memory needed.
fn move_into_cells(points: &mut [Point], grid: Grid, starts: &[u32]) {
    let mut next = starts.to_vec();
    for cell in 0..grid.cell_count() {
        while next[cell] < starts[cell + 1] {
            let home = index_of(&points[next[cell] as usize], grid);
            points.swap(next[cell] as usize, next[home] as usize);
            next[home] += 1;
        }
    }
}
