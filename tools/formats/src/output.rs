//! Results, written whole or not at all.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::FileError;

/// A folder for a run's results, which is not created until there are results to put in it.
#[derive(Clone, Debug)]
pub struct OutputDir {
    path: PathBuf,
}

impl OutputDir {
    /// Checks that `path` is, or can become, a folder that can be written. Leaves nothing on disk.
    pub fn prepare(path: &Path) -> Result<Self, FileError> {
        let path = or_current_folder(path);
        let existing = path.ancestors().map(or_current_folder).find(|at| at.symlink_metadata().is_ok()).unwrap_or(path);
        if !existing.is_dir() {
            let subject = if existing == path { String::new() } else { format!("{} ", existing.display()) };
            return Err(FileError::new(path, format!("{subject}is a file, not a folder; choose a folder for results")));
        }
        temporary_in(existing).map_err(|error| FileError::writing(path, &error))?;
        Ok(Self { path: path.to_owned() })
    }

    /// Writes each `(name, bytes)` into the folder. No file is replaced until all of them are safely on disk.
    pub fn write_all(&self, files: &[(&str, &[u8])]) -> Result<(), FileError> {
        self.copy_all(files.iter().map(|&(name, bytes)| (name, Box::new(bytes) as Box<dyn Read>)))
    }

    /// Like [`Self::write_all`], for results that may be too large to hold in memory.
    pub fn copy_all<'a>(
        &self,
        files: impl IntoIterator<Item = (&'a str, Box<dyn Read + 'a>)>,
    ) -> Result<(), FileError> {
        fs::create_dir_all(&self.path).map_err(|error| FileError::writing(&self.path, &error))?;
        let staged: Result<Vec<_>, _> =
            files.into_iter().map(|(name, content)| StagedFile::write(&self.path.join(name), content)).collect();
        for file in staged? {
            file.commit()?;
        }
        Ok(())
    }

    /// Removes an earlier run's result that this run has no new version of, so that it is not taken for this run's.
    pub fn remove_stale(&self, name: &str) -> Result<(), FileError> {
        let path = self.path.join(name);
        if path.is_file() { fs::remove_file(&path).map_err(|error| FileError::writing(&path, &error)) } else { Ok(()) }
    }
}

/// A finished file under a temporary name beside its target. Dropping it deletes it.
struct StagedFile {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl StagedFile {
    fn write(target: &Path, mut content: impl Read) -> Result<Self, FileError> {
        // The rename would fail on a folder, and would replace a device or a pipe.
        if target.exists() && !target.is_file() {
            return Err(FileError::new(target, "exists and is not an ordinary file; move it or choose another place"));
        }
        let folder = or_current_folder(target.parent().unwrap_or(Path::new("")));
        let mut write = || {
            fs::create_dir_all(folder)?;
            let mut temporary = temporary_in(folder)?;
            io::copy(&mut content, &mut temporary)?;
            temporary.as_file().sync_all()?;
            Ok(temporary)
        };
        let temporary = write().map_err(|error| FileError::writing(target, &error))?;
        Ok(Self { temporary, target: target.to_owned() })
    }

    fn commit(self) -> Result<(), FileError> {
        self.temporary
            .persist(&self.target)
            .map(drop)
            .map_err(|failure| FileError::writing(&self.target, &failure.error))
    }
}

/// Opens the file itself, because `tempfile` would make it private to its owner and results are for sharing.
fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".hedgehop-").make_in(folder, |path| fs::File::create_new(path))
}

fn or_current_folder(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}
