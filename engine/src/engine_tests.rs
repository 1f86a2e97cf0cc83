//! The whole engine under faults, hovering in empty air.

use glam::{DQuat, DVec3, Vec3};

use crate::*;

struct Bench {
    engine: Engine,
    time_s: f64,
    events: Vec<Event>,
}

impl Bench {
    fn new(backend: Backend) -> Self {
        let config =
            EngineConfig { pacing: Pacing::Lockstep, ..EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING]) };
        let engine = Engine::new(config, Mission::new(vec![DVec3::X * 60.0], 5.0), backend).unwrap();
        Self { engine, time_s: 0.0, events: Vec::new() }
    }

    /// The last command of this many steps.
    fn run(&mut self, steps: u32, has_poses: bool, has_rays: bool) -> Motion {
        let slopes = || (-40..=40_i16).map(|step| f32::from(step) / 100.0);
        let step = |_| {
            self.time_s += 0.05;
            let (time_s, world_from_body) = (self.time_s, DQuat::IDENTITY);
            if has_poses {
                self.engine.push_pose(Pose {
                    time_s,
                    position_m: DVec3::ZERO,
                    velocity_mps: DVec3::ZERO,
                    world_from_body,
                });
            }
            let directions = slopes().flat_map(|y| slopes().map(move |z| Vec3::new(1.0, 2.0 * y, z)));
            let rays = directions.map(|direction_body| Ray { time_s, direction_body, echo: Echo::Nothing });
            self.engine.push_rays(0, &rays.filter(|_| has_rays).collect::<Vec<_>>());
            let step = self.engine.step(time_s);
            self.events.extend(step.events);
            step.motion
        };
        (0..steps).map(step).fold(Motion::STOP, |_, motion| motion)
    }
}

#[test]
fn it_brakes_while_either_input_is_missing_and_goes_on_after() {
    for (has_poses, has_rays) in [(true, false), (false, true)] {
        let mut bench = Bench::new(Backend::CPU);
        assert!(bench.run(20, true, true).velocity_mps.x > 0.5);
        assert_eq!(bench.run(11, has_poses, has_rays), Motion::STOP);
        assert!(bench.run(20, true, true).velocity_mps.x > 0.5);
        bench.events.retain(|event| !matches!(event, Event::Planned { .. }));
        assert_eq!(bench.events, [Event::InputStale, Event::InputFresh]);
    }
}

#[test]
fn when_the_device_is_lost_it_goes_on_with_the_native_code() {
    let backend = Backend::open(BackendChoice::Gpu).unwrap();
    let mut bench = Bench::new(backend.clone());
    bench.run(20, true, true);
    backend.gpu().unwrap().destroy();
    assert!(bench.run(60, true, true).velocity_mps.x > 0.5);
    assert_eq!(bench.events.iter().filter(|event| matches!(event, Event::FellBack { .. })).count(), 2);
    assert!(matches!(bench.events.last(), Some(Event::Planned { path_m, .. }) if !path_m.is_empty()));
}
