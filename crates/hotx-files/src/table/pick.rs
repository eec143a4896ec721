//! Which of a table's columns are the ones wanted.

use super::Table;
use super::column::ColumnReader;
use super::layout::TableLayout;
use crate::column::{ColumnRequest, Converter, IfAbsent, Role, names};
use crate::error::{listed, quoted};
use crate::notes::Notes;
use crate::reading::Rules;
use crate::{Dimension, FileError, Key};

/// A reader for each column wanted that is there, and the headings of the columns left.
pub(super) fn columns<'a>(
    table: &Table,
    layout: &TableLayout,
    requests: &[ColumnRequest],
    rules: &'a Rules,
    notes: &mut Notes,
) -> Result<(Vec<Option<ColumnReader<'a>>>, Vec<String>), FileError> {
    let mut column = |request: &ColumnRequest| {
        let as_unit = |cause| {
            let request = request.with_selector_as_unit().ok_or(&cause)?;
            pick(&request, layout).map(|index| (index, request)).map_err(|_| cause)
        };
        let picked = pick(request, layout).map(|index| (index, request.clone())).or_else(as_unit);
        let (index, request) = match picked {
            Ok((Some(index), request)) => (index, request),
            Err(cause) if request.role != Role::Label => return Err(table.about(layout.top, cause)),
            _ => return Ok(None),
        };
        notes.has_durations |= request.role == Role::Key(Key::SlotDuration);
        let (heading, label) = (layout.heading(index), label(layout, index));
        if index == 0 && heading.is_empty() && layout.headings.len() > 1 {
            let warning = "it has no heading, and seems to hold the numbers of the rows";
            notes.warn(table.about(layout.top, warning).in_column(&label));
        }
        match Converter::new(&request, heading, layout.unit(index), rules) {
            Ok(converter) => Ok(Some(ColumnReader::new(index, label, converter))),
            Err(_) if request.role == Role::Label => Ok(None),
            Err(cause) => Err(table.about(layout.top, cause).in_column(&label)),
        }
    };
    let columns: Vec<_> = requests.iter().map(&mut column).collect::<Result<_, _>>()?;
    let is_used = |index: &usize| columns.iter().flatten().any(|column| column.index == *index);
    let unused = (0..layout.headings.len()).filter(|index| !is_used(index));
    let unused = unused.map(|index| layout.heading(index).to_owned()).collect();
    Ok((columns, unused))
}

/// How messages name a column.
pub(super) fn label(layout: &TableLayout, index: usize) -> String {
    match layout.heading(index) {
        "" => (index + 1).to_string(),
        heading => format!("{} ({})", index + 1, quoted(heading)),
    }
}

/// How a flag can name a column, with no need for quotes.
pub(super) fn name(layout: &TableLayout, index: usize) -> String {
    let name = layout.heading(index).replace(' ', "_");
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
    let is_found = is_plain && find(&name, Dimension::Number, layout) == Ok(Some(index));
    if is_found { name } else { (index + 1).to_string() }
}

/// What there is to choose from.
pub(super) fn choices(layout: &TableLayout) -> String {
    match &layout.headings[..] {
        [] => format!(
            "it has no header, and {} columns to choose from by number, as FILE:1",
            layout.filled
        ),
        headings => format!("its columns are {}", listed(headings.iter().map(String::as_str))),
    }
}

/// The index of the column that has this number, counted from 1, or this name.
pub(super) fn find(
    name: &str,
    dimension: Dimension,
    layout: &TableLayout,
) -> Result<Option<usize>, String> {
    let headings = &layout.headings;
    if let Ok(number) = name.trim().parse() {
        return Ok(match (1..=layout.filled).contains(&number) {
            true => Some(number - 1),
            false => headings.iter().position(|heading| heading == name.trim()),
        });
    }
    let mut matches = (0..headings.len()).filter(|&i| names(&headings[i], name, dimension));
    match (matches.next(), matches.next()) {
        (Some(a), Some(b)) => {
            Err(format!("columns {} and {} are both {}", a + 1, b + 1, quoted(name)))
        }
        (found, _) => Ok(found),
    }
}

fn pick(request: &ColumnRequest, layout: &TableLayout) -> Result<Option<usize>, String> {
    let (selector, width) = (request.selectors.last(), layout.filled);
    let name = selector.map_or(request.name, String::as_str);
    if let Some(index) = find(name, request.dimension, layout)? {
        return Ok(Some(index));
    }
    match (selector, request.if_absent) {
        (Some(_), _) if name.trim().parse::<usize>().is_ok() => {
            Err(format!("there is no column {}; they run from 1 to {width}", name.trim()))
        }
        (None, IfAbsent::Refuse) if request.role != Role::Schedule => Err(format!(
            "there is no column `{name}`; {}; choose one with {} FILE:COLUMN:UNIT",
            choices(layout),
            request.flag()
        )),
        (Some(_), _) | (None, IfAbsent::Refuse) => {
            Err(format!("there is no column {}; {}", quoted(name), choices(layout)))
        }
        (None, IfAbsent::Skip) => Ok(None),
        (None, IfAbsent::TakeOnly) if width == 1 => Ok(Some(0)),
        (None, IfAbsent::TakeOnly)
            if width == 2 && layout.headings.first() == Some(&String::new()) =>
        {
            Ok(Some(1))
        }
        (None, IfAbsent::TakeOnly) => {
            Err(format!("say which column is `{name}`, as FILE:COLUMN; {}", choices(layout)))
        }
    }
}
