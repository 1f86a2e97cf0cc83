//! Elevation fusion, between the sensors and the landing map. It aligns each sweep in height, and averages the returns
//! in each small bin of ground. The map receives only the averages, so more scans reduce the noise instead of adding to
//! the roughness.

use glam::{DVec2, DVec3, IVec2, Vec3};
use rustc_hash::FxHashMap;

use super::MIN_POINTS_PER_CELL;
use super::alignment::{self, Match};
use super::height_bin::{Effect, HeightBin, Sample};
use crate::land::LandingMap;
use crate::land::cell_points::{locate, square_of};
use crate::land::cells::{CELL_M, CellMap, around, centre_of_m};

/// Each bin is 20 cm square.
const BINS_PER_SIDE: usize = 15;
/// A return is from another surface if it lies this far from the known one, beyond the uncertainty of the alignment.
const GATE_M: f64 = 0.07;
/// Seen from above, the noise of a range is all noise of height. The gate then widens to this many standard deviations.
const GATE_DEVIATIONS: f64 = 5.0;
/// With a poor state estimate the gate widens to this many times the sweep's scatter, or each stray return would stand
/// as an object. Stony ground scatters too, so it widens no more than an error of tilt can explain at that distance.
const GATE_SCATTERS: f64 = 3.0;
const MAX_WIDENING_RAD: f64 = 0.002;
/// A return whose gate was widened by more than this does not count towards the look that a descent needs.
const MAX_KEEN_WIDENING_M: f64 = 0.03;
/// An error of tilt grows with distance, so a return's weight is halved at this range.
const HALF_WEIGHT_M: f64 = 25.0;
/// A cell's first return, or one this far above all the rest, may be dust. It counts only if another came within
/// `NEAR_DUST_M` of its height in the last `DUST_WAIT_S`.
const DUST_M: f32 = 0.5;
const NEAR_DUST_M: f32 = 2.0;
const DUST_WAIT_S: f64 = 10.0;
/// The landing map evaluates a cell's neighbours again at each change, so a cell is sent only when it has changed much,
/// or has changed a little and waited. One unit of change is a bin filled, or moved by `CHANGE_M`.
const MUCH_CHANGE: f32 = 50.0;
const LITTLE_CHANGE: f32 = 6.0;
const MAX_WAIT_S: f64 = 1.9;
const CHANGE_M: f32 = 0.04;
/// A cell is well observed when it has given this many returns within one observation window.
const MIN_RETURNS_PER_WINDOW: u32 = 30;
const OBSERVATION_WINDOW_S: f64 = 2.5;
/// A cell's height correction predicts the next for this long, which spans two nods of a slow scanner.
const RECENT_S: f64 = 5.0;

/// The returns of one batch of rays.
pub(crate) struct Sweep {
    pub time_s: f64,
    pub sensor_origin_m: DVec3,
    pub offsets_m: Vec<Vec3>,
}

struct Cell {
    /// The datum of the cell's heights, which keeps them small enough for `f32`.
    base_z_m: f64,
    /// The mean height correction of the cell's latest returns.
    error_m: f64,
    /// The greatest error of any of its returns.
    max_error_m: f64,
    /// The time of its latest return.
    returned_s: f64,
    bins: Box<[HeightBin; BINS_PER_SIDE * BINS_PER_SIDE]>,
    filled: usize,
    top_z_m: f32,
    /// The heights and times of the last lone returns. There are several, since wires above each other return in turn.
    lone_returns: [Option<(f32, f64)>; 4],
    change: f32,
    changed_s: f64,
    /// The start time of the current observation window, and the number of returns in it.
    observation_window: Option<(f64, u32)>,
    seen_s: Option<f64>,
}

#[derive(Default)]
pub(super) struct ElevationFusion {
    cells: CellMap<Cell>,
}

fn bin_at(point_m: DVec3) -> Option<(IVec2, usize)> {
    locate(point_m).map(|(cell, point)| (cell, square_of(point, BINS_PER_SIDE as i32)))
}

impl ElevationFusion {
    /// The offset from a height in the landing map to that height in the latest state estimate.
    pub(super) fn height_error_m(&self, cell: IVec2) -> f64 {
        self.cells.get(&cell).map_or(0.0, |cell| cell.error_m)
    }

