//! The mapper by itself, with no vehicle and no threads of its own.

use glam::{DQuat, DVec3, Vec3};

use super::{MapConfig, MapView, OccupancyGrid, OccupancySnapshot, PlacedRay};
use crate::gpu::{Backend, GpuError};
use crate::types::{ConfigError, Frame, Window, require_between, require_coordinates};

const MAX_CELL_SIZE_M: f64 = 100.0;
/// The grid may move this many voxels from where it began. Its indices would overflow at about twice that.
const MAX_TRAVEL_CELLS: f64 = 2.5e8;
/// A ray that starts outside the grid is cut to start this far inside it.
const INSET_CELLS: f64 = 1e-3;

/// Why a call on an [`OccupancyMap`], or offline planning, failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MapError {
    /// An argument cannot be used. Nothing was changed.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The GPU failed.
    #[error(transparent)]
    Gpu(#[from] GpuError),
}

/// A rolling occupancy grid that raycasts point clouds, on the GPU or the CPU. It is the one that the engine flies by.
///
/// One return makes a voxel occupied, and it takes 24 scans that see through the voxel to clear it again. So thin
/// obstacles last, and a thing that moves leaves a trail for a while.
pub struct OccupancyMap {
    frame: Frame,
    grid: OccupancyGrid,
    occupancy: OccupancySnapshot,
}

impl OccupancyMap {
    /// An unknown grid around `centre_m`. Its voxels' corners lie at whole multiples of their size.
    pub fn new(config: MapConfig, centre_m: DVec3, backend: &Backend) -> Result<Self, ConfigError> {
        config.check(MAX_CELL_SIZE_M)?;
        require_coordinates("centre_m", &centre_m.to_array())?;
        let frame = Frame::at(config.origin_near_m(centre_m));
        let occupancy = OccupancySnapshot::centred_on(frame.to_local_m(centre_m), &config);
        Ok(Self { frame, grid: OccupancyGrid::new(backend, &occupancy), occupancy })
    }

    /// Adds one scan, whose points are in the sensor's frame. Each clears the space before it, and marks its own voxel.
    ///
    /// A point beyond `max_range_m` clears only that far, and marks nothing. Points that are zero or not numbers are
    /// skipped, since drivers write those for beams with no return.
    pub fn insert_point_cloud(
        &mut self,
        points_m: &[Vec3],
        sensor_position_m: DVec3,
        world_from_sensor: DQuat,
        max_range_m: f64,
    ) -> Result<(), MapError> {
        require_coordinates("sensor_position_m", &sensor_position_m.to_array())?;
        require_between("world_from_sensor.length", world_from_sensor.length(), 0.99, 1.01)?;
        let rotation = world_from_sensor.normalize();
        let ends_m = points_m.iter().map(|point_m| sensor_position_m + rotation * point_m.as_dvec3());
        self.insert_rays(ends_m.map(|end_m| [sensor_position_m, end_m]), max_range_m)
    }

    /// Adds one scan whose rays each have their own start and end in the world frame, as a deskewed scan does. They may
    /// start outside the grid. Otherwise it is as [`OccupancyMap::insert_point_cloud`].
    pub fn insert_rays(
        &mut self,
        rays_m: impl IntoIterator<Item = [DVec3; 2]>,
        max_range_m: f64,
    ) -> Result<(), MapError> {
        if max_range_m.is_nan() || max_range_m <= 0.0 {
            let problem = format!("{max_range_m:?} is out of range; give a number above 0");
            return Err(ConfigError::new("max_range_m", problem).into());
        }
        let rays: Vec<_> = rays_m.into_iter().filter_map(|ray_m| self.clipped(ray_m, max_range_m)).collect();
        self.update(self.occupancy.window(), &rays)
    }

    /// Scrolls the grid so that this point is at its centre. What leaves the grid is forgotten.
    #[doc(alias = "recenter")]
    pub fn recentre(&mut self, centre_m: DVec3) -> Result<(), MapError> {
        let (origin_m, reach_m) = (self.frame.to_world_m(DVec3::ZERO), MAX_TRAVEL_CELLS * self.occupancy.cell_size_m());
        for axis in 0..3 {
            require_between("centre_m", centre_m[axis], origin_m[axis] - reach_m, origin_m[axis] + reach_m)?;
        }
        let cell = self.occupancy.cell_of(self.frame.to_local_m(centre_m));
        self.update(Window::centred_on(cell, self.occupancy.window().size().as_uvec3()), &[])
    }

    /// The queries: a voxel's state, the distance to an obstacle, and whether a segment is free.
    pub fn view(&self) -> MapView<'_> {
        MapView::new(&self.occupancy, self.frame)
    }

    fn update(&mut self, window: Window, rays: &[PlacedRay]) -> Result<(), MapError> {
        self.occupancy.apply(&self.grid.update(window, rays)?);
        Ok(())
    }

    /// The ray in voxels, from where it enters the grid. It is `None` if it misses the grid, or is no ray.
    fn clipped(&self, [from_m, to_m]: [DVec3; 2], max_range_m: f64) -> Option<PlacedRay> {
        let length_m = from_m.distance(to_m);
        if !length_m.is_finite() || length_m == 0.0 {
            return None;
        }
        let (cell_size_m, bounds) = (self.occupancy.cell_size_m(), self.occupancy.window().bounds());
        let (from, direction) = (self.frame.to_local_m(from_m) / cell_size_m, (to_m - from_m) / length_m);
        // This is the slab test. No component may be zero, because it is divided by.
        let divisor = DVec3::select(direction.abs().cmplt(DVec3::splat(1e-12)), DVec3::splat(1e-12), direction);
        let to_min = (bounds.min.as_dvec3() + INSET_CELLS - from) / divisor;
        let to_max = (bounds.max.as_dvec3() - INSET_CELLS - from) / divisor;
        let enters = to_min.min(to_max).max_element().max(0.0);
        let leaves = to_min.max(to_max).min_element();
        let range = length_m.min(max_range_m) / cell_size_m;
        if enters >= leaves.min(range) {
            return None;
        }
        Some(PlacedRay {
            origin: from + direction * enters,
            direction,
            blind_range: 0.0,
            wire_range: range - enters,
            hit_range: (length_m <= max_range_m).then_some(range - enters),
        })
    }
}
