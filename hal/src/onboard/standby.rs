//! Standby: the supervisor runs the preflight checks, and waits to arm or to be handed the vehicle.

use super::handover::{ModeSelection, SwitchPosition};
use super::phases::Phase;
use super::pilot_override::ExpectedModes;
use super::preflight::{self, NO_MISSION, PreflightFailure};
use super::{FlightSupervisor, without_figures};
use crate::StatusEvent;
use crate::autopilot::{Firmware, Mode, ModeKind, Telemetry, failsafes};

/// The mode may be reported this long after the vehicle has left the ground in it.
const LIFT_OFF_S: f64 = 2.5;
const REFETCH_S: f64 = 3.0;
/// PX4 can be switched to OFFBOARD only while setpoints stream, and they could end a failsafe that we never saw begin.
const PX4_WAS_ARMED: &str = "PX4 was armed before this program started; land and disarm it, or use handover_channel";

#[derive(Default)]
pub(super) struct Standby {
    pub is_ready: bool,
    /// The last preflight failure.
    fault: String,
    /// The selection of GUIDED or OFFBOARD.
    selection: ModeSelection,
    /// The selection of AUTO or Mission.
    mission_selection: ModeSelection,
    has_seen_disarmed: bool,
    /// If the vehicle was seen armed, somebody else is flying it, and may be beside it when it is next disarmed.
    has_seen_armed: bool,
    /// When the vehicle was last on the ground.
    landed_s: Option<f64>,
    has_fetched: bool,
    has_been_ready: bool,
    /// The mode, and whether it was armed, when that was last looked at for a warning.
    last_checked_mode: Option<(u32, bool)>,
}

impl Standby {
    /// The standby of a vehicle that has landed in mid-mission.
    pub(super) fn after_landing() -> Self {
        Self { has_seen_armed: true, has_fetched: true, ..Self::default() }
    }

    /// The standby of a vehicle that the pilot has taken back in flight.
    pub(super) fn after_flight(&self, telemetry: &Telemetry) -> Self {
        // Setpoints could end a failsafe of PX4's, so they are offered again only if the pilot was seen to leave OFFBOARD.
        let has_pilot_left = telemetry.is_mode_confirmed && !telemetry.is_commanded() && !telemetry.is_failsafe;
        Self { has_seen_armed: true, has_seen_disarmed: self.has_seen_disarmed && has_pilot_left, ..Self::default() }
    }
}

impl FlightSupervisor {
    /// Whether to stream stops to PX4, so that the pilot can select OFFBOARD.
    pub(super) fn offers_offboard(&self) -> bool {
        let (telemetry, standby) = (&self.session.telemetry, &self.standby);
        // An OFFBOARD that nobody was seen to select must not be made to work.
        let is_left_over = telemetry.is_commanded() && !standby.selection.is_pending;
        let may_offer = standby.is_ready && standby.has_seen_disarmed;
        telemetry.is_px4() && may_offer && !self.settings.is_advisory && self.switch.is_none() && !is_left_over
    }

    fn check(&mut self, now_s: f64) -> Result<(), PreflightFailure> {
        preflight::check_devices(&self.session, &self.report, now_s)?;
        if self.settings.is_advisory {
            return Ok(());
        }
        match &self.switch {
            Some(switch) if switch.position.is_none() && !self.settings.arms && !self.standby.has_been_ready => {
                let channel = switch.channel;
                return Err(PreflightFailure::Waiting(format!(
                    "RC channel {channel}, the hand-over switch, is not low or high"
                )));
            }
            None if self.session.telemetry.is_px4()
                && !self.standby.has_seen_disarmed
                && !self.settings.auto_hands_over =>
            {
                return Err(PreflightFailure::Waiting(PX4_WAS_ARMED.to_owned()));
            }
            _ => {}
        }
        if self.plan.is_some() && !self.session.take_parameter_change() {
            return Ok(());
        }
        let was_empty = self.standby.fault == NO_MISSION;
        let plan =
            preflight::check_plan(&self.session, &self.settings, self.layover.as_ref()).map_err(|error| match error {
                // Asking again for a mission that was empty is no news.
                PreflightFailure::Waiting(_) if was_empty => PreflightFailure::Waiting(NO_MISSION.to_owned()),
                other => other,
            });
        let is_empty = plan.is_err() && self.session.fetched().is_some();
        if (!self.standby.has_fetched || is_empty) && self.is_retry_due(REFETCH_S, now_s) {
            self.standby.has_fetched = true;
            self.fetch();
        }
        let plan = plan?;
        if self.settings.arms && self.session.telemetry.is_landed == Some(true) {
            preflight::check_take_off(&plan, &self.settings)?;
        }
        self.adopt(plan, now_s);
        Ok(())
    }

