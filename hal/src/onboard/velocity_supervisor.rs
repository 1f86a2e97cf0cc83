//! The supervisor for a vehicle with no MAVLink link. Its poses are odometry, and its commands go to a ROS topic.
//!
//! Another program takes off, lands and decides whether the commands are followed. None is sent before the first goal.

use std::sync::Arc;

use glam::{DQuat, DVec3};
use hedgehop_engine::{EngineConfig, Mission, Pose};

use super::orders::{RepeatFilter, check_reach};
use super::{ControlInput, ExitReason, Outcome, Report, Setpoint, Settings, without_figures};
use crate::StatusEvent;
use crate::log::{Entry, Log};
use crate::ros::display::VehicleState;
use crate::ros::{Goal, Odometry, OdometryFrame, OdometryWatch, RosInput};

/// The last command is repeated at this interval if there is no new one.
const REPEAT_S: f64 = 0.04;
const HOVERING_MPS: f64 = 0.5;
/// A hovering vehicle leans into a wind by less. More means that the odometry's frame is not level.
const MAX_HOVER_TILT_DEG: f64 = 10.0;
const REPORT_TIMEOUT_S: f64 = 0.5;
/// Stops are sent for this long before the program ends.
const LEAVING_S: f64 = 2.0;

/// The result of one tick.
pub struct VelocityTick {
    /// The command to publish, in the odometry's fixed frame.
    pub command: Option<Setpoint>,
    /// The input for the control loop.
    pub control_input: ControlInput,
    /// Status events to show to the operator.
    pub notes: Vec<StatusEvent>,
    /// Why the program ends, once it does.
    pub ending: Option<ExitReason>,
}

/// Flies to goals on odometry alone.
pub struct VelocitySupervisor {
    settings: Arc<Settings>,
    log: Option<Log>,
    odometry: OdometryWatch,
    poses: Vec<Pose>,
    pub(super) report: Report,
    mission: Option<Arc<(EngineConfig, Mission)>>,
    mission_number: u32,
    /// The last goal has been reached or given up.
    has_arrived: bool,
    /// The last command, and when it was sent. It is `None` before the first goal.
    sent: Option<(Setpoint, f64)>,
    pub(super) worst_gap_s: f64,
    /// Why it was last said not to be ready, or `None` if it was said to be.
    announced_fault: Option<String>,
    has_been_ready: bool,
    /// Why the program is ending, and since when.
    leaving: Option<(ExitReason, f64)>,
    repeats: RepeatFilter,
    notes: Vec<StatusEvent>,
}

impl VelocitySupervisor {
    /// Creates a supervisor that waits for a goal. Its clock starts at zero.
    pub fn new(settings: Arc<Settings>, log: Option<Log>) -> Self {
        Self {
            settings,
            log,
            odometry: OdometryWatch::default(),
            poses: Vec::new(),
            report: Report::default(),
            mission: None,
            mission_number: 0,
            has_arrived: false,
            sent: None,
            worst_gap_s: 0.0,
            announced_fault: Some(String::new()),
            has_been_ready: false,
            leaving: None,
            repeats: RepeatFilter::default(),
            notes: Vec::new(),
        }
    }

    /// Takes odometry or a goal.
    pub fn receive_from_ros(&mut self, input: RosInput, now_s: f64) {
        match input {
            RosInput::Odometry(odometry) => {
                // The map and the goal were in the earlier frame, and nothing says where that now lies.
                if self.odometry.note(&odometry) && self.mission.take().is_some() {
                    let text = "The odometry has jumped or had a gap: stopping. Give the goal again";
                    self.announce(StatusEvent::warning("odometry-lost", text), now_s);
                }
                self.poses.extend(pose_of(&odometry));
            }
            RosInput::OdometryFault(problem) => self.odometry.problem = Some(problem),
            RosInput::Goal(goal) => {
                let note = match goal.and_then(|goal| self.fly_to(&goal, now_s)) {
                    Ok(()) => StatusEvent::info("going-to", "Flying to the given point"),
                    Err(why) => StatusEvent::warning("order-refused", format!("Refused: {why}")),
                };
                if self.repeats.is_news(&note, now_s) {
                    self.announce(note, now_s);
                }
            }
        }
    }

    /// Takes the control loop's report of one step.
    pub fn receive_report(&mut self, mut report: Report) {
        self.notes.append(&mut report.notes);
        self.report = report;
        self.has_arrived |= self.report.is_finished && self.is_report_current();
    }

    /// Ends the flight at the operator's request, as on Ctrl-C.
    pub fn interrupt(&mut self, now_s: f64) {
        let is_on_its_way = self.mission.is_some() && (self.report.last_outcome.is_none() || !self.is_report_current());
        let outcome = if is_on_its_way || self.report.legs_missed > 0 { Outcome::GoalNotMet } else { Outcome::Done };
        self.abandon(ExitReason::new(outcome, "interrupted", "Told to stop"), now_s);
    }

    /// Stops the vehicle, and then exits for this reason.
    pub fn abandon(&mut self, ending: ExitReason, now_s: f64) {
        if self.leaving.is_none() {
            self.announce(ending.note.clone(), now_s);
            self.leaving = Some((ending, now_s));
        }
    }

