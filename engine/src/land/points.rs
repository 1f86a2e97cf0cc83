//! The points around one cell, laid out so that each of its many spots can be tested with SIMD instructions.

use glam::{DVec2, DVec3, Vec2, Vec3, Vec4};

use super::plane::Plane;

/// A coordinate outside every disc, which fills the spare lanes of the last group.
const FAR_M: f32 = 1e6;

/// Four points, one in each SIMD lane.
#[derive(Clone, Copy)]
struct Group {
    x_m: Vec4,
    y_m: Vec4,
    z_m: Vec4,
    returns: Vec4,
}

pub(super) struct Points {
    /// Heights are stored relative to this one, so that an `f32` is precise enough.
    base_z_m: f64,
    groups: Vec<Group>,
}

/// Statistics of the points in a disc.
pub(super) struct DiscStats {
    pub points: usize,
    /// The number of returns before thinning.
    pub returns: f64,
    /// The lowest and highest points' heights above the plane.
    pub lowest_m: f64,
    pub tallest_m: f64,
}

impl Group {
    /// Returns the points' offsets from the centre, and a mask of those inside the radius.
    fn around(&self, centre_m: Vec2, radius_m: f64) -> (Vec4, Vec4, glam::BVec4A) {
        let (x_m, y_m) = (self.x_m - centre_m.x, self.y_m - centre_m.y);
        (x_m, y_m, (x_m * x_m + y_m * y_m).cmplt(Vec4::splat((radius_m * radius_m) as f32)))
    }
}

impl Points {
    /// Takes each point with the number of returns that it stands for.
    pub(super) fn new(points_m: &[(DVec3, u16)], base_z_m: f64) -> Self {
        let group = |four: &[(DVec3, u16)]| {
            let mut group = Group { x_m: Vec4::splat(FAR_M), y_m: Vec4::ZERO, z_m: Vec4::ZERO, returns: Vec4::ZERO };
            for (lane, &(at_m, returns)) in four.iter().enumerate() {
                Vec3 { x: group.x_m[lane], y: group.y_m[lane], z: group.z_m[lane] } =
                    at_m.with_z(at_m.z - base_z_m).as_vec3();
                group.returns[lane] = returns.into();
            }
            group
        };
        Self { base_z_m, groups: points_m.chunks(4).map(group).collect() }
    }

    /// Fits a plane to the points in a disc. The plane's origin is the disc's centre.
    pub(super) fn plane_in(&self, centre_m: DVec2, radius_m: f64) -> Option<Plane> {
        let mut sums = [Vec4::ZERO; 10];
        for group in &self.groups {
            let (x_m, y_m, inside) = group.around(centre_m.as_vec2(), radius_m);
            let [one, x, y, z] = [Vec4::ONE, x_m, y_m, group.z_m].map(|term| Vec4::select(inside, term, Vec4::ZERO));
            for (sum, term) in sums.iter_mut().zip([one, x, y, z, x * x, x * y, y * y, x * z, y * z, z * z]) {
                *sum += term;
            }
        }
        let sums = sums.map(|sum| sum.as_dvec4().element_sum());
        let [_, x, y, z, xx, xy, yy, xz, yz, zz] = sums.map(|sum| sum / sums[0]);
        let covariances_m2 = [xx - x * x, xy - x * y, yy - y * y, xz - x * z, yz - y * z, zz - z * z];
        Plane::fitted(DVec3::new(x, y, z + self.base_z_m), covariances_m2)
    }

    pub(super) fn stats_in(&self, centre_m: DVec2, radius_m: f64, plane: &Plane) -> DiscStats {
        let (gradient, plane_z_m) = (plane.gradient.as_vec2(), (plane.z_m - self.base_z_m) as f32);
        let [mut points, mut returns, mut lowest_m, mut tallest_m] = [Vec4::ZERO; 4];
        for group in &self.groups {
            let (x_m, y_m, inside) = group.around(centre_m.as_vec2(), radius_m);
            let rises_m = Vec4::select(inside, group.z_m - plane_z_m - gradient.x * x_m - gradient.y * y_m, Vec4::ZERO);
            points += Vec4::select(inside, Vec4::ONE, Vec4::ZERO);
            returns += Vec4::select(inside, group.returns, Vec4::ZERO);
            lowest_m = lowest_m.min(rises_m);
            tallest_m = tallest_m.max(rises_m);
        }
        DiscStats {
            points: points.element_sum() as usize,
            returns: returns.element_sum().into(),
            lowest_m: lowest_m.min_element().into(),
            tallest_m: tallest_m.max_element().into(),
        }
    }

    /// Returns the points in a disc, relative to its centre and with heights above the plane.
    pub(super) fn above_m(&self, centre_m: DVec2, radius_m: f64, plane: &Plane) -> Vec<DVec3> {
        let lanes = self
            .groups
            .iter()
            .flat_map(|group| (0..4).map(|lane| Vec3::new(group.x_m[lane], group.y_m[lane], group.z_m[lane])));
        let inside_m = lanes.map(|at_m| at_m.as_dvec3() - centre_m.extend(-self.base_z_m));
        let inside_m = inside_m.filter(|at_m| at_m.truncate().length_squared() < radius_m * radius_m);
        inside_m.map(|at_m| at_m.with_z(at_m.z - plane.z_at_m(at_m.truncate()))).collect()
    }
}
