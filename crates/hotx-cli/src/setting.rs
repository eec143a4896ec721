//! An experiment of one point, such as a setting of the benchmark, as `draw` and `score` take it.

use std::path::Path;

use hotx_experiment::{Document, Experiment, names_built_in};
use hotx_files::{FileError, extension, file_error};

/// Whether `path` stands for an experiment, and not for a file of instances.
pub(crate) fn is_experiment(path: &Path) -> bool {
    names_built_in(path) || extension(path) == "toml"
}

/// The experiment of a file or a name, with `draws` in place of its own.
pub(crate) fn open(
    path: &Path,
    draws: Option<i64>,
    command: &str,
) -> Result<Experiment, FileError> {
    let mut document = Document::open(path)?;
    draws.into_iter().for_each(|draws| document.set(&["draws"], draws));
    let experiment = document.to_experiment(&[])?;
    if hotx_experiment::only_scenario(&experiment).is_none() {
        let cause =
            format!("`hotx {command}` takes an experiment with no [sweep], [series] or [trace]");
        return Err(file_error(path, cause));
    }
    Ok(experiment)
}
