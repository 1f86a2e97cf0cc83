//! Reads the autopilot's parameters, under whichever names its version gives them.

use std::collections::BTreeMap;

use super::{Firmware, braking, failsafes, route};
use crate::mavlink::messages::{ParamRequestRead, ParamValue};
use crate::mavlink::{Node, field_text, padded};

/// The wait after a request that has no answer. A firmware does not answer for a name that it lacks.
const REQUEST_GAP_S: f64 = 0.02;
const RESEND_S: f64 = 0.3;
const SENDS_PER_NAME: usize = 4;
/// `MAV_PARAM_TYPE_INT32`.
const INTEGER: u8 = 6;

/// A parameter's names, oldest first, each with the factor that turns its value into metres, seconds and degrees.
pub(crate) type Parameter = &'static [(&'static str, f64)];

/// ArduPilot's proximity sensor. At [`MAVLINK_PROXIMITY`] it will not arm without `OBSTACLE_DISTANCE`.
const PROXIMITY_TYPE: Parameter = &[("PRX1_TYPE", 1.0), ("PRX_TYPE", 1.0)];
const MAVLINK_PROXIMITY: f64 = 2.0;

/// This is zero if the autopilot is not to use a GPS.
pub(super) fn gps_parameter(firmware: Firmware) -> Parameter {
    match firmware {
        Firmware::ArduPilot => &[("GPS_TYPE", 1.0), ("GPS1_TYPE", 1.0)],
        Firmware::Px4 => &[("EKF2_GPS_CTRL", 1.0)],
    }
}

/// A parameter as the autopilot gave it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub name: &'static str,
    /// The value as a ground station shows it.
    pub shown: f64,
    /// The value in metres, seconds and degrees.
    pub value: f64,
}

/// The values so far, by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters(pub BTreeMap<&'static str, f64>);

impl Parameters {
    pub(crate) fn get(&self, parameter: Parameter) -> Option<Reading> {
        parameter.iter().find_map(|&(name, factor)| {
            let shown = *self.0.get(name)?;
            Some(Reading { name, shown, value: shown * factor })
        })
    }

    /// Returns a parameter only if it is positive, because zero turns most limits off.
    pub(crate) fn positive(&self, parameter: Parameter) -> Option<Reading> {
        self.get(parameter).filter(|reading| reading.value > 0.0)
    }

    pub(crate) fn expects_obstacle_distances(&self) -> bool {
        self.get(PROXIMITY_TYPE).is_some_and(|reading| reading.value == MAVLINK_PROXIMITY)
    }

    /// A warning that names those of these parameters that did not come.
    pub(super) fn missing(&self, parameters: impl IntoIterator<Item = Parameter>) -> Option<String> {
        let absent = parameters.into_iter().filter(|parameter| self.get(parameter).is_none());
        let names: Vec<_> = absent.filter_map(|parameter| Some(parameter.first()?.0)).collect();
        (!names.is_empty()).then(|| format!("The autopilot did not give {}; check that yourself", names.join(", ")))
    }
}

struct Request {
    parameter: Parameter,
    sends: usize,
    due_s: f64,
}

pub(super) struct ParameterReader {
    firmware: Firmware,
    wanted: Vec<Parameter>,
    /// The parameters that have not been received yet.
    requests: Vec<Request>,
    next_send_s: f64,
}

impl ParameterReader {
    /// `extra` are wanted besides those that every flight needs.
    pub(super) fn new(firmware: Firmware, extra: Vec<Parameter>) -> Self {
        let mut wanted: Vec<Parameter> = braking::parameters(firmware).collect();
        wanted.extend(failsafes::parameters(firmware));
        wanted.extend(route::fence_parameters(firmware));
        if firmware == Firmware::ArduPilot {
            wanted.push(PROXIMITY_TYPE);
        }
        wanted.extend(extra);
        let mut requests: Vec<Request> = Vec::new();
        for &parameter in &wanted {
            if requests.iter().all(|request| request.parameter != parameter) {
                requests.push(Request { parameter, sends: 0, due_s: 0.0 });
            }
        }
        Self { firmware, wanted, requests, next_send_s: 0.0 }
    }

    pub(super) fn is_done(&self) -> bool {
        self.requests.is_empty()
    }

    /// Both firmwares also send a value unasked when it is set. Returns whether this one is wanted, and has changed.
    pub(super) fn handle(&mut self, message: &ParamValue, parameters: &mut Parameters) -> bool {
        let heard = field_text(&message.id);
        let Some(&(name, _)) = self.wanted.iter().copied().flatten().find(|(name, _)| *name == heard) else {
            return false;
        };
        // PX4 puts an integer's bytes in the float's place. ArduPilot converts it.
        let value = if self.firmware == Firmware::Px4 && message.kind == INTEGER {
            f64::from(message.value.to_bits().cast_signed())
        } else {
            f64::from(message.value)
        };
        if !value.is_finite() {
            return false;
        }
        self.requests.retain(|request| request.parameter.iter().all(|(other, _)| *other != name));
        self.next_send_s = 0.0;
        parameters.0.insert(name, value) != Some(value)
    }

    /// The request to send now, if any. A parameter's names are tried in turn, unless one has been answered before.
    pub(super) fn due(&mut self, target: Node, known: &Parameters, now_s: f64) -> Option<ParamRequestRead> {
        self.requests.retain(|it| it.sends < SENDS_PER_NAME * it.parameter.len() || now_s < it.due_s);
        if now_s < self.next_send_s {
            return None;
        }
        let request = self.requests.iter_mut().filter(|it| now_s >= it.due_s).min_by_key(|it| it.sends)?;
        let (next_name, _) = *request.parameter.get(request.sends % request.parameter.len())?;
        let name = known.get(request.parameter).map_or(next_name, |reading| reading.name);
        request.sends += 1;
        request.due_s = now_s + RESEND_S;
        self.next_send_s = now_s + REQUEST_GAP_S;
        Some(ParamRequestRead { index: -1, target, id: padded(name.as_bytes()) })
    }
}
