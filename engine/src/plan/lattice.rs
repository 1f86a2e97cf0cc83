//! A box of planning nodes inside a closed border, so that every inner node has six neighbours.

use std::collections::VecDeque;

use glam::IVec3;
use rayon::prelude::*;

use crate::types::CellBox;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lattice {
    /// The bounds include the border.
    bounds: CellBox,
}

impl Lattice {
    pub(crate) fn around(inner: CellBox) -> Self {
        Self { bounds: inner.grown(1) }
    }

    pub(crate) fn inner(self) -> CellBox {
        self.bounds.grown(-1)
    }

    pub(crate) fn holds(self, other: Self) -> bool {
        self.bounds.intersection(other.bounds) == other.bounds
    }

    pub(crate) fn size(self) -> IVec3 {
        self.bounds.size()
    }

    pub(crate) fn node_count(self) -> usize {
        self.bounds.count()
    }

    #[inline(always)]
    pub(crate) fn strides(self) -> [usize; 3] {
        let size = self.size().as_usizevec3();
        [1, size.x, size.x * size.y]
    }

    pub(crate) fn index_of(self, node: IVec3) -> Option<usize> {
        let (local, size) = (node - self.bounds.min, self.size());
        self.bounds.contains(node).then(|| ((local.z * size.y + local.y) * size.x + local.x) as usize)
    }

    pub(crate) fn node_at(self, index: usize) -> IVec3 {
        let (index, size) = (index as i32, self.size());
        self.bounds.min + IVec3::new(index % size.x, index / size.x % size.y, index / (size.x * size.y))
    }

    /// Returns the six neighbours of an inner node.
    #[inline(always)]
    pub(crate) fn neighbours(self, index: usize) -> [usize; 6] {
        let [x, y, z] = self.strides();
        [index - x, index + x, index - y, index + y, index - z, index + z]
    }

    /// Asks `value_at` about each inner node. The border takes the default, which is closed.
    pub(crate) fn mask<Value: Default + Clone + Send>(self, value_at: impl Fn(IVec3) -> Value + Sync) -> Vec<Value> {
        let (CellBox { min, max }, [_, row, layer]) = (self.inner(), self.strides());
        let mut values = vec![Value::default(); self.node_count()];
        let layers = values.par_chunks_mut(layer).skip(1).zip(min.z..max.z);
        layers.for_each(|(values, z)| {
            for (values, y) in values.chunks_mut(row).skip(1).zip(min.y..max.y) {
                for (value, x) in values[1..].iter_mut().zip(min.x..max.x) {
                    *value = value_at(IVec3::new(x, y, z));
                }
            }
        });
        values
    }

    /// Visits, breadth first, each other open node connected to `first`, with its parent.
    pub(crate) fn flood(self, open: &[bool], first: usize, mut visit: impl FnMut(usize, usize)) {
        let mut unvisited = open.to_vec();
        let mut frontier = VecDeque::new();
        if std::mem::take(&mut unvisited[first]) {
            frontier.push_back(first);
        }
        while let Some(parent) = frontier.pop_front() {
            for index in self.neighbours(parent) {
                if std::mem::take(&mut unvisited[index]) {
                    visit(index, parent);
                    frontier.push_back(index);
                }
            }
        }
    }

    /// Returns which open nodes are not connected to `first`. It fills a whole run along x at a time.
    pub(crate) fn cut_off_from(self, open: &[bool], first: usize) -> Vec<bool> {
        let (mut unvisited, mut seeds, [_, row, layer]) = (open.to_vec(), vec![first], self.strides());
        while let Some(seed) = seeds.pop() {
            if !unvisited[seed] {
                continue;
            }
            // The border is closed, so every run has both ends.
            let start = unvisited[..seed].iter().rposition(|&is_open| !is_open).map_or(0, |index| index + 1);
            let length = unvisited[start..].iter().take_while(|&&is_open| is_open).count();
            unvisited[start..start + length].fill(false);
            for beside in [start - row, start + row, start - layer, start + layer] {
                let mut was_open = false;
                for (index, &is_open) in (beside..).zip(&unvisited[beside..beside + length]) {
                    if is_open && !was_open {
                        seeds.push(index);
                    }
                    was_open = is_open;
                }
            }
        }
        unvisited
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn filling_by_runs_reaches_the_nodes_that_a_breadth_first_search_does() {
        let lattice = Lattice::around(CellBox::around(IVec3::ZERO, IVec3::new(12, 9, 4)));
        let (mut random, first) = (rand_pcg::Pcg64::seed_from_u64(0), lattice.index_of(IVec3::ZERO).unwrap());
        for open_fraction in [0.3, 0.35, 0.4, 0.5, 0.9] {
            let mut open = lattice.mask(|_| true);
            open.iter_mut().for_each(|is_open| *is_open &= random.random_bool(open_fraction));
            let mut expected = open.clone();
            open[first] = true;
            expected[first] = false;
            lattice.flood(&open, first, |index, _| expected[index] = false);
            assert_eq!(lattice.cut_off_from(&open, first), expected);
        }
    }
}
