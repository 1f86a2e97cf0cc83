//! A box of planning nodes inside a closed border, so that every inner node has six neighbours.

use std::collections::VecDeque;

use glam::IVec3;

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
    pub(crate) fn neighbours(self, index: usize) -> [usize; 6] {
        let [x, y, z] = self.strides();
        [index - x, index + x, index - y, index + y, index - z, index + z]
    }

    /// Asks `value_at` about each inner node. The border takes the default, which is closed.
    pub(crate) fn mask<Value: Default>(self, value_at: impl Fn(IVec3) -> Value) -> Vec<Value> {
        let inner = self.inner();
        let mut values = Vec::with_capacity(self.node_count());
        self.bounds
            .for_each_cell(|node| values.push(if inner.contains(node) { value_at(node) } else { Value::default() }));
        values
    }

    /// Visits, breadth first, each other open node connected to `first`, with its parent. Returns which open nodes are
    /// not connected to it.
    pub(crate) fn flood(self, open: &[bool], first: usize, mut visit: impl FnMut(usize, usize)) -> Vec<bool> {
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
        unvisited
    }
}
