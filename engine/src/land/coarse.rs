//! The coarse evaluation: a plane fit and height statistics for each cell, from that cell's points alone.

use glam::{DVec2, IVec3};

use super::cell_points::{CellPoints, square_of};
use super::cells::{CELL_M, metres};
use super::plane::{Moments, Plane};
use super::refusal::Refusal;

// The thesis's Table 5.1.
pub(super) const MIN_POINTS: u32 = 16;
const MAX_SPREAD_M: f64 = 0.5;
pub(super) const MAX_RESIDUAL_M: f64 = 0.04;

/// The lowest point density at which a cell can be evaluated.
pub const MIN_DENSITY_PER_M2: f64 = MIN_POINTS as f64 / (CELL_M * CELL_M);

const BLOCKS_PER_SIDE: i32 = 4;
const BLOCK_COUNT: usize = (BLOCKS_PER_SIDE * BLOCKS_PER_SIDE) as usize;
const BLOCK_M: f64 = CELL_M / BLOCKS_PER_SIDE as f64;
/// The distance from a block's centre to its corners.
pub(crate) const BLOCK_REACH_M: f64 = BLOCK_M * std::f64::consts::FRAC_1_SQRT_2;

/// A cell's top is rounded up to this step, so that more points on the same ground seldom invalidate the corridors over
/// it.
const TOP_STEP_M: f64 = 0.25;
const MAX_GROUND_SLOPE_DEG: f64 = 35.0;
/// On steeper ground, a block's top is used as measured, and is not extrapolated along the slope to the block's centre.
const MAX_EXTRAPOLATED_SLOPE_DEG: f64 = 10.0;
/// Returns between these heights block the ground path. A person steps over lower ones and walks under higher ones.
pub(super) const OBSTRUCTING_HEIGHTS_M: std::ops::Range<f64> = 0.8..3.5;
/// A wall crosses at least this many of a cell's blocks, and a post or a trunk fewer.
const BLOCKS_IN_A_WALL: u32 = 3;
/// A barrier that is lower than this can be climbed if there is no other way.
const MAX_FENCE_M: f64 = 1.9;

/// A sixteenth of a cell. The clearance of the belly, tail and rotor is checked against the tops of blocks.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub top_z_m: f32,
    /// The height of the block's most prominent point above the cell's ground plane.
    pub rise_m: f32,
}

/// The coarse verdict and the height statistics of one cell.
pub(super) struct CellStats {
    pub count: u32,
    pub has_water: bool,
    pub verdict: Result<Plane, Refusal>,
    pub top_z_m: f32,
    /// The height of the lowest return. It may be noise, or the only return that got through a tree's crown.
    pub lowest_z_m: f64,
    /// The height of the lowest return that is not noise.
    pub floor_z_m: f64,
    pub roughness_m: f64,
    pub blocks_ground_path: bool,
    /// Whether all that stands in the cell is low enough to climb.
    pub is_climbable: bool,
    /// Whether some returns lie far under the fitted ground, as at the edge of a roof. The lowest may then be part of the
    /// way up a wall whose foot is hidden.
    pub has_drop: bool,
    blocks: [Option<Block>; BLOCK_COUNT],
}

fn coarse_tests(moments: &Moments, max_slope_deg: f64) -> Result<Plane, Refusal> {
    Refusal::TooSparse.unless(moments.count() >= MIN_POINTS)?;
    Refusal::Tall.unless(moments.spread_m() < MAX_SPREAD_M)?;
    let plane = moments.plane().ok_or(Refusal::TooSparse)?;
    Refusal::Rough.unless(plane.residual_m < MAX_RESIDUAL_M)?;
    Refusal::Steep.unless(plane.slope_deg() < max_slope_deg)?;
    Ok(plane)
}

/// Fits the ground plane again and again without the high points, so that a bush does not lift the plane and hide the
/// rock beside it.
fn ground_under(mut points: Vec<IVec3>) -> Option<Plane> {
    let mut plane = Moments::of(points.iter().copied()).plane()?;
    for _ in 0..8 {
        if plane.residual_m < 0.75 * MAX_RESIDUAL_M {
            break;
        }
        points.retain(|&point| plane.rise_m(point) < 0.5 * plane.residual_m);
        let Some(lower) = Moments::of(points.iter().copied()).plane() else { break };
        plane = lower;
    }
    Some(plane).filter(|plane| plane.slope_deg() < MAX_GROUND_SLOPE_DEG && plane.residual_m < MAX_SPREAD_M)
}

fn block_offset_m(number: usize) -> DVec2 {
    let side = BLOCKS_PER_SIDE as usize;
    (DVec2::new((number % side) as f64, (number / side) as f64) + 0.5) * BLOCK_M - 0.5 * CELL_M
}

impl CellStats {
    pub(super) fn of(cell_points: &CellPoints, max_slope_deg: f64) -> Self {
        let (moments, [lowest_z_m, floor_z_m]) = (cell_points.moments(), cell_points.lowest_ticks().map(metres));
        let verdict = coarse_tests(&moments, max_slope_deg);
        let points = || cell_points.points().map(|(point, _)| point);
        let ground = verdict.ok().or_else(|| ground_under(points().collect())).unwrap_or(Plane::horizontal(floor_z_m));
        let lowest_corner_z_m = ground.z_m - 0.5 * CELL_M * ground.gradient.abs().element_sum();
        let is_gentle = ground.slope_deg() < MAX_EXTRAPOLATED_SLOPE_DEG;
        let (mut blocks, mut in_the_way, mut top_z_m) = ([None::<Block>; BLOCK_COUNT], 0u16, floor_z_m);
        for point in points() {
            let (number, rise_m) = (square_of(point, BLOCKS_PER_SIDE), ground.rise_m(point));
            let z_m = if is_gentle { ground.z_at_m(block_offset_m(number)) + rise_m } else { metres(point.z) };
            let block = blocks[number].get_or_insert(Block { top_z_m: f32::MIN, rise_m: f32::MIN });
            *block = Block { top_z_m: block.top_z_m.max(z_m as f32), rise_m: block.rise_m.max(rise_m as f32) };
            in_the_way |= u16::from(OBSTRUCTING_HEIGHTS_M.contains(&rise_m)) << number;
            top_z_m = top_z_m.max(metres(point.z));
        }
        Self {
            count: moments.count(),
            has_water: cell_points.has_water,
            verdict: Refusal::Water.unless(!cell_points.has_water).and(verdict),
            top_z_m: ((top_z_m / TOP_STEP_M).ceil() * TOP_STEP_M) as f32,
            lowest_z_m,
            floor_z_m,
            roughness_m: moments.spread_m(),
            blocks_ground_path: cell_points.has_water || in_the_way.count_ones() >= BLOCKS_IN_A_WALL,
            is_climbable: !cell_points.has_water && top_z_m - floor_z_m < MAX_FENCE_M,
            has_drop: floor_z_m < lowest_corner_z_m - OBSTRUCTING_HEIGHTS_M.start,
            blocks,
        }
    }

    /// The blocks that hold a point, each with its offset from the cell's centre.
    pub(super) fn blocks(&self) -> impl Iterator<Item = (DVec2, Block)> {
        self.blocks.iter().enumerate().filter_map(|(number, block)| Some((block_offset_m(number), (*block)?)))
    }
}
