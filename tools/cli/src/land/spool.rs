//! Streams of bytes, one for each tile, that move to a temporary file when they outgrow memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use glam::IVec2;
use hedgehop_formats::FileError;

const MAX_HELD_BYTES: usize = 32 << 20;

#[derive(Default)]
pub(super) struct Spool {
    streams: BTreeMap<[i32; 2], Stream>,
    held_bytes: usize,
    /// It has no name, so it vanishes however the process ends.
    file: Option<File>,
}

#[derive(Default)]
struct Stream {
    /// Where its earlier bytes are in the file.
    extents: Vec<Range<u64>>,
    held: Vec<u8>,
}

/// Explains a failure of the temporary file.
pub(super) fn spool_error(error: io::Error) -> FileError {
    let remedy = "set TMPDIR to a folder on a disk with room for 15 bytes a point";
    FileError::new(
        std::env::temp_dir(),
        format!("cannot hold the survey's temporary file ({}); {remedy}", error.kind()),
    )
}

impl Spool {
    pub(super) fn push(&mut self, tile: IVec2, bytes: &[u8]) {
        self.streams.entry(tile.into()).or_default().held.extend_from_slice(bytes);
        self.held_bytes += bytes.len();
    }

    /// Moves what is held to the file, if it has outgrown its share of memory.
    pub(super) fn spill(&mut self) -> io::Result<()> {
        if self.held_bytes < MAX_HELD_BYTES {
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            empty => empty.insert(tempfile::tempfile()?),
        };
        let mut end = file.seek(SeekFrom::End(0))?;
        for stream in self.streams.values_mut().filter(|stream| !stream.held.is_empty()) {
            let held = std::mem::take(&mut stream.held);
            file.write_all(&held)?;
            stream.extents.push(end..end + held.len() as u64);
            end += held.len() as u64;
        }
        self.held_bytes = 0;
        Ok(())
    }

    pub(super) fn tiles(&self) -> impl ExactSizeIterator<Item = IVec2> {
        self.streams.keys().map(|&tile| tile.into())
    }

    /// Reads a tile's stream from its start. Any number of readers may be in use at once.
    pub(super) fn reader(&self, tile: IVec2, buffer_bytes: usize) -> impl BufRead {
        let stream = self.streams.get(&tile.to_array());
        let (extents, held) = stream.map_or((&[][..], &[][..]), |stream| (&stream.extents, &stream.held));
        let spilled = ExtentReader { file: self.file.as_ref(), extents, read_bytes: 0 };
        BufReader::with_capacity(if extents.is_empty() { 0 } else { buffer_bytes }, spilled).chain(held)
    }
}

struct ExtentReader<'a> {
    file: Option<&'a File>,
    extents: &'a [Range<u64>],
    /// How much of the first extent has been read.
    read_bytes: u64,
}

impl Read for ExtentReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (Some(mut file), [extent, later @ ..]) = (self.file, self.extents) else { return Ok(0) };
        let start = file.seek(SeekFrom::Start(extent.start + self.read_bytes))?;
        let length = buffer.len().min((extent.end - start) as usize);
        file.read_exact(&mut buffer[..length])?;
        self.read_bytes += length as u64;
        if start + length as u64 == extent.end {
            self.extents = later;
            self.read_bytes = 0;
        }
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_read_back_whole_from_the_file_and_from_memory() {
        let (mut spool, mut expected) = (Spool::default(), [Vec::new(), Vec::new()]);
        for number in 0..71 {
            let bytes = vec![number; (1 << 20) + 1];
            spool.push(IVec2::splat((number % 2).into()), &bytes);
            spool.spill().unwrap();
            expected[usize::from(number % 2)].extend_from_slice(&bytes);
        }
        assert!(spool.streams.values().all(|stream| stream.extents.len() == 2 && !stream.held.is_empty()));
        for (tile, expected) in spool.tiles().zip(expected) {
            let mut found = Vec::new();
            spool.reader(tile, 4096).read_to_end(&mut found).unwrap();
            assert!(found == expected);
        }
    }
}
