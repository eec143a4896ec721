//! Puts the readings of every column in the slots of the span that their files share.

use std::rc::Rc;

use hotx_problem::MAX_SLOTS;

use super::{TimeKind, Times, shown};
use crate::gather::KeyColumn;
use crate::notes::{Notes, counted};
use crate::{FileError, Key, file_error, gaps};

/// A log that keeps the pace of the slots may be early or late by this share of one.
const MAX_JITTER: f64 = 0.1;

/// A column's times, in order.
struct Log {
    times: Rc<Times>,
    order: Vec<usize>,
}

impl Log {
    fn of(column: &KeyColumn) -> Result<Self, FileError> {
        let times = column.times.clone().ok_or_else(|| {
            let cause = format!(
                "`time` is given for other columns, but not for `{}`; give it for each file, as \
                 in --time FILE:COLUMN",
                column.key
            );
            file_error(&column.path, cause)
        })?;
        Ok(Self { order: times.order(), times })
    }

    fn first(&self) -> f64 {
        self.times.seconds[self.order[0]]
    }

    fn last(&self) -> f64 {
        self.times.seconds[self.order[self.order.len() - 1]]
    }

    /// The most that rounding can have moved the difference of two of its times.
    fn rounding(&self) -> f64 {
        2.0 * f64::EPSILON * self.first().abs().max(self.last().abs())
    }

    /// The slot of each row, in [`order`](Self::order). Those before `start` are negative.
    fn slots(&self, start: f64, duration: f64) -> Vec<f64> {
        let place = |&row: &usize| (self.times.seconds[row] - start) / duration;
        let places: Vec<_> = self.order.iter().map(place).collect();
        // Otherwise each reading that is a little early would leave its own slot empty.
        let keeps_pace = places.iter().all(|place| (place - place.round()).abs() < MAX_JITTER)
            && places.windows(2).all(|pair| pair[0] == pair[1] || pair[1] - pair[0] > 0.5);
        let allowance = if keeps_pace { 0.5 } else { self.rounding() / duration + 1e-9 };
        places.into_iter().map(|place| (place + allowance).floor()).collect()
    }
}

/// Gives every column one value per slot, with NaN at the gaps.
pub(crate) fn join(
    columns: &mut [KeyColumn],
    duration: f64,
    notes: &mut Notes,
) -> Result<(), FileError> {
    let logs: Vec<_> = columns.iter().map(Log::of).collect::<Result<_, _>>()?;
    warn_of_zones(columns, &logs, notes);
    let latest = (0..logs.len()).max_by(|&a, &b| logs[a].first().total_cmp(&logs[b].first()));
    let Some(latest) = latest else { return Ok(()) };
    let start = logs[latest].first();
    let slots: Vec<_> = logs.iter().map(|log| log.slots(start, duration)).collect();
    let count = slots.iter().filter_map(|slots| slots.last()).fold(f64::MAX, |a, b| a.min(b + 1.0));
    for ((column, log), slots) in columns.iter().zip(&logs).zip(&slots) {
        let cause = if slots[slots.len() - 1] < 0.0 {
            format!(
                "`{}` ends {} s before `{}` starts in {}, so they share no time; check their \
                 units and zones",
                column.key,
                shown(start - log.last()),
                columns[latest].key,
                columns[latest].path.display()
            )
        } else if count > MAX_SLOTS as f64 {
            format!(
                "its times make {} slots of {} s, and the limit is {MAX_SLOTS}; check the unit, \
                 give a longer --slot-duration, or choose --rows",
                shown(count),
                shown(duration)
            )
        } else if duration < 4.0 * log.rounding() {
            "its times have too many digits for such short slots; count them from the first".into()
        } else {
            continue;
        };
        return Err(file_error(&column.path, cause));
    }
    for ((column, log), slots) in columns.iter_mut().zip(&logs).zip(&slots) {
        warn_of_rows_without_time(column, &log.times, notes);
        combine(column, &log.order, slots, count as usize);
        check_gaps(column, duration, notes)?;
    }
    Ok(())
}

fn is_arrival(key: Key) -> bool {
    matches!(key, Key::EnergyArrival | Key::DataArrival)
}

/// Averages the readings of each slot, or sums them if they are arrivals.
fn combine(column: &mut KeyColumn, order: &[usize], slots: &[f64], count: usize) {
    let (mut values, mut readings) = (vec![0.0; count], vec![0_u32; count]);
    for (&row, &slot) in order.iter().zip(slots).take_while(|&(_, &slot)| slot < count as f64) {
        match column.values[row] {
            value if value.is_nan() => {}
            value if slot < 0.0 => column.earlier = Some(value),
            value => {
                values[slot as usize] += value;
                readings[slot as usize] += 1;
            }
        }
    }
    for (value, readings) in values.iter_mut().zip(readings) {
        match readings {
            0 => *value = f64::NAN,
            _ if is_arrival(column.key) => {}
            _ => *value /= f64::from(readings),
        }
    }
    column.values = values;
}

fn check_gaps(column: &KeyColumn, duration: f64, notes: &mut Notes) -> Result<(), FileError> {
    let KeyColumn { key, path, values, rules, .. } = column;
    let Some(first) = values.iter().position(|value| value.is_nan()) else { return Ok(()) };
    if rules.missing.is_none() {
        let cause = format!(
            "`{key}` has no reading in {} of {}, first in slot {}, {} s after the start; {}, or \
             give a longer --slot-duration",
            counted(values.iter().filter(|value| value.is_nan()).count(), "slot"),
            values.len(),
            first + 1,
            shown(first as f64 * duration),
            gaps::ADVICE
        );
        return Err(file_error(path, cause));
    }
    if is_arrival(*key) && rules.missing == Some(crate::reading::Missing::Hold) {
        let warning = format!(
            "`hold` repeats arrivals, which adds more than was logged; if none arrived in the \
             gaps, give --missing {key}:zero"
        );
        notes.warn(file_error(path, warning));
    }
    Ok(())
}

fn warn_of_rows_without_time(column: &KeyColumn, times: &Times, notes: &mut Notes) {
    let rows = times.seconds.iter().zip(&column.values);
    let lost = rows.filter(|(time, value)| time.is_nan() && !value.is_nan()).count();
    if lost > 0 {
        notes.warn(file_error(
            &column.path,
            format!("{} with no time: left out", counted(lost, "row")),
        ));
    }
}

fn warn_of_zones(columns: &[KeyColumn], logs: &[Log], notes: &mut Notes) {
    let is_local = |log: &Log| log.times.kind == TimeKind::LocalDate;
    if let Some(local) = logs.iter().position(is_local).filter(|_| !logs.iter().all(is_local)) {
        let warning = "its dates have no zone, and are taken as UTC to join them with other times";
        notes.warn(file_error(&columns[local].path, warning));
    }
}
