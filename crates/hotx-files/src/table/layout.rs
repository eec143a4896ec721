//! What the top of a table shows: its delimiter, its header and where its data begins.

use std::ops::RangeInclusive;

use super::cell::{Column, is_data};
use super::heading::{match_heading, split_heading};
use super::records::{Records, is_comment, line_at};
use super::{Pick, Want};
use crate::error::{listed, quoted};
use crate::source::Conversion;
use crate::units::Unit;
use crate::{Decimal, FileError, FileErrorExt, Header, Reading};

/// The header is among this many rows from the top.
const SAMPLE: usize = 100;
/// The most cells in a row.
const MOST_COLUMNS: usize = 100_000;
/// Stands in as the delimiter of a table with one column.
const NO_DELIMITER: u8 = 0x1f;

pub(super) struct Layout {
    /// `None` for runs of white space.
    pub(super) delimiter: Option<u8>,
    /// Where the data begins in the text.
    pub(super) start: usize,
    /// A row has at least the first of these numbers of cells, and fills at most the second.
    pub(super) width: RangeInclusive<usize>,
    pub(super) columns: Vec<Option<Column>>,
}

struct Row {
    offset: usize,
    end: usize,
    cells: Vec<String>,
    filled: usize,
    is_comment: bool,
}

impl Layout {
    pub(super) fn find(text: &str, wants: &[Want], reading: &Reading) -> Result<Self, FileError> {
        let delimiter = delimiter(text, reading)?;
        let rows = sample(text, delimiter)?;
        let on_row =
            |row: &Row, cause: String| FileError::new(cause).on_line(line_at(text, row.offset));
        let (header, mut first) =
            divide(&rows, wants, reading).map_err(|(row, cause)| on_row(row, cause))?;
        let is_units = |row: &&Row| {
            let is_unit =
                |cell: &String| Unit::parse(cell.trim_matches(['(', ')', '[', ']'])).is_some();
            row.cells.iter().any(is_unit) && !row.cells.iter().any(|cell| is_data(cell))
        };
        let units = header.and(rows.get(first)).filter(is_units);
        first += usize::from(units.is_some());
        let Some(top) = header.or(rows.get(first)) else {
            return Err(FileError::new("it has no rows of numbers"));
        };
        let headings = header.map_or(&[][..], |row| &row.cells[..]);
        let column = |want: &Want| {
            let Some(index) = pick(&want.pick, headings, top.filled).map_err(|c| on_row(top, c))?
            else {
                return Ok(None);
            };
            let heading = headings.get(index).map_or("", String::as_str);
            let label = match heading {
                "" => (index + 1).to_string(),
                _ => format!("{} ({})", index + 1, quoted(heading)),
            };
            let below = units
                .and_then(|row| row.cells.get(index))
                .map(|c| c.trim_matches(['(', ')', '[', ']']));
            let conversion = unit(want, heading, below)
                .and_then(|unit| Conversion::new(want.dimension, unit, reading))
                .map_err(|cause| on_row(top, cause).in_column(&label))?;
            Ok(Some(Column::new(index, label, conversion, want.is_raw)))
        };
        let columns: Vec<_> = wants.iter().map(column).collect::<Result<_, FileError>>()?;
        if columns.iter().all(Option::is_none) && !wants.is_empty() {
            return Err(on_row(
                top,
                format!("none of its columns is used; they are {}", names(headings)),
            ));
        }
        let start = first.checked_sub(1).map_or(0, |above| rows[above].end);
        // Spreadsheets drop a row's empty cells at its end, so only a headerless row must be whole.
        let needed = columns.iter().flatten().map(|column| column.index + 1).max().unwrap_or(0);
        let least = if header.is_some() && delimiter.is_some() { needed } else { top.filled };
        Ok(Self { delimiter, start, width: least..=top.cells.len(), columns })
    }
}

