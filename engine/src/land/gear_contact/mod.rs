//! The gear contact kernel, which finds how the landing gear settles on the terrain at each site and heading.
//!
//! The kernel uses integers, so every backend gives the same bits. Heights are relative to the site's fitted plane,
//! which keeps them small. The true tilt is that plane's slope plus the slope found here.

mod gpu;
mod rest_gear;
mod scene;
mod shape;

use bytemuck::{Pod, Zeroable};

use super::lander::Lander;
use crate::gpu::{Backend, GpuError};
use gpu::GpuContactKernel;
pub(crate) use scene::Scene;
#[cfg(test)]
pub(crate) use scene::SiteRange;
pub(crate) use shape::Shape;

pub(crate) const HEADINGS: usize = 8;
/// Horizontal lengths are in millimetres (`_mm`), and heights in quarter millimetres (`_qmm`).
pub(crate) const MM_PER_M: f64 = 1000.0;
pub(crate) const QMM_PER_M: f64 = 4000.0;
/// The largest scenes of this many sites still fit in one 128 MiB binding.
pub(crate) const SITES_PER_BATCH: usize = 1024;

pub(super) const OFF_SURFACE: u32 = 1;
pub(super) const OBJECT_UNDER_GEAR: u32 = 2;
pub(crate) const OBJECT_UNDER_BODY: u32 = 4;

/// How the gear settles on the terrain at one site and heading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GearContact {
    /// The highest terrain under the belly, the tail and the rotor, above the plane of the gear.
    pub rises_qmm: [i32; 3],
    pub faults: u32,
    /// The slope of the gear's plane, forward and to the left. See [`Shape::gradient`].
    pub slope: [i32; 2],
    /// The height of the gear's plane under the centre of mass.
    pub height_qmm: i32,
    /// The mean gap between the gear and the ground.
    pub gap_qmm: i32,
    /// The mean depth of the terrain under the belly, below the plane of the gear.
    pub depth_qmm: i32,
    pub padding: [u32; 3],
}

pub(crate) struct ContactKernel {
    pub shape: Shape,
    gpu: Option<GpuContactKernel>,
}

impl ContactKernel {
    pub(crate) fn new(lander: &Lander, backend: &Backend) -> Self {
        Self { shape: Shape::of(lander), gpu: backend.planning_gpu().cloned().map(GpuContactKernel::new) }
    }

    /// Returns each scene's gear contact at each heading, clockwise from north. After a GPU failure, later calls use
    /// the CPU implementation.
    pub(crate) fn run(&mut self, scenes: &[&Scene]) -> Result<Vec<[GearContact; HEADINGS]>, GpuError> {
        match &mut self.gpu {
            Some(gpu) if !scenes.is_empty() => {
                let result = gpu.run(&self.shape, scenes);
                if result.is_err() {
                    self.gpu = None;
                }
                result
            }
            _ => Ok(rest_gear::rest_gear(&self.shape, scenes)),
        }
    }
}
