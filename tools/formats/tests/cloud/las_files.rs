//! LAS and LAZ: units, tiles and damage.

use std::fs;

use glam::{DVec3, dvec3};
use hedgehop_formats::{CloudPoint, Crs, cloud_info, read_crs, read_crs_in};
use las::point::Classification;
use las::{Point, Vlr};

use crate::common::{keys, wkt, write};
use crate::read;

const US_FOOT_M: f64 = 1200.0 / 3937.0;

fn point(x: f64) -> Point {
    Point { x, y: 50.0, z: 10.0, classification: Classification::Building, ..Point::default() }
}

fn scale_under(record: Vlr) -> Result<DVec3, String> {
    let file = tempfile::NamedTempFile::with_suffix(".las").unwrap();
    write(file.path(), 1, vec![record], [point(100.0)]);
    Ok(read(file.path())?[0].position_m / dvec3(100.0, 50.0, 10.0))
}

#[test]
fn units_come_from_keys_codes_or_wkt() {
    let compound = r#"COMPD_CS["a [b]",PROJCS["c",GEOGCS["d",UNIT["degree",0.017]],UNIT["metre",1]],
        VERT_CS["e",UNIT["US survey foot",1.0]]]"#;
    let version_2 = r#"PROJCRS["a",BASEGEOGCRS["b",ELLIPSOID["c",LENGTHUNIT["metre",1]]],
        CONVERSION["d",PARAMETER["e",0,LENGTHUNIT["metre",1]]],AXIS["x",east,LENGTHUNIT["foot",0.3048]]]"#;
    for (record, horizontal_m, vertical_m) in [
        (keys(&[(3076, 9002)]), 0.3048, 0.3048),
        (keys(&[(3076, 9003), (4099, 9001)]), US_FOOT_M, 1.0),
        (keys(&[(3072, 2263)]), US_FOOT_M, US_FOOT_M),
        (keys(&[(3072, 26915), (4096, 6360)]), 1.0, US_FOOT_M),
        (wkt(compound), 1.0, US_FOOT_M),
        (wkt(version_2), 0.3048, 0.3048),
        (wkt("]]nonsense["), 1.0, 1.0),
    ] {
        let scale = scale_under(record.clone()).unwrap();
        assert!(scale.abs_diff_eq(dvec3(horizontal_m, horizontal_m, vertical_m), 1e-12), "{scale} under {record:?}");
    }
}

#[test]
fn a_folder_gives_its_tiles_in_order_without_withheld_points() {
    let folder = tempfile::tempdir().unwrap();
    assert!(read(folder.path()).unwrap_err().contains("holds no point cloud"));
    let withheld = Point { is_withheld: true, ..point(9.0) };
    write(&folder.path().join("b.laz"), 6, vec![], [withheld.clone(), point(2.0)]);
    write(&folder.path().join("a.LAS"), 1, vec![], [point(1.0), withheld]);
    fs::write(folder.path().join("._a.las"), "resource fork").unwrap();
    fs::write(folder.path().join("notes.txt"), "flown in May").unwrap();
    let expected = [1.0, 2.0].map(|x| CloudPoint { position_m: dvec3(x, 50.0, 10.0), class: 6, time_s: Some(0.0) });
    assert_eq!(read(folder.path()).unwrap(), expected);
    assert_eq!(cloud_info(folder.path(), None).unwrap().classes, [(6, 4)].into());
}

#[test]
fn a_file_cut_off_or_overwritten_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (name, format) in [("a.las", 1), ("b.laz", 1), ("c.laz", 6)] {
        let path = folder.path().join(name);
        write(&path, format, vec![], (0..5000).map(|index| point(f64::from(index * index % 9973))));
        let whole = fs::read(&path).unwrap();
        let mut damaged: Vec<_> = (1..20).map(|part| whole[..whole.len() * part / 20].to_vec()).collect();
        if name.ends_with("laz") {
            damaged.push(whole.clone());
            damaged.last_mut().unwrap()[2000..2100].fill(0x5a);
        }
        for bytes in damaged {
            fs::write(&path, &bytes).unwrap();
            assert!(read(&path).is_err_and(|message| message.contains("cut off")), "{name}, {} bytes", bytes.len());
        }
    }
}

#[test]
fn other_formats_are_named() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text, expected) in [("a.e57", "<html>", "E57"), ("a.las", "", "empty"), ("a.laz", "<html>", "not a LAS")]
    {
        fs::write(folder.path().join(name), text).unwrap();
        assert!(read(&folder.path().join(name)).unwrap_err().contains(expected), "{name}");
    }
}

