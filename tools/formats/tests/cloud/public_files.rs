//! Every public sample, against figures from laspy, NumPy and PROJ.

use std::fs;
use std::path::PathBuf;

use glam::{DVec3, dvec3};
use hedgehop_formats::cloud_info;

use crate::public_data::public_data;
use crate::read;

/// A name or its start, the points that are finite, not finite and ground, then the lowest and highest corners in m.
/// laspy cannot read the LASzip 1 file or the ten-point LAZ in formats 9 and 10: theirs are from their LAS twins.
const READ: &str = "\
10_points_ 10 0 1 0 0 0 9 9 9
1_4_w_evlr.las 1000 0 1000 516343.951 553668.084 1704.674 516496.727 553669.691 1706.6
1_4_w_evlr.laz 1000 0 1000 516343.951 553668.084 1704.674 516496.727 553669.691 1706.6
autzen_geo_proj.las 106 0 24 193735.851 258768.43 124.16 194725.93 260104.85 163.629
extra.laz 1065 0 276 635619.85 848899.7 406.59 638982.55 853535.43 586.38
file_with_both_wkt_and_geotiff_vlrs.las 25408 0 9808 745292.355 184191.008 412.304 745310.64 184203.194 427.928
fullwave.laz 10750 0 0 194267.419 8249096.014 989.944 194318.295 8249137.34 1003.704
simple1_3.las 999 0 0 -235434.519 5800843.145 265.094 -234935.841 5800946.249 273.811
simple_with_page.copc.laz 1065 0 276 635619.85 848899.7 123.929 638982.55 853535.43 178.729
vegetation_1_3.las 10683 0 0 -98451.205 -55975.417 -81460.091 -98447.447 -55969.405 -81455.203
1.0_1.las 1 0 1 470692.44 4602888.9 16 470692.44 4602888.9 16
1.1_1.las 1 0 1 470692.44 4602888.9 16 470692.44 4602888.9 16
1.2-with-color.copc.laz 1065 0 276 635619.85 848899.7 123.929 638982.55 853535.43 178.729
1.2-with-color.las 1065 0 276 635619.85 848899.7 406.59 638982.55 853535.43 586.38
1.2_0.las 1 0 1 470692.44 4602888.9 16 470692.44 4602888.9 16
1.2_3.las 1 0 1 470692.44 4602888.9 16 470692.44 4602888.9 16
epsg_4326.las 5380 0 0 339346.229 3434862.088 39.081 341527.005 3436060.116 78.119
extrabytes.las 1065 0 276 635619.85 848899.7 406.59 638982.55 853535.43 586.38
lone-star.copc.laz 518862 0 0 515368.602 4918340.364 2322.896 515401.043 4918381.124 2338.575
lots_of_vlr.las 1 0 0 217932.846 255834.139 5.265 217932.846 255834.139 5.265
mvk-thin.las 6280 0 1693 623317.783 386335.135 29.197 624839.396 387858.712 69.717
simple-laszip-compressor-version-1.2r0.laz 1065 0 276 635619.85 848899.7 406.59 638982.55 853535.43 586.38
test_epsg_4326.las 10 0 10 289813.959 4320978.49 170.58 289822.618 4320978.721 170.76
test_utm16.las 10 0 10 809327.68 4324249.48 170.58 809331.9 4324251.74 170.76
autzen-utm.pcd 1065 0 276 493994.87 4877429.62 123.93 494993.68 4878817.02 178.73
bun0.pcd 397 0 0 -0.094 0.037 -0.055 0.06 0.184 0.058
bunny.pcd 397 0 0 -0.094 0.037 -0.055 0.06 0.184 0.058
car6.pcd 10031 0 0 -40.169 -68.56 -6.99 -33.95 -61.88 -5.43
colored_cloud.pcd 1000 0 0 -0.887 -0.651 0.882 0.489 -0.375 1.532
lamppost.pcd 1771 0 0 -11.172 -0.375 -5.448 -9.766 0.594 0.467
milk.pcd 13704 0 0 -0.14 -0.264 0.714 0.014 -0.012 0.891
office1_keypoints.pcd 1318 0 0 -10.988 -8.77 -1.362 10.131 5.908 2.178
table_scene_mug_stereo_textured.pcd 209280 97920 0 -0.456 -0.511 0.69 0.715 0.179 2.593
utm17_tab.pcd 10 0 0 289814.15 4320978.61 170.58 289818.5 4320980.59 170.76
mesh.ply 4 0 0 1 1 0 2 2 2
platonic_shelf.ply 50 0 0 -6.524 -1.158 -1.158 6.963 1.158 1.158
platonic_shelf_ascii.ply 50 0 0 -6.524 -1.158 -1.158 6.963 1.158 1.158
platonic_shelf_big_endian.ply 50 0 0 -6.524 -1.158 -1.158 6.963 1.158 1.158
simple_binary.ply 3 0 0 -1 0 0 1 1 0
simple_text.ply 3 0 0 -1 0 0 1 1 0
text_extradim.ply 1 0 0 -2.649 -13.095 0.006 -2.649 -13.095 0.006
car_cloud400.csv 24989 0 0 -59.566 -59.597 -10.719 67.153 71.09 29.297
car_cloud401.csv 25193 0 0 -58.285 -63.521 -1.542 64.117 72.598 21.101
OS-1-128_v2.3.0_1024x10_lb_n3_map-000.ply 155000 0 0 -246.493 -53.415 -4.307 245.575 73.747 17.416
1673400472138016708.pcd 14831 0 0 -8.111 -12.551 -0.708 2.483 8.116 2.201
autzen_trim.laz 110000 0 26107 193853.336 258755.449 123.828 194212.226 258926.96 158.651
ign_field.laz 697721 0 683023 484649.36 6632629.73 99.65 484999.99 6632999.99 120.42
test_data_77050_627755_LA93_IGN69.laz 84524 0 21172 770500 6277500 20.25 770550 6277550 43.49
test_data_77050_627760_LA93_IGN69.laz 56035 0 33568 770500 6277550 20.64 770550 6277600 37.7
test_data_77055_627755_LA93_IGN69.laz 72770 0 39468 770550 6277500 20.41 770600 6277550 38.7
test_data_77055_627760_LA93_IGN69.laz 60653 0 22343 770550 6277550 20.72 770600 6277600 39.62
test_data_77060_627755_LA93_IGN69.laz 83518 0 32663 770600 6277500 20.21 770650 6277550 35.38
test_data_77060_627760_LA93_IGN69.laz 59606 0 21975 770600 6277550 20.39 770650 6277600 34.94
ign_village.laz 70840 0 34316 870200.01 6617083.28 179.13 870299.99 6617145.15 194.36
st_barth.laz 249120 0 30825 515000 1981000 0.72 515100 1981100 26.55";

