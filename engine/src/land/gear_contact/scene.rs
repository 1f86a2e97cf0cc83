//! The terrain around one site, in the gear contact kernel's format.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec4};

use super::{MM_PER_M, QMM_PER_M};
use crate::land::surface::Surface;

/// Vertex heights are clamped to this. A taller vertex still marks an object, and would overflow the interpolation.
const MAX_VERTEX_HEIGHT_M: f64 = 4.0;
const MAX_BLOCK_HEIGHT_M: f64 = 100.0;

/// Points are east and north of the site in millimetres, and above its plane in quarter millimetres.
pub(crate) struct Scene {
    pub vertices: Vec<IVec4>,
    /// Each triangle is three vertex indices and one word of padding.
    pub triangles: Vec<[u16; 4]>,
    /// The fourth number is 1 for a block that holds an object.
    pub blocks: Vec<IVec4>,
}

/// Where one scene lies in the buffers of a batch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SiteRange {
    pub first_vertex: u32,
    pub first_block: u32,
    pub end_block: u32,
    pub first_triangle: u32,
    pub end_triangle: u32,
}

fn packed(point_m: DVec3, tallest_m: f64, mark: bool) -> IVec4 {
    let scaled = (point_m.truncate() * MM_PER_M).extend(point_m.z.clamp(-tallest_m, tallest_m) * QMM_PER_M);
    scaled.round().as_ivec3().extend(mark.into())
}

impl Scene {
    /// Takes each block's top, and whether it holds an object.
    pub(crate) fn new(surface: &Surface, gear_radius_m: f64, blocks_m: impl Iterator<Item = (DVec3, bool)>) -> Self {
        // The kernel rounds to millimetres, which can move a triangle under the gear's very end.
        let triangles = surface.triangles_within(gear_radius_m + 0.01);
        Self {
            vertices: surface.vertices_m.iter().map(|&at_m| packed(at_m, MAX_VERTEX_HEIGHT_M, false)).collect(),
            triangles: triangles.map(|[a, b, c]| [a as u16, b as u16, c as u16, 0]).collect(),
            blocks: blocks_m.map(|(top_m, is_object)| packed(top_m, MAX_BLOCK_HEIGHT_M, is_object)).collect(),
        }
    }
}
