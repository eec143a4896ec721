//! Rows with no reading. Until they are filled or dropped here, they hold NaN.

use crate::notes::counted;
use crate::reading::Missing;

/// What to do about a gap, for the end of a message.
pub(crate) const ADVICE: &str =
    "say what to do at a gap with `missing` (--missing hold, zero or drop)";

/// Fills a column's gaps, unless they are to be dropped, and says what it did. `earlier` gives the
/// last reading above the column's first entry, and `noun` says what an entry is.
pub(crate) fn fill(
    name: &str,
    noun: &str,
    column: &mut [f64],
    missing: Missing,
    earlier: impl FnOnce() -> Option<f64>,
) -> Result<Option<String>, String> {
    let gaps = column.iter().filter(|value| value.is_nan()).count();
    if gaps == 0 {
        return Ok(None);
    }
    let first = column.iter().copied().find(|value| !value.is_nan());
    let none = || format!("`{name}` has no reading in any of its {}", counted(gaps, noun));
    let done = match missing {
        Missing::Drop => first.map(|_| "dropped from every column").ok_or_else(none)?,
        Missing::Zero => {
            column.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
            "set to 0"
        }
        Missing::Hold => {
            let before = if column[0].is_nan() { earlier() } else { first };
            let mut last = before.or(first).ok_or_else(none)?;
            for value in column.iter_mut() {
                last = if value.is_nan() { last } else { *value };
                *value = last;
            }
            match before {
                Some(_) => "filled with the reading before",
                None => "filled with the reading before, or at the start with the first reading",
            }
        }
    };
    Ok(Some(format!(
        "`{name}` has no reading in {} of {}: {done}",
        counted(gaps, noun),
        column.len()
    )))
}

/// For each row, whether every column has a reading in it. `None` if all rows are complete.
pub(crate) fn whole_rows<'a>(columns: impl Iterator<Item = &'a [f64]>) -> Option<Vec<bool>> {
    let mut whole = None;
    for column in columns.filter(|column| column.iter().any(|value| value.is_nan())) {
        let whole = whole.get_or_insert_with(|| vec![true; column.len()]);
        whole.iter_mut().zip(column).for_each(|(is_whole, value)| *is_whole &= !value.is_nan());
    }
    whole
}

/// Keeps the rows that are `whole`.
pub(crate) fn keep(column: &mut Vec<f64>, whole: &[bool]) {
    let mut whole = whole.iter();
    column.retain(|_| whole.next() == Some(&true));
}

#[cfg(test)]
mod tests {
    use super::*;

    const GAP: f64 = f64::NAN;

    #[test]
    fn gaps_are_held_or_zeroed_and_counted() {
        let filled = |missing, earlier| {
            let mut column = [GAP, 2.0, GAP, GAP, 3.0];
            let message = fill("x", "row", &mut column, missing, || earlier).unwrap().unwrap();
            assert!(message.contains("3 rows of 5"), "{message}");
            column
        };
        assert_eq!(filled(Missing::Hold, None), [2.0, 2.0, 2.0, 2.0, 3.0]);
        assert_eq!(filled(Missing::Hold, Some(7.0)), [7.0, 2.0, 2.0, 2.0, 3.0]);
        assert_eq!(filled(Missing::Zero, None), [0.0, 2.0, 0.0, 0.0, 3.0]);
        assert!(fill("x", "row", &mut [GAP], Missing::Hold, || None).is_err());
    }

    #[test]
    fn a_gap_in_one_column_drops_the_row_of_all() {
        let (mut a, b) = (vec![1.0, GAP, 3.0], [4.0, 5.0, GAP]);
        let whole = whole_rows([&a[..], &b].into_iter()).unwrap();
        keep(&mut a, &whole);
        assert_eq!(a, [1.0]);
    }
}
