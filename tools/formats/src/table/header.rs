//! A table's header, and the numbers in the cells under it.

use super::heading::{Heading, symbol_of};

/// A column that was found by name.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// Its place in a row, counted from 0.
    pub index: usize,
    /// The unit in its heading, or in a row of units under that. Known ones are spelt `m`, `cm`, `mm`, `km`, `ft`,
    /// `us-ft`, `deg`, `rad`, `s`, `ms`, `us`, `ns`, `min`, `m/s`, `ft/s`, `km/h`, `mph` and `kn`.
    /// Anything else in brackets is given in lower case.
    pub unit: Option<String>,
}

impl Column {
    /// What one of its units is in metres, seconds, metres a second or degrees, whichever `base` names: `m`, `s`,
    /// `m/s` or `deg`. A column without a unit is in that one already. `None` for a unit of another kind.
    pub fn factor_to(&self, base: &str) -> Option<f64> {
        Some(match (base, self.unit.as_deref().unwrap_or(base)) {
            (base, unit) if base == unit => 1.0,
            ("m", "cm") => 0.01,
            ("m", "mm") | ("s", "ms") => 1e-3,
            ("m", "km") => 1e3,
            ("m", "ft") | ("m/s", "ft/s") => crate::cloud::FOOT_M,
            ("m", "us-ft") => crate::cloud::US_SURVEY_FOOT_M,
            ("s", "us") => 1e-6,
            ("s", "ns") => 1e-9,
            ("s", "min") => 60.0,
            // `vx_ms` is a speed.
            ("m/s", "ms") => 1.0,
            ("m/s", "km/h") => 1.0 / 3.6,
            ("m/s", "mph") => 0.44704,
            ("m/s", "kn") => 1852.0 / 3600.0,
            ("deg", "rad") => 1f64.to_degrees(),
            _ => return None,
        })
    }
}

pub(crate) struct Header {
    pub(crate) headings: Vec<Heading>,
    pub(crate) line: usize,
    comma_is_decimal: bool,
    /// Some cell has a comma that can only mark decimals, so a point may group thousands.
    has_decimal_comma: bool,
}

