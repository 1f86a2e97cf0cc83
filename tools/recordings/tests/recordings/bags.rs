//! Small ROS recordings, built for the tests.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use glam::{DQuat, DVec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ros {
    One,
    Two,
    TwoBigEndian,
}

struct Encoder {
    ros: Ros,
    bytes: Vec<u8>,
}

impl Encoder {
    fn number<const SIZE: usize>(&mut self, mut little_endian: [u8; SIZE]) {
        if self.ros != Ros::One {
            self.bytes.resize(self.bytes.len().next_multiple_of(SIZE), 0xee);
        }
        if self.ros == Ros::TwoBigEndian {
            little_endian.reverse();
        }
        self.bytes.extend(little_endian);
    }

    fn count(&mut self, count: usize) {
        self.number((count as u32).to_le_bytes());
    }

    fn name(&mut self, name: &str) {
        let name = if self.ros == Ros::One { name.to_owned() } else { format!("{name}\0") };
        self.count(name.len());
        self.bytes.extend(name.bytes());
    }

    fn header(&mut self, time_s: f64, frame: &str) {
        if self.ros == Ros::One {
            self.count(7);
        }
        self.count(time_s as usize);
        self.count((time_s.fract() * 1e9).round() as usize);
        self.name(frame);
    }

    fn pose(&mut self, (position_m, yaw_deg): Place) {
        let numbers = position_m.into_iter().chain(DQuat::from_rotation_z(yaw_deg.to_radians()).to_array());
        for number in numbers {
            self.number(number.to_le_bytes());
        }
    }
}

/// A position in metres and a yaw in degrees.
pub(crate) type Place = ([f64; 3], f64);

