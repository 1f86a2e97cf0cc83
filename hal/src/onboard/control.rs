//! The control loop: poses and scans go to the engine, and a report goes back at each step.

use std::sync::Arc;

use glam::DVec3;
use hedgehop_engine::{Backend, Echo, Engine, EngineConfig, Event, LegOutcome, Mission, Motion, VoxelState};

use super::corrections::CorrectionReporter;
use super::sectors::Sectors;
use super::{ControlInput, Report, Setpoint, Settings, without_figures};
use crate::StatusEvent;
use crate::lidar::{Scan, Timebase};
use crate::log::{Entry, Log, LoggedEngine};

const SENSOR_SILENCE_S: f64 = 0.5;
/// A covered lidar, or one whose laser is off, reports open air all round.
const ECHO_SILENCE_S: f64 = 3.0;
const DROP_NOTE_PERIOD_S: f64 = 10.0;

/// The times of a sensor's last ray and of its last return, and why its topic gives none.
#[derive(Clone, Default)]
struct LastSeen {
    ray_s: Option<f64>,
    echo_s: Option<f64>,
    fault: Option<String>,
}

/// The control loop. It runs the engine once it has been given a mission.
pub struct Control {
    settings: Arc<Settings>,
    backend: Backend,
    log: Option<Log>,
    /// The engine, once there is a mission. It is made only here, by `Engine::new`, so it always has its guard.
    engine: Option<LoggedEngine>,
    is_paused: bool,
    /// The number of the last mission that the engine was offered.
    offered_mission_number: u32,
    speed_limit_mps: Option<f64>,
    pilot_command: Option<Motion>,
    /// The number of steps that earlier engines have logged.
    earlier_steps: u64,
    /// Why the engine refused a mission, until that has been reported.
    refusal: Option<StatusEvent>,
    sectors: Option<Sectors>,
    corrections: CorrectionReporter,
    autopilot_offset_s: Option<f64>,
    last_seen: Vec<LastSeen>,
    /// The number of dropped rays that was last reported.
    noted_drops: u64,
    noted_drops_s: Option<f64>,
    noted_log_fault: Option<String>,
    /// The last set-up warning that was reported for each sensor.
    noted_set_up_warnings: Vec<Option<String>>,
    /// The planned path, if it has changed since it was last taken.
    new_path_m: Option<Vec<DVec3>>,
    report: Report,
}

impl Control {
    /// The engine, once there is a mission. Tests inject faults through it.
    pub fn engine_mut(&mut self) -> Option<&mut Engine> {
        self.engine.as_mut().map(|logged| &mut logged.engine)
    }

    /// Creates a control loop that has no engine yet.
    pub fn new(settings: Arc<Settings>, backend: Backend, log: Option<Log>) -> Self {
        let sensors = settings.lidars.len();
        Self {
            sectors: None,
            settings,
            backend,
            log,
            engine: None,
            is_paused: true,
            offered_mission_number: 0,
            speed_limit_mps: None,
            pilot_command: None,
            earlier_steps: 0,
            refusal: None,
            corrections: CorrectionReporter::new(sensors),
            autopilot_offset_s: None,
            last_seen: vec![LastSeen::default(); sensors],
            noted_drops: 0,
            noted_drops_s: None,
            noted_log_fault: None,
            noted_set_up_warnings: vec![None; sensors],
            new_path_m: None,
            report: Report { packets: vec![Default::default(); sensors], ..Report::default() },
        }
    }

    /// Starts the engine on its first mission, or gives it another.
    fn offer_mission(&mut self, (config, mission): (EngineConfig, Mission), number: u32, now_s: f64) {
        self.offered_mission_number = number;
        match &mut self.engine {
            // The supervisor has checked both. With no engine there are no setpoints, and it gives up.
            None => {
                self.engine = LoggedEngine::new(config, mission, self.backend.clone(), self.log.clone(), now_s).ok();
                if let Some(engine) = &mut self.engine {
                    engine.steps = self.earlier_steps;
                }
            }
            Some(engine) => {
                if let Err(error) = engine.set_mission(mission) {
                    self.refusal = Some(StatusEvent::warning("order-refused", format!("Hovering, for its {error}")));
                    return;
                }
            }
        }
        self.report.mission_number = number;
        self.report.last_missed_leg = None;
        self.report.last_outcome = None;
        self.report.phase = None;
    }

