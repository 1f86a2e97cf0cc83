//! Rays and their poses in the fixed-point form that both backends take, so that they give the same bits. Lengths are
//! in voxels of the finest grid.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec3, IVec3, Mat3, UVec3, Vec3};
use rayon::prelude::*;

use crate::simd::vectorised;
use crate::types::Window;

/// One indirect dispatch can raycast this many.
pub(crate) const MAX_BATCH_RAYS: usize = 1 << 20;
pub(crate) const MAX_BATCH_POSES: usize = 1 << 16;
/// A longer ray would overflow. One this long leaves any grid, so it is cut short with no loss.
pub(crate) const MAX_RAY_CELLS: f64 = 4095.0;
const ONE_CELL: f64 = 65_536.0;
const ROTATION_SCALE: f64 = 32_768.0;
const POINTS_PER_TASK: usize = 4096;

/// `RawRay` in `shared/raw_ray.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct RawRay {
    pub end: IVec3,
    pub packed: u32,
}

/// Where a sensor was, in the local frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RayPose {
    pub origin: DVec3,
    pub world_from_sensor: DMat3,
    /// The sensor's minimum range.
    pub blind_range: f64,
}

/// `GridPose` in `shared/raw_ray.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct GridPose {
    pub origin: IVec3,
    pub blind_range: u32,
    pub east: IVec3,
    pub seed: u32,
    pub north: IVec3,
    pub north_padding: u32,
    pub up: IVec3,
    pub up_padding: u32,
}

/// The rays that go into the map together.
#[derive(Default)]
pub(crate) struct RayBatch {
    pub rays: Vec<RawRay>,
    pub poses: Vec<RayPose>,
}

/// Adding 1.5 × 2⁵² leaves the nearest whole number in the low bits. A cast would test for overflow, and not vectorise.
#[inline(always)]
fn whole(number: f64) -> i32 {
    (number + 6_755_399_441_055_744.0).to_bits() as i32
}

/// Without SSE4.1, `floor` is a call into the maths library.
#[inline(always)]
fn whole_below(number: f64) -> i32 {
    let nearest = whole(number);
    nearest.wrapping_sub(i32::from(f64::from(nearest) > number))
}

/// Rounds down to 16.16 fixed point.
#[inline(always)]
fn to_fixed(position: DVec3) -> IVec3 {
    let DVec3 { x, y, z } = position * ONE_CELL;
    IVec3::new(whole_below(x), whole_below(y), whole_below(z))
}

impl RawRay {
    /// `end` is in the sensor's frame, within [`MAX_RAY_CELLS`]. The ray clears no further than `clear_range`, because
    /// the thinnest wire would give no return from there.
    #[inline(always)]
    pub(crate) fn new(pose: u16, end: DVec3, has_hit: bool, clear_range: f64) -> Self {
        let eighths = (8.0 * clear_range.clamp(0.0, MAX_RAY_CELLS)) as u32;
        Self { end: to_fixed(end), packed: u32::from(pose) << 16 | eighths << 1 | u32::from(has_hit) }
    }

    #[inline(always)]
    pub(crate) fn pose_number(self) -> usize {
        (self.packed >> 16) as usize
    }

    #[inline(always)]
    pub(crate) fn has_hit(self) -> bool {
        self.packed & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn clear_eighths(self, scale_shift: u32) -> u32 {
        (self.packed >> 1 & 0x7fff) >> scale_shift
    }
}

impl RayPose {
    /// The pose of rays whose ends are given along the local frame's axes.
    pub(crate) fn level(origin: DVec3, blind_range: f64) -> Self {
        Self { origin, world_from_sensor: DMat3::IDENTITY, blind_range }
    }

