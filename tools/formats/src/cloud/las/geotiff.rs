//! The GeoTIFF keys of a LAS file.
//!
//! The directory is read here because `las` gives up on all keys if an unrelated one is malformed.

use las::Header;

pub(super) const PROJECTED_CRS_KEY: u16 = 3072;

pub(super) const DIRECTORY_RECORD: u16 = 34735;
pub(super) const NUMBERS_RECORD: u16 = 34736;
/// The location of a value that is held in the directory itself.
const INLINE: u16 = 0;

pub(super) fn code(header: &Header, key: u16) -> Option<u16> {
    entry(header, key, INLINE)
}

pub(super) fn number(header: &Header, key: u16) -> Option<f64> {
    let index = entry(header, key, NUMBERS_RECORD)?;
    record(header, NUMBERS_RECORD)?.as_chunks().0.get(usize::from(index)).copied().map(f64::from_le_bytes)
}

fn entry(header: &Header, wanted_key: u16, wanted_location: u16) -> Option<u16> {
    record(header, DIRECTORY_RECORD)?.chunks_exact(8).skip(1).find_map(|entry| {
        let [key, location, _count, value] = [0, 2, 4, 6].map(|at| u16::from_le_bytes([entry[at], entry[at + 1]]));
        (key == wanted_key && location == wanted_location).then_some(value)
    })
}

fn record(header: &Header, id: u16) -> Option<&[u8]> {
    header.all_vlrs().find(|record| record.record_id == id).map(|record| record.data.as_slice())
}
