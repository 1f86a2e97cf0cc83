//! What must stay in the map, and what must leave it.

use glam::{IVec3, Mat3, Vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::gpu::BackendChoice;
use crate::map::{Cloud, GridEdit, RangeView};
use crate::types::{CellBox, Window};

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
fn an_obstacle_fades_no_faster_when_batches_come_more_often() {
    for batches_per_period in [1, 2, 4] {
        for mut rig in Rig::on_both_backends(Sensor::SPINNING) {
            rig.scan(SENSOR_ORIGIN_M, &[(DVec3::X, hit(2.0))]);
            let mut batches = 0;
            while !rig.occupied_m().is_empty() {
                batches += 1;
                rig.time_s += 0.1 / f64::from(batches_per_period);
                rig.push_pose(rig.time_s, SENSOR_ORIGIN_M, 0.0);
                let rays = fan(|_| Echo::Nothing).into_iter().map(|(direction, echo)| ray(rig.time_s, direction, echo));
                rig.input.push_rays(0, &rays.collect::<Vec<_>>());
                rig.integrate_part(SENSOR_ORIGIN_M, batches % batches_per_period == 0);
                assert!(batches <= 24 * batches_per_period);
            }
            assert!(batches > 23 * batches_per_period, "{batches} at {batches_per_period} to a period");
        }
    }
}

#[test]
fn an_update_of_both_grids_on_the_gpu_takes_one_submission_and_allocates_nothing() {
    let backend = Backend::open(BackendChoice::Gpu).unwrap();
    let config = MapConfig::with_cell_size(0.1);
    let mut occupancy = OccupancySnapshot::centred_on(SENSOR_ORIGIN_M, &config);
    occupancy.coarse = Some(Box::new(OccupancySnapshot::centred_on(SENSOR_ORIGIN_M, &config.coarse().unwrap())));
    let (mut grid, mut batch) = (OccupancyGrid::new(&backend, &occupancy), RayBatch::default());
    let points: Vec<_> = fan(|_| Echo::Nothing).iter().map(|(direction, _)| 80.0 * direction.as_vec3()).collect();
    let state_bytes = (224 * 224 * 96 + 256 * 256 * 64) / 4;
    for step in 0..100 {
        let at_m = ahead(0.3 * f64::from(step));
        let (sensor, cells_from_point) = (Vec3::ZERO, Mat3::IDENTITY);
        batch.set_cloud(&Cloud { origin: at_m / 0.1, points: &points, sensor, cells_from_point, max_range: 200.0 });
        let windows_of =
            |it: &OccupancySnapshot| vec![Window::centred_on(it.cell_of(at_m), it.window().size().as_uvec3())];
        let view = RangeView {
            sensor_origin_m: at_m,
            yaw_rad: 0.0,
            climb_rad: 0.0,
            box_end_m: at_m + DVec3::X * 10.0,
            box_half_width_m: 2.0,
            box_below_m: 1.0,
            box_above_m: 1.0,
        };
        let (windows, coarse_windows) = (windows_of(&occupancy), windows_of(occupancy.coarse.as_ref().unwrap()));
        let edit = GridEdit { windows, coarse_windows, erased: Vec::new(), view: Some(view) };
        let (updates, image) = grid.update(&edit, &batch).unwrap();
        assert!(!updates.fine[0].changes.is_empty() && !image.unwrap().obstacles_m().is_empty());
        let traffic = backend.mapping_gpu().unwrap().take_traffic();
        assert!(traffic.submits == 1 && traffic.waits == 1 && traffic.dispatches <= 12, "{traffic:?}");
        assert!(step == 0 || (traffic.allocated_bytes == 0 && traffic.uploaded_bytes < 17 * points.len() as u64));
        assert!(step < 90 || traffic.downloaded_bytes < state_bytes / 16, "{traffic:?}");
    }
}

#[test]
fn a_burst_of_changes_after_a_quiet_time_is_read_back_whole() {
    let [mut native, mut shaded] = Rig::on_both_backends(Sensor::SPINNING);
    let around: Vec<_> = (0..16)
        .flat_map(|turn| {
            fan(|_| hit(90.0))
                .into_iter()
                .map(move |(to, echo)| (DQuat::from_rotation_z(0.4 * f64::from(turn)) * to, echo))
        })
        .collect();
    for rig in [&mut native, &mut shaded] {
        for _ in 0..100 {
            rig.scan(SENSOR_ORIGIN_M, &[]);
        }
        rig.scan(SENSOR_ORIGIN_M, &around);
    }
    assert!(native.occupied_m().len() > 10_000 && native.occupancy.stored_states() == shaded.occupancy.stored_states());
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
        assert!(rig.input.counts().rays_doubted > 4000, "{:?}", rig.input.counts());
    }
}
