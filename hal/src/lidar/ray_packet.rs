//! Hedgehop's own ray packet, by which any other driver can feed it. `docs/lidars.md` gives its layout.

use glam::I16Vec3;
use hedgehop_engine::{Echo, Ray};

use super::Timebase;
use crate::wire::{Field, at};

const MAGIC: [u8; 4] = *b"HHRY";
const VERSION: u8 = 1;
const HEADER_BYTES: usize = 16;
const RAY_BYTES: usize = 12;
/// This many rays fit in one Ethernet frame.
const RAYS_PER_PACKET: usize = 120;
const LONGEST_SPAN_S: f64 = 0.065;

pub(super) fn read(packet: &[u8], rays: &mut Vec<Ray>) -> Option<Timebase> {
    let timebase = match (at::<[u8; 4]>(packet, 0), at::<[u8; 2]>(packet, 4)) {
        (MAGIC, [VERSION, 0]) => Timebase::Own,
        (MAGIC, [VERSION, 1]) => Timebase::Autopilot,
        _ => return None,
    };
    let body = packet.get(HEADER_BYTES..).filter(|body| body.len() == RAY_BYTES * usize::from(at::<u16>(packet, 6)))?;
    let start_s = 1e-9 * at::<u64>(packet, 8) as f64;
    rays.extend(body.chunks(RAY_BYTES).map(|ray| Ray {
        time_s: start_s + 1e-6 * f64::from(at::<u16>(ray, 6)),
        direction_body: I16Vec3::from_array(at(ray, 0)).as_vec3().normalize_or_zero(),
        echo: match at::<f32>(ray, 8) {
            f32::INFINITY => Echo::Nothing,
            range_m if range_m > 0.0 => Echo::Hit { range_m },
            _ => Echo::Invalid,
        },
    }));
    Some(timebase)
}

/// The packets for some rays, which must be in order of time.
pub fn packets(mut rays: &[Ray], timebase: Timebase) -> Vec<Vec<u8>> {
    let mut packets = Vec::new();
    while let Some(start_s) = rays.first().map(|first| first.time_s) {
        let fitting = rays.iter().take(RAYS_PER_PACKET).take_while(|ray| ray.time_s - start_s < LONGEST_SPAN_S);
        let (these, later) = rays.split_at(fitting.count().max(1));
        let mut packet = [&MAGIC[..], &[VERSION, u8::from(timebase == Timebase::Autopilot)]].concat();
        (these.len() as u16).put(&mut packet);
        ((start_s * 1e9) as u64).put(&mut packet);
        for ray in these {
            (ray.direction_body * f32::from(i16::MAX)).round().as_i16vec3().to_array().put(&mut packet);
            (((ray.time_s - start_s) * 1e6).round() as u16).put(&mut packet);
            match ray.echo {
                Echo::Hit { range_m } => range_m,
                Echo::Nothing => f32::INFINITY,
                _ => 0.0,
            }
            .put(&mut packet);
        }
        packets.push(packet);
        rays = later;
    }
    packets
}
