//! A sheet's cells, as a table with tabs and one line for each of its rows.

use std::collections::HashSet;
use std::fmt::Write;
use std::io::{Read, Seek};
use std::ops::Range;

use calamine::{DataRef, Dimensions, Xlsx};
use hotx_problem::MAX_SLOTS;

use super::damaged;
use crate::FileError;
use crate::column::ColumnUnit;
use crate::notes::{Notes, counted};
use crate::table::MAX_COLUMNS;
use crate::table::cell::{HOW_TO_RECALCULATE, UNCALCULATED, is_data};
use crate::table::header::bare_unit;
use crate::table::quotes::write_cell;
use crate::text::{MAX_BYTES, check_memory, too_large};

/// The maximum number of rows in a sheet.
const MAX_ROWS: u32 = 1 << 20;
/// A table may have this many bytes, and 64 more for each byte in the sheet's cells.
const MAX_PADDING: u64 = 64 << 20;

/// A row and a column, from 0.
type Place = (u32, u32);

struct Cell {
    place: Place,
    /// Where its value is in the sheet's text.
    text: Range<u32>,
}

#[derive(Default)]
pub(super) struct Sheet {
    /// The cells that are not empty, row by row.
    cells: Vec<Cell>,
    text: String,
    /// The formulas whose stored result is absent, those where it is 0, and the others' columns.
    without_result: Vec<Place>,
    with_zero: Vec<Place>,
    calculated_columns: HashSet<u32>,
}

