//! LAS and LAZ: units, tiles and damage.
#![cfg(test)]

mod common;

use std::fs;
use std::path::Path;

use common::{DATA, keys, wkt, write};
use glam::{DVec3, dvec3};
use hedgehop_formats::{CloudPoint, read_cloud};
use las::point::Classification;
use las::{Point, Vlr};

const US_FOOT_M: f64 = 1200.0 / 3937.0;

fn point(x: f64) -> Point {
    Point { x, y: 50.0, z: 10.0, classification: Classification::Building, ..Point::default() }
}

fn read(path: &Path) -> Result<Vec<CloudPoint>, String> {
    let mut points = Vec::new();
    read_cloud(path, |point| points.push(point)).map_err(|error| error.to_string())?;
    Ok(points)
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
    for (name, text, expected) in
        [("a.e57", "ASTM-E57", "E57"), ("a.las", "", "empty"), ("a.laz", "<html>", "not a LAS")]
    {
        fs::write(folder.path().join(name), text).unwrap();
        assert!(read(&folder.path().join(name)).unwrap_err().contains(expected), "{name}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn public_files_are_read_or_refused_for_a_known_reason() {
    let refusals = [("4326", "degrees"), ("1.2r0", "LASzip 1"), ("_9.laz", "unsupported"), ("_10.laz", "unsupported")];
    let sources = fs::read_dir(Path::new(DATA).join("formats/las")).unwrap();
    let files: Vec<_> = sources.flat_map(|source| fs::read_dir(source.unwrap().path()).unwrap()).collect();
    assert!(files.len() > 50);
    for file in files.into_iter().map(Result::unwrap) {
        let name = file.file_name().into_string().unwrap();
        match refusals.iter().find(|(part, _)| name.contains(part)) {
            Some((_, reason)) => assert!(read(&file.path()).unwrap_err().contains(reason), "{name}"),
            None => assert_eq!(read(&file.path()).unwrap().is_empty(), name == "no-points.las", "{name}"),
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_survey_in_feet_has_its_size_in_metres() {
    let points = read(&Path::new(DATA).join("sites/autzen_trim.laz")).unwrap();
    let corner_m = |pick: fn(DVec3, DVec3) -> DVec3| points.iter().map(|point| point.position_m).reduce(pick).unwrap();
    assert_eq!(points.len(), 110_000);
    assert_eq!((corner_m(DVec3::max) - corner_m(DVec3::min)).round(), dvec3(359.0, 172.0, 35.0));
}
