//! XYZ and CSV as people save them, and the headers of PCD and PLY.

use glam::dvec3;
use hedgehop_formats::{CloudInfo, Table, Units, cloud_info};

pub(crate) fn info_of(text: impl AsRef<[u8]>, units: &str) -> Result<CloudInfo, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    cloud_info(file.path(), units.parse().ok()).map_err(|error| error.to_string())
}

#[test]
fn saved_forms_give_the_clean_points() {
    for text in [
        "1.5 2 3\n4 5 6.25",
        "1,5 2 3\r\n\r\n4 5 6,25\r\n\u{1a}",
        "\u{feff}1.5, 2, 3, red\n4, 5, 6.25,\n",
        "Survey of 2024\n1,5;2;3\n;;\n4;5;6,25",
        "1\n1.5 2 3 9\n1\n4 5 6.25 9",
        "Points with x y z in metres\nz y x\n3 2 1.5\n6.25 5 4",
        "sep=;\nid;X (m);Y (m);Z (m)\n1;1,5;2;3\n2;4;5;6,25",
        ",x,y,z,x_error\n0,1.5,2,3,0\n1,,,,0\n2,nan,1,1,0\n3,4,5,6.25,0",
        "x,y,z\n1.5,2,3\nx,y,z\n4,5,6.25\n# end",
        "Point,Northing,Easting,Elevation,Code\nA,2,1.5,3,\"oak, old\"\nB,5,4,6.25,",
        "//X;Y;Z;Rf\n2\n1.5;2;3;1\n4;5;6.25;nan",
        "x,y,z,intensity\nmm,mm,cm,-\n1500,2000,300,1\n4000,5000,625,1",
        "# X Y Z\n# [m] [m] [cm]\n1.5 2 300\n4 5 625",
        "x_mm\ty_mm\tz_cm\n1500\t2000\t300\n4000\t5000\t625",
    ] {
        let info = info_of(text, "").unwrap_or_else(|error| panic!("{text}: {error}"));
        let expected = (2, dvec3(1.5, 2.0, 3.0), dvec3(4.0, 5.0, 6.25), vec![]);
        assert_eq!((info.points, info.min_m, info.max_m, info.warnings), expected, "{text}");
    }
}

#[test]
fn faults_name_their_cause() {
    let pcd = |rest: &str| format!("VERSION 0.7\nFIELDS x y z\n{rest}");
    let ply = |format: &str, count: u64, rest: &str| {
        let properties = "property float x\nproperty float y\nproperty float z";
        format!("ply\nformat {format} 1.0\nelement vertex {count}\n{properties}\nend_header\n{rest}")
    };
    for (text, expected) in [
        ("x,y,z\n1,2,3\n\n1,two,3".into(), "line 4: `y` is \"two\""),
        ("x,y,z\n1,5,2,5,3,5".into(), "line 2 has more values"),
        ("x,y,z\n\"1,234\",2,3".into(), "decimals or thousands"),
        ("x;y;z\n1.234;2,5;3".into(), "decimals or thousands"),
        ("x,y,z,X\n1,2,3,4".into(), "two columns are named `x`"),
        ("x,y,intensity\n1,2,3".into(), "line 1 looks like a header"),
        ("1 2 3\n4 5".into(), "line 2 has 2 values"),
        ("1 2,3x 3\n4 5 6".into(), "line 1 does not start with three numbers"),
        ("1,5.5,6,7\n2,6.5,6,7\n3,5.1,6,7".into(), "number the points"),
        ("x (yd),y (yd),z (yd)\n1,2,3".into(), "--units"),
        ("x,y,z\nyd,yd,m\n1,2,3".into(), "\"yd\" is not a known length"),
        ("x (m),y (m),z (m)\nm,m,ft\n1,2,3".into(), "\"m or ft\" is not a known length"),
        ("x,y,z\n1,2,3\n4".into(), "line 3 has no value for `y`"),
        ("lon,lat,z\n500000,4000000,3".into(), "outside every UTM zone"),
        ("1.234,5;2.345,6;7".into(), "no grouping of thousands"),
        ("x,y,z\n#DIV/0!,1,1".into(), "no points but 1 that"),
        ("1 ".repeat(600_000), "over 1 MiB"),
        (pcd("POINTS 4000000000\nDATA binary\n"), "claims 4000000000 points"),
        (pcd("POINTS 4000000000\nDATA ascii\n1 2 3"), "room for 1"),
        (pcd("POINTS 1000000\nDATA binary_compressed\n\x01\0\0\0\x7f\x7f\x7f\x7f\0"), "room for 7"),
        (pcd("POINTS 1\nDATA ascii\n1 2 3\n4 5 6"), "line 6 is past the rows"),
        (pcd("SIZE 4 4\nPOINTS 0\nDATA ascii"), "SIZE line of its header has 2 entries"),
        (pcd("COUNT 1 1 1000000\nPOINTS 0\nDATA ascii"), "over 1 MiB of fields"),
        (ply("binary_big_endian", u64::MAX, ""), "room for 0"),
        (ply("ascii", 1, "1 2 3 4"), "line 8 has more values"),
        (ply("ebcdic", 1, ""), "line 2 of its header"),
    ] {
        let message = info_of(&text, "").expect_err(expected);
        assert!(message.contains(expected), "{text:.80}: {message}");
    }
}

#[test]
fn ambiguities_are_warnings() {
    let far = [b"FIELDS x y z\nPOINTS 1\nDATA binary\n", [5e5, 5e6, 0.0].map(f32::to_le_bytes).as_flattened()].concat();
    for (bytes, expected) in [
        (&b"8.5001 47.3001 400\n8.5002 47.3003 420"[..], "look like degrees"),
        (b"1,5,2,5,3,5", "only whole numbers"),
        (b"FIELDS x y z\nWIDTH 2\nPOINTS 1\nDATA ascii\n1 2 3", "2 by WIDTH"),
        (&far, "32-bit floats"),
    ] {
        let warnings = info_of(bytes, "").unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(expected), "{warnings:?}");
    }
}

#[test]
fn given_units_overrule_the_header() {
    let text = "x (ft),y (ft),z (m)\n10,20,30";
    assert_eq!(info_of(text, "").unwrap().units, "feet, heights in metres");
    assert_eq!(info_of(text, " M , ft").unwrap().max_m, dvec3(10.0, 20.0, 9.144));
    assert_eq!(info_of(text, "deg").unwrap().crs.unwrap(), "WGS 84 / UTM zone 32N");
    for wrong in ["", "yards", "m,deg", "m,m,m"] {
        assert!(wrong.parse::<Units>().unwrap_err().contains("us-ft"), "{wrong}");
    }
    assert_eq!(serde_json::from_str::<Units>("\"us-ft\"").unwrap().to_string(), "US survey feet");
}

#[test]
fn a_table_takes_its_units_from_a_row_under_its_header() {
    let table = Table::find("time;x;qw\n(ms);ft;-\n1500;10;1\n", &[&["x"]]).unwrap();
    let [time, x, qw] = ["time", "x", "qw"].map(|name| table.column(&[name]).unwrap().unwrap());
    assert_eq!((time.factor_to("s"), x.factor_to("m"), qw.unit), (Some(1e-3), Some(0.3048), None));
    assert_eq!(table.rows().map(|row| table.number(&row, &x)).collect::<Vec<_>>(), [Ok(10.0)]);
}
