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
        /// The index of the waypoint, counted from zero.
        leg: usize,
        /// How the leg ended.
        outcome: LegOutcome,
        /// The reason, as text for a person.
        reason: &'static str,
    },
    /// A mission that takes off or lands has begun another phase.
    #[non_exhaustive]
    PhaseChanged {
        /// The phase that has begun.
        phase: Phase,
        /// The reason, as text for a person.
        reason: &'static str,
    },
    /// The landing evaluation has produced a new result.
    #[non_exhaustive]
    Searched {
        /// Every known landing site. A site whose points have just changed may be left out for a while.
        sites_m: Vec<DVec3>,
        /// The south-west corner of the raster of information gains.
        min_corner_m: DVec2,
        /// The side of a raster cell.
        cell_m: f64,
        /// The number of cells from west to east.
        columns: usize,
        /// The information gain of observing each cell, row by row from the south.
        gains: Vec<f32>,
    },
    /// The mission has chosen a landing site.
    #[non_exhaustive]
    SiteChosen {
        /// The touchdown point, on the ground.
        site_m: DVec3,
        /// Where the final approach begins.
        approach_start_m: DVec3,
    },
    /// The planner has finished a plan.
    #[non_exhaustive]
    Planned {
        /// The planned path. It is empty if the planner found none.
        path_m: Vec<DVec3>,
        /// The number of multigrid cycles that the planner took, or of nodes that it expanded.
        effort: usize,
        /// The number of voxels of the distance field that have changed since the last plan.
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
    ///
    /// The copy stays with the ground while the estimate drifts. Add [`Step::position_error_m`](crate::Step::position_error_m)
    /// to it for the coordinates of [`Engine::map`](crate::Engine::map).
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
    /// The poses, the map and the plan are fresh again.
    InputFresh,
    /// A sensor that looks ahead has ceased to show open air there, or shows it again. It may be covered or blinded. If
    /// it does not [report misses](crate::Sensor::reports_misses), it may also have nothing in range.
    #[non_exhaustive]
    SensorBlind {
        /// The sensor's index.
        sensor: usize,
        /// This is false when the sensor has recovered.
        is_blind: bool,
    },
    /// The estimate of position or heading jumped. The vehicle brakes, keeps the nearby map, and rebuilds the rest.
    PoseJumped,
    /// The vehicle responds to its commands differently from the model in use. The guard now predicts with a model that
    /// fits, and the speed is reduced to suit.
    #[non_exhaustive]
    ResponseChanged {
        /// The fraction of the configured horizontal deceleration that the guard now relies on.
        horizontal_fraction: f64,
        /// The fraction of the configured vertical deceleration that the guard now relies on.
        vertical_fraction: f64,
    },
    /// The mapper or the planner has failed too often to be restarted. With no mapper the vehicle holds still, and with
    /// no planner it steers straight for its waypoints.
    #[doc(alias = "worker_failed")]
    #[non_exhaustive]
    GaveUp {
        /// What failed, and how.
        cause: String,
    },
    /// The mapper or the planner failed, and was restarted on the CPU.
    #[doc(alias = "worker_restarted")]
    #[non_exhaustive]
    FellBack {
        /// What failed, and how.
        cause: String,
    },
}

impl Event {
    /// Transforms the event's positions from the local frame to the world frame.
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
            | Self::SensorBlind { .. }
            | Self::PoseJumped
            | Self::ResponseChanged { .. }
            | Self::GaveUp { .. }
            | Self::FellBack { .. } => {}
        }
    }
}
