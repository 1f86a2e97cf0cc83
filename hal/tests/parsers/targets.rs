//! What must hold of each parser for any bytes at all. The property tests and the fuzzer share it.
//!
//! Random bytes would never pass a checksum, so each input is tried as it is and again with its envelope put right.

use std::net::Ipv4Addr;
use std::sync::Arc;

use glam::Vec3;
use hedgehop_engine::{Echo, EngineConfig, Mission, Ray, Sensor, Vehicle};
use hedgehop_hal::lidar::{Connection, Driver, Feed, Mount};
use hedgehop_hal::mavlink::{Address, Codec, Message};
use hedgehop_hal::onboard::{FlightSupervisor, Report, Settings, StationLink};
use hedgehop_hal::ros::{Arrival, Goal, OdometryFeed, OdometrySource, SensorFeed, SensorMessage, SensorTopic};

/// It returns how many rays or messages it read.
type Target = fn(&[u8]) -> usize;

pub(crate) const TARGETS: [(&str, Target); 5] =
    [("mavlink", mavlink), ("vlp16", vlp16), ("mid360", mid360), ("rays", rays), ("topics", topics)];

fn lidar(driver: Driver, packets: [&[u8]; 2]) -> usize {
    let (listen, mask_m) = ((Ipv4Addr::LOCALHOST, 1).into(), vec![[Vec3::ONE, Vec3::splat(1.1)]]);
    let mut feed = Feed::new(
        0,
        Connection {
            driver,
            listen,
            sender: Ipv4Addr::LOCALHOST.into(),
            mount: Mount::new(&hedgehop_engine::Sensor::MID360, mask_m),
        },
    );
    // An answer is read only once there has been a request.
    feed.set_up_request();
    for packet in packets {
        feed.receive(packet, listen, 1.0);
    }
    let scan = feed.scan.take();
    assert_eq!(scan.counts.packets_read + scan.counts.packets_malformed + scan.counts.command_frames, 2);
    assert!(scan.rays.len() <= (packets[0].len() + packets[1].len()) / 3);
    count_sound(&scan.rays)
}

fn count_sound(rays: &[Ray]) -> usize {
    for ray in rays {
        assert!(ray.time_s.is_finite() && ray.direction_body.length() < 1.01, "{ray:?}");
        assert!(!matches!(ray.echo, Echo::Hit { range_m } if !(range_m > 0.0 && range_m.is_finite())), "{ray:?}");
    }
    rays.len()
}

fn vlp16(bytes: &[u8]) -> usize {
    let mut packet: Vec<u8> = bytes.iter().copied().cycle().chain(std::iter::repeat(0)).take(1206).collect();
    for block in packet.chunks_exact_mut(100) {
        block[0] = 0xff;
        block[1] = 0xee;
        block[3] %= 141;
    }
    packet[1204] = 0x37 + packet[1204] % 3;
    packet[1205] = 0x22;
    lidar(Driver::Vlp16, [bytes, &packet])
}

fn mid360(bytes: &[u8]) -> usize {
    let mut packet = [bytes, &[0; 36]].concat();
    packet[0] = 0;
    packet[10] = 1 + packet[10] % 3;
    let point_bytes = [14, 8, 10][usize::from(packet[10] - 1)];
    let count = bytes.len().min(60_000) / point_bytes;
    packet.truncate(36 + count * point_bytes);
    let (length, checksum) = (packet.len() as u16, crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&packet[28..]));
    packet[1..3].copy_from_slice(&length.to_le_bytes());
    packet[5..7].copy_from_slice(&(count as u16).to_le_bytes());
    packet[24..28].copy_from_slice(&checksum.to_le_bytes());
    lidar(Driver::Mid360, [bytes, &packet]) + lidar(Driver::Mid360, [&[0xaa], &mid360_answer(bytes)])
}

fn mid360_answer(bytes: &[u8]) -> Vec<u8> {
    let data = &bytes[..bytes.len() % 8];
    let mut frame = vec![0xaa, 0, 24 + data.len() as u8, 0, 1, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0];
    frame.extend(crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740).checksum(&frame).to_le_bytes());
    frame.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(data).to_le_bytes());
    [&frame, data].concat()
}

fn rays(bytes: &[u8]) -> usize {
    let count = bytes.len().min(60_000) / 12;
    let packet = [b"HHRY\x01\x00", &(count as u16).to_le_bytes()[..], bytes, &[0; 8]].concat();
    lidar(Driver::Rays, [bytes, &packet[..16 + 12 * count]])
}