    /// Decides what to publish. Call it every few milliseconds.
    pub fn tick(&mut self, now_s: f64) -> VelocityTick {
        // On the way to a goal, the engine itself reports what makes it brake.
        if self.mission.is_none() || self.has_arrived {
            self.report_readiness(now_s);
        }
        // A vehicle that has arrived is told to stop, so that it is not drawn back after somebody else has moved it.
        let is_paused = self.leaving.is_some() || self.has_arrived;
        let is_current = self.is_report_current();
        let usable = self.report.setpoint.filter(|it| now_s < it.expires_s && is_current && (!is_paused || it.is_stop));
        let (wanted, mut command) = (usable.unwrap_or_default(), None);
        if let Some((sent, sent_s)) = self.sent
            && (wanted != sent || now_s - sent_s >= REPEAT_S)
        {
            self.worst_gap_s = self.worst_gap_s.max(now_s - sent_s);
            self.sent = Some((wanted, now_s));
            command = Some(wanted);
        }
        let control_input = ControlInput {
            poses: std::mem::take(&mut self.poses),
            mission: self.mission.clone(),
            mission_number: self.mission_number,
            is_paused,
            ..ControlInput::default()
        };
        let has_left = |since_s: f64| self.sent.is_none() || now_s - since_s > LEAVING_S;
        let ending = self.leaving.clone().filter(|&(_, since_s)| has_left(since_s)).map(|(ending, _)| ending);
        VelocityTick { command, control_input, notes: std::mem::take(&mut self.notes), ending }
    }

    pub(super) fn state(&self) -> VehicleState {
        let name = match &self.mission {
            _ if self.leaving.is_some() => "stopping",
            None => "standby",
            Some(_) if self.has_arrived => "hovering",
            Some(_) => "flying",
        };
        VehicleState { name, pose: self.odometry.last.as_ref().and_then(pose_of), odometry_frame: self.frame() }
    }

    /// The odometry's fixed frame is the engine's world frame.
    pub(super) fn frame(&self) -> Option<OdometryFrame> {
        let name = self.odometry.last.as_ref()?.frame.clone();
        Some(OdometryFrame { name, origin_m: DVec3::ZERO, world_from_odometry: DQuat::IDENTITY })
    }

    /// Whether the control loop's last report is about the present goal.
    fn is_report_current(&self) -> bool {
        self.mission.is_some() && self.report.mission_number == self.mission_number
    }

    /// Returns the vehicle's pose, if the odometry, the sensors and the control loop all work.
    fn check(&self, now_s: f64) -> Result<Pose, String> {
        let pose = pose_of(self.odometry.fresh(now_s)?).ok_or("the odometry has only just begun")?;
        if self.report.time_s.is_none_or(|time_s| now_s - time_s > REPORT_TIMEOUT_S) {
            return Err("the control loop is not running".to_owned());
        }
        self.report.sensor_fault.clone().map_or(Ok(pose), Err)
    }

    fn report_readiness(&mut self, now_s: f64) {
        let fault = self.check(now_s).err();
        self.has_been_ready |= fault.is_none();
        if fault.as_deref().map(without_figures) != self.announced_fault.as_deref().map(without_figures) {
            let note = match &fault {
                Some(fault) => StatusEvent::info("waiting", format!("Not ready: {fault}")),
                None => StatusEvent::info("ready", "Ready for a goal"),
            };
            self.announce(note, now_s);
        }
        if let Some(fault) = fault.as_ref().filter(|_| !self.has_been_ready && now_s > self.settings.checks_timeout_s) {
            self.abandon(ExitReason::new(Outcome::Failed, "not-ready", format!("Gave up waiting: {fault}")), now_s);
        }
        self.announced_fault = fault;
    }

    fn fly_to(&mut self, goal: &Goal, now_s: f64) -> Result<(), String> {
        let (pose, engine) = (self.check(now_s)?, &self.settings.engine);
        let tilt_deg = (pose.world_from_body * DVec3::Z).angle_between(DVec3::Z).to_degrees();
        if self.leaving.is_some() {
            return Err("the program is ending".to_owned());
        } else if (self.mission.is_none() || self.has_arrived) && pose.velocity_mps.length() > HOVERING_MPS {
            return Err("it sets off only from a hover".to_owned());
        } else if self.mission.is_none() && tilt_deg > MAX_HOVER_TILT_DEG {
            return Err(format!(
                "by the odometry it hovers at a tilt of {tilt_deg:.0} degrees; that frame must be level"
            ));
        }
        let point_m = goal.in_world_m(self.frame().as_ref(), pose.position_m.z)?;
        check_reach(point_m, pose.position_m)?;
        let mut mission = self.settings.mission.clone();
        if mission.ceiling_z_m.is_some_and(|ceiling_z_m| point_m.z > ceiling_z_m) {
            return Err("the point is above the ceiling".to_owned());
        }
        mission.waypoints_m = vec![point_m];
        let checked = engine.check_for(&mission).and_then(|()| engine.check_equipment(Some(&mission)));
        checked.map_err(|error| format!("its {error}"))?;
        self.mission = Some(Arc::new((engine.clone(), mission)));
        self.mission_number = self.mission_number.wrapping_add(1);
        self.has_arrived = false;
        self.sent.get_or_insert((Setpoint::default(), now_s));
        Ok(())
    }

    pub(super) fn announce(&mut self, note: StatusEvent, now_s: f64) {
        if let Some(log) = &self.log {
            log.add(Entry::Note(now_s, note.clone()));
        }
        self.notes.push(note);
    }
}

fn pose_of(odometry: &Odometry) -> Option<Pose> {
    let Odometry { time_s, position_m, rotation, .. } = *odometry;
    Some(Pose { time_s, position_m, velocity_mps: odometry.velocity_mps?, world_from_body: rotation })
}
