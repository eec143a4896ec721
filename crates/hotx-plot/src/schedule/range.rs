//! The slots that a schedule's plot shows.

use std::ops::Range;
use std::str::FromStr;

use crate::PlotError;

/// Slots counted from 1, both ends included: `41:80`, `41:` or `:80`. The default is all.
#[derive(Clone, Copy, Debug, Default)]
pub struct SlotRange {
    first: Option<usize>,
    last: Option<usize>,
}

impl FromStr for SlotRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let refusal = "write FIRST:LAST, counted from 1, with FIRST no later than LAST";
        let (first, last) = text.split_once([':', '-']).ok_or(refusal)?;
        let [first, last] = [first, last].map(|end| match end.trim().parse::<usize>() {
            Ok(slot @ 1..) => Ok(Some(slot)),
            _ if end.trim().is_empty() => Ok(None),
            _ => Err(refusal),
        });
        match (first?, last?) {
            (Some(first), Some(last)) if first > last => Err(refusal),
            (first, last) => Ok(Self { first, last }),
        }
    }
}

impl SlotRange {
    /// Its indices among `count` slots.
    pub fn within(self, count: usize) -> Result<Range<usize>, PlotError> {
        let (first, last) = (self.first.unwrap_or(1), self.last.unwrap_or(count));
        match first.max(last) {
            slot if slot > count => {
                Err(PlotError::new(format!("there is no slot {slot}; the last is {count}")))
            }
            _ => Ok(first - 1..last),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ends_count_and_either_may_be_left_out() {
        let within = |text: &str| text.parse::<SlotRange>().ok()?.within(9).ok();
        assert_eq!(["2:2", "3:", ":4"].map(within), [Some(1..2), Some(2..9), Some(0..4)]);
        for text in ["", "5", "0:3", "4:3", "1:10", "10:", "a:b", "1:2:3"] {
            assert_eq!(within(text), None, "{text}");
        }
    }
}
