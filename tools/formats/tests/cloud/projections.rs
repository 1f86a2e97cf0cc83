//! Projections that are not to scale. The expected positions are from PROJ.

use std::path::Path;

use glam::DVec2;
use hedgehop_formats::{CloudInfo, cloud_info, shared_crs};
use las::{Builder, Point, Transform, Vector, Vlr, Writer};

use crate::common::{keys, wkt};

const OSLO_M: [[f64; 2]; 2] = [[1113000.0, 8399000.0], [555684.183, 6651462.165]];
const WGS84: &str = r#"GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],
    PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#;

fn write_point(path: &Path, record: Vlr, [x, y]: [f64; 2]) {
    let mut builder = Builder::from((1, 4));
    let [x_steps, y_steps, z] = [x, y, 0.0].map(|offset| Transform { scale: 0.001, offset });
    builder.transforms = Vector { x: x_steps, y: y_steps, z };
    builder.vlrs.push(record);
    let mut writer = Writer::from_path(path, builder.into_header().unwrap()).unwrap();
    writer.write_point(Point { x, y, z: 10.0, ..Point::default() }).unwrap();
}

#[track_caller]
fn assert_read_at(record: Vlr, position: [f64; 2], expected_m: [f64; 2]) -> CloudInfo {
    let file = tempfile::NamedTempFile::with_suffix(".las").unwrap();
    write_point(file.path(), record, position);
    let info = cloud_info(file.path(), None).unwrap();
    assert!(info.min_m.distance(DVec2::from(expected_m).extend(10.0)) < 0.002, "{info:?}");
    assert_eq!(cloud_info(file.path(), "m".parse().ok()).unwrap().min_m, info.min_m);
    info
}

#[test]
fn a_projection_is_undone_only_where_its_scale_is_far_from_1() {
    for (code, position_m, expected_m) in [
        (3857, [1113000.0, 8399000.0], [555684.183, 6651462.165]),
        (3857, [1113000.0, 30000.0], [611084.570, 29791.693]),
        (3395, [946000.0, 5927000.0], [461910.789, 5216333.275]),
        (4087, [946000.0, 5232000.0], [461839.850, 5205270.318]),
        (6933, [820000.0, 5358000.0], [461877.546, 5204567.055]),
        (3031, [38000.0, 215000.0], [2038829.362, 2219692.442]),
        (2154, [484700.0, 6632700.0], [484700.000, 6632700.000]),
        (25833, [-32000.0, 6734000.0], [-32000.000, 6734000.000]),
        // A site's own coordinates, under the label of a national grid.
        (2154, [100.0, 50.0], [100.0, 50.0]),
    ] {
        let info = assert_read_at(keys(&[(3072, code)]), position_m, expected_m);
        assert_eq!(info.warnings.iter().any(|it| it.contains("reprojected")), position_m != expected_m, "{code}");
    }
}

#[test]
fn web_mercator_is_known_in_every_spelling() {
    let spelt =
        |name: &str, method: &str| wkt(&format!(r#"PROJCS["{name}",{WGS84},PROJECTION["{method}"],UNIT["metre",1]]"#));
    for record in [
        keys(&[(3072, 3785)]),
        spelt("WGS 84 / Pseudo-Mercator", "Mercator_1SP"),
        spelt("unnamed", "Mercator_Auxiliary_Sphere"),
        wkt(r#"PROJCRS["a",CONVERSION["b",METHOD["Popular Visualisation Pseudo Mercator"]],LENGTHUNIT["metre",1]]"#),
    ] {
        let info = assert_read_at(record, OSLO_M[0], OSLO_M[1]);
        assert_eq!(info.crs.unwrap(), "WGS 84 / UTM zone 32N");
        assert!(info.warnings[0].contains("a metre of ground measures 1.99"), "{:?}", info.warnings);
    }
    let unknown = assert_read_at(spelt("a", "Dymaxion"), OSLO_M[0], OSLO_M[0]);
    assert!(unknown.warnings[0].contains("projection that is not known"));
}

#[test]
fn tiles_on_both_sides_of_a_zone_edge_line_up_or_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a.las", "b.las"].map(|name| folder.path().join(name));
    // 12° east is at x = 1,335,834 m, and the scale at 60° north is 2.
    for (path, x) in paths.iter().zip([1_335_800.0, 1_335_900.0]) {
        write_point(path, keys(&[(3072, 3857)]), [x, OSLO_M[0][1]]);
    }
    let info = cloud_info(folder.path(), None).unwrap();
    assert!((info.max_m.distance(info.min_m) - 50.1).abs() < 0.1, "{info:?}");
    assert!(shared_crs(&paths, None).unwrap_err().to_string().contains("33N, and an earlier cloud in"));
}
