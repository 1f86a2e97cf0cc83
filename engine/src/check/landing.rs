//! Checks the gear contact kernel against every triple of points that could bear the gear, and against its CPU
//! implementation.

use glam::{DMat3, DVec2, DVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::KernelCheck;
use crate::gpu::{Backend, GpuError};
use crate::land::gear_contact::{ContactKernel, QMM_PER_M, Scene};
use crate::land::surface::Surface;
use crate::land::{Gear, Lander};

const SCENES: usize = 12;
const REACH_M: f64 = 2.6;
const BUMP_M: f64 = 0.04;

/// Returns the points that could bear the gear, in the FLU body frame: the ends of each contact, and its crossings with
/// the surface's edges.
pub(crate) fn supports_m(gear: &Gear, surface: &Surface, heading: usize) -> Vec<DVec3> {
    let forward = DVec2::from_angle((90.0 - 45.0 * heading as f64).to_radians());
    let in_body = |at_m: DVec3| DVec3::new(forward.dot(at_m.truncate()), forward.perp_dot(at_m.truncate()), at_m.z);
    let mut supports_m = Vec::new();
    for contact in gear.contacts() {
        for corners in surface.triangles_within(f64::INFINITY) {
            let [a, b, c] = corners.map(|corner| in_body(surface.vertices_m[corner]));
            let weights = DMat3::from_cols(a.with_z(1.0), b.with_z(1.0), c.with_z(1.0)).inverse();
            for end_m in contact.ends_m() {
                let fractions = weights * end_m.extend(1.0);
                let height_m = fractions.dot(DVec3::new(a.z, b.z, c.z));
                if fractions.min_element() >= 0.0 {
                    supports_m.push(end_m.extend(height_m));
                }
            }
            for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from.y < to.y) {
                let fraction = (contact.left_m - from.y) / (to.y - from.y);
                let at_m = from.lerp(to, fraction);
                let is_on_both =
                    (0.0..1.0).contains(&fraction) && (contact.span_m[0]..contact.span_m[1]).contains(&at_m.x);
                if is_on_both {
                    supports_m.push(at_m);
                }
            }
        }
    }
    supports_m
}

/// A rigid body rests as low as it can, which is on the highest triangle of supports that lies under its centre.
pub(crate) fn resting_height_m(supports_m: &[DVec3]) -> f64 {
    let mut height_m = f64::MIN;
    for (first, a) in supports_m.iter().enumerate() {
        for (second, b) in supports_m[..first].iter().enumerate() {
            for c in &supports_m[..second] {
                let weights = DVec3::new(b.cross(*c).z, c.cross(*a).z, a.cross(*b).z);
                let fractions = weights / weights.element_sum();
                if weights.element_sum().abs() > 1e-9 && fractions.min_element() >= -1e-9 {
                    height_m = height_m.max(fractions.dot(DVec3::new(a.z, b.z, c.z)));
                }
            }
        }
    }
    height_m
}

pub(super) fn check(backend: &Backend, seed: u64) -> Result<Vec<KernelCheck>, GpuError> {
    let mut random = Pcg64::seed_from_u64(seed);
    let tricycle = Gear::Legs { feet_m: vec![[1.3, 0.0], [-0.6, 0.9], [-0.6, -0.9]], foot_length_m: 0.3 };
    let mut worst_m = 0.0_f64;
    let mut differing = 0;
    for lander in [Lander::little_bird(), Lander::quad(), Lander { gear: tricycle, ..Lander::little_bird() }] {
        // Bumps on a jittered grid: slivers between wholly random points would be cliffs.
        let mut bump_m = |number: u32| {
            let [east, north, up] = [(); 3].map(|()| random.random_range(-1.0..1.0));
            let square = DVec2::new(f64::from(number % 14) + 0.3 * east, f64::from(number / 14) + 0.3 * north);
            (square * 0.4 - REACH_M).extend(BUMP_M * up)
        };
        let surfaces: Vec<_> = (0..SCENES).map(|_| Surface::new((0..196).map(&mut bump_m).collect())).collect();
        let scene_of = |surface: &Surface| {
            let blocks_m = surface.vertices_m.iter().map(|&top_m| (top_m * 1.2, top_m.z > 0.95 * BUMP_M));
            Scene::new(surface, lander.gear.radius_m(), blocks_m)
        };
        let scenes: Vec<_> = surfaces.iter().map(scene_of).collect();
        let scenes: Vec<_> = scenes.iter().collect();
        let mut kernel = ContactKernel::new(&lander, backend);
        let (contacts, cpu_contacts) = (kernel.run(&scenes)?, ContactKernel::new(&lander, &Backend::CPU).run(&scenes)?);
        differing +=
            contacts.iter().zip(cpu_contacts).filter(|(contacts, cpu_contacts)| **contacts != *cpu_contacts).count();
        for (surface, contacts) in surfaces.iter().zip(&contacts) {
            for (heading, contact) in contacts.iter().enumerate() {
                let supports_m = supports_m(&lander.gear, surface, heading);
                let height_m = f64::from(contact.height_qmm) / QMM_PER_M;
                let plane = kernel.shape.gradient(contact.slope).extend(-1.0);
                let penetration_m =
                    supports_m.iter().map(|support_m| -height_m - plane.dot(*support_m)).fold(0.0, f64::max);
                worst_m = worst_m.max(penetration_m).max((height_m - resting_height_m(&supports_m)).abs());
            }
        }
    }
    Ok(vec![
        KernelCheck { kernel: "landing", measure: "metres from the true rest", error: worst_m, bound: 0.005 },
        KernelCheck {
            kernel: "landing",
            measure: "rests unlike the native twin's",
            error: differing as f64,
            bound: 0.0,
        },
    ])
}
