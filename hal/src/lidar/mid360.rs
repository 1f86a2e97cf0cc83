//! The Livox Mid-360's point packet.

use crc::{CRC_32_ISO_HDLC, Crc};
use glam::{I16Vec3, IVec3, Vec2, Vec3};
use hedgehop_engine::{Echo, Ray};

use super::PacketCounts;
use crate::wire::at;

const HEADER_BYTES: usize = 36;
const CRC_OFFSET: usize = 24;
const TIME_OFFSET: usize = 28;
const MILLIMETRES: u8 = 1;
const CENTIMETRES: u8 = 2;
pub(super) const SPHERICAL: u8 = 3;
pub(super) static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// With a depth of zero, this reflectivity marks a beam outside the lidar's own field-of-view mask.
const UNFIRED_REFLECTIVITY: u8 = 60;
/// A tag holds three confidences of two bits each: for mixed pixels, for airborne particles, and for other causes.
const CONFIDENCE_BITS: u8 = 0b11_11_11;
const PARTICLE_BITS: u8 = 0b00_11_00;
const PARTICLE_LOW_CONFIDENCE: u8 = 0b00_10_00;

/// What one point says about its beam.
enum Reading {
    Usable(Echo),
    /// The laser did not fire.
    Unfired,
    /// The beam met rain, fog or dust, so nothing is known of what lies behind.
    Noise,
}

pub(super) fn is_spherical(packet: &[u8]) -> bool {
    at::<u8>(packet, 10) == SPHERICAL
}

pub(super) fn read(packet: &[u8], rays: &mut Vec<Ray>, counts: &mut PacketCounts) -> Option<()> {
    let ([length, span_100ns, count], data_type): ([u16; 3], u8) = (at(packet, 1), at(packet, 10));
    let point_bytes = match data_type {
        MILLIMETRES => 14,
        CENTIMETRES => 8,
        SPHERICAL => 10,
        _ => return None,
    };
    let points = packet.get(HEADER_BYTES..).filter(|points| points.len() == point_bytes * usize::from(count))?;
    // Livox's own drivers never check this field, and a lidar may leave it at zero.
    let crc = at::<u32>(packet, CRC_OFFSET);
    if usize::from(length) != packet.len() || (crc != 0 && crc != CRC_32.checksum(packet.get(TIME_OFFSET..)?)) {
        return None;
    }
    let start_s = 1e-9 * at::<u64>(packet, TIME_OFFSET) as f64;
    let period_s = 1e-7 * f64::from(span_100ns) / f64::from(count.max(2) - 1);
    for (number, point) in (0..count).zip(points.chunks(point_bytes)) {
        let (direction, range_m) = match data_type {
            MILLIMETRES => cartesian(IVec3::from_array(at(point, 0)).as_vec3() * 1e-3),
            CENTIMETRES => cartesian(I16Vec3::from_array(at(point, 0)).as_vec3() * 1e-2),
            _ => (spherical_direction(at(point, 4)), 1e-3 * at::<u32>(point, 0) as f32),
        };
        let echo = livox_echo(range_m, at(point, point_bytes - 2), direction.is_some(), counts);
        let time_s = start_s + f64::from(number) * period_s;
        // One beam with no return is enough to show the engine that the lidar runs under an empty sky.
        if direction.is_some() || echo == Echo::Invalid || number + 1 == count {
            rays.push(Ray { time_s, direction_body: direction.unwrap_or(Vec3::ZERO), echo });
        }
    }
    Some(())
}

/// What a point says about its beam, whether it comes in a packet or through Livox's ROS driver.
pub(crate) fn livox_echo(
    range_m: f32,
    [reflectivity, tag]: [u8; 2],
    has_direction: bool,
    counts: &mut PacketCounts,
) -> Echo {
    match classify(range_m, reflectivity, tag) {
        Reading::Usable(echo) => echo,
        // Neither may be left out, because the engine takes a gap among the returns for open air.
        Reading::Unfired => {
            counts.rays_unfired += 1;
            if !has_direction {
                counts.hid_unfired_beam_at = Some(counts.packets_read);
            }
            Echo::Invalid
        }
        Reading::Noise => {
            counts.rays_tagged_noise += 1;
            Echo::Invalid
        }
    }
}

fn classify(range_m: f32, reflectivity: u8, tag: u8) -> Reading {
    if range_m > 0.0 {
        // A wire gives a weak return that is mixed with its background, so any lesser uncertainty keeps the obstacle.
        let is_particle = tag & PARTICLE_BITS == PARTICLE_LOW_CONFIDENCE;
        if is_particle { Reading::Noise } else { Reading::Usable(Echo::Hit { range_m }) }
    } else if reflectivity == UNFIRED_REFLECTIVITY {
        Reading::Unfired
    } else if tag & PARTICLE_BITS != 0 {
        Reading::Noise
    } else if reflectivity != 0 || tag & CONFIDENCE_BITS != 0 {
        // Light came back but gave no range, as from a surface inside the minimum range. That is not open air.
        Reading::Usable(Echo::Invalid)
    } else {
        Reading::Usable(Echo::Nothing)
    }
}

/// The direction and the range. A point with no return is all zeros, so it has no direction and can clear nothing.
fn cartesian(point_m: Vec3) -> (Option<Vec3>, f32) {
    (point_m.try_normalize(), point_m.length())
}

/// The angles are from straight up, and anticlockwise from ahead, in hundredths of a degree.
fn spherical_direction(angles: [u16; 2]) -> Option<Vec3> {
    let [zenith, level] = angles.map(|angle| Vec2::from_angle((0.01 * f32::from(angle)).to_radians()));
    ((1..=18_000).contains(&angles[0]) && angles[1] <= 36_000).then_some((level * zenith.y).extend(zenith.x))
}
