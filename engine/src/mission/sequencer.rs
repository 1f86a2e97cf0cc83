//! The waypoint sequencer, which is the state machine of Table 3.2 in Scherer's thesis.

use glam::{DVec2, DVec3};

use super::leg::Leg;
use super::progress::AT_REST_MPS;
use super::{Mission, Progress};
use crate::avoid::{GoTo, GuidanceCommand};
use crate::map::OccupancySnapshot;
use crate::types::{Event, LegOutcome, Platform};

const HOVERING_MPS: f64 = 1.0;
const FACING_RAD: f64 = 0.2;
const MIN_FACING_SCALES: f64 = 4.0;
/// The vehicle oscillates after a stop, so it must stay slow for this long to count as settled.
const SETTLE_S: f64 = 2.0;
/// Gusts may never let a hover settle.
const TRACKING_TIMEOUT_S: f64 = 30.0;

enum State {
    Flying(Leg),
    /// Hovering before the next leg, or after the last. With no `hold_m`, the vehicle holds the point at which it
    /// stops.
    Tracking {
        hold_m: Option<DVec3>,
        steady_for_s: f64,
        for_s: f64,
    },
    Ended {
        hold_m: Option<DVec3>,
    },
    EmergencyStop {
        steady_for_s: f64,
    },
}

pub(crate) struct Sequencer {
    mission: Mission,
    platform: Platform,
    leg: usize,
    state: State,
    /// The z of the ground that was last mapped under a waypoint whose height is measured from there.
    ground_z_m: Option<f64>,
}

impl Sequencer {
    pub(crate) fn new(mission: Mission, platform: &Platform, start_m: DVec3) -> Self {
        let mut sequencer = Self {
            mission,
            platform: platform.clone(),
            leg: 0,
            state: State::Ended { hold_m: None },
            ground_z_m: None,
        };
        sequencer.begin_leg(start_m);
        sequencer
    }

    pub(crate) fn leg(&self) -> usize {
        self.leg
    }

    pub(crate) fn is_finished(&self) -> bool {
        match self.state {
            State::Ended { .. } => true,
            State::EmergencyStop { steady_for_s } => steady_for_s >= SETTLE_S,
            State::Flying(_) | State::Tracking { .. } => false,
        }
    }

    pub(crate) fn emergency_stop(&mut self) {
        if !matches!(self.state, State::EmergencyStop { .. }) {
            self.state = State::EmergencyStop { steady_for_s: 0.0 };
        }
    }

    /// Takes the same mission in a frame that has moved.
    pub(crate) fn move_waypoints(&mut self, mission: Mission) {
        self.mission = mission;
        self.move_goal();
    }

    fn move_goal(&mut self) {
        if let (Some(goal_m), State::Flying(leg)) = (self.waypoint_m(self.leg), &mut self.state) {
            leg.move_goal(goal_m);
        }
    }

    fn waypoint_m(&self, leg: usize) -> Option<DVec3> {
        let waypoint_m = *self.mission.waypoints_m.get(leg)?;
        let above_ground = self.ground_z_m.zip(self.mission.terrain_height_at_m(leg));
        Some(above_ground.map_or(waypoint_m, |(ground_z_m, height_m)| waypoint_m.with_z(ground_z_m + height_m)))
    }

    pub(super) fn flown_leg(&self) -> Option<&Leg> {
        if let State::Flying(leg) = &self.state { Some(leg) } else { None }
    }

    /// Whether every leg has ended, and any hover at the last waypoint is over.
    pub(super) fn has_flown_all(&self) -> bool {
        self.leg >= self.mission.waypoints_m.len() && (self.hover_s().is_none() || self.is_finished())
    }

    /// The number of waypoints whose leg has ended, and whose hover is over.
    pub(super) fn waypoints_done(&self) -> usize {
        let is_hovering = matches!(self.state, State::Tracking { .. }) && !self.has_flown_all();
        self.leg.saturating_sub(usize::from(is_hovering))
    }

    /// The direction that the mission asks the vehicle to face at the waypoint that was just reached.
    fn asked_facing(&self) -> Option<DVec2> {
        self.mission.paces.get(self.leg.checked_sub(1)?)?.hover_yaw_rad.map(DVec2::from_angle)
    }

    /// The hover time at the waypoint that was just reached.
    fn hover_s(&self) -> Option<f64> {
        self.mission.hover_at_s(self.leg.checked_sub(1)?)
    }

