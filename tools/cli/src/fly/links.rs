//! The `[autopilot]` and `[station]` tables of the config: the MAVLink links.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use glam::DVec2;
use hedgehop_config::require_between;
use hedgehop_engine::Landing;
use hedgehop_engine::land::Lander;
use hedgehop_formats::{FileError, read_text};
use hedgehop_hal::mavlink::Address;
use hedgehop_hal::onboard::{Settings, StationLink};
use serde::Deserialize;

use super::sensor::{LOOPBACK, sender_to};

/// QGroundControl and Mission Planner both start with this id.
const STATION_SYSTEM_ID: u8 = 255;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AutopilotTable {
    link: String,
    sender: Option<IpAddr>,
    system_id: Option<u8>,
    handover_channel: Option<u8>,
    #[serde(default)]
    pub auto_hands_over: bool,
    signing_key: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StationTable {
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

impl AutopilotTable {
    /// Puts the link in the settings. An error begins with the key at fault.
    pub(super) fn apply(&self, settings: &mut Settings, folder: &Path) -> Result<(), String> {
        let (link, link_sender) = read_link(&self.link, self.sender, folder)?;
        settings.link = Some(link);
        settings.link_sender = link_sender;
        settings.system_id = self.system_id.unwrap_or(settings.system_id);
        require_between("system_id", settings.system_id.into(), 1.0, 255.0)?;
        if let Some(channel) = self.handover_channel {
            // The first four channels are the sticks.
            require_between("handover_channel", channel.into(), 5.0, 18.0)?;
            if settings.is_advisory {
                return Err(
                    "handover_channel: an advisory config never takes control; leave out one or the other".to_owned()
                );
            }
        }
        settings.handover_channel = self.handover_channel;
        settings.auto_hands_over = self.auto_hands_over;
        let key = self.signing_key.as_ref().map(|name| read_key(&folder.join(name))).transpose();
        settings.signing_key = key.map_err(|error| format!("signing_key: {error}"))?;
        Ok(())
    }
}

impl StationTable {
    pub(super) fn build(&self, settings: &Settings, folder: &Path, lander: &Lander) -> Result<StationLink, String> {
        let (address, sender) = read_link(&self.link, self.sender, folder)?;
        let system_id = self.system_id.unwrap_or(STATION_SYSTEM_ID);
        require_between("system_id", system_id.into(), 1.0, 255.0)?;
        if Some(&address) == settings.link.as_ref() {
            return Err("link: the autopilot has that link; give the station its own".to_owned());
        } else if system_id == settings.system_id {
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
