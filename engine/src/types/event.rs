//! What the engine tells its caller, besides the command.

use glam::{DVec2, DVec3};

use super::{Frame, LegOutcome, Phase};

/// Something that happened during a step. Positions are in the frame of the poses, but do not follow its drift: add
/// [`Step::position_error_m`](crate::Step::position_error_m) for that.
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
    /// A mission that takes off or lands has begun another phase.
    #[non_exhaustive]
    PhaseChanged {
        /// Which.
        phase: Phase,
        /// Why, in words.
        reason: &'static str,
    },
    /// The ground has been judged again.
    #[non_exhaustive]
    Searched {
        /// Every site that is known. One whose points have just changed may be left out for a while.
        sites_m: Vec<DVec3>,
        /// The south-west corner of the raster of gains.
        min_corner_m: DVec2,
        /// The side of its cells.
        cell_m: f64,
        /// How many there are from west to east.
        columns: usize,
        /// What a look at each is worth, row by row from the south.
        gains: Vec<f32>,
    },
    /// The mission is to land here.
    #[non_exhaustive]
    SiteChosen {
        /// On the ground.
        site_m: DVec3,
        /// Where the final approach begins.
        approach_start_m: DVec3,
    },
    /// The planner answered.
    #[non_exhaustive]
    Planned {
        /// Empty if it found no path.
        path_m: Vec<DVec3>,
        /// The multigrid cycles that it took, or the nodes that it expanded.
        effort: usize,
        /// The cells whose distance to an obstacle has changed since the last plan.
        distances_changed: usize,
    },
    /// The `roadmap` planner's model of the obstacles has changed.
    #[non_exhaustive]
    PrismsChanged {
        /// The new, changed and removed prisms, for a `Replica` of `hedgehop-prisms` at the far end of a radio link.
        packet: Vec<u8>,
    },
    /// Voxels became occupied, or ceased to be. Applied in order, these events keep an exact copy of the map's occupied
    /// voxels, through scrolls and pose jumps. A voxel is cleared with the very coordinates with which it was added.
    #[non_exhaustive]
    MapChanged {
        /// The centres of the newly occupied voxels.
        occupied_m: Vec<DVec3>,
        /// The centres of the voxels that are no longer occupied.
        cleared_m: Vec<DVec3>,
        /// The cleared voxels were not observed to be free. They left the rolling map, or the pose jumped.
        were_forgotten: bool,
    },
    /// The poses, the map or the plan are too old to fly on, so the vehicle is braking.
    InputStale,
    /// They are fresh again.
    InputFresh,
    /// The estimate of position or heading jumped. The vehicle brakes, keeps the map round it, and rebuilds the rest.
    PoseJumped,
    /// The vehicle answers its commands differently from the model in use. The guard now predicts with one that fits,
    /// and the speed is cut to suit.
    #[non_exhaustive]
    ResponseChanged {
        /// Of the described horizontal deceleration, how much is now counted on.
        horizontal_fraction: f64,
        /// Likewise, up and down.
        vertical_fraction: f64,
    },
    /// The mapper or the planner has failed too often to be started again. With no mapper the vehicle holds still, and
    /// with no planner it steers straight for its waypoints.
    #[non_exhaustive]
    GaveUp {
        /// What failed, and how.
        cause: String,
    },
    /// The mapper or the planner failed, and was started again on the CPU.
    #[non_exhaustive]
    FellBack {
        /// What failed, and how.
        cause: String,
    },
}

impl Event {
    /// From the engine's frame to the caller's.
    pub(crate) fn transform_to_world(&mut self, frame: Frame) {
        let shift_all = |points_m: &mut Vec<DVec3>| {
            for at_m in points_m {
                *at_m = frame.to_world_m(*at_m);
            }
        };
        match self {
            Self::Planned { path_m, .. } => shift_all(path_m),
            Self::MapChanged { occupied_m, cleared_m, .. } => {
                shift_all(occupied_m);
                shift_all(cleared_m);
            }
            Self::Searched { sites_m, min_corner_m, .. } => {
                shift_all(sites_m);
                *min_corner_m = frame.to_world_m(min_corner_m.extend(0.0)).truncate();
            }
            Self::SiteChosen { site_m, approach_start_m } => {
                *site_m = frame.to_world_m(*site_m);
                *approach_start_m = frame.to_world_m(*approach_start_m);
            }
            Self::LegEnded { .. }
            | Self::PhaseChanged { .. }
            | Self::PrismsChanged { .. }
            | Self::InputStale
            | Self::InputFresh
            | Self::PoseJumped
            | Self::ResponseChanged { .. }
            | Self::GaveUp { .. }
            | Self::FellBack { .. } => {}
        }
    }
}
