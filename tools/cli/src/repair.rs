//! `hedgehop repair`.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use clap::Args;
use hedgehop_formats::{FileError, OutputDir};
use hedgehop_hal::log::{Header, PartsReader, Repair, RepairError, open_next_part, repair, repaired_path};
use serde_json::json;
use tempfile::TempPath;

use crate::failure::{DONE, Failure, GOAL_NOT_MET, Verdict};
use crate::options::OutOption;

const FORMAT_VERSION: u32 = 1;

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop repair hedgehop-out/flight.mcap --out repaired")]
pub(crate) struct Arguments {
    /// A flight.mcap from `sim` or `fly`, or one part of it. It is not changed
    log: PathBuf,
    #[command(flatten)]
    out: OutOption,
}

/// A repaired file under a temporary name. Dropping it deletes it.
struct StagedRepair {
    temporary: TempPath,
    target: PathBuf,
    header: Header,
    found: Repair,
}

/// What to add to a message about a log that ends early.
pub(crate) fn advice(damaged: &Path) -> String {
    format!("To open it in Foxglove or Lichtblick, run `hedgehop repair {}`", damaged.display())
}

/// Why a log that has been read to its end ended early, and what to do about it.
pub(crate) fn warnings(reader: &PartsReader) -> Vec<String> {
    let mut warnings = Vec::new();
    warnings.extend(reader.cut.as_ref().map(|cause| format!("The log ends early: {cause}")));
    warnings.extend(reader.file_to_repair().map(advice));
    warnings
}

fn stage(path: &Path, mut file: File, folder: &Path) -> Result<StagedRepair, FileError> {
    let header = Header::read(&mut file).map_err(|error| FileError::new(path, error.to_string()))?;
    let target = repaired_path(path, header.part, folder);
    if target.exists() && !target.is_file() {
        return Err(FileError::new(target, "exists and is not an ordinary file; move it or choose another --out"));
    }
    // A link can make the log and its repair the same file.
    if fs::canonicalize(&target).is_ok_and(|target| fs::canonicalize(path).is_ok_and(|path| path == target)) {
        return Err(FileError::new(target, "is the log itself, which must not be replaced; choose another --out"));
    }
    let writing = |error| FileError::writing(&target, &error);
    fs::create_dir_all(folder).map_err(writing)?;
    // The file is opened here, because `tempfile` would make it private to its owner.
    let temporary = tempfile::Builder::new().prefix(".hedgehop-").make_in(folder, |path| File::create_new(path));
    let (out, temporary) = temporary.map_err(writing)?.into_parts();
    let found = repair(&header, file, BufWriter::new(&out)).map_err(|error| match error {
        RepairError::Reading(error) => FileError::reading(path, &error),
        RepairError::Writing(error) => writing(error),
    })?;
    out.sync_all().map_err(writing)?;
    Ok(StagedRepair { temporary, target, header, found })
}

pub(crate) fn run(Arguments { log, out }: &Arguments) -> Result<Verdict, Failure> {
    let file = File::open(log).map_err(|error| FileError::reading(log, &error))?;
    OutputDir::prepare(&out.folder)?;
    let (mut parts, mut warnings) = (Vec::new(), Vec::new());
    let mut next = Some((log.clone(), file));
    while let Some((path, file)) = next.take() {
        let part = stage(&path, file, &out.folder)?;
        if part.found.is_continued {
            match open_next_part(&path, &part.header) {
                Ok(opened) => next = Some(opened),
                Err(cause) => warnings.push(format!("The log ends early: {cause}")),
            }
        }
        parts.push(part);
    }

    let messages: u64 = parts.iter().map(|part| part.found.messages).sum();
    let skipped_bytes: u64 = parts.iter().map(|part| part.found.skipped_bytes).sum();
    let was_damaged = parts.iter().any(|part| part.found.was_damaged);
    let mut text = if messages == 0 {
        "The log holds no whole message.".to_owned()
    } else if was_damaged {
        format!("Kept {messages} messages, and left out {skipped_bytes} bytes that were no whole record.")
    } else {
        format!("The log needed no repair. Copied its {messages} messages.")
    };
    let mut files = Vec::new();
    for StagedRepair { temporary, target, .. } in parts {
        temporary.persist(&target).map_err(|failure| FileError::writing(&target, &failure.error))?;
        text += &format!("\nWrote {}", target.display());
        files.push(target.display().to_string());
    }
    for warning in &warnings {
        text += &format!("\nwarning: {warning}");
    }
    let json = json!({
        "version": FORMAT_VERSION,
        "files": files,
        "damaged": was_damaged,
        "messages": messages,
        "skipped_bytes": skipped_bytes,
        "warnings": warnings,
    });
    Ok(Verdict { status: if messages > 0 && warnings.is_empty() { DONE } else { GOAL_NOT_MET }, text, json })
}
