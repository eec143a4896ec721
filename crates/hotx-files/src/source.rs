//! Which column of which file holds a quantity.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::column::ColumnUnit;

/// A column of a file: `FILE[:VARIABLE][:COLUMN][:UNIT]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub(crate) path: PathBuf,
    /// The variable or the sheet, the column, or both.
    pub(crate) selectors: Vec<String>,
    pub(crate) unit: Option<(String, ColumnUnit)>,
}

impl Source {
    /// Parses a source. A relative path starts from `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self, String> {
        // A path may hold colons itself, so it is the longest prefix that names a file.
        let mut ends = text.rmatch_indices(':').map(|(at, _)| at);
        let is_file = |end: &usize| folder.join(&text[..*end]).is_file();
        let Some(end) = Some(text.len()).filter(is_file).or_else(|| ends.find(is_file)) else {
            let name = text.split(':').find(|part| part.len() > 1).unwrap_or(text);
            return Err(format!("there is no file `{}`", folder.join(name).display()));
        };
        let mut selectors: Vec<String> = text[end..].split(':').skip(1).map(String::from).collect();
        // Alone, `V` or `amplitude` is more likely a name. It is a unit if no column has that name.
        let is_after_name = selectors.len() > 1;
        let unit = selectors.last().and_then(|name| ColumnUnit::parse_typed(name));
        let unit = unit
            .filter(|unit| unit.is_gain_or_power() || (is_after_name && unit.is_per_slot_unit()));
        let unit = unit.and_then(|unit| Some((selectors.pop()?, unit)));
        selectors.retain(|selector| !selector.is_empty());
        Ok(Self { path: folder.join(&text[..end]), selectors, unit })
    }

    /// The same source, with a path that holds from any folder.
    pub fn absolute(&self) -> Self {
        Self {
            path: self.path.canonicalize().unwrap_or_else(|_| self.path.clone()),
            ..self.clone()
        }
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        let unit = self.unit.as_ref().map(|(name, _)| name);
        if self.selectors.is_empty()
            && self.unit.as_ref().is_some_and(|(_, u)| !u.is_gain_or_power())
        {
            f.write_str(":")?;
        }
        self.selectors.iter().chain(unit).try_for_each(|part| write!(f, ":{part}"))
    }
}
