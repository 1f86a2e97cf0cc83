//! The rays that go to the mapper together, and how recent they are.

use glam::DVec3;

use crate::map::PlacedRay;

/// The time of a ray that has not come yet. It is earlier than any real time, so its age exceeds every limit.
pub(super) const NEVER_S: f64 = f64::MIN;

/// The rays that were ready at one time.
#[derive(Default)]
pub(crate) struct Batch {
    pub rays: Vec<PlacedRay>,
    /// The first so many of them come from the sensors that survey the ground.
    pub survey_rays: usize,
    /// The segments of blocked beams that lie inside the minimum range.
    pub blocked_beams_m: Vec<(DVec3, DVec3)>,
    pub times: RayTimes,
}

/// How recent the rays so far are.
#[derive(Clone, Copy)]
pub(crate) struct RayTimes {
    /// Every sensor has given a reading since this time. A blocked sensor counts, so that the vehicle can turn from a
    /// wall.
    pub(super) heard_s: f64,
    /// Some sensor has given a usable reading since this time.
    pub(super) seen_s: f64,
}

impl Default for RayTimes {
    fn default() -> Self {
        Self { heard_s: NEVER_S, seen_s: NEVER_S }
    }
}

impl RayTimes {
    /// The time since which every sensor has given a reading, or `None` while some sensor has given none.
    pub(crate) fn all_heard_s(self) -> Option<f64> {
        (self.heard_s > NEVER_S).then_some(self.heard_s)
    }

    /// The ages of `heard_s` and of `seen_s`.
    pub(crate) fn ages_s(self, now_s: f64) -> [f64; 2] {
        [now_s - self.heard_s, now_s - self.seen_s]
    }
}
