//! The flight modes of ArduCopter and PX4, as a heartbeat numbers them and a ground station names them.

use super::Firmware;

/// Who steers in a mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModeKind {
    /// The pilot steers, and the vehicle holds its position when the sticks are released.
    PositionHold,
    /// The autopilot steers along its stored mission.
    Mission,
    /// The autopilot steers along a path of its own.
    Automatic,
    Other,
}

use ModeKind::{Automatic, Mission, Other, PositionHold};

pub(super) const fn px4_mode(main: u32, sub: u32) -> u32 {
    main << 16 | sub << 24
}

const ARDUPILOT_MODES: &[(u32, &str, ModeKind)] = &[
    (0, "STABILIZE", Other),
    (1, "ACRO", Other),
    (2, "ALT_HOLD", Other),
    (3, "AUTO", Mission),
    (4, "GUIDED", Other),
    (5, "LOITER", PositionHold),
    (6, "RTL", Automatic),
    (7, "CIRCLE", Automatic),
    (9, "LAND", Automatic),
    (11, "DRIFT", Other),
    (13, "SPORT", Other),
    (14, "FLIP", Other),
    (15, "AUTOTUNE", Other),
    (16, "POSHOLD", PositionHold),
    (17, "BRAKE", Other),
    (18, "THROW", Other),
    (19, "AVOID_ADSB", Automatic),
    (20, "GUIDED_NOGPS", Other),
    (21, "SMART_RTL", Automatic),
    (22, "FLOWHOLD", Other),
    (23, "FOLLOW", Automatic),
    (24, "ZIGZAG", Automatic),
    (25, "SYSTEMID", Other),
    (26, "AUTOROTATE", Other),
    (27, "AUTO_RTL", Automatic),
    (28, "TURTLE", Other),
];

const PX4_MODES: &[(u32, &str, ModeKind)] = &[
    (px4_mode(1, 0), "Manual", Other),
    (px4_mode(2, 0), "Altitude", Other),
    (px4_mode(3, 0), "Position", PositionHold),
    (px4_mode(3, 1), "Orbit", Automatic),
    (px4_mode(3, 2), "Position Slow", Other),
    (px4_mode(4, 2), "Takeoff", Automatic),
    (px4_mode(4, 3), "Hold", Other),
    (px4_mode(4, 4), "Mission", Mission),
    (px4_mode(4, 5), "Return", Automatic),
    (px4_mode(4, 6), "Land", Automatic),
    (px4_mode(4, 8), "Follow Me", Automatic),
    (px4_mode(4, 9), "Precision Land", Automatic),
    (px4_mode(4, 19), "Guided Course", Automatic),
    (px4_mode(4, 20), "Descend", Automatic),
    (px4_mode(5, 0), "Acro", Other),
    (px4_mode(6, 0), "OFFBOARD", Other),
    (px4_mode(7, 0), "Stabilized", Other),
    (px4_mode(10, 0), "Termination", Other),
    (px4_mode(11, 0), "Altitude Cruise", Other),
];

impl Firmware {
    fn find_mode(self, number: u32) -> Option<&'static (u32, &'static str, ModeKind)> {
        let modes = if self == Self::Px4 { PX4_MODES } else { ARDUPILOT_MODES };
        modes.iter().find(|(known, ..)| *known == number)
    }

    pub(crate) fn mode_name(self, number: u32) -> String {
        let [_, _, main, sub] = number.to_le_bytes();
        match self.find_mode(number) {
            Some((_, name, _)) => (*name).to_owned(),
            None if self == Self::Px4 => format!("PX4's mode {main}.{sub}"),
            None => format!("ArduPilot's mode {number}"),
        }
    }

    pub(crate) fn mode_kind(self, number: u32) -> ModeKind {
        self.find_mode(number).map_or(Other, |&(.., kind)| kind)
    }
}
