//! The closed loop: the aircraft moves, the lidars scan, the engine commands.

use glam::{DQuat, DVec3};
use hedgehop_engine::land::Lander;
use hedgehop_engine::{
    Backend, ConfigError, Engine, Event, Fence, InputCounts, Landing, Mission, Phase, Pose, Ray, Step, simulation,
};
use hedgehop_formats::TrajectoryRow;
use hedgehop_hal::log::{Log, LoggedEngine, Start};
use hedgehop_world::World;

use crate::aircraft::{Aircraft, Setpoint};
use crate::fault_injector::FaultInjector;
use crate::ground_truth::GroundTruth;
use crate::lidar::{SimulatedLidar, Surfaces};
use crate::scenario::{FaultKind, Scenario};
use crate::touchdown::{Touchdown, has_body_struck, rotor_clearance_m, standing_z_m};

const CONTROL_HZ: f64 = 20.0;
const SUBSTEPS: usize = 5;
const SUBSTEP_S: f64 = 1.0 / (CONTROL_HZ * SUBSTEPS as f64);
pub(crate) const MAX_CLEARANCE_M: f64 = 30.0;
/// Positions are rounded to a multiple of this before the origin is added. The sum is then exact, so a flight does not
/// depend on where its origin lies.
const POSITION_QUANTUM_M: f64 = 1.0 / (1 << 20) as f64;
/// With the `site-blocked` fault, the crate appears when the vehicle is this near the site and flying towards it.
const INTRUSION_M: f64 = 40.0;
const CLOSING_COSINE: f64 = 0.9;

/// A flight in progress.
pub struct Simulation<'a> {
    truth: GroundTruth<'a>,
    lidars: Vec<SimulatedLidar>,
    lander: Lander,
    landing: Option<Landing>,
    /// True during take-off and touchdown. The bounding sphere may then touch the ground, so clearance is measured from
    /// the rotor instead.
    is_over_a_pad: bool,
    chosen_m: Option<DVec3>,
    touchdown: Option<Touchdown>,
    radius_m: f64,
    seed: u64,
    origin_m: DVec3,
    aircraft: Aircraft,
    fault_injector: FaultInjector,
    engine: LoggedEngine,
    backend: Backend,
    steps: u64,
}

/// The state of the simulation at the end of one control step.
#[derive(Clone, Debug)]
pub struct SimStep {
    /// The vehicle's ground-truth state.
    pub state: TrajectoryRow,
    /// The minimum distance from the vehicle's bounding sphere to any true surface during the step, up to 30 m. During
    /// take-off and touchdown it is measured from the rotor, if that gives more.
    pub clearance_m: f64,
    /// The engine's command and events for this step.
    pub output: Step,
}

impl<'a> Simulation<'a> {
    /// Starts a flight with an empty map. The vehicle hovers at the start or stands under it, facing the first
    /// waypoint.
    pub fn new(scenario: &Scenario, world: &'a World, backend: Backend, seed: u64) -> Result<Self, ConfigError> {
        Self::logged(scenario, world, backend, seed, None)
    }

    /// Starts a flight as [`Self::new`] does, and records it in `log` if one is given.
    pub fn logged(
        scenario: &Scenario,
        world: &'a World,
        backend: Backend,
        seed: u64,
        log: Option<Log>,
    ) -> Result<Self, ConfigError> {
        let origin_m = scenario.origin_m();
        let vehicle = simulation::slowed(&scenario.vehicle, scenario.conditions.sluggishness);
        let mission = scenario.mission_in(world);
        let first_m = scenario.start_m - origin_m - DVec3::Z * mission.take_off_m.unwrap_or(0.0);
        let mut aircraft = Aircraft::hovering(
            vehicle,
            scenario.conditions.dynamics,
            first_m,
            scenario.start_yaw_rad(),
            scenario.wind,
            seed,
        );
        aircraft.pose_noise = scenario.conditions.pose_noise;
        aircraft.resting_m = mission.take_off_m.map(|_| first_m);
        let mut simulation = Self {
            truth: GroundTruth::of(world),
            lidars: scenario.lidars.iter().map(|&lidar| SimulatedLidar::new(lidar, Surfaces::of(scenario))).collect(),
            lander: scenario.lander.clone(),
            landing: mission.landing.clone(),
            is_over_a_pad: mission.take_off_m.is_some(),
            chosen_m: None,
            touchdown: None,
            radius_m: vehicle.radius_m,
            seed,
            origin_m,
            aircraft,
            fault_injector: FaultInjector::new(scenario, seed),
            engine: logged_engine(scenario, mission, &backend, log)?,
            backend,
            steps: 0,
        };
        simulation.engine.push_pose(simulation.placed(simulation.aircraft.true_pose(0.0)));
        Ok(simulation)
    }

