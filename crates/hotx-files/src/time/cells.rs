//! A column of times as text, and what only the whole column shows: the order of day and month,
//! and where midnight passes.

use super::date::{DateOrder, DateParser, Stamp};
use super::{RowMessage, TimeKind, TimeOption, TimeUnit, Times, shown};
use crate::error::{RECIPE, quoted};
use crate::units::{plain, split_number};

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

pub(crate) struct TimeCells {
    /// An unknown unit is an error only if the times are numbers.
    unit: Result<Option<TimeUnit>, String>,
    dates: DateParser,
    kind: Option<TimeKind>,
    /// With the day first, where both orders give a date.
    seconds: Vec<f64>,
    /// The rows in which the month first gives another date, with that date.
    month_first: Vec<(usize, f64)>,
    /// The first row that is a date only with the day first, and only with the month first.
    proofs: [Option<usize>; 2],
}

impl TimeCells {
    /// `apart` is a unit that the table states below the heading.
    pub(crate) fn new(option: Option<&TimeOption>, heading: &str, apart: Option<&str>) -> Self {
        Self {
            unit: TimeUnit::of(option, heading, apart),
            dates: DateParser::new(option.and_then(|option| option.order)),
            kind: None,
            seconds: Vec::new(),
            month_first: Vec::new(),
            proofs: [None; 2],
        }
    }

    pub(crate) fn are_numbers(&self) -> bool {
        self.kind == Some(TimeKind::Number)
    }

    pub(crate) fn push_gap(&mut self) {
        self.seconds.push(f64::NAN);
    }

    #[inline]
    pub(crate) fn push(&mut self, cell: &str) -> Result<(), String> {
        if let (true, Ok(unit)) = (self.are_numbers(), &self.unit)
            && let Ok(number) = cell.parse::<f64>().or_else(|_| cell.replace(',', ".").parse())
            && number.is_finite()
        {
            self.seconds.push(TimeUnit::apply(*unit, number));
            return Ok(());
        }
        let stamp = match self.dates.on_last_day(cell) {
            Some(stamp) => stamp,
            None => self.stamp(&plain(cell))?,
        };
        if *self.kind.get_or_insert(stamp.kind) != stamp.kind {
            return Err(format!(
                "{} is not written like the times above it; all must be numbers, times of day, \
                 dates with a zone, or dates without one",
                quoted(cell)
            ));
        }
        let (row, [day_first, month_first]) = (self.seconds.len(), stamp.seconds);
        if day_first.is_nan() || month_first.is_nan() {
            self.proofs[usize::from(day_first.is_nan())].get_or_insert(row);
        } else if day_first != month_first {
            self.month_first.push((row, month_first));
        }
        self.seconds.push(if day_first.is_nan() { month_first } else { day_first });
        Ok(())
    }

    fn stamp(&mut self, cell: &str) -> Result<Stamp, String> {
        // Digits alone are a date, such as 202402292359, only if they cannot well be a count.
        let may_be_date = !cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
            || cell.bytes().filter(|&byte| byte == b'.').count() > 1
            || self.dates.order == Some(DateOrder::Ymd)
            || (matches!(cell.len(), 12 | 14)
                && ["19", "20"].contains(&&cell[..2])
                && !matches!(self.unit, Ok(Some(_))));
        if let Some(stamp) = may_be_date.then(|| self.dates.parse(cell)).flatten() {
            return Ok(stamp);
        }
        let pointed = cell.replace(',', ".");
        let seconds = match split_number(&pointed).filter(|(number, _)| number.is_finite()) {
            Some((number, "")) => Some(TimeUnit::apply(self.unit.clone()?, number)),
            Some((number, unit)) => TimeUnit::parse(unit).map(|u| TimeUnit::apply(Some(u), number)),
            None => None,
        };
        let seconds = seconds.ok_or_else(|| {
            format!(
                "{} is not a time such as 12.5, 23:59:55 or 2024-02-29 23:59:55; correct it, or \
                 {RECIPE}",
                quoted(cell)
            )
        })?;
        Ok(Stamp { kind: TimeKind::Number, has_clock: false, seconds: [seconds; 2] })
    }

    /// The times, and the doubt about them if there is one. They are then the best guess.
    pub(crate) fn finish(mut self) -> (Times, Option<RowMessage>) {
        let kind = self.kind.unwrap_or(TimeKind::Number);
        let doubt = match kind {
            TimeKind::Number => None,
            TimeKind::Clock => add_days(&mut self.seconds),
            TimeKind::LocalDate | TimeKind::ZonedDate => self.choose_order(),
        };
        (Times { seconds: self.seconds, kind }, doubt)
    }

    fn choose_order(&mut self) -> Option<RowMessage> {
        let (is_month_first, doubt) = match (self.proofs, &self.month_first[..]) {
            ([Some(a), Some(b)], _) => {
                let cause = "this date has its day and month in another order than one above it";
                (false, Some((a.max(b), cause.into())))
            }
            ([None, None], [(first, start), .., (last, end)]) => {
                let is_shorter =
                    (end - start).abs() < (self.seconds[*last] - self.seconds[*first]).abs();
                (is_shorter, Some(ambiguous(*first)))
            }
            ([None, None], [(only, _)]) => (false, Some(ambiguous(*only))),
            ([_, month_first], _) => (month_first.is_some(), None),
        };
        for &(row, seconds) in self.month_first.iter().filter(|_| is_month_first) {
            self.seconds[row] = seconds;
        }
        doubt
    }
}

fn ambiguous(row: usize) -> RowMessage {
    let cause = "the order of day and month is ambiguous; give --time COLUMN:dmy if the day is \
                 first, or --time COLUMN:mdy if the month is";
    (row, cause.into())
}

/// Makes times of day count on past midnight, whether the newest row is last or first.
fn add_days(seconds: &mut [f64]) -> Option<RowMessage> {
    let known = || seconds.iter().filter(|time| !time.is_nan());
    let steps = || known().zip(known().skip(1)).map(|(above, time)| time - above);
    let votes: i64 = steps().map(|step| step.total_cmp(&0.0) as i64).sum();
    // If as many steps fall as rise, the shorter way round the clock decides.
    let shorter_way = || steps().map(|step| step - DAY * (step / DAY).round()).sum::<f64>();
    let direction = if votes < 0 || (votes == 0 && shorter_way() < 0.0) { -1.0 } else { 1.0 };
    let (mut above, mut added, mut doubt) = (None, 0.0, None);
    for (row, time) in seconds.iter_mut().enumerate().filter(|(_, time)| !time.is_nan()) {
        let step = *time - above.replace(*time).unwrap_or(*time);
        let backward = -direction * step;
        if step.abs() < DAY && (step.abs() >= DAY - HOUR || backward > DAY / 2.0) {
            added -= DAY * step.signum();
        } else if backward > HOUR {
            doubt.get_or_insert_with(|| {
                let cause = format!(
                    "the time jumps by {} s, and with no date it is unknown whether this is \
                     another day; add the dates, or choose one day with --rows",
                    shown(step)
                );
                (row, cause)
            });
        }
        *time += added;
    }
    doubt
}
