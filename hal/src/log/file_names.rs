//! How the files of logs are named: `flight.mcap` and `flight.part2.mcap`, which later become `flight-1.mcap` and
//! `flight-1.part2.mcap`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The name of the latest log in a folder, or of its first part.
pub const LOG_NAME: &str = "flight.mcap";
/// The number that stands for the latest log, whose name has none.
pub(super) const LATEST: u64 = 0;

/// A file that is named as Hedgehop names its logs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LogName {
    /// Earlier logs are numbered from 1, oldest first.
    pub number: u64,
    pub part: u32,
}

impl LogName {
    pub(super) fn path_in(self, folder: &Path) -> PathBuf {
        let first = if self.number == LATEST { LOG_NAME.to_owned() } else { format!("flight-{}.mcap", self.number) };
        part_path(&folder.join(first), 1, self.part)
    }

    fn parse(file_name: &str) -> Option<Self> {
        let middle = file_name.strip_prefix("flight")?.strip_suffix(".mcap")?;
        let (number, part) = middle.split_once(".part").unwrap_or((middle, "1"));
        let number = if number.is_empty() { LATEST } else { number.strip_prefix('-')?.parse().ok()? };
        let name = Self { number, part: part.parse().ok()? };
        // Another spelling of the same numbers, such as `flight-01.mcap`, is a name that the user chose.
        (name.path_in(Path::new("")) == Path::new(file_name)).then_some(name)
    }
}

/// Every file in the folder that is named as a log, in no order.
pub(super) fn logs_in(folder: &Path) -> io::Result<Vec<LogName>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        names.extend(entry?.file_name().to_str().and_then(LogName::parse));
    }
    Ok(names)
}

/// The file's name with neither its part's number nor its extension.
fn log_stem(path: &Path, part: u32) -> OsString {
    let stem = Path::new(path.file_stem().unwrap_or_default());
    if part > 1 && stem.extension().is_some_and(|it| *it == *format!("part{part}")) {
        return stem.file_stem().unwrap_or_default().to_owned();
    }
    stem.as_os_str().to_owned()
}

fn with_part(mut stem: OsString, part: u32) -> OsString {
    if part > 1 {
        stem.push(format!(".part{part}"));
    }
    stem.push(".mcap");
    stem
}

/// Where the part `wanted` lies, given that `path` is the part `part` of the same log.
pub fn part_path(path: &Path, part: u32, wanted: u32) -> PathBuf {
    path.with_file_name(with_part(log_stem(path, part), wanted))
}

/// Where in `folder` the repair of `path` goes, given that it is the part `part` of its log.
pub fn repaired_path(path: &Path, part: u32, folder: &Path) -> PathBuf {
    let mut stem = log_stem(path, part);
    stem.push(".repaired");
    folder.join(with_part(stem, part))
}

/// A flight cannot be flown again, so the latest log is kept, with all its parts, under the next number.
pub fn set_aside(folder: &Path) -> io::Result<()> {
    let names = logs_in(folder)?;
    let mut parts: Vec<u32> = names.iter().filter(|name| name.number == LATEST).map(|name| name.part).collect();
    parts.sort_unstable();
    let Some(&first_part) = parts.first() else { return Ok(()) };
    // A number that has come free is not used again, so the lowest is always the oldest.
    let highest = names.iter().map(|name| name.number).max().unwrap_or(LATEST);
    let last_part_of_highest = names.iter().filter(|name| name.number == highest).map(|name| name.part).max();
    // A power cut in the loop below leaves the later parts behind, and they then follow the earlier ones.
    let was_interrupted = first_part > 1 && last_part_of_highest == Some(first_part - 1);
    let number = if was_interrupted { Some(highest) } else { highest.checked_add(1) };
    let number = number.ok_or_else(|| io::Error::other("no number is left for the earlier log"))?;
    for part in parts {
        fs::rename(LogName { number: LATEST, part }.path_in(folder), LogName { number, part }.path_in(folder))?;
    }
    Ok(())
}
