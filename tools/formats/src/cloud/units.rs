//! The units of a cloud's coordinates.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::Deserialize;

pub(crate) const FOOT_M: f64 = 0.3048;
pub(crate) const US_SURVEY_FOOT_M: f64 = 1200.0 / 3937.0;

/// The size, the name in words and the spellings of each unit of length.
const LENGTHS: [(f64, &str, &[&str]); 5] = [
    (1.0, "metres", &["m", "metre", "metres", "meter", "meters"]),
    (FOOT_M, "feet", &["ft", "foot", "feet"]),
    (US_SURVEY_FOOT_M, "US survey feet", &["us-ft", "us_ft", "usft", "ftus", "us survey foot"]),
    (0.01, "centimetres", &["cm"]),
    (0.001, "millimetres", &["mm"]),
];

/// The units of a cloud's coordinates, written like `m`, `ft`, `us-ft`, `deg`, or `ft,m` for horizontal and vertical.
///
/// Heights are in the horizontal unit unless given their own, and in metres under `deg`. Displays in words.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Units {
    pub(super) horizontal: Horizontal,
    pub(super) vertical_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Horizontal {
    /// A unit of length, given in metres.
    Metres(f64),
    /// Geographic coordinates: longitude, then latitude.
    Degrees,
}

impl Units {
    pub(super) const METRES: Self = Self { horizontal: Horizontal::Metres(1.0), vertical_m: 1.0 };

    pub(super) fn new(horizontal: Horizontal, vertical_m: Option<f64>) -> Self {
        let default_m = if let Horizontal::Metres(unit_m) = horizontal { unit_m } else { 1.0 };
        Self { horizontal, vertical_m: vertical_m.unwrap_or(default_m) }
    }
}

impl FromStr for Units {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let length_m = |word: &str| LENGTHS.iter().find(|unit| unit.2.contains(&word)).map(|unit| unit.0);
        let horizontal = |word: &str| match word {
            "deg" | "degree" | "degrees" => Some(Horizontal::Degrees),
            _ => length_m(word).map(Horizontal::Metres),
        };
        let units = match text.to_lowercase().split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [both] => horizontal(both).map(|horizontal| Self::new(horizontal, None)),
            [across, up] => horizontal(across).zip(length_m(up)).map(|(across, up_m)| Self::new(across, Some(up_m))),
            _ => None,
        };
        units.ok_or_else(|| {
            format!(
                "\"{text}\" names no units; write m, cm, mm, ft, us-ft or deg, \
                 or the horizontal unit and then a length for heights, such as ft,m"
            )
        })
    }
}

impl TryFrom<String> for Units {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl Display for Units {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let vertical = in_words(self.vertical_m);
        match self.horizontal {
            Horizontal::Metres(unit_m) if is_same_length(unit_m, self.vertical_m) => formatter.write_str(&vertical),
            Horizontal::Metres(unit_m) => write!(formatter, "{}, heights in {vertical}", in_words(unit_m)),
            Horizontal::Degrees => write!(formatter, "degrees, heights in {vertical}"),
        }
    }
}

pub(super) fn in_words(unit_m: f64) -> String {
    let known = LENGTHS.iter().find(|unit| is_same_length(unit.0, unit_m));
    known.map_or_else(|| format!("units of {unit_m} m"), |unit| unit.1.to_owned())
}

/// Allows for rounding, and still tells the two feet apart.
pub(super) fn is_same_length(first_m: f64, second_m: f64) -> bool {
    (first_m / second_m - 1.0).abs() < 5e-7
}
