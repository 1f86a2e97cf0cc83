//! The text language in which objectives are combined.

mod error;
mod lexer;
mod node;
mod parser;

use std::fmt;
use std::str::FromStr;

pub use error::ParseError;
pub(crate) use node::Node;

use crate::objective::Objective;

/// The missions of the thesis (6.8 to 6.12), with weights tuned in closed loops.
pub const DEFAULT: &str = "\
limit(smooth(select(
    goal: 0.5 * obstacle + waypoint + 0.1 * height,
    search: min(0.5 * obstacle + smooth(information, 8) + 0.1 * height) + 6 * smoothness,
    land: obstacle + approach
), 4), 3) + limit(2 * smoothness, 0.5)
";

const MAX_BYTES: usize = 16 * 1024;

/// A combination of objectives that has something to fly to in every mode.
///
/// ```text
/// sum  = term { "+" term }
/// term = weight "*" term                                 weight from 0 to 1000
///      | "(" sum ")"
///      | "obstacle" | "height" | "waypoint" | "information" | "approach" | "smoothness"
///      | "min" "(" sum ")"                               minima found by evaluating the sum over the domain
///      | "limit" "(" sum "," size ")"                    caps each point's gradient; size from 0.001 to 1000
///      | "smooth" "(" sum "," radius ")"                 spreads the gradient; radius from 1 to 32 points of 2 m
///      | "select" "(" "goal:" sum "," "search:" sum "," "land:" sum ")"      arms in any order
/// ```
///
/// Whitespace is free, and `#` starts a comment. Terms nest at most 32 deep, in at most 16 kB of text.
#[derive(Clone, Debug)]
pub struct Expression {
    root: Node,
    text: String,
}

impl Expression {
    pub(crate) fn root(&self) -> &Node {
        &self.root
    }
}

impl FromStr for Expression {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.len() > MAX_BYTES {
            let message = format!("expected at most {MAX_BYTES} bytes, found {}", text.len());
            return Err(ParseError::new(text, text.floor_char_boundary(MAX_BYTES), message));
        }
        let root = parser::parse(text)?;
        // The canonical form can be longer than the source, and must still be short enough to parse again.
        let text =
            Some(root.to_string()).filter(|canonical| canonical.len() <= MAX_BYTES).unwrap_or_else(|| text.to_owned());
        Ok(Self { root, text })
    }
}

impl Default for Expression {
    /// [`DEFAULT`], which a test shows to parse.
    fn default() -> Self {
        let waypoint = Objective::Waypoint;
        DEFAULT.parse().unwrap_or_else(|_| Self { root: Node::Objective(waypoint), text: waypoint.name().to_owned() })
    }
}

impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        self.root == other.root
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}
