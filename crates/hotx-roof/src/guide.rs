//! Roofs from the other direction, by which a half's next sweep is pruned.
//!
//! The other half's roof is carried on from the middle to this half's outer end, and is itself
//! pruned by the roofs of this half's last sweep.

use hotx_problem::numeric::vectorised;

use crate::horizon::{Direction, Horizon};
use crate::polyline::Point;
use crate::prune::prune;
use crate::refine::Block;
use crate::roof::{Roof, RoofList, RoofView};
use crate::step::Stepper;
use crate::tolerance::{Scale, Tolerance};
use crate::watch::{Halt, Watcher, Work};

/// Roofs are pruned after every so many stages.
const PERIOD: usize = 2;
/// A guide is this much coarser than the sweep that it guides.
const COARSER: f64 = 8.0;
/// The corners that a guide may hold: 64 MB.
const MOST_CORNERS: usize = 4 << 20;

/// What a guide can tell of the schedules that beat its threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Finding {
    /// It was not made, or would have outgrown its memory.
    #[default]
    Unknown,
    /// They keep to the levels that its roofs do not rule out.
    Confined,
    Impossible,
}

/// What a guide is made from.
pub(crate) struct Sources<'a> {
    pub(crate) horizon: &'a Horizon<'a>,
    pub(crate) scale: Scale,
    /// In nats.
    pub(crate) threshold: f64,
    /// The direction of the half that is to be guided.
    pub(crate) direction: Direction,
    /// The other half's roof in the middle.
    pub(crate) middle: &'a Roof,
}

#[derive(Debug, Default)]
pub(crate) struct Guide {
    pub(crate) finding: Finding,
    threshold: f64,
    /// From the middle outward.
    roofs: RoofList,
    stepper: Stepper,
    pruned: Vec<Point>,
}

impl Guide {
    /// Sweeps outward over `blocks`, each of which comes with the roofs that it last had.
    pub(crate) fn make<'a>(
        &mut self,
        sources: &Sources,
        blocks: impl ExactSizeIterator<Item = (&'a Block, &'a RoofList)>,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        (self.finding, self.threshold) = (Finding::Confined, sources.threshold);
        self.roofs.clear();
        let (mut roof, mut work, count) = (sources.middle.clone(), Work::default(), blocks.len());
        for (index, block) in blocks.enumerate() {
            let watch = &mut || watch(index as f64 / count as f64);
            self.finding = vectorised(
                #[inline(always)]
                || self.sweep_block(sources, block, &mut roof, &mut work, watch),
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
        (block, last_roofs): (&Block, &RoofList),
        roof: &mut Roof,
        work: &mut Work,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<Finding, Halt> {
        let tolerance = Tolerance::new(block.aim * COARSER, scale, block.span, block.tooth);
        for (index, stage) in block.stages.clone().enumerate().rev() {
            let done = horizon.len() - 1 - stage;
            let step = horizon.stage(direction.opposite(), done);
            work.add(self.stepper.advance(roof, &step, done, &tolerance), watch)?;
            if stage.is_multiple_of(PERIOD) {
                if !lower(roof, last_roofs.get(index), self.threshold, &mut self.pruned) {
                    return Ok(Finding::Impossible);
                }
                if self.roofs.corners.len() + roof.line.len() > MOST_CORNERS {
                    return Ok(Finding::Unknown);
                }
                self.roofs.push(roof);
            }
        }
        Ok(Finding::Confined)
    }

    /// Prunes the roof that the guided half has after `done` stages.
    #[inline(always)]
    pub(crate) fn prune(&mut self, roof: &mut Roof, done: usize) {
        if self.finding == Finding::Confined && done.is_multiple_of(PERIOD) {
            let opposite = self.roofs.get(self.roofs.len() - 1 - done / PERIOD);
            lower(roof, opposite, self.threshold, &mut self.pruned);
        }
    }
}

/// [`prune`], in place.
#[inline(always)]
fn lower(roof: &mut Roof, opposite: RoofView, threshold: f64, spare: &mut Vec<Point>) -> bool {
    let is_any_left = prune(roof.view(), opposite, threshold, spare);
    std::mem::swap(&mut roof.line, spare);
    is_any_left
}
