//! The whole engine under faults, hovering in empty air.

use glam::{DQuat, DVec3, Vec3};

use crate::*;

struct Bench {
    engine: Engine,
    time_s: f64,
    events: Vec<Event>,
    /// What the next steps are given: the pose, and the echo of each sensor's every ray.
    pose: Option<Pose>,
    echoes: [Option<Echo>; 2],
}

const HOVER: Pose =
    Pose { time_s: 0.0, position_m: DVec3::ZERO, velocity_mps: DVec3::ZERO, world_from_body: DQuat::IDENTITY };
const EMPTY_AIR: [Option<Echo>; 2] = [Some(Echo::Nothing); 2];

impl Bench {
    /// It has begun to ask for speed.
    fn under_way(backend: Backend) -> Self {
        let config = EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING; 2]);
        let config = EngineConfig { pacing: Pacing::Lockstep, ..config };
        let engine = Engine::new(config, Mission::new(vec![DVec3::X * 60.0], 5.0), backend).unwrap();
        let mut bench = Self { engine, time_s: 0.0, events: Vec::new(), pose: Some(HOVER), echoes: EMPTY_AIR };
        assert!(bench.run(30).velocity_mps.x > 1.1);
        bench
    }

    /// The last command of this many steps.
    fn run(&mut self, steps: u32) -> Motion {
        let slopes = || (-30..=30_i16).map(|step| f32::from(step) / 75.0);
        let step = |_| {
            self.time_s += 0.05;
            let time_s = self.time_s;
            if let Some(pose) = self.pose {
                self.engine.push_pose(Pose { time_s, ..pose });
            }
            for (sensor, echo) in self.echoes.into_iter().enumerate() {
                let directions = slopes().flat_map(|y| slopes().map(move |z| Vec3::new(1.0, 2.0 * y, z)));
                let rays = directions.filter_map(|direction_body| Some(Ray { time_s, direction_body, echo: echo? }));
                self.engine.push_rays(sensor, &rays.collect::<Vec<_>>());
            }
            let step = self.engine.step(time_s);
            self.events.extend(step.events);
            step.motion
        };
        (0..steps).map(step).fold(Motion::STOP, |_, motion| motion)
    }

    fn unusual_events(&self) -> Vec<Event> {
        let is_usual = |event: &Event| matches!(event, Event::Planned { .. } | Event::MapChanged { .. });
        self.events.iter().filter(|event| !is_usual(event)).cloned().collect()
    }
}

#[test]
fn it_brakes_while_any_input_is_missing_or_wild_and_gives_up_no_waypoint() {
    let wild = Pose { velocity_mps: DVec3::X * 150.0, ..HOVER };
    let frozen = Pose { velocity_mps: DVec3::X * 3.0, ..HOVER };
    let frozen_in_a_hover = Pose { velocity_mps: DVec3::X * 0.02, ..HOVER };
    let faults = [
        (None, EMPTY_AIR),
        (Some(wild), EMPTY_AIR),
        (Some(frozen), EMPTY_AIR),
        (Some(frozen_in_a_hover), EMPTY_AIR),
        (Some(HOVER), [None; 2]),
        (Some(HOVER), [Some(Echo::Nothing), None]),
    ];
    for fault in faults {
        let mut bench = Bench::under_way(Backend::CPU);
        (bench.pose, bench.echoes) = fault;
        assert_eq!([11, 700].map(|steps| bench.run(steps)), [Motion::STOP; 2]);
        (bench.pose, bench.echoes) = (Some(HOVER), EMPTY_AIR);
        assert!(bench.run(20).velocity_mps.x > 0.5);
        assert_eq!(bench.unusual_events(), [Event::InputStale, Event::InputFresh]);
    }
}

#[test]
fn while_it_is_paused_it_brakes() {
    let mut bench = Bench::under_way(Backend::CPU);
    bench.engine.set_paused(true);
    assert_eq!([1, 700].map(|steps| bench.run(steps)), [Motion::STOP; 2]);
    bench.engine.set_paused(false);
    assert!(bench.run(20).velocity_mps.x > 0.5 && bench.unusual_events().is_empty());
}

#[test]
fn with_every_reading_invalid_it_only_creeps() {
    let mut bench = Bench::under_way(Backend::CPU);
    bench.echoes = [Some(Echo::Invalid); 2];
    assert!((0.1..=1.0).contains(&bench.run(12).velocity_mps.length()));
}

#[test]
fn after_one_wild_time_it_brakes_and_then_goes_on() {
    for wild_s in [f64::NAN, f64::INFINITY, 1000.0] {
        let mut bench = Bench::under_way(Backend::CPU);
        assert_eq!([bench.engine.step(wild_s).motion, bench.run(4)], [Motion::STOP; 2], "{wild_s}");
        assert!(bench.run(20).velocity_mps.x > 0.5);
    }
}

#[test]
fn when_the_estimate_jumps_it_brakes_and_rebuilds_its_map() {
    let mut bench = Bench::under_way(Backend::CPU);
    bench.echoes[1] = Some(Echo::Hit { range_m: 30.0 });
    bench.run(4);
    bench.events.clear();
    bench.pose = Some(Pose { position_m: DVec3::Y * 500.0, ..HOVER });
    assert_eq!(bench.run(1), Motion::STOP);
    bench.run(40);
    assert_eq!(bench.unusual_events(), [Event::PoseJumped, Event::InputStale, Event::InputFresh]);
    let is_the_shell_again = |event: &Event| {
        let is_in_place = |cell_m: &DVec3| (cell_m.distance(DVec3::Y * 500.0) - 30.0).abs() < 1.0;
        matches!(event, Event::MapChanged { occupied_m, .. } if occupied_m.len() > 500 && occupied_m.iter().all(is_in_place))
    };
    assert!(bench.events.iter().any(is_the_shell_again));
    let Some(Event::Planned { path_m, .. }) = bench.events.iter().rfind(|event| matches!(event, Event::Planned { .. }))
    else {
        panic!("no plan")
    };
    assert!(path_m[0].distance(DVec3::Y * 500.0) < 1.0 && path_m.last().unwrap().y < 450.0, "{path_m:?}");
}

#[test]
fn when_the_device_is_lost_it_goes_on_with_the_native_code() {
    let backend = Backend::open(BackendChoice::Gpu).unwrap();
    let mut bench = Bench::under_way(backend.clone());
    backend.destroy_devices();
    assert!(bench.run(60).velocity_mps.x > 0.5);
    assert_eq!(bench.events.iter().filter(|event| matches!(event, Event::FellBack { .. })).count(), 2);
    assert!(matches!(bench.events.last(), Some(Event::Planned { path_m, .. }) if !path_m.is_empty()));
}
