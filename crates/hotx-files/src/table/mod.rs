//! Tables of text, as spreadsheets and programs save them.
//!
//! Every line ends up as data, as something recognised, or in a message.

mod cell;
mod column;
mod delimiter;
mod filter;
mod footer;
mod header;
mod layout;
mod pick;
mod quotes;
mod records;
mod rows;
mod sample;
#[cfg(feature = "all-formats")]
mod workbook;

use std::path::Path;

use crate::FileError;
use crate::column::{FoundColumns, Want};
use crate::notes::Notes;
use crate::reading::Rules;
use crate::text::{MOST_BYTES, read_text_with};
use delimiter::Delimiter;
use layout::TableLayout;
use records::Records;

/// The most cells in a row.
const MOST_COLUMNS: usize = 100_000;

/// A table's text, and what parts its cells.
pub(crate) struct Table {
    text: String,
    delimiter: Delimiter,
}

impl Table {
    pub(crate) fn of_text(
        path: &Path,
        wants: &[Want],
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let selectors = wants.iter().flat_map(|want| &want.selectors).map(String::as_str);
        let typed: Vec<_> = selectors.chain(rules.typed()).filter(|w| !w.is_ascii()).collect();
        let text = delimiter::narrow_commas(read_text_with(path, MOST_BYTES, &typed)?);
        Self { delimiter: delimiter::detect(&text, rules)?, text }.upright(rules, notes)
    }

    #[cfg(feature = "all-formats")]
    pub(crate) fn of_sheet(
        path: &Path,
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let text = workbook::read(path, rules, notes)?;
        Self { text, delimiter: Delimiter::Byte(b'\t') }.upright(rules, notes)
    }

    /// The same table with one row a slot.
    fn upright(self, rules: &Rules, notes: &mut Notes) -> Result<Self, FileError> {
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
            if records.len() > MOST_COLUMNS || records.filled_len() > lines.len() {
                let cause = format!(
                    "a table to transpose has at most {MOST_COLUMNS} columns, and no row longer \
                     than its first"
                );
                return Err(FileError::new(cause).on_line(records.line()));
            }
            for (index, line) in lines.iter_mut().enumerate() {
                line.push_str(if is_first { "" } else { "\t" });
                quotes::write_cell(line, records.cell(index));
            }
            if lines[0].len().max(lines[lines.len() - 1].len()) * lines.len() > MOST_BYTES as usize
            {
                return Err(crate::text::too_large("the table", MOST_BYTES));
            }
        }
        Ok(Self { text: lines.join("\n"), delimiter: Delimiter::Byte(b'\t') })
    }

    pub(crate) fn read(
        &self,
        wants: &[Want],
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<FoundColumns, FileError> {
        let layout = TableLayout::find(self, wants, rules, notes)?;
        let (mut columns, unused) = pick::columns(self, &layout, wants, rules, notes)?;
        rows::read(self, &layout, &mut columns, rules, notes)
            .map(|columns| FoundColumns { columns, unused })
    }

    /// A message about the row at `offset`.
    fn about(&self, offset: usize, cause: impl std::fmt::Display) -> FileError {
        FileError::new(cause).on_line(records::line_at(&self.text, offset))
    }
}
