//! The config file of `hedgehop fly`.

use std::path::Path;

use glam::DVec3;
use hedgehop_config::{
    Lidar, in_file_terms, load_lander, load_vehicle, parse_versioned, read_mission, require_between, route_at_home,
};
use hedgehop_engine::land::Lander;
use hedgehop_engine::{EngineConfig, Mission};
use hedgehop_formats::{FileError, read_text};
use hedgehop_hal::onboard::Settings;
use serde::Deserialize;

use super::links::{AutopilotTable, StationTable};
use super::prior::PriorTable;
use super::ros::RosTable;
use super::sensor::{LOOPBACK, SensorTable, build_sensors};

const DEFAULT_SPEED_MPS: f64 = 3.0;
const DEFAULT_TAKE_OFF_M: f64 = 5.0;
const LINK_TIMEOUT_S: f64 = 30.0;
/// The preflight checks get this long, because a GPS may need minutes for its first fix.
const CHECKS_TIMEOUT_S: f64 = 180.0;

/// A config that has been read and checked.
pub(crate) struct Config {
    pub settings: Settings,
    /// The sensor models, as they are mounted.
    pub models: Vec<Lidar>,
    pub lander: Lander,
    pub text: String,
}

hedgehop_config::flight_table! {
    struct ConfigFile {
        vehicle: String,
        #[serde(default)]
        advisory: bool,
        #[serde(default)]
        assisted: bool,
        takeoff_height: Option<f64>,
        #[serde(default)]
        waypoints: Vec<[f64; 3]>,
        at_end: Option<AtEnd>,
        autopilot: Option<AutopilotTable>,
        ros: Option<RosTable>,
        station: Option<StationTable>,
        sensor: Vec<SensorTable>,
        prior: Option<PriorTable>,
    }
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum AtEnd {
    Hover,
    Land,
}

impl ConfigFile {
    /// Some ways to fly decide what is flown, so no other key may.
    fn check_conflicts(&self) -> Result<(), String> {
        let auto_hands_over = ("auto_hands_over", self.autopilot.as_ref().is_some_and(|table| table.auto_hands_over));
        let (advisory, at_end) = (("advisory", self.advisory), ("at_end", self.at_end.is_some()));
        let (assisted, ceiling) = (("assisted", self.assisted), ("ceiling", self.ceiling.is_some()));
        let missions = [
            ("waypoints", !self.waypoints.is_empty()),
            ("mission", self.mission.is_some()),
            ("land", self.land.is_some()),
        ];
        let first_given = |others: &[(&'static str, bool)]| others.iter().find(|it| it.1).map(|it| it.0);
        let refuse = |key: &str, other: Option<&str>| match other {
            Some(other) => Err(format!("{key}: it cannot be flown with `{other}`; leave out one or the other")),
            None => Ok(()),
        };
        let own_mission = first_given(&missions);
        if self.assisted {
            refuse(
                "assisted",
                first_given(&[advisory]).or(own_mission).or(first_given(&[auto_hands_over, at_end, ceiling])),
            )?;
        } else if auto_hands_over.1 {
            refuse("autopilot.auto_hands_over", first_given(&[advisory]).or(own_mission))?;
        }
        if self.land.is_some() {
            refuse("land", first_given(&[advisory, at_end]))?;
        }
        if self.ros.as_ref().is_some_and(|table| table.goal_topic.is_some()) {
            // With nothing else to fly, it would land before any goal could come.
            let lands_at_once = self.at_end == Some(AtEnd::Land) && own_mission.is_none() && !auto_hands_over.1;
            refuse("ros.goal_topic", first_given(&[advisory, assisted, ("at_end", lands_at_once)]))?;
        }
        let on_board = [advisory, assisted, at_end, ("takeoff_height", self.takeoff_height.is_some())];
        let tables = [("station", self.station.is_some()), ("prior", self.prior.is_some())];
        match own_mission.or(first_given(&on_board)).or(first_given(&tables)) {
            _ if self.autopilot.is_some() => Ok(()),
            _ if self.ros.is_none() => {
                Err("autopilot: it is missing; give an [autopilot] table with a `link`".to_owned())
            }
            Some(key) => Err(format!("{key}: it needs an [autopilot]; without one, only goals from ROS are flown")),
            None => Ok(()),
        }
    }

    fn build(self, folder: &Path) -> Result<(Settings, Vec<Lidar>, Lander), String> {
        let in_key = |key: &'static str| move |error: FileError| format!("{key}: {error}");
        self.check_conflicts()?;
        let (models, lidars) = build_sensors(&self.sensor, folder)?;
        let sensors = models.iter().map(|model| model.sensor).collect();
        let mut engine = EngineConfig::new(load_vehicle(&self.vehicle, folder).map_err(in_key("vehicle"))?, sensors);
        let masks_m = lidars.iter().flat_map(|lidar| &lidar.mount().mask_m);
        engine.self_filter_m = masks_m.map(|corners_m| corners_m.map(|corner_m| corner_m.as_dvec3())).collect();
        engine.planner = self.planner.unwrap_or(engine.planner);
        engine.grid = self.grid;
        engine.tracker = self.tracker().unwrap_or(engine.tracker);
        engine.dodger = Some(self.gains(folder)?);
        engine.map = self.map.over(&engine);
        engine.margin_m = self.margin.unwrap_or(engine.margin_m);
        engine.start_clearance_m = self.start_clearance;
        engine.scan_matching = self.scan_matching.unwrap_or(true);
        engine.objective = self.objective.clone();

        let mut mission = self.mission(&self.waypoints, DEFAULT_SPEED_MPS);
        let lander = load_lander(&self.vehicle, folder).map_err(in_key("vehicle"))?;
        mission.landing = self.land.as_ref().map(|table| table.landing(lander.clone()));
        mission.is_assisted = self.assisted;
        let mission_file = self.mission.as_ref().map(|name| {
            let stored = read_mission(&folder.join(name)).map_err(in_key("mission"))?;
            route_at_home(&stored).map(|_| stored).map_err(|problem| format!("mission: {}: {problem}", name.display()))
        });
        if mission_file.is_some() && !self.waypoints.is_empty() {
            return Err("mission: it has its own waypoints; give only one of the two".to_owned());
        }
        let check = |mission: &Mission| {
            let mut checked = mission.clone();
            if mission.waypoints_m.is_empty() && mission.landing.is_none() && !mission.is_assisted {
                // The waypoints will come from a mission that is read later, so a placeholder stands for them.
                checked.waypoints_m.push(DVec3::ZERO);
            }
            engine.check_for(&checked).map_err(in_file_terms)
        };
        check(&mission)?;
        if let Some(table) = &self.prior {
            let prior = table.build(folder, &mission.waypoints_m, &engine);
            mission.prior = Some(prior.map_err(|problem| format!("prior.{problem}"))?);
            check(&mission)?;
        }

        let mut settings = Settings {
            engine,
            mission,
            mission_file: mission_file.transpose()?,
            take_off_m: DEFAULT_TAKE_OFF_M,
            is_take_off_given: self.takeoff_height.is_some(),
            lands: self.at_end == Some(AtEnd::Land),
            is_advisory: self.advisory,
            arms: false,
            link_timeout_s: LINK_TIMEOUT_S,
            checks_timeout_s: CHECKS_TIMEOUT_S,
            link: None,
            link_sender: LOOPBACK,
            system_id: 1,
            handover_channel: None,
            auto_hands_over: false,
            signing_key: None,
            station: None,
            lidars,
            ros: None,
        };
        if let Some(table) = &self.autopilot {
            table.apply(&mut settings, folder).map_err(|error| format!("autopilot.{error}"))?;
        }
        let station = self.station.map(|table| table.build(&settings, folder, &lander)).transpose();
        settings.station = station.map_err(|error| format!("station.{error}"))?;
        if self.ros.is_some() || settings.lidars.iter().any(|source| source.udp().is_none()) {
            settings.ros = Some(self.ros.unwrap_or_default().build(&settings).map_err(|error| format!("ros.{error}"))?);
        }
        let min_m = settings.min_take_off_m();
        let first_m = settings.mission.waypoints_m.first().map_or(DEFAULT_TAKE_OFF_M, |first_m| first_m.z);
        settings.take_off_m = self.takeoff_height.unwrap_or(first_m.min(Settings::MAX_TAKE_OFF_M).max(min_m));
        require_between("takeoff_height", settings.take_off_m, min_m, Settings::MAX_TAKE_OFF_M)?;
        Ok((settings, models, lander))
    }
}

impl Config {
    pub(crate) fn read(path: &Path) -> Result<Self, FileError> {
        let text = read_text(path)?;
        let built = parse_versioned::<ConfigFile>(&text, path)?.build(path.parent().unwrap_or(Path::new("")));
        let (settings, models, lander) = built.map_err(|problem| FileError::new(path, problem))?;
        Ok(Self { settings, models, lander, text })
    }
}
