//! Chooses a site's approach, abort and heading together.

use super::cells::turn_deg;
use super::corridor::{BEARINGS, Corridor, Corridors, bearing_deg};
use super::touchdown_pose::TouchdownPose;

/// The bearing steps by which an abort may turn from the approach course: up to 45° either way.
const ABORT_TURNS: [usize; 5] = [0, 1, BEARINGS - 1, 2, BEARINGS - 2];
// Each constant is that term's cost at its worst. For scale, terrain that just touches the whole corridor costs 1.
const UNSEEN_COST: f64 = 1.5;
const TAILWIND_COST: f64 = 6.0;
const PIVOT_COST: f64 = 0.4;
const ABORT_TURN_COST: f64 = 0.2;
/// The abort corridor counts for less than the approach corridor, because it is seldom flown.
const ABORT_WEIGHT: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct Approach {
    /// The course flown to the site.
    pub course_deg: f64,
    pub abort_deg: f64,
    pub pose: TouchdownPose,
    pub unseen: f64,
    pub cost: f64,
}

fn cost_of(corridor: Corridor) -> f64 {
    f64::from(corridor.risk) + UNSEEN_COST * f64::from(corridor.unseen)
}

/// Returns the cheapest course that has a clear approach corridor and a clear abort corridor, if there is one.
pub(super) fn choose(corridors: &Corridors, poses: &[TouchdownPose], wind_from_deg: Option<f64>) -> Option<Approach> {
    let approach_on = |course: usize| {
        let (approach_corridor, course_deg) = (corridors[(course + BEARINGS / 2) % BEARINGS]?, bearing_deg(course));
        let aborts = ABORT_TURNS.iter().filter_map(|turn| {
            let (abort_corridor, abort_deg) = (corridors[(course + turn) % BEARINGS]?, bearing_deg(course + turn));
            Some((
                abort_deg,
                ABORT_WEIGHT * cost_of(abort_corridor) + ABORT_TURN_COST * turn_deg(course_deg, abort_deg) / 180.0,
            ))
        });
        let (abort_deg, abort_cost) = aborts.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let pivot_deg = |pose: &TouchdownPose| turn_deg(course_deg, pose.heading_deg.into());
        let pose =
            *poses.iter().min_by(|a, b| pivot_deg(a).total_cmp(&pivot_deg(b)).then(a.gap_m.total_cmp(&b.gap_m)))?;
        let off_wind_deg = wind_from_deg.map_or(0.0, |from_deg| turn_deg(course_deg, from_deg));
        let cost = cost_of(approach_corridor)
            + abort_cost
            + (TAILWIND_COST * off_wind_deg + PIVOT_COST * pivot_deg(&pose)) / 180.0;
        Some(Approach { course_deg, abort_deg, pose, unseen: approach_corridor.unseen.into(), cost })
    };
    (0..BEARINGS).filter_map(approach_on).min_by(|a, b| a.cost.total_cmp(&b.cost))
}
