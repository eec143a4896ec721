//! One segment of the horizon, and its sweep from one end to the other.

use hotx_problem::numeric::vectorised;

use crate::approximate::block::Block;
use crate::approximate::block_trace::BlockTrace;
use crate::approximate::guide::Guidance;
use crate::approximate::horizon::{Direction, Horizon, Stages};
use crate::approximate::record::Record;
use crate::approximate::refine::correction;
use crate::approximate::step::Workspace;
use crate::approximate::tolerance::Scale;
use crate::approximate::upper_bound::{BoundList, UpperBound};
use crate::approximate::watch::{Watcher, Work};
use crate::state::Halt;

/// The corners that the checkpoints of one pass should hold: 144 MB.
const CHECKPOINT_CORNERS: usize = 9 << 20;
/// The slots between checkpoints, if that memory allows. It is a power of two.
const CHECKPOINT_PERIOD: usize = 4;
/// The corners that one block may hold: 256 MB.
const MAX_CORNERS: usize = 16 << 20;

#[derive(Debug)]
pub(crate) struct Segment {
    stages: Stages,
    pub(crate) direction: Direction,
    /// In the order of the sweep.
    pub(crate) blocks: Vec<Block>,
    /// The upper bounds with which the sweep starts and ends.
    start: UpperBound,
    pub(crate) end: UpperBound,
    /// The energy on `end` from which the traceback starts.
    pub(crate) best_end: f64,
    /// If there is one, a long sweep corrects its aims as it goes, to end with this error.
    pub(crate) allowed_error: Option<f64>,
    guidance: Guidance,
    workspace: Workspace,
    pub(crate) record: Record,
    /// All that the last sweep and traceback have computed.
    pub(crate) work: Work,
}

impl Segment {
    /// The segment at this `place` among `count` of equal length.
    pub(crate) fn new(horizon: &Horizon, place: usize, count: usize) -> Self {
        let stages = part(&(0..horizon.len()), place, count);
        let direction = [Direction::Forward, Direction::Backward][place % 2];
        let blocks = 0..stages.len().isqrt();
        let block =
            |done| Block::new(horizon, part(&stages, direction.stage(&blocks, done), blocks.end));
        Self {
            direction,
            blocks: blocks.clone().map(block).collect(),
            start: horizon.price_line(direction, direction.boundary(&stages, 0)),
            stages,
            end: UpperBound::default(),
            best_end: 0.0,
            allowed_error: None,
            guidance: Guidance::default(),
            workspace: Workspace::default(),
            record: Record::new(count),
            work: Work::default(),
        }
    }

    /// The price of the battery where the sweep ends, as a line from the other direction.
    pub(crate) fn price_at_end(&self, horizon: &Horizon) -> UpperBound {
        let opposite = self.direction.opposite();
        horizon.price_line(opposite, opposite.boundary(&self.stages, 0))
    }

    /// Makes the next sweep run the other way from `start`, with the last one as its guide. See
    /// [`Guidance::threshold`].
    pub(crate) fn turn(&mut self, start: UpperBound, threshold: Option<f64>) {
        (self.direction, self.start) = (self.direction.opposite(), start);
        self.guidance.threshold = threshold;
        self.blocks.reverse();
        for block in &mut self.blocks {
            block.guide = std::mem::take(&mut block.checkpoints);
        }
    }

    /// Carries an upper bound from one end to the other. False if every level was pruned.
    pub(crate) fn sweep(
        &mut self,
        horizon: &Horizon,
        scale: Scale,
        watch: &mut Watcher,
    ) -> Result<bool, Halt> {
        let (mut upper, mut cut) = (self.start.clone(), 1.0);
        self.work = Work::default();
        self.record.clear();
        for index in 0..self.blocks.len() {
            self.blocks[index].refine(cut);
            let (done, mut bounds) = (index as f64 / self.blocks.len() as f64, self.record.spare());
            if !self.sweep_block((horizon, scale), index, &mut upper, &mut bounds, &mut || {
                watch(done)
            })? {
                return Ok(false);
            }
            let swept = &mut self.blocks[..=index];
            if let Some(noted) = self.record.keep(bounds, (horizon, self.direction), swept, &upper)
                && let Some(allowed) = self.allowed_error
            {
                cut = correction(&self.blocks, noted, index + 1, allowed);
            }
        }
        self.end = upper;
        Ok(true)
    }

