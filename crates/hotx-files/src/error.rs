//! Errors in input files, with their location.

use std::fmt;
use std::path::{Path, PathBuf};

/// What to do with data that hotx does not read, for the end of a message.
pub(crate) const RECIPE: &str =
    "load the data in pandas or MATLAB and pass arrays (see \"Other data\" in docs/files.md)";

/// What is wrong with an input, and where.
///
/// ```
/// # use hotx_files::parse_instance;
/// let error = parse_instance("{\n\"h_ss\": [1, NaN]}").unwrap_err();
/// assert_eq!(error.line(), Some(2));
/// assert_eq!(error.to_string(), "line 2: `h_ss` in slot 2: it must be a finite number");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FileError {
    path: Option<PathBuf>,
    line: Option<usize>,
    column: Option<String>,
    cause: String,
}

impl FileError {
    /// An error with no location yet.
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { path: None, line: None, column: None, cause: cause.to_string() }
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self { path: self.path.or_else(|| Some(path.into())), ..self }
    }

    /// Names the line, counted from 1.
    pub(crate) fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn in_column(self, column: impl fmt::Display) -> Self {
        Self { column: Some(column.to_string()), ..self }
    }

    /// Counts lines from `first`, not from 1.
    pub(crate) fn counted_from(self, first: usize) -> Self {
        Self { line: Some(self.line.unwrap_or(1) + first - 1), ..self }
    }

    /// The file with the error, if the input came from one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line with the error, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

/// An error in an input that is not a file.
pub fn input_error(cause: impl fmt::Display) -> FileError {
    FileError::new(cause)
}

/// An error about a whole file.
pub fn file_error(path: &Path, cause: impl fmt::Display) -> FileError {
    FileError::new(cause).in_file(path)
}

/// An error with its file and its line, where these are known.
pub fn error_at(path: Option<&Path>, line: Option<usize>, cause: impl fmt::Display) -> FileError {
    FileError { path: path.map(Into::into), line, ..FileError::new(cause) }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = [
            self.path.as_ref().map(|path| path.display().to_string()),
            self.line.map(|line| format!("line {line}")),
            self.column.as_ref().map(|column| format!("column {column}")),
        ];
        let place = place.into_iter().flatten().collect::<Vec<_>>().join(", ");
        if place.is_empty() {
            f.write_str(&self.cause)
        } else {
            write!(f, "{place}: {}", self.cause)
        }
    }
}

impl std::error::Error for FileError {}

/// A user's text, made short and printable for a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(40).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "…" } else { "" })
}

/// The first few of a file's names, for a message.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(12).map(quoted).collect();
    shown.join(", ") + if names.next().is_some() { ", …" } else { "" }
}
