//! The shapes of a world, indexed for rays and distances.

mod index;
mod solid;
mod wire;

use glam::{DVec3, Vec2, Vec3A};

use crate::ray::{Ray, distance_to_box_m};
use crate::{Beam, Shape};
use index::Index;
use solid::Solid;
use wire::WirePiece;

/// A shape with less air than this under it is drawn as standing on what is below.
const STANDING_GAP_M: f32 = 0.5;

pub(crate) struct Shapes {
    solids: Index<Solid>,
    wire_pieces: Index<WirePiece>,
    /// In world coordinates, for drawing.
    wires_m: Vec<Vec<DVec3>>,
}

impl Shapes {
    pub(crate) fn new(shapes: &[Shape], origin_m: DVec3) -> Self {
        // Whole micrometres shed the rounding error of large coordinates, so a shifted scene is the same scene.
        let relative = |point_m: DVec3| ((point_m - origin_m) * 1e6).round() / 1e6;
        let local = |point_m: DVec3| relative(point_m).as_vec3a();
        let (mut solids, mut pieces, mut wires_m) = (Vec::new(), Vec::new(), Vec::new());
        for shape in shapes {
            match *shape {
                Shape::Box { min_m, max_m } => {
                    solids.push(Solid::Box { min_m: local(min_m.min(max_m)), max_m: local(min_m.max(max_m)) });
                }
                Shape::Pole { base_m, height_m, radius_m } => {
                    let (height_m, radius_m) = (height_m as f32, radius_m as f32);
                    solids.push(Solid::Pole { base_m: local(base_m), height_m, radius_m });
                }
                Shape::Ball { centre_m, radius_m } => {
                    solids.push(Solid::Ball { centre_m: local(centre_m), radius_m: radius_m as f32 });
                }
                Shape::Wire { from_m, to_m, diameter_m, sag_m } => {
                    let corners_m = wire::hang(relative(from_m), relative(to_m), sag_m);
                    pieces.extend(corners_m.windows(2).map(|ends_m| WirePiece {
                        from_m: ends_m[0].as_vec3a(),
                        to_m: ends_m[1].as_vec3a(),
                        radius_m: diameter_m as f32 / 2.0,
                    }));
                    wires_m.push(corners_m.iter().map(|corner_m| corner_m + origin_m).collect());
                }
            }
        }
        Self {
            solids: Index::new(solids, Solid::bounds_m),
            wire_pieces: Index::new(pieces, WirePiece::bounds_m),
            wires_m,
        }
    }

    /// The range of the first echo nearer than `limit_m`.
    pub(crate) fn cast(&self, ray: &Ray, beam: &Beam, limit_m: f32) -> Option<f32> {
        let solid_m = self.solids.min_cost(limit_m, |min_m, max_m| ray.range_to_box_m(min_m, max_m), |it| it.cast(ray));
        let limit_m = solid_m.unwrap_or(limit_m);
        let widest_m = limit_m * beam.divergence_rad as f32 / 2.0;
        let range_to_box_m = |min_m: Vec3A, max_m: Vec3A| ray.range_to_box_m(min_m - widest_m, max_m + widest_m);
        self.wire_pieces.min_cost(limit_m, range_to_box_m, |piece| piece.cast(ray, beam)).or(solid_m)
    }

    /// The distance to the nearest shape, or `limit_m` if that is less.
    pub(crate) fn distance_m(&self, point_m: Vec3A, limit_m: f32) -> f32 {
        let to_box_m = |min_m, max_m| distance_to_box_m(point_m, min_m, max_m);
        let limit_m =
            self.solids.min_cost(limit_m, to_box_m, |solid| Some(solid.distance_m(point_m))).unwrap_or(limit_m);
        self.wire_pieces.min_cost(limit_m, to_box_m, |piece| Some(piece.distance_m(point_m))).unwrap_or(limit_m)
    }

    /// Raises the terrain's (solid top, any top) over a rectangle by the solids that stand or hang there.
    pub(crate) fn tops_m(&self, min_m: Vec2, max_m: Vec2, terrain_m: Option<(f32, f32)>) -> Option<(f32, f32)> {
        let nearby = self.solids.touching(min_m.extend(f32::MIN).into(), max_m.extend(f32::MAX).into());
        let mut layers: Vec<_> =
            nearby.into_iter().filter_map(|solid| Some((solid.heights_over_m(min_m, max_m)?, solid))).collect();
        layers.sort_by(|((a_m, _), _), ((b_m, _), _)| a_m.total_cmp(b_m));
        let (floor_m, mut any_m) = terrain_m.or(layers.first().map(|&((bottom_m, _), _)| (bottom_m, bottom_m)))?;
        let mut solid_m = floor_m;
        for ((bottom_m, top_m), solid) in layers {
            // A crown overhangs its trunk, so a ball stands only on the terrain itself.
            let support_m = if matches!(solid, Solid::Ball { .. }) { floor_m } else { solid_m };
            if bottom_m <= support_m + STANDING_GAP_M {
                solid_m = solid_m.max(top_m);
            }
            any_m = any_m.max(top_m);
        }
        Some((solid_m, any_m))
    }

    /// The bottom and top of each part that lies over a rectangle.
    pub(crate) fn filled_m(&self, min_m: Vec2, max_m: Vec2) -> impl Iterator<Item = (f32, f32)> {
        let (low_m, high_m) = (min_m.extend(f32::MIN).into(), max_m.extend(f32::MAX).into());
        let solids = self.solids.touching(low_m, high_m).into_iter().map(move |it| it.heights_over_m(min_m, max_m));
        let wires = self.wire_pieces.touching(low_m, high_m).into_iter().map(move |it| it.heights_over_m(min_m, max_m));
        solids.chain(wires).flatten()
    }

    pub(crate) fn wires_m(&self) -> &[Vec<DVec3>] {
        &self.wires_m
    }
}
