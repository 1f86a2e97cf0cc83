//! The occupancy grid and the synthetic range image. Lengths are in voxels.

use glam::{DVec2, DVec3, IVec3, Mat3, UVec3, Vec3};

use crate::gpu::{Backend, GpuError};
use crate::map::{Cloud, MapUpdate, OccupancyGrid, OccupancySnapshot, RangeView, RayBatch, VoxelState};
use crate::types::Window;

pub struct MapRig {
    grid: OccupancyGrid,
    occupancy: OccupancySnapshot,
    batch: RayBatch,
}

impl MapRig {
    pub fn new(backend: &Backend, min: IVec3, size: UVec3, occupied: &[IVec3]) -> Self {
        let mut occupancy = OccupancySnapshot::new(Window::new(min, size), 1.0);
        let changes = occupied.iter().map(|&cell| (cell, VoxelState::Occupied)).collect();
        occupancy.apply(&MapUpdate::new(occupancy.window(), changes));
        Self { grid: OccupancyGrid::new(backend, &occupancy), occupancy, batch: RayBatch::default() }
    }

    /// Raycasts one scan, and brings the host's copy of the map up to date. A ray whose end is beyond `max_range` had no
    /// return. Returns the voxels that became occupied, and those that ceased to be.
    pub fn cast(
        &mut self,
        origin: DVec3,
        ends: &[Vec3],
        max_range: f64,
        scrolls: bool,
    ) -> Result<[Vec<IVec3>; 2], GpuError> {
        let window = self.occupancy.window();
        let window = if scrolls { window.following(self.occupancy.cell_of(origin)) } else { window };
        let cloud =
            Cloud { origin, points: ends, sensor: origin.as_vec3(), cells_from_point: Mat3::IDENTITY, max_range };
        let update = self.grid.cast_cloud(window, &cloud, &mut self.batch)?;
        self.grid.end_period();
        self.occupancy.apply(&update);
        let cells_in = |wanted| update.changes.iter().filter(|it| it.1 == wanted).map(|it| it.0).collect();
        Ok([VoxelState::Occupied, VoxelState::Free].map(cells_in))
    }

    /// Returns the occupied voxels, and the free ones.
    pub fn cells(&self) -> [Vec<IVec3>; 2] {
        let cells_in =
            |state| self.occupancy.window().bounds().cells().filter(move |&cell| self.occupancy.state(cell) == state);
        [VoxelState::Occupied, VoxelState::Free].map(|state| cells_in(state).collect())
    }

    /// Renders a range image. The region of interest is horizontal, and `reaches` gives its extent ahead, to each side,
    /// below and above.
    pub fn render(&mut self, sensor_origin: DVec3, yaw_rad: f64, reaches: [f64; 4]) -> Result<Vec<f32>, GpuError> {
        let [length, box_half_width_m, box_below_m, box_above_m] = reaches;
        let box_end_m = sensor_origin + DVec2::from_angle(yaw_rad).extend(0.0) * length;
        let view = RangeView {
            sensor_origin_m: sensor_origin,
            yaw_rad,
            climb_rad: 0.0,
            box_end_m,
            box_half_width_m,
            box_below_m,
            box_above_m,
        };
        self.grid.render(view).map(|image| image.ranges_m)
    }
}
