//! One half of the horizon: swept from its outer end to the middle, and then traced back.
//!
//! The traceback needs every upper bound of the sweep. They are kept in blocks, the latest ones
//! whole, and the others as their first upper bound alone, from which the traceback computes the
//! rest again.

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
            while in_kept > self.kept_corners
                && let Some(oldest) = self.kept.pop_front()
            {
                in_kept -= oldest.corners.capacity();
                self.spare = vec![oldest];
            }
        }
        self.middle = upper;
        Ok(())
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
        let kept = std::mem::take(&mut self.kept);
        for (index, bounds) in kept.iter().enumerate().rev() {
            self.trace_back_block(horizon, forgotten + index, bounds, &mut place);
        }
        self.kept = kept;
        for index in (0..forgotten).rev() {
            let done = 1.0 - (index + 1) as f64 / forgotten as f64;
            let (upper, watch) =
                (&mut std::mem::take(&mut self.first_bounds[index]), &mut || watch(done));
            let bounds = self.sweep_block((horizon, scale), index, upper, usize::MAX, watch)?;
            self.trace_back_block(horizon, index, &bounds, &mut place);
            self.spare.push(bounds);
        }
        Ok(())
    }

    /// Moves `place` back through one block, and notes how far it falls short of the `bounds`.
    fn trace_back_block(
        &mut self,
        horizon: &Horizon,
        index: usize,
        bounds: &BoundList,
        place: &mut Point,
    ) {
        let block = &mut self.blocks[index];
        block.error = 0.0;
        for (index, stage) in block.stages.clone().enumerate().rev() {
            let line = bounds.get(index).line;
            let choice = choose(line, &horizon.stage(self.direction, stage), place.energy);
            // The step took this upper bound's first rate out of the next.
            block.error += place.rate + line[0].rate - (choice.rate + choice.place.rate);
            *place = choice.place;
            self.power.push(choice.power);
        }
    }
}
