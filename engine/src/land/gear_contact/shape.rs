//! The vehicle's geometry, in the gear contact kernel's format.

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, IVec2};

use super::{MM_PER_M, QMM_PER_M};
use crate::land::coarse::BLOCK_REACH_M;
use crate::land::lander::{BodyPart, Lander};

/// A station is a short stretch of a skid or foot that records the highest ground under it. The stations are divided
/// equally among the contact lines.
pub(super) const STATIONS: usize = 32;
pub(super) const SLOPE_BITS: u32 = 10;
/// With positions and heights both within this, a triangle's area times a height fits in 32 bits.
pub(super) const LATTICE_LIMIT: i32 = 511;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Shape {
    /// The back, front and lateral (left) coordinates of each skid or foot.
    pub contacts_mm: [[i32; 4]; 4],
    /// Back, front and half width of the belly, the tail, and the square round the rotor.
    pub parts_mm: [[i32; 4]; 3],
    /// The simplex method's first triangle: three ends of contact lines, anticlockwise around the centre of mass.
    pub first_stations: [u32; 3],
    pub contact_count: u32,
    /// Shifting millimetres right by this puts the gear within [`LATTICE_LIMIT`].
    pub lattice_shift: u32,
    pub block_reach_mm: i32,
    pub padding: [u32; 2],
}

fn in_mm(lengths_m: [f64; 3]) -> [i32; 4] {
    let [a, b, c] = lengths_m.map(|length_m| (length_m * MM_PER_M).round() as i32);
    [a, b, c, 0]
}

impl Shape {
    pub(super) fn of(lander: &Lander) -> Self {
        let contacts = lander.gear.contacts();
        let rectangle = |part: BodyPart| [part.span_m[0], part.span_m[1], 0.5 * part.width_m];
        let rotor_m = lander.rotor_radius_m;
        let [gear_mm, block_reach_mm, ..] = in_mm([lander.gear.radius_m(), BLOCK_REACH_M, 0.0]);
        let mut shape = Self {
            parts_mm: [rectangle(lander.belly), rectangle(lander.tail), [-rotor_m, rotor_m, rotor_m]].map(in_mm),
            contact_count: contacts.len() as u32,
            lattice_shift: (0..8).find(|shift| gear_mm >> shift < LATTICE_LIMIT).unwrap_or(8),
            block_reach_mm,
            ..Self::zeroed()
        };
        for (contact_mm, contact) in shape.contacts_mm.iter_mut().zip(contacts) {
            *contact_mm = in_mm([contact.span_m[0], contact.span_m[1], contact.left_m]);
        }
        Self { first_stations: shape.ends_round_centre(), ..shape }
    }

    pub(super) fn stations_per_contact(&self) -> usize {
        STATIONS / self.contact_count as usize
    }

    fn ends_round_centre(&self) -> [u32; 3] {
        let per_contact = self.stations_per_contact() as u32;
        let ends = (0..self.contact_count).zip(self.contacts_mm).flat_map(|(number, [back, front, left, _])| {
            let first = number * per_contact;
            [(first, IVec2::new(back, left)), (first + per_contact - 1, IVec2::new(front, left))]
        });
        let ends: Vec<_> = ends.map(|(station, at_mm)| (station, at_mm >> self.lattice_shift)).collect();
        let count = ends.len();
        let triples = (0..count.pow(3)).map(|n| [n % count, n / count % count, n / count / count].map(|end| ends[end]));
        let best = triples.max_by_key(|&[(_, a), (_, b), (_, c)]| {
            let weights = [a.perp_dot(b), b.perp_dot(c), c.perp_dot(a)];
            (weights.iter().all(|&weight| weight >= 0), weights.iter().sum::<i32>())
        });
        best.unwrap_or_default().map(|(station, _)| station)
    }

    /// Converts a [`super::GearContact`]'s slope to a rise per unit length, forward and to the left.
    pub(crate) fn gradient(&self, slope: [i32; 2]) -> DVec2 {
        IVec2::from(slope).as_dvec2() * (MM_PER_M / QMM_PER_M) / f64::from(1 << (SLOPE_BITS + self.lattice_shift))
    }
}
