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
        /// The height from the base to the top.
        height_m: f64,
        /// The cylinder's radius.
        radius_m: f64,
    },
    /// A cable that hangs as a parabola.
    Wire {
        /// The first attachment point.
        from_m: DVec3,
        /// The second attachment point.
        to_m: DVec3,
        /// The wire's diameter, which sets the range at which it gives a return.
        diameter_m: f64,
        /// How far its middle hangs below the straight line between its ends.
        sag_m: f64,
    },
    /// A sphere, such as a tree's crown.
    Ball {
        /// The sphere's centre.
        centre_m: DVec3,
        /// The sphere's radius.
        radius_m: f64,
    },
}

/// Everything that a [`World`](crate::World) is built from, in world coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct WorldSpec {
    /// A point near the flight. It is subtracted before any `f32` work, so large coordinates lose no precision.
    pub origin_m: DVec3,
    /// The height of an infinite horizontal plane, below which everything is solid.
    pub ground_z_m: Option<f64>,
    /// The obstacles.
    pub shapes: Vec<Shape>,
    /// Surveys: files, or folders of tiles, all in one coordinate system.
    pub clouds: Vec<PathBuf>,
    /// The point clouds' units, overriding their headers.
    pub units: Option<Units>,
    /// The south-west corner of the region outside which survey points are dropped.
    pub region_min_m: DVec2,
    /// The north-east corner of that region.
    pub region_max_m: DVec2,
}

/// The properties of a lidar beam that decide which surfaces give a return.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    /// The full angle of the beam's cone.
    pub divergence_rad: f64,
    /// The minimum range. Nearer wires are ignored, but nearer solids still stop the beam.
    pub blind_range_m: f64,
    /// The maximum range of a return.
    pub max_range_m: f64,
    /// The maximum range of a return from a wire.
    pub wire_reach: WireReach,
}

/// How far a sensor detects a wire. Each range is for a wire of 6 mm that lies square to the beam.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WireReach {
    /// A wire fills less of a beam the further it is, so its return weakens with the cube of the range. It also weakens
    /// with the sine of the angle between the two.
    Lidar {
        /// The range on that wire.
        range_m: f64,
    },
    /// A wire must be a certain angle wide, so the range is proportional to its diameter.
    Camera {
        /// The range on that wire.
        range_m: f64,
    },
}
