//! Schedules made by any program: result lines, a table or arrays.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::array::{ArrayFormat, Arrays, Matrix};
use crate::column::{ColumnRequest, Role};
use crate::format::FileFormat;
use crate::json::{Fields, read_object};
use crate::notes::Notes;
use crate::reading::{Missing, Rules};
use crate::text::{LineReader, MAX_BYTES, inner_extension};
use crate::typed::parse_flag;
use crate::{Dimension, FileError, Reading, Value, gaps, parse_quantity, read_text};

/// The tolerance for a binary variable. It is Gurobi's default, the loosest among common solvers.
const INTEGRALITY: f64 = 1e-5;

/// A schedule as given. The replay checks later whether it is feasible.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    /// The share of each slot spent harvesting: 0 or 1 unless slots are split.
    pub harvest_fraction: Vec<f64>,
    /// In watts.
    pub power: Vec<f64>,
}

impl Schedule {
    /// A schedule from its keys: `power`, and one of the other two.
    pub fn new(
        harvest: Option<Vec<f64>>,
        harvest_fraction: Option<Vec<f64>>,
        power: Option<Vec<f64>>,
    ) -> Result<Self, FileError> {
        assemble(harvest, harvest_fraction, power, "slot")
    }
}

/// The schedules of a file, one for each instance in turn.
pub struct Schedules {
    path: PathBuf,
    store: Store,
    taken: usize,
    warnings: Vec<String>,
}

enum Store {
    Lines(LineReader),
    One(Option<String>),
    /// All the rows, how many are taken, and the columns that number them, if they are there.
    Rows {
        all: Schedule,
        next: usize,
        instance: Option<Vec<f64>>,
        slot: Option<Vec<f64>>,
    },
    /// Matrices, row by row. The first instance's length tells which way the slots run.
    Matrix {
        all: Schedule,
        rows: usize,
        columns: usize,
        is_transposed: bool,
    },
}

impl Schedules {
    /// Opens a `.json` or `.jsonl` file, `-` for lines on standard input, a table or arrays.
    pub fn open(path: &Path, reading: &Reading) -> Result<Self, FileError> {
        let (rules, mut notes) = (reading.schedule_rules(path), Notes::default());
        let mut open = || match inner_extension(path).as_str() {
            kind if matches!(kind, "jsonl" | "ndjson") || !path.is_file() => {
                LineReader::open(path).map(Store::Lines)
            }
            "json" => {
                let text = read_text(path, MAX_BYTES)?;
                // `hotx solve --json > FILE.json` writes one line for each instance.
                let is_lines = text.lines().filter(|line| line.starts_with('{')).count() > 1;
                if is_lines {
                    LineReader::open(path).map(Store::Lines)
                } else {
                    Ok(Store::One(Some(text)))
                }
            }
            _ => match FileFormat::of(path)? {
                FileFormat::Array(format) => read_arrays(path, format, &rules, &mut notes),
                format => read_table(path, format, &rules, &mut notes),
            },
        };
        let store = open().map_err(|error| error.in_file(path))?;
        notes.place(path);
        Ok(Self { path: path.into(), store, taken: 0, warnings: notes.warnings() })
    }

    /// Warnings about data that was filled in, skipped or ambiguous.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The schedule for the next instance, which has `slots` slots.
    pub fn take(&mut self, slots: usize) -> Result<Schedule, FileError> {
        self.taken += 1;
        let number = self.taken;
        let schedule = self.next(slots).and_then(|next| match next {
            None => Err(FileError::new(format!("it has no schedule for instance {number}"))),
            Some((schedule, _)) if schedule.power.len() == slots => Ok(schedule),
            Some((schedule, line)) => {
                let given = schedule.power.len();
                let error = FileError::new(format!(
                    "schedule {number} has {given} slots, but its instance has {slots}"
                ));
                Err(line.into_iter().fold(error, FileError::on_line))
            }
        });
        schedule.map_err(|error| error.in_file(&self.path))
    }

    /// Checks that no schedule is left over.
    pub fn finish(&mut self) -> Result<(), FileError> {
        let rest = self.next(1).and_then(|next| match next {
            None => Ok(()),
            Some(_) => Err(FileError::new(format!(
                "it has more schedules after that of the last instance, number {}",
                self.taken
            ))),
        });
        rest.map_err(|error| error.in_file(&self.path))
    }

