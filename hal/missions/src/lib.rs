//! Reads MAVLink missions, as ground stations and autopilots store them, and converts them to waypoints in metres.
//!
//! Errors are sentences that name the item at fault, for the caller to attach to a file.

mod action;
mod builder;
mod command;
mod fence;
mod item;
mod jumps;
mod local_frame;
mod plan_reader;
mod plan_writer;
mod route;
mod spline;
mod wpl;
mod yaw;

pub use action::{Action, ActionKind};
pub use fence::fence_of;
pub use item::{Item, StoredMission, given_place_deg};
pub use local_frame::{LocalFrame, geodetic_to_enu_m};
pub use plan_writer::plan_file;
pub use route::{Lap, MAX_WAYPOINT_DISTANCE_M, MIN_SPEED_MPS, Route, Stopover};

/// This is far more than any autopilot holds.
const MAX_BYTES: usize = 64 << 20;

/// Whether this is how a `.plan` or a `QGC WPL` file begins.
pub fn is_mission(text: &str) -> bool {
    text.trim_start().starts_with('{') || wpl::is_wpl(text)
}

/// Reads the text of a QGroundControl `.plan`, or of a `QGC WPL 110` file.
pub fn parse(text: &str) -> Result<StoredMission, String> {
    match text.trim_start() {
        "" => Err("is empty; save the mission again".to_owned()),
        _ if text.len() > MAX_BYTES => Err(format!("is over {} MB, which no mission is", MAX_BYTES >> 20)),
        json if json.starts_with('{') => plan_reader::parse(json),
        _ => wpl::parse(text),
    }
}
