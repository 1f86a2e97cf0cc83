//! Unknown cells that the planner counts as obstacles until they are seen. A narrow sensor maps a wall in patches, and
//! each unseen patch would otherwise look like a way through, draw the vehicle too near to see it, and look open again
//! once the vehicle had left.

use glam::{DVec3, IVec3};

use super::chart::Chart;
use super::room::Room;
use super::{Path, PlanRequest};
use crate::map::{CellBox, CellState, KnownSpace};

/// A path that is less short of room than this needs only a nudge.
const BLOCKED_SLACK_M: f64 = -2.0;
const ROUND_A_BLOCK_M: f64 = 8.0;
const LEAST_WALL_M: f64 = 4.0;
const MOST_WALL_REACH_M: f64 = 40.0;
/// Further off, the air above a wall may be unknown only because it is beyond the wire range.
const WALL_REACH_SHARE: f64 = 0.8;
/// The goal is looked at, not avoided.
const SPARED_ROUND_GOAL_M: f64 = 8.0;
const MAX_CELLS: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Shunned(Vec<IVec3>);

impl Shunned {
    pub(super) fn add(&mut self, cells: Vec<IVec3>, chart: &mut Chart) {
        for cell in cells {
            if self.0.len() < MAX_CELLS && chart.obstacles.offset(cell) != Some(IVec3::ZERO) {
                chart.obstacles.insert(cell);
                self.0.push(cell);
            }
        }
        chart.settle();
    }

    /// Returns whether there were any.
    pub(super) fn forgive(&mut self, chart: &mut Chart) -> bool {
        let had_any = !self.0.is_empty();
        self.0
            .drain(..)
            .filter(|&cell| chart.known.state(cell) != CellState::Occupied)
            .for_each(|cell| chart.obstacles.remove(cell));
        chart.settle();
        had_any
    }
}

/// The cells to shun from now on.
pub(super) fn suspects(room: &Room<'_>, last_path: Option<&Path>, request: &PlanRequest) -> Vec<IVec3> {
    let reach_m = (WALL_REACH_SHARE * room.sight.wire_range_m).min(MOST_WALL_REACH_M);
    let mut cells = above_walls(room.known, request.position_m, reach_m);
    cells.extend(last_path.into_iter().flat_map(|path| blocking(path, room, request.position_m)));
    cells.retain(|&cell| room.known.centre_of_m(cell).distance(request.goal_m) > SPARED_ROUND_GOAL_M);
    cells
}

/// The hidden cells round the first place where they block a path.
fn blocking(path: &Path, room: &Room<'_>, eye_m: DVec3) -> Vec<IVec3> {
    let known = room.known;
    let is_blocked = |point_m: &&DVec3| room.hidden_slack_m(known.cell_of(**point_m)) < BLOCKED_SLACK_M;
    let Some(&block_m) = path.points_from_m(eye_m).iter().find(is_blocked) else { return Vec::new() };
    let near =
        CellBox { min: known.cell_of(block_m - ROUND_A_BLOCK_M), max: known.cell_of(block_m + ROUND_A_BLOCK_M) + 1 };
    near.cells()
        .filter(|&cell| room.is_hidden(cell) && known.centre_of_m(cell).distance(block_m) < ROUND_A_BLOCK_M)
        .collect()
}

/// The unknown cells that carry on upwards from each wall near the vehicle whose top has not been seen.
fn above_walls(known: &KnownSpace, eye_m: DVec3, reach_m: f64) -> Vec<IVec3> {
    let near = CellBox { min: known.cell_of(eye_m - reach_m), max: known.cell_of(eye_m + reach_m) }
        .intersection(known.window().bounds());
    let (row, least_cells) = (near.size().x, (LEAST_WALL_M / known.cell_size_m()).ceil() as u8);
    let (mut wall_heights, mut cells) = (vec![0_u8; (row * near.size().y) as usize], Vec::new());
    known.for_each_row(near, |first, states| {
        let local = first - near.min;
        let heights = &mut wall_heights[(local.y * row + local.x) as usize..][..states.len()];
        let mut has_any = false;
        for (height, &state) in heights.iter_mut().zip(states) {
            let carries_on = (state == CellState::Unknown) & (*height >= least_cells);
            *height = if (state == CellState::Occupied) | carries_on { height.saturating_add(1) } else { 0 };
            has_any |= carries_on;
        }
        if has_any {
            let row = (first.x..).zip(heights.iter().zip(states));
            let unseen = row.filter(|(_, (height, state))| **height > 0 && **state == CellState::Unknown);
            cells.extend(unseen.map(|(x, _)| first.with_x(x)));
        }
    });
    cells.retain(|&cell| (known.centre_of_m(cell) - eye_m).truncate().length() < reach_m);
    cells
}
