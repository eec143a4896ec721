//! A sheet of an Excel workbook, as a table with tabs and one line for each of its rows.

use std::fmt::{Display, Write};
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::MAX_COLUMNS;
use super::quotes::write_cell;
use crate::FileError;
use crate::binary::{catch_panic, open_binary};
use crate::error::{listed, quoted};
use crate::notes::Notes;
use crate::reading::Rules;
use crate::text::{MAX_BYTES, too_large};

/// The maximum number of rows in a sheet.
const MAX_ROWS: u32 = 1 << 20;

fn damaged(error: impl Display) -> FileError {
    FileError::new(format!("invalid .xlsx workbook: {error}"))
}

/// The sheet that the rules name, or else the first that has numbers.
pub(super) fn read(path: &Path, rules: &Rules, notes: &mut Notes) -> Result<String, FileError> {
    let mut file = BufReader::new(open_binary(path)?);
    check_size(&mut file, MAX_BYTES)?;
    catch_panic(|| {
        let mut book = Xlsx::new(file).map_err(damaged)?;
        let sheets =
            book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let sheets: Vec<_> = sheets.cloned().collect();
        let names = || listed(sheets.iter().map(|sheet| sheet.name.as_str()));
        if let Some(asked) = &rules.sheet {
            notes.used.push("sheet");
            let by_name = sheets.iter().find(|s| s.name.to_lowercase() == asked.to_lowercase());
            let by_number = || sheets.get(asked.parse::<usize>().ok()?.checked_sub(1)?);
            let sheet = by_name.or_else(by_number).ok_or_else(|| {
                FileError::new(format!("there is no sheet {}; it has {}", quoted(asked), names()))
            })?;
            return Ok(text(&mut book, &sheet.name)?.0);
        }
        let visible = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
        let mut first = None;
        for sheet in visible {
            match (text(&mut book, &sheet.name)?, &first) {
                ((_, false), _) => {}
                ((text, true), None) => first = Some((&sheet.name, text)),
                (_, Some((name, _))) => {
                    let (name, names) = (quoted(name), names());
                    let message =
                        format!("of {names}, the sheet {name} is read; choose with --sheet");
                    notes.warn(FileError::new(message));
                    break;
                }
            }
        }
        first.map(|(_, text)| text).ok_or(FileError::new("it has no sheet with numbers"))
    })
}

/// Decompresses every part once, since the sizes that an archive states may be false.
fn check_size(file: &mut (impl Read + Seek), limit: u64) -> Result<(), FileError> {
    let (mut archive, mut left) = (ZipArchive::new(file).map_err(damaged)?, limit);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(left + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(|| too_large("the workbook", limit))?;
    }
    Ok(())
}

/// A sheet's text, and whether it has any number.
fn text<R: Read + Seek>(book: &mut Xlsx<R>, name: &str) -> Result<(String, bool), FileError> {
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    // Each line, and the tabs that it has.
    let (mut lines, mut has_number, mut size) = (Vec::<(String, usize)>::new(), false, 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = (cell.get_position().0, cell.get_position().1 as usize);
        if matches!(cell.get_value(), DataRef::Empty) {
            continue;
        }
        if row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell lies outside the sheet"));
        }
        lines.resize(lines.len().max(row as usize + 1), Default::default());
        let (line, tabs) = &mut lines[row as usize];
        if column < *tabs + usize::from(!line.is_empty()) {
            return Err(damaged("its cells are out of order"));
        }
        let before = line.len();
        line.extend(std::iter::repeat_n('\t', column - std::mem::replace(tabs, column)));
        let start = line.len();
        write_value(line, cell.get_value());
        has_number = has_number || super::cell::is_data(&line[start..]);
        size += (line.len() - before) as u64;
        if size > MAX_BYTES {
            return Err(too_large("the sheet", MAX_BYTES));
        }
    }
    let most = lines.iter().map(|(_, tabs)| *tabs).max().unwrap_or(0);
    if size + lines.iter().map(|(_, tabs)| (most - tabs) as u64).sum::<u64>() > MAX_BYTES {
        return Err(too_large("the sheet", MAX_BYTES));
    }
    let whole = lines.into_iter().map(|(line, tabs)| line + &"\t".repeat(most - tabs) + "\n");
    Ok((whole.collect(), has_number))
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

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use super::*;

    #[test]
    fn the_limit_holds_once_the_parts_are_inflated() {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for name in ["a.xml", "b.xml"] {
            archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(&vec![b' '; 600 << 10]).unwrap();
        }
        let mut file = archive.finish().unwrap();
        assert!(check_size(&mut file, 1 << 20).unwrap_err().to_string().contains("limit of 1 MiB"));
        assert_eq!(check_size(&mut file, 2 << 20), Ok(()));
    }
}
