//! The header of a PCD file.

use std::collections::HashMap;

use crate::cloud::fields::{Kind, Scalar, roles_of};
use crate::cloud::limits::{MAX_HEADER_LINES, MAX_RECORD_BYTES, cut_off};
use crate::text::Lines;

const KEYS: [&str; 8] = ["fields", "size", "type", "count", "width", "height", "points", "data"];

pub(super) struct Field {
    pub(super) scalar: Scalar,
    pub(super) count: usize,
    pub(super) role: Option<usize>,
}

impl Field {
    pub(super) fn bytes(&self) -> usize {
        self.scalar.bytes * self.count
    }
}

pub(super) struct Header {
    pub(super) fields: Vec<Field>,
    pub(super) record_bytes: usize,
    pub(super) points: u64,
    pub(super) encoding: String,
    pub(super) warning: Option<String>,
}

/// The words after each key, in lower case.
struct Entries(HashMap<&'static str, Vec<String>>);

pub(super) fn read(lines: &mut Lines) -> Result<Header, String> {
    let mut entries = Entries(HashMap::new());
    while !entries.0.contains_key("data") {
        if !lines.advance()? || lines.number > MAX_HEADER_LINES {
            return Err(cut_off("its header has no DATA line"));
        }
        let mut words = lines.text().split_whitespace().map(str::to_lowercase);
        if let Some(key) = words.next().and_then(|first| KEYS.into_iter().find(|key| *key == first)) {
            entries.0.insert(key, words.collect());
        }
    }
    let fields = entries.fields()?;
    let record_bytes = fields.iter().fold(0, |sum: usize, field| sum.saturating_add(field.bytes()));
    if record_bytes > MAX_RECORD_BYTES {
        return Err("has over 1 MiB of fields to a point; export it with fewer".to_owned());
    }
    let height = entries.number("height")?.unwrap_or(1);
    let area = entries.number("width")?.map(|width| width.saturating_mul(height));
    let points = entries.number("points")?.or(area).ok_or_else(|| faulty("points", "is missing"))?;
    let warning = area.filter(|&area| area != points).map(|area| {
        format!("has {points} points by POINTS and {area} by WIDTH and HEIGHT; POINTS is used, so correct it if wrong")
    });
    Ok(Header { fields, record_bytes, points, encoding: entries.words("data").join(" "), warning })
}

impl Entries {
    fn words(&self, key: &str) -> &[String] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    fn number(&self, key: &str) -> Result<Option<u64>, String> {
        self.words(key).first().map(|word| word.parse().map_err(|_| faulty(key, "is not a whole number"))).transpose()
    }

    /// One word for each field. Old files leave lines out.
    fn of_each(&self, key: &str, default: &'static str) -> Result<Vec<&str>, String> {
        match (self.words(key), self.words("fields").len()) {
            ([], fields) => Ok(vec![default; fields]),
            (words, fields) if words.len() == fields => Ok(words.iter().map(String::as_str).collect()),
            (words, fields) => Err(faulty(key, &format!("has {} entries for {fields} fields", words.len()))),
        }
    }

    fn fields(&self) -> Result<Vec<Field>, String> {
        let (sizes, types, counts) =
            (self.of_each("size", "4")?, self.of_each("type", "f")?, self.of_each("count", "1")?);
        let mut fields = Vec::new();
        for ((size, letter), count) in sizes.into_iter().zip(types).zip(counts) {
            let kind = match letter {
                "i" => Kind::Signed,
                "u" => Kind::Unsigned,
                "f" => Kind::Float,
                _ => return Err(faulty("type", "has a letter other than I, U or F")),
            };
            let scalar = size.parse().ok().and_then(|bytes| Scalar::new(kind, bytes));
            let scalar = scalar.ok_or_else(|| faulty("size", "has a size that its type cannot have"))?;
            let count = count.parse().ok().filter(|count| (1..=MAX_RECORD_BYTES).contains(count));
            let count = count.ok_or_else(|| faulty("count", "has an entry that is not from 1 to a million"))?;
            fields.push(Field { scalar, count, role: None });
        }
        let roles =
            roles_of(self.words("fields").iter().zip(&fields).map(|(name, field)| (name.as_str(), field.scalar)))?;
        Ok(fields.into_iter().zip(roles).map(|(field, role)| Field { role, ..field }).collect())
    }
}

pub(super) fn faulty(key: &str, fault: &str) -> String {
    format!("the {} line of its header {fault}; correct it, or export the file again", key.to_uppercase())
}
