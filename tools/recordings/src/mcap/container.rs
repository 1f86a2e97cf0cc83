//! The messages of an MCAP file, in the order they were written.
//!
//! The `mcap` crate's reader allocates for whatever length a name claims, and its decompressors are C libraries that
//! would join the onboard build.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use hedgehop_formats::FileError;

use super::wire::{Flaw, Wire};

pub(crate) const MAGIC: &[u8; 8] = b"\x89MCAP0\r\n";
/// Recorders write chunks of a few MiB, or of one message if that is larger.
const MAX_RECORD_BYTES: u64 = 1 << 30;
const RECORD_HEAD_BYTES: u64 = 9;

const FOOTER: u8 = 0x02;
const SCHEMA: u8 = 0x03;
const CHANNEL: u8 = 0x04;
const MESSAGE: u8 = 0x05;
const CHUNK: u8 = 0x06;
const DATA_END: u8 = 0x0f;

pub(super) struct Channel {
    pub(super) topic: String,
    pub(super) type_name: String,
    pub(super) encoding: String,
}

pub(super) struct Message<'file> {
    pub(super) channel: &'file Channel,
    pub(super) log_time_s: f64,
    pub(super) bytes: &'file [u8],
}

/// Visits every message. Returns a warning if the file is cut off.
pub(super) fn read_messages(
    path: &Path,
    visit: &mut dyn FnMut(&Message) -> Result<(), String>,
) -> Result<Option<String>, FileError> {
    let mut records = Records { type_names: HashMap::new(), channels: HashMap::new(), visit };
    match records.read_file(path) {
        Ok(Ending::Whole) => Ok(None),
        Ok(Ending::Cut) => Ok(Some(format!("{} is cut off, and was read up to the cut", path.display()))),
        Err(Stop::Io(error)) => Err(FileError::reading(path, &error)),
        Err(Stop::Refused(message)) => Err(FileError::new(path, message)),
        Err(Stop::Damaged(flaw)) => Err(FileError::new(
            path,
            format!("is damaged: a record {flaw}; copy it again, or save what is left with `mcap recover`"),
        )),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Whole,
    Cut,
}

enum Stop {
    Io(io::Error),
    Damaged(Flaw),
    Refused(String),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<Flaw> for Stop {
    fn from(flaw: Flaw) -> Self {
        Self::Damaged(flaw)
    }
}

struct Records<'visit> {
    type_names: HashMap<u16, String>,
    channels: HashMap<u16, Channel>,
    visit: &'visit mut dyn FnMut(&Message) -> Result<(), String>,
}

impl Records<'_> {
    fn read_file(&mut self, path: &Path) -> Result<Ending, Stop> {
        let mut file = BufReader::new(File::open(path)?);
        let mut left = file.get_ref().metadata()?.len();
        if left < MAGIC.len() as u64 || !has_magic_at(&mut file, 0)? {
            return Err(Stop::Refused("is not an MCAP file; check the path".to_owned()));
        }
        left -= MAGIC.len() as u64;
        let was_closed = left > 0 && has_magic_at(&mut file, left)?;
        file.seek(SeekFrom::Start(MAGIC.len() as u64))?;

        let (mut body, mut unpacked) = (Vec::new(), Vec::new());
        while left >= RECORD_HEAD_BYTES {
            let mut head = [0; RECORD_HEAD_BYTES as usize];
            file.read_exact(&mut head)?;
            left -= RECORD_HEAD_BYTES;
            let [kind, length @ ..] = head;
            let claimed = u64::from_le_bytes(length);
            let (length, ending) = if claimed <= left { (claimed, Ending::Whole) } else { (left, Ending::Cut) };
            match kind {
                DATA_END | FOOTER => return Ok(if was_closed { Ending::Whole } else { Ending::Cut }),
                // A loss of power leaves zeros.
                0 => break,
                _ if ending == Ending::Cut && (was_closed || kind != CHUNK) => break,
                SCHEMA | CHANNEL | MESSAGE | CHUNK => {
                    body.resize(within_limit(length)?, 0);
                    file.read_exact(&mut body)?;
                    match kind {
                        CHUNK => self.read_chunk(&body, ending, was_closed, &mut unpacked)?,
                        _ => self.read_record(kind, &body)?,
                    }
                }
                _ => file.seek_relative(length as i64)?,
            }
            left -= length;
        }
        if was_closed { Err("claims a length that does not fit the file".into()) } else { Ok(Ending::Cut) }
    }

    fn read_chunk(
        &mut self,
        body: &[u8],
        ending: Ending,
        was_closed: bool,
        unpacked: &mut Vec<u8>,
    ) -> Result<(), Stop> {
        let records = match unpack(body, ending, unpacked) {
            Ok(records) => records,
            // The cut fell in the chunk's header, or zeros stand for its end.
            Err(Stop::Damaged(_)) if ending == Ending::Cut || !was_closed && body.ends_with(&[0; 4]) => return Ok(()),
            Err(stop) => return Err(stop),
        };
        let mut wire = Wire::packed(records);
        while !wire.rest().is_empty() {
            match next_record(&mut wire) {
                Ok((kind, body)) => self.read_record(kind, body)?,
                Err(_) if ending == Ending::Cut => break,
                Err(flaw) => return Err(flaw.into()),
            }
        }
        Ok(())
    }

    fn read_record(&mut self, kind: u8, body: &[u8]) -> Result<(), Stop> {
        let mut wire = Wire::packed(body);
        match kind {
            SCHEMA => {
                self.type_names.insert(wire.u16()?, wire.name()?.to_owned());
            }
            CHANNEL => {
                let id = wire.u16()?;
                let type_name = self.type_names.get(&wire.u16()?).cloned().unwrap_or_default();
                let (topic, encoding) = (wire.name()?.to_owned(), wire.name()?.to_owned());
                self.channels.insert(id, Channel { topic, type_name, encoding });
            }
            MESSAGE => {
                let channel = self.channels.get(&wire.u16()?).ok_or("is on a channel that was never declared")?;
                let (_sequence, log_time_ns, _publish_time_ns) = (wire.u32()?, wire.u64()?, wire.u64()?);
                let message = Message { channel, log_time_s: log_time_ns as f64 / 1e9, bytes: wire.rest() };
                (self.visit)(&message).map_err(Stop::Refused)?;
            }
            _ => {}
        }
        Ok(())
    }
}

