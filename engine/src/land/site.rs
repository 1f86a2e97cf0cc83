//! An accepted site, and its score.

use glam::{DVec2, DVec3};

use super::approach::Approach;
use super::cells::towards;
use super::coarse::MAX_RESIDUAL_M;
use super::fine::Touchdown;
use super::ground_path::PathNode;
use super::lander::Lander;

/// Further than this from bad ground, a site gets no better.
pub(super) const MAX_SCORED_CLEARANCE_M: f64 = 15.0;
// Each of these values halves its term of the score.
const HALVING_GAP_M: f64 = 0.02;
const HALVING_DISTANCE_M: f64 = 50.0;
const HALVING_GROUND_PATH_M: f64 = 75.0;

/// A landing site (landing zone), with its approach and touchdown pose. Bearings are clockwise from north.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("landing zone", "LZ"))]
pub struct Site {
    /// The point on the ground under the centre of mass (east, north, up).
    pub position_m: DVec3,
    /// The vehicle's heading after touchdown.
    pub heading_deg: f64,
    /// The slope of the plane fitted to the ground under the gear.
    pub slope_deg: f64,
    /// The course flown to the site.
    pub approach_deg: f64,
    /// The course flown away from the site in an abort.
    pub abort_deg: f64,
    /// The site's quality, from 0 (worst) to 1 (best).
    pub score: f64,
    /// The roll after touchdown, positive with the right side down.
    pub roll_deg: f64,
    /// The pitch after touchdown, positive with the nose up.
    pub pitch_deg: f64,
    /// The mean gap between the gear and the ground.
    pub gear_gap_m: f64,
    /// The tip-over margin: how much further the vehicle could tilt before it fell over.
    pub tip_reserve_deg: f64,
    /// The width of the largest object that could lie between the points under the gear, unseen.
    pub hidden_object_m: f64,
    /// The fraction of the ground under the approach that gave no return, weighted towards the site.
    pub unseen_approach: f64,
    /// The length of the ground path from the goal, if there is a goal.
    pub walk_m: Option<f64>,
    /// Where the gear is at the start of the approach, at the hover, and at the end of the abort.
    pub flight_path_m: [DVec3; 3],
}

fn halved_at(halving: f64, value: f64) -> f64 {
    halving / (halving + value)
}

impl Site {
    /// `clearance_m` is the distance to the nearest bad ground.
    pub(super) fn new(
        lander: &Lander,
        touchdown: &Touchdown,
        approach: &Approach,
        clearance_m: f64,
        from_goal: Option<(DVec2, PathNode)>,
    ) -> Self {
        let (spot, pose) = (&touchdown.spot, &approach.pose);
        // The thesis's Table 5.2, with each term scaled to run from 0 to 1.
        let terms = [
            Some(1.0 - 0.5 * (spot.plane.slope_deg() / lander.max_tilt_deg + spot.plane.residual_m / MAX_RESIDUAL_M)),
            Some(halved_at(HALVING_GAP_M, pose.gap_m.into())),
            Some(f64::from(pose.belly_clearance_m) / lander.belly.height_m),
            Some(clearance_m / MAX_SCORED_CLEARANCE_M),
            from_goal.map(|(goal_m, _)| halved_at(HALVING_DISTANCE_M, goal_m.distance(spot.position_m))),
            Some(halved_at(1.0, approach.cost)),
            from_goal.map(|(_, path_end)| halved_at(HALVING_GROUND_PATH_M, path_end.cost_m)),
        ];
        let weighted = terms.iter().zip(lander.score_weights).filter_map(|(term, weight)| Some(((*term)?, weight)));
        let total: DVec2 = weighted.map(|(term, weight)| DVec2::new(term.clamp(0.0, 1.0), 1.0) * weight).sum();

        let position_m = spot.position_m.extend(spot.plane.z_m);
        let far_end_m = |bearing_deg: f64| {
            position_m + (towards(bearing_deg) * lander.approach_length_m()).extend(lander.approach_height_m)
        };
        let hover_m = position_m + DVec3::Z * lander.hover_height_m;
        Self {
            position_m,
            heading_deg: pose.heading_deg.into(),
            slope_deg: spot.plane.slope_deg(),
            approach_deg: approach.course_deg,
            abort_deg: approach.abort_deg,
            score: total.x / total.y.max(f64::MIN_POSITIVE),
            roll_deg: pose.roll_deg.into(),
            pitch_deg: pose.pitch_deg.into(),
            gear_gap_m: pose.gap_m.into(),
            tip_reserve_deg: pose.tip_reserve_deg.into(),
            hidden_object_m: touchdown.hidden_m,
            unseen_approach: approach.unseen,
            walk_m: from_goal.map(|(_, path_end)| path_end.length_m),
            flight_path_m: [far_end_m(approach.course_deg + 180.0), hover_m, far_end_m(approach.abort_deg)],
        }
    }
}
