//! Warnings and other facts that are collected while reading.

use std::collections::HashSet;
use std::path::Path;

use crate::FileError;
use crate::digest::Digest;
use crate::reading::Condition;

#[derive(Default)]
pub(crate) struct Notes {
    warnings: Vec<FileError>,
    /// The options that had an effect.
    pub(crate) used: Vec<&'static str>,
    /// The columns of the conditions that were applied.
    pub(crate) applied: Vec<String>,
    /// The conditions whose column a file lacks, each with the error to give if all files do.
    pub(crate) unapplied: Vec<(String, FileError)>,
    /// Whether a column gives each slot its own length, so that times need not step evenly.
    pub(crate) has_durations: bool,
    /// Of the columns that were read.
    pub(crate) digest: Digest,
}

impl Notes {
    pub(crate) fn warn(&mut self, warning: FileError) {
        self.warnings.push(warning);
    }

    /// Notes that a file lacks a condition's column. `there` says what it has.
    pub(crate) fn lacks(&mut self, condition: &Condition, there: &str) {
        let cause = format!("`where` asks for {condition}, but there is no such column; {there}");
        self.unapplied.push((condition.column.clone(), FileError::new(cause)));
    }

    /// Adds the file's name to each warning and error that has none yet.
    pub(crate) fn place(&mut self, path: &Path) {
        for note in self.warnings.iter_mut().chain(self.unapplied.iter_mut().map(|(_, e)| e)) {
            *note = note.clone().in_file(path);
        }
    }

    /// The warnings, without duplicates.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        self.warnings.iter().map(FileError::to_string).filter(|w| seen.insert(w.clone())).collect()
    }
}

/// A count with its noun: `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
