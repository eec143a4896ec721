//! One half of the horizon: swept from its outer end to the middle, and then traced back.
//!
//! The traceback needs every upper bound of the sweep. They are kept in blocks, the latest ones
//! whole, and the others as their first upper bound alone, from which the traceback computes the
//! rest again. That is seldom needed. Before blocks are dropped, a traceback from the end of the
//! sweep so far is noted for them, and tracebacks from different batteries soon join.

use std::collections::VecDeque;

use hotx_problem::numeric::vectorised;

use crate::approximate::horizon::{Direction, Horizon};
use crate::approximate::polyline::rate_at;
use crate::approximate::pruning_bound::{PruningBound, Sources};
use crate::approximate::refine::Block;
use crate::approximate::step::Workspace;
use crate::approximate::tolerance::{Scale, Tolerance};
use crate::approximate::traceback::choose;
use crate::approximate::upper_bound::{BoundList, UpperBound};
use crate::approximate::watch::{Watcher, Work};
use crate::point::Point;
use crate::state::Halt;

/// The corners that whole blocks may hold: 224 MB.
const KEPT_CORNERS: usize = 14 << 20;
/// The corners that one block and all first upper bounds may hold: 256 MB.
const MAX_CORNERS: usize = 16 << 20;

/// Tracebacks have joined if they differ by this share of the sawtooth's period.
const JOINED: f64 = 1e-9;

/// A traceback through one block.
#[derive(Debug)]
struct BlockTrace {
    /// The energy at which it enters, and the place at which it leaves.
    entry: f64,
    exit: Point,
    power: Vec<f64>,
    /// See [`Block::error`].
    error: f64,
}

#[derive(Debug)]
pub(crate) struct Half {
    pub(crate) direction: Direction,
    pub(crate) blocks: Vec<Block>,
    pub(crate) pruning: PruningBound,
    workspace: Workspace,
    /// The upper bound with which the last sweep ended.
    pub(crate) middle: UpperBound,
    first_bounds: Vec<UpperBound>,
    /// For each of the latest blocks, in order, the upper bound before each of its stages.
    kept: VecDeque<BoundList>,
    pub(crate) kept_corners: usize,
    /// The tracebacks noted for the earliest blocks: at least for all that are not kept.
    noted: Vec<BlockTrace>,
    /// Lists that are held for their memory.
    spare: Vec<BoundList>,
    /// All that the last sweep and traceback have computed.
    pub(crate) work: Work,
    /// The powers that the traceback chose, from the middle outward.
    pub(crate) power: Vec<f64>,
}

impl Half {
    pub(crate) fn new(horizon: &Horizon, direction: Direction) -> Self {
        // With about as many blocks as stages in one, memory is least.
        let all = horizon.half(direction);
        let length = all.isqrt().max(1);
        let block = |first: usize| {
            let stages = first..all.min(first + length);
            let span = horizon.span(direction, stages.clone());
            let period = horizon.period(direction, stages.clone());
            Block { stages, aim: 1.0, span, period, work: 0, error: 0.0 }
        };
        Self {
            direction,
            blocks: (0..all).step_by(length).map(block).collect(),
            pruning: PruningBound::default(),
            workspace: Workspace::default(),
            middle: UpperBound::default(),
            first_bounds: Vec::new(),
            kept: VecDeque::new(),
            kept_corners: KEPT_CORNERS,
            noted: Vec::new(),
            spare: Vec::new(),
            work: Work::default(),
            power: Vec::new(),
        }
    }

    /// Makes a pruning bound for the next sweep, if all the upper bounds of the last one were kept.
    pub(crate) fn make_pruning_bound(
        &mut self,
        sources: &Sources,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        if self.kept.len() < self.blocks.len() {
            return Ok(());
        }
        self.pruning.make(sources, self.blocks.iter().zip(&self.kept).rev(), watch)
    }

    /// Carries an upper bound from the outer end to the middle.
    pub(crate) fn sweep(
        &mut self,
        horizon: &Horizon,
        scale: Scale,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        let mut upper = UpperBound::level(horizon.range(self.direction, 0));
        self.work = Work::default();
        self.first_bounds.clear();
        self.noted.clear();
        self.spare.extend(self.kept.drain(..));
        let (mut in_first_bounds, mut in_kept) = (0, 0);
        for index in 0..self.blocks.len() {
            self.first_bounds.push(upper.clone());
            in_first_bounds += upper.line.len();
            let done = index as f64 / self.blocks.len() as f64;
            let room = MAX_CORNERS.saturating_sub(in_first_bounds);
            let watch = &mut || watch(done);
            let bounds = self.sweep_block((horizon, scale), index, &mut upper, room, watch)?;
            in_kept += bounds.corners.capacity();
            self.kept.push_back(bounds);
            while in_kept > self.kept_corners {
                if self.noted.len() + self.kept.len() == index + 1 {
                    self.note_tracebacks(horizon, &upper);
                }
                let oldest = self.kept.pop_front().expect("the corners are in some block");
                in_kept -= oldest.corners.capacity();
                self.spare = vec![oldest];
            }
        }
        self.middle = upper;
        Ok(())
    }

