//! Poses in a table whose header names the columns.

use std::f64::consts::TAU;
use std::path::Path;

use glam::{DQuat, DVec3, EulerRot};
use hedgehop_formats::{Column, Row, Table};

use super::{PoseList, from_matrix, from_quaternion, unnamed_time_s};
use crate::track::Pose;

type Names = &'static [&'static str];

const POSITION: [Names; 3] = [
    &["x", "easting", "east", "tx", "px", "pos_x", "position_x"],
    &["y", "northing", "north", "ty", "py", "pos_y", "position_y"],
    &["z", "height", "elevation", "altitude", "alt", "up", "tz", "pz", "pos_z", "position_z", "h"],
];
const QUATERNION: [Names; 4] = [
    &["qx", "quat_x", "orientation_x"],
    &["qy", "quat_y", "orientation_y"],
    &["qz", "quat_z", "orientation_z"],
    &["qw", "quat_w", "orientation_w"],
];
/// A heading is not taken for a yaw, since it turns the other way and from north.
const ANGLES: [Names; 3] = [&["roll"], &["pitch"], &["yaw"]];
const MATRIX: [Names; 12] = [
    &["gt00", "t00"],
    &["gt01", "t01"],
    &["gt02", "t02"],
    &["gt03", "t03"],
    &["gt10", "t10"],
    &["gt11", "t11"],
    &["gt12", "t12"],
    &["gt13", "t13"],
    &["gt20", "t20"],
    &["gt21", "t21"],
    &["gt22", "t22"],
    &["gt23", "t23"],
];
/// `rostopic` gives the time of the recording first, and the message's own stamp after it.
const TIME: Names = &["header_stamp", "gps_time", "time", "timestamp", "stamp", "t", "gps_seconds", "sow"];
const SCAN: Names = &["reading", "file", "filename"];
const GEOGRAPHIC: [Names; 2] = [&["latitude", "lat"], &["longitude", "lon", "long"]];
const MAX_HEADING_LINES: usize = 50;

/// Returns the text with the headings of EuRoC, `rostopic` and the like in plain words, and its lines where they were.
pub(super) fn with_plain_headings(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for (number, line) in text.split_inclusive('\n').enumerate() {
        if number >= MAX_HEADING_LINES {
            plain.push_str(line);
            continue;
        }
        // A comment may introduce the names, as in "# columns: t x y z".
        let is_comment = line.trim_start().starts_with(['#', '%', '/']);
        let line =
            line.rsplit_once(':').filter(|_| is_comment).map_or(line.to_owned(), |(_, names)| format!("#{names}"));
        for piece in
            line.split_inclusive(|mark: char| mark.is_whitespace() || matches!(mark, ',' | ';' | '|' | '"' | '[' | '('))
        {
            let word = piece.trim_start_matches(['#', '%', '/']).trim_end_matches(|mark: char| !mark.is_alphanumeric());
            match plain_heading(&word.to_lowercase()) {
                Some(name) => plain.push_str(&piece.replacen(word, &name, 1)),
                None => plain.push_str(piece),
            }
        }
    }
    plain
}

/// Reads a path such as `field.pose.pose.position.x`, or one of EuRoC's names such as `q_RS_w`.
fn plain_heading(word: &str) -> Option<String> {
    let parts: Vec<_> = word.split(['.', '_', '/']).collect();
    match parts[..] {
        [.., "header", "stamp"] => Some("header_stamp".to_owned()),
        [.., "position" | "translation", axis @ ("x" | "y" | "z")] | ["p", _, _, axis @ ("x" | "y" | "z")] => {
            Some(format!("p{axis}"))
        }
        [.., "orientation" | "rotation", axis @ ("w" | "x" | "y" | "z")] | ["q", _, axis @ ("w" | "x" | "y" | "z")] => {
            Some(format!("q{axis}"))
        }
        _ => None,
    }
}

pub(super) fn find(text: &str) -> Option<Table<'_>> {
    [&POSITION[..], &MATRIX, &GEOGRAPHIC].into_iter().find_map(|required| Table::find(text, required))
}

pub(super) fn names_scans(table: &Table) -> bool {
    !matches!(table.column(SCAN), Ok(None))
}