/// The bytes are tried as each kind of ROS message, and then as the points or the pixels of a sound one.
fn topics(bytes: &[u8]) -> usize {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let (head, length) = ([&[0, 1, 0, 0], &words(&[9, 0, 0])[..]].concat(), bytes.len() as u32);
    let field = |name: u8, offset: u32, datatype: u32| words(&[2, name.into(), offset, datatype, 1]);
    let time_datatype = bytes.first().map_or(0, |&byte| u32::from(byte % 12));
    let fields = [field(b'x', 0, 7), field(b'y', 4, 7), field(b'z', 8, 7), field(b't', 12, time_datatype)].concat();
    let cloud = [words(&[1, length / 20, 4]), fields, words(&[0, 20, 0, length])].concat();
    let image = [&words(&[length / 16, 4, 6])[..], b"32FC1\0\0\0", &words(&[16, length])].concat();
    let intrinsics =
        [[2.0, 0.0, 1.5, 0.0, 2.0, f64::from(length / 32)].map(f64::to_le_bytes).concat(), vec![0; 192]].concat();

    let (mut camera, arrival) = (Sensor::STEREO, Arrival { now_s: 1.0, unix_s: 1e9 });
    camera.scan.beams = (length / 32).max(2);
    let mount = Mount::new(&camera, Vec::new());
    let mut feed = SensorFeed::new(0, camera, SensorTopic { topic: String::new(), mount: mount.clone() });
    let mut odometry = OdometryFeed::new(OdometrySource { topic: String::new(), sensor: Some(mount) });
    feed.receive_camera_info(&[&head[..], &words(&[length / 16, 4, 0, 0, 0]), &intrinsics].concat());
    for body in [image, cloud, words(&[0, 0, 0, 0, 0, length / 20]), Vec::new()] {
        for message in [[&head, &body, bytes].concat(), bytes.to_vec()] {
            for kind in [SensorMessage::Depth, SensorMessage::Cloud, SensorMessage::Livox] {
                feed.receive(kind, &message, arrival);
            }
            if let Ok(Some(pose)) = odometry.receive(&message, arrival) {
                assert!(pose.position_m.is_finite() && pose.rotation.is_normalized(), "{pose:?}");
            }
            Goal::read(&message).ok();
            feed.receive_camera_info(&message);
        }
    }
    count_sound(&feed.scan.rays)
}

/// The bytes are cut into messages from the autopilot and from a ground station, and go all the way to the supervisor.
fn mavlink(bytes: &[u8]) -> usize {
    let settings = Settings {
        engine: EngineConfig::new(Vehicle::QUAD, vec![Sensor::SPINNING]),
        mission: Mission::new(Vec::new(), 3.0),
        mission_file: None,
        take_off_m: 5.0,
        is_take_off_given: false,
        lands: true,
        is_advisory: false,
        arms: true,
        link_timeout_s: 30.0,
        checks_timeout_s: 30.0,
        link: Some(Address::UdpIn((Ipv4Addr::LOCALHOST, 1).into())),
        link_sender: Ipv4Addr::LOCALHOST.into(),
        system_id: 1,
        handover_channel: None,
        auto_hands_over: false,
        signing_key: None,
        station: Some(StationLink {
            address: Address::UdpOut((Ipv4Addr::LOCALHOST, 2).into()),
            sender: Ipv4Addr::LOCALHOST.into(),
            system_id: 255,
            landing: None,
        }),
        lidars: Vec::new(),
        ros: None,
    };
    let (mut supervisor, mut codec, mut read) =
        (FlightSupervisor::new(Arc::new(settings), None), Codec::new([1, 1], None), 0);
    Codec::new([1, 191], Some([1; 32])).read(bytes);
    let (mut rest, mut station) = (bytes, Codec::new([255, 190], None));
    while let [choice, length, after @ ..] = rest {
        let (payload, now_s) = (&after[..after.len().min(usize::from(length % 64))], 0.02 * read as f64);
        let message = Message::decode(Message::IDS[usize::from(*choice) % Message::IDS.len()], payload);
        read +=
            usize::from(supervisor.receive(&message.map(|message| codec.frame(message)).unwrap_or_default(), now_s));
        // A station's own setpoint is passed on while the pilot has the vehicle, so that is not sent here.
        if let Some(message) = message.filter(|it| !matches!(it, Message::SetPositionTargetLocalNed(_))) {
            supervisor.receive_from_station(&station.frame(message), now_s);
        }
        supervisor.receive_report(Report { time_s: Some(now_s), ..Report::default() });
        // No engine has commanded anything, so nothing that it hears may make it move.
        for (_, sent) in codec.read(&supervisor.tick(now_s).frames.concat()) {
            assert!(
                !matches!(sent, Message::SetPositionTargetLocalNed(it) if it.velocity != [0.0; 3] || it.yaw_rate != 0.0)
            );
        }
        rest = &after[payload.len()..];
    }
    supervisor.receive(bytes, 100.0);
    supervisor.receive_from_station(bytes, 100.0);
    read
}
