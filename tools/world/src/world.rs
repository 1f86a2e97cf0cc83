//! The union of the plane, the shapes and the surveys, and the change from world to local coordinates.

use glam::{DVec2, DVec3, Vec3A, Vec3Swizzles};
use hedgehop_formats::FileError;

use crate::ray::Ray;
use crate::shapes::Shapes;
use crate::survey::Survey;
use crate::{Beam, Shape, WorldSpec};

/// Limits how much the added roughness shortens a ray that meets the ground at a grazing angle.
const MIN_GRAZING_SINE: f32 = 0.2;

/// Ground-truth geometry for raycasts and distance queries, from any number of threads. It uses world coordinates.
pub struct World {
    origin_m: DVec3,
    ground_z_m: Option<f32>,
    shapes: Shapes,
    survey: Option<Survey>,
    has_rough_unknown_ground: bool,
}

impl World {
    /// Loads the surveys and indexes everything. Fails if a cloud cannot be read or lies away from the region.
    pub fn build(spec: &WorldSpec) -> Result<Self, FileError> {
        Ok(Self {
            origin_m: spec.origin_m,
            ground_z_m: spec.ground_z_m.map(|z_m| (z_m - spec.origin_m.z) as f32),
            shapes: Shapes::new(&spec.shapes, spec.origin_m),
            survey: Survey::load(spec)?,
            has_rough_unknown_ground: false,
        })
    }

    /// Makes lidar returns rough over water, and over the ground that fills a survey's holes and surrounds it. Those
    /// areas would otherwise be the smoothest landing sites in the world.
    pub fn with_rough_unknown_ground(self) -> Self {
        Self { has_rough_unknown_ground: true, ..self }
    }

    /// Makes a world of shapes only, with no ground plane or survey.
    pub fn of_shapes(shapes: &[Shape], origin_m: DVec3) -> Self {
        Self {
            origin_m,
            ground_z_m: None,
            shapes: Shapes::new(shapes, origin_m),
            survey: None,
            has_rough_unknown_ground: false,
        }
    }

    /// The range of the first echo along a unit `direction`, or 0 from inside a solid.
    ///
    /// Solids are met by the beam's axis, at any range up to its maximum. Wires are met by its whole cone, between
    /// its blind range and the range from which they still echo.
    pub fn cast(&self, origin_m: DVec3, direction: DVec3, beam: &Beam) -> Option<f64> {
        let ray = Ray::new(self.local(origin_m), direction.as_vec3a());
        let beyond_m = (beam.max_range_m as f32).next_up();
        let mut range_m = beyond_m;
        match self.ground_z_m {
            Some(z_m) if ray.origin_m.z < z_m => return Some(0.0),
            Some(z_m) if ray.direction.z < 0.0 => range_m = range_m.min(ray.range_to_height_m(z_m)),
            _ => {}
        }
        if let Some((survey, hit_m)) = self.survey.as_ref().and_then(|it| Some((it, it.columns.cast(&ray, range_m)?))) {
            let rise_m = if self.has_rough_unknown_ground { survey.roughness_m(ray.at(hit_m)) } else { 0.0 };
            range_m = (hit_m - rise_m / ray.direction.z.abs().max(MIN_GRAZING_SINE)).max(0.0);
        }
        range_m = self.shapes.cast(&ray, beam, range_m).unwrap_or(range_m);
        (range_m < beyond_m).then(|| f64::from(range_m).min(beam.max_range_m))
    }

    /// The distance to the nearest surface, or `limit_m` if that is less. Zero or negative inside a solid.
    ///
    /// It never exceeds the distance to a survey point that is in the region and is not noise.
    pub fn distance_m(&self, point_m: DVec3, limit_m: f64) -> f64 {
        let point_m = self.local(point_m);
        let beyond_m = (limit_m as f32).next_up();
        let mut distance_m = self.ground_z_m.map_or(beyond_m, |z_m| beyond_m.min(point_m.z - z_m));
        distance_m = self.shapes.distance_m(point_m, distance_m);
        if let Some(survey) = &self.survey {
            distance_m = survey.distance_m(point_m, distance_m);
        }
        f64::from(distance_m).min(limit_m)
    }

    /// Returns warnings about the point clouds' headers.
    pub fn warnings(&self) -> &[String] {
        self.survey.as_ref().map_or(&[], |survey| &survey.warnings)
    }

    /// Returns the bounding box of the survey points in use, if there are surveys.
    pub fn survey_bounds_m(&self) -> Option<(DVec3, DVec3)> {
        self.survey.as_ref().map(|survey| survey.bounds_m)
    }

    /// Over a square, the top of what is solid down to the ground and the top of anything but a [`Shape::Wire`].
    /// `None` where there is nothing at all.
    ///
    /// [`Shape::Wire`]: crate::Shape::Wire
    pub fn top_z_m(&self, centre_m: DVec2, half_width_m: f64) -> Option<(f64, f64)> {
        let centre_m = self.local(centre_m.extend(0.0)).xy();
        let (min_m, max_m) = (centre_m - half_width_m as f32, centre_m + half_width_m as f32);
        let plane = self.ground_z_m.map(|z_m| (z_m, z_m));
        let survey = self.survey.as_ref().map(|survey| survey.columns.tops_m(min_m, max_m));
        let terrain = plane.into_iter().chain(survey).reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)));
        let (solid_m, any_m) = self.shapes.tops_m(min_m, max_m, terrain)?;
        Some((f64::from(solid_m) + self.origin_m.z, f64::from(any_m) + self.origin_m.z))
    }

    /// The bottom and top of each thing over a rectangle, wires too, in no order. What is solid has no bottom.
    pub fn filled_z_m(&self, min_m: DVec2, max_m: DVec2) -> Vec<[f64; 2]> {
        let [min_m, max_m] = [min_m, max_m].map(|corner_m| self.local(corner_m.extend(0.0)).xy());
        let plane = self.ground_z_m.map(|z_m| (f32::NEG_INFINITY, z_m));
        let surveyed = self.survey.iter().flat_map(|survey| survey.columns.filled_m(min_m, max_m));
        let spans_m = plane.into_iter().chain(surveyed).chain(self.shapes.filled_m(min_m, max_m));
        spans_m.map(|(bottom_m, top_m)| [bottom_m, top_m].map(|z_m| f64::from(z_m) + self.origin_m.z)).collect()
    }

    /// Each wire as a polyline, in the order of the spec.
    pub fn wires_m(&self) -> Vec<Vec<DVec3>> {
        self.shapes.wires_m().to_vec()
    }

    fn local(&self, point_m: DVec3) -> Vec3A {
        (point_m - self.origin_m).as_vec3a()
    }
}
