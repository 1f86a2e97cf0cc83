//! What a planning cycle is given, and what it returns.

use glam::{DVec2, DVec3};

/// The part of the mission being flown, which picks the arm of each `select`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Fly to the waypoint and stop.
    Goal,
    /// Keep moving over ground that has not been seen.
    Search,
    /// Follow the approach to the waypoint and stop.
    Land,
}

/// The world as the planner sees it.
pub trait Surroundings: Sync {
    /// The clearance margin: the free distance left beyond the vehicle and its safety margin. A negative margin is
    /// infeasible. It should be continuous and cheap, and saturate at +3 m. It may be flat deep inside solids. Unknown
    /// space reads as free.
    fn clearance_margin_m(&self, point_m: DVec3) -> f64;
    /// The z that `height` wants over a place: the ground plus the wanted height. It may step by a few metres.
    fn wanted_z_m(&self, point_m: DVec2) -> f64;
}

/// A grid of the information gain from flying over each place. The gain outside the grid is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Information {
    /// The south-west corner of the first cell.
    pub min_corner_m: DVec2,
    /// The side of a cell.
    pub cell_m: f64,
    /// The number of cells in a row.
    pub columns: usize,
    /// The gains, row by row from the south-west. An observed cell has 0. Only their ratios matter.
    pub gains: Vec<f32>,
    /// A pass reveals all within this distance of the track.
    pub half_swath_m: f64,
}

/// The limits and lags of the forward model.
#[derive(Clone, Copy, Debug)]
pub struct Dynamics {
    /// The maximum acceleration and braking.
    pub acceleration_mps2: f64,
    /// The maximum rate of climb.
    pub climb_mps: f64,
    /// The maximum rate of descent, positive.
    pub descent_mps: f64,
    /// The maximum rate of turn.
    pub yaw_rate_rps: f64,
    /// The maximum bank.
    pub bank_rad: f64,
    /// The time constant with which velocity follows its command.
    pub speed_lag_s: f64,
    /// The time constant with which bank, or the rate of turn, follows its command.
    pub turn_lag_s: f64,
}

/// One planning cycle's input.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// The part of the mission that is being flown.
    pub mode: Mode,
    /// The vehicle's position.
    pub position_m: DVec3,
    /// The vehicle's velocity.
    pub velocity_mps: DVec3,
    /// The vehicle's yaw, which is used as its course in a hover.
    pub yaw_rad: f64,
    /// The speed to cruise at.
    pub speed_mps: f64,
    /// The minimum of `waypoint` and `approach`.
    pub waypoint_m: DVec3,
    /// The approach runs from here to `waypoint_m`.
    pub approach_start_m: DVec3,
    /// The gain map for `information`. With no map, or no gain left, that objective has no minima.
    pub information: Option<&'a Information>,
    /// The minimum and maximum corner of the box to stay in. Only the part within 1 km of the vehicle is used.
    pub domain_m: [DVec3; 2],
    /// Last cycle's trajectory, or empty.
    pub previous_m: &'a [DVec3],
    /// The vehicle's limits and lags.
    pub dynamics: Dynamics,
}

/// One planning cycle's result.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The trajectory from the vehicle's position, with points 1 to 3 m apart unless the whole is shorter. It is `None`
    /// if nothing is feasible or there is nothing to fly to.
    pub trajectory_m: Option<Vec<DVec3>>,
    /// How many initial guesses there were.
    pub guesses: usize,
}
