//! The units and names in a coordinate system written as well-known text, version 1 or 2.

use super::units::{FOOT_M, US_SURVEY_FOOT_M};

const PROJECTED: [&str; 5] = ["PROJCS", "PROJCRS", "PROJECTEDCRS", "LOCAL_CS", "ENGCRS"];
const VERTICAL: [&str; 4] = ["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];
const GEOGRAPHIC: [&str; 3] = ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS"];
const DATUM: [&str; 4] = ["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"];

/// What one description of a coordinate system says about units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Claim {
    pub(super) in_degrees: bool,
    pub(super) is_geocentric: bool,
    pub(super) horizontal_m: Option<f64>,
    pub(super) vertical_m: Option<f64>,
}

pub(super) fn units(text: &str) -> Claim {
    let text = text.to_uppercase();
    let mut units = Claim::default();
    let (mut has_projection, mut has_geographic) = (false, false);
    for_each_node(&text, |parents, keyword, arguments| {
        has_projection |= PROJECTED.contains(&keyword);
        has_geographic |= GEOGRAPHIC.contains(&keyword);
        units.is_geocentric |= keyword == "GEOCCS" || arguments.starts_with(r#""(X)",GEOCENTRICX"#);
        if !matches!(keyword, "UNIT" | "LENGTHUNIT") {
            return;
        }
        // The ellipsoid and the projection's parameters have units too. Only those of the axes count.
        let owner = parents.iter().rev().find(|parent| **parent != "AXIS").unwrap_or(&"");
        if PROJECTED.contains(owner) {
            units.horizontal_m = units.horizontal_m.or(length_m(arguments));
        } else if VERTICAL.contains(owner) {
            units.vertical_m = length_m(arguments);
        }
    });
    Claim { in_degrees: has_geographic && !has_projection, ..units }
}

pub(crate) fn projected_name(text: &str) -> Option<&str> {
    first_name(text, &PROJECTED)
}

pub(super) fn names_a_method(text: &str) -> bool {
    first_name(text, &["PROJECTION", "CONVERSION"]).is_some()
}

pub(crate) fn datum_name(text: &str) -> Option<&str> {
    first_name(text, &DATUM)
}

/// Whether an axis points west or south. Polar grids name their axes by meridians, so theirs do not count.
pub(crate) fn has_reversed_axis(text: &str) -> bool {
    let mut directions = Vec::new();
    for_each_node(text, |_, keyword, arguments| {
        if keyword.eq_ignore_ascii_case("AXIS") {
            directions.extend(words_after_name(arguments).next().map(str::to_lowercase));
        }
    });
    let count = |wanted: &str| directions.iter().filter(|direction| *direction == wanted).count();
    count("west") > 0 || count("south") == 1
}

/// How deeply the brackets nest.
pub(crate) fn depth(text: &str) -> usize {
    let mut deepest = 0;
    for_each_node(text, |parents, _, _| deepest = deepest.max(parents.len() + 1));
    deepest
}

fn first_name<'text>(text: &'text str, keywords: &[&str]) -> Option<&'text str> {
    let mut name = None;
    for_each_node(text, |_, keyword, arguments| {
        if name.is_none() && keywords.iter().any(|wanted| wanted.eq_ignore_ascii_case(keyword)) {
            name = arguments.split('"').nth(1);
        }
    });
    name
}

/// Calls `visit` for each `KEYWORD[`, with the keywords around it and the text after its bracket.
fn for_each_node<'text>(text: &'text str, mut visit: impl FnMut(&[&'text str], &'text str, &'text str)) {
    let mut parents = Vec::new();
    let (mut word_start, mut quoted) = (0, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'"' => quoted = !quoted,
            _ if quoted => continue,
            b'[' | b'(' => {
                let keyword = text[word_start..at].trim();
                visit(&parents, keyword, &text[at + 1..]);
                parents.push(keyword);
            }
            b']' | b')' => {
                parents.pop();
            }
            b',' => {}
            _ => continue,
        }
        word_start = at + 1;
    }
}

/// What follows the quoted name in a node's arguments.
fn words_after_name(arguments: &str) -> impl Iterator<Item = &str> {
    arguments.splitn(3, '"').nth(2).unwrap_or_default().split([',', ']', ')']).skip(1).map(str::trim)
}

/// Reads `"name", metres`.
fn length_m(arguments: &str) -> Option<f64> {
    let name = arguments.split('"').nth(1)?;
    let factor: f64 = words_after_name(arguments).next()?.parse().ok()?;
    // Files exist that say UNIT["US survey foot",1.0].
    if factor == 1.0 && (name.contains("FOOT") || name.contains("FEET")) {
        return Some(if name.contains("US") { US_SURVEY_FOOT_M } else { FOOT_M });
    }
    (factor.is_finite() && factor > 0.0).then_some(factor)
}

/// The semi-major and semi-minor axes of the first ellipsoid.
pub(crate) fn ellipsoid_m(text: &str) -> Option<(f64, f64)> {
    let mut axes_m = None;
    for_each_node(text, |_, keyword, arguments| {
        if axes_m.is_none() && ["SPHEROID", "ELLIPSOID"].iter().any(|wanted| wanted.eq_ignore_ascii_case(keyword)) {
            let mut numbers = words_after_name(arguments).map(|word| word.parse::<f64>().ok());
            let (major_m, inverse_flattening) = (numbers.next().flatten(), numbers.next().flatten());
            axes_m = major_m.zip(inverse_flattening).map(|(major_m, inverse)| (major_m, major_m - major_m / inverse));
        }
    });
    axes_m
}
