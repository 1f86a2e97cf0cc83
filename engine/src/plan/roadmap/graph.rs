//! The roadmap's graph: vertices, and edges between nearby ones, which open and close as the map changes.

use glam::IVec3;

use super::samples::halton_nodes;
use crate::plan::Lattice;
use crate::plan::graph_search::{CELLS_PER_NODE, Problem};
use crate::plan::search::{Cost, Graph};
use crate::types::CellBox;

/// The maximum length of an edge. It gives each vertex about 24 edges.
pub(super) const MAX_EDGE_NODES: f64 = 4.5;
const UNITS_PER_NODE: f64 = (1 << 20) as f64;

struct Vertex {
    node: IVec3,
    /// Whether this is a start, a goal or part of a repair. Prisms overstate obstacles, so the edges of such a vertex
    /// need only keep to open nodes.
    is_added: bool,
    edges: Vec<u32>,
}

struct Edge {
    ends: [u32; 2],
    cost: u32,
    is_open: bool,
    /// The cached collision check against the prisms. It is `None` until needed, and again when a nearby prism changes.
    misses_prisms: Option<bool>,
}

pub(crate) struct Roadmap {
    pub lattice: Lattice,
    clearance_cells: f64,
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    /// For each node, the index of its vertex plus one, or zero if it has none.
    vertex_at: Vec<u32>,
    neighbour_offsets: Vec<IVec3>,
    sampled_count: usize,
}

impl Roadmap {
    /// Samples a new roadmap. Every edge is closed until the first [`Self::review`].
    pub(crate) fn sample(lattice: Lattice, clearance_cells: f64) -> Self {
        let near = CellBox::around(IVec3::ZERO, IVec3::splat(MAX_EDGE_NODES as i32)).cells();
        let mut roadmap = Self {
            lattice,
            clearance_cells,
            vertices: Vec::new(),
            edges: Vec::new(),
            vertex_at: vec![0; lattice.node_count()],
            neighbour_offsets: near.filter(|offset| offset.as_dvec3().length() <= MAX_EDGE_NODES).collect(),
            sampled_count: 0,
        };
        for node in halton_nodes(lattice.inner()) {
            roadmap.vertex_for(node);
        }
        roadmap.sampled_count = roadmap.vertices.len();
        roadmap
    }

    pub(crate) fn node_of(&self, vertex: usize) -> IVec3 {
        self.vertices[vertex].node
    }

    pub(super) fn added_count(&self) -> usize {
        self.vertices.len() - self.sampled_count
    }

    /// Adds a vertex at a node, and returns its index. Its edges open at the next [`Self::review`].
    pub(crate) fn add(&mut self, node: IVec3) -> usize {
        let vertex = self.vertex_for(node);
        self.vertices[vertex].is_added = true;
        vertex
    }

    /// Closes the edges that are now blocked, and opens those that are not. Returns the vertices of the changed edges.
    pub(crate) fn review(&mut self, problem: &Problem<'_>) -> Vec<usize> {
        let reach = (self.clearance_cells + MAX_EDGE_NODES * f64::from(CELLS_PER_NODE)).ceil() as i32 + CELLS_PER_NODE;
        let changed: Vec<_> =
            problem.changes.prism_boxes.iter().map(|&(min, max)| CellBox { min, max }.grown(reach)).collect();
        let is_near_change = |vertex: &Vertex| changed.iter().any(|cells| cells.contains(vertex.node * CELLS_PER_NODE));
        let states: Vec<_> =
            self.vertices.iter().map(|vertex| (problem.is_open(vertex.node), is_near_change(vertex))).collect();
        let mut touched = Vec::new();
        for edge in &mut self.edges {
            let ends = edge.ends.map(|vertex| vertex as usize);
            let [from, to] = ends.map(|vertex| &self.vertices[vertex]);
            let [(from_is_open, is_near_change), (to_is_open, _)] = ends.map(|vertex| states[vertex]);
            if is_near_change {
                edge.misses_prisms = None;
            }
            let misses_prisms = || {
                let [from, to] = [from, to].map(|vertex| (vertex.node.as_dvec3() + 0.5) * f64::from(CELLS_PER_NODE));
                problem.prisms.is_none_or(|prisms| prisms.is_clear(from, to, self.clearance_cells))
            };
            let is_open = from_is_open
                && to_is_open
                && problem.has_line_of_sight(from.node, to.node)
                && (from.is_added || to.is_added || *edge.misses_prisms.get_or_insert_with(misses_prisms));
            if edge.is_open != is_open {
                edge.is_open = is_open;
                touched.extend(ends);
            }
        }
        touched.sort_unstable();
        touched.dedup();
        touched
    }

    fn find_vertex(&self, node: IVec3) -> Option<usize> {
        (self.vertex_at[self.lattice.index_of(node)?] as usize).checked_sub(1)
    }

    fn vertex_for(&mut self, node: IVec3) -> usize {
        if let Some(vertex) = self.find_vertex(node) {
            return vertex;
        }
        let vertex = self.vertices.len();
        let mut edges = Vec::new();
        for &offset in &self.neighbour_offsets {
            let Some(other) = self.find_vertex(node + offset) else { continue };
            let cost = (offset.as_dvec3().length() * UNITS_PER_NODE).ceil() as u32;
            edges.push(self.edges.len() as u32);
            self.vertices[other].edges.push(self.edges.len() as u32);
            self.edges.push(Edge { ends: [vertex as u32, other as u32], cost, is_open: false, misses_prisms: None });
        }
        self.vertices.push(Vertex { node, is_added: false, edges });
        if let Some(index) = self.lattice.index_of(node) {
            self.vertex_at[index] = vertex as u32 + 1;
        }
        vertex
    }
}

impl Graph for Roadmap {
    fn node_count(&self) -> usize {
        self.vertices.len()
    }

    fn for_each_edge(&self, vertex: usize, mut visit: impl FnMut(usize, Cost)) {
        for edge in
            self.vertices[vertex].edges.iter().map(|&edge| &self.edges[edge as usize]).filter(|edge| edge.is_open)
        {
            visit((edge.ends[0] ^ edge.ends[1]) as usize ^ vertex, edge.cost.into());
        }
    }

    fn heuristic(&self, from: usize, to: usize) -> Cost {
        ((self.node_of(to) - self.node_of(from)).as_dvec3().length() * UNITS_PER_NODE) as Cost
    }
}
