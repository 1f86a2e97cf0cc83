//! A small circular velocity that is added to the command. A rotorcraft tilts to accelerate, so its vertical axis then
//! traces a narrow cone, and the rings of a spinning lidar sweep across the gaps between them.

use std::f64::consts::TAU;

use glam::{DQuat, DVec2, DVec3};

use crate::types::{AxisResponse, GRAVITY_MPS2, Sensor, Vehicle};

/// The tilt, as a multiple of the angle between two rings.
const TILT_IN_RING_SPACINGS: f64 = 1.3;
/// Close rings need less to cross their gaps, but a tilted ring also covers more of the path in each sweep.
const MIN_TILT_RAD: f64 = 2.6_f64.to_radians();
const MAX_TILT_RAD: f64 = 4.0_f64.to_radians();
/// With a shorter period, the point where a ring crosses a wire would skip the path from one frame to the next. It is no
/// multiple of a frame, so that the attitudes do not repeat.
const MIN_PERIOD_S: f64 = 1.73;
const MAX_PERIOD_S: f64 = 8.0;
/// A slow vehicle gets a longer period, at which it still follows this fraction of the command.
const MIN_RESPONSE_GAIN: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Nutation {
    pub tilt_rad: f64,
    pub period_s: f64,
    /// The amplitude and phase of the forward and leftward commands, as complex numbers.
    commands_mps: [DVec2; 2],
}

impl Nutation {
    /// Returns `None` for a sensor that draws no rings.
    pub(super) fn for_rings(sensor: &Sensor, vehicle: &Vehicle) -> Option<Self> {
        let tilt_rad = (TILT_IN_RING_SPACINGS * sensor.ring_spacing_rad()?).clamp(MIN_TILT_RAD, MAX_TILT_RAD);
        let inverses =
            |period_s: f64| [vehicle.forward, vehicle.sideways].map(|axis| inverse_response(&axis, TAU / period_s));
        let mut period_s = MIN_PERIOD_S;
        while period_s < MAX_PERIOD_S && inverses(period_s).iter().any(|it| it.length() * MIN_RESPONSE_GAIN > 1.0) {
            period_s *= 1.1;
        }
        let speed_mps = GRAVITY_MPS2 * tilt_rad * period_s / TAU;
        let [forward, left] = inverses(period_s);
        Some(Self { tilt_rad, period_s, commands_mps: [forward * speed_mps, left.perp() * speed_mps] })
    }

    /// The most that it adds to the commanded speed.
    pub(super) fn amplitude_mps(&self) -> f64 {
        self.commands_mps[0].length().max(self.commands_mps[1].length())
    }

    /// The velocity to add to the command, forward and left.
    pub(super) fn command_mps(&self, time_s: f64) -> DVec3 {
        let phase = DVec2::from_angle(TAU * time_s / self.period_s);
        DVec2::from_array(self.commands_mps.map(|command_mps| phase.rotate(command_mps).x)).extend(0.0)
    }

    /// The attitude of a vehicle that achieves this fraction of the tilt.
    pub(super) fn attitude(&self, time_s: f64, fraction: f64) -> DQuat {
        DQuat::from_scaled_axis(
            (DVec2::from_angle(TAU * time_s / self.period_s) * self.tilt_rad * fraction).extend(0.0),
        )
    }
}

/// The command that gives a unit sinusoid at this frequency, as a complex number.
fn inverse_response(axis: &AxisResponse, frequency_rps: f64) -> DVec2 {
    let undelayed = DVec2::new(axis.stiffness_per_s2 - frequency_rps.powi(2), axis.damping_per_s * frequency_rps);
    DVec2::from_angle(frequency_rps * axis.delay_s).rotate(undelayed) / axis.input_gain_per_s2
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::{DynamicsModel, Motion};

    #[test]
    fn each_vehicle_tilts_steadily_by_the_stated_angle() {
        for vehicle in [Vehicle::QUAD, Vehicle::ARDUPILOT_QUAD, Vehicle::RMAX] {
            let nutation = Nutation::for_rings(&Sensor::VLP16, &vehicle).unwrap();
            let mut model = DynamicsModel::new(vehicle, DVec3::ZERO, 0.0, DVec3::ZERO);
            for step in 0..800 {
                let velocity_mps = nutation.command_mps(0.05 * f64::from(step));
                model.command(Motion { velocity_mps, yaw_rate_rps: 0.0 });
                model.advance(0.05);
                let tilt_deg = (model.acceleration_mps2().length() / GRAVITY_MPS2).to_degrees();
                assert!(step < 400 || (tilt_deg - 2.6).abs() < 0.25, "{tilt_deg}° at step {step}");
            }
        }
    }
}
