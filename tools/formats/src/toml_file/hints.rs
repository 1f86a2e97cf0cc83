//! Turns the parser's messages into advice for the person who typed the file.

/// Rust's names for types, and a user's.
const PLAIN_WORDS: [(&str, &str); 11] = [
    ("expected f64", "expected a number"),
    ("expected f32", "expected a number"),
    ("expected u8", "expected a whole number from 0 to 255"),
    ("expected u16", "expected a whole number from 0 to 65535"),
    ("expected u32", "expected a whole number, 0 or more"),
    ("expected u64", "expected a whole number, 0 or more"),
    ("expected usize", "expected a whole number, 0 or more"),
    ("expected a sequence", "expected a list in [ ]"),
    ("invalid type: sequence", "invalid type: list"),
    ("invalid type: map", "invalid type: table"),
    ("unknown variant", "unknown value"),
];
/// The Jaro-Winkler similarity above which a name is offered as the one meant.
const MIN_SIMILARITY: f64 = 0.8;
const MAX_QUOTED_CHARS: usize = 80;

/// Explains why well-formed TOML does not fit the type that it is read into.
pub(super) fn explain_value(message: &str) -> String {
    let plain = PLAIN_WORDS.iter().fold(message.to_owned(), |text, (rust, plain)| text.replace(rust, plain));
    if let Some(name) = nearest_name(message) {
        format!("{plain}; did you mean `{name}`?")
    } else if message.starts_with("missing field") {
        format!("{plain}; add it, above any [section] that it does not belong to")
    } else if message.starts_with("invalid type: string") && plain.contains("number") {
        format!("{plain}; write it without quotes or units")
    } else {
        plain
    }
}

/// Explains why `line` is not TOML.
pub(super) fn explain_syntax(message: &str, line: &str) -> String {
    let quoted: String = line.trim().chars().take(MAX_QUOTED_CHARS).collect();
    let place = if quoted.is_empty() { String::new() } else { format!(" in `{quoted}`") };
    let hint = syntax_hint(line).map(|hint| format!("; {hint}")).unwrap_or_default();
    format!("{message}{place}{hint}")
}

fn syntax_hint(line: &str) -> Option<&'static str> {
    let code = line.split('#').next()?;
    let value = code.split_once('=').map_or(code, |(_, value)| value).trim();
    let comma_between_digits =
        value.as_bytes().windows(3).any(|at| at[0].is_ascii_digit() && at[1] == b',' && at[2].is_ascii_digit());
    if value.contains('\\') && value.contains('"') {
        Some("write a Windows path with forward slashes, or in single quotes")
    } else if value.contains(['“', '”', '„', '‘', '’']) {
        Some("replace the curly quotes with straight ones")
    } else if code.contains(['\u{a0}', '\u{2212}', '\u{2013}']) {
        Some("retype the line: it holds a typographic space or minus sign")
    } else if comma_between_digits && (!value.starts_with('[') || value.contains(';')) {
        Some("write decimals with a point: 1.5, not 1,5")
    } else {
        None
    }
}

/// Serde words these as "unknown field `sped`, expected one of `speed`, `start`".
fn nearest_name(message: &str) -> Option<&str> {
    if !message.starts_with("unknown ") {
        return None;
    }
    let mut names = message.split('`').skip(1).step_by(2);
    let typed = names.next()?.to_lowercase();
    names
        .map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name))
        .filter(|(similarity, _)| *similarity >= MIN_SIMILARITY)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