    pub(super) fn stand_by(&mut self, switched: Option<SwitchPosition>, now_s: f64) -> Option<Phase> {
        let (telemetry, standby) = (&self.session.telemetry, &mut self.standby);
        standby.has_seen_armed |= telemetry.is_armed;
        standby.has_seen_disarmed |= telemetry.mode.is_some() && !telemetry.is_armed;
        if telemetry.is_landed == Some(true) {
            standby.landed_s = Some(now_s);
        }
        let has_selected_mission =
            self.settings.auto_hands_over && standby.mission_selection.observe(Mode::Mission, telemetry, now_s);
        let is_requested = match self.switch {
            _ if self.settings.is_advisory => false,
            Some(_) => switched == Some(SwitchPosition::High),
            None => standby.selection.observe(Mode::Commanded, telemetry, now_s),
        } || has_selected_mission;
        self.history.has_been_overruled |= self.layover.is_some() && switched == Some(SwitchPosition::Low);
        let is_first_arming = self.settings.arms && !standby.has_seen_armed && telemetry.is_landed == Some(true);
        let (mode, is_armed) = (telemetry.mode, telemetry.is_armed);

        let checked = self.check(now_s);
        let was_ready = std::mem::replace(&mut self.standby.is_ready, checked.is_ok());
        let may_arm = self.is_time_to_rearm(now_s) || is_first_arming;
        let is_handed_over = is_requested && was_ready && self.standby.is_ready && is_armed;
        if !(is_handed_over || (self.standby.is_ready && self.standby.mission_selection.is_pending)) {
            self.warn_if_unguarded(now_s);
        }
        if is_requested && !is_handed_over {
            let cause = if is_armed { "it was not ready" } else { "the vehicle is not armed" };
            self.announce(StatusEvent::warning("hand-over-refused", format!("Hand-over refused: {cause}")), now_s);
        }
        if let Err(error) = checked {
            return self.wait_until_ready(error, was_ready, now_s);
        }
        if !was_ready {
            self.say_ready(may_arm || self.is_to_rearm(), now_s);
        }
        self.since_s = now_s;
        self.standby.has_been_ready = true;
        if !(may_arm || is_handed_over) {
            return None;
        }
        self.modes = Some(ExpectedModes::holding(mode?));
        // A ground station's take-off can lift the vehicle before the heartbeat reports GUIDED. It is still a take-off.
        let is_lifting_off = self.switch.is_none()
            && !self.session.telemetry.is_px4()
            && self.standby.landed_s.is_some_and(|landed_s| now_s - landed_s < LIFT_OFF_S);
        self.starts_on_ground = self.session.telemetry.is_landed == Some(true) || is_lifting_off;
        if may_arm {
            return Some(Phase::Arming);
        }
        if self.switch.is_none() && !has_selected_mission {
            return Some(Phase::Fetching);
        }
        let is_position_hold = self.session.telemetry.firmware?.mode_kind(mode?) == ModeKind::PositionHold;
        // On the ground the throttle stick is down, and would bring the vehicle down with it.
        self.pilots_mode = if is_position_hold && !self.starts_on_ground { mode } else { None };
        Some(Phase::ChangingMode)
    }

