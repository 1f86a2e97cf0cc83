//! Each struct that the host uploads must lie in memory as its shader expects.

use hedgehop_shaders::{CAST_RAYS, CLEAR_CELLS, LAPLACE_SMOOTH, RENDER_RANGE, REST_GEAR, Stage};

use crate::land::gear_contact::{GearContact, Shape, SiteRange};
use crate::map::gpu::{BatchUniform, SlabUniform};
use crate::map::grid_ray::GridRay;
use crate::map::range_view::ViewUniform;
use crate::plan::laplace::levels::Level;
use crate::types::WindowUniform;

/// The size, and each member's name and offset.
fn layout_in(stage: Stage, name: &str) -> (usize, Vec<(String, usize)>) {
    let module = naga::front::wgsl::parse_str(stage.source).unwrap();
    let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap();
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
    (*span as usize, members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect())
}

macro_rules! assert_layout {
    ($host:ty, $stage:ident, $name:literal: $($field:ident)*) => {
        let fields = vec![$((stringify!($field).to_owned(), std::mem::offset_of!($host, $field))),*];
        assert_eq!((size_of::<$host>(), fields), layout_in($stage, $name));
    };
}

#[test]
fn host_structs_match_the_shaders() {
    assert_layout!(WindowUniform, CAST_RAYS, "Window": size wrap);
    assert_layout!(BatchUniform, CAST_RAYS, "Batch": window ray_count round);
    assert_layout!(GridRay, CAST_RAYS, "GridRay": start samples stride hit);
    assert_layout!(SlabUniform, CLEAR_CELLS, "Slab": window corner size);
    assert_layout!(ViewUniform, RENDER_RANGE, "View":
        window scan_corner lowest_elevation scan_size box_length eye box_half_width forward box_axis);
    assert_layout!(Level, LAPLACE_SMOOTH, "Level": size first_node coarse_size coarse_first_node is_finest source_node finest_nodes);
    assert_layout!(Shape, REST_GEAR, "Shape":
        contacts_mm parts_mm first_stations contact_count lattice_shift block_reach_mm site_count);
    assert_layout!(SiteRange, REST_GEAR, "SiteRange": first_vertex first_block end_block first_triangle end_triangle);
    assert_layout!(GearContact, REST_GEAR, "GearContact": rises_qmm faults slope height_qmm gap_qmm depth_qmm);
}
