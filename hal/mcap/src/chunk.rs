//! Chunks: runs of records that may be compressed with lz4 or zstd. Both decoders are pure Rust.

use std::io::Read;

use crate::{Decoder, ParseError};

/// The size of an uncompressed chunk's header. Its records follow directly, so a stream can read them in place.
pub const PLAIN_CHUNK_HEADER_BYTES: usize = 40;

/// Why a chunk's records cannot be read.
#[derive(Debug)]
pub enum ChunkError {
    /// The chunk contradicts itself.
    Damaged(ParseError),
    /// The chunk claims to decompress to this many bytes, which is over the caller's limit.
    TooLarge(u64),
    /// The chunk uses this compression, which is neither lz4 nor zstd.
    UnknownCompression(String),
}

impl From<ParseError> for ChunkError {
    fn from(error: ParseError) -> Self {
        Self::Damaged(error)
    }
}

/// Returns how many bytes of records the header of an uncompressed chunk claims. That size is its last field.
pub fn plain_chunk_records_bytes(header: &[u8]) -> Result<u64, ParseError> {
    let mut fields = Decoder::packed(header);
    fields.take((PLAIN_CHUNK_HEADER_BYTES - size_of::<u64>()) as u64)?;
    fields.u64()
}

/// Returns the records in a chunk's `body`, decompressing them into `scratch` if necessary.
///
/// A whole chunk must match its stated size and checksum. If the file `is_cut` inside the chunk, the result is
/// whatever can be decoded, and its last record may be incomplete.
pub fn chunk_records<'bytes>(
    body: &'bytes [u8],
    is_cut: bool,
    max_bytes: u64,
    scratch: &'bytes mut Vec<u8>,
) -> Result<&'bytes [u8], ChunkError> {
    let mut fields = Decoder::packed(body);
    let (_start_ns, _end_ns, size, crc) = (fields.u64()?, fields.u64()?, fields.u64()?, fields.u32()?);
    let (compression, compressed_size) = (fields.name()?, fields.u64()?);
    if is_cut {
        // A writer may fill in the sizes only when it finishes the chunk.
        return decompress(compression, fields.rest(), max_bytes, scratch);
    }
    let compressed = fields.take(compressed_size)?;
    if size > max_bytes {
        return Err(ChunkError::TooLarge(size));
    }
    let records = decompress(compression, compressed, size, scratch)?;
    if records.len() as u64 != size {
        return Err("does not unpack to the size that it claims".into());
    }
    if crc != 0 && crc != crc32fast::hash(records) {
        return Err("fails its checksum".into());
    }
    Ok(records)
}

/// Decodes until the data ends, fails, or exceeds `max_bytes` by one byte. A failure shows as a wrong size.
fn decompress<'bytes>(
    compression: &str,
    compressed: &'bytes [u8],
    max_bytes: u64,
    out: &'bytes mut Vec<u8>,
) -> Result<&'bytes [u8], ChunkError> {
    out.clear();
    // The buffer grows with what the decoder produces, and not with what the chunk claims.
    let mut drain = |decoder: &mut dyn Read| decoder.take(max_bytes + 1 - out.len() as u64).read_to_end(out);
    match compression {
        "" => return Ok(compressed),
        "lz4" => {
            let mut frames = lz4_flex::frame::FrameDecoder::new(compressed);
            while drain(&mut frames).is_ok_and(|length| length > 0) {}
        }
        "zstd" => {
            let mut frames = compressed;
            while let Ok(mut frame) = ruzstd::decoding::StreamingDecoder::new(&mut frames)
                && drain(&mut frame).is_ok_and(|length| length > 0)
            {}
        }
        other => return Err(ChunkError::UnknownCompression(other.to_owned())),
    }
    Ok(out)
}
