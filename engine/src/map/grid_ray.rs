//! A ray in the integer form that both back ends walk, so that they give the same bits.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3};

use super::Window;

pub(crate) const NO_HIT: u32 = u32::MAX;
const NO_ECHO_BIT: u32 = 1 << 24;
const MAX_SAMPLES: u32 = 0xfff;
const ONE_CELL: f64 = 65_536.0;
/// Range noise must not carry the cleared part of a ray into the surface that it met.
const UNCLEARED_TAIL_CELLS: f64 = 0.5;

/// A measured ray in the engine's frame, with lengths in cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedRay {
    pub origin: DVec3,
    pub direction: DVec3,
    pub blind_range: f64,
    /// Beyond this the thinnest wire would not have echoed, so the ray proves nothing free.
    pub wire_range: f64,
    pub hit_range: Option<f64>,
}

impl PlacedRay {
    /// How far along the ray space is shown to be free.
    pub(crate) fn cleared_range(&self) -> f64 {
        let Some(hit_range) = self.hit_range else { return self.wire_range };
        // A shallow ray skims the layer of the ground long before it lands, and would cut holes in it.
        let hit_layer_top = (self.origin.z + self.direction.z * hit_range).floor() + 1.0;
        let enters_hit_layer =
            if self.origin.z > hit_layer_top { (hit_layer_top - self.origin.z) / self.direction.z } else { hit_range };
        self.wire_range.min(hit_range - UNCLEARED_TAIL_CELLS).min(enters_hit_layer)
    }
}

/// `GridRay` in `stages/cast_rays.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct GridRay {
    pub start: IVec3,
    pub samples: u32,
    pub stride: IVec3,
    pub hit: u32,
}

impl GridRay {
    pub(crate) fn new(ray: &PlacedRay, window: Window) -> Self {
        let origin = ray.origin - window.min().as_dvec3();
        let samples_per_cell = ray.direction.abs().max_element();
        let samples_before = |range: f64| ((range * samples_per_cell).ceil() as u32).min(MAX_SAMPLES);
        let hit = ray.hit_range.and_then(|range| {
            let point = origin + ray.direction * range;
            let cell = point.floor();
            let eighth = (((point.z - cell.z) * 8.0) as u32).min(7);
            window.index_of_local(cell.as_ivec3()).map(|index| (index as u32) << 3 | eighth)
        });
        let no_echo = if ray.hit_range.is_none() { NO_ECHO_BIT } else { 0 };
        // A start outside the window could overflow the fixed-point walk.
        let starts_inside = window.index_of_local(origin.floor().as_ivec3()).is_some();
        let end = if starts_inside { samples_before(ray.cleared_range()) } else { 0 };
        let start = (origin * ONE_CELL).as_ivec3();
        let stride = (ray.direction * (ONE_CELL / samples_per_cell)).round().as_ivec3();
        // What lies in the blind part of a cell gives no hits to answer the rays that pass it.
        let is_partly_blind = |&sample: &u32| {
            let centre = ((start + stride * sample as i32) >> 16_i32).as_dvec3() + 0.5;
            ((centre - origin).abs() - 0.5).max(DVec3::ZERO).length_squared() < ray.blind_range * ray.blind_range
        };
        let first_seen = (samples_before(ray.blind_range)..end).find(|sample| !is_partly_blind(sample)).unwrap_or(end);
        Self { start, samples: first_seen | end << 12 | no_echo, stride, hit: hit.unwrap_or(NO_HIT) }
    }

    pub(crate) fn first_seen_sample(&self) -> i32 {
        (self.samples & MAX_SAMPLES) as i32
    }

    pub(crate) fn end_sample(&self) -> i32 {
        (self.samples >> 12 & MAX_SAMPLES) as i32
    }

    pub(crate) fn had_no_echo(&self) -> bool {
        self.samples & NO_ECHO_BIT != 0
    }
}
