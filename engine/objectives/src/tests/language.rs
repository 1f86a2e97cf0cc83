//! The parser, on chosen and on random text.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::language::Node;
use crate::objective::Objective;
use crate::{DEFAULT, Expression};

pub(super) fn random_node(random: &mut Pcg64, depth: usize) -> Node {
    let (kind, fraction) = (if depth == 0 { 0 } else { random.random_range(0..8) }, random.random::<f64>());
    let objective = *Objective::ALL.choose(random).unwrap();
    let mut inner = || random_node(random, depth - 1);
    match kind {
        0 => Node::Objective(objective),
        1 => Node::Scale(1000.0 * fraction.powi(8), Box::new(inner())),
        2 => Node::Min(Box::new(inner())),
        3 => Node::Limit(Box::new(inner()), 0.001 + 999.0 * fraction.powi(4)),
        4 => Node::Smooth(Box::new(inner()), 1.0 + 31.0 * fraction),
        5 => Node::Select(Box::new([inner(), inner(), inner()])),
        _ => Node::Sum((4..kind).map(|_| inner()).collect()),
    }
}

/// Good text must survive printing, and a mistake must lie in the text. Returns whether it was good.
fn check(text: &str) -> bool {
    match text.parse::<Expression>() {
        Ok(expression) => {
            assert_eq!(expression.to_string().parse(), Ok(expression), "{text:?}");
            true
        }
        Err(error) => {
            let line = text.split('\n').nth(error.line - 1).unwrap();
            assert!((1..=line.chars().count() + 1).contains(&error.column), "{text:?}: {error}");
            assert!(error.to_string().len() < 1500 && error.to_string().lines().count() == 3, "{error}");
            false
        }
    }
}

#[test]
fn the_default_is_its_text() {
    assert_eq!(DEFAULT.parse(), Ok(Expression::default()));
}

#[test]
fn random_trees_are_read_back_as_printed() {
    let mut random = Pcg64::seed_from_u64(1);
    for _ in 0..1000 {
        let root = Node::Sum(vec![random_node(&mut random, 5), Node::Objective(Objective::Waypoint)]);
        assert_eq!(root.to_string().parse::<Expression>().unwrap().root(), &root);
    }
}

#[test]
fn random_bytes_are_refused_with_a_place() {
    let mut random = Pcg64::seed_from_u64(2);
    for _ in 0..3000 {
        let bytes: Vec<u8> = (0..random.random_range(0..200)).map(|_| random.random()).collect();
        assert!(!check(&String::from_utf8_lossy(&bytes)));
    }
}

#[test]
fn mutations_are_read_or_refused_with_a_place() {
    let letters: Vec<char> = "()*+,:#.-e019 \n\r\tgé€\u{0}\u{2028}".chars().collect();
    let (mut random, mut good) = (Pcg64::seed_from_u64(3), 0);
    for _ in 0..5000 {
        let mut text: Vec<char> = DEFAULT.chars().collect();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..=text.len());
            let end = (start + random.random_range(0..4)).min(text.len());
            let count = random.random_range(0..3);
            text.splice(start..end, (0..count).map(|_| *letters.choose(&mut random).unwrap()));
        }
        good += usize::from(check(&text.into_iter().collect::<String>()));
    }
    assert!((100..4000).contains(&good), "{good} were good");
}

#[test]
fn a_mistake_is_shown_under_its_line() {
    let error = "waypoint # go\n + 2 * obstacel".parse::<Expression>().unwrap_err().to_string();
    assert!(error.starts_with("line 2, column 8: expected a weight"), "{error}");
    assert!(error.ends_with("found `obstacel`\n + 2 * obstacel\n       ^"), "{error}");
}

#[test]
fn each_kind_of_mistake_is_named_at_its_column() {
    let cases = [
        ("", 1, "found the end"),
        ("waypoint +", 11, "found the end"),
        ("waypoint * 2", 10, "`+` or the end"),
        ("2 waypoint", 3, "`*` after a weight"),
        ("-1 * waypoint", 1, "from 0 to 1000"),
        ("1e999 * waypoint", 1, "from 0 to 1000"),
        ("(waypoint", 10, "`+` or `)`"),
        ("limit(waypoint)", 15, "`,` and a number"),
        ("limit(waypoint, nan)", 17, "a limit from"),
        ("smooth(waypoint, 33)", 18, "from 1 to 32"),
        ("select(goal: waypoint, goal: waypoint)", 24, "`search:` or `land:`"),
        ("obstacle + 0 * waypoint", 1, "nothing to fly to in goal mode"),
        ("select(goal: waypoint, search: height, land: approach)", 24, "nothing to fly to in search mode"),
    ];
    for (text, column, words) in cases {
        let error = text.parse::<Expression>().unwrap_err();
        assert!(error.column == column && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn nesting_stops_at_32() {
    for (open, close) in [("(", ")"), ("min(", ")"), ("1 * ", ""), ("smooth(", ", 2)")] {
        let nested = |depth: usize| format!("{}waypoint{}", open.repeat(depth), close.repeat(depth));
        assert!(check(&nested(32)));
        for depth in [33, 1000] {
            assert!(nested(depth).parse::<Expression>().unwrap_err().to_string().contains("at most 32 deep"));
        }
    }
}

#[test]
fn text_stops_at_16_kilobytes() {
    let full = format!("waypoint{}      ", "+height".repeat(2338));
    assert_eq!(full.len(), 16 * 1024 - 4);
    assert!(check(&format!("{full}    ")));
    assert!(!check(&format!("{full}     ")) && !check(&format!("{full}#€€")));
}
