//! The directions that a sensor covers, alone and with the others on its vehicle.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DVec2, DVec3};

use super::{ScanPattern, Sensor};

/// The edges of the field of view are covered only when the vehicle happens to tilt that way.
const FOV_EDGE_MARGIN_RAD: f64 = 2.0_f64.to_radians();
/// For horizontal flight, the field of view must reach this far to every side of straight ahead.
const MIN_EDGE_RAD: f64 = 4.999_f64.to_radians();
/// The step of the search for an edge. It is less than the narrowest field of view.
const EDGE_STEP_RAD: f64 = 3.0_f64.to_radians();
const EDGE_BISECTIONS: u32 = 24;

impl Sensor {
    /// Whether a unit vector in the sensor's own frame lies at least `margin_rad` inside the field of view.
    pub(crate) fn covers(&self, direction: DVec3, margin_rad: f64) -> bool {
        let elevation_rad = match self.scan.pattern {
            ScanPattern::Image => direction.z.atan2(direction.x),
            _ => direction.z.clamp(-1.0, 1.0).asin(),
        };
        let [lower_rad, upper_rad] = self.own_edges_rad();
        if elevation_rad < lower_rad + margin_rad || elevation_rad > upper_rad - margin_rad {
            return false;
        }
        // A field of view that reaches past straight down covers every azimuth there.
        self.horizontal_field_deg >= 360.0
            || elevation_rad < -PI - lower_rad - margin_rad
            || direction.y.atan2(direction.x).abs() <= 0.5 * self.horizontal_field_deg.to_radians() - margin_rad
    }

    /// The elevations of the lower and upper edges, in the sensor's own frame.
    pub(crate) fn own_edges_rad(&self) -> [f64; 2] {
        [-0.5, 0.5].map(|side| (self.field_middle_deg + side * self.vertical_field_deg).to_radians())
    }

    pub(crate) fn solid_angle_sr(&self) -> f64 {
        let [lower, upper] = self.own_edges_rad().map(|edge_rad| edge_rad.clamp(-FRAC_PI_2, FRAC_PI_2).sin());
        self.horizontal_field_deg.to_radians() * (upper - lower)
    }

    /// The lowest and highest elevations that the mounted sensor covers in the body's forward direction.
    pub(crate) fn forward_elevations_rad(&self) -> Option<[f64; 2]> {
        self.covered_arc_rad(DVec3::Z, FRAC_PI_2)
    }

    /// The rightmost and leftmost azimuths that the mounted sensor covers in the body's horizontal plane.
    pub(crate) fn level_azimuths_rad(&self) -> Option<[f64; 2]> {
        self.covered_arc_rad(DVec3::Y, PI)
    }

    /// The covered arc that is nearest to the body's forward axis, on the circle from that axis towards `side`.
    fn covered_arc_rad(&self, side: DVec3, limit_rad: f64) -> Option<[f64; 2]> {
        let sensor_from_body = self.body_from_sensor().inverse();
        let is_covered = |angle_rad: f64| {
            let DVec2 { x: cosine, y: sine } = DVec2::from_angle(angle_rad);
            angle_rad.abs() <= limit_rad && self.covers(sensor_from_body * (DVec3::X * cosine + side * sine), 0.0)
        };
        let steps = (0..=(limit_rad / EDGE_STEP_RAD) as i32).flat_map(|step| [-step, step]);
        let first_rad = steps.map(|step| f64::from(step) * EDGE_STEP_RAD).find(|&angle_rad| is_covered(angle_rad))?;
        Some([-EDGE_STEP_RAD, EDGE_STEP_RAD].map(|mut step_rad| {
            let mut edge_rad = first_rad;
            while is_covered(edge_rad + step_rad) {
                edge_rad += step_rad;
            }
            for _ in 0..EDGE_BISECTIONS {
                step_rad *= 0.5;
                if is_covered(edge_rad + step_rad) {
                    edge_rad += step_rad;
                }
            }
            edge_rad
        }))
    }

    /// The least angle by which the field of view reaches below, above, left or right of the body's forward axis.
    pub(crate) fn nearest_edge_rad(&self) -> f64 {
        match (self.forward_elevations_rad(), self.level_azimuths_rad()) {
            (Some([lower_rad, upper_rad]), Some([right_rad, left_rad])) => {
                (-lower_rad).min(upper_rad).min(-right_rad).min(left_rad)
            }
            _ => 0.0,
        }
    }

    /// Whether the mounted sensor sees at least 5° to every side of straight ahead. One of a vehicle's sensors must.
    pub fn looks_ahead(&self) -> bool {
        self.nearest_edge_rad() >= MIN_EDGE_RAD
    }

