//! The tree of an expression, and its text.

use std::fmt;

use crate::objective::Objective;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Objective(Objective),
    Scale(f64, Box<Node>),
    /// Two or more terms.
    Sum(Vec<Node>),
    Min(Box<Node>),
    Limit(Box<Node>, f64),
    Smooth(Box<Node>, f64),
    /// One arm for each mode, in the order of `Mode`.
    Select(Box<[Node; 3]>),
}

impl Node {
    fn as_term(&self) -> String {
        if matches!(self, Self::Sum(_)) { format!("({self})") } else { self.to_string() }
    }
}

impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Objective(objective) => out.write_str(objective.name()),
            Self::Scale(factor, inner) => write!(out, "{factor} * {}", inner.as_term()),
            Self::Sum(terms) => out.write_str(&terms.iter().map(Self::as_term).collect::<Vec<_>>().join(" + ")),
            Self::Min(inner) => write!(out, "min({inner})"),
            Self::Limit(inner, limit) => write!(out, "limit({inner}, {limit})"),
            Self::Smooth(inner, radius) => write!(out, "smooth({inner}, {radius})"),
            Self::Select(arms) => write!(out, "select(goal: {}, search: {}, land: {})", arms[0], arms[1], arms[2]),
        }
    }
}
