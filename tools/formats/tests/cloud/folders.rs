//! Which files in a folder are tiles.

use std::fs;

use hedgehop_formats::{cloud_info, is_cloud};

const PLY: &str =
    "ply\nformat ascii 1.0\nelement vertex 1\nproperty int x\nproperty int y\nproperty int z\nend_header\n1 2 3";

#[test]
fn tiles_of_any_format_are_read_and_strays_are_not() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("a.PLY", PLY, true),
        ("b.pcd", "FIELDS x y z\nPOINTS 1\nDATA ascii\n1 2 3", true),
        ("c.xyz", "1 2 3", true),
        ("d.txt", "//X,Y,Z\n1,2,3", true),
        ("e.csv", "1;2;3", true),
        ("f", PLY, true),
        ("README.txt", "Origin:\n100 200 300", false),
        ("about.txt", "Flown in May.\nx y z are in metres", false),
        ("notes.txt", "Base station:\n100 200 300", false),
        ("poses.txt", "10 20 30", false),
        ("flight.csv", "t,x,y,z\n0,9,9,9\n0.1,9,9,9", false),
        ("cameras.csv", "name,x,y,z,yaw\na,9,9,9,0", false),
        ("tum.txt", "0.5 9 9 9 0 0 0.6 0.8", false),
        ("kitti.txt", "1 0 0 9 0 1 0 9 0 0 1 9", false),
    ];
    for (name, text, expected) in files {
        fs::write(folder.path().join(name), text).unwrap();
        assert_eq!(is_cloud(&folder.path().join(name)), expected, "{name}");
    }
    let info = cloud_info(folder.path(), None).unwrap();
    assert_eq!((info.files, info.points, info.max_m.z, info.warnings.len()), (6, 6, 3.0, 7), "{info:?}");
    assert_eq!(info.format, "CSV, PCD ascii, PLY ascii, XYZ");
    assert!(is_cloud(folder.path()) && !is_cloud(&folder.path().join("absent.csv")));
}

#[test]
fn a_damaged_tile_is_an_error_and_not_a_stray() {
    for (name, text) in [("b.csv", "x,y,z\n1,2,three"), ("b.xyz", "<html>"), ("b.pcd", "1 2 3"), ("b.ply", "")] {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a.ply"), PLY).unwrap();
        fs::write(folder.path().join(name), text).unwrap();
        assert!(cloud_info(folder.path(), None).unwrap_err().to_string().contains(name), "{name}");
    }
}
