//! `exp2` and `log2` as branch-free series that the compiler can vectorise, good to a few parts in ten million.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

/// Unlike `f32::max`, this compiles to one instruction.
#[inline(always)]
pub(super) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// 2 to the power of `log2_ratio`, floored as in `shared/level.wgsl`. For powers below 127.
#[inline(always)]
pub(super) fn weight(log2_ratio: f32) -> f32 {
    // Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let power = larger(log2_ratio, -60.0);
    let shifted = power + ROUNDER;
    let x = (power - (shifted - ROUNDER)) * LN_2;
    let series =
        1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x * (1.0 / 720.0))))));
    f32::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// Returns the base-2 logarithm of a positive normal number.
#[inline(always)]
pub(super) fn log2(value: f32) -> f32 {
    let exponent = (value.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let mantissa = f32::from_bits(value.to_bits().wrapping_sub((exponent << 23) as u32));
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let square = t * t;
    exponent as f32 + (2.0 / LN_2) * t * (1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square * (1.0 / 7.0))))
}

/// The log2 of the sum of the numbers whose log2s are given.
#[inline(always)]
pub(super) fn log2_sum<const N: usize>(terms: [f32; N]) -> f32 {
    let mut top = f32::MIN;
    for term in terms {
        top = larger(top, term);
    }
    let mut sum = 0.0;
    for term in terms {
        sum += weight(term - top);
    }
    top + log2(sum)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_series_match_the_standard_library() {
        for step in 0..6000 {
            let power = step as f32 * -0.01;
            assert!((super::weight(power) / power.exp2() - 1.0).abs() < 5e-7, "{power}");
            let value = 0.001 + step as f32 * 0.002;
            assert!((super::log2(value) - value.log2()).abs() < 1e-6, "{value}");
        }
    }
}
