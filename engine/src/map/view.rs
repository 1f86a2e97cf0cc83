//! Queries on a map, in the caller's frame.

use glam::DVec3;

use super::{OccupancySnapshot, VoxelState};
use crate::types::{CellBox, Frame};

/// The search for the nearest obstacle begins with a box that reaches this many voxels each way, and then doubles it.
const FIRST_REACH_CELLS: f64 = 4.0;

/// Read access to an occupancy grid. Positions are in the world frame, and everything outside the grid is unknown.
#[derive(Clone, Copy)]
pub struct MapView<'a> {
    occupancy: &'a OccupancySnapshot,
    frame: Frame,
}

/// The unsigned Euclidean distance field (ESDF) at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ObstacleDistance {
    /// The distance to the nearest face, edge or corner of an occupied voxel. It is zero inside one.
    pub distance_m: f64,
    /// The unit vector along which the distance grows. It is zero inside an occupied voxel.
    pub gradient: DVec3,
}

impl<'a> MapView<'a> {
    pub(crate) fn new(occupancy: &'a OccupancySnapshot, frame: Frame) -> Self {
        Self { occupancy, frame }
    }

    /// The side of a voxel.
    pub fn voxel_size_m(&self) -> f64 {
        self.occupancy.cell_size_m()
    }

    /// The state of the voxel that holds a point. A point that is not a number is unknown.
    pub fn state(&self, point_m: DVec3) -> VoxelState {
        match self.inside_m(point_m) {
            Some(local_m) => self.occupancy.state(self.occupancy.cell_of(local_m)),
            None => VoxelState::Unknown,
        }
    }

    /// The exact distance to the nearest occupied voxel, with its gradient. It is `None` if there is none within
    /// `max_distance_m`. Unknown space does not count, so use [`MapView::is_segment_free`] to ask what is safe.
    ///
    /// It searches the voxels around the point, so its time grows with the cube of the distance.
    #[doc(alias("esdf", "gradient"))]
    pub fn distance(&self, point_m: DVec3, max_distance_m: f64) -> Option<ObstacleDistance> {
        if !point_m.is_finite() || max_distance_m.is_nan() {
            return None;
        }
        let (local_m, bounds) = (self.frame.to_local_m(point_m), self.occupancy.window().bounds());
        let mut reach_m = FIRST_REACH_CELLS * self.voxel_size_m();
        loop {
            let region = self.occupancy.box_around(local_m, DVec3::splat(reach_m));
            let cells = self.occupancy.cells_in_state(region, VoxelState::Occupied);
            let offsets_m =
                cells.into_iter().map(|cell| self.offset_from_voxel_m(local_m, self.occupancy.centre_of_m(cell)));
            let nearest_m = offsets_m.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
            // A voxel in a corner of the box may be further off than one just beyond a face.
            let is_certain = nearest_m.is_some_and(|offset_m| offset_m.length() <= reach_m);
            if is_certain || reach_m >= max_distance_m || region.intersection(bounds) == bounds {
                let offset_m = nearest_m.filter(|offset_m| offset_m.length() <= max_distance_m)?;
                let gradient = self.frame.vector_to_world(offset_m.normalize_or_zero());
                return Some(ObstacleDistance { distance_m: offset_m.length(), gradient });
            }
            reach_m *= 2.0;
        }
    }

