//! The Land state, which flies to the start of the approach, and down it to a hover over the site. If the
//! site has not been seen closely enough, the vehicle first stops at a viewpoint.

use glam::{DVec2, DVec3};

use super::Progress;
use super::inspection::{Hover, Inspection};
use super::landing_context::LandingContext;
use super::leg::Leg;
use super::site_watch::SiteWatch;
use super::target::Target;
use crate::avoid::GuidanceCommand;
use crate::map::OccupancySnapshot;
use crate::types::{LegOutcome, SearchMap};

/// The glide slope is at most this fraction of the slope of the field of view's lower edge.
const SEEN_SLOPE_FRACTION: f64 = 0.6;
/// A vehicle this near the approach's line, and at least half way out, joins the approach from where it is.
const ON_THE_LINE_RAD: f64 = 25.0_f64.to_radians();
const OVER_THE_SITE_M: f64 = 2.5;
/// Within this distance of the hover, the approach continues even if the planner has failed.
const WITHIN_SLIDING_M: f64 = 6.0;
/// The time that the vehicle may spend hovering at viewpoints, for one site.
const INSPECTION_TIMEOUT_S: f64 = 30.0;
/// This much of that time may go on the ground alone.
const SURVEY_TIMEOUT_S: f64 = 10.0;
/// The first viewpoint is chosen for a level hover. After this long there, the vehicle's lean into the wind is known.
const LEAN_KNOWN_S: f64 = 5.0;

pub(super) struct Approach {
    pub target: Target,
    pub start_m: DVec3,
    pub leg: Leg,
    /// When the vehicle turned on to the final approach.
    pub final_since_s: Option<f64>,
    stage: Stage,
    inspected_for_s: f64,
    hover: Hover,
}

/// What the leg of the final approach leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    ToHover,
    ToViewpoint,
    AtViewpoint,
}

pub(super) enum Advance {
    Flying,
    NewLeg,
    Arrived,
    Abandoned(&'static str),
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
        Self::along(target, start_m, leg, skips_start.then_some(progress.clock_s))
    }

    pub(super) fn along(target: Target, start_m: DVec3, leg: Leg, final_since_s: Option<f64>) -> Self {
        Self { target, start_m, leg, final_since_s, stage: Stage::ToHover, inspected_for_s: 0.0, hover: Hover::LEVEL }
    }

    pub(super) fn follow(&mut self, target: Target, context: &LandingContext) {
        let hover_m = target.hover_m.with_z(context.capped_z_m(target.hover_m.z));
        if self.final_since_s.is_some() && self.stage == Stage::ToHover && hover_m.distance(self.leg.goal_m) > 0.5 {
            self.leg.move_goal(hover_m);
        }
        self.target = target;
    }

    pub(super) fn advance(
        &mut self,
        context: &LandingContext,
        inspection: &mut Inspection,
        watch: &SiteWatch,
        progress: &Progress,
        occupancy: &OccupancySnapshot,
    ) -> Advance {
        inspection.observe(&self.target.column, progress);
        let (ending, offset_m) = (self.leg.ending(progress, occupancy), progress.position_m - self.leg.goal_m);
        let is_within = |horizontal_m: f64| {
            offset_m.truncate().length() < horizontal_m
                && offset_m.z.abs() < horizontal_m.max(context.platform.safe_radius_m)
        };
        let Some(final_since_s) = self.final_since_s else {
            if ending.is_none() && !is_within(0.15 * self.start_m.distance(self.target.hover_m)) {
                return Advance::Flying;
            }
            self.leg = context.leg(progress.position_m, self.target.hover_m);
            self.final_since_s = Some(progress.clock_s);
            return Advance::NewLeg;
        };
        // From the hover the site may be out of view, so the vehicle stays for a close look at the ground too.
        let is_looking = self.stage != Stage::ToHover
            && self.inspected_for_s < SURVEY_TIMEOUT_S
            && !watch.was_seen(final_since_s, progress);
        let is_covered = inspection.has_covered(&self.target.column, context, progress, occupancy) && !is_looking;
        let (column, outward) = (self.target.column, self.outward());
        let viewpoint_m = |hover| inspection.viewpoint_m(&column, outward, hover, context, Some(occupancy));
        if progress.may_move && is_covered != (self.stage == Stage::ToHover) {
            let mut goal_m = self.target.hover_m;
            self.stage = if is_covered { Stage::ToHover } else { Stage::ToViewpoint };
            if !is_covered {
                match viewpoint_m(self.hover) {
                    Some(viewpoint_m) => goal_m = viewpoint_m,
                    None => return Advance::Abandoned("there is no place from which to check the site for wires"),
                }
            }
            self.leg = context.leg(progress.position_m, goal_m);
            return Advance::NewLeg;
        }
        if self.stage == Stage::AtViewpoint {
            let knew_lean = self.inspected_for_s > LEAN_KNOWN_S;
            if progress.may_move {
                self.inspected_for_s += progress.elapsed_s;
            }
            let hover = inspection.measured_hover(self.leg.goal_m.z);
            if !knew_lean
                && self.inspected_for_s > LEAN_KNOWN_S
                && let Some(goal_m) = viewpoint_m(hover)
            {
                self.hover = hover;
                self.stage = Stage::ToViewpoint;
                self.leg = context.leg(progress.position_m, goal_m);
                return Advance::NewLeg;
            }
            if self.inspected_for_s > INSPECTION_TIMEOUT_S {
                return Advance::Abandoned("the sensors could not check the site for wires");
            }
            return Advance::Flying;
        }
        match ending {
            None if !is_within(OVER_THE_SITE_M) => Advance::Flying,
            Some((outcome, _)) if outcome != LegOutcome::Reached && !is_within(WITHIN_SLIDING_M) => {
                Advance::Abandoned("the approach is blocked")
            }
            _ if self.stage == Stage::ToViewpoint => {
                self.stage = Stage::AtViewpoint;
                Advance::Flying
            }
            _ => Advance::Arrived,
        }
    }

    fn outward(&self) -> DVec2 {
        (self.start_m - self.target.hover_m).truncate().normalize_or(DVec2::X)
    }

    /// Whether the vehicle flies a leg, and does not hover.
    pub(super) fn needs_plan(&self) -> bool {
        self.stage != Stage::AtViewpoint
    }

    pub(super) fn guidance(&self, context: &LandingContext) -> GuidanceCommand {
        if self.stage == Stage::AtViewpoint {
            let to_site_m = (self.target.hover_m - self.leg.goal_m).truncate();
            let facing = if to_site_m.length() > context.platform.safe_radius_m { to_site_m } else { -self.outward() };
            return GuidanceCommand::Inspect { position_m: self.leg.goal_m, facing, speed_mps: context.speed_mps };
        }
        GuidanceCommand::Fly(
            context.go_to(self.leg.goal_m, self.final_since_s.is_none().then_some(self.target.hover_m)),
        )
    }
}
