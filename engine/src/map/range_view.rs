//! The synthetic range image, which is rendered from the occupancy grid, and its viewpoint.

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3, UVec3, Vec2, Vec3};

use crate::types::{CellBox, Window, WindowUniform};

pub(crate) const BINS_PER_SIDE: usize = 70;
pub(crate) const BIN_COUNT: usize = BINS_PER_SIDE * BINS_PER_SIDE;
pub(crate) const BIN_RAD: f64 = 2.0_f64.to_radians();
pub(crate) const HALF_FIELD_RAD: f64 = 70.0_f64.to_radians();
/// At a steeper angle, the image would reach past the zenith.
const MAX_CLIMB_RAD: f64 = 20.0_f64.to_radians();

/// The image's viewpoint and its region of interest, a box that runs from the sensor origin towards the goal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RangeView {
    pub sensor_origin_m: DVec3,
    pub yaw_rad: f64,
    pub climb_rad: f64,
    pub box_end_m: DVec3,
    pub box_half_width_m: f64,
    pub box_below_m: f64,
    pub box_above_m: f64,
}

/// `View` in `shared/view.wgsl`. Lengths are in cells, from the window's corner.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct ViewUniform {
    pub window: WindowUniform,
    pub scan_corner: UVec3,
    pub lowest_elevation: f32,
    pub scan_size: UVec3,
    pub box_length: f32,
    pub eye: Vec3,
    pub box_half_width: f32,
    pub forward: Vec2,
    pub box_axis: Vec2,
}

impl RangeView {
    pub(crate) fn lowest_elevation_rad(&self) -> f64 {
        self.climb_rad.clamp(-MAX_CLIMB_RAD, MAX_CLIMB_RAD) - HALF_FIELD_RAD
    }

    pub(crate) fn uniform(&self, window: Window, cell_size_m: f64) -> ViewUniform {
        let forward = DVec2::from_angle(self.yaw_rad);
        let reach_m = (self.box_end_m - self.sensor_origin_m).truncate();
        let axis = reach_m.normalize_or(forward);
        let aside_m = axis.perp().abs() * self.box_half_width_m + cell_size_m;
        let low_m = self.sensor_origin_m.min(self.box_end_m) - aside_m.extend(self.box_below_m);
        let high_m = self.sensor_origin_m.max(self.box_end_m) + aside_m.extend(self.box_above_m);
        let scan =
            CellBox { min: (low_m / cell_size_m).floor().as_ivec3(), max: (high_m / cell_size_m).ceil().as_ivec3() }
                .intersection(window.bounds());
        ViewUniform {
            window: window.uniform(),
            scan_corner: (scan.min - window.min()).as_uvec3(),
            lowest_elevation: self.lowest_elevation_rad() as f32,
            scan_size: scan.size().as_uvec3(),
            box_length: (reach_m.length() / cell_size_m) as f32,
            eye: (self.sensor_origin_m / cell_size_m - window.min().as_dvec3()).as_vec3(),
            box_half_width: (self.box_half_width_m / cell_size_m) as f32,
            forward: forward.as_vec2(),
            box_axis: axis.as_vec2(),
        }
    }
}

/// A synthetic range image. Rows run upwards, and columns run to the left.
pub(crate) struct RangeImage {
    pub view: RangeView,
    /// The range in each bin, which is infinite where the bin holds no obstacle.
    pub ranges_m: Vec<f32>,
}

impl RangeImage {
    /// Decodes the kernel's bins, each the complement of a distance in cells.
    pub(crate) fn from_bins(view: RangeView, bins: &[u32], cell_size_m: f64) -> Self {
        let decode = |&code: &u32| if code == 0 { f32::INFINITY } else { f32::from_bits(!code) * cell_size_m as f32 };
        Self { view, ranges_m: bins.iter().map(decode).collect() }
    }

    /// One point for each filled bin, in the local frame, so that the points stay valid as the vehicle moves.
    pub(crate) fn obstacles_m(&self) -> Vec<DVec3> {
        let directions = |first_rad: f64| -> [DVec2; BINS_PER_SIDE] {
            std::array::from_fn(|bin| DVec2::from_angle(first_rad + (bin as f64 + 0.5) * BIN_RAD))
        };
        let columns = directions(self.view.yaw_rad - HALF_FIELD_RAD);
        let mut points_m = Vec::new();
        for (row, rise) in self.ranges_m.chunks(BINS_PER_SIDE).zip(directions(self.view.lowest_elevation_rad())) {
            let filled = row.iter().zip(columns).filter(|(range_m, _)| range_m.is_finite());
            points_m.extend(filled.map(|(&range_m, horizontal)| {
                self.view.sensor_origin_m + (horizontal * rise.x).extend(rise.y) * f64::from(range_m)
            }));
        }
        points_m
    }
}
