//! What the world's surfaces and wires return to a sensor. The engine is told none of this.

use glam::DVec3;
use hedgehop_config::Lidar;
use hedgehop_engine::ScanPattern;
use hedgehop_world::{Beam, Shape, WireReach};

use crate::scenario::Scenario;

/// The reflectivity that a lidar's dark range is quoted for.
const DARK_REFLECTIVITY: f64 = 0.1;
const REFERENCE_WIRE_M: f64 = 0.006;
/// A stereo pair matches distant scenery too, though it cannot range it.
const SCENERY_RANGE_M: f64 = 2000.0;
/// A blank wall can be matched within this distance of its edges.
const WALL_EDGE_M: f64 = 0.15;
const ON_WALL_M: f64 = 0.01;

#[derive(Clone)]
pub(crate) struct Surfaces {
    reflectivity: f64,
    wire_reflectivity: f64,
    /// The corners of the boxes whose sides have no texture.
    blank_boxes_m: Vec<[DVec3; 2]>,
}

impl Surfaces {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let conditions = scenario.conditions;
        let boxes_m = scenario.shapes.iter().filter_map(|shape| match *shape {
            Shape::Box { min_m, max_m } if conditions.blank_walls => Some([min_m.min(max_m), min_m.max(max_m)]),
            _ => None,
        });
        Self {
            reflectivity: conditions.reflectivity,
            wire_reflectivity: conditions.wire_reflectivity,
            blank_boxes_m: boxes_m.collect(),
        }
    }

    pub(crate) fn beam(&self, lidar: &Lidar) -> Beam {
        let sensor = &lidar.sensor;
        let divergence_rad = 1e-3 * sensor.scan.divergence_mrad;
        let (max_range_m, wire_reach) = if sensor.scan.pattern == ScanPattern::Image {
            (SCENERY_RANGE_M, WireReach::Camera { range_m: REFERENCE_WIRE_M / (1e-3 * lidar.pixel_mrad) })
        } else {
            // The return from a surface weakens with the square of the range.
            let range_on_m = |reflectivity: f64| lidar.dark_range_m * (reflectivity / DARK_REFLECTIVITY).sqrt();
            // A wire returns only the part of the beam's width that it fills.
            let filled_m = range_on_m(self.wire_reflectivity);
            let range_m = (filled_m.powi(2) * REFERENCE_WIRE_M / divergence_rad).cbrt().min(filled_m);
            (range_on_m(self.reflectivity).min(sensor.max_range_m), WireReach::Lidar { range_m })
        };
        Beam { divergence_rad, blind_range_m: sensor.blind_range_m, max_range_m, wire_reach }
    }

    /// The greatest range at which this sensor truly detects a wire of this diameter.
    pub(crate) fn range_on_wire_m(&self, lidar: &Lidar, diameter_m: f64) -> f64 {
        let thickness = diameter_m / REFERENCE_WIRE_M;
        match self.beam(lidar).wire_reach {
            WireReach::Lidar { range_m } => range_m * thickness.cbrt(),
            WireReach::Camera { range_m } => range_m * thickness,
        }
    }

    /// Whether a point lies on the side of a blank box, away from its edges.
    pub(super) fn is_blank(&self, point_m: DVec3) -> bool {
        self.blank_boxes_m.iter().any(|&[min_m, max_m]| {
            let inside_m = (point_m - min_m).min(max_m - point_m);
            inside_m.x.min(inside_m.y).abs() < ON_WALL_M && inside_m.x.max(inside_m.y).min(inside_m.z) > WALL_EDGE_M
        })
    }
}
