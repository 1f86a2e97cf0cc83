//! The host's copy of each voxel's state, kept current from the occupancy grid's lists of changes.

use glam::{DVec3, IVec3};

use super::MapConfig;
use super::evidence::set_bits;
use crate::types::{CellBox, Window};

/// What the map knows about one voxel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VoxelState {
    /// No ray has observed it, or it lies outside the map. The guard treats it as an obstacle.
    Unknown,
    /// Rays have passed through it.
    Free,
    /// Rays have ended in it.
    Occupied,
    /// No ray has observed it, but it lies in the disc around the start that is assumed to be free.
    AssumedFree,
}

impl VoxelState {
    /// Whether the guard lets the vehicle fly through it.
    pub fn is_free(self) -> bool {
        matches!(self, Self::Free | Self::AssumedFree)
    }
}

/// A scroll to `window`, followed by cells that took a new state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct MapUpdate {
    pub window: Window,
    pub changes: Vec<(IVec3, VoxelState)>,
    /// Cells that rays have passed for the first time. They far outnumber the others, so they are listed as words of a
    /// bit plane, each after its number.
    pub freed: Vec<(u32, u32)>,
}

impl MapUpdate {
    pub(crate) fn new(window: Window, changes: Vec<(IVec3, VoxelState)>) -> Self {
        Self { window, changes, freed: Vec::new() }
    }

    pub(crate) fn freed_cells(&self) -> impl Iterator<Item = IVec3> {
        self.freed
            .iter()
            .flat_map(move |&(word, mask)| set_bits(mask).map(move |bit| self.window.cell_at(32 * word + bit)))
    }
}

/// The updates to a grid, and those to the coarse grid around it.
#[derive(Default)]
pub(crate) struct MapUpdates {
    pub fine: Vec<MapUpdate>,
    pub coarse: Vec<MapUpdate>,
}

impl MapUpdates {
    pub(crate) fn append(&mut self, mut later: Self) {
        self.fine.append(&mut later.fine);
        self.coarse.append(&mut later.coarse);
    }
}

#[derive(Clone)]
pub(crate) struct OccupancySnapshot {
    window: Window,
    cell_size_m: f64,
    states: Vec<VoxelState>,
    /// The same rays in larger voxels, if this grid is too small to hold what the sensors see.
    pub coarse: Option<Box<OccupancySnapshot>>,
}

impl OccupancySnapshot {
    pub(crate) fn new(window: Window, cell_size_m: f64) -> Self {
        Self::filled(window, cell_size_m, VoxelState::Unknown)
    }

    pub(crate) fn filled(window: Window, cell_size_m: f64, state: VoxelState) -> Self {
        Self { window, cell_size_m, states: vec![state; window.cell_count()], coarse: None }
    }

    pub(crate) fn centred_on(point_m: DVec3, config: &MapConfig) -> Self {
        Self::new(
            Window::centred_on((point_m / config.cell_size_m).floor().as_ivec3(), config.size_cells()),
            config.cell_size_m,
        )
    }

    pub(crate) fn apply(&mut self, update: &MapUpdate) {
        for slab in update.window.entered_since(self.window) {
            update.window.runs_in(slab).for_each(|(_, run)| self.states[run].fill(VoxelState::Unknown));
        }
        self.window = update.window;
        for &(word, mask) in &update.freed {
            for bit in set_bits(mask) {
                self.states[(32 * word + bit) as usize] = VoxelState::Free;
            }
        }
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

    pub(crate) fn stored_states(&self) -> &[VoxelState] {
        &self.states
    }

    /// Cells outside the window are unknown.
    #[inline(always)]
    pub(crate) fn state(&self, cell: IVec3) -> VoxelState {
        self.window.index_of(cell).map_or(VoxelState::Unknown, |index| self.states[index])
    }

    /// The part of a box that is in the window, as runs along x with their first cells. Each column's come lowest first.
    #[inline(always)]
    pub(crate) fn for_each_row(&self, region: CellBox, mut visit: impl FnMut(IVec3, &[VoxelState])) {
        self.window.runs_in(region).for_each(|(first, run)| visit(first, &self.states[run]));
    }

    /// For each column of a box, x fastest, the height and state of its lowest cell that is not unknown.
    pub(crate) fn lowest_known(&self, region: CellBox) -> Vec<Option<(i32, VoxelState)>> {
        let size = region.size();
        let mut lowest = vec![None; (size.x * size.y) as usize];
        self.for_each_row(region, |first, states| {
            let local = first - region.min;
            if states.iter().fold(false, |found, &state| found | (state != VoxelState::Unknown)) {
                for (lowest, &state) in lowest[(local.y * size.x + local.x) as usize..].iter_mut().zip(states) {
                    *lowest = lowest.or((state != VoxelState::Unknown).then_some((first.z, state)));
                }
            }
        });
        lowest
    }

    /// The cells of a box that are in the window and in this state.
    pub(crate) fn cells_in_state(&self, region: CellBox, wanted: VoxelState) -> Vec<IVec3> {
        let mut cells = Vec::new();
        self.for_each_row(region, |first, states| {
            // Most rows hold none, and a fold with no early exit vectorises.
            if states.iter().fold(false, |found, &state| found | (state == wanted)) {
                for (x, &state) in (first.x..).zip(states) {
                    if state == wanted {
                        cells.push(first.with_x(x));
                    }
                }
            }
        });
        cells
    }

    pub(crate) fn occupied_cells(&self) -> impl Iterator<Item = IVec3> {
        let occupied = (0..).zip(&self.states).filter(|(_, state)| **state == VoxelState::Occupied);
        occupied.map(|(index, _)| self.window.cell_at(index))
    }

    /// Clamped, so that arithmetic on the cell of a wild position cannot overflow.
    pub(crate) fn cell_of(&self, point_m: DVec3) -> IVec3 {
        let position = point_m / self.cell_size_m;
        // Without SSE4.1, `floor` is a call into the maths library, and a cast is not.
        let truncated = position.as_ivec3().clamp(IVec3::splat(-1 << 29), IVec3::splat(1 << 29));
        truncated - IVec3::from(truncated.as_dvec3().cmpgt(position))
    }

    /// The cells that a box of this half size touches, whether or not they are in the window.
    pub(crate) fn box_around(&self, centre_m: DVec3, reach_m: DVec3) -> CellBox {
        CellBox { min: self.cell_of(centre_m - reach_m), max: self.cell_of(centre_m + reach_m) + 1 }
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
        self.cells_along(from_m, to_m).any(|cell| self.state(cell) == VoxelState::Occupied)
    }

    /// Each non-free voxel that a sphere touches, with its distance from the centre.
    pub(crate) fn non_free_cells_within(
        &self,
        centre_m: DVec3,
        radius_m: f64,
    ) -> impl Iterator<Item = (IVec3, f64)> + use<> {
        let near = self.box_around(centre_m, DVec3::splat(radius_m));
        let mut non_free_cells = Vec::new();
        let mut note_if_touched = |cell: IVec3| {
            let distance_m = self.distance_to_cell_m(centre_m, cell);
            if distance_m < radius_m {
                non_free_cells.push((cell, distance_m));
            }
        };
        self.for_each_row(near, |first, states| {
            for (x, _) in (first.x..).zip(states).filter(|(_, state)| !state.is_free()) {
                note_if_touched(first.with_x(x));
            }
        });
        near.without(self.window.bounds()).into_iter().flat_map(CellBox::cells).for_each(note_if_touched);
        non_free_cells.into_iter()
    }
}