impl Header {
    pub(crate) fn new<'cell>(cells: impl IntoIterator<Item = &'cell str>, delimiter: u8, line: usize) -> Self {
        let mut texts: Vec<String> = Vec::new();
        for cell in cells {
            // Spaces as the delimiter part a name from its unit, and a comment mark from the first name.
            match texts.last_mut() {
                Some(name) if delimiter == b' ' && (cell.starts_with(['(', '[']) || is_unclosed(name)) => {
                    name.push_str(cell);
                }
                None if delimiter == b' ' && is_comment_mark(cell) => {}
                _ => texts.push(cell.to_owned()),
            }
        }
        // Spreadsheets use semicolons just where the comma is the decimal mark.
        let comma_is_decimal = delimiter == b';';
        Self {
            headings: texts.iter().map(|text| Heading::new(text)).collect(),
            line,
            comma_is_decimal,
            has_decimal_comma: false,
        }
    }

    /// Takes the columns' units from the row under the header, if it is a row of units. Returns whether it is.
    pub(crate) fn take_units<'cell>(&mut self, cells: impl Iterator<Item = &'cell str>, delimiter: u8) -> bool {
        let mut cells: Vec<_> = cells.collect();
        if delimiter == b' ' && cells.first().is_some_and(|cell| is_comment_mark(cell)) {
            cells.remove(0);
        }
        let units: Vec<_> = cells
            .iter()
            .map(|cell| cell.trim_start_matches(['#', '%', '/', ' ', '(', '[']).trim_end_matches([')', ']']).trim())
            .collect();
        // Where spaces part the cells, a missing one would shift the units to other columns.
        let is_aligned = delimiter != b' ' || units.len() == self.headings.len();
        if !is_aligned
            || cells.iter().any(|cell| loose_number(cell).is_some())
            || !units.iter().any(|unit| symbol_of(unit).is_some())
        {
            return false;
        }
        for (heading, written) in
            self.headings.iter_mut().zip(units).filter(|(_, unit)| !matches!(*unit, "" | "-" | "1"))
        {
            let unit =
                symbol_of(written).map_or_else(|| written.to_lowercase().chars().take(40).collect(), str::to_owned);
            heading.unit = Some(match &heading.unit {
                // No reader knows this unit, so a column that contradicts itself is refused if it is used.
                Some(other) if *other != unit => format!("{other} or {unit}"),
                _ => unit,
            });
        }
        true
    }

    /// Learns the decimal mark from cells under the header.
    pub(crate) fn learn<'cell>(&mut self, mut cells: impl Iterator<Item = &'cell str>) {
        self.has_decimal_comma |= cells.any(proves_decimal_comma);
        self.comma_is_decimal |= self.has_decimal_comma;
    }

    pub(crate) fn has(&self, names: &[&str]) -> bool {
        !matches!(self.column(names), Ok(None))
    }

    pub(crate) fn column(&self, names: &[&str]) -> Result<Option<Column>, String> {
        for name in names {
            let mut found = self.headings.iter().enumerate().filter(|(_, heading)| heading.is_named(name));
            match (found.next(), found.next()) {
                (Some((index, heading)), None) => return Ok(Some(Column { index, unit: heading.unit.clone() })),
                (Some(_), Some(_)) => {
                    return Err(format!("line {}: two columns are named `{name}`; rename one", self.line));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    pub(crate) fn check_width<'cell>(
        &self,
        line: usize,
        cells: impl Iterator<Item = &'cell str>,
    ) -> Result<(), String> {
        if cells.skip(self.headings.len()).any(|cell| !cell.is_empty()) {
            return Err(format!("line {line} has more values than the header has names; write 1.5, not 1,5"));
        }
        Ok(())
    }

    /// The number in a cell of column `index`, finite or not.
    pub(crate) fn number(&self, line: usize, index: usize, cell: &str) -> Result<f64, String> {
        let point_is_ambiguous = self.has_decimal_comma && may_group_thousands(cell, '.');
        if let (Ok(number), false) = (cell.parse(), point_is_ambiguous) {
            return Ok(number);
        }
        let name = self.name(index);
        if cell.is_empty() {
            return Err(format!("line {line} has no value for `{name}`; fill it in or delete the row"));
        }
        if point_is_ambiguous || (!self.comma_is_decimal && may_group_thousands(cell, ',')) {
            let mark = if point_is_ambiguous { "point" } else { "comma" };
            return Err(format!(
                "line {line}: the {mark} in `{name}` = \"{cell}\" may mark decimals or thousands; \
                 save the numbers with a decimal point and no grouping"
            ));
        }
        loose_number(cell).ok_or_else(|| self.not_a_number(line, index, cell))
    }

    pub(crate) fn not_a_number(&self, line: usize, index: usize, cell: &str) -> String {
        let (name, cell) = (self.name(index), cell.chars().take(40).collect::<String>());
        format!("line {line}: `{name}` is {cell:?}, not a finite number; write it like 1234.5 or delete the row")
    }

    fn name(&self, index: usize) -> &str {
        self.headings.get(index).map_or("?", |heading| &heading.text)
    }
}

/// A number with either decimal mark, or one of the ways that programs print a missing one.
pub(crate) fn loose_number(cell: &str) -> Option<f64> {
    const MISSING: [&str; 12] = [
        "nan(ind)", "1.#qnan", "1.#ind", "1.#inf", "na", "n/a", "#n/a", "null", "#div/0!", "#value!", "#num!", "#ref!",
    ];
    let is_missing = || MISSING.iter().any(|word| cell.trim_start_matches('-').eq_ignore_ascii_case(word));
    let respelt = || cell.replace(',', ".").replace('\u{2212}', "-").parse().ok();
    cell.parse().ok().or_else(respelt).or_else(|| is_missing().then_some(f64::NAN))
}

fn proves_decimal_comma(cell: &str) -> bool {
    cell.contains(',') && !may_group_thousands(cell, ',') && loose_number(cell).is_some()
}

/// Whether `cell` reads like "1,234", which is 1234 in some places and 1.234 in others.
fn may_group_thousands(cell: &str, mark: char) -> bool {
    let parts = cell.trim_start_matches(['-', '+', '\u{2212}']).split_once(mark);
    let is_group = |tail: &str| tail.len() == 3 && tail.bytes().all(|byte| byte.is_ascii_digit());
    parts.is_some_and(|(head, tail)| (1..=3).contains(&head.len()) && !head.starts_with('0') && is_group(tail))
}

fn is_comment_mark(cell: &str) -> bool {
    matches!(cell, "#" | "//" | "%")
}

fn is_unclosed(name: &str) -> bool {
    name.len() < 64 && name.contains(['(', '[']) && !name.contains([')', ']'])
}
