//! Rounds the numbers in results, so that they carry no meaningless digits.

pub(crate) fn to_thousandths(value: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (value * 1e3).round() / 1e3 + 0.0
}
