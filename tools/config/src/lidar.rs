//! Lidar and depth camera models, and their presets.

use hedgehop_engine::Sensor;
use serde::Deserialize;

/// How a sensor's beams sweep its field of view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ScanPattern {
    /// One beam draws a vertical oval, which sweeps from side to side and back once a frame.
    Oval,
    /// A vertical fan of beams crosses the field of view once a frame.
    Spinning,
    /// A camera takes a whole depth image at once, with a row for each beam.
    Image,
    /// One beam draws `beams` scan lines across the field of view, which nod down and up again once a frame.
    Nodding,
}

/// A lidar or depth camera: the description that the engine uses, and the details that only the simulator needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lidar {
    /// The ranges, vertical field of view and mounting position that the engine is given.
    pub sensor: Sensor,
    /// How the beams sweep the field of view.
    pub pattern: ScanPattern,
    /// The horizontal field of view, centred on the vehicle's nose.
    pub horizontal_field_deg: f64,
    /// The measurement rate, summed over all beams.
    pub rays_per_s: f64,
    /// How many times a second the sensor covers its field of view.
    pub frames_per_s: f64,
    /// The number of beams in a spinning fan, of rows in a depth image, or of scan lines in a nod.
    pub beams: u32,
    /// The full angle of a beam's cone.
    pub divergence_mrad: f64,
    /// The standard deviation of a measured range.
    pub range_noise_m: f64,
}

impl Lidar {
    /// The Fibertek ladar, from Table 3.4 of Scherer's thesis. The range noise is assumed.
    pub const FIBERTEK: Self = Self {
        sensor: Sensor::FIBERTEK,
        pattern: ScanPattern::Oval,
        horizontal_field_deg: 40.0,
        rays_per_s: 64_000.0,
        frames_per_s: 1.33,
        beams: 32,
        divergence_mrad: 2.0,
        range_noise_m: 0.1,
    };
    /// The Fibertek ladar at low power.
    pub const FIBERTEK_LOW: Self = Self { sensor: Sensor::FIBERTEK_LOW, ..Self::FIBERTEK };
    /// A generic spinning lidar, with 32 × 512 beams at 10 Hz.
    pub const SPINNING: Self = Self {
        sensor: Sensor::SPINNING,
        pattern: ScanPattern::Spinning,
        horizontal_field_deg: 360.0,
        rays_per_s: 163_840.0,
        frames_per_s: 10.0,
        beams: 32,
        divergence_mrad: 3.0,
        range_noise_m: 0.03,
    };

    /// The Velodyne VLP-16. Its range on a wire is assumed.
    pub const VLP16: Self = Self { sensor: Sensor::VLP16, rays_per_s: 289_350.0, beams: 16, ..Self::SPINNING };
    /// The Livox Mid-360. Its range on a wire is assumed, and a spinning fan approximates its non-repetitive scan.
    pub const MID360: Self = Self { sensor: Sensor::MID360, rays_per_s: 200_000.0, beams: 64, ..Self::SPINNING };

    /// The stereo camera of Andert and others, with its 640 × 480 pixels pooled in blocks of 5 × 5.
    pub const STEREO: Self = Self {
        sensor: Sensor::STEREO,
        pattern: ScanPattern::Image,
        horizontal_field_deg: 50.0,
        rays_per_s: 122_880.0,
        frames_per_s: 10.0,
        beams: 96,
        divergence_mrad: 7.0,
        range_noise_m: 0.0,
    };

    /// The Riegl VQ-180 of the thesis's §5.3.2.1: 100 lines a second. The rate of its nod is assumed.
    pub const RIEGL: Self = Self {
        sensor: Sensor::RIEGL,
        pattern: ScanPattern::Nodding,
        horizontal_field_deg: 100.0,
        rays_per_s: 85_000.0,
        frames_per_s: 0.5,
        beams: 200,
        divergence_mrad: 0.3,
        range_noise_m: 0.015,
    };
}
