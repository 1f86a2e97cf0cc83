//! What became of the input.

use serde::Serialize;

/// Counts of the rays and poses that were used or rejected so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InputCounts {
    /// Rays that went into the map, the inferred misses among them.
    pub rays_used: u64,
    /// Rays with an impossible time, direction or range, or from a sensor that is not configured.
    pub rays_malformed: u64,
    /// Readings that the sensor marked invalid, or that lay inside its minimum range.
    pub rays_invalid: u64,
    /// Rays with no return whose neighbours hit a surface, or that lie in a blocked sector. They clear nothing.
    #[doc(alias = "dropouts")]
    pub rays_doubted: u64,
    /// Returns off the vehicle itself.
    pub rays_off_body: u64,
    /// Rays for whose time there was no pose.
    pub rays_without_pose: u64,
    /// Rays dropped because they came faster than they were used.
    pub rays_overflowed: u64,
    /// Poses that were impossible, or repeated the last.
    pub poses_dropped: u64,
}

impl InputCounts {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            rays_used: self.rays_used + other.rays_used,
            rays_malformed: self.rays_malformed + other.rays_malformed,
            rays_invalid: self.rays_invalid + other.rays_invalid,
            rays_doubted: self.rays_doubted + other.rays_doubted,
            rays_off_body: self.rays_off_body + other.rays_off_body,
            rays_without_pose: self.rays_without_pose + other.rays_without_pose,
            rays_overflowed: self.rays_overflowed + other.rays_overflowed,
            poses_dropped: self.poses_dropped + other.poses_dropped,
        }
    }
}
