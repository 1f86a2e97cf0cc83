//! How far a mission has come, as events report it.

use serde::Serialize;

/// What the mission is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// Climbing straight up from the ground.
    Takeoff,
    /// Flying to the waypoints.
    Goal,
    /// Looking for a site.
    Search,
    /// Approaching one.
    Land,
    /// Sinking on to it from a hover.
    Touchdown,
    /// The last half metre, which is never given up. An autopilot's own landing may take over.
    Settling,
    /// On the ground. The mission is over.
    Landed,
    /// Climbing back from a touchdown that was given up.
    GoAround,
    /// Holding its place in the air, with no site. The mission is over.
    NoSite,
    /// On the ground or just over it, and unable to go on. The mission is over.
    Stopped,
}

/// How the flight to a waypoint ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LegOutcome {
    /// The vehicle came within [`Mission::ARRIVAL_RADIUS_M`](crate::Mission::ARRIVAL_RADIUS_M) of it.
    Reached,
    /// There is no safe way to it.
    Unreachable,
    /// The leg ran out of time.
    Timeout,
}
