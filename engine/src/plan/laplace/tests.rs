//! Particular cases. `check::laplace` compares random worlds with a plain solver.

use super::potential::is_closed;
use super::*;
use crate::plan::Lattice;
use crate::types::CellBox;

fn problem(size: IVec3, goal: IVec3, is_open: impl Fn(IVec3) -> bool, earlier: Option<&Potential>) -> Potential {
    let lattice = Lattice::around(CellBox { min: IVec3::ZERO, max: size });
    Potential::guess(lattice, &lattice.mask(is_open), lattice.index_of(goal).unwrap(), earlier)
}

fn assert_arrives(descent: &Descent, potential: &Potential) {
    assert_eq!(descent.points.last(), Some(&potential.lattice.node_at(potential.goal_index).as_dvec3()));
    assert!(descent.points.iter().all(|point| !is_closed(potential.at(point.round().as_ivec3()))));
    assert!(descent.points.array_windows().all(|[from, to]| from.distance(*to) < 1.9));
}

#[test]
fn in_a_long_duct_the_potential_fades_at_the_true_rate_far_below_a_floats_range() {
    // The slowest mode of a duct 6 nodes square fades by `rate` a node: 2 cosh(rate) = 6 − 4 cos(π/7).
    let log2_per_node = (3.0 - 2.0 * (std::f32::consts::PI / 7.0).cos()).acosh() / std::f32::consts::LN_2;
    for backend in Backend::both() {
        let mut solver = LaplaceSolver::new(&backend);
        let mut potential = problem(IVec3::new(250, 6, 6), IVec3::new(249, 3, 3), |_| true, None);
        assert_arrives(&solver.solve(&mut potential, IVec3::ZERO).unwrap(), &potential);
        solver.improve(&mut potential, 150, |_| false).unwrap();
        let [far, near] = [30, 220].map(|x| potential.at(IVec3::new(x, 3, 3)));
        assert!(far < -150.0 && ((near - far) / 190.0 / log2_per_node - 1.0).abs() < 0.01, "{far} {near}");
    }
}

#[test]
fn a_streamline_follows_a_winding_passage_between_thin_walls() {
    let is_open = |node: IVec3| node.y % 4 != 3 || if node.y % 8 == 3 { node.x > 56 } else { node.x < 3 };
    for backend in Backend::both() {
        let mut potential = problem(IVec3::new(60, 39, 3), IVec3::new(0, 38, 1), is_open, None);
        let descent = LaplaceSolver::new(&backend).solve(&mut potential, IVec3::ZERO).unwrap();
        assert_arrives(&descent, &potential);
        assert!(descent.points.len() > 540);
    }
}

#[test]
fn a_warm_start_settles_sooner() {
    let (size, goal, start) = (IVec3::new(64, 40, 16), IVec3::new(60, 30, 3), IVec3::new(2, 5, 3));
    let is_open = |node: IVec3| node.x % 16 < 9 || node.y % 13 < 5 || node.z > 11;
    for backend in Backend::both() {
        let mut solver = LaplaceSolver::new(&backend);
        let mut cold = problem(size, goal, is_open, None);
        let cold_cycles = solver.solve(&mut cold, start).unwrap().cycles;
        let mut warm = problem(size, goal, |node| is_open(node) && node != IVec3::new(20, 30, 3), Some(&cold));
        let descent = solver.solve(&mut warm, start).unwrap();
        assert_arrives(&descent, &warm);
        assert!(descent.cycles == 1 && cold_cycles > 1, "{} and {cold_cycles}", descent.cycles);
    }
}

#[test]
fn a_start_that_is_walled_off_has_no_streamline() {
    let mut potential = problem(IVec3::splat(12), IVec3::splat(10), |node| node.x != 5, None);
    assert_eq!(LaplaceSolver::new(&Backend::CPU).solve(&mut potential, IVec3::ONE).unwrap().points, []);
}
