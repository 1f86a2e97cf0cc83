//! What the engine tells its caller, besides the command.

use glam::DVec3;

use crate::mission::LegOutcome;

/// Something that happened during a step. Positions are in the frame of the poses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The flight to a waypoint is over.
    #[non_exhaustive]
    LegEnded {
        /// Counted from zero.
        leg: usize,
        /// How it ended.
        outcome: LegOutcome,
        /// Why, in words.
        reason: &'static str,
    },
    /// The planner answered.
    #[non_exhaustive]
    Planned {
        /// Empty if it found no path.
        path_m: Vec<DVec3>,
        /// The cycles that the Laplace solve took.
        multigrid_cycles: usize,
        /// The cells whose distance to an obstacle has changed since the last plan.
        distances_changed: usize,
    },
    /// Cells became occupied, or were seen to be so no longer.
    #[non_exhaustive]
    MapChanged {
        /// The centres of the newly occupied cells.
        occupied_m: Vec<DVec3>,
        /// The centres of the cells that were occupied and are now free.
        cleared_m: Vec<DVec3>,
    },
    /// The poses or the map are too old to fly on, so the vehicle is braking.
    InputStale,
    /// They are fresh again.
    InputFresh,
    /// The mapper or the planner failed, and was started again on the CPU.
    #[non_exhaustive]
    FellBack {
        /// What failed, and how.
        cause: String,
    },
}

impl Event {
    pub(crate) fn shift(&mut self, offset_m: DVec3) {
        let shift_all = |points_m: &mut Vec<DVec3>| points_m.iter_mut().for_each(|point_m| *point_m += offset_m);
        match self {
            Self::Planned { path_m, .. } => shift_all(path_m),
            Self::MapChanged { occupied_m, cleared_m } => [occupied_m, cleared_m].into_iter().for_each(shift_all),
            Self::LegEnded { .. } | Self::InputStale | Self::InputFresh | Self::FellBack { .. } => {}
        }
    }
}
