//! `sites.csv`, which may be too large for memory. Each tile's rows are stored in order, and merged at the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, BufRead, Read};

use glam::IVec2;
use hedgehop_engine::land::{CELL_M, Site};

use super::sites::{csv_header, csv_row};
use super::spool::Spool;

const BUFFER_BYTES: usize = 8192;

/// Sorts sites best first, and row by row where scores are equal.
type Rank = [u8; 16];

pub(super) fn rank_of(site: &Site) -> Rank {
    // The bits of a score sort as its value does, since it is not negative. Flipping the sign bit sorts an integer.
    let cell = (site.position_m.truncate() / CELL_M).floor().as_ivec2();
    let [column, row] = cell.to_array().map(|index| u128::from((index ^ i32::MIN).cast_unsigned()));
    (u128::from(!site.score.to_bits()) << 64 | row << 32 | column).to_be_bytes()
}

#[derive(Default)]
pub(super) struct SiteTable(Spool);

impl SiteTable {
    /// Stores a tile's sites, which must be in the order of their ranks.
    pub(super) fn add(&mut self, tile: IVec2, sites: &[Site]) -> io::Result<()> {
        for site in sites {
            self.0.push(tile, &rank_of(site));
            self.0.push(tile, csv_row(site).as_bytes());
        }
        self.0.spill()
    }

    pub(super) fn csv(&self) -> io::Result<impl Read> {
        let runs: Vec<_> = self.0.tiles().map(|tile| self.0.reader(tile, BUFFER_BYTES)).collect();
        let mut merge = Merge { runs, heads: BinaryHeap::new(), rows: io::Cursor::new(csv_header().into_bytes()) };
        for run in 0..merge.runs.len() {
            merge.queue(run)?;
        }
        Ok(merge)
    }
}

struct Merge<Run> {
    runs: Vec<Run>,
    /// The rank of each run's next row.
    heads: BinaryHeap<Reverse<(Rank, usize)>>,
    rows: io::Cursor<Vec<u8>>,
}

impl<Run: BufRead> Merge<Run> {
    fn queue(&mut self, run: usize) -> io::Result<()> {
        if !self.runs[run].fill_buf()?.is_empty() {
            let mut rank = Rank::default();
            self.runs[run].read_exact(&mut rank)?;
            self.heads.push(Reverse((rank, run)));
        }
        Ok(())
    }
}

impl<Run: BufRead> Read for Merge<Run> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.rows.fill_buf()?.is_empty() {
            let mut rows = Vec::new();
            while rows.len() < BUFFER_BYTES
                && let Some(Reverse((_, run))) = self.heads.pop()
            {
                self.runs[run].read_until(b'\n', &mut rows)?;
                self.queue(run)?;
            }
            self.rows = io::Cursor::new(rows);
        }
        self.rows.read(buffer)
    }
}
