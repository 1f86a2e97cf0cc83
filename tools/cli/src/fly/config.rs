//! The config file of `hedgehop fly`.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};
use hedgehop_config::{
    Lidar, in_file_terms, load_lander, load_vehicle, parse_versioned, read_mission, require_between, route_at_home,
};
use hedgehop_engine::land::Lander;
use hedgehop_engine::{EngineConfig, Landing, Mission};
use hedgehop_formats::{FileError, read_text};
use hedgehop_hal::lidar::Connection;
use hedgehop_hal::mavlink::Address;
use hedgehop_hal::onboard::{Settings, StationLink};
use serde::Deserialize;

use super::prior::PriorTable;
use super::sensor::{LOOPBACK, SensorTable, sender_to};

const DEFAULT_SPEED_MPS: f64 = 3.0;
const DEFAULT_TAKE_OFF_M: f64 = 5.0;
/// QGroundControl and Mission Planner both start with this id.
const STATION_SYSTEM_ID: u8 = 255;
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
        autopilot: AutopilotTable,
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

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AutopilotTable {
    link: String,
    sender: Option<IpAddr>,
    system_id: Option<u8>,
    handover_channel: Option<u8>,
    #[serde(default)]
    auto_hands_over: bool,
    signing_key: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StationTable {
    link: String,
    sender: Option<IpAddr>,
    system_id: Option<u8>,
    land_radius: Option<f64>,
}

/// Returns a link's address, and the sender that it accepts. An error begins with the key at fault.
fn read_link(text: &str, sender: Option<IpAddr>, folder: &Path) -> Result<(Address, IpAddr), String> {
    match text.parse().map_err(|error| format!("link: {error}"))? {
        Address::Serial(device, baud) if device.contains('/') => {
            Ok((Address::Serial(folder.join(device).display().to_string(), baud), LOOPBACK))
        }
        Address::UdpIn(listen) => Ok((Address::UdpIn(listen), sender_to(listen, sender)?)),
        address => Ok((address, LOOPBACK)),
    }
}

impl StationTable {
    fn build(
        &self,
        folder: &Path,
        autopilot: &Address,
        autopilot_system_id: u8,
        lander: &Lander,
    ) -> Result<StationLink, String> {
        let (address, sender) = read_link(&self.link, self.sender, folder)?;
        let system_id = self.system_id.unwrap_or(STATION_SYSTEM_ID);
        require_between("system_id", system_id.into(), 1.0, 255.0)?;
        if address == *autopilot {
            return Err("link: the autopilot has that link; give the station its own".to_owned());
        } else if system_id == autopilot_system_id {
            return Err("system_id: the autopilot has that id; give the station's own".to_owned());
        }
        let mut landing = None;
        if let Some(radius_m) = self.land_radius {
            require_between("land_radius", radius_m, lander.no_land_radius_m + 10.0, 400.0)?;
            landing.insert(Landing::new(lander.clone(), DVec2::ZERO)).radius_m = radius_m;
        }
        Ok(StationLink { address, sender, system_id, landing })
    }
}

/// Reads a MAVLink signing key. The key is a secret, so the error never shows it.
fn read_key(path: &Path) -> Result<[u8; 32], FileError> {
    let text = read_text(path)?;
    let digits: Option<Vec<_>> =
        text.split_whitespace().next().unwrap_or_default().chars().map(|it| it.to_digit(16)).collect();
    let digits = digits.filter(|digits| digits.len() == 64);
    let digits =
        digits.ok_or_else(|| FileError::new(path, "it must hold 64 hexadecimal digits, as sha256sum prints"))?;
    Ok(std::array::from_fn(|index| (16 * digits[2 * index] + digits[2 * index + 1]) as u8))
}

impl ConfigFile {
    /// Assisted flight and a guarded AUTO each decide what is flown, so no other key may.
    fn check_conflicts(&self) -> Result<(), String> {
        let mut others = vec![
            ("advisory", self.advisory),
            ("waypoints", !self.waypoints.is_empty()),
            ("mission", self.mission.is_some()),
            ("land", self.land.is_some()),
        ];
        let key = if self.assisted {
            others.extend([
                ("auto_hands_over", self.autopilot.auto_hands_over),
                ("at_end", self.at_end.is_some()),
                ("ceiling", self.ceiling.is_some()),
            ]);
            "assisted"
        } else if self.autopilot.auto_hands_over {
            "autopilot.auto_hands_over"
        } else {
            return Ok(());
        };
        match others.into_iter().find(|&(_, is_given)| is_given) {
            Some((other, _)) => Err(format!("{key}: it cannot be flown with `{other}`; leave out one or the other")),
            None => Ok(()),
        }
    }

    fn build(self, folder: &Path) -> Result<(Settings, Vec<Lidar>, Lander), String> {
        let in_key = |key: &'static str| move |error: FileError| format!("{key}: {error}");
        let built = (1..)
            .zip(&self.sensor)
            .map(|(number, table)| table.build(folder).map_err(|error| format!("sensor {number}, {error}")));
        let (models, lidars): (Vec<Lidar>, Vec<Connection>) = built.collect::<Result<_, _>>()?;
        if let Some(taken) = (1..lidars.len()).find(|&at| lidars[..at].iter().any(|it| it.listen == lidars[at].listen))
        {
            return Err(format!("sensor {}, listen: an earlier sensor has that port; give each its own", taken + 1));
        }
        let sensors = models.iter().map(|model| model.sensor).collect();
        let mut engine = EngineConfig::new(load_vehicle(&self.vehicle, folder).map_err(in_key("vehicle"))?, sensors);
        let masks_m = lidars.iter().flat_map(|lidar| &lidar.mount.mask_m);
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
        if self.land.is_some() && (self.at_end.is_some() || self.advisory) {
            let other = if self.advisory { "advisory" } else { "at_end" };
            return Err(format!("land: it cannot be flown with `{other}`; leave out one or the other"));
        }
        mission.is_assisted = self.assisted;
        self.check_conflicts()?;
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

        let AutopilotTable { link, sender, system_id, handover_channel, auto_hands_over, signing_key } = self.autopilot;
        let (link, link_sender) = read_link(&link, sender, folder).map_err(|error| format!("autopilot.{error}"))?;
        let system_id = system_id.unwrap_or(1);
        require_between("autopilot.system_id", system_id.into(), 1.0, 255.0)?;
        if let Some(channel) = handover_channel {
            // The first four channels are the sticks.
            require_between("autopilot.handover_channel", channel.into(), 5.0, 18.0)?;
            if self.advisory {
                return Err(
                    "autopilot.handover_channel: an advisory config never takes control; leave out one or the other"
                        .to_owned(),
                );
            }
        }
        let station = self.station.map(|table| table.build(folder, &link, system_id, &lander)).transpose();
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
            link,
            link_sender,
            system_id,
            handover_channel,
            auto_hands_over,
            signing_key: signing_key
                .map(|name| read_key(&folder.join(name)))
                .transpose()
                .map_err(in_key("autopilot.signing_key"))?,
            station: station.map_err(|error| format!("station.{error}"))?,
            lidars,
        };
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
