//! Says what the autopilot's failsafes would do with no guard, and which value is safer.

use super::Firmware;
use super::parameters::{Parameter, Parameters};

/// With a longer timeout, a lost link carries the vehicle well beyond the stop that the guard checked.
const MAX_TIMEOUT_S: f64 = 0.5;
/// With a shorter timeout, a single late setpoint triggers the failsafe.
const MIN_TIMEOUT_S: f64 = 0.2;
const OFFBOARD_LOSS_ACTION: Parameter = &[("COM_OBL_RC_ACT", 1.0)];
const HOLD: f64 = 5.0;

/// A failsafe's parameter, its cause, and the values at which it only warns or holds position.
type Failsafe = (Parameter, &'static str, &'static [f64]);

const ARDUPILOT_FAILSAFES: &[Failsafe] = &[
    (&[("FS_THR_ENABLE", 1.0)], "RC loss", &[0.0, 7.0]),
    (&[("FS_GCS_ENABLE", 1.0)], "station loss", &[0.0, 7.0]),
    (&[("BATT_FS_LOW_ACT", 1.0)], "low battery", &[0.0, 7.0]),
];
const PX4_FAILSAFES: &[Failsafe] = &[
    (&[("NAV_RCL_ACT", 1.0)], "RC loss", &[0.0, 1.0, 7.0]),
    (&[("NAV_DLL_ACT", 1.0)], "station loss", &[0.0, 1.0]),
    (&[("COM_LOW_BAT_ACT", 1.0)], "low battery", &[0.0]),
];

/// Returns the parameter that sets how long the autopilot obeys the last setpoint.
pub(crate) fn timeout_parameter(firmware: Firmware) -> Parameter {
    if firmware == Firmware::Px4 { &[("COM_OF_LOSS_T", 1.0)] } else { &[("GUID_TIMEOUT", 1.0)] }
}

fn others(firmware: Firmware) -> &'static [Failsafe] {
    if firmware == Firmware::Px4 { PX4_FAILSAFES } else { ARDUPILOT_FAILSAFES }
}

pub(super) fn parameters(firmware: Firmware) -> impl Iterator<Item = Parameter> {
    let action = (firmware == Firmware::Px4).then_some(OFFBOARD_LOSS_ACTION);
    others(firmware).iter().map(|&(parameter, ..)| parameter).chain([timeout_parameter(firmware)]).chain(action)
}

fn offboard_loss_result(action: f64) -> &'static str {
    match action as i32 {
        0 => "Position mode, or with no RC an unguarded return or descent",
        1 | 2 => "a drift in a manual mode, or with no RC an unguarded return or descent",
        3 => "an unguarded climb and return",
        4 => "an unguarded landing",
        6 | 7 => "the motors stopping in flight",
        _ => "an action that Hedgehop does not know",
    }
}

pub(super) fn cautions(firmware: Firmware, parameters: &Parameters, speed_mps: f64) -> Vec<String> {
    let mut cautions = Vec::new();
    if let Some(timeout) = parameters.get(timeout_parameter(firmware)) {
        let (name, timeout_s) = (timeout.name, timeout.value);
        if timeout_s > MAX_TIMEOUT_S {
            let blind_m = timeout_s * speed_mps;
            cautions.push(format!(
                "{name} is {timeout_s:.1} s, so a lost link means {blind_m:.0} m flown blind; set it to {MAX_TIMEOUT_S}"
            ));
        } else if timeout_s < MIN_TIMEOUT_S - 1e-6 {
            cautions.push(format!(
                "{name} is {timeout_s:.2} s, which one late setpoint sets off; set it to {MAX_TIMEOUT_S}"
            ));
        }
    }
    if let Some(action) = parameters.get(OFFBOARD_LOSS_ACTION).filter(|action| action.value != HOLD) {
        let (name, result) = (action.name, offboard_loss_result(action.value));
        cautions.push(format!("{name} is {}, so a lost link ends in {result}; set it to {HOLD} (Hold)", action.shown));
    }
    cautions
}

/// The failsafes that would fly off or come down. They are often the right choice, so this is no caution.
pub(crate) fn unguarded(firmware: Firmware, parameters: &Parameters) -> Option<String> {
    let mut causes = Vec::new();
    for &(parameter, cause, holding_values) in others(firmware) {
        if let Some(reading) = parameters.get(parameter).filter(|reading| !holding_values.contains(&reading.value)) {
            causes.push(format!("{cause} ({} {})", reading.name, reading.shown));
        }
    }
    let holding = if firmware == Firmware::Px4 { "NAV_RCL_ACT or NAV_DLL_ACT 1 holds" } else { "7 brakes" };
    (!causes.is_empty()).then(|| format!("It returns or lands unguarded on {}; {holding} instead", causes.join(", ")))
}
