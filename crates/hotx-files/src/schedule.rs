//! Schedules made by any program: result lines, or a table.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::json::{Fields, read_object};
use crate::table::{Table, Want};
use crate::text::{Lines, MOST_BYTES};
use crate::typed::parse_flag;
use crate::{
    Dimension, FileError, FileErrorExt, Reading, Value, extension, parse_quantity, read_text,
};

/// A schedule as given. Whether it is feasible is for the replay to say.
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
}

enum Store {
    Lines(Lines),
    One(Option<String>),
    /// All the rows, how many are taken, and the columns that number them, if they are there.
    Rows {
        all: Schedule,
        next: usize,
        instance: Option<Vec<f64>>,
        slot: Option<Vec<f64>>,
    },
}

impl Schedules {
    /// Opens a `.json` or `.jsonl` file, `-` for lines on standard input, or a table.
    pub fn open(path: &Path, reading: &Reading) -> Result<Self, FileError> {
        let open = || match extension(path).as_str() {
            kind if matches!(kind, "jsonl" | "ndjson") || !path.is_file() => {
                Lines::open(path).map(Store::Lines)
            }
            "json" => {
                let text = read_text(path, MOST_BYTES)?;
                // `hotx solve --json > FILE.json` writes one line for each instance.
                let is_lines = text.lines().filter(|line| line.starts_with('{')).count() > 1;
                if is_lines {
                    Lines::open(path).map(Store::Lines)
                } else {
                    Ok(Store::One(Some(text)))
                }
            }
            _ => read_table(path, reading),
        };
        Ok(Self {
            path: path.into(),
            store: open().map_err(|error| error.in_file(path))?,
            taken: 0,
        })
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
                "it goes on after the schedule of the last instance, number {}",
                self.taken
            ))),
        });
        rest.map_err(|error| error.in_file(&self.path))
    }

    fn next(&mut self, slots: usize) -> Result<Option<(Schedule, Option<usize>)>, FileError> {
        let object = match &mut self.store {
            Store::Lines(lines) => lines.next_line()?,
            Store::One(text) => text.take().map(|text| (1, text)),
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

/// Rows are matched to slots by their order, so labels that tell another story are refused.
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
    fn wants(&self, key: &str) -> Result<bool, String> {
        Ok(matches!(key, "harvest" | "harvest_fraction" | "power"))
    }

    fn parse(&self, key: &str, text: &str) -> Result<Value, String> {
        match key {
            "harvest" => parse_flag(text).map(Value::Flag),
            "power" => parse_quantity(text, Dimension::Power).map(Value::Number),
            _ => parse_quantity(text, Dimension::Number).map(Value::Number),
        }
    }

    fn counts_flags(&self, key: &str) -> bool {
        key == "harvest"
    }
}

fn parse_object(text: &str) -> Result<Schedule, FileError> {
    let mut entries = read_object(text, &ScheduleFields)?;
    let mut list =
        |key: &str| match entries.iter().position(|(k, _)| k == key).map(|i| entries.remove(i).1) {
            None => Ok(None),
            Some(Value::List(list)) => Ok(Some(list)),
            Some(_) => Err(FileError::new(format!("`{key}` must be a list of one value a slot"))),
        };
    Schedule::new(list("harvest")?, list("harvest_fraction")?, list("power")?)
}

fn read_table(path: &Path, reading: &Reading) -> Result<Store, FileError> {
    let number = |name| Want::named(name, Dimension::Number, false).raw();
    let power = Want::named("power", Dimension::Power, true).raw();
    let wants =
        [number("harvest"), number("harvest_fraction"), power, number("instance"), number("slot")];
    let mut columns = Table::open(path, reading)?.read(&wants)?.into_iter();
    let mut next = || columns.next().flatten();
    Ok(Store::Rows {
        all: assemble(next(), next(), next(), "row")?,
        next: 0,
        instance: next(),
        slot: next(),
    })
}

fn assemble(
    harvest: Option<Vec<f64>>,
    fraction: Option<Vec<f64>>,
    power: Option<Vec<f64>>,
    entry: &str,
) -> Result<Schedule, FileError> {
    let refuse = |cause: String| Err(FileError::new(cause));
    if let Some(index) = harvest.iter().flatten().position(|&flag| flag != 0.0 && flag != 1.0) {
        return refuse(format!(
            "`harvest` in {entry} {} must be true, false, 1 or 0; for a share, use `harvest_fraction`",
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
