//! Checks the occupancy grid against exact geometry, and against its CPU implementation.

use glam::{DVec3, IVec3, UVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{KernelCheck, random_point};
use crate::gpu::{Backend, GpuError};
use crate::map::{OccupancyGrid, OccupancySnapshot, PlacedRay, VoxelState};
use crate::types::Window;

const SIZE: UVec3 = UVec3::new(36, 28, 20);
/// The fixed-point raycast strays from the true line by less than this.
const ROUNDING_CELLS: f64 = 0.002;

fn random_rays(random: &mut Pcg64, centre: IVec3, count: usize) -> Vec<PlacedRay> {
    let ray = |_| PlacedRay {
        origin: centre.as_dvec3() + random_point(random, 4.0),
        direction: random_point(random, 1.0).normalize_or(DVec3::X),
        blind_range: random.random_range(0.0..3.0),
        wire_range: random.random_range(8.0..25.0),
        hit_range: random.random_bool(0.7).then(|| random.random_range(3.0..24.0)),
    };
    (0..count).map(ray).collect()
}

/// Returns how far the cleared part of a ray runs inside a voxel that is grown by `pad`, or `None` if it misses.
fn chord(ray: &PlacedRay, cell: IVec3, pad: f64) -> Option<f64> {
    let low = cell.as_dvec3() - pad - ray.origin;
    let (one, other) = (low / ray.direction, (low + 1.0 + 2.0 * pad) / ray.direction);
    let enters = one.min(other).max_element().max(0.0);
    let nearest = cell.as_dvec3().max(ray.origin).min(cell.as_dvec3() + 1.0).distance(ray.origin);
    let leaves = one.max(other).min_element().min(ray.cleared_range());
    (enters <= leaves && nearest >= ray.blind_range).then_some(leaves - enters)
}

/// A voxel is occupied exactly when a ray ends in it. It may be free only if a ray crosses it with all of it beyond the
/// minimum range, and must be free if such a ray crosses its whole width.
fn is_right(state: VoxelState, cell: IVec3, rays: &[PlacedRay]) -> bool {
    let ends_here = |ray: &PlacedRay| {
        ray.hit_range.is_some_and(|range| (ray.origin + ray.direction * range).floor().as_ivec3() == cell)
    };
    let crosses_width = |ray: &PlacedRay| {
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

pub(super) fn check(backend: &Backend, seed: u64) -> Result<Vec<KernelCheck>, GpuError> {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut centre = random_point(&mut random, 500.0).as_ivec3();
    let mut window = Window::centred_on(centre, SIZE);
    let mut occupancy = OccupancySnapshot::new(window, 1.0);
    let (mut grid, mut cpu_grid) =
        (OccupancyGrid::new(backend, &occupancy), OccupancyGrid::new(&Backend::CPU, &occupancy));

    let rays = random_rays(&mut random, centre, 300);
    occupancy.apply(&grid.update(window, &rays)?);
    cpu_grid.update(window, &rays)?;
    let wrong = window.bounds().cells().filter(|&cell| !is_right(occupancy.state(cell), cell, &rays)).count();

    let mut differing = 0;
    for batch in 0..40 {
        centre += random_point(&mut random, 2.5).as_ivec3();
        window = window.following(centre);
        let mut rays = random_rays(&mut random, centre, 3000);
        // Later batches are mostly misses, so that occupied voxels are cleared as well.
        for ray in rays.iter_mut().skip(if batch < 5 { 3000 } else { 30 }) {
            ray.hit_range = None;
        }
        let update = grid.update(window, &rays)?;
        rays.reverse();
        differing += usize::from(update.changes != cpu_grid.update(window, &rays)?.changes);
        occupancy.apply(&update);
    }
    let words = grid.words()?;
    differing += words.iter().zip(cpu_grid.words()?).filter(|(word, other)| *word != other).count();
    let listed = |(word, state): (&i32, &VoxelState)| {
        (*word > 0, *word < 0) == (*state == VoxelState::Occupied, *state == VoxelState::Free)
    };
    differing += words.iter().zip(occupancy.stored_states()).filter(|&pair| !listed(pair)).count();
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
