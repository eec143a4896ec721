//! The traceback through one block.

use crate::approximate::block::Block;
use crate::approximate::horizon::{Direction, Horizon, Stages};
use crate::approximate::polyline::moved;
use crate::approximate::step::Workspace;
use crate::approximate::tolerance::Scale;
use crate::approximate::traceback::choose;
use crate::approximate::upper_bound::{BoundList, UpperBound};
use crate::point::{Point, Range};
use crate::state::Halt;

/// The stages, as a sweep in this direction meets them.
pub(crate) type Way<'a> = (&'a Horizon<'a>, Direction);

#[derive(Debug)]
pub(crate) struct BlockTrace {
    /// The places on the upper bounds, with their offsets, at which it enters and leaves.
    pub(crate) entry: Point,
    pub(crate) exit: Point,
    /// From the entry on.
    pub(crate) power: Vec<f64>,
    earned: f64,
}

impl BlockTrace {
    fn new(entry: Point, block: &Block) -> Self {
        Self { entry, exit: entry, power: Vec::with_capacity(block.stages.len()), earned: 0.0 }
    }

    /// Traces back along `bounds`, which has the upper bound before each stage.
    pub(crate) fn along(way: Way, block: &Block, bounds: &BoundList, entry: Point) -> Self {
        let mut trace = Self::new(entry, block);
        trace.go_on(way, &block.stages, bounds);
        trace
    }

    /// Computes the upper bounds again from each checkpoint, but only near the traceback.
    pub(crate) fn from_checkpoints(
        way @ (horizon, direction): Way,
        block: &Block,
        scale: Scale,
        entry: Point,
        workspace: &mut Workspace,
        count_work: &mut dyn FnMut(usize) -> Result<(), Halt>,
    ) -> Result<Self, Halt> {
        let (mut trace, tolerance) = (Self::new(entry, block), block.tolerance(scale));
        let (mut upper, mut bounds) = (UpperBound::default(), BoundList::default());
        let mut to = direction.boundary(&block.stages, block.stages.len());
        for index in (0..block.checkpoints.len()).rev() {
            let from = block.checkpoints.boundary(index);
            let stages = from.min(to)..from.max(to);
            let ranges = trace.approaches(way, &stages, block.period);
            moved(block.checkpoints.get(index).line, Point::default(), ranges[0], &mut upper.line);
            bounds.clear();
            bounds.push(&upper, from);
            for (done, &range) in ranges[1..].iter().enumerate() {
                let mut stage = horizon.stage(direction, direction.stage(&stages, done));
                stage.range = range;
                count_work(workspace.advance(&mut upper, &stage, &tolerance))?;
                bounds.push(&upper, direction.boundary(&stages, done + 1));
            }
            trace.go_on(way, &stages, &bounds);
            to = from;
        }
        trace.exit = block.checkpoints.get(0).at(trace.exit.energy);
        Ok(trace)
    }

    /// Before each of `stages`, the energies from which a good schedule can come to within half a
    /// `period` of the exit.
    fn approaches(&self, (horizon, direction): Way, stages: &Stages, period: f64) -> Vec<Range> {
        let [least, most] = [-0.5, 0.5].map(|side| self.exit.energy + side * period);
        let mut near = Range { least, most };
        let mut ranges = vec![near; stages.len()];
        for (done, range) in ranges.iter_mut().enumerate().rev() {
            near = horizon.stage(direction, direction.stage(stages, done)).widen(near);
            *range = near.within(horizon.range(direction, direction.boundary(stages, done)));
        }
        ranges
    }

    /// Moves the exit back through `stages`.
    fn go_on(&mut self, (horizon, direction): Way, stages: &Stages, bounds: &BoundList) {
        for done in (0..stages.len()).rev() {
            let stage = horizon.stage(direction, direction.stage(stages, done));
            let choice = choose(bounds.get(done).line, &stage, self.exit.energy);
            self.exit = choice.place;
            self.earned += choice.rate;
            self.power.push(choice.power);
        }
        self.exit.rate += bounds.get(0).offset;
    }

    /// See [`Block::error`].
    pub(crate) fn error(&self) -> f64 {
        self.entry.rate - self.exit.rate - self.earned
    }
}
