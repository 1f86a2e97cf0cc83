//! Particular cases. `check::laplace` compares random worlds with a plain solver.

use super::*;
use crate::gpu::BackendChoice;
use crate::types::CellBox;

fn from_origin(size: IVec3) -> Lattice {
    Lattice::around(CellBox { min: IVec3::ZERO, max: size })
}

/// Solves, and asserts that the streamline reaches the goal through open nodes.
fn solve(
    solver: &mut LaplaceSolver,
    lattice: Lattice,
    [start, goal]: [IVec3; 2],
    is_open: impl Fn(IVec3) -> bool + Sync,
) -> GridPath {
    let path = solver.solve(lattice, &lattice.mask(&is_open), lattice.index_of(goal).unwrap(), start).unwrap();
    assert_eq!([path.points[0], *path.points.last().unwrap()], [start.as_dvec3(), goal.as_dvec3()]);
    let is_clear = |node: IVec3| lattice.inner().contains(node) && is_open(node);
    assert!(path.points.iter().all(|point| is_clear(point.round().as_ivec3())));
    assert!(path.points.array_windows().all(|[from, to]| from.distance(*to) < 1.9));
    path
}

fn is_in_street(node: IVec3) -> bool {
    node.x % 16 < 9 || node.y % 13 < 5 || node.z > 11
}

#[test]
fn in_a_long_duct_the_potential_fades_at_the_true_rate_far_below_a_floats_range() {
    // The slowest mode of a duct 6 nodes square fades by `rate` a node: 2 cosh(rate) = 6 − 4 cos(π/7).
    let log2_per_node = (3.0 - 2.0 * (std::f32::consts::PI / 7.0).cos()).acosh() / std::f32::consts::LN_2;
    for backend in Backend::both() {
        let (mut solver, lattice) = (LaplaceSolver::new(&backend), from_origin(IVec3::new(250, 6, 6)));
        solve(&mut solver, lattice, [IVec3::ZERO, IVec3::new(249, 3, 3)], |_| true);
        for _ in 0..150 {
            solver.cycle(IVec3::ZERO).unwrap();
        }
        let values = solver.values().unwrap();
        let [far, near] = [30, 220].map(|x| values[lattice.index_of(IVec3::new(x, 3, 3)).unwrap()]);
        assert!(far < -150.0 && ((near - far) / 190.0 / log2_per_node - 1.0).abs() < 0.01, "{far} {near}");
    }
}

#[test]
fn a_streamline_follows_a_winding_passage_between_thin_walls() {
    let is_open = |node: IVec3| node.y % 4 != 3 || if node.y % 8 == 3 { node.x > 56 } else { node.x < 3 };
    for backend in Backend::both() {
        let (lattice, ends) = (from_origin(IVec3::new(60, 39, 3)), [IVec3::ZERO, IVec3::new(0, 38, 1)]);
        assert!(solve(&mut LaplaceSolver::new(&backend), lattice, ends, is_open).points.len() > 540);
    }
}

#[test]
fn a_warm_start_settles_sooner() {
    let (lattice, ends) = (from_origin(IVec3::new(64, 40, 16)), [IVec3::new(2, 5, 3), IVec3::new(60, 30, 3)]);
    for backend in Backend::both() {
        let mut solver = LaplaceSolver::new(&backend);
        let cold_cycles = solve(&mut solver, lattice, ends, is_in_street).effort;
        let warm_cycles =
            solve(&mut solver, lattice, ends, |node| is_in_street(node) && node != IVec3::new(20, 30, 3)).effort;
        assert!(warm_cycles == 1 && cold_cycles > 1, "{warm_cycles} and {cold_cycles}");
    }
}

#[test]
fn a_potential_is_carried_to_a_larger_lattice_that_has_moved() {
    let (small, ends) = (from_origin(IVec3::new(40, 30, 16)), [IVec3::new(8, 5, 3), IVec3::new(34, 27, 3)]);
    let large = Lattice::around(CellBox { min: IVec3::new(5, -20, 1), max: IVec3::new(90, 50, 20) });
    let open = large.mask(|node| is_in_street(node) && node != IVec3::new(20, 15, 3));
    for backend in Backend::both() {
        let mut solver = LaplaceSolver::new(&backend);
        solve(&mut solver, small, ends, is_in_street);
        let before = solver.values().unwrap();
        solver.begin(large, &open, large.index_of(ends[1]).unwrap());
        let earlier = Potential { lattice: small, values: &before, goal_index: 0 };
        let after = solver.values().unwrap();
        for (index, &value) in after.iter().enumerate() {
            let earlier_value = earlier.at(large.node_at(index));
            assert_eq!(is_closed(value), !open[index]);
            if open[index] && is_closed(earlier_value) {
                assert!(large.neighbours(index).iter().any(|&other| after[other] > value));
            } else if open[index] {
                assert_eq!(value, earlier_value);
            }
        }
    }
}

#[test]
fn a_replan_on_the_gpu_allocates_nothing_and_moves_few_bytes_in_few_dispatches() {
    let backend = Backend::open(BackendChoice::Gpu).unwrap();
    let (lattice, ends) = (from_origin(IVec3::new(128, 128, 32)), [IVec3::new(2, 5, 3), IVec3::new(120, 120, 3)]);
    let mut solver = LaplaceSolver::new(&backend);
    solve(&mut solver, lattice, ends, is_in_street);
    backend.planning_gpu().unwrap().take_traffic();
    let cycles =
        solve(&mut solver, lattice, ends, |node| is_in_street(node) && (node.x != 60 || node.z > 8)).effort as u64;
    let traffic = backend.planning_gpu().unwrap().take_traffic();
    assert_eq!((traffic.allocated_bytes, traffic.waits), (0, cycles + 1));
    assert!(traffic.downloaded_bytes < 64_000 && traffic.uploaded_bytes < 100_000, "{traffic:?}");
    assert!(traffic.dispatches <= 3 + 47 * cycles, "{traffic:?}");
}

#[test]
fn a_start_that_is_walled_off_has_no_streamline() {
    let lattice = from_origin(IVec3::splat(12));
    let (open, goal_index) = (lattice.mask(|node| node.x != 5), lattice.index_of(IVec3::splat(10)).unwrap());
    for backend in Backend::both() {
        let mut solver = LaplaceSolver::new(&backend);
        assert_eq!(solver.solve(lattice, &open, goal_index, IVec3::ONE).unwrap().points, []);
        solve(&mut solver, lattice, [IVec3::ONE, IVec3::splat(10)], |_| true);
        assert_eq!(solver.solve(lattice, &open, goal_index, IVec3::ONE).unwrap().points, []);
    }
}
