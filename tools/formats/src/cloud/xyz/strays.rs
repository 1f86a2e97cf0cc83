//! Tells a cloud from a vehicle's track, and from notes that have some numbers in them.

use super::Line;
use super::cells::{cells, is_comment};
use super::layout::{Layout, numbers_in};
use crate::table::{DELIMITERS, MAX_TITLE_ROWS, loose_number};

const POSE_COLUMNS: &[&str] = &["qx", "roll", "pitch", "yaw", "heading", "vx", "omega", "kappa"];
/// A lidar gives far more points than this in a second, and a navigation system fewer poses.
const MAX_POSE_RATE_HZ: f64 = 1000.0;
/// No easting is this large, and Unix time has been since 1973.
const MIN_UNIX_TIME_S: f64 = 1e8;

pub(super) fn is_notes(layout: &Layout, sample: &[Line]) -> bool {
    let texts = sample.iter().map(|(_, text)| text).filter(|text| !is_comment(text) && **text != layout.header_text);
    let (points, words): (Vec<_>, Vec<_>) = texts.partition(|text| numbers_in(text, layout.delimiter) >= 2);
    points.len() <= words.len()
}

/// `layout` is `None` if the file has none that a cloud could have.
pub(super) fn is_pose_table(layout: Option<&Layout>, sample: &[Line], is_named_as_points: bool) -> bool {
    let Some(layout) = layout else { return names_a_rotation(sample) || are_bare_poses(sample) };
    let has_echoes = layout.class.is_some() || layout.header.has(&["intensity"]);
    if has_echoes || is_named_as_points {
        return false;
    }
    if layout.header_text.is_empty() {
        return names_a_rotation(sample) || are_bare_poses(sample);
    }
    let ticks_slowly = layout.time.as_ref().is_some_and(|time| {
        let factor = time.factor_to("s").unwrap_or(f64::NAN);
        let rows = sample.iter().filter(|(number, text)| *number >= layout.first_line && !is_comment(text));
        let times = rows.filter_map(|(_, text)| loose_number(cells(text, layout.delimiter).nth(time.index)?));
        tick_slowly(&times.map(|time| time * factor).collect::<Vec<_>>())
    });
    names_a_rotation(sample) || layout.header.has(POSE_COLUMNS) || ticks_slowly
}

fn tick_slowly(times_s: &[f64]) -> bool {
    times_s.len() > 1 && times_s.windows(2).all(|pair| pair[1] - pair[0] >= 1.0 / MAX_POSE_RATE_HZ)
}

/// Whether a header, which may be a comment, names a quaternion's real part or an element of a matrix.
fn names_a_rotation(sample: &[Line]) -> bool {
    let is_rotation = |word: &str| {
        let is_euroc = word.starts_with("q_") && word.ends_with("_w");
        let word = word.replace(['_', '.'], "");
        is_euroc
            || ["qw", "quatw", "gt00", "t00"].contains(&word.as_str())
            || ["orientationw", "rotationw"].iter().any(|end| word.ends_with(end))
    };
    let is_gap = |letter: char| !(letter.is_alphanumeric() || letter == '_' || letter == '.');
    sample.iter().take(MAX_TITLE_ROWS).any(|(_, text)| text.to_lowercase().split(is_gap).any(is_rotation))
}

/// Whether the rows of numbers hold rotations, or start with the times of a track.
fn are_bare_poses(sample: &[Line]) -> bool {
    let numbers_of = |text: &str| {
        let all_with = |delimiter| cells(text, delimiter).filter(|cell| !cell.is_empty()).map(loose_number).collect();
        DELIMITERS.into_iter().filter_map(all_with).find(|row: &Vec<f64>| row.len() >= 4)
    };
    let rows: Vec<Vec<f64>> = sample.iter().filter_map(|(_, text)| numbers_of(text)).collect();
    let is_unit = |values: &[f64]| (values.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 1e-3;
    let are_axes = |a: &[f64], b: &[f64]| {
        is_unit(&a[..3]) && is_unit(&b[..3]) && (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]).abs() < 1e-3
    };
    // TUM's rows end in a quaternion, and KITTI's are matrices, which some programs put after a time.
    let is_pose = |row: &Vec<f64>| match row.len() {
        7 | 8 => is_unit(&row[row.len() - 4..]),
        12 | 16 => are_axes(row, &row[4..]),
        13 | 17 => are_axes(&row[1..], &row[5..]),
        _ => false,
    };
    let are_matrices_of = |lines: usize| {
        let is_matrix = |rows: &[Vec<f64>]| are_axes(&rows[0], &rows[1]) && are_axes(&rows[1], &rows[2]);
        rows.len() >= lines && rows.iter().all(|row| row.len() == 4) && rows.chunks_exact(lines).all(is_matrix)
    };
    let firsts: Vec<f64> = rows.iter().map(|row| row[0]).collect();
    let starts_with_times = tick_slowly(&firsts) && firsts[0] > MIN_UNIX_TIME_S;
    (!rows.is_empty() && rows.iter().all(is_pose)) || are_matrices_of(4) || are_matrices_of(3) || starts_with_times
}
