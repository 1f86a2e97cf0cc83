//! Landing gear: skids, or three or four wheels or legs.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::types::{ConfigError, require_between};

/// The gear contact kernel's integer ranges and loops are sized for gear within this radius.
const MAX_RADIUS_M: f64 = 3.5;
const MIN_BASE_M: f64 = 0.05;

/// The landing gear.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
pub enum Gear {
    /// Two straight skids.
    Skids {
        /// The positions of the skids' back and front ends, forward of the centre of mass.
        span_m: [f64; 2],
        /// The distance between the skids.
        track_m: f64,
    },
    /// Three or four wheels or legs.
    #[serde(alias = "wheels")]
    Legs {
        /// The position of each foot, forward and left of the centre of mass.
        feet_m: Vec<[f64; 2]>,
        /// The fore-and-aft length of each foot's contact with the ground.
        foot_length_m: f64,
    },
}

/// A skid or a foot, modelled as a fore-and-aft line that can bear on the ground.
#[derive(Clone, Copy)]
pub(crate) struct ContactLine {
    pub span_m: [f64; 2],
    pub left_m: f64,
}

impl ContactLine {
    pub(crate) fn ends_m(&self) -> [DVec2; 2] {
        self.span_m.map(|forward_m| DVec2::new(forward_m, self.left_m))
    }
}

impl Gear {
    pub(crate) fn contacts(&self) -> Vec<ContactLine> {
        match self {
            &Self::Skids { span_m, track_m } => {
                [0.5, -0.5].map(|side| ContactLine { span_m, left_m: side * track_m }).into()
            }
            Self::Legs { feet_m, foot_length_m } => {
                let span_m = |forward_m: f64| [-0.5, 0.5].map(|end| forward_m + end * foot_length_m);
                feet_m.iter().map(|&[forward_m, left_m]| ContactLine { span_m: span_m(forward_m), left_m }).collect()
            }
        }
    }

    fn ends_m(&self) -> Vec<DVec2> {
        self.contacts().iter().flat_map(ContactLine::ends_m).collect()
    }

    pub(crate) fn radius_m(&self) -> f64 {
        self.ends_m().iter().map(|end_m| end_m.length()).fold(0.0, f64::max)
    }

    /// Returns the edges of the support polygon, each as its outward normal and its distance from the centre of mass.
    pub(crate) fn tipping_edges(&self) -> Vec<(DVec2, f64)> {
        let ends_m = self.ends_m();
        let normals = ends_m.iter().flat_map(|&a| ends_m.iter().map(move |&b| (a, (b - a).perp().try_normalize())));
        let edges = normals.filter_map(|(on_edge_m, normal)| Some((normal?, normal?.dot(on_edge_m))));
        edges.filter(|(normal, reach_m)| ends_m.iter().all(|end_m| normal.dot(*end_m) < reach_m + 1e-9)).collect()
    }

    pub(super) fn check(&self) -> Result<(), ConfigError> {
        let field = match self {
            Self::Skids { span_m, track_m } => {
                require_between("span_m[0]", span_m[0], -MAX_RADIUS_M, -MIN_BASE_M)?;
                require_between("span_m[1]", span_m[1], MIN_BASE_M, MAX_RADIUS_M)?;
                require_between("track_m", *track_m, 2.0 * MIN_BASE_M, 2.0 * MAX_RADIUS_M)?;
                "span_m"
            }
            Self::Legs { feet_m, foot_length_m } => {
                if !(3..=4).contains(&feet_m.len()) {
                    return Err(ConfigError::new("feet_m", format!("there are {}; give 3 or 4", feet_m.len())));
                }
                for &length_m in feet_m.as_flattened() {
                    require_between("feet_m", length_m, -MAX_RADIUS_M, MAX_RADIUS_M)?;
                }
                require_between("foot_length_m", *foot_length_m, 0.02, 1.0)?;
                "feet_m"
            }
        };
        let problem = if self.radius_m() > MAX_RADIUS_M {
            format!(
                "the gear reaches {:.2} m from the centre of mass; keep it within {MAX_RADIUS_M} m",
                self.radius_m()
            )
        } else if self.tipping_edges().iter().any(|&(_, reach_m)| reach_m < MIN_BASE_M - 1e-9) {
            format!("it would tip over; spread the feet round the centre of mass, [0, 0], by {MIN_BASE_M} m or more")
        } else {
            return Ok(());
        };
        Err(ConfigError::new(field, problem))
    }
}
