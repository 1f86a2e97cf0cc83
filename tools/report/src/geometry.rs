//! Points and polylines, packed relative to a local origin: survey coordinates are too large for 32-bit floats.

use serde::Serialize;

use crate::column::Column;

pub(crate) const POSITION_TOLERANCE_M: f64 = 0.02;

/// The east and north coordinates that the page counts from. Heights stay absolute.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Origin([f64; 2]);

impl Origin {
    /// The first usable candidate, rounded to whole metres.
    pub(crate) fn near(mut candidates_m: impl Iterator<Item = [f64; 2]>) -> Self {
        Self(candidates_m.find(|point| point.iter().all(|axis| axis.is_finite())).unwrap_or_default().map(f64::round))
    }

    pub(crate) fn local_m(self, [x, y]: [f64; 2]) -> [f64; 2] {
        [x - self.0[0], y - self.0[1]]
    }
}

#[derive(Serialize)]
pub(crate) struct Points {
    x: Column,
    y: Column,
    z: Column,
}

impl Points {
    pub(crate) fn pack(origin: Origin, points_m: impl Iterator<Item = [f64; 3]> + Clone) -> Self {
        let axis = |axis: usize, zero_m: f64| {
            Column::within(POSITION_TOLERANCE_M, points_m.clone().map(|point| point[axis] - zero_m))
        };
        Self { x: axis(0, origin.0[0]), y: axis(1, origin.0[1]), z: axis(2, 0.0) }
    }
}

/// Line `i` is the points from `starts[i]` up to `starts[i + 1]`.
#[derive(Serialize)]
pub(crate) struct Polylines {
    starts: Vec<usize>,
    points: Points,
}

impl Polylines {
    pub(crate) fn pack<'a>(origin: Origin, lines_m: impl Iterator<Item = &'a Vec<[f64; 3]>> + Clone) -> Self {
        let mut starts = vec![0];
        let mut count = 0;
        for line in lines_m.clone() {
            count += line.len();
            starts.push(count);
        }
        Self { starts, points: Points::pack(origin, lines_m.flatten().copied()) }
    }
}
