//! The yaw that a mission asks for. Only a hover can have it, because the sensors must face the path in flight.

use std::f64::consts::FRAC_PI_2;

use glam::DVec2;

use crate::Item;

/// Nearer than this, the direction to a point means little.
const MIN_DISTANCE_M: f64 = 1.0;

#[derive(Default)]
pub(crate) struct YawRequests {
    /// A `CONDITION_YAW` lasts until the next waypoint. This is its item's number, and its yaw.
    turn: Option<(u32, f64)>,
    /// A region of interest lasts until it is cancelled. This is its item's number, and its place.
    region_m: Option<(u32, DVec2)>,
    /// The yaw at the last waypoint, anticlockwise from east. It is not known before the first leg.
    last_rad: Option<f64>,
    /// The first item whose request gives way to the sensors.
    first_unmet: Option<u32>,
}

impl YawRequests {
    /// Takes a `CONDITION_YAW`, whose angle is in degrees clockwise: from north, or from the present heading.
    pub(crate) fn turn(&mut self, item: &Item) {
        let [angle_deg, _, direction, is_relative] = item.params;
        let yaw_rad = if is_relative > 0.0 {
            let clockwise_rad = if direction < 0.0 { -angle_deg } else { angle_deg }.to_radians();
            self.turn.map(|(_, yaw_rad)| yaw_rad).or(self.last_rad).map(|yaw_rad| yaw_rad - clockwise_rad)
        } else {
            Some(FRAC_PI_2 - angle_deg.to_radians())
        };
        match yaw_rad.filter(|yaw_rad| yaw_rad.is_finite()) {
            Some(yaw_rad) => self.turn = Some((item.number, yaw_rad)),
            None => self.first_unmet = self.first_unmet.or(Some(item.number)),
        }
    }

    pub(crate) fn look_at(&mut self, item: &Item, place_m: Option<DVec2>) {
        self.region_m = place_m.map(|place_m| (item.number, place_m));
    }

    /// Ends a leg. Returns the yaw to hold at its end, if there is a hover and a request.
    pub(crate) fn fly(&mut self, [from_m, to_m]: [DVec2; 2], hovers: bool) -> Option<f64> {
        let yaw_of = |offset_m: DVec2| (offset_m.length() > MIN_DISTANCE_M).then(|| offset_m.to_angle());
        let towards_region = self.region_m.and_then(|(number, place_m)| Some((number, yaw_of(place_m - to_m)?)));
        let (request, path_rad) = (self.turn.take().or(towards_region), yaw_of(to_m - from_m));
        if path_rad.is_some() || !hovers {
            self.first_unmet = self.first_unmet.or(request.map(|(number, _)| number));
        }
        let hover_rad = request.filter(|_| hovers).map(|(_, yaw_rad)| DVec2::from_angle(yaw_rad).to_angle());
        self.last_rad = hover_rad.or(path_rad).or(self.last_rad);
        hover_rad
    }

    /// A turn that no waypoint follows is not made.
    pub(crate) fn warning(&self) -> Option<String> {
        let number = self.first_unmet.or(self.turn.map(|(number, _)| number))?;
        Some(format!(
            "Mission item {number} asks for a yaw, which is held only in a hover: the sensors must face the path"
        ))
    }
}
