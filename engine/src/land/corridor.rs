//! Approach and abort corridors: the sloping volumes that lead out from a site, and must be free of obstacles.

use glam::{DVec3, IVec2, Vec2};
use rayon::prelude::*;

use super::cells::{CELL_M, CellMap, CellSet, around, cell_of, cells_between, centre_of_m, towards};
use super::lander::Lander;
use super::spot::SPOT_REACH_M;

pub(super) const BEARINGS: usize = 16;
/// Corridors are computed and invalidated in square tiles with this many cells a side.
pub(super) const TILE_CELLS: i32 = 16;
/// Obstacles beside the site may reach this fraction of the hover height.
const HOVER_FRACTION: f64 = 2.0 / 3.0;
/// An obstacle's risk falls by a factor of e for each such depth that it lies below the corridor's floor.
const RISK_DEPTH_M: f32 = 3.0;
const RISK_STEPS_PER_M: f32 = 4.0;
/// Unobserved ground this far from the site counts for half, because the vehicle is higher there.
const UNSEEN_HALF_M: f32 = 30.0;

/// A corridor that no observed obstacle enters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corridor {
    /// How close the terrain comes to the corridor's floor, from 0 (far below) to 1 (touching it everywhere).
    pub risk: f32,
    /// The fraction of the ground under the corridor that gave no return, weighted towards the site.
    pub unseen: f32,
}

/// The corridor on each bearing from the site, clockwise from north. A blocked corridor is `None`.
pub(super) type Corridors = [Option<Corridor>; BEARINGS];

/// The cells that a corridor on one bearing may cover, wherever the site lies in its own cell.
struct Stencil {
    direction: Vec2,
    /// Half of a cell's extent along that direction, and across it.
    half_cell_m: f32,
    /// Each cell's offset from the site's cell, and its position along the corridor and to the left of it.
    cells: Vec<(IVec2, Vec2)>,
}

pub(super) struct CorridorCheck {
    stencils: [Stencil; BEARINGS],
    reach_cells: i32,
    swept_radius_m: f32,
    length_m: f32,
    lowest_floor_m: f32,
    floor_gradient: f32,
    risks: [f32; 64],
}

pub(super) fn bearing_deg(number: usize) -> f64 {
    360.0 * (number % BEARINGS) as f64 / BEARINGS as f64
}

pub(super) fn tile_of(cell: IVec2) -> IVec2 {
    cell.div_euclid(IVec2::splat(TILE_CELLS))
}

impl CorridorCheck {
    pub(super) fn new(lander: &Lander) -> Self {
        let (swept_radius_m, length_m) = (lander.swept_radius_m(), lander.approach_length_m());
        let slack_m = (0.5 * CELL_M + SPOT_REACH_M) * std::f64::consts::SQRT_2;
        let reach_cells = ((length_m + 2.0 * (swept_radius_m + slack_m)) / CELL_M).ceil() as i32;
        let stencils = std::array::from_fn(|number| {
            let direction = towards(bearing_deg(number));
            let placed = around(IVec2::ZERO, reach_cells).map(|offset| {
                let offset_m = offset.as_dvec2() * CELL_M;
                (offset, glam::DVec2::new(direction.dot(offset_m), direction.perp_dot(offset_m)))
            });
            let covered = placed.filter(|(_, at_m)| {
                at_m.y.abs() <= swept_radius_m + slack_m
                    && (-slack_m..length_m + swept_radius_m + slack_m).contains(&at_m.x)
            });
            Stencil {
                direction: direction.as_vec2(),
                half_cell_m: (0.5 * CELL_M * direction.abs().element_sum()) as f32,
                cells: covered.map(|(offset, at_m)| (offset, at_m.as_vec2())).collect(),
            }
        });
        Self {
            stencils,
            reach_cells,
            swept_radius_m: swept_radius_m as f32,
            length_m: length_m as f32,
            lowest_floor_m: (HOVER_FRACTION * lander.hover_height_m) as f32,
            floor_gradient: lander.funnel_deg.to_radians().tan() as f32,
            risks: std::array::from_fn(|step| (-(step as f32) / (RISK_STEPS_PER_M * RISK_DEPTH_M)).exp()),
        }
    }

    /// Returns the tiles whose sites have corridors that may pass over any of the `changed` tiles.
    pub(super) fn tiles_affected_by(&self, changed: &CellSet) -> CellSet {
        changed.iter().flat_map(|&tile| around(tile, self.reach_cells / TILE_CELLS + 1)).collect()
    }

    /// Returns each site's cell and corridors. `top_z_m` gives a cell's top, or NaN if it has no points.
    pub(super) fn run(
        &self,
        top_z_m: &(dyn Fn(IVec2) -> f32 + Sync),
        sites_m: impl Iterator<Item = DVec3>,
    ) -> Vec<(IVec2, Corridors)> {
        let mut tiles = CellMap::<Vec<DVec3>>::default();
        for site_m in sites_m {
            tiles.entry(tile_of(cell_of(site_m.truncate()))).or_default().push(site_m);
        }
        let run_tile = |(tile, sites_m): (IVec2, Vec<DVec3>)| {
            let (low, side) = (tile * TILE_CELLS - self.reach_cells, TILE_CELLS + 2 * self.reach_cells);
            let tops_z_m: Vec<_> = cells_between(low, low + side - 1).map(top_z_m).collect();
            sites_m.into_iter().map(move |site_m| {
                let cell = cell_of(site_m.truncate());
                let shift_m = (site_m.truncate() - centre_of_m(cell)).as_vec2();
                let height_m =
                    |offset: IVec2| tops_z_m[(cell - low + offset).dot(IVec2::new(1, side)) as usize] - site_m.z as f32;
                (cell, self.stencils.each_ref().map(|stencil| self.corridor(stencil, shift_m, height_m)))
            })
        };
        tiles.into_par_iter().flat_map_iter(run_tile).collect()
    }

    /// `shift_m` is the site's offset in its cell, and `height_m` gives a cell's top above the site, or NaN.
    fn corridor(&self, stencil: &Stencil, shift_m: Vec2, height_m: impl Fn(IVec2) -> f32) -> Option<Corridor> {
        let shift_m = Vec2::new(stencil.direction.dot(shift_m), stencil.direction.perp_dot(shift_m));
        let reach_m = self.swept_radius_m + stencil.half_cell_m;
        let (mut risk, mut unseen, mut all) = (0.0, 0.0, 0.0);
        for &(offset, at_m) in &stencil.cells {
            let Vec2 { x: out_m, y: left_m } = at_m - shift_m;
            if left_m.abs() > reach_m || out_m < -stencil.half_cell_m || out_m > self.length_m + reach_m {
                continue;
            }
            // The vehicle's rim is over the cell while its centre is still nearer in, and lower.
            let beyond_m = (out_m - reach_m).max(0.0);
            let depth_m = self.lowest_floor_m + beyond_m * self.floor_gradient - height_m(offset);
            let weight = UNSEEN_HALF_M / (UNSEEN_HALF_M + beyond_m);
            all += weight;
            if depth_m.is_nan() {
                unseen += weight;
            } else if depth_m < 0.0 {
                return None;
            } else {
                risk += self.risks.get((depth_m * RISK_STEPS_PER_M) as usize).unwrap_or(&0.0);
            }
        }
        Some(Corridor { risk: (risk / all).min(1.0), unseen: unseen / all })
    }
}
