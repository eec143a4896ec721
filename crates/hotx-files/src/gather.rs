//! Reads the columns of keys from their files, each file in one pass where the rules allow.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::column::{ColumnRequest, ColumnUnit, Role, resembled_key, simplified};
use crate::digest::Digest;
use crate::error::{RECIPE, quoted};
use crate::format::FileFormat;
use crate::notes::{Notes, counted};
use crate::reading::Rules;
use crate::text::inner_extension;
use crate::time::{Times, of_array};
use crate::{Dimension, FileError, Key, Reading, Source, gaps};

/// The most warnings about columns that are not read.
const MAX_IGNORED: usize = 12;

/// A key's values, with NaN at the gaps, and how they were read.
pub(crate) struct KeyColumn {
    pub(crate) key: Key,
    pub(crate) path: PathBuf,
    pub(crate) values: Vec<f64>,
    pub(crate) rules: Rules,
    /// The times of the rows, if `time` is given.
    pub(crate) times: Option<Rc<Times>>,
    /// The last reading before the first slot, once the rows are in their slots.
    pub(crate) earlier: Option<f64>,
    pub(crate) format: FileFormat,
    pub(crate) request: ColumnRequest,
}

impl KeyColumn {
    /// Fills the gaps, unless their rows are to be dropped.
    pub(crate) fn fill_gaps(&mut self, notes: &mut Notes) -> Result<(), FileError> {
        let Self { key, path, values, rules, times, earlier, format, request } = self;
        let Some(missing) = rules.missing else { return Ok(()) };
        let earlier = || {
            if times.is_some() {
                return *earlier;
            }
            let (requests, mut own) = (std::slice::from_ref(request), Notes::default());
            let mut above = format.read(path, requests, &rules.above()?, &mut own).ok()?;
            notes.digest.merge(own.digest);
            above.columns.pop()??.into_iter().rfind(|value| !value.is_nan())
        };
        let about = |cause| FileError::new(cause).in_file(path);
        let noun = if times.is_some() { "slot" } else { "row" };
        let message = gaps::fill(key.name(), noun, values, missing, earlier).map_err(about)?;
        message.into_iter().for_each(|message| notes.warn(about(message)));
        Ok(())
    }

    /// The digest of what its numbers alone do not show: where its gaps are, and its times.
    pub(crate) fn digest_of_places(&self) -> Digest {
        let mut digest = Digest::named(self.key.name());
        let gaps = (0..self.values.len()).filter(|&row| self.values[row].is_nan());
        gaps.for_each(|row| digest.add(row as f64));
        let seconds = self.times.iter().flat_map(|times| &times.seconds);
        seconds.for_each(|time| digest.add(if time.is_nan() { f64::INFINITY } else { *time }));
        digest
    }
}

/// The columns that one pass over a file reads.
struct FilePass<'a> {
    path: &'a Path,
    format: FileFormat,
    rules: Rules,
    requests: Vec<ColumnRequest>,
}

pub(crate) struct Gathered {
    pub(crate) columns: Vec<KeyColumn>,
    /// Each row's instance, if the table numbers its instances and slots.
    pub(crate) instance: Option<Vec<f64>>,
}

impl Gathered {
    /// Reads `sources`, and finds in `table`, by name, whatever is neither among them nor given.
    pub(crate) fn read(
        table: Option<&Path>,
        sources: &[(Key, Source)],
        is_given: &dyn Fn(Key) -> bool,
        reading: &Reading,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let is_given = |key: Key| is_given(key) || sources.iter().any(|(own, _)| *own == key);
        let (mut columns, mut labels, mut unused) = (Vec::new(), Vec::new(), None::<Vec<String>>);
        for FilePass { path, format, rules, requests } in plan(table, sources, &is_given, reading)?
        {
            let found = format.read(path, &requests, &rules, notes)?;
            if Some(path) == table {
                let left = unused.get_or_insert_with(|| found.unused.clone());
                let own: HashSet<_> = found.unused.iter().collect();
                left.retain(|heading| own.contains(heading));
            }
            let times = found.times.map(Rc::new);
            for (request, values) in requests.into_iter().zip(found.columns) {
                match (request.role, values) {
                    (Role::Key(key), Some(values)) => {
                        let (path, rules, times) = (path.into(), rules.clone(), times.clone());
                        let earlier = None;
                        let mut column =
                            KeyColumn { key, path, values, rules, times, earlier, format, request };
                        if format.is_array() {
                            column.times = of_array(&column, &found.unused, notes)?.map(Rc::new);
                        }
                        columns.push(column);
                    }
                    (Role::Label, values) => labels.push(values),
                    (Role::Key(_) | Role::Schedule | Role::Time, _) => {}
                }
            }
        }
        if let Some((path, unused)) = table.zip(unused) {
            let is_read = |key| columns.iter().any(|column| column.key == key);
            check_unused(&unused, &is_given, &is_read, notes)
                .map_err(|error| error.in_file(path))?;
            notes.place(path);
            if columns.is_empty() {
                return Err(FileError::new("none of its columns is used").in_file(path));
            }
        }
        // Unless both are there and hold numbers, they are ordinary columns.
        let instance = labels.pop().flatten().and(labels.pop().flatten());
        Ok(Self { columns, instance })
    }
}

