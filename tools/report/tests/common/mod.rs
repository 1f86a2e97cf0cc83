//! Takes a rendered page apart.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::Value;

pub(crate) fn data_in(html: &str) -> Value {
    let (_, rest) = html.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn unpack(column: &Value) -> Vec<f64> {
    let bytes = STANDARD.decode(column["base64"].as_str().unwrap()).unwrap();
    if column["encoding"] == "u8" {
        return bytes.into_iter().map(f64::from).collect();
    }
    if column["encoding"] == "f32" {
        return bytes.as_chunks().0.iter().map(|&word| f64::from(f32::from_le_bytes(word))).collect();
    }
    let (offset, step) = (column["offset"].as_f64().unwrap(), column["step"].as_f64().unwrap());
    let value = |code| if code == u16::MAX { f64::NAN } else { offset + step * f64::from(code) };
    bytes.as_chunks().0.iter().map(|&word| value(u16::from_le_bytes(word))).collect()
}

#[track_caller]
pub(crate) fn assert_unpacks_to(column: &Value, expected: &[f64], tolerance: f64) {
    let actual = unpack(column);
    let agree = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance || (a.is_nan() && b.is_nan());
    assert!(actual.len() == expected.len() && actual.iter().zip(expected).all(agree), "{actual:?} != {expected:?}");
}

#[track_caller]
pub(crate) fn assert_self_contained(html: &str) {
    for reference in ["://", "src=", "href=", "url(", "@import", "fetch("] {
        assert!(!html.contains(reference), "found {reference}");
    }
    assert!(html.contains("default-src 'none'"));
}
