//! Follows the potential uphill to the goal, as `stages/laplace_trace.wgsl` does.
//! Positions are in nodes, with each node at its whole coordinates.

use glam::{DVec3, IVec3};

use super::potential::{Potential, is_closed};
use crate::types::CellBox;

const STEP_NODES: f64 = 0.5;
/// Enough steps to cross any node and its neighbour.
const STEPS_WITHOUT_GAIN: usize = 8;

/// The RK4 streamline from `start`, or `None` if a false peak traps it.
///
/// Where the interpolated gradient stalls, as on a saddle, it hops to the highest neighbour. So each few
/// steps reach a higher node than before, and it always ends.
pub(crate) fn streamline(potential: &Potential<'_>, start: IVec3) -> Option<Vec<DVec3>> {
    let lattice = potential.lattice;
    let goal = lattice.node_at(potential.goal_index);
    let mut points = vec![start.as_dvec3()];
    let (mut best, mut points_at_best) = (start, 1);
    while best != goal {
        let next = runge_kutta_step(potential, *points.last()?);
        let node = next.round().as_ivec3();
        if is_closed(potential.at(node)) || points.len() - points_at_best >= STEPS_WITHOUT_GAIN {
            points.truncate(points_at_best);
            best = higher_neighbour(potential, best)?;
            points.push(best.as_dvec3());
            points_at_best = points.len();
        } else {
            points.push(next);
            if potential.at(node) > potential.at(best) || node == goal {
                best = node;
                points_at_best = points.len();
            }
        }
    }
    points.push(goal.as_dvec3());
    Some(points)
}

fn higher_neighbour(potential: &Potential<'_>, node: IVec3) -> Option<IVec3> {
    let around = IVec3::AXES.into_iter().flat_map(|axis| [node + axis, node - axis]);
    let highest = around.max_by(|&a, &b| potential.at(a).total_cmp(&potential.at(b)))?;
    (potential.at(highest) > potential.at(node)).then_some(highest)
}

fn runge_kutta_step(potential: &Potential<'_>, point: DVec3) -> DVec3 {
    let first = uphill(potential, point);
    let second = uphill(potential, point + first * (STEP_NODES / 2.0));
    let third = uphill(potential, point + second * (STEP_NODES / 2.0));
    let fourth = uphill(potential, point + third * STEP_NODES);
    point + (first + 2.0 * (second + third) + fourth) * (STEP_NODES / 6.0)
}

/// The unit gradient, interpolated between the open corners around the point.
fn uphill(potential: &Potential<'_>, point: DVec3) -> DVec3 {
    let min = point.floor().as_ivec3();
    let corners = CellBox { min, max: min + 2 }.cells().filter(|&corner| !is_closed(potential.at(corner)));
    let weighted = corners.map(|corner| {
        // Each neighbour relative to the corner, since the potential itself may be far too small for a float.
        let ratio =
            |step: IVec3| f64::from((potential.at(corner + step) - potential.at(corner)).clamp(-60.0, 60.0).exp2());
        let gradient = DVec3::from_array(IVec3::AXES.map(|axis| ratio(axis) - ratio(-axis)));
        gradient.normalize_or_zero() * (1.0 - (point - corner.as_dvec3()).abs()).element_product()
    });
    weighted.sum::<DVec3>().normalize_or_zero()
}

/// The furthest that any point of `line` lies from the points of `other`.
pub(crate) fn max_deviation(line: &[DVec3], other: &[DVec3]) -> f64 {
    let gap = |point: &DVec3| {
        other.iter().map(|other_point| other_point.distance_squared(*point)).fold(f64::INFINITY, f64::min)
    };
    line.iter().step_by(2).map(gap).fold(0.0, f64::max).sqrt()
}
