//! Weakens the vehicle's description to what the autopilot's parameters allow, for the guard predicts stops with it.

use hedgehop_engine::{AxisResponse, EngineConfig, Vehicle};

use super::Firmware;
use super::parameters::{Parameter, Parameters, Reading};

const GRAVITY_MPS2: f64 = 9.80665;
/// The delay of the link and the attitude loop. With it, the model fits ArduCopter's stops in its simulator.
const ATTITUDE_DELAY_S: f64 = 0.15;
/// The model has no limit on jerk, so a delay stands for it. A stop from a steady speed loses half of the time in which
/// the deceleration builds up. A stop while speeding up loses about this fraction of that time.
const REVERSAL_FRACTION: f64 = 0.8;
/// Under a low limit on jerk, only the deceleration that builds up in this time is counted on.
const MAX_BUILD_UP_S: f64 = 1.25;
/// A velocity loop's lag, in units of one over its gain. The excess is for its derivative term.
const LOOP_LAG: f64 = 1.2;
/// These are bits of ArduPilot's `GUID_OPTIONS`. With the second, it ignores the horizontal velocity that it is sent.
const NO_POSITION_CONTROL: u32 = 16;
const NO_VELOCITY_CONTROL: u32 = 32;
const GUIDED_OPTIONS: Parameter = &[("GUID_OPTIONS", 1.0)];

/// What a parameter bounds.
#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Acceleration,
    LeanAngle,
    Jerk,
    LeanRate,
    LeanAcceleration,
    /// The time constant with which it smooths a change of attitude.
    LeanLag,
    /// The cut-off of a filter in the acceleration loop, in hertz.
    Filter,
    VelocityGain,
    Speed,
    ClimbRate,
    DescentRate,
}

use Bound::*;

/// The later names are those of ArduPilot 4.7, and of its development versions.
const ARDUPILOT_HORIZONTAL: &[(Parameter, Bound)] = &[
    (&[("WPNAV_ACCEL", 0.01), ("WP_ACC", 1.0), ("WP_ACCEL", 1.0)], Acceleration),
    (&[("ANGLE_MAX", 0.01), ("ATC_ANGLE_MAX", 1.0)], LeanAngle),
    (&[("PSC_ANGLE_MAX", 1.0)], LeanAngle),
    (&[("PSC_JERK_XY", 1.0), ("PSC_NE_JERK", 1.0), ("PSC_JERK_NE", 1.0)], Jerk),
    (&[("ATC_INPUT_TC", 1.0)], LeanLag),
    (&[("ATC_RATE_P_MAX", 1.0)], LeanRate),
    (&[("ATC_RATE_R_MAX", 1.0)], LeanRate),
    (&[("ATC_ACCEL_P_MAX", 0.01), ("ATC_ACC_P_MAX", 1.0)], LeanAcceleration),
    (&[("ATC_ACCEL_R_MAX", 0.01), ("ATC_ACC_R_MAX", 1.0)], LeanAcceleration),
];
const ARDUPILOT_VERTICAL: &[(Parameter, Bound)] = &[
    (&[("WPNAV_ACCEL_Z", 0.01), ("WP_ACC_Z", 1.0), ("WP_ACCEL_Z", 1.0)], Acceleration),
    (&[("PSC_JERK_Z", 1.0), ("PSC_D_JERK", 1.0), ("PSC_JERK_D", 1.0)], Jerk),
    (&[("PSC_ACCZ_FLTT", 1.0), ("PSC_D_ACC_FLTT", 1.0)], Filter),
    (&[("PSC_ACCZ_FLTE", 1.0), ("PSC_D_ACC_FLTE", 1.0)], Filter),
];
/// OFFBOARD itself obeys only the tilt, the gains and the speeds. The rest bound the stop in Hold or Position, which
/// is how PX4 brakes when the link is lost.
const PX4_HORIZONTAL: &[(Parameter, Bound)] = &[
    (&[("MPC_ACC_HOR", 1.0)], Acceleration),
    (&[("MPC_ACC_HOR_MAX", 1.0)], Acceleration),
    (&[("MPC_TILTMAX_AIR", 1.0)], LeanAngle),
    (&[("MPC_JERK_AUTO", 1.0)], Jerk),
    (&[("MPC_JERK_MAX", 1.0)], Jerk),
    (&[("MC_PITCHRATE_MAX", 1.0)], LeanRate),
    (&[("MC_ROLLRATE_MAX", 1.0)], LeanRate),
    (&[("MPC_XY_VEL_P_ACC", 1.0)], VelocityGain),
    (&[("MPC_XY_VEL_MAX", 1.0)], Speed),
];
const PX4_VERTICAL: &[(Parameter, Bound)] = &[
    (&[("MPC_ACC_UP_MAX", 1.0)], Acceleration),
    (&[("MPC_ACC_DOWN_MAX", 1.0)], Acceleration),
    (&[("MPC_JERK_AUTO", 1.0)], Jerk),
    (&[("MPC_JERK_MAX", 1.0)], Jerk),
    (&[("MPC_Z_VEL_P_ACC", 1.0)], VelocityGain),
    (&[("MPC_Z_VEL_MAX_UP", 1.0)], ClimbRate),
    (&[("MPC_Z_VEL_MAX_DN", 1.0)], DescentRate),
];

