//! One half of the horizon: swept from its outer end to the middle, and then walked back.
//!
//! The walk needs every roof of the sweep. They are kept in blocks, the latest ones whole, and the
//! others as their first roof alone, from which the walk computes the rest again.

use std::collections::VecDeque;

use hotx_problem::numeric::vectorised;

use crate::guide::{Guide, Sources};
use crate::horizon::{Direction, Horizon};
use crate::polyline::{Point, rate_at};
use crate::refine::Block;
use crate::roof::{Roof, RoofList};
use crate::step::Stepper;
use crate::tolerance::{Scale, Tolerance};
use crate::walk::choose;
use crate::watch::{Halt, Watcher, Work};

/// The corners that whole blocks may hold: 224 MB.
const KEPT_CORNERS: usize = 14 << 20;
/// The corners that one block and all first roofs may hold: 256 MB.
const MOST_CORNERS: usize = 16 << 20;

#[derive(Debug)]
pub(crate) struct Half {
    pub(crate) direction: Direction,
    pub(crate) blocks: Vec<Block>,
    pub(crate) guide: Guide,
    stepper: Stepper,
    /// The roof with which the last sweep ended.
    pub(crate) middle: Roof,
    first_roofs: Vec<Roof>,
    /// For each of the latest blocks, in order, the roof before each of its stages.
    kept: VecDeque<RoofList>,
    pub(crate) kept_corners: usize,
    /// Lists that are held for their memory.
    spare: Vec<RoofList>,
    /// All that the last sweep and walk have computed.
    pub(crate) work: Work,
    /// The powers that the walk chose, from the middle outward.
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
            let tooth = horizon.tooth(direction, stages.clone());
            Block { stages, aim: 1.0, span, tooth, work: 0, error: 0.0 }
        };
        Self {
            direction,
            blocks: (0..all).step_by(length).map(block).collect(),
            guide: Guide::default(),
            stepper: Stepper::default(),
            middle: Roof::default(),
            first_roofs: Vec::new(),
            kept: VecDeque::new(),
            kept_corners: KEPT_CORNERS,
            spare: Vec::new(),
            work: Work::default(),
            power: Vec::new(),
        }
    }

    /// Makes a guide for the next sweep, if all the roofs of the last one were kept.
    pub(crate) fn make_guide(
        &mut self,
        sources: &Sources,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        if self.kept.len() < self.blocks.len() {
            return Ok(());
        }
        self.guide.make(sources, self.blocks.iter().zip(&self.kept).rev(), watch)
    }

    /// Carries a roof from the outer end to the middle.
    pub(crate) fn sweep(
        &mut self,
        horizon: &Horizon,
        scale: Scale,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        let mut roof = Roof::level(horizon.range(self.direction, 0));
        self.work = Work::default();
        self.first_roofs.clear();
        self.spare.extend(self.kept.drain(..));
        let (mut in_first_roofs, mut in_kept) = (0, 0);
        for index in 0..self.blocks.len() {
            self.first_roofs.push(roof.clone());
            in_first_roofs += roof.line.len();
            let done = index as f64 / self.blocks.len() as f64;
            let room = MOST_CORNERS.saturating_sub(in_first_roofs);
            let watch = &mut || watch(done);
            let roofs = self.sweep_block((horizon, scale), index, &mut roof, room, watch)?;
            in_kept += roofs.corners.capacity();
            self.kept.push_back(roofs);
            while in_kept > self.kept_corners
                && let Some(oldest) = self.kept.pop_front()
            {
                in_kept -= oldest.corners.capacity();
                self.spare = vec![oldest];
            }
        }
        self.middle = roof;
        Ok(())
    }

    /// Takes `roof` through one block, and returns the roofs on the way.
    fn sweep_block(
        &mut self,
        (horizon, scale): (&Horizon, Scale),
        index: usize,
        roof: &mut Roof,
        room: usize,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<RoofList, Halt> {
        let Block { stages, aim, span, tooth, .. } = self.blocks[index].clone();
        let (tolerance, work) = (&Tolerance::new(aim, scale, span, tooth), self.work);
        let mut roofs = self.spare.pop().unwrap_or_default();
        roofs.clear();
        roofs.corners.reserve(room.min(stages.len() * roof.line.len()));
        vectorised(
            #[inline(always)]
            || {
                for done in stages {
                    self.guide.prune(roof, done);
                    roofs.push(roof);
                    let stage = horizon.stage(self.direction, done);
                    let corners = self.stepper.advance(roof, &stage, done, tolerance);
                    if roofs.corners.len() + roof.line.len() > room {
                        return Err(Halt::OutOfMemory);
                    }
                    self.work.add(corners, watch)?;
                }
                Ok(())
            },
        )?;
        self.blocks[index].work = self.work.corners - work.corners;
        Ok(roofs)
    }

    /// Follows the roofs of the last sweep outward, from `energy` in the middle.
    pub(crate) fn walk(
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
        for (index, roofs) in kept.iter().enumerate().rev() {
            self.walk_block(horizon, forgotten + index, roofs, &mut place);
        }
        self.kept = kept;
        for index in (0..forgotten).rev() {
            let done = 1.0 - (index + 1) as f64 / forgotten as f64;
            let (roof, watch) =
                (&mut std::mem::take(&mut self.first_roofs[index]), &mut || watch(done));
            let roofs = self.sweep_block((horizon, scale), index, roof, usize::MAX, watch)?;
            self.walk_block(horizon, index, &roofs, &mut place);
            self.spare.push(roofs);
        }
        Ok(())
    }

    /// Moves `place` back through one block, and notes how far it falls short of the `roofs`.
    fn walk_block(&mut self, horizon: &Horizon, index: usize, roofs: &RoofList, place: &mut Point) {
        let block = &mut self.blocks[index];
        block.error = 0.0;
        for (index, stage) in block.stages.clone().enumerate().rev() {
            let line = roofs.get(index).line;
            let choice = choose(line, &horizon.stage(self.direction, stage), place.energy);
            // The step took this roof's first rate out of the next.
            block.error += place.rate + line[0].rate - (choice.rate + choice.place.rate);
            *place = choice.place;
            self.power.push(choice.power);
        }
    }
}
