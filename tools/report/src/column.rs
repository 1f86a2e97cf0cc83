//! Packs a series of numbers as a base64 typed array. `web/shared/unpack.js` is the other half.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::Serialize;

const MISSING_CODE: u16 = u16::MAX;

/// Little-endian numbers. Anything not finite reads back as NaN.
#[derive(Debug, Serialize)]
#[serde(tag = "encoding", rename_all = "lowercase")]
pub(crate) enum Column {
    U8 {
        base64: String,
    },
    /// Each value is `offset + step * code`.
    U16 {
        offset: f64,
        step: f64,
        base64: String,
    },
    F32 {
        base64: String,
    },
}

impl Column {
    pub(crate) fn bytes(values: &[u8]) -> Self {
        Self::U8 { base64: STANDARD.encode(values) }
    }

    /// Four bytes a value. Keeps signs and zeros, which quantising would not.
    pub(crate) fn floats(values: impl Iterator<Item = f64>) -> Self {
        let bytes: Vec<u8> = values
            .map(|value| value as f32)
            .flat_map(|value| if value.is_finite() { value } else { f32::NAN }.to_le_bytes())
            .collect();
        Self::F32 { base64: STANDARD.encode(bytes) }
    }

    /// Two bytes a value where that errs by no more than `tolerance`, otherwise four.
    pub(crate) fn within(tolerance: f64, values: impl Iterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.collect();
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let offset = finite().reduce(f64::min).unwrap_or(0.0);
        let step = (finite().fold(offset, f64::max) - offset) / f64::from(MISSING_CODE - 1);
        if step / 2.0 > tolerance {
            return Self::floats(values.into_iter());
        }
        let code = |value: f64| {
            if !value.is_finite() {
                MISSING_CODE
            } else if step > 0.0 {
                ((value - offset) / step).round() as u16
            } else {
                0
            }
        };
        let bytes: Vec<u8> = values.iter().flat_map(|&value| code(value).to_le_bytes()).collect();
        Self::U16 { offset, step, base64: STANDARD.encode(bytes) }
    }
}