    /// Returns the end of a leg, if one ended.
    pub(crate) fn advance(&mut self, progress: &Progress, occupancy: &OccupancySnapshot) -> Option<Event> {
        if progress.ground_at_goal_z_m.is_some() {
            self.ground_z_m = progress.ground_at_goal_z_m;
            self.move_goal();
        }
        let next_m = self.waypoint_m(self.leg);
        let scale_m = self.platform.length_scale_m();
        let (speed_mps, hover_s) = (progress.velocity_mps.length(), self.hover_s());
        let asked_facing = self.asked_facing();
        let timed = |is_steady: bool, so_far_s: f64| if is_steady { so_far_s + progress.elapsed_s } else { 0.0 };
        match &mut self.state {
            State::Flying(leg) => {
                let (outcome, reason) = leg.ending(progress, occupancy)?;
                let hold_m = (outcome == LegOutcome::Reached).then_some(leg.goal_m);
                self.leg += 1;
                self.state = State::Tracking { hold_m, steady_for_s: 0.0, for_s: 0.0 };
                if self.hover_s().is_none() {
                    self.begin_leg(hold_m.unwrap_or(progress.position_m));
                }
                return Some(Event::LegEnded { leg: self.leg - 1, outcome, reason });
            }
            State::Tracking { hold_m, steady_for_s, for_s } => {
                let direction = asked_facing.or_else(|| direction_to_face(progress.position_m, next_m?, scale_m));
                let is_facing = direction
                    .is_none_or(|direction| DVec2::from_angle(progress.yaw_rad).angle_to(direction).abs() < FACING_RAD);
                *steady_for_s =
                    timed(speed_mps < if next_m.is_some() { HOVERING_MPS } else { AT_REST_MPS }, *steady_for_s);
                *for_s += progress.elapsed_s;
                let hover_s = hover_s.unwrap_or(0.0).max(SETTLE_S);
                if (*steady_for_s >= hover_s && is_facing) || *for_s > hover_s + TRACKING_TIMEOUT_S {
                    self.state = State::Ended { hold_m: *hold_m };
                    self.begin_leg(progress.position_m);
                }
            }
            State::EmergencyStop { steady_for_s } => *steady_for_s = timed(speed_mps < AT_REST_MPS, *steady_for_s),
            State::Ended { .. } => {}
        }
        None
    }

    /// `stopping_point_m` is where the vehicle would stop if it braked now.
    pub(crate) fn guidance(&mut self, stopping_point_m: DVec3) -> GuidanceCommand {
        let [next_m, after_next_m] = [self.leg, self.leg + 1].map(|leg| self.waypoint_m(leg));
        let (scale_m, asked_facing) = (self.platform.length_scale_m(), self.asked_facing());
        match &mut self.state {
            State::Flying(leg) => {
                let flies_through = self.mission.hover_at_s(self.leg).is_none();
                let onward_m = if flies_through { after_next_m } else { None };
                GuidanceCommand::Fly(GoTo {
                    goal_m: leg.goal_m,
                    onward_m,
                    speed_mps: self.mission.speed_on_mps(self.leg),
                    ceiling_z_m: self.mission.ceiling_z_m,
                })
            }
            State::Tracking { hold_m, .. } | State::Ended { hold_m } => {
                let position_m = *hold_m.get_or_insert(stopping_point_m);
                let facing = asked_facing.or_else(|| direction_to_face(position_m, next_m?, scale_m));
                GuidanceCommand::Hold { position_m, facing, speed_mps: self.mission.speed_mps }
            }
            State::EmergencyStop { .. } => GuidanceCommand::Stop,
        }
    }

    /// Begins the leg to the next waypoint, if there is one.
    fn begin_leg(&mut self, start_m: DVec3) {
        if let Some(goal_m) = self.waypoint_m(self.leg) {
            let mut leg = Leg::new(start_m, goal_m, self.mission.speed_on_mps(self.leg), &self.platform);
            leg.arrival_radius_m = self.mission.arrival_radius_for_m(&self.platform.vehicle);
            self.state = State::Flying(leg);
        }
    }
}

/// The horizontal direction to a point, or `None` if the point is nearly straight above or below.
fn direction_to_face(from_m: DVec3, to_m: DVec3, scale_m: f64) -> Option<DVec2> {
    Some((to_m - from_m).truncate()).filter(|offset_m| offset_m.length() > MIN_FACING_SCALES * scale_m)
}