/// The delimiter, judged from the rows of data, which a title or a header cannot outvote.
fn delimiter(text: &str, reading: &Reading) -> Result<Option<u8>, FileError> {
    let unquoted = |line: &str| line.split('"').step_by(2).collect::<Vec<_>>().join("x");
    let lines =
        text.lines().filter(|line| !line.trim().is_empty() && !is_comment(line.trim_start()));
    let lines: Vec<_> =
        lines.take(SAMPLE).map(|line| unquoted(&line[..floor_boundary(line, 1 << 16)])).collect();
    let begins_with_number = |line: &&String| line.split(['\t', ';', ',', '|', ' ']).any(is_data);
    let mut data: Vec<_> =
        lines.iter().filter(begins_with_number).map(|line| line.trim()).collect();
    if data.is_empty() {
        data = lines.iter().map(|line| line.trim()).collect();
    }
    let data = &data[data.len() / 2..];
    let most = |test: &dyn Fn(&str) -> bool| {
        2 * data.iter().filter(|line| test(line)).count() > data.len()
    };
    // Tabs next to another delimiter are only padding.
    let padded = most(&|line| line.contains(",\t"));
    if let Some(mark) =
        [b';', b'|', b'\t'].into_iter().find(|&m| most(&|line| line.contains(char::from(m))))
    {
        let is_aligned = mark == b'\t'
            && most(&|line| {
                line.split('\t').any(|c| {
                    c.split_whitespace().filter(|w| is_data(w)).count() > 1
                        && c.split_whitespace().all(is_data)
                })
            });
        if !(mark == b'\t' && padded) {
            return Ok((!is_aligned).then_some(mark));
        }
    }
    let is_spaced = |line: &str| line.contains(' ') && line.split_whitespace().all(is_data);
    if most(&is_spaced) {
        return Ok(None);
    }
    let is_pair = |line: &&str| !line.contains('.') && !line.contains(' ') && is_data(line);
    if data.iter().any(|line| line.contains(',')) && data.iter().all(is_pair) {
        // `0,5` is one number or two. A header tells, as does a row that has no comma.
        let header = lines.iter().take_while(|line| !begins_with_number(line)).last();
        let is_one = match (reading.decimal, header) {
            (Some(mark), _) => mark == Decimal::Comma,
            (None, Some(header)) => !header.contains(','),
            (None, None) => {
                let cause = "a row such as this is one number with a decimal comma, or two whole \
                             numbers; say which with `decimal` (--decimal comma, or --decimal point)";
                return Err(
                    FileError::new(cause).on_line(line_at(text, text.find(',').unwrap_or(0)))
                );
            }
        };
        return Ok(Some(if is_one { NO_DELIMITER } else { b',' }));
    }
    if data.iter().any(|line| line.contains(',')) {
        return Ok(Some(b','));
    }
    let is_single = |line: &str| {
        !line.contains(' ') || line.split_once(' ').is_some_and(|(_, u)| Unit::parse(u).is_some())
    };
    Ok(most(&is_single).then_some(NO_DELIMITER))
}

fn floor_boundary(text: &str, most: usize) -> usize {
    (0..=text.len().min(most)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0)
}

fn sample(text: &str, delimiter: Option<u8>) -> Result<Vec<Row>, FileError> {
    let (mut records, mut rows) = (Records::new(text, 0, delimiter), Vec::new());
    while rows.len() < SAMPLE && records.advance_with_comments()? {
        if records.len() > MOST_COLUMNS {
            let cause = format!("the limit is {MOST_COLUMNS} columns; a table has one row a slot");
            return Err(FileError::new(cause).on_line(line_at(text, records.offset())));
        }
        let is_comment = is_comment(records.cell(0));
        let mut cells: Vec<String> = Vec::new();
        for cell in (0..records.len()).map(|index| records.cell(index)) {
            match cells.last_mut() {
                // Among spaces, `h_ss (dB)` is still one heading.
                Some(last)
                    if delimiter.is_none() && cell.starts_with(['(', '[']) && !is_data(cell) =>
                {
                    last.push_str(cell)
                }
                _ => cells.push(cell.into()),
            }
        }
        // NumPy writes its header as a comment.
        if is_comment && delimiter.is_none() && cells[0].len() == 1 && cells.len() > 1 {
            cells.remove(0);
        }
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        rows.push(Row { offset: records.offset(), end: records.end(), cells, filled, is_comment });
    }
    Ok(rows)
}

