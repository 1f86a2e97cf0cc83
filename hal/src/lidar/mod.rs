//! The lidar drivers. They turn UDP packets into rays in the body frame (FLU), stamped on the host's clock.

mod diagnosis;
mod mid360;
mod mid360_set_up;
#[cfg(test)]
mod mid360_tests;
mod mount;
pub mod ray_packet;
#[cfg(test)]
mod socket_tests;
mod sockets;
#[cfg(test)]
mod tests;
mod vlp16;

use std::net::{IpAddr, SocketAddr};

use hedgehop_engine::Ray;
use serde::{Deserialize, Serialize};

use crate::device_clock::DeviceClock;
use crate::ros::SensorTopic;
pub(crate) use mid360::livox_echo;
use mid360_set_up::SetUp;
pub use mid360_set_up::SetUpAnswer;
pub use mount::Mount;
pub use sockets::Sockets;

/// The format of a lidar's packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Driver {
    /// The Velodyne VLP-16.
    Vlp16,
    /// The Livox Mid-360.
    Mid360,
    /// Hedgehop's own packet.
    Rays,
}

/// The clock on which rays are stamped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timebase {
    /// The sensor's own clock in a packet, and the host's once a [`Feed`] has read it.
    Own,
    /// The time since the autopilot started.
    Autopilot,
}

impl Driver {
    /// Adds the rays of a packet, in the lidar's own frame. `None` if it is malformed, and then it adds none.
    /// Readings that the lidar itself marks as unusable go into `counts`.
    pub fn read(self, packet: &[u8], rays: &mut Vec<Ray>, counts: &mut PacketCounts) -> Option<Timebase> {
        match self {
            Self::Vlp16 => vlp16::read(packet, rays).map(|()| Timebase::Own),
            Self::Mid360 => mid360::read(packet, rays, counts).map(|()| Timebase::Own),
            Self::Rays => ray_packet::read(packet, rays),
        }
    }

    /// Returns the port to which such a lidar sends by default.
    pub fn usual_port(self) -> u16 {
        match self {
            Self::Vlp16 => 2368,
            Self::Mid360 => 56_301,
            Self::Rays => 7447,
        }
    }
}

/// How one lidar is connected.
#[derive(Clone, Debug)]
pub struct Connection {
    /// The format of the lidar's packets.
    pub driver: Driver,
    /// The local address at which the packets arrive.
    pub listen: SocketAddr,
    /// The only address from which packets are accepted.
    pub sender: IpAddr,
    /// The lidar's extrinsics and self-filter.
    pub mount: Mount,
}

/// Where one sensor's readings come from.
#[derive(Clone, Debug)]
pub enum SensorSource {
    /// The sensor's own packets.
    Udp(Connection),
    /// A ROS 2 topic.
    Topic(SensorTopic),
}

impl SensorSource {
    /// The connection, if the sensor is read directly.
    pub fn udp(&self) -> Option<&Connection> {
        match self {
            Self::Udp(connection) => Some(connection),
            Self::Topic(_) => None,
        }
    }

    /// The sensor's extrinsics and self-filter.
    pub fn mount(&self) -> &Mount {
        match self {
            Self::Udp(Connection { mount, .. }) | Self::Topic(SensorTopic { mount, .. }) => mount,
        }
    }
}

/// Running counts of a lidar's packets and rays. A ROS message counts as one packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct PacketCounts {
    /// Packets that were read.
    pub packets_read: u64,
    /// Packets of the wrong length, checksum or content.
    pub packets_malformed: u64,
    /// ROS messages that were published and never came, by the gaps in their sequence numbers.
    pub messages_lost: u64,
    /// Packets from another sender.
    pub packets_of_strangers: u64,
    /// Valid frames of a Mid-360's command protocol.
    pub command_frames: u64,
    /// Rays that were read, and passed the self-filter.
    pub rays_read: u64,
    /// Beams that the lidar's own field-of-view mask kept it from firing.
    pub rays_unfired: u64,
    /// Readings that the lidar tagged as rain, fog or dust.
    pub rays_tagged_noise: u64,
    /// Rays that the self-filter removed.
    pub rays_masked: u64,
    /// Rays dropped because the control loop had not taken the earlier ones.
    pub rays_overflowed: u64,
    /// A Mid-360's last answer to the set-up command, if it needed one.
    pub set_up: Option<SetUpAnswer>,
    /// A Mid-360 still sends Cartesian points after several set-up commands.
    #[serde(skip)]
    pub stays_cartesian: bool,
    /// The value of `packets_read` when a Mid-360 last sent an unfired beam with no direction.
    #[serde(skip)]
    pub hid_unfired_beam_at: Option<u64>,
    /// Where the last packet from another sender came from.
    #[serde(skip)]
    pub last_foreign_sender: Option<IpAddr>,
    /// A copy of [`Sockets::misses_broadcasts`].
    #[serde(skip)]
    pub misses_broadcasts: bool,
}

