//! The heights that programs write where they have none.

/// The marks that lie among real heights in some unit. The rest, such as -3.4e38, are outside `HEIGHTS_M`.
const MARKS: [f64; 16] = [
    -999.0, -999.9, -999.99, -8888.0, -9999.0, -9999.9, -9999.99, -10_000.0, -32_767.0, -32_768.0, -65_535.0,
    -65_536.0, -88_888.0, -99_999.0, -99_999.9, -99_999.99,
];
/// These are marks only above the highest summit, since 9999 ft is a height in the Rockies.
const HIGH_MARKS: [f64; 4] = [9999.0, 32_767.0, 65_535.0, 99_999.0];
const HIGHEST_SUMMIT_M: f64 = 8850.0;
/// This is wide, because a local frame may have its origin far from its points.
const HEIGHTS_M: std::ops::Range<f64> = -100_000.0..100_000.0;
/// Allows for a mark that was rounded to a 32-bit float, or to a LAS file's steps.
const TOLERANCE: f64 = 0.006;

/// `z` is in the file's unit, which is `unit_m` long.
pub(super) fn is_no_data(z: f64, unit_m: f64) -> bool {
    let is_among = |marks: &[f64]| marks.iter().any(|mark| (z - mark).abs() < TOLERANCE);
    let z_m = z * unit_m;
    !HEIGHTS_M.contains(&z_m) || (z < 0.0 && is_among(&MARKS)) || (z_m > HIGHEST_SUMMIT_M && is_among(&HIGH_MARKS))
}
