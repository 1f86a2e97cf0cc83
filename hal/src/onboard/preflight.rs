//! The preflight checks, which must pass before the supervisor takes control.

use glam::DVec3;
use hedgehop_engine::{ConfigError, EngineConfig, Mission};
use hedgehop_missions::Route;

use super::stopover::{self, Layover};
use super::{ExitReason, Outcome, Report, Settings};
use crate::autopilot::{Home, MissionKey, Session, Stored, braking, sticks};

/// The control loop has stopped if its last report is older.
const REPORT_TIMEOUT_S: f64 = 0.5;
/// With a longer round trip, the poses are too old for the guard, or its commands arrive too late.
const MAX_ROUND_TRIP_S: f64 = 0.2;
const SAME_HEIGHT_M: f64 = 0.05;
pub(super) const NO_MISSION: &str = "the config has no waypoints, and the autopilot no mission";

/// A flight that has passed the checks.
pub(super) struct FlightPlan {
    pub home: Home,
    /// What is being flown.
    pub route: Route,
    /// The mission from its first item. Its geofence binds every route.
    pub whole_route: Route,
    /// The engine's configuration, as the autopilot's parameters limit it.
    pub engine: EngineConfig,
    /// The item of the autopilot's mission at which it starts, if that is not the first.
    pub resumed_item: Option<u32>,
    pub mission_key: MissionKey,
}

/// Why the preflight checks do not pass.
pub(super) enum PreflightFailure {
    /// The fault may clear with time.
    Waiting(String),
    /// The mission cannot be flown, so waiting will not help.
    BadMission(String),
}

impl PreflightFailure {
    pub(super) fn ending(&self) -> ExitReason {
        match self {
            Self::Waiting(fault) => ExitReason::new(Outcome::Failed, "not-ready", format!("Gave up waiting: {fault}")),
            Self::BadMission(problem) => {
                ExitReason::new(Outcome::BadMission, "bad-mission", format!("It cannot be flown: {problem}"))
            }
        }
    }
}

/// Checks the link, the estimator and the sensors.
pub(super) fn check_devices(session: &Session, report: &Report, now_s: f64) -> Result<(), PreflightFailure> {
    let telemetry = &session.telemetry;
    let round_trip_s = telemetry.round_trips.typical_s();
    let lag = format!(
        "the link lags by {:.1} s; raise its baud rate, or turn down the streams that a ground station asks of it",
        round_trip_s.unwrap_or(0.0)
    );
    let checks = [
        (telemetry.mode.is_some(), "no heartbeat from the autopilot"),
        (telemetry.firmware.is_some(), "the vehicle is not a helicopter or multirotor under ArduPilot or PX4"),
        (round_trip_s.is_none_or(|round_trip_s| round_trip_s <= MAX_ROUND_TRIP_S), lag.as_str()),
        (
            round_trip_s.is_some() && telemetry.is_mode_confirmed,
            "the link is not yet shown to work both ways, by TIMESYNC",
        ),
        (telemetry.vision_fault.is_none(), telemetry.vision_fault.as_deref().unwrap_or_default()),
        (telemetry.is_estimate_healthy(now_s), "the autopilot's estimator has no sound position"),
        (telemetry.has_poses(now_s), "the autopilot's poses do not come at 15 Hz or more"),
        (telemetry.is_landed.is_some(), "the autopilot has not said whether it is on the ground"),
        (report.time_s.is_some_and(|time_s| now_s - time_s < REPORT_TIMEOUT_S), "the control loop is not running"),
    ];
    for (has_passed, fault) in checks {
        if !has_passed {
            return Err(PreflightFailure::Waiting(fault.to_owned()));
        }
    }
    match &report.sensor_fault {
        Some(fault) => Err(PreflightFailure::Waiting(fault.clone())),
        None => Ok(()),
    }
}

