//! Keeps to the last path while it is still good. Two ways of about the same length would otherwise take turns to
//! win, and the vehicle would weave between them.

use super::corridor::Corridor;
use super::room::Room;
use super::{Path, PlanRequest, band};

/// A new path must save this much, and this share of the way, to replace the old.
const SAVING_M: f64 = 3.0;
const SAVING_SHARE: f64 = 0.02;

pub(super) fn choose(fresh: Path, last: &Path, room: &Room<'_>, corridor: &Corridor, request: &PlanRequest) -> Path {
    let Some(&end_m) = fresh.points_m().last() else { return fresh };
    let ahead_m = last.points_from_m(request.lead_m).iter().skip(1);
    let line_m: Vec<_> = [&request.position_m].into_iter().chain(ahead_m).chain([&end_m]).copied().collect();
    let kept = band::tighten(&line_m, room, corridor);
    let is_as_good = kept.tightest().is_none_or(|(_, slack_m)| slack_m >= 0.0)
        && kept.length_m() <= fresh.length_m() * (1.0 + SAVING_SHARE) + SAVING_M
        && kept.points_m().iter().skip(1).all(|&point_m| corridor.contains(point_m));
    if is_as_good { kept } else { fresh }
}
