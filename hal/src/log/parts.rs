//! Reads a log from file to file, if it was rotated.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Seek};
use std::path::{Path, PathBuf};

use super::{Entry, Header, LogError, LogReader, part_path};

/// Gives a log's entries in order, from the part that it was opened on to the last.
pub struct PartsReader {
    reader: LogReader<BufReader<File>>,
    path: PathBuf,
    has_ended: bool,
    /// The header of the file that the reader was opened on.
    pub header: Header,
    /// How many files it has opened.
    pub parts: u32,
    /// Whether any file that it has read to the end is the repair of a damaged one.
    pub is_repaired: bool,
    /// Once the entries have ended: why, if that was before the log's proper end.
    pub cut: Option<String>,
}

/// Opens the part that follows the one at `path`, at its first byte. The error names the file and the cause.
pub fn open_next_part(path: &Path, header: &Header) -> Result<(PathBuf, File), String> {
    let part = header.part.saturating_add(1);
    let next_path = part_path(path, header.part, part);
    let subject = format!("its part {part}, {},", next_path.display());
    let mut file = match File::open(&next_path) {
        Ok(file) => file,
        Err(error) if error.kind() == ErrorKind::NotFound => return Err(format!("{subject} is missing")),
        Err(error) => return Err(format!("{subject} cannot be read: {error}")),
    };
    let next = Header::read(&mut file).map_err(|_| format!("{subject} is empty or has no log's header"))?;
    if next.log_id != header.log_id || next.part != part || part == header.part {
        return Err(format!("{subject} is another part, or belongs to another flight"));
    }
    file.rewind().map_err(|error| format!("{subject} cannot be read: {error}"))?;
    Ok((next_path, file))
}

impl PartsReader {
    /// Reads the header of `file`, which was opened from `path`.
    pub fn open(path: &Path, file: File) -> Result<Self, LogError> {
        let reader = LogReader::open(BufReader::new(file))?;
        let header = reader.header.clone();
        Ok(Self { reader, path: path.to_owned(), has_ended: false, header, parts: 1, is_repaired: false, cut: None })
    }

    /// Once the entries have ended: the file at which they did, if it is damaged or has no index.
    pub fn file_to_repair(&self) -> Option<&Path> {
        self.reader.cut.as_ref()?;
        (!self.reader.has_gap || !has_footer(&self.path)).then_some(&self.path)
    }

    fn advance_to_next_part(&mut self) -> Result<(), String> {
        let (path, file) = open_next_part(&self.path, &self.reader.header)?;
        let mut next = LogReader::open(BufReader::new(file)).map_err(|error| error.to_string())?;
        next.resume_after(&self.reader);
        self.reader = next;
        self.path = path;
        self.parts += 1;
        Ok(())
    }
}

fn has_footer(path: &Path) -> bool {
    File::open(path).and_then(|mut file| hedgehop_mcap::ends_with_magic(&mut file)).unwrap_or(false)
}

impl Iterator for PartsReader {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        while !self.has_ended {
            if let Some(entry) = self.reader.next() {
                return Some(entry);
            }
            self.is_repaired |= self.reader.is_repaired;
            // A part that lost only its index still has every step, and says that the log goes on.
            if self.reader.is_continued {
                self.cut = self.advance_to_next_part().err();
                self.has_ended = self.cut.is_some();
            } else {
                self.cut.clone_from(&self.reader.cut);
                self.has_ended = true;
            }
        }
        None
    }
}
