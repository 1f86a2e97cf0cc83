//! A lattice as a graph. Each node has 26 neighbours, and no step cuts the corner of a closed one.

use glam::IVec3;

use super::CostModel;
use crate::plan::Lattice;
use crate::plan::search::{Cost, Graph};
use crate::types::CellBox;

const UNITS_PER_NODE: f64 = (1 << 24) as f64;
const UNITS_PER_COST: f64 = 256.0;
const CLOSED: u16 = 0;

struct Step {
    index_offset: isize,
    /// The neighbours that must be open, one bit each in the order of the steps.
    needs: u32,
    length: Cost,
}

pub(crate) struct GridGraph {
    pub lattice: Lattice,
    cell_costs: Vec<u16>,
    steps: Vec<Step>,
    /// The length of a step along each set of axes, with x as bit 0.
    lengths: [Cost; 8],
}

fn stored(cell_cost: Option<f64>) -> u16 {
    cell_cost.map_or(CLOSED, |cell_cost| (cell_cost * UNITS_PER_COST).round() as u16)
}

impl GridGraph {
    /// `cell_cost_at` returns `None` for a closed node.
    pub(crate) fn new(
        lattice: Lattice,
        cost_model: &CostModel,
        cell_cost_at: impl Fn(IVec3) -> Option<f64> + Sync,
    ) -> Self {
        let lengths = [0, 1, 2, 3, 4, 5, 6, 7].map(|axes| {
            (cost_model.length(IVec3::new(axes & 1, axes >> 1 & 1, axes >> 2).as_dvec3()) * UNITS_PER_NODE).round()
                as Cost
        });
        let directions: Vec<_> =
            CellBox::around(IVec3::ZERO, IVec3::ONE).cells().filter(|&direction| direction != IVec3::ZERO).collect();
        let step = |&direction: &IVec3| {
            let swept = CellBox { min: direction.min(IVec3::ZERO), max: direction.max(IVec3::ZERO) + 1 };
            Step {
                index_offset: direction.dot(IVec3::from_array(lattice.strides().map(|stride| stride as i32))) as isize,
                needs: (0..).zip(&directions).map(|(bit, &other)| u32::from(swept.contains(other)) << bit).sum(),
                length: lengths[direction.cmpne(IVec3::ZERO).bitmask() as usize],
            }
        };
        Self {
            lattice,
            cell_costs: lattice.mask(|node| stored(cell_cost_at(node))),
            steps: directions.iter().map(step).collect(),
            lengths,
        }
    }

    /// Sets a node's cost, and returns whether it changed. The border stays closed.
    pub(crate) fn set_cell_cost(&mut self, node: IVec3, cell_cost: Option<f64>) -> bool {
        if !self.lattice.inner().contains(node) {
            return false;
        }
        let Some(index) = self.lattice.index_of(node) else { return false };
        let old = std::mem::replace(&mut self.cell_costs[index], stored(cell_cost));
        old != self.cell_costs[index]
    }
}

impl Graph for GridGraph {
    fn node_count(&self) -> usize {
        self.cell_costs.len()
    }

    #[inline]
    fn for_each_edge(&self, node: usize, mut visit: impl FnMut(usize, Cost)) {
        let cell_cost = self.cell_costs[node];
        if cell_cost == CLOSED {
            return;
        }
        let nexts = self.steps.iter().map(|step| node.wrapping_add_signed(step.index_offset));
        let open: u32 =
            (0..).zip(nexts.clone()).map(|(bit, next)| u32::from(self.cell_costs[next] != CLOSED) << bit).sum();
        for (step, next) in self.steps.iter().zip(nexts).filter(|(step, _)| open & step.needs == step.needs) {
            visit(next, step.length * (Cost::from(cell_cost) + Cost::from(self.cell_costs[next])));
        }
    }

    /// Returns the cost in free space: as many steps as possible along three axes, then along two, then along one.
    fn heuristic(&self, from: usize, to: usize) -> Cost {
        let mut left = (self.lattice.node_at(to) - self.lattice.node_at(from)).abs();
        let mut length = 0;
        while left != IVec3::ZERO {
            let axes = left.cmpgt(IVec3::ZERO);
            let steps = IVec3::select(axes, left, IVec3::MAX).min_element();
            length += self.lengths[axes.bitmask() as usize] * steps as Cost;
            left = (left - steps).max(IVec3::ZERO);
        }
        length * 2 * UNITS_PER_COST as Cost
    }
}
