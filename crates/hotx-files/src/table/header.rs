//! Which of a table's top rows is its header, and where its data begins.

use super::cell::{is_dash, is_data, real};
use super::sample::{DataShape, SAMPLE_SIZE, SampleRow, starts_with_digit};
use crate::column::{ColumnRequest, ColumnUnit, Role, names};
use crate::error::RECIPE;
use crate::reading::{Header, Rules};

const SAY_WHICH: &str = "say which with `header` (--header yes, or --header no)";

/// Indices among the top rows.
#[derive(Debug, PartialEq)]
pub(super) struct HeaderSplit {
    pub(super) header: Option<usize>,
    /// The row after the header, or else the first row of data.
    pub(super) next: usize,
    /// Whether that row of data is unlike the others, but not enough to be refused.
    pub(super) is_ambiguous: bool,
}

/// The row with the error, and the cause.
type RowError = (usize, String);

/// The top rows, and what is known about them.
pub(super) struct TopRows<'a> {
    pub(super) rows: &'a [SampleRow],
    pub(super) shape: &'a DataShape,
    pub(super) rules: &'a Rules,
}

fn headed_by(header: usize) -> HeaderSplit {
    HeaderSplit { header: Some(header), next: header + 1, is_ambiguous: false }
}

fn starting_at(next: usize) -> HeaderSplit {
    HeaderSplit { header: None, next, is_ambiguous: false }
}

/// A cell of a row of units, without its brackets.
pub(super) fn bare_unit(cell: &str) -> &str {
    cell.trim_matches(['(', ')', '[', ']', ' '])
}

/// Whether a row holds units, or dashes for none.
pub(super) fn is_units(row: &SampleRow, shape: &DataShape) -> bool {
    let cells = || row.cells[..row.filled].iter().map(|cell| bare_unit(cell));
    row.numbers() == 0
        && !shape.has_label_like(row.cell(0))
        && (cells().any(|cell| ColumnUnit::parse(cell).is_some())
            || cells().all(|cell| cell.is_empty() || is_dash(cell)))
}