/// Builds and checks the flight plan from what the session has downloaded.
pub(super) fn check_plan(
    session: &Session,
    settings: &Settings,
    layover: Option<&Layover>,
) -> Result<FlightPlan, PreflightFailure> {
    let waiting = |fault: &str| PreflightFailure::Waiting(fault.to_owned());
    let (home, stored) = session
        .fetched()
        .ok_or_else(|| waiting("home, the parameters, the mission and the fence have not all come"))?;
    let Settings { take_off_m, lands, .. } = *settings;
    let limited =
        braking::limited(&settings.engine, home.firmware, &stored.parameters).map_err(PreflightFailure::BadMission)?;
    let mut mission = settings.mission.clone();
    if settings.hovers_for_goal() {
        // This stands for the place where the flight will begin.
        mission.waypoints_m.push(DVec3::Z * take_off_m);
    }
    let mut asked = Route::new(mission, take_off_m, lands);
    if let Some(max_mps) = limited.max_speed_mps.filter(|&max_mps| max_mps < asked.mission.speed_mps) {
        asked.mission.speed_mps = max_mps;
        asked.warnings.push(format!("MPC_XY_VEL_MAX holds the speed to {max_mps:.1} m/s"));
    }
    if !limited.causes.is_empty() {
        let vehicle = &limited.engine.vehicle;
        asked.warnings.push(format!(
            "With {} it is weaker than its file, and is taken to brake at {:.1} m/s2 after {:.2} s, and {:.1} m/s2 vertically",
            limited.causes.join(", "),
            vehicle.max_acceleration_mps2,
            vehicle.forward.delay_s,
            vehicle.max_vertical_acceleration_mps2
        ));
        if let (Ok(described), Ok(envelope)) = (settings.engine.envelope(), limited.engine.envelope())
            && envelope.max_speed_mps < described.max_speed_mps.min(asked.mission.speed_mps)
        {
            asked.warnings.push(format!("That lowers its top speed to {:.1} m/s", envelope.max_speed_mps));
        }
    }
    let equipment = limited.engine.check_equipment(Some(&asked.mission));
    equipment.map_err(|error| PreflightFailure::BadMission(format!("the equipment's {error}")))?;
    let (mission_key, file) = (stored.mission_key(home.firmware), settings.mission_file.as_ref());
    let layover = layover.filter(|layover| layover.mission_key == mission_key);
    let routes = match layover {
        Some(layover) => home.fence(file, stored).map(|fence| layover.routes(home, fence, settings)),
        None => home.place(asked, file, stored).map(|route| [route.clone(), route]),
    };
    let [mut route, mut whole_route] = routes.map_err(PreflightFailure::BadMission)?;
    if let Some(landing) = settings.station.as_ref().and_then(|station| station.landing.clone()) {
        let mut search = Mission::new(Vec::new(), route.mission.speed_mps);
        search.landing = Some(landing);
        let checked = limited.engine.check_for(&search).and_then(|()| limited.engine.check_equipment(Some(&search)));
        checked.map_err(|error| PreflightFailure::BadMission(format!("for land_radius, its {error}")))?;
    }
    if route.mission.is_assisted {
        sticks::check(home.firmware, &stored.parameters).map_err(PreflightFailure::BadMission)?;
    } else if route.mission.waypoints_m.is_empty() && route.mission.landing.is_none() {
        return Err(waiting(NO_MISSION));
    }
    let refuse = |error: ConfigError| PreflightFailure::BadMission(format!("the mission's {error}"));
    let is_landed = session.telemetry.is_landed == Some(true);
    let resumed_item = match layover {
        Some(_) => route.item_numbers.first().copied().flatten(),
        None if settings.flies_autopilots_mission() => resume(&mut route, stored, is_landed),
        None => None,
    };
    limited.engine.check_for(&route.mission).map_err(refuse)?;
    if settings.is_take_off_given && (route.take_off_m - take_off_m).abs() > SAME_HEIGHT_M {
        let asked_m = std::mem::replace(&mut route.take_off_m, take_off_m);
        route
            .warnings
            .push(format!("The mission takes off to {asked_m:.1} m, and takeoff_height makes that {take_off_m}"));
    }
    let margin_m = settings.engine.vehicle.radius_m + settings.engine.margin_m;
    let near = route.first_near_the_fence(margin_m);
    route.warnings.extend(
        near.map(|number| format!("Waypoint {number} is within {margin_m:.1} m of the fence, and may be missed")),
    );
    if let Some(max_m) = limited.engine.envelope().ok().and_then(|envelope| envelope.max_height_m)
        && route.mission.waypoints_m.iter().any(|waypoint_m| waypoint_m.z - home.position_m().z > max_m)
    {
        route.warnings.push(format!(
            "The mission goes over {max_m:.0} m up, where the lidar has no returns and the vehicle stops"
        ));
    }
    let min_height_m = settings.min_take_off_m();
    if !(min_height_m..=Settings::MAX_TAKE_OFF_M).contains(&route.take_off_m) {
        let problem = format!(
            "the mission takes off to {:.1} m; give from {min_height_m:.1} to {} m",
            route.take_off_m,
            Settings::MAX_TAKE_OFF_M
        );
        return Err(PreflightFailure::BadMission(problem));
    }
    whole_route.take_off_m = route.take_off_m;
    route.warnings.extend(stopover::caution(&route, settings));
    Ok(FlightPlan { home, route, whole_route, engine: limited.engine, resumed_item, mission_key })
}

