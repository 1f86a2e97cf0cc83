//! Where to go to look at a goal that cannot be flown to as the map stands.

use glam::DVec3;

use super::room::Room;
use super::{Path, PlanRequest};
use crate::map::{CellState, KnownSpace};

const MOST_TRIED: usize = 4096;
/// So few occupied cells may be dust, which a second look will clear.
const MOST_SPECKS: usize = 2;
/// It can arrive beside a speck that leaves the goal this much slack.
const PASSABLE_SLACK_M: f64 = -1.0;
/// What has not cleared after looking for this many plans is real.
const LOOKING_PLANS: u32 = 24;
const AT_VIEWPOINT_M: f64 = 6.0;
/// After so many plans with no route, and this near the goal, the leg is about to be given up.
const FAILED_PLANS: u32 = 4;
const NEAR_GOAL_M: f64 = 30.0;

/// Why a goal that seems blocked is to be looked at again.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Doubt {
    #[default]
    None,
    /// What blocks it may be dust.
    Specks,
    /// An obstacle and unseen cells may have closed it between them, where neither would alone.
    LastChance,
}

/// A bounded second look at a goal that seems blocked.
#[derive(Default)]
pub(super) struct SecondLook {
    plans_looked: u32,
    plans_failed: u32,
    is_last_chance: bool,
}

impl SecondLook {
    pub(super) fn count_plan(&mut self, is_complete: bool) {
        self.plans_failed = if is_complete { 0 } else { self.plans_failed.saturating_add(1) };
    }

    pub(super) fn doubt(&mut self, room: &Room<'_>, last_path: Option<&Path>, request: &PlanRequest) -> Doubt {
        self.is_last_chance |=
            self.plans_failed >= FAILED_PLANS && request.position_m.distance(request.goal_m) < NEAR_GOAL_M;
        let known = room.known;
        let around = || known.barriers_within(request.goal_m, room.safe_radius_m() + known.cell_size_m());
        let is_due = self.plans_looked < LOOKING_PLANS
            && room.obstacle_slack_m(known.cell_of(request.goal_m)) < PASSABLE_SLACK_M
            && (1..=MOST_SPECKS)
                .contains(&around().filter(|(cell, _)| known.state(*cell) == CellState::Occupied).count());
        let end_m = last_path.and_then(|path| path.points_m().last());
        self.plans_looked +=
            u32::from(is_due && end_m.is_some_and(|end_m| end_m.distance(request.position_m) < AT_VIEWPOINT_M));
        match (is_due, self.is_last_chance) {
            (true, _) => Doubt::Specks,
            (_, true) => Doubt::LastChance,
            _ => Doubt::None,
        }
    }
}

/// Whether nothing but the sensors' blindness stands against the goal.
pub(super) fn is_goal_only_hidden(room: &Room<'_>, request: &PlanRequest) -> bool {
    let goal = room.known.cell_of(request.goal_m);
    (room.slack_m(goal) < 0.0 || room.is_too_steep(request.goal_m)) && room.obstacle_slack_m(goal) >= 0.0
}

/// The handiest of these places from which all the space round the goal could be seen.
pub(super) fn best<Place>(
    places_m: impl Iterator<Item = (Place, DVec3)>,
    spacing_m: f64,
    room: &Room<'_>,
    request: &PlanRequest,
) -> Option<Place> {
    let goal_m = request.goal_m;
    let in_view = places_m.filter(|&(_, at_m)| room.sight.covers(goal_m - at_m, room.safe_radius_m() + spacing_m));
    // From the lead, the best place would run ahead of the vehicle, which would circle the goal and never stop to look.
    let cost_m = |at_m: DVec3| at_m.distance(goal_m) + 0.5 * at_m.distance(request.position_m);
    let mut ranked: Vec<_> = in_view.map(|(place, at_m)| (cost_m(at_m), place, at_m)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    // From behind a building the goal would stay hidden, and the vehicle would come back here for ever.
    let mut handiest = ranked.into_iter().take(MOST_TRIED);
    handiest.find(|&(_, _, at_m)| has_clear_line(room.known, at_m, goal_m)).map(|(_, place, _)| place)
}

fn has_clear_line(known: &KnownSpace, from_m: DVec3, goal_m: DVec3) -> bool {
    !known.has_obstacle_between(from_m, goal_m.move_towards(from_m, 2.0 * known.cell_size_m()))
}
