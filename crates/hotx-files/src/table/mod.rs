//! Tables of text, as spreadsheets and programs save them.
//!
//! Every line is read as data, recognised as something else, or reported in a message.

mod cell;
mod column;
mod delimiter;
mod filter;
mod footer;
mod header;
mod layout;
mod links;
mod pick;
mod quotes;
mod records;
mod rows;
mod sample;
mod times;
#[cfg(feature = "all-formats")]
mod workbook;

use std::path::Path;

use crate::FileError;
use crate::column::{ColumnRequest, FoundColumns};
use crate::notes::Notes;
use crate::reading::Rules;
use crate::text::{MAX_BYTES, read_table_text};
use delimiter::Delimiter;
use layout::TableLayout;
use records::Records;

/// The maximum number of cells in a row.
const MAX_COLUMNS: usize = 100_000;

/// A table's text, and its delimiter.
pub(crate) struct Table {
    text: String,
    delimiter: Delimiter,
}

impl Table {
    pub(crate) fn of_text(
        path: &Path,
        requests: &[ColumnRequest],
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let selectors = requests.iter().flat_map(|request| &request.selectors).map(String::as_str);
        let typed: Vec<_> = selectors.chain(rules.typed()).filter(|w| !w.is_ascii()).collect();
        let text = delimiter::narrow_commas(read_table_text(path, &typed)?);
        Self { delimiter: delimiter::detect(&text, rules)?, text }.apply_transpose(rules, notes)
    }

    #[cfg(feature = "all-formats")]
    pub(crate) fn of_sheet(
        path: &Path,
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let text = workbook::read(path, rules, notes)?;
        Self { text, delimiter: Delimiter::Byte(b'\t') }.apply_transpose(rules, notes)
    }

    /// The same table with one row per slot.
    fn apply_transpose(self, rules: &Rules, notes: &mut Notes) -> Result<Self, FileError> {
        if !rules.transpose {
            return Ok(self);
        }
        notes.used.push("transpose");
        let (mut records, mut lines) = (Records::new(&self.text, 0, self.delimiter), Vec::new());
        while records.advance() {
            if records.is_marked() {
                continue;
            }
            let is_first = lines.is_empty();
            if is_first {
                lines.resize(records.len(), String::new());
            }
            if records.len() > MAX_COLUMNS || records.filled_len() > lines.len() {
                let cause = format!(
                    "a table to transpose has at most {MAX_COLUMNS} columns, and no row longer \
                     than its first"
                );
                return Err(FileError::new(cause).on_line(records.line()));
            }
            for (index, line) in lines.iter_mut().enumerate() {
                line.push_str(if is_first { "" } else { "\t" });
                quotes::write_cell(line, records.cell(index));
            }
            if lines[0].len().max(lines[lines.len() - 1].len()) * lines.len() > MAX_BYTES as usize {
                return Err(crate::text::too_large("the table", MAX_BYTES));
            }
        }
        Ok(Self { text: lines.join("\n"), delimiter: Delimiter::Byte(b'\t') })
    }

    pub(crate) fn read(
        &self,
        requests: &[ColumnRequest],
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<FoundColumns, FileError> {
        let layout = TableLayout::find(self, requests, rules, notes)?;
        let (mut columns, unused) = pick::columns(self, &layout, requests, rules, notes)?;
        rows::read(self, &layout, &mut columns, rules, notes).map(|(columns, times)| FoundColumns {
            columns,
            unused,
            times,
        })
    }

    /// A message about the row at `offset`.
    fn about(&self, offset: usize, cause: impl std::fmt::Display) -> FileError {
        FileError::new(cause).on_line(records::line_at(&self.text, offset))
    }
}
