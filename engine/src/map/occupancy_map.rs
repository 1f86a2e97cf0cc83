//! The mapper by itself, with no vehicle and no threads of its own.

use glam::{DMat3, DQuat, DVec3, Vec3};

use super::ray_batch::{MAX_BATCH_POSES, MAX_BATCH_RAYS, MAX_RAY_CELLS};
use super::{Cloud, MapConfig, MapView, OccupancyGrid, OccupancySnapshot, RawRay, RayBatch, RayPose};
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
    batch: RayBatch,
}

impl OccupancyMap {
    /// An unknown grid around `centre_m`. Its voxels' corners lie at whole multiples of their size.
    pub fn new(config: MapConfig, centre_m: DVec3, backend: &Backend) -> Result<Self, ConfigError> {
        config.check(MAX_CELL_SIZE_M)?;
        require_coordinates("centre_m", &centre_m.to_array())?;
        let frame = Frame::at(config.origin_near_m(centre_m));
        let occupancy = OccupancySnapshot::centred_on(frame.to_local_m(centre_m), &config);
        Ok(Self { frame, grid: OccupancyGrid::new(backend, &occupancy), occupancy, batch: RayBatch::default() })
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
        let (cell_size_m, window) = (self.occupancy.cell_size_m(), self.occupancy.window());
        let local_m = self.frame.to_local_m(sensor_position_m);
        if !window.bounds().contains(self.occupancy.cell_of(local_m)) {
            let ends_m = points_m.iter().map(|point_m| sensor_position_m + rotation * point_m.as_dvec3());
            return self.insert_rays(ends_m.map(|end_m| [sensor_position_m, end_m]), max_range_m);
        }
        require_range(max_range_m)?;
        let cells_from_point = (DMat3::from_quat(rotation) / cell_size_m).as_mat3();
        let (origin, max_range) = (local_m / cell_size_m, max_range_m / cell_size_m);
        for points in points_m.chunks(MAX_BATCH_RAYS) {
            let cloud = Cloud { origin, points, sensor: Vec3::ZERO, cells_from_point, max_range };
            self.occupancy.apply(&self.grid.cast_cloud(window, &cloud, &mut self.batch)?);
        }
        self.grid.end_period();
        Ok(())
    }

    /// Adds one scan whose rays each have their own start and end in the world frame, as a deskewed scan does. They may
    /// start outside the grid. Otherwise it is as [`OccupancyMap::insert_point_cloud`].
    pub fn insert_rays(
        &mut self,
        rays_m: impl IntoIterator<Item = [DVec3; 2]>,
        max_range_m: f64,
    ) -> Result<(), MapError> {
        require_range(max_range_m)?;
        self.batch.clear();
        for ray_m in rays_m {
            if self.batch.rays.len() == MAX_BATCH_RAYS || self.batch.poses.len() == MAX_BATCH_POSES {
                self.update(self.occupancy.window())?;
                self.batch.clear();
            }
            self.add_clipped(ray_m, max_range_m);
        }
        self.update(self.occupancy.window())?;
        self.grid.end_period();
        Ok(())
    }

    /// Scrolls the grid so that this point is at its centre. What leaves the grid is forgotten.
    #[doc(alias = "recenter")]
    pub fn recentre(&mut self, centre_m: DVec3) -> Result<(), MapError> {
        let (origin_m, reach_m) = (self.frame.to_world_m(DVec3::ZERO), MAX_TRAVEL_CELLS * self.occupancy.cell_size_m());
        for axis in 0..3 {
            require_between("centre_m", centre_m[axis], origin_m[axis] - reach_m, origin_m[axis] + reach_m)?;
        }
        let cell = self.occupancy.cell_of(self.frame.to_local_m(centre_m));
        self.batch.clear();
        self.update(Window::centred_on(cell, self.occupancy.window().size().as_uvec3()))
    }

    /// The queries: a voxel's state, the distance to an obstacle, and whether a segment is free.
    pub fn view(&self) -> MapView<'_> {
        MapView::new(&self.occupancy, self.frame)
    }

    fn update(&mut self, window: Window) -> Result<(), MapError> {
        self.occupancy.apply(&self.grid.cast(window, &self.batch)?);
        Ok(())
    }

    /// Adds a ray to the batch, from where it enters the grid. It adds nothing if it misses the grid, or is no ray.
    fn add_clipped(&mut self, [from_m, to_m]: [DVec3; 2], max_range_m: f64) {
        let length_m = from_m.distance(to_m);
        if !length_m.is_finite() || length_m == 0.0 {
            return;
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
            return;
        }
        let pose = RayPose::level(from + direction * enters, 0.0);
        if self.batch.poses.last().is_none_or(|last| last.origin != pose.origin) {
            self.batch.poses.push(pose);
        }
        let end = direction * (range - enters).min(MAX_RAY_CELLS) + pose.rounding();
        let pose_number = (self.batch.poses.len() - 1) as u16;
        self.batch.rays.push(RawRay::new(pose_number, end, length_m <= max_range_m, range - enters));
    }
}

fn require_range(max_range_m: f64) -> Result<(), ConfigError> {
    if max_range_m > 0.0 {
        return Ok(());
    }
    Err(ConfigError::new("max_range_m", format!("{max_range_m:?} is out of range; give a number above 0")))
}
