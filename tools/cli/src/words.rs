//! Wording that the commands share.

use std::fmt::Display;

use serde::Serialize;
use serde_json::json;

/// A variant's name, as the files spell it.
pub(crate) fn name_of(variant: impl Serialize) -> String {
    json!(variant).as_str().unwrap_or_default().to_owned()
}

/// Labels and their values in two columns, each row on a new line.
pub(crate) fn fact_lines(facts: impl IntoIterator<Item = (impl Display, String)>, label_width: usize) -> String {
    facts.into_iter().map(|(label, value)| format!("\n  {label:<label_width$} {value}")).collect()
}
