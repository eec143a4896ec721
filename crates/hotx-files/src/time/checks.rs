//! Errors and warnings about the times of one file.

use hotx_problem::MAX_SLOTS;

use super::{RowMessage, TimeKind, TimeOption, Times, shown};
use crate::notes::{Notes, counted};
use crate::reading::Rules;

/// Without `time`, a step may differ from a slot by this share of it, and the whole log by
/// [`MAX_DRIFT`] of its length.
const MAX_JITTER: f64 = 0.25;
const MAX_DRIFT: f64 = 0.01;

/// A time at either end of a log is wild if it is this many slots from its neighbour, and
/// [`WILD_SPANS`] times as far as the middle of the log is long.
const WILD_SLOTS: f64 = 10_000.0;
const WILD_SPANS: f64 = 10.0;

/// What is wrong with a file's times, and what may be.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) error: Option<RowMessage>,
    pub(crate) warning: Option<RowMessage>,
}

impl Findings {
    /// `name` is what `--time` would call the column.
    pub(crate) fn of(times: &Times, name: &str, rules: &Rules, notes: &Notes) -> Self {
        let (Some(option), Some(slot)) = (&rules.time, rules.slot_duration) else {
            let slot = rules.slot_duration.filter(|_| !notes.has_durations);
            return Self { error: None, warning: uneven(times, name, slot) };
        };
        let (order, seconds) = (times.order(), &times.seconds[..]);
        if order.is_empty() {
            return Self { error: Some((0, "no row has a time".into())), warning: None };
        }
        let is_bare = times.kind == TimeKind::Number && option.unit.is_none();
        let bare = |check: fn(&[f64], &[usize], &TimeOption) -> Option<RowMessage>| {
            is_bare.then(|| check(seconds, &order, option)).flatten()
        };
        Self {
            error: bare(too_large_for_seconds).or_else(|| wild(seconds, &order, slot)),
            warning: bare(like_days).or_else(|| repeated(seconds, &order)),
        }
    }
}

/// The unit in which a number is a time since 1970 in this era, with its length in seconds.
pub(crate) fn guessed_unit(number: f64) -> Option<(&'static str, f64)> {
    let units = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)];
    units.into_iter().find(|(_, seconds)| (9e8..2.2e9).contains(&(number * seconds)))
}

fn too_large_for_seconds(
    seconds: &[f64],
    order: &[usize],
    option: &TimeOption,
) -> Option<RowMessage> {
    let row = order[order.len() / 2];
    let (unit, _) = guessed_unit(seconds[row]).filter(|&(unit, _)| unit != "s")?;
    let column = &option.column;
    let advice = format!("if they are in {unit} since 1970, give --time {column}:{unit}");
    Some((row, format!("the times are too large for seconds; {advice}")))
}

/// Spreadsheets and MATLAB's `datenum` count days.
fn like_days(seconds: &[f64], order: &[usize], option: &TimeOption) -> Option<RowMessage> {
    let (first, last) = (seconds[order[0]], seconds[order[order.len() - 1]]);
    let is_date = [36_000.0..55_000.0, 730_000.0..750_000.0].iter().any(|era| era.contains(&first));
    (is_date && last - first < 0.05 * (order.len() - 1) as f64).then(|| {
        let warning = format!(
            "the times look like dates in days, but are read as seconds; give --time {0}:d or \
             --time {0}:s",
            option.column
        );
        (order[0], warning)
    })
}

