//! Unpacks LZF as a stream, so that the fields that are not wanted take no memory.

use crate::cloud::limits::cut_off;
use crate::text::Lines;

/// This is LZF's highest compression ratio: three bytes can expand to 264.
pub(super) const MAX_RATIO: u64 = 88;
/// How far back a repeat can reach.
const WINDOW_BYTES: usize = 1 << 13;
const FLUSH_BYTES: usize = 1 << 16;

/// Hands `sink` each run of unpacked bytes, with its offset among them all.
pub(super) fn unpack(
    input: &mut Lines,
    mut packed_bytes: u64,
    unpacked_bytes: u64,
    mut sink: impl FnMut(u64, &[u8]),
) -> Result<(), String> {
    let damaged = || cut_off("its compressed points cannot be unpacked");
    let (mut recent, mut flushed) = (Vec::new(), 0);
    let mut read = |bytes: &mut [u8]| {
        packed_bytes = packed_bytes.checked_sub(bytes.len() as u64).ok_or_else(damaged)?;
        input.read_bytes(bytes)
    };
    while flushed + (recent.len() as u64) < unpacked_bytes {
        let mut code = [0; 3];
        read(&mut code[..1])?;
        let (length, low_bits, end) = (usize::from(code[0] >> 5), usize::from(code[0] & 0x1f), recent.len());
        if length == 0 {
            recent.resize(end + low_bits + 1, 0);
            read(&mut recent[end..])?;
        } else {
            // The longest code has a further byte of length before the distance's low byte.
            read(&mut code[if length == 7 { 1 } else { 2 }..])?;
            let start = end.checked_sub((low_bits << 8) + usize::from(code[2]) + 1).ok_or_else(damaged)?;
            // Byte by byte, because a repeat may run on into what it writes.
            for at in start..start + length + usize::from(code[1]) + 2 {
                recent.push(recent[at]);
            }
        }
        if recent.len() > FLUSH_BYTES {
            let old = recent.drain(..recent.len() - WINDOW_BYTES);
            sink(flushed, old.as_slice());
            flushed += old.len() as u64;
        }
    }
    sink(flushed, &recent);
    if packed_bytes == 0 && flushed + recent.len() as u64 == unpacked_bytes { Ok(()) } else { Err(damaged()) }
}
