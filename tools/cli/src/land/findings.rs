//! Judges a survey tile by tile, and keeps a bounded digest of the results.

use std::collections::BTreeMap;
use std::io::{self, Read};

use glam::IVec2;
use hedgehop_engine::land::{Assessment, CELL_M, CellReport, InformationMap, PackedPoint, Refusal, Site, TiledMap};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::site_table::{SiteTable, rank_of};
use super::sites::MAX_SITES_ON_A_MAP;
use super::spool::Spool;

/// The report draws at most this many cells, which cover 19 km². Beyond that it draws squares of several.
const MAX_DRAWN_CELLS: usize = 1 << 21;
const BUFFER_BYTES: usize = 1 << 18;

pub(super) struct Findings {
    /// The best sites, and the cells or squares that the report draws.
    pub assessment: Assessment,
    pub drawn_cell_m: f64,
    /// It is left out where cells are merged.
    pub information: Option<InformationMap>,
    pub counts: Counts,
    pub table: SiteTable,
    /// Why the GPU failed, if it did.
    pub failures: Vec<String>,
}

/// Counts over every cell of the survey.
#[derive(Default)]
pub(super) struct Counts {
    pub cells: usize,
    pub flat_cells: usize,
    pub sites: usize,
    pub refusals: BTreeMap<Refusal, usize>,
    cells_by_points: BTreeMap<u32, usize>,
}

impl Counts {
    fn add(&mut self, cell: &CellReport) {
        self.cells += 1;
        self.flat_cells += usize::from(cell.is_flat);
        *self.cells_by_points.entry(cell.points).or_default() += 1;
        match cell.verdict {
            Ok(_) => self.sites += 1,
            Err(refusal) => *self.refusals.entry(refusal).or_default() += 1,
        }
    }

    /// The point density of the median cell.
    pub(super) fn density_per_m2(&self) -> f64 {
        let mut cells_so_far = 0;
        for (&points, cells) in &self.cells_by_points {
            cells_so_far += cells;
            if cells_so_far > self.cells / 2 {
                return f64::from(points) / (CELL_M * CELL_M);
            }
        }
        0.0
    }
}

/// Streams a tile's stored points through `step`.
fn with_points<T>(
    spool: &Spool,
    tile: IVec2,
    step: impl FnOnce(&mut dyn Iterator<Item = PackedPoint>) -> T,
) -> io::Result<T> {
    let (mut reader, mut failure) = (spool.reader(tile, BUFFER_BYTES), None);
    let result = step(&mut std::iter::from_fn(|| {
        let mut point = PackedPoint::default();
        failure = reader.read_exact(&mut point).err();
        failure.is_none().then_some(point)
    }));
    failure.filter(|error| error.kind() != io::ErrorKind::UnexpectedEof).map_or(Ok(result), Err)
}

fn progress_bar(message: &'static str, tiles: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} tiles, {eta} left");
    let bar = ProgressBar::new(tiles as u64).with_message(message).with_finish(ProgressFinish::AndClear);
    bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// One cell for each square of `side_m`: that of its best site, or else the one that passed the most tests.
fn merged(cells: Vec<CellReport>, side_m: f64) -> Vec<CellReport> {
    let mut squares = BTreeMap::new();
    for mut cell in cells {
        let square = (cell.centre_m / side_m).floor();
        cell.centre_m = (square + 0.5) * side_m;
        let kept: &mut CellReport = squares.entry(square.as_ivec2().to_array()).or_insert(cell);
        if (cell.verdict.ok(), cell.verdict.err()) > (kept.verdict.ok(), kept.verdict.err()) {
            *kept = cell;
        }
    }
    squares.into_values().collect()
}

fn keep_best(sites: &mut Vec<Site>) {
    sites.sort_by_cached_key(rank_of);
    sites.truncate(MAX_SITES_ON_A_MAP);
}

impl Findings {
    pub(super) fn of(mut map: TiledMap, points: Spool) -> io::Result<Self> {
        let mut cell_count = 0;
        for tile in progress_bar("Measuring", points.tiles().len()).wrap_iter(points.tiles()) {
            cell_count += with_points(&points, tile, |points| map.summarise(tile, points))?;
        }
        let mut drawn_cell_m = CELL_M;
        while cell_count > MAX_DRAWN_CELLS && map.area_m2() > MAX_DRAWN_CELLS as f64 * drawn_cell_m * drawn_cell_m {
            drawn_cell_m *= 2.0;
        }
        let is_merged = drawn_cell_m > CELL_M;
        let (mut counts, mut table) = (Counts::default(), SiteTable::default());
        let (mut best, mut drawn, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        for tile in progress_bar("Judging", points.tiles().len()).wrap_iter(points.tiles()) {
            let result = with_points(&points, tile, |points| map.assess(tile, points))?;
            for cell in &result.cells {
                counts.add(cell);
            }
            table.add(tile, &result.sites)?;
            failures.extend(result.failure.map(|error| error.to_string()));
            drawn.extend(if is_merged { merged(result.cells, drawn_cell_m) } else { result.cells });
            best.extend(result.sites);
            if best.len() > 2 * MAX_SITES_ON_A_MAP {
                keep_best(&mut best);
            }
        }
        keep_best(&mut best);
        drawn
            .sort_unstable_by(|a, b| a.centre_m.y.total_cmp(&b.centre_m.y).then(a.centre_m.x.total_cmp(&b.centre_m.x)));
        let (assessment, information) = map.finish(best, drawn);
        Ok(Self { assessment, drawn_cell_m, information: (!is_merged).then_some(information), counts, table, failures })
    }
}
