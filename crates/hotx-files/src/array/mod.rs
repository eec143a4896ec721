//! Numeric arrays in the files of MATLAB, Octave, NumPy and HDF5.

mod address;
#[cfg(feature = "all-formats")]
mod hdf5;
mod mat;
#[cfg(feature = "all-formats")]
mod numpy;
mod octave;
mod selection;
mod values;

use std::io::BufReader;
use std::path::Path;

use hotx_problem::Shape;

use crate::binary::open_binary;
use crate::column::{ColumnRequest, ColumnUnit, Converter, FoundColumns, IfAbsent, Role, names};
use crate::error::{listed, quoted};
use crate::notes::Notes;
use crate::reading::{Condition, Rules};
use crate::text::MAX_BYTES;
use crate::{Dimension, FileError, Key, Value, read_text};
use address::Address;
use selection::{ArrayPart, Selection};
use values::Numbers;

/// A workspace that an earlier release solved may have a list under one of these names. It is
/// ignored with a warning, and not refused.
const LATER_NUMBERS: [Key; 4] =
    [Key::Bandwidth, Key::MeanPowerLimit, Key::MeanInterferenceLimit, Key::QueueCapacity];

/// The maximum number of variables in one file.
const MAX_VARIABLES: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ArrayFormat {
    Mat,
    /// A MAT-file of version 7.3 is HDF5, with its dimensions in reverse.
    Hdf5 {
        is_matlab: bool,
    },
    Octave,
    Npy,
    Npz,
}

/// A file of named arrays.
trait Archive {
    fn names(&self) -> Vec<String>;
    /// Follows the rest of the address from the variable with this index, and reads part of the
    /// array at its end.
    fn read(
        &mut self,
        index: usize,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError>;
}

fn too_many_variables() -> FileError {
    FileError::new(format!("the limit is {MAX_VARIABLES} variables"))
}

fn not_numeric() -> FileError {
    FileError::new("it is not numeric; save a numeric matrix, from table2array if it is a table")
}

/// A shape, for messages.
fn size(shape: &[u64]) -> String {
    shape.iter().map(u64::to_string).collect::<Vec<_>>().join("×")
}

/// An open file of arrays.
pub(crate) struct Arrays {
    archive: Box<dyn Archive>,
    names: Vec<String>,
}

/// Numbers as they are stored, and where they were found.
struct Variable {
    numbers: Numbers,
    address: String,
    name: String,
}

fn about(address: &str, cause: impl std::fmt::Display) -> FileError {
    match address {
        "" => FileError::new(cause),
        _ => FileError::new(format!("variable {}: {cause}", quoted(address))),
    }
}

/// A whole variable in base units, with the last index running fastest.
pub(crate) struct Matrix {
    pub(crate) values: Vec<f64>,
    /// Without the dimensions of length 1.
    pub(crate) shape: Vec<usize>,
}

impl Arrays {
    pub(crate) fn open(path: &Path, format: ArrayFormat) -> Result<Self, FileError> {
        let file = || open_binary(path).map(BufReader::new);
        let archive: Box<dyn Archive> = match format {
            ArrayFormat::Mat => Box::new(mat::Mat::open(file()?)?),
            #[cfg(feature = "all-formats")]
            ArrayFormat::Hdf5 { is_matlab } => Box::new(hdf5::Hdf5::open(file()?, is_matlab)?),
            ArrayFormat::Octave => Box::new(octave::Octave::parse(read_text(path, MAX_BYTES)?)?),
            #[cfg(feature = "all-formats")]
            ArrayFormat::Npy => Box::new(numpy::Npy(file()?)),
            #[cfg(feature = "all-formats")]
            ArrayFormat::Npz => Box::new(numpy::Npz::open(file()?)?),
            #[cfg(not(feature = "all-formats"))]
            _ => return Err(FileError::new("this build cannot read HDF5 or NumPy files")),
        };
        Ok(Self { names: archive.names(), archive })
    }

    pub(crate) fn has(&self, name: &str, dimension: Dimension) -> bool {
        self.names.iter().any(|own| names(own, name, dimension))
    }

    fn lacks(&self, request: &ColumnRequest) -> bool {
        request.if_absent == IfAbsent::Skip && !self.has(request.name, request.dimension)
    }

