//! Mistakes in an expression.

/// Characters shown on each side of a mistake in a long line.
const CONTEXT: usize = 80;

/// A mistake in an expression. It displays as a message, the line, and a caret under the place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {message}\n{excerpt}\n{:>caret$}", "^")]
pub struct ParseError {
    /// The line of the mistake, counted from 1.
    pub line: usize,
    /// The column in characters, counted from 1. It is one past the last character when the text ends too soon.
    pub column: usize,
    message: String,
    excerpt: String,
    caret: usize,
}

impl ParseError {
    pub(super) fn new(text: &str, offset: usize, message: String) -> Self {
        let (before, after) = text.split_at_checked(offset).unwrap_or((text, ""));
        let (left, right) = (before.rsplit('\n').next().unwrap_or(""), after.lines().next().unwrap_or(""));
        let column = left.chars().count() + 1;
        let hidden = column.saturating_sub(CONTEXT);
        let shown = left.chars().skip(hidden).chain(right.chars().take(CONTEXT));
        // A tab would move the caret, and other controls could upset a terminal.
        let excerpt = shown.map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
        Self { line: before.matches('\n').count() + 1, column, message, excerpt, caret: column - hidden }
    }
}
