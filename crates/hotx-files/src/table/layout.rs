//! What the top of a table shows: its headings, their units, and where its data begins.

use std::collections::HashSet;

use super::cell::is_dash;
use super::header::{TopRows, bare_unit, is_units};
use super::sample::{DataShape, SampleRow, sample, starts_with_digit};
use super::{Delimiter, Table};
use crate::FileError;
use crate::column::ColumnRequest;
use crate::notes::{Notes, counted};
use crate::reading::Rules;

/// Times and labels are looked for among this many columns.
const EXAMINED_COLUMNS: usize = 64;

pub(super) struct TableLayout {
    /// Empty if there is no header.
    pub(super) headings: Vec<String>,
    /// The row below the headings, if it holds their units.
    units: Vec<String>,
    /// The header and the row of units as they stand, since a logger repeats them at a restart.
    pub(super) repeated: Vec<String>,
    /// Where the header, or else the first row, is in the text; and where the data begins.
    pub(super) top: usize,
    pub(super) start: usize,
    /// The number of cells in that row, and how many up to the last that is not empty.
    pub(super) width: usize,
    pub(super) filled: usize,
    /// Whether an empty row stands between every two, and so is not a gap.
    pub(super) is_double_spaced: bool,
    pub(super) shape: DataShape,
    /// The cells of the first rows of data.
    top_rows: Vec<Vec<String>>,
}

impl TableLayout {
    pub(super) fn find(
        table: &Table,
        requests: &[ColumnRequest],
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let rows = sample(table)?;
        let shape = DataShape::of(&rows);
        let split = TopRows { rows: &rows, shape: &shape, rules }
            .divide(requests)
            .map_err(|(index, cause)| table.about(rows[index].offset, cause))?;
        let header = split.header.map(|index| &rows[index]);
        let units = header.and(rows.get(split.next)).filter(|row| is_units(row, &shape));
        let (above, data) = rows.split_at(split.next + usize::from(units.is_some()));
        let top = header.or(data.first()).ok_or(FileError::new("it has no rows of numbers"))?;
        let data: Vec<_> = data.iter().filter(|row| !shape.is_comment(row, rules)).collect();
        if let Some(first) = data.first().filter(|_| split.is_ambiguous) {
            let warning = "this row is unlike the rows below, but is taken as data; if it is a \
                         header, give --header yes, and if not, --header no";
            notes.warn(table.about(first.offset, warning));
        }
        let titles = &rows[..split.header.unwrap_or(split.next)];
        warn_of_data_among(titles, header.is_some(), &shape, table, rules, notes);
        let added = usize::from(header.is_some_and(|row| has_row_names(row, &data, table, notes)));
        let cells = |row: Option<&SampleRow>| {
            row.map_or(Vec::new(), |row| [&vec![String::new(); added], &row.cells[..]].concat())
        };
        let raw = |row: &SampleRow| table.text[row.offset..row.end].trim().to_owned();
        Ok(Self {
            headings: cells(header),
            units: cells(units),
            repeated: header.into_iter().chain(units).map(raw).collect(),
            top: top.offset,
            start: above.last().map_or(0, |row| row.end),
            width: top.cells.len() + added,
            filled: match header {
                Some(header) => header.filled + added,
                None => data.iter().map(|row| row.filled).max().unwrap_or(0).min(top.cells.len()),
            },
            is_double_spaced: data.len() > 2 && data[1..].iter().all(|row| row.has_empty_above),
            shape,
            top_rows: data.iter().take(32).map(|row| row.cells.clone()).collect(),
        })
    }

    /// The columns among which times and labels are looked for.
    pub(super) fn examined(&self) -> std::ops::Range<usize> {
        0..self.filled.min(EXAMINED_COLUMNS)
    }

    /// A column's first cells, without the empty ones.
    pub(super) fn top_cells(&self, index: usize) -> impl Iterator<Item = &str> {
        let cells = self.top_rows.iter().filter_map(move |row| row.get(index));
        cells.map(String::as_str).filter(|cell| !cell.is_empty())
    }

    pub(super) fn heading(&self, index: usize) -> &str {
        self.headings.get(index).map_or("", String::as_str)
    }

    /// The unit below a heading.
    pub(super) fn unit(&self, index: usize) -> Option<&str> {
        let unit = bare_unit(self.units.get(index)?);
        (!unit.is_empty() && !is_dash(unit)).then_some(unit)
    }
}

/// The rows above the header are titles, and are skipped. This warns about any that look like data.
fn warn_of_data_among(
    titles: &[SampleRow],
    has_header: bool,
    shape: &DataShape,
    table: &Table,
    rules: &Rules,
    notes: &mut Notes,
) {
    let looks_like_data = |row: &&SampleRow| {
        let is_whole = shape.fits(row, rules) && row.numbers() > 0;
        let is_labelled = shape.has_label_like(row.cell(0));
        !row.is_marked && if has_header { is_whole && is_labelled } else { is_whole || is_labelled }
    };
    let mut alike = titles.iter().filter(looks_like_data);
    if let Some(first) = alike.next() {
        let warning = format!(
            "{} above the table, starting here, may be data but not read; put the header above \
             all the data, and give every row all its cells",
            counted(1 + alike.count(), "row")
        );
        notes.warn(table.about(first.offset, warning));
    }
}

/// Whether each row begins with a name that has no heading, as R's `write.table` has it.
fn has_row_names(
    header: &SampleRow,
    data: &[&SampleRow],
    table: &Table,
    notes: &mut Notes,
) -> bool {
    let width = header.cells.len() + 1;
    let names: HashSet<_> = data.iter().map(|row| row.cell(0)).collect();
    if !(data.iter().all(|row| row.cells.len() == width)
        && data.iter().any(|row| row.filled == width)
        && names.len() == data.len())
    {
        return false;
    }
    if header.starts_with_quote && data.iter().all(|row| row.starts_with_quote) {
        return true;
    }
    // With `quote = FALSE`. Among commas, a decimal comma is the more likely cause of an extra
    // cell.
    let is_number =
        |row: &&SampleRow| starts_with_digit(row.cell(0)) && row.cell(0).parse::<u64>().is_ok();
    let is_numbered = table.delimiter != Delimiter::Byte(b',') && data.iter().all(is_number);
    if is_numbered {
        let message = "the header has one cell fewer than the rows, so their first is taken as R's \
                    row number";
        notes.warn(table.about(header.offset, message));
    }
    is_numbered
}
