//! Rows below a table's data: a legend, or a spreadsheet's sums.

use super::cell::{is_data, is_gap};
use super::records::Records;
use super::sample::{DataShape, SAMPLE_SIZE};
use crate::reading::Rules;

/// Whether a row is a summary: it starts with a word such as `mean` where other rows have a number
/// or a time.
#[inline]
pub(super) fn is_summary(row: &Records, shape: &DataShape) -> bool {
    shape.counts_first && is_summary_word(row.cell(0))
}

#[inline]
pub(super) fn is_summary_word(cell: &str) -> bool {
    let words = ["mean", "average", "avg", "median", "std", "stdev", "min", "max", "sum", "total"];
    cell.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && words.iter().any(|word| word.eq_ignore_ascii_case(cell.trim_end_matches([':', '.'])))
}

/// The number of rows from this one to the end, if they are few and none of them may be data.
#[cold]
pub(super) fn legend(row: &Records, shape: &DataShape, rules: &Rules) -> Option<usize> {
    let may_be_data = |row: &Records| {
        let is_reading = |cell: &str| is_data(cell) || (!cell.is_empty() && is_gap(cell, rules));
        // Where the first cell is the only number, a word in its place is a bad value.
        let is_bad_value = shape.width == 1 && !row.cell(0).contains(' ');
        let has_reading = shape.numeric.iter().any(|&index| is_reading(row.cell(index)));
        !is_summary(row, shape)
            && (has_reading || is_bad_value || shape.has_label_like(row.cell(0)))
    };
    if may_be_data(row) {
        return None;
    }
    let (mut rest, mut count) = (row.clone(), 1);
    while rest.advance() {
        count += 1;
        if count > SAMPLE_SIZE || may_be_data(&rest) {
            return None;
        }
    }
    Some(count)
}
