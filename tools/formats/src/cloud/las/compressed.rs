//! The points of a LAZ file.
//!
//! The decoder allocates whatever a length field asks for, so each is held against the file's size first.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use las::Header;
use laz::{DecompressionSelection, LasZipDecompressor, LazItemType, LazVlr};

use super::Records;
use super::header::LASZIP_RECORD;
use crate::cloud::guard::Decoded;

/// An encoder may pad its last chunk by this much.
const END_SLACK_BYTES: u64 = 4;
const UNCHUNKED: u8 = 1;
const CHUNK_SIZE_FIELD: std::ops::Range<usize> = 12..16;
/// A thousand times what ten billion points need, in chunks of the usual size.
const MAX_CHUNKS: u64 = 200_000_000;

/// `file` is at the start of the points. Also gives the length of a record.
pub(super) fn open(mut file: BufReader<File>, file_bytes: u64, header: &Header) -> Decoded<(Records, usize)> {
    let record = header.all_vlrs().find(|record| record.record_id == LASZIP_RECORD);
    let mut description = record.ok_or("it is compressed but does not say how")?.data.clone();
    let is_chunked = description.first() != Some(&UNCHUNKED);
    // The first LASzip had no chunks and left their size unset, which the decoder takes for a varying size.
    if !is_chunked && let Some(size) = description.get_mut(CHUNK_SIZE_FIELD) {
        size.copy_from_slice(&1u32.to_le_bytes());
    }
    let laszip = LazVlr::from_buffer(&description)?;
    let is_layered = header.point_format().is_extended;
    let (first_type, versions) = if is_layered { (LazItemType::Point14, 3..=4) } else { (LazItemType::Point10, 1..=2) };
    let fits = |first: &laz::LazItem| first.item_type() == first_type && versions.contains(&first.version());
    if !laszip.items().first().is_some_and(fits) || (is_layered && !is_chunked) || laszip.items().len() > 8 {
        return Err("its compression does not fit its point format".into());
    }
    let start = file.stream_position()?;
    let stated = header.number_of_points();
    let table = if is_chunked { find_table(&mut file, start, file_bytes)? } else { None };
    let capacity = match table {
        _ if is_layered => count_layered(&mut file, start + 8, file_bytes, &laszip, stated)?,
        Some((_, chunks)) => chunks * u64::from(laszip.chunk_size()),
        None => u64::MAX,
    };
    if capacity < stated {
        return Err(wrong_count(stated, "more").into());
    }
    if is_layered && capacity > stated {
        return Err(wrong_count(stated, "fewer").into());
    }
    file.seek(SeekFrom::Start(start))?;
    let wanted = DecompressionSelection::base().decompress_z().decompress_classification().decompress_flags();
    let record_bytes = laszip.items_size() as usize;
    let mut decoder = LasZipDecompressor::selective(file, laszip, wanted.decompress_gps_time())?;
    let mut left = stated;
    // A chunk of the older formats has no count, and the decoder makes up points from whatever follows it. So the
    // count is right only if the last point ends where the table starts.
    let records = move |bytes: &mut [u8]| {
        let decoded = decoder.decompress_many(bytes);
        left -= (bytes.len() / record_bytes) as u64;
        let Some((table_at, _)) = table else { return decoded };
        match decoder.get_mut().stream_position()? {
            at if at > table_at => Err(wrong_count(stated, "more")),
            at if left == 0 && !is_layered && at + END_SLACK_BYTES < table_at => Err(wrong_count(stated, "fewer")),
            _ => decoded,
        }
    };
    Ok((Box::new(records), record_bytes))
}

fn wrong_count(stated: u64, comparison: &str) -> io::Error {
    io::Error::other(format!("its header claims {stated} points, {comparison} than it holds"))
}

/// The offset of the table of chunks, and their number. `None` if the writer left no table.
fn find_table(file: &mut BufReader<File>, start: u64, file_bytes: u64) -> Decoded<Option<(u64, u64)>> {
    const MIN_CHUNK_BYTES: u64 = 20;
    let mut read_at = |offset: u64| {
        let mut bytes = [0; 8];
        file.seek(SeekFrom::Start(offset.min(file_bytes)))?;
        file.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
    };
    // A writer that cannot seek puts the table's offset at the end of the file instead.
    for offset_at in [start, file_bytes.saturating_sub(8)] {
        let table_at = read_at(offset_at)?;
        if table_at.cast_signed() > start.cast_signed() {
            // The table starts with a version and a count, 32 bits each.
            let chunks = read_at(table_at)? >> 32;
            if chunks > MAX_CHUNKS.min(file_bytes / MIN_CHUNK_BYTES) {
                return Err("it claims more chunks than it holds".into());
            }
            return Ok(Some((table_at, chunks)));
        }
    }
    Ok(None)
}

/// Counts points until there are `wanted`. A chunk is its first record, a count, its layers' lengths and its layers.
fn count_layered(
    file: &mut BufReader<File>,
    mut at: u64,
    file_bytes: u64,
    laszip: &LazVlr,
    wanted: u64,
) -> Decoded<u64> {
    let layers_of = |item: &laz::LazItem| match item.item_type() {
        LazItemType::Point14 => 9,
        LazItemType::RGBNIR14 => 2,
        LazItemType::Byte14(bytes) => usize::from(bytes),
        _ => 1,
    };
    let mut words = vec![[0; 4]; 1 + laszip.items().iter().map(layers_of).sum::<usize>()];
    let mut points = 0;
    while points < wanted {
        file.seek(SeekFrom::Start(at + laszip.items_size()))?;
        if file.read_exact(words.as_flattened_mut()).is_err() {
            break;
        }
        let mut numbers = words.iter().map(|&word| u64::from(u32::from_le_bytes(word)));
        let count = numbers.next().unwrap_or(0);
        at = file.stream_position()? + numbers.sum::<u64>();
        // The decoder goes by the fixed size, and would look for the next chunk's lengths where none were checked.
        let size = u64::from(laszip.chunk_size());
        let fits = laszip.uses_variable_size_chunks() || count == size || (count < size && points + count >= wanted);
        if at > file_bytes || count == 0 || !fits {
            break;
        }
        points += count;
    }
    Ok(points)
}
