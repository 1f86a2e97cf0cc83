//! Checks the occupancy grid against exact geometry, and against its CPU implementation.

use glam::{DMat3, DQuat, DVec3, IVec3, UVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{KernelCheck, random_point};
use crate::gpu::{Backend, GpuError};
use crate::map::{GridEdit, OccupancyGrid, OccupancySnapshot, RawRay, RayBatch, RayPose, VoxelState};
use crate::types::Window;

const SIZE: UVec3 = UVec3::new(36, 28, 20);
/// The fixed-point raycast strays from the true line by less than this.
const ROUNDING_CELLS: f64 = 0.002;

/// A ray in the grid's frame, with the attitude of the sensor that measured it.
struct ExactRay {
    pose: RayPose,
    origin: DVec3,
    direction: DVec3,
    wire_range: f64,
    hit_range: Option<f64>,
}

impl ExactRay {
    /// Its origin and its limits are exact in fixed point. It ends clear of a voxel's faces, where rounding would decide.
    fn random(random: &mut Pcg64, centre: IVec3) -> Self {
        let origin = centre.as_dvec3() + (random_point(random, 4.0) * 4096.0).round() / 4096.0;
        let world_from_sensor = DMat3::from_quat(DQuat::from_scaled_axis(random_point(random, 2.0)));
        let blind_range = f64::from(random.random_range(0..3 * 4096)) / 4096.0;
        let direction = random_point(random, 1.0).normalize_or(DVec3::X);
        let mut hit_range = random.random_bool(0.7).then(|| random.random_range(3.0..24.0));
        hit_range.take_if(|range| {
            let end = origin + direction * *range;
            (end - end.round()).abs().min_element() < ROUNDING_CELLS
        });
        let pose = RayPose { origin, world_from_sensor, blind_range };
        Self { pose, origin, direction, wire_range: f64::from(random.random_range(64..200)) / 8.0, hit_range }
    }

    /// A ray clears to half a voxel short of its return, and not into the layer of voxels on which it lands.
    fn cleared_range(&self) -> f64 {
        let Some(hit_range) = self.hit_range else { return self.wire_range };
        let above_layer = self.origin.z - (self.origin.z + self.direction.z * hit_range).floor() - 1.0;
        let enters_layer = if above_layer > 0.0 { above_layer / -self.direction.z } else { hit_range };
        self.wire_range.min(hit_range - 0.5).min(enters_layer)
    }
}

fn random_rays(random: &mut Pcg64, centre: IVec3, count: usize) -> Vec<ExactRay> {
    (0..count).map(|_| ExactRay::random(random, centre)).collect()
}

fn batch_of(rays: &[ExactRay]) -> RayBatch {
    let mut batch = RayBatch::default();
    for (number, ray) in (0..).zip(rays) {
        let end = ray.pose.world_from_sensor.transpose() * ray.direction * ray.hit_range.unwrap_or(ray.wire_range);
        batch.poses.push(ray.pose);
        batch.rays.push(RawRay::new(number, end, ray.hit_range.is_some(), ray.wire_range));
    }
    batch
}

/// Returns how far the cleared part of a ray runs inside a voxel that is grown by `pad`, or `None` if it misses.
fn chord(ray: &ExactRay, cell: IVec3, pad: f64) -> Option<f64> {
    let low = cell.as_dvec3() - pad - ray.origin;
    let (one, other) = (low / ray.direction, (low + 1.0 + 2.0 * pad) / ray.direction);
    let enters = one.min(other).max_element().max(0.0);
    let nearest = cell.as_dvec3().max(ray.origin).min(cell.as_dvec3() + 1.0).distance(ray.origin);
    let leaves = one.max(other).min_element().min(ray.cleared_range());
    (enters <= leaves && nearest >= ray.pose.blind_range).then_some(leaves - enters)
}

/// A voxel is occupied exactly when a ray ends in it. It may be free only if a ray crosses it with all of it beyond the
/// minimum range, and must be free if such a ray crosses its whole width.
fn is_right(state: VoxelState, cell: IVec3, rays: &[ExactRay]) -> bool {
    let ends_here = |ray: &ExactRay| {
        ray.hit_range.is_some_and(|range| (ray.origin + ray.direction * range).floor().as_ivec3() == cell)
    };
    let crosses_width = |ray: &ExactRay| {
        let span = |pad: f64| chord(ray, cell, pad).map_or(0.0, |length| length * ray.direction.abs().max_element());
        span(-ROUNDING_CELLS) > 1.0 - 2.001 * ROUNDING_CELLS && span(ROUNDING_CELLS) > 1.0 + 1.999 * ROUNDING_CELLS
    };
    let is_hit = rays.iter().any(ends_here);
    match state {
        VoxelState::Occupied => is_hit,
        VoxelState::Free => !is_hit && rays.iter().any(|ray| chord(ray, cell, ROUNDING_CELLS).is_some()),
        VoxelState::Unknown | VoxelState::AssumedFree => !is_hit && !rays.iter().any(crosses_width),
    }
}

/// Returns how many voxels one batch leaves in the wrong state.
fn compare_with_geometry(backend: &Backend, random: &mut Pcg64) -> Result<usize, GpuError> {
    let centre = random_point(random, 500.0).as_ivec3();
    let window = Window::centred_on(centre, SIZE);
    let (mut occupancy, rays) = (OccupancySnapshot::new(window, 1.0), random_rays(random, centre, 300));
    occupancy.apply(&OccupancyGrid::new(backend, &occupancy).cast(window, &batch_of(&rays))?);
    Ok(window.bounds().cells().filter(|&cell| !is_right(occupancy.state(cell), cell, &rays)).count())
}

/// Scrolls, erases and raycasts in a fine and a coarse grid, and gives the CPU the rays in reverse. Returns how many
/// lists and words differ.
fn compare_with_cpu(backend: &Backend, random: &mut Pcg64) -> Result<usize, GpuError> {
    let mut centre = random_point(random, 500.0).as_ivec3();
    let mut coarse_window = Window::centred_on(centre / 4, SIZE / 2);
    let mut occupancy = OccupancySnapshot::new(Window::centred_on(centre, SIZE), 1.0);
    occupancy.coarse = Some(Box::new(OccupancySnapshot::new(coarse_window, 4.0)));
    let [mut grid, mut cpu_grid] = [backend, &Backend::CPU].map(|backend| OccupancyGrid::new(backend, &occupancy));
    let mut differing = 0;
    for number in 0..48 {
        let erased = (0..number % 3).map(|_| centre + random_point(random, 6.0).as_ivec3()).collect();
        centre += random_point(random, 2.5).as_ivec3();
        coarse_window = coarse_window.following(centre / 4);
        let windows = vec![occupancy.window().following(centre)];
        let edit = GridEdit { windows, coarse_windows: vec![coarse_window], erased, view: None };
        let mut rays = random_rays(random, centre, 3000);
        // Later batches are mostly misses, so that occupied voxels are cleared as well.
        for ray in rays.iter_mut().skip(if number < 3 { 3000 } else { 30 }) {
            ray.hit_range = None;
        }
        let mut batch = batch_of(&rays);
        // Near copies give some rays rivals.
        batch.rays.extend_from_within(..1000);
        for ray in &mut batch.rays[..1000] {
            ray.end += 500;
        }
        let (updates, _) = grid.update(&edit, &batch)?;
        batch.rays.reverse();
        let (cpu_updates, _) = cpu_grid.update(&edit, &batch)?;
        differing += usize::from(updates.fine != cpu_updates.fine || updates.coarse != cpu_updates.coarse);
        for update in &updates.fine {
            occupancy.apply(update);
        }
        if number % 6 != 0 {
            grid.end_period();
            cpu_grid.end_period();
        }
    }
    let words = grid.words()?;
    differing += words.iter().zip(cpu_grid.words()?).filter(|(word, other)| *word != other).count();
    let listed = |(word, state): (&i64, &VoxelState)| {
        (*word > 0, *word < 0) == (*state == VoxelState::Occupied, *state == VoxelState::Free)
    };
    Ok(differing + words.iter().zip(occupancy.stored_states()).filter(|&pair| !listed(pair)).count())
}

pub(super) fn check(backend: &Backend, seed: u64) -> Result<Vec<KernelCheck>, GpuError> {
    let mut random = Pcg64::seed_from_u64(seed);
    let wrong = compare_with_geometry(backend, &mut random)?;
    let differing = compare_with_cpu(backend, &mut random)?;
    Ok(vec![
        KernelCheck { kernel: "rays", measure: "cells in the wrong state", error: wrong as f64, bound: 0.0 },
        KernelCheck {
            kernel: "rays",
            measure: "words and lists unlike the native twin's",
            error: differing as f64,
            bound: 0.0,
        },
    ])
}
