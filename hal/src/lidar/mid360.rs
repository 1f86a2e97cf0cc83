//! The Livox Mid-360's point packet, and the command that sets it up.

use std::net::SocketAddrV4;

use crc::{CRC_16_IBM_3740, CRC_32_ISO_HDLC, Crc};
use glam::{I16Vec3, IVec3, Vec2, Vec3};
use hedgehop_engine::{Echo, Ray};

use crate::wire::{Field, at};

pub(super) const CONTROL_PORT: u16 = 56_100;
const POINT_PORT: u16 = 56_300;
const HEADER_BYTES: usize = 36;
const TIME_OFFSET: usize = 28;
const MILLIMETRES: u8 = 1;
const CENTIMETRES: u8 = 2;
const SPHERICAL: u8 = 3;
static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

const COMMAND_HEADER_BYTES: usize = 24;
const SET_PARAMETERS: u16 = 0x0100;
const DATA_TYPE_KEY: u16 = 0x0000;
const POINT_DESTINATION_KEY: u16 = 0x0006;
const WORK_MODE_KEY: u16 = 0x001a;
const SAMPLING: u8 = 1;

pub(super) fn is_spherical(packet: &[u8]) -> bool {
    at::<u8>(packet, 10) == SPHERICAL
}

pub(super) fn read(packet: &[u8], rays: &mut Vec<Ray>) -> Option<()> {
    let ([length, span_100ns, count], data_type): ([u16; 3], u8) = (at(packet, 1), at(packet, 10));
    let point_bytes = match data_type {
        MILLIMETRES => 14,
        CENTIMETRES => 8,
        SPHERICAL => 10,
        _ => return None,
    };
    let points = packet.get(HEADER_BYTES..).filter(|points| points.len() == point_bytes * usize::from(count))?;
    if usize::from(length) != packet.len() || CRC_32.checksum(packet.get(TIME_OFFSET..)?) != at::<u32>(packet, 24) {
        return None;
    }
    let start_s = 1e-9 * at::<u64>(packet, TIME_OFFSET) as f64;
    let period_s = 1e-7 * f64::from(span_100ns) / f64::from(count.max(2) - 1);
    for (number, point) in (0..count).zip(points.chunks(point_bytes)) {
        let reading = match data_type {
            MILLIMETRES => cartesian(IVec3::from_array(at(point, 0)).as_vec3() * 1e-3),
            CENTIMETRES => cartesian(I16Vec3::from_array(at(point, 0)).as_vec3() * 1e-2),
            _ => spherical(at(point, 0), at(point, 4)),
        };
        let time_s = start_s + f64::from(number) * period_s;
        rays.extend(reading.map(|(direction_body, echo)| Ray { time_s, direction_body, echo }));
    }
    Some(())
}

/// A point with no echo is all zeros, so it has no direction and can clear nothing.
fn cartesian(point_m: Vec3) -> Option<(Vec3, Echo)> {
    Some((point_m.try_normalize()?, Echo::Hit { range_m: point_m.length() }))
}

/// The angles are from straight up, and anticlockwise from ahead, in hundredths of a degree.
fn spherical(range_mm: u32, angles: [u16; 2]) -> Option<(Vec3, Echo)> {
    let [zenith, level] = angles.map(|angle| Vec2::from_angle((0.01 * f32::from(angle)).to_radians()));
    let echo = if range_mm == 0 { Echo::Nothing } else { Echo::Hit { range_m: 1e-3 * range_mm as f32 } };
    ((1..=18_000).contains(&angles[0]) && angles[1] <= 36_000).then_some(((level * zenith.y).extend(zenith.x), echo))
}

/// Asks for spherical points, which keep their direction when nothing echoes, to be sent to `destination`.
pub(super) fn set_up_request(destination: SocketAddrV4) -> Vec<u8> {
    let mut address = destination.ip().octets().to_vec();
    [destination.port(), POINT_PORT].put(&mut address);
    let settings =
        [(DATA_TYPE_KEY, vec![SPHERICAL]), (POINT_DESTINATION_KEY, address), (WORK_MODE_KEY, vec![SAMPLING])];
    let mut data = Vec::new();
    [settings.len() as u16, 0].put(&mut data);
    for (key, value) in settings {
        [key, value.len() as u16].put(&mut data);
        data.extend(value);
    }
    // A marker and a version; the length, a sequence number and the command; then "a request, from the host".
    let mut packet = vec![0xaa, 0];
    [(COMMAND_HEADER_BYTES + data.len()) as u16, 1, 0, SET_PARAMETERS].put(&mut packet);
    [0_u8; 8].put(&mut packet);
    Crc::<u16>::new(&CRC_16_IBM_3740).checksum(&packet).put(&mut packet);
    CRC_32.checksum(&data).put(&mut packet);
    [packet, data].concat()
}