fn plan<'a>(
    table: Option<&'a Path>,
    sources: &'a [(Key, Source)],
    is_given: &dyn Fn(Key) -> bool,
    reading: &Reading,
) -> Result<Vec<FilePass<'a>>, FileError> {
    let named = Key::PER_SLOT.into_iter().filter(|&key| !is_given(key)).filter_map(|key| {
        let request = if key == Key::HSs {
            ColumnRequest::key(key).required()
        } else {
            ColumnRequest::key(key)
        };
        Some((table?, key, request))
    });
    let chosen = sources
        .iter()
        .map(|(key, source)| (source.path(), *key, ColumnRequest::source(*key, source)));
    let wanted = named
        .chain(chosen)
        .map(|(path, key, request)| Ok((path, FileFormat::of(path)?, key, request)));
    let wanted: Vec<_> = wanted.collect::<Result<_, FileError>>()?;
    let has_arrays = wanted.iter().any(|(_, format, ..)| format.is_array());
    let mut passes: Vec<FilePass> = Vec::new();
    for (path, format, key, mut request) in wanted {
        let mut rules = reading.rules(path, Some(key));
        if !format.is_array() {
            // Beside arrays, a table is transposed only if it is named.
            rules.transpose &= !has_arrays || rules.own.contains(&"transpose");
            if format == FileFormat::Workbook {
                request = as_column_of_sheet(&request, path, &rules).unwrap_or(request);
            }
            rules.sheet = sheet(&request, path, format)?.or(rules.sheet);
        }
        match passes.iter_mut().find(|pass| pass.path == path && pass.rules == rules) {
            Some(pass) => pass.requests.push(request),
            None => passes.push(FilePass { path, format, rules, requests: vec![request] }),
        }
    }
    if let Some(pass) = passes.iter_mut().find(|p| Some(p.path) == table && !p.format.is_array()) {
        pass.requests.extend(
            ["instance", "slot"]
                .map(|name| ColumnRequest::named(name, Dimension::Number, Role::Label)),
        );
    }
    Ok(passes)
}

/// What `FILE:NAME:amplitude` means if the workbook has such a sheet, with a column `amplitude`.
fn as_column_of_sheet(
    request: &ColumnRequest,
    path: &Path,
    rules: &Rules,
) -> Option<ColumnRequest> {
    let ([sheet], Some(ColumnUnit::Amplitude)) = (&request.selectors[..], request.unit) else {
        return None;
    };
    let selectors = vec![sheet.clone(), "amplitude".into()];
    let other = ColumnRequest { selectors, unit: None, ..request.clone() };
    let rules = Rules { sheet: Some(sheet.clone()), ..rules.clone() };
    let read = |other: &ColumnRequest| {
        FileFormat::Workbook.read(path, std::slice::from_ref(other), &rules, &mut Notes::default())
    };
    Some(other).filter(|other| sheet.parse::<usize>().is_err() && read(other).is_ok())
}

/// The sheet that a source names before its column.
fn sheet(
    request: &ColumnRequest,
    path: &Path,
    format: FileFormat,
) -> Result<Option<String>, FileError> {
    let is_json = matches!(inner_extension(path).as_str(), "json" | "jsonl");
    match (&request.selectors[..], format) {
        ([] | [_], _) if !is_json => Ok(None),
        ([sheet, _], FileFormat::Workbook) => Ok(Some(sheet.clone())),
        _ if is_json => Err(format!("a JSON file has no columns; {RECIPE}")),
        ([_, unit], _) => Err(format!("unknown unit {}", quoted(unit))),
        _ => Err("a column of a table is named as FILE:COLUMN or FILE:COLUMN:UNIT".into()),
    }
    .map_err(|cause: String| FileError::new(cause).in_file(path))
}

/// Warns about each heading that starts like a key but was not read.
fn check_unused(
    headings: &[String],
    is_given: &dyn Fn(Key) -> bool,
    is_read: &dyn Fn(Key) -> bool,
    notes: &mut Notes,
) -> Result<(), FileError> {
    let mut ignored = 0;
    for heading in headings {
        let Some((key, is_garbled)) = resembled_key(heading).filter(|&(key, _)| !is_given(key))
        else {
            continue;
        };
        let (flag, heading_in_full) = (ColumnRequest::key(key).flag(), simplified(heading));
        let heading = quoted(heading);
        let as_source = format!("give it with its unit, as {flag} FILE:COLUMN:UNIT");
        let message = if !Key::PER_SLOT.contains(&key) {
            format!("the column {heading} is ignored; give its one value as {flag}")
        } else if is_read(key) && !heading_in_full.starts_with(&simplified(key.name())) {
            continue;
        } else if is_read(key) {
            format!("the column {heading} is ignored, since another is `{key}`")
        } else if is_garbled {
            return Err(FileError::new(format!(
                "the column {heading} seems to be `{key}` in a unit that cannot be read; \
                 {as_source}"
            )));
        } else {
            format!("the column {heading} is ignored; if it is `{key}`, {as_source}")
        };
        ignored += 1;
        if ignored <= MAX_IGNORED {
            notes.warn(FileError::new(message));
        }
    }
    if ignored > MAX_IGNORED {
        let more = counted(ignored - MAX_IGNORED, "more column");
        notes.warn(FileError::new(format!("{more} with such names: ignored")));
    }
    Ok(())
}
