//! TOML files, with errors that give the line, the field and the likely fix.

mod hints;

use std::path::Path;

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};

use crate::FileError;

/// Parses TOML text into `T`. Errors name `origin` as the file.
///
/// Misspelt keys are caught where `T` has `#[serde(deny_unknown_fields)]`.
pub fn parse_toml<T: DeserializeOwned>(text: &str, origin: &Path) -> Result<T, FileError> {
    parse(text).map_err(|fault| FileError::new(origin, fault.describe(text)))
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Fault> {
    let syntax_fault = |error: toml::de::Error| Fault {
        offset: error.span().map(|span| span.start),
        field: None,
        message: error.message().to_owned(),
    };
    let document = toml::Deserializer::parse(text).map_err(syntax_fault)?;
    let value = serde_path_to_error::deserialize(document).map_err(|error| {
        let field = error.path().iter().next().map(|_| error.path().to_string());
        // A key missing from the top level is on no line.
        let offset = if field.is_some() { error.inner().span().map(|span| span.start) } else { None };
        Fault { offset, field, message: error.inner().message().to_owned() }
    })?;
    overlong_array::<T>(text).map_or(Ok(value), Err)
}

/// The text deserialiser knows lines but drops the surplus of `[1, 2, 3, 4]` when it fills a `[f64; 3]`. The one for
/// `toml::Value` refuses that, so it gives a second opinion.
fn overlong_array<T: DeserializeOwned>(text: &str) -> Option<Fault> {
    let tree = toml::Value::Table(text.parse().ok()?);
    let error = serde_path_to_error::deserialize::<_, T>(tree).err()?;
    error.inner().message().contains("fewer elements").then(|| Fault {
        offset: offset_of(text, error.path()),
        field: Some(error.path().to_string()),
        message: "the list has too many values; remove the extra ones, and write decimals as 1.5, not 1,5".to_owned(),
    })
}

fn offset_of(text: &str, field: &serde_path_to_error::Path) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut offset) = (&root, None);
    for segment in field {
        let child = match segment {
            Segment::Seq { index } => value.get(*index),
            Segment::Map { key } | Segment::Enum { variant: key } => value.get(key.as_str()),
            Segment::Unknown => None,
        }?;
        value = child.get_ref();
        offset = Some(child.span().start);
    }
    offset
}

/// What is wrong, and where as far as that is known.
struct Fault {
    offset: Option<usize>,
    field: Option<String>,
    message: String,
}

impl Fault {
    fn describe(&self, text: &str) -> String {
        let line_index = self.offset.map(|offset| text.bytes().take(offset).filter(|&byte| byte == b'\n').count());
        let line = line_index.and_then(|index| text.lines().nth(index)).unwrap_or("");
        let explanation = match &self.field {
            None if self.offset.is_some() => hints::explain_syntax(&self.message, line),
            _ => hints::explain_value(&self.message),
        };
        match (line_index.map(|index| index + 1), &self.field) {
            (Some(number), Some(field)) => format!("line {number}, `{field}`: {explanation}"),
            (Some(number), None) => format!("line {number}: {explanation}"),
            (None, Some(field)) => format!("`{field}`: {explanation}"),
            (None, None) => explanation,
        }
    }
}