pub(super) fn read(table: &Table, list: &mut PoseList) -> Result<(), String> {
    if let Some(time) = table.column(TIME)? {
        let unit_s = factor(&time, "s")?;
        for row in table.rows() {
            let value = table.number(&row, &time)?;
            list.times_s.push(if time.unit.is_none() { unnamed_time_s(value) } else { value * unit_s });
        }
    }
    if let Some(scan) = table.column(SCAN)? {
        let folder = list.path.parent().unwrap_or(Path::new(""));
        // The list may have been written on Windows.
        list.scans = table.rows().map(|row| folder.join(row.text(&scan).replace('\\', "/"))).collect();
    }
    if let Some(matrix) = columns(table, MATRIX)? {
        for row in table.rows() {
            list.poses.push(from_matrix(&numbers(table, &row, &matrix)?).map_err(|cause| at_line(&row, cause))?);
        }
        return Ok(());
    }
    let position = columns(table, POSITION)?
        .ok_or("has latitude and longitude; export it as x, y and z in the cloud's coordinate system")?;
    let [x, y, z] = position.each_ref().map(|column| factor(column, "m"));
    let unit_m = DVec3::new(x?, y?, z?);
    list.names_its_units = position.iter().all(|column| column.unit.is_some());
    for row in table.rows() {
        let position_m = DVec3::from(numbers(table, &row, &position)?) * unit_m;
        list.poses.push(Pose { position_m, ..Pose::IDENTITY });
    }
    list.rotation_error = read_rotations(table, &mut list.poses).err();
    Ok(())
}

fn read_rotations(table: &Table, poses: &mut [Pose]) -> Result<(), String> {
    if let Some(quaternion) = columns(table, QUATERNION)? {
        for (row, pose) in table.rows().zip(poses) {
            let rotation = DQuat::from_array(numbers(table, &row, &quaternion)?);
            *pose = from_quaternion(pose.position_m, rotation).map_err(|cause| at_line(&row, cause))?;
        }
        return Ok(());
    }
    let angles = columns(table, ANGLES)?
        .ok_or("has no rotations; add columns qx, qy, qz and qw, or roll_deg, pitch_deg and yaw_deg")?;
    let rows: Vec<_> = table.rows().map(|row| numbers(table, &row, &angles)).collect::<Result<_, _>>()?;
    let unnamed = rows.iter().flat_map(|row| row.iter().zip(&angles)).filter(|(_, column)| column.unit.is_none());
    let largest = unnamed.fold(0.0, |largest, (angle, _)| angle.abs().max(largest));
    if largest > 0.0 && largest < TAU + 0.1 {
        return Err("has angles that may be degrees or radians; name the columns like yaw_deg or yaw_rad".to_owned());
    }
    let [roll, pitch, yaw] = angles.each_ref().map(|column| factor(column, "deg"));
    let unit_rad = DVec3::new(roll?, pitch?, yaw?).map(f64::to_radians);
    for (row, pose) in rows.into_iter().zip(poses) {
        let [roll_rad, pitch_rad, yaw_rad] = (DVec3::from(row) * unit_rad).to_array();
        pose.rotation = DQuat::from_euler(EulerRot::ZYX, yaw_rad, pitch_rad, roll_rad);
    }
    Ok(())
}

/// `None` unless the table has them all.
fn columns<const COUNT: usize>(table: &Table, names: [Names; COUNT]) -> Result<Option<[Column; COUNT]>, String> {
    let found: Vec<_> = names.iter().filter_map(|names| table.column(names).transpose()).collect::<Result<_, _>>()?;
    Ok(found.try_into().ok())
}

fn numbers<const COUNT: usize>(table: &Table, row: &Row, columns: &[Column; COUNT]) -> Result<[f64; COUNT], String> {
    let mut numbers = [0.0; COUNT];
    for (number, column) in numbers.iter_mut().zip(columns) {
        *number = table.number(row, column)?;
    }
    Ok(numbers)
}

fn factor(column: &Column, base: &str) -> Result<f64, String> {
    column.factor_to(base).ok_or_else(|| {
        let (number, unit) = (column.index + 1, column.unit.as_deref().unwrap_or_default());
        format!("column {number} is in \"{unit}\", which cannot be turned into {base}; export it in {base}")
    })
}

fn at_line(row: &Row, cause: &str) -> String {
    format!("line {}: {cause}", row.line)
}
