//! The guard's predicate: whether the predicted stops after a command are safe. It keeps no state.

use std::collections::BTreeMap;

use glam::{DVec3, IVec3};

use crate::avoid::prediction::{BrakingTrajectory, points_m};
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::{Fence, MARGIN_GROWTH_PER_M, Pad};

/// Errors of heading move the vehicle only sideways, and near the ground gusts mostly do. So above and below, only this
/// fraction of the added margin counts.
const VERTICAL_UNCERTAINTY: f64 = 0.5;

/// Within this many fine voxels along a stop, only the fine grid counts.
const FINE_ONLY_CELLS: f64 = 16.0;

/// Where the vehicle may be.
pub(super) struct Constraints<'a> {
    pub occupancy: &'a OccupancySnapshot,
    pub fence: &'a Fence,
    /// The ground under a take-off or a touchdown, which the vehicle may meet.
    pub pad: Option<Pad>,
    /// The vehicle's radius plus the safety margin.
    pub safe_radius_m: f64,
    /// What is kept from occupied voxels beyond the safe radius, for gusts and drift.
    pub disturbance_margin_m: f64,
}

/// The violations that even braking at once cannot avoid. Usually there are none.
pub(super) struct Unavoidable {
    /// For each voxel that is not free, how far it reaches into the margin.
    intrusions_m: BTreeMap<[i32; 3], f64>,
    /// The clearance from each limit of the geofence, up to the safe radius.
    fence_clearances_m: Vec<f64>,
}

/// Whether every stop comes to rest, inside the geofence, with only free voxels within the margin all the way.
///
/// Where braking itself breaks a constraint, a stop may break it by as much, and by no more than `tolerance_m` beyond.
pub(super) fn is_safe(
    stops: &[BrakingTrajectory; 2],
    constraints: &Constraints<'_>,
    unavoidable: &Unavoidable,
    tolerance_m: f64,
) -> bool {
    if !stops.iter().all(|stop| stop.is_complete) {
        return false;
    }
    for &(point_m, flown_m) in stops.iter().flat_map(|stop| &stop.track_m) {
        if !constraints.fence.has_clearances(point_m, &unavoidable.fence_clearances_m, tolerance_m) {
            return false;
        }
        for (cell, depth_m) in constraints.intrusions(point_m, flown_m) {
            let unavoidable_m = unavoidable.intrusions_m.get(&cell.to_array()).unwrap_or(&0.0);
            if depth_m > unavoidable_m + tolerance_m {
                return false;
            }
        }
    }
    true
}

impl Unavoidable {
    /// Takes the stops that are predicted if the vehicle brakes now.
    pub(super) fn of(braking: &[BrakingTrajectory; 2], constraints: &Constraints<'_>) -> Self {
        let mut intrusions_m = BTreeMap::new();
        for &(point_m, flown_m) in braking.iter().flat_map(|stop| &stop.track_m) {
            for (cell, depth_m) in constraints.intrusions(point_m, flown_m) {
                let worst_m: &mut f64 = intrusions_m.entry(cell.to_array()).or_insert(depth_m);
                *worst_m = worst_m.max(depth_m);
            }
        }
        let fence_clearances_m = constraints.fence.min_clearances_m(points_m(braking), constraints.safe_radius_m);
        Self { intrusions_m, fence_clearances_m }
    }

    pub(super) fn is_inside_margin(&self) -> bool {
        !self.intrusions_m.is_empty()
    }
}

