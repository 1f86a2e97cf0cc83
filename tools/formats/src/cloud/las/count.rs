//! How many points a LAS file holds. A writer that was interrupted leaves the count in its header at 0, or stale.

use las::{Header, raw};

use super::damaged;

/// More than the chunk table of a LAZ file with no points takes, with its offset.
const MAX_EMPTY_LAZ_BYTES: u64 = 40;

pub(super) fn of_points(
    raw: &raw::Header,
    header: &Header,
    file_bytes: u64,
    warnings: &mut Vec<String>,
) -> Result<u64, String> {
    let (stated, start) = (header.number_of_points(), u64::from(raw.offset_to_point_data));
    let ends = [raw.evlr.map(|records| records.start_of_first_evlr), raw.start_of_waveform_data_packet_record];
    let end = ends.into_iter().flatten().filter(|&end| end >= start).fold(file_bytes, u64::min);
    let (bytes, record_bytes) = (end.saturating_sub(start), u64::from(header.point_format().len()));
    if header.point_format().is_compressed {
        // An empty layered chunk still lists the lengths of its layers.
        if stated == 0 && bytes > MAX_EMPTY_LAZ_BYTES + 4 * record_bytes {
            return Err(damaged("its header claims 0 points, fewer than it holds"));
        }
        return Ok(stated);
    }
    let held = bytes / record_bytes;
    if held <= stated {
        return Ok(stated);
    }
    // What follows the points may also be padding or a vendor's own data, which seldom ends on a whole record.
    let (count, outcome) = if stated == 0 || bytes.is_multiple_of(record_bytes) {
        (held, "all are read")
    } else {
        (stated, "the rest is not whole points, and is not read")
    };
    warnings.push(format!(
        "has {stated} points by its header and {held} by its size; {outcome}. Export it afresh to mend the count"
    ));
    Ok(count)
}
