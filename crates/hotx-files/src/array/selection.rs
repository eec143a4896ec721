//! Selects the entries of an array that belong to one link, one per slot.

use std::str::FromStr;

use super::size;
use crate::FileError;
use crate::notes::counted;
use crate::reading::Rules;
use crate::text::{MAX_BYTES, too_large};
use crate::units::plain;

/// A part of an array. Indices are counted from 1.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum ArrayPart {
    /// All of a vector.
    Vector,
    /// A column of a matrix, or a row if it is transposed.
    Column(u64),
    /// An index in each dimension, and `None` in the time dimension.
    Pattern(Vec<Option<u64>>),
    /// Every entry, as it is stored.
    Whole,
}

impl FromStr for ArrayPart {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let index = |text: &str| match text.trim() {
            "*" => Ok(None),
            number => number.parse().map(Some).map_err(drop),
        };
        let indices: Vec<_> = plain(text).split(',').map(index).collect::<Result<_, _>>()?;
        Ok(match indices[..] {
            [Some(column)] => Self::Column(column),
            [None] => Self::Vector,
            _ => Self::Pattern(indices),
        })
    }
}

/// The part of an array that is wanted, and which of its rows.
pub(super) struct Selection<'a> {
    pub(super) part: &'a ArrayPart,
    pub(super) rules: &'a Rules,
}

/// The wanted entries among `total`: `count` of them, `stride` apart, from `first`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stride {
    pub(super) first: u64,
    pub(super) stride: u64,
    pub(super) count: u64,
    pub(super) total: u64,
}

impl Stride {
    pub(super) fn indices(self) -> impl Iterator<Item = u64> {
        (0..self.count).map(move |index| self.first + index * self.stride)
    }
}

/// The dimensions that are longer than 1.
fn long(shape: &[u64]) -> Vec<usize> {
    (0..shape.len()).filter(|&dimension| shape[dimension] != 1).collect()
}

