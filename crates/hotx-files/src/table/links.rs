//! Notices from a table's data that its rows belong to several links.

use std::collections::{HashMap, HashSet};

use super::layout::TableLayout;
use super::records::Records;
use super::{Table, pick};
use crate::FileError;
use crate::column::words;
use crate::error::listed;
use crate::time::Times;

/// The most rows and cells that are examined.
pub(super) const MAX_ROWS: usize = 2000;
const MAX_CELLS: usize = 200_000;

/// The last word of the heading of a column that counts time, of one that divides the rows into
/// episodes, and of one that identifies something.
const COUNTERS: &str = "slot step packet pkt frame sample seq sequence index idx tti round n k";
const EPISODES: &str = "instance episode run trial draw";
const IDENTIFIERS: &str = "id rnti imsi mac addr address bssid ssid link user ue ap src source";

/// The warning that the column `index` has these `labels`.
pub(super) fn warning(layout: &TableLayout, index: usize, labels: &[String]) -> FileError {
    let message = format!(
        "the rows of {} are read as one link; to take one, give --where {}={}",
        listed(labels.iter().map(String::as_str)),
        pick::name(layout, index),
        labels[0].escape_debug()
    );
    FileError::new(message).in_column(pick::label(layout, index))
}

/// The rows that were read.
pub(super) struct ReadRows<'a> {
    pub(super) offsets: &'a [usize],
    pub(super) times: Option<&'a Times>,
    /// The values of one of the columns.
    pub(super) readings: &'a [f64],
    /// The columns that are known to hold something other than labels.
    pub(super) known: &'a [usize],
}

/// A column's cells, each as its index among the different ones.
#[derive(Default)]
struct Labels {
    of_rows: Vec<usize>,
    indices: HashMap<String, usize>,
}

impl Labels {
    fn push(&mut self, cell: &str) {
        let (known, next) = (self.indices.get(cell).copied(), self.indices.len());
        self.of_rows
            .push(known.unwrap_or_else(|| *self.indices.entry(cell.into()).or_insert(next)));
    }

    fn count(&self) -> usize {
        self.indices.len()
    }

    fn in_order(&self) -> Vec<String> {
        let mut labels: Vec<_> = self.indices.keys().cloned().collect();
        labels.sort_by_key(|label| self.indices[label]);
        labels
    }

    /// Whether the rows share their `moments`, and each moment has a label at most once. A few
    /// packets may be lost or doubled.
    fn occur_once_per(&self, moments: &[usize]) -> bool {
        let rows = moments.len();
        let different = moments.iter().collect::<HashSet<_>>().len();
        let pairs = moments.iter().zip(&self.of_rows).collect::<HashSet<_>>().len();
        different > 1
            && 5 * different <= 4 * rows
            && 20 * (rows - pairs) <= rows - different
            && self.count() * different <= 2 * rows
    }

    /// Whether the labels keep coming back, and do not stand in one block each.
    fn are_mixed(&self) -> bool {
        self.of_rows.windows(2).filter(|pair| pair[0] != pair[1]).count() > self.count()
    }

    /// Whether the labels take turns, and a reading is far closer to the last one with its label
    /// than to the one above it.
    fn take_turns_with(&self, readings: &[f64]) -> bool {
        let (labels, period) = (&self.of_rows, self.count());
        let change = |lag: usize| -> f64 {
            let ratios = readings.iter().zip(&readings[lag..]).map(|(a, b)| (a / b).ln().abs());
            ratios.filter(|change| change.is_finite()).sum()
        };
        labels.len() >= 4 * period
            && labels.iter().zip(&labels[period..]).all(|(a, b)| a == b)
            && 2.0 * change(period) < change(1)
    }
}

/// A warning, if some column seems to say which link each row belongs to.
pub(super) fn find(table: &Table, layout: &TableLayout, read: &ReadRows) -> Option<FileError> {
    let ends_with = |index: usize, list: &str| {
        words(layout.heading(index)).last().is_some_and(|last| list.split(' ').any(|w| w == last))
    };
    let counter = layout.examined().find(|&index| ends_with(index, COUNTERS));
    let is_candidate = |&index: &usize| {
        !read.known.contains(&index) && Some(index) != counter && !ends_with(index, EPISODES)
    };
    let candidates: Vec<_> = layout.examined().filter(is_candidate).collect();
    if candidates.is_empty() {
        return None;
    }
    let rows = earliest_rows(read, MAX_ROWS.min(MAX_CELLS / layout.width.max(1)));
    let mut columns: Vec<_> =
        counter.iter().chain(&candidates).map(|&index| (index, Labels::default())).collect();
    for &row in &rows {
        let mut record = Records::new(&table.text, read.offsets[row], table.delimiter);
        record.width = Some(layout.width);
        record.advance();
        columns.iter_mut().for_each(|(index, labels)| labels.push(record.cell(*index)));
    }
    let counts = counter.map(|_| columns.remove(0).1.of_rows);
    let moments = read.times.map_or(Vec::from_iter(counts), |times| moments(times, &rows));
    let readings: Vec<_> = rows.iter().map(|&row| read.readings[row]).collect();
    let names_links = |(index, labels): &&(usize, Labels)| {
        let is_identifier =
            ends_with(*index, IDENTIFIERS) || labels.indices.keys().all(|label| is_address(label));
        (2..=rows.len() / 2).contains(&labels.count())
            && (moments.iter().any(|moments| labels.occur_once_per(moments))
                || (is_identifier && labels.are_mixed())
                || labels.take_turns_with(&readings))
    };
    let (index, labels) = (columns.iter().filter(names_links))
        .min_by_key(|(index, labels)| (!ends_with(*index, IDENTIFIERS), labels.count()))?;
    Some(warning(layout, *index, &labels.in_order()))
}

/// At most `count` of the rows with a reading, so that links in blocks of their own meet.
fn earliest_rows(read: &ReadRows, count: usize) -> Vec<usize> {
    let has_reading = |&row: &usize| !read.readings[row].is_nan();
    match read.times.filter(|times| !times.seconds.is_sorted()) {
        Some(times) => times.order().into_iter().filter(has_reading).take(count).collect(),
        None => (0..read.offsets.len()).filter(has_reading).take(count).collect(),
    }
}

/// Two ways to number the moments of the rows: by equal times, and by bursts of close ones.
fn moments(times: &Times, rows: &[usize]) -> Vec<Vec<usize>> {
    let seconds: Vec<_> = rows.iter().map(|&row| times.seconds[row]).collect();
    let span = seconds.last().zip(seconds.first()).map_or(0.0, |(last, first)| last - first);
    let numbered = |longest_step: f64| {
        let mut moment = 0;
        let number = |row: usize| {
            moment += usize::from(row > 0 && seconds[row] - seconds[row - 1] > longest_step);
            moment
        };
        (0..seconds.len()).map(number).collect()
    };
    vec![numbered(0.0), numbered(0.5 * span / seconds.len() as f64)]
}

/// Whether a label is a MAC address.
fn is_address(label: &str) -> bool {
    let digits = label.replace([':', '-'], "");
    digits.len() == 12 && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
}
