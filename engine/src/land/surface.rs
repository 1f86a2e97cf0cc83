//! The Delaunay surface round a spot, and the largest object that could hide between its points.

use delaunator::{EMPTY, Point, Triangulation, next_halfedge};
use glam::{DVec2, DVec3};

pub(crate) struct Surface {
    /// The vertices, relative to the spot.
    pub vertices_m: Vec<DVec3>,
    mesh: Triangulation,
    /// The centre of each triangle's circumcircle, which contains no point. These are the vertices of the Voronoi
    /// diagram.
    centres_m: Vec<DVec2>,
}

fn circumcentre_m([a, b, c]: [DVec2; 3]) -> DVec2 {
    let (b, c) = (b - a, c - a);
    a + (c * b.length_squared() - b * c.length_squared()).perp() / (2.0 * c.perp_dot(b))
}

/// Where a segment crosses a circle about the origin.
fn crossings_m(from_m: DVec2, to_m: DVec2, radius_m: f64) -> impl Iterator<Item = DVec2> {
    let (direction, length_m) = (to_m - from_m).normalize_and_length();
    let nearest_m = -from_m.dot(direction);
    let half_chord_m = (radius_m * radius_m - from_m.perp_dot(direction).powi(2)).sqrt();
    let alongs_m = [nearest_m - half_chord_m, nearest_m + half_chord_m].into_iter();
    alongs_m.filter(move |&along_m| along_m > 0.0 && along_m <= length_m).map(move |m| from_m + direction * m)
}

impl Surface {
    pub(crate) fn new(vertices_m: Vec<DVec3>) -> Self {
        let points: Vec<_> = vertices_m.iter().map(|vertex_m| Point { x: vertex_m.x, y: vertex_m.y }).collect();
        let mesh = delaunator::triangulate(&points);
        let triangles = mesh.triangles.as_chunks::<3>().0.iter();
        let centres_m = triangles.map(|corners| circumcentre_m(corners.map(|n| vertices_m[n].truncate()))).collect();
        Self { vertices_m, mesh, centres_m }
    }

    /// Where a half-edge starts.
    fn start_m(&self, edge: usize) -> DVec2 {
        self.vertices_m[self.mesh.triangles[edge]].truncate()
    }

    /// The triangles that may reach within a radius of the spot.
    pub(crate) fn triangles_within(&self, radius_m: f64) -> impl Iterator<Item = [usize; 3]> {
        let triangles = self.mesh.triangles.as_chunks::<3>().0.iter().zip(&self.centres_m);
        triangles.filter_map(move |(corners, centre_m)| {
            let is_clear = centre_m.length() - centre_m.distance(self.vertices_m[corners[0]].truncate()) > radius_m;
            (!is_clear).then_some(*corners)
        })
    }

    /// The diameter of the largest circle that holds no point and is centred within a radius of the spot.
    /// `None` if the surface does not cover that radius.
    pub(super) fn largest_gap_m(&self, radius_m: f64) -> Option<f64> {
        let mut gap_radius_m = None::<f64>;
        // Such a circle is centred on a Voronoi corner, or where a Voronoi edge crosses the rim.
        for (edge, &twin) in self.mesh.halfedges.iter().enumerate() {
            let (start_m, centre_m) = (self.start_m(edge), self.centres_m[edge / 3]);
            let beyond_m = if twin == EMPTY {
                // The triangles wind clockwise, so the outside is on the left.
                let outward = (self.start_m(next_halfedge(edge)) - start_m).perp().normalize_or_zero();
                if outward.dot(start_m) < radius_m {
                    return None;
                }
                centre_m + outward * (centre_m.length() + radius_m)
            } else if twin > edge {
                self.centres_m[twin / 3]
            } else {
                continue;
            };
            let inside_m = [centre_m, beyond_m].into_iter().filter(|at_m| at_m.length_squared() <= radius_m * radius_m);
            for at_m in inside_m.chain(crossings_m(centre_m, beyond_m, radius_m)) {
                gap_radius_m = Some(at_m.distance(start_m).max(gap_radius_m.unwrap_or(0.0)));
            }
        }
        gap_radius_m.map(|gap_radius_m| 2.0 * gap_radius_m)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_largest_gap_is_that_of_a_dense_search() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(0);
        for _ in 0..20 {
            let mut point = || DVec2::new(random.random_range(-2.5..2.5), random.random_range(-2.5..2.5));
            let points: Vec<_> = (0..120).map(|_| point()).collect();
            let grid = (0..281 * 281).map(|n| DVec2::new(f64::from(n % 281), f64::from(n / 281)) * 0.01 - 1.4);
            let nearest = |at: DVec2| points.iter().map(|point| point.distance(at)).fold(f64::MAX, f64::min);
            let searched = 2.0 * grid.filter(|at| at.length() <= 1.4).map(nearest).fold(0.0, f64::max);
            let found = Surface::new(points.iter().map(|point| point.extend(0.0)).collect()).largest_gap_m(1.4);
            assert!((searched..searched + 0.03).contains(&found.unwrap()), "{found:?} {searched}");
        }
    }

    #[test]
    fn points_that_do_not_surround_the_spot_give_no_gap() {
        let half_plane = (0..100).map(|n| DVec3::new(f64::from(n % 10), f64::from(n / 10) - 5.0, 0.0) * 0.4);
        let line = (0..9).map(|n| DVec3::X * f64::from(n));
        for points in [half_plane.collect(), line.collect(), vec![]] {
            assert_eq!(Surface::new(points).largest_gap_m(1.4), None);
        }
    }
}
