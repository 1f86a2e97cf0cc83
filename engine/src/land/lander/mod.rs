//! What the landing evaluation must know about the aircraft.

mod gear;
mod presets;

use serde::{Deserialize, Serialize};

use crate::types::{ConfigError, require_between};
pub use gear::Gear;

/// Even a small vehicle needs this much clear ground: it does not land exactly, and a plane needs points.
const MIN_TOUCHDOWN_RADIUS_M: f64 = 1.25;
/// The terrain under a part may reach this fraction of the part's height. The rotor's is lower because blades droop and
/// flap.
const UNDER_BODY_FRACTION: f64 = 0.5;
const UNDER_ROTOR_FRACTION: f64 = 0.4;

/// The aircraft's landing geometry and approach profile. Start from a preset.
///
/// Lengths are from the point on the ground under the centre of mass, when it stands level.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[doc(alias("landing geometry"))]
pub struct Lander {
    /// The landing gear.
    pub gear: Gear,
    /// The height of the centre of mass.
    pub mass_height_m: f64,
    /// The underside of the fuselage.
    pub belly: BodyPart,
    /// The underside of the tail, its rotor included.
    pub tail: BodyPart,
    /// The radius of a disc that contains the main rotors.
    pub rotor_radius_m: f64,
    /// The height of the rotor disc.
    pub rotor_height_m: f64,
    /// The margin kept clear beyond the rotor tips, on the ground and on the approach.
    pub side_margin_m: f64,
    /// The maximum slope of the ground, and the maximum tilt of the vehicle after touchdown.
    pub max_tilt_deg: f64,
    /// A site is refused if an object wider than this could lie between its points.
    pub max_hidden_m: f64,
    /// The glide slope of the approach and of the abort.
    pub glide_deg: f64,
    /// The slope of the floor of the approach and abort corridors. It is at most `glide_deg`, which leaves room to
    /// settle on to the glide slope.
    pub funnel_deg: f64,
    /// The gear's height above the site where the approach starts.
    pub approach_height_m: f64,
    /// The gear's height above the site where the approach ends.
    pub hover_height_m: f64,
    /// No site is nearer to the goal than this.
    pub no_land_radius_m: f64,
    /// The maximum length of the ground path from the goal. Rough ground counts as longer than it is.
    pub max_walk_m: f64,
    /// The weights of a site's score terms, in this order: smooth ground, gear contact, belly clearance, distance from
    /// bad ground, nearness to the goal, the approach, and the ground path.
    pub score_weights: [f64; 7],
}

/// A horizontal rectangle on the centre line. The terrain must stay below it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BodyPart {
    /// The positions of the back and front edges, forward of the centre of mass.
    pub span_m: [f64; 2],
    /// The full width of the part.
    pub width_m: f64,
    /// The height of the part's lowest point.
    pub height_m: f64,
}

impl BodyPart {
    fn check(&self) -> Result<(), ConfigError> {
        require_between("span_m[0]", self.span_m[0], -15.0, 15.0)?;
        require_between("span_m[1]", self.span_m[1], self.span_m[0], 15.0)?;
        require_between("width_m", self.width_m, 0.0, 5.0)?;
        require_between("height_m", self.height_m, 0.05, 10.0)
    }

    fn reach_m(&self) -> f64 {
        self.span_m[0].abs().max(self.span_m[1].abs()).hypot(0.5 * self.width_m)
    }
}

impl Lander {
    /// Validates the fields. The error names the first one that is out of range.
    pub fn check(&self) -> Result<(), ConfigError> {
        self.gear.check().map_err(|error| error.inside("gear"))?;
        self.belly.check().map_err(|error| error.inside("belly"))?;
        self.tail.check().map_err(|error| error.inside("tail"))?;
        require_between("mass_height_m", self.mass_height_m, 0.01, 5.0)?;
        require_between("rotor_radius_m", self.rotor_radius_m, 0.05, 12.0)?;
        require_between("rotor_height_m", self.rotor_height_m, 0.05, 10.0)?;
        require_between("side_margin_m", self.side_margin_m, 0.0, 5.0)?;
        require_between("max_tilt_deg", self.max_tilt_deg, 0.5, 15.0)?;
        require_between("max_hidden_m", self.max_hidden_m, 0.25, 2.0)?;
        require_between("glide_deg", self.glide_deg, 4.0, 80.0)?;
        require_between("funnel_deg", self.funnel_deg, 1.0, self.glide_deg)?;
        require_between("hover_height_m", self.hover_height_m, 1.0, 30.0)?;
        require_between("approach_height_m", self.approach_height_m, self.hover_height_m + 1.0, 100.0)?;
        require_between("no_land_radius_m", self.no_land_radius_m, 0.0, 500.0)?;
        require_between("max_walk_m", self.max_walk_m, self.no_land_radius_m, 10_000.0)?;
        for weight in self.score_weights {
            require_between("score_weights", weight, 0.0, 100.0)?;
        }
        Ok(())
    }

    /// The radius of the disc that must be free of objects, whatever the heading.
    pub(super) fn touchdown_radius_m(&self) -> f64 {
        (self.gear.radius_m() + 0.1).max(MIN_TOUCHDOWN_RADIUS_M)
    }

    /// The radius of the disc that the vehicle sweeps as it yaws in the hover, including the side margin.
    pub(crate) fn swept_radius_m(&self) -> f64 {
        let parts_m = [self.belly.reach_m(), self.tail.reach_m(), self.touchdown_radius_m()];
        parts_m.into_iter().fold(self.rotor_radius_m + self.side_margin_m, f64::max)
    }

    /// How high the terrain may stand under the belly, the tail and the rotor.
    pub(crate) fn tallest_terrain_m(&self) -> [f64; 3] {
        [
            UNDER_BODY_FRACTION * self.belly.height_m,
            UNDER_BODY_FRACTION * self.tail.height_m,
            UNDER_ROTOR_FRACTION * self.rotor_height_m,
        ]
    }

    /// The horizontal length of the approach.
    pub(crate) fn approach_length_m(&self) -> f64 {
        (self.approach_height_m - self.hover_height_m) / self.glide_deg.to_radians().tan()
    }
}
