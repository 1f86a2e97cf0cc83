//! The `[ros]` table of the config.

use std::net::Ipv4Addr;

use hedgehop_config::require_between;
use hedgehop_hal::autopilot::GeoPosition;
use hedgehop_hal::onboard::Settings;
use hedgehop_hal::ros::{OdometrySource, RosSettings};
use serde::Deserialize;

const DOMAIN_VARIABLE: &str = "ROS_DOMAIN_ID";
/// A higher domain's ports do not fit in 16 bits.
const MAX_DOMAIN_ID: f64 = 232.0;
const VELOCITY_TOPIC: &str = "/hedgehop/cmd_vel";

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RosTable {
    domain_id: Option<u16>,
    network: Option<Ipv4Addr>,
    pub goal_topic: Option<String>,
    odometry_topic: Option<String>,
    odometry_of: Option<OdometryOf>,
    origin: Option<[f64; 3]>,
    velocity_topic: Option<String>,
}

/// Whose pose the odometry gives.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum OdometryOf {
    Vehicle,
    /// The first sensor.
    Sensor,
}

/// Returns a topic's full name. One with no leading slash is in the root namespace.
pub(super) fn topic_name(key: &str, text: &str) -> Result<String, String> {
    let name = text.trim().strip_prefix('/').unwrap_or(text.trim());
    let is_token = |token: &str| {
        token.starts_with(|letter: char| !letter.is_ascii_digit())
            && token.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    if name.len() > 200 || !name.split('/').all(is_token) {
        return Err(format!("{key}: {text:?} is no ROS topic's name; give one as `ros2 topic list` prints it"));
    }
    Ok(format!("/{name}"))
}

fn domain_of_environment() -> Result<u16, String> {
    let text = std::env::var(DOMAIN_VARIABLE).unwrap_or_default();
    if text.trim().is_empty() {
        return Ok(0);
    }
    text.trim().parse().map_err(|_| format!("domain_id: it is not given, and {DOMAIN_VARIABLE} is {text:?}"))
}

impl RosTable {
    /// `settings` has the link and the sensors already. An error begins with the key at fault.
    pub(super) fn build(self, settings: &Settings) -> Result<RosSettings, String> {
        let named = |key: &str, text: &Option<String>| text.as_ref().map(|text| topic_name(key, text)).transpose();
        let domain_id = self.domain_id.map_or_else(domain_of_environment, Ok)?;
        require_between("domain_id", domain_id.into(), 0.0, MAX_DOMAIN_ID)?;
        let odometry = match (named("odometry_topic", &self.odometry_topic)?, self.odometry_of) {
            (Some(topic), Some(of)) => {
                let sensor = settings.lidars.first().filter(|_| of == OdometryOf::Sensor);
                Some(OdometrySource { topic, sensor: sensor.map(|source| source.mount().clone()) })
            }
            // A wrong guess would tilt the whole flight by the lidar's mounting.
            (Some(_), None) => {
                return Err(
                    "odometry_of: say whose pose the odometry gives, \"vehicle\" or, as FAST-LIO's, \"sensor\""
                        .to_owned(),
                );
            }
            (None, Some(_)) => return Err("odometry_topic: it is missing, and `odometry_of` needs it".to_owned()),
            (None, None) => None,
        };
        let mut ros = RosSettings {
            domain_id,
            network: self.network.filter(|address| !address.is_loopback()),
            goal_topic: named("goal_topic", &self.goal_topic)?,
            odometry,
            origin: None,
            velocity_topic: named("velocity_topic", &self.velocity_topic)?,
        };
        if let Some([latitude_deg, longitude_deg, altitude_m]) = self.origin {
            require_between("origin's latitude", latitude_deg, -89.0, 89.0)?;
            require_between("origin's longitude", longitude_deg, -180.0, 180.0)?;
            require_between("origin's altitude", altitude_m, -500.0, 9000.0)?;
            if ros.odometry.is_none() || settings.link.is_none() {
                return Err("origin: it is only for an [autopilot] that flies on `odometry_topic`".to_owned());
            }
            ros.origin = Some(GeoPosition::from_degrees([latitude_deg, longitude_deg], altitude_m));
        }
        if settings.link.is_some() && ros.velocity_topic.is_some() {
            return Err("velocity_topic: commands go to the [autopilot]; leave out one or the other".to_owned());
        } else if settings.link.is_none() {
            for (key, is_given) in
                [("odometry_topic", ros.odometry.is_some()), ("goal_topic", ros.goal_topic.is_some())]
            {
                if !is_given {
                    return Err(format!("{key}: it is missing, and a config with no [autopilot] needs it"));
                }
            }
            ros.velocity_topic.get_or_insert_with(|| VELOCITY_TOPIC.to_owned());
        }
        Ok(ros)
    }
}
