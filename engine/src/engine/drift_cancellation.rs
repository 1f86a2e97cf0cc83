//! Finds the velocity to add to the setpoints, so that a drift of the autopilot's estimate does not move the vehicle.
//!
//! The autopilot limits the acceleration of whatever it is sent, and so loses part of a short pulse. That part is
//! modelled here, and sent again afterwards.

use glam::DVec3;

use crate::types::Vehicle;

const CATCH_UP_S: f64 = 1.0;
const MAX_CATCH_UP_MPS: f64 = 1.0;
/// A wrong measurement of the drift can move the vehicle no faster than this.
const MAX_ADDED_MPS: f64 = 5.0;
const SETTLED_M: f64 = 0.01;

pub(crate) struct DriftCancellation {
    vehicle: Vehicle,
    /// The part of the added velocity that the autopilot has achieved so far.
    achieved_mps: DVec3,
    /// The displacement that has yet to be cancelled.
    remaining_m: DVec3,
}

impl DriftCancellation {
    pub(crate) fn new(vehicle: Vehicle) -> Self {
        Self { vehicle, achieved_mps: DVec3::ZERO, remaining_m: DVec3::ZERO }
    }

    /// Returns the velocity to add, given the velocity that the drift would give the vehicle.
    pub(crate) fn velocity_mps(&mut self, drift_mps: DVec3, elapsed_s: f64) -> DVec3 {
        let vehicle = &self.vehicle;
        if drift_mps == DVec3::ZERO
            && self.remaining_m.length() < SETTLED_M
            && self.achieved_mps.length() < 2.0 * SETTLED_M
        {
            *self = Self::new(self.vehicle);
            return DVec3::ZERO;
        }
        let mut added_mps = (self.remaining_m / CATCH_UP_S).clamp_length_max(MAX_CATCH_UP_MPS) - drift_mps;
        added_mps = added_mps.clamp_length_max(MAX_ADDED_MPS);
        added_mps.z = added_mps.z.clamp(-vehicle.max_hover_sink_mps, vehicle.max_climb_mps);
        let change_mps = added_mps - self.achieved_mps;
        let max_vertical_mps = vehicle.max_vertical_acceleration_mps2 * elapsed_s;
        self.achieved_mps += change_mps
            .truncate()
            .clamp_length_max(vehicle.max_acceleration_mps2 * elapsed_s)
            .extend(change_mps.z.clamp(-max_vertical_mps, max_vertical_mps));
        self.remaining_m -= (drift_mps + self.achieved_mps) * elapsed_s;
        added_mps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pulse_that_is_too_sharp_for_the_autopilot_is_made_up_for_and_then_nothing_is_added() {
        let mut cancellation =
            DriftCancellation::new(Vehicle { max_acceleration_mps2: 1.0, ..Vehicle::ARDUPILOT_QUAD });
        let (mut added_mps, mut achieved_mps, mut moved_m) = (0.0, 0.0, 0.0);
        for step in 0..600 {
            let drift_mps = if step < 26 { 3.0 } else { 0.0 };
            added_mps = cancellation.velocity_mps(DVec3::X * drift_mps, 0.05).x;
            achieved_mps += f64::clamp(added_mps - achieved_mps, -0.05, 0.05);
            moved_m += (drift_mps + achieved_mps) * 0.05;
        }
        assert!(moved_m.abs() < 0.03 && added_mps == 0.0, "{moved_m} m, {added_mps} m/s");
    }
}