fn bounds(firmware: Firmware) -> [&'static [(Parameter, Bound)]; 2] {
    match firmware {
        Firmware::ArduPilot => [ARDUPILOT_HORIZONTAL, ARDUPILOT_VERTICAL],
        Firmware::Px4 => [PX4_HORIZONTAL, PX4_VERTICAL],
    }
}

pub(super) fn parameters(firmware: Firmware) -> impl Iterator<Item = Parameter> {
    let options = (firmware == Firmware::ArduPilot).then_some(GUIDED_OPTIONS);
    bounds(firmware).into_iter().flatten().map(|&(parameter, _)| parameter).chain(options)
}

/// The engine's settings under this autopilot.
#[derive(Clone, Debug)]
pub(crate) struct LimitedConfig {
    pub engine: EngineConfig,
    /// The fastest velocity that the autopilot obeys, if it has a limit.
    pub max_speed_mps: Option<f64>,
    /// The parameters that weakened the vehicle, with their values.
    pub causes: Vec<String>,
}

/// One direction's readings, and those of them that have changed the vehicle.
struct Limits {
    readings: Vec<(Reading, Bound)>,
    causes: Vec<Reading>,
}

impl Limits {
    fn read(bounds: &[(Parameter, Bound)], parameters: &Parameters) -> Self {
        let readings = bounds.iter().filter_map(|&(parameter, bound)| Some((parameters.positive(parameter)?, bound)));
        Self { readings: readings.collect(), causes: Vec::new() }
    }

    /// Returns the lowest limit that any reading implies, with that reading.
    fn min_limit(&self, limit_of: impl Fn(f64, Bound) -> Option<f64>) -> Option<(f64, Reading)> {
        let limits = self.readings.iter().filter_map(|&(it, bound)| Some((limit_of(it.value, bound)?, it)));
        limits.min_by(|one, other| one.0.total_cmp(&other.0))
    }

    fn min_of(&self, wanted: Bound) -> Option<(f64, Reading)> {
        self.min_limit(|value, bound| (bound == wanted).then_some(value))
    }

    fn lower(&mut self, described: &mut f64, limit: Option<(f64, Reading)>) {
        if let Some((limit, cause)) = limit.filter(|&(limit, _)| limit < *described - 1e-6) {
            *described = limit;
            self.causes.push(cause);
        }
    }

    fn lengthen(&mut self, axis: &mut AxisResponse, delay_s: f64, cause: Reading) {
        if delay_s > axis.delay_s + 1e-6 {
            axis.delay_s = delay_s;
            self.causes.push(cause);
        }
    }

