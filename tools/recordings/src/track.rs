//! Poses, and poses in time.

use glam::{DAffine3, DQuat, DVec3};

/// This slack covers time stamps that were rounded, or taken just apart.
const END_SLACK_S: f64 = 0.005;
/// A gap is not bridged if it is longer than this and than `MAX_GAP_STEPS` usual steps.
const MAX_GAP_S: f64 = 2.0;
const MAX_GAP_STEPS: f64 = 10.0;

/// The position and orientation of a frame in its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    pub(crate) position_m: DVec3,
    pub(crate) rotation: DQuat,
}

impl Pose {
    pub(crate) const IDENTITY: Self = Self { position_m: DVec3::ZERO, rotation: DQuat::IDENTITY };

    /// `None` unless the numbers are finite and the quaternion is a unit one but for rounding.
    pub(crate) fn checked(position_m: DVec3, rotation: DQuat) -> Option<Self> {
        (position_m.is_finite() && (rotation.length() - 1.0).abs() < 0.02)
            .then(|| Self { position_m, rotation: rotation.normalize() })
    }

    pub(crate) fn parent_from_child(&self) -> DAffine3 {
        DAffine3::from_rotation_translation(self.rotation, self.position_m)
    }
}

/// The first and last of a set of times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) start_s: f64,
    pub(crate) end_s: f64,
}

impl Default for Span {
    fn default() -> Self {
        Self { start_s: f64::INFINITY, end_s: f64::NEG_INFINITY }
    }
}

impl Span {
    pub(crate) fn include(&mut self, time_s: f64) {
        self.start_s = self.start_s.min(time_s);
        self.end_s = self.end_s.max(time_s);
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:.2} s to {:.2} s", self.start_s, self.end_s)
    }
}

/// Poses in order of time.
pub(crate) struct Track {
    samples: Vec<(f64, Pose)>,
    max_gap_s: f64,
}

impl Track {
    /// Takes times in seconds, in any order. Of poses with the same time, the first is kept.
    pub(crate) fn new(mut samples: Vec<(f64, Pose)>) -> Self {
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        samples.dedup_by_key(|sample| sample.0);
        let mut steps_s: Vec<_> = samples.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        steps_s.sort_unstable_by(f64::total_cmp);
        let usual_step_s = steps_s.get(steps_s.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        Self { samples, max_gap_s: MAX_GAP_S.max(MAX_GAP_STEPS * usual_step_s) }
    }

    pub(crate) fn span(&self) -> Span {
        let mut span = Span::default();
        for sample in &self.samples {
            span.include(sample.0);
        }
        span
    }

    pub(crate) fn pose_at(&self, time_s: f64) -> Option<Pose> {
        let (before, after, share) = self.around(time_s)?;
        let position_m = before.position_m.lerp(after.position_m, share);
        Some(Pose { position_m, rotation: before.rotation.slerp(after.rotation, share).normalize() })
    }

    /// Cheaper than [`Self::pose_at`], for a caller that asks at every point.
    pub(crate) fn position_m_at(&self, time_s: f64) -> Option<DVec3> {
        self.around(time_s).map(|(before, after, share)| before.position_m.lerp(after.position_m, share))
    }

    fn around(&self, time_s: f64) -> Option<(&Pose, &Pose, f64)> {
        let (earlier, later) = self.samples.split_at(self.samples.partition_point(|sample| sample.0 <= time_s));
        match (earlier.last(), later.first()) {
            (Some((start_s, before)), Some((end_s, after))) if end_s - start_s <= self.max_gap_s => {
                Some((before, after, (time_s - start_s) / (end_s - start_s)))
            }
            (before, after) => {
                let (_, near) = before.into_iter().chain(after).find(|end| (end.0 - time_s).abs() <= END_SLACK_S)?;
                Some((near, near, 0.0))
            }
        }
    }
}
