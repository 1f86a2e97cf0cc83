//! Dodger's gains.

use serde::{Deserialize, Serialize};

use crate::types::{ConfigError, require_between};

/// How hard Dodger turns from an obstacle: `repulsion × exp(−time_decay × time to collision − miss_decay × miss)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Gains {
    /// The turn rate away from an obstacle, in radians a second. It is kₒ in Scherer's thesis.
    pub repulsion_rps: f64,
    /// The decay of the repulsion with time to collision. It replaces the thesis's c₃, which is for distance.
    pub time_decay_per_s: f64,
    /// The decay of the repulsion with miss distance, counted in safe radii of the vehicle. It replaces the thesis's
    /// c₄, which is for angle.
    pub miss_decay: f64,
}

impl Default for Gains {
    /// Returns gains learned from a synthetic demonstration, not from a human pilot: `hedgehop tune slalom synthetic`.
    fn default() -> Self {
        Self { repulsion_rps: 0.8581, time_decay_per_s: 0.2488, miss_decay: 1.3344 }
    }
}

impl Gains {
    pub(crate) const MIN: [f64; 3] = [0.05, 0.02, 0.1];
    pub(crate) const MAX: [f64; 3] = [10.0, 2.0, 10.0];

    /// Checks the gains. The error names the first one that is out of range.
    pub fn check(&self) -> Result<(), ConfigError> {
        require_between("repulsion_rps", self.repulsion_rps, Self::MIN[0], Self::MAX[0])?;
        require_between("time_decay_per_s", self.time_decay_per_s, Self::MIN[1], Self::MAX[1])?;
        require_between("miss_decay", self.miss_decay, Self::MIN[2], Self::MAX[2])
    }
}
