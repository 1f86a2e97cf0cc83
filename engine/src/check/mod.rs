//! Checks each kernel against brute force on seeded random input, on the given backend.

mod distance;
pub(crate) mod landing;
mod laplace;
mod race;
mod range;
mod rays;

use glam::DVec3;
use rand::RngExt;
use rand_pcg::Pcg64;
use serde::Serialize;

use crate::gpu::{Backend, GpuError};

/// How far one kernel is from brute force.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KernelCheck {
    /// `rays`, `range`, `distance`, `laplace` or `landing`.
    pub kernel: &'static str,
    /// What `error` measures.
    pub measure: &'static str,
    /// The error found.
    pub error: f64,
    /// The largest error that passes.
    pub bound: f64,
}

impl KernelCheck {
    /// Whether the error is within the bound. A NaN is not.
    pub fn passed(&self) -> bool {
        self.error <= self.bound
    }
}

/// Runs every check. The distance field runs on the CPU, whatever the backend.
pub fn check_kernels(backend: &Backend, seed: u64) -> Result<Vec<KernelCheck>, GpuError> {
    let mut checks = rays::check(backend, seed)?;
    checks.extend(range::check(backend, seed)?);
    checks.extend(distance::check(seed));
    checks.extend(laplace::check(backend, seed)?);
    checks.extend(landing::check(backend, seed)?);
    Ok(checks)
}

fn random_point(random: &mut Pcg64, reach: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-reach..reach)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_agrees_with_brute_force_on_both_back_ends() {
        let mut failures = Vec::new();
        for backend in Backend::both() {
            for seed in 0..8 {
                let checks = check_kernels(&backend, seed).unwrap();
                println!("{} {seed}: {:?}", backend.name(), checks.iter().map(|check| check.error).collect::<Vec<_>>());
                failures.extend(
                    checks.into_iter().filter(|check| !check.passed()).map(|check| (backend.name(), seed, check)),
                );
            }
        }
        assert!(failures.is_empty(), "{failures:#?}");
    }
}
