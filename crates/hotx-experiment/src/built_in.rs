//! Built-in experiments, whose names can be used in place of a path.

use std::path::Path;

use hotx_files::{FileError, file_error};
use hotx_problem::closest;

use crate::Document;

/// Whether `path` is meant as a built-in experiment's name. A file of that name takes priority, but
/// a folder, such as the results folder, does not.
pub fn names_built_in(path: &Path) -> bool {
    let name = path.to_string_lossy();
    let is_like_a_setting = name.starts_with("bench-") && !name.contains(['.', '/', '\\']);
    let is_free = !path.exists() || path.is_dir();
    is_free && (is_like_a_setting || hotx_data::experiment(&name).is_some())
}

impl Document {
    /// Reads a file, or takes the built-in experiment of that name.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        if !names_built_in(path) {
            return Self::read(path);
        }
        let name = path.to_string_lossy();
        Self::parse(hotx_data::experiment(&name).ok_or_else(|| file_error(path, unknown(&name)))?)
    }

    /// Whether its `[parameters]` are those of a named setting, which can never be changed.
    pub(crate) fn has_parameters_of_a_setting(&self) -> bool {
        let own = self.get(&["parameters"]);
        let is_same = |setting: Self| setting.get(&["parameters"]) == own;
        hotx_data::SETTINGS.iter().any(|(_, text)| Self::parse(text).is_ok_and(is_same))
    }
}

fn unknown(name: &str) -> String {
    let advice = match closest(name, hotx_data::experiments().map(|(name, _)| name)) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "`hotx example` lists them".into(),
    };
    format!("there is no such file, and no such setting; {advice}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_told_from_a_path() {
        let is_name = |text: &str| names_built_in(Path::new(text));
        assert!(["fig3", "bench-walking", "bench-unknown"].into_iter().all(is_name));
        assert!(!["mine", "bench-walking.toml", "./bench-walking"].into_iter().any(is_name));
    }

    #[test]
    fn a_near_miss_is_named() {
        let error = Document::open(Path::new("bench-walkin")).unwrap_err().to_string();
        assert!(error.ends_with("did you mean `bench-walking`?"), "{error}");
    }
}
