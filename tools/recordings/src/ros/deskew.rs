//! Gives each point of a cloud the pose of its own time.

use glam::DAffine3;

use super::frames::{Frames, Route};
use super::messages::Cloud;
use crate::scan::ScanBuilder;

/// Points share a pose within this time. At 180°/s, that moves a point at 50 m by under 2 cm.
const STEP_S: f64 = 0.0002;
/// A topic with one of these in its name has been deskewed already, and may still have its points' times.
const DESKEWED_WORDS: [&str; 5] = ["deskew", "undistort", "registered", "rectified", "compensated"];

/// Adds a cloud's rays. `time_s` is its stamp on the clock of the poses. Returns whether any point had a pose.
pub(super) fn add_rays(
    topic: &str,
    cloud: &Cloud,
    time_s: f64,
    (frames, route): (&Frames, &Route),
    rays: &mut ScanBuilder,
) -> bool {
    let pose_at = |after_s: f64| frames.transform_at(route, time_s + after_s);
    let is_timed = frames.spans_on(route).next().is_some() && !DESKEWED_WORDS.iter().any(|word| topic.contains(word));
    let sweep_s = if is_timed { cloud.points.sweep_s(cloud.time_s) } else { Ok([0.0; 2]) };
    let [first_s, last_s] = sweep_s.unwrap_or_else(|flaw| {
        rays.warn(format!("a cloud on {topic} {flaw}, so it was not deskewed"));
        [0.0; 2]
    });
    let steps = ((last_s - first_s) / STEP_S).ceil();
    let step_s = (last_s - first_s) / steps.max(1.0);
    let poses: Vec<Option<DAffine3>> =
        (0..=steps as u32).map(|step| pose_at(first_s + step_s * f64::from(step))).collect();
    let mut add = |step: usize, point_m| match poses.get(step) {
        Some(Some(world_from_sensor)) => rays.add_echo(world_from_sensor, point_m),
        _ => rays.stats.dropped.no_pose += 1,
    };
    if steps == 0.0 {
        cloud.points.for_each(|point_m| add(0, point_m));
    } else {
        let step_of = |after_s: f64| ((after_s - first_s) / step_s).round() as usize;
        cloud.points.for_each_timed(cloud.time_s, |point| add(step_of(point.after_stamp_s), point.position_m)).ok();
    }
    poses.iter().any(Option::is_some)
}
