//! Anytime Dynamic A* (AD*): a search from the goal that is repaired, not repeated, when edges change or the start
//! moves. With no inflation it is D* Lite, and its first run is A*.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Whole numbers, so that equal ways tie exactly.
pub(super) type Cost = u64;
const NO_WAY: Cost = Cost::MAX;
/// Inflations are in tenths.
pub(super) const UNINFLATED: u64 = 10;

/// Each edge costs the same both ways, and more than nothing.
pub(super) trait Graph {
    fn node_count(&self) -> usize;
    fn for_each_edge(&self, node: usize, visit: impl FnMut(usize, Cost));
    /// A bound from below that obeys the triangle inequality.
    fn least_cost(&self, from: usize, to: usize) -> Cost;
}

/// Stored inverted, so that the untouched pages of a large graph read as `NO_WAY` and take no memory.
struct Costs(Vec<Cost>);

impl Costs {
    fn at(&self, node: usize) -> Cost {
        !self.0[node]
    }

    fn set(&mut self, node: usize, cost: Cost) {
        self.0[node] = !cost;
    }
}

/// The estimate of the whole way; then rises before falls; then the nearest to the start, which spares the many
/// equal ways of a grid.
type Key = (Cost, bool, Cost);

pub(super) struct Search {
    goal: usize,
    start: usize,
    inflation: u64,
    /// The cost to the goal when the node was last expanded, and the best that its neighbours now offer.
    settled: Costs,
    offered: Costs,
    /// It may hold outdated entries, which are passed over.
    queue: BinaryHeap<Reverse<(Key, u32)>>,
    /// Nodes to queue in the next round.
    waiting: Vec<u32>,
    round: u32,
    lowered_in_round: Vec<u32>,
    pub expansions: usize,
}

impl Search {
    pub(super) fn new(graph: &impl Graph, goal: usize) -> Self {
        let [settled, mut offered] = [(); 2].map(|()| Costs(vec![0; graph.node_count()]));
        offered.set(goal, 0);
        Self {
            goal,
            start: goal,
            inflation: UNINFLATED,
            settled,
            offered,
            queue: BinaryHeap::new(),
            waiting: vec![goal as u32],
            round: 0,
            lowered_in_round: vec![0; graph.node_count()],
            expansions: 0,
        }
    }

    pub(super) fn goal(&self) -> usize {
        self.goal
    }

    /// Call it for both ends of each edge that is new, gone or has a new cost.
    pub(super) fn reconsider(&mut self, graph: &impl Graph, node: usize) {
        self.grow_to(graph.node_count());
        self.recount(graph, node);
        if self.settled.at(node) != self.offered.at(node) {
            self.waiting.push(node as u32);
        }
    }

    /// Searches until the way from `start` costs at most `inflation` times the least. Returns false if it reached
    /// `most_expansions` first. Its work is kept even so.
    pub(super) fn improve(&mut self, graph: &impl Graph, start: usize, inflation: u64, most_expansions: usize) -> bool {
        self.begin_round(graph, start, inflation);
        let mut expansions = 0;
        while let Some(&Reverse((key, node))) = self.queue.peek() {
            if key >= (self.offered.at(start), true, 0) && self.settled.at(start) >= self.offered.at(start) {
                break;
            } else if expansions == most_expansions {
                return false;
            }
            self.queue.pop();
            if self.key(graph, node as usize) == Some(key) {
                self.expand(graph, node as usize);
                expansions += 1;
            }
        }
        true
    }

    /// From the start to the goal, after a finished [`Self::improve`].
    pub(super) fn path(&self, graph: &impl Graph) -> Option<Vec<usize>> {
        let mut path = vec![self.start];
        let mut node = self.start;
        while node != self.goal {
            node = self.best_edge(graph, node).filter(|_| path.len() < graph.node_count())?.1;
            path.push(node);
        }
        Some(path)
    }

    fn grow_to(&mut self, node_count: usize) {
        self.settled.0.resize(node_count, 0);
        self.offered.0.resize(node_count, 0);
        self.lowered_in_round.resize(node_count, 0);
    }

    /// Every key depends on the start and the inflation, so the queue is made afresh.
    fn begin_round(&mut self, graph: &impl Graph, start: usize, inflation: u64) {
        self.grow_to(graph.node_count());
        (self.start, self.inflation, self.round) = (start, inflation, self.round.wrapping_add(1));
        let mut nodes = std::mem::take(&mut self.waiting);
        nodes.extend(self.queue.drain().map(|Reverse((_, node))| node));
        nodes.sort_unstable();
        nodes.dedup();
        self.queue =
            nodes.into_iter().filter_map(|node| Some(Reverse((self.key(graph, node as usize)?, node)))).collect();
    }

    /// `None` for a node that needs no work.
    fn key(&self, graph: &impl Graph, node: usize) -> Option<Key> {
        let (settled, offered) = (self.settled.at(node), self.offered.at(node));
        (settled != offered).then(|| {
            let rest = graph.least_cost(self.start, node);
            match settled > offered {
                true => (offered + rest * self.inflation / UNINFLATED, true, rest),
                false => (settled + rest, false, rest),
            }
        })
    }

    fn expand(&mut self, graph: &impl Graph, node: usize) {
        self.expansions += 1;
        let (settled, offered) = (self.settled.at(node), self.offered.at(node));
        if settled > offered {
            self.settled.set(node, offered);
            self.lowered_in_round[node] = self.round;
            graph.for_each_edge(node, |next, cost| {
                if offered + cost < self.offered.at(next) {
                    self.offered.set(next, offered + cost);
                    self.enqueue(graph, next);
                }
            });
        } else {
            self.settled.set(node, NO_WAY);
            self.enqueue(graph, node);
            graph.for_each_edge(node, |next, cost| {
                if self.offered.at(next) == settled + cost {
                    self.recount(graph, next);
                    self.enqueue(graph, next);
                }
            });
        }
    }

    /// A node is lowered only once a round, which is what makes an inflated round quick.
    fn enqueue(&mut self, graph: &impl Graph, node: usize) {
        match self.key(graph, node) {
            Some((_, true, _)) if self.lowered_in_round[node] == self.round => self.waiting.push(node as u32),
            Some(key) => self.queue.push(Reverse((key, node as u32))),
            None => {}
        }
    }

    fn recount(&mut self, graph: &impl Graph, node: usize) {
        if node != self.goal {
            self.offered.set(node, self.best_edge(graph, node).map_or(NO_WAY, |(cost, _)| cost));
        }
    }

    /// The least cost to the goal through a neighbour, and that neighbour.
    fn best_edge(&self, graph: &impl Graph, node: usize) -> Option<(Cost, usize)> {
        let mut best = (NO_WAY, node);
        graph.for_each_edge(node, |next, cost| best = best.min((self.settled.at(next).saturating_add(cost), next)));
        (best.0 != NO_WAY).then_some(best)
    }
}
