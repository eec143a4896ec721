//! Measured per-slot quantities, gathered from a table and from columns of other files.

use std::path::{Path, PathBuf};

use crate::gather::{Gathered, KeyColumn};
use crate::notes::{Notes, counted};
use crate::{FileError, Key, Reading, Source, gaps, time};

/// Columns of one length, in base units.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    columns: Vec<(Key, Vec<f64>)>,
    warnings: Vec<String>,
    /// The first column's file, for messages.
    path: PathBuf,
    /// Where each instance begins, if the table numbers its instances and slots.
    pub(crate) starts: Vec<usize>,
    digest: u64,
}

impl Trace {
    /// Reads `sources`, and finds in `table`, by name, whatever is neither among them nor given.
    pub fn read(
        table: Option<&Path>,
        sources: &[(Key, Source)],
        is_given: impl Fn(Key) -> bool,
        reading: &Reading,
    ) -> Result<Self, FileError> {
        Self::read_with(table, sources, is_given, reading, Notes::default())
    }

    /// As [`read`](Self::read), with the notes from what was read before.
    pub(crate) fn read_with(
        table: Option<&Path>,
        sources: &[(Key, Source)],
        is_given: impl Fn(Key) -> bool,
        reading: &Reading,
        mut notes: Notes,
    ) -> Result<Self, FileError> {
        let slot = reading.slot_for_times()?;
        let Gathered { mut columns, mut instance } =
            Gathered::read(table, sources, &is_given, reading, &mut notes)?;
        check_options(reading, &columns, &mut notes)?;
        columns.iter().for_each(|column| notes.digest.merge(column.digest_of_places()));
        if let Some(slot) = slot {
            if let Some(durations) = durations(&columns) {
                let cause = "`time` needs one `slot_duration` for every slot, but this file has a \
                             column of them; leave out --time, or give --slot-duration";
                return Err(FileError::new(cause).in_file(&durations.path));
            }
            if instance.take().is_some_and(|labels| labels.iter().any(|&own| own != labels[0])) {
                let cause = "`time` cannot sort the rows of several instances; choose one, as in \
                             --where instance=1";
                return Err(crate::error_at(table, None, cause));
            }
            time::join(&mut columns, slot, &mut notes)?;
        }
        check_lengths(&columns, &notes)?;
        for column in &mut columns {
            column.fill_gaps(&mut notes)?;
        }
        if let Some(whole) = gaps::whole_rows(columns.iter().map(|column| &column.values[..])) {
            let kept = whole.iter().filter(|&&is_whole| is_whole).count();
            if kept == 0 {
                return Err(FileError::new("no row has a reading in every column"));
            }
            notes.warn(FileError::new(format!(
                "with the gaps dropped, {} of {} are left",
                kept,
                counted(whole.len(), if slot.is_some() { "slot" } else { "row" })
            )));
            let all = columns.iter_mut().map(|column| &mut column.values).chain(&mut instance);
            all.for_each(|values| gaps::keep(values, &whole));
        }
        durations(&columns).map_or(Ok(()), check_durations)?;
        let instance = instance.unwrap_or_default();
        let is_start = |&row: &usize| row == 0 || instance[row] != instance[row - 1];
        let path = columns.first().map_or_else(PathBuf::new, |column| column.path.clone());
        let mut columns: Vec<_> = columns.into_iter().map(|c| (c.key, c.values)).collect();
        columns.sort_by_key(|(key, _)| *key);
        let starts = (0..instance.len()).filter(is_start).collect();
        Ok(Self { columns, warnings: notes.warnings(), path, starts, digest: notes.digest.0 })
    }

    /// Adds a column that has one value throughout.
    pub fn add_constant(&mut self, key: Key, value: f64) {
        self.columns.push((key, vec![value; self.rows()]));
        self.columns.sort_by_key(|(key, _)| *key);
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

    /// A fingerprint of the numbers and units in the files, which is the same on every machine.
    pub fn digest(&self) -> u64 {
        self.digest
    }

    /// Warnings about data that was filled in, skipped or ambiguous.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of whole episodes of this length, which must be at least one.
    pub fn episodes(&self, length: usize) -> Result<usize, FileError> {
        self.rows().checked_div(length).filter(|&episodes| episodes > 0).ok_or_else(|| {
            let cause =
                format!("its {} rows are too few for an episode of {length} slots", self.rows());
            FileError::new(cause).in_file(&self.path)
        })
    }

    /// `length` rows of every column, from the index `first`.
    pub fn episode(&self, first: usize, length: usize) -> Vec<(Key, Vec<f64>)> {
        self.columns().map(|(key, column)| (key, column[first..][..length].to_vec())).collect()
    }
}

fn durations(columns: &[KeyColumn]) -> Option<&KeyColumn> {
    columns.iter().find(|column| column.key == Key::SlotDuration)
}

/// Every other column may hold zeros.
fn check_durations(KeyColumn { key, path, values, .. }: &KeyColumn) -> Result<(), FileError> {
    values.iter().position(|&seconds| seconds == 0.0).map_or(Ok(()), |index| {
        Err(FileError::new(key.refusal_at(index, "is 0; it must be above 0")).in_file(path))
    })
}

/// Reports options that had no effect, since the user expected something that was not found.
fn check_options(
    reading: &Reading,
    columns: &[KeyColumn],
    notes: &mut Notes,
) -> Result<(), FileError> {
    let is_read = |key| columns.iter().any(|column| column.key == key);
    if let Some((key, option)) = reading.keys().find(|&(key, _)| !is_read(key)) {
        return Err(FileError::new(format!(
            "`{option}` is given for `{key}`, which no file gives"
        )));
    }
    let unapplied = notes.unapplied.iter().find(|(column, _)| !notes.applied.contains(column));
    if let Some((_, error)) = unapplied {
        return Err(error.clone());
    }
    for option in
        reading.general().filter(|option| !notes.used.contains(option)).collect::<Vec<_>>()
    {
        let need = match option {
            "harvest_area" => "irradiance",
            "harvest_load" => "voltages",
            "sender_power" | "sheet" if !columns.is_empty() => {
                let lack = if option == "sheet" {
                    "no file is a workbook"
                } else {
                    "no gain's column is in dBm, watts or dB-snr"
                };
                notes.warn(FileError::new(format!("`{option}` has no effect, since {lack}")));
                continue;
            }
            _ => continue,
        };
        return Err(FileError::new(format!(
            "`{option}` has no effect, since `harvest_power` is not a column of {need}; give one, as in --harvest-power FILE:COLUMN"
        )));
    }
    Ok(())
}

/// Columns must have the same length. The error includes the warnings, which may explain it.
fn check_lengths(columns: &[KeyColumn], notes: &Notes) -> Result<(), FileError> {
    let Some(shortest) = columns.iter().min_by_key(|column| column.values.len()) else {
        return Ok(());
    };
    if columns.iter().all(|column| column.values.len() == shortest.values.len()) {
        return Ok(());
    }
    let lengths = columns.iter().map(|KeyColumn { key, path, values, .. }| {
        format!("`{key}` has {} in {}", counted(values.len(), "row"), path.display())
    });
    let skipped = shortest.rules.wanted().start;
    Err(FileError::new(format!(
        "the traces differ in length: {}; choose rows that all have, as in --rows {}:{}, or \
         join the files by --time{}",
        lengths.collect::<Vec<_>>().join(", "),
        skipped + 1,
        skipped + shortest.values.len(),
        notes.warnings().iter().map(|warning| ["\nnote: ", warning].concat()).collect::<String>()
    )))
}
