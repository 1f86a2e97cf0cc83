//! The recent poses, from which each ray's own pose is interpolated for deskewing.

use std::collections::VecDeque;

use glam::{DQuat, DVec3};

use super::MAX_POSES;
use crate::types::Pose;

const HISTORY_S: f64 = 2.0;
/// Across a longer gap, an interpolated pose is a guess.
const MAX_GAP_S: f64 = 0.25;

#[derive(Default)]
pub(super) struct PoseHistory {
    poses: VecDeque<Pose>,
    /// Where the last search ended. Rays come in order, so the next nearly always ends there too.
    last_found: usize,
}

impl PoseHistory {
    pub(super) fn latest(&self) -> Option<&Pose> {
        self.poses.back()
    }

    /// Adds a pose, which must be later than the latest.
    pub(super) fn push(&mut self, pose: Pose) {
        while self.poses.len() >= MAX_POSES
            || self.poses.front().is_some_and(|old| old.time_s < pose.time_s - HISTORY_S)
        {
            self.poses.pop_front();
        }
        self.poses.push_back(pose);
    }

    /// The velocity, and the rotation rate about east, north and up, at the time of the last call of [`Self::at`].
    pub(super) fn last_rates(&self) -> (DVec3, DVec3) {
        // A wider span keeps the noise of single poses out of the rate.
        let before = self.poses.get(self.last_found.saturating_sub(2));
        let after = self.poses.get(self.last_found + 1).or(self.poses.back());
        let Some((before, after)) = before.zip(after).filter(|(before, after)| after.time_s > before.time_s) else {
            return (DVec3::ZERO, DVec3::ZERO);
        };
        let turn = after.world_from_body * before.world_from_body.inverse();
        let turn_rad = 2.0 * turn.xyz() * turn.w.signum();
        (0.5 * (before.velocity_mps + after.velocity_mps), turn_rad / (after.time_s - before.time_s))
    }

    /// The position and attitude at a time that two poses bracket.
    pub(super) fn at(&mut self, time_s: f64) -> Option<(DVec3, DQuat)> {
        let is_earlier = |index: usize| self.poses.get(index).map(|pose| pose.time_s < time_s);
        if (is_earlier(self.last_found.wrapping_sub(1)), is_earlier(self.last_found)) != (Some(true), Some(false)) {
            self.last_found = self.poses.partition_point(|pose| pose.time_s < time_s);
        }
        let next = self.last_found;
        let after = self.poses.get(next)?;
        if after.time_s == time_s {
            return Some((after.position_m, after.world_from_body));
        }
        let before = self.poses.get(next.checked_sub(1)?)?;
        let gap_s = after.time_s - before.time_s;
        let fraction = (time_s - before.time_s) / gap_s;
        (gap_s <= MAX_GAP_S).then(|| {
            (
                before.position_m.lerp(after.position_m, fraction),
                before.world_from_body.lerp(after.world_from_body, fraction),
            )
        })
    }
}
