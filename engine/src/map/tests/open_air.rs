//! When the absence of a return shows open air, and when it does not.

use glam::DVec2;

use super::*;
use crate::types::Event;

/// A VLP-16 as a point cloud gives it.
const CLOUD: Sensor = Sensor { reports_misses: false, ..Sensor::VLP16 };

/// One turn of a VLP-16 over flat ground. `is_clear` says, by a beam's number and direction, whether it can return.
fn turn(sensor: Sensor, is_clear: impl Fn(u32, DVec3) -> bool) -> Vec<(DVec3, Echo)> {
    let mut readings = vec![(DVec3::X, Echo::Nothing)];
    for number in 0..16 * 1800 {
        let elevation = DVec2::from_angle((2.0 * f64::from(number % 16) - 15.0).to_radians());
        let direction =
            (DVec2::from_angle((0.2 * f64::from(number / 16)).to_radians()) * elevation.x).extend(elevation.y);
        let range_m = -SENSOR_ORIGIN_M.z / direction.z;
        if (0.0..90.0).contains(&range_m) && is_clear(number, direction) {
            readings.push((direction, hit(range_m)));
        } else if sensor.reports_misses {
            readings.push((direction, Echo::Nothing));
        }
    }
    readings
}

impl Rig {
    fn turns(&mut self, origin_m: DVec3, readings: &[(DVec3, Echo)], count: u32) {
        for _ in 0..count {
            self.scan(origin_m, readings);
        }
    }

    /// Whether the sky is free, ahead of a place and behind it.
    fn sky(&self, origin_m: DVec3, distance_m: f64) -> [bool; 2] {
        [distance_m, -distance_m].map(|x_m| self.state_at(origin_m + DVec3::new(x_m, 0.0, 2.0)) == VoxelState::Free)
    }

    fn is_reported_blind(&mut self) -> bool {
        let mut events = Vec::new();
        self.input.report_blind_sensors(&mut events);
        events == [Event::SensorBlind { sensor: 0, is_blind: true }]
    }
}

#[test]
fn a_point_cloud_clears_the_sky_within_its_field_of_view_and_wire_range() {
    for mut rig in Rig::on_both_backends(CLOUD) {
        rig.turns(SENSOR_ORIGIN_M, &turn(CLOUD, |_, _| true), 5);
        assert_eq!([rig.sky(SENSOR_ORIGIN_M, 15.0), rig.sky(SENSOR_ORIGIN_M, 22.0)], [[true; 2], [false; 2]]);
        assert_eq!(rig.state_at(ahead(10.0) + DVec3::Z * 5.0), VoxelState::Unknown);
    }
}

#[test]
fn a_point_cloud_that_is_empty_thin_or_half_missing_from_the_start_shows_no_sky_there() {
    type IsClear = fn(u32, DVec3) -> bool;
    let faults: [(IsClear, _); 3] = [
        (|_, _| false, [false, false]),
        (|number, _| number % 19 == 0, [false, false]),
        (|_, direction| direction.x < 0.0, [false, true]),
    ];
    for (is_clear, expected) in faults {
        let [mut rig, _] = Rig::on_both_backends(CLOUD);
        rig.turns(SENSOR_ORIGIN_M, &turn(CLOUD, is_clear), 20);
        assert_eq!(rig.sky(SENSOR_ORIGIN_M, 15.0), expected);
        assert!(rig.is_reported_blind());
    }
}

#[test]
fn a_lidar_whose_front_is_covered_in_flight_clears_nothing_there_until_it_is_uncovered() {
    for sensor in [CLOUD, Sensor::VLP16] {
        let [mut rig, _] = Rig::on_both_backends(sensor);
        let [whole, covered] = [turn(sensor, |_, _| true), turn(sensor, |_, direction| direction.x < 0.0)];
        rig.turns(SENSOR_ORIGIN_M, &whole, 4);
        rig.turns(SENSOR_ORIGIN_M, &covered, 20);
        rig.turns(ahead(50.0), &covered, 4);
        assert_eq!(rig.sky(ahead(50.0), 15.0), [false, true]);
        assert!(rig.is_reported_blind());
        rig.turns(ahead(50.0), &whole, 4);
        assert_eq!(rig.sky(ahead(50.0), 15.0), [true; 2]);
    }
}

#[test]
fn no_open_air_is_inferred_through_a_part_of_the_vehicle() {
    let mut platform = Platform::with_defaults(Vehicle::RMAX, CLOUD);
    platform.self_filter_m = vec![[DVec3::new(0.3, -0.1, 0.0), DVec3::new(0.4, 0.1, 0.2)]];
    let [mut rig, _] = Rig::for_platform(platform);
    rig.turns(SENSOR_ORIGIN_M, &turn(CLOUD, |_, _| true), 5);
    assert_eq!(rig.sky(SENSOR_ORIGIN_M, 15.0), [false, true]);
}

#[test]
fn many_invalid_readings_with_no_direction_leave_the_gaps_unknown() {
    let [mut rig, _] = Rig::on_both_backends(CLOUD);
    let mut readings = turn(CLOUD, |_, _| true);
    readings.extend([(DVec3::ZERO, Echo::Invalid); 1000]);
    rig.turns(SENSOR_ORIGIN_M, &readings, 5);
    assert_eq!(rig.sky(SENSOR_ORIGIN_M, 15.0), [false; 2]);
}