    /// Takes `upper` through one block, and writes the `bounds` on the way. False if every level
    /// was pruned.
    fn sweep_block(
        &mut self,
        (horizon, scale): (&Horizon, Scale),
        index: usize,
        upper: &mut UpperBound,
        bounds: &mut BoundList,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<bool, Halt> {
        let (block, direction, work) = (&mut self.blocks[index], self.direction, self.work);
        let mut tolerance = block.tolerance(scale);
        let Block { stages, guide, checkpoints, margin, .. } = block;
        if guide.is_empty() {
            tolerance.fill_more_valleys_if_long(upper.line.len());
        }
        let period = checkpoint_period(horizon, upper.line.len());
        let mut guides = (0..guide.len()).rev().peekable();
        checkpoints.clear();
        bounds.corners.reserve(MAX_CORNERS.min(stages.len() * upper.line.len()));
        let is_any_left = vectorised(
            #[inline(always)]
            || {
                for done in 0..stages.len() {
                    let [here, next] =
                        [done, done + 1].map(|done| direction.boundary(stages, done));
                    if done == 0 || here & (period - 1) == 0 {
                        checkpoints.push(upper, here);
                    }
                    bounds.push(upper, here);
                    let stage = horizon.stage(direction, direction.stage(stages, done));
                    self.work.add(self.workspace.advance(upper, &stage, &tolerance), watch)?;
                    if bounds.corners.len() + upper.line.len() > MAX_CORNERS {
                        return Err(Halt::OutOfMemory);
                    }
                    if let Some(found) = guides.next_if(|&index| guide.boundary(index) == next)
                        && !self.guidance.shorten(upper, guide.get(found), *margin, stage.price)
                    {
                        return Ok(false);
                    }
                }
                Ok(true)
            },
        );
        checkpoints.corners.shrink_to_fit();
        block.work = self.work.corners - work.corners;
        is_any_left
    }

    /// Follows the upper bounds of the last sweep back, and returns each stage's power in the order
    /// of time.
    pub(crate) fn trace_back(
        &mut self,
        horizon: &Horizon,
        scale: Scale,
        watch: &mut Watcher,
    ) -> Result<Vec<f64>, Halt> {
        let mut power = Vec::with_capacity(self.stages.len());
        let (mut place, count) = (self.end.view().at(self.best_end), self.blocks.len());
        for (done, block) in self.blocks.iter_mut().rev().enumerate() {
            let trace = match self.record.trace_last((horizon, self.direction), block, place) {
                Some(trace) => trace,
                None => {
                    let watch = &mut || watch(done as f64 / count as f64);
                    let count_work = &mut |corners| self.work.add(corners, watch);
                    let way = (horizon, self.direction);
                    BlockTrace::from_checkpoints(
                        way,
                        block,
                        scale,
                        place,
                        &mut self.workspace,
                        count_work,
                    )?
                }
            };
            (place, block.error) = (trace.exit, trace.error());
            power.extend(trace.power);
        }
        if self.direction == Direction::Forward {
            power.reverse();
        }
        Ok(power)
    }
}

/// The part at this `place` among `count` equal ones.
fn part(stages: &Stages, place: usize, count: usize) -> Stages {
    let [start, end] = [place, place + 1].map(|place| stages.start + stages.len() * place / count);
    start..end
}

/// The stages between checkpoints that have so many `corners`: a power of two.
fn checkpoint_period(horizon: &Horizon, corners: usize) -> usize {
    let fitting = (corners * horizon.len()).div_ceil(CHECKPOINT_CORNERS).next_power_of_two();
    fitting.max(CHECKPOINT_PERIOD * horizon.stages_per_slot)
}
