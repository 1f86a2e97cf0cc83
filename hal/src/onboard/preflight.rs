//! The checks that must pass before it takes control.

use hedgehop_engine::ConfigError;
use hedgehop_missions::Route;

use super::{Ending, Outcome, Report, Settings};
use crate::autopilot::{Home, Session};

/// The control loop has stopped if its last report is older.
const REPORT_LIFE_S: f64 = 0.5;
pub(super) const NO_MISSION: &str = "the config has no waypoints, and the autopilot no mission";

/// Why it is not ready.
pub(super) enum Hindrance {
    /// It may pass.
    Waiting(String),
    /// It will not.
    BadMission(String),
}

impl Hindrance {
    pub(super) fn ending(&self) -> Ending {
        match self {
            Self::Waiting(fault) => Ending::new(Outcome::Failed, "not-ready", format!("Gave up waiting: {fault}")),
            Self::BadMission(problem) => {
                Ending::new(Outcome::BadMission, "bad-mission", format!("It cannot be flown: {problem}"))
            }
        }
    }
}

/// The link, the estimator and the sensors.
pub(super) fn check_devices(session: &Session, report: &Report, now_s: f64) -> Result<(), Hindrance> {
    let telemetry = &session.telemetry;
    let checks = [
        (telemetry.mode.is_some(), "no heartbeat from the autopilot"),
        (telemetry.firmware.is_some(), "the vehicle is not a helicopter or multirotor under ArduPilot or PX4"),
        (telemetry.is_estimate_sound(now_s), "the autopilot's estimator has no sound position"),
        (telemetry.has_poses(now_s), "the autopilot's poses do not come at 15 Hz or more"),
        (telemetry.is_landed.is_some(), "the autopilot has not said whether it is on the ground"),
        (now_s - report.time_s < REPORT_LIFE_S, "the control loop is not running"),
    ];
    let fault = checks.into_iter().find_map(|(has_passed, fault)| (!has_passed).then(|| fault.to_owned()));
    fault.or_else(|| report.sensor_fault.clone()).map_or(Ok(()), |fault| Err(Hindrance::Waiting(fault)))
}

/// The flight, from what the session has fetched.
pub(super) fn check_route(session: &Session, settings: &Settings) -> Result<(Home, Route), Hindrance> {
    let waiting = |fault: &str| Hindrance::Waiting(fault.to_owned());
    let (home, stored) = session.fetched().ok_or_else(|| waiting("home, the mission and the fence have not come"))?;
    let Settings { take_off_m, lands, .. } = *settings;
    let asked = Route { mission: settings.mission.clone(), take_off_m, lands, warnings: Vec::new() };
    let route = home.place(asked, settings.mission_file.as_ref(), stored).map_err(Hindrance::BadMission)?;
    if route.mission.waypoints_m.is_empty() && route.mission.landing.is_none() {
        return Err(waiting(NO_MISSION));
    }
    let refuse = |error: ConfigError| Hindrance::BadMission(format!("the mission's {error}"));
    route.mission.check(&settings.engine.vehicle).map_err(refuse)?;
    let least_m = settings.least_take_off_m();
    if !(least_m..=Settings::MOST_TAKE_OFF_M).contains(&route.take_off_m) {
        let problem = format!(
            "the mission takes off to {:.1} m; give from {least_m:.1} to {} m",
            route.take_off_m,
            Settings::MOST_TAKE_OFF_M
        );
        return Err(Hindrance::BadMission(problem));
    }
    Ok((home, route))
}

impl Settings {
    /// Any higher is taken for a slip.
    pub const MOST_TAKE_OFF_M: f64 = 120.0;

    /// The ground must lie below the disc that the operator vouches for.
    pub fn least_take_off_m(&self) -> f64 {
        self.engine.map.cell_size_m - self.engine.vouched_disc_m().1[0]
    }
}
