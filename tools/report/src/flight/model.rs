//! The input to a flight report. Positions are ENU (east, north, up).

use super::search::SearchReport;
use crate::terrain::Terrain;

/// Everything that the report of one flight shows.
#[derive(Clone, Debug, Default)]
pub struct FlightReport {
    /// What kind of flight it was, shown above the title.
    pub kind: &'static str,
    /// The samples are of a path that was planned, and nothing was flown or mapped.
    pub is_planned: bool,
    /// The name of the scenario or the log.
    pub title: String,
    /// Whether the flight did all that was asked of it.
    pub passed: bool,
    /// The outcome in a sentence.
    pub verdict: String,
    /// Labels and formatted values for the header.
    pub facts: Vec<(String, String)>,
    /// The radius of the sphere that holds the vehicle.
    pub vehicle_radius_m: f64,
    /// The highest speed that the mission allows.
    pub speed_limit_mps: f64,
    /// The height that the vehicle must stay under, if any.
    pub ceiling_z_m: Option<f64>,
    /// The true world, apart from its wires.
    pub terrain: Terrain,
    /// The true wires, each a polyline.
    pub wires_m: Vec<Vec<[f64; 3]>>,
    /// The side of a map cell.
    pub cell_size_m: f64,
    /// Every interval during which a voxel was occupied, including the ground's voxels.
    pub mapped: Vec<MappedCell>,
    /// The flown path.
    pub samples: Vec<Sample>,
    /// The planner's paths.
    pub plans: Vec<Plan>,
    /// One leg for each waypoint, in the order flown.
    pub legs: Vec<Leg>,
    /// The events that a reader can jump to on the timeline.
    pub events: Vec<Event>,
    /// The search for a landing site, if the flight made one.
    pub search: Option<SearchReport>,
}

/// A voxel, and an interval during which it was occupied.
#[derive(Clone, Copy, Debug, Default)]
pub struct MappedCell {
    /// The centre of the cell.
    pub centre_m: [f64; 3],
    /// The time when the voxel became occupied.
    pub from_s: f64,
    /// The time when the voxel was cleared, if it was.
    pub until_s: Option<f64>,
}

/// The vehicle's state at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    /// Time since the start.
    pub time_s: f64,
    /// The centre of the vehicle.
    pub position_m: [f64; 3],
    /// The vehicle's heading, clockwise from north.
    pub heading_deg: f64,
    /// The speed flown.
    pub speed_mps: f64,
    /// The speed asked for.
    pub commanded_speed_mps: f64,
    /// Height over whatever is directly below, if anything is.
    pub height_above_surface_m: Option<f64>,
    /// The distance from the vehicle's bounding sphere to the nearest surface. Zero or less is a collision.
    pub clearance_m: f64,
    /// Whether the guard changed the command.
    pub guard_intervened: bool,
}

/// A planned path, which holds until the next.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The time when the path was planned.
    pub time_s: f64,
    /// The path's points. It is empty when the planner found no path.
    pub path_m: Vec<[f64; 3]>,
}

/// The flight to one waypoint. It starts when the leg before it ends.
#[derive(Clone, Debug, Default)]
pub struct Leg {
    /// The waypoint at the end of the leg.
    pub waypoint_m: [f64; 3],
    /// `reached`, `unreachable` or `timeout`. Anything but `reached` is marked as a failure.
    pub outcome: String,
    /// When the outcome was settled.
    pub end_time_s: f64,
}

impl Leg {
    pub(super) fn reached(&self) -> bool {
        self.outcome == "reached"
    }
}

/// Something that happened during the flight.
#[derive(Clone, Debug, Default)]
pub struct Event {
    /// The time of the event.
    pub time_s: f64,
    /// A description of the event.
    pub text: String,
}

/// The items that have a finite time, earliest first.
pub(super) fn in_time_order<T>(items: &[T], time_s: impl Fn(&T) -> f64) -> Vec<&T> {
    let mut ordered: Vec<&T> = items.iter().filter(|item| time_s(item).is_finite()).collect();
    ordered.sort_by(|a, b| time_s(a).total_cmp(&time_s(b)));
    ordered
}
