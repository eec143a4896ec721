//! A table's rows, split into cells. Empty rows and comments are passed over.

use csv::{Reader, ReaderBuilder, StringRecord};

use crate::{FileError, FileErrorExt};

/// The line on which the first thing at or after `offset` stands.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    let blank = text[offset..].len() - text[offset..].trim_start_matches(['\r', '\n']).len();
    1 + text.as_bytes()[..offset + blank].iter().filter(|&&byte| byte == b'\n').count()
}

/// Whether a row that starts so is a comment. A spreadsheet's `#N/A` is a cell, not a comment.
pub(super) fn is_comment(first_cell: &str) -> bool {
    let is_error = ["#N/A", "#DIV/0", "#VALUE", "#REF", "#NUM", "#NAME", "#NULL", "#NV", "###"];
    first_cell.starts_with(['#', '%'])
        && !is_error.iter().any(|error| first_cell.starts_with(error))
}

pub(super) struct Records<'a> {
    text: &'a str,
    start: usize,
    /// `None` where runs of white space part the cells.
    reader: Option<Reader<&'a [u8]>>,
    record: StringRecord,
    offset: usize,
    end: usize,
    /// Then a row of `""` is no empty row, but how programs write a missing value.
    pub(super) has_one_column: bool,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, start: usize, delimiter: Option<u8>) -> Self {
        let reader = delimiter.map(|delimiter| {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(delimiter).has_headers(false).flexible(true);
            builder.from_reader(&text.as_bytes()[start..])
        });
        Self {
            text,
            start,
            reader,
            record: StringRecord::new(),
            offset: start,
            end: start,
            has_one_column: false,
        }
    }

    /// Moves to the next row of data. False at the end.
    pub(super) fn advance(&mut self) -> Result<bool, FileError> {
        while self.advance_with_comments()? {
            if !is_comment(self.cell(0)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn advance_with_comments(&mut self) -> Result<bool, FileError> {
        while self.split_next()? {
            let is_quoted = || self.text[self.offset..self.end].trim() == "\"\"";
            if self.filled_len() > 0 || (self.has_one_column && is_quoted()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn split_next(&mut self) -> Result<bool, FileError> {
        self.offset = self.end;
        let (text, offset) = (self.text, self.offset);
        let Some(reader) = &mut self.reader else {
            let Some(line) = text[offset..].split_inclusive('\n').next() else { return Ok(false) };
            self.end += line.len();
            self.record.clear();
            line.split_whitespace().for_each(|cell| self.record.push_field(cell.trim_matches('"')));
            return Ok(true);
        };
        let refuse = |cause: String| FileError::new(cause).on_line(line_at(text, offset));
        let found =
            reader.read_record(&mut self.record).map_err(|error| refuse(error.to_string()))?;
        self.end = self.start + reader.position().byte() as usize;
        // An open quote would swallow the rest of the file without a word.
        if self.end == text.len() {
            let raw = text[offset..].trim();
            if raw.contains('\n') && raw.matches('"').count() % 2 == 1 {
                return Err(refuse("a quote opens here and never closes".into()));
            }
        }
        Ok(found)
    }

    /// Where the present row starts in the text.
    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    /// Where the next row starts.
    pub(super) fn end(&self) -> usize {
        self.end
    }

    pub(super) fn len(&self) -> usize {
        self.record.len()
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn filled_len(&self) -> usize {
        (0..self.len()).rfind(|&index| !self.cell(index).is_empty()).map_or(0, |last| last + 1)
    }

    #[inline]
    pub(super) fn cell(&self, index: usize) -> &str {
        self.record.get(index).unwrap_or("").trim()
    }
}