impl Selection<'_> {
    pub(super) fn stride(&self, shape: &[u64], is_column_major: bool) -> Result<Stride, FileError> {
        let total = shape.iter().try_fold(1_u64, |total, &extent| total.checked_mul(extent));
        let total =
            total.filter(|&t| t <= MAX_BYTES).ok_or_else(|| too_large("the array", MAX_BYTES))?;
        if total == 0 || *self.part == ArrayPart::Whole {
            let count = Rules::default().within(total as usize)?.len() as u64;
            return Ok(Stride { first: 0, stride: 1, count, total });
        }
        let pattern = self.pattern(shape).map_err(FileError::new)?;
        let (mut first, mut stride, mut slots, mut step) = (0, 1, 1, 1);
        for turn in 0..shape.len() {
            let dimension = if is_column_major { turn } else { shape.len() - 1 - turn };
            match pattern[dimension] {
                Some(index) => first += (index - 1) * step,
                None => (stride, slots) = (step, shape[dimension]),
            }
            step *= shape[dimension];
        }
        let rows = self.rules.within(slots as usize)?;
        Ok(Stride {
            first: first + rows.start as u64 * stride,
            stride,
            count: rows.len() as u64,
            total,
        })
    }

    /// The part as an index for each dimension.
    fn pattern(&self, shape: &[u64]) -> Result<Vec<Option<u64>>, String> {
        let (long, mut pattern) = (long(shape), vec![Some(1); shape.len()]);
        let example = || format!(":*{}", ",1".repeat(shape.len().max(2) - 1));
        let column = match self.part {
            ArrayPart::Pattern(given) => {
                let extent = |dimension| shape.get(dimension).copied().unwrap_or(1);
                let is_inside = |(d, index): (_, &Option<u64>)| {
                    index.is_none_or(|i| (1..=extent(d)).contains(&i))
                };
                if given.iter().filter(|index| index.is_none()).count() != 1
                    || long.last().is_some_and(|&last| last >= given.len())
                    || !given.iter().enumerate().all(is_inside)
                {
                    return Err(format!(
                        "it is {}; give an index from 1 for each dimension, and `*` for time, as \
                         in `{}`",
                        size(shape),
                        example()
                    ));
                }
                pattern.iter_mut().zip(given).for_each(|(own, given)| *own = *given);
                return Ok(pattern);
            }
            ArrayPart::Column(column) => Some(*column),
            ArrayPart::Vector | ArrayPart::Whole => None,
        };
        let [along, across] = if self.rules.transpose { [1, 0] } else { [0, 1] };
        let (time, links) = match (&long[..], column) {
            // A vector has a second column only if it is read as a matrix.
            ([_], Some(2..)) if shape.len() == 2 && shape[along] == 1 => {
                (Some(along), Some(across))
            }
            ([] | [_], _) => (long.first().copied(), None),
            ([_, _], _) => (Some(long[along]), Some(long[across])),
            _ => {
                return Err(format!(
                    "it has {} dimensions, {}; give an index for each, and `*` for time, as in \
                     `{}`",
                    long.len(),
                    size(shape),
                    example()
                ));
            }
        };
        let [slots, count] = [time, links].map(|dimension| dimension.map_or(1, |d| shape[d]));
        if !column.map_or(count == 1, |column| (1..=count).contains(&column)) {
            let [row, column] =
                if self.rules.transpose { ["column", "row"] } else { ["row", "column"] };
            return Err(format!(
                "it has {} and {}; add a {column} from 1 to {count}, as in `:1`{}",
                counted(slots as usize, row),
                counted(count as usize, column),
                if count > slots && !self.rules.transpose {
                    "; if each row is a link, give --transpose too"
                } else {
                    ""
                }
            ));
        }
        time.into_iter().for_each(|time| pattern[time] = None);
        links.into_iter().for_each(|links| pattern[links] = column);
        Ok(pattern)
    }

    /// A warning, if the part taken from an array of this shape may not be what the user meant.
    pub(super) fn warning(&self, shape: &[u64]) -> Option<String> {
        let (ArrayPart::Column(column), size) = (self.part, size(shape)) else { return None };
        let extents: Vec<_> = long(shape).into_iter().map(|dimension| shape[dimension]).collect();
        match (shape, &extents[..], self.rules.transpose) {
            (&[1, _], &[count], false) if *column == 1 => Some(format!(
                "it is {size}, and column 1 is taken as all of it, {count} slots; leave the column \
                 out to say so, or write `:*,1` for its first entry alone"
            )),
            (&[1, _], [_], false) => Some(format!(
                "it is {size}, so column {column} is one slot, though column 1 is taken as the \
                 whole row; write `:*,{column}` to say so, or leave the column out for the row"
            )),
            (_, &[rows, columns], false) if columns > rows => Some(format!(
                "it is {size}, so column {column} has {rows} slots; if each row is a link, give \
                 --transpose, and if not, write `:*,{column}`"
            )),
            (_, &[rows, columns], true)
                if rows > columns && !self.rules.own.contains(&"transpose") =>
            {
                Some(format!(
                    "it is {size} and transposed, so row {column} has {columns} slots; to \
                     transpose only another file, give --transpose=FILE"
                ))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stride(
        part: &str,
        shape: &[u64],
        is_column_major: bool,
        transpose: bool,
    ) -> Option<[u64; 3]> {
        let (part, rules) = (&part.parse().unwrap(), &Rules { transpose, ..Rules::default() });
        let at = Selection { part, rules }.stride(shape, is_column_major).ok()?;
        Some([at.first, at.stride, at.count])
    }

    #[test]
    fn time_may_lie_along_any_dimension() {
        assert_eq!(stride("*,2,3", &[12, 2, 3], true, false), Some([60, 1, 12]));
        assert_eq!(stride("2,*,3", &[2, 12, 3], true, false), Some([49, 2, 12]));
        assert_eq!(stride("2,3,*", &[2, 3, 12], false, false), Some([60, 1, 12]));
        assert_eq!(stride("2", &[3, 12], false, true), Some([12, 1, 12]));
        assert_eq!(stride("2", &[12, 1, 3], false, false), Some([1, 3, 12]));
        assert_eq!(stride("*,2,1", &[12, 3], true, false), Some([12, 1, 12]));
    }

    #[test]
    fn a_row_vector_is_a_column_unless_more_is_asked() {
        let taken = ["*", "1", "2", "*,1"].map(|part| stride(part, &[1, 3], true, false).unwrap());
        assert_eq!(taken.map(|[first, _, count]| (first, count)), [(0, 3), (0, 3), (1, 1), (0, 1)]);
    }

    #[test]
    fn a_part_outside_the_array_is_refused() {
        for part in ["*", "1", "*,2", "*,*,1", "1,2,3", "*,3,1", "*,0,1", "*,1,1,2"] {
            assert_eq!(stride(part, &[12, 2, 3], true, false), None, "{part}");
        }
    }
}
