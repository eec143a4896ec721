//! The top rows of a table, and the shape that its rows of data have.

use std::collections::HashSet;

use super::cell::{is_data, is_gap};
use super::footer::is_summary_word;
use super::records::Records;
use super::{Delimiter, MAX_COLUMNS, Table};
use crate::FileError;
use crate::error::RECIPE;
use crate::reading::{HashRows, Rules};

/// The header is among this many rows from the top.
pub(super) const SAMPLE_SIZE: usize = 100;

/// The sample of a wide table ends once it has this many filled cells.
const SAMPLE_CELLS: usize = 5 * MAX_COLUMNS;

pub(super) struct SampleRow {
    pub(super) offset: usize,
    pub(super) end: usize,
    pub(super) cells: Vec<String>,
    /// The number of cells up to the last that is not empty.
    pub(super) filled: usize,
    numbers: usize,
    pub(super) is_marked: bool,
    pub(super) starts_with_quote: bool,
    pub(super) has_empty_above: bool,
}

impl SampleRow {
    /// The number of cells that hold a number, or a mark that one is missing.
    pub(super) fn numbers(&self) -> usize {
        self.numbers
    }

    pub(super) fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }
}

pub(super) fn sample(table: &Table) -> Result<Vec<SampleRow>, FileError> {
    let (mut records, mut rows) = (Records::new(&table.text, 0, table.delimiter), Vec::new());
    let is_spaced = table.delimiter == Delimiter::Spaces;
    let mut size = 0;
    while rows.len() < SAMPLE_SIZE && size < SAMPLE_CELLS && records.advance() {
        size += records.cells().filter(|cell| !cell.is_empty()).count();
        if records.len() > MAX_COLUMNS {
            let cause = format!(
                "the limit is {MAX_COLUMNS} columns; give it one row per slot, or {RECIPE}"
            );
            return Err(table.about(records.offset(), cause));
        }
        let mut cells: Vec<String> = Vec::new();
        for cell in records.cells() {
            match cells.last_mut() {
                // Among spaces, `h_ss (dB)` is still one heading, but `(s) (dB)` are two units.
                Some(last)
                    if is_spaced && is_bracketed(cell) && !is_bracketed(last) && last != "-" =>
                {
                    last.push_str(cell)
                }
                _ => cells.push(cell.into()),
            }
        }
        // NumPy writes its header as a comment.
        if records.is_marked() && is_spaced && cells[0].len() == 1 && cells.len() > 1 {
            cells.remove(0);
        }
        rows.push(SampleRow {
            offset: records.offset(),
            end: records.offset() + records.raw().len(),
            filled: cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
            numbers: cells.iter().filter(|cell| is_data(cell)).count(),
            cells,
            is_marked: records.is_marked(),
            starts_with_quote: records.raw().starts_with('"'),
            has_empty_above: records.empty_above > 0,
        });
    }
    Ok(rows)
}

fn is_bracketed(cell: &str) -> bool {
    cell.starts_with(['(', '[']) && !is_data(cell)
}

/// Whether a cell starts as a number or a time does.
pub(super) fn starts_with_digit(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.']).starts_with(char::is_numeric)
}

/// What labels such as `run1` and `run2` have in common.
fn pattern(label: &str) -> String {
    label.chars().filter(|c| !c.is_numeric()).collect()
}

/// How a row that is marked as a comment is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Marked {
    Comment,
    /// It has the shape of data, and seems to be commented out.
    DisabledRow,
    /// It has the shape of data, and the mark seems to be part of its label, as in `#2`.
    LabelledRow,
    /// The user has said that it is data.
    Row,
}

/// What the rows of data have in common.
#[derive(Default)]
pub(super) struct DataShape {
    pub(super) width: usize,
    /// The columns that hold numbers.
    pub(super) numeric: Vec<usize>,
    /// The patterns of the first cells, except the top row's.
    labels: HashSet<String>,
    /// Whether the first cells are numbers or times.
    pub(super) counts_first: bool,
    /// Whether all the rows with numbers are marked.
    is_marked: bool,
}

