//! The MCAP header, whose `library` names the format and, in a rotated log, the part.

use std::io::Read;

use hedgehop_mcap::{RecordReader, op};

use super::{FORMAT_NAME, FORMAT_VERSION, MAX_RECORD_BYTES};

const PART_WORD: &str = "part=";
const LOG_ID_WORD: &str = "log=";

/// A file that is no log that this version can read.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum LogError {
    /// The file has no MCAP header.
    #[error("it does not begin as an MCAP file does; give a flight.mcap that `sim` or `fly` wrote")]
    NotMcap,
    /// Another program wrote the file.
    #[error("it is an MCAP file, but not a Hedgehop flight log; give a flight.mcap that `sim` or `fly` wrote")]
    Foreign,
    /// A later version of Hedgehop wrote the file, in this version of the format.
    #[error("this Hedgehop reads logs of version {FORMAT_VERSION}, not {0}; upgrade it")]
    Newer(String),
}

/// What a log's file says of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// Whether `sim` wrote it.
    pub is_simulated: bool,
    /// Its place in a rotated log, from 1. A log in one file is its own first part.
    pub part: u32,
    /// The same in every part of a rotated log, and empty in any other.
    pub(super) log_id: String,
    pub(super) library: String,
}

/// The `library` of a new file. `rotation` is the log's id and the part's number.
pub(super) fn library(source: &str, rotation: Option<(u128, u32)>) -> String {
    let mut library = format!("{FORMAT_NAME}{FORMAT_VERSION} {source} {}", env!("CARGO_PKG_VERSION"));
    if let Some((log_id, part)) = rotation {
        library += &format!(" {LOG_ID_WORD}{log_id} {PART_WORD}{part}");
    }
    library
}

impl Header {
    /// Reads the magic bytes and the header record, and nothing more.
    pub fn read(source: &mut impl Read) -> Result<Self, LogError> {
        let library = read_library(source).ok_or(LogError::NotMcap)?;
        let mut words = library.strip_prefix(FORMAT_NAME).ok_or(LogError::Foreign)?.split(' ');
        let version = words.next().unwrap_or_default();
        if version != FORMAT_VERSION.to_string() {
            return Err(LogError::Newer(version.escape_debug().take(20).collect()));
        }
        let is_simulated = words.next() == Some("sim");
        let value_of = |prefix: &str| words.clone().find_map(|word| word.strip_prefix(prefix));
        let part = value_of(PART_WORD).and_then(|number| number.parse().ok()).unwrap_or(1).max(1);
        let log_id = value_of(LOG_ID_WORD).unwrap_or_default().to_owned();
        Ok(Self { is_simulated, part, log_id, library })
    }
}

fn read_library(source: &mut impl Read) -> Option<String> {
    let mut reader = RecordReader::new(source);
    if !reader.read_magic().ok()? {
        return None;
    }
    let head = reader.read_head().ok()??;
    if head.opcode != op::HEADER {
        return None;
    }
    let header = hedgehop_mcap::Header::parse(reader.read_body(head, MAX_RECORD_BYTES).ok()??).ok()?;
    Some(String::from_utf8_lossy(header.library).into_owned())
}
