//! The harmonic potential: highest at the goal, zero on obstacles, and stored as its log2.

use std::collections::BinaryHeap;

use glam::IVec3;

use super::initial_guess::initial_guess;
use crate::plan::Lattice;
use crate::types::CellBox;

/// Stands for log2(0), as in `shared/level.wgsl`.
pub(crate) const CLOSED: f32 = -1e30;
pub(crate) const LOG2_SIX: f32 = 2.584_962_5;
/// The step by which a false peak is lowered. It is large enough to survive rounding beside the lowest potentials.
const MIN_DROP: f32 = 0.01;

#[inline(always)]
pub(crate) fn is_closed(value: f32) -> bool {
    value < 0.1 * CLOSED
}

#[derive(Clone)]
pub(crate) struct Potential {
    pub lattice: Lattice,
    pub values: Vec<f32>,
    pub goal_index: usize,
}

impl Potential {
    /// A start for the solve: `earlier` where it has a value, and elsewhere a sixth for each step from there.
    /// Nodes that are not joined to the goal are closed.
    pub(crate) fn guess(lattice: Lattice, open: &[bool], goal_index: usize, earlier: Option<&Self>) -> Self {
        let Some(warm_start) = earlier.map(|earlier| earlier.values_on(lattice)) else {
            return Self { lattice, values: initial_guess(lattice, open, goal_index), goal_index };
        };
        let warm_value = |index: usize| Some(warm_start[index]).filter(|&value| !is_closed(value));
        let mut values = vec![CLOSED; lattice.node_count()];
        values[goal_index] = warm_value(goal_index).unwrap_or(-LOG2_SIX);
        lattice.flood(open, goal_index, |index, parent| {
            values[index] = warm_value(index).unwrap_or(values[parent] - LOG2_SIX);
        });
        Self { lattice, values, goal_index }
    }

    /// Copies the values on to another lattice. Nodes outside this lattice are closed.
    fn values_on(&self, other: Lattice) -> Vec<f32> {
        let (mut values, shared) = (vec![CLOSED; other.node_count()], self.lattice.inner().intersection(other.inner()));
        let length = shared.size().x as usize;
        for first in (CellBox { max: shared.max.with_x(shared.max.x.min(shared.min.x + 1)), ..shared }).cells() {
            if let Some((from, to)) = self.lattice.index_of(first).zip(other.index_of(first)) {
                values[to..to + length].copy_from_slice(&self.values[from..from + length]);
            }
        }
        values
    }

    pub(crate) fn at(&self, node: IVec3) -> f32 {
        self.lattice.index_of(node).map_or(CLOSED, |index| self.values[index])
    }

    /// Lowers each false peak to its saddle, so that every open node but the goal has a higher neighbour.
    /// Coarse corrections can leave such peaks before the solve has converged.
    pub(crate) fn flatten_false_peaks(&mut self) {
        let mut unvisited: Vec<bool> = self.values.iter().map(|&value| !is_closed(value)).collect();
        unvisited[self.goal_index] = false;
        let rank = |value: f32| (f64::from(value) * 1e6) as i64;
        let mut frontier = BinaryHeap::from([(0, self.goal_index)]);
        while let Some((_, parent)) = frontier.pop() {
            for index in self.lattice.neighbours(parent) {
                if std::mem::take(&mut unvisited[index]) {
                    if self.values[index] >= self.values[parent] {
                        self.values[index] = self.values[parent] - MIN_DROP;
                    }
                    frontier.push((rank(self.values[index]), index));
                }
            }
        }
    }
}
