//! What must stay in the map, and what must leave it.

use glam::IVec3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::types::CellBox;

#[test]
fn a_box_against_the_sky_is_cleared_only_within_wire_range() {
    for mut rig in Rig::on_both_backends(Sensor::FIBERTEK) {
        for (ahead_m, state_after) in [(40.0, VoxelState::Free), (70.0, VoxelState::Occupied)] {
            let meets_box = |direction: DVec3| (direction.with_x(0.0) * ahead_m).abs().max_element() < 2.0;
            let boxed = fan(|direction| if meets_box(direction) { hit(ahead_m / direction.x) } else { Echo::Nothing });
            for _ in 0..10 {
                rig.scan(SENSOR_ORIGIN_M, &boxed);
            }
            assert_eq!(rig.state_at(ahead(ahead_m)), VoxelState::Occupied);
            for _ in 0..100 {
                rig.scan(SENSOR_ORIGIN_M, &fan(|_| Echo::Nothing));
            }
            assert_eq!(rig.state_at(ahead(ahead_m)), state_after);
        }
        assert!(rig.occupied_m().iter().all(|point_m| point_m.x > 69.0));
        assert_eq!([57.0, 59.0].map(|m| rig.state_at(ahead(m))), [VoxelState::Free, VoxelState::Unknown]);
    }
}

#[test]
fn a_wall_outlasts_invalid_readings_and_the_blind_range() {
    for mut rig in Rig::on_both_backends(Sensor::FIBERTEK) {
        rig.scan(SENSOR_ORIGIN_M, &wall(30.0));
        let mapped_m = rig.occupied_m();
        // A sensor may report a wall in its blind range in any of these ways.
        let blinded = [fan(|_| Echo::Invalid), wall(10.0), fan(|_| Echo::Nothing)];
        for _ in 0..30 {
            rig.scan(SENSOR_ORIGIN_M, &blinded[0]);
        }
        for readings in blinded.iter().cycle().take(90) {
            rig.scan(ahead(20.0), readings);
        }
        assert_eq!(rig.occupied_m(), mapped_m);
        let is_free_behind = |cell: &IVec3| cell.x > 30 && rig.occupancy.state(*cell) == VoxelState::Free;
        assert_eq!(rig.occupancy.window().bounds().cells().find(is_free_behind), None);
    }
}

#[test]
fn a_wire_hit_by_one_ray_in_fifty_stays() {
    for rays_per_batch in [1, 4, 10, 50, 500] {
        for mut rig in Rig::on_both_backends(Sensor::FIBERTEK) {
            let echo = |number: usize| if number.is_multiple_of(50) { hit(40.0) } else { Echo::Nothing };
            let readings: Vec<_> = (0..rays_per_batch.max(50) * 3).map(|number| (DVec3::X, echo(number))).collect();
            for batch in readings.chunks(rays_per_batch) {
                rig.scan(SENSOR_ORIGIN_M, batch);
                assert_eq!(rig.state_at(ahead(40.0)), VoxelState::Occupied, "{rays_per_batch} rays a batch");
            }
            // The wire is first too far away to give a return, and then too near. Some rays go on to hit what lies
            // behind it.
            for sensor_origin_m in [ahead(-25.0), ahead(30.0)] {
                for _ in 0..40 {
                    rig.scan(sensor_origin_m, &[(DVec3::X, Echo::Nothing), (DVec3::X, hit(90.0))].repeat(8));
                }
            }
            assert_eq!(rig.state_at(ahead(40.0)), VoxelState::Occupied);
        }
    }
}

#[test]
fn a_false_return_clears_within_three_seconds() {
    for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
        rig.scan(SENSOR_ORIGIN_M, &[(DVec3::X, hit(2.0))]);
        assert_eq!(rig.occupied_m(), [ahead(2.0)]);
        for _ in 0..30 {
            rig.scan(SENSOR_ORIGIN_M, &fan(|_| Echo::Nothing));
        }
        assert_eq!(rig.occupied_m(), []);
    }
}

