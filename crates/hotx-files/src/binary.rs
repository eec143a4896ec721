//! Helpers for the readers of binary files.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use crate::FileError;
use crate::text::{GZIP, MAX_BYTES, open_inflated, too_large, unreadable};

/// Opens a file for random access. A gzip file is decompressed to a temporary file.
pub(crate) fn open_binary(path: &Path) -> Result<File, FileError> {
    let (mut file, mut head) = (File::open(path).map_err(unreadable)?, [0; 2]);
    if file.read_exact(&mut head).is_ok() && head == GZIP {
        file = tempfile::tempfile().map_err(unreadable)?;
        let mut inflated = open_inflated(path)?.take(MAX_BYTES + 1);
        if io::copy(&mut inflated, &mut file).map_err(unreadable)? > MAX_BYTES {
            return Err(too_large("the file", MAX_BYTES));
        }
    }
    file.rewind().map_err(unreadable).map(|()| file)
}

/// Runs another crate's parser, which may panic on a damaged file.
#[cfg(feature = "all-formats")]
pub(crate) fn catch_panic<T>(parse: impl FnOnce() -> Result<T, FileError>) -> Result<T, FileError> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse));
    outcome.unwrap_or_else(|_| Err(FileError::new("the file is damaged")))
}
