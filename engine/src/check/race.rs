//! Opens a backend. For [`BackendChoice::Auto`] it times the GPU against the CPU, because a small board's GPU may lose.

use std::time::{Duration, Instant};

use glam::{DVec3, IVec3, Mat3, UVec3, Vec3};
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::random_point;
use crate::gpu::{Backend, BackendChoice, GpuError};
use crate::map::{Cloud, OccupancyGrid, OccupancySnapshot, RayBatch};
use crate::plan::Lattice;
use crate::plan::laplace::LaplaceSolver;
use crate::types::{CellBox, Window};

/// A round is about a fifth of a second of flight with a Mid-360.
const BATCHES_PER_ROUND: usize = 4;
const RAYS_PER_BATCH: usize = 10_000;
const ROUNDS: usize = 4;
const SIZE: UVec3 = UVec3::new(160, 160, 64);

impl Backend {
    /// Opens the best adapter that the choice allows. Only [`BackendChoice::Gpu`] can fail.
    pub fn open(choice: BackendChoice) -> Result<Self, GpuError> {
        match choice {
            BackendChoice::Cpu => Ok(Self::CPU),
            BackendChoice::Gpu => Self::on_best_adapter(true),
            // A software adapter runs on the same cores, and always loses.
            BackendChoice::Auto => Ok(Self::on_best_adapter(false).map_or(Self::CPU, |gpu| faster(gpu, best_round))),
        }
    }
}

fn faster(gpu: Backend, time: impl Fn(&Backend) -> Result<Duration, GpuError>) -> Backend {
    match (time(&gpu), time(&Backend::CPU)) {
        (Ok(on_gpu), Ok(on_cpu)) if on_gpu < on_cpu => gpu,
        _ => Backend::CPU,
    }
}

/// Times mapping and planning. Taking the best round leaves out compiling the shaders and waking the device.
fn best_round(backend: &Backend) -> Result<Duration, GpuError> {
    let window = Window::centred_on(IVec3::ZERO, SIZE);
    let (mut grid, mut batch) =
        (OccupancyGrid::new(backend, &OccupancySnapshot::new(window, 1.0)), RayBatch::default());
    let mut random = Pcg64::seed_from_u64(0);
    let points: Vec<_> = (0..RAYS_PER_BATCH)
        .map(|_| (random_point(&mut random, 1.0) * DVec3::new(90.0, 90.0, 30.0)).as_vec3())
        .collect();
    let origin = DVec3::splat(0.5);
    batch.set_cloud(&Cloud {
        origin,
        points: &points,
        sensor: Vec3::ZERO,
        cells_from_point: Mat3::IDENTITY,
        max_range: 80.0,
    });
    let lattice = Lattice::around(CellBox::around(IVec3::ZERO, IVec3::new(40, 24, 12)));
    let mut solver = LaplaceSolver::new(backend);
    solver.begin(lattice, &lattice.mask(|_| true), lattice.index_of(IVec3::X * 35).unwrap_or_default());

    let mut best = Duration::MAX;
    for _ in 0..ROUNDS {
        let started = Instant::now();
        for _ in 0..BATCHES_PER_ROUND {
            grid.cast(window, &batch)?;
        }
        solver.cycle(IVec3::X * -35)?;
        best = best.min(started.elapsed());
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gpu_is_taken_only_if_it_is_faster() {
        let [_, gpu] = Backend::both();
        for (gpu_ms, expected) in [(4, "gpu"), (6, "cpu")] {
            let time = |backend: &Backend| Ok(Duration::from_millis(if backend.name() == "gpu" { gpu_ms } else { 5 }));
            assert_eq!(faster(gpu.clone(), time).name(), expected);
        }
    }

    #[test]
    fn the_race_runs_on_the_device_and_a_lost_one_loses() {
        let backend = Backend::open(BackendChoice::Gpu).unwrap();
        best_round(&backend).unwrap();
        let waits = [backend.mapping_gpu(), backend.planning_gpu()].map(|gpu| gpu.unwrap().take_traffic().waits);
        assert_eq!(waits, [(ROUNDS * BATCHES_PER_ROUND) as u64, ROUNDS as u64]);
        backend.destroy_devices();
        assert_eq!(faster(backend, best_round).name(), "cpu");
    }
}
