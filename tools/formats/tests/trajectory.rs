//! Trajectories, as written here and as spreadsheets save them.
#![cfg(test)]

use glam::dvec3;
use hedgehop_formats::{TrajectoryRow, read_trajectory, trajectory_csv};

fn read(text: &str) -> Result<Vec<TrajectoryRow>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read_trajectory(file.path()).map_err(|error| error.to_string())
}

#[test]
fn written_rows_read_back() {
    let rows = [0.0, 0.05].map(|time_s| TrajectoryRow {
        time_s,
        position_m: dvec3(770564.125, 6277590.5, -3.25),
        velocity_mps: dvec3(1.5, -2.0, 0.0),
        heading_deg: 271.5,
    });
    let csv = trajectory_csv(&rows);
    assert!(csv.starts_with("t,x,y,z,vx,vy,vz,heading_deg\n"));
    assert_eq!(read(&csv).unwrap(), rows);
    assert_eq!(read(&csv.replace("heading_deg", "Heading Deg")).unwrap(), rows);
}

#[test]
fn spreadsheet_forms_give_the_same_rows() {
    let expected = read("t,x,y,z\n0,1.125,2,3\n0.5,4,-5,6\n").unwrap();
    assert_eq!(expected[1].position_m, dvec3(4.0, -5.0, 6.0));
    for text in [
        "t;x;y;z\r\n0;1,125;2;3\r\n0,5;4;-5;6\r\n;;;\r\n",
        "sep=;\nt;x;y;z\n0;1.125;2;3\n0.5;4;\u{2212}5;6",
        "t\tx\ty\tz\n0\t1,125\t2\t3\n0,5\t4\t-5\t6",
        "Flight 7, in metres\n\n Z , note,T,Y,X,\n3,\"up, away\",0,2,1.125,\n\n6,,5e-1,-5,4,\n# end",
        "\"t\",\"x\",\"y\",\"z\"\n0,\"1,125\",2,3\n\"0,5\",4,-5,6",
        "# t  x     y z\n  0  1.125 2 3\n0.5  4    -5 6",
    ] {
        assert_eq!(read(text), Ok(expected.clone()), "{text}");
    }
}

#[test]
fn velocity_and_heading_are_derived_and_the_heading_holds_in_a_hover() {
    let rows = read("t,x,y,z\n0,0,0,5\n1,0,0,5\n2,-4,0,7\n3,-4,0,7\n4,-4,0,7").unwrap();
    assert_eq!(rows[1].velocity_mps, dvec3(-2.0, 0.0, 1.0));
    assert!(rows.iter().all(|row| row.heading_deg == 270.0), "{rows:?}");
}

#[test]
fn faults_name_the_line() {
    for (text, expected) in [
        ("t,x,y\n0,0,0", "no header row"),
        ("t,x,y,z\n", "no rows"),
        ("t,x,y,z,X\n0,0,0,0,1", "line 1: two columns are named `x`"),
        ("t,x,y,z\n0,0,0,0\n\n\n1,0,NaN,0", "line 5: `y` is \"NaN\""),
        ("t,x,y,z\n1,0,0,0\n1,0,0,0", "line 3: time 1 s does not come after 1 s"),
        ("t,x,y,z\n0,0,0,0\n1,0,0", "line 3 has no value for `z`"),
        ("t,x,y,z\n0,5,1,2,3", "line 2 has more values"),
        ("t,x,y,z\n0,\"1,234\",0,0", "line 2: the comma in `x`"),
    ] {
        let message = read(text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn other_names_are_known_and_units_are_converted() {
    let rows = read("Time (ms),Easting,y[ft],z_cm,vx (km/h),Heading (rad)\n500,1,10,300,36,0").unwrap();
    assert_eq!((rows[0].time_s, rows[0].position_m, rows[0].velocity_mps.x), (0.5, dvec3(1.0, 3.048, 3.0), 10.0));
    assert!(read("t,x (deg),y,z\n0,0,0,0").unwrap_err().contains("`x` is in \"deg\""));
}
