//! Checks the synthetic range image against points sampled densely over every voxel.

use glam::{DVec2, DVec3, IVec3, UVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{KernelCheck, random_point};
use crate::gpu::{Backend, GpuError};
use crate::map::range_view::{BIN_COUNT, BIN_RAD, BINS_PER_SIDE, HALF_FIELD_RAD};
use crate::map::{MapUpdate, OccupancyGrid, OccupancySnapshot, RangeView, VoxelState};
use crate::types::{CellBox, Window};

/// The kernel pads each pyramid by a thousandth of a radian, and the samples are twice as coarse.
const PAD_RAD: f64 = 0.004;
const SAMPLE_RAD: f64 = 0.002;
const ROUNDING_CELLS: f64 = 1e-3;

/// Returns points over the six faces of a voxel, so dense that no part of it is further than `SAMPLE_RAD` from one.
fn surface_of(cell: IVec3, distance: f64) -> impl Iterator<Item = DVec3> {
    let steps = (1.0 / (SAMPLE_RAD * distance)).ceil() as i32;
    let whole = CellBox { min: IVec3::ZERO, max: IVec3::splat(steps + 1) };
    let samples = whole.without(whole.grown(-1)).into_iter().flat_map(CellBox::cells);
    samples.map(move |sample| cell.as_dvec3() + sample.as_dvec3() / f64::from(steps))
}

/// Returns each bin's range to the nearest voxel that comes within `pad_rad` of its pyramid.
fn brute_force(view: &RangeView, occupancy: &OccupancySnapshot, cells: &[IVec3], pad_rad: f64) -> Vec<f64> {
    let mut ranges = vec![f64::INFINITY; BIN_COUNT];
    let bins = |angle_rad: f64| {
        let bin = |angle_rad: f64| (angle_rad / BIN_RAD).floor() as i32;
        bin(angle_rad - pad_rad).max(0)..=bin(angle_rad + pad_rad).min(BINS_PER_SIDE as i32 - 1)
    };
    for &cell in cells {
        let distance = occupancy.distance_to_cell_m(view.sensor_origin_m, cell);
        for offset in surface_of(cell, distance).map(|point| point - view.sensor_origin_m) {
            let azimuth_rad = DVec2::from_angle(view.yaw_rad).angle_to(offset.truncate()) + HALF_FIELD_RAD;
            for row in bins(offset.z.atan2(offset.truncate().length()) - view.lowest_elevation_rad()) {
                for column in bins(azimuth_rad) {
                    let range = &mut ranges[row as usize * BINS_PER_SIDE + column as usize];
                    *range = range.min(distance);
                }
            }
        }
    }
    ranges
}

pub(super) fn check(backend: &Backend, seed: u64) -> Result<Vec<KernelCheck>, GpuError> {
    let mut random = Pcg64::seed_from_u64(seed);
    let sensor_origin_m = random_point(&mut random, 300.0);
    let yaw_rad = random.random_range(-3.0..3.0);
    let axis = DVec2::from_angle(yaw_rad + random.random_range(-0.5..0.5));
    let view = RangeView {
        sensor_origin_m,
        yaw_rad,
        climb_rad: random.random_range(-0.3..0.3),
        box_end_m: sensor_origin_m + axis.extend(0.0) * 70.0,
        box_half_width_m: 20.0,
        box_below_m: 5.0,
        box_above_m: 9.0,
    };
    let mut occupancy =
        OccupancySnapshot::new(Window::centred_on(sensor_origin_m.as_ivec3(), UVec3::new(170, 170, 32)), 1.0);
    let mut cells: Vec<IVec3> = (0..400)
        .map(|number| {
            occupancy.cell_of(
                sensor_origin_m
                    + random_point(&mut random, 1.0)
                        * if number < 25 { DVec3::splat(7.0) } else { DVec3::new(80.0, 80.0, 12.0) },
            )
        })
        .filter(|&cell| (occupancy.centre_of_m(cell) - sensor_origin_m).truncate().length() > 3.0)
        .collect();
    occupancy
        .apply(&MapUpdate::new(occupancy.window(), cells.iter().map(|&cell| (cell, VoxelState::Occupied)).collect()));
    let image = OccupancyGrid::new(backend, &occupancy).render(view)?;

    cells.retain(|&cell| {
        let offset_m = occupancy.centre_of_m(cell) - sensor_origin_m;
        (-0.7072..70.0).contains(&axis.dot(offset_m.truncate()))
            && axis.perp_dot(offset_m.truncate()).abs() < view.box_half_width_m
            && (-view.box_below_m - 0.5..view.box_above_m + 0.5).contains(&offset_m.z)
    });
    let (furthest, nearest) =
        (brute_force(&view, &occupancy, &cells, 0.0), brute_force(&view, &occupancy, &cells, PAD_RAD));
    let is_wrong = |&bin: &usize| {
        !(nearest[bin] - ROUNDING_CELLS..=furthest[bin] + ROUNDING_CELLS).contains(&f64::from(image.ranges_m[bin]))
    };
    let error = (0..BIN_COUNT).filter(is_wrong).count() as f64;
    Ok(vec![KernelCheck {
        kernel: "range",
        measure: "bins wrong by over 0.001 cell, allowing 0.23° at their edges",
        error,
        bound: 0.0,
    }])
}
