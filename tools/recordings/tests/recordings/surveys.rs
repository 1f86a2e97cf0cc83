//! LAS files with trajectories.

use glam::dvec3;
use hedgehop_recordings::Options;
use tempfile::tempdir;

use crate::common::{Outcome, assert_rays, assert_refused, put, read};

/// The start of GPS week 2200, in adjusted standard time.
const WEEK_START_S: f64 = 330_560_000.0;
const TRAJECTORY: &str = "time,x,y,z\n1000,500000,5400000,100\n1001,500008,5400000,104\n";

/// Three echoes from one place: in the trajectory's span, after it, and one of noise.
fn read_survey(start_s: Option<f64>, trajectory: Option<&str>) -> Outcome {
    let folder = tempdir().unwrap();
    let mut header = las::Builder::from((1, 2));
    header.point_format = las::point::Format::new(start_s.is_some().into()).unwrap();
    header.transforms.y.offset = 5_400_000.0;
    let path = folder.path().join("survey.las");
    let mut writer = las::Writer::from_path(&path, header.into_header().unwrap()).unwrap();
    for (after_s, class) in [(0.25, 2), (9.0, 2), (0.5, 7)] {
        let (gps_time, classification) =
            (start_s.map(|s| s + after_s), las::point::Classification::new(class).unwrap());
        let point =
            las::Point { x: 500_010.0, y: 5_400_020.0, z: 30.0, gps_time, classification, ..Default::default() };
        writer.write_point(point).unwrap();
    }
    writer.close().unwrap();
    read(&[path], &Options { trajectory: trajectory.map(|text| put(&folder, "path.csv", text)), ..Options::default() })
}

#[test]
fn the_sensor_is_interpolated_at_each_point() {
    for trajectory in [
        TRAJECTORY,
        "Northing [m];Easting [m];Height [m];GPS Time [s];Roll\n\
         5400000;500008;104;1001,0;1\n5400000;500000;100;1000;2\n",
        "1000 500000 5400000 100 0 0 0 1\n1001 500008 5400000 104 0 0 0 1\n",
    ] {
        let (rays_m, stats) = read_survey(Some(1000.0), Some(trajectory)).unwrap();
        assert_rays(&rays_m, &[[dvec3(500_002.0, 5_400_000.0, 101.0), dvec3(500_010.0, 5_400_020.0, 30.0)]]);
        assert_eq!((stats.dropped.no_pose, stats.dropped.noise), (1, 1));
    }
}

#[test]
fn other_time_bases_are_named_with_their_offset() {
    let outcome = read_survey(Some(WEEK_START_S + 1000.0), Some(TRAJECTORY));
    assert_refused(outcome, &["path.csv", "it in GPS week time", "add 330560000 s"]);
    let adjusted = TRAJECTORY.replace("\n100", "\n33056100");
    assert_refused(read_survey(Some(1000.0), Some(&adjusted)), &["it in adjusted standard", "add -330560000 s"]);
    assert_refused(read_survey(Some(5000.0), Some(TRAJECTORY)), &["1000.00 s to 1001.00 s", "same flight"]);
}

#[test]
fn a_survey_that_cannot_be_matched_is_refused() {
    let swapped = TRAJECTORY.replace("x,y", "y,x");
    assert_refused(read_survey(Some(1000.0), Some(&swapped)), &["path.csv", "not in the coordinates"]);
    assert_refused(read_survey(None, Some(TRAJECTORY)), &["survey.las", "no times"]);
    assert_refused(read_survey(Some(1000.0), None), &["survey.las", "survey coordinates", "--trajectory"]);
}
