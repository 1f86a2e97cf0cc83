//! Checks the multigrid's potential against successive over-relaxation in double precision.

use glam::IVec3;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::{KernelCheck, random_point};
use crate::gpu::{Backend, GpuError};
use crate::plan::Lattice;
use crate::plan::laplace::potential::is_closed;
use crate::plan::laplace::streamline::{max_deviation, streamline};
use crate::plan::laplace::{LaplaceSolver, Potential};
use crate::types::CellBox;

const CYCLES: usize = 24;
const SWEEPS: usize = 600;
const OVER_RELAXATION: f64 = 1.6;

/// The greatest error in the potential's log2, which weighs its faint parts like its strong ones.
fn log2_error(potential: &Potential<'_>) -> f64 {
    let open: Vec<usize> = (0..potential.values.len()).filter(|&index| !is_closed(potential.values[index])).collect();
    let mut exact = vec![0.0_f64; potential.values.len()];
    for sweep in 0..SWEEPS {
        // Plain sweeps at the end keep every value positive.
        let step = if sweep < SWEEPS - 50 { OVER_RELAXATION } else { 1.0 };
        for &index in &open {
            let neighbours: f64 = potential.lattice.neighbours(index).into_iter().map(|other| exact[other]).sum();
            exact[index] += step * ((neighbours + f64::from(index == potential.goal_index)) / 6.0 - exact[index]);
        }
    }
    let errors = open.iter().map(|&index| (f64::from(potential.values[index]) - exact[index].log2()).abs());
    errors.max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

pub(super) fn check(backend: &Backend, seed: u64) -> Result<Vec<KernelCheck>, GpuError> {
    let mut random = Pcg64::seed_from_u64(seed);
    let lattice = Lattice::around(CellBox::around(IVec3::ZERO, IVec3::new(20, 14, 6)));
    let mut block = |_| {
        CellBox::around(random_point(&mut random, 13.0).as_ivec3(), random_point(&mut random, 5.0).abs().as_ivec3())
    };
    let blocks: Vec<CellBox> = (0..25).map(&mut block).collect();
    let open = lattice.mask(|node| !blocks.iter().any(|block| block.contains(node)));
    let (mut solver, goal_index) = (LaplaceSolver::new(backend), lattice.index_of(IVec3::X * 18).unwrap_or_default());
    solver.begin(lattice, &open, goal_index);
    let (start, mut line) = (IVec3::new(-19, 3, 1), None);
    for _ in 0..CYCLES {
        line = solver.cycle(start)?;
    }
    let potential = Potential { lattice, values: &solver.values()?, goal_index };
    let stray = line.zip(streamline(&potential, start)).map_or(f64::NAN, |(line, exact)| max_deviation(&line, &exact));
    let measure = "greatest error in the potential's log2";
    Ok(vec![
        KernelCheck { kernel: "laplace", measure, error: log2_error(&potential), bound: 0.01 },
        KernelCheck {
            kernel: "laplace",
            measure: "nodes between its streamline and the CPU's",
            error: stray,
            bound: 0.5,
        },
    ])
}