impl TopRows<'_> {
    pub(super) fn divide(&self, requests: &[ColumnRequest]) -> Result<HeaderSplit, RowError> {
        if let Some(header) = self.by_names(requests) {
            return Ok(headed_by(header));
        }
        let Some(first) = self.first_of_data() else {
            return match self.rows.len() {
                0 => Ok(starting_at(0)),
                SAMPLE_SIZE => {
                    Err((0, format!("its first {SAMPLE_SIZE} rows have no numbers; {RECIPE}")))
                }
                count => Ok(headed_by(count - 1)),
            };
        };
        match self.header_above(first)? {
            Some(split) if !self.is_comment(split.header.unwrap_or(first)) => Ok(split),
            // A comment above numbers is their header, unless they are the header themselves.
            above => Ok(match (self.header_of_numbers(first)?, above) {
                (HeaderSplit { header: None, is_ambiguous, .. }, Some(above)) => {
                    HeaderSplit { is_ambiguous, ..above }
                }
                (own, _) => own,
            }),
        }
    }

    fn is_comment(&self, index: usize) -> bool {
        self.shape.is_comment(&self.rows[index], self.rules)
    }

    /// The first row that has most of the names wanted; a comment is taken only if no other row has
    /// as many.
    fn by_names(&self, requests: &[ColumnRequest]) -> Option<usize> {
        let score = |row: &SampleRow| {
            let is_there = |request: &&ColumnRequest| {
                let name = request.selectors.last().map_or(request.name, String::as_str);
                // A number is a column's place, unless there are not so many.
                let is_place = name.trim().parse().is_ok_and(|n: usize| n <= self.shape.width);
                let is_number = name.trim().parse::<usize>().is_ok();
                let is_named = |cell: &String| match is_number {
                    true => cell == name.trim(),
                    false => names(cell, name, request.dimension),
                };
                request.role != Role::Label && !is_place && row.cells.iter().any(is_named)
            };
            (requests.iter().filter(is_there).count(), !row.is_marked)
        };
        let scores: Vec<_> = self.rows.iter().map(score).collect();
        let best = scores.iter().max().filter(|(count, _)| *count > 0)?;
        scores.iter().position(|score| score == best)
    }

    fn first_of_data(&self) -> Option<usize> {
        let is_numbers = |&index: &usize| {
            let (row, numbers) = (&self.rows[index], self.rows[index].numbers());
            // A title may hold a number, but it is narrower than the data, and not all numbers.
            !self.is_comment(index)
                && numbers > 0
                && (row.cells.len() >= self.shape.width || numbers == row.filled)
        };
        let first = (0..self.rows.len()).find(is_numbers)?;
        // A log may begin with gaps.
        let is_gap = |&index: &usize| {
            let row = &self.rows[index];
            let is_labelled = self.shape.has_label_like(row.cell(0))
                || self.rules.missing_words.iter().any(|word| word == row.cell(0));
            !self.is_comment(index) && is_labelled && self.shape.fits(row, self.rules)
        };
        Some((0..first).rev().take_while(is_gap).last().unwrap_or(first))
    }

    /// Takes the row above the data as the header, if it is wide enough.
    fn header_above(&self, first: usize) -> Result<Option<HeaderSplit>, RowError> {
        let is_wide = |index: usize| {
            let (row, data) = (&self.rows[index], &self.rows[first]);
            let has_row_names = row.starts_with_quote && data.starts_with_quote;
            (data.filled - usize::from(has_row_names && data.filled > 0)..=self.shape.width)
                .contains(&row.filled)
        };
        let is_under_header =
            first > 1 && is_units(&self.rows[first - 1], self.shape) && is_wide(first - 2);
        let Some(above) =
            first.checked_sub(1 + usize::from(is_under_header)).filter(|&a| is_wide(a))
        else {
            return Ok(None);
        };
        let row = &self.rows[above];
        let may_be_data = !row.is_marked
            && (row.cells.iter().any(|cell| starts_with_digit(cell))
                || (self.shape.has_label_like(row.cell(0)) && !is_under_header));
        match self.rules.header {
            Some(Header::No) if may_be_data => Ok(Some(starting_at(above))),
            None if may_be_data => {
                let cause = "this row may be a header, or data with a bad value; correct it, or \
                    say \
                             that it is a header with `header` (--header yes)";
                Err((above, cause.into()))
            }
            _ => Ok(Some(headed_by(above))),
        }
    }

    /// Whether the first row with numbers is a header itself.
    fn header_of_numbers(&self, first: usize) -> Result<HeaderSplit, RowError> {
        // pandas labels unnamed columns 0, 1, 2 and so on, after an empty cell if it writes its
        // index.
        let cells = &self.rows[first].cells;
        let has_index = cells[0].is_empty();
        let mut numbered = cells.iter().skip(usize::from(has_index)).enumerate();
        let counts = numbered.all(|(number, cell)| *cell == number.to_string());
        match (self.rules.header, self.header_likeness(first)) {
            (Some(Header::No), _) => Ok(starting_at(first)),
            // The header that was promised is the comment above, if there is one.
            (Some(Header::Yes), HeaderLikeness::None) if self.header_above(first)?.is_some() => {
                Ok(starting_at(first))
            }
            (Some(Header::Yes), _) => Ok(headed_by(first)),
            (None, _) if counts && has_index => Ok(headed_by(first)),
            (None, _) if counts && first == 0 && !self.rules.marks_missing(0.0) => {
                let cause = "this row may be data, or the header that pandas gives unnamed columns";
                Err((first, format!("{cause}; {SAY_WHICH}")))
            }
            (None, HeaderLikeness::Strong) => {
                let cause = "this row is so unlike the rows below that it may be a header";
                Err((first, format!("{cause}; {SAY_WHICH}")))
            }
            (None, header_likeness) => Ok(HeaderSplit {
                is_ambiguous: header_likeness == HeaderLikeness::Weak,
                ..starting_at(first)
            }),
        }
    }

    /// How unlike the rows below it a row is, in all of the columns that hold numbers.
    fn header_likeness(&self, first: usize) -> HeaderLikeness {
        let row = &self.rows[first];
        let below = (first + 1..self.rows.len()).filter(|&index| !self.is_comment(index));
        let below: Vec<_> = below.map(|index| &self.rows[index]).collect();
        let (mut tops, mut columns) = (Vec::new(), Vec::new());
        for &index in self.shape.numeric.iter().take(64) {
            let number =
                |row: &SampleRow| real(row.cell(index)).filter(|&n| !self.rules.marks_missing(n));
            let others: Vec<_> = below.iter().filter_map(|row| number(row)).collect();
            if let Some(top) = number(row) {
                tops.push(top);
                columns.push(HeaderLikeness::of(top, &others));
            }
        }
        let is_word = |cell: &str| !is_data(cell) && !super::cell::is_gap(cell, self.rules);
        let has_word = self.shape.numeric.iter().any(|&index| is_word(row.cell(index)))
            || (self.shape.counts_first
                && !starts_with_digit(row.cell(0))
                && !is_data(row.cell(0)));
        // Channels and frequencies rise from column to column.
        let rises = tops.len() > 1 && tops.is_sorted_by(|a, b| a < b);
        let odd = columns
            .iter()
            .filter(|&&header_likeness| header_likeness > HeaderLikeness::None)
            .count();
        let is_odd = odd > 0 && odd + usize::from(rises && tops.len() > 2) >= columns.len();
        let is_strong = columns.contains(&HeaderLikeness::Strong);
        // A few rows are weak evidence, unless the top one is as large as a frequency in MHz.
        let has_evidence = below.len() > 2 || (is_strong && tops.iter().any(|&top| top >= 400.0));
        if is_odd && has_evidence && (is_strong || rises || has_word) {
            HeaderLikeness::Strong
        } else if (is_odd && (has_evidence || is_strong)) || (has_word && !tops.is_empty()) {
            HeaderLikeness::Weak
        } else {
            HeaderLikeness::None
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum HeaderLikeness {
    None,
    Weak,
    Strong,
}

impl HeaderLikeness {
    /// How much a column's top number looks like a name, among the `others`.
    fn of(top: f64, others: &[f64]) -> Self {
        let min = others.iter().copied().fold(f64::INFINITY, f64::min);
        let max = others.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let (distance, size) = ((top - max).max(min - top), max.abs().max(min.abs()));
        let fractions = others.iter().filter(|other| other.fract() != 0.0).count();
        let spread = max - min;
        let is_above_levels = max < 0.0 && (distance > 2.0 * spread || max < -20.0);
        // As a frequency in MHz is, above path losses.
        let is_above_losses = top >= 400.0 && top > 10.0 * size && max < 3.0 * min;
        let is_far = distance > 3.0 * spread && (spread > 0.0 || top > 20.0 * size);
        let is_only_whole = top.fract() == 0.0 && fractions > 2 && fractions == others.len();
        if others.is_empty() || top <= 0.0 || size == 0.0 {
            Self::None
        } else if top > 1.0 && (top > 1e3 * size || is_above_levels || is_above_losses) {
            Self::Strong
        } else if is_far || is_only_whole {
            Self::Weak
        } else {
            Self::None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::sample::sample;
    use super::super::{Delimiter, Table};
    use super::*;

    fn divide(text: &str) -> Result<HeaderSplit, RowError> {
        let rows = sample(&Table { text: text.into(), delimiter: Delimiter::Byte(b',') }).unwrap();
        TopRows { rows: &rows, shape: &DataShape::of(&rows), rules: &Rules::default() }.divide(&[])
    }

    #[test]
    fn a_header_of_numbers_is_not_taken_for_data() {
        for (top, row) in [
            ("2402,2426", "1e-9,2e-9"),
            ("37,38,39", "-70,-71,-72"),
            ("2.402", "-70"),
            ("868", "1e-7"),
            ("2402,2426", "84,70"),
            ("1,2,3", "0.5,1.5,2.5"),
            ("time,2402", "0.5,-70"),
            ("11", "-50\n-95"),
            ("# channels\n11,12", "-70,-71"),
        ] {
            let refusal = divide(&format!("{top}\n{}", format!("{row}\n").repeat(6))).unwrap_err();
            assert!(refusal.1.contains("--header"), "{top}");
        }
    }

    #[test]
    fn ordinary_first_rows_are_data() {
        for text in [
            "0,-84\n1,-70\n2,-63\n3,-64\n",
            "1,0.3\n2,0.2\n3,0.7\n4,0.1\n",
            "0,1e-7,-70\n0.5,2e-7,-71\n1.5,1e-7,-75\n2.5,3e-7,-60\n",
            "900\n0\n0\n0\n",
            "12:00:00,\n12:00:01,-70\n",
        ] {
            assert_eq!(divide(text), Ok(starting_at(0)), "{text}");
        }
    }

    #[test]
    fn a_header_is_found_above_its_units() {
        assert_eq!(divide("Walk\ntime,p\ns,mW\n0,5\n"), Ok(headed_by(1)));
        assert_eq!(divide("time,p\n-,-\n0,5\n"), Ok(headed_by(0)));
    }
}
