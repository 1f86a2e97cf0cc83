//! Figures in results carry no more digits than mean something.

pub(crate) fn to_thousandths(value: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (value * 1e3).round() / 1e3 + 0.0
}
