//! The occupancy grid and the synthetic range image. Lengths are in voxels.

use glam::{DVec2, DVec3, IVec3, UVec3};

use crate::gpu::{Backend, GpuError};
use crate::map::{MapUpdate, OccupancyGrid, OccupancySnapshot, PlacedRay, RangeView, VoxelState};
use crate::types::Window;

pub struct Scan {
    origin: DVec3,
    rays: Vec<PlacedRay>,
}

impl Scan {
    /// A ray whose end is beyond `max_range` had no return.
    pub fn new(origin: DVec3, ends: impl Iterator<Item = DVec3>, max_range: f64) -> Self {
        let ray = |end: DVec3| {
            let (direction, range) = (end - origin).normalize_and_length();
            let hit_range = (range <= max_range).then_some(range);
            PlacedRay { origin, direction, blind_range: 0.0, wire_range: max_range, hit_range }
        };
        Self { origin, rays: ends.map(ray).collect() }
    }
}

pub struct MapRig {
    grid: OccupancyGrid,
    occupancy: OccupancySnapshot,
}

impl MapRig {
    pub fn new(backend: &Backend, min: IVec3, size: UVec3, occupied: &[IVec3]) -> Self {
        let mut occupancy = OccupancySnapshot::new(Window::new(min, size), 1.0);
        let changes = occupied.iter().map(|&cell| (cell, VoxelState::Occupied)).collect();
        occupancy.apply(&MapUpdate { window: occupancy.window(), changes });
        Self { grid: OccupancyGrid::new(backend, &occupancy), occupancy }
    }

    /// Raycasts one batch, and brings the host's copy of the map up to date.
    pub fn cast(&mut self, scan: &Scan, scrolls: bool) -> Result<(), GpuError> {
        let window = self.occupancy.window();
        let window = if scrolls { window.following(self.occupancy.cell_of(scan.origin)) } else { window };
        let update = self.grid.update(window, &scan.rays)?;
        self.occupancy.apply(&update);
        Ok(())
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
