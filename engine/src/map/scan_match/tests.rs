//! The matcher alone, with a ring lidar in worlds of planes.

use glam::{DQuat, dvec3};

use super::*;

/// Each is a normal and its distance from the origin.
const GROUND: (DVec3, f64) = (DVec3::NEG_Z, 3.0);
const WALL: (DVec3, f64) = (DVec3::X, 6.0);

/// Runs 100 batches. `state` gives the true position at a time, and the estimate's error.
fn matched(planes: &[(DVec3, f64)], reports_pull: bool, state: impl Fn(f64) -> [DVec3; 2]) -> ScanMatcher {
    let (mut matcher, mut last_error_m) = (ScanMatcher::new(1), DVec3::ZERO);
    for batch in 1..=100 {
        let [true_m, error_m] = state(0.1 * f64::from(batch));
        for ray in 0..16 * 240 {
            let (bearing_deg, elevation_deg) = (1.5 * f64::from(ray / 16), 2.0 * f64::from(ray % 16) - 15.0);
            let turn =
                DQuat::from_rotation_z(bearing_deg.to_radians()) * DQuat::from_rotation_y(-elevation_deg.to_radians());
            let direction = turn * DVec3::X;
            let ranges_m = planes.iter().map(|&(normal, at_m)| (at_m - normal.dot(true_m)) / normal.dot(direction));
            let range_m = ranges_m.filter(|&range_m| range_m > 0.0).fold(f64::INFINITY, f64::min);
            if matcher.samples(range_m, 0.0) {
                let (sensor_m, offset_m) = (true_m + error_m, direction * range_m);
                matcher.add(ScanPoint { sensor: 0, sensor_m, offset_m, sweep_mps: DVec3::ZERO, clock_offset_s: 0.0 });
            }
        }
        let unexplained_m = if reports_pull { error_m - last_error_m } else { DVec3::ZERO };
        last_error_m = error_m;
        matcher.match_batch(0.1 * f64::from(batch), unexplained_m);
    }
    matcher
}

#[test]
fn a_vehicle_that_moves_towards_a_wall_while_its_estimate_stands_still_is_corrected() {
    let matcher = matched(&[GROUND, WALL], false, |time_s| {
        let moved_m = DVec3::X * (1.5 * (time_s - 2.0)).clamp(0.0, 4.0);
        [moved_m, -moved_m]
    });
    assert!(matcher.position_correction_m().distance(DVec3::X * 4.0) < 0.2, "{}", matcher.position_correction_m());
}

#[test]
fn scan_rings_that_move_along_with_a_good_estimate_correct_nothing() {
    for planes in [&[GROUND][..], &[GROUND, WALL]] {
        let matcher = matched(planes, true, |time_s| [DVec3::Y * (time_s - 3.0).max(0.0), DVec3::ZERO]);
        assert_eq!([matcher.position_correction_m(), matcher.velocity_correction_integral_m()], [DVec3::ZERO; 2]);
    }
}

#[test]
fn with_nothing_in_view_a_glitch_is_told_from_the_velocity_but_a_lasting_difference_is_not_believed() {
    let glitch = matched(&[], true, |time_s| [DVec3::ZERO, dvec3(0.0, -4.0, 0.0) * (1.0 - (-time_s).exp())]);
    assert!((glitch.position_correction_m().y - 4.0).abs() < 0.5, "{}", glitch.position_correction_m());
    let lasting = matched(&[], true, |time_s| [DVec3::ZERO, DVec3::X * time_s]);
    assert!(lasting.position_correction_m().length() < 4.5, "{}", lasting.position_correction_m());
}

/// The rows of numbers in a file of libpointmatcher's car park.
fn car_park_rows(name: &str) -> Vec<Vec<f64>> {
    let folder =
        std::env::var("HEDGEHOP_DATA").expect("set HEDGEHOP_DATA to the folder that tests/data/SOURCES.md describes");
    let path = format!("{folder}/scans/libpointmatcher/{name}");
    let text = std::fs::read_to_string(&path).expect(&path);
    let numbers = |line: &str| Vec::from_iter(line.split([',', ' ']).filter_map(|word| word.parse::<f64>().ok()));
    text.lines().map(numbers).filter(|row| row.len() >= 3).collect()
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn in_two_real_scans_the_ground_corrects_the_height_and_rough_cars_and_hedges_correct_nothing() {
    // The ground slopes in the frame of the published poses.
    let up = dvec3(-0.08, 0.18, 0.98).normalize();
    let poses = car_park_rows("carCloudList.csv");
    let scans = ["car_cloud400.csv", "car_cloud401.csv"].map(car_park_rows);
    for error_m in [DVec3::ZERO, dvec3(0.3, -0.2, 0.3), dvec3(-0.2, 0.3, -0.3)] {
        let mut matcher = ScanMatcher::new(1);
        for batch in 0..20 {
            let (scan, error_m) = if batch < 10 { (0, DVec3::ZERO) } else { (1, error_m) };
            let world_from_sensor = glam::DMat4::from_cols_slice(&poses[scan]).transpose();
            let sensor_m = world_from_sensor.w_axis.truncate() + error_m;
            for row in &scans[scan] {
                let offset_m = world_from_sensor.transform_vector3(DVec3::from_slice(row));
                if matcher.samples(offset_m.length(), 0.0) {
                    matcher.add(ScanPoint {
                        sensor: 0,
                        sensor_m,
                        offset_m,
                        sweep_mps: DVec3::ZERO,
                        clock_offset_s: 0.0,
                    });
                }
            }
            matcher.match_batch(0.1 * f64::from(batch + 1), DVec3::ZERO);
        }
        let correction_m = matcher.filter.position_correction_m();
        assert!((correction_m + error_m).dot(up).abs() < 0.05, "{correction_m} for {error_m}");
        assert!(correction_m.reject_from(up).length() < 0.05, "{correction_m} for {error_m}");
    }
}
