//! What a world is made from, and what looks at it.

use std::path::PathBuf;

use glam::{DVec2, DVec3};
use hedgehop_formats::Units;

/// An obstacle, in world coordinates. Every number must be finite, and sizes positive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// A block with its edges along the axes.
    Box {
        /// The lowest, south-west corner.
        min_m: DVec3,
        /// The highest, north-east corner.
        max_m: DVec3,
    },
    /// An upright cylinder.
    Pole {
        /// The centre of its foot.
        base_m: DVec3,
        /// From foot to top.
        height_m: f64,
        /// Half its thickness.
        radius_m: f64,
    },
    /// A cable that hangs as a parabola.
    Wire {
        /// One end.
        from_m: DVec3,
        /// The other end.
        to_m: DVec3,
        /// Its thickness, which sets how far away it echoes.
        diameter_m: f64,
        /// How far its middle hangs below the straight line between its ends.
        sag_m: f64,
    },
    /// A sphere, such as a tree's crown.
    Ball {
        /// Its centre.
        centre_m: DVec3,
        /// Its radius.
        radius_m: f64,
    },
}

/// Everything that a [`World`](crate::World) is built from, in world coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct WorldSpec {
    /// A point near the flight. It is subtracted before any `f32` work, so large coordinates lose no precision.
    pub origin_m: DVec3,
    /// The height of an endless level plane, solid below.
    pub ground_z_m: Option<f64>,
    /// Obstacles.
    pub shapes: Vec<Shape>,
    /// Surveys: files, or folders of tiles, all in one coordinate system.
    pub clouds: Vec<PathBuf>,
    /// In place of what their headers say.
    pub units: Option<Units>,
    /// The south-west corner of the region outside which survey points are dropped.
    pub region_min_m: DVec2,
    /// The north-east corner of that region.
    pub region_max_m: DVec2,
}

/// The properties of a lidar's beam that decide what it echoes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    /// The full angle of the beam's cone.
    pub divergence_rad: f64,
    /// Wires nearer than this are passed by. Solids nearer than this still stop the beam.
    pub blind_range_m: f64,
    /// Nothing echoes from further away.
    pub max_range_m: f64,
    /// The furthest that a 6 mm wire echoes from. Other wires echo in proportion to their diameter.
    pub wire_range_m: f64,
}
