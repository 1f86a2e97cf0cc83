//! Running moments, and the least-squares plane that they give.

use glam::{DVec2, DVec3, IVec3};

use super::cells::{TICKS_PER_M, metres};

/// Points that spread less than this across their long axis are a line, and fix no plane.
const MIN_WIDTH_M: f64 = 0.3;
/// Beyond this the exact sums could overflow, and one more point tells nothing.
const MAX_POINTS: i64 = 1 << 31;
const PRODUCTS: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)];

/// Exact sums over points given in ticks.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    count: i64,
    sums: [i64; 3],
    products: [i128; 6],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Plane {
    /// The plane's height at the origin of the points' coordinates.
    pub z_m: f64,
    pub gradient: DVec2,
    /// The root-mean-square height of the points above the plane.
    pub residual_m: f64,
}

impl Moments {
    pub(super) fn of(points: impl IntoIterator<Item = IVec3>) -> Self {
        let mut moments = Self::default();
        for point in points {
            moments.add(point, 1);
        }
        moments
    }

    /// A weight of −1 takes a point out again.
    pub(super) fn add(&mut self, point: IVec3, weight: i64) {
        if self.count + weight > MAX_POINTS {
            return;
        }
        let point = point.as_i64vec3().to_array();
        self.count += weight;
        for (sum, value) in self.sums.iter_mut().zip(point) {
            *sum += weight * value;
        }
        for (sum, (a, b)) in self.products.iter_mut().zip(PRODUCTS) {
            *sum += i128::from(weight * point[a] * point[b]);
        }
    }

    pub(super) fn count(&self) -> u32 {
        self.count as u32
    }

    /// Returns the covariances in the order xx, xy, yy, xz, yz, zz.
    fn covariances_m2(&self) -> [f64; 6] {
        let scale = (self.count.max(1) as f64 * TICKS_PER_M).powi(2);
        std::array::from_fn(|n| {
            let (a, b) = PRODUCTS[n];
            let exact = i128::from(self.count) * self.products[n] - i128::from(self.sums[a]) * i128::from(self.sums[b]);
            exact as f64 / scale
        })
    }

    /// The standard deviation of the heights.
    pub(super) fn spread_m(&self) -> f64 {
        self.covariances_m2()[5].sqrt()
    }

    pub(super) fn plane(&self) -> Option<Plane> {
        let mean_m = DVec3::from_array(self.sums.map(|sum| sum as f64 / self.count as f64 / TICKS_PER_M));
        Plane::fitted(mean_m, self.covariances_m2())
    }
}

impl Plane {
    pub(super) fn fitted(mean_m: DVec3, [xx, xy, yy, xz, yz, zz]: [f64; 6]) -> Option<Self> {
        let narrowest_m2 = 0.5 * (xx + yy) - (0.5 * (xx - yy)).hypot(xy);
        (narrowest_m2 > MIN_WIDTH_M * MIN_WIDTH_M).then(|| {
            let gradient = DVec2::new(xz * yy - yz * xy, yz * xx - xz * xy) / (xx * yy - xy * xy);
            Plane {
                z_m: mean_m.z - gradient.dot(mean_m.truncate()),
                gradient,
                residual_m: (zz - gradient.dot(DVec2::new(xz, yz))).max(0.0).sqrt(),
            }
        })
    }

    pub(super) fn horizontal(z_m: f64) -> Self {
        Self { z_m, gradient: DVec2::ZERO, residual_m: 0.0 }
    }

    pub(super) fn slope_deg(&self) -> f64 {
        self.gradient.length().atan().to_degrees()
    }

    pub(super) fn z_at_m(&self, offset_m: DVec2) -> f64 {
        self.z_m + self.gradient.dot(offset_m)
    }

    /// Returns the height above the plane of a point that is given in ticks.
    pub(super) fn rise_m(&self, point: IVec3) -> f64 {
        metres(point.z) - self.z_at_m(point.truncate().as_dvec2() / TICKS_PER_M)
    }
}
