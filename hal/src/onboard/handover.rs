//! Recognises the pilot's request to hand the vehicle over. Only a change that was seen to happen is a request.

use crate::autopilot::{Mode, Telemetry};

/// PX4 goes back to its earlier mode by itself when it disarms.
const AFTER_DISARMING_S: f64 = 2.5;
/// These pulse widths are the thresholds at which ArduPilot reads an auxiliary switch.
const LOW_US: u16 = 1200;
const HIGH_US: u16 = 1800;
/// A receiver that loses its signal may move a channel a moment before the autopilot reports the failsafe.
const DEBOUNCE_S: f64 = 0.3;

/// Selecting a mode is a request, once the vehicle is armed too.
#[derive(Default)]
pub(super) struct ModeSelection {
    was_in_another_mode: bool,
    /// When the vehicle was first seen disarmed, if it still is.
    disarmed_s: Option<f64>,
    /// The mode has been selected, and only arming is lacking.
    pub is_pending: bool,
}

impl ModeSelection {
    /// Returns whether the request has just been made.
    pub(super) fn observe(&mut self, mode: Mode, telemetry: &Telemetry, now_s: f64) -> bool {
        if !telemetry.is_mode_confirmed {
            *self = Self::default();
            return false;
        }
        if telemetry.is_armed {
            self.disarmed_s = None;
        }
        let may_be_restored = telemetry.is_px4()
            && !telemetry.is_armed
            && now_s - *self.disarmed_s.get_or_insert(now_s) < AFTER_DISARMING_S;
        // A failsafe may select the mission too, and that is not the pilot's request.
        let is_selected = telemetry.is_in(mode) && !(mode == Mode::Mission && telemetry.is_failsafe);
        self.is_pending = is_selected && (self.is_pending || (self.was_in_another_mode && !may_be_restored));
        // The end of a failsafe brings a mode back too.
        self.was_in_another_mode = !(telemetry.is_in(mode) || (telemetry.is_px4() && telemetry.is_failsafe));
        telemetry.is_armed && std::mem::take(&mut self.is_pending)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SwitchPosition {
    Low,
    High,
}

/// An RC switch: high hands over, and low takes back.
pub(super) struct HandoverSwitch {
    /// The RC channel, counted from 1.
    pub channel: u8,
    /// The debounced position, or `None` while there is no signal.
    pub position: Option<SwitchPosition>,
    /// The position before debouncing, and since when the switch has been there.
    unsettled: Option<(SwitchPosition, f64)>,
}

impl HandoverSwitch {
    pub(super) fn new(channel: u8) -> Self {
        Self { channel, position: None, unsettled: None }
    }

    /// Returns where it has just been moved to. Finding it high, at the start or after a loss of signal, is no move.
    /// While this program has control, finding it low is one, however it came to be so.
    pub(super) fn observe(&mut self, telemetry: &Telemetry, has_control: bool, now_s: f64) -> Option<SwitchPosition> {
        let is_trusted = has_control || (telemetry.is_mode_confirmed && !telemetry.is_failsafe);
        let pulse_us = if is_trusted { telemetry.rc_pulse_us(self.channel, now_s) } else { None };
        if pulse_us.is_none() && !has_control {
            self.position = None;
        }
        let seen = match pulse_us {
            Some(..LOW_US) => SwitchPosition::Low,
            Some(HIGH_US..) => SwitchPosition::High,
            _ => {
                self.unsettled = None;
                return None;
            }
        };
        self.unsettled.take_if(|(position, _)| *position != seen);
        let (_, since_s) = *self.unsettled.get_or_insert((seen, now_s));
        if now_s - since_s < DEBOUNCE_S {
            return None;
        }
        let before = self.position.replace(seen)?;
        (before != seen).then_some(seen)
    }
}
