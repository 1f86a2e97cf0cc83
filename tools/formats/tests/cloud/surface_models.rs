//! GeoTIFF surface models.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use glam::dvec3;
use hedgehop_formats::{cloud_info, is_cloud};
use tiff::encoder::TiffEncoder;
use tiff::encoder::colortype::RGB8;

use crate::raster::raster;
use crate::read;
use crate::text_files::info_of;

fn two_by_two(keys: &[[u16; 2]]) -> Vec<u8> {
    raster(&[10.0, 20.0, -1234.5, 40.0], 2, [1000.0, 2000.0], keys, Default::default()).unwrap()
}

#[test]
fn keys_give_the_place_of_a_pixel_and_the_units() {
    let us_foot_m = 1200.0 / 3937.0;
    for (keys, max_m) in [
        (&[[1025, 1]][..], dvec3(1000.75, 1999.75, 40.0)),
        (&[[1025, 2]], dvec3(1000.5, 2000.0, 40.0)),
        (&[[3072, 2263]], dvec3(1000.75, 1999.75, 40.0) * us_foot_m),
        (&[[3072, 2263], [4096, 5703]], (dvec3(1000.75, 1999.75, 0.0) * us_foot_m).with_z(40.0)),
        (&[[3072, 26918], [4096, 6360]], dvec3(1000.75, 1999.75, 40.0 * us_foot_m)),
    ] {
        let info = info_of(two_by_two(keys), "").unwrap();
        assert!(info.max_m.abs_diff_eq(max_m, 1e-9) && (info.points, info.skipped) == (3, 1), "{keys:?}: {info:?}");
    }
}

/// GDAL wrote this: 35 × 35 heights in LZW tiles of 32 × 32, as integers with a scale and an offset, with an overview.
#[test]
fn a_tiled_file_from_gdal_gives_every_pixel() {
    let points = read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cloud/gdal_tiled_lzw.tif")).unwrap();
    assert_eq!(points.len(), 35 * 35);
    for point in points {
        let [column, row] = [point.position_m.x - 500_000.25, 5_199_999.75 - point.position_m.y].map(|m| 2.0 * m);
        assert_eq!(point.position_m.z, 50.0 + 0.25 * (column * row % 7.0));
    }
}

#[test]
fn pictures_are_refused_and_a_folder_leaves_them_out() {
    let (folder, mut photo) = (tempfile::tempdir().unwrap(), Cursor::new(Vec::new()));
    TiffEncoder::new(&mut photo).unwrap().write_image::<RGB8>(1, 1, &[1, 2, 3]).unwrap();
    let [ortho, model, cloud] = ["ortho.tif", "dsm.tif", "points.xyz"].map(|name| folder.path().join(name));
    fs::write(&ortho, photo.into_inner()).unwrap();
    fs::write(&model, two_by_two(&[])).unwrap();
    assert!(read(&ortho).unwrap_err().contains("orthophoto") && !is_cloud(&ortho) && is_cloud(&model));
    assert_eq!(cloud_info(folder.path(), None).unwrap().format, "GeoTIFF");
    fs::write(cloud, "1 2 3").unwrap();
    let info = cloud_info(folder.path(), None).unwrap();
    assert_eq!((info.format.as_str(), info.warnings.len()), ("XYZ", 2));
    fs::write(folder.path().join("dsm.tif.msk"), "").unwrap();
    assert!(read(&model).unwrap_err().contains("with a mask"));
}

#[test]
fn a_fill_of_zeros_is_a_warning() {
    let info = info_of(raster(&[0.0, 90.0], 2, [0.0; 2], &[], Default::default()).unwrap(), "").unwrap();
    assert!(info.warnings[1].contains("1 pixels at a height of exactly 0"), "{:?}", info.warnings);
}
