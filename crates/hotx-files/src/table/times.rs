//! A table's column of times: the one that `time` names, or else one that is only checked.

use super::cell::{DecimalMarks, is_gap, may_be_grouped, real};
use super::layout::TableLayout;
use super::records::Records;
use super::{Table, pick};
use crate::column::{bracketed, words};
use crate::error::quoted;
use crate::reading::Rules;
use crate::time::{DateParser, TimeCells, TimeKind, TimeUnit, Times, guessed_unit};
use crate::{Dimension, FileError, gaps};

/// Words in the heading of a column of times.
const TIME_WORDS: &str = "t ts time times timestamp timestamps stamp datetime date epoch unix \
    unixtime utc elapsed uptime sec secs seconds ms millis milliseconds micros minutes hours";

pub(super) struct TimeReader<'a> {
    /// The column, and the two that hold the date and the time of day if they are apart.
    pub(super) index: usize,
    pub(super) pair: Option<[usize; 2]>,
    pub(super) label: String,
    rules: &'a Rules,
    cells: TimeCells,
    joined: String,
    /// The first row whose comma may group thousands.
    ambiguous_comma: Option<usize>,
}

impl<'a> TimeReader<'a> {
    /// The columns that are `read` hold no times, unless `time` says so.
    pub(super) fn new(
        table: &Table,
        layout: &TableLayout,
        read: &[usize],
        rules: &'a Rules,
    ) -> Result<Option<Self>, FileError> {
        let index = match &rules.time {
            None => likely_column(layout, read),
            Some(option) => {
                let name = option.column.as_str();
                let found = named_column(name, layout).map_err(|c| table.about(layout.top, c))?;
                Some(found.ok_or_else(|| {
                    let cause = format!(
                        "`time` asks for the column {}, but {}; each file may have its own, as in \
                         --time FILE:COLUMN",
                        quoted(name),
                        pick::choices(layout)
                    );
                    table.about(layout.top, cause)
                })?)
            }
        };
        Ok(index.map(|index| Self {
            index,
            pair: date_and_clock(layout, index),
            label: pick::label(layout, index),
            rules,
            cells: TimeCells::new(rules.time.as_ref(), layout.heading(index), layout.unit(index)),
            joined: String::new(),
            ambiguous_comma: None,
        }))
    }

    pub(super) fn push_gap(&mut self) {
        self.cells.push_gap();
    }

    #[inline]
    pub(super) fn push(&mut self, row: &Records, marks: &mut DecimalMarks) -> Result<(), String> {
        let cell = match self.pair.map(|pair| pair.map(|index| row.cell(index))) {
            None => row.cell(self.index),
            Some([gap, _] | [_, gap]) if is_gap(gap, self.rules) => gap,
            Some([date, clock]) => {
                self.joined.clear();
                self.joined.extend([date, " ", clock]);
                &self.joined
            }
        };
        match (self.cells.push(cell), &self.rules.time) {
            (Ok(()), Some(_)) if self.cells.are_numbers() => {
                // `1.234` is no decimal among decimal commas, but `1709251195.5` may be.
                if cell.len() <= 8 && may_be_grouped(&cell.replace('.', ",")) {
                    marks.note(cell, cell.contains(','))?;
                }
                if may_be_grouped(cell) {
                    self.ambiguous_comma.get_or_insert(row.offset());
                } else if cell.contains(',') {
                    marks.comma_is_decimal = true;
                }
            }
            (Ok(()), _) => {}
            (Err(cause), Some(_)) if !is_gap(cell, self.rules) => return Err(cause),
            (Err(_), Some(_)) if self.rules.missing.is_none() => {
                return Err(format!("the row has no time; {}", gaps::ADVICE));
            }
            (Err(_), _) => self.cells.push_gap(),
        }
        Ok(())
    }

