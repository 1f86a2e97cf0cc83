//! Splits one line of a text cloud.

use crate::table::loose_number;

/// The trimmed cells, without their quotes. A space as the delimiter stands for any run of white space.
pub(super) fn cells(line: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    let by_spaces = delimiter == b' ';
    let is_delimiter = move |byte: u8| byte == delimiter || (by_spaces && byte == b'\t');
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let text = rest?.trim_start_matches(|letter| letter == ' ' || (by_spaces && letter == '\t'));
        if by_spaces && text.is_empty() {
            return None;
        }
        let (opens_quote, mut quoted) = (text.starts_with('"'), false);
        let end = text.bytes().position(|byte| {
            quoted ^= opens_quote && byte == b'"';
            !quoted && is_delimiter(byte)
        });
        rest = end.map(|end| &text[end + 1..]);
        let cell = text[..end.unwrap_or(text.len())].trim();
        Some(if opens_quote { cell.trim_matches('"').trim() } else { cell })
    })
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    // A spreadsheet's errors start with the same mark.
    let is_error = || line.split([',', ';', '|', '\t', ' ']).next().and_then(loose_number).is_some();
    (line.starts_with(['#', '%']) && !is_error()) || line.starts_with("//")
}
