//! Reads the pilot's sticks. PX4 reports them calibrated. ArduPilot reports pulses, and has the calibration in parameters.

use super::parameters::{Parameter, Parameters};
use super::{Firmware, Telemetry};

/// Older sticks count as lost.
pub(super) const STICK_TIMEOUT_S: f64 = 0.35;
/// A throttle stick has no spring, so it is never quite centred.
const DEAD_ZONE: f64 = 0.12;
/// A calibration with less travel than this from the centre is no calibration.
const MIN_TRAVEL_US: f64 = 100.0;
/// This bit of `GUID_OPTIONS` keeps ArduPilot from obeying the yaw stick by itself.
const IGNORES_PILOT_YAW: u32 = 4;

const GUIDED_OPTIONS: Parameter = &[("GUID_OPTIONS", 1.0)];
const RC_FAILSAFE: Parameter = &[("FS_THR_ENABLE", 1.0)];
/// The channels of roll, pitch, throttle and yaw.
const CHANNEL_MAP: [Parameter; 4] =
    [&[("RCMAP_ROLL", 1.0)], &[("RCMAP_PITCH", 1.0)], &[("RCMAP_THROTTLE", 1.0)], &[("RCMAP_YAW", 1.0)]];
const THROTTLE: usize = 2;
const CALIBRATIONS: [[Parameter; 4]; 4] = [
    [&[("RC1_MIN", 1.0)], &[("RC1_TRIM", 1.0)], &[("RC1_MAX", 1.0)], &[("RC1_REVERSED", 1.0)]],
    [&[("RC2_MIN", 1.0)], &[("RC2_TRIM", 1.0)], &[("RC2_MAX", 1.0)], &[("RC2_REVERSED", 1.0)]],
    [&[("RC3_MIN", 1.0)], &[("RC3_TRIM", 1.0)], &[("RC3_MAX", 1.0)], &[("RC3_REVERSED", 1.0)]],
    [&[("RC4_MIN", 1.0)], &[("RC4_TRIM", 1.0)], &[("RC4_MAX", 1.0)], &[("RC4_REVERSED", 1.0)]],
];

/// Each is from −1 to 1, and exactly zero near the centre.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sticks {
    pub forward: f64,
    pub left: f64,
    pub up: f64,
    pub anticlockwise: f64,
}

#[derive(Clone, Copy)]
struct Axis {
    channel: u8,
    min_us: f64,
    centre_us: f64,
    max_us: f64,
    is_reversed: bool,
}

impl Axis {
    fn deflection(self, pulse_us: u16) -> f64 {
        let offset_us = f64::from(pulse_us) - self.centre_us;
        let travel_us = if offset_us > 0.0 { self.max_us - self.centre_us } else { self.centre_us - self.min_us };
        offset_us / travel_us * if self.is_reversed { -1.0 } else { 1.0 }
    }
}

pub(super) fn parameters(firmware: Firmware) -> Vec<Parameter> {
    match firmware {
        Firmware::ArduPilot => [&CHANNEL_MAP[..], CALIBRATIONS.as_flattened(), &[GUIDED_OPTIONS, RC_FAILSAFE]].concat(),
        Firmware::Px4 => Vec::new(),
    }
}

fn value_of(parameters: &Parameters, parameter: Parameter) -> Result<f64, String> {
    let missing = || format!("the autopilot did not give {}", parameter.first().map_or("", |(name, _)| name));
    parameters.get(parameter).map(|reading| reading.value).ok_or_else(missing)
}

fn axis(parameters: &Parameters, index: usize) -> Result<Axis, String> {
    let channel = value_of(parameters, CHANNEL_MAP[index])? as u8;
    let calibration = usize::from(channel).checked_sub(1).and_then(|index| CALIBRATIONS.get(index));
    let &[min, trim, max, reversed] = calibration.ok_or("RCMAP must put the sticks on channels 1 to 4")?;
    let (min_us, max_us) = (value_of(parameters, min)?, value_of(parameters, max)?);
    // The throttle's trim is its bottom, and not its centre.
    let centre_us = if index == THROTTLE { 0.5 * (min_us + max_us) } else { value_of(parameters, trim)? };
    if (centre_us - min_us).min(max_us - centre_us) < MIN_TRAVEL_US {
        return Err(format!("RC channel {channel} is not calibrated"));
    }
    Ok(Axis { channel, min_us, centre_us, max_us, is_reversed: value_of(parameters, reversed)? != 0.0 })
}

/// Says why the sticks cannot be flown by, with these parameters.
pub(crate) fn check(firmware: Firmware, parameters: &Parameters) -> Result<(), String> {
    if firmware == Firmware::Px4 {
        return Ok(());
    }
    let options = value_of(parameters, GUIDED_OPTIONS)? as u32;
    if options & IGNORES_PILOT_YAW == 0 {
        return Err(format!(
            "the yaw stick would bypass the guard; set GUID_OPTIONS to {}",
            options | IGNORES_PILOT_YAW
        ));
    } else if value_of(parameters, RC_FAILSAFE)? == 0.0 {
        return Err("with FS_THR_ENABLE 0, a lost transmitter looks like a stick that is held".to_owned());
    }
    (0..CHANNEL_MAP.len()).try_for_each(|index| axis(parameters, index).map(drop))
}

