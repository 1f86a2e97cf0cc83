//! How a sensor's beams cover its field of view.

use serde::{Deserialize, Serialize};

use crate::types::{ConfigError, require_between};

/// How a sensor's beams sweep its field of view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ScanPattern {
    /// One beam draws a vertical oval, which sweeps from side to side and back once a frame.
    Oval,
    /// A vertical fan of evenly spaced beams crosses the field of view once a frame, and draws rings.
    Spinning,
    /// A camera takes a whole depth image at once, with a row for each beam.
    Image,
    /// One beam draws `beams` scan lines across the field of view, which nod down and up again once a frame.
    Nodding,
    /// The beams take other directions in each frame, as a Livox Mid-360's do.
    NonRepetitive,
}

/// The pattern and the density of a sensor's beams. They decide how soon a wire is hit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scan {
    /// How the beams sweep the field of view.
    pub pattern: ScanPattern,
    /// The rate at which beams are fired, whether or not they return.
    pub rays_per_s: f64,
    /// How many times a second the sensor covers its field of view.
    pub frames_per_s: f64,
    /// The number of rings, of rows in a depth image, or of scan lines in a nod.
    pub beams: u32,
    /// The full angle of a beam's cone.
    pub divergence_mrad: f64,
}

impl Scan {
    /// Takes the fields in their order.
    pub const fn new(
        pattern: ScanPattern,
        rays_per_s: f64,
        frames_per_s: f64,
        beams: u32,
        divergence_mrad: f64,
    ) -> Self {
        Self { pattern, rays_per_s, frames_per_s, beams, divergence_mrad }
    }

    /// Release 1's flight logs do not describe the scan. That engine took every frame to be dense enough for a wire.
    pub(super) const fn unrecorded() -> Self {
        Self::new(ScanPattern::Oval, 3e6, 1.33, 32, 20.0)
    }

    pub(super) fn check(&self) -> Result<(), ConfigError> {
        require_between("rays_per_s", self.rays_per_s, 1e3, 3e6)?;
        require_between("frames_per_s", self.frames_per_s, 0.2, 200.0)?;
        require_between("beams", self.beams.into(), 2.0, 512.0)?;
        require_between("divergence_mrad", self.divergence_mrad, 0.0, 20.0)
    }

    pub(crate) fn rays_per_frame(&self) -> f64 {
        self.rays_per_s / self.frames_per_s
    }

    /// The time between two sweeps of the beams across the middle of the field of view.
    pub(crate) fn sweep_period_s(&self) -> f64 {
        let sweeps_per_frame = if matches!(self.pattern, ScanPattern::Oval | ScanPattern::Nodding) { 2.0 } else { 1.0 };
        1.0 / (sweeps_per_frame * self.frames_per_s)
    }
}