    /// How much higher than the latest estimate an earlier one placed the ground in and around a cell.
    pub(super) fn earlier_rise_m(&self, cell: IVec2) -> f64 {
        let errors_m = around(cell, 1).filter_map(|near| self.cells.get(&near)).map(|near| near.max_error_m);
        errors_m.fold(0.0, f64::max) - self.height_error_m(cell)
    }

    /// When a cell was last well observed, if ever.
    pub(super) fn seen_s(&self, cell: IVec2) -> Option<f64> {
        self.cells.get(&cell)?.seen_s
    }

    pub(super) fn take(&mut self, sweep: &Sweep, range_noise_m: f64) {
        let mut matches = Vec::with_capacity(sweep.offsets_m.len());
        let mut returns_in_bins = FxHashMap::<(IVec2, usize), u32>::default();
        for offset_m in &sweep.offsets_m {
            let point_m = sweep.sensor_origin_m + offset_m.as_dvec3();
            let place = bin_at(point_m);
            if let Some(place) = place {
                *returns_in_bins.entry(place).or_default() += 1;
            }
            let known = place.and_then(|(cell, bin)| Some((self.cells.get(&cell)?, bin)));
            let recent = known.filter(|(cell, _)| sweep.time_s - cell.returned_s < RECENT_S);
            matches.push(Match {
                offset_m: offset_m.as_dvec3(),
                rise_m: known.and_then(|(cell, bin)| cell.ground_z_m(bin)).map(|ground_z_m| point_m.z - ground_z_m),
                recent_error_m: recent.map_or(0.0, |(cell, _)| cell.error_m),
            });
        }
        for (&Match { offset_m, .. }, correction) in matches.iter().zip(alignment::corrections(&matches)) {
            let Some((cell, bin)) = bin_at(sweep.sensor_origin_m + offset_m) else { continue };
            let distance_m = offset_m.truncate().length();
            let z_m = sweep.sensor_origin_m.z + offset_m.z - correction.error_m;
            let weight = (8.0 / (1.0 + (distance_m / HALF_WEIGHT_M).powi(2))).ceil() as u8;
            let returns_in_bin = returns_in_bins.get(&(cell, bin)).copied().unwrap_or(1);
            let cell = self.cells.entry(cell).or_insert_with(|| Cell::at(z_m));
            let gate_m = GATE_M.max(GATE_DEVIATIONS * range_noise_m * offset_m.normalize_or_zero().z.abs());
            let scatter_m = (GATE_SCATTERS * correction.scatter_m - gate_m).min(MAX_WIDENING_RAD * distance_m);
            let widening_m = scatter_m.max(0.0) + correction.uncorrected_m.abs();
            if widening_m <= MAX_KEEN_WIDENING_M {
                cell.count_return(sweep.time_s);
            }
            let gate_m = (gate_m + widening_m + correction.uncertainty_m(distance_m)) as f32;
            let sample = Sample { z_m: (z_m - cell.base_z_m) as f32, weight, gate_m, returns_in_bin };
            cell.take(bin, sample, sweep.time_s);
            cell.error_m += (correction.error_m - cell.error_m) / f64::from(MIN_RETURNS_PER_WINDOW);
            cell.returned_s = sweep.time_s;
            cell.max_error_m = cell.max_error_m.max(correction.error_m + correction.uncorrected_m);
        }
    }

    pub(super) fn release(&mut self, map: &mut LandingMap, now_s: f64) {
        let is_due = |cell: &Cell| {
            cell.change >= MUCH_CHANGE || (cell.change >= LITTLE_CHANGE && now_s - cell.changed_s > MAX_WAIT_S)
        };
        for (&place, cell) in self.cells.iter_mut().filter(|(_, cell)| is_due(cell)) {
            cell.change = 0.0;
            map.replace_cell(place, now_s, cell.points_m(centre_of_m(place)));
        }
    }
}

