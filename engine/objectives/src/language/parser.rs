//! Recursive descent over the grammar given at `Expression`.

use std::ops::RangeInclusive;

use super::lexer::Token;
use super::{Node, ParseError};
use crate::Mode;
use crate::objective::Objective;

const MAX_DEPTH: usize = 32;
const ARMS: [(&str, Mode); 3] = [("goal", Mode::Goal), ("search", Mode::Search), ("land", Mode::Land)];

struct Parser<'a> {
    source: &'a str,
    token: Token<'a>,
    /// Where each mode's first arm starts, which is where to point if the mode has no minima.
    arm_offsets: [Option<usize>; 3],
}

pub(super) fn parse(source: &str) -> Result<Node, ParseError> {
    let first = Token::at(source, 0);
    let mut parser = Parser { source, token: first, arm_offsets: [None; 3] };
    let root = parser.sum(0)?;
    parser.require("", "`+` or the end")?;
    if let Some((name, mode)) = ARMS.into_iter().find(|&(_, mode)| !root.weights(mode).has_minima()) {
        let message = format!(
            "nothing to fly to in {name} mode: expected `waypoint`, `information` or `approach` with a weight above 0"
        );
        return Err(ParseError::new(source, parser.arm_offsets[mode as usize].unwrap_or(first.offset), message));
    }
    Ok(root)
}

impl Parser<'_> {
    fn advance(&mut self) {
        self.token = Token::at(self.source, self.token.offset + self.token.text.len());
    }

    fn accept(&mut self, text: &str) -> bool {
        let is_there = self.token.text == text;
        if is_there {
            self.advance();
        }
        is_there
    }

    fn expected(&self, what: &str) -> ParseError {
        ParseError::new(self.source, self.token.offset, format!("expected {what}, found {}", self.token.described()))
    }

    fn require(&mut self, text: &str, what: &str) -> Result<(), ParseError> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(what)) }
    }

    fn number(&mut self, what: &str, range: RangeInclusive<f64>) -> Result<f64, ParseError> {
        let number = self.token.text.parse().ok().filter(|number| range.contains(number));
        let number =
            number.ok_or_else(|| self.expected(&format!("{what} from {} to {}", range.start(), range.end())))?;
        self.advance();
        Ok(number)
    }

    fn sum(&mut self, depth: usize) -> Result<Node, ParseError> {
        let mut terms = vec![self.term(depth)?];
        while self.accept("+") {
            terms.push(self.term(depth)?);
        }
        Ok(<[Node; 1]>::try_from(terms).map_or_else(Node::Sum, |[only]| only))
    }

    fn term(&mut self, depth: usize) -> Result<Node, ParseError> {
        if depth > MAX_DEPTH {
            return Err(self.expected(&format!("nesting at most {MAX_DEPTH} deep")));
        } else if self.token.is_number() {
            let factor = self.number("a weight", 0.0..=1000.0)?;
            self.require("*", "`*` after a weight")?;
            return Ok(Node::Scale(factor, Box::new(self.term(depth + 1)?)));
        } else if let Some(objective) = Objective::ALL.into_iter().find(|objective| self.accept(objective.name())) {
            return Ok(Node::Objective(objective));
        }
        let name = self.token.text;
        if ["min", "limit", "smooth", "select"].contains(&name) {
            self.advance();
            self.require("(", &format!("`(` after `{name}`"))?;
        } else if !self.accept("(") {
            let names = Objective::ALL.map(Objective::name).join(", ");
            return Err(self.expected(&format!("a weight, `(` or one of {names}, min, limit, smooth, select")));
        }
        let node = match name {
            "min" => Node::Min(Box::new(self.sum(depth + 1)?)),
            "limit" => Node::Limit(self.first_argument(depth)?, self.number("a limit", 0.001..=1000.0)?),
            "smooth" => Node::Smooth(self.first_argument(depth)?, self.number("a radius", 1.0..=32.0)?),
            "select" => self.arms(depth)?,
            _ => self.sum(depth + 1)?,
        };
        self.require(")", if matches!(name, "limit" | "smooth") { "`)`" } else { "`+` or `)`" })?;
        Ok(node)
    }

    fn first_argument(&mut self, depth: usize) -> Result<Box<Node>, ParseError> {
        let inner = self.sum(depth + 1)?;
        self.require(",", "`+`, or `,` and a number")?;
        Ok(Box::new(inner))
    }

    fn arms(&mut self, depth: usize) -> Result<Node, ParseError> {
        let mut arms = [const { Node::Sum(Vec::new()) }; 3];
        let mut missing = ARMS.to_vec();
        while !missing.is_empty() {
            let names = missing.iter().map(|(name, _)| format!("`{name}:`")).collect::<Vec<_>>().join(" or ");
            if missing.len() < ARMS.len() {
                self.require(",", &format!("`+`, or `,` and the arm {names}"))?;
            }
            let index = missing.iter().position(|(name, _)| *name == self.token.text);
            let (_, mode) = missing.remove(index.ok_or_else(|| self.expected(&format!("the arm {names}")))?);
            self.arm_offsets[mode as usize].get_or_insert(self.token.offset);
            self.advance();
            self.require(":", "`:`")?;
            arms[mode as usize] = self.sum(depth + 1)?;
        }
        self.accept(",");
        Ok(Node::Select(Box::new(arms)))
    }
}
