//! Tables of numbers in CSV, as spreadsheets save them.

use csv::{ReaderBuilder, StringRecord, Trim};

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// How far down to look for the header, past titles and notes.
const MAX_TITLE_ROWS: usize = 50;

/// The rows under a header. Errors are messages, for the caller to attach to a path.
pub(crate) struct Table<'text> {
    names: Vec<String>,
    delimiter: u8,
    comma_is_decimal: bool,
    header_line: usize,
    text: &'text str,
}

/// A row that is not blank.
pub(crate) struct Row {
    /// Counted from 1, as editors do.
    pub(crate) line: usize,
    cells: StringRecord,
}

impl<'text> Table<'text> {
    /// Finds the first row that holds all the `required` names under some delimiter.
    pub(crate) fn find(text: &'text str, required: &[&str]) -> Option<Self> {
        let header_with = |delimiter| {
            rows_of(text, delimiter).take(MAX_TITLE_ROWS).find_map(|row| {
                // NumPy starts its header with "# ", which is a cell of its own if spaces are the delimiter.
                let marks = usize::from(delimiter == b' ' && row.cells.get(0) == Some("#"));
                let names = row.cells.iter().skip(marks).map(column_name).collect();
                let table = Self { names, delimiter, comma_is_decimal: false, header_line: row.line, text };
                required.iter().all(|name| table.column(name).is_some()).then_some(table)
            })
        };
        let table = DELIMITERS.into_iter().find_map(header_with)?;
        // Spreadsheets use semicolons just where the comma is the decimal mark.
        let comma_is_decimal =
            table.delimiter == b';' || table.rows().any(|row| row.cells.iter().any(proves_decimal_comma));
        Some(Self { comma_is_decimal, ..table })
    }

    /// The position of the column with this lower-case name.
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|found| found == name)
    }

    /// Refuses a header that names one of `used` twice, since either column could be the one meant.
    pub(crate) fn check_unique(&self, used: &[&str]) -> Result<(), String> {
        match used.iter().find(|name| self.names.iter().filter(|found| found == name).count() > 1) {
            Some(name) => Err(format!("line {}: two columns are named `{name}`; rename one", self.header_line)),
            None => Ok(()),
        }
    }

    /// The rows after the header, without comments.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row> {
        let is_comment = |row: &Row| row.cells.get(0).is_some_and(|cell| cell == "#" || cell.starts_with("# "));
        rows_of(self.text, self.delimiter).filter(move |row| row.line > self.header_line && !is_comment(row))
    }

    /// The finite number in one cell.
    pub(crate) fn number(&self, row: &Row, column: usize) -> Result<f64, String> {
        let (line, name) = (row.line, &self.names[column]);
        if row.cells.iter().skip(self.names.len()).any(|cell| !cell.is_empty()) {
            return Err(format!("line {line} has more values than the header has names; write 1.5, not 1,5"));
        }
        let cell = row.cells.get(column).unwrap_or("");
        if cell.is_empty() {
            return Err(format!("line {line} has no value for `{name}`; fill it in or delete the row"));
        }
        if !self.comma_is_decimal && may_group_thousands(cell) {
            return Err(format!(
                "line {line}: the comma in `{name}` = \"{cell}\" may mark decimals or thousands; \
                 save the numbers with a decimal point and no grouping"
            ));
        }
        let plain = cell.replace(',', ".").replace('\u{2212}', "-");
        plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
            format!("line {line}: `{name}` is \"{cell}\", not a finite number; write it like 1234.5 or delete the row")
        })
    }
}

/// "Heading Deg" is `heading_deg`.
fn column_name(cell: &str) -> String {
    cell.trim_start_matches(['#', ' ']).to_lowercase().replace([' ', '-'], "_")
}

/// Whether `cell` reads like "1,234", which is 1234 in some places and 1.234 in others.
fn may_group_thousands(cell: &str) -> bool {
    let parts = cell.trim_start_matches(['-', '+', '\u{2212}']).split_once(',');
    parts.is_some_and(|(head, tail)| (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3)
}

fn proves_decimal_comma(cell: &str) -> bool {
    cell.contains(',') && !may_group_thousands(cell) && cell.replace(',', ".").parse::<f64>().is_ok()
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
