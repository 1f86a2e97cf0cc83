//! Gathers the returns that the landing evaluation needs, so that the control thread never goes through them.

use glam::{DVec2, DVec3, Vec3};

const MAX_RETURNS: usize = 16_384;
/// Fewer returns than this in one period may be dust.
const MIN_GROUND_RETURNS: usize = 10;

/// The returns that are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct SurveyArea {
    /// This changes when the earlier returns are no longer valid.
    pub number: u32,
    pub centre_m: DVec2,
    pub radius_m: f64,
    pub max_range_m: f64,
}

/// One period's returns from the sensors that survey the ground.
pub(crate) struct Survey {
    pub area: SurveyArea,
    /// The z of the lowest return at any range and any place, if there were enough to show a surface.
    pub lowest_z_m: Option<f64>,
    pub sensor_origin_m: DVec3,
    pub offsets_m: Vec<Vec3>,
}

#[derive(Default)]
pub(super) struct Surveyor {
    area: Option<SurveyArea>,
    origin_m: Option<DVec3>,
    returns: usize,
    lowest_z_m: Option<f64>,
    points_m: Vec<DVec3>,
}

impl Surveyor {
    pub(super) fn set_area(&mut self, area: Option<SurveyArea>) {
        if area != self.area {
            *self = Self { area, ..Self::default() };
        }
    }

    /// Takes a usable ray, with its range if it had a return.
    pub(super) fn add(&mut self, origin_m: DVec3, direction: DVec3, range_m: Option<f64>) {
        let Some(area) = &self.area else { return };
        self.origin_m = Some(origin_m);
        let Some(range_m) = range_m else { return };
        let point_m = origin_m + direction * range_m;
        self.returns += 1;
        self.lowest_z_m = Some(self.lowest_z_m.map_or(point_m.z, |z_m| z_m.min(point_m.z)));
        if range_m < area.max_range_m && point_m.truncate().distance_squared(area.centre_m) < area.radius_m.powi(2) {
            self.points_m.push(point_m);
        }
    }

    pub(super) fn end_period(&mut self) -> Option<Survey> {
        let (area, sensor_origin_m) = self.area.zip(self.origin_m.take())?;
        let has_surface = std::mem::take(&mut self.returns) >= MIN_GROUND_RETURNS;
        // An odd stride does not pick the same beams of a fan each time.
        let stride = self.points_m.len().div_ceil(MAX_RETURNS) | 1;
        let offsets_m = self.points_m.drain(..).step_by(stride).map(|point_m| (point_m - sensor_origin_m).as_vec3());
        let lowest_z_m = self.lowest_z_m.take().filter(|_| has_surface);
        Some(Survey { area, lowest_z_m, sensor_origin_m, offsets_m: offsets_m.collect() })
    }
}
