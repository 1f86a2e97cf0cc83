//! Holds what a header claims against the size of its file, before anything is read or allocated for it.

/// This many points cover some hundred square kilometres of dense survey.
const MAX_POINTS: u64 = 10_000_000_000;
pub(super) const MAX_HEADER_LINES: usize = 10_000;
pub(super) const MAX_RECORD_BYTES: usize = 1 << 20;

/// Refuses a point count that the rest of the file cannot hold. `min_bytes` is the smallest size of a point.
pub(super) fn check_claim(points: u64, min_bytes: u64, bytes_left: u64) -> Result<(), String> {
    if points.saturating_mul(min_bytes) > bytes_left {
        return Err(cut_off(&format!(
            "its header claims {points} points, and it has room for {}",
            bytes_left / min_bytes
        )));
    }
    check_count(points)
}

pub(super) fn check_count(points: u64) -> Result<(), String> {
    if points > MAX_POINTS {
        return Err(format!("claims {points} points, over the limit of 10 billion in a file; cut it into tiles"));
    }
    Ok(())
}

pub(super) fn cut_off(cause: &str) -> String {
    format!("is cut off or damaged ({cause}); copy, download or export it again")
}
