//! Wording that the commands share.

use std::fmt::Display;

use hedgehop_engine::Envelope;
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

/// The three limits that `sim` and `fly` state.
pub(crate) fn envelope_in_one_line(envelope: &Envelope) -> String {
    format!(
        "up to {:.1} m/s, wires from {:.0} mm, gaps from {:.1} m",
        envelope.max_speed_mps,
        1e3 * envelope.thinnest_wire_m,
        envelope.narrowest_gap_m
    )
}
