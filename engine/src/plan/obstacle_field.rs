//! The distance to the nearest thing that the planner avoids: a mapped obstacle, or a virtual one.

use glam::{DVec3, IVec3};

use crate::distance::DistanceField;
use crate::types::Window;

/// This bounds the work of one leg's virtual obstacles.
const MAX_VIRTUAL_CELLS: usize = 1 << 18;

/// Virtual obstacles are guesses, so they have a field of their own, and never alter the distances to mapped ones.
pub(crate) struct ObstacleField {
    mapped: DistanceField,
    /// This is `None` while there are no virtual obstacles, which spares its look-ups.
    virtual_field: Option<DistanceField>,
    /// That field's memory while it is not in use.
    spare_field: Option<DistanceField>,
    virtual_count: usize,
    window: Window,
    limit_cells: i32,
}

impl ObstacleField {
    pub(crate) fn new(window: Window, limit_cells: i32) -> Self {
        let mapped = DistanceField::new(window, limit_cells);
        Self { mapped, virtual_field: None, spare_field: None, virtual_count: 0, window, limit_cells }
    }

    /// The voxel's position less that of its nearest obstacle of either kind, if that is within the limit.
    #[inline]
    pub(super) fn offset(&self, cell: IVec3) -> Option<IVec3> {
        let mapped = self.mapped.offset(cell);
        match self.virtual_field.as_ref().and_then(|field| field.offset(cell)) {
            Some(offset) if mapped.is_none_or(|mapped| offset.length_squared() < mapped.length_squared()) => {
                Some(offset)
            }
            _ => mapped,
        }
    }

    /// The distance from the voxel's centre to the surface of the nearest obstacle of either kind.
    #[inline]
    pub(super) fn clearance_cells(&self, cell: IVec3) -> f64 {
        let mapped = self.mapped.clearance_cells(cell);
        self.virtual_field.as_ref().map_or(mapped, |field| mapped.min(field.clearance_cells(cell)))
    }

    /// The same from any position, which is given in voxels.
    pub(super) fn clearance_at_cells(&self, position: DVec3) -> f64 {
        let mapped = self.mapped.clearance_at_cells(position);
        self.virtual_field.as_ref().map_or(mapped, |field| mapped.min(field.clearance_at_cells(position)))
    }

    /// Takes the map's word on a voxel. One that is found not to be occupied is no longer a virtual obstacle either.
    pub(super) fn set_occupied(&mut self, cell: IVec3, is_occupied: bool) {
        if is_occupied {
            self.mapped.insert(cell);
            return;
        }
        self.mapped.remove(cell);
        if let Some(field) = &mut self.virtual_field {
            field.remove(cell);
        }
    }

    /// Takes the memory for virtual obstacles now, so that a computer that lacks it fails before the flight.
    pub(super) fn reserve_virtual(&mut self) {
        if self.virtual_field.is_none() && self.spare_field.is_none() {
            self.spare_field = Some(DistanceField::new(self.window, self.limit_cells));
        }
    }

    pub(super) fn add_virtual(&mut self, cell: IVec3) {
        if self.virtual_count < MAX_VIRTUAL_CELLS && self.offset(cell) != Some(IVec3::ZERO) {
            let empty_field = || match self.spare_field.take() {
                Some(spare) => spare.emptied(self.window),
                None => DistanceField::new(self.window, self.limit_cells),
            };
            self.virtual_field.get_or_insert_with(empty_field).insert(cell);
            self.virtual_count += 1;
        }
    }

    pub(super) fn has_virtual(&self) -> bool {
        self.virtual_field.is_some()
    }

    /// Returns whether there were any virtual obstacles.
    pub(super) fn clear_virtual(&mut self) -> bool {
        self.virtual_count = 0;
        let Some(field) = self.virtual_field.take() else { return false };
        self.spare_field = Some(field);
        true
    }

    /// Call this only when there are no edits to settle.
    pub(super) fn scroll_to(&mut self, window: Window) {
        self.window = window;
        self.mapped.scroll_to(window);
        if let Some(field) = &mut self.virtual_field {
            field.scroll_to(window);
        }
    }

    /// Propagates the edits, and returns how many distances have changed.
    pub(super) fn settle(&mut self) -> usize {
        self.mapped.settle() + self.virtual_field.as_mut().map_or(0, |field| field.settle())
    }
}

#[cfg(test)]
mod tests {
    use glam::{UVec3, ivec3};

    use super::*;

    #[test]
    fn a_virtual_obstacle_is_avoided_but_leaves_the_mapped_distances_alone() {
        let mut field = ObstacleField::new(Window::new(IVec3::ZERO, UVec3::splat(24)), 10);
        let (probe, guess) = (ivec3(10, 5, 5), ivec3(12, 5, 5));
        field.set_occupied(ivec3(4, 5, 5), true);
        for is_observed_free in [true, false] {
            field.add_virtual(guess);
            field.settle();
            assert_eq!((field.offset(probe), field.clearance_cells(probe)), (Some(ivec3(-2, 0, 0)), 1.5));
            assert_eq!(field.mapped.offset(probe), Some(ivec3(6, 0, 0)));
            if is_observed_free {
                field.set_occupied(guess, false);
                field.settle();
            } else {
                assert!(field.clear_virtual());
            }
            assert_eq!((field.offset(probe), field.clearance_cells(probe)), (Some(ivec3(6, 0, 0)), 5.5));
        }
    }
}
