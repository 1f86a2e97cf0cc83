//! Heights that mark no data.

use las::Point;

use crate::common::write;
use crate::text_files::info_of;

#[test]
fn no_mark_becomes_ground_in_any_format() {
    let las = tempfile::NamedTempFile::with_suffix(".las").unwrap();
    for mark in ["-9999", "-999", "-10000", "-32767", "-32768", "-99999", "-3.4028235e38", "1.70141e38", "65535", "nan"]
    {
        let rows = format!("1 2 30\n4 5 {mark}\n");
        let properties = "property float x\nproperty float y\nproperty float z";
        let mut files = vec![
            format!("FIELDS x y z\nPOINTS 2\nDATA ascii\n{rows}").into_bytes(),
            format!("ply\nformat ascii 1.0\nelement vertex 2\n{properties}\nend_header\n{rows}").into(),
            rows.into(),
        ];
        if let Ok(z) = mark.parse::<i32>() {
            write(las.path(), 1, vec![], [30, z].map(|z| Point { z: z.into(), ..Point::default() }));
            files.push(std::fs::read(&las).unwrap());
        }
        for file in files {
            for (units, z_m) in [("", 30.0), ("ft", 9.144)] {
                let info = info_of(&file, units).unwrap();
                assert_eq!((info.points, info.skipped, info.min_m.z, info.max_m.z), (1, 1, z_m, z_m), "{mark}");
                assert!(info.warnings[0].contains("no-data heights"), "{:?}", info.warnings);
            }
        }
    }
}

#[test]
fn real_heights_are_kept() {
    for (text, units) in [
        ("0 0 -430\n0 1 8849\n0 2 0", "m"),
        ("0 0 9999\n0 1 -998\n0 2 0", "ft"),
        ("0 0 65535\n0 1 -50000\n0 2 0", "mm"),
    ] {
        let info = info_of(text, units).unwrap();
        assert_eq!((info.points, info.warnings), (3, vec![]), "{text}");
    }
}
