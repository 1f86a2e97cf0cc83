//! Assisted flight: the pilot's sticks ask for a velocity, which the engine steers and guards.

use glam::DVec2;
use hedgehop_engine::Motion;

use super::FlightSupervisor;
use super::phases::Phase;
use crate::StatusEvent;
use crate::autopilot::sticks::Sticks;

/// A full yaw stick turns the vehicle this fast, if it can.
const MAX_YAW_RATE_DPS: f64 = 60.0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum StickState {
    #[default]
    Unused,
    Lost,
    Failsafe,
    /// A stick that is already over, such as a throttle that was down for arming, is no request.
    AwaitingCentre,
    Steering,
}

impl StickState {
    fn note(self) -> Option<StatusEvent> {
        Some(match self {
            Self::Unused => return None,
            Self::Lost => StatusEvent::warning("sticks-lost", "The sticks are not heard: stopping"),
            Self::Failsafe => StatusEvent::warning(
                "sticks-lost",
                "The sticks do not steer during a failsafe: stopping. Change the mode to take over",
            ),
            Self::AwaitingCentre => StatusEvent::warning("centre-sticks", "Centre the sticks, the throttle too"),
            Self::Steering => StatusEvent::info("sticks-steer", "The sticks now steer"),
        })
    }
}

impl FlightSupervisor {
    /// Returns what the pilot asks for, in the frame of the heading, if the pilot steers now.
    pub(super) fn pilot_command(&mut self, now_s: f64) -> Option<Motion> {
        let is_flying = matches!(self.phase, Phase::Flying) && !self.itinerary.is_held();
        let Some(plan) = self.plan.as_ref().filter(|plan| is_flying && plan.route.mission.is_assisted) else {
            self.stick_state = StickState::Unused;
            return None;
        };
        let (vehicle, speed_mps) = (plan.engine.vehicle, plan.route.mission.speed_mps);
        let sticks = self.session.parameters().and_then(|it| Sticks::read(&self.session.telemetry, it, now_s));
        let state = match sticks {
            None if self.session.telemetry.is_failsafe => StickState::Failsafe,
            None => StickState::Lost,
            Some(sticks) if self.stick_state == StickState::Steering || sticks == Sticks::default() => {
                StickState::Steering
            }
            Some(_) => StickState::AwaitingCentre,
        };
        if std::mem::replace(&mut self.stick_state, state) != state
            && let Some(note) = state.note()
        {
            self.announce(note, now_s);
        }
        let sticks = sticks.filter(|_| state == StickState::Steering)?;
        let vertical_mps = if sticks.up > 0.0 { vehicle.max_climb_mps } else { vehicle.max_sink_mps };
        let horizontal_mps = DVec2::new(sticks.forward, sticks.left).clamp_length_max(1.0) * speed_mps;
        Some(Motion {
            velocity_mps: horizontal_mps.extend(sticks.up * vertical_mps.min(speed_mps)),
            yaw_rate_rps: sticks.anticlockwise * vehicle.max_yaw_rate_dps.min(MAX_YAW_RATE_DPS).to_radians(),
        })
    }
}