impl Constraints<'_> {
    /// The voxels that are not free and lie within the margin around a point, with how far each reaches into it.
    /// `flown_m` is the distance along the stop to that point.
    pub(super) fn intrusions(&self, point_m: DVec3, flown_m: f64) -> Vec<(IVec3, f64)> {
        if flown_m > FINE_ONLY_CELLS * self.occupancy.cell_size_m() && self.is_wide_open(point_m, flown_m) {
            return Vec::new();
        }
        let occupancy = self.occupancy;
        let growth_m = MARGIN_GROWTH_PER_M * flown_m;
        let pad = self.pad.filter(|pad| pad.is_under(point_m));
        let reach_m = self.safe_radius_m + growth_m + self.disturbance_margin_m;
        let near = occupancy.non_free_cells_within(point_m, reach_m);
        near.filter_map(|(cell, distance_m)| {
            if pad.is_some_and(|pad| pad.holds(cell, occupancy.cell_size_m())) {
                return None;
            }
            let is_occupied = occupancy.state(cell) == VoxelState::Occupied;
            let uncertainty_m = growth_m + if is_occupied { self.disturbance_margin_m } else { 0.0 };
            let direction = (occupancy.centre_of_m(cell) - point_m).normalize_or(DVec3::X);
            let weight = direction.with_z(VERTICAL_UNCERTAINTY * direction.z).length();
            let wanted_m = self.safe_radius_m + uncertainty_m * weight;
            (distance_m < wanted_m).then_some((cell, wanted_m - distance_m))
        })
        .collect()
    }

    /// Far off, the rays are too sparse to reach every fine voxel, and the fine grid ends. The coarse grid then stands in
    /// for it. Part of a free coarse voxel may be hidden, so a whole one more must be free all round.
    fn is_wide_open(&self, point_m: DVec3, flown_m: f64) -> bool {
        let Some(coarse) = &self.occupancy.coarse else { return false };
        let reach_m = self.safe_radius_m + MARGIN_GROWTH_PER_M * flown_m + self.disturbance_margin_m;
        let fine_box = self.occupancy.box_around(point_m, DVec3::splat(reach_m));
        coarse.non_free_cells_within(point_m, reach_m + coarse.cell_size_m()).next().is_none()
            && self.occupancy.cells_in_state(fine_box, VoxelState::Occupied).is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::MapUpdate;
    use crate::types::Window;

    /// A straight stop from x = `from_m` to x = `to_m`, along the middle of the map.
    fn stops(from_m: f64, to_m: f64) -> [BrakingTrajectory; 2] {
        let point = |tenths: i32| {
            let x_m = from_m + (to_m - from_m) * 0.1 * f64::from(tenths);
            (DVec3::new(x_m, 10.5, 10.5), (x_m - from_m).abs())
        };
        let track_m = (0..=10).map(point).collect();
        let stop = BrakingTrajectory { track_m, position_m: point(10).0, yaw_rad: 0.0, is_complete: true };
        [stop.clone(), stop]
    }

    /// The map is free but for one voxel, whose near face is at x = 15.
    fn judge(
        state: VoxelState,
        fence: &Fence,
        braking: &[BrakingTrajectory; 2],
        after: &[BrakingTrajectory; 2],
    ) -> bool {
        let window = Window::new(IVec3::ZERO, glam::UVec3::splat(20));
        let mut occupancy = OccupancySnapshot::filled(window, 1.0, VoxelState::Free);
        occupancy.apply(&MapUpdate::new(window, vec![(IVec3::new(15, 10, 10), state)]));
        let constraints =
            Constraints { occupancy: &occupancy, fence, pad: None, safe_radius_m: 1.0, disturbance_margin_m: 0.0 };
        is_safe(after, &constraints, &Unavoidable::of(braking, &constraints), 0.0)
    }

    #[test]
    fn unknown_space_is_as_unsafe_as_an_obstacle() {
        for state in [VoxelState::Occupied, VoxelState::Unknown] {
            assert!(judge(state, &Fence::default(), &stops(10.0, 10.0), &stops(10.0, 13.9)));
            assert!(!judge(state, &Fence::default(), &stops(10.0, 10.0), &stops(10.0, 14.0)));
        }
        assert!(judge(VoxelState::Free, &Fence::default(), &stops(10.0, 10.0), &stops(10.0, 16.0)));
    }

    #[test]
    fn the_coarse_grid_stands_in_only_far_off_and_where_it_is_free_all_round() {
        // The fine voxels are 0.25 m, and end at x = 20. The stop runs from x = 10 to x = 30.
        let is_safe_with = |fine_x_m: f64, fine_state: VoxelState, coarse_state: VoxelState| {
            let window = Window::new(IVec3::ZERO, glam::UVec3::splat(80));
            let mut occupancy = OccupancySnapshot::filled(window, 0.25, VoxelState::Free);
            let cell = occupancy.cell_of(DVec3::new(fine_x_m, 10.5, 10.5));
            occupancy.apply(&MapUpdate::new(window, vec![(cell, fine_state)]));
            let mut coarse = OccupancySnapshot::filled(window, 1.0, VoxelState::Free);
            // This voxel lies outside the margin.
            coarse.apply(&MapUpdate::new(window, vec![(IVec3::new(26, 12, 10), coarse_state)]));
            occupancy.coarse = Some(Box::new(coarse));
            let fence = &Fence::default();
            let constraints =
                Constraints { occupancy: &occupancy, fence, pad: None, safe_radius_m: 1.0, disturbance_margin_m: 0.0 };
            is_safe(&stops(10.0, 30.0), &constraints, &Unavoidable::of(&stops(10.0, 10.0), &constraints), 0.0)
        };
        assert!(is_safe_with(18.0, VoxelState::Unknown, VoxelState::Free));
        assert!(!is_safe_with(12.0, VoxelState::Unknown, VoxelState::Free));
        assert!(!is_safe_with(18.0, VoxelState::Occupied, VoxelState::Free));
        assert!(!is_safe_with(18.0, VoxelState::Free, VoxelState::Unknown));
        assert!(!is_safe_with(18.0, VoxelState::Free, VoxelState::Occupied));
    }

    #[test]
    fn inside_the_margin_a_stop_may_leave_but_not_go_deeper() {
        let from_inside = |to_m| judge(VoxelState::Occupied, &Fence::default(), &stops(14.5, 14.5), &stops(14.5, to_m));
        assert!(from_inside(13.0) && !from_inside(14.6));
    }

    #[test]
    fn a_stop_that_never_ends_or_that_nears_the_geofence_is_unsafe() {
        let mut endless = stops(10.0, 11.0);
        endless[1].is_complete = false;
        assert!(!judge(VoxelState::Free, &Fence::default(), &stops(10.0, 10.0), &endless));
        let keep_out = vec![crate::types::Area::Circle(glam::DVec2::new(15.0, 10.5), 2.0)];
        let fence = Fence { keep_out, ..Fence::default() };
        assert!(judge(VoxelState::Free, &fence, &stops(10.0, 10.0), &stops(10.0, 11.9)));
        assert!(!judge(VoxelState::Free, &fence, &stops(10.0, 10.0), &stops(10.0, 12.1)));
    }
}
