//! The library's calls, as a program outside the crate makes them.
#![cfg(test)]

#[path = "../examples/toy/mod.rs"]
mod toy;

use std::collections::BTreeSet;

use hedgehop_engine::glam::{DQuat, DVec2, DVec3, UVec3, Vec3, dvec3};
use hedgehop_engine::*;

/// The toy quad, whose estimate may have jumped, with a copy of the map that is built from events.
struct Flight {
    engine: Engine,
    quad: toy::Quad,
    jump: (DQuat, DVec3),
    mirror: BTreeSet<[u64; 3]>,
    track_m: Vec<DVec3>,
    steps: Vec<Step>,
}

fn key(point_m: DVec3) -> [u64; 3] {
    point_m.to_array().map(f64::to_bits)
}

fn to(east_m: f64, north_m: f64) -> Mission {
    Mission::new(vec![dvec3(east_m, north_m, 6.0)], 6.0)
}

fn keep_out(east_m: f64, north_m: f64, radius_m: f64) -> Fence {
    let mut fence = Fence::default();
    fence.keep_out.push(Area::Circle(DVec2::new(east_m, north_m), radius_m));
    fence
}

impl Flight {
    fn new(config: EngineConfig, mission: Mission) -> Self {
        Self {
            engine: Engine::new(config, mission, Backend::CPU).unwrap(),
            quad: toy::Quad::hovering(),
            jump: (DQuat::IDENTITY, DVec3::ZERO),
            mirror: BTreeSet::new(),
            track_m: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// Flies for so long, or until the mission is over.
    fn fly(&mut self, duration_s: f64) -> &[Step] {
        let (first, (rotation, shift_m)) = (self.steps.len(), self.jump);
        for _ in 0..(20.0 * duration_s) as usize {
            let Pose { time_s, position_m, velocity_mps, world_from_body } = self.quad.pose;
            self.engine.push_pose(Pose {
                time_s,
                position_m: rotation * position_m + shift_m,
                velocity_mps: rotation * velocity_mps,
                world_from_body: rotation * world_from_body,
            });
            self.engine.push_rays(0, &self.quad.scan());
            let mut step = self.engine.step(time_s);
            for event in &step.events {
                if let Event::MapChanged { occupied_m, cleared_m, .. } = event {
                    assert!(cleared_m.iter().all(|&centre_m| self.mirror.remove(&key(centre_m))));
                    assert!(occupied_m.iter().all(|&centre_m| self.mirror.insert(key(centre_m))));
                }
            }
            step.world_velocity_mps = rotation.inverse() * step.world_velocity_mps;
            self.quad.obey(&step);
            self.track_m.push(self.quad.pose.position_m);
            self.steps.push(step);
            if self.steps.last().unwrap().is_finished {
                break;
            }
        }
        &self.steps[first..]
    }

    fn is_at(&self, east_m: f64, north_m: f64) -> bool {
        self.steps.last().unwrap().is_finished && self.quad.pose.position_m.distance(dvec3(east_m, north_m, 6.0)) < 2.0
    }

    fn count(&self, state: VoxelState) -> usize {
        self.engine.map().unwrap().voxels_m(state).count()
    }
}

#[test]
fn a_new_mission_keeps_the_map_assumes_no_more_and_may_follow_a_finished_one() {
    let mut flight = Flight::new(toy::config(), to(80.0, 0.0));
    flight.fly(5.0);
    let before = [VoxelState::Occupied, VoxelState::AssumedFree].map(|state| flight.count(state));
    flight.engine.set_mission(to(15.0, -25.0)).unwrap();
    flight.fly(0.2);
    assert!(flight.count(VoxelState::Occupied) >= before[0] && before[0] > 1000);
    assert!(flight.count(VoxelState::AssumedFree) <= before[1]);
    flight.fly(40.0);
    assert!(flight.is_at(15.0, -25.0));

    flight.engine.set_mission(to(55.0, 10.0)).unwrap();
    let events = flight.fly(60.0).iter().flat_map(|step| &step.events);
    let ends = events.filter_map(|event| match event {
        Event::LegEnded { leg, outcome, .. } => Some((*leg, *outcome)),
        _ => None,
    });
    assert_eq!(Vec::from_iter(ends), [(0, LegOutcome::Reached)]);
    assert!(flight.is_at(55.0, 10.0) && flight.quad.clearance_m > 1.1);
}

#[test]
fn what_is_refused_names_its_fault_and_changes_nothing() {
    let mut flight = Flight::new(toy::config(), to(15.0, 0.0));
    flight.fly(1.0);
    assert_eq!(flight.engine.set_mission(to(f64::NAN, 0.0)).unwrap_err().field, "waypoints_m");
    assert_eq!(flight.engine.set_speed_limit_mps(Some(f64::NAN)).unwrap_err().field, "speed_limit_mps");
    assert_eq!(flight.engine.set_fence(keep_out(0.0, 0.0, -1.0)).unwrap_err().field, "fence.radius_m");
    flight.fly(20.0);
    assert!(flight.is_at(15.0, 0.0));
    flight.engine.emergency_stop();
    assert!(flight.engine.set_mission(to(0.0, 0.0)).unwrap_err().problem.contains("emergency stop"));
}

#[test]
fn the_speed_limit_and_the_geofence_bind_at_once_and_outlast_the_mission() {
    let mut flight = Flight::new(toy::config(), to(0.0, 90.0));
    assert_eq!(flight.fly(0.05)[0].limited_by, Some(LimitedBy::StaleInput));
    assert_eq!(flight.fly(8.0).last().unwrap().limited_by, Some(LimitedBy::MissionSpeed));
    let north_m = flight.quad.pose.position_m.y + 14.0;
    flight.engine.set_speed_limit_mps(Some(3.0)).unwrap();
    flight.engine.set_fence(keep_out(0.0, north_m, 4.0)).unwrap();
    flight.engine.set_mission(to(0.0, north_m + 14.0)).unwrap();
    let steps = flight.fly(60.0);
    assert!(steps.iter().all(|step| step.motion.velocity_mps.length() <= 3.0 + 1e-9));
    for cause in [LimitedBy::SpeedLimit, LimitedBy::Arrival] {
        assert!(steps.iter().any(|step| step.limited_by == Some(cause)), "{cause:?}");
    }
    assert!(flight.is_at(0.0, north_m + 14.0));
    assert!(flight.track_m.iter().all(|at_m| at_m.truncate().distance(DVec2::new(0.0, north_m)) > 4.5));

    flight.engine.set_speed_limit_mps(None).unwrap();
    flight.engine.set_fence(Fence::default()).unwrap();
    flight.engine.set_mission(to(0.0, north_m)).unwrap();
    assert!(flight.fly(30.0).iter().any(|step| step.motion.velocity_mps.length() > 3.5));
    assert!(flight.is_at(0.0, north_m));
}

#[test]
fn the_last_missions_prior_does_not_block_the_next() {
    let walled = |_, _| vec![[0.0, 60.0]];
    let mut mission = to(0.0, 25.0);
    mission.prior = Some(PriorMap::new(dvec3(-10.0, 60.0, 0.0), 1.0, UVec3::new(20, 20, 60), walled).unwrap());
    let mut flight = Flight::new(toy::config(), mission);
    flight.fly(1.0);
    flight.engine.set_mission(to(0.0, 70.0)).unwrap();
    let events = flight.fly(1.5).iter().flat_map(|step| &step.events);
    let mut paths_m =
        events.filter_map(|event| if let Event::Planned { path_m, .. } = event { Some(path_m) } else { None });
    assert!(paths_m.next_back().unwrap().last().unwrap().distance(dvec3(0.0, 70.0, 6.0)) < 0.1);
}

#[test]
fn a_copy_built_from_events_equals_the_map_through_scrolls_and_pose_jumps() {
    let mut config = toy::config();
    config.map = MapConfig::new(1.0, [64.0, 64.0, 32.0]);
    config.scan_matching = false;
    let mut flight = Flight::new(config, to(120.0, 0.0));
    let jumps = [(0.0, DVec3::ZERO), (0.0, dvec3(0.3, 7.7, -0.2)), (0.4, dvec3(-3.0, 1.0, 0.5))];
    for (yaw_rad, shift_m) in jumps {
        flight.jump = (DQuat::from_rotation_z(yaw_rad), shift_m);
        for duration_s in [0.05, 0.2, 7.0] {
            flight.fly(duration_s);
            let occupied = flight.engine.map().unwrap().voxels_m(VoxelState::Occupied).map(key);
            assert!(flight.mirror == occupied.collect());
        }
        assert!(flight.mirror.len() > 500);
    }
    let events = || flight.steps.iter().flat_map(|step| &step.events);
    assert_eq!(events().filter(|event| **event == Event::PoseJumped).count(), 2);
    assert!(events().filter(|event| matches!(event, Event::MapChanged { were_forgotten: true, .. })).count() > 8);
}

#[test]
fn the_filter_passes_a_safe_setpoint_unchanged_and_no_setpoints_take_it_into_anything() {
    let mut filter = SafetyFilter::new(toy::config(), Backend::CPU).unwrap();
    filter.set_fence(keep_out(20.0, -30.0, 15.0)).unwrap();
    let mut quad = toy::Quad::hovering();
    let mut fly = |seconds: u32, velocity_mps: DVec3, yaw_rate_rps: f64| {
        let mut step = Step::default();
        for _ in 0..20 * seconds {
            filter.push_pose(quad.pose);
            filter.push_rays(0, &quad.scan());
            step = filter.filter(quad.pose.time_s, velocity_mps, yaw_rate_rps);
            quad.obey(&step);
            let at_m = quad.pose.position_m;
            assert!(quad.clearance_m > 0.9 && at_m.z > 0.9 && at_m.truncate().distance(DVec2::new(20.0, -30.0)) > 15.5);
        }
        step
    };
    let safe = fly(4, dvec3(2.0, -1.0, 0.0), 0.3);
    assert!(safe.world_velocity_mps.abs_diff_eq(dvec3(2.0, -1.0, 0.0), 0.05), "{safe:?}");
    assert_eq!((safe.motion.yaw_rate_rps, safe.limited_by, safe.is_finished), (0.3, None, false));
    assert_eq!(fly(8, dvec3(3.0, -9.0, 0.0), 0.0).limited_by, Some(LimitedBy::FreeSpace));
    assert_eq!(fly(1, DVec3::NAN, 0.0).motion, Motion::STOP);
    fly(8, dvec3(1e6, 0.6e6, 0.0), -9.0);
    fly(6, dvec3(-4.0, 0.0, -9.0), 0.0);
}

#[test]
fn the_occupancy_map_refuses_a_bad_pose_skips_bad_points_and_takes_rays_from_outside() {
    let config = MapConfig::new(0.5, [16.0; 3]);
    assert_eq!(OccupancyMap::new(config, DVec3::NAN, &Backend::CPU).err().unwrap().field, "centre_m");
    let mut map = OccupancyMap::new(config, DVec3::ZERO, &Backend::CPU).unwrap();
    let refusals = [
        (map.insert_point_cloud(&[Vec3::X], DVec3::NAN, DQuat::IDENTITY, 9.0), "sensor_position_m"),
        (map.insert_point_cloud(&[Vec3::X], DVec3::ZERO, DQuat::IDENTITY * 2.0, 9.0), "world_from_sensor"),
        (map.insert_point_cloud(&[Vec3::X], DVec3::ZERO, DQuat::IDENTITY, 0.0), "max_range_m"),
        (map.recentre(DVec3::splat(1e30)), "centre_m"),
    ];
    for (result, field) in refusals {
        assert!(result.unwrap_err().to_string().starts_with(field));
    }
    let points_m = [Vec3::ZERO, Vec3::NAN, Vec3::INFINITY, Vec3::Y * 1e30];
    map.insert_point_cloud(&points_m, DVec3::splat(0.25), DQuat::IDENTITY, f64::INFINITY).unwrap();
    assert_eq!(map.view().voxels_m(VoxelState::Occupied).count(), 0);

    map.insert_rays([[dvec3(-500.0, 3.25, 0.25), dvec3(2.25, 3.25, 0.25)]], f64::INFINITY).unwrap();
    assert_eq!(Vec::from_iter(map.view().voxels_m(VoxelState::Occupied)), [dvec3(2.25, 3.25, 0.25)]);
    assert_eq!(map.view().state(dvec3(-7.0, 3.25, 0.25)), VoxelState::Free);
}

#[test]
fn offline_planning_takes_a_turned_map_and_says_what_is_blocked() {
    let tower = |min_m: DVec2, _| vec![[0.0, if min_m.distance(DVec2::new(30.0, 20.0)) < 5.0 { 20.0 } else { 1.0 }]];
    let world = PriorMap::new(DVec3::ZERO, 1.0, UVec3::new(60, 40, 20), tower).unwrap();
    let world = world.moved(std::f64::consts::FRAC_PI_2, DVec3::ZERO);
    let legs_m = |mission: Mission| {
        offline::plan(&toy::config(), &mission, dvec3(-20.0, 6.0, 6.0), &world, &Backend::CPU).unwrap().legs_m
    };
    let path_m = legs_m(to(-20.0, 54.0)).unwrap().concat();
    assert!(path_m.iter().all(|point_m| point_m.truncate().distance(DVec2::new(-20.5, 30.5)) > 5.5));
    assert_eq!(legs_m(to(-20.0, 30.0)), Err((0, offline::Blockage::Goal)));
}

#[test]
fn the_constructors_describe_the_real_sensors() {
    let mid360 = Sensor::MID360.mounted_at([0.1, 0.0, 0.05]);
    assert_eq!((mid360.vertical_field_deg, mid360.field_middle_deg, mid360.mount_m), (59.0, 22.5, [0.1, 0.0, 0.05]));
    for sensor in
        [mid360, Sensor::VLP16, Sensor::depth_camera([0.3, 10.0], 3.0, [87.0, 58.0], 5e-3, Sensor::STEREO.scan)]
    {
        sensor.check().unwrap();
    }
    assert_eq!(
        Sensor::lidar([0.5, 50.0], 20.0, [20.0, -20.0], mid360.scan).check().unwrap_err().field,
        "vertical_field_deg"
    );
}

#[test]
fn a_take_off_cannot_be_changed_or_fenced_in_and_outlasts_a_low_speed_limit() {
    let mut mission = to(0.0, 10.0);
    mission.take_off_m = Some(12.0);
    let mut flight = Flight::new(toy::config(), mission.clone());
    flight.engine.set_paused(true);
    flight.fly(1.0);
    assert_eq!(flight.engine.set_mission(to(0.0, 10.0)).unwrap_err().field, "take_off_m");
    let mut low = Fence::default();
    low.top_z_m = Some(15.0);
    assert!(flight.engine.set_fence(low).unwrap_err().problem.contains("blocks the vehicle's climb"));
    flight.engine.set_paused(false);
    flight.engine.set_speed_limit_mps(Some(0.2)).unwrap();
    let mut events = flight.fly(64.0).iter().flat_map(|step| &step.events);
    assert!(events.any(|event| matches!(event, Event::PhaseChanged { phase: Phase::Goal, .. })));
    flight.engine.set_mission(to(0.0, 10.0)).unwrap();

    let mut in_the_air = Flight::new(toy::config(), to(0.0, 10.0));
    in_the_air.fly(1.0);
    assert_eq!(in_the_air.engine.set_mission(mission).unwrap_err().field, "take_off_m");
}

#[test]
fn the_filter_backs_out_of_the_margin_though_the_setpoint_is_a_stop() {
    let mut config = toy::config();
    // The gust below is missing from the velocity, so scan matching would take it for a GPS glitch.
    config.scan_matching = false;
    let mut filter = SafetyFilter::new(config, Backend::CPU).unwrap();
    let mut quad = toy::Quad::hovering();
    quad.pose.position_m.x = 28.0;
    for number in 0..200 {
        // A gust carries the quad to within a metre of the tank's voxels.
        if (20..60).contains(&number) {
            quad.pose.position_m.x += 0.105;
        }
        filter.push_pose(quad.pose);
        filter.push_rays(0, &quad.scan());
        quad.obey(&filter.filter(quad.pose.time_s, DVec3::ZERO, 0.0));
    }
    let nearest = filter.map().unwrap().distance(quad.pose.position_m, 9.0).unwrap();
    assert!(quad.clearance_m < 1.5 && nearest.distance_m > 1.05, "{} and {nearest:?}", quad.clearance_m);
}
