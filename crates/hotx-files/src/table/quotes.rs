//! Quotes: those around a cell, and those that are ditto marks, inches or typos.
//!
//! A CSV parser takes every quote at a cell's start as an opening one, and so swallows the rows up
//! to the next. Here a quote opens a cell only if it also closes one, and hides no rows.

use std::borrow::Cow;

use super::MAX_COLUMNS;
use super::cell::is_data;

/// Adds a cell. Past the limit one more is enough to tell that the row is too long.
#[inline]
pub(super) fn push<'a>(cells: &mut Vec<Cow<'a, str>>, cell: Cow<'a, str>) {
    if cells.len() <= MAX_COLUMNS {
        cells.push(cell);
    }
}

/// Whether a cell says "the same as above".
pub(super) fn is_ditto(cell: &str) -> bool {
    matches!(cell, "\"" | "''" | "〃" | "”" | "“" | "„" | "″")
}

/// Writes a cell of a table that has tabs, and one line a row.
pub(super) fn write_cell(line: &mut String, cell: &str) {
    match cell.contains(['"', '\t', '\n', '\r']) {
        true => {
            let escaped = cell.replace('"', "\"\"").replace(['\t', '\n', '\r'], " ");
            line.extend(["\"", &escaped, "\""]);
        }
        false => line.push_str(cell),
    }
}

/// The inside of the quoted cell that `text` begins with, and the length of all of the cell.
fn quoted_cell(text: &str, delimiter: char) -> Option<(Cow<'_, str>, usize)> {
    let body = text.trim_start_matches(' ').strip_prefix('"')?;
    let mut end = body.find('"')?;
    let mut has_escapes = false;
    while body[end + 1..].starts_with('"') {
        (end, has_escapes) = (end + 2 + body[end + 2..].find('"')?, true);
    }
    let (inside, after) = (&body[..end], &body[end + 1..]);
    let tail = &after[..after.find([delimiter, '\n']).unwrap_or(after.len())];
    let length = text.len() - after.len() + tail.len();
    let inside = if has_escapes { inside.replace("\"\"", "\"").into() } else { Cow::from(inside) };
    match tail.trim() {
        "" => Some((inside, length)),
        _ if inside.contains('\n') || inside.starts_with(delimiter) => None,
        _ => Some(((inside.into_owned() + tail).into(), length)),
    }
}

/// Splits the row that `text` begins with, which may go on for several lines. Returns its length.
pub(super) fn split<'a>(text: &'a str, delimiter: u8, cells: &mut Vec<Cow<'a, str>>) -> usize {
    let (delimiter, mut at) = (char::from(delimiter), 0);
    loop {
        let rest = &text[at..];
        let (cell, length) = quoted_cell(rest, delimiter).unwrap_or_else(|| {
            let length = rest.find([delimiter, '\n']).unwrap_or(rest.len());
            (rest[..length].into(), length)
        });
        push(cells, cell);
        at += length + 1;
        if !rest[length..].starts_with(delimiter) {
            return at.min(text.len());
        }
    }
}

/// Splits a line at runs of white space. R quotes a word with spaces, and a quote in it as `\"`.
pub(super) fn split_words<'a>(line: &'a str, cells: &mut Vec<Cow<'a, str>>) {
    let mut rest = line.trim_start();
    while !rest.is_empty() {
        let word = rest.find(char::is_whitespace).unwrap_or(rest.len());
        let closes = |&at: &usize| {
            at > 0
                && !rest[..at].ends_with('\\')
                && rest[at + 1..].chars().next().is_none_or(char::is_whitespace)
        };
        let closing = || rest.match_indices('"').map(|(at, _)| at).take(64).find(closes);
        let (cell, length) = match (word > 1 && rest.starts_with('"')).then(closing).flatten() {
            Some(closing) => (&rest[1..closing], closing + 1),
            None => (&rest[..word], word),
        };
        push(cells, cell.into());
        rest = rest[length..].trim_start();
    }
}

/// How to read several lines that lie between a pair of quotes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum QuotedLines {
    /// A note of several lines.
    Cell,
    /// Taken as one, though some of its lines look like rows.
    ProbablyCell,
    /// Rows with ditto marks.
    Rows,
    /// Taken as rows with stray quotes, since all look like rows.
    ProbablyRows,
}

pub(super) fn classify(span: &str, delimiter: u8) -> QuotedLines {
    let cells = |line| str::split(line, char::from(delimiter)).map(str::trim).collect::<Vec<_>>();
    let is_row = |line: &&str| !line.trim().is_empty() && !line.starts_with(['#', '%']);
    let mut lines = span.lines();
    let first = cells(lines.next().unwrap_or_default());
    let has_ditto = first.contains(&"\"");
    let is_alike = |line| {
        let own = cells(line);
        let has_number = |(a, b): (&&str, &&str)| is_data(b) && (has_ditto || is_data(a));
        own.len() == first.len() && first.iter().zip(&own).any(has_number)
    };
    let mut others = lines.filter(is_row);
    match (span.lines().skip(1).any(is_alike), has_ditto) {
        (true, true) => QuotedLines::Rows,
        // A row with a gap has no number, but it has the width.
        (true, false) if others.all(|line| cells(line).len() == first.len()) => {
            QuotedLines::ProbablyRows
        }
        (true, false) => QuotedLines::ProbablyCell,
        // With no numbers to tell by, ditto marks still stand one below the other.
        (false, true) if first.len() > 1 => {
            let last = cells(span.lines().last().unwrap_or_default());
            let is_below = first.iter().zip(&last).any(|pair| pair == (&"\"", &"\""));
            if last.len() == first.len() && is_below {
                QuotedLines::Rows
            } else {
                QuotedLines::Cell
            }
        }
        (false, _) => QuotedLines::Cell,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hold_delimiters_lines_and_quotes() {
        let mut cells = Vec::new();
        let text = "1, \"a,\"\"b\"\"\nc\" ,12\" up,\"open\nnext";
        assert_eq!(split(text, b',', &mut cells), text.len() - 4);
        assert_eq!(cells, ["1", "a,\"b\"\nc", "12\" up", "\"open"]);
    }

    #[test]
    fn words_may_be_quoted_as_r_does() {
        let mut cells = Vec::new();
        split_words(r#" "1" "12\" up" " -70 """#, &mut cells);
        assert_eq!(cells, ["1", r#"12\" up"#, "\"", "-70", ""]);
    }

    #[test]
    fn lines_between_quotes_are_rows_if_they_look_so() {
        for (span, expected) in [
            ("-64,\"\n-86,lab\n-85,\"\n", QuotedLines::Rows),
            ("\",-64\n\",-85\n", QuotedLines::Rows),
            ("-64,\"north\n-86,lab\n-85,12\"\n", QuotedLines::ProbablyRows),
            ("-64,\"moved\n2,north\nby hand\"\n", QuotedLines::ProbablyCell),
            ("-64,\"moved,\nthen north\"\n", QuotedLines::Cell),
            ("-64,\"\nmoved, north\"\n", QuotedLines::Cell),
        ] {
            assert_eq!(classify(span, b','), expected, "{span}");
        }
    }
}