    /// What the engine has learnt of the vehicle and its surroundings does not hold once somebody else has flown it.
    fn end_engine(&mut self) {
        let Some(engine) = self.engine.take() else { return };
        self.earlier_steps = engine.steps;
        self.new_path_m = Some(Vec::new());
        self.offered_mission_number = 0;
        self.speed_limit_mps = None;
        self.corrections = CorrectionReporter::new(self.settings.lidars.len());
        let Report { time_s, worst_gap_s, input, .. } = self.report;
        let packets = std::mem::take(&mut self.report.packets);
        self.report = Report { time_s, worst_gap_s, input, packets, ..Report::default() };
    }

    /// Takes the supervisor's poses and state, and starts the engine when they first include a mission.
    pub fn apply_input(&mut self, input: ControlInput, now_s: f64) {
        if input.mission.is_none() {
            self.end_engine();
        }
        self.pilot_command = input.pilot_command;
        if let Some(mission) = input.mission.filter(|_| input.mission_number != self.offered_mission_number) {
            self.offer_mission((*mission).clone(), input.mission_number, now_s);
        }
        // An engine that has refused a mission still has the last, which is no longer wanted.
        self.is_paused = input.is_paused || self.report.mission_number != input.mission_number;
        if let Some(engine) = &mut self.engine {
            engine.set_paused(self.is_paused);
            if input.speed_limit_mps != self.speed_limit_mps
                && engine.set_speed_limit_mps(input.speed_limit_mps).is_ok()
            {
                self.speed_limit_mps = input.speed_limit_mps;
            }
        }
        if input.wants_obstacle_distances {
            self.sectors.get_or_insert_with(|| Sectors::new(&self.settings.engine)).is_landed = input.is_landed;
        } else {
            self.sectors = None;
        }
        self.autopilot_offset_s = input.autopilot_offset_s;
        for mut pose in input.poses {
            pose.time_s += self.autopilot_offset_s.unwrap_or(0.0);
            if let Some(engine) = &mut self.engine {
                engine.push_pose(pose);
            }
            if let Some(sectors) = &mut self.sectors {
                sectors.set_pose(pose);
            }
        }
    }

    /// Puts a scan's rays on the host's clock, and passes them to the engine.
    pub fn scan(&mut self, Scan { sensor, timebase, mut rays, counts, fault }: Scan) {
        let (Some(last_seen), Some(packets)) = (self.last_seen.get_mut(sensor), self.report.packets.get_mut(sensor))
        else {
            return;
        };
        *packets = counts;
        last_seen.fault = fault;
        let Some(offset_s) = (if timebase == Timebase::Own { Some(0.0) } else { self.autopilot_offset_s }) else {
            return;
        };
        for ray in &mut rays {
            ray.time_s += offset_s;
        }
        if let Some(ray) = rays.last() {
            last_seen.ray_s = Some(ray.time_s);
        }
        if let Some(ray) = rays.iter().rfind(|ray| matches!(ray.echo, Echo::Hit { .. })) {
            last_seen.echo_s = Some(ray.time_s);
        }
        if !rays.is_empty() {
            if let Some(engine) = &mut self.engine {
                engine.push_rays(sensor, &rays);
            }
            if let Some(sectors) = &mut self.sectors {
                sectors.add(sensor, &rays);
            }
        }
    }

    /// Steps the engine, and returns its setpoint with the state of the flight.
    pub fn step(&mut self, now_s: f64) -> Report {
        let (report, mut notes) = (&mut self.report, Vec::new());
        // The engine logs its own events, and these are logged below.
        let mut own_notes = Vec::from_iter(self.refusal.take());
        if let Some(engine) = &mut self.engine {
            if let Some(command) = self.pilot_command {
                engine.set_pilot_command(command);
            }
            let step = engine.step(now_s);
            let gap_s = match report.time_s {
                Some(last_s) if report.setpoint.is_some() => now_s - last_s,
                _ => 0.0,
            };
            report.setpoint = Some(Setpoint {
                velocity_mps: step.world_velocity_mps,
                feed_forward: step.feed_forward,
                yaw_rate_rps: step.motion.yaw_rate_rps,
                expires_s: step.expires_s,
                is_stop: self.is_paused,
                position_error_m: step.position_error_m,
            });
            own_notes.extend(self.corrections.observe(&engine.engine, &step, now_s));
            report.is_finished = step.is_finished;
            report.waypoints_done = step.waypoints_done;
            report.worst_gap_s = report.worst_gap_s.max(gap_s);
            report.input = engine.engine.input_counts();
            for event in &step.events {
                if let Event::LegEnded { leg, outcome, .. } = *event {
                    if outcome != LegOutcome::Reached {
                        report.last_missed_leg = Some(leg);
                    }
                    report.legs_reached += usize::from(outcome == LegOutcome::Reached);
                    report.legs_missed += usize::from(outcome != LegOutcome::Reached);
                    report.last_outcome = Some(outcome);
                    self.new_path_m = Some(Vec::new());
                }
                if let Event::Planned { path_m, .. } = event {
                    self.new_path_m = Some(path_m.clone());
                }
                if matches!(event, Event::InputStale | Event::InputFresh) {
                    report.is_input_stale = matches!(event, Event::InputStale);
                }
                if let Event::PhaseChanged { phase, .. } = *event {
                    report.phase = Some(phase);
                }
                notes.extend(StatusEvent::of(event));
            }
        }
        report.time_s = Some(now_s);
        own_notes.extend(self.note_drops(now_s));
        own_notes.extend(self.note_log_fault());
        own_notes.extend(self.note_set_up_warnings());
        for note in own_notes {
            if let Some(log) = &self.log {
                log.add(Entry::Note(now_s, note.clone()));
            }
            notes.push(note);
        }
        let obstacle_distances =
            self.sectors.as_mut().and_then(|sectors| sectors.obstacle_distances(now_s)).map(Box::new);
        Report { sensor_fault: self.sensor_fault(now_s), obstacle_distances, notes, ..self.report.clone() }
    }

