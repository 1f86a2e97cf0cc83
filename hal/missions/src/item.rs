//! A mission as it is stored, in degrees.

use crate::command;

/// One MAVLink mission item.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Item {
    /// The sequence number, by which jumps and error messages name the item.
    pub number: u32,
    /// The item's `MAV_CMD`.
    pub command: u16,
    /// The `MAV_FRAME` of the item's position.
    pub frame: u8,
    /// The command's first four parameters. An absent one is NaN.
    pub params: [f64; 4],
    /// Latitude and longitude. Zeros or NaNs mean wherever the vehicle is.
    pub place_deg: [f64; 2],
    /// The altitude above the datum that `frame` names.
    pub altitude_m: f64,
}

/// What an item's altitude is measured from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Datum {
    Sea,
    Home,
    Terrain,
}

impl Item {
    /// Whether `place_deg` and `altitude_m` are a place. For a payload's command, they are three more parameters.
    pub fn has_place(&self) -> bool {
        let is_for_payload = command::works_a_camera(self.command) || command::works_an_actuator(self.command);
        !is_for_payload || command::aims_at_a_place(self.command)
    }

    /// Whether the vehicle is to fly to a height that is measured from the terrain.
    pub fn is_above_terrain(&self) -> bool {
        command::changes_the_flight(self.command) && self.datum() == Some(Datum::Terrain)
    }

    /// The latitude and longitude that the vehicle flies to, if the item has any.
    pub fn destination_deg(&self) -> Option<[f64; 2]> {
        given_place_deg(self.place_deg).filter(|_| command::changes_the_flight(self.command))
    }

    /// Names the item for a sentence, as in "Mission item 6, DO_GRIPPER (command 211)".
    pub fn title(&self) -> String {
        format!("Mission item {}, {}", self.number, command::name_of(self.command))
    }

    /// Zero or NaN keeps the vehicle's height.
    pub(crate) fn has_altitude(&self) -> bool {
        self.altitude_m != 0.0 && !self.altitude_m.is_nan()
    }

    /// `None` unless its frame is one of latitude and longitude. The second number of each is its `_INT` form.
    pub(crate) fn datum(&self) -> Option<Datum> {
        match self.frame {
            0 | 5 => Some(Datum::Sea),
            3 | 6 => Some(Datum::Home),
            10 | 11 => Some(Datum::Terrain),
            _ => None,
        }
    }
}

/// What a mission file holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StoredMission {
    /// The name of its format.
    pub format: &'static str,
    /// The latitude and longitude for which it was planned.
    pub home_deg: Option<[f64; 2]>,
    /// The altitude of home above mean sea level.
    pub home_altitude_m: Option<f64>,
    /// The speed for which it was planned.
    pub speed_mps: Option<f64>,
    /// The mission's items, in order.
    pub items: Vec<Item>,
    /// The geofence's polygon vertices and circles, as an autopilot lists them.
    pub fence: Vec<Item>,
    /// Warnings about the parts of the file that are ignored.
    pub warnings: Vec<String>,
}

/// Returns `None` for zeros or NaNs, which stand for no position.
pub fn given_place_deg(place_deg: [f64; 2]) -> Option<[f64; 2]> {
    Some(place_deg).filter(|place_deg| *place_deg != [0.0; 2] && !place_deg.iter().any(|angle_deg| angle_deg.is_nan()))
}

impl StoredMission {
    /// Returns the mission's home, or else the first position that it flies to.
    pub fn first_place_deg(&self) -> Option<[f64; 2]> {
        self.home_deg.or_else(|| self.items.iter().find_map(Item::destination_deg))
    }
}
