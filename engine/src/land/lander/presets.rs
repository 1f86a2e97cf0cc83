//! Preset landers. The papers give only their rotor sizes; the other dimensions are plausible, but not measured.

use super::{BodyPart, Gear, Lander};

const fn part(span_m: [f64; 2], width_m: f64, height_m: f64) -> BodyPart {
    BodyPart { span_m, width_m, height_m }
}

impl Lander {
    /// The Boeing Unmanned Little Bird.
    pub fn little_bird() -> Self {
        Self {
            gear: Gear::Skids { span_m: [-0.9, 0.9], track_m: 1.9 },
            mass_height_m: 1.2,
            belly: part([-1.4, 1.7], 1.4, 0.35),
            tail: part([-4.8, -1.4], 0.6, 0.7),
            rotor_radius_m: 4.15,
            rotor_height_m: 2.5,
            side_margin_m: 1.0,
            max_tilt_deg: 5.0,
            max_hidden_m: 1.6,
            glide_deg: 12.0,
            funnel_deg: 8.0,
            approach_height_m: 30.0,
            hover_height_m: 3.0,
            no_land_radius_m: 12.0,
            max_walk_m: 2000.0,
            score_weights: [1.0, 0.5, 0.5, 2.0, 2.0, 2.0, 2.0],
        }
    }

    /// The Yamaha RMax.
    pub fn rmax() -> Self {
        Self {
            gear: Gear::Skids { span_m: [-0.45, 0.45], track_m: 0.72 },
            mass_height_m: 0.55,
            belly: part([-0.5, 0.7], 0.5, 0.22),
            tail: part([-2.05, -0.5], 0.3, 0.4),
            rotor_radius_m: 1.56,
            rotor_height_m: 1.05,
            glide_deg: 20.0,
            funnel_deg: 15.0,
            approach_height_m: 20.0,
            hover_height_m: 2.0,
            no_land_radius_m: 6.0,
            ..Self::little_bird()
        }
    }

    /// A multirotor a metre across, on four legs.
    pub fn quad() -> Self {
        let feet_m = vec![[0.2, 0.2], [0.2, -0.2], [-0.2, -0.2], [-0.2, 0.2]];
        Self {
            gear: Gear::Legs { feet_m, foot_length_m: 0.04 },
            mass_height_m: 0.2,
            belly: part([-0.12, 0.12], 0.24, 0.15),
            tail: part([-0.12, -0.12], 0.24, 0.15),
            rotor_radius_m: 0.5,
            rotor_height_m: 0.3,
            side_margin_m: 0.75,
            glide_deg: 45.0,
            funnel_deg: 35.0,
            no_land_radius_m: 4.0,
            ..Self::rmax()
        }
    }

    /// A racing multirotor on short legs. Its figures are assumed.
    pub fn racer() -> Self {
        let feet_m = vec![[0.1, 0.1], [0.1, -0.1], [-0.1, -0.1], [-0.1, 0.1]];
        Self {
            gear: Gear::Legs { feet_m, foot_length_m: 0.04 },
            mass_height_m: 0.14,
            belly: part([-0.06, 0.06], 0.12, 0.12),
            tail: part([-0.06, -0.06], 0.12, 0.12),
            rotor_radius_m: 0.2,
            rotor_height_m: 0.2,
            side_margin_m: 0.5,
            ..Self::quad()
        }
    }
}
