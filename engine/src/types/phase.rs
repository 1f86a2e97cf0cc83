//! How far a mission has come, as events report it.

use serde::Serialize;

/// What the mission is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// The vehicle is climbing straight up from the ground.
    Takeoff,
    /// The vehicle is flying to the waypoints.
    Goal,
    /// The vehicle is searching for a landing site.
    Search,
    /// The vehicle is approaching the chosen site.
    Land,
    /// The vehicle is descending from a hover on to the site.
    Touchdown,
    /// The vehicle is in the last half metre, which is never aborted. An autopilot's own landing may take over.
    Settling,
    /// The vehicle is on the ground, and the mission is over.
    Landed,
    /// The vehicle is climbing back from an aborted touchdown.
    GoAround,
    /// No site was found. The vehicle holds its position in the air, and the mission is over.
    NoSite,
    /// The vehicle is on or just above the ground and cannot continue. The mission is over.
    Stopped,
}

/// How the flight to a waypoint ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LegOutcome {
    /// The vehicle came within [the arrival radius](crate::Mission::arrival_radius_m) of the waypoint.
    Reached,
    /// There is no safe path to the waypoint.
    Unreachable,
    /// The leg ran out of time.
    Timeout,
}
