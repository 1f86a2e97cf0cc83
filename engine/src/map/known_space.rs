//! The host's copy of each cell's state, kept current from the grid's lists of changes.

use glam::{DVec3, IVec3};

use super::{CellBox, Window};
use crate::config::MapConfig;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CellState {
    Unknown,
    Free,
    Occupied,
    /// Not measured, but the operator says that it is free.
    Vouched,
}

impl CellState {
    pub(crate) fn is_flyable(self) -> bool {
        matches!(self, Self::Free | Self::Vouched)
    }
}

/// A scroll to `window`, followed by cells that took a new state.
#[derive(Clone, Debug)]
pub(crate) struct MapUpdate {
    pub window: Window,
    pub changes: Vec<(IVec3, CellState)>,
}

#[derive(Clone)]
pub(crate) struct KnownSpace {
    window: Window,
    cell_size_m: f64,
    states: Vec<CellState>,
}

impl KnownSpace {
    pub(crate) fn new(window: Window, cell_size_m: f64) -> Self {
        Self { window, cell_size_m, states: vec![CellState::Unknown; window.cell_count()] }
    }

    pub(crate) fn centred_on(point_m: DVec3, config: &MapConfig) -> Self {
        Self::new(
            Window::centred_on((point_m / config.cell_size_m).floor().as_ivec3(), config.size_cells()),
            config.cell_size_m,
        )
    }

    pub(crate) fn apply(&mut self, update: &MapUpdate) {
        for slab in update.window.entered_since(self.window) {
            update.window.runs_in(slab).for_each(|(_, run)| self.states[run].fill(CellState::Unknown));
        }
        self.window = update.window;
        for &(cell, state) in &update.changes {
            if let Some(index) = self.window.index_of(cell) {
                self.states[index] = state;
            }
        }
    }

    pub(crate) fn window(&self) -> Window {
        self.window
    }

    pub(crate) fn cell_size_m(&self) -> f64 {
        self.cell_size_m
    }

    pub(crate) fn stored_states(&self) -> &[CellState] {
        &self.states
    }

    /// Cells outside the window are unknown.
    #[inline(always)]
    pub(crate) fn state(&self, cell: IVec3) -> CellState {
        self.window.index_of(cell).map_or(CellState::Unknown, |index| self.states[index])
    }

    /// The first cell that is not unknown in a square column, from its lowest corner up to just under `end_z`.
    pub(crate) fn lowest_known(&self, corner: IVec3, side: i32, end_z: i32) -> Option<(IVec3, CellState)> {
        let (mut lowest, mut end_z) = (None, end_z);
        for foot in (CellBox { min: corner, max: corner + IVec3::new(side, side, 1) }).cells() {
            let local = (foot - self.window.min()).as_uvec3();
            let (Some(x), Some(y)) = (self.window.index_term(0, local.x), self.window.index_term(1, local.y)) else {
                continue;
            };
            let state_at = |z: i32| {
                Some(self.states[(x + y + self.window.index_term(2, (z - self.window.min().z) as u32)?) as usize])
            };
            let mut states = (corner.z..end_z).filter_map(|z| Some((z, state_at(z)?)));
            if let Some((z, state)) = states.find(|&(_, state)| state != CellState::Unknown) {
                (lowest, end_z) = (Some((foot.with_z(z), state)), z);
            }
        }
        lowest
    }

    pub(crate) fn occupied_cells(&self) -> impl Iterator<Item = IVec3> {
        let occupied = (0..).zip(&self.states).filter(|(_, state)| **state == CellState::Occupied);
        occupied.map(|(index, _)| self.window.cell_at(index))
    }

    /// Clamped, so that arithmetic on the cell of a wild position cannot overflow.
    pub(crate) fn cell_of(&self, point_m: DVec3) -> IVec3 {
        (point_m / self.cell_size_m).floor().as_ivec3().clamp(IVec3::splat(-1 << 29), IVec3::splat(1 << 29))
    }

    pub(crate) fn centre_of_m(&self, cell: IVec3) -> DVec3 {
        (cell.as_dvec3() + 0.5) * self.cell_size_m
    }

    /// From a point to the nearest part of a cell.
    pub(crate) fn distance_to_cell_m(&self, point_m: DVec3, cell: IVec3) -> f64 {
        ((self.centre_of_m(cell) - point_m).abs() - 0.5 * self.cell_size_m).max(DVec3::ZERO).length()
    }

    /// The cells at each half cell along a line.
    pub(crate) fn cells_along(&self, from_m: DVec3, to_m: DVec3) -> impl Iterator<Item = IVec3> + Clone {
        let steps = (2.0 * from_m.distance(to_m) / self.cell_size_m).ceil().max(1.0);
        (0..=steps as u32).map(move |step| self.cell_of(from_m.lerp(to_m, f64::from(step) / steps)))
    }

    pub(crate) fn has_obstacle_between(&self, from_m: DVec3, to_m: DVec3) -> bool {
        self.cells_along(from_m, to_m).any(|cell| self.state(cell) == CellState::Occupied)
    }

    /// Whole rows at a time, which is much quicker than asking about each cell.
    fn is_all_flyable(&self, region: CellBox) -> bool {
        let is_flyable = |run: &[CellState]| run.iter().all(|state| state.is_flyable());
        region.intersection(self.window.bounds()) == region
            && self.window.runs_in(region).all(|(_, run)| is_flyable(&self.states[run]))
    }

    /// Each cell that a ball touches and that may not be flown through, with its distance from the centre.
    pub(crate) fn barriers_within(&self, centre_m: DVec3, radius_m: f64) -> impl Iterator<Item = (IVec3, f64)> {
        let near = CellBox { min: self.cell_of(centre_m - radius_m), max: self.cell_of(centre_m + radius_m) + 1 };
        let near = if self.is_all_flyable(near) { CellBox { max: near.min, ..near } } else { near };
        near.cells()
            .filter(|&cell| !self.state(cell).is_flyable())
            .map(move |cell| (cell, self.distance_to_cell_m(centre_m, cell)))
            .filter(move |&(_, distance_m)| distance_m < radius_m)
    }
}
