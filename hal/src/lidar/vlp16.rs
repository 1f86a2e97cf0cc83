//! The Velodyne VLP-16's data packet.

use glam::{Vec2, Vec3};
use hedgehop_engine::{Echo, Ray};

use crate::wire::at;

const PACKET_BYTES: usize = 1206;
const BLOCK_BYTES: usize = 100;
const BLOCKS: usize = 12;
const BLOCK_FLAG: u16 = 0xeeff;
const PRODUCT: u8 = 0x22;
const STRONGEST: u8 = 0x37;
const DUAL: u8 = 0x39;
const LASERS: usize = 16;
const LASER_PERIOD_S: f64 = 2.304e-6;
const FIRING_PERIOD_S: f64 = 55.296e-6;
/// Azimuths are in hundredths of a degree.
const TURN: u16 = 36_000;
/// A block turns by 0.8° at the fastest. A larger step is the gap in a cropped field of view.
const MAX_BLOCK_TURN: u16 = 100;
const RANGE_STEP_M: f32 = 0.002;

pub(super) fn read(packet: &[u8], rays: &mut Vec<Ray>) -> Option<()> {
    let (start_us, [mode, product]): (u32, [u8; 2]) = (at(packet, 1200), at(packet, 1204));
    let azimuth = |block: usize| at::<u16>(packet, block * BLOCK_BYTES + 2);
    let is_sound = |block: usize| at::<u16>(packet, block * BLOCK_BYTES) == BLOCK_FLAG && azimuth(block) < TURN;
    if packet.len() != PACKET_BYTES
        || product != PRODUCT
        || !(STRONGEST..=DUAL).contains(&mode)
        || !(0..BLOCKS).all(is_sound)
    {
        return None;
    }
    // In dual mode two blocks hold the echoes of the same firings.
    let stride = if mode == DUAL { 2 } else { 1 };
    let turn_to =
        |block: usize| (i32::from(azimuth(block)) - i32::from(azimuth(block - stride))).rem_euclid(TURN.into());
    let turns = (stride..BLOCKS).step_by(stride).map(turn_to);
    let (count, sum) =
        turns.filter(|&turn| turn <= MAX_BLOCK_TURN.into()).fold((0, 0), |(count, sum), turn| (count + 1, sum + turn));
    let turn_per_s = f64::from(sum) / f64::from(count.max(1)) / (2.0 * FIRING_PERIOD_S);
    let rises: [Vec2; LASERS] = std::array::from_fn(|laser| {
        Vec2::from_angle((if laser % 2 == 0 { laser as f32 - 15.0 } else { laser as f32 }).to_radians())
    });
    for (number, block) in (0..BLOCKS).step_by(stride).enumerate() {
        for slot in 0..2 * LASERS {
            let in_block_s = (slot / LASERS) as f64 * FIRING_PERIOD_S + (slot % LASERS) as f64 * LASER_PERIOD_S;
            let clockwise_deg = 0.01 * (f64::from(azimuth(block)) + turn_per_s * in_block_s);
            let (horizontal, rise) = (Vec2::from_angle(-clockwise_deg.to_radians() as f32), rises[slot % LASERS]);
            let time_s = 1e-6 * f64::from(start_us) + number as f64 * 2.0 * FIRING_PERIOD_S + in_block_s;
            let ray = |steps: u16| Ray {
                time_s,
                direction_body: Vec3::from((horizontal * rise.x, rise.y)),
                echo: if steps == 0 { Echo::Nothing } else { Echo::Hit { range_m: f32::from(steps) * RANGE_STEP_M } },
            };
            let [one, other] =
                [block, block + stride - 1].map(|block| at::<u16>(packet, block * BLOCK_BYTES + 4 + 3 * slot));
            rays.push(ray(one.max(other)));
            if one != other && one.min(other) > 0 {
                rays.push(ray(one.min(other)));
            }
        }
    }
    Some(())
}
