//! What a refresh changed, and how that is written for the radio link.

use glam::{IVec2, IVec3};

use crate::bits::BitWriter;
use crate::packet::framed;
use crate::prism::{Placement, Prism, rectangle};
use crate::zone::{ZoneKey, corner_of};

/// An outline starts at the least corner of a cell, which is below 32 on each axis of its zone.
pub(crate) const CORNER_BITS: u32 = 5;
/// The order of the varints that step from one corner to the next.
pub(crate) const STEP_ORDER: u32 = 2;

/// The prisms that are new, changed or removed since the refresh before. A prism keeps its id until it changes.
#[derive(Clone, Debug)]
pub struct Update {
    pub(crate) sequence: u64,
    pub(crate) changes: Vec<ZoneChange>,
    pub(crate) touched: Vec<(IVec3, IVec3)>,
}

/// Both lists are in rising order of the prisms' numbers within the zone.
#[derive(Clone, Debug)]
pub(crate) struct ZoneChange {
    pub key: ZoneKey,
    pub removed: Vec<u32>,
    /// Each replaces any prism that had its number.
    pub written: Vec<(u32, Prism)>,
}

impl Update {
    /// Whether every prism is as it was, so that there is nothing to send.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// The minimum and maximum corners of one box for each changed zone, round the old and new shapes of what changed.
    pub fn touched(&self) -> &[(IVec3, IVec3)] {
        &self.touched
    }

    /// A packet for a [`crate::Replica`].
    ///
    /// Updates that are not empty are numbered from 1. An empty one repeats the last number: it need not be sent, but
    /// it lets the receiver check that it is up to date.
    pub fn encode(&self, placement: &Placement) -> Vec<u8> {
        let mut bits = BitWriter::default();
        bits.varint(self.sequence, 0);
        let Placement { origin_m, yaw_rad, cell_size_m } = *placement;
        for value in [origin_m.x, origin_m.y, origin_m.z, yaw_rad, cell_size_m] {
            bits.real(value);
        }
        bits.varint(self.changes.len() as u64, 0);
        let (mut last_key, mut last_bottom) = ([0; 2], 0);
        for change in &self.changes {
            for (now, before) in change.key.into_iter().zip(last_key) {
                bits.signed(i64::from(now) - i64::from(before), 0);
            }
            last_key = change.key;
            write_numbers(&mut bits, change.removed.iter().copied());
            write_numbers(&mut bits, change.written.iter().map(|(number, _)| *number));
            for (_, prism) in &change.written {
                bits.signed(i64::from(prism.bottom) - last_bottom, 0);
                last_bottom = i64::from(prism.bottom);
                bits.varint(u64::from(prism.top.abs_diff(prism.bottom + 1)), 0);
                bits.flag(prism.is_ground);
                write_outline(&mut bits, prism, corner_of(change.key));
            }
        }
        framed(&bits.bytes)
    }
}

/// Writes a rising list of numbers: its length, and then how many numbers are skipped before each.
fn write_numbers(bits: &mut BitWriter, rising: impl ExactSizeIterator<Item = u32>) {
    bits.varint(rising.len() as u64, 0);
    let mut next = 0;
    for number in rising.map(u64::from) {
        bits.varint(number - next, 0);
        next = number + 1;
    }
}

fn write_outline(bits: &mut BitWriter, prism: &Prism, zone_corner: IVec2) {
    let (min, max) = prism.bounds();
    let (min, max) = (min.truncate(), max.truncate());
    for along in (prism.outline.first().unwrap_or(&zone_corner) - zone_corner).to_array() {
        bits.fixed(along as u64, CORNER_BITS);
    }
    let is_rectangle = prism.outline == rectangle(min, max);
    bits.flag(is_rectangle);
    if is_rectangle {
        for extra in (max - min - 1).to_array() {
            bits.varint(extra as u64, 0);
        }
    } else {
        bits.varint(prism.outline.len().saturating_sub(3) as u64, STEP_ORDER);
        for step in prism.outline.array_windows().flat_map(|[from, to]| (to - from).to_array()) {
            bits.signed(i64::from(step), STEP_ORDER);
        }
    }
}