    pub(super) fn take_new_path_m(&mut self) -> Option<Vec<DVec3>> {
        self.new_path_m.take()
    }

    /// The centres of the occupied voxels. There are none until the engine runs.
    pub(super) fn occupied_m(&self) -> Vec<DVec3> {
        let map = self.engine.as_ref().and_then(|logged| logged.engine.map());
        map.map(|map| map.voxels_m(VoxelState::Occupied).collect()).unwrap_or_default()
    }

    fn sensor_fault(&self, now_s: f64) -> Option<String> {
        let mut sensors = (1..).zip(&self.settings.lidars).zip(self.last_seen.iter().zip(&self.report.packets));
        sensors.find_map(|((number, lidar), (last_seen, packets))| {
            let fault = if let Some(fault) = lidar.disqualification(packets) {
                fault
            } else if last_seen.ray_s.is_none_or(|ray_s| (now_s - ray_s).abs() >= SENSOR_SILENCE_S) {
                last_seen.fault.clone().or(lidar.fault(packets)).unwrap_or_else(|| "has no fresh rays".to_owned())
            } else if last_seen.echo_s.is_none_or(|echo_s| now_s - echo_s >= ECHO_SILENCE_S) {
                lidar.fault(packets).unwrap_or_else(|| "has had no echo; is it covered?".to_owned())
            } else {
                return None;
            };
            Some(format!("sensor {number} {fault}"))
        })
    }

    fn note_drops(&mut self, now_s: f64) -> Option<StatusEvent> {
        let queued = self.report.packets.iter().map(|packets| packets.rays_overflowed).sum::<u64>();
        let dropped = queued + self.report.input.rays_overflowed;
        let is_due = self.noted_drops_s.is_none_or(|noted_s| now_s - noted_s > DROP_NOTE_PERIOD_S);
        if dropped <= self.noted_drops || !is_due {
            return None;
        }
        self.noted_drops = dropped;
        self.noted_drops_s = Some(now_s);
        Some(StatusEvent::warning(
            "rays-dropped",
            format!("Rays come faster than they can be mapped: {dropped} dropped"),
        ))
    }

    fn note_set_up_warnings(&mut self) -> Vec<StatusEvent> {
        let mut notes = Vec::new();
        let lidars = self.settings.lidars.iter().zip(&self.report.packets).zip(&self.last_seen);
        for ((number, ((lidar, packets), last_seen)), noted) in (1..).zip(lidars).zip(&mut self.noted_set_up_warnings) {
            // Before the flight, the preflight checks report a topic's fault.
            let topic_fault = last_seen.fault.clone().filter(|_| self.engine.is_some());
            let warning = lidar.udp().and_then(|connection| connection.set_up_warning(packets)).or(topic_fault);
            let is_news = |warning: &String| noted.as_deref().map(without_figures) != Some(without_figures(warning));
            if let Some(warning) = warning.filter(is_news) {
                notes.push(StatusEvent::warning("caution", format!("Sensor {number} {warning}")));
                *noted = Some(warning);
            }
        }
        notes
    }

    fn note_log_fault(&mut self) -> Option<StatusEvent> {
        let fault = self.log.as_ref()?.fault().filter(|&fault| self.noted_log_fault.as_deref() != Some(fault))?;
        self.noted_log_fault = Some(fault.to_owned());
        Some(StatusEvent::warning("log-failed", format!("The log has failed, and the flight goes on: {fault}")))
    }
}
