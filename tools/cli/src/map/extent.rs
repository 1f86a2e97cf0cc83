//! The box that a recording spans, and the smaller one that holds all but its strays.

use std::collections::BTreeMap;

use glam::DVec3;

const BIN_M: f64 = 10.0;
/// Bins beyond this are merged, which bounds their number.
const MAX_BIN: f64 = 1e6;
/// On each side, this fraction of the echoes may be strays.
const STRAY_FRACTION: f64 = 0.01;
/// The air further than this from every echo is left out, such as that under a survey aircraft.
const MAX_AIR_M: f64 = 100.0;

/// The lowest and the highest corner.
pub(super) type Bounds = [DVec3; 2];

fn grown([low_m, high_m]: Bounds, at_m: DVec3) -> Bounds {
    [low_m.min(at_m), high_m.max(at_m)]
}

/// The echoes in one slice of space.
#[derive(Clone, Copy)]
struct Bin {
    echoes: u64,
    bounds_m: Bounds,
}

pub(super) struct Extent {
    starts_m: Bounds,
    /// The slices along each axis.
    bins: [BTreeMap<i32, Bin>; 3],
    /// The longest ray, from its start to its end.
    pub longest_m: [DVec3; 2],
}

impl Extent {
    pub(super) fn new() -> Self {
        Self { starts_m: [DVec3::MAX, DVec3::MIN], bins: Default::default(), longest_m: [DVec3::ZERO; 2] }
    }

    pub(super) fn add(&mut self, from_m: DVec3, to_m: DVec3) {
        self.starts_m = grown(self.starts_m, from_m);
        if from_m.distance_squared(to_m) > self.longest_m[0].distance_squared(self.longest_m[1]) {
            self.longest_m = [from_m, to_m];
        }
        for (bins, along_m) in self.bins.iter_mut().zip(to_m.to_array()) {
            let key = (along_m / BIN_M).clamp(-MAX_BIN, MAX_BIN) as i32;
            let bin = bins.entry(key).or_insert(Bin { echoes: 0, bounds_m: [to_m; 2] });
            bin.echoes += 1;
            bin.bounds_m = grown(bin.bounds_m, to_m);
        }
    }

    fn with_starts(&self, ends_m: Bounds) -> Bounds {
        let near_m = self.starts_m.map(|at_m| at_m.clamp(ends_m[0] - MAX_AIR_M, ends_m[1] + MAX_AIR_M));
        near_m.into_iter().fold(ends_m, grown)
    }

    pub(super) fn whole_m(&self) -> Bounds {
        let corners_m = self.bins[0].values().flat_map(|bin| bin.bounds_m);
        self.with_starts(corners_m.fold([DVec3::MAX, DVec3::MIN], grown))
    }

    /// Leaves out the few echoes that lie over 100 m beyond the rest.
    pub(super) fn without_strays_m(&self) -> Bounds {
        let mut ends_m = [DVec3::ZERO; 2];
        for (axis, bins) in self.bins.iter().enumerate() {
            let max_strays = (STRAY_FRACTION * bins.values().map(|bin| bin.echoes).sum::<u64>() as f64).max(1.0) as u64;
            let outermost_m = |side: usize, inwards: Vec<&Bin>| {
                let mut passed = 0;
                let core = inwards.iter().find(|bin| {
                    passed += bin.echoes;
                    passed > max_strays
                });
                let core_m = core.or(inwards.last()).map_or(0.0, |bin| bin.bounds_m[side][axis]);
                let mut places_m = inwards.iter().map(|bin| bin.bounds_m[side][axis]);
                places_m.find(|place_m| (place_m - core_m).abs() <= MAX_AIR_M).unwrap_or(core_m)
            };
            let [low_m, high_m] =
                [outermost_m(0, bins.values().collect()), outermost_m(1, bins.values().rev().collect())];
            ends_m[0][axis] = low_m.min(high_m);
            ends_m[1][axis] = low_m.max(high_m);
        }
        self.with_starts(ends_m)
    }

    /// The box of the sensor's own positions.
    pub(super) fn starts_m(&self) -> Bounds {
        self.starts_m
    }
}
