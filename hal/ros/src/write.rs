//! Writes the ROS 2 messages that Hedgehop publishes, in little-endian CDR with no encapsulation header.

use glam::{DQuat, DVec3};

use crate::Header;
use crate::point_cloud::FLOAT32;

/// `visualization_msgs/Marker`'s `TEXT_VIEW_FACING`.
const TEXT_MARKER: u32 = 9;

#[derive(Default)]
struct Encoder(Vec<u8>);

impl Encoder {
    /// CDR aligns each number to its size.
    fn number<const SIZE: usize>(&mut self, bytes: [u8; SIZE]) -> &mut Self {
        self.0.resize(self.0.len().next_multiple_of(SIZE), 0);
        self.0.extend(bytes);
        self
    }

    fn u8(&mut self, value: u8) -> &mut Self {
        self.number([value])
    }

    fn u32(&mut self, value: u32) -> &mut Self {
        self.number(value.to_le_bytes())
    }

    fn f64s(&mut self, values: &[f64]) -> &mut Self {
        for value in values {
            self.number(value.to_le_bytes());
        }
        self
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.u32(text.len() as u32 + 1).0.extend(text.bytes());
        self.u8(0)
    }

    fn header(&mut self, Header { stamp_s, frame }: Header<'_>) -> &mut Self {
        self.u32(stamp_s as u32).u32((1e9 * stamp_s.fract()) as u32).text(frame)
    }

    fn pose(&mut self, position_m: DVec3, rotation: DQuat) -> &mut Self {
        self.f64s(&position_m.to_array()).f64s(&rotation.to_array())
    }

    fn finish(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.0)
    }
}

/// A `std_msgs/String`.
pub fn string(text: &str) -> Vec<u8> {
    Encoder::default().text(text).finish()
}

/// A `geometry_msgs/PoseStamped`.
pub fn pose_stamped(header: Header<'_>, position_m: DVec3, rotation: DQuat) -> Vec<u8> {
    Encoder::default().header(header).pose(position_m, rotation).finish()
}

/// A `geometry_msgs/TwistStamped` that turns only about z.
pub fn twist_stamped(header: Header<'_>, velocity_mps: DVec3, yaw_rate_rps: f64) -> Vec<u8> {
    Encoder::default().header(header).f64s(&velocity_mps.to_array()).f64s(&[0.0, 0.0, yaw_rate_rps]).finish()
}

/// A `tf2_msgs/TFMessage` with the pose of one frame in the header's.
pub fn transform(header: Header<'_>, child_frame: &str, position_m: DVec3, rotation: DQuat) -> Vec<u8> {
    Encoder::default().u32(1).header(header).text(child_frame).pose(position_m, rotation).finish()
}

/// A `nav_msgs/Path`.
pub fn path(header: Header<'_>, points_m: &[DVec3]) -> Vec<u8> {
    let mut encoder = Encoder::default();
    encoder.header(header).u32(points_m.len() as u32);
    for &point_m in points_m {
        encoder.header(header).pose(point_m, DQuat::IDENTITY);
    }
    encoder.finish()
}

/// A `sensor_msgs/PointCloud2` with x, y and z.
pub fn point_cloud(header: Header<'_>, points_m: &[DVec3]) -> Vec<u8> {
    let (mut encoder, count) = (Encoder::default(), points_m.len() as u32);
    encoder.header(header).u32(1).u32(count).u32(3);
    for (name, offset) in [("x", 0), ("y", 4), ("z", 8)] {
        encoder.text(name).u32(offset).u8(FLOAT32).u32(1);
    }
    let (is_big_endian, point_step, is_dense) = (0, 12, 1);
    encoder.u8(is_big_endian).u32(point_step).u32(point_step * count).u32(point_step * count);
    for coordinate_m in points_m.iter().flat_map(|point_m| point_m.as_vec3().to_array()) {
        encoder.number(coordinate_m.to_le_bytes());
    }
    encoder.u8(is_dense).finish()
}

/// A `visualization_msgs/Marker` of white text that faces the viewer, laid out as since ROS 2 Humble.
pub fn text_marker(header: Header<'_>, position_m: DVec3, height_m: f64, text: &str) -> Vec<u8> {
    let mut encoder = Encoder::default();
    // These are the namespace, the id, the type and the action, which is to add it.
    encoder.header(header).text("").u32(0).u32(TEXT_MARKER).u32(0);
    encoder.pose(position_m, DQuat::IDENTITY).f64s(&[height_m; 3]);
    for channel in [1.0_f32; 4] {
        encoder.number(channel.to_le_bytes());
    }
    // It lasts one second, is not locked to its frame, and has no points or colours.
    encoder.u32(1).u32(0).u8(0).u32(0).u32(0);
    // It has no texture, whether by name or as an image, and no texture coordinates.
    encoder.text("").header(Header { stamp_s: 0.0, frame: "" }).text("").u32(0).u32(0);
    // It has no mesh, whether by name or as a file.
    encoder.text(text).text("").text("").u32(0).u8(0).finish()
}
