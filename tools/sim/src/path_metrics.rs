//! The metrics by which Mooney and Costello compare paths.

use glam::DVec3;
use hedgehop_world::World;

/// The ground under a point is the lowest solid surface within this distance, so that a roof does not count.
const GROUND_REACH_M: f64 = 16.0;

/// The length, duration and height of a flown or planned path.
#[derive(Clone, Copy, Debug, Default)]
pub struct PathMetrics {
    /// The distance along the path.
    pub length_m: f64,
    /// The time of the last point.
    pub time_s: f64,
    /// The z coordinate of the highest point.
    pub max_z_m: f64,
    /// The greatest height above ground level (AGL).
    pub max_height_m: f64,
    /// The integral of height above ground over time.
    pub exposure_m_s: f64,
}

impl PathMetrics {
    /// Measures a track, which is a series of times and positions.
    pub fn of(track: impl Iterator<Item = (f64, DVec3)>, world: &World) -> Self {
        let mut metrics = Self { max_z_m: f64::MIN, ..Self::default() };
        let mut last = None;
        for (time_s, position_m) in track {
            let offsets_m = (0..25).map(|n| glam::ivec2(n % 5 - 2, n / 5 - 2).as_dvec2() * 0.5 * GROUND_REACH_M);
            let tops_z_m =
                offsets_m.filter_map(|offset_m| Some(world.top_z_m(position_m.truncate() + offset_m, 0.1)?.0));
            let height_m = position_m.z - tops_z_m.reduce(f64::min).unwrap_or(0.0);
            if let Some((last_m, last_height_m)) = last.replace((position_m, height_m)) {
                metrics.length_m += position_m.distance(last_m);
                metrics.exposure_m_s += height_m.midpoint(last_height_m) * (time_s - metrics.time_s);
            }
            metrics.time_s = time_s;
            metrics.max_z_m = metrics.max_z_m.max(position_m.z);
            metrics.max_height_m = metrics.max_height_m.max(height_m);
        }
        metrics
    }
}