impl DataShape {
    pub(super) fn of(rows: &[SampleRow]) -> Self {
        let with_numbers = |is_marked| -> Vec<_> {
            rows.iter().filter(|row| row.is_marked == is_marked && row.numbers() > 0).collect()
        };
        let mut data = with_numbers(false);
        let is_marked = data.is_empty();
        if is_marked {
            data = with_numbers(true);
            data.retain(|row| row.cell(0).starts_with(['#', '%']));
        }
        let likeness = |row: &&&SampleRow| (row.numbers(), !is_summary_word(row.cell(0)));
        let Some(typical) = data[data.len() / 2..].iter().max_by_key(likeness) else {
            return Self::default();
        };
        let width = typical.cells.len();
        Self {
            width,
            numeric: (0..width).filter(|&index| is_data(typical.cell(index))).collect(),
            labels: data.iter().skip(1).map(|row| pattern(row.cell(0))).collect(),
            counts_first: starts_with_digit(typical.cell(0)),
            is_marked,
        }
    }

    /// Whether a first cell is like those of the data.
    pub(super) fn has_label_like(&self, cell: &str) -> bool {
        match self.counts_first {
            true => starts_with_digit(cell),
            false => !cell.is_empty() && self.labels.contains(&pattern(cell)),
        }
    }

    /// Whether a row has a number or a gap wherever the data has numbers.
    pub(super) fn fits(&self, row: &SampleRow, rules: &Rules) -> bool {
        let cells = || self.numeric.iter().map(|&index| row.cell(index));
        row.filled <= self.width
            && !self.numeric.is_empty()
            && cells().all(|cell| is_data(cell) || is_gap(cell, rules))
    }

    /// Classifies a row that starts with `#` or `%`.
    pub(super) fn classify(&self, cells: &[&str], is_quoted: bool, rules: &Rules) -> Marked {
        let Some(label) = cells[0].strip_prefix(['#', '%']) else { return Marked::Comment };
        let numeric = || self.numeric.iter().filter(|&&index| index > 0);
        let values = || numeric().map(|&index| cells.get(index).copied().unwrap_or(""));
        let is_whole = cells.len() == self.width || (self.is_marked && cells.len() > 1);
        let has_shape = is_whole
            && numeric().next().is_some()
            && values().all(|cell| is_data(cell) || is_gap(cell, rules))
            && (values().any(is_data) || starts_with_digit(label) || self.is_marked);
        let is_remark = self.counts_first && !starts_with_digit(label);
        let is_own_label = !label.starts_with([' ', '\t', '#', '%'])
            && (self.is_marked
                || is_quoted
                || !(is_remark || self.labels.contains(&pattern(label))));
        match rules.hash_rows {
            _ if !has_shape => Marked::Comment,
            Some(HashRows::Comments) => Marked::Comment,
            Some(HashRows::Data) => Marked::Row,
            None if is_own_label && self.numeric[0] > 0 => Marked::LabelledRow,
            None => Marked::DisabledRow,
        }
    }

    /// Whether a row of the sample is a comment.
    pub(super) fn is_comment(&self, row: &SampleRow, rules: &Rules) -> bool {
        let classified = || {
            let cells: Vec<_> = row.cells.iter().map(String::as_str).collect();
            self.classify(&cells, row.starts_with_quote, rules)
        };
        row.is_marked && matches!(classified(), Marked::Comment | Marked::DisabledRow)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marked_row_is_a_label_only_among_labels_unlike_it() {
        let classify = |text: &str, row: &[&str]| {
            let table = Table { text: text.into(), delimiter: Delimiter::Byte(b',') };
            DataShape::of(&sample(&table).unwrap()).classify(row, false, &Rules::default())
        };
        let labelled = "run,x\nrun1,-70\nrun2,-71\n";
        assert_eq!(classify(labelled, &["#2", "-64"]), Marked::LabelledRow);
        assert_eq!(classify(labelled, &["#2", ""]), Marked::LabelledRow);
        assert_eq!(classify(labelled, &["#run3", "-64"]), Marked::DisabledRow);
        assert_eq!(classify(labelled, &["# moved", "north"]), Marked::Comment);
        assert_eq!(classify("0,-70\n1,-71\n", &["#2", "-64"]), Marked::DisabledRow);
        assert_eq!(classify("run,x\n#1,-70\n", &["#2", "-64"]), Marked::LabelledRow);
    }
}
