//! Before it has control: it runs the checks, and waits to be asked to arm or to be handed the vehicle.

use super::Conductor;
use super::phases::Phase;
use super::preflight::{self, Hindrance, NO_MISSION};
use super::watch::ModeWatch;
use crate::Note;
use crate::autopilot::Firmware;

const REFETCH_S: f64 = 3.0;
/// After a lost link PX4 goes back to OFFBOARD by itself as soon as setpoints stream, whatever the pilot is doing.
const PX4_WAS_ARMED: &str = "PX4 was armed before this program started; land and disarm it";

#[derive(Default)]
pub(super) struct Standby {
    pub is_ready: bool,
    /// Why it was last not ready.
    fault: String,
    /// Last time, it was heard not to be armed in the commanded mode. Only a change to that is a hand-over.
    was_withheld: bool,
    has_seen_disarmed: bool,
    /// Then somebody else is flying it, and may be beside it when it is next disarmed.
    has_seen_armed: bool,
    has_fetched: bool,
    has_been_ready: bool,
}

impl Conductor {
    fn check(&mut self, now_s: f64) -> Result<(), Hindrance> {
        preflight::check_devices(&self.session, &self.report, now_s)?;
        if self.is_px4() && !self.standby.has_seen_disarmed && !self.settings.is_advisory {
            return Err(Hindrance::Waiting(PX4_WAS_ARMED.to_owned()));
        } else if self.settings.is_advisory || self.route.is_some() {
            return Ok(());
        }
        let was_empty = self.standby.fault == NO_MISSION;
        let route = preflight::check_route(&self.session, &self.settings).map_err(|hindrance| match hindrance {
            // Asking again for a mission that was empty is no news.
            Hindrance::Waiting(_) if was_empty => Hindrance::Waiting(NO_MISSION.to_owned()),
            other => other,
        });
        let is_empty = route.is_err() && self.session.fetched().is_some();
        if (!self.standby.has_fetched || is_empty) && self.is_time_again(REFETCH_S, now_s) {
            self.standby.has_fetched = true;
            self.fetch();
        }
        let route = route?;
        if self.settings.arms && self.session.telemetry.is_landed == Some(true) {
            preflight::check_take_off(&route, &self.settings)?;
        }
        self.adopt(route, now_s);
        Ok(())
    }

    pub(super) fn stand_by(&mut self, now_s: f64) -> Option<Phase> {
        let (telemetry, standby) = (&self.session.telemetry, &mut self.standby);
        let (mode, mode_name) = (telemetry.mode, telemetry.firmware.map_or("", Firmware::commanded_mode_name));
        standby.has_seen_armed |= telemetry.is_armed;
        standby.has_seen_disarmed |= mode.is_some() && !telemetry.is_armed;
        let is_offered = telemetry.is_armed && telemetry.is_commanded();
        let is_handed_over = std::mem::replace(&mut standby.was_withheld, mode.is_some() && !is_offered) && is_offered;
        let may_arm = self.settings.arms && !standby.has_seen_armed && telemetry.is_landed == Some(true);

        let checked = self.check(now_s);
        let was_ready = std::mem::replace(&mut self.standby.is_ready, checked.is_ok());
        if let Err(hindrance) = checked {
            return self.wait_out(hindrance, was_ready, now_s);
        } else if !was_ready {
            let note = match (self.settings.is_advisory, may_arm, is_offered) {
                (true, ..) => Note::info("advising", "Reporting obstacles to the autopilot"),
                (_, true, _) => Note::info("ready", "Ready"),
                (.., true) => Note::info("ready", format!("Ready: leave {mode_name} and enter it again to hand over")),
                _ => Note::info("ready", format!("Ready: arm and switch to {mode_name} to hand over")),
            };
            self.announce(note, now_s);
        }
        (self.since_s, self.standby.has_been_ready) = (now_s, true);
        let mode = mode.filter(|_| !self.settings.is_advisory && (may_arm || (is_handed_over && was_ready)))?;
        self.modes = Some(ModeWatch::holding(mode));
        Some(if may_arm { Phase::Arming } else { Phase::Fetching })
    }

    fn wait_out(&mut self, hindrance: Hindrance, was_ready: bool, now_s: f64) -> Option<Phase> {
        let Hindrance::Waiting(fault) = &hindrance else { return Some(Phase::Over(hindrance.ending())) };
        if std::mem::replace(&mut self.standby.fault, fault.clone()) != *fault || was_ready {
            self.announce(Note::info("waiting", format!("Not ready: {fault}")), now_s);
        }
        let patience_s = match self.standby.has_seen_armed || self.standby.has_seen_disarmed {
            _ if self.standby.has_been_ready && self.settings.is_advisory => f64::INFINITY,
            true => self.settings.checks_patience_s,
            false => self.settings.link_patience_s,
        };
        (now_s - self.since_s > patience_s).then(|| Phase::Over(hindrance.ending()))
    }
}