    /// The distance inside which a sphere of this radius, straight ahead, is not wholly in view.
    pub(crate) fn blind_zone_m(&self, radius_m: f64) -> f64 {
        if self.looks_ahead() {
            self.blind_range_m.max(radius_m / self.nearest_edge_rad().tan())
        } else {
            f64::INFINITY
        }
    }
}

/// The combined field of view of the sensors, assuming that the vehicle can yaw to face any point.
#[derive(Clone)]
pub(crate) struct FieldOfView {
    /// Each sensor's minimum range, and the slopes of the lower and upper edges of its field of view.
    fields: Vec<(f64, [f64; 2])>,
    /// The longest clearing range of any sensor that looks ahead.
    pub wire_range_m: f64,
    /// How steeply the vehicle can look down along its way, with a sensor that looks ahead.
    pub lower_edge_slope: f64,
}

impl FieldOfView {
    pub(crate) fn of(sensors: &[Sensor]) -> Self {
        let mut field_of_view = Self { fields: Vec::new(), wire_range_m: 0.0, lower_edge_slope: 0.05 };
        for sensor in sensors {
            let Some([lower_rad, upper_rad]) = sensor.forward_elevations_rad() else { continue };
            let slopes = [lower_rad + FOV_EDGE_MARGIN_RAD, upper_rad - FOV_EDGE_MARGIN_RAD].map(f64::tan);
            if slopes[0] < slopes[1] && upper_rad - lower_rad > 2.0 * FOV_EDGE_MARGIN_RAD {
                field_of_view.fields.push((sensor.blind_range_m, slopes));
            }
            if sensor.looks_ahead() {
                field_of_view.wire_range_m = field_of_view.wire_range_m.max(sensor.wire_range_m);
                field_of_view.lower_edge_slope = field_of_view.lower_edge_slope.max(-slopes[0]);
            }
        }
        field_of_view
    }

    /// Whether some sensor would see all of a sphere at this offset.
    #[inline]
    pub(crate) fn covers(&self, offset_m: DVec3, radius_m: f64) -> bool {
        self.fields.iter().any(|&(blind_range_m, slopes)| {
            offset_m.length_squared() > (blind_range_m + radius_m).powi(2) && is_between(slopes, offset_m, radius_m)
        })
    }

    /// Whether this offset lies `inside_m` inside the edges of some field of view, at any range.
    #[inline]
    pub(crate) fn spans(&self, offset_m: DVec3, inside_m: f64) -> bool {
        self.fields.iter().any(|&(_, slopes)| is_between(slopes, offset_m, inside_m))
    }
}

#[inline(always)]
fn is_between([lower, upper]: [f64; 2], offset_m: DVec3, inside_m: f64) -> bool {
    let horizontal_m = offset_m.truncate().length();
    offset_m.z + inside_m < upper * horizontal_m && offset_m.z - inside_m > lower * horizontal_m
}

#[cfg(test)]
mod tests {
    use super::*;

    fn elevations_deg(sensor: Sensor) -> Option<[f64; 2]> {
        sensor.forward_elevations_rad().map(|edges_rad| edges_rad.map(|edge_rad| edge_rad.to_degrees().round()))
    }

    #[test]
    fn the_mount_moves_the_edges_ahead() {
        assert_eq!(elevations_deg(Sensor::MID360), Some([-7.0, 52.0]));
        assert_eq!(elevations_deg(Sensor::MID360.rotated([0.0, -20.0, 0.0])), Some([-27.0, 32.0]));
        assert_eq!(elevations_deg(Sensor::MID360.rotated([180.0, 0.0, 40.0])), Some([-52.0, 7.0]));
        assert_eq!(elevations_deg(Sensor::RIEGL), Some([-90.0, 30.0]));
        assert_eq!(elevations_deg(Sensor::STEREO.rotated([0.0, -90.0, 0.0])), Some([-90.0, -70.0]));
        assert_eq!(elevations_deg(Sensor::STEREO.rotated([0.0, 0.0, 180.0])), None);
    }

    #[test]
    fn a_sensor_that_faces_down_or_aside_does_not_look_ahead() {
        for mount_deg in [[0.0, -90.0, 0.0], [0.0, 0.0, 23.0], [0.0, 17.0, 0.0]] {
            assert!(!Sensor::STEREO.rotated(mount_deg).looks_ahead(), "{mount_deg:?}");
        }
        assert!(Sensor::VLP16.rotated([90.0, 0.0, 0.0]).looks_ahead());
        let both = FieldOfView::of(&[Sensor::VLP16, Sensor::STEREO.rotated([0.0, -90.0, 0.0])]);
        assert!((both.lower_edge_slope - 13.0_f64.to_radians().tan()).abs() < 1e-6);
        assert!(both.covers(DVec3::new(1.0, 0.0, -8.0), 0.0) && !both.covers(DVec3::new(8.0, 0.0, -8.0), 0.0));
    }
}
