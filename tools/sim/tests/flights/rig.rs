//! The whole on-board program against the stand-in autopilot, in simulated time and with no threads of its own.

use std::net::Ipv4Addr;
use std::sync::Arc;

use hedgehop_engine::{EngineConfig, Pacing, Pose, Vehicle};
use hedgehop_hal::lidar::{Connection, Driver, Mount, Scan, SensorSource, Timebase};
use hedgehop_hal::mavlink::{Address, Codec, Message};
use hedgehop_hal::onboard::{Control, ExitReason, FlightSupervisor, Settings};
use hedgehop_sim::stand_in::{CollisionChecker, Scanner, StandInAutopilot, home_under_m};
use hedgehop_world::World;

use super::*;

const TICK_S: f64 = 0.01;

pub(crate) struct Rig<'a> {
    pub settings: Arc<Settings>,
    pub autopilot: StandInAutopilot,
    pub conductor: FlightSupervisor,
    pub control: Control,
    scanner: Scanner<'a>,
    collision_checker: CollisionChecker<'a>,
    /// What the line does to the bytes, each way.
    pub line: Box<dyn FnMut(Vec<u8>) -> Vec<u8>>,
    /// How many times each ray is delivered.
    pub ray_copies: usize,
    pub is_control_frozen: bool,
    ticks: u32,
    pub pose: Pose,
    pub events: Vec<String>,
    pub sent: Vec<Message>,
    /// What a ground station has been sent, if the settings have one.
    pub shown: Vec<Message>,
    pub ending: Option<ExitReason>,
}

/// It is to arm, fly east at 8 m/s and 6 m up, and land.
pub(crate) fn with_rig(goal_x_m: f64, shapes: Vec<Shape>, adjust: fn(&mut Settings), test: impl FnOnce(&mut Rig<'_>)) {
    let scenario = Scenario::over_level_ground(
        "rig",
        dvec3(0.0, 0.0, 6.0),
        Mission::new(vec![dvec3(goal_x_m, 0.0, 6.0)], 8.0),
        shapes,
    );
    let (world, mut lidar): (Arc<World>, _) = (scenario.prepare().unwrap().into(), Lidar::SPINNING);
    lidar.sensor.scan.rays_per_s = 64_000.0;
    // So sparse a scan allows 8 m/s only among thick cables.
    lidar.sensor.thinnest_wire_m = 0.05;
    lidar.sensor.wire_range_m = 60.0;
    let mut engine = EngineConfig::new(Vehicle::ARDUPILOT_QUAD, vec![lidar.sensor]);
    engine.pacing = Pacing::Lockstep;
    engine.map.size_m = [128.0, 96.0, 32.0];
    let (listen, link_sender) = ((Ipv4Addr::LOCALHOST, 1).into(), Ipv4Addr::LOCALHOST.into());
    let mut settings = Settings {
        engine,
        mission: Mission::new(Vec::new(), 8.0),
        mission_file: None,
        take_off_m: 6.0,
        is_take_off_given: false,
        lands: true,
        is_advisory: false,
        arms: true,
        link_timeout_s: 30.0,
        checks_timeout_s: 30.0,
        link: Some(Address::UdpIn(listen)),
        link_sender,
        system_id: 1,
        handover_channel: None,
        auto_hands_over: false,
        signing_key: None,
        station: None,
        lidars: vec![SensorSource::Udp(Connection {
            driver: Driver::Rays,
            listen,
            sender: link_sender,
            mount: Mount::new(&lidar.sensor, Vec::new()),
        })],
        ros: None,
    };
    adjust(&mut settings);
    let (settings, position_m) = (Arc::new(settings), home_under_m(&world, scenario.start_m).unwrap());
    test(&mut Rig {
        autopilot: StandInAutopilot::new(&settings, &scenario, world.clone(), position_m, 0),
        conductor: FlightSupervisor::new(settings.clone(), None),
        control: Control::new(settings.clone(), Backend::CPU, None),
        scanner: Scanner::new(&world, &scenario, &[lidar], 0),
        collision_checker: CollisionChecker::new(&world, settings.engine.vehicle.radius_m),
        settings,
        line: Box::new(|bytes| bytes),
        ray_copies: 1,
        is_control_frozen: false,
        ticks: 0,
        pose: Pose { time_s: 0.0, position_m, velocity_mps: DVec3::ZERO, world_from_body: glam::DQuat::IDENTITY },
        events: Vec::new(),
        sent: Vec::new(),
        shown: Vec::new(),
        ending: None,
    });
}

impl Rig<'_> {
    pub(crate) fn now_s(&self) -> f64 {
        f64::from(self.ticks) * TICK_S
    }

    pub(crate) fn speed_mps(&self) -> f64 {
        self.pose.velocity_mps.length()
    }

    pub(crate) fn has_said(&self, name: &str) -> bool {
        self.events.iter().any(|event| event == name)
    }

    /// Of the last setpoint.
    pub(crate) fn commanded_mps(&self) -> f32 {
        let speed = |sent: &Message| {
            if let Message::SetPositionTargetLocalNed(it) = sent {
                Some(glam::Vec3::from(it.velocity).length())
            } else {
                None
            }
        };
        self.sent.iter().rev().find_map(speed).unwrap()
    }

    fn tick(&mut self) {
        self.ticks += 1;
        let now_s = self.now_s();
        for pose in self.autopilot.advance_to(now_s + 1e-6) {
            self.pose = pose;
            self.collision_checker.watch(pose, self.autopilot.is_guided(), self.autopilot.is_landed());
            for rays in self.scanner.scan_to(pose) {
                let rays = rays.iter().flat_map(|&ray| std::iter::repeat_n(ray, self.ray_copies)).collect();
                self.control.scan(Scan { rays, ..Scan::empty(0, Timebase::Autopilot) });
            }
        }
        assert!(!self.collision_checker.has_collided(), "collided at {:?}", self.pose);
        self.conductor.receive(&(self.line)(self.autopilot.take_frames().concat()), now_s);
        if self.ticks.is_multiple_of(3) && !self.is_control_frozen {
            self.conductor.receive_report(self.control.step(now_s));
        }
        // Unlike the program, it goes on turning after the end, to show that nothing more would be commanded.
        let tick = self.conductor.tick(now_s);
        self.sent.extend(Codec::new([1, 1], None).read(&tick.frames.concat()).into_iter().map(|(_, message)| message));
        self.shown.extend(
            Codec::new([255, 190], None).read(&tick.station_frames.concat()).into_iter().map(|(_, message)| message),
        );
        self.autopilot.receive(&(self.line)(tick.frames.concat()));
        self.control.apply_input(tick.control_input, now_s);
        self.events.extend(tick.notes.into_iter().map(|note| note.name));
        self.ending = tick.ending;
    }

    pub(crate) fn run_for(&mut self, duration_s: f64) {
        for _ in 0..(duration_s / TICK_S).round() as u32 {
            self.tick();
        }
    }

    pub(crate) fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        while !is_done(self) {
            assert!(self.now_s() < 120.0, "still at {:?} after {:?}", self.pose, self.events);
            self.tick();
        }
    }

    pub(crate) fn speed_up(&mut self) {
        self.run_until(|rig| rig.speed_mps() > 7.7);
    }

    pub(crate) fn finish(&mut self) -> ExitReason {
        self.run_until(|rig| rig.ending.is_some());
        self.ending.clone().unwrap()
    }
}
