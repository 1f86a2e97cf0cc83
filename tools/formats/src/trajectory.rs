//! `trajectory.csv`: a vehicle's state over time.

use std::path::Path;

use glam::DVec3;

use crate::table::{Column, Row, Table};
use crate::{FileError, read_text};

const COLUMNS: [&str; 8] = ["t", "x", "y", "z", "vx", "vy", "vz", "heading_deg"];
/// The names that each of those may go by, and the unit that it is converted to.
const NAMES: [(&[&str], &str); 8] = [
    (&["t", "time", "timestamp", "gps_time"], "s"),
    (&["x", "easting", "east"], "m"),
    (&["y", "northing", "north"], "m"),
    (&["z", "up", "elevation", "altitude", "alt", "height"], "m"),
    (&["vx"], "m/s"),
    (&["vy"], "m/s"),
    (&["vz"], "m/s"),
    (&["heading_deg", "heading"], "deg"),
];
/// Below this ground speed the direction of travel is noise, so a derived heading is held.
const MIN_HEADING_SPEED_MPS: f64 = 0.05;

/// A vehicle's state at one instant: x east, y north, z up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TrajectoryRow {
    /// Time since any fixed instant.
    pub time_s: f64,
    /// Position in the world's coordinates.
    pub position_m: DVec3,
    /// Velocity over the ground.
    pub velocity_mps: DVec3,
    /// Where the nose points, clockwise from north.
    pub heading_deg: f64,
}

/// The rows as CSV under the header `t,x,y,z,vx,vy,vz,heading_deg`, to four decimal places.
pub fn trajectory_csv(rows: &[TrajectoryRow]) -> String {
    let mut csv = COLUMNS.join(",") + "\n";
    for TrajectoryRow { time_s, position_m: at, velocity_mps: velocity, heading_deg } in rows {
        let values = [*time_s, at.x, at.y, at.z, velocity.x, velocity.y, velocity.z, *heading_deg];
        csv += &values.map(|value| format!("{value:.4}").replace("-0.0000", "0.0000")).join(",");
        csv.push('\n');
    }
    csv
}

/// Reads a CSV with at least the columns `t`, `x`, `y` and `z`, in any order and case.
///
/// Common other names, such as `time` and `easting`, are known, and a unit in a heading is converted.
///
/// Without `vx`, `vy` and `vz`, velocity comes from the neighbouring rows. Without `heading_deg`, the heading is the
/// direction of travel.
pub fn read_trajectory(path: &Path) -> Result<Vec<TrajectoryRow>, FileError> {
    parse(&read_text(path)?).map_err(|message| FileError::new(path, message))
}

fn parse(text: &str) -> Result<Vec<TrajectoryRow>, String> {
    let no_header = "has no header row with the columns t, x, y and z; add one, such as `t,x,y,z`";
    let table = Table::find(text, &NAMES.map(|(names, _)| names)[..4]).ok_or(no_header)?;
    let mut columns = [const { None }; 8];
    for (found, (names, unit)) in columns.iter_mut().zip(NAMES) {
        let Some(column) = table.column(names)? else { continue };
        let factor = column.factor_to(unit).ok_or_else(|| {
            let written = column.unit.as_deref().unwrap_or_default();
            format!("`{}` is in \"{written}\", which cannot be converted to {unit}; correct the header", names[0])
        })?;
        *found = Some((column, factor));
    }
    let mut rows: Vec<TrajectoryRow> = Vec::new();
    for record in table.rows() {
        let row = parse_row(&table, &record, &columns)?;
        if let Some(previous) = rows.last().filter(|previous| row.time_s <= previous.time_s) {
            return Err(format!(
                "line {}: time {} s does not come after {} s; sort the rows by t and remove repeats",
                record.line, row.time_s, previous.time_s
            ));
        }
        rows.push(row);
    }
    if rows.is_empty() {
        return Err("has a header but no rows; check that the flight was saved whole".to_owned());
    }
    let [_, _, _, _, vx, vy, vz, heading] = columns;
    for (axis, column) in [vx, vy, vz].into_iter().enumerate() {
        if column.is_none() {
            derive_velocity(&mut rows, axis);
        }
    }
    if heading.is_none() {
        derive_heading(&mut rows);
    }
    Ok(rows)
}

fn parse_row(table: &Table, record: &Row, columns: &[Option<(Column, f64)>; 8]) -> Result<TrajectoryRow, String> {
    let mut values = [0.0; 8];
    for (value, column) in values.iter_mut().zip(columns) {
        if let Some((column, factor)) = column {
            *value = table.number(record, column)? * factor;
        }
    }
    let [time_s, x, y, z, vx, vy, vz, heading_deg] = values;
    Ok(TrajectoryRow { time_s, position_m: DVec3::new(x, y, z), velocity_mps: DVec3::new(vx, vy, vz), heading_deg })
}

fn derive_velocity(rows: &mut [TrajectoryRow], axis: usize) {
    for index in 0..rows.len() {
        let (before, after) = (rows[index.saturating_sub(1)], rows[(index + 1).min(rows.len() - 1)]);
        if after.time_s > before.time_s {
            let travel_m = after.position_m[axis] - before.position_m[axis];
            rows[index].velocity_mps[axis] = travel_m / (after.time_s - before.time_s);
        }
    }
}

fn derive_heading(rows: &mut [TrajectoryRow]) {
    let course_deg = |row: &TrajectoryRow| {
        let velocity = row.velocity_mps.truncate();
        (velocity.length() >= MIN_HEADING_SPEED_MPS)
            .then(|| velocity.x.atan2(velocity.y).to_degrees().rem_euclid(360.0))
    };
    let mut heading_deg = rows.iter().find_map(course_deg).unwrap_or(0.0);
    for row in rows {
        heading_deg = course_deg(row).unwrap_or(heading_deg);
        row.heading_deg = heading_deg;
    }
}
