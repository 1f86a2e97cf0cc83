//! The planner's own copy of the map, with all that is derived from it.

use glam::IVec3;
use hedgehop_prisms::{Model, Update};

use super::clearance::distance_limit_cells;
use super::graph_search::Changes;
use super::{Level, ObstacleField, PlannerConfig, PlannerKind, PriorMap};
use crate::map::{MapUpdate, OccupancySnapshot, VoxelState};
use crate::types::CellBox;

/// With more changes than this, a fresh search is quicker than a repair.
const MAX_CHANGES: usize = 1 << 17;

pub(crate) struct PlannerMap {
    /// Unlike the guard's copy, this grid holds the prior map's obstacles wherever nothing has been measured.
    pub occupancy: OccupancySnapshot,
    pub obstacles: ObstacleField,
    /// The obstacles as prisms. Only the roadmap planner keeps them.
    pub prisms: Option<Model>,
    pub changes: Changes,
    /// How many voxels of the distance field have changed since the count was last reported.
    pub distances_changed: usize,
    is_prior_applied: bool,
    has_prior_obstacles: bool,
    /// Obstacles enter the distance field only through [`Self::cover`].
    is_lazy: bool,
}

impl PlannerMap {
    pub(super) fn new(occupancy: OccupancySnapshot, config: &PlannerConfig) -> Self {
        let occupied: Vec<_> = occupancy.occupied_cells().collect();
        let mut planner_map = Self {
            obstacles: ObstacleField::new(occupancy.window(), distance_limit_cells(config)),
            prisms: (config.kind == PlannerKind::Roadmap).then(Model::default),
            occupancy,
            changes: Changes::default(),
            distances_changed: 0,
            is_prior_applied: false,
            has_prior_obstacles: false,
            is_lazy: config.level == Level::Fine,
        };
        for cell in occupied {
            planner_map.set_occupied(cell, true);
        }
        planner_map
    }

    /// Applies the map updates and the prior map. Returns the changes to the prisms, if it keeps any.
    pub(crate) fn catch_up(&mut self, updates: &[MapUpdate], prior: Option<&PriorMap>) -> Option<Update> {
        if !self.is_prior_applied {
            self.is_prior_applied = true;
            self.apply_prior(prior, self.occupancy.window().bounds());
        }
        for update in updates {
            let entered = update.window.entered_since(self.occupancy.window());
            if !entered.is_empty() {
                self.settle();
                self.obstacles.scroll_to(update.window);
                let CellBox { min, max } = update.window.bounds();
                if let Some(prisms) = &mut self.prisms {
                    prisms.keep_within(min, max);
                }
            }
            self.apply(update);
            for slab in entered {
                self.apply_prior(prior, slab);
            }
        }
        self.settle();
        let update = self.prisms.as_mut().map(Model::refresh)?;
        self.changes.prism_boxes.extend(update.touched());
        if self.changes.prism_boxes.len() > MAX_CHANGES {
            self.changes = Changes { is_all_new: true, ..Changes::default() };
        }
        Some(update)
    }

    /// Brings the distances in a region up to date. A fine grid has far more surface than any path comes near.
    pub(super) fn cover(&mut self, region: CellBox) {
        if self.is_lazy {
            for cell in self.occupancy.cells_in_state(region, VoxelState::Occupied) {
                self.obstacles.set_occupied(cell, true);
            }
            self.settle();
        }
    }

    /// Takes occupied voxels out of the distance field, or puts them back. The map itself keeps them.
    pub(super) fn set_avoided(&mut self, cells: &[IVec3], is_avoided: bool) {
        for &cell in cells {
            self.obstacles.set_occupied(cell, is_avoided);
        }
        self.settle();
    }

    pub(super) fn add_virtual_obstacles(&mut self, cells: Vec<IVec3>) {
        for cell in cells {
            self.obstacles.add_virtual(cell);
        }
        self.settle();
    }

    /// Returns whether there were any.
    pub(super) fn clear_virtual_obstacles(&mut self) -> bool {
        self.obstacles.clear_virtual()
    }

    /// Propagates the pending edits through the distance field.
    fn settle(&mut self) {
        self.distances_changed += self.obstacles.settle();
    }

    fn apply(&mut self, update: &MapUpdate) {
        self.occupancy.apply(update);
        // Only a guessed obstacle can lie in a voxel that rays have passed for the first time.
        if self.has_prior_obstacles || self.obstacles.has_virtual() {
            for cell in update.freed_cells() {
                self.set_occupied(cell, false);
            }
        }
        for &(cell, state) in &update.changes {
            self.set_occupied(cell, state == VoxelState::Occupied);
        }
    }

    fn set_occupied(&mut self, cell: IVec3, is_occupied: bool) {
        if !(is_occupied && self.is_lazy) {
            self.obstacles.set_occupied(cell, is_occupied);
        }
        if let Some(prisms) = &mut self.prisms {
            prisms.set(cell, is_occupied);
        }
    }

    /// Marks the prior map's obstacles in the unmeasured voxels of a region. The first ray through such a voxel frees
    /// it.
    fn apply_prior(&mut self, prior: Option<&PriorMap>, region: CellBox) {
        let Some(prior) = prior else { return };
        self.has_prior_obstacles = true;
        // Applying one row at a time keeps the list of changes short.
        for y in region.min.y..region.max.y {
            let row = CellBox { min: region.min.with_y(y), max: region.max.with_y(y + 1) };
            let cells = prior.cells_in(row, self.occupancy.cell_size_m());
            let unmeasured = cells
                .filter(|&cell| matches!(self.occupancy.state(cell), VoxelState::Unknown | VoxelState::AssumedFree));
            let changes = unmeasured.map(|cell| (cell, VoxelState::Occupied)).collect();
            self.apply(&MapUpdate::new(self.occupancy.window(), changes));
        }
    }
}
