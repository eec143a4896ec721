//! How the command fails, and with what exit status.

use std::fmt::Display;
use std::io::{self, Write};

use hotx_experiment::RunError;
use hotx_files::FileError;
use hotx_problem::SolveError;

pub(crate) enum Failure {
    BadInput(String),
    Other(String),
    /// The reader of standard output closed it, as `head` does.
    PipeClosed,
}

/// Writes a line to standard error. Errors are ignored, since they cannot be reported.
pub(crate) fn print_stderr(message: impl Display) {
    drop(writeln!(io::stderr(), "{message}"));
}

impl Failure {
    pub(crate) fn report(self) -> u8 {
        let (message, status) = match self {
            Self::BadInput(message) => (message, 2),
            Self::Other(message) => (message, 1),
            Self::PipeClosed => return 0,
        };
        print_stderr(format!("error: {message}"));
        status
    }

    /// The same failure, with the file and line that `place` gives.
    pub(crate) fn placed(self, place: impl Fn(String) -> FileError) -> Self {
        match self {
            Self::BadInput(message) => Self::BadInput(place(message).to_string()),
            Self::Other(message) => Self::Other(place(message).to_string()),
            Self::PipeClosed => Self::PipeClosed,
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::BadInput(error.to_string())
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::Unsupported(message) => Self::BadInput(message),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::PipeClosed,
            _ => Self::Other(error.to_string()),
        }
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Input(error) => error.into(),
            RunError::Solve(error) => error.into(),
            other => Self::Other(other.to_string()),
        }
    }
}