#[test]
fn a_header_that_contradicts_itself_is_read_with_a_warning_that_given_units_silence() {
    let file = tempfile::NamedTempFile::with_suffix(".las").unwrap();
    let in_metres = wkt(r#"PROJCS["a",UNIT["metre",1]]"#);
    for (records, units, warning) in [
        (vec![keys(&[(3072, 26995), (3076, 9003)])], "US survey feet", "in metres by its EPSG code"),
        (vec![keys(&[(3076, 9002)]), in_metres], "feet", "in metres by its WKT"),
        (vec![keys(&[(4096, 6360), (4099, 9001)])], "metres", "heights are in metres by its GeoTIFF keys"),
        (vec![keys(&[(1024, 2)])], "metres (assumed)", "too large"),
        (vec![keys(&[(1024, 3)])], "metres (assumed)", "Earth-centred"),
    ] {
        write(file.path(), 1, records, [point(1000.0)]);
        let info = cloud_info(file.path(), None).unwrap();
        assert_eq!((info.units.as_str(), info.warnings.len()), (units, 1));
        assert!(info.warnings[0].contains(warning) && info.warnings[0].contains("--units"), "{:?}", info.warnings);
        let given = cloud_info(file.path(), "ft,m".parse().ok()).unwrap();
        assert_eq!((given.max_m, given.warnings.len()), (dvec3(304.8, 15.24, 10.0), 0));
    }
}

#[test]
fn tiles_in_degrees_share_the_zone_of_the_first() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("a.las"), 1, vec![keys(&[(1024, 2), (2048, 4326)])], [point(5.999)]);
    write(&folder.path().join("b.laz"), 6, vec![wkt(r#"GEOGCS["WGS 84",UNIT["degree",0.017]]"#)], [point(6.001)]);
    fs::write(folder.path().join("c.csv"), "Lat,Lon,Alt (ft)\n50,6.003,100").unwrap();
    let (points, crs) = (read(folder.path()).unwrap(), read_crs(folder.path()).unwrap().unwrap());
    assert_eq!((crs.name(), points[2].position_m.z), ("WGS 84 / UTM zone 31N", 30.48));
    for (point, longitude) in points.iter().zip([5.999, 6.001, 6.003]) {
        let place_deg = crs.longitude_latitude_deg(point.position_m.truncate().into()).unwrap();
        assert!((place_deg[0] - longitude).hypot(place_deg[1] - 50.0) < 1e-8, "{place_deg:?}");
    }
    assert!(read_crs_in(folder.path(), "m".parse().ok()).unwrap().is_none());
}

#[test]
fn degrees_on_an_old_datum_are_read_but_not_placed() {
    let file = tempfile::NamedTempFile::with_suffix(".las").unwrap();
    for (code, is_placed) in [(4269, true), (4258, true), (4267, false), (4277, false)] {
        write(file.path(), 1, vec![keys(&[(1024, 2), (2048, code)])], [point(-1.0)]);
        let info = cloud_info(file.path(), None).unwrap();
        assert_eq!((info.points, info.crs.is_some(), info.warnings.is_empty()), (1, is_placed, is_placed), "{code}");
    }
}

#[test]
fn zones_are_found_and_reach_only_so_far() {
    let name_at = |place_deg| Crs::utm_at(place_deg).map(|crs| crs.name().replace("WGS 84 / UTM zone ", ""));
    let names = [[-180.0, 0.0], [179.9, -1.0], [359.0, 50.0], [0.0, 85.0], [f64::NAN, 0.0]].map(name_at);
    assert_eq!(names.each_ref().map(Option::as_deref), [Some("1N"), Some("60S"), Some("30N"), None, None]);
    let zone = Crs::utm_at([-47.9, -15.8]).unwrap();
    let [east_m, north_m] = zone.position_m([-47.85365546, -15.81817990]).unwrap();
    assert!((east_m - 194300.0).hypot(north_m - 8249100.0) < 0.01);
    assert_eq!([[45.0, 0.0], [0.0, 91.0], [f64::NAN, 0.0]].map(|place_deg| zone.position_m(place_deg)), [None; 3]);
    assert!(Crs::utm_at([179.9, 0.0]).unwrap().position_m([-179.9, 0.0]).is_some());
}

#[test]
fn a_count_that_the_file_cannot_hold_is_refused_before_any_point() {
    const COUNT_FIELD: std::ops::Range<usize> = 107..111;
    let folder = tempfile::tempdir().unwrap();
    for (name, format) in [("a.las", 1), ("b.laz", 1), ("c.laz", 6)] {
        let path = folder.path().join(name);
        write(&path, format, vec![], [point(1.0)]);
        let mut bytes = fs::read(&path).unwrap();
        bytes[COUNT_FIELD].fill(0xff);
        fs::write(&path, bytes).unwrap();
        assert!(read_crs(&path).unwrap_err().to_string().contains("claims 4294967295 points"), "{name}");
    }
}

#[test]
fn a_wrong_count_is_mended_or_named() {
    const COUNT_FIELDS: [usize; 2] = [107, 247];
    let folder = tempfile::tempdir().unwrap();
    for (name, format) in [("a.las", 1), ("b.laz", 1), ("c.laz", 6)] {
        let path = folder.path().join(name);
        write(&path, format, vec![], (0..2000).map(|index| point(f64::from(index * index % 9973))));
        let mut bytes = fs::read(&path).unwrap();
        for stated in [0_u32, 1500, 2015] {
            for at in COUNT_FIELDS {
                bytes[at..at + 4].copy_from_slice(&stated.to_le_bytes());
            }
            fs::write(&path, &bytes).unwrap();
            if name == "a.las" && stated < 2000 {
                let info = cloud_info(&path, None).unwrap();
                assert_eq!(info.points, 2000);
                assert!(info.warnings[0].contains(&format!("{stated} points by its header and 2000 by its size")));
            } else {
                let message = read(&path).unwrap_err();
                assert!(message.contains(&format!("claims {stated} points")), "{message}");
            }
        }
    }
}