#[test]
fn shallow_rays_cut_no_holes_in_the_ground() {
    for ground_z_m in [0.0, 0.05, 0.5, 0.95] {
        for mut rig in Rig::on_both_backends(Sensor::FIBERTEK) {
            let to_ground = |ahead_m: f64| DVec3::new(ahead_m, 0.0, -2.0);
            let offsets_m = (40..=160).map(|half_metres| to_ground(0.5 * f64::from(half_metres)));
            let readings: Vec<_> = offsets_m.map(|offset_m| (offset_m.normalize(), hit(offset_m.length()))).collect();
            for step in 0..80 {
                rig.scan(ahead(0.6 * f64::from(step)).with_z(ground_z_m + 2.0), &readings);
            }
            let is_ground = |x: &i32| {
                let under_m = |depth_m: f64| DVec3::new(f64::from(*x) + 0.5, 0.5, ground_z_m - depth_m);
                [-0.01, 0.01].iter().any(|&depth_m| rig.state_at(under_m(depth_m)) == VoxelState::Occupied)
            };
            assert_eq!((21..127).find(|x| !is_ground(x)), None, "with the ground at {ground_z_m}");
        }
    }
}

#[test]
fn scrolling_away_and_back_leaves_no_ghosts() {
    for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
        rig.scan(SENSOR_ORIGIN_M, &wall(30.0));
        let mapped_m = rig.occupied_m();
        rig.scan(SENSOR_ORIGIN_M + DVec3::new(-60.0, 90.0, 15.0), &[]);
        assert_eq!(rig.occupied_m(), mapped_m, "the wall is still in the window");
        for sensor_origin_m in [ahead(-150.0), ahead(-256.0), SENSOR_ORIGIN_M] {
            rig.scan(sensor_origin_m, &[]);
            assert!(rig.grid.words().unwrap().iter().all(|&word| word <= 0) && rig.occupied_m().is_empty());
        }
        rig.scan(SENSOR_ORIGIN_M, &wall(30.0));
        assert_eq!(rig.occupied_m(), mapped_m);
    }
}

#[test]
fn a_wire_just_inside_the_blind_range_outlasts_the_rays_that_pass_it() {
    for mut rig in Rig::on_both_backends(Sensor::FIBERTEK) {
        rig.scan(SENSOR_ORIGIN_M, &[(DVec3::X, hit(29.6))]);
        for _ in 0..60 {
            rig.scan(ahead(15.8), &[(DVec3::X, hit(50.0))].repeat(8));
        }
        assert_eq!(rig.state_at(ahead(29.6)), VoxelState::Occupied);
    }
}

#[test]
fn rays_that_end_in_one_cell_take_turns_until_each_has_cleared_its_own_way() {
    let [mut native, mut shaded] = Rig::on_both_backends(Sensor::SPINNING);
    let readings = fan(|_| Echo::Nothing);
    // There are more batches than round numbers, so the counter wraps.
    for rig in [&mut native, &mut shaded] {
        for _ in 0..270 {
            rig.scan(SENSOR_ORIGIN_M, &readings);
        }
    }
    for (direction, _) in readings {
        let mut crossed_m = (2..37).map(|x| SENSOR_ORIGIN_M + direction * (f64::from(x) / direction.x));
        let is_on_a_face = |point_m: &DVec3| (*point_m - point_m.round()).abs().min_element() < 0.002;
        assert!(crossed_m.all(|point_m| is_on_a_face(&point_m) || native.state_at(point_m) == VoxelState::Free));
    }
    assert!(native.grid.words().unwrap() == shaded.grid.words().unwrap());
}

#[test]
fn dropouts_free_nothing_behind_a_wall_and_the_air_above_it_is_still_cleared() {
    for mut rig in Rig::on_both_backends(Sensor::FIBERTEK) {
        let mut random = Pcg64::seed_from_u64(0);
        for _ in 0..30 {
            let mut readings = fan(|direction| if direction.z < 0.0 { hit(20.0 / direction.x) } else { Echo::Nothing });
            for (_, echo) in &mut readings {
                if random.random_bool(0.1) {
                    *echo = Echo::Nothing;
                }
            }
            rig.scan(SENSOR_ORIGIN_M, &readings);
        }
        let behind = CellBox { min: IVec3::new(22, -12, -4), max: IVec3::new(60, 12, 7) };
        assert_eq!(behind.cells().filter(|&cell| rig.occupancy.state(cell) == VoxelState::Free).count(), 0);
        assert_eq!(rig.state_at(ahead(50.0) + DVec3::Z), VoxelState::Free);
        assert!(rig.input.counts.rays_doubted > 4000, "{:?}", rig.input.counts);
    }
}