    /// Whether a sphere that moves along the segment touches only free voxels. Unknown space is not free.
    pub fn is_segment_free(&self, from_m: DVec3, to_m: DVec3, radius_m: f64) -> bool {
        // With both ends' spheres inside the grid, the whole sweep is, and so the work is bounded.
        let ends_m = self.inside_m(from_m).zip(self.inside_m(to_m));
        let Some((from_m, to_m)) = ends_m.filter(|_| radius_m >= 0.0) else { return false };
        if self.depth_inside_m(from_m).min(self.depth_inside_m(to_m)) <= radius_m {
            return false;
        }
        // Short pieces keep the boxes of voxels to examine small.
        let pieces = (from_m.distance(to_m) / radius_m.max(self.voxel_size_m())).ceil().max(1.0);
        for piece in 0..pieces as u32 {
            let [start_m, end_m] = [piece, piece + 1].map(|number| from_m.lerp(to_m, f64::from(number) / pieces));
            let reach_m = radius_m + 0.5 * start_m.distance(end_m) + 1e-6;
            for (cell, _) in self.occupancy.non_free_cells_within(start_m.midpoint(end_m), reach_m) {
                if self.segment_to_voxel_m(start_m, end_m, self.occupancy.centre_of_m(cell)) <= radius_m {
                    return false;
                }
            }
        }
        true
    }

    /// The centre of every voxel of the grid that is in this state, with x fastest and z slowest.
    pub fn voxels_m(&self, state: VoxelState) -> impl Iterator<Item = DVec3> + use<'a> {
        let Self { occupancy, frame } = *self;
        let CellBox { min, max } = occupancy.window().bounds();
        let rows = CellBox { min, max: max.with_x(min.x + 1) }.cells();
        let cells =
            rows.flat_map(move |min| occupancy.cells_in_state(CellBox { min, max: (min + 1).with_x(max.x) }, state));
        cells.map(move |cell| frame.to_world_m(occupancy.centre_of_m(cell)))
    }

    /// The point in the local frame, if it is a number and lies in the grid.
    fn inside_m(&self, point_m: DVec3) -> Option<DVec3> {
        let local_m = self.frame.to_local_m(point_m);
        (local_m.is_finite() && self.depth_inside_m(local_m) >= 0.0).then_some(local_m)
    }

    /// The distance from a local point to the grid's nearest face. It is negative outside.
    fn depth_inside_m(&self, local_m: DVec3) -> f64 {
        let bounds = self.occupancy.window().bounds();
        let [min_m, max_m] = [bounds.min, bounds.max].map(|corner| corner.as_dvec3() * self.voxel_size_m());
        (local_m - min_m).min(max_m - local_m).min_element()
    }

    /// The vector from the nearest point of a voxel to a local point.
    fn offset_from_voxel_m(&self, local_m: DVec3, centre_m: DVec3) -> DVec3 {
        let half_m = DVec3::splat(0.5 * self.voxel_size_m());
        local_m - local_m.clamp(centre_m - half_m, centre_m + half_m)
    }

    /// The distance to a box is convex along a line, so a ternary search finds its minimum.
    fn segment_to_voxel_m(&self, mut start_m: DVec3, mut end_m: DVec3, centre_m: DVec3) -> f64 {
        let distance_m = |point_m: DVec3| self.offset_from_voxel_m(point_m, centre_m).length();
        for _ in 0..40 {
            let [first_m, second_m] = [1.0, 2.0].map(|thirds| start_m.lerp(end_m, thirds / 3.0));
            if distance_m(first_m) <= distance_m(second_m) {
                end_m = second_m;
            } else {
                start_m = first_m;
            }
        }
        // What is left of the segment is taken off, so that the answer errs towards touching.
        distance_m(start_m) - start_m.distance(end_m)
    }
}

#[cfg(test)]
mod tests {
    use glam::{IVec3, UVec3};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::map::MapUpdate;
    use crate::types::Window;

    const FRAME: Frame = Frame::new(DVec3::new(500.0, -70.0, 3.0), 0.6);

    /// A free grid of 0.5 m voxels, in which 25 are occupied and 25 unknown.
    fn scattered(random: &mut Pcg64) -> OccupancySnapshot {
        let window = Window::new(IVec3::splat(-20), UVec3::splat(40));
        let mut occupancy = OccupancySnapshot::filled(window, 0.5, VoxelState::Free);
        let states = [VoxelState::Occupied, VoxelState::Unknown].repeat(25);
        let changes =
            states.into_iter().map(|state| (IVec3::ZERO.map(|_| random.random_range(-20..20)), state)).collect();
        occupancy.apply(&MapUpdate::new(window, changes));
        occupancy
    }