    fn apply(&mut self, acceleration_mps2: &mut f64, axes: &mut [&mut AxisResponse], link_delay_s: f64) {
        let acceleration = self.min_limit(|value, bound| match bound {
            Acceleration => Some(value),
            LeanAngle => Some(GRAVITY_MPS2 * value.min(80.0).to_radians().tan()),
            _ => None,
        });
        self.lower(acceleration_mps2, acceleration);
        // These are the limits that ArduPilot's position controller derives from its inner loops.
        let jerk = self.min_limit(|value, bound| match bound {
            Jerk => Some(value),
            LeanRate => Some(GRAVITY_MPS2 * value.to_radians()),
            LeanAcceleration => Some(0.5 * (*acceleration_mps2 * GRAVITY_MPS2 * value.to_radians()).sqrt()),
            Filter => Some(*acceleration_mps2 * std::f64::consts::TAU * value / 5.0),
            _ => None,
        });
        self.lower(acceleration_mps2, jerk.map(|(jerk_mps3, cause)| (jerk_mps3 * MAX_BUILD_UP_S, cause)));
        let build_up_s = jerk.map_or(0.0, |(jerk_mps3, _)| *acceleration_mps2 / jerk_mps3);
        for axis in axes {
            if let Some((_, cause)) = jerk {
                self.lengthen(axis, (0.5 * build_up_s + link_delay_s).max(REVERSAL_FRACTION * build_up_s), cause);
            }
            if let Some((lag_s, cause)) = self.min_of(LeanLag) {
                self.lengthen(axis, 0.5 * build_up_s + lag_s, cause);
            }
            if let Some((gain_per_s, cause)) = self.min_of(VelocityGain) {
                let rise_s = axis.damping_per_s / axis.stiffness_per_s2;
                self.lengthen(axis, link_delay_s + LOOP_LAG / gain_per_s - rise_s, cause);
            }
        }
    }
}

/// Takes the weaker of the description and the parameters. It fails if the result is too weak to fly.
pub(crate) fn limited(
    described: &EngineConfig,
    firmware: Firmware,
    parameters: &Parameters,
) -> Result<LimitedConfig, String> {
    let [mut horizontal, mut vertical] = bounds(firmware).map(|bounds| Limits::read(bounds, parameters));
    let mut vehicle = described.vehicle;
    let horizontal_axes = &mut [&mut vehicle.forward, &mut vehicle.sideways];
    horizontal.apply(&mut vehicle.max_acceleration_mps2, horizontal_axes, ATTITUDE_DELAY_S);
    // Thrust changes without waiting for the attitude.
    vertical.apply(&mut vehicle.max_vertical_acceleration_mps2, &mut [&mut vehicle.vertical], 0.5 * ATTITUDE_DELAY_S);
    vertical.lower(&mut vehicle.max_climb_mps, vertical.min_of(ClimbRate));
    vertical.lower(&mut vehicle.max_sink_mps, vertical.min_of(DescentRate));
    vehicle.max_hover_sink_mps = vehicle.max_hover_sink_mps.min(vehicle.max_sink_mps);
    // The delay that stands for jerk assumes that it speeds up more gently than it brakes.
    if vehicle.max_acceleration_mps2 < described.vehicle.max_acceleration_mps2 {
        vehicle.cruise_acceleration_mps2 = vehicle.cruise_acceleration_mps2.min(0.72 * vehicle.max_acceleration_mps2);
    }
    // A margin that was left at its default follows from the response, and so must follow the real one.
    let mut engine = described.clone();
    engine.set_equipment(vehicle, described.sensors.clone());
    let options = parameters.get(GUIDED_OPTIONS).map_or(0, |reading| reading.value as u32);
    if options & NO_VELOCITY_CONTROL != 0 {
        let right = options & !NO_VELOCITY_CONTROL;
        return Err(format!("with GUID_OPTIONS {options} ArduPilot does not brake when told to; set it to {right}"));
    }
    engine.autopilot_holds_position = firmware == Firmware::ArduPilot && options & NO_POSITION_CONTROL == 0;

    let readings = horizontal.causes.iter().chain(&vertical.causes);
    let mut causes: Vec<_> = readings.map(|reading| format!("{} {}", reading.name, reading.shown as f32)).collect();
    causes.sort_unstable();
    causes.dedup();
    if let Err(error) = engine.vehicle.check() {
        return Err(format!("with {} the vehicle brakes too weakly to be guarded ({error})", causes.join(", ")));
    }
    Ok(LimitedConfig { engine, max_speed_mps: horizontal.min_of(Speed).map(|(speed_mps, _)| speed_mps), causes })
}

/// Whether one vehicle stops in a longer distance than another, in any direction.
pub(crate) fn is_weaker(one: &Vehicle, other: &Vehicle) -> bool {
    one.max_acceleration_mps2 < other.max_acceleration_mps2
        || one.max_vertical_acceleration_mps2 < other.max_vertical_acceleration_mps2
        || one.forward.delay_s > other.forward.delay_s
        || one.vertical.delay_s > other.vertical.delay_s
}
