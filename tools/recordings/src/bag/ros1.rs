//! ROS 1's bag, version 2.0. Its index is not used, so a bag that was never closed is read too.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};

use hedgehop_mcap::{Decoder, ParseError, as_name};

use super::{Channel, FileEnd, MAX_RECORD_BYTES, Message, ReadError, Visit, too_large};

pub(super) const MAGIC: &[u8] = b"#ROSBAG V";
const VERSION: &[u8] = b"#ROSBAG V2.0\n";
/// These are the values of a record's `op`.
const MESSAGE: u8 = 2;
const BAG_HEADER: u8 = 3;
const CHUNK: u8 = 5;
const CONNECTION: u8 = 7;
const MAX_CONNECTIONS: usize = 65_536;

/// The value of one `name=value` field of a header.
fn field<'bytes>(header: &'bytes [u8], name: &str) -> Result<&'bytes [u8], ParseError> {
    let mut fields = Decoder::packed(header);
    while !fields.rest().is_empty() {
        if let Some(value) = fields.bytes()?.strip_prefix(name.as_bytes()).and_then(|rest| rest.strip_prefix(b"=")) {
            return Ok(value);
        }
    }
    Err("lacks a field that its kind must have")
}

fn number(header: &[u8], name: &str) -> Result<u32, ParseError> {
    Decoder::packed(field(header, name)?).u32()
}

/// Reads a length and as many bytes. Returns whether they were all there.
fn read_block(file: &mut impl Read, block: &mut Vec<u8>) -> Result<bool, ReadError> {
    block.clear();
    file.take(4).read_to_end(block)?;
    let Ok(length) = Decoder::packed(block).u32().map(u64::from) else { return Ok(false) };
    if length > MAX_RECORD_BYTES {
        return Err(too_large(length));
    }
    block.clear();
    Ok(file.take(length).read_to_end(block)? as u64 == length)
}

pub(super) fn read(file: File, visit: Visit) -> Result<FileEnd, ReadError> {
    let (file_bytes, mut file) = (file.metadata()?.len(), BufReader::new(file));
    let mut version = [0; VERSION.len()];
    if file.read_exact(&mut version).is_err() || version != VERSION {
        return Err(ReadError::Refused("is a ROS bag of a version before 2.0; update it with `rosbag fix`".to_owned()));
    }
    let mut records = Records { channels: HashMap::new(), visit };
    let (mut header, mut data, mut unpacked) = (Vec::new(), Vec::new(), Vec::new());
    let (mut read_bytes, mut index_at) = (VERSION.len() as u64, 0);
    while read_bytes < file_bytes {
        // A bag that was closed says where its index is. Only a bag that ends before there can have been cut.
        let has_index = (1..=file_bytes).contains(&index_at);
        let has_header = read_block(&mut file, &mut header)?;
        let is_whole = has_header && read_block(&mut file, &mut data)?;
        if !is_whole && has_index && read_bytes < index_at {
            return Err("claims a length that does not fit the file".into());
        } else if !has_header || header.is_empty() {
            return Ok(FileEnd::Cut);
        }
        read_bytes += 8 + header.len() as u64 + data.len() as u64;
        match field(&header, "op")? {
            // The recorder fills in a chunk's length only when it is full, so the last may run to the end of the file.
            [CHUNK] if data.is_empty() && !has_index => {
                file.take(MAX_RECORD_BYTES).read_to_end(&mut data)?;
                records.read_chunk(&header, &data, FileEnd::Cut, &mut unpacked)?;
                return Ok(FileEnd::Cut);
            }
            [CHUNK] => {
                let end = if is_whole { FileEnd::Whole } else { FileEnd::Cut };
                records.read_chunk(&header, &data, end, &mut unpacked)?;
            }
            [BAG_HEADER] => index_at = Decoder::packed(field(&header, "index_pos")?).u64()?,
            _ if is_whole => records.read_record(&header, &data)?,
            _ => {}
        }
        if !is_whole {
            return Ok(FileEnd::Cut);
        }
    }
    Ok(if (1..=file_bytes).contains(&index_at) { FileEnd::Whole } else { FileEnd::Cut })
}

struct Records<'visit> {
    channels: HashMap<u32, Channel>,
    visit: Visit<'visit>,
}

impl Records<'_> {
    fn read_chunk(
        &mut self,
        header: &[u8],
        data: &[u8],
        end: FileEnd,
        unpacked: &mut Vec<u8>,
    ) -> Result<(), ReadError> {
        let size = u64::from(number(header, "size")?);
        if size > MAX_RECORD_BYTES {
            return Err(too_large(size));
        }
        let max_bytes = if end == FileEnd::Whole { size + 1 } else { MAX_RECORD_BYTES };
        let packed: Box<dyn Read> = match as_name(field(header, "compression")?)? {
            "none" => Box::new(data),
            "bz2" => Box::new(bzip2::bufread::BzDecoder::new(data)),
            "lz4" => Box::new(lz4_flex::frame::FrameDecoder::new(data)),
            other => {
                let problem =
                    format!("is compressed with {other:?}, which cannot be read; write it with lz4, bz2 or none");
                return Err(ReadError::Refused(problem));
            }
        };
        unpacked.clear();
        let has_failed = packed.take(max_bytes).read_to_end(unpacked).is_err();
        if end == FileEnd::Whole && (has_failed || unpacked.len() as u64 != size) {
            return Err("does not unpack to the size that it claims".into());
        }
        let mut records = Decoder::packed(unpacked);
        while !records.rest().is_empty() {
            match records.bytes().and_then(|header| Ok((header, records.bytes()?))) {
                Ok(([], _)) | Err(_) if end == FileEnd::Cut => break,
                Ok((header, data)) => self.read_record(header, data)?,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn read_record(&mut self, header: &[u8], data: &[u8]) -> Result<(), ReadError> {
        match field(header, "op")? {
            [CONNECTION] if self.channels.len() >= MAX_CONNECTIONS => {
                return Err(ReadError::Refused(format!("has over {MAX_CONNECTIONS} connections; use `rosbag filter`")));
            }
            [CONNECTION] => {
                let channel = Channel {
                    topic: as_name(field(header, "topic")?)?.to_owned(),
                    type_name: as_name(field(data, "type")?)?.to_owned(),
                    encoding: "ros1".to_owned(),
                };
                self.channels.insert(number(header, "conn")?, channel);
            }
            [MESSAGE] => {
                let channel =
                    self.channels.get(&number(header, "conn")?).ok_or("is on a connection that was never declared")?;
                let mut time = Decoder::packed(field(header, "time")?);
                let log_time_s = f64::from(time.u32()?) + 1e-9 * f64::from(time.u32()?);
                (self.visit)(&Message { channel, log_time_s, bytes: data }).map_err(ReadError::Refused)?;
            }
            _ => {}
        }
        Ok(())
    }
}