    fn point_m(random: &mut Pcg64, reach_m: f64) -> DVec3 {
        DVec3::from_array([(); 3].map(|()| random.random_range(-reach_m..reach_m)))
    }

    #[test]
    fn the_distance_is_that_of_brute_force_and_grows_along_its_gradient() {
        let mut random = Pcg64::seed_from_u64(1);
        let occupancy = scattered(&mut random);
        let (view, occupied) = (MapView::new(&occupancy, FRAME), Vec::from_iter(occupancy.occupied_cells()));
        for _ in 0..300 {
            let local_m = point_m(&mut random, 14.0);
            let true_m = occupied.iter().map(|&cell| occupancy.distance_to_cell_m(local_m, cell)).fold(1e9, f64::min);
            let world_m = FRAME.to_world_m(local_m);
            let found = view.distance(world_m, f64::INFINITY).unwrap();
            assert!((found.distance_m - true_m).abs() < 1e-9);
            let nearer = view.distance(world_m - found.gradient * 0.5 * true_m, 99.0).unwrap();
            assert!((nearer.distance_m - 0.5 * true_m).abs() < 1e-9);
            assert_eq!(view.distance(world_m, 3.0).is_some(), true_m <= 3.0);
        }
    }

    #[test]
    fn a_segment_is_free_only_if_dense_samples_of_it_are() {
        let mut random = Pcg64::seed_from_u64(2);
        let occupancy = scattered(&mut random);
        let view = MapView::new(&occupancy, FRAME);
        let blocked = [VoxelState::Occupied, VoxelState::Unknown]
            .map(|state| occupancy.cells_in_state(occupancy.window().bounds(), state))
            .concat();
        let mut counts = [0, 0];
        for case in 0..300 {
            let (from_m, to_m, radius_m) =
                (point_m(&mut random, 8.0), point_m(&mut random, 8.0), [0.0, 0.3, 1.5][case % 3]);
            let samples_m = (0..=2000).map(|step| from_m.lerp(to_m, f64::from(step) / 2000.0));
            let gaps_m = samples_m.flat_map(|at_m| blocked.iter().map(move |&cell| (at_m, cell)));
            let gap_m = gaps_m.map(|(at_m, cell)| occupancy.distance_to_cell_m(at_m, cell)).fold(1e9, f64::min);
            let is_free = view.is_segment_free(FRAME.to_world_m(from_m), FRAME.to_world_m(to_m), radius_m);
            assert!(if is_free { gap_m > radius_m } else { gap_m < radius_m + 0.01 }, "case {case}: {gap_m} m");
            counts[usize::from(is_free)] += 1;
        }
        assert!(counts[0] > 50 && counts[1] > 50, "{counts:?}");
    }

    #[test]
    fn wild_queries_end_at_once_and_call_nothing_free() {
        let occupancy =
            OccupancySnapshot::filled(Window::new(IVec3::splat(-20), UVec3::splat(40)), 0.5, VoxelState::Free);
        let view = MapView::new(&occupancy, Frame::at(DVec3::ZERO));
        for wild_m in [DVec3::NAN, DVec3::INFINITY, DVec3::splat(1e300), DVec3::X * 10.5] {
            assert_eq!((view.state(wild_m), view.distance(wild_m, f64::INFINITY)), (VoxelState::Unknown, None));
            assert!(!view.is_segment_free(DVec3::ZERO, wild_m, 0.1));
        }
        for radius_m in [f64::NAN, -1.0, 10.5, f64::INFINITY] {
            assert!(!view.is_segment_free(DVec3::ZERO, DVec3::X, radius_m));
        }
        assert!(view.is_segment_free(DVec3::ZERO, DVec3::ZERO, 9.0));
    }
}