    fn how_to_hand_over(&self, firmware: Firmware) -> String {
        let name = firmware.mode_name(firmware.number(Mode::Commanded));
        let arm = if self.session.telemetry.is_armed { "" } else { "arm and " };
        let mission = firmware.mode_name(firmware.number(Mode::Mission));
        match &self.switch {
            _ if self.settings.auto_hands_over && self.session.telemetry.is_failsafe => {
                "no hand-over is taken during a failsafe".to_owned()
            }
            _ if self.settings.auto_hands_over && self.session.telemetry.is_flying_its_mission() => {
                format!("leave {mission} and enter it again to hand over")
            }
            _ if self.settings.auto_hands_over => format!("{arm}switch to {mission} to hand over"),
            Some(switch) => format!("{arm}move RC channel {} from low to high to hand over", switch.channel),
            None if self.standby.selection.is_pending => format!("{name} is selected, so arming hands over"),
            None if self.session.telemetry.is_commanded() => format!("leave {name} and enter it again to hand over"),
            None => format!("{arm}switch to {name} to hand over"),
        }
    }

    fn say_ready(&mut self, may_arm: bool, now_s: f64) {
        let Some(firmware) = self.session.telemetry.firmware else { return };
        if self.settings.is_advisory {
            return self.announce(StatusEvent::info("advising", "Reporting obstacles to the autopilot"), now_s);
        }
        if !self.standby.has_been_ready {
            if let Some(text) = self.session.parameters().and_then(|it| failsafes::unguarded(firmware, it)) {
                self.announce(StatusEvent::info("failsafes", text), now_s);
            }
            if !may_arm && self.switch.is_none() && firmware == Firmware::ArduPilot {
                let text = "A ground station's take-off or \"fly to here\" enters GUIDED, and so hands over too; \
                            set handover_channel to use a switch";
                self.announce(StatusEvent::warning("caution", text), now_s);
            }
        }
        let text = if may_arm {
            "Ready".to_owned()
        } else {
            format!("Ready, but not guarding yet: {}", self.how_to_hand_over(firmware))
        };
        self.announce(StatusEvent::info("ready", text), now_s);
    }

    /// A pilot who has seen "Ready" may believe that the autopilot's own modes now avoid obstacles.
    fn warn_if_unguarded(&mut self, now_s: f64) {
        let telemetry = &self.session.telemetry;
        let (Some(firmware), Some(mode)) = (telemetry.firmware, telemetry.mode) else { return };
        if self.standby.last_checked_mode.replace((mode, telemetry.is_armed)) == Some((mode, telemetry.is_armed)) {
            return;
        }
        let is_unguarded = match firmware.mode_kind(mode) {
            ModeKind::Mission => true,
            ModeKind::Automatic => telemetry.is_armed,
            _ => telemetry.is_armed && telemetry.is_commanded(),
        };
        if !is_unguarded {
            return;
        }
        let remedy = if self.settings.is_advisory {
            "it avoids obstacles only if the autopilot's own avoidance covers this mode".to_owned()
        } else {
            format!("no obstacle is avoided; {}", self.how_to_hand_over(firmware))
        };
        self.announce(
            StatusEvent::warning("unguarded", format!("{} is NOT guarded: {remedy}", firmware.mode_name(mode))),
            now_s,
        );
    }

    fn wait_until_ready(&mut self, error: PreflightFailure, was_ready: bool, now_s: f64) -> Option<Phase> {
        // A vehicle that is in the air again under its pilot may yet need this program, whatever is wrong now.
        let is_in_flight = self.history.earlier_ending.is_some();
        let fault = match &error {
            PreflightFailure::BadMission(_) if !is_in_flight => return Some(Phase::Over(error.ending())),
            PreflightFailure::BadMission(fault) | PreflightFailure::Waiting(fault) => fault,
        };
        let earlier = std::mem::replace(&mut self.standby.fault, fault.clone());
        if without_figures(&earlier) != without_figures(fault) || was_ready {
            self.announce(StatusEvent::info("waiting", format!("Not ready: {fault}")), now_s);
        }
        let timeout_s = if is_in_flight || (self.standby.has_been_ready && self.settings.is_advisory) {
            f64::INFINITY
        } else if self.standby.has_seen_armed || self.standby.has_seen_disarmed {
            self.settings.checks_timeout_s
        } else {
            self.settings.link_timeout_s
        };
        (now_s - self.since_s > timeout_s).then(|| Phase::Over(error.ending()))
    }
}
