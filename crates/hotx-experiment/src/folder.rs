//! The folder of a run: its record, its checkpoint and its results.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use hotx_files::{AtomicFile, FileError, FileErrorExt, write_atomically};
use hotx_plot::Format;
use serde::{Deserialize, Serialize};

use crate::{FORMAT, RunError, Tally};

const RECORD: &str = "record.toml";
const CHECKPOINT: &str = "checkpoint.json";
pub(crate) const RESULTS: &str = "results.csv";

pub(crate) fn plot_name(format: Format) -> String {
    format!("plot.{}", format.extension())
}

/// The part of a record that the numbers depend on, in its order: all but the plot's looks.
fn settings(record: &[u8]) -> Option<String> {
    let mut table: toml::Table = toml::from_slice(record).ok()?;
    table.retain(|key, _| !matches!(key, "title" | "plot"));
    Some(table.to_string())
}

/// All that the first `tasks` tasks add up to.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub(crate) format: i64,
    pub(crate) tasks: u64,
    /// One for each point begun.
    pub(crate) tallies: Vec<Tally>,
}

#[derive(Debug)]
pub(crate) struct Folder {
    path: PathBuf,
    /// Keeps a second run out while this one lives.
    _lock: Option<File>,
}

impl Folder {
    /// Claims a folder for the experiment whose record this is.
    pub(crate) fn claim(path: &Path, record: &str, force: bool) -> Result<Self, RunError> {
        let failed = |error: io::Error| {
            io::Error::new(
                error.kind(),
                format!("{}: cannot use the folder: {error}", path.display()),
            )
        };
        let refuse = |cause: &str| Err(FileError::new(cause).in_file(path).into());
        fs::create_dir_all(path).map_err(failed)?;
        // Some systems cannot lock a folder; there the check is done without.
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return refuse("another run is writing to this folder");
        }
        let mut products: Vec<_> =
            Format::ALL.map(plot_name).into_iter().map(|name| path.join(name)).collect();
        products.extend([RESULTS, CHECKPOINT].map(|name| path.join(name)));
        products.retain(|product| product.exists());
        let recorded = fs::read(path.join(RECORD)).ok();
        let is_ours =
            recorded.as_deref().is_some_and(|old| settings(old) == settings(record.as_bytes()));
        if !is_ours && !force && (recorded.is_some() || !products.is_empty()) {
            return refuse(
                "it holds the results of other settings or of another version; choose another \
                 folder, or give --force to replace them",
            );
        }
        if force {
            // The old results go before the new record comes, so that none is ever misdescribed.
            products.iter().try_for_each(fs::remove_file).map_err(failed)?;
        }
        for entry in fs::read_dir(path).map_err(failed)?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(AtomicFile::PREFIX) {
                fs::remove_file(entry.path()).map_err(failed)?;
            }
        }
        write_atomically(&path.join(RECORD), record)?;
        Ok(Self { path: path.into(), _lock: lock })
    }

    /// The checkpoint, if there is one. `fits` tells whether it can belong to the experiment.
    pub(crate) fn checkpoint(
        &self,
        fits: impl Fn(&Checkpoint) -> bool,
    ) -> Result<Option<Checkpoint>, FileError> {
        let path = self.path.join(CHECKPOINT);
        let read = || {
            let checkpoint = serde_json::from_slice(&fs::read(&path).ok()?).ok();
            checkpoint
                .filter(|checkpoint: &Checkpoint| checkpoint.format == FORMAT && fits(checkpoint))
        };
        let damaged = || {
            FileError::new("the checkpoint is damaged; give --force to start again").in_file(&path)
        };
        path.exists().then(|| read().ok_or_else(damaged)).transpose()
    }

    pub(crate) fn save(&self, checkpoint: &Checkpoint) -> io::Result<()> {
        self.write(CHECKPOINT, &serde_json::to_vec(checkpoint)?)
    }

    pub(crate) fn write(&self, name: &str, contents: &[u8]) -> io::Result<()> {
        write_atomically(&self.path.join(name), contents)
    }
}
