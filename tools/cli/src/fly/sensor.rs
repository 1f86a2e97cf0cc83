//! A `[[sensor]]` table of the config: a sensor, how it is mounted, and where its readings come from.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::Path;

use glam::Vec3;
use hedgehop_config::{Lidar, load_lidar};
use hedgehop_hal::lidar::{Connection, Driver, Mount, SensorSource};
use hedgehop_hal::ros::SensorTopic;
use serde::Deserialize;

use super::ros::topic_name;

pub(super) const LOOPBACK: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SensorTable {
    model: String,
    topic: Option<String>,
    driver: Option<Driver>,
    listen: Option<SocketAddr>,
    sender: Option<IpAddr>,
    mount_m: Option<[f64; 3]>,
    mount_deg: Option<[f64; 3]>,
    #[serde(default)]
    mask: Vec<MaskTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MaskTable {
    min: [f32; 3],
    max: [f32; 3],
}

/// Returns the only address from which packets are accepted. Unless `listen` is a loopback address, anyone on the
/// network could send to it, so the config must name the sender.
pub(super) fn sender_to(listen: SocketAddr, named: Option<IpAddr>) -> Result<IpAddr, String> {
    let local = listen.ip().is_loopback().then_some(if listen.is_ipv4() { LOOPBACK } else { listen.ip() });
    named.or(local).ok_or_else(|| format!("sender: give the address from which packets to {listen} will come"))
}

/// Returns each sensor's model as it is mounted, and its source.
pub(super) fn build_sensors(tables: &[SensorTable], folder: &Path) -> Result<(Vec<Lidar>, Vec<SensorSource>), String> {
    let (mut models, mut sources) = (Vec::new(), Vec::new());
    for (number, table) in (1..).zip(tables) {
        let (model, source) = table.build(folder).map_err(|error| format!("sensor {number}, {error}"))?;
        for earlier in &sources {
            let taken = match (earlier, &source) {
                (SensorSource::Udp(a), SensorSource::Udp(b)) if a.listen == b.listen => ["listen", "port"],
                (SensorSource::Topic(a), SensorSource::Topic(b)) if a.topic == b.topic => ["topic", "topic"],
                _ => continue,
            };
            return Err(format!(
                "sensor {number}, {}: an earlier sensor has that {}; give each its own",
                taken[0], taken[1]
            ));
        }
        models.push(model);
        sources.push(source);
    }
    Ok((models, sources))
}

impl SensorTable {
    fn connection(&self, mount: Mount) -> Result<Connection, String> {
        let driver = self.driver.unwrap_or(match self.model.trim().to_ascii_lowercase().as_str() {
            "vlp16" => Driver::Vlp16,
            "mid360" => Driver::Mid360,
            _ => Driver::Rays,
        });
        let listen = self.listen.unwrap_or((LOOPBACK, driver.usual_port()).into());
        if listen.port() == 0 || (driver == Driver::Mid360 && (listen.ip().is_unspecified() || listen.is_ipv6())) {
            return Err("listen: give this computer's own address and a port, for the lidar must send there".to_owned());
        }
        Ok(Connection { driver, listen, sender: sender_to(listen, self.sender)?, mount })
    }

    fn build(&self, folder: &Path) -> Result<(Lidar, SensorSource), String> {
        let mut model = load_lidar(&self.model, folder).map_err(|error| format!("model: {error}"))?;
        model.sensor.mount_m = self.mount_m.unwrap_or(model.sensor.mount_m);
        model.sensor.mount_deg = self.mount_deg.unwrap_or(model.sensor.mount_deg);
        model.sensor.check().map_err(|error| error.to_string())?;
        let position_m = Vec3::from_array(model.sensor.mount_m.map(|offset_m| offset_m as f32));
        let mask_m: Vec<_> = self.mask.iter().map(|part| [part.min, part.max].map(Vec3::from)).collect();
        if !mask_m.iter().all(|&[min_m, max_m]| min_m.cmplt(max_m).all()) {
            return Err("mask: each `min` must be less than its `max` in all three directions".to_owned());
        } else if mask_m.iter().any(|&[min_m, max_m]| position_m.clamp(min_m, max_m) == position_m) {
            return Err(
                "mask: a box holds the lidar itself, and would hide every ray; box only what is in its view".to_owned()
            );
        }
        let mount = Mount::new(&model.sensor, mask_m);
        let Some(topic) = &self.topic else { return Ok((model, SensorSource::Udp(self.connection(mount)?))) };
        if self.driver.is_some() || self.listen.is_some() || self.sender.is_some() {
            return Err(
                "topic: its ROS driver reads the sensor, so leave out `driver`, `listen` and `sender`".to_owned()
            );
        }
        // A cloud has no direction for a beam with no return.
        model.sensor.reports_misses = false;
        Ok((model, SensorSource::Topic(SensorTopic { topic: topic_name("topic", topic)?, mount })))
    }
}
