//! Text files, in the encodings and line endings that editors and spreadsheets save.

mod lines;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::FileError;
pub(crate) use lines::Lines;

/// Holds a day's trajectory at 10 Hz, and stops a survey given by mistake from filling memory.
const MAX_TEXT_BYTES: u64 = 128 << 20;
const SNIFFED_BYTES: usize = 1024;
/// DOS tools end a file with Ctrl-Z.
const DOS_END_OF_FILE: char = '\u{1a}';

/// Reads a text file in UTF-8, UTF-16 or, failing those, Windows-1252. Every line ending becomes `\n`.
pub fn read_text(path: &Path) -> Result<String, FileError> {
    if path.is_dir() {
        return Err(FileError::new(path, "is a folder; name a file inside it"));
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| FileError::reading(path, &error))?;
    if bytes.len() as u64 > MAX_TEXT_BYTES {
        let limit_mib = MAX_TEXT_BYTES >> 20;
        return Err(FileError::new(
            path,
            format!("is over {limit_mib} MiB, too large for a text file; check the path"),
        ));
    }
    if bytes.starts_with(b"PK\x03\x04") {
        return Err(FileError::new(path, "is a workbook or ZIP archive, not text; unpack it or save it as plain text"));
    }
    let (text, _, _) = encoding_of(&bytes).decode(&bytes);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(DOS_END_OF_FILE);
    if text.contains('\0') {
        return Err(FileError::new(path, "holds binary data, not text; check the path, or save the file as UTF-8"));
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Without a mark, UTF-16 shows itself by the zero in every other byte of its ASCII.
    let start = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    let mostly_zero_at = |parity: usize| {
        let pairs = start.chunks_exact(2);
        2 * pairs.clone().filter(|pair| pair[parity] == 0 && pair[1 - parity] != 0).count() > pairs.len()
    };
    if mostly_zero_at(1) {
        UTF_16LE
    } else if mostly_zero_at(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
