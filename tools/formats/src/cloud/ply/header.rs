//! The header of a PLY file.

use crate::cloud::fields::{Kind, Scalar};
use crate::cloud::limits::{MAX_HEADER_LINES, cut_off};
use crate::text::Lines;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Element {
    pub(super) name: String,
    pub(super) count: u64,
    pub(super) properties: Vec<Property>,
}

pub(super) struct Property {
    /// The property's name. It is empty for a list, which is never a coordinate.
    pub(super) name: String,
    pub(super) scalar: Scalar,
    /// The type of its length, if it is a list.
    pub(super) length: Option<Scalar>,
}

impl Element {
    /// Returns the smallest size of one element: all lists are empty, and in text each value is a digit and a
    /// separator.
    pub(super) fn min_bytes(&self, encoding: Encoding) -> u64 {
        let bytes_of = |property: &Property| property.length.unwrap_or(property.scalar).bytes as u64;
        self.properties.iter().map(|property| if encoding == Encoding::Text { 2 } else { bytes_of(property) }).sum()
    }
}

pub(super) fn read(lines: &mut Lines) -> Result<(Encoding, Vec<Element>), String> {
    let (mut encoding, mut elements) = (None, Vec::<Element>::new());
    while lines.advance()? && lines.number <= MAX_HEADER_LINES {
        let line = lines.text().to_lowercase();
        let faulty =
            |fault| format!("line {} of its header {fault}; correct it, or export the file again", lines.number);
        let scalar = |word| scalar_named(word).ok_or_else(|| faulty("names a type that PLY does not have"));
        let short = |name: &str| name.chars().take(64).collect();
        let mut add = |property| {
            let element = elements.last_mut().ok_or_else(|| faulty("has a property before any element"));
            element.map(|element| element.properties.push(property))
        };
        match line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
            ["format", "ascii", ..] => encoding = Some(Encoding::Text),
            ["format", "binary_little_endian", ..] => encoding = Some(Encoding::LittleEndian),
            ["format", "binary_big_endian", ..] => encoding = Some(Encoding::BigEndian),
            ["property", "list", length, item, _] => {
                add(Property { name: String::new(), scalar: scalar(item)?, length: Some(scalar(length)?) })?;
            }
            ["property", kind, name, ..] => add(Property { name: short(name), scalar: scalar(kind)?, length: None })?,
            ["element", name, count] => {
                let count = count.parse().map_err(|_| faulty("has a count that is not a whole number"))?;
                elements.push(Element { name: short(name), count, properties: Vec::new() });
            }
            ["end_header"] => return Ok((encoding.ok_or_else(|| faulty("ends it before any format line"))?, elements)),
            ["format" | "property" | "element", ..] => return Err(faulty("is incomplete or not understood")),
            // Comments come under many keywords.
            _ => {}
        }
    }
    Err(cut_off("its header has no end_header line"))
}

fn scalar_named(name: &str) -> Option<Scalar> {
    let (kind, bytes) = match name {
        "char" | "int8" => (Kind::Signed, 1),
        "uchar" | "uint8" => (Kind::Unsigned, 1),
        "short" | "int16" => (Kind::Signed, 2),
        "ushort" | "uint16" => (Kind::Unsigned, 2),
        "int" | "int32" => (Kind::Signed, 4),
        "uint" | "uint32" => (Kind::Unsigned, 4),
        "int64" => (Kind::Signed, 8),
        "uint64" => (Kind::Unsigned, 8),
        "float" | "float32" => (Kind::Float, 4),
        "double" | "float64" => (Kind::Float, 8),
        _ => return None,
    };
    Scalar::new(kind, bytes)
}
