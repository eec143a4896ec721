//! Opens an Excel workbook, and chooses one of its sheets.

mod sheet;

use std::fmt::Display;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use calamine::{Reader, SheetType, SheetVisible, Xlsx};
use memchr::memmem;
use zip::ZipArchive;

use crate::FileError;
use crate::binary::{catch_panic, open_binary};
use crate::error::{listed, quoted};
use crate::notes::Notes;
use crate::reading::Rules;
use crate::text::{MAX_BYTES, too_large};
use sheet::Sheet;

fn damaged(error: impl Display) -> FileError {
    FileError::new(format!("invalid .xlsx workbook: {error}"))
}

/// The sheet that the rules name, or else the first that has numbers.
pub(super) fn read(path: &Path, rules: &Rules, notes: &mut Notes) -> Result<String, FileError> {
    let mut file = BufReader::new(open_binary(path)?);
    let survey = Survey::of(&mut file, MAX_BYTES)?;
    catch_panic(|| {
        let mut book = Xlsx::new(file).map_err(damaged)?;
        let name = choose(&mut book, rules, notes)?;
        let mut sheet = Sheet::read(&mut book, &name)?;
        sheet.mark_uncalculated(survey.asks_to_recalculate, notes);
        if survey.has_merged_cells {
            sheet.fill_merged(&book.merge_cells_by_sheet_name(&name).map_err(damaged)?)?;
        }
        sheet.into_table()
    })
}

fn choose<R: Read + Seek>(
    book: &mut Xlsx<R>,
    rules: &Rules,
    notes: &mut Notes,
) -> Result<String, FileError> {
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets: Vec<_> = sheets.cloned().collect();
    let names = || listed(sheets.iter().map(|sheet| sheet.name.as_str()));
    if let Some(asked) = &rules.sheet {
        notes.used.push("sheet");
        let by_name = sheets.iter().find(|s| s.name.to_lowercase() == asked.to_lowercase());
        let by_number = || sheets.get(asked.parse::<usize>().ok()?.checked_sub(1)?);
        return by_name.or_else(by_number).map(|sheet| sheet.name.clone()).ok_or_else(|| {
            FileError::new(format!("there is no sheet {}; it has {}", quoted(asked), names()))
        });
    }
    let mut first = None;
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        match (sheet::has_number(book, &sheet.name)?, &first) {
            (false, _) => {}
            (true, None) => first = Some(sheet.name.clone()),
            (true, Some(name)) => {
                let (name, names) = (quoted(name), names());
                let message = format!("of {names}, the sheet {name} is read; choose with --sheet");
                notes.warn(FileError::new(message));
                break;
            }
        }
    }
    first.ok_or(FileError::new("it has no sheet with numbers"))
}

/// What a search of the workbook's XML shows.
#[derive(Debug, Default, PartialEq)]
struct Survey {
    /// Programs that write formulas with no results ask the next reader to calculate them.
    asks_to_recalculate: bool,
    /// Finding the merged cells takes a second pass over a sheet, which most do not need.
    has_merged_cells: bool,
}

impl Survey {
    /// Decompresses every part once, since the sizes that an archive states may be false.
    fn of(file: &mut (impl Read + Seek), limit: u64) -> Result<Self, FileError> {
        let (mut archive, mut left) = (ZipArchive::new(file).map_err(damaged)?, limit);
        let (mut survey, mut block) = (Self::default(), Vec::new());
        for index in 0..archive.len() {
            let mut part = archive.by_index(index).map_err(damaged)?;
            while let size @ 1.. =
                (&mut part).take(1 << 16).read_to_end(&mut block).map_err(damaged)?
            {
                left = left
                    .checked_sub(size as u64)
                    .ok_or_else(|| too_large("the workbook", limit))?;
                let has = |mark: &str| memmem::find(&block, mark.as_bytes()).is_some();
                survey.has_merged_cells |= has("mergeCell ");
                survey.asks_to_recalculate |=
                    has("fullCalcOnLoad=\"1") || has("fullCalcOnLoad=\"t");
                // A mark may lie across two blocks.
                block.drain(..block.len().saturating_sub(32));
            }
        }
        Ok(survey)
    }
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
        assert!(Survey::of(&mut file, 1 << 20).unwrap_err().to_string().contains("limit of 1 MiB"));
        assert_eq!(Survey::of(&mut file, 2 << 20), Ok(Survey::default()));
    }
}
