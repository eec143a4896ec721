//! Tables of text, as spreadsheets and programs save them.

mod cell;
mod heading;
mod layout;
mod records;

use std::path::Path;

use hotx_problem::MAX_SLOTS;

use crate::source::too_many_rows;
use crate::text::MOST_BYTES;
use crate::units::Unit;
use crate::{Dimension, FileError, FileErrorExt, Key, Reading, read_text};
use cell::Marks;
pub(crate) use heading::match_heading;
use layout::Layout;
use records::Records;

/// How a column is picked.
#[derive(Clone, Debug)]
enum Pick {
    /// By its heading, which may go on with a unit.
    Name { name: String, is_required: bool },
    /// By its place, counted from 1.
    Number(usize),
    /// The column with this name, or else the only one.
    NameOrOnly(&'static str),
}

/// A column to read.
#[derive(Clone, Debug)]
pub(crate) struct Want {
    pick: Pick,
    dimension: Dimension,
    unit: Option<Unit>,
    /// Whether values are taken as they are, to be judged later: a schedule's are.
    is_raw: bool,
}

impl Want {
    pub(crate) fn named(name: &str, dimension: Dimension, is_required: bool) -> Self {
        Self {
            pick: Pick::Name { name: name.into(), is_required },
            dimension,
            unit: None,
            is_raw: false,
        }
    }

    pub(crate) fn raw(self) -> Self {
        Self { is_raw: true, ..self }
    }

    pub(crate) fn chosen(key: Key, selector: Option<&str>, unit: Option<Unit>) -> Self {
        let pick = match selector.map(|text| (text, text.trim().parse())) {
            Some((_, Ok(number))) => Pick::Number(number),
            Some((name, Err(_))) => Pick::Name { name: name.into(), is_required: true },
            None => Pick::NameOrOnly(key.name()),
        };
        Self { pick, dimension: key.dimension(), unit, is_raw: false }
    }
}

/// A file's text, and how to read it.
pub(crate) struct Table {
    text: String,
    reading: Reading,
}

impl Table {
    pub(crate) fn open(path: &Path, reading: &Reading) -> Result<Self, FileError> {
        Ok(Self { text: read_text(path, MOST_BYTES)?, reading: *reading })
    }

    /// Whether a column has this name.
    pub(crate) fn has(&self, name: &str, dimension: Dimension) -> bool {
        Layout::find(&self.text, &[Want::named(name, dimension, true)], &self.reading).is_ok()
    }

    /// One list of values for each column wanted; `None` for an optional one that is not there.
    pub(crate) fn read(&self, wants: &[Want]) -> Result<Vec<Option<Vec<f64>>>, FileError> {
        let Layout { delimiter, start, width, mut columns } =
            Layout::find(&self.text, wants, &self.reading)?;
        let mut records = Records::new(&self.text, start, delimiter);
        records.has_one_column = *width.end() == 1;
        let mut marks = Marks::new(self.reading.decimal, delimiter == Some(b';'));
        let (wanted, mut row) = (self.reading.wanted(), 0);
        let line = |offset: usize| records::line_at(&self.text, offset);
        while row < wanted.end && records.advance()? {
            row += 1;
            if row <= wanted.start {
                continue;
            }
            if row - wanted.start > MAX_SLOTS {
                return Err(too_many_rows().on_line(line(records.offset())));
            }
            if records.len() < *width.start() || records.filled_len() > *width.end() {
                let (cells, expected) = (records.len(), width.end());
                let cause = format!("the table has {expected} columns, but this row has {cells}");
                return Err(FileError::new(cause).on_line(line(records.offset())));
            }
            for column in columns.iter_mut().flatten() {
                let offset = records.offset();
                column
                    .push(records.cell(column.index), offset, &mut marks, &self.reading)
                    .map_err(|cause| {
                        FileError::new(cause).on_line(line(offset)).in_column(&column.label)
                    })?;
            }
        }
        self.reading.within(row)?;
        let finish = |column: cell::Column| {
            let label = column.label.clone();
            column.finish(&marks).map_err(|(offset, cause)| {
                FileError::new(cause).on_line(line(offset)).in_column(label)
            })
        };
        columns.into_iter().map(|column| column.map(finish).transpose()).collect()
    }
}
