//! `exp2` and `log2` as branch-free series that the compiler can vectorise, good to a few parts in ten million.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

/// Unlike `f32::max`, this compiles to one instruction.
#[inline(always)]
pub(super) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Adding this leaves the nearest whole number in the low bits.
const ROUNDER: f32 = 12_582_912.0;
const MIN_LOG2_RATIO: f32 = -60.0;

/// 2 to the power of `log2_ratio`, floored as in `shared/level.wgsl`. For powers below 127.
#[inline(always)]
pub(super) fn weight(log2_ratio: f32) -> f32 {
    f32::from_bits(wrapped_power(larger(log2_ratio, MIN_LOG2_RATIO)))
}

/// The bits of 2 to this power, with an exponent that wraps round when it is out of a float's range.
#[inline(always)]
pub(super) fn wrapped_power(power: f32) -> u32 {
    let shifted = power + ROUNDER;
    let x = power - (shifted - ROUNDER);
    // The first two terms are Taylor's, and the rest minimise the worst error. Pairing them shortens the chain of waits.
    let square = x * x;
    let series =
        (1.0 + LN_2 * x) + square * ((0.240_222_81 + 0.055_505_6 * x) + square * (0.009_669_709 + 0.001_330_026_5 * x));
    series.to_bits().wrapping_add(shifted.to_bits() << 23)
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

/// The same, given each term's [`wrapped_power`] too. Scaling those is a subtraction, which undoes the wrap.
#[inline(always)]
pub(super) fn log2_sum_of_powers<const N: usize>(terms: [f32; N], powers: [u32; N]) -> f32 {
    let mut top = f32::MIN;
    for term in terms {
        top = larger(top, term);
    }
    let (shifted, floor) = (top + ROUNDER, top + MIN_LOG2_RATIO);
    let mut sum = 0.0;
    for n in 0..N {
        let scaled = powers[n].wrapping_sub(shifted.to_bits() << 23);
        sum += f32::from_bits(if terms[n] > floor { scaled } else { 0 });
    }
    (shifted - ROUNDER) + log2(sum)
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

    #[test]
    fn powers_far_below_a_floats_range_still_add_up() {
        for top in [0.0, -127.5, -256.0, -511.7, -3000.25] {
            let terms = [top, top - 1.0, top - 1.0, top - 256.0, top - 512.0, -1e30];
            assert!((super::log2_sum_of_powers(terms, terms.map(super::wrapped_power)) - top - 1.0).abs() < 3e-4);
        }
    }
}
