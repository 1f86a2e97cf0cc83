//! Readings and poses that must not reach the map as they are.

use super::*;

#[test]
fn impossible_rays_are_counted_and_leave_the_map_of_the_good_ones() {
    let bad_ranges = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e30, 0.0, -3.0].map(|m| (DVec3::X, hit(m)));
    let bad_directions = [f64::NAN, f64::INFINITY, 1e30, 0.0].map(|length| (DVec3::X * length, hit(20.0)));
    let mut readings = wall(30.0);
    readings.splice(100..100, bad_ranges.into_iter().chain(bad_directions));
    let rigs = Rig::on_both_backends(Sensor::SPINNING).into_iter().zip(Rig::on_both_backends(Sensor::SPINNING));
    for (mut clean, mut dirty) in rigs {
        clean.scan(SENSOR_ORIGIN_M, &wall(30.0));
        dirty.scan(SENSOR_ORIGIN_M, &readings);
        assert_eq!(dirty.input.counts().rays_malformed, 10);
        assert_eq!(dirty.state_at(ahead(30.0)), VoxelState::Occupied);
        assert!(clean.grid.words().unwrap() == dirty.grid.words().unwrap());
    }
}

#[test]
fn ranges_around_the_maximum_leave_no_shell() {
    for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
        for range_m in [99.9, 99.999, 100.0, 100.001, 104.0] {
            rig.scan(SENSOR_ORIGIN_M, &fan(|_| hit(range_m)));
        }
        assert_eq!(rig.occupied_m(), []);
        rig.scan(SENSOR_ORIGIN_M, &[(DVec3::X, hit(98.0))]);
        assert_eq!(rig.occupied_m(), [ahead(98.0)]);
    }
}

#[test]
fn returns_off_the_vehicle_leave_no_trail() {
    let (skid, rotor) = (DVec3::new(0.6, 0.0, -0.8), DVec3::new(0.96, 0.0, 0.28));
    for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
        for step in 0..40 {
            rig.scan(ahead(0.6 * f64::from(step)), &[(skid, hit(1.1)), (rotor, hit(1.8))]);
        }
        assert_eq!((rig.occupied_m(), rig.input.counts().rays_off_body), (vec![], 80));
    }
}

/// Turns at 60°/s for a second with a ray on a post 40 m east, while each pose comes 100 ms after its rays.
fn turn_past_a_post(rig: &mut Rig, first_s: f64) {
    let yaw_at = |since_s: f64| (60.0 * since_s).to_radians();
    for step in 0..60 {
        let (pose_s, ray_s) = (0.02 * f64::from(step - 5), 0.02 * f64::from(step) + 0.007);
        if step < 50 {
            let direction = DQuat::from_rotation_z(-yaw_at(ray_s)) * DVec3::X;
            rig.input.push_rays(0, &[ray(first_s + ray_s, direction, hit(40.0))]);
        }
        rig.push_pose(first_s + pose_s, SENSOR_ORIGIN_M, yaw_at(pose_s));
        rig.integrate(SENSOR_ORIGIN_M);
    }
}

#[test]
fn each_ray_waits_for_its_own_pose() {
    for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
        turn_past_a_post(&mut rig, 100.0);
        assert_eq!((rig.occupied_m(), rig.input.counts().rays_used), (vec![ahead(40.0)], 50));
    }
}

#[test]
fn when_the_clock_steps_back_each_ray_is_placed_rightly_or_counted() {
    for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
        turn_past_a_post(&mut rig, 100.0);
        turn_past_a_post(&mut rig, 100.4);
        let counts = rig.input.counts();
        assert_eq!(rig.occupied_m(), [ahead(40.0)]);
        assert_eq!((counts.rays_used, counts.rays_without_pose), (99, 1));
    }
}

#[test]
fn rays_from_before_the_clock_stepped_back_never_count_as_recent() {
    let [mut rig, _] = Rig::on_both_backends(Sensor::SPINNING);
    rig.time_s = 100.0;
    rig.scan(SENSOR_ORIGIN_M, &wall(20.0));
    assert!(rig.input.ray_times().all_heard_s().is_some());
    let mut in_progress = rig.input.take_readings();
    rig.push_pose(90.0, SENSOR_ORIGIN_M, 0.0);
    assert_eq!(rig.input.ray_times().all_heard_s(), None);
    let findings = rig.filter.filter(&mut in_progress, &mut rig.batch);
    rig.input.accept(findings.status, in_progress);
    assert_eq!(rig.input.ray_times().all_heard_s(), None);
}

#[test]
fn the_blocked_beams_of_a_lost_batch_come_again_until_they_are_accepted() {
    let [mut rig, _] = Rig::on_both_backends(Sensor::FIBERTEK);
    rig.push_pose(0.1, SENSOR_ORIGIN_M, 0.0);
    rig.input.push_rays(0, &[ray(0.1, DVec3::X, hit(6.0))]);
    rig.filter.filter(&mut rig.input.take_readings(), &mut rig.batch);
    assert_eq!([rig.filter(true).len(), rig.filter(true).len()], [1, 0]);
}

#[test]
fn a_late_ray_from_outside_the_window_still_marks_its_return() {
    for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
        let above_m = SENSOR_ORIGIN_M + DVec3::Z * 60.0;
        let below_m = SENSOR_ORIGIN_M - DVec3::Z * 50.0;
        for (time_s, origin_m, end_m) in [(0.1, above_m, ahead(3.0)), (0.2, below_m, ahead(5.0))] {
            assert!(!rig.occupancy.window().bounds().contains(rig.occupancy.cell_of(origin_m)));
            let (direction, range_m) = (end_m - origin_m).normalize_and_length();
            rig.push_pose(time_s, origin_m, 0.0);
            rig.input.push_rays(0, &[ray(time_s, direction, hit(range_m))]);
            rig.integrate(SENSOR_ORIGIN_M);
        }
        assert_eq!(rig.occupied_m(), [ahead(3.0), ahead(5.0)]);
    }
}

#[test]
fn a_grid_too_fine_is_refused_with_the_memory_it_would_need() {
    let error = MapConfig::new(0.008, [100.0; 3]).check(4.0).unwrap_err();
    assert_eq!(error.field, "cell_size_m");
    assert!(error.problem.contains("62500.0 GB"), "{error}");
}

#[test]
fn one_range_inside_the_blind_range_revokes_the_assumed_free_space_there() {
    let [mut rig, _] = Rig::on_both_backends(Sensor::FIBERTEK);
    let assumed_free_zone =
        crate::map::AssumedFreeZone { start_m: SENSOR_ORIGIN_M, climb_m: 0.0, radius_m: 16.0, safe_radius_m: 2.4 };
    rig.occupancy.apply(&assumed_free_zone.initial_update(&rig.occupancy));
    rig.push_pose(0.0, SENSOR_ORIGIN_M, 0.0);
    rig.input.push_rays(0, &[ray(0.0, DVec3::X, hit(9.0))]);
    let blocked_beams_m = rig.filter(true);
    rig.occupancy.apply(&assumed_free_zone.revoke(&rig.occupancy, &blocked_beams_m));
    assert_eq!([6.0, 9.0].map(|m| rig.state_at(ahead(m))), [VoxelState::AssumedFree, VoxelState::Unknown]);
}
