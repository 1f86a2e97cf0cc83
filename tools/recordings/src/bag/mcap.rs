//! MCAP files.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader};

use hedgehop_mcap::{
    ChunkError, Decoder, MAGIC, RecordHead, RecordReader, as_name, chunk_records, ends_with_magic, next_record, op,
};

use super::{Channel, FileEnd, MAX_RECORD_BYTES, Message, ReadError, Visit, too_large};

pub(super) fn read(file: File, visit: Visit) -> Result<FileEnd, ReadError> {
    Records { type_names: HashMap::new(), channels: HashMap::new(), visit }.read_file(file)
}

impl From<ChunkError> for ReadError {
    fn from(error: ChunkError) -> Self {
        match error {
            ChunkError::Damaged(error) => Self::Damaged(error),
            ChunkError::TooLarge(length) => too_large(length),
            ChunkError::UnknownCompression(name) => Self::Refused(format!(
                "is compressed with {name:?}, which cannot be read; write it with zstd, lz4 or no compression"
            )),
        }
    }
}

struct Records<'visit> {
    type_names: HashMap<u16, String>,
    channels: HashMap<u16, Channel>,
    visit: Visit<'visit>,
}

impl Records<'_> {
    fn read_file(&mut self, mut file: File) -> Result<FileEnd, ReadError> {
        let mut remaining_bytes = file.metadata()?.len().saturating_sub(MAGIC.len() as u64);
        let was_closed = ends_with_magic(&mut file)?;
        let mut reader = RecordReader::new(BufReader::new(file));
        reader.read_magic()?;

        let mut scratch = Vec::new();
        while remaining_bytes >= RecordHead::BYTES as u64
            && let Some(RecordHead { opcode, length: claimed }) = reader.read_head()?
        {
            remaining_bytes -= RecordHead::BYTES as u64;
            let is_cut = claimed > remaining_bytes;
            let length = claimed.min(remaining_bytes);
            match opcode {
                op::DATA_END | op::FOOTER => return Ok(if was_closed { FileEnd::Whole } else { FileEnd::Cut }),
                // Part of a chunk still holds whole messages. Part of any other record is of no use.
                _ if is_cut && (was_closed || opcode != op::CHUNK) => break,
                op::SCHEMA | op::CHANNEL | op::MESSAGE | op::CHUNK => {
                    if length > MAX_RECORD_BYTES {
                        return Err(too_large(length));
                    }
                    let body =
                        reader.read_bytes(length as usize)?.ok_or(io::Error::from(io::ErrorKind::UnexpectedEof))?;
                    if opcode == op::CHUNK {
                        self.read_chunk(body, is_cut, was_closed, &mut scratch)?;
                    } else {
                        self.read_record(opcode, body)?;
                    }
                }
                _ => reader.skip(length)?,
            }
            remaining_bytes -= length;
        }
        if was_closed { Err("claims a length that does not fit the file".into()) } else { Ok(FileEnd::Cut) }
    }

    fn read_chunk(
        &mut self,
        body: &[u8],
        is_cut: bool,
        was_closed: bool,
        scratch: &mut Vec<u8>,
    ) -> Result<(), ReadError> {
        let mut records = match chunk_records(body, is_cut, MAX_RECORD_BYTES, scratch) {
            Ok(records) => Decoder::packed(records),
            // The cut fell in the chunk's header, or a power cut left zeros in place of its end.
            Err(ChunkError::Damaged(_)) if is_cut || !was_closed && body.ends_with(&[0; 4]) => return Ok(()),
            Err(error) => return Err(error.into()),
        };
        while !records.rest().is_empty() {
            match next_record(&mut records) {
                Ok((opcode, body)) => self.read_record(opcode, body)?,
                Err(_) if is_cut => break,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn read_record(&mut self, opcode: u8, body: &[u8]) -> Result<(), ReadError> {
        match opcode {
            op::SCHEMA => {
                let schema = hedgehop_mcap::Schema::parse(body)?;
                self.type_names.insert(schema.id, as_name(schema.name)?.to_owned());
            }
            op::CHANNEL => {
                let record = hedgehop_mcap::Channel::parse(body)?;
                let channel = Channel {
                    topic: as_name(record.topic)?.to_owned(),
                    type_name: self.type_names.get(&record.schema_id).cloned().unwrap_or_default(),
                    encoding: as_name(record.encoding()?)?.to_owned(),
                };
                self.channels.insert(record.id, channel);
            }
            op::MESSAGE => {
                let hedgehop_mcap::Message { header, data } = hedgehop_mcap::Message::parse(body)?;
                let channel = self.channels.get(&header.channel_id).ok_or("is on a channel that was never declared")?;
                let message = Message { channel, log_time_s: header.log_time as f64 / 1e9, bytes: data };
                (self.visit)(&message).map_err(ReadError::Refused)?;
            }
            _ => {}
        }
        Ok(())
    }
}
