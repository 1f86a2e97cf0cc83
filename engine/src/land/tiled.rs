//! Judges a survey of any size one tile at a time, with the result that one [`LandingMap`](super::LandingMap) gives.

use glam::{DVec2, DVec3, IVec2, IVec3};
use rayon::prelude::*;

use super::assessment::{Assessment, Assessor, CellReport};
use super::cell_points::{CellPoints, locate};
use super::cells::{CELL_M, CELL_TICKS, CellMap, CellSet, cell_of, cells_between, distance_to_cell_m};
use super::coarse::{CellStats, MIN_POINTS};
use super::corridor::{self, CorridorCheck};
use super::fine::{self, FineResult};
use super::gear_contact::{ContactKernel, SITES_PER_BATCH};
use super::ground_path::{GroundCell, GroundPaths};
use super::information::InformationMap;
use super::lander::Lander;
use super::map::check_aim;
use super::no_return::{NoReturnDetector, ReturnCounts};
use super::site::{MAX_SCORED_CLEARANCE_M, Site};
use super::spot::{Terrain, rings_for};
use crate::gpu::{Backend, GpuError};
use crate::types::ConfigError;

/// The side of a tile. With its overlap, the densest tile takes about 140 MB.
const TILE_CELLS: i32 = 128;
/// The side of the blocks in which the tops of all cells are kept.
const BLOCK_CELLS: i32 = corridor::TILE_CELLS;

/// A point relative to its tile, for the caller to store.
pub type PackedPoint = [u8; 12];

/// A landing map that holds the points of one tile at a time. The caller stores the rest, and makes three passes:
///
/// 1. [`pack`](Self::pack) every point.
/// 2. [`summarise`](Self::summarise) every tile, for the tests that reach beyond a tile's overlap.
/// 3. [`assess`](Self::assess) every tile.
pub struct TiledMap {
    lander: Lander,
    kernel: ContactKernel,
    corridor_check: CorridorCheck,
    goal_m: Option<DVec2>,
    wind_from_deg: Option<f64>,
    overlap_cells: i32,
    /// The top of each cell, for the corridors. It is NaN where there are no points.
    tops_z_m: CellMap<Box<[f32; (BLOCK_CELLS * BLOCK_CELLS) as usize]>>,
    return_counts: ReturnCounts,
    /// The cells within walking distance of the goal, until the paths over them are found.
    ground: CellMap<GroundCell>,
    ground_paths: Option<GroundPaths>,
}

/// The sites and cells of one tile, without its overlap.
#[derive(Debug)]
#[non_exhaustive]
pub struct TileAssessment {
    /// The landing sites, best first, and row by row where scores are equal.
    pub sites: Vec<Site>,
    /// Every cell that holds a point, row by row from the south-west.
    pub cells: Vec<CellReport>,
    /// Why the GPU failed, if it did. The CPU implementation then took over.
    pub failure: Option<GpuError>,
}

fn tile_of(cell: IVec2) -> IVec2 {
    cell.div_euclid(IVec2::splat(TILE_CELLS))
}

fn index_in_block(cell: IVec2) -> usize {
    cell.rem_euclid(IVec2::splat(BLOCK_CELLS)).dot(IVec2::new(1, BLOCK_CELLS)) as usize
}

/// Sorts a tile's points into the cells that are wanted.
fn unpack(
    tile: IVec2,
    points: impl Iterator<Item = PackedPoint>,
    is_wanted: impl Fn(IVec2) -> bool,
) -> CellMap<CellPoints> {
    let mut cells = CellMap::<CellPoints>::default();
    for point in points {
        let [x, y_and_water, z]: [i32; 3] = bytemuck::cast(point);
        let (ticks, side) = (IVec2::new(x, y_and_water >> 1), IVec2::splat(CELL_TICKS));
        let cell = tile * TILE_CELLS + ticks.div_euclid(side);
        if is_wanted(cell) {
            let cell_points = cells.entry(cell).or_default();
            cell_points.add((ticks.rem_euclid(side) - CELL_TICKS / 2).extend(z));
            cell_points.has_water |= y_and_water & 1 == 1;
        }
    }
    cells
}

impl TiledMap {
    /// Creates an empty map. The goal and the wind are those of [`LandingMap::aim`](super::LandingMap::aim).
    pub fn new(
        lander: Lander,
        backend: &Backend,
        goal_m: Option<DVec2>,
        wind_from_deg: Option<f64>,
    ) -> Result<Self, ConfigError> {
        lander.check()?;
        check_aim(goal_m, wind_from_deg)?;
        // The fine evaluation, the no-return test and the score each look round a site.
        let no_return_rings = rings_for(lander.swept_radius_m() + CELL_M);
        Ok(Self {
            kernel: ContactKernel::new(&lander, backend),
            corridor_check: CorridorCheck::new(&lander),
            overlap_cells: fine::reach_rings(&lander).max(no_return_rings).max(rings_for(MAX_SCORED_CLEARANCE_M)),
            lander,
            goal_m,
            wind_from_deg,
            tops_z_m: CellMap::default(),
            return_counts: ReturnCounts::default(),
            ground: CellMap::default(),
            ground_paths: None,
        })
    }

