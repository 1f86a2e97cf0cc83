//! Tables of numbers in CSV, as spreadsheets save them.

mod header;
mod heading;

use csv::{ReaderBuilder, StringRecord, Trim};

pub use header::Column;
pub(crate) use header::{Header, loose_number};

pub(crate) const DELIMITERS: [u8; 5] = *b";\t|, ";
/// How far down to look for the header, past titles and notes.
pub(crate) const MAX_TITLE_ROWS: usize = 50;

/// The rows under a header, in text from [`read_text`](crate::read_text).
///
/// Names match in any letter case, with or without a unit: `x` finds `X (m)`, `x[m]` and `x_m`. Errors are messages,
/// for the caller to attach to a path.
pub struct Table<'text> {
    header: Header,
    /// The line of the header, or of the row of units under it.
    last_header_line: usize,
    delimiter: u8,
    text: &'text str,
}

/// A row that is not blank.
pub struct Row {
    /// The row's line number, counted from 1 as editors do.
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    /// The text in one cell, trimmed. Empty if the row is too short to have it.
    pub fn text(&self, column: &Column) -> &str {
        self.cells.get(column.index).unwrap_or("")
    }
}

impl<'text> Table<'text> {
    /// Finds the first row that, under some delimiter, has one name from each of the `required` lists.
    pub fn find(text: &'text str, required: &[&[&str]]) -> Option<Self> {
        let header_with = |delimiter| {
            let mut headers =
                rows_of(text, delimiter).take(MAX_TITLE_ROWS).map(|row| Header::new(&row.cells, delimiter, row.line));
            let header = headers.find(|header| required.iter().all(|names| header.has(names)))?;
            Some(Self { last_header_line: header.line, header, delimiter, text })
        };
        let mut table = DELIMITERS.into_iter().find_map(header_with)?;
        let header_line = table.header.line;
        for (number, row) in rows_of(text, table.delimiter).filter(|row| row.line > header_line).enumerate() {
            if number == 0 && table.header.take_units(row.cells.iter(), table.delimiter) {
                table.last_header_line = row.line;
            }
            table.header.learn(row.cells.iter());
        }
        Some(table)
    }

    /// The column with the first of `names` that the header has. Refused if two columns have that name.
    pub fn column(&self, names: &[&str]) -> Result<Option<Column>, String> {
        self.header.column(names)
    }

    /// The rows after the header, without comments.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let is_comment = |row: &Row| row.cells.get(0).is_some_and(|cell| cell == "#" || cell.starts_with("# "));
        rows_of(self.text, self.delimiter).filter(move |row| row.line > self.last_header_line && !is_comment(row))
    }

    /// The finite number in one cell, in the column's own unit.
    pub fn number(&self, row: &Row, column: &Column) -> Result<f64, String> {
        self.header.check_width(row.line, row.cells.iter())?;
        match self.header.number(row.line, column.index, row.text(column))? {
            number if number.is_finite() => Ok(number),
            _ => Err(self.header.not_a_number(row.line, column.index, row.text(column))),
        }
    }
}

fn rows_of(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(Trim::All).delimiter(delimiter);
    // Reading valid text from memory, with rows of any length, cannot fail.
    builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok).filter_map(move |mut cells| {
        // A record's position is that of any empty lines before it.
        let start = cells.position()?;
        let empty_lines = text.get(start.byte() as usize..)?.bytes().take_while(|&byte| byte == b'\n').count();
        let line = start.line() as usize + empty_lines;
        if delimiter == b' ' {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        cells.iter().any(|cell| !cell.is_empty()).then_some(Row { line, cells })
    })
}
