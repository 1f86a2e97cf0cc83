//! Shapes as the `[world]` table of a scenario file.

use glam::DVec3;
use hedgehop_world::Shape;
use toml::{Table, Value, toml};

pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

/// Over level ground at z = 0.
pub(super) fn world_table(shapes: &[Shape]) -> Table {
    let mut world = toml! { ground = 0.0 };
    let point = |point_m: DVec3| point_m.to_array().map(rounded).to_vec();
    for shape in shapes {
        let (kind, table) = match *shape {
            Shape::Box { min_m, max_m } => ("box", toml! { min = (point(min_m)) max = (point(max_m)) }),
            Shape::Ball { centre_m, radius_m } => {
                ("ball", toml! { centre = (point(centre_m)) radius = (rounded(radius_m)) })
            }
            Shape::Pole { base_m, height_m, radius_m } => {
                ("pole", toml! { base = (point(base_m)) height = (rounded(height_m)) radius = (rounded(radius_m)) })
            }
            Shape::Wire { from_m, to_m, diameter_m, sag_m } => (
                "wire",
                toml! { from = (point(from_m)) to = (point(to_m)) diameter = diameter_m sag = (rounded(sag_m)) },
            ),
        };
        if let Value::Array(list) = world.entry(kind).or_insert_with(|| Value::Array(Vec::new())) {
            list.push(table.into());
        }
    }
    world
}
