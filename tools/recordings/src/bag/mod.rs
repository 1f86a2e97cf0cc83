//! The files that hold ROS messages: MCAP, rosbag2's SQLite and ROS 1's bag. Each gives its messages in the order in
//! which they were written.
//!
//! A file that was cut off is read up to the cut. Any other damage is an error.

mod db3;
mod mcap;
mod ros1;
mod sqlite;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use hedgehop_formats::FileError;
use hedgehop_mcap::ParseError;
use ruzstd::decoding::StreamingDecoder;

/// Recorders write chunks of a few MiB, or of one message if that is larger.
const MAX_RECORD_BYTES: u64 = 1 << 30;
/// A file that is compressed as a whole is unpacked to a temporary one, which must not fill the disk.
const MAX_UNPACKED_RATIO: u64 = 1000;
const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const EXTENSIONS: [&str; 3] = ["mcap", "db3", "bag"];

pub(crate) struct Channel {
    pub(crate) topic: String,
    pub(crate) type_name: String,
    /// It is `ros1` or `cdr` for the messages that can be read.
    pub(crate) encoding: String,
}

pub(crate) struct Message<'file> {
    pub(crate) channel: &'file Channel,
    pub(crate) log_time_s: f64,
    pub(crate) bytes: &'file [u8],
}

pub(crate) type Visit<'visit> = &'visit mut dyn FnMut(&Message) -> Result<(), String>;

#[derive(Clone, Copy, PartialEq)]
enum FileEnd {
    Whole,
    Cut,
}

enum ReadError {
    Io(io::Error),
    Damaged(ParseError),
    Refused(String),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<ParseError> for ReadError {
    fn from(error: ParseError) -> Self {
        Self::Damaged(error)
    }
}

fn too_large(length: u64) -> ReadError {
    ReadError::Refused(format!("has a record of {length} bytes, and the limit is 1 GiB; write it in smaller chunks"))
}

#[derive(Clone, Copy)]
enum Format {
    Mcap,
    Db3,
    Ros1,
}

impl Format {
    fn of(start: &[u8]) -> Option<Self> {
        let magics = [(hedgehop_mcap::MAGIC, Self::Mcap), (sqlite::MAGIC, Self::Db3), (ros1::MAGIC, Self::Ros1)];
        magics.into_iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, format)| format)
    }

    fn read(self, file: File, visit: Visit) -> Result<FileEnd, ReadError> {
        match self {
            Self::Mcap => mcap::read(file, visit),
            Self::Db3 => db3::read(file, visit),
            Self::Ros1 => ros1::read(file, visit),
        }
    }

    fn repair(self) -> &'static str {
        match self {
            Self::Mcap => "`mcap recover`",
            Self::Db3 => "sqlite3's `.recover`",
            Self::Ros1 => "`rosbag reindex`",
        }
    }
}

/// Whether a file is named as a bag is, perhaps with `.zstd` or ROS 1's `.active` after that.
pub(crate) fn has_bag_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = [".zstd", ".zst", ".active"].into_iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
    name.rsplit_once('.').is_some_and(|(_, extension)| EXTENSIONS.contains(&extension))
}

/// Whether a file is a bag, by its name or else by its first bytes.
pub(crate) fn is_bag(path: &Path) -> bool {
    has_bag_name(path)
        || File::open(path).and_then(|mut file| start_of(&mut file)).is_ok_and(|it| Format::of(&it).is_some())
}

fn start_of(file: &mut File) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    file.take(16).read_to_end(&mut start)?;
    file.rewind()?;
    Ok(start)
}

/// Unpacks zstd's frames until they end. It fails if they give more than `max_bytes`.
fn unpack_zstd(packed: impl Read, out: &mut impl io::Write, max_bytes: u64) -> Result<(), ReadError> {
    let (mut packed, mut bytes) = (BufReader::new(packed), 0);
    while !io::BufRead::fill_buf(&mut packed)?.is_empty() {
        let damaged = "is compressed with zstd, and does not unpack";
        let frame = StreamingDecoder::new(&mut packed).map_err(|_| damaged)?;
        bytes += io::copy(&mut frame.take(max_bytes + 1 - bytes), out).map_err(|error| match error.kind() {
            io::ErrorKind::StorageFull => ReadError::Io(error),
            _ => ReadError::Damaged(damaged),
        })?;
        if bytes > max_bytes {
            return Err(ReadError::Refused(format!(
                "unpacks to more than {max_bytes} bytes; unpack it with `zstd -d`"
            )));
        }
    }
    Ok(())
}

/// Opens a bag, which rosbag2 may have compressed as a whole.
fn open(path: &Path) -> Result<(Format, File), ReadError> {
    let mut file = File::open(path)?;
    if start_of(&mut file)?.starts_with(ZSTD_MAGIC) {
        let (mut unpacked, max_bytes) =
            (tempfile::tempfile()?, MAX_UNPACKED_RATIO.saturating_mul(file.metadata()?.len()));
        unpack_zstd(file, &mut unpacked, max_bytes)?;
        unpacked.rewind()?;
        file = unpacked;
    }
    let unknown = || ReadError::Refused("is not an MCAP file, a .db3 or a ROS 1 bag; check the path".to_owned());
    Ok((Format::of(&start_of(&mut file)?).ok_or_else(unknown)?, file))
}

/// Visits every message. Returns a warning if some of them may be missing.
pub(crate) fn read_messages(path: &Path, visit: Visit) -> Result<Option<String>, FileError> {
    let mut unpacked = Vec::new();
    // rosbag2 may compress each message. No message in CDR begins as zstd's frames do.
    let mut visit_unpacked = |message: &Message| {
        if message.channel.encoding != "cdr" || !message.bytes.starts_with(ZSTD_MAGIC) {
            return visit(message);
        }
        unpacked.clear();
        unpack_zstd(message.bytes, &mut unpacked, MAX_RECORD_BYTES).map_err(|_| {
            let Message { channel: Channel { topic, .. }, log_time_s, .. } = message;
            format!("the message on {topic} at {log_time_s:.2} s is compressed with zstd, and does not unpack; copy it again")
        })?;
        visit(&Message { bytes: &unpacked, ..*message })
    };
    let mut repair = "`zstd -d`";
    let read = open(path).and_then(|(format, file)| {
        repair = format.repair();
        format.read(file, &mut visit_unpacked)
    });
    match read {
        Ok(FileEnd::Whole) => Ok(db3::journal_warning(path)),
        Ok(FileEnd::Cut) => Ok(Some(format!("{} is cut off, and was read up to the cut", path.display()))),
        Err(ReadError::Io(error)) => Err(FileError::reading(path, &error)),
        Err(ReadError::Refused(message)) => Err(FileError::new(path, message)),
        Err(ReadError::Damaged(error)) => Err(FileError::new(
            path,
            format!("is damaged: a record {error}; copy it again, or save what is left with {repair}"),
        )),
    }
}
