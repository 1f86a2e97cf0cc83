//! The shortest way through the true world, by Lazy Theta* on exact distances. It shares nothing with the planner.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{DVec3, IVec3};
use hedgehop_world::World;
use rustc_hash::FxHashMap;

/// The lattice spacing and heuristic weight of each search. The second finds gaps too narrow for the first.
const SEARCHES: [(f64, f64); 2] = [(3.0, 1.05), (1.0, 2.0)];
/// Indoors the spacings are multiples of the radius.
const INDOOR_SEARCHES: [(f64, f64); 2] = [(1.0, 1.05), (0.5, 2.0)];
const MAX_NODES: usize = 1_000_000;
const MIN_STRIDE_M: f64 = 0.1;
const SMOOTHING_PASSES: u32 = 150;

/// Whether a ball can go straight from one point to the other.
pub(super) fn is_clear(world: &World, mut from_m: DVec3, to_m: DVec3, radius_m: f64) -> bool {
    loop {
        let clearance_m = world.distance_m(from_m, radius_m + 20.0) - radius_m;
        if clearance_m < 0.0 || from_m == to_m {
            return clearance_m >= 0.0;
        }
        from_m = from_m.move_towards(to_m, clearance_m.max(MIN_STRIDE_M));
    }
}

#[derive(Clone, Copy)]
struct Node {
    cost_m: f64,
    parent: IVec3,
    /// The neighbour that offered it that parent.
    via: IVec3,
    is_closed: bool,
}

fn search(
    world: &World,
    [start_m, goal_m]: [DVec3; 2],
    radius_m: f64,
    (step_m, weight): (f64, f64),
) -> Option<Vec<DVec3>> {
    let at_m = |node: IVec3| start_m + node.as_dvec3() * step_m;
    let start = Node { cost_m: 0.0, parent: IVec3::ZERO, via: IVec3::ZERO, is_closed: false };
    let mut nodes = FxHashMap::from_iter([(IVec3::ZERO, start)]);
    let mut front = BinaryHeap::from([Reverse((0, [0; 3]))]);
    let rank = |node: IVec3, cost_m: f64| {
        Reverse(((cost_m + weight * at_m(node).distance(goal_m)).to_bits(), node.to_array()))
    };
    while nodes.len() < MAX_NODES
        && let Some(Reverse((_, here))) = front.pop()
    {
        let here = IVec3::from(here);
        let Some(mut node) = nodes.get(&here).copied().filter(|node| !node.is_closed) else { continue };
        if !is_clear(world, at_m(here), at_m(node.parent), radius_m) {
            if !is_clear(world, at_m(here), at_m(node.via), radius_m) {
                nodes.remove(&here);
                continue;
            }
            node.parent = node.via;
            node.cost_m = nodes.get(&node.via)?.cost_m + at_m(here).distance(at_m(node.via));
        }
        nodes.insert(here, Node { is_closed: true, ..node });
        if at_m(here).distance(goal_m) < 2.0 * step_m && is_clear(world, at_m(here), goal_m, radius_m) {
            let back =
                std::iter::successors(Some(here), |at| Some(nodes.get(at)?.parent).filter(|parent| parent != at));
            return Some(std::iter::once(goal_m).chain(back.map(at_m)).collect());
        }
        let parent_cost_m = nodes.get(&node.parent)?.cost_m;
        for next in (0..27).map(|n| here + IVec3::new(n % 3, n / 3 % 3, n / 9) - 1) {
            let cost_m = parent_cost_m + at_m(node.parent).distance(at_m(next));
            if nodes.get(&next).is_none_or(|known| !known.is_closed && cost_m < known.cost_m - 1e-6) {
                nodes.insert(next, Node { cost_m, parent: node.parent, via: here, is_closed: false });
                front.push(rank(next, cost_m));
            }
        }
    }
    None
}

/// Returns the length of the shortest path for a sphere of this radius, or `None` if there is no path.
pub(super) fn length_m(world: &World, [start_m, goal_m]: [DVec3; 2], radius_m: f64, is_indoors: bool) -> Option<f64> {
    let has_clearance = [start_m, goal_m].iter().all(|&end_m| is_clear(world, end_m, end_m, radius_m));
    if !has_clearance {
        return None;
    }
    let searches =
        if is_indoors { INDOOR_SEARCHES.map(|(radii, weight)| (radii * radius_m, weight)) } else { SEARCHES };
    let corners_m = searches.into_iter().find_map(|how| search(world, [start_m, goal_m], radius_m, how))?;
    // Each corner becomes several, and all are drawn towards their neighbours' chord.
    let thirds_m = corners_m
        .array_windows()
        .flat_map(|[from_m, to_m]| [0.0, 0.1, 0.25, 0.5, 0.75, 0.9].map(|fraction| from_m.lerp(*to_m, fraction)));
    let mut path_m: Vec<_> = thirds_m.chain([start_m]).collect();
    for pull in (0..SMOOTHING_PASSES).map(|round| 0.5_f64.powi((round % 5) as i32)) {
        for n in 1..path_m.len() - 1 {
            let [before_m, corner_m, after_m] = [path_m[n - 1], path_m[n], path_m[n + 1]];
            let fraction =
                corner_m.distance(before_m) / (corner_m.distance(before_m) + corner_m.distance(after_m)).max(1e-9);
            let moved_m = corner_m.lerp(before_m.lerp(after_m, fraction), pull);
            if [before_m, after_m].iter().all(|&end_m| is_clear(world, moved_m, end_m, radius_m)) {
                path_m[n] = moved_m;
            }
        }
    }
    Some(path_m.array_windows().map(|[from_m, to_m]| from_m.distance(*to_m)).sum())
}

#[cfg(test)]
mod tests {
    use glam::dvec3;
    use hedgehop_engine::Mission;
    use hedgehop_world::Shape;

    use super::*;
    use crate::Scenario;

    fn shortest_m(shape: Shape) -> Option<f64> {
        let (start_m, goal_m) = (dvec3(0.0, 0.0, 8.0), dvec3(100.0, 0.0, 8.0));
        let world =
            Scenario::over_level_ground("test", start_m, Mission::new(vec![goal_m], 5.0), vec![shape]).prepare();
        length_m(&world.unwrap(), [start_m, goal_m], 2.0, false)
    }

    #[test]
    fn round_a_tower_it_finds_the_tangents_and_the_arc() {
        let found_m =
            shortest_m(Shape::Pole { base_m: dvec3(50.0, 0.0, 0.0), height_m: 500.0, radius_m: 28.0 }).unwrap();
        let exact_m = 2.0 * (40.0 + 30.0 * f64::asin(0.6));
        assert!((0.999..1.01).contains(&(found_m / exact_m)), "{found_m} {exact_m}");
    }

    #[test]
    fn a_goal_indoors_has_no_way() {
        assert_eq!(shortest_m(Shape::Box { min_m: dvec3(90.0, -9.0, 0.0), max_m: dvec3(110.0, 9.0, 20.0) }), None);
    }
}
