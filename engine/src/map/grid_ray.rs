//! A ray in the fixed-point form that both backends raycast, so that they give the same bits.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, UVec3};

use crate::types::Window;

pub(crate) const NO_HIT: u32 = u32::MAX;
pub(crate) const BID_START_BITS: u32 = 0x3fe;
pub(crate) const BID_HAS_RIVAL: u32 = 1;
const NO_ECHO_BIT: u32 = 1 << 24;
const MAX_SAMPLES: u32 = 0xfff;
const ONE_CELL: f64 = 65_536.0;
/// Range noise must not carry the cleared part of a ray into the surface that it met.
const UNCLEARED_TAIL_CELLS: f64 = 0.5;

/// A measured ray in the local frame, with lengths in voxels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedRay {
    pub origin: DVec3,
    pub direction: DVec3,
    pub blind_range: f64,
    /// Beyond this range the thinnest wire would give no return, so the ray clears nothing there.
    pub wire_range: f64,
    pub hit_range: Option<f64>,
}

impl PlacedRay {
    /// The same ray, in voxels that are `factor` times as large.
    pub(crate) fn coarsened(&self, factor: f64) -> Self {
        Self {
            origin: self.origin / factor,
            direction: self.direction,
            blind_range: self.blind_range / factor,
            wire_range: self.wire_range / factor,
            hit_range: self.hit_range.map(|range| range / factor),
        }
    }

    /// How far along the ray space is shown to be free.
    #[inline(always)]
    pub(crate) fn cleared_range(&self) -> f64 {
        let Some(hit_range) = self.hit_range else { return self.wire_range };
        // A shallow ray skims the layer of the ground long before it lands, and would cut holes in it.
        let hit_layer_top = (self.origin.z + self.direction.z * hit_range).floor() + 1.0;
        let enters_hit_layer =
            if self.origin.z > hit_layer_top { (hit_layer_top - self.origin.z) / self.direction.z } else { hit_range };
        self.wire_range.min(hit_range - UNCLEARED_TAIL_CELLS).min(enters_hit_layer)
    }
}

/// `GridRay` in `shared/grid_ray.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct GridRay {
    pub start: IVec3,
    pub samples: u32,
    pub stride: IVec3,
    pub hit: u32,
}

/// Rounds down a position in a window, or marks one outside it with a negative or large number.
#[inline(always)]
fn to_fixed(position: DVec3) -> IVec3 {
    whole((position * ONE_CELL).floor().clamp(DVec3::splat(-1.0), DVec3::splat(2e9)))
}

/// The nearest whole numbers, which adding 1.5 × 2⁵² leaves in the low bits. A cast would test each for overflow.
#[inline(always)]
fn whole(numbers: DVec3) -> IVec3 {
    let DVec3 { x, y, z } = numbers + 6_755_399_441_055_744.0;
    IVec3::new(x.to_bits() as i32, y.to_bits() as i32, z.to_bits() as i32)
}

impl GridRay {
    #[inline(always)]
    pub(crate) fn new(ray: &PlacedRay, window: Window) -> Self {
        let (origin, size) = (ray.origin - window.min().as_dvec3(), window.size().as_dvec3());
        let samples_per_cell = ray.direction.abs().max_element();
        let samples_before = |range: f64| ((range * samples_per_cell).ceil() as u32).min(MAX_SAMPLES);
        let mut hit = NO_HIT;
        if let Some(range) = ray.hit_range {
            let point = to_fixed(origin + ray.direction * range);
            let index = window.index_of_local(point >> 16);
            hit = index.map_or(NO_HIT, |index| (index as u32) << 3 | (point.z >> 13 & 7) as u32);
        }
        let no_return = if ray.hit_range.is_none() { NO_ECHO_BIT } else { 0 };
        let (start, stride) = (to_fixed(origin), whole(ray.direction * (ONE_CELL / samples_per_cell)));

        let mut cleared_range = ray.cleared_range();
        let far_end = origin + ray.direction * cleared_range;
        if (far_end.cmplt(DVec3::ZERO) | far_end.cmpgt(size)).any() {
            let to_sides = DVec3::select(ray.direction.cmpgt(DVec3::ZERO), size - origin, origin) / ray.direction.abs();
            cleared_range = to_sides.to_array().into_iter().fold(cleared_range, f64::min);
        }
        // A start outside the window could overflow the fixed-point raycast.
        let end = if window.index_of_local(start >> 16).is_some() { samples_before(cleared_range) } else { 0 };
        // A voxel that is partly inside the minimum range is not cleared, because an obstacle in that part gives no
        // hits to offset the rays that pass it.
        let mut first_seen = samples_before(ray.blind_range);
        while (1..end).contains(&first_seen) {
            let centre = ((start + stride * first_seen as i32) >> 16_i32).as_dvec3() + 0.5;
            if ((centre - origin).abs() - 0.5).max(DVec3::ZERO).length_squared() >= ray.blind_range * ray.blind_range {
                break;
            }
            first_seen += 1;
        }
        Self { start, samples: first_seen | end << 12 | no_return, stride, hit }
    }

    /// The last voxel that the ray clears, and the ray's bid to be the only one that is raycast to that voxel. Zero is
    /// no bid.
    #[inline(always)]
    pub(crate) fn bid(&self, window: Window, round: u32) -> (u32, u32) {
        let last = (self.start.wrapping_add(self.stride * (self.end_sample() - 1))) >> 16_i32;
        let index = window.index_nearest_local(last);
        let terms =
            (self.stride ^ self.start).as_uvec3().wrapping_mul(UVec3::new(0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d));
        let mixed = terms.x.wrapping_add(terms.y).wrapping_add(terms.z).wrapping_add(round.wrapping_mul(0x27d4_eb2f));
        let start = ((self.start >> 16_i32) & 7_i32).dot(IVec3::new(2, 16, 128)) as u32;
        let bid = round << 24 | (mixed ^ mixed >> 15).wrapping_mul(0x2c1b_3c6d) >> 18 << 10 | start;
        (index, if self.first_seen_sample() < self.end_sample() { bid } else { 0 })
    }

    pub(crate) fn first_seen_sample(&self) -> i32 {
        (self.samples & MAX_SAMPLES) as i32
    }

    pub(crate) fn end_sample(&self) -> i32 {
        (self.samples >> 12 & MAX_SAMPLES) as i32
    }

    pub(crate) fn had_no_return(&self) -> bool {
        self.samples & NO_ECHO_BIT != 0
    }
}