/// A time so far from the others that it is surely a mistake.
fn wild(seconds: &[f64], order: &[usize], slot: f64) -> Option<RowMessage> {
    let (count, time) = (order.len(), |place: usize| seconds[order[place]]);
    let ends = (count / 10).max(1);
    let middle = if count > 3 { time(count - 1 - ends) - time(ends) } else { 0.0 };
    let is_wild = |&place: &usize| {
        let step = time(place) - time(place - 1);
        let is_at_end = middle > 0.0 && (place <= ends || place >= count - ends);
        step > MAX_SLOTS as f64 * slot
            || (is_at_end && step > (WILD_SLOTS * slot).max(WILD_SPANS * middle))
    };
    // Of several such steps the longest is named, by its side that has fewer rows.
    let step = |&place: &usize| time(place) - time(place - 1);
    let place = (1..count).filter(is_wild).max_by(|a, b| step(a).total_cmp(&step(b)))?;
    let (row, side) =
        if 2 * place < count { (order[place - 1], "before") } else { (order[place], "after") };
    let cause = format!(
        "this time is {} s {side} the nearest of the others, which would leave {} slots empty; \
         correct it, leave it out with --rows, or check the unit and --slot-duration",
        shown(step(&place)),
        shown((step(&place) / slot - 1.0).floor())
    );
    Some((row, cause))
}

/// A time that comes again later in the file, as when a clock is set back.
fn repeated(seconds: &[f64], order: &[usize]) -> Option<RowMessage> {
    let comes_again = |pair: &&[usize]| {
        let (time, between) = (seconds[pair[0]], seconds[pair[1] - usize::from(pair[1] > 0)]);
        time == seconds[pair[1]] && time != between && !between.is_nan()
    };
    let row = order.windows(2).filter(comes_again).map(|pair| pair[1]).min()?;
    let warning = "this time is also in an earlier part of the file, and the readings share a \
                   slot; if the clock was set back or these are other links, choose with --rows \
                   or --where";
    Some((row, warning.into()))
}

/// Why the rows are not one per slot, in order, though they are read so.
fn uneven(times: &Times, name: &str, slot: Option<f64>) -> Option<RowMessage> {
    let first = times.seconds.iter().copied().find(|time| !time.is_nan())?;
    let guess = guessed_unit(first).filter(|&(unit, _)| unit != "s");
    let (flag, scale) = match guess.filter(|_| times.kind == TimeKind::Number) {
        Some((unit, scale)) => (format!("--time {name}:{unit}"), scale),
        None => (format!("--time {name}"), 1.0),
    };
    let steps = || {
        let steps = times.seconds.windows(2).map(|pair| (pair[1] - pair[0]) * scale);
        (1..).zip(steps).filter(|(_, step)| !step.is_nan())
    };
    if let Some((row, _)) = steps().find(|&(_, step)| step < 0.0) {
        let warning = "the time falls here, but the rows are read as slots in the file's order";
        return Some((row, format!("{warning}; to sort them, give {flag}")));
    }
    let slot = slot?;
    let is_off = |&(_, step): &(usize, f64)| (step - slot).abs() > MAX_JITTER * slot;
    let (count, span) = steps().fold((0, 0.0), |(count, span), (_, step)| (count + 1, span + step));
    let drifts = (span - count as f64 * slot).abs() > (MAX_DRIFT * span).max(MAX_JITTER * slot);
    let off = steps().find(is_off);
    if span == 0.0 || (off.is_none() && !drifts) {
        return None;
    }
    let mut all: Vec<_> = steps().map(|(_, step)| step).collect();
    let usual = *all.select_nth_unstable_by((count - 1) / 2, f64::total_cmp).1;
    Some(match off.filter(|_| usual == 0.0 || !is_off(&(0, usual))) {
        Some((row, step)) => {
            let warning = format!(
                "the time steps by {} s here, but each row is read as the next slot of {} s \
                 ({} in all); to put the rows in their slots, give {flag}",
                shown(step),
                shown(slot),
                counted(steps().filter(is_off).count(), "uneven step")
            );
            (row, warning)
        }
        None => {
            // The difference of two dates has few exact digits.
            let usual =
                shown(if first * scale > 1e8 { (usual * 1e6).round() / 1e6 } else { usual });
            let warning = format!(
                "the rows are {usual} s apart, but each is read as a slot of {} s; give \
                 --slot-duration {usual}, or {flag} to put the rows in slots by their times",
                shown(slot)
            );
            (steps().next()?.0, warning)
        }
    })
}