    /// Returns the vehicle's current ground-truth state.
    pub fn state(&self) -> TrajectoryRow {
        let pose = self.placed(self.aircraft.true_pose(self.steps as f64 / CONTROL_HZ));
        state_of(Pose { world_from_body: DQuat::from_rotation_z(self.aircraft.yaw_rad()), ..pose })
    }

    /// Advances the simulation by one control step of 50 ms.
    pub fn step(&mut self) -> SimStep {
        self.step_with_ray_hook(|_| {})
    }

    /// Advances as [`Self::step`] does, but lets `ray_hook` change each sensor's rays before the engine gets them.
    pub fn step_with_ray_hook(&mut self, mut ray_hook: impl FnMut(&mut Vec<Ray>)) -> SimStep {
        let [from_s, to_s] = [self.steps, self.steps + 1].map(|steps| steps as f64 / CONTROL_HZ);
        self.steps += 1;
        let mut truths = vec![self.aircraft.true_pose(from_s)];
        for substep in 1..=SUBSTEPS {
            let time_s = from_s + substep as f64 * SUBSTEP_S;
            self.aircraft.advance(SUBSTEP_S);
            self.check_ground_contact(time_s);
            truths.push(self.aircraft.true_pose(time_s));
            let reported = self.aircraft.reported_pose(time_s);
            self.fault_injector.send_pose(self.placed(reported));
        }

        let origin_m = self.origin_m;
        let pose_at = |time_s: f64| -> (DVec3, DQuat) {
            let substeps = ((time_s - from_s) / SUBSTEP_S).clamp(0.0, SUBSTEPS as f64 - 1e-9);
            let before = &truths[substeps as usize];
            let after = &truths[substeps as usize + 1];
            let fraction = substeps.fract();
            (
                quantised(before.position_m.lerp(after.position_m, fraction)) + origin_m,
                before.world_from_body.lerp(after.world_from_body, fraction),
            )
        };
        for (number, lidar) in self.lidars.iter().enumerate() {
            let mut rays =
                lidar.scan(&self.truth, [from_s, to_s], self.seed.wrapping_mul(8).wrapping_add(number as u64), pose_at);
            ray_hook(&mut rays);
            self.fault_injector.send_scan([from_s, to_s], number, lidar.sensor(), rays);
        }
        self.fault_injector.deliver(to_s, &mut self.engine);
        let begins =
            |kind| self.fault_injector.has(kind, from_s) && !self.fault_injector.has(kind, from_s - 1.0 / CONTROL_HZ);
        if begins(FaultKind::PlannerHang) {
            simulation::hang_planner(&mut self.engine.engine);
        }
        if begins(FaultKind::GpuLost) {
            simulation::lose_device(&self.backend);
        }
        let step = self.engine.step(to_s);
        let setpoint = Setpoint {
            velocity_mps: step.feed_forward.map_or(step.world_velocity_mps, |it| it.velocity_mps),
            acceleration_mps2: step.feed_forward.map_or(DVec3::ZERO, |it| it.acceleration_mps2),
            heading_velocity_mps: Some(step.motion.velocity_mps),
            yaw_rate_rps: step.motion.yaw_rate_rps,
        };
        self.aircraft.command(if step.expires_s > to_s { setpoint } else { Setpoint::STOP });
        let (state, clearance_m) = (self.state(), self.min_clearance_m(&truths));
        self.track_landing(&step.events, &state);
        SimStep { state, clearance_m, output: step }
    }

    fn check_ground_contact(&mut self, time_s: f64) {
        let pose = self.placed(self.aircraft.true_pose(time_s));
        if !self.is_over_a_pad || pose.velocity_mps.z >= 0.0 {
            return;
        }
        let standing_z_m = standing_z_m(&self.truth, &self.lander, pose.position_m, self.aircraft.yaw_rad());
        if standing_z_m.is_some_and(|z_m| pose.position_m.z <= z_m) {
            self.aircraft.resting_m = Some(self.aircraft.position_m());
            // A later and better touchdown does not make up for a bad one.
            if let Some(landing) = &self.landing
                && self.chosen_m.is_some()
                && self.touchdown.is_none_or(|it| it.fault.is_none())
            {
                self.touchdown = Some(Touchdown::judged(&self.truth, landing, &pose));
            }
        }
    }

    fn track_landing(&mut self, events: &[Event], state: &TrajectoryRow) {
        for event in events {
            match *event {
                Event::SiteChosen { site_m, .. } => self.chosen_m = Some(site_m),
                Event::PhaseChanged { phase, .. } => {
                    self.is_over_a_pad = !matches!(phase, Phase::Goal | Phase::Search | Phase::Land | Phase::NoSite)
                }
                _ => {}
            }
        }
        let is_closing = |site_m: &DVec3| {
            let way_m = (site_m - state.position_m).truncate();
            let course = state.velocity_mps.truncate().normalize_or_zero();
            way_m.length() < INTRUSION_M && way_m.normalize_or_zero().dot(course) > CLOSING_COSINE
        };
        let is_due = self.fault_injector.has(FaultKind::SiteBlocked, state.time_s) && !self.truth.has_intruder();
        if is_due
            && let Some(site_m) = self.chosen_m
            && is_closing(&site_m)
        {
            self.truth.put_crate_on(site_m);
        }
    }