    /// How far the origin lies beyond its fixed-point form. A ray's end that is moved by this falls in its true voxel.
    pub(crate) fn rounding(&self) -> DVec3 {
        self.origin - (self.origin * ONE_CELL).floor() / ONE_CELL
    }
}

impl GridPose {
    /// `round` seeds the bids, so that a different ray of each group wins in each batch.
    pub(super) fn new(pose: &RayPose, window: Window, scale_shift: u32, round: u32) -> Self {
        let scale = f64::from(1 << scale_shift).recip();
        let origin = pose.origin * scale - window.min().as_dvec3();
        // A sensor that is too far off to reach the window would overflow. Each of its rays ends where it starts.
        if !(origin.cmpge(DVec3::splat(-MAX_RAY_CELLS)) & origin.cmplt(window.size().as_dvec3() + MAX_RAY_CELLS)).all()
        {
            return Self { origin: IVec3::NEG_ONE, ..Self::zeroed() };
        }
        let origin = to_fixed(origin);
        let row = |axis| {
            let DVec3 { x, y, z } = pose.world_from_sensor.row(axis) * ROTATION_SCALE;
            IVec3::new(whole(x), whole(y), whole(z))
        };
        let terms = (origin >> 16_i32).as_uvec3().wrapping_mul(UVec3::new(0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d));
        Self {
            origin,
            blind_range: ((pose.blind_range * scale).min(MAX_RAY_CELLS) * ONE_CELL).ceil() as u32,
            east: row(0),
            seed: (terms.x ^ terms.y ^ terms.z).wrapping_add(round.wrapping_mul(0x27d4_eb2f)),
            north: row(1),
            up: row(2),
            ..Self::zeroed()
        }
    }
}

impl RayBatch {
    pub(crate) fn clear(&mut self) {
        self.rays.clear();
        self.poses.clear();
    }

    /// Returns the pose's number, or `None` if the batch has no room for it.
    pub(crate) fn add_pose(&mut self, pose: RayPose) -> Option<u16> {
        let number = u16::try_from(self.poses.len()).ok()?;
        self.poses.push(pose);
        Some(number)
    }

    /// Replaces the batch with one point cloud of at most [`MAX_BATCH_RAYS`].
    pub(crate) fn set_cloud(&mut self, cloud: &Cloud<'_>) {
        self.poses.clear();
        self.poses.push(RayPose::level(cloud.origin, 0.0));
        self.rays.resize(cloud.points.len(), RawRay::zeroed());
        let tasks = self.rays.par_chunks_mut(POINTS_PER_TASK).zip(cloud.points.par_chunks(POINTS_PER_TASK));
        tasks.for_each(|(rays, points)| {
            vectorised(
                #[inline(always)]
                || Cloud { points, ..*cloud }.convert(rays),
            );
        });
    }
}

/// Points that were measured from one place. One that is at the sensor, or is no number, does nothing.
#[derive(Clone, Copy)]
pub(crate) struct Cloud<'a> {
    pub origin: DVec3,
    pub points: &'a [Vec3],
    /// Where the sensor is among the points.
    pub sensor: Vec3,
    pub cells_from_point: Mat3,
    /// A point beyond this marks nothing.
    pub max_range: f64,
}

/// Rounds to 16.16 fixed point as [`whole`] does, in two parts, because one float cannot hold both.
#[inline(always)]
fn nearest_fixed(number: f32) -> i32 {
    const ROUNDER: f32 = 12_582_912.0;
    let shifted = number + ROUNDER;
    let fraction = (number - (shifted - ROUNDER)) * ONE_CELL as f32 + ROUNDER;
    (shifted.to_bits() << 16).wrapping_add(fraction.to_bits()).wrapping_sub(ROUNDER.to_bits()) as i32
}

impl Cloud<'_> {
    #[inline(always)]
    fn convert(self, rays: &mut [RawRay]) {
        let packed = RawRay::new(0, DVec3::ZERO, false, self.max_range).packed;
        let [hit_square, max_square] = [self.max_range, MAX_RAY_CELLS].map(|range| (range * range) as f32);
        let mut has_long_rays = false;
        for (ray, &point) in rays.iter_mut().zip(self.points) {
            let offset = self.cells_from_point * (point - self.sensor);
            let square = offset.length_squared();
            let mask = i32::from((square > 0.0) & (square <= max_square)).wrapping_neg();
            let end = IVec3::new(nearest_fixed(offset.x), nearest_fixed(offset.y), nearest_fixed(offset.z));
            *ray = RawRay { end: end & mask, packed: (packed | u32::from(square <= hit_square)) & mask as u32 };
            has_long_rays |= square > max_square;
        }
        if !has_long_rays {
            return;
        }
        for (ray, &point) in rays.iter_mut().zip(self.points).filter(|(ray, _)| ray.packed == 0) {
            let offset = self.cells_from_point.as_dmat3() * (point - self.sensor).as_dvec3();
            if let Some(direction) = offset.try_normalize() {
                *ray = RawRay::new(0, direction * MAX_RAY_CELLS, false, self.max_range);
            }
        }
    }
}
