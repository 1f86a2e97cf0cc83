//! The parts of the vehicle that block one sensor's view.

use glam::DVec3;

use super::Sensor;

#[derive(Clone)]
pub(crate) struct SelfFilter {
    /// The minimum and maximum corners of each box, along the body's axes and from the sensor's origin.
    boxes_m: Vec<[DVec3; 2]>,
}

impl SelfFilter {
    /// Takes boxes in the body's frame.
    pub(crate) fn new(boxes_m: &[[DVec3; 2]], sensor: &Sensor) -> Self {
        let mount_m = DVec3::from_array(sensor.mount_m);
        let boxes_m = boxes_m.iter().map(|corners_m| corners_m.map(|corner_m| corner_m - mount_m));
        // A box around this sensor is meant for another one.
        Self {
            boxes_m: boxes_m.filter(|[min_m, max_m]| min_m.max_element() > 0.0 || max_m.min_element() < 0.0).collect(),
        }
    }

    pub(crate) fn blocks(&self, direction_body: DVec3) -> bool {
        self.boxes_m.iter().any(|corners_m| {
            let [one_m, other_m] = corners_m.map(|corner_m| corner_m / direction_body);
            one_m.min(other_m).max_element().max(0.0) <= one_m.max(other_m).min_element()
        })
    }
}
