//! A lidar's extrinsics, and the self-filter that removes the rays which the vehicle blocks.

use glam::{DVec3, Mat3, Vec3};
use hedgehop_engine::Sensor;

/// A lidar's mounting. Positions are in the body frame (FLU), from the point whose position the autopilot reports.
#[derive(Clone, Debug)]
pub struct Mount {
    /// The sensor's origin.
    pub position_m: Vec3,
    /// The rotation from the lidar's FLU frame to the body frame.
    pub body_from_lidar: Mat3,
    /// The minimum and maximum corners of boxes around the parts of the vehicle that are in the field of view.
    pub mask_m: Vec<[Vec3; 2]>,
}

impl Mount {
    /// Takes the position and the rotation from the sensor's description.
    pub fn new(sensor: &Sensor, mask_m: Vec<[Vec3; 2]>) -> Self {
        let body_from_lidar = Mat3::from_quat(sensor.body_from_sensor().as_quat());
        Self { position_m: DVec3::from_array(sensor.mount_m).as_vec3(), body_from_lidar, mask_m }
    }

    /// Rotates a ray into the body frame. Returns `None` if it crosses the mask, whatever came back, because a part
    /// inside the minimum range reads as open air.
    pub(super) fn in_body(&self, direction: Vec3) -> Option<Vec3> {
        let direction = self.body_from_lidar * direction;
        let crosses = |corners_m: &[Vec3; 2]| {
            let [to_min, to_max] = corners_m.map(|corner_m| (corner_m - self.position_m) / direction);
            to_min.min(to_max).max_element().max(0.0) <= to_min.max(to_max).min_element()
        };
        (direction == Vec3::ZERO || !self.mask_m.iter().any(crosses)).then_some(direction)
    }
}