    /// Passes a point (east, north, up) to `store`, once for each tile that needs it. Returns `false`, and stores
    /// nothing, if its position is out of range.
    pub fn pack(&mut self, position_m: DVec3, is_water: bool, mut store: impl FnMut(IVec2, PackedPoint)) -> bool {
        let Some((cell, IVec3 { x, y, z })) = locate(position_m) else { return false };
        self.tops_z_m.entry(corridor::tile_of(cell)).or_insert_with(|| Box::new([f32::NAN; _]));
        for tile in cells_between(tile_of(cell - self.overlap_cells), tile_of(cell + self.overlap_cells)) {
            let ticks = (cell - tile * TILE_CELLS) * CELL_TICKS + IVec2::new(x, y) + CELL_TICKS / 2;
            store(tile, bytemuck::cast([ticks.x, 2 * ticks.y + i32::from(is_water), z]));
        }
        true
    }

    /// The area of the 48 m squares that hold a point. The map keeps 0.45 MB for each square kilometre of it.
    pub fn area_m2(&self) -> f64 {
        self.tops_z_m.len() as f64 * (f64::from(BLOCK_CELLS) * CELL_M).powi(2)
    }

    fn stats_of(&self, cell_points: &CellMap<CellPoints>) -> CellMap<CellStats> {
        cell_points.par_iter().map(|(&cell, points)| (cell, CellStats::of(points, self.lander.max_tilt_deg))).collect()
    }

    /// Takes note of a tile's heights and counts of returns, and returns how many of its cells hold a point.
    pub fn summarise(&mut self, tile: IVec2, points: impl Iterator<Item = PackedPoint>) -> usize {
        let stats = self.stats_of(&unpack(tile, points, |cell| tile_of(cell) == tile));
        let reach_m = GroundPaths::reach_m(self.lander.max_walk_m);
        for (&cell, stats) in &stats {
            self.return_counts.add(stats);
            if let Some(block) = self.tops_z_m.get_mut(&corridor::tile_of(cell)) {
                block[index_in_block(cell)] = stats.top_z_m;
            }
            if self.goal_m.is_some_and(|goal_m| distance_to_cell_m(goal_m, cell) <= reach_m) {
                self.ground.insert(cell, GroundCell::of(stats));
            }
        }
        stats.len()
    }

    /// Judges a tile. Every tile must have been summarised.
    pub fn assess(&mut self, tile: IVec2, points: impl Iterator<Item = PackedPoint>) -> TileAssessment {
        let min_count = self.return_counts.min_count();
        let cell_points = unpack(tile, points, |_| true);
        let stats = self.stats_of(&cell_points);
        let own: Vec<_> = stats.iter().filter(|(cell, _)| tile_of(**cell) == tile).collect();
        let flat: Vec<_> = own.iter().filter(|(_, stats)| stats.verdict.is_ok()).map(|(cell, _)| **cell).collect();
        let (fine_results, failure) = self.evaluate(Terrain { cell_points: &cell_points, stats: &stats }, &flat);
        let spots = fine_results.values().flatten().map(|touchdown| touchdown.spot);
        let top_z_m = |cell: IVec2| {
            self.tops_z_m.get(&corridor::tile_of(cell)).map_or(f32::NAN, |block| block[index_in_block(cell)])
        };
        let corridors = self.corridor_check.run(&top_z_m, spots.map(|spot| spot.position_m.extend(spot.plane.z_m)));
        let ground_paths = self.ground_paths.get_or_insert_with(|| {
            let ground = std::mem::take(&mut self.ground);
            let cell_at = |cell: IVec2| ground.get(&cell).copied();
            let search_from = |goal_m| GroundPaths::from_goal(&cell_at, min_count, goal_m, self.lander.max_walk_m);
            self.goal_m.map(search_from).unwrap_or_default()
        });
        let assessor = Assessor {
            lander: &self.lander,
            stats: &stats,
            fine_results: &fine_results,
            corridors: &CellMap::from_iter(corridors),
            goal_m: self.goal_m,
            wind_from_deg: self.wind_from_deg,
        };
        let (sites, cells) = assessor.judge(own, &NoReturnDetector { stats: &stats, min_count }, ground_paths);
        TileAssessment { sites, cells, failure }
    }

    fn evaluate(&mut self, terrain: Terrain<'_>, cells: &[IVec2]) -> (CellMap<FineResult>, Option<GpuError>) {
        let (mut fine_results, mut failure) = (CellMap::default(), None);
        for batch in cells.chunks(SITES_PER_BATCH) {
            // After a failure the kernel uses the CPU implementation, so a second try succeeds.
            for _ in 0..2 {
                match fine::evaluate(terrain, &self.lander, &mut self.kernel, batch, None) {
                    Ok(results) => {
                        fine_results.extend(batch.iter().copied().zip(results));
                        break;
                    }
                    Err(error) => failure = Some(error),
                }
            }
        }
        (fine_results, failure)
    }

    /// Joins the sites and cells that the caller has kept, in the orders of [`Assessment`], to the ground paths. Also
    /// returns what another look at each of those cells would be worth.
    pub fn finish(self, sites: Vec<Site>, cells: Vec<CellReport>) -> (Assessment, InformationMap) {
        let observed: CellSet =
            cells.iter().filter(|cell| cell.points >= MIN_POINTS).map(|cell| cell_of(cell.centre_m)).collect();
        let ground_paths = self.ground_paths.unwrap_or_default();
        let assessment = Assessment { sites, cells, goal_m: self.goal_m, ground_paths };
        let observed_gain = |cell: IVec2| observed.contains(&cell).then_some(0.0);
        let information = InformationMap::new(&observed_gain, &self.lander, &assessment, &[]);
        (assessment, information)
    }
}
