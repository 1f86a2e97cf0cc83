//! E57 scans.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_6};

use e57::{E57Writer, Quaternion, Record, RecordValue, Transform, Translation};
use glam::dvec3;
use hedgehop_formats::cloud_info;

#[test]
fn a_spherical_scan_is_turned_and_shifted_by_its_pose() {
    let file = tempfile::NamedTempFile::with_suffix(".e57").unwrap();
    let mut writer = E57Writer::from_file(&file, "file").unwrap();
    writer.set_coordinate_metadata(Some("EPSG:32632".to_owned()));
    let prototype = vec![
        Record::SPHERICAL_RANGE_F64,
        Record::SPHERICAL_AZIMUTH_F64,
        Record::SPHERICAL_ELEVATION_F64,
        Record::SPHERICAL_INVALID_STATE,
    ];
    let mut scan = writer.add_pointcloud("scan", prototype).unwrap();
    let rotation = Quaternion { w: FRAC_1_SQRT_2, x: 0.0, y: 0.0, z: FRAC_1_SQRT_2 };
    scan.set_transform(Some(Transform { rotation, translation: Translation { x: 5e5, y: 5e6, z: 100.0 } }));
    for state in 0..3 {
        let coordinates = [10.0, FRAC_PI_2, FRAC_PI_6].map(RecordValue::Double);
        scan.add_point([&coordinates[..], &[RecordValue::Integer(state)]].concat()).unwrap();
    }
    scan.finalize().unwrap();
    writer.finalize().unwrap();
    let info = cloud_info(file.path(), None).unwrap();
    assert_eq!((info.points, info.skipped, info.crs.as_deref()), (1, 2, Some("WGS 84 / UTM zone 32N")));
    assert!(
        info.min_m.abs_diff_eq(dvec3(5e5 - 75f64.sqrt(), 5e6, 105.0), 1e-6) && info.warnings.is_empty(),
        "{info:?}"
    );
}