fn beyond_dead_zone(deflection: f64) -> f64 {
    ((deflection.abs().min(1.0) - DEAD_ZONE).max(0.0) / (1.0 - DEAD_ZONE)).copysign(deflection)
}

impl Sticks {
    /// Returns `None` if they are stale. ArduPilot repeats a lost transmitter's last pulses, so a failsafe counts as that.
    pub(crate) fn read(telemetry: &Telemetry, parameters: &Parameters, now_s: f64) -> Option<Self> {
        if telemetry.is_failsafe {
            return None;
        }
        let deflections = if telemetry.is_px4() {
            let (it, _) = telemetry.manual_control.filter(|(_, heard_s)| now_s - heard_s < STICK_TIMEOUT_S)?;
            [it.pitch, it.roll, it.throttle, it.yaw].map(|thousandths| 1e-3 * f64::from(thousandths))
        } else {
            let deflection = |index: usize| {
                let axis = axis(parameters, index).ok()?;
                Some(axis.deflection(telemetry.rc_pulse_within_us(axis.channel, STICK_TIMEOUT_S, now_s)?))
            };
            // A longer pulse pitches the nose up.
            [-deflection(1)?, deflection(0)?, deflection(THROTTLE)?, deflection(3)?]
        };
        // PX4 marks an axis that it lacks with the greatest integer.
        if deflections.iter().any(|deflection| deflection.abs() > 2.0) {
            return None;
        }
        let [forward, right, up, clockwise] = deflections.map(beyond_dead_zone);
        Some(Self { forward, left: -right, up, anticlockwise: -clockwise })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mavlink::messages::RcChannels;

    fn calibrated(changes: &[(&'static str, f64)]) -> Parameters {
        let mut parameters = Parameters::default();
        for (channel, (map, calibration)) in (1..).zip(CHANNEL_MAP.into_iter().zip(CALIBRATIONS)) {
            parameters.0.insert(map[0].0, f64::from(channel));
            parameters.0.extend(calibration.map(|it| it[0].0).into_iter().zip([1000.0, 1500.0, 2000.0, 0.0]));
        }
        parameters.0.extend(
            [("GUID_OPTIONS", 4.0), ("FS_THR_ENABLE", 1.0), ("RC3_TRIM", 1000.0)].iter().chain(changes).copied(),
        );
        parameters
    }

    fn read(parameters: &Parameters, first_us: [u16; 4], age_s: f64) -> Option<Sticks> {
        let (mut telemetry, mut channels) = (Telemetry::new(), RcChannels { count: 8, ..RcChannels::ZERO });
        channels.pulses_us[..4].copy_from_slice(&first_us);
        telemetry.handle(&channels.into(), 0.0);
        Sticks::read(&telemetry, parameters, age_s)
    }

    #[test]
    fn ardupilots_sticks_follow_its_map_its_trims_and_its_reversals() {
        let usual = calibrated(&[]);
        assert_eq!(read(&usual, [1520, 1480, 1550, 1500], 0.1), Some(Sticks::default()));
        let expected = Sticks { forward: 1.0, left: -1.0, up: -1.0, anticlockwise: 1.0 };
        assert_eq!(read(&usual, [2000, 1000, 990, 1000], 0.1), Some(expected));
        assert_eq!([read(&usual, [1500; 4], 0.4), read(&usual, [1500, 0, 1500, 1500], 0.1)], [None; 2]);

        let changes = [
            ("RCMAP_THROTTLE", 1.0),
            ("RCMAP_ROLL", 2.0),
            ("RCMAP_PITCH", 3.0),
            ("RC3_TRIM", 1400.0),
            ("RC3_REVERSED", 1.0),
        ];
        assert_eq!(read(&calibrated(&changes), [1000, 2000, 2000, 1000], 0.1), Some(expected));
        assert_eq!(read(&calibrated(&changes), [1500, 1500, 1400, 1500], 0.1), Some(Sticks::default()));
    }

    #[test]
    fn parameters_that_would_misread_the_sticks_are_refused_by_name() {
        assert_eq!(check(Firmware::ArduPilot, &calibrated(&[])), Ok(()));
        let cases = [
            (("GUID_OPTIONS", 16.0), "GUID_OPTIONS to 20"),
            (("FS_THR_ENABLE", 0.0), "FS_THR_ENABLE"),
            (("RCMAP_YAW", 6.0), "RCMAP"),
            (("RC2_TRIM", 1000.0), "channel 2"),
        ];
        for (change, cause) in cases {
            assert!(check(Firmware::ArduPilot, &calibrated(&[change])).unwrap_err().contains(cause));
        }
        assert!(check(Firmware::ArduPilot, &Parameters::default()).unwrap_err().contains("did not give"));
    }
}
