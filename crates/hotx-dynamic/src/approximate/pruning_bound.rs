//! Upper bounds from the other direction, by which a half's next sweep is pruned.
//!
//! The other half's upper bound is carried on from the middle to this half's outer end, and is
//! itself pruned by the upper bounds of this half's last sweep.

use hotx_problem::numeric::vectorised;

use crate::approximate::horizon::{Direction, Horizon};
use crate::approximate::prune::prune;
use crate::approximate::refine::Block;
use crate::approximate::step::Workspace;
use crate::approximate::tolerance::{Scale, Tolerance};
use crate::approximate::upper_bound::{BoundList, BoundView, UpperBound};
use crate::approximate::watch::{Watcher, Work};
use crate::point::Point;
use crate::state::Halt;

/// Upper bounds are pruned after every so many stages.
const PERIOD: usize = 2;
/// A pruning bound is this much coarser than the sweep that it prunes.
const COARSER: f64 = 8.0;
/// The corners that a pruning bound may hold: 64 MB.
const MAX_CORNERS: usize = 4 << 20;

/// What a pruning bound can tell of the schedules that beat its threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Finding {
    /// It was not made, or would have outgrown its memory.
    #[default]
    Unknown,
    /// They keep to the levels that its upper bounds do not rule out.
    Confined,
    Impossible,
}

/// What a pruning bound is made from.
pub(crate) struct Sources<'a> {
    pub(crate) horizon: &'a Horizon<'a>,
    pub(crate) scale: Scale,
    /// In nats.
    pub(crate) threshold: f64,
    /// The direction of the half that is to be pruned.
    pub(crate) direction: Direction,
    /// The other half's upper bound in the middle.
    pub(crate) middle: &'a UpperBound,
}

#[derive(Debug, Default)]
pub(crate) struct PruningBound {
    pub(crate) finding: Finding,
    threshold: f64,
    /// From the middle outward.
    bounds: BoundList,
    workspace: Workspace,
    pruned: Vec<Point>,
}

impl PruningBound {
    /// Sweeps outward over `blocks`, each of which comes with the upper bounds that it last had.
    pub(crate) fn make<'a>(
        &mut self,
        sources: &Sources,
        blocks: impl ExactSizeIterator<Item = (&'a Block, &'a BoundList)>,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        (self.finding, self.threshold) = (Finding::Confined, sources.threshold);
        self.bounds.clear();
        let (mut upper, mut work, count) = (sources.middle.clone(), Work::default(), blocks.len());
        for (index, block) in blocks.enumerate() {
            let watch = &mut || watch(index as f64 / count as f64);
            self.finding = vectorised(
                #[inline(always)]
                || self.sweep_block(sources, block, &mut upper, &mut work, watch),
            )?;
            if self.finding != Finding::Confined {
                break;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn sweep_block(
        &mut self,
        &Sources { horizon, scale, direction, .. }: &Sources,
        (block, last_bounds): (&Block, &BoundList),
        upper: &mut UpperBound,
        work: &mut Work,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<Finding, Halt> {
        let tolerance = Tolerance::new(block.aim * COARSER, scale, block.span, block.period);
        for (index, stage) in block.stages.clone().enumerate().rev() {
            let done = horizon.len() - 1 - stage;
            let step = horizon.stage(direction.opposite(), done);
            work.add(self.workspace.advance(upper, &step, done, &tolerance), watch)?;
            if stage.is_multiple_of(PERIOD) {
                if !lower(upper, last_bounds.get(index), self.threshold, &mut self.pruned) {
                    return Ok(Finding::Impossible);
                }
                if self.bounds.corners.len() + upper.line.len() > MAX_CORNERS {
                    return Ok(Finding::Unknown);
                }
                self.bounds.push(upper);
            }
        }
        Ok(Finding::Confined)
    }

    /// Prunes the upper bound that the pruned half has after `done` stages.
    #[inline(always)]
    pub(crate) fn prune(&mut self, upper: &mut UpperBound, done: usize) {
        if self.finding == Finding::Confined && done.is_multiple_of(PERIOD) {
            let opposite = self.bounds.get(self.bounds.len() - 1 - done / PERIOD);
            lower(upper, opposite, self.threshold, &mut self.pruned);
        }
    }
}

/// [`prune`], in place.
#[inline(always)]
fn lower(
    upper: &mut UpperBound,
    opposite: BoundView,
    threshold: f64,
    spare: &mut Vec<Point>,
) -> bool {
    let is_any_left = prune(upper.view(), opposite, threshold, spare);
    std::mem::swap(&mut upper.line, spare);
    is_any_left
}
