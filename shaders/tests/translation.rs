//! Every stage must reach Vulkan, Metal and Direct3D.

use hedgehop_shaders::{ALL, GROUP_SIZE};
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

#[test]
fn every_stage_validates_and_translates_to_spirv_msl_and_hlsl() {
    for stage in ALL {
        let module = naga::front::wgsl::parse_str(stage.source).unwrap();
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        // These two are dispatched as a single group.
        let threads = match stage.name {
            "laplace_coarse_cycle" => 256,
            "laplace_trace" => 1,
            _ => GROUP_SIZE,
        };
        assert_eq!(module.entry_points[0].workgroup_size, [threads, 1, 1], "{}", stage.name);

        let words = spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap();
        assert_eq!(words[0], 0x0723_0203, "{}", stage.name);

        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (metal, entry_points) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(metal.contains("kernel void") && entry_points.entry_point_names[0].is_ok(), "{}", stage.name);

        let mut direct3d = String::new();
        let (options, pipeline) = (hlsl::Options::default(), hlsl::PipelineOptions::default());
        let entry_points = hlsl::Writer::new(&mut direct3d, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(
            direct3d.contains(&format!("[numthreads({threads}, 1, 1)]")) && entry_points.entry_point_names[0].is_ok()
        );
    }
}

#[test]
fn every_stage_file_is_listed() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/stages")).unwrap();
    assert_eq!(files.count(), ALL.len());
}
