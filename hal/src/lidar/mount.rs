//! How a lidar sits on the vehicle, and which of its rays the vehicle is in the way of.

use glam::{EulerRot, Mat3, Quat, Vec3};

/// Positions are forward, left and up from the point that the autopilot's position is of.
#[derive(Clone, Debug)]
pub struct Mount {
    /// Where the rays start.
    pub position_m: Vec3,
    /// Turns the lidar's forward, left and up into the vehicle's.
    pub body_from_lidar: Mat3,
    /// The least and greatest corners of boxes round the parts that are in its view.
    pub mask_m: Vec<[Vec3; 2]>,
}

impl Mount {
    /// Roll, pitch and yaw are as an aircraft's: right side down, nose up, and clockwise.
    pub fn new(position_m: Vec3, roll_pitch_yaw_deg: [f32; 3], mask_m: Vec<[Vec3; 2]>) -> Self {
        let [roll, pitch, yaw] = roll_pitch_yaw_deg.map(f32::to_radians);
        let body_from_lidar = Mat3::from_quat(Quat::from_euler(EulerRot::ZYX, -yaw, -pitch, roll));
        Self { position_m, body_from_lidar, mask_m }
    }

    /// How far above the vehicle's level the middle of the field lies, straight ahead. `None` for a lidar on its side.
    pub fn field_middle_deg(&self, own_middle_deg: f64) -> Option<f64> {
        let up = self.body_from_lidar.z_axis;
        let nose_deg = f64::from(up.x.clamp(-1.0, 1.0).asin().to_degrees());
        (up.z.abs() > 0.5).then(|| f64::from(up.z.signum()) * (own_middle_deg - nose_deg))
    }

    /// `None` if the ray crosses the mask, whatever came back: a part that is too near to echo reads as open air.
    pub(super) fn in_body(&self, direction: Vec3) -> Option<Vec3> {
        let direction = self.body_from_lidar * direction;
        let crosses = |corners_m: &[Vec3; 2]| {
            let [to_min, to_max] = corners_m.map(|corner_m| (corner_m - self.position_m) / direction);
            to_min.min(to_max).max_element().max(0.0) <= to_min.max(to_max).min_element()
        };
        (!self.mask_m.iter().any(crosses)).then_some(direction)
    }
}