fn has_magic_at(file: &mut BufReader<File>, offset: u64) -> io::Result<bool> {
    let mut found = [0; MAGIC.len()];
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(&mut found)?;
    Ok(found == *MAGIC)
}

fn next_record<'bytes>(wire: &mut Wire<'bytes>) -> Result<(u8, &'bytes [u8]), Flaw> {
    let (kind, length) = (wire.u8()?, wire.u64()?);
    Ok((kind, wire.take(length)?))
}

fn within_limit(length: u64) -> Result<usize, Stop> {
    match length <= MAX_RECORD_BYTES {
        true => Ok(length as usize),
        false => Err(Stop::Refused(format!(
            "has a record of {length} bytes, and the limit is 1 GiB; write it in smaller chunks with `mcap compress`"
        ))),
    }
}

/// The records of a chunk, or as many bytes of them as a cut has left.
fn unpack<'bytes>(body: &'bytes [u8], ending: Ending, unpacked: &'bytes mut Vec<u8>) -> Result<&'bytes [u8], Stop> {
    let mut wire = Wire::packed(body);
    let (_start_ns, _end_ns, size, crc) = (wire.u64()?, wire.u64()?, wire.u64()?, wire.u32()?);
    let (compression, packed_size) = (wire.name()?, wire.u64()?);
    // A writer may fill in the sizes only when it finishes the chunk.
    let (packed, size) = match ending {
        Ending::Whole => (wire.take(packed_size)?, within_limit(size)? as u64),
        Ending::Cut => (wire.rest(), MAX_RECORD_BYTES),
    };
    unpacked.clear();
    // The buffer grows with what comes out, not with what is claimed. A failure shows as a wrong size.
    let mut drain = |decoder: &mut dyn Read| decoder.take(size + 1 - unpacked.len() as u64).read_to_end(unpacked);
    let records = match compression {
        "" => packed,
        "lz4" => {
            let mut frames = lz4_flex::frame::FrameDecoder::new(packed);
            while drain(&mut frames).is_ok_and(|length| length > 0) {}
            unpacked
        }
        "zstd" => {
            let mut frames = packed;
            while let Ok(mut frame) = ruzstd::decoding::StreamingDecoder::new(&mut frames)
                && drain(&mut frame).is_ok_and(|length| length > 0)
            {}
            unpacked
        }
        other => {
            return Err(Stop::Refused(format!(
                "is compressed with {other:?}, which cannot be read; write it with zstd, lz4 or no compression"
            )));
        }
    };
    if ending == Ending::Whole && records.len() as u64 != size {
        return Err("does not unpack to the size that it claims".into());
    }
    if ending == Ending::Whole && crc != 0 && crc != crc32fast::hash(records) {
        return Err("fails its checksum".into());
    }
    Ok(records)
}
