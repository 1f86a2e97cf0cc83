//! Gathers the messages of one sensor's topic into scans.

use hedgehop_engine::{Ray, Sensor};
use hedgehop_ros::{CameraInfo, Decoder, DepthImage, Header, Points, is_livox_type};

use super::clock::{Arrival, StampClock};
use super::{SensorTopic, cloud, depth};
use crate::lidar::{Scan, Timebase};

/// The guard would take rays of this age for stale.
const MAX_AGE_S: f64 = 0.5;

/// The kinds of message that a sensor's driver may publish.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SensorMessage {
    /// A `sensor_msgs/PointCloud2`.
    Cloud,
    /// Livox's `CustomMsg`.
    Livox,
    /// A `sensor_msgs/Image` of depths.
    Depth,
}

impl SensorMessage {
    pub(crate) fn of_type(name: &str) -> Option<Self> {
        match name {
            "sensor_msgs/msg/PointCloud2" => Some(Self::Cloud),
            "sensor_msgs/msg/Image" => Some(Self::Depth),
            _ if is_livox_type(name) => Some(Self::Livox),
            _ => None,
        }
    }
}

/// Turns one topic's messages into scans, in the body frame and on the host's clock.
pub struct SensorFeed {
    source: SensorTopic,
    sensor: Sensor,
    clock: StampClock,
    camera: Result<CameraInfo, String>,
    /// The rays that have gathered since the last scan was taken.
    pub scan: Scan,
}

impl SensorFeed {
    /// Creates a feed for the sensor at this index in the engine's list.
    pub fn new(index: usize, sensor: Sensor, source: SensorTopic) -> Self {
        let camera = Err(format!("comes with no {}", camera_info_topic(&source.topic)));
        Self { source, sensor, clock: StampClock::new(), camera, scan: Scan::empty(index, Timebase::Own) }
    }

    /// The topic on which a camera's driver publishes its intrinsics.
    pub(crate) fn camera_info_topic(&self) -> String {
        camera_info_topic(&self.source.topic)
    }

    /// Takes a `sensor_msgs/CameraInfo`.
    pub fn receive_camera_info(&mut self, message: &[u8]) {
        let camera = Decoder::cdr(message).and_then(|mut decoder| {
            Header::read(&mut decoder)?;
            CameraInfo::read(&mut decoder)
        });
        self.camera = camera.map_err(|error| format!("has a camera_info that {error}"));
    }

    /// Takes a message. One that cannot be used gives no rays, and sets the scan's `fault`.
    pub fn receive(&mut self, kind: SensorMessage, message: &[u8], arrival: Arrival) {
        match self.read(kind, message, arrival) {
            Ok(rays) => {
                self.scan.fault = None;
                self.scan.add_packet(rays, &self.source.mount);
            }
            Err(problem) => {
                self.scan.counts.packets_malformed += 1;
                self.scan.fault = Some(format!("has a message on {} that {problem}", self.source.topic));
            }
        }
    }

    fn read(&mut self, kind: SensorMessage, message: &[u8], arrival: Arrival) -> Result<Vec<Ray>, String> {
        let mut decoder = Decoder::cdr(message)?;
        let (header, sensor, counts) = (Header::read(&mut decoder)?, &self.sensor, &mut self.scan.counts);
        if header.stamp_s == 0.0 {
            return Err("has no time stamp".to_owned());
        }
        let mut rays = match kind {
            SensorMessage::Cloud => cloud::rays_of(header, &Points::read(&mut decoder)?, sensor, counts)?,
            SensorMessage::Livox => cloud::rays_of(header, &Points::read_livox(&mut decoder)?, sensor, counts)?,
            SensorMessage::Depth => depth::rays_of(&DepthImage::read(&mut decoder)?, &self.camera.clone()?, sensor)?,
        };
        let last_s = header.stamp_s + rays.last().map_or(0.0, |ray| ray.time_s);
        let offset_s = self.clock.offset_s(last_s, arrival);
        let age_s = arrival.now_s - (last_s + offset_s);
        if age_s > MAX_AGE_S {
            return Err(format!("came {age_s:.1} s after its time stamp"));
        }
        for ray in &mut rays {
            ray.time_s += header.stamp_s + offset_s;
        }
        Ok(rays)
    }
}

/// By ROS's convention it lies beside the image's topic.
fn camera_info_topic(image_topic: &str) -> String {
    format!("{}/camera_info", image_topic.rsplit_once('/').map_or("", |(namespace, _)| namespace))
}
