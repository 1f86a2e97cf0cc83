//! XYZ and CSV text, one point a line.

mod cells;
mod layout;
mod strays;

use glam::DVec3;

use super::Units;
use super::tile::{Points, RawPoint, Tile};
use crate::table::{Column, loose_number};
use crate::text::Lines;
use cells::{cells, is_comment};
use layout::Layout;

/// How many lines the layout is judged by.
const SAMPLE_LINES: usize = 300;
const SAMPLE_BYTES: usize = 1 << 20;

const POSE_TABLE: &str = "is a pose table (a trajectory), not a point cloud; give it to `hedgehop map` as --trajectory, \
                          with the scans. If it does hold points, give it a name like points.xyz";

/// A line's number and text.
type Line = (usize, String);

/// With `is_named_as_points`, a file that can be read as points is never taken for a pose table.
pub(super) fn open(mut lines: Lines, given: Option<Units>, is_named_as_points: bool) -> Result<Tile, String> {
    let (mut sample, mut sample_bytes) = (Vec::new(), 0);
    while sample.len() < SAMPLE_LINES && sample_bytes < SAMPLE_BYTES && lines.advance()? {
        sample.push((lines.number, lines.text().to_owned()));
        sample_bytes += lines.text().len();
    }
    let layout = Layout::of(&sample);
    if strays::is_pose_table(layout.as_ref().ok(), &sample, is_named_as_points) {
        return Err(POSE_TABLE.to_owned());
    }
    let layout = layout?;
    let units = if given.is_some() { given } else { layout.units()? };
    let is_notes = strays::is_notes(&layout, &sample);
    sample.retain(|(number, _)| *number >= layout.first_line);
    let warnings = Vec::from_iter(layout.warning.clone());
    let format = if layout.delimiter == b' ' { "XYZ" } else { "CSV" };
    let points = TextPoints { layout, sample: sample.into_iter(), lines };
    Ok(Tile { units, is_notes, warnings, ..Tile::new(format, points) })
}

struct TextPoints {
    layout: Layout,
    sample: std::vec::IntoIter<Line>,
    lines: Lines,
}

impl Points for TextPoints {
    fn next(&mut self) -> Result<Option<RawPoint>, String> {
        loop {
            let point = match self.sample.next() {
                Some((number, text)) => point_in(&self.layout, number, &text)?,
                None if self.lines.advance()? => point_in(&self.layout, self.lines.number, self.lines.text())?,
                None => return Ok(None),
            };
            if point.is_some() {
                return Ok(point);
            }
        }
    }
}

/// `None` for a line that is not meant as a point.
fn point_in(layout: &Layout, line: usize, text: &str) -> Result<Option<RawPoint>, String> {
    // Files that were joined end to end repeat their header.
    if is_comment(text) || text == layout.header_text {
        return Ok(None);
    }
    let mut row = Vec::with_capacity(layout.header.headings.len() + 1);
    row.extend(cells(text, layout.delimiter));
    let is_count = layout.has_counts && text.trim().parse::<u64>().is_ok();
    if is_count || row.iter().all(|cell| cell.is_empty()) {
        return Ok(None);
    }
    layout.check_width(line, &row)?;
    let cell = |column: &Column| row.get(column.index).copied();
    // Data frames write a missing number as nothing.
    if layout.position.iter().all(|column| cell(column) == Some("")) {
        return Ok(Some(RawPoint::new(DVec3::NAN, None, None)));
    }
    let [x, y, z] =
        layout.position.each_ref().map(|column| layout.header.number(line, column.index, cell(column).unwrap_or("")));
    // A class in words or a time as a date is no reason to refuse the point.
    let optional = |column: &Option<Column>| loose_number(cell(column.as_ref()?)?);
    let time_s = optional(&layout.time).and_then(|time| Some(time * layout.time.as_ref()?.factor_to("s")?));
    Ok(Some(RawPoint::new(DVec3::new(x?, y?, z?), optional(&layout.class), time_s)))
}
