//! The Land state, which flies to the start of the approach, and down it to a hover over the site.

use glam::{DVec2, DVec3};

use super::Progress;
use super::landing_context::LandingContext;
use super::leg::Leg;
use crate::avoid::GoTo;
use crate::land::Site;
use crate::map::{OccupancySnapshot, VoxelState};
use crate::types::{LegOutcome, Pad, SearchMap};

const HEIGHT_UNCERTAINTY_M: f64 = 0.15;
/// Clearances beyond the safety margin: above the ground in the hover, and around the descent from there.
const HOVER_MARGIN_M: f64 = 2.0;
const COLUMN_MARGIN_M: f64 = 0.5;
/// The glide slope is at most this fraction of the slope of the field of view's lower edge.
const SEEN_SLOPE_FRACTION: f64 = 0.6;
/// A vehicle this near the approach's line, and at least half way out, joins the approach from where it is.
const ON_THE_LINE_RAD: f64 = 25.0_f64.to_radians();
const OVER_THE_SITE_M: f64 = 2.5;
/// Within this distance of the hover, the approach continues even if the planner has failed.
const WITHIN_SLIDING_M: f64 = 6.0;

/// A landing site, with its pad and the hover above it.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub site: Site,
    pub pad: Pad,
    pub hover_m: DVec3,
}

impl Target {
    pub(super) fn over(site: Site, context: &LandingContext, occupancy: &OccupancySnapshot) -> Self {
        let (lander, cell_size_m) = (&context.landing.lander, occupancy.cell_size_m());
        let uphill_m = (context.safe_radius_m + cell_size_m) * site.slope_deg.to_radians().tan();
        let [.., under_rotor_m] = lander.tallest_terrain_m();
        let top_z_m = site.position_m.z + under_rotor_m + uphill_m + HEIGHT_UNCERTAINTY_M;
        let hover_z_m = (top_z_m / cell_size_m).ceil() * cell_size_m + context.safe_radius_m + HOVER_MARGIN_M;
        let pad = Pad { centre_m: site.position_m.truncate(), radius_m: lander.side_margin_m, top_z_m };
        Self { site, pad, hover_m: site.position_m.with_z(hover_z_m) }
    }

    /// Whether the occupancy grid has no obstacle that would make the guard refuse the descent. One that appears later
    /// may be dust, so the guard holds the vehicle until it clears.
    pub(super) fn has_clear_column(&self, context: &LandingContext, occupancy: &OccupancySnapshot) -> bool {
        let cells = occupancy.cells_along(self.hover_m, self.hover_m.with_z(self.pad.top_z_m)).step_by(2);
        let points_m = cells.map(|cell| self.hover_m.with_z(occupancy.centre_of_m(cell).z));
        let mut near = points_m
            .flat_map(|point_m| occupancy.non_free_cells_within(point_m, context.safe_radius_m + COLUMN_MARGIN_M));
        near.all(|(cell, _)| {
            self.pad.holds(cell, occupancy.cell_size_m()) || occupancy.state(cell) != VoxelState::Occupied
        })
    }
}

pub(super) struct Approach {
    pub target: Target,
    pub start_m: DVec3,
    pub leg: Leg,
    /// When the vehicle turned on to the final approach.
    pub final_since_s: Option<f64>,
}

pub(super) enum Advance {
    Flying,
    TurnedFinal,
    Arrived,
    Blocked,
}

impl Approach {
    pub(super) fn new(target: Target, context: &LandingContext, search_map: &SearchMap, progress: &Progress) -> Self {
        let (Target { site, hover_m, .. }, lander) = (target, &context.landing.lander);
        let outward = (site.flight_path_m[0] - site.position_m).truncate().normalize_or(DVec2::X);
        let height_m = lander.approach_height_m.min(context.area.height_m).max(hover_m.z - site.position_m.z);
        // The approach starts outside the sensors' blind cone, so that the site is observed again.
        let length_m = lander.approach_length_m().max(height_m / (SEEN_SLOPE_FRACTION * context.lower_edge_slope));
        let start_m = hover_m.truncate() + outward * length_m;
        let start_m = start_m.extend((site.position_m.z + height_m).max(search_map.clear_z_m(start_m)));
        let offset_m = (progress.position_m - hover_m).truncate();
        let is_lined_up =
            outward.angle_to(offset_m).abs() < ON_THE_LINE_RAD && (0.6..1.0).contains(&(offset_m.length() / length_m));
        let skips_start = is_lined_up || !context.is_inside_fence(start_m.truncate());
        let leg = context.leg(progress.position_m, if skips_start { hover_m } else { start_m });
        Self { target, start_m, leg, final_since_s: skips_start.then_some(progress.clock_s) }
    }

    pub(super) fn follow(&mut self, target: Target, context: &LandingContext) {
        let hover_m = target.hover_m.with_z(context.capped_z_m(target.hover_m.z));
        if self.final_since_s.is_some() && hover_m.distance(self.leg.goal_m) > 0.5 {
            self.leg.move_goal(hover_m);
        }
        self.target = target;
    }

    pub(super) fn advance(
        &mut self,
        context: &LandingContext,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
    ) -> Advance {
        let (ending, offset_m) = (self.leg.ending(progress, occupancy), progress.position_m - self.leg.goal_m);
        let is_within = |horizontal_m: f64| {
            offset_m.truncate().length() < horizontal_m && offset_m.z.abs() < horizontal_m.max(context.safe_radius_m)
        };
        if self.final_since_s.is_none() {
            if ending.is_none() && !is_within(0.15 * self.start_m.distance(self.target.hover_m)) {
                return Advance::Flying;
            }
            self.leg = context.leg(progress.position_m, self.target.hover_m);
            self.final_since_s = Some(progress.clock_s);
            return Advance::TurnedFinal;
        }
        match ending {
            None if !is_within(OVER_THE_SITE_M) => Advance::Flying,
            Some((outcome, _)) if outcome != LegOutcome::Reached && !is_within(WITHIN_SLIDING_M) => Advance::Blocked,
            _ => Advance::Arrived,
        }
    }

    pub(super) fn go_to(&self, context: &LandingContext) -> GoTo {
        context.go_to(self.leg.goal_m, self.final_since_s.is_none().then_some(self.target.hover_m))
    }
}