#[derive(Clone)]
pub(crate) struct Layout {
    pub(crate) height: usize,
    pub(crate) width: usize,
    /// Name, offset and datatype.
    pub(crate) fields: Vec<(&'static str, usize, u8)>,
    pub(crate) is_big_endian: bool,
    pub(crate) point_step: usize,
    pub(crate) row_step: usize,
    pub(crate) data: Vec<u8>,
}

impl Layout {
    pub(crate) fn of(points_m: &[[f32; 3]]) -> Self {
        Self {
            height: 1,
            width: points_m.len(),
            fields: vec![("x", 0, 7), ("y", 4, 7), ("z", 8, 7)],
            is_big_endian: false,
            point_step: 12,
            row_step: 12 * points_m.len(),
            data: points_m.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect(),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Bag {
    ros: Ros,
    /// Topic, type, time in seconds and bytes.
    messages: Vec<(String, String, f64, Vec<u8>)>,
}

impl Bag {
    pub(crate) fn new(ros: Ros) -> Self {
        Self { ros, messages: Vec::new() }
    }

    fn add(mut self, topic: &str, type_name: &str, time_s: f64, write: impl FnOnce(&mut Encoder)) -> Self {
        let mut encoder = Encoder { ros: self.ros, bytes: Vec::new() };
        write(&mut encoder);
        let (prefix, type_name) = match self.ros {
            Ros::One => (vec![], type_name.to_owned()),
            ros => (vec![0, u8::from(ros == Ros::Two), 0, 0], type_name.replace('/', "/msg/")),
        };
        self.messages.push((topic.to_owned(), type_name, time_s, [prefix, encoder.bytes].concat()));
        self
    }

    pub(crate) fn cloud(self, topic: &str, frame: &str, time_s: f64, layout: &Layout) -> Self {
        self.add(topic, "sensor_msgs/PointCloud2", time_s, |out| {
            out.header(time_s, frame);
            for count in [layout.height, layout.width, layout.fields.len()] {
                out.count(count);
            }
            for &(name, offset, datatype) in &layout.fields {
                out.name(name);
                out.count(offset);
                out.number([datatype]);
                out.count(1);
            }
            out.number([layout.is_big_endian.into()]);
            for count in [layout.point_step, layout.row_step, layout.data.len()] {
                out.count(count);
            }
            out.bytes.extend(&layout.data);
            out.number([0]);
        })
    }

    /// A cloud of one point, 2 m ahead.
    pub(crate) fn echo(self, topic: &str, frame: &str, time_s: f64) -> Self {
        self.cloud(topic, frame, time_s, &Layout::of(&[[2.0, 0.0, 0.0]]))
    }

    pub(crate) fn tf(self, topic: &str, [parent, child]: [&str; 2], time_s: f64, place: Place) -> Self {
        self.add(topic, "tf2_msgs/TFMessage", time_s, |out| {
            out.count(1);
            out.header(time_s, parent);
            out.name(child);
            out.pose(place);
        })
    }

    pub(crate) fn odometry(self, topic: &str, [parent, child]: [&str; 2], time_s: f64, place: Place) -> Self {
        self.add(topic, "nav_msgs/Odometry", time_s, |out| {
            out.header(time_s, parent);
            out.name(child);
            out.pose(place);
            out.bytes.extend([0; 78 * 8]);
        })
    }

    pub(crate) fn pose(self, topic: &str, parent: &str, time_s: f64, place: Place) -> Self {
        self.add(topic, "geometry_msgs/PoseStamped", time_s, |out| {
            out.header(time_s, parent);
            out.pose(place);
        })
    }

    /// As the `ros` fuzz target takes them.
    pub(crate) fn bare_messages(&self) -> Vec<u8> {
        let framed = self.messages.iter().flat_map(|(_, type_name, _, message)| {
            let kind = ["Cloud2", "TFMessage", "Odometry", "Stamped"].iter().position(|end| type_name.ends_with(end));
            let (channel, length) = (kind.unwrap() + 4 * usize::from(self.ros != Ros::One), message.len().min(255));
            [&[channel as u8, length as u8], &message[..length]].concat()
        });
        framed.collect()
    }

    /// As the `mcap` crate writes it.
    pub(crate) fn mcap(&self, use_chunks: bool) -> Vec<u8> {
        let mut bytes = Cursor::new(Vec::new());
        let options = mcap::WriteOptions::new().use_chunks(use_chunks).chunk_size(Some(400));
        let mut writer = options.create(&mut bytes).unwrap();
        for (topic, type_name, time_s, message) in &self.messages {
            let (language, encoding) = if self.ros == Ros::One { ("ros1msg", "ros1") } else { ("ros2msg", "cdr") };
            let schema = writer.add_schema(type_name, language, &[]).unwrap();
            let channel_id = writer.add_channel(schema, topic, encoding, &BTreeMap::new()).unwrap();
            let log_time = (time_s * 1e9) as u64;
            let header = mcap::records::MessageHeader { channel_id, sequence: 0, log_time, publish_time: log_time };
            writer.write_to_known_channel(&header, message).unwrap();
        }
        writer.finish().unwrap();
        drop(writer);
        bytes.into_inner()
    }

    /// As a ROS 1 bag of one chunk, which claims to have been closed.
    pub(crate) fn ros1_bag(&self, compression: &str) -> Vec<u8> {
        let block = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
        let header = |fields: &[(&str, &[u8])]| -> Vec<u8> {
            fields.iter().flat_map(|(name, value)| block(&[name.as_bytes(), b"=", value].concat())).collect()
        };
        let record = |fields: &[(&str, &[u8])], data: &[u8]| [block(&header(fields)), block(data)].concat();
        let mut records = Vec::new();
        for (id, (topic, type_name, time_s, message)) in (0_u32..).zip(&self.messages) {
            let (id, time) = (id.to_le_bytes(), u64::from(*time_s as u32).to_le_bytes());
            let description = header(&[("type", type_name.as_bytes())]);
            records.extend(record(&[("op", &[7]), ("conn", &id), ("topic", topic.as_bytes())], &description));
            records.extend(record(&[("op", &[2]), ("conn", &id), ("time", &time)], message));
        }
        let size = (records.len() as u32).to_le_bytes();
        let fields = [("op", &[5][..]), ("compression", compression.as_bytes()), ("size", &size)];
        let chunk = record(&fields, &compressed(&records, compression));
        let start = |index_at: u64| {
            [&b"#ROSBAG V2.0\n"[..], &record(&[("op", &[3]), ("index_pos", &index_at.to_le_bytes())], &[])].concat()
        };
        [start((start(0).len() + chunk.len()) as u64), chunk].concat()
    }

    /// In one chunk with no checksum, so that damage reaches the parsers behind it.
    pub(crate) fn packed(&self, compression: &str) -> Vec<u8> {
        let plain = self.mcap(false);
        let mut end = mcap::MAGIC.len();
        while plain[end] != mcap::records::op::DATA_END {
            end += 9 + u64::from_le_bytes(plain[end + 1..end + 9].try_into().unwrap()) as usize;
        }
        let records = &plain[mcap::MAGIC.len()..end];
        let packed = compressed(records, compression);
        let size = |bytes: &[u8]| (bytes.len() as u64).to_le_bytes();
        let name = [&(compression.len() as u32).to_le_bytes(), compression.as_bytes()].concat();
        let chunk = [&[0; 16][..], &size(records), &[0; 4], &name, &size(&packed), &packed].concat();
        [mcap::MAGIC, &[mcap::records::op::CHUNK], &size(&chunk), &chunk, &plain[end..]].concat()
    }
}

fn compressed(bytes: &[u8], compression: &str) -> Vec<u8> {
    match compression {
        "zstd" => ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest),
        "lz4" => {
            let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        "bz2" => {
            let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        _ => bytes.to_vec(),
    }
}

/// The messages of [`flight`], as SQLite stored them in pages of 512 bytes. The cloud is padded to overflow its page.
pub(crate) const FLIGHT_DB3: &[u8] = include_bytes!("files/flight.db3");

pub(crate) const START: Place = ([10.0, 0.0, 5.0], 0.0);
pub(crate) const END: Place = ([10.0, 4.0, 5.0], 120.0);
pub(crate) const MOUNT: Place = ([1.0, 0.0, -0.5], 90.0);
/// At 100.75 s the body is at (10, 3, 5) and faces +y, so the lidar faces -x.
pub(crate) const FLIGHT_RAY_M: [DVec3; 2] = [DVec3::new(10.0, 4.0, 4.5), DVec3::new(8.0, 4.0, 4.5)];

/// A cloud, followed by the transforms that place it.
pub(crate) fn flight(ros: Ros) -> Bag {
    Bag::new(ros)
        .echo("/points", "lidar", 100.75)
        .tf("/tf", ["/odom", "base_link"], 101.0, END)
        .tf("/tf", ["/odom", "base_link"], 100.0, START)
        .tf("/tf_static", ["base_link", "lidar"], 0.0, MOUNT)
}