    fn next(&mut self, slots: usize) -> Result<Option<(Schedule, Option<usize>)>, FileError> {
        let object = match &mut self.store {
            Store::Lines(lines) => lines.next_line()?,
            Store::One(text) => text.take().map(|text| (1, text)),
            Store::Matrix { all, rows, columns, is_transposed } => {
                let (rows, columns) = (*rows, *columns);
                let is_by_column = rows == slots && (columns != slots || *is_transposed);
                let length = if is_by_column { rows } else { columns };
                let in_order = |values: &[f64]| {
                    let stored = |i| if is_by_column { i % rows * columns + i / rows } else { i };
                    (0..values.len()).map(|index| values[stored(index)]).collect()
                };
                self.store = Store::Rows {
                    all: Schedule {
                        harvest_fraction: in_order(&all.harvest_fraction),
                        power: in_order(&all.power),
                    },
                    next: 0,
                    instance: Some(
                        (0..rows * columns).map(|index| (index / length) as f64).collect(),
                    ),
                    slot: None,
                };
                return self.next(slots);
            }
            Store::Rows { all, next, instance, slot } => {
                let (first, left) = (*next, all.power.len() - *next);
                *next += match instance {
                    Some(column) => {
                        column[first..].iter().take_while(|&&n| n == column[first]).count()
                    }
                    None => slots.min(left),
                };
                check_order("slot", slot, first..*next)?;
                check_order(
                    "instance",
                    instance,
                    first.saturating_sub(1)..all.power.len().min(first + 1),
                )?;
                let rows = |column: &[f64]| column[first..*next].to_vec();
                let schedule = Schedule {
                    harvest_fraction: rows(&all.harvest_fraction),
                    power: rows(&all.power),
                };
                return Ok((left > 0).then_some((schedule, None)));
            }
        };
        let parse = |(line, text): (usize, String)| {
            Ok((parse_object(&text).map_err(|error| error.counted_from(line))?, Some(line)))
        };
        object.map(parse).transpose()
    }
}

/// Rows are matched to slots by their order, so labels that are out of order are refused.
fn check_order(name: &str, labels: &Option<Vec<f64>>, rows: Range<usize>) -> Result<(), FileError> {
    let Some(labels) = labels else { return Ok(()) };
    match rows.skip(1).find(|&row| labels[row] <= labels[row - 1]) {
        Some(row) => Err(FileError::new(format!(
            "`{name}` in row {} is {}, after {}; sort the rows by instance and slot",
            row + 1,
            labels[row],
            labels[row - 1]
        ))),
        None => Ok(()),
    }
}

struct ScheduleFields;

impl Fields for ScheduleFields {
    type Key = &'static str;

    fn key(name: &str) -> Result<Option<Self::Key>, String> {
        Ok(["harvest", "harvest_fraction", "power"].into_iter().find(|&key| key == name))
    }

    fn parse(key: Self::Key, text: &str) -> Result<Value, String> {
        match key {
            "harvest" => parse_flag(text).map(Value::Flag),
            "power" => parse_quantity(text, Dimension::Power).map(Value::Number),
            _ => parse_quantity(text, Dimension::Number).map(Value::Number),
        }
    }

    fn counts_flags(key: Self::Key) -> bool {
        key == "harvest"
    }
}

fn parse_object(text: &str) -> Result<Schedule, FileError> {
    let mut entries = read_object::<ScheduleFields>(text)?;
    let mut list = |key: &str| match entries
        .iter()
        .position(|(k, _)| *k == key)
        .map(|i| entries.remove(i).1)
    {
        None => Ok(None),
        Some(Value::List(list)) => Ok(Some(list)),
        Some(_) => Err(FileError::new(format!("`{key}` must be a list of one value per slot"))),
    };
    Schedule::new(list("harvest")?, list("harvest_fraction")?, list("power")?)
}

/// `harvest`, `harvest_fraction` and `power`.
fn requests() -> [ColumnRequest; 3] {
    let share = |name| ColumnRequest::named(name, Dimension::Number, Role::Schedule);
    let power = ColumnRequest::named("power", Dimension::Power, Role::Schedule).required();
    [share("harvest"), share("harvest_fraction"), power]
}