/// Whether a sheet has a number, or a formula that may give one.
pub(super) fn has_number<R: Read + Seek>(
    book: &mut Xlsx<R>,
    name: &str,
) -> Result<bool, FileError> {
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let mut text = String::new();
        write_value(&mut text, &cell.value);
        if is_data(&text) || (cell.formula.is_some() && cell.value == DataRef::Empty) {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Sheet {
    pub(super) fn read<R: Read + Seek>(book: &mut Xlsx<R>, name: &str) -> Result<Self, FileError> {
        let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
        let mut sheet = Self::default();
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            match (cell.formula, &cell.value) {
                (None, DataRef::Empty) => continue,
                (None, _) => {}
                (Some(_), DataRef::Empty) => sheet.without_result.push(cell.pos),
                (Some(_), DataRef::Float(0.0)) => sheet.with_zero.push(cell.pos),
                (Some(_), DataRef::DateTime(t)) if t.as_f64() == 0.0 => {
                    sheet.with_zero.push(cell.pos)
                }
                (Some(_), _) => drop(sheet.calculated_columns.insert(cell.pos.1)),
            }
            sheet.push(cell.pos, &cell.value)?;
        }
        sheet.cells.sort_by_key(|cell| cell.place);
        if sheet.cells.windows(2).any(|pair| pair[0].place == pair[1].place) {
            return Err(damaged("a cell is given twice"));
        }
        Ok(sheet)
    }

    fn push(&mut self, place: Place, value: &DataRef) -> Result<(), FileError> {
        if place.0 >= MAX_ROWS || place.1 as usize >= MAX_COLUMNS {
            return Err(damaged("a cell lies outside the sheet"));
        }
        let start = self.text.len();
        if self.text.capacity() - start < 1 << 20 {
            check_memory("the sheet", 2 * self.text.capacity() as u64)?;
            self.text.reserve(2 << 20);
        }
        write_value(&mut self.text, value);
        if self.text.len() as u64 > MAX_BYTES {
            return Err(too_large("the sheet", MAX_BYTES));
        }
        self.cells.push(Cell { place, text: start as u32..self.text.len() as u32 });
        Ok(())
    }

    fn value(&self, cell: &Cell) -> &str {
        &self.text[cell.text.start as usize..cell.text.end as usize]
    }

    fn find(&self, place: Place) -> Option<usize> {
        self.cells.binary_search_by_key(&place, |cell| cell.place).ok()
    }

    fn row(&self, row: u32) -> &[Cell] {
        let start = |row| self.cells.partition_point(|cell| cell.place.0 < row);
        &self.cells[start(row)..start(row + 1)]
    }

    /// Replaces each formula that was never calculated with a marker, which no column accepts.
    ///
    /// Some programs store no result. Others store 0 and ask the reader to recalculate; a 0 is then
    /// a real result only if another formula in its column has a different one.
    pub(super) fn mark_uncalculated(&mut self, asks_to_recalculate: bool, notes: &mut Notes) {
        let mut places = std::mem::take(&mut self.without_result);
        let is_doubtful = |place: &&Place| !self.calculated_columns.contains(&place.1);
        places.extend(self.with_zero.iter().filter(|_| asks_to_recalculate).filter(is_doubtful));
        let mut warn = |what: String, first: &Place| {
            let cause = format!("{what}, starting at {}; {HOW_TO_RECALCULATE}", reference(*first));
            notes.warn(FileError::new(cause));
        };
        if let Some(first) = places.iter().min() {
            warn(format!("it has {} with no result", counted(places.len(), "formula")), first);
        } else if let [first, _, ..] = &self.with_zero[..]
            && self.calculated_columns.is_empty()
        {
            // LibreOffice keeps such zeros when it saves the file, and drops the request.
            warn("every formula gives 0, and may never have been calculated".into(), first);
        }
        let start = self.text.len() as u32;
        self.text.push_str(UNCALCULATED);
        for place in places {
            if let Some(index) = self.find(place) {
                self.cells[index].text = start..self.text.len() as u32;
            }
        }
    }

    /// Repeats each merged cell's value in its first column, in every row that it covers.
    pub(super) fn fill_merged(&mut self, ranges: &[Dimensions]) -> Result<(), FileError> {
        let (mut copies, mut covered) = (Vec::new(), 0);
        for &Dimensions { start, end } in ranges {
            let Some(cell) = self.find(start).map(|index| &self.cells[index]) else { continue };
            let rows = start.0 + 1..end.0.min(MAX_ROWS - 1) + 1;
            covered += rows.len();
            if covered > MAX_SLOTS {
                return Err(FileError::new(format!("the limit is {MAX_SLOTS} merged cells")));
            }
            let is_text = !is_data(self.value(cell));
            let is_filled = |&row: &u32| match self.row(row) {
                // A title or a box of notes does not make a row.
                [] => !is_text || start.1 == end.1,
                // A heading is not its own unit.
                cells => !(is_text && row == start.0 + 1 && self.are_units(cells)),
            };
            let copy = |row| Cell { place: (row, start.1), text: cell.text.clone() };
            copies.extend(rows.filter(is_filled).map(copy));
        }
        // The copies come first, to replace any value that a merge hides.
        copies.append(&mut self.cells);
        copies.sort_by_key(|cell| cell.place);
        copies.dedup_by_key(|cell| cell.place);
        self.cells = copies;
        Ok(())
    }

    fn are_units(&self, cells: &[Cell]) -> bool {
        let values = || cells.iter().take(1000).map(|cell| self.value(cell));
        !values().any(is_data) && values().any(|text| ColumnUnit::parse(bare_unit(text)).is_some())
    }

    pub(super) fn into_table(self) -> Result<String, FileError> {
        let rightmost = self.cells.iter().rev().max_by_key(|cell| cell.place.1);
        let Some((last, rightmost)) = self.cells.last().zip(rightmost) else {
            return Ok(String::new());
        };
        let (rows, tabs) = (last.place.0 + 1, rightmost.place.1);
        let values = self.cells.iter().map(|cell| cell.text.len() as u64).sum::<u64>();
        let size = values + u64::from(rows) * u64::from(tabs + 1);
        if size > MAX_PADDING + 64 * self.text.len() as u64 {
            return Err(FileError::new(format!(
                "the sheet is nearly empty, but its last row has the cell {} and its last column \
                 the cell {}; delete any stray cell that lies far from the table",
                reference(last.place),
                reference(rightmost.place)
            )));
        } else if size > MAX_BYTES {
            return Err(too_large("the sheet", MAX_BYTES));
        }
        check_memory("the sheet", size)?;
        let (mut table, padding) =
            (String::with_capacity(size as usize), "\t".repeat(tabs as usize));
        let mut cells = self.cells.iter().peekable();
        for row in 0..rows {
            let mut column = 0;
            while let Some(cell) = cells.next_if(|cell| cell.place.0 == row) {
                table.extend([&padding[column..cell.place.1 as usize], self.value(cell)]);
                column = cell.place.1 as usize;
            }
            table.extend([&padding[column..], "\n"]);
        }
        Ok(table)
    }
}

/// A cell's name, such as `AB12`.
fn reference((row, column): Place) -> String {
    let digits = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters = digits.map(|rest| char::from(b'A' + (rest % 26) as u8));
    letters.fold((row + 1).to_string(), |name, letter| format!("{letter}{name}"))
}

fn write_value(line: &mut String, value: &DataRef) {
    let written = match value {
        DataRef::Int(number) => write!(line, "{number}"),
        DataRef::Float(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
            write!(line, "{number}")
        }
        DataRef::Float(number) => write!(line, "{number:?}"),
        DataRef::Bool(flag) => write!(line, "{flag}"),
        DataRef::DateTime(time) => write!(line, "{}", time_text(time)),
        DataRef::Error(_) => write!(line, "#N/A"),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return write_cell(line, text);
        }
        DataRef::SharedString(text) => return write_cell(line, text),
        DataRef::Empty => Ok(()),
    };
    written.expect("a string takes any text");
}

/// A date with its time, or only hours if it counts from the spreadsheet's day 0.
fn time_text(time: &calamine::ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let fraction = if milli > 0 { format!(".{milli:03}") } else { String::new() };
    let rest = format!("{minute:02}:{second:02}{fraction}");
    if (0.0..60.0).contains(&time.as_f64()) {
        let days = (time.as_f64() - f64::from(hour) / 24.0).round();
        return format!("{:02}:{rest}", 24.0 * days + f64::from(hour));
    }
    format!("{year}-{month:02}-{day:02} {hour:02}:{rest}")
}
