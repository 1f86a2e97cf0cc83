//! The returns of a sensor that reports no misses, binned by direction. A bin that was surely scanned, and that stayed
//! empty, is open air.
//!
//! The bins have equal areas, and are fixed to the world's axes, so that a turn does not smear them.

use std::f64::consts::TAU;

use glam::DVec3;

use super::bearing::Bearing;
use crate::types::{ScanPattern, Sensor};

/// A bin gets about this many rays in a frame, so a surface cannot leave it and its neighbours empty by chance.
const RAYS_PER_BIN: f64 = 12.0;
const MIN_BIN_RAD: f64 = 2.0_f64.to_radians();
const MIN_BIN_IN_RING_SPACINGS: f64 = 1.3;
/// A bin with this fraction of its rays returning holds a surface. Dust and a nearly blind sensor give fewer.
const FILLED_FRACTION: f64 = 0.4;

#[derive(Clone, Copy)]
struct Bin {
    nearest_m: f32,
    returns: u16,
}

const EMPTY: Bin = Bin { nearest_m: f32::INFINITY, returns: 0 };
/// Nothing is known in the direction of such a bin.
const UNSCANNED: Bin = Bin { nearest_m: 0.0, returns: 0 };

pub(super) struct ReturnImage {
    columns: usize,
    rows: usize,
    pub bin_rad: f64,
    filled_returns: u16,
    is_camera: bool,
    current: Vec<Bin>,
    previous: Vec<Bin>,
}

impl ReturnImage {
    pub(super) fn new(sensor: &Sensor) -> Self {
        let rays_per_sr = sensor.rays_per_frame_per_sr();
        let ring_rad = MIN_BIN_IN_RING_SPACINGS * sensor.ring_spacing_rad().unwrap_or(0.0);
        let bin_rad = (RAYS_PER_BIN / rays_per_sr).sqrt().max(ring_rad).clamp(MIN_BIN_RAD, 1.0);
        let [columns, rows] = [TAU, 2.0].map(|span| (span / bin_rad) as usize);
        Self {
            columns,
            rows,
            bin_rad,
            filled_returns: (FILLED_FRACTION * rays_per_sr * bin_rad * bin_rad).max(2.0) as u16,
            is_camera: sensor.scan.pattern == ScanPattern::Image,
            current: vec![EMPTY; columns * rows],
            previous: vec![UNSCANNED; columns * rows],
        }
    }

    fn column_and_row(&self, direction: DVec3) -> (usize, usize) {
        let Bearing([azimuth, elevation]) = Bearing::of(direction.as_vec3());
        ((usize::from(azimuth) * self.columns) >> 16, (usize::from(elevation) * self.rows) >> 16)
    }

    /// Notes that the beam in this direction was stopped at this range. Returns whether its bin now holds a surface.
    pub(super) fn add(&mut self, direction: DVec3, range_m: f64) -> bool {
        let (column, row) = self.column_and_row(direction);
        let bin = &mut self.current[row * self.columns + column];
        bin.nearest_m = bin.nearest_m.min(range_m as f32);
        bin.returns = bin.returns.saturating_add(1);
        bin.returns >= self.filled_returns
    }

    /// A blank wall gives a camera no depth, just as the sky does. But a wall stands on something, so a hole in the image
    /// is open only as far as the return that lies below it. Call this when a frame is whole.
    pub(super) fn fill_holes(&mut self) {
        if !self.is_camera {
            return;
        }
        let mut below_m = vec![0.0; self.columns];
        for (row, bins) in self.current.chunks_mut(self.columns).enumerate() {
            // The wall is upright, so it is the horizontal distance of its foot that bounds the hole.
            let steepest_z = [row, row + 1].map(|edge| (2.0 * edge as f32 / self.rows as f32 - 1.0).abs());
            let cosine = (1.0 - steepest_z[0].max(steepest_z[1]).powi(2)).max(1e-6).sqrt();
            for (bin, below_m) in bins.iter_mut().zip(&mut below_m) {
                if bin.returns == 0 {
                    bin.nearest_m = *below_m;
                } else {
                    *below_m = bin.nearest_m * cosine;
                }
            }
        }
    }

    /// How far the air is open in a direction: to the nearest return around it, in this frame or the last. It is `None`
    /// where the sensor's own rays are dense enough to clear the way.
    pub(super) fn open_range_m(&self, direction: DVec3) -> Option<f64> {
        let (column, row) = self.column_and_row(direction);
        if self.current[row * self.columns + column].returns >= self.filled_returns {
            return None;
        }
        let mut nearest_m = f32::INFINITY;
        for row in row.saturating_sub(1)..(row + 2).min(self.rows) {
            for column in column + self.columns - 1..=column + self.columns + 1 {
                let index = row * self.columns + column % self.columns;
                nearest_m = nearest_m.min(self.current[index].nearest_m).min(self.previous[index].nearest_m);
            }
        }
        Some(nearest_m.into())
    }

    /// Starts the next frame. `was_scanned` is whether the one that ends can be trusted.
    pub(super) fn begin_frame(&mut self, was_scanned: bool) {
        std::mem::swap(&mut self.current, &mut self.previous);
        self.current.fill(EMPTY);
        if !was_scanned {
            self.previous.fill(UNSCANNED);
        }
    }
}