/// A schedule keeps its rows, since each is a slot of its instance.
fn fill_gaps(
    request: &ColumnRequest,
    values: &mut [f64],
    rules: &Rules,
    notes: &mut Notes,
) -> Result<(), FileError> {
    let Some(missing) = rules.missing else { return Ok(()) };
    let message =
        gaps::fill(request.name, "row", values, missing, || None).map_err(FileError::new)?;
    if message.is_some() && missing == Missing::Drop {
        return Err(FileError::new(format!(
            "`{}` has gaps, but a schedule's rows cannot be dropped; give --missing FILE:zero",
            request.name
        )));
    }
    message.into_iter().for_each(|message| notes.warn(FileError::new(message)));
    Ok(())
}

fn read_table(
    path: &Path,
    format: FileFormat,
    rules: &Rules,
    notes: &mut Notes,
) -> Result<Store, FileError> {
    let labels = ["instance", "slot"]
        .map(|name| ColumnRequest::named(name, Dimension::Number, Role::Schedule));
    let requests = [&requests()[..], &labels].concat();
    let mut columns = format.read(path, &requests, rules, notes)?.columns;
    for (request, column) in requests.iter().zip(&mut columns) {
        column.iter_mut().try_for_each(|values| fill_gaps(request, values, rules, notes))?;
    }
    let mut columns = columns.into_iter();
    let mut next = || columns.next().flatten();
    Ok(Store::Rows {
        all: assemble(next(), next(), next(), "row")?,
        next: 0,
        instance: next(),
        slot: next(),
    })
}

/// Vectors with the instances end to end, or matrices with one row or column for each.
fn read_arrays(
    path: &Path,
    format: ArrayFormat,
    rules: &Rules,
    notes: &mut Notes,
) -> Result<Store, FileError> {
    if format == ArrayFormat::Npy {
        return Err(FileError::new(
            "a schedule has two arrays; save it with numpy.savez(FILE, harvest=..., power=...)",
        ));
    }
    let (mut arrays, mut shapes, mut lists) = (Arrays::open(path, format)?, Vec::new(), Vec::new());
    for request in requests() {
        let mut matrix = arrays.matrix(&request, rules, notes)?;
        if let Some(Matrix { values, shape }) = &mut matrix {
            fill_gaps(&request, values, rules, notes)?;
            shapes.push(shape.clone());
        }
        lists.push(matrix.map(|matrix| matrix.values));
    }
    let all = assemble(lists[0].take(), lists[1].take(), lists[2].take(), "entry")?;
    shapes.dedup();
    match &shapes.iter().map(Vec::as_slice).collect::<Vec<_>>()[..] {
        [[] | [_]] => Ok(Store::Rows { all, next: 0, instance: None, slot: None }),
        &[&[rows, columns]] => {
            Ok(Store::Matrix { all, rows, columns, is_transposed: rules.transpose })
        }
        _ => Err(FileError::new("`harvest` and `power` must be vectors, or matrices of one shape")),
    }
}

fn assemble(
    mut harvest: Option<Vec<f64>>,
    fraction: Option<Vec<f64>>,
    power: Option<Vec<f64>>,
    entry: &str,
) -> Result<Schedule, FileError> {
    let refuse = |cause: String| Err(FileError::new(cause));
    for flag in harvest.iter_mut().flatten().filter(|f| (**f - f.round()).abs() <= INTEGRALITY) {
        // Adding 0 turns −0 into 0.
        *flag = flag.round() + 0.0;
    }
    if let Some(index) = harvest.iter().flatten().position(|&flag| flag != 0.0 && flag != 1.0) {
        return refuse(format!(
            "`harvest` in {entry} {} must be true, false, 1 or 0; for a share, use \
             `harvest_fraction`",
            index + 1
        ));
    }
    match (harvest, fraction, power) {
        (_, _, None) => refuse("`power` is missing".into()),
        (None, None, _) => refuse("`harvest` is missing".into()),
        (Some(_), Some(_), _) => refuse("give `harvest` or `harvest_fraction`, not both".into()),
        (Some(harvest_fraction), None, Some(power))
        | (None, Some(harvest_fraction), Some(power)) => {
            match (harvest_fraction.len(), power.len()) {
                (a, b) if a == b => Ok(Schedule { harvest_fraction, power }),
                (a, b) => refuse(format!("`harvest` has length {a}, but `power` has {b}")),
            }
        }
    }
}
