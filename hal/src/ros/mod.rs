//! The ROS 2 link: sensors, odometry and goals come in, and the map, the path and the state go out.
//!
//! It speaks DDS itself, so no ROS is needed. Only `dds` touches a socket, and only it needs the `ros2` feature.

mod clock;
mod cloud;
#[cfg_attr(not(feature = "ros2"), path = "dds_absent.rs")]
pub(crate) mod dds;
mod depth;
pub(crate) mod display;
#[cfg(all(feature = "ros2", target_os = "linux"))]
mod loopback;
mod odometry;
mod sensor_feed;
#[cfg(test)]
mod tests;
pub(crate) mod topic;

use std::net::Ipv4Addr;

use glam::DVec3;
use hedgehop_ros::{Decoder, Header, ParseError, read_pose};

use crate::autopilot::GeoPosition;
use crate::lidar::Mount;
pub use clock::Arrival;
pub(crate) use clock::unix_s;
pub use odometry::{Odometry, OdometryFeed};
pub(crate) use odometry::{OdometryFrame, OdometryWatch};
pub use sensor_feed::{SensorFeed, SensorMessage};

/// The `frame_id` of the engine's world frame. With an autopilot, that is the autopilot's local frame, as ENU.
pub(crate) const FRAME: &str = "hedgehop";

/// How the program joins a ROS 2 system.
#[derive(Clone, Debug, Default)]
pub struct RosSettings {
    /// The DDS domain.
    pub domain_id: u16,
    /// This computer's address on the network where other nodes may be. With none, only this computer's are heard.
    pub network: Option<Ipv4Addr>,
    /// The topic from which goals are taken.
    pub goal_topic: Option<String>,
    /// Where the vehicle's pose comes from, if not from a GPS.
    pub odometry: Option<OdometrySource>,
    /// The global origin to give an autopilot that has none.
    pub origin: Option<GeoPosition>,
    /// The topic on which velocity commands are published, if there is no MAVLink link.
    pub velocity_topic: Option<String>,
}

/// A topic of `nav_msgs/Odometry`.
#[derive(Clone, Debug)]
pub struct OdometrySource {
    /// The topic's full name.
    pub topic: String,
    /// The mounting of the sensor whose pose it gives. With none, it gives the vehicle's.
    pub sensor: Option<Mount>,
}

/// A sensor whose own driver publishes it.
#[derive(Clone, Debug)]
pub struct SensorTopic {
    /// The topic's full name.
    pub topic: String,
    /// The sensor's extrinsics and self-filter.
    pub mount: Mount,
}

/// A place to fly to, as RViz sends it.
#[derive(Clone, Debug, PartialEq)]
pub struct Goal {
    /// The `frame_id` of the position.
    pub frame: String,
    /// The position.
    pub position_m: DVec3,
}

/// What the supervisor is told from ROS.
#[derive(Clone, Debug)]
pub enum RosInput {
    /// A sound pose.
    Odometry(Odometry),
    /// Why no sound pose has come of late, as words to follow "the odometry".
    OdometryFault(String),
    /// A goal, or why one could not be read.
    Goal(Result<Goal, String>),
}

impl Goal {
    /// Reads a `geometry_msgs/PoseStamped`. Its heading is not used, because the sensors must face the path.
    pub fn read(message: &[u8]) -> Result<Self, String> {
        let read = || -> Result<Self, ParseError> {
            let mut decoder = Decoder::cdr(message)?;
            let frame = Header::read(&mut decoder)?.frame.to_owned();
            Ok(Self { frame, position_m: read_pose(&mut decoder)?.0 })
        };
        read().map_err(|error| format!("the goal {error}"))
    }

    /// Returns the goal in the world frame. RViz's 2D Goal Pose gives a z of zero, which keeps the present height.
    pub(crate) fn in_world_m(&self, odometry: Option<&OdometryFrame>, present_z_m: f64) -> Result<DVec3, String> {
        let point_m = match odometry {
            _ if self.frame == FRAME => self.position_m,
            Some(odometry) if self.frame == odometry.name => odometry.to_world_m(self.position_m),
            _ => return Err(format!("the goal is in the frame \"{}\"; set RViz's Fixed Frame to {FRAME}", self.frame)),
        };
        Ok(if self.position_m.z == 0.0 { point_m.with_z(present_z_m) } else { point_m })
    }
}