/// Drops the waypoints before the autopilot's current item. Returns the item that is then first, if any were dropped.
fn resume(route: &mut Route, stored: &Stored, is_landed: bool) -> Option<u32> {
    let Some(current) = stored.current_item.map(u32::from) else {
        route
            .warnings
            .push("The autopilot did not give its current item, so the mission starts at the first".to_owned());
        return None;
    };
    // At the end of its mission, a vehicle on the ground is to fly it again. One in the air is not.
    let last = route.item_numbers.last().copied().flatten()?;
    if is_landed && current >= last {
        return None;
    }
    route.resume_at(current.min(last))
}

/// The autopilot flies the take-off, with no guard, and knows nothing of the ceiling or of a file's fence.
pub(super) fn check_take_off(plan: &FlightPlan, settings: &Settings) -> Result<(), PreflightFailure> {
    let FlightPlan { home, route, .. } = plan;
    let (top_m, mission) = (home.position_m() + DVec3::Z * route.take_off_m, &route.mission);
    let limit = if mission.fence.room_m(top_m) < settings.engine.vehicle.radius_m {
        "at or beyond the fence"
    } else if mission.ceiling_z_m.is_some_and(|z_m| top_m.z > z_m + SAME_HEIGHT_M) {
        "above the ceiling"
    } else {
        return Ok(());
    };
    Err(PreflightFailure::BadMission(format!("the take-off, to {:.1} m over home, ends {limit}", route.take_off_m)))
}

impl Settings {
    /// A higher take-off is taken to be a typing mistake.
    pub const MAX_TAKE_OFF_M: f64 = 120.0;

    fn has_own_mission(&self) -> bool {
        let mission = &self.mission;
        !mission.waypoints_m.is_empty()
            || mission.landing.is_some()
            || mission.is_assisted
            || self.mission_file.is_some()
    }

    fn takes_goals(&self) -> bool {
        self.ros.as_ref().is_some_and(|ros| ros.goal_topic.is_some())
    }

    /// Returns whether a ground station or ROS may send the vehicle somewhere else, after the mission too.
    pub(super) fn takes_orders(&self) -> bool {
        self.station.is_some() || self.takes_goals()
    }

    /// Returns whether there is nothing to fly until a goal comes from ROS.
    pub(super) fn hovers_for_goal(&self) -> bool {
        self.takes_goals() && !self.has_own_mission() && !self.auto_hands_over
    }

    /// Returns whether the config gives nothing else to do, so that the autopilot's mission is flown.
    pub(super) fn flies_autopilots_mission(&self) -> bool {
        !self.has_own_mission() && !self.hovers_for_goal()
    }

    /// Returns the lowest take-off height. The ground must lie below the disc around the start that is assumed free.
    pub fn min_take_off_m(&self) -> f64 {
        self.engine.map.cell_size_m - self.engine.vouched_disc_m().1[0]
    }
}
