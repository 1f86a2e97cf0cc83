//! A* on the kinematically feasible grid (6.42), where the heading into a cell limits the headings out of it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::FRAC_PI_4;

use glam::{DVec3, IVec3};
use rustc_hash::FxHashMap;

use crate::feasibility::is_clear;
use crate::model::Pose;
use crate::objective::effort_m;
use crate::scene::Scene;

const HEADINGS: [(i32, i32); 8] = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
const TURN_COST_M: f64 = 2.0;

/// The search grid. Cell zero is at the start, and the x axis lies along the course.
pub(super) struct Grid<'a> {
    pub(super) scene: &'a Scene<'a>,
    pub(super) from: Pose,
    pub(super) cell_m: DVec3,
    /// The clearance margin that an edge must keep: zero, or the start's own margin if that is negative.
    pub(super) clearance_margin_m: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct SearchNode {
    pub(super) cost: f64,
    pub(super) parent: Option<IVec3>,
    /// An index into `HEADINGS`. It is `None` in a hover, from which any heading may be taken.
    pub(super) heading: Option<usize>,
    /// The distance flown since the root, and since the last turn.
    pub(super) flown_m: f64,
    pub(super) straight_m: f64,
    pub(super) is_closed: bool,
}

/// The settings of weighted A*, which trade the cost of the route for the speed of the search.
#[derive(Clone, Copy)]
pub(super) struct SearchSettings {
    /// The weight on the heuristic.
    pub(super) heuristic_weight: f64,
    pub(super) max_cost_per_m: f64,
}

/// A tree of cheapest paths out of the start, or, backwards, into the minimum.
pub(super) struct SearchTree {
    pub(super) visits: FxHashMap<IVec3, SearchNode>,
    open: BinaryHeap<Reverse<(u64, [i32; 3])>>,
    heuristic_goal_m: DVec3,
    is_forward: bool,
    settings: SearchSettings,
}

impl<'a> Grid<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, from: Pose) -> Self {
        // Any coarser and it would miss a 25 m gap, of which the vehicle's own width takes half.
        let side_m = (scene.dynamics.turn_radius_m(scene.cruise_mps) * 2.0 / 3.0).clamp(7.0, 10.0);
        let layer_m = (side_m * scene.dynamics.climb_mps / scene.cruise_mps).clamp(4.0, 6.0);
        Self {
            scene,
            from,
            cell_m: DVec3::new(side_m, side_m, layer_m),
            clearance_margin_m: scene.clearance_margin_m(from.position_m).min(0.0),
        }
    }

    pub(super) fn point_m(&self, cell: IVec3) -> DVec3 {
        let offset_m = cell.as_dvec3() * self.cell_m;
        self.from.position_m + self.from.course.rotate(offset_m.truncate()).extend(offset_m.z)
    }

    pub(super) fn cell(&self, point_m: DVec3) -> IVec3 {
        let (offset_m, course) = (point_m - self.from.position_m, self.from.course);
        let local_m = DVec3::new(course.dot(offset_m.truncate()), course.perp_dot(offset_m.truncate()), offset_m.z);
        (local_m / self.cell_m).round().as_ivec3()
    }

    /// The cost of a metre at a place, in metres of free flight.
    pub(super) fn relative_cost_per_m(&self, point_m: DVec3) -> f64 {
        (self.scene.weights.cost_per_m(self.scene, point_m) / self.scene.weights.attraction_weight()).min(1e3)
    }

    /// Cells are smaller than a fast turn needs, so turns are spaced by the radius that braking could have reached.
    fn may_turn(&self, visit: &SearchNode) -> bool {
        let dynamics = &self.scene.dynamics;
        let speed_mps =
            (self.from.speed_mps.powi(2) - 2.0 * dynamics.acceleration_mps2 * visit.flown_m).max(0.0).sqrt();
        let fraction = if visit.straight_m < visit.flown_m { 1.0 } else { 0.5 };
        visit.straight_m >= fraction * FRAC_PI_4 * dynamics.turn_radius_m(speed_mps)
    }
}

impl SearchTree {
    pub(super) fn new(
        roots: impl IntoIterator<Item = (IVec3, SearchNode)>,
        heuristic_goal_m: DVec3,
        is_forward: bool,
        settings: SearchSettings,
    ) -> Self {
        let visits: FxHashMap<_, _> = roots.into_iter().collect();
        let open = visits.keys().map(|cell| Reverse((0, cell.to_array()))).collect();
        Self { visits, open, heuristic_goal_m, is_forward, settings }
    }

    /// Expands the open cell with the lowest estimate, and returns it.
    pub(super) fn expand(&mut self, grid: &Grid) -> Option<IVec3> {
        let (cell, visit) = loop {
            let cell = IVec3::from_array(self.open.pop()?.0.1);
            let visit = self.visits.get_mut(&cell)?;
            if !std::mem::replace(&mut visit.is_closed, true) {
                break (cell, *visit);
            }
        };
        let may_turn = !self.is_forward || grid.may_turn(&visit);
        for (heading, (x, y)) in HEADINGS.into_iter().enumerate() {
            let eighths = visit.heading.map_or(0, |old| (heading + 8 - old) % 8);
            if eighths == 0 || (may_turn && (eighths == 1 || eighths == 7)) {
                for z in -1..=1 {
                    self.relax(grid, cell, &visit, IVec3::new(x, y, z), Some(heading));
                }
            }
        }
        let braked_m2ps2 = 2.0 * grid.scene.dynamics.acceleration_mps2 * visit.flown_m;
        if !self.is_forward || visit.heading.is_none() || braked_m2ps2 >= grid.from.speed_mps.powi(2) {
            for step in [IVec3::Z, IVec3::NEG_Z] {
                self.relax(grid, cell, &visit, step, None);
            }
        }
        Some(cell)
    }

    fn relax(&mut self, grid: &Grid, parent: IVec3, visit: &SearchNode, step: IVec3, heading: Option<usize>) {
        let (scene, cell) = (grid.scene, parent + step);
        let (from_m, to_m) = (grid.point_m(parent), grid.point_m(cell));
        let sense = if self.is_forward { 1.0 } else { -1.0 };
        let is_turn = visit.heading != heading;
        let cost_lower_bound = visit.cost + effort_m(scene, (to_m - from_m) * sense) + TURN_COST_M * f64::from(is_turn);
        let to_beat = self.visits.get(&cell).map_or(f64::INFINITY, |old| if old.is_closed { 0.0 } else { old.cost });
        if cost_lower_bound >= to_beat || !scene.domain.contains(to_m) {
            return;
        }
        let length_m = from_m.distance(to_m);
        let cost = cost_lower_bound + length_m * grid.relative_cost_per_m(to_m).min(self.settings.max_cost_per_m);
        if cost < to_beat && is_clear(scene, from_m, to_m, grid.clearance_margin_m) {
            let (flown_m, straight_m) =
                (visit.flown_m + length_m, length_m + if is_turn { 0.0 } else { visit.straight_m });
            self.visits.insert(
                cell,
                SearchNode { cost, parent: Some(parent), heading, flown_m, straight_m, is_closed: false },
            );
            // The bits of positive floats sort as the floats do.
            let estimate =
                cost + self.settings.heuristic_weight * effort_m(scene, (self.heuristic_goal_m - to_m) * sense);
            self.open.push(Reverse((estimate.to_bits(), cell.to_array())));
        }
    }

    /// Returns the cells from this one back to its root.
    pub(super) fn branch(&self, cell: IVec3) -> Vec<IVec3> {
        std::iter::successors(Some(cell), |cell| self.visits.get(cell)?.parent).collect()
    }
}
