//! The typed and named fields that PCD and PLY records are made of.

use glam::DVec3;

use super::limits::cut_off;
use super::tile::RawPoint;
use crate::table::loose_number;
use crate::text::Lines;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Scalar {
    kind: Kind,
    pub(super) bytes: usize,
}

impl Scalar {
    pub(super) const SINGLE: Self = Self { kind: Kind::Float, bytes: 4 };
    const DOUBLE: Self = Self { kind: Kind::Float, bytes: 8 };

    pub(super) fn new(kind: Kind, bytes: usize) -> Option<Self> {
        matches!((kind, bytes), (_, 4 | 8) | (Kind::Signed | Kind::Unsigned, 1 | 2)).then_some(Self { kind, bytes })
    }

    /// Decodes a little-endian value from the start of `bytes`.
    pub(super) fn value(self, bytes: &[u8]) -> f64 {
        let bits = bytes.iter().take(self.bytes).rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let spare_bits = 64 - 8 * self.bytes;
        match self.kind {
            Kind::Unsigned => bits as f64,
            Kind::Signed => ((bits << spare_bits).cast_signed() >> spare_bits) as f64,
            Kind::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float => f64::from_bits(bits),
        }
    }
}

/// A point's x, y, z, class and time. A field's role is its index here.
pub(super) type Values = [f64; 5];
pub(super) const NO_VALUES: Values = [f64::NAN; 5];

pub(super) fn point_of([x, y, z, class, time_s]: Values) -> RawPoint {
    RawPoint::new(DVec3::new(x, y, z), Some(class), Some(time_s))
}

/// The role of each field, if it has one. Refused unless there are x, y and z.
pub(super) fn roles_of<'name>(
    fields: impl Iterator<Item = (&'name str, Scalar)>,
) -> Result<Vec<Option<usize>>, String> {
    let (mut roles, mut is_taken) = (Vec::new(), [false; 5]);
    for (name, scalar) in fields {
        // CloudCompare puts "scalar_" before all but the coordinates.
        let role = match name.to_lowercase().trim_start_matches("scalar_").replace('_', "").as_str() {
            "x" => Some(0),
            "y" => Some(1),
            "z" => Some(2),
            "classification" | "class" => Some(3),
            "gpstime" => Some(4),
            // Narrower fields of these names count from the start of a sweep, in a unit of the driver's choice.
            "time" | "timestamp" if scalar == Scalar::DOUBLE => Some(4),
            _ => None,
        };
        roles.push(role.filter(|&role| !std::mem::replace(&mut is_taken[role], true)));
    }
    match ["x", "y", "z"].iter().zip(is_taken).find(|(_, is_taken)| !is_taken) {
        Some((name, _)) => Err(format!("has no `{name}` among the fields of its points; export it with x, y and z")),
        None => Ok(roles),
    }
}

/// The words of one record in text.
pub(super) struct TextRecord<'line> {
    words: std::str::SplitWhitespace<'line>,
    line: usize,
}

impl<'line> TextRecord<'line> {
    pub(super) fn read(lines: &'line mut Lines) -> Result<Self, String> {
        if !lines.advance()? {
            return Err(cut_off(&format!("it ends at line {}, with fewer rows than its header claims", lines.number)));
        }
        Ok(Self { words: lines.text().split_whitespace(), line: lines.number })
    }

    pub(super) fn word(&mut self) -> Result<&'line str, String> {
        self.words.next().ok_or_else(|| cut_off(&format!("line {} has fewer values than its header names", self.line)))
    }

    pub(super) fn number(&mut self) -> Result<f64, String> {
        let word = self.word()?;
        loose_number(word).ok_or_else(|| {
            let word: String = word.chars().take(40).collect();
            format!("line {}: {word:?} is not a number; write it like 1234.5", self.line)
        })
    }

    pub(super) fn finish(mut self) -> Result<(), String> {
        match self.words.next() {
            Some(_) => Err(format!("line {} has more values than its header names; correct one of them", self.line)),
            None => Ok(()),
        }
    }
}

/// Refuses text after the last record, which would be lost without a word.
pub(super) fn check_ended(lines: &mut Lines) -> Result<(), String> {
    if lines.advance()? {
        Err(format!("line {} is past the rows that its header claims; correct the count there", lines.number))
    } else {
        Ok(())
    }
}
