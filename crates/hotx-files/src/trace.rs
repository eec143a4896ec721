//! Measured per-slot quantities, gathered from a table and from columns of other files.

use std::path::{Path, PathBuf};

use crate::table::{Table, Want};
use crate::{Dimension, FileError, FileErrorExt, Key, Reading, Source, array, extension};

/// Columns of one length, in base units.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    columns: Vec<(Key, Vec<f64>)>,
    warnings: Vec<String>,
    /// The first column's file, for messages.
    path: PathBuf,
    /// Where each instance begins, if the table numbers its instances and slots.
    pub(crate) starts: Vec<usize>,
    /// The keys that take one number, but for which the table has a column.
    pub(crate) ignored: Vec<Key>,
}

impl Trace {
    /// Reads `sources`, and finds in `table`, by name, whatever is neither among them nor given.
    pub fn read(
        table: Option<&Path>,
        sources: &[(Key, Source)],
        is_given: impl Fn(Key) -> bool,
        reading: &Reading,
    ) -> Result<Self, FileError> {
        let (mut trace, mut found) = (Self::default(), Vec::new());
        if let Some(path) = table {
            let has_source = |key: Key| sources.iter().any(|(other, _)| *other == key);
            let keys = Key::PER_SLOT.into_iter().filter(|&key| !is_given(key) && !has_source(key));
            let keys: Vec<_> = keys.collect();
            let columns =
                trace.by_name(path, &keys, reading).map_err(|error| error.in_file(path))?;
            found
                .extend(keys.into_iter().zip(columns).filter_map(|(key, c)| Some((key, path, c?))));
        }
        for (key, source) in sources {
            let column = read_source(*key, source, reading).map_err(|e| e.in_file(&source.path))?;
            found.push((*key, &source.path, column));
        }
        let shortest = found.iter().map(|(_, _, column)| column.len()).min().unwrap_or(0);
        if found.iter().any(|(_, _, column)| column.len() != shortest) {
            let lengths = found.iter().map(|(key, path, column)| {
                format!("`{key}` has {} rows in {}", column.len(), path.display())
            });
            let skipped = reading.wanted().start;
            return Err(FileError::new(format!(
                "the traces differ in length: {}; choose rows that all have, as in --rows {}:{}",
                lengths.collect::<Vec<_>>().join(", "),
                skipped + 1,
                skipped + shortest
            )));
        }
        trace.path = found.first().map_or(Path::new(""), |f| f.1).into();
        trace.columns = found.into_iter().map(|(key, _, column)| (key, column)).collect();
        trace.columns.sort_by_key(|(key, _)| *key as usize);
        Ok(trace)
    }

    fn by_name(
        &mut self,
        path: &Path,
        keys: &[Key],
        reading: &Reading,
    ) -> Result<Vec<Option<Vec<f64>>>, FileError> {
        if array::is_array(path) {
            return array::by_name(path, keys, reading);
        }
        let table = Table::open(path, reading)?;
        let want = |&key: &Key| Want::named(key.name(), key.dimension(), key == Key::HSs);
        let columns = table.read(&keys.iter().map(want).collect::<Vec<_>>())?;
        let scalars = Key::ALL.iter().filter(|key| !Key::PER_SLOT.contains(key));
        self.ignored =
            scalars.filter(|key| table.has(key.name(), key.dimension())).copied().collect();
        // Unless both are there and hold numbers, they are other columns like any.
        let labels =
            ["instance", "slot"].map(|name| Want::named(name, Dimension::Number, true).raw());
        if let Ok([Some(instance), Some(_)]) = table.read(&labels).as_deref() {
            let is_start = |&row: &usize| row == 0 || instance[row] != instance[row - 1];
            self.starts = (0..instance.len()).filter(is_start).collect();
        }
        Ok(columns)
    }

    /// The length of the columns; 0 if there are none.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    /// The columns that it has, in the order of the keys.
    pub fn columns(&self) -> impl Iterator<Item = (Key, &[f64])> {
        self.columns.iter().map(|(key, column)| (*key, &column[..]))
    }

    /// The column for a key.
    pub fn column(&self, key: Key) -> Option<&[f64]> {
        self.columns().find(|(own, _)| *own == key).map(|(_, column)| column)
    }

    /// What was filled in, left out or taken on doubtful grounds.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of whole episodes of this length, which must be at least one.
    pub fn episodes(&self, length: usize) -> Result<usize, FileError> {
        self.rows().checked_div(length).filter(|&episodes| episodes > 0).ok_or_else(|| {
            let cause = format!("its {} rows make no episode of {length} slots", self.rows());
            FileError::new(cause).in_file(&self.path)
        })
    }

    /// `length` rows of every column, from the index `first`.
    pub fn episode(&self, first: usize, length: usize) -> Vec<(Key, Vec<f64>)> {
        self.columns().map(|(key, column)| (key, column[first..][..length].to_vec())).collect()
    }
}

fn read_source(key: Key, source: &Source, reading: &Reading) -> Result<Vec<f64>, FileError> {
    let unit = source.unit.as_ref().map(|(_, unit)| *unit);
    if array::is_array(&source.path) {
        return array::read(&source.path, key, &source.selectors, unit, reading);
    }
    if matches!(extension(&source.path).as_str(), "json" | "jsonl") || source.selectors.len() > 1 {
        return Err(FileError::new(
            "a column of a table is named as FILE:COLUMN or FILE:COLUMN:UNIT",
        ));
    }
    let want = Want::chosen(key, source.selectors.first().map(String::as_str), unit);
    Ok(Table::open(&source.path, reading)?.read(&[want])?.pop().flatten().unwrap_or_default())
}
