//! Logs that are whole, cut, and kept from their disk.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use glam::{DQuat, DVec3, Vec2};
use hedgehop_engine::{Backend, Echo, Engine, EngineConfig, Mission, Pose, Ray, Sensor, Vehicle};

use super::ray_block::RayBlock;
use super::*;

/// It is full at a size, and blocks while it is locked.
#[derive(Clone)]
struct Disk(Arc<Mutex<Vec<u8>>>, usize);

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut held = self.0.lock().unwrap();
        let fitting = bytes.len().min(self.1 - held.len());
        held.extend(&bytes[..fitting]);
        if fitting == 0 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(fitting) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn scan(time_s: f64, rays: u32) -> Vec<Ray> {
    let ray = |number: u32| Ray {
        time_s: time_s - 0.04 + 1e-5 * f64::from(number),
        direction_body: Vec2::from_angle(0.01 * (number / 16) as f32).extend(0.03 * (number % 16) as f32 - 0.2),
        echo: if number % 16 < 4 { Echo::Hit { range_m: 20.0 + (number % 7) as f32 } } else { Echo::Nothing },
    };
    (0..rays).map(ray).collect()
}

/// Flies in real time, so its threads answer when they happen to.
pub(super) fn hover(log: &LogThread, steps: u32, rays: u32) {
    let mut config = EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING]);
    config.map.size_m = [64.0, 64.0, 16.0];
    let mut engine =
        LoggedEngine::new(config, Mission::new(vec![DVec3::X * 20.0], 3.0), Backend::CPU, Some(log.log.clone()), 0.0)
            .unwrap();
    for time_s in (0..steps).map(|step| 0.05 * f64::from(step)) {
        engine.push_pose(Pose {
            time_s,
            position_m: DVec3::ZERO,
            velocity_mps: DVec3::ZERO,
            world_from_body: DQuat::IDENTITY,
        });
        engine.push_rays(0, &scan(time_s, rays));
        engine.step(time_s);
        std::thread::sleep(Duration::from_micros(rays.into()));
    }
}

pub(super) fn logged(steps: u32, rays: u32, capacity: usize) -> (Vec<u8>, Option<String>) {
    let disk = Disk(Arc::default(), capacity);
    let log = LogThread::start(disk.clone(), LogPace::OnBoard(Duration::from_secs(1_700_000_000)), String::new());
    hover(&log, steps, rays);
    let fault = log.close();
    (disk.0.lock().unwrap().clone(), fault)
}

pub(super) fn steps_in(bytes: &[u8]) -> Result<(usize, bool), LogError> {
    let mut reader = LogReader::open(bytes)?;
    Ok((reader.by_ref().filter(|entry| matches!(entry, Entry::Step(_))).count(), reader.cut.is_some()))
}

#[test]
fn a_flight_in_real_time_replays_to_the_bit() {
    let (bytes, fault) = logged(60, 3000, usize::MAX);
    let mut reader = LogReader::open(&bytes[..]).unwrap();
    let Some(Entry::Start(start)) = reader.next() else { unreachable!() };
    let mut engine = Engine::new(start.config, start.mission, Backend::CPU).unwrap();
    let steps = reader
        .by_ref()
        .filter_map(|entry| if let Entry::Step(step) = entry { Some(step.replay(&mut engine)) } else { None });
    let steps: Vec<_> = steps.collect();
    assert_eq!((steps.len(), fault, reader.cut), (60, None, None));
    assert!(steps.iter().all(|(_, is_same)| *is_same));
    let summary = mcap::Summary::read(&bytes).unwrap().unwrap();
    assert!(!summary.chunk_indexes.is_empty() && mcap::MessageStream::new(&bytes).unwrap().all(|it| it.is_ok()));
}

#[test]
fn a_log_cut_at_any_byte_after_its_header_opens_up_to_the_cut() {
    let bytes = logged(6, 20, usize::MAX).0;
    let header_end = 8 + 9 + crate::wire::at::<u64>(&bytes, 9) as usize;
    let mut steps = 0;
    for length in header_end..bytes.len() {
        let (read, is_cut) = steps_in(&bytes[..length]).unwrap();
        assert!(is_cut && (steps..=steps + 1).contains(&read), "{read} steps in {length} bytes");
        steps = read;
    }
    assert_eq!((steps, steps_in(&bytes)), (6, Ok((6, false))));
    assert_eq!(steps_in(&bytes[..header_end - 1]), Err(LogError::NotMcap));
    let zeroed = [&bytes[..bytes.len() / 2], &[0; 8192]].concat();
    assert!(steps_in(&zeroed).unwrap().1);
}