    pub(crate) fn read(
        &mut self,
        requests: &[ColumnRequest],
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<FoundColumns, FileError> {
        let mut columns = Vec::new();
        for request in requests {
            let as_unit = request.with_selector_as_unit();
            let as_unit = as_unit.filter(|_| !self.has(&request.selectors[0], request.dimension));
            let request = as_unit.as_ref().unwrap_or(request);
            columns.push(
                (!self.lacks(request)).then(|| self.column(request, rules, notes)).transpose()?,
            );
        }
        let is_used = |name: &String| {
            requests.iter().any(|request| names(name, request.name, request.dimension))
        };
        Ok(FoundColumns {
            columns,
            times: None,
            unused: self.names.iter().filter(|name| !is_used(name)).cloned().collect(),
        })
    }

    fn variable(
        &mut self,
        address: &str,
        request: &ColumnRequest,
        selection: &Selection,
    ) -> Result<Variable, FileError> {
        let mut address = Address::new(address, request);
        let index = address.member(&self.names)?;
        match self.archive.read(index, &mut address, selection) {
            Ok(numbers) => Ok(Variable { numbers, address: address.taken, name: address.name }),
            Err(error) => Err(about(&address.taken, error)),
        }
    }

    fn column(
        &mut self,
        request: &ColumnRequest,
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Vec<f64>, FileError> {
        let (address, part) = match (
            &request.selectors[..],
            request.selectors.last().map(|last| last.parse()),
        ) {
            ([], _) => ("", ArrayPart::Vector),
            ([_], Some(Ok(part))) => ("", part),
            ([address], _) => (address.as_str(), ArrayPart::Vector),
            ([address, _], Some(Ok(part))) => (address.as_str(), part),
            _ => {
                return Err(FileError::new(
                    "a column of an array is named as FILE:VARIABLE:NUMBER:UNIT, or with `*` for \
                     time, as in FILE:VARIABLE:*,2,3",
                ));
            }
        };
        let every_row = Rules { rows: None, ..rules.clone() };
        let is_filtered = !rules.conditions.is_empty();
        let selection =
            Selection { part: &part, rules: if is_filtered { &every_row } else { rules } };
        let variable = self.variable(address, request, &selection)?;
        let warning = selection.warning(&variable.numbers.shape);
        warning.into_iter().for_each(|warning| notes.warn(about(&variable.address, warning)));
        notes.used.extend(rules.transpose.then_some("transpose"));
        notes.has_durations |= request.role == Role::Key(Key::SlotDuration);
        let count = variable.numbers.real.len();
        if !is_filtered {
            return convert(&variable, 0..count, rules.wanted().start, request, rules, notes);
        }
        let mut rows: Vec<_> = (0..count).collect();
        for condition in &rules.conditions {
            let Some(labels) = self.labels(condition, &variable, &every_row, notes)? else {
                continue;
            };
            rows.retain(|&row| condition.holds_for_number(labels[row]));
            if rows.is_empty() {
                return Err(about(&variable.address, format!("no row has {condition}")));
            }
        }
        let within = rules.within(rows.len())?;
        convert(&variable, rows[within].iter().copied(), 0, request, rules, notes)
    }

    /// The numbers that a condition tests: a column of the same matrix, or a vector beside it.
    fn labels(
        &mut self,
        condition: &Condition,
        of: &Variable,
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Option<Vec<f64>>, FileError> {
        let beside = of.address.strip_suffix(&of.name).unwrap_or("").to_owned() + &condition.column;
        let (address, part) = match condition.column.parse() {
            Ok(column) => (&of.address, ArrayPart::Column(column)),
            Err(_) => (&beside, ArrayPart::Vector),
        };
        let request =
            ColumnRequest { if_absent: IfAbsent::TakeOnly, ..ColumnRequest::key(Key::HSs) };
        let labels = self.variable(address, &request, &Selection { part: &part, rules });
        match labels.map(|labels| labels.numbers.real) {
            Ok(labels) if labels.len() == of.numbers.real.len() => {
                notes.applied.push(condition.column.clone());
                Ok(Some(labels))
            }
            Ok(_) => {
                Err(about(address, format!("`where` needs it as long as {}", quoted(&of.address))))
            }
            Err(error)
                if part == ArrayPart::Vector && self.has(&condition.column, Dimension::Number) =>
            {
                Err(error)
            }
            Err(_) => {
                let there = listed(self.names.iter().map(String::as_str));
                notes.lacks(condition, &format!("its variables are {there}"));
                Ok(None)
            }
        }
    }

    /// All of the variable that has the name wanted, if there is one.
    pub(crate) fn matrix(
        &mut self,
        request: &ColumnRequest,
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Option<Matrix>, FileError> {
        if self.lacks(request) {
            return Ok(None);
        }
        let variable = self.variable("", request, &Selection { part: &ArrayPart::Whole, rules })?;
        let Numbers { shape, is_column_major, real, .. } = &variable.numbers;
        let shape: Vec<_> = shape.iter().filter(|&&n| n != 1).map(|&n| n as usize).collect();
        let stored = |index: usize| match shape[..] {
            [rows, columns] if *is_column_major => index % columns * rows + index / columns,
            _ => index,
        };
        let values = convert(&variable, (0..real.len()).map(stored), 0, request, rules, notes)?;
        Ok(Some(Matrix { values, shape }))
    }

    /// The value of a key in a saved workspace, unless it is absent or is a column.
    pub(crate) fn value(
        &mut self,
        key: Key,
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<Option<Value>, FileError> {
        let (request, rules) = (ColumnRequest::key(key), &Rules { missing: None, ..rules.clone() });
        let is_column = |arrays: &mut Self| {
            let top = Selection { part: &ArrayPart::Vector, rules: &Rules::first_row() };
            !arrays
                .variable("", &request, &top)
                .is_ok_and(|v| v.numbers.shape.iter().all(|&n| n == 1))
        };
        let refusal = |rule: &str| Err(FileError::new(format!("variable `{key}` must be {rule}")));
        match key.shape() {
            _ if self.lacks(&request) => Ok(None),
            Shape::EachSlot => Ok(None),
            Shape::PerSlot if is_column(self) => Ok(None),
            Shape::Number if LATER_NUMBERS.contains(&key) && is_column(self) => Ok(None),
            Shape::Name(_) => {
                refusal(&format!("given as {}, since text is not read", request.flag()))
            }
            shape => {
                // Missing-value markers apply only to columns.
                let rules = &Rules { missing_numbers: Vec::new(), ..rules.clone() };
                let values = self.matrix(&request, rules, notes)?.map_or(Vec::new(), |m| m.values);
                match (shape, &values[..]) {
                    (Shape::List, _) => Ok(Some(Value::List(values))),
                    (Shape::Flag, [flag]) => Ok(Some(Value::Flag(*flag != 0.0))),
                    (_, [number]) => Ok(Some(Value::Number(*number))),
                    _ => refusal("one number"),
                }
            }
        }
    }
}

/// An unknown unit is refused, unless the variable is a pure number or its name has a unit.
fn converter<'a>(
    Variable { numbers, address, name }: &Variable,
    request: &ColumnRequest,
    rules: &'a Rules,
    notes: &mut Notes,
) -> Result<Converter<'a>, FileError> {
    let unit = numbers.unit.as_deref();
    let is_unknown = |unit: &&str| ColumnUnit::parse_for(unit, request.dimension).is_none();
    if let Some(unit) = unit.filter(|unit| request.unit.is_none() && is_unknown(unit))
        && let Ok(converter) = Converter::new(request, name, None, rules)
        && (converter.unit.is_some() || request.dimension == Dimension::Number)
    {
        notes.warn(about(address, format!("the unknown unit {} is ignored", quoted(unit))));
        return Ok(converter);
    }
    Converter::new(request, name, unit, rules).map_err(|cause| about(address, cause))
}

/// Converts these entries of a variable to base units. The variable begins after `skipped` rows.
fn convert(
    variable: &Variable,
    entries: impl Iterator<Item = usize>,
    skipped: usize,
    request: &ColumnRequest,
    rules: &Rules,
    notes: &mut Notes,
) -> Result<Vec<f64>, FileError> {
    let Variable { numbers: Numbers { real, imaginary, has_gaps, .. }, address, .. } = variable;
    let mut converter = converter(variable, request, rules, notes)?;
    let convert = |entry: usize| {
        let value = match imaginary {
            Some(imaginary) => converter.complex(real[entry], imaginary[entry]),
            None if *has_gaps && real[entry].is_nan() => {
                converter.gap("the file marks the value as missing")
            }
            None => converter.real(real[entry]),
        };
        value.map_err(|cause| about(address, format!("row {}: {cause}", skipped + entry + 1)))
    };
    let values = entries.map(convert).collect::<Result<_, _>>()?;
    converter.finish(notes).into_iter().for_each(|warning| notes.warn(about(address, warning)));
    Ok(values)
}