    /// Traces back through the kept blocks from the best place on `upper`, which follows them, and
    /// notes that for their earlier half.
    fn note_tracebacks(&mut self, horizon: &Horizon, upper: &UpperBound) {
        let first = self.noted.len();
        let last_stage = self.blocks[first + self.kept.len() - 1].stages.end - 1;
        let price = horizon.stage(self.direction, last_stage).price;
        let best = upper.line.iter().max_by(|a, b| a.profit(price).total_cmp(&b.profit(price)));
        let mut place = best.copied().unwrap_or_default();
        let trace = |(index, bounds)| self.trace_block(horizon, first + index, bounds, &mut place);
        let traces: Vec<_> = self.kept.iter().enumerate().rev().map(trace).collect();
        self.noted.extend(traces.into_iter().rev().take(self.kept.len().div_ceil(2)));
    }

    /// Takes `upper` through one block, and returns the upper bounds on the way.
    fn sweep_block(
        &mut self,
        (horizon, scale): (&Horizon, Scale),
        index: usize,
        upper: &mut UpperBound,
        room: usize,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<BoundList, Halt> {
        let Block { stages, aim, span, period, .. } = self.blocks[index].clone();
        let (tolerance, work) = (&Tolerance::new(aim, scale, span, period), self.work);
        let mut bounds = self.spare.pop().unwrap_or_default();
        bounds.clear();
        bounds.corners.reserve(room.min(stages.len() * upper.line.len()));
        vectorised(
            #[inline(always)]
            || {
                for done in stages {
                    self.pruning.prune(upper, done);
                    bounds.push(upper);
                    let stage = horizon.stage(self.direction, done);
                    let corners = self.workspace.advance(upper, &stage, done, tolerance);
                    if bounds.corners.len() + upper.line.len() > room {
                        return Err(Halt::OutOfMemory);
                    }
                    self.work.add(corners, watch)?;
                }
                Ok(())
            },
        )?;
        self.blocks[index].work = self.work.corners - work.corners;
        Ok(bounds)
    }

    /// Follows the upper bounds of the last sweep outward, from `energy` in the middle.
    pub(crate) fn trace_back(
        &mut self,
        horizon: &Horizon,
        scale: Scale,
        energy: f64,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        self.power.clear();
        let mut place = Point::new(energy, rate_at(&self.middle.line, energy));
        let forgotten = self.blocks.len() - self.kept.len();
        self.noted.truncate(forgotten);
        for index in (0..self.blocks.len()).rev() {
            let trace = match index.checked_sub(forgotten) {
                Some(kept) => self.trace_block(horizon, index, &self.kept[kept], &mut place),
                None => {
                    let done = 1.0 - (index + 1) as f64 / forgotten as f64;
                    self.trace_forgotten((horizon, scale), index, &mut place, &mut || watch(done))?
                }
            };
            self.blocks[index].error = trace.error;
            self.power.extend(trace.power);
        }
        Ok(())
    }

    /// Takes the traceback that was noted for a block, or else computes its upper bounds again.
    fn trace_forgotten(
        &mut self,
        (horizon, scale): (&Horizon, Scale),
        index: usize,
        place: &mut Point,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<BlockTrace, Halt> {
        let noted = self.noted.pop().expect("a traceback is noted before its block is dropped");
        if (noted.entry - place.energy).abs() <= JOINED * self.blocks[index].period {
            *place = noted.exit;
            return Ok(noted);
        }
        let upper = &mut std::mem::take(&mut self.first_bounds[index]);
        let bounds = self.sweep_block((horizon, scale), index, upper, usize::MAX, watch)?;
        let trace = self.trace_block(horizon, index, &bounds, place);
        self.spare.push(bounds);
        Ok(trace)
    }

    /// Moves `place` back through one block, and measures how far it falls short of the `bounds`.
    fn trace_block(
        &self,
        horizon: &Horizon,
        index: usize,
        bounds: &BoundList,
        place: &mut Point,
    ) -> BlockTrace {
        let (entry, mut error) = (place.energy, 0.0);
        let step = |(index, stage)| {
            let line = bounds.get(index).line;
            let choice = choose(line, &horizon.stage(self.direction, stage), place.energy);
            // The step took this upper bound's first rate out of the next.
            error += place.rate + line[0].rate - (choice.rate + choice.place.rate);
            *place = choice.place;
            choice.power
        };
        let power = self.blocks[index].stages.clone().enumerate().rev().map(step).collect();
        BlockTrace { entry, exit: *place, power, error }
    }
}