    /// `offsets` has the place of each row.
    pub(super) fn finish(
        self,
        table: &Table,
        offsets: &[usize],
        marks: &DecimalMarks,
    ) -> Result<Times, FileError> {
        let comma = self.ambiguous_comma.filter(|_| !marks.comma_is_decimal).map(|offset| {
            let cause = "the comma in this time may be a decimal mark or may group thousands; give \
                         `decimal` (--decimal comma), or save the numbers without separators";
            (offset, cause.to_owned())
        });
        let (times, doubt) = self.cells.finish();
        let doubt = doubt.filter(|_| self.rules.time.is_some());
        match comma.or(doubt.map(|(row, cause)| (offsets[row], cause))) {
            Some((offset, cause)) => Err(table.about(offset, cause).in_column(self.label)),
            None => Ok(times),
        }
    }
}

/// The column with this number or name, which its heading may follow with a unit of time.
fn named_column(name: &str, layout: &TableLayout) -> Result<Option<usize>, String> {
    let has_unit = |heading: &String| {
        words(heading)
            .split_last()
            .is_some_and(|(last, stem)| stem == words(name) && TimeUnit::parse(last).is_some())
    };
    let exact = || layout.headings.iter().position(|heading| heading == name);
    match pick::find(name, Dimension::Time, layout) {
        Ok(None) => Ok(layout.headings.iter().position(has_unit)),
        Err(_) if layout.headings.iter().filter(|heading| *heading == name).count() == 1 => {
            Ok(exact())
        }
        found => found,
    }
}

/// How most of a column's top cells are written, if they are dates or times of day: their kind,
/// and whether they have a time of day.
fn spelling(layout: &TableLayout, index: usize) -> Option<(TimeKind, bool)> {
    let mut dates = DateParser::default();
    let stamps = layout.top_cells(index).filter(|cell| real(cell).is_none());
    let stamps: Vec<_> = stamps.filter_map(|cell| dates.parse(cell)).collect();
    let kind = stamps.first().filter(|_| 2 * stamps.len() > layout.top_cells(index).count())?.kind;
    Some((kind, stamps.iter().any(|stamp| stamp.has_clock)))
}

/// The columns of the date and of the time of day, if this is one and the other is next to it.
fn date_and_clock(layout: &TableLayout, index: usize) -> Option<[usize; 2]> {
    let (before, after) = (index.checked_sub(1).unwrap_or(index), index + 1);
    let pairs = [[before, index], [index, after], [after, index], [index, before]];
    pairs.into_iter().find(|&[date, clock]| {
        matches!(spelling(layout, date), Some((_, false)))
            && matches!(spelling(layout, clock), Some((TimeKind::Clock, _)))
    })
}

/// The column that most surely holds the times of the rows.
fn likely_column(layout: &TableLayout, read: &[usize]) -> Option<usize> {
    let rank = |index: usize| {
        let heading = layout.heading(index);
        let stem = bracketed(heading).map_or(heading, |(stem, _)| stem);
        let is_time = |word: &String| TIME_WORDS.split(' ').any(|known| known == word);
        // `T` alone is as often a temperature.
        let is_named = heading != "T" && words(stem).iter().any(is_time);
        let is_only_named =
            words(stem).iter().all(|word| is_time(word) || TimeUnit::parse(word).is_some());
        let numbers: Vec<_> = layout.top_cells(index).filter_map(real).collect();
        let is_in_order = numbers.first() != numbers.last()
            && (numbers.is_sorted() || numbers.iter().rev().is_sorted());
        match spelling(layout, index) {
            Some((_, true)) => Some(0),
            Some((_, false)) => Some(3),
            None if TimeUnit::of(None, heading, layout.unit(index)).is_err() => None,
            None if is_named && is_only_named && !numbers.is_empty() => Some(1),
            // A duration, such as `air_time`, is in no order.
            None if !is_in_order => None,
            None if is_named => Some(2),
            None => guessed_unit(numbers[0]).filter(|_| heading.is_empty()).map(|_| 2),
        }
    };
    let unread = layout.examined().filter(|index| !read.contains(index));
    unread.filter_map(|index| Some((rank(index)?, index))).min().map(|(_, index)| index)
}
