//! Steps through the records of a stream, holding about one record in memory at a time.

use std::io::{self, Read, Seek, SeekFrom};

use crate::{MAGIC, RecordHead};

/// A position in an MCAP stream, with a view of the bytes that follow it.
///
/// Nothing is consumed until the caller says so, so a record can be examined and then rejected. The buffer grows with
/// the bytes that arrive, and never with the length that a record claims.
pub struct RecordReader<R> {
    source: R,
    buffer: Vec<u8>,
    /// The current position, as an index into the buffer.
    start: usize,
    min_read_bytes: usize,
    is_exhausted: bool,
}

impl<R: Read> RecordReader<R> {
    /// Creates a reader that takes from `source` only the bytes that it is asked for.
    pub fn new(source: R) -> Self {
        Self::with_read_ahead(source, 0)
    }

    /// Creates a reader that takes at least `min_read_bytes` at a time, which suits a byte-by-byte search.
    pub fn with_read_ahead(source: R, min_read_bytes: usize) -> Self {
        Self { source, buffer: Vec::new(), start: 0, min_read_bytes, is_exhausted: false }
    }

    /// Returns the next `count` bytes, or as many as the stream has left.
    pub fn peek_up_to(&mut self, count: usize) -> io::Result<&[u8]> {
        let held = self.buffer.len() - self.start;
        if held < count && !self.is_exhausted {
            self.buffer.drain(..self.start);
            self.start = 0;
            let wanted = (count - held).max(self.min_read_bytes);
            self.is_exhausted = self.source.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)? < wanted;
        }
        let ahead = &self.buffer[self.start..];
        Ok(&ahead[..count.min(ahead.len())])
    }

    /// Returns the next `count` bytes, or `None` if the stream has fewer.
    pub fn peek(&mut self, count: usize) -> io::Result<Option<&[u8]>> {
        Ok(self.peek_up_to(count)?.get(..count))
    }

    /// Moves past `count` bytes that have been peeked.
    pub fn consume(&mut self, count: usize) {
        self.start = self.buffer.len().min(self.start.saturating_add(count));
    }

    /// Consumes the next `count` bytes and returns them, or returns `None` if the stream has fewer.
    pub fn read_bytes(&mut self, count: usize) -> io::Result<Option<&[u8]>> {
        if self.peek(count)?.is_none() {
            return Ok(None);
        }
        self.start += count;
        Ok(Some(&self.buffer[self.start - count..self.start]))
    }

    /// Consumes the bytes where the magic should be, and returns whether it is there.
    pub fn read_magic(&mut self) -> io::Result<bool> {
        Ok(self.read_bytes(MAGIC.len())? == Some(MAGIC))
    }

    /// Consumes a record's opcode and length. Returns `None` if the stream ends there.
    ///
    /// No record has the opcode 0. A power cut leaves zeros in place of data, so that opcode ends the stream too.
    pub fn read_head(&mut self) -> io::Result<Option<RecordHead>> {
        let Some(bytes) = self.read_bytes(RecordHead::BYTES)? else { return Ok(None) };
        Ok(RecordHead::parse(bytes).ok().filter(|head| head.opcode != 0))
    }

    /// Consumes the body that follows `head`. Returns `None` if it is cut off, or is longer than `max_bytes`.
    pub fn read_body(&mut self, head: RecordHead, max_bytes: u64) -> io::Result<Option<&[u8]>> {
        if head.length > max_bytes {
            return Ok(None);
        }
        self.read_bytes(head.length as usize)
    }
}

impl<R: Read + Seek> RecordReader<R> {
    /// Moves past `count` bytes without reading them.
    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        let held = count.min((self.buffer.len() - self.start) as u64);
        self.consume(held as usize);
        self.source.seek_relative(i64::try_from(count - held).map_err(io::Error::other)?)
    }
}

/// Returns whether the file ends with the magic bytes, which a writer adds when it closes the file.
/// The file is left at its start.
pub fn ends_with_magic(file: &mut (impl Read + Seek)) -> io::Result<bool> {
    let mut last = [0; MAGIC.len()];
    // The opening magic of an otherwise empty file does not count.
    if file.seek(SeekFrom::End(0))? > MAGIC.len() as u64 {
        file.seek(SeekFrom::End(-(MAGIC.len() as i64)))?;
        file.read_exact(&mut last)?;
    }
    file.rewind()?;
    Ok(last == MAGIC)
}
