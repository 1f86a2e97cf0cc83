//! Time-parameterises the planned legs.

use glam::DVec3;
use hedgehop_engine::Mission;
use hedgehop_engine::offline::{SpeedLimits, TimedPoint};

const MAX_KINK_RAD: f64 = 20.0_f64.to_radians();

fn flows_into(earlier_m: &[DVec3], later_m: &[DVec3]) -> bool {
    let (Some([before_m, joint_m]), Some([_, after_m])) = (earlier_m.last_chunk(), later_m.first_chunk()) else {
        return false;
    };
    (*joint_m - *before_m).angle_between(*after_m - *joint_m) < MAX_KINK_RAD
}

/// Computes the velocity profile. The vehicle stops at a waypoint to hover or change speed, and at a sharp corner.
pub(super) fn timed(legs_m: &[Vec<DVec3>], limits: &SpeedLimits, mission: &Mission) -> Vec<TimedPoint> {
    let (mut path, legs) = (Vec::<TimedPoint>::new(), Vec::from_iter(0..legs_m.len()));
    let flows = |&earlier: &usize, &later: &usize| {
        mission.hover_at_s(earlier).is_none()
            && mission.speed_on_mps(earlier) == mission.speed_on_mps(later)
            && flows_into(&legs_m[earlier], &legs_m[later])
    };
    for run in legs.chunk_by(flows) {
        let pause_s = run[0].checked_sub(1).and_then(|before| mission.hover_at_s(before)).unwrap_or(0.0);
        let leaves_s = path.last().map_or(0.0, |last| last.time_s + pause_s);
        let mut limits = *limits;
        limits.speed_mps = mission.speed_on_mps(run[0]);
        let points = limits
            .shape(&legs_m[run[0]..][..run.len()].concat(), [0.0; 2])
            .into_iter()
            .skip(usize::from(!path.is_empty() && pause_s == 0.0));
        path.extend(points.map(|point| TimedPoint { time_s: point.time_s + leaves_s, ..point }));
    }
    path
}
