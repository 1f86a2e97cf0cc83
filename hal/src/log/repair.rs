//! Copies what is whole in a log's file into a new one, which has the index that MCAP's indexed readers need.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};

use mcap::McapError;
use mcap::records::Metadata;
use mcap::write::NoSeek;

use super::salvage::{Record, Salvage};
use super::{CONTINUED_RECORD, Header, REPAIRED_RECORD};

/// What the repair of one file found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Repair {
    /// The messages that were kept.
    pub messages: u64,
    /// Bytes that were part of no whole record.
    pub skipped_bytes: u64,
    /// The file was cut off, or had damage in it.
    pub was_damaged: bool,
    /// The log goes on in another part.
    pub is_continued: bool,
}

/// Which side of the copy failed.
#[derive(Debug, thiserror::Error)]
pub enum RepairError {
    /// The original could not be read.
    #[error(transparent)]
    Reading(io::Error),
    /// The copy could not be written.
    #[error(transparent)]
    Writing(io::Error),
}

impl From<McapError> for RepairError {
    fn from(error: McapError) -> Self {
        match error {
            McapError::Io(error) => Self::Writing(error),
            other => Self::Writing(io::Error::other(other)),
        }
    }
}

/// `source` is the rest of the file from which `header` was read. The messages keep their bytes, times and order.
pub fn repair(header: &Header, source: impl Read, out: impl Write) -> Result<Repair, RepairError> {
    let mut writer =
        mcap::WriteOptions::new().library(&header.library).disable_seeking(true).create(NoSeek::new(out))?;
    let mut salvage = Salvage::new(source);
    let mut repair = Repair::default();
    while let Some(record) = salvage.next_record().map_err(RepairError::Reading)? {
        match record {
            Record::Schema { id, name, encoding, json } => {
                writer.add_schema_with_id(id, &name, &encoding, &json)?;
            }
            Record::Channel { id, schema_id, topic } => {
                writer.add_channel_with_id(id, schema_id, &topic, "json", &BTreeMap::new())?;
            }
            Record::Message(header, json) => {
                writer.write_to_known_channel(&header, &json)?;
                repair.messages += 1;
            }
            Record::Metadata(metadata) => {
                repair.is_continued |= metadata.name == CONTINUED_RECORD;
                writer.write_metadata(&metadata)?;
            }
        }
    }
    repair.skipped_bytes = salvage.skipped_bytes;
    repair.was_damaged = salvage.skipped_bytes > 0 || !salvage.has_footer;
    if repair.was_damaged {
        // Without this, the copy would pass for the log of a flight that ended here.
        let metadata = [("skipped_bytes".to_owned(), repair.skipped_bytes.to_string())].into();
        writer.write_metadata(&Metadata { name: REPAIRED_RECORD.to_owned(), metadata })?;
    }
    writer.finish()?;
    writer.into_inner().flush().map_err(RepairError::Writing)?;
    Ok(repair)
}