const REFUSED: [(&str, &str); 8] = [
    ("no-points.las", "holds no points"),
    ("sized_dims.ply", "no `z`"),
    ("carCloudList.csv", "is a pose table"),
    ("metadata.yaml", "is not a point cloud"),
    ("geb079.bt", "OctoMap"),
    ("scan.dat.bz2", "bzip2"),
    ("os1_pointcloud2.mcap", "MCAP"),
    ("1673400471837873222_0.db3", "ROS 2 bag"),
];

const WARNED: [(&str, &str); 8] = [
    ("mvk-thin", "US survey feet by its GeoTIFF keys and in metres by its EPSG code"),
    ("file_with_both", "US survey feet by its WKT and in metres by its EPSG code"),
    ("lone-star", "Earth-centred"),
    ("simple1_3", "no known length"),
    ("10_points_format_9.laz", "compression record"),
    ("10_points_format_10.laz", "compression record"),
    ("mesh.ply", "is a mesh"),
    ("platonic_shelf", "is a mesh"),
];

fn files_under(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files_under(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn public_files_are_read_rightly_or_refused_for_their_cause() {
    let files = ["formats", "sites", "scans"].map(|folder| files_under(public_data(folder))).concat();
    assert!(files.len() > 90);
    for file in files {
        let name = file.file_name().unwrap().to_str().unwrap();
        let entry_in = |list: &[(&str, &'static str)]| Some(list.iter().find(|entry| name.starts_with(entry.0))?.1);
        if let Some(cause) = entry_in(&REFUSED) {
            assert!(read(&file).unwrap_err().contains(cause), "{name}: {:?}", read(&file));
            continue;
        }
        let row = READ.lines().filter_map(|row| row.split_once(' ')).find(|row| name.starts_with(row.0));
        let figures: Vec<f64> = row.expect(name).1.split(' ').map(|figure| figure.parse().unwrap()).collect();
        let info = cloud_info(&file, None).unwrap();
        let counts = [info.points, info.skipped, info.classes.get(&2).copied().unwrap_or(0)];
        assert_eq!(counts.map(|count| count as f64), figures[..3], "{name}");
        assert!(info.min_m.abs_diff_eq(DVec3::from_slice(&figures[3..]), 1e-3), "{name}: {info:?}");
        assert!(info.max_m.abs_diff_eq(DVec3::from_slice(&figures[6..]), 1e-3), "{name}: {info:?}");
        match entry_in(&WARNED) {
            Some(warning) => assert!(info.warnings.len() == 1 && info.warnings[0].contains(warning), "{info:?}"),
            None => assert!(info.warnings.is_empty(), "{info:?}"),
        }
    }
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn a_survey_in_feet_has_its_size_in_metres() {
    let info = cloud_info(&public_data("sites/autzen_trim.laz"), None).unwrap();
    assert_eq!((info.points, (info.max_m - info.min_m).round()), (110_000, dvec3(359.0, 172.0, 35.0)));
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn compressed_twins_give_the_same_points() {
    let points_of = |name: &str| read(&public_data(&format!("formats/las/{name}"))).unwrap();
    for (plain, compressed) in [
        ("pdal/1.2-with-color.las", "pdal/simple-laszip-compressor-version-1.2r0.laz"),
        ("laspy/1_4_w_evlr.las", "laspy/1_4_w_evlr.laz"),
        ("pasture/10_points_format_10.las", "pasture/10_points_format_10.laz"),
    ] {
        assert!(points_of(plain) == points_of(compressed), "{compressed}");
    }
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn a_list_of_poses_beside_the_scans_is_left_out() {
    let info = cloud_info(&public_data("scans/libpointmatcher"), None).unwrap();
    assert_eq!((info.files, info.points), (2, 24_989 + 25_193));
}
