//! Works out from a text cloud's first lines which column is which.

use super::Line;
use super::cells::{cells, is_comment};
use crate::cloud::GIVE_UNITS;
use crate::cloud::units::{Horizontal, Units};
use crate::table::{Column, DELIMITERS, Header, MAX_TITLE_ROWS, loose_number};

const X: &[&str] = &["x", "easting", "east", "pos_x", "position_x", "point_x", "x_coord", "coord_x", "e"];
const Y: &[&str] = &["y", "northing", "north", "pos_y", "position_y", "point_y", "y_coord", "coord_y", "n"];
const Z: &[&str] = &[
    "z",
    "elevation",
    "elev",
    "height",
    "altitude",
    "alt",
    "up",
    "pos_z",
    "position_z",
    "point_z",
    "z_coord",
    "coord_z",
    "h",
];
const LONGITUDE: &[&str] = &["longitude", "lon", "long", "lng"];
const LATITUDE: &[&str] = &["latitude", "lat"];
const CLASS: &[&str] = &["classification", "class"];
const TIME: &[&str] = &["gps_time", "time", "timestamp", "t"];
const MAX_COLUMNS: usize = 1000;
const ADD_HEADER: &str = "put a header row above the points that names x, y and z";

pub(super) struct Layout {
    pub(super) delimiter: u8,
    /// The columns' names, which are made up if the file has no header.
    pub(super) header: Header,
    /// The header's text, which is empty if the file has none.
    pub(super) header_text: String,
    pub(super) first_line: usize,
    pub(super) position: [Column; 3],
    pub(super) class: Option<Column>,
    pub(super) time: Option<Column>,
    /// PTS files put the number of points above each scan.
    pub(super) has_counts: bool,
    pub(super) warning: Option<String>,
    is_geographic: bool,
}

impl Layout {
    pub(super) fn of(sample: &[Line]) -> Result<Self, String> {
        let first_numbers =
            sample.iter().enumerate().find_map(|(at, (_, text))| Some((at, delimiter_of_numbers(text)?)));
        let mut layout = match (find_header(sample), first_numbers) {
            (Some((header, delimiter, text)), _) => Self::with_header(header, delimiter, text, sample)?,
            (None, Some((at, delimiter))) => Self::without_header(&sample[..at], &sample[at..], delimiter)?,
            (None, None) => return Err(why_no_points(sample)),
        };
        let rows = sample.iter().filter(|(number, text)| *number >= layout.first_line && !is_comment(text));
        layout.header.learn(rows.flat_map(|(_, text)| cells(text, layout.delimiter)));
        Ok(layout)
    }

    /// A row of units may follow the header, and so may the count of points that CloudCompare writes.
    fn with_header(mut header: Header, delimiter: u8, header_text: &str, sample: &[Line]) -> Result<Self, String> {
        let (header_line, mut first_line) = (header.line, header.line + 1);
        for (line, text) in sample.iter().filter(|(line, _)| *line > header_line).take(2) {
            if !(text.trim().parse::<u64>().is_ok() || header.take_units(cells(text, delimiter), delimiter)) {
                break;
            }
            first_line = line + 1;
        }
        Ok(Self { first_line, ..Self::new(header, delimiter, header_text)? })
    }

    fn new(header: Header, delimiter: u8, header_text: &str) -> Result<Self, String> {
        let is_geographic = !(header.has(X) && header.has(Y));
        let [x, y] = if is_geographic { [LONGITUDE, LATITUDE] } else { [X, Y] };
        let required = |names| header.column(names)?.ok_or_else(|| format!("lacks a column; {ADD_HEADER}"));
        Ok(Self {
            delimiter,
            header_text: header_text.to_owned(),
            first_line: header.line + 1,
            position: [required(x)?, required(y)?, required(Z)?],
            class: header.column(CLASS)?,
            time: header.column(TIME).unwrap_or(None),
            has_counts: false,
            warning: None,
            is_geographic,
            header,
        })
    }

