//! The landing evaluation's gear contact kernel.

use glam::DVec3;
use rayon::prelude::*;

use crate::check::landing::{resting_height_m, supports_m};
use crate::gpu::{Backend, GpuError};
use crate::land::Lander;
use crate::land::gear_contact::{ContactKernel, HEADINGS, QMM_PER_M, SITES_PER_BATCH, Scene};
use crate::land::surface::Surface;

/// Finds the Little Bird's touchdown pose on patches of points, each relative to its site and its fitted plane.
pub struct LandingRig {
    kernel: ContactKernel,
    gear_radius_m: f64,
}

impl LandingRig {
    pub fn new(backend: &Backend) -> Self {
        let lander = Lander::little_bird();
        Self { kernel: ContactKernel::new(&lander, backend), gear_radius_m: lander.gear.radius_m() }
    }

    /// Returns the resting height for each patch and heading. It is NaN where the gear is off the surface or on an
    /// object.
    pub fn resting_heights_m(&mut self, patches_m: &[Vec<DVec3>]) -> Result<Vec<f64>, GpuError> {
        let mut heights_m = Vec::new();
        let gear_radius_m = self.gear_radius_m;
        for batch_m in patches_m.chunks(SITES_PER_BATCH) {
            let scene_of = |points_m: &Vec<DVec3>| {
                Scene::new(&Surface::new(points_m.clone()), gear_radius_m, points_m.iter().map(|&top_m| (top_m, false)))
            };
            let scenes: Vec<_> = batch_m.par_iter().map(scene_of).collect();
            let contacts = self.kernel.run(&scenes.iter().collect::<Vec<_>>())?.into_iter().flatten();
            heights_m.extend(
                contacts.map(
                    |contact| if contact.faults == 0 { f64::from(contact.height_qmm) / QMM_PER_M } else { f64::NAN },
                ),
            );
        }
        Ok(heights_m)
    }
}

/// Computes the resting heights on one thread, by the brute force that the kernel is checked against.
pub fn plain_resting_heights_m(patches_m: &[Vec<DVec3>]) -> Vec<f64> {
    let gear = Lander::little_bird().gear;
    let heights_m = |points_m: &Vec<DVec3>| -> [f64; HEADINGS] {
        let surface = Surface::new(points_m.clone());
        std::array::from_fn(|heading| resting_height_m(&supports_m(&gear, &surface, heading)))
    };
    patches_m.iter().flat_map(heights_m).collect()
}
