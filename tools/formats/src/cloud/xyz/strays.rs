//! Tells a cloud from a vehicle's track, and from notes that have some numbers in them.

use super::Line;
use super::cells::{cells, is_comment};
use super::layout::{Layout, numbers_in};
use crate::table::loose_number;

const POSE_COLUMNS: &[&str] = &["qw", "qx", "roll", "pitch", "yaw", "heading", "vx", "omega", "kappa"];
/// A lidar gives far more points than this in a second, and a navigation system fewer poses.
const MAX_POSE_RATE_HZ: f64 = 1000.0;

pub(super) fn is_notes(layout: &Layout, sample: &[Line]) -> bool {
    let texts = sample.iter().map(|(_, text)| text).filter(|text| !is_comment(text) && **text != layout.header_text);
    let (points, words): (Vec<_>, Vec<_>) = texts.partition(|text| numbers_in(text, layout.delimiter) >= 2);
    points.len() <= words.len()
}

/// `sample` starts at the first point.
pub(super) fn is_pose_list(layout: &Layout, sample: &[Line]) -> bool {
    let rows: Vec<Vec<f64>> = (sample.iter().filter(|(_, text)| !is_comment(text)))
        .map(|(_, text)| cells(text, layout.delimiter).map(|cell| loose_number(cell).unwrap_or(f64::NAN)).collect())
        .collect();
    if layout.header_text.is_empty() {
        let is_unit = |values: &[f64]| (values.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 1e-3;
        // TUM's lists end in a quaternion, and KITTI's rows are matrices.
        return rows.iter().all(|row| match row.len() {
            7 | 8 => is_unit(&row[row.len() - 4..]) && row[row.len() - 1] != 0.0,
            12 | 16 => is_unit(&row[..3]) && is_unit(&row[4..7]),
            _ => false,
        });
    }
    let ticks_slowly = layout.time.as_ref().is_some_and(|time| {
        let factor = time.factor_to("s").unwrap_or(f64::NAN);
        let times_s: Vec<f64> = rows.iter().filter_map(|row| Some(row.get(time.index)? * factor)).collect();
        times_s.len() > 1 && times_s.windows(2).all(|pair| pair[1] - pair[0] >= 1.0 / MAX_POSE_RATE_HZ)
    });
    let has_echoes = layout.class.is_some() || layout.header.has(&["intensity"]);
    layout.header.has(POSE_COLUMNS) || (ticks_slowly && !has_echoes)
}