/// A batch of rays from one lidar, in the body frame.
#[derive(Clone, Debug)]
pub struct Scan {
    /// The lidar's index among the engine's sensors.
    pub sensor: usize,
    /// The clock on which the rays are stamped.
    pub timebase: Timebase,
    /// The rays, oldest first.
    pub rays: Vec<Ray>,
    /// The lidar's running counts.
    pub counts: PacketCounts,
    /// Why a ROS topic gives no rays, as words to follow "sensor 1".
    pub fault: Option<String>,
}

impl Scan {
    /// Creates a scan with no rays.
    pub fn empty(sensor: usize, timebase: Timebase) -> Self {
        Self { sensor, timebase, rays: Vec::new(), counts: PacketCounts::default(), fault: None }
    }

    /// Adds the rays of one packet, which are in the sensor's own frame.
    pub(crate) fn add_packet(&mut self, rays: impl IntoIterator<Item = Ray>, mount: &Mount) {
        self.counts.packets_read += 1;
        for ray in rays {
            match mount.in_body(ray.direction_body) {
                Some(direction_body) => {
                    self.rays.push(Ray { direction_body, ..ray });
                    self.counts.rays_read += 1;
                }
                None => self.counts.rays_masked += 1,
            }
        }
    }

    /// Takes the rays that have come since the last call.
    pub fn take(&mut self) -> Self {
        Self { rays: std::mem::take(&mut self.rays), fault: self.fault.clone(), ..*self }
    }
}

/// Gathers one lidar's packets into scans.
pub struct Feed {
    connection: Connection,
    clock: DeviceClock,
    /// The state of the set-up exchange, which only a Mid-360 needs.
    set_up: SetUp,
    /// The rays that have gathered since the last scan was taken.
    pub scan: Scan,
}

impl Feed {
    /// Creates a feed for the sensor at this index in the engine's list.
    pub fn new(sensor: usize, connection: Connection) -> Self {
        Self {
            connection,
            clock: DeviceClock::new(),
            set_up: SetUp::default(),
            scan: Scan::empty(sensor, Timebase::Own),
        }
    }

    /// Takes a packet that arrived at `now_s`.
    pub fn receive(&mut self, packet: &[u8], sender: SocketAddr, now_s: f64) {
        let (Connection { driver, mount, .. }, scan, mut rays) = (&self.connection, &mut self.scan, Vec::new());
        if sender.ip().to_canonical() != self.connection.sender {
            scan.counts.packets_of_strangers += 1;
            scan.counts.last_foreign_sender = Some(sender.ip().to_canonical());
            return;
        }
        if *driver == Driver::Mid360 && mid360_set_up::is_command_frame(packet) {
            match self.set_up.read_frame(packet, &mut scan.counts) {
                Some(()) => scan.counts.command_frames += 1,
                None => scan.counts.packets_malformed += 1,
            }
            return;
        }
        let Some(timebase) = driver.read(packet, &mut rays, &mut scan.counts) else {
            scan.counts.packets_malformed += 1;
            return;
        };
        if *driver == Driver::Mid360 {
            self.set_up.note_points(mid360::is_spherical(packet), &mut scan.counts);
        }
        let offset_s = match rays.last() {
            Some(last) if timebase == Timebase::Own => self.clock.stamp(last.time_s, now_s),
            _ => 0.0,
        };
        if std::mem::replace(&mut scan.timebase, timebase) != timebase {
            scan.rays.clear();
        }
        scan.add_packet(rays.into_iter().map(|ray| Ray { time_s: ray.time_s + offset_s, ..ray }), mount);
    }

    /// What to send to the lidar, and where, if it has not been sending what it should since the last call.
    pub fn set_up_request(&mut self) -> Option<(Vec<u8>, SocketAddr)> {
        let Connection { driver: Driver::Mid360, listen: SocketAddr::V4(listen), sender, .. } = self.connection else {
            return None;
        };
        let request = self.set_up.request(listen, &mut self.scan.counts)?;
        Some((request, (sender, mid360_set_up::CONTROL_PORT).into()))
    }
}
