//! The times of an array's rows: a column of the same matrix, or a vector beside it.

use super::{Findings, RowMessage, TimeKind, Times};
use crate::column::{ColumnRequest, IfAbsent, Role, names};
use crate::error::quoted;
use crate::gather::KeyColumn;
use crate::notes::Notes;
use crate::reading::Rules;
use crate::{Dimension, FileError, file_error};

/// The times that `time` names. Without it, this only checks a variable with such a name,
/// among the `unused` ones or in the readings' group.
pub(crate) fn of_array(
    column: &KeyColumn,
    unused: &[String],
    notes: &mut Notes,
) -> Result<Option<Times>, FileError> {
    let is_time = |own: &&String| {
        *own == "t" || ["time", "timestamp"].iter().any(|name| names(own, name, Dimension::Time))
    };
    let option = column.rules.time.as_ref();
    let named = option.map(|option| &option.column).or_else(|| unused.iter().find(is_time));
    let Some(name) = named.map(String::as_str).or(group(&column.request).map(|_| "time")) else {
        return Ok(None);
    };
    let times = match read(column, name) {
        Ok(seconds) => Times { seconds, kind: TimeKind::Number },
        Err(error) => return option.map_or(Ok(None), |_| Err(error)),
    };
    let about = |(row, cause): RowMessage| {
        // After `where`, the rows are counted among those that it keeps.
        let row = column.rules.wanted().start + row + 1;
        file_error(&column.path, format!("the times in {}, row {row}: {cause}", quoted(name)))
    };
    let Findings { error, warning } = Findings::of(&times, name, &column.rules, notes);
    error.map(about).map_or(Ok(()), Err)?;
    warning.into_iter().for_each(|warning| notes.warn(about(warning)));
    Ok(option.map(|_| times))
}

/// The struct or the group that holds the readings, with its separator.
fn group(request: &ColumnRequest) -> Option<&str> {
    let address = request.selectors.first()?;
    Some(&address[..=address.rfind(['.', '/'])?])
}

fn read(column: &KeyColumn, name: &str) -> Result<Vec<f64>, FileError> {
    let KeyColumn { key, path, values, rules, format, request, .. } = column;
    // A marker of missing readings, such as 0, is a valid time.
    let rules = Rules { missing_numbers: Vec::new(), ..rules.clone() };
    let read = |selectors: Vec<String>| {
        let time = ColumnRequest::named(request.name, Dimension::Time, Role::Time);
        let time = ColumnRequest { selectors, if_absent: IfAbsent::TakeOnly, ..time };
        let mut found = format.read(path, &[time], &rules, &mut Notes::default())?;
        Ok(found.columns.pop().flatten().unwrap_or_default())
    };
    let is_number = |text: &str| text.parse::<u64>().is_ok();
    let address = request.selectors.first().filter(|address| !is_number(address));
    let seconds = match group(request) {
        _ if is_number(name) => read(address.cloned().into_iter().chain([name.into()]).collect()),
        Some(group) => read(vec![format!("{group}{name}")])
            .or_else(|error: FileError| read(vec![name.into()]).or(Err(error))),
        None => read(vec![name.into()]),
    }?;
    if seconds.len() != values.len() {
        let (times, rows) = (seconds.len(), values.len());
        let cause = format!("{} has {times} times, but `{key}` has {rows} rows", quoted(name));
        return Err(file_error(path, cause));
    }
    Ok(seconds)
}