/// The header, if there is one, and the index of the row after it or of the first row of data.
fn divide<'a>(
    rows: &'a [Row],
    wants: &[Want],
    reading: &Reading,
) -> Result<(Option<&'a Row>, usize), (&'a Row, String)> {
    let named = |row: &Row| {
        let names = wants.iter().filter_map(|want| match &want.pick {
            Pick::Name { name, .. } => Some(name.as_str()),
            Pick::NameOrOnly(name) => Some(*name),
            Pick::Number(_) => None,
        });
        names
            .filter(|name| row.cells.iter().any(|cell| match_heading(cell, name).is_some()))
            .count()
    };
    let best = rows.iter().map(named).max().unwrap_or(0);
    if let Some(index) = rows.iter().position(|row| best > 0 && named(row) == best) {
        return Ok((Some(&rows[index]), index + 1));
    }
    let width = rows.iter().rfind(|row| !row.is_comment).map_or(0, |row| row.cells.len());
    let is_numbers = |row: &Row| {
        let numbers = row.cells.iter().filter(|cell| is_data(cell)).count();
        // A title may hold a number, but it is narrower than the data, and not all numbers.
        !row.is_comment && numbers > 0 && (row.cells.len() >= width || numbers == row.filled)
    };
    let Some(first) = rows.iter().position(is_numbers) else {
        return Ok((rows.last(), rows.len()));
    };
    // pandas heads unnamed columns 0, 1, 2 and so on, after an empty cell if it writes its index.
    let cells = &rows[first].cells;
    let has_index = cells[0].is_empty();
    let counts = cells
        .iter()
        .skip(usize::from(has_index))
        .zip(0..)
        .all(|(c, n): (_, usize)| *c == n.to_string());
    match reading.header {
        Some(Header::Yes) if first == 0 => return Ok((Some(&rows[0]), 1)),
        None if counts && has_index => return Ok((Some(&rows[first]), first + 1)),
        None if counts && first == 0 => {
            let cause = "this row may be data, or the header that pandas gives unnamed columns; say \
                         which with `header` (--header yes, or --header no)";
            return Err((&rows[0], cause.into()));
        }
        _ => {}
    }
    let is_unit_row = |row: &Row| {
        row.cells.iter().any(|cell| Unit::parse(cell).is_some_and(Unit::is_logarithmic))
    };
    let may_be_data = |row: &Row| {
        let digit_first =
            |cell: &String| cell.trim_start_matches(['-', '+', '.']).starts_with(char::is_numeric);
        !row.is_comment && row.cells.iter().any(digit_first)
    };
    let above = first.checked_sub(if first > 1 && is_unit_row(&rows[first - 1]) { 2 } else { 1 });
    match above
        .filter(|&above| rows[above].filled >= rows[first].filled && rows[above].filled <= width)
    {
        Some(above) if reading.header == Some(Header::No) && may_be_data(&rows[above]) => {
            Ok((None, above))
        }
        Some(above) if reading.header.is_none() && may_be_data(&rows[above]) => {
            let cause = "this row may be a header, or data with a bad value; mend it, or say that \
                         it is a header with `header` (--header yes)";
            Err((&rows[above], cause.into()))
        }
        Some(above) => Ok((Some(&rows[above]), above + 1)),
        None => Ok((None, first)),
    }
}

fn names(headings: &[String]) -> String {
    listed(headings.iter().map(String::as_str))
}

/// The index of the column picked, among `width`.
fn pick(pick: &Pick, headings: &[String], width: usize) -> Result<Option<usize>, String> {
    let named = |name: &str| {
        let mut matches =
            (0..headings.len()).filter(|&i| match_heading(&headings[i], name).is_some());
        match (matches.next(), matches.next()) {
            (Some(a), Some(b)) => {
                Err(format!("columns {} and {} are both {}", a + 1, b + 1, quoted(name)))
            }
            (found, _) => Ok(found),
        }
    };
    let there = || match headings {
        [] => format!("it has no header, and {width} columns to choose from by number, as FILE:1"),
        _ => format!("its columns are {}", names(headings)),
    };
    match pick {
        Pick::Number(number) if (1..=width).contains(number) => Ok(Some(number - 1)),
        Pick::Number(number) => {
            Err(format!("there is no column {number}; they run from 1 to {width}"))
        }
        Pick::Name { name, is_required } => match named(name)? {
            None if *is_required => {
                Err(format!("there is no column {}; {}", quoted(name), there()))
            }
            found => Ok(found),
        },
        Pick::NameOrOnly(name) => match named(name)? {
            None if width == 1 => Ok(Some(0)),
            None if width == 2 && headings.first().is_some_and(String::is_empty) => Ok(Some(1)),
            None => Err(format!("say which column is `{name}`, as FILE:COLUMN; {}", there())),
            found => Ok(found),
        },
    }
}

/// A column's unit: the one asked for, the heading's or the one below the heading, which must agree.
fn unit(want: &Want, heading: &str, below: Option<&str>) -> Result<Option<Unit>, String> {
    let headed = match &want.pick {
        Pick::Name { name, .. } => match_heading(heading, name),
        Pick::NameOrOnly(name) => match_heading(heading, name),
        Pick::Number(_) => None,
    };
    let headed = match headed.unwrap_or_else(|| split_heading(heading).1) {
        Err(_) if want.unit.is_some() => None,
        headed => headed?,
    };
    let below = below.filter(|cell| !matches!(*cell, "" | "-"));
    let below =
        below.map(|c| Unit::parse(c).ok_or(format!("{} is no unit that hotx knows", quoted(c))));
    let mut units = [want.unit, headed, below.transpose()?].into_iter().flatten();
    let unit = units.next();
    match units.all(|other| Some(other) == unit) {
        true => Ok(unit),
        false => Err("it is given two different units".into()),
    }
}
