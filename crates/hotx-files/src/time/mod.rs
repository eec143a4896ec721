//! The times of a log's rows: how they are written, whether they can be right, and their slots.

mod array;
mod cells;
mod checks;
mod date;
mod slots;
mod unit;

use std::str::FromStr;

use crate::error::quoted;
pub(crate) use array::of_array;
pub(crate) use cells::TimeCells;
pub(crate) use checks::{Findings, guessed_unit};
use date::DateOrder;
pub(crate) use date::DateParser;
pub(crate) use slots::join;
pub(crate) use unit::TimeUnit;

/// The value of the option `time`: `COLUMN[:UNIT]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct TimeOption {
    /// A heading, or a number from 1.
    pub(crate) column: String,
    unit: Option<TimeUnit>,
    order: Option<DateOrder>,
}

impl FromStr for TimeOption {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A heading may have colons, as `time (hh:mm)` does.
        let parts = text.rsplit_once(':').filter(|(_, unit)| !unit.contains([')', ']']));
        let (column, suffix) = parts.map_or((text, ""), |(column, unit)| (column, unit.trim()));
        let (unit, order) = (TimeUnit::parse(suffix), DateOrder::parse(suffix));
        if column.trim().is_empty() {
            Err("write COLUMN or COLUMN:UNIT".into())
        } else if unit.is_none() && order.is_none() && !suffix.is_empty() {
            Err(format!(
                "{} is not a unit of time; use s, ms, us, ns, min, h or d, or for dates dmy, mdy \
                 or ymd",
                quoted(suffix)
            ))
        } else {
            Ok(Self { column: column.trim().into(), unit, order })
        }
    }
}

/// How a column writes its times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TimeKind {
    Number,
    /// A time of day, or hours and minutes since the start.
    Clock,
    LocalDate,
    ZonedDate,
}

/// The time of each row.
#[derive(Debug)]
pub(crate) struct Times {
    /// NaN where a row has none. Dates count from 1970, in UTC.
    pub(crate) seconds: Vec<f64>,
    pub(crate) kind: TimeKind,
}

impl Times {
    /// The rows that have a time, from the earliest. Equal times keep the order of the file.
    pub(crate) fn order(&self) -> Vec<usize> {
        let seconds = &self.seconds;
        let mut rows: Vec<_> = (0..seconds.len()).filter(|&row| !seconds[row].is_nan()).collect();
        rows.sort_by(|&a, &b| seconds[a].total_cmp(&seconds[b]));
        rows
    }
}

/// A row's index, and what there is to say about it.
pub(crate) type RowMessage = (usize, String);

/// A duration for a message, with at most six significant digits.
fn shown(seconds: f64) -> String {
    let rounded: f64 = format!("{seconds:.5e}").parse().unwrap_or(seconds);
    if rounded.abs() < 1e12 { format!("{rounded}") } else { format!("{rounded:e}") }
}