    /// The first three columns are x, y and z, unless something speaks against it.
    fn without_header(titles: &[Line], rows: &[Line], delimiter: u8) -> Result<Self, String> {
        let (first_line, first_row) = (rows[0].0, &rows[0].1);
        let width = filled(&cells(first_row, delimiter).collect::<Vec<_>>());
        if let Some((line, text)) = titles.iter().rev().find(|(_, text)| !is_comment(text)) {
            check_is_title(*line, text, delimiter, width)?;
        }
        let rows: Vec<Vec<f64>> = (rows.iter().filter(|(_, text)| !is_comment(text)))
            .map(|(_, text)| cells(text, delimiter).map_while(loose_number).collect())
            .collect();
        let points: Vec<_> = rows.iter().filter(|row| row.len() >= 3).collect();
        if titles.iter().filter(|(_, text)| !is_comment(text)).count() > points.len() + 2 {
            return Err(format!("is not a point cloud: it is mostly words; check the path, or {ADD_HEADER}"));
        }
        let counts_up = points.windows(2).all(|pair| pair[1][0] == pair[0][0] + 1.0 && pair[1][1] != pair[0][1]);
        if points.len() > 2 && points[0].len() > 3 && counts_up {
            return Err(format!("has no header, and its first column seems to number the points; {ADD_HEADER}"));
        }
        let names = ["x", "y", "z"].into_iter().chain(std::iter::repeat("")).take(width);
        let mut layout = Self::new(Header::new(names, delimiter, first_line - 1), delimiter, "")?;
        layout.has_counts = titles.iter().any(|(_, text)| text.trim().parse::<u64>().is_ok());
        if delimiter == b',' && width >= 6 && points.iter().all(|row| row.iter().all(|value| value.fract() == 0.0)) {
            let warning = "has only whole numbers between its commas, and the first three are read as x, y and z";
            layout.warning = Some(format!("{warning}; if some commas mark decimals, save it with decimal points"));
        }
        Ok(layout)
    }

    pub(super) fn check_width(&self, line: usize, row: &[&str]) -> Result<(), String> {
        let (found, expected) = (filled(row), self.header.headings.len());
        // Where spaces part the values, a missing one shifts the rest.
        let is_short = self.delimiter == b' ' && found < expected;
        match self.header_text.is_empty() {
            true if found > expected || is_short => Err(format!(
                "line {line} has {found} values and line {} has {expected}; give every row the same columns, \
                 and write 1.5, not 1,5",
                self.first_line
            )),
            false if is_short && self.position.iter().any(|column| column.index > 2) => {
                Err(format!("line {line} has {found} values for {expected} names; fill it in or delete the row"))
            }
            _ => self.header.check_width(line, row.iter().copied()),
        }
    }

    /// What the headings say, if anything.
    pub(super) fn units(&self) -> Result<Option<Units>, String> {
        let [x, y, z] = &self.position;
        let length_m = |column: &Column| {
            let unknown = |unit| format!("line {}: \"{unit}\" is not a known length; {GIVE_UNITS}", self.header.line);
            column.unit.as_ref().map(|unit| column.factor_to("m").ok_or_else(|| unknown(unit))).transpose()
        };
        if x.unit.is_some() && y.unit.is_some() && x.unit != y.unit {
            return Err(format!(
                "line {}: x and y are in different units; correct it, or {GIVE_UNITS}",
                self.header.line
            ));
        }
        let across = if x.unit.is_some() { x } else { y };
        let horizontal = match across.unit.as_deref() {
            Some("deg") => Some(Horizontal::Degrees),
            None | Some("wgs84" | "wgs 84") if self.is_geographic => Some(Horizontal::Degrees),
            _ => length_m(across)?.map(Horizontal::Metres),
        };
        let vertical_m = length_m(z)?;
        if horizontal.is_none() && vertical_m.is_some_and(|unit_m| unit_m != 1.0) {
            return Err(format!("line {}: heights have a unit but x and y have none; {GIVE_UNITS}", self.header.line));
        }
        Ok(horizontal.map(|horizontal| Units::new(horizontal, vertical_m)))
    }
}

