//! What a sweep keeps for its traceback, within a limit on memory.
//!
//! The traceback needs every upper bound of the sweep, but only those of the latest blocks are
//! kept. Before blocks are dropped, a traceback from the end of the sweep so far is noted for them.
//! Tracebacks from different batteries mostly join, so the final one can often follow the note.

use std::collections::VecDeque;

use crate::approximate::block::Block;
use crate::approximate::block_trace::{BlockTrace, Way};
use crate::approximate::cut::meet;
use crate::approximate::upper_bound::{BoundList, UpperBound};
use crate::point::Point;

/// The corners that the kept blocks of all segments may hold: 208 MB.
const KEPT_CORNERS: usize = 13 << 20;
/// Tracebacks have joined if they differ by this share of the sawtooth's period.
const JOINED: f64 = 1e-9;

#[derive(Debug, Default)]
pub(crate) struct Record {
    pub(crate) max_corners: usize,
    /// For each of the latest blocks, the upper bound before each of its stages.
    kept: VecDeque<BoundList>,
    corners: usize,
    /// The tracebacks for the earliest blocks: at least for all that are dropped.
    noted: Vec<BlockTrace>,
    dropped: usize,
    /// Lists that are held for their memory.
    spare: Vec<BoundList>,
}

impl Record {
    /// The record of one among so many `segments`.
    pub(crate) fn new(segments: usize) -> Self {
        Self { max_corners: KEPT_CORNERS / segments, ..Self::default() }
    }

    pub(crate) fn clear(&mut self) {
        self.spare.extend(self.kept.drain(..));
        self.noted.clear();
        (self.corners, self.dropped) = (0, 0);
    }

    /// An empty list for the next block.
    pub(crate) fn spare(&mut self) -> BoundList {
        let mut bounds = self.spare.pop().unwrap_or_default();
        bounds.clear();
        bounds
    }

    /// Keeps the `bounds` of the last of the `swept` blocks, which `upper` follows. If that makes it
    /// note tracebacks, it sets their blocks' errors, and returns how many blocks have a note.
    pub(crate) fn keep(
        &mut self,
        bounds: BoundList,
        way: Way,
        swept: &mut [Block],
        upper: &UpperBound,
    ) -> Option<usize> {
        let noted_before = self.noted.len();
        self.corners += bounds.corners.capacity();
        self.kept.push_back(bounds);
        while self.corners > self.max_corners {
            if self.noted.len() == self.dropped {
                self.note_tracebacks(way, &mut swept[self.dropped..], upper);
            }
            let oldest = self.kept.pop_front().expect("the corners are in some block");
            self.corners -= oldest.corners.capacity();
            self.dropped += 1;
            self.spare = vec![oldest];
        }
        Some(self.noted.len()).filter(|&noted| noted > noted_before)
    }

    /// Traces back through the kept `blocks`, and notes that for their earlier half.
    fn note_tracebacks(&mut self, way: Way, blocks: &mut [Block], upper: &UpperBound) {
        let mut place = likeliest_place(way, &blocks[blocks.len() - 1], upper);
        let trace = |(block, bounds): (&mut Block, &BoundList)| {
            let trace = BlockTrace::along(way, block, bounds, place);
            (place, block.error) = (trace.exit, trace.error());
            trace
        };
        let traces: Vec<_> = blocks.iter_mut().zip(&self.kept).rev().map(trace).collect();
        self.noted.extend(traces.into_iter().rev().take(self.kept.len().div_ceil(2)));
    }

    /// The traceback from `entry` through `block`, which is the last one still recorded, and is then
    /// forgotten. `None` if it was dropped, and its note begins elsewhere.
    pub(crate) fn trace_last(
        &mut self,
        way: Way,
        block: &Block,
        entry: Point,
    ) -> Option<BlockTrace> {
        if let Some(bounds) = self.kept.pop_back() {
            let trace = BlockTrace::along(way, block, &bounds, entry);
            self.spare.push(bounds);
            return Some(trace);
        }
        self.noted.truncate(self.dropped);
        let has_joined =
            |noted: &BlockTrace| (noted.entry.energy - entry.energy).abs() <= JOINED * block.period;
        self.noted.pop().filter(has_joined)
    }
}

/// The place on `upper`, after `block`, that its guide or else the price rates highest.
fn likeliest_place((horizon, direction): Way, block: &Block, upper: &UpperBound) -> Point {
    let opposite = direction.opposite();
    let by_price = horizon.price_line(opposite, opposite.boundary(&block.stages, 0));
    let beyond = if block.guide.is_empty() { by_price.view() } else { block.guide.get(0) };
    upper.view().at(meet(upper.view(), beyond).energy)
}
