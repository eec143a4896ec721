//! The folder of a run: its record, its checkpoint and its results.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use hotx_files::{AtomicFile, FileError, file_error, write_atomically};
use hotx_plot::ImageFormat;
use serde::{Deserialize, Serialize};

use crate::record::{REVISION, RecordedSettings};
use crate::{Experiment, FORMAT, RunError, Tally, latex};

const RECORD: &str = "record.toml";
const CHECKPOINT: &str = "checkpoint.json";
pub(crate) const RESULTS: &str = "results.csv";

pub(crate) fn plot_name(format: ImageFormat) -> String {
    format!("plot.{}", format.extension())
}

/// The name of the LaTeX table. A `results.tex` that the user made is left alone.
fn latex_name(folder: &Path) -> &'static str {
    match fs::read(folder.join("results.tex")) {
        Ok(table) if !table.starts_with(latex::HEAD.as_bytes()) => "results.hotx.tex",
        _ => "results.tex",
    }
}

/// The sums over the first `tasks` tasks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunCheckpoint {
    format: i64,
    /// The corrections that these sums have had.
    #[serde(default)]
    revision: u32,
    pub(crate) tasks: u64,
    /// One for each point begun.
    pub(crate) tallies: Vec<Tally>,
}

impl Default for RunCheckpoint {
    fn default() -> Self {
        Self { format: FORMAT, revision: REVISION, tasks: 0, tallies: Vec::new() }
    }
}

#[derive(Debug)]
pub(crate) struct Folder {
    path: PathBuf,
    /// The oldest revision of sums that can be kept.
    last_correction: u32,
    /// Keeps a second run out while this one lives.
    _lock: Option<File>,
}

impl Folder {
    /// Claims a folder for an experiment.
    pub(crate) fn claim(
        path: &Path,
        experiment: &Experiment,
        force: bool,
    ) -> Result<Self, RunError> {
        let (record, trace) = (experiment.record(), experiment.trace.as_deref());
        let failed = |error: io::Error| {
            io::Error::new(
                error.kind(),
                format!("{}: cannot use the folder: {error}", path.display()),
            )
        };
        let refuse = |cause: &str| Err(file_error(path, cause).into());
        fs::create_dir_all(path).map_err(failed)?;
        // Some systems cannot lock a folder; there the check is done without.
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return refuse("another run is writing to this folder");
        }
        let mut products: Vec<_> =
            ImageFormat::ALL.map(plot_name).into_iter().map(|name| path.join(name)).collect();
        products.extend([RESULTS, latex_name(path), CHECKPOINT].map(|name| path.join(name)));
        products.retain(|product| product.exists());
        let is_input = |output: &PathBuf| {
            output.canonicalize().is_ok_and(|file| experiment.inputs.contains(&file))
        };
        if let Some(input) = products.iter().cloned().chain([path.join(RECORD)]).find(is_input) {
            let cause =
                "it is an input, and the run would replace it; rename it, or choose another folder";
            return Err(file_error(&input, cause).into());
        }
        let settings = RecordedSettings::parse(record.as_bytes()).expect("a record is TOML");
        let recorded = fs::read(path.join(RECORD)).ok();
        if force {
            // The old results go before the new record comes, so that a record never describes the
            // wrong results.
            products.iter().try_for_each(fs::remove_file).map_err(failed)?;
        } else if recorded.is_some() || !products.is_empty() {
            let advice = "choose another folder, or give --force to replace them";
            let Some(old) = recorded.as_deref().and_then(RecordedSettings::parse) else {
                return refuse(&format!("it holds the results of other settings; {advice}"));
            };
            let old = old.with_present_digest(trace);
            let differences = old.differences(&settings);
            let is_reread = differences == ["trace_digest"].into()
                && (was_misread(path, &old) || old.ignored_new_columns(trace));
            if let Some(key) = differences.first().filter(|_| !is_reread) {
                return refuse(&format!(
                    "it holds the results of other settings, which differ in `{key}`; {advice}"
                ));
            }
            if (is_reread || !old.has_order_of(&settings)) && path.join(CHECKPOINT).exists() {
                fs::remove_file(path.join(CHECKPOINT)).map_err(failed)?;
            }
        }
        for entry in fs::read_dir(path).map_err(failed)?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(AtomicFile::PREFIX) {
                fs::remove_file(entry.path()).map_err(failed)?;
            }
        }
        write_atomically(&path.join(RECORD), record)?;
        Ok(Self { path: path.into(), last_correction: settings.last_correction(), _lock: lock })
    }

    /// The sums that can be kept. `fits` tells whether they can belong to the experiment.
    pub(crate) fn checkpoint(
        &self,
        fits: impl Fn(&RunCheckpoint) -> bool,
    ) -> Result<RunCheckpoint, FileError> {
        let path = self.path.join(CHECKPOINT);
        if !path.exists() {
            return Ok(RunCheckpoint::default());
        }
        let refusal =
            |cause: &str| file_error(&path, format!("{cause}; give --force to start again"));
        let bytes = fs::read(&path).unwrap_or_default();
        let head: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if head["format"].as_i64() > Some(FORMAT)
            || head["revision"].as_u64() > Some(REVISION.into())
        {
            return Err(refusal("the checkpoint is from a newer hotx, to which you can upgrade"));
        }
        match serde_json::from_value::<RunCheckpoint>(head) {
            Ok(saved) if saved.revision < self.last_correction => Ok(RunCheckpoint::default()),
            Ok(saved) if saved.format == FORMAT && fits(&saved) => {
                Ok(RunCheckpoint { revision: REVISION, ..saved })
            }
            _ => Err(refusal("the checkpoint is damaged")),
        }
    }

    pub(crate) fn save(&self, checkpoint: &RunCheckpoint) -> io::Result<()> {
        self.write(CHECKPOINT, &serde_json::to_vec(checkpoint)?)
    }

    pub(crate) fn write_latex(&self, table: &str) -> io::Result<()> {
        self.write(latex_name(&self.path), table.as_bytes())
    }

    pub(crate) fn write(&self, name: &str, contents: &[u8]) -> io::Result<()> {
        write_atomically(&self.path.join(name), contents)
    }
}

/// Whether a trace that now gives other numbers is the same, and was misread: its files are older
/// than the record, and the sums are from before the readers were corrected.
fn was_misread(folder: &Path, recorded: &RecordedSettings) -> bool {
    let checkpoint = fs::read(folder.join(CHECKPOINT)).unwrap_or_default();
    let written = fs::metadata(folder.join(RECORD)).and_then(|record| record.modified());
    serde_json::from_slice(&checkpoint).is_ok_and(|saved: RunCheckpoint| saved.revision == 0)
        && recorded.trace_modified().zip(written.ok()).is_some_and(|(trace, run)| trace <= run)
}
