//! Reads what [`crate::Update::encode`] writes, and trusts none of it.
//!
//! Lists grow an item at a time, and each item uses up bits, so a false count costs no more than the packet's length.

use std::ops::RangeInclusive;

use glam::{DVec3, IVec2};

use crate::bits::BitReader;
use crate::mask::SIDE;
use crate::model::EXTENT;
use crate::packet::{PacketError, body_of};
use crate::prism::{Placement, Prism, rectangle};
use crate::update::{CORNER_BITS, STEP_ORDER, ZoneChange};
use crate::zone::corner_of;

pub(crate) struct Decoded {
    pub sequence: u64,
    pub placement: Placement,
    pub changes: Vec<ZoneChange>,
}

pub(crate) fn decode(packet: &[u8]) -> Result<Decoded, PacketError> {
    let bits = &mut BitReader::new(body_of(packet)?);
    let (sequence, placement) = (bits.varint(0)?, read_placement(bits)?);
    let (mut changes, mut key, mut bottom) = (Vec::new(), [0; 2], 0);
    for _ in 0..bits.varint(0)? {
        for along in &mut key {
            *along = stepped(*along, bits.signed(0)?, -EXTENT / SIDE..=EXTENT / SIDE, "a zone is outside the grid")?;
        }
        let (removed, mut written) = (read_numbers(bits)?, Vec::new());
        for number in read_numbers(bits)? {
            bottom = stepped(bottom, bits.signed(0)?, -EXTENT..=EXTENT, "a prism starts outside the grid")?;
            let top = stepped(bottom + 1, bits.varint(0)?, -EXTENT..=EXTENT + 1, "a prism ends outside the grid")?;
            let is_ground = bits.flag()?;
            let outline = read_outline(bits)?.into_iter().map(|local| corner_of(key) + local).collect();
            written.push((number, Prism { outline, bottom, top, is_ground }));
        }
        changes.push(ZoneChange { key, removed, written });
    }
    if !bits.rest().is_empty() {
        return Err(PacketError::Corrupt("there are bytes after its last zone"));
    }
    Ok(Decoded { sequence, placement, changes })
}

fn read_placement(bits: &mut BitReader) -> Result<Placement, PacketError> {
    let origin_m = DVec3::new(bits.real()?, bits.real()?, bits.real()?);
    let (yaw_rad, cell_size_m) = (bits.real()?, bits.real()?);
    let is_usable = origin_m.is_finite() && yaw_rad.is_finite() && cell_size_m.is_finite() && cell_size_m > 0.0;
    is_usable
        .then_some(Placement { origin_m, yaw_rad, cell_size_m })
        .ok_or(PacketError::Corrupt("its placement is not finite, or its cells have no size"))
}

fn read_numbers(bits: &mut BitReader) -> Result<Vec<u32>, PacketError> {
    let (mut numbers, mut next) = (Vec::new(), 0);
    for _ in 0..bits.varint(0)? {
        let number = stepped(next, bits.varint(0)?, 0..=i32::MAX - 1, "a prism's number is too large")?;
        numbers.push(number as u32);
        next = number + 1;
    }
    Ok(numbers)
}

/// Reads an outline, relative to its zone's corner.
fn read_outline(bits: &mut BitReader) -> Result<Vec<IVec2>, PacketError> {
    let mut at = IVec2::new(bits.fixed(CORNER_BITS)? as i32, bits.fixed(CORNER_BITS)? as i32);
    if bits.flag()? {
        return Ok(rectangle(at, stepped_in_zone(at + 1, bits.varint(0)?, bits.varint(0)?)?));
    }
    let mut outline = vec![at];
    for _ in 0..bits.varint(STEP_ORDER)?.saturating_add(2) {
        at = stepped_in_zone(at, bits.signed(STEP_ORDER)?, bits.signed(STEP_ORDER)?)?;
        outline.push(at);
    }
    Ok(outline)
}

fn stepped_in_zone<T: Into<i128>>(from: IVec2, x: T, y: T) -> Result<IVec2, PacketError> {
    let along = |from, step| stepped(from, step, 0..=SIDE, "a corner is outside its zone");
    Ok(IVec2::new(along(from.x, x)?, along(from.y, y)?))
}

fn stepped(
    from: i32,
    step: impl Into<i128>,
    allowed: RangeInclusive<i32>,
    fault: &'static str,
) -> Result<i32, PacketError> {
    let sum = i32::try_from(i128::from(from) + step.into()).ok();
    sum.filter(|sum| allowed.contains(sum)).ok_or(PacketError::Corrupt(fault))
}