#[test]
fn a_later_version_is_refused_by_name() {
    let mut bytes = logged(1, 0, usize::MAX).0;
    let version =
        bytes.windows(FORMAT_NAME.len()).position(|it| it == FORMAT_NAME.as_bytes()).unwrap() + FORMAT_NAME.len();
    bytes[version] = b'2';
    assert_eq!(steps_in(&bytes), Err(LogError::Newer("2".to_owned())));
}

#[test]
fn a_full_disk_stops_the_log_and_not_the_flight() {
    let (bytes, fault) = logged(100, 100, 20_000);
    assert!(fault.is_some() && matches!(steps_in(&bytes), Ok((1..100, true))), "{fault:?}");
}

#[test]
fn a_disk_that_hangs_costs_entries_and_holds_up_nothing() {
    let disk = Disk(Arc::default(), usize::MAX);
    let hang = disk.0.lock().unwrap();
    let log = LogThread::start(disk.clone(), LogPace::OnBoard(Duration::ZERO), String::new());
    hover(&log, 400, 0);
    drop(hang);
    assert!(log.close().unwrap().contains("gaps"));
}

#[test]
fn rays_come_back_as_they_were_rounded_in_under_three_bytes_each() {
    let mut rays = scan(1e6, 5000);
    rays[5].time_s = f64::NAN;
    rays[6].direction_body.x = f32::INFINITY;
    rays[7].echo = Echo::Hit { range_m: 1e30 };
    let block = RayBlock(rays.iter().map(RoundedRay::of).collect());
    let text = serde_json::to_string(&block).unwrap();
    assert_eq!(serde_json::from_str::<RayBlock>(&text).unwrap(), block);
    assert!(text.len() < 3 * rays.len(), "{}", text.len());
    assert!(block.0[5..7].iter().all(|ray| ray.ray().direction_body == glam::Vec3::ZERO));
    assert!(block.0[8].ray().direction_body.abs_diff_eq(rays[8].direction_body.normalize(), 2e-5));
}

#[test]
fn a_new_mission_speed_limit_and_geofence_are_logged_and_replay_to_the_same_commands() {
    let disk = Disk(Arc::default(), usize::MAX);
    let log = LogThread::start(disk.clone(), LogPace::Simulated, String::new());
    let mut config = EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING]);
    config.map.size_m = [64.0, 64.0, 16.0];
    config.pacing = hedgehop_engine::Pacing::Lockstep;
    let mission = Mission::new(vec![DVec3::X * 15.0], 3.0);
    let mut engine = LoggedEngine::new(config, mission, Backend::CPU, Some(log.log.clone()), 0.0).unwrap();
    let mut fence = hedgehop_engine::Fence::default();
    fence.keep_out.push(hedgehop_engine::Area::Circle(glam::DVec2::X * 1.5, 0.3));
    let mut motions = Vec::new();
    for number in 0..80 {
        match number {
            20 => engine.set_speed_limit_mps(Some(0.3)).unwrap(),
            30 => assert!(engine.set_speed_limit_mps(Some(f64::NAN)).is_err()),
            40 => engine.set_fence(fence.clone()).unwrap(),
            60 => engine.set_mission(Mission::new(vec![DVec3::Y * 15.0], 3.0)).unwrap(),
            _ => {}
        }
        let (time_s, world_from_body) = (0.05 * f64::from(number), DQuat::IDENTITY);
        engine.push_pose(Pose { time_s, position_m: DVec3::ZERO, velocity_mps: DVec3::ZERO, world_from_body });
        engine.push_rays(0, &scan(time_s, 200));
        motions.push(engine.step(time_s).motion);
    }
    // Each call shows in the commands, so a replay that missed one would differ.
    assert!(motions[19].velocity_mps.x > 0.5 && motions[20].velocity_mps.x <= 0.3 && motions[39].velocity_mps.x > 0.2);
    assert!(
        motions[59].velocity_mps.x < 0.1 && motions[79].yaw_rate_rps > motions[59].yaw_rate_rps + 0.1,
        "{motions:?}"
    );
    drop(engine);
    assert_eq!(log.close(), None);

    let bytes = disk.0.lock().unwrap().clone();
    let mut reader = LogReader::open(&bytes[..]).unwrap();
    let Some(Entry::Start(start)) = reader.next() else { unreachable!() };
    let mut engine = Engine::new(start.config, start.mission, Backend::CPU).unwrap();
    let steps = reader.filter_map(|entry| if let Entry::Step(step) = entry { Some(step) } else { None });
    let replayed: Vec<_> = steps.map(|step| step.replay(&mut engine)).map(|(step, same)| (step.motion, same)).collect();
    assert_eq!(replayed, Vec::from_iter(motions.into_iter().map(|motion| (motion, true))));
}
