//! Anytime Dynamic A* (AD*): a search from the goal that is repaired, not repeated, when edges change or the start
//! moves. With no inflation it is D* Lite, and its first run is A*.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Costs are integers, so that equal paths tie exactly.
pub(super) type Cost = u64;
const UNREACHABLE: Cost = Cost::MAX;
/// The heuristic's inflation factor is given in tenths, so this one is 1.
pub(super) const UNINFLATED: u64 = 10;

/// An undirected graph with positive edge costs.
pub(super) trait Graph {
    fn node_count(&self) -> usize;
    fn for_each_edge(&self, node: usize, visit: impl FnMut(usize, Cost));
    /// The heuristic: a lower bound on the cost that obeys the triangle inequality.
    fn heuristic(&self, from: usize, to: usize) -> Cost;
}

/// A cost for each node. The bits are stored inverted, so that the untouched pages of a large graph read as
/// `UNREACHABLE` and take no memory.
struct Costs(Vec<Cost>);

impl Costs {
    fn at(&self, node: usize) -> Cost {
        !self.0[node]
    }

    fn set(&mut self, node: usize, cost: Cost) {
        self.0[node] = !cost;
    }
}

/// The queue's order: the estimated cost of the whole path; then underconsistent nodes (rising cost) before
/// overconsistent ones; then the nearest to the start, which avoids expanding a grid's many equal paths.
type Key = (Cost, bool, Cost);

pub(super) struct Search {
    goal: usize,
    start: usize,
    inflation: u64,
    /// As in D* Lite, `g` is a node's cost to the goal when it was last expanded, and `rhs` is the lowest cost through
    /// its neighbours now.
    g: Costs,
    rhs: Costs,
    /// The open list. It may hold outdated entries, which are skipped.
    queue: BinaryHeap<Reverse<(Key, u32)>>,
    /// AD*'s INCONS list: the inconsistent nodes to queue in the next round.
    inconsistent: Vec<u32>,
    round: u32,
    lowered_in_round: Vec<u32>,
    pub expansions: usize,
}

impl Search {
    pub(super) fn new(graph: &impl Graph, goal: usize) -> Self {
        let [g, mut rhs] = [(); 2].map(|()| Costs(vec![0; graph.node_count()]));
        rhs.set(goal, 0);
        Self {
            goal,
            start: goal,
            inflation: UNINFLATED,
            g,
            rhs,
            queue: BinaryHeap::new(),
            inconsistent: vec![goal as u32],
            round: 0,
            lowered_in_round: vec![0; graph.node_count()],
            expansions: 0,
        }
    }

    pub(super) fn goal(&self) -> usize {
        self.goal
    }

    /// Updates a node after an edge change. Call it for both ends of each edge that is new, gone or has a new cost.
    pub(super) fn update_node(&mut self, graph: &impl Graph, node: usize) {
        self.grow_to(graph.node_count());
        self.update_rhs(graph, node);
        if self.g.at(node) != self.rhs.at(node) {
            self.inconsistent.push(node as u32);
        }
    }

    /// Searches until the path from `start` costs at most `inflation` times the optimum. Returns false if it reached
    /// `max_expansions` first. Its work is kept even so.
    pub(super) fn improve(&mut self, graph: &impl Graph, start: usize, inflation: u64, max_expansions: usize) -> bool {
        self.begin_round(graph, start, inflation);
        let mut expansions = 0;
        while let Some(&Reverse((key, node))) = self.queue.peek() {
            if key >= (self.rhs.at(start), true, 0) && self.g.at(start) >= self.rhs.at(start) {
                break;
            } else if expansions == max_expansions {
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

    /// Returns the path from the start to the goal, after a finished [`Self::improve`].
    pub(super) fn path(&self, graph: &impl Graph) -> Option<Vec<usize>> {
        let mut path = vec![self.start];
        let mut node = self.start;
        while node != self.goal {
            if path.len() >= graph.node_count() {
                return None;
            }
            node = self.best_edge(graph, node)?.1;
            path.push(node);
        }
        Some(path)
    }

    fn grow_to(&mut self, node_count: usize) {
        self.g.0.resize(node_count, 0);
        self.rhs.0.resize(node_count, 0);
        self.lowered_in_round.resize(node_count, 0);
    }

    /// Every key depends on the start and the inflation, so the queue is made afresh.
    fn begin_round(&mut self, graph: &impl Graph, start: usize, inflation: u64) {
        self.grow_to(graph.node_count());
        self.start = start;
        self.inflation = inflation;
        self.round = self.round.wrapping_add(1);
        let mut nodes = std::mem::take(&mut self.inconsistent);
        nodes.extend(self.queue.drain().map(|Reverse((_, node))| node));
        nodes.sort_unstable();
        nodes.dedup();
        self.queue =
            nodes.into_iter().filter_map(|node| Some(Reverse((self.key(graph, node as usize)?, node)))).collect();
    }

    /// Returns a node's priority, or `None` if the node is consistent.
    fn key(&self, graph: &impl Graph, node: usize) -> Option<Key> {
        let (g, rhs) = (self.g.at(node), self.rhs.at(node));
        (g != rhs).then(|| {
            let heuristic = graph.heuristic(self.start, node);
            if g > rhs {
                (rhs + heuristic * self.inflation / UNINFLATED, true, heuristic)
            } else {
                (g + heuristic, false, heuristic)
            }
        })
    }

    fn expand(&mut self, graph: &impl Graph, node: usize) {
        self.expansions += 1;
        let (g, rhs) = (self.g.at(node), self.rhs.at(node));
        if g > rhs {
            self.g.set(node, rhs);
            self.lowered_in_round[node] = self.round;
            graph.for_each_edge(node, |next, cost| {
                if rhs + cost < self.rhs.at(next) {
                    self.rhs.set(next, rhs + cost);
                    self.enqueue(graph, next);
                }
            });
        } else {
            self.g.set(node, UNREACHABLE);
            self.enqueue(graph, node);
            graph.for_each_edge(node, |next, cost| {
                if self.rhs.at(next) == g + cost {
                    self.update_rhs(graph, next);
                    self.enqueue(graph, next);
                }
            });
        }
    }

    /// A node is lowered only once a round, which is what makes an inflated round quick.
    fn enqueue(&mut self, graph: &impl Graph, node: usize) {
        match self.key(graph, node) {
            Some((_, true, _)) if self.lowered_in_round[node] == self.round => self.inconsistent.push(node as u32),
            Some(key) => self.queue.push(Reverse((key, node as u32))),
            None => {}
        }
    }

    fn update_rhs(&mut self, graph: &impl Graph, node: usize) {
        if node != self.goal {
            self.rhs.set(node, self.best_edge(graph, node).map_or(UNREACHABLE, |(cost, _)| cost));
        }
    }

    /// The least cost to the goal through a neighbour, and that neighbour.
    fn best_edge(&self, graph: &impl Graph, node: usize) -> Option<(Cost, usize)> {
        let mut best = (UNREACHABLE, node);
        graph.for_each_edge(node, |next, cost| best = best.min((self.g.at(next).saturating_add(cost), next)));
        (best.0 != UNREACHABLE).then_some(best)
    }
}