fn why_no_points(sample: &[Line]) -> String {
    let is_numeric = |text: &str| !text.contains(char::is_alphabetic) && text.contains(char::is_numeric);
    match sample.last().filter(|(_, text)| is_numeric(text)) {
        Some((line, text)) => format!(
            "line {line} ({:?}) does not start with three plain numbers; write x, y and z like 1234.5, \
             with no grouping of thousands",
            text.chars().take(60).collect::<String>()
        ),
        None => "is not a point cloud: it has neither a header that names x, y and z nor rows that start with three \
                 numbers; check the path, or add the header"
            .to_owned(),
    }
}

/// The last row above the numbers that names the coordinates, since a title may name them too.
fn find_header(sample: &[Line]) -> Option<(Header, u8, &str)> {
    let mut found: Option<(Header, u8, &str)> = None;
    for (at, (line, text)) in sample.iter().enumerate() {
        let starts_points = match &found {
            Some((_, delimiter, _)) => !is_comment(text) && numbers_in(text, *delimiter) >= 2,
            None => at >= MAX_TITLE_ROWS && delimiter_of_numbers(text).is_some(),
        };
        if starts_points {
            break;
        }
        let header_with = |delimiter| {
            let header = Header::new(cells(text, delimiter).take(MAX_COLUMNS), delimiter, *line);
            let is_header = names_position(&header) && heads(&header, delimiter, &sample[at + 1..]);
            is_header.then_some((header, delimiter, text.as_str()))
        };
        if text.contains(char::is_alphabetic) && found.as_ref().is_none_or(|(_, _, earlier)| earlier != text) {
            found = DELIMITERS.into_iter().find_map(header_with).or(found);
        }
    }
    found
}

fn names_position(header: &Header) -> bool {
    header.has(Z) && [[X, Y], [LONGITUDE, LATITUDE]].iter().any(|[x, y]| header.has(x) && header.has(y))
}

/// Tells a header from a sentence about x, y and z, which has no row of numbers as wide as itself under it.
fn heads(header: &Header, delimiter: u8, below: &[Line]) -> bool {
    let mut rows = below.iter().filter(|(_, text)| !is_comment(text)).take(MAX_TITLE_ROWS).peekable();
    let fits = |row: &str| match delimiter {
        b' ' => cells(row, delimiter).count() >= header.headings.len() && numbers_in(row, delimiter) >= 2,
        _ => cells(row, delimiter).count() >= 3,
    };
    rows.peek().is_none() || rows.any(|(_, row)| fits(row))
}

pub(super) fn numbers_in(text: &str, delimiter: u8) -> usize {
    cells(text, delimiter).filter_map(loose_number).count()
}

/// The delimiter under which a line starts with three numbers.
fn delimiter_of_numbers(text: &str) -> Option<u8> {
    DELIMITERS.into_iter().find(|&delimiter| cells(text, delimiter).take(3).filter_map(loose_number).count() == 3)
}

/// Refuses to pass over a damaged first row, or a header whose names are not known.
fn check_is_title(line: usize, text: &str, delimiter: u8, width: usize) -> Result<(), String> {
    let row: Vec<_> = cells(text, delimiter).take(MAX_COLUMNS).collect();
    let header = Header::new(row.iter().copied(), delimiter, line);
    let is_as_wide = filled(&row) == width;
    if row.iter().take(3).copied().filter_map(loose_number).count() == 2 {
        return Err(format!("line {line} does not start with three numbers; correct or delete it"));
    }
    if (is_as_wide && delimiter != b' ') || [X, Y, LONGITUDE, LATITUDE].iter().any(|names| header.has(names)) {
        let remedy = "name them so, or easting, northing and height, or longitude, latitude and height";
        return Err(format!("line {line} looks like a header, but does not name all of x, y and z; {remedy}"));
    }
    Ok(())
}

/// How many cells there are, less empty ones at the end.
fn filled(row: &[&str]) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}
