//! Notices when the pilot, and not this program, has changed the mode or turned the vehicle.

/// A vehicle has responded to a commanded turn, and stopped oscillating, well within this time.
const TURN_MEMORY_S: f64 = 1.5;
const OVERSHOOT: f64 = 1.4;
const TURN_TOLERANCE_RPS: f64 = 0.25;
const OVERRIDE_AFTER_S: f64 = 0.4;

/// The mode that the autopilot is in, and those that it is expected to go on to, in order.
pub(super) struct ExpectedModes(Vec<u32>);

impl ExpectedModes {
    pub(super) fn holding(mode: u32) -> Self {
        Self(vec![mode])
    }

    pub(super) fn expect(&mut self, mode: u32) {
        if !self.0.contains(&mode) {
            self.0.push(mode);
        }
    }

    /// A mode that has been left is no longer expected: only the pilot would go back to it.
    pub(super) fn allows(&mut self, mode: u32) -> bool {
        let Some(passed) = self.0.iter().position(|&expected| expected == mode) else { return false };
        self.0.drain(..passed);
        true
    }
}

/// ArduPilot lets the yaw stick override a setpoint, with no change of mode.
#[derive(Default)]
pub(super) struct YawOverrideDetector {
    /// The minimum and maximum of the recent commanded yaw rates.
    bounds_rps: [f64; 2],
    /// This time rises while the vehicle turns uncommanded, and falls while it does not.
    override_s: f64,
    is_overridden: bool,
}

impl YawOverrideDetector {
    pub(super) fn is_overridden(&mut self, commanded_rps: f64, measured_rps: f64, elapsed_s: f64) -> bool {
        let [min_rps, max_rps] = self.bounds_rps.map(|rps| rps * (-elapsed_s / TURN_MEMORY_S).exp());
        self.bounds_rps = [min_rps.min(commanded_rps), max_rps.max(commanded_rps)];
        let is_asked = (OVERSHOOT * min_rps - TURN_TOLERANCE_RPS..OVERSHOOT * max_rps + TURN_TOLERANCE_RPS)
            .contains(&measured_rps);
        self.override_s =
            (self.override_s + if is_asked { -elapsed_s } else { elapsed_s }).clamp(0.0, OVERRIDE_AFTER_S);
        self.is_overridden = self.override_s >= OVERRIDE_AFTER_S || (self.is_overridden && self.override_s > 0.0);
        self.is_overridden
    }
}
