//! The road map's graph: places, and the links between near ones, which open and close as the map changes.

use glam::IVec3;

use super::samples::halton_nodes;
use crate::plan::Lattice;
use crate::plan::graph_search::{CELLS_PER_NODE, Problem};
use crate::plan::search::{Cost, Graph};
use crate::types::CellBox;

/// The longest link. It gives each place about 24.
pub(super) const LINK_NODES: f64 = 4.5;
const UNITS_PER_NODE: f64 = (1 << 20) as f64;

struct Place {
    node: IVec3,
    /// An end, or part of a repair. Prisms overstate obstacles, so its links need only keep to open nodes.
    is_added: bool,
    links: Vec<u32>,
}

struct Link {
    ends: [u32; 2],
    cost: u32,
    is_open: bool,
    /// `None` until it matters, and again when a prism near it changes.
    misses_prisms: Option<bool>,
}

pub(crate) struct Roads {
    pub lattice: Lattice,
    clearance_cells: f64,
    places: Vec<Place>,
    links: Vec<Link>,
    /// For each node, one more than the number of its place, or zero.
    place_at: Vec<u32>,
    within_link: Vec<IVec3>,
    sampled_count: usize,
}

impl Roads {
    /// Every link is closed until the first review.
    pub(crate) fn sample(lattice: Lattice, clearance_cells: f64) -> Self {
        let near = CellBox::around(IVec3::ZERO, IVec3::splat(LINK_NODES as i32)).cells();
        let mut roads = Self {
            lattice,
            clearance_cells,
            places: Vec::new(),
            links: Vec::new(),
            place_at: vec![0; lattice.node_count()],
            within_link: near.filter(|offset| offset.as_dvec3().length() <= LINK_NODES).collect(),
            sampled_count: 0,
        };
        halton_nodes(lattice.inner()).for_each(|node| _ = roads.place_for(node));
        roads.sampled_count = roads.places.len();
        roads
    }

    pub(crate) fn node_of(&self, place: usize) -> IVec3 {
        self.places[place].node
    }

    pub(super) fn added_count(&self) -> usize {
        self.places.len() - self.sampled_count
    }

    /// Returns its place. Its links open at the next review.
    pub(crate) fn add(&mut self, node: IVec3) -> usize {
        let place = self.place_for(node);
        self.places[place].is_added = true;
        place
    }

    /// Removes the links that are now blocked and restores those that are not. Returns the places at their ends.
    pub(crate) fn review(&mut self, problem: &Problem<'_>) -> Vec<usize> {
        let reach = (self.clearance_cells + LINK_NODES * f64::from(CELLS_PER_NODE)).ceil() as i32 + CELLS_PER_NODE;
        let changed: Vec<_> =
            problem.changes.prism_boxes.iter().map(|&(min, max)| CellBox { min, max }.grown(reach)).collect();
        let is_in_doubt = |place: &Place| changed.iter().any(|cells| cells.contains(place.node * CELLS_PER_NODE));
        let states: Vec<_> =
            self.places.iter().map(|place| (problem.is_open(place.node), is_in_doubt(place))).collect();
        let mut touched = Vec::new();
        for link in &mut self.links {
            let ends = link.ends.map(|place| place as usize);
            let ([from, to], [(from_is_open, is_in_doubt), (to_is_open, _)]) =
                (ends.map(|place| &self.places[place]), ends.map(|place| states[place]));
            link.misses_prisms.take_if(|_| is_in_doubt);
            let misses_prisms = || {
                let [from, to] = [from, to].map(|place| (place.node.as_dvec3() + 0.5) * f64::from(CELLS_PER_NODE));
                problem.prisms.is_none_or(|prisms| prisms.is_clear(from, to, self.clearance_cells))
            };
            let is_open = from_is_open
                && to_is_open
                && problem.has_line_of_sight(from.node, to.node)
                && (from.is_added || to.is_added || *link.misses_prisms.get_or_insert_with(misses_prisms));
            if std::mem::replace(&mut link.is_open, is_open) != is_open {
                touched.extend(ends);
            }
        }
        touched.sort_unstable();
        touched.dedup();
        touched
    }

    fn find_place(&self, node: IVec3) -> Option<usize> {
        (self.place_at[self.lattice.index_of(node)?] as usize).checked_sub(1)
    }

    fn place_for(&mut self, node: IVec3) -> usize {
        if let Some(place) = self.find_place(node) {
            return place;
        }
        let (place, mut links) = (self.places.len(), Vec::new());
        for &offset in &self.within_link {
            let Some(other) = self.find_place(node + offset) else { continue };
            let cost = (offset.as_dvec3().length() * UNITS_PER_NODE).ceil() as u32;
            links.push(self.links.len() as u32);
            self.places[other].links.push(self.links.len() as u32);
            self.links.push(Link { ends: [place as u32, other as u32], cost, is_open: false, misses_prisms: None });
        }
        self.places.push(Place { node, is_added: false, links });
        self.lattice.index_of(node).into_iter().for_each(|index| self.place_at[index] = place as u32 + 1);
        place
    }
}

impl Graph for Roads {
    fn node_count(&self) -> usize {
        self.places.len()
    }

    fn for_each_edge(&self, place: usize, mut visit: impl FnMut(usize, Cost)) {
        for link in self.places[place].links.iter().map(|&link| &self.links[link as usize]).filter(|link| link.is_open)
        {
            visit((link.ends[0] ^ link.ends[1]) as usize ^ place, link.cost.into());
        }
    }

    fn heuristic(&self, from: usize, to: usize) -> Cost {
        ((self.node_of(to) - self.node_of(from)).as_dvec3().length() * UNITS_PER_NODE) as Cost
    }
}
