//! What is known of the obstacles before the flight.

use std::sync::Arc;

use glam::{DVec2, DVec3, IVec3, UVec3};
use serde::{Deserialize, Serialize};

use crate::types::{CellBox, ConfigError, Frame, require_between, yawed};

const MAX_COLUMNS: f64 = 16_777_216.0;
/// This tolerance makes a surface on the face between two voxels fill only one of them.
const ROUNDING_CELLS: f64 = 1e-4;
const MAX_SAMPLES_ACROSS: i32 = 16;

/// Obstacles known before the flight, as from an aerial lidar scan. The planner avoids them until a ray shows that they
/// are gone. The guard ignores the prior map, so it never makes space safe to enter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PriorMap {
    corner_m: DVec3,
    yaw_rad: f64,
    pub(crate) cell_size_m: f64,
    pub(crate) size: UVec3,
    columns: Arc<Columns>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Columns {
    /// Where each column's runs start, x fastest, and one more for the end.
    starts: Vec<u32>,
    /// Each run's lowest voxel, and the voxel above its highest.
    runs: Vec<[u16; 2]>,
}

fn cells_between(bottom: f64, top: f64) -> [f64; 2] {
    let lowest = (bottom + ROUNDING_CELLS).floor();
    [lowest, (top - ROUNDING_CELLS).ceil().max(lowest + 1.0)]
}

impl PriorMap {
    /// Builds a box of `size` voxels from its lowest south-west corner, in the frame of the poses. `filled_z_m` takes
    /// the south-west and north-east corners of a column, and returns the bottom and top of each obstacle in it.
    pub fn new(
        corner_m: DVec3,
        cell_size_m: f64,
        size: UVec3,
        mut filled_z_m: impl FnMut(DVec2, DVec2) -> Vec<[f64; 2]>,
    ) -> Result<Self, ConfigError> {
        let mut prior = Self { corner_m, yaw_rad: 0.0, cell_size_m, size, columns: Arc::default() };
        prior.check()?;
        let mut columns = Columns { starts: vec![0], runs: Vec::new() };
        for column in (CellBox { min: IVec3::ZERO, max: size.as_ivec3().with_z(1) }).cells() {
            let at_m = |fraction: f64| corner_m.truncate() + (column.truncate().as_dvec2() + fraction) * cell_size_m;
            let run_of = |span_m: [f64; 2]| {
                let [bottom, top] = span_m.map(|z_m| (z_m - corner_m.z) / cell_size_m);
                cells_between(bottom, top).map(|z| z.clamp(0.0, size.z.into()) as u16)
            };
            let spans_m = filled_z_m(at_m(ROUNDING_CELLS), at_m(1.0 - ROUNDING_CELLS));
            let mut runs: Vec<_> = spans_m.into_iter().map(run_of).filter(|[bottom, top]| bottom < top).collect();
            runs.sort_unstable();
            runs.dedup_by(|upper, lower| {
                let overlaps = upper[0] <= lower[1];
                if overlaps {
                    lower[1] = lower[1].max(upper[1]);
                }
                overlaps
            });
            columns.runs.extend(runs);
            columns.starts.push(columns.runs.len() as u32);
        }
        prior.columns = Arc::new(columns);
        Ok(prior)
    }

    /// Returns a copy that is rotated anticlockwise about the frame's origin, and then translated.
    pub fn moved(&self, yaw_rad: f64, shift_m: DVec3) -> Self {
        Self { corner_m: yawed(self.corner_m, yaw_rad) + shift_m, yaw_rad: self.yaw_rad + yaw_rad, ..self.clone() }
    }

    /// The frame in which its voxels are those of the grid, counted from zero.
    pub(crate) fn frame(&self) -> Frame {
        Frame::new(self.corner_m, self.yaw_rad)
    }

    pub(crate) fn to_local(&self, frame: Frame) -> Self {
        Self { corner_m: frame.to_local_m(self.corner_m), yaw_rad: self.yaw_rad - frame.yaw_rad(), ..self.clone() }
    }

    pub(crate) fn check(&self) -> Result<(), ConfigError> {
        require_between("prior.cell_size_m", self.cell_size_m, 0.01, 100.0)?;
        require_between("prior.columns", f64::from(self.size.x) * f64::from(self.size.y), 1.0, MAX_COLUMNS)?;
        require_between("prior.layers", self.size.z.into(), 1.0, u16::MAX.into())?;
        require_between("prior.place", self.corner_m.extend(self.yaw_rad).length(), 0.0, 1e9)
    }

    /// Returns the voxels that the prior map fills in a region of the occupancy grid. Some may come twice.
    pub(super) fn cells_in(&self, region: CellBox, cell_size_m: f64) -> impl Iterator<Item = IVec3> {
        let columns = CellBox { max: region.max.with_z(region.min.z + 1), ..region }.cells();
        // Each voxel is sampled densely enough to meet every column of a finer prior map.
        let samples = ((cell_size_m / self.cell_size_m - ROUNDING_CELLS).ceil() as i32).clamp(1, MAX_SAMPLES_ACROSS);
        columns.flat_map(move |column| {
            let within = CellBox { min: IVec3::ZERO, max: IVec3::new(samples, samples, 1) }.cells();
            let points_m =
                within.map(move |at| (column.as_dvec3() + (at.as_dvec3() + 0.5) / f64::from(samples)) * cell_size_m);
            points_m.filter_map(|point_m| self.runs_at(point_m)).flatten().flat_map(move |run| {
                let [bottom, top] = run.map(|z| (self.corner_m.z + f64::from(z) * self.cell_size_m) / cell_size_m);
                let [bottom, top] = cells_between(bottom, top).map(|z| z as i32);
                (bottom.max(region.min.z)..top.min(region.max.z)).map(move |z| column.with_z(z))
            })
        })
    }

    fn runs_at(&self, point_m: DVec3) -> Option<&[[u16; 2]]> {
        let column = (yawed(point_m - self.corner_m, -self.yaw_rad).truncate() / self.cell_size_m).floor();
        let is_inside = column.cmpge(DVec2::ZERO).all() && column.cmplt(self.size.truncate().as_dvec2()).all();
        let index = is_inside.then(|| column.y as usize * self.size.x as usize + column.x as usize)?;
        let Columns { starts, runs } = &*self.columns;
        runs.get(*starts.get(index)? as usize..*starts.get(index + 1)? as usize)
    }
}
