//! The close look at a chosen site. The search sees the ground from further than a wire returns, so the vehicle may
//! descend only once its beams would have hit any wire between the site and the hover above it.

use glam::{DQuat, DVec2, DVec3};

use super::Progress;
use super::landing_context::LandingContext;
use super::target::Column;
use crate::avoid::{CrossSection, ScanHistory};
use crate::map::{OccupancySnapshot, VoxelState};
use crate::plan::TRACKING_MARGIN_SCALES;
use crate::types::Pose;

const REMEMBERED_SWEEPS: usize = 320;
/// The column above the site is checked in sections of about this height.
const SECTION_HEIGHT_M: f64 = 1.5;
/// A viewpoint keeps the site this far inside the field of view, and within this fraction of the range on a wire.
const VIEW_MARGIN_RAD: f64 = 2.0_f64.to_radians();
const RANGE_FRACTION: f64 = 0.93;
/// The viewpoints that are tried: distances out to the range, heights in steps, and bearings from the approach.
const DISTANCES: u32 = 16;
const HEIGHTS: u32 = 24;
const HEIGHT_STEP_M: f64 = 0.35;
const TURNS_RAD: [f64; 8] = [0.0, 0.7, -0.7, 1.5, -1.5, 2.3, -2.3, 3.1];
/// At most this many of them are checked against the map, on each bearing.
const VIEWS_PER_BEARING: usize = 32;
/// A metre of height is worth this many metres of distance, since the low air may hold other wires.
const HEIGHT_WORTH: f64 = 6.0;
/// A spot that has moved further than this is checked again.
const SAME_SPOT_M: f64 = 0.3;
/// The time over which the vehicle's lean is averaged. It is longer than a nutation.
const LEAN_TIME_S: f64 = 2.0;

/// What is known of the vehicle's hover when a viewpoint is chosen.
#[derive(Clone, Copy)]
pub(super) struct Hover {
    pub body_up: DVec3,
    /// The air below a hover is out of view, so a vehicle that is already there goes no lower than this.
    pub min_z_m: f64,
}

impl Hover {
    pub(super) const LEVEL: Self = Self { body_up: DVec3::Z, min_z_m: f64::NEG_INFINITY };
}

pub(super) struct Inspection {
    /// The sweeps of each sensor, with its index.
    histories: Vec<(usize, ScanHistory)>,
    /// The column that has been covered, if any.
    covered: Option<Column>,
    /// When that column was covered, on the engine's clock.
    pub covered_s: Option<f64>,
    /// The recent mean of the body's z axis. In a hover, it leans into the wind.
    mean_body_up: DVec3,
}

impl Inspection {
    pub(super) fn new(context: &LandingContext) -> Self {
        let history = |&(index, sensor)| {
            (index, ScanHistory::new(sensor, &context.platform.self_filter_m, context.wire_m, REMEMBERED_SWEEPS))
        };
        Self {
            histories: context.sensors.iter().map(history).collect(),
            covered: None,
            covered_s: None,
            mean_body_up: DVec3::Z,
        }
    }

    /// The hover that the vehicle is in, at a viewpoint of this z.
    pub(super) fn measured_hover(&self, z_m: f64) -> Hover {
        Hover { body_up: self.mean_body_up.normalize_or(DVec3::Z), min_z_m: z_m - 0.5 * HEIGHT_STEP_M }
    }

    /// Records the sweeps that may have reached the site, on the way to the hover over it.
    pub(super) fn observe(&mut self, column: &Column, progress: &Progress) {
        self.covered = self.covered.filter(|covered| column.hover_z_m <= covered.hover_z_m);
        let body_up = progress.scan.pose.world_from_body * DVec3::Z;
        self.mean_body_up = self.mean_body_up.lerp(body_up, (progress.elapsed_s / LEAN_TIME_S).min(1.0));
        let distance_m = progress.scan.pose.position_m.distance(column.ground_m);
        let height_m = column.hover_z_m - column.ground_m.z;
        for (index, history) in &mut self.histories {
            if distance_m < history.range_m() + height_m {
                history.observe(&progress.scan, *index);
            }
        }
    }

    /// Whether any wire in the column would have been hit. The spot may move as the evaluation learns more.
    pub(super) fn has_covered(
        &mut self,
        column: &Column,
        context: &LandingContext,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
    ) -> bool {
        if self.covered.is_some_and(|covered| (covered.ground_m - column.ground_m).truncate().length() < SAME_SPOT_M) {
            return true;
        }
        let Some(until_s) = progress.scan.mapped_until_s else { return false };
        let is_covered = sections(column, DVec2::from_angle(progress.yaw_rad), context).iter().all(|section| {
            let is_visible = |from_m| is_in_sight(from_m, section.centre_m, column, occupancy);
            self.histories.iter().any(|(_, history)| history.has_covered(section, until_s, is_visible))
        });
        if is_covered {
            self.covered = Some(*column);
            self.covered_s = Some(progress.clock_s);
        }
        is_covered
    }

