//! How much room the planner has at each place.
//!
//! It is optimistic about unknown space, except for *hidden* cells: unknown ones near the vehicle that no sensor
//! could see from there, whichever way it faced. The guard would refuse a path through those for ever.

use glam::{DVec3, IVec3};

use crate::config::EngineConfig;
use crate::distance::DistanceField;
use crate::map::{CellBox, CellState, KnownSpace, Window};
use crate::sensor::Sensor;

/// What a path keeps from obstacles beyond the guard's demand, to allow for tracking error.
const TRACKING_ALLOWANCE_M: f64 = 0.5;
const HIDDEN_ALLOWANCE_M: f64 = 0.3;
/// The slack that a path seeks, where there is space for it.
pub(super) const COMFORTABLE_SLACK_M: f64 = 3.0;
/// Hidden cells are usually air, so a metre from them counts for this many from an obstacle.
const HIDDEN_SLACK_WEIGHT: f64 = 2.0;
/// How far past the sensors' blind zone hidden cells are looked for.
const HIDDEN_REACH_BEYOND_BLIND_M: f64 = 8.0;
const MAX_HIDDEN_REACH_CELLS: i32 = 48;

/// The limit of a distance field that can tell comfortable places from the rest.
pub(super) fn distance_limit_cells(config: &EngineConfig) -> i32 {
    ((config.safe_radius_m() + TRACKING_ALLOWANCE_M + COMFORTABLE_SLACK_M) / config.map.cell_size_m).ceil() as i32 + 1
}

pub(super) struct Room<'a> {
    pub known: &'a KnownSpace,
    obstacles: &'a DistanceField,
    hidden: DistanceField,
    sensors: &'a [Sensor],
    safe_radius_m: f64,
}

impl<'a> Room<'a> {
    pub(super) fn new(
        known: &'a KnownSpace,
        obstacles: &'a DistanceField,
        config: &'a EngineConfig,
        eye_m: DVec3,
    ) -> Self {
        let to_cells = |length_m: f64| (length_m / known.cell_size_m()).ceil() as i32;
        let reach = to_cells(config.blind_zone_m() + HIDDEN_REACH_BEYOND_BLIND_M).min(MAX_HIDDEN_REACH_CELLS);
        let limit =
            to_cells(config.safe_radius_m() + HIDDEN_ALLOWANCE_M + COMFORTABLE_SLACK_M / HIDDEN_SLACK_WEIGHT) + 1;
        let eye = known.cell_of(eye_m);
        let near = CellBox::around(eye, IVec3::splat(reach));
        let window = Window::new(near.grown(limit).min, near.grown(limit).size().as_uvec3());
        let mut room = Self {
            known,
            obstacles,
            hidden: DistanceField::new(window, limit),
            sensors: &config.sensors,
            safe_radius_m: config.safe_radius_m(),
        };
        near.cells().filter(|&cell| (cell - eye).length_squared() <= reach * reach).for_each(|cell| {
            if known.state(cell) == CellState::Unknown && !room.could_see(known.centre_of_m(cell) - eye_m, 0.0) {
                room.hidden.insert(cell);
            }
        });
        _ = room.hidden.settle();
        room
    }

    /// Whether some sensor, turned to face it, would see all of a ball at this offset.
    pub(super) fn could_see(&self, offset_m: DVec3, radius_m: f64) -> bool {
        self.sensors.iter().any(|sensor| sensor.could_see(offset_m, radius_m))
    }

    pub(super) fn safe_radius_m(&self) -> f64 {
        self.safe_radius_m
    }

    /// The room to spare from measured obstacles alone. Negative where a path may not go.
    pub(super) fn obstacle_slack_m(&self, cell: IVec3) -> f64 {
        self.obstacles.clearance_cells(cell) * self.known.cell_size_m() - self.safe_radius_m - TRACKING_ALLOWANCE_M
    }

    /// The room to spare from obstacles and hidden cells, at the cell's centre, up to the comfortable slack.
    pub(super) fn slack_m(&self, cell: IVec3) -> f64 {
        self.slack_from_m([self.obstacles, &self.hidden].map(|field| field.clearance_cells(cell)))
    }

    /// The same at any point.
    pub(super) fn slack_at_m(&self, point_m: DVec3) -> f64 {
        let position = point_m / self.known.cell_size_m();
        self.slack_from_m([self.obstacles, &self.hidden].map(|field| field.clearance_at_cells(position)))
    }

    /// Most cells are, and that is quick to tell.
    #[inline(always)]
    pub(super) fn is_far_from_all(&self, cell: IVec3) -> bool {
        self.obstacles.offset(cell).is_none() && self.hidden.offset(cell).is_none()
    }

    /// At the cell's centre or its corner. The middle of a passage may lie on either.
    pub(super) fn has_room_in(&self, cell: IVec3) -> bool {
        let (slack_m, cell_size_m) = (self.slack_m(cell), self.known.cell_size_m());
        slack_m >= 0.0
            || (slack_m >= -0.5 * HIDDEN_SLACK_WEIGHT * cell_size_m
                && self.slack_at_m(cell.as_dvec3() * cell_size_m) >= 0.0)
    }

    fn slack_from_m(&self, clearances_cells: [f64; 2]) -> f64 {
        let [obstacle_m, hidden_m] =
            clearances_cells.map(|cells| cells * self.known.cell_size_m() - self.safe_radius_m);
        (obstacle_m - TRACKING_ALLOWANCE_M)
            .min((hidden_m - HIDDEN_ALLOWANCE_M) * HIDDEN_SLACK_WEIGHT)
            .min(COMFORTABLE_SLACK_M)
    }
}
