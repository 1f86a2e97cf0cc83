//! Lidar and depth camera models, and their presets.

use hedgehop_engine::Sensor;

/// A lidar or depth camera: the description that the engine uses, and the physics that only the simulator needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lidar {
    /// What the engine is told.
    pub sensor: Sensor,
    /// A lidar's range on a surface of 10% reflectivity, as data sheets give it. Its true range on wires follows from it.
    pub dark_range_m: f64,
    /// The angle of a camera's pixel, before any pooling. A narrower wire is not seen.
    pub pixel_mrad: f64,
}

impl Lidar {
    /// The Fibertek ladar. Its dark range gives the thesis's range on a wire.
    pub const FIBERTEK: Self = Self::of(Sensor::FIBERTEK, 150.0);
    /// The Fibertek ladar at low power.
    pub const FIBERTEK_LOW: Self = Self::of(Sensor::FIBERTEK_LOW, 80.0);
    /// A generic spinning lidar.
    pub const SPINNING: Self = Self::of(Sensor::SPINNING, 100.0);
    /// The Velodyne VLP-16. Its dark range is assumed.
    pub const VLP16: Self = Self::of(Sensor::VLP16, 50.0);
    /// The Livox Mid-360.
    pub const MID360: Self = Self::of(Sensor::MID360, 40.0);
    /// The stereo camera of Andert and others.
    pub const STEREO: Self = Self::of(Sensor::STEREO, 40.0);
    /// The Riegl VQ-180 of the thesis's §5.3.2.1. Its dark range is assumed.
    pub const RIEGL: Self = Self::of(Sensor::RIEGL, 150.0);

    const fn of(sensor: Sensor, dark_range_m: f64) -> Self {
        // This is 640 pixels across 50°.
        Self { sensor, dark_range_m, pixel_mrad: 1.46 }
    }
}