    /// Returns the touchdown, if the vehicle is on the ground or has touched down badly.
    pub fn touchdown(&self) -> Option<Touchdown> {
        self.touchdown.filter(|touchdown| self.aircraft.resting_m.is_some() || touchdown.fault.is_some())
    }

    /// Moves the aircraft by this offset over a quarter of a second, as a violent gust would.
    pub fn displace(&mut self, offset_m: DVec3) {
        self.aircraft.displace(offset_m);
    }

    /// Abandons the mission.
    pub fn emergency_stop(&mut self) {
        self.engine.emergency_stop();
    }

    /// Gives the engine a geofence, in the world's frame.
    pub fn set_fence(&mut self, fence: Fence) -> Result<(), ConfigError> {
        self.engine.set_fence(fence)
    }

    /// Gives the engine another mission, in the world's frame.
    pub fn set_mission(&mut self, mission: Mission) -> Result<(), ConfigError> {
        self.engine.set_mission(mission.clone())?;
        self.landing = mission.landing;
        Ok(())
    }

    /// Returns the engine's counts of accepted and rejected input.
    pub fn input_counts(&self) -> InputCounts {
        self.engine.engine.input_counts()
    }

    /// Returns the correction that the engine adds to this sensor's timestamps.
    pub fn clock_offset_s(&self, sensor: usize) -> f64 {
        self.engine.engine.clock_offset_s(sensor)
    }

    /// Returns the durations of the last plan and of the last round of landing-site evaluation.
    pub fn job_times(&self) -> [Option<std::time::Duration>; 2] {
        simulation::job_times(&self.engine.engine)
    }

    fn placed(&self, pose: Pose) -> Pose {
        Pose { position_m: quantised(pose.position_m) + self.origin_m, ..pose }
    }

    /// Returns a lower bound on the clearance along the whole path. An obstacle may lie between the spheres of two
    /// samples, so the bound allows for the distance between them.
    fn min_clearance_m(&self, truths: &[Pose]) -> f64 {
        let distance_m =
            |pose: &Pose| self.truth.distance_m(self.placed(*pose).position_m, MAX_CLEARANCE_M + self.radius_m);
        let nearest_m = truths.iter().map(distance_m).fold(f64::INFINITY, f64::min).max(0.0);
        let stride_m =
            truths.array_windows().map(|[from, to]| from.position_m.distance(to.position_m)).fold(0.0, f64::max);
        let sphere_m = (nearest_m.powi(2) - (0.5 * stride_m).powi(2)).max(0.0).sqrt() - self.radius_m;
        if !(self.is_over_a_pad && sphere_m < self.lander.rotor_height_m) {
            return sphere_m;
        }
        match truths.last().map(|&pose| self.placed(pose)) {
            None => sphere_m,
            Some(pose) if has_body_struck(&self.truth, &self.lander, &pose) => 0.0,
            Some(pose) => sphere_m
                .max(rotor_clearance_m(&self.truth, &self.lander, &pose, MAX_CLEARANCE_M) - SUBSTEPS as f64 * stride_m),
        }
    }
}

/// Converts a pose to a row of a trajectory.
pub fn state_of(Pose { time_s, position_m, velocity_mps, world_from_body }: Pose) -> TrajectoryRow {
    let heading_deg = (90.0 - (world_from_body * DVec3::X).truncate().to_angle().to_degrees()).rem_euclid(360.0);
    TrajectoryRow { time_s, position_m, velocity_mps, heading_deg }
}

fn quantised(position_m: DVec3) -> DVec3 {
    (position_m / POSITION_QUANTUM_M).round() * POSITION_QUANTUM_M
}

fn logged_engine(
    scenario: &Scenario,
    mission: Mission,
    backend: &Backend,
    log: Option<Log>,
) -> Result<LoggedEngine, ConfigError> {
    let config = scenario.engine_config();
    if scenario.has_guard {
        return LoggedEngine::new(config, mission, backend.clone(), log, 0.0);
    }
    let start = Start { time_s: 0.0, config, mission, backend: backend.name().to_owned() };
    Ok(LoggedEngine::around_unguarded(unguarded_engine(&start, backend)?, start, log))
}

/// The engine of a scenario with `guard = false`, or of the replay of one.
pub fn unguarded_engine(start: &Start, backend: &Backend) -> Result<Engine, ConfigError> {
    simulation::unguarded_engine(start.config.clone(), start.mission.clone(), backend.clone())
}
