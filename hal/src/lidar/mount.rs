//! A lidar's extrinsics, and the self-filter that removes the rays which the vehicle blocks.

use glam::{EulerRot, Mat3, Quat, Vec3};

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
    /// Roll, pitch and yaw are as an aircraft's: right side down, nose up, and clockwise.
    pub fn new(position_m: Vec3, roll_pitch_yaw_deg: [f32; 3], mask_m: Vec<[Vec3; 2]>) -> Self {
        let [roll, pitch, yaw] = roll_pitch_yaw_deg.map(f32::to_radians);
        let body_from_lidar = Mat3::from_quat(Quat::from_euler(EulerRot::ZYX, -yaw, -pitch, roll));
        Self { position_m, body_from_lidar, mask_m }
    }

    /// Returns the elevation of the centre of the field of view, straight ahead, or `None` for a lidar on its side.
    pub fn field_middle_deg(&self, own_middle_deg: f64) -> Option<f64> {
        let up = self.body_from_lidar.z_axis;
        let nose_deg = f64::from(up.x.clamp(-1.0, 1.0).asin().to_degrees());
        (up.z.abs() > 0.5).then(|| f64::from(up.z.signum()) * (own_middle_deg - nose_deg))
    }

    /// Rotates a ray into the body frame. Returns `None` if it crosses the mask, whatever came back, because a part
    /// inside the minimum range reads as open air.
    pub(super) fn in_body(&self, direction: Vec3) -> Option<Vec3> {
        let direction = self.body_from_lidar * direction;
        let crosses = |corners_m: &[Vec3; 2]| {
            let [to_min, to_max] = corners_m.map(|corner_m| (corner_m - self.position_m) / direction);
            to_min.min(to_max).max_element().max(0.0) <= to_min.max(to_max).min_element()
        };
        (!self.mask_m.iter().any(crosses)).then_some(direction)
    }
}
