//! The one error type of this crate.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// A file that cannot be used, with the cause and the remedy. Displays as `path: message`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {message}", path.display())]
pub struct FileError {
    path: PathBuf,
    message: String,
}

impl FileError {
    /// An error about the file or folder at `path`.
    pub fn new(path: impl AsRef<Path>, message: impl Into<String>) -> Self {
        Self { path: path.as_ref().to_owned(), message: message.into() }
    }

    /// Creates the error for a file that could not be read.
    pub fn reading(path: &Path, error: &io::Error) -> Self {
        let message = match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => "no such file or folder; check the path".to_owned(),
            ErrorKind::PermissionDenied => "permission to read it is denied; check its permissions".to_owned(),
            _ => format!("cannot be read: {error}"),
        };
        Self::new(path, message)
    }

    /// Creates the error for a file that could not be written.
    pub fn writing(path: &Path, error: &io::Error) -> Self {
        let message = match error.kind() {
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                "permission to write here is denied; choose another place or change its permissions".to_owned()
            }
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                "the disk is full; free some space or choose another place".to_owned()
            }
            // The kind alone, because the full text names a temporary file that the user never asked for.
            kind => format!("cannot be written ({kind}); choose another place"),
        };
        Self::new(path, message)
    }
}
