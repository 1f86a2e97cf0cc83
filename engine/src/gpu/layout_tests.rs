//! Each struct that the host uploads must lie in memory as its shader expects.

use hedgehop_shaders::{APPLY_EVIDENCE, CAST_RAYS, LAPLACE_OPEN, LAPLACE_SMOOTH, RENDER_RANGE, REST_GEAR, Stage};

use crate::land::gear_contact::{GearContact, Shape, SiteRange};
use crate::map::evidence::WordChange;
use crate::map::grid::BatchUniform;
use crate::map::range_view::ViewUniform;
use crate::map::ray_batch::{GridPose, RawRay};
use crate::plan::laplace::gpu::Query;
use crate::plan::laplace::levels::Level;
use crate::plan::laplace::warm_start::OpenedNode;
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
    assert_layout!(BatchUniform, CAST_RAYS, "Batch":
        window kept_min ray_count kept_max first_pose first_erased erased_count scale_shift slot_shift period);
    assert_layout!(RawRay, CAST_RAYS, "RawRay": end packed);
    assert_layout!(GridPose, CAST_RAYS, "GridPose": origin blind_range east seed north up);
    assert_layout!(WordChange, APPLY_EVIDENCE, "WordChange": word freed occupied cleared);
    assert_layout!(ViewUniform, RENDER_RANGE, "View":
        window scan_corner lowest_elevation scan_size box_length eye box_half_width forward box_axis);
    assert_layout!(Level, LAPLACE_SMOOTH, "Level": size first_node coarse_size coarse_first_node is_finest source_node finest_nodes);
    assert_layout!(Query, LAPLACE_OPEN, "Query": size opened_count earlier_size to_earlier start goal);
    assert_layout!(OpenedNode, LAPLACE_OPEN, "OpenedNode": node anchor drop);
    assert_layout!(Shape, REST_GEAR, "Shape":
        contacts_mm parts_mm first_stations contact_count lattice_shift block_reach_mm);
    assert_layout!(SiteRange, REST_GEAR, "SiteRange": first_vertex first_block end_block first_triangle end_triangle);
    assert_layout!(GearContact, REST_GEAR, "GearContact": rises_qmm faults slope height_qmm gap_qmm depth_qmm);
}
