//! The name and the unit in a column's heading.

/// Each unit's symbol, then its other spellings without spaces, hyphens or underscores.
const UNITS: [&[&str]; 18] = [
    &["m", "metre", "metres", "meter", "meters"],
    &["cm"],
    &["mm"],
    &["km"],
    &["ft", "foot", "feet", "ift", "intlft"],
    &["us-ft", "usft", "ftus", "sft", "usfeet", "usfoot", "ussurveyfoot", "ussurveyfeet"],
    &["deg", "degree", "degrees", "°", "dd"],
    &["rad", "radian", "radians"],
    &["s", "sec", "secs", "second", "seconds"],
    &["ms", "msec", "millisecond", "milliseconds"],
    &["us", "µs", "μs", "usec", "microsecond", "microseconds"],
    &["ns", "nsec", "nanosecond", "nanoseconds"],
    &["min", "minutes"],
    &["m/s", "mps"],
    &["ft/s", "fps"],
    &["km/h", "kmh", "kph"],
    &["mph"],
    &["kn", "kt", "knots"],
];
const SEPARATORS: [char; 4] = [' ', '_', '-', '/'];

#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// In lower case, for messages.
    pub(crate) text: String,
    stem: String,
    pub(crate) unit: Option<String>,
}

impl Heading {
    pub(crate) fn new(cell: &str) -> Self {
        // NumPy, CloudCompare and MATLAB start their headers with their comment marks.
        let text = cell.trim_start_matches(['#', '/', '%', ' ']).trim().to_lowercase();
        let (stem, unit) = match text.split_once(['(', '[']) {
            Some((stem, rest)) => {
                let written = rest.trim_end_matches([')', ']']).trim();
                (stem, Some(symbol_of(written).unwrap_or(written)).filter(|unit| !unit.is_empty()))
            }
            // Only a known unit counts as a suffix, or `x_error` would pass for `x`. `x_min` is no time either.
            None => text
                .match_indices(SEPARATORS)
                .find_map(|(at, _)| Some((&text[..at], Some(symbol_of(&text[at + 1..])?))))
                .filter(|(stem, unit)| *unit != Some("min") || stem.starts_with('t'))
                .unwrap_or((&text, None)),
        };
        Self { stem: squeezed(stem.trim_end_matches(" in")), unit: unit.map(str::to_owned), text }
    }

    /// `gps_time` is the name of "GpsTime" and of "GPS time (s)".
    pub(crate) fn is_named(&self, name: &str) -> bool {
        let name = squeezed(name);
        self.stem == name || squeezed(&self.text) == name
    }
}

pub(super) fn symbol_of(written: &str) -> Option<&'static str> {
    let written = squeezed(written);
    UNITS.iter().find(|spellings| spellings.contains(&written.as_str())).map(|spellings| spellings[0])
}

fn squeezed(text: &str) -> String {
    text.to_lowercase().replace([' ', '_', '-', '\u{a0}'], "")
}
