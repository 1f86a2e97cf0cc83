//! The finished geometry of a survey: solid columns, spans above them, and a pyramid of their tops to skip empty air.

use glam::{IVec2, Vec2};

use super::binned::BinnedPoints;
use super::grid::Grid;

/// Points this near above a column's solid top are part of it: grass, kerbs and survey noise.
const SURFACE_DEPTH_M: f32 = 0.3;
/// Each level of the pyramid has blocks 2^LEVEL_SHIFT times as wide as the level below.
pub(super) const LEVEL_SHIFT: u32 = 2;

/// A stretch of a column that is filled.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) bottom_m: f32,
    pub(super) top_m: f32,
}

/// The highest thing in each block of cells.
pub(super) struct Level {
    pub(super) size: IVec2,
    top_z_m: Vec<f32>,
}

/// The outermost cells hold only ground and stretch outwards without end, so there is no edge to fly round.
pub(crate) struct Columns {
    pub(super) grid: Grid,
    solid_z_m: Vec<f32>,
    /// The spans, sorted by cell and then by height.
    spans: Vec<Span>,
    /// Where each cell's spans start, and one more for the end.
    span_starts: Vec<u32>,
    /// The pyramid's levels, from single cells up to one block over everything.
    pub(super) levels: Vec<Level>,
}

impl Columns {
    /// Every point ends up inside a column's solid part or one of its spans.
    pub(super) fn new(points: &BinnedPoints, mut solid_z_m: Vec<f32>) -> Self {
        let grid = points.grid;
        let half_cell_m = grid.cell_m / 2.0;
        let (mut spans, mut span_starts, mut top_z_m) = (Vec::<Span>::new(), vec![0], Vec::new());
        for (index, solid_m) in solid_z_m.iter_mut().enumerate() {
            let (first, surface_m) = (spans.len(), *solid_m + SURFACE_DEPTH_M);
            for z_m in points.in_cell(index).iter().map(|point| point.position_m.z) {
                match spans[first..].last_mut() {
                    None if z_m <= surface_m => *solid_m = solid_m.max(z_m),
                    Some(last) if z_m - half_cell_m <= last.top_m => last.top_m = z_m + half_cell_m,
                    _ => spans.push(Span { bottom_m: z_m - half_cell_m, top_m: z_m + half_cell_m }),
                }
            }
            span_starts.push(spans.len() as u32);
            top_z_m.push(spans[first..].last().map_or(*solid_m, |span| span.top_m));
        }
        let levels = std::iter::successors(Some(Level { size: grid.size, top_z_m }), Level::coarser).collect();
        Self { grid, solid_z_m, spans, span_starts, levels }
    }

    /// What fills a cell, from the bottom up. The first span is the solid part, which has no bottom.
    pub(super) fn spans_in(&self, cell: IVec2) -> impl Iterator<Item = Span> {
        let index = self.grid.index(cell);
        let above = &self.spans[self.span_starts[index] as usize..self.span_starts[index + 1] as usize];
        std::iter::once(Span { bottom_m: f32::NEG_INFINITY, top_m: self.solid_z_m[index] }).chain(above.iter().copied())
    }

    /// The south-west and north-east corners of a block, which are infinite at the edges of the grid.
    pub(super) fn block_bounds_m(&self, level: usize, block: IVec2) -> (Vec2, Vec2) {
        let corner_m =
            |block: IVec2| self.grid.corner_m + (block << (level as u32 * LEVEL_SHIFT)).as_vec2() * self.grid.cell_m;
        (
            Vec2::select(block.cmpeq(IVec2::ZERO), Vec2::NEG_INFINITY, corner_m(block)),
            Vec2::select(block.cmpeq(self.levels[level].size - 1), Vec2::INFINITY, corner_m(block + 1)),
        )
    }

    /// The bottom and top of each span over a rectangle.
    pub(crate) fn filled_m(&self, min_m: Vec2, max_m: Vec2) -> impl Iterator<Item = (f32, f32)> {
        let cells = cells_between(self.grid.cell_at(min_m), self.grid.cell_at(max_m));
        cells.flat_map(|cell| self.spans_in(cell)).map(|span| (span.bottom_m, span.top_m))
    }

    /// The highest solid top and the highest top of anything over a rectangle.
    pub(crate) fn tops_m(&self, min_m: Vec2, max_m: Vec2) -> (f32, f32) {
        cells_between(self.grid.cell_at(min_m), self.grid.cell_at(max_m)).fold((f32::MIN, f32::MIN), |tops_m, cell| {
            (tops_m.0.max(self.solid_z_m[self.grid.index(cell)]), tops_m.1.max(self.levels[0].top_z_m(cell)))
        })
    }
}

impl Level {
    pub(super) fn top_z_m(&self, block: IVec2) -> f32 {
        self.top_z_m[(block.y * self.size.x + block.x) as usize]
    }

    /// The blocks of this level that make up one block of the level above.
    pub(super) fn blocks_under(&self, parent: IVec2) -> impl Iterator<Item = IVec2> + use<> {
        cells_between(parent << LEVEL_SHIFT, ((parent + 1) << LEVEL_SHIFT).min(self.size) - 1)
    }

    fn coarser(&self) -> Option<Self> {
        let last = (self.size - 1) >> LEVEL_SHIFT;
        let top_m = |parent| self.blocks_under(parent).map(|block| self.top_z_m(block)).fold(f32::MIN, f32::max);
        (self.size != IVec2::ONE)
            .then(|| Self { size: last + 1, top_z_m: cells_between(IVec2::ZERO, last).map(top_m).collect() })
    }
}

/// Row by row, both corners included.
pub(super) fn cells_between(first: IVec2, last: IVec2) -> impl Iterator<Item = IVec2> {
    (first.y..last.y + 1).flat_map(move |y| (first.x..last.x + 1).map(move |x| IVec2::new(x, y)))
}
