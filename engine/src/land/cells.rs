//! The grid of terrain cells. It is a hash table, so it has no edges and takes memory only where there are points.

use glam::{DVec2, IVec2};
use rustc_hash::{FxHashMap, FxHashSet};

/// The side of a terrain cell. Cells are aligned with the caller's origin.
pub const CELL_M: f64 = 3.0;
/// Points are stored as integer ticks of 0.1 mm, so that sums are exact and do not depend on the order of the points.
pub(super) const TICKS_PER_M: f64 = 10_000.0;
pub(super) const CELL_TICKS: i32 = (CELL_M * TICKS_PER_M) as i32;

pub(super) type CellMap<T> = FxHashMap<IVec2, T>;
pub(super) type CellSet = FxHashSet<IVec2>;

pub(super) fn metres(ticks: i32) -> f64 {
    f64::from(ticks) / TICKS_PER_M
}

pub(super) fn cell_of(point_m: DVec2) -> IVec2 {
    (point_m / CELL_M).floor().as_ivec2()
}

pub(super) fn centre_of_m(cell: IVec2) -> DVec2 {
    (cell.as_dvec2() + 0.5) * CELL_M
}

/// The cells from `low` to `high` inclusive, row by row from the south.
pub(super) fn cells_between(low: IVec2, high: IVec2) -> impl Iterator<Item = IVec2> {
    (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| IVec2::new(x, y)))
}

/// The square of cells within `rings` of `cell`, itself included.
pub(super) fn around(cell: IVec2, rings: i32) -> impl Iterator<Item = IVec2> {
    cells_between(cell - rings, cell + rings)
}

pub(super) fn distance_to_cell_m(point_m: DVec2, cell: IVec2) -> f64 {
    ((point_m - centre_of_m(cell)).abs() - 0.5 * CELL_M).max(DVec2::ZERO).length()
}

/// The cells that a disc touches.
pub(super) fn under_disc(centre_m: DVec2, radius_m: f64) -> impl Iterator<Item = IVec2> {
    cells_between(cell_of(centre_m - radius_m), cell_of(centre_m + radius_m))
        .filter(move |&cell| distance_to_cell_m(centre_m, cell) < radius_m)
}

/// The unit vector of a bearing.
pub(super) fn towards(bearing_deg: f64) -> DVec2 {
    let (east, north) = bearing_deg.to_radians().sin_cos();
    DVec2::new(east, north)
}

/// The angle between two bearings, from 0 to 180.
pub(super) fn turn_deg(from_deg: f64, to_deg: f64) -> f64 {
    ((to_deg - from_deg + 180.0).rem_euclid(360.0) - 180.0).abs()
}
