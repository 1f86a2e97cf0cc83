//! Turns a gear contact into a touchdown pose, and checks its tilt, tip-over margin and clearances.

use glam::DVec2;

use super::cells::towards;
use super::gear_contact::{GearContact, HEADINGS, OBJECT_UNDER_BODY, OBJECT_UNDER_GEAR, OFF_SURFACE, QMM_PER_M, Shape};
use super::lander::Lander;
use super::plane::Plane;
use super::refusal::Refusal;

const MAX_GAP_M: f64 = 0.08;
const MIN_TIP_MARGIN_DEG: f64 = 10.0;

/// The vehicle's attitude and margins when it stands on a spot at one heading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TouchdownPose {
    pub heading_deg: f32,
    pub roll_deg: f32,
    pub pitch_deg: f32,
    pub gap_m: f32,
    pub tip_reserve_deg: f32,
    /// The mean height of the belly above the terrain.
    pub belly_clearance_m: f32,
}

pub(super) struct PoseChecker<'a> {
    lander: &'a Lander,
    shape: Shape,
    /// Each edge's outward normal, and the tilt towards it at which the vehicle goes over.
    tipping_rad: Vec<(DVec2, f64)>,
}

impl<'a> PoseChecker<'a> {
    pub(super) fn new(lander: &'a Lander, shape: Shape) -> Self {
        let edges = lander.gear.tipping_edges().into_iter();
        let tipping_rad = edges.map(|(normal, reach_m)| (normal, reach_m.atan2(lander.mass_height_m))).collect();
        Self { lander, shape, tipping_rad }
    }

    pub(super) fn check(
        &self,
        ground: &Plane,
        heading: usize,
        gear_contact: &GearContact,
    ) -> Result<TouchdownPose, Refusal> {
        let (lander, in_m) = (self.lander, |height_qmm: i32| f64::from(height_qmm) / QMM_PER_M);
        let heading_deg = 360.0 * heading as f64 / HEADINGS as f64;
        let forward = towards(heading_deg);
        let gradient = DVec2::new(forward.dot(ground.gradient), forward.perp_dot(ground.gradient))
            + self.shape.gradient(gear_contact.slope);
        let reserves_rad = self.tipping_rad.iter().map(|(normal, limit_rad)| limit_rad + gradient.dot(*normal).atan());
        let tip_reserve_deg = reserves_rad.fold(f64::INFINITY, f64::min).to_degrees();
        let tallest_m = lander.tallest_terrain_m();
        let [clears_belly, clears_tail, clears_rotor] =
            [0_usize, 1, 2].map(|part| in_m(gear_contact.rises_qmm[part]) < tallest_m[part]);

        Refusal::GapInPoints.unless(gear_contact.faults & OFF_SURFACE == 0)?;
        Refusal::Rotor.unless(clears_rotor)?;
        Refusal::ObjectUnderGear.unless(gear_contact.faults & OBJECT_UNDER_GEAR == 0)?;
        Refusal::UnsteadyRest.unless(
            gradient.length().atan().to_degrees() < lander.max_tilt_deg
                && in_m(gear_contact.gap_qmm) < MAX_GAP_M
                && tip_reserve_deg > MIN_TIP_MARGIN_DEG,
        )?;
        Refusal::BellyOrTail.unless(clears_belly && clears_tail && gear_contact.faults & OBJECT_UNDER_BODY == 0)?;
        Ok(TouchdownPose {
            heading_deg: heading_deg as f32,
            roll_deg: gradient.y.atan2(gradient.x.hypot(1.0)).to_degrees() as f32,
            pitch_deg: gradient.x.atan().to_degrees() as f32,
            gap_m: in_m(gear_contact.gap_qmm.max(0)) as f32,
            tip_reserve_deg: tip_reserve_deg as f32,
            belly_clearance_m: (lander.belly.height_m + in_m(gear_contact.depth_qmm)) as f32,
        })
    }
}
