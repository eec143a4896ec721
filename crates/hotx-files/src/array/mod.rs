//! Numeric arrays in MATLAB and NumPy files. Only the column asked for is kept in memory.

mod mat;
mod numpy;
mod values;

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use crate::error::{listed, quoted};
use crate::source::Conversion;
use crate::table::match_heading;
use crate::text::unreadable;
use crate::units::Unit;
use crate::{Draft, FileError, FileErrorExt, Key, Reading, Value, extension};
use values::{Numbers, Selection};

/// The most variables in one file.
const MOST_VARIABLES: usize = 10_000;

/// A file of named arrays.
trait Archive {
    fn names(&self) -> Vec<String>;
    /// Reads part of the variable with this index among the names.
    fn read(&mut self, index: usize, selection: &Selection) -> Result<Numbers, FileError>;
}

pub(crate) fn is_array(path: &Path) -> bool {
    matches!(extension(path).as_str(), "mat" | "npy" | "npz")
}

fn open(path: &Path) -> Result<Box<dyn Archive>, FileError> {
    let file = BufReader::new(File::open(path).map_err(unreadable)?);
    Ok(match extension(path).as_str() {
        "mat" => Box::new(mat::Mat::open(file)?),
        "npz" => Box::new(numpy::Npz::open(file)?),
        _ => Box::new(numpy::Npy(file)),
    })
}

/// The variables that are named for `keys`, as a table's columns would be.
pub(crate) fn by_name(
    path: &Path,
    keys: &[Key],
    reading: &Reading,
) -> Result<Vec<Option<Vec<f64>>>, FileError> {
    let names = open(path)?.names();
    let column = |&key: &Key| {
        let is_there = names.iter().any(|name| match_heading(name, key.name()).is_some());
        let selectors = [key.name().to_owned()];
        (is_there || key == Key::HSs)
            .then(|| read(path, key, &selectors, None, reading))
            .transpose()
    };
    keys.iter().map(column).collect()
}

/// The variables that are named for keys and hold one number, as in a saved workspace.
pub(crate) fn numbers(path: &Path, is_given: impl Fn(Key) -> bool) -> Result<Draft, FileError> {
    let (names, mut draft) = (open(path)?.names(), Draft::default());
    let is_there = |key: Key| names.iter().any(|name| match_heading(name, key.name()).is_some());
    for &key in Key::ALL.iter().filter(|&&key| key != Key::HSs && is_there(key) && !is_given(key)) {
        let rows = |rows: &str| {
            let reading = Reading { rows: rows.parse().ok(), ..Reading::default() };
            read(path, key, &[key.name().to_owned()], None, &reading)
        };
        match (rows("1:1"), rows("2:2").is_ok()) {
            (Ok(first), false) if key == Key::PrimaryKnown => {
                draft.set(key, Value::Flag(first[0] != 0.0))
            }
            // A list whose second value is bad is read again, and refused, as a column.
            (Ok(first), false) if rows(":").is_ok() => draft.set(key, Value::Number(first[0])),
            _ if Key::PER_SLOT.contains(&key) => {}
            (Err(error), _) => return Err(error),
            _ => return Err(FileError::new(format!("variable `{key}` must be one number"))),
        }
    }
    Ok(draft)
}

/// One column of one variable. `selectors` name the variable, number the column, or both.
pub(crate) fn read(
    path: &Path,
    key: Key,
    selectors: &[String],
    unit: Option<Unit>,
    reading: &Reading,
) -> Result<Vec<f64>, FileError> {
    let mut archive = open(path)?;
    let names = archive.names();
    let (variable, column) =
        match (selectors, selectors.last().map(|last| last.trim().parse::<usize>())) {
            ([], _) => (None, None),
            ([_], Some(Ok(column))) => (None, Some(column)),
            ([variable], _) => (Some(variable.as_str()), None),
            ([variable, _], Some(Ok(column))) => (Some(variable.as_str()), Some(column)),
            _ => {
                return Err(FileError::new(
                    "a column of an array is named as FILE:VARIABLE:NUMBER:UNIT",
                ));
            }
        };
    let index = choose(&names, variable, key).map_err(FileError::new)?;
    let name = &names[index];
    let about = |cause: String| match name.as_str() {
        "" => FileError::new(cause),
        _ => FileError::new(format!("variable {}: {cause}", quoted(name))),
    };
    let named =
        match_heading(name, variable.unwrap_or(key.name())).or_else(|| match_heading(name, name));
    let named = named.transpose().map_err(about)?.flatten();
    if unit.zip(named).is_some_and(|(asked, named)| asked != named) {
        return Err(about("it is given two different units".into()));
    }
    let conversion = Conversion::new(key.dimension(), unit.or(named), reading).map_err(about)?;
    let Numbers { real, imaginary } = archive
        .read(index, &Selection { column, reading })
        .map_err(|error| about(error.to_string()))?;
    let first = reading.wanted().start + 1;
    let convert = |(row, real): (usize, f64)| {
        match &imaginary {
            Some(imaginary) => conversion.complex(real, imaginary[row]),
            None => conversion.real(real),
        }
        .map_err(|cause| {
            about(format!("row {}, column {}: {cause}", first + row, column.unwrap_or(1)))
        })
    };
    real.into_iter().enumerate().map(convert).collect()
}

fn choose(names: &[String], variable: Option<&str>, key: Key) -> Result<usize, String> {
    if let Some(index) = names.iter().position(|name| Some(name.as_str()) == variable) {
        return Ok(index);
    }
    let wanted = variable.unwrap_or(key.name());
    let mut matches = (0..names.len()).filter(|&i| match_heading(&names[i], wanted).is_some());
    let there = listed(names.iter().map(String::as_str));
    match (matches.next(), matches.next(), variable, names) {
        (Some(index), None, _, _) => Ok(index),
        (None, _, None, [_]) => Ok(0),
        (_, _, _, []) => Err("it holds no variables".into()),
        (_, _, _, [only]) if only.is_empty() => Err(format!(
            "it holds one array with no name; give it as --{} FILE or FILE:NUMBER",
            key.name().replace('_', "-")
        )),
        (None, _, Some(variable), _) => Err(format!(
            "there is no variable {}; it holds {there}. A struct's fields are not read",
            quoted(variable)
        )),
        _ => Err(format!("say which variable is `{key}`, as FILE:VARIABLE; it holds {there}")),
    }
}