impl Cell {
    fn at(base_z_m: f64) -> Self {
        let bins = Box::new([HeightBin::default(); _]);
        Self {
            base_z_m,
            error_m: 0.0,
            max_error_m: 0.0,
            returned_s: f64::NEG_INFINITY,
            bins,
            filled: 0,
            top_z_m: f32::NEG_INFINITY,
            lone_returns: [None; _],
            change: 0.0,
            changed_s: 0.0,
            observation_window: None,
            seen_s: None,
        }
    }

    /// The ground height in this bin or, while it is empty, in a neighbouring one.
    fn ground_z_m(&self, bin: usize) -> Option<f64> {
        let (row, column) = (bin / BINS_PER_SIDE, bin % BINS_PER_SIDE);
        let steps = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)].into_iter();
        let mut near = steps.filter_map(|(up, along)| {
            let column = column.checked_add_signed(along).filter(|&column| column < BINS_PER_SIDE)?;
            self.bins.get(row.checked_add_signed(up)? * BINS_PER_SIDE + column)
        });
        near.find(|bin| bin.heights_m().next().is_some())?
            .single_surface_z_m()
            .map(|z_m| self.base_z_m + f64::from(z_m))
    }

    fn count_return(&mut self, time_s: f64) {
        let (start_s, returns) = match self.observation_window {
            Some((start_s, returns)) if time_s - start_s <= OBSERVATION_WINDOW_S => (start_s, returns + 1),
            _ => (time_s, 1),
        };
        self.observation_window = Some((start_s, returns));
        if returns >= MIN_RETURNS_PER_WINDOW {
            self.seen_s = Some(start_s);
        }
    }

    fn take(&mut self, bin: usize, sample: Sample, time_s: f64) {
        let z_m = sample.z_m;
        let is_above_the_rest = z_m > self.top_z_m + DUST_M;
        if is_above_the_rest {
            let is_second = |(earlier_z_m, earlier_s): (f32, f64)| {
                (earlier_z_m - z_m).abs() < NEAR_DUST_M && time_s - earlier_s < DUST_WAIT_S
            };
            if !self.lone_returns.into_iter().flatten().any(is_second) {
                self.lone_returns.rotate_right(1);
                self.lone_returns[0] = Some((z_m, time_s));
                return;
            }
        }
        let Some(effect) = self.bins.get_mut(bin).map(|bin| bin.take(sample)) else { return };
        if self.change < LITTLE_CHANGE {
            self.changed_s = time_s;
        }
        self.change += match effect {
            _ if is_above_the_rest && self.filled > 0 => MUCH_CHANGE,
            // In a cell that may already hold a site, any new bin may hold an object.
            Effect::Filled if self.filled >= MIN_POINTS_PER_CELL as usize => LITTLE_CHANGE,
            Effect::Filled => 1.0,
            Effect::Moved(moved_m) => moved_m.abs() / CHANGE_M,
            Effect::Reshaped => LITTLE_CHANGE,
            Effect::Raised => MUCH_CHANGE,
        };
        if effect == Effect::Filled {
            self.filled += 1;
        }
        self.top_z_m = self.top_z_m.max(z_m);
    }

    /// The cell's fused points. Once it has been observed from near, bins seen only from afar are left out, unless
    /// their height is an outlier.
    fn points_m(&self, centre_m: DVec2) -> impl Iterator<Item = DVec3> {
        let (sure_count, sum_m) = self
            .bins
            .iter()
            .filter_map(HeightBin::sure_z_m)
            .fold((0, 0.0), |(count, sum_m), z_m| (count + 1, sum_m + z_m));
        let outdone_z_m = (sure_count >= MIN_POINTS_PER_CELL).then(|| sum_m / sure_count as f32);
        let bins =
            self.bins.iter().enumerate().filter(move |(_, bin)| outdone_z_m.is_none_or(|z_m| !bin.is_vaguely_at(z_m)));
        bins.flat_map(move |(number, bin)| {
            let steps = DVec2::new((number % BINS_PER_SIDE) as f64, (number / BINS_PER_SIDE) as f64) + 0.5;
            let at_m = centre_m + CELL_M * (steps / BINS_PER_SIDE as f64 - 0.5);
            bin.heights_m().map(move |z_m| at_m.extend(self.base_z_m + f64::from(z_m)))
        })
    }
}