    /// The best hover from which the sensors cover the column, facing the site. It lies along `outward` if it can.
    /// Without a map, nothing is in the way.
    pub(super) fn viewpoint_m(
        &self,
        column: &Column,
        outward: DVec2,
        hover: Hover,
        context: &LandingContext,
        occupancy: Option<&OccupancySnapshot>,
    ) -> Option<DVec3> {
        let sections = sections(column, DVec2::X, context);
        let has_room = |at_m: DVec3| {
            occupancy.is_none_or(|occupancy| {
                let mut near = occupancy.non_free_cells_within(at_m, clearance_m(context));
                near.all(|(cell, _)| occupancy.state(cell) != VoxelState::Occupied)
                    && sections.iter().all(|section| is_in_sight(at_m, section.centre_m, column, occupancy))
            })
        };
        for turn_rad in TURNS_RAD {
            let direction = DVec2::from_angle(turn_rad).rotate(outward);
            // The scene is turned so that the vehicle faces along x.
            let turned_up = DQuat::from_rotation_z(-(-direction).to_angle()) * hover.body_up;
            let mut views_m = self.views_m(column, &sections, DQuat::from_rotation_arc(DVec3::Z, turned_up), context);
            views_m.retain(|&(_, z_m)| z_m >= hover.min_z_m);
            for &(out_m, z_m) in views_m.iter().step_by(views_m.len().div_ceil(VIEWS_PER_BEARING).max(1)) {
                let at_m = (column.ground_m.truncate() + direction * out_m).extend(z_m);
                if context.is_inside_fence(at_m.truncate()) && has_room(at_m) {
                    return Some(at_m);
                }
            }
        }
        None
    }

    /// The distance and the z of each hover from which a sensor would see all the sections along x, best first.
    fn views_m(
        &self,
        column: &Column,
        sections: &[CrossSection],
        world_from_body: DQuat,
        context: &LandingContext,
    ) -> Vec<(f64, f64)> {
        let mut views_m = Vec::new();
        for (_, history) in &self.histories {
            for (out, up) in (0..=DISTANCES).flat_map(|out| (0..HEIGHTS).map(move |up| (out, up))) {
                let out_m = RANGE_FRACTION * history.range_m() * f64::from(out) / f64::from(DISTANCES);
                let z_m = column.floor_z_m + clearance_m(context) + HEIGHT_STEP_M * f64::from(up);
                let position_m = (column.ground_m.truncate() - DVec2::X * out_m).extend(z_m);
                let pose = Pose { time_s: 0.0, position_m, velocity_mps: DVec3::ZERO, world_from_body };
                if position_m.distance(column.ground_m) <= RANGE_FRACTION * history.range_m()
                    && z_m <= context.capped_z_m(z_m)
                    && sections.iter().all(|section| history.would_see(&pose, section, VIEW_MARGIN_RAD))
                {
                    views_m.push((out_m, z_m));
                }
            }
        }
        let cost_m = |&(out_m, z_m): &(f64, f64)| out_m - HEIGHT_WORTH * z_m.min(column.hover_z_m + 1.0) + 0.1 * z_m;
        views_m.sort_by(|a, b| cost_m(a).total_cmp(&cost_m(b)));
        views_m
    }
}

/// The room that a hover needs all round.
fn clearance_m(context: &LandingContext) -> f64 {
    context.platform.safe_radius_m + TRACKING_MARGIN_SCALES * context.platform.length_scale_m()
}

/// The column from the ground up to the bottom of the vehicle in its hover: its near side and its far side, as seen
/// along `heading`.
fn sections(column: &Column, heading: DVec2, context: &LandingContext) -> Vec<CrossSection> {
    let lander = &context.landing.lander;
    let height_m = column.hover_z_m - context.platform.vehicle.radius_m - column.ground_m.z;
    let count = (height_m / SECTION_HEIGHT_M).round().max(1.0);
    let half_height_m = 0.5 * height_m / count;
    // A return anywhere within the swept radius makes the evaluation refuse the spot.
    let half_width_m = lander.swept_radius_m();
    let mut sections = Vec::new();
    for number in 0..count as u32 {
        for side in [-1.0, 1.0] {
            let offset_m = (heading * side * lander.rotor_radius_m).extend(half_height_m * f64::from(2 * number + 1));
            sections.push(CrossSection { centre_m: column.ground_m + offset_m, half_height_m, half_width_m });
        }
    }
    sections
}

/// A low sight line grazes the voxels of the ground itself, so it is followed only down to their top.
fn is_in_sight(from_m: DVec3, to_m: DVec3, column: &Column, occupancy: &OccupancySnapshot) -> bool {
    let above_ground_z_m = column.floor_z_m + 0.1 * occupancy.cell_size_m();
    !occupancy.has_obstacle_between(from_m, to_m.with_z(to_m.z.max(above_ground_z_m)))
}
