//! Cuts text into names, numbers and single marks.

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// The token's text, which is empty at the end of the source.
    pub(super) text: &'a str,
    pub(super) offset: usize,
}

impl<'a> Token<'a> {
    /// The first token at or after a byte offset. The end is placed at that offset, where something was still due.
    pub(super) fn at(source: &'a str, offset: usize) -> Self {
        let mut rest = source[offset..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
        }
        let Some(first) = rest.chars().next() else { return Self { text: "", offset } };
        let (is_number, is_name) = (starts_number(rest), first.is_alphabetic() || first == '_');
        let mut previous = first;
        let end = rest.char_indices().skip(1).find(|&(_, letter)| {
            let is_exponent_sign =
                matches!(std::mem::replace(&mut previous, letter), 'e' | 'E') && matches!(letter, '+' | '-');
            let in_number = letter.is_ascii_digit() || matches!(letter, '.' | 'e' | 'E') || is_exponent_sign;
            !((is_number && in_number) || (is_name && (letter.is_alphanumeric() || letter == '_')))
        });
        Self { text: &rest[..end.map_or(rest.len(), |(index, _)| index)], offset: source.len() - rest.len() }
    }

    pub(super) fn is_number(&self) -> bool {
        starts_number(self.text)
    }

    pub(super) fn described(&self) -> String {
        let start: String = self.text.chars().take(40).flat_map(char::escape_debug).collect();
        if start.is_empty() { "the end".to_owned() } else { format!("`{start}`") }
    }
}

/// A minus sign starts a number, so that the error for a negative number can state the allowed range.
fn starts_number(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_ascii_digit() || matches!(letter, '.' | '-'))
}
