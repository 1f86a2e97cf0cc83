//! A `[[sensor]]` table of the config: a lidar, how it is mounted, and where its packets come from.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::Path;

use glam::Vec3;
use hedgehop_config::{Lidar, load_lidar};
use hedgehop_hal::lidar::{Connection, Driver, Mount};
use serde::Deserialize;

pub(super) const LOOPBACK: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SensorTable {
    model: String,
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

impl SensorTable {
    /// Returns the model as it is mounted.
    pub(super) fn build(&self, folder: &Path) -> Result<(Lidar, Connection), String> {
        let mut model = load_lidar(&self.model, folder).map_err(|error| format!("model: {error}"))?;
        let driver = self.driver.unwrap_or(match self.model.trim().to_ascii_lowercase().as_str() {
            "vlp16" => Driver::Vlp16,
            "mid360" => Driver::Mid360,
            _ => Driver::Rays,
        });
        let listen = self.listen.unwrap_or((LOOPBACK, driver.usual_port()).into());
        if listen.port() == 0 || (driver == Driver::Mid360 && (listen.ip().is_unspecified() || listen.is_ipv6())) {
            return Err("listen: give this computer's own address and a port, for the lidar must send there".to_owned());
        }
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
        Ok((model, Connection { driver, listen, sender: sender_to(listen, self.sender)?, mount }))
    }
}
