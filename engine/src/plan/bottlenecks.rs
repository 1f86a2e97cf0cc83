//! Points where a path turned out too tight. Two open nodes may be neighbours with no clearance between them.

use std::collections::VecDeque;

use glam::DVec3;

use crate::types::Path;

const MAX_BOTTLENECKS: usize = 64;
/// The map changes, so each bottleneck expires after this many plans.
const LIFETIME_PLANS: u32 = 16;

/// Each entry is a bottleneck and the number of plans until it expires, oldest first.
#[derive(Default)]
pub(super) struct BottleneckBlacklist(VecDeque<(DVec3, u32)>);

impl BottleneckBlacklist {
    pub(super) fn age(&mut self) {
        for (_, plans_left) in &mut self.0 {
            *plans_left -= 1;
        }
        self.0.retain(|&(_, plans_left)| plans_left > 0);
    }

    /// Blacklists the path's tightest point if it lacks clearance, and returns whether it did.
    pub(super) fn learn_from(&mut self, path: &Path) -> bool {
        if path.has_clearance() {
            return false;
        }
        let Some((point_m, _)) = path.tightest() else { return false };
        if self.0.len() >= MAX_BOTTLENECKS {
            self.0.pop_front();
        }
        self.0.push_back((point_m, LIFETIME_PLANS));
        true
    }

    pub(super) fn points_m(&self) -> Vec<DVec3> {
        self.0.iter().map(|&(point_m, _)| point_m).collect()
    }
}
