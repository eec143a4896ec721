//! Slots gathered into bins.

use std::ops::Range;

use super::Track;

/// Up to this many slots, each has its own bar.
const MAX_BARS: usize = 200;
const BINS: usize = 100;

/// Where the slot with this index begins on the axis, on which slot 1 is centred on 1.
pub(super) fn edge(index: usize) -> f64 {
    index as f64 + 0.5
}

/// A value over a stretch of the horizontal axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) value: f64,
}

pub(super) struct Bins {
    pub(super) slots: Range<usize>,
    /// The slots in a bin.
    pub(super) size: usize,
}

impl Bins {
    pub(super) fn new(slots: Range<usize>) -> Self {
        Self { size: if slots.len() <= MAX_BARS { 1 } else { slots.len().div_ceil(BINS) }, slots }
    }

    /// The slots shown that `track` reaches.
    pub(super) fn reached(&self, track: &Track) -> Range<usize> {
        self.slots.start..self.slots.end.min(track.power.len())
    }

    /// A value for each bin that `track` reaches.
    pub(super) fn spans(&self, track: &Track, value: impl Fn(Range<usize>) -> f64) -> Vec<Span> {
        let reached = self.reached(track);
        let span = |first: usize| {
            let end = reached.end.min(first + self.size);
            Span { from: edge(first), to: edge(end), value: value(first..end) }
        };
        reached.clone().step_by(self.size).map(span).collect()
    }

    /// The median of `value` over each bin's slots that transmit. A bin of one slot always counts.
    pub(super) fn transmit_medians(
        &self,
        track: &Track,
        value: impl Fn(usize) -> f64,
        if_empty: f64,
    ) -> Vec<Span> {
        self.spans(track, |bin| {
            let senders = bin.filter(|&slot| self.size == 1 || track.power[slot] > 0.0);
            median(senders.map(&value), if_empty)
        })
    }
}

pub(super) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / f64::max(count, 1.0)
}

pub(super) fn median(values: impl Iterator<Item = f64>, if_empty: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    match values.len() {
        0 => if_empty,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}
