//! One half of the horizon: swept from its outer end to the middle, and then walked back.
//!
//! The walk needs every roof of the sweep. They are kept in blocks, the latest ones whole, and the
//! others as their first roof alone, from which the walk computes the rest again.

use std::collections::VecDeque;

use hotx_problem::numeric::{Sum, vectorised};

use crate::horizon::{Direction, Horizon};
use crate::polyline::{Point, rate_at};
use crate::refine::Block;
use crate::step::Stepper;
use crate::tolerance::{Scale, Tolerance};
use crate::walk::choose;

/// The corners that whole blocks may hold: 224 MB.
const KEPT_CORNERS: usize = 14 << 20;
/// The corners that one block and all first roofs may hold: 256 MB.
const MOST_CORNERS: usize = 16 << 20;
/// Corners between calls to the watcher.
const STRIDE: usize = 1 << 16;

/// Why a pass gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// The time limit or an interrupt came.
    Stopped,
    /// The roofs have too many corners to keep.
    OutOfMemory,
}

/// Called with the share of the work done; false stops it.
pub(crate) type Watcher<'a> = dyn FnMut(f64) -> bool + 'a;

/// The roofs before each of a run of stages, end to end.
#[derive(Debug, Default)]
struct BlockRoofs {
    corners: Vec<Point>,
    starts: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Half {
    pub(crate) direction: Direction,
    pub(crate) blocks: Vec<Block>,
    stepper: Stepper,
    /// The latest roof, which is a bound once `offset` is added to it.
    pub(crate) roof: Vec<Point>,
    pub(crate) offset: Sum,
    first_roofs: Vec<Vec<Point>>,
    /// The latest blocks, in order.
    kept: VecDeque<BlockRoofs>,
    pub(crate) kept_corners: usize,
    /// Blocks that are held for their memory.
    spare: Vec<BlockRoofs>,
    /// All the corners that the last sweep and walk have computed.
    pub(crate) work: usize,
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
            stepper: Stepper::default(),
            roof: Vec::new(),
            offset: Sum::default(),
            first_roofs: Vec::new(),
            kept: VecDeque::new(),
            kept_corners: KEPT_CORNERS,
            spare: Vec::new(),
            work: 0,
            power: Vec::new(),
        }
    }

    /// Carries a roof from the outer end, where nothing is earned, to the middle.
    pub(crate) fn sweep(
        &mut self,
        horizon: &Horizon,
        scale: Scale,
        watch: &mut Watcher,
    ) -> Result<(), Halt> {
        let range = horizon.range(self.direction, 0);
        self.roof = vec![Point::new(range.least, 0.0), Point::new(range.most, 0.0)];
        (self.offset, self.work) = (Sum::default(), 0);
        self.first_roofs.clear();
        self.spare.extend(self.kept.drain(..));
        let (mut in_first_roofs, mut in_kept) = (0, 0);
        for index in 0..self.blocks.len() {
            self.first_roofs.push(self.roof.clone());
            in_first_roofs += self.roof.len();
            let done = index as f64 / self.blocks.len() as f64;
            let room = MOST_CORNERS.saturating_sub(in_first_roofs);
            let block = self.sweep_block(horizon, index, scale, room, &mut || watch(done))?;
            in_kept += block.corners.capacity();
            self.kept.push_back(block);
            while in_kept > self.kept_corners
                && let Some(oldest) = self.kept.pop_front()
            {
                in_kept -= oldest.corners.capacity();
                self.spare = vec![oldest];
            }
        }
        Ok(())
    }

    /// Takes the roof through one block, and returns the roofs on the way.
    fn sweep_block(
        &mut self,
        horizon: &Horizon,
        index: usize,
        scale: Scale,
        room: usize,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<BlockRoofs, Halt> {
        let Block { stages, aim, span, tooth, .. } = self.blocks[index].clone();
        let (tolerance, work) = (&Tolerance::new(aim, scale, span, tooth), self.work);
        let mut block = self.spare.pop().unwrap_or_default();
        block.corners.clear();
        block.starts.clear();
        block.corners.reserve(room.min(stages.len() * self.roof.len()));
        vectorised(
            #[inline(always)]
            || {
                for done in stages {
                    block.starts.push(block.corners.len());
                    block.corners.extend_from_slice(&self.roof);
                    let stage = horizon.stage(self.direction, done);
                    self.offset.add(self.stepper.step(&mut self.roof, &stage, done, tolerance));
                    let before = self.work;
                    self.work += self.roof.len() + self.stepper.tangents();
                    if block.corners.len() + self.roof.len() > room {
                        return Err(Halt::OutOfMemory);
                    }
                    if before / STRIDE < self.work / STRIDE && !watch() {
                        return Err(Halt::Stopped);
                    }
                }
                Ok(())
            },
        )?;
        self.blocks[index].work = self.work - work;
        Ok(block)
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
        let mut place = Point::new(energy, rate_at(&self.roof, energy));
        for index in (0..self.blocks.len()).rev() {
            let done = 1.0 - index as f64 / self.blocks.len() as f64;
            self.roof = self.first_roofs.pop().unwrap_or_default();
            let block = match self.kept.pop_back() {
                Some(block) => block,
                None => {
                    let watch = &mut || watch(done);
                    self.sweep_block(horizon, index, scale, usize::MAX, watch)?
                }
            };
            let (mut corners, mut error) = (&block.corners[..], 0.0);
            for (stage, &start) in self.blocks[index].stages.clone().zip(&block.starts).rev() {
                let roof;
                (corners, roof) = corners.split_at(start);
                let choice = choose(roof, &horizon.stage(self.direction, stage), place.energy);
                // The step took this roof's first rate out of the next.
                error += place.rate + roof[0].rate - (choice.rate + choice.place.rate);
                place = choice.place;
                self.power.push(choice.power);
            }
            self.blocks[index].error = error;
            self.spare.push(block);
        }
        Ok(())
    }
}
