//! Prisms as a mesh, for any 3D viewer.

use glam::IVec2;

use crate::prism::{Placement, Prism, triangle_holds_any, turn};

/// A Wavefront OBJ file in metres, with z up, faces wound outwards, and one object for each prism.
#[doc(alias("mesh", "wavefront"))]
pub fn obj<'a>(prisms: impl Iterator<Item = &'a Prism>, placement: &Placement) -> String {
    let mut text = String::from("# Hedgehop prisms, in metres, with z up\n");
    let mut base = 1;
    for (index, prism) in prisms.enumerate() {
        text += &format!("o {}_{index}\n", if prism.is_ground { "ground" } else { "obstacle" });
        for z in [prism.bottom, prism.top] {
            for at in prism.outline.iter().map(|&corner| placement.corner_m(corner, z)) {
                text += &format!("v {:.3} {:.3} {:.3}\n", at.x, at.y, at.z);
            }
        }
        let count = prism.outline.len();
        let top = base + count;
        for (a, b) in (0..count).map(|a| (a, (a + 1) % count)) {
            text += &format!("f {} {} {} {}\n", base + a, base + b, top + b, top + a);
        }
        for [a, b, c] in triangles(&prism.outline) {
            text += &format!("f {} {} {}\nf {} {} {}\n", top + a, top + b, top + c, base + c, base + b, base + a);
        }
        base += 2 * count;
    }
    text
}

/// Triangulates an outline by ear clipping. Many viewers draw a concave face as a fan, which would cover its
/// concavities.
fn triangles(outline: &[IVec2]) -> Vec<[usize; 3]> {
    let mut left: Vec<usize> = (0..outline.len()).collect();
    let mut triangles = Vec::new();
    while left.len() >= 3 {
        let around = |place: usize| [left.len() - 1, 0, 1].map(|step| left[(place + step) % left.len()]);
        let is_ear = |&place: &usize| {
            let [a, b, c] = around(place).map(|index| outline[index]);
            turn(a, b, c) > 0.0 && !triangle_holds_any([a, b, c], left.iter().map(|&index| outline[index]))
        };
        // Only an outline that is not simple has no ear.
        let place = (0..left.len()).find(is_ear).unwrap_or(0);
        triangles.push(around(place));
        left.remove(place);
    }
    triangles
}
