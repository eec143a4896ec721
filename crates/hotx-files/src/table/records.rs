//! A table's rows, split into cells. Empty rows are counted and skipped.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter, memchr2};

use super::Delimiter;
use super::quotes::{self, QuotedLines, push};

/// The line that holds `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count()
}

/// Whether a row that starts so is marked as a comment. A spreadsheet's `#N/A` is a cell.
#[inline]
pub(super) fn is_marked(first_cell: &str) -> bool {
    first_cell.starts_with(['#', '%']) && !super::cell::is_spreadsheet_error(first_cell)
}

#[derive(Clone)]
pub(super) struct Records<'a> {
    text: &'a str,
    delimiter: Delimiter,
    cells: Vec<Cow<'a, str>>,
    offset: usize,
    end: usize,
    /// The table's number of columns, once it is known.
    pub(super) width: Option<usize>,
    /// The rows just above this one that have as many cells as the table, all empty.
    pub(super) empty_above: usize,
    /// Whether any empty row or line is just above this one.
    pub(super) is_set_apart: bool,
    /// The first row whose quotes were ambiguous, and how they were read.
    pub(super) warning: Option<(usize, QuotedLines)>,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, start: usize, delimiter: Delimiter) -> Self {
        let (cells, width, empty_above, is_set_apart, warning) = Default::default();
        Self {
            text,
            delimiter,
            cells,
            offset: start,
            end: start,
            width,
            empty_above,
            is_set_apart,
            warning,
        }
    }

    /// Moves to the next row that is not empty. False at the end.
    #[inline]
    pub(super) fn advance(&mut self) -> bool {
        let expected = self.width.unwrap_or(self.len());
        (self.empty_above, self.is_set_apart) = (0, false);
        while self.end < self.text.len() {
            self.split_next(expected);
            // In one column, `""` is how programs write a missing value.
            if self.filled_len() > 0 || (expected == 1 && self.raw().trim() == "\"\"") {
                return true;
            }
            self.is_set_apart = true;
            self.empty_above += usize::from(self.len().max(1) == expected);
        }
        false
    }

    #[inline]
    fn split_next(&mut self, expected: usize) {
        self.offset = self.end;
        let rest = &self.text[self.offset..];
        self.cells.clear();
        match self.delimiter {
            Delimiter::Spaces => {
                let line = rest.split_inclusive('\n').next().unwrap_or_default();
                self.end += line.len();
                quotes::split_words(line, &mut self.cells);
            }
            Delimiter::Byte(delimiter) => {
                let (length, has_quote) = split_plain(rest, delimiter, &mut self.cells);
                self.end += length;
                if has_quote && !self.strip_quotes() {
                    self.split_quoted(delimiter, expected);
                }
            }
        }
    }

    /// Takes the quotes off the cells. False if the line has any other, and must be split again.
    #[inline]
    fn strip_quotes(&mut self) -> bool {
        let is_quoted = |cell: &str| matches!(cell.as_bytes(), [b'"', .., b'"']);
        let quotes = memchr_iter(b'"', self.raw().as_bytes()).count();
        let are_all = quotes == 2 * self.cells.iter().filter(|cell| is_quoted(cell)).count();
        for cell in self.cells.iter_mut().filter(|_| are_all) {
            if let Cow::Borrowed(text) = cell
                && is_quoted(text)
            {
                *text = &text[1..text.len() - 1];
            }
        }
        are_all
    }

    /// Splits the line again, and honours those of its quotes that enclose a cell.
    fn split_quoted(&mut self, delimiter: u8, expected: usize) {
        let (line, rest) = (self.raw(), &self.text[self.offset..]);
        let is_whole_with_ditto = self.len() == expected && self.cells().any(|cell| cell == "\"");
        // A quote in a comment ends with its line.
        let within = if self.is_marked() { line } else { rest };
        self.cells.clear();
        let length = quotes::split(within, delimiter, &mut self.cells);
        if length > line.len() {
            let span = quotes::classify(&rest[..length], delimiter);
            if matches!(span, QuotedLines::ProbablyCell | QuotedLines::ProbablyRows) {
                self.warning.get_or_insert((self.offset, span));
            }
            if matches!(span, QuotedLines::Cell | QuotedLines::ProbablyCell) {
                self.end = self.offset + length;
                return;
            }
            self.cells.clear();
            quotes::split(line, delimiter, &mut self.cells);
        }
        // Two ditto marks in one line look like the quotes of one cell.
        if is_whole_with_ditto && self.len() < expected {
            self.cells.clear();
            split_plain(line, delimiter, &mut self.cells);
        }
    }

    /// The present row as it stands in the text.
    pub(super) fn raw(&self) -> &'a str {
        &self.text[self.offset..self.end]
    }

    /// Where the present row starts in the text.
    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    /// The present row's line.
    pub(super) fn line(&self) -> usize {
        line_at(self.text, self.offset)
    }

    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// The number of cells up to the last that is not empty.
    #[inline]
    pub(super) fn filled_len(&self) -> usize {
        (0..self.len()).rfind(|&index| !self.cell(index).is_empty()).map_or(0, |last| last + 1)
    }

    #[inline]
    pub(super) fn is_marked(&self) -> bool {
        // Alone in a row of a wider table, `####` is a separator line, not a number that was too
        // wide.
        let is_rule = || self.len() == 1 && self.width > Some(1) && self.cell(0).starts_with("##");
        is_marked(self.cell(0)) || is_rule()
    }

    #[inline]
    pub(super) fn cell(&self, index: usize) -> &str {
        let cell = self.cells.get(index).map_or("", |cell| cell);
        match cell.as_bytes() {
            [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            // Files joined end to end keep their byte-order marks.
            _ => cell.trim().trim_start_matches('\u{feff}'),
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.cell(index))
    }
}

/// Splits the first line at every delimiter. Returns its length, and whether it has a quote.
#[inline]
fn split_plain<'a>(text: &'a str, delimiter: u8, cells: &mut Vec<Cow<'a, str>>) -> (usize, bool) {
    let bytes = text.as_bytes();
    let stop = memchr2(b'\n', b'"', bytes).unwrap_or(bytes.len());
    let has_quote = bytes.get(stop) == Some(&b'"');
    let length = match has_quote {
        true => memchr(b'\n', bytes).unwrap_or(bytes.len()),
        false => stop,
    };
    let mut start = 0;
    for at in memchr_iter(delimiter, &bytes[..length]) {
        push(cells, text[start..at].into());
        start = at + 1;
    }
    push(cells, text[start..length].trim_end_matches('\r').into());
    (text.len().min(length + 1), has_quote)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str) -> Vec<String> {
        let (mut records, mut rows) = (Records::new(text, 0, Delimiter::Byte(b',')), Vec::new());
        while records.advance() {
            rows.push(records.cells().collect::<Vec<_>>().join("|"));
        }
        rows
    }

    #[test]
    fn no_quote_swallows_a_row() {
        assert_eq!(rows("a,1,b\n\",2,\"\n\",3,\"\n"), ["a|1|b", "\"|2|\"", "\"|3|\""]);
        assert_eq!(rows("# a,\"b\n1,2\n# c\"\n"), ["# a|\"b", "1|2", "# c\""]);
        assert_eq!(rows("1,\"a\r\nb\"\r\n\r\n2,c"), ["1|a\r\nb", "2|c"]);
    }
}
