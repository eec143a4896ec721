//! One pass: both halves swept, joined in the middle, and walked.

use std::f64::consts::{LN_2, LOG2_E};
use std::sync::LazyLock;

use hotx_problem::{Slots, Stop};

use crate::half::{Half, Halt, Watcher};
use crate::horizon::{Direction, Horizon};
use crate::polyline::{Point, rate_at};
use crate::refine::{Block, refine};
use crate::tolerance::Scale;

/// With fewer corners than this to compute, a second thread does not pay for its start.
const WORTH_A_THREAD: usize = 20_000;
/// The share of a pass's time that its sweeps take, roughly.
const SWEEP_SHARE: f64 = 0.8;

static HAS_SECOND_CORE: LazyLock<bool> =
    LazyLock::new(|| std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1));

/// What a pass found.
#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    /// A bound on the optimum, in bit/s/Hz.
    pub bound: f64,
    /// A schedule that is feasible but for rounding. Slots that send nothing harvest.
    pub power: Vec<f64>,
}

/// An instance, and the memory that passes over it share.
#[derive(Debug)]
pub struct Roofs<'a> {
    horizon: Horizon<'a>,
    forward: Half,
    backward: Half,
    scale: Scale,
    may_spawn: bool,
}

impl<'a> Roofs<'a> {
    /// Any `prices` give valid bounds; the relaxation's give them fast. If `may_spawn`, a second
    /// thread takes one half, which changes no result.
    pub fn new(slots: &'a Slots, prices: &'a [f64], may_spawn: bool) -> Self {
        let horizon = Horizon::new(slots, prices);
        let forward = Half::new(&horizon, Direction::Forward);
        let backward = Half::new(&horizon, Direction::Backward);
        Self {
            horizon,
            forward,
            backward,
            scale: Scale { rate: 1.0, loss: 1.0, most_loss: 1.0 },
            may_spawn,
        }
    }

    /// Sets the next pass to end near the relative `gap`, given the best `rate` known and the price
    /// bound, which is above 0.
    pub fn aim_at(&mut self, gap: f64, rate: f64, price_bound: f64) {
        self.rescale(rate, price_bound);
        self.blocks().for_each(|block| block.aim = gap);
    }

    /// Tells the passes to come of a better `rate`.
    pub fn rescale(&mut self, rate: f64, price_bound: f64) {
        let per_slot =
            price_bound * LN_2 * self.horizon.stages_a_slot as f64 / self.horizon.len() as f64;
        let loss = (1.0 - rate / price_bound).max(0.0);
        self.scale = Scale { rate: per_slot, loss, most_loss: loss * price_bound * LN_2 };
    }

    /// Sets the next pass to end with about the share `wanted` of the last one's gap. It is made
    /// finer chiefly where the last walk fell short of its roofs.
    pub fn refine(&mut self, wanted: f64) {
        refine(&mut self.blocks().collect::<Vec<_>>(), wanted);
    }

    /// All blocks, in the order of time.
    fn blocks(&mut self) -> impl Iterator<Item = &mut Block> {
        self.forward.blocks.iter_mut().chain(self.backward.blocks.iter_mut().rev())
    }

    /// Runs one pass, and tells `progress` now and then what share of it is done.
    pub fn pass(&mut self, stop: Stop, progress: &mut dyn FnMut(f64)) -> Result<Found, Halt> {
        let scale = self.scale;
        let sweep = |half: &mut Half, horizon: &Horizon, watch: &mut Watcher| {
            half.sweep(horizon, scale, watch)
        };
        self.on_both(sweep, stop, &mut |done| progress(SWEEP_SHARE * done))?;

        let best = meet(&self.forward.roof, &self.backward.roof);
        let nats = self.forward.offset.value() + self.backward.offset.value() + best.rate;

        let walk = |half: &mut Half, horizon: &Horizon, watch: &mut Watcher| {
            let sign = if half.direction == Direction::Forward { -1.0 } else { 1.0 };
            half.walk(horizon, scale, sign * best.energy, watch)
        };
        self.on_both(walk, stop, &mut |done| progress(SWEEP_SHARE + (1.0 - SWEEP_SHARE) * done))?;
        let stages = self.forward.power.iter().rev().chain(&self.backward.power);
        let every = self.horizon.stages_a_slot;
        let power = stages.skip(every - 1).step_by(every).copied().collect();
        Ok(Found { bound: nats * LOG2_E * (1.0 + 16.0 * f64::EPSILON), power })
    }

    /// The corners that the last sweeps and walks computed.
    fn work(&self) -> usize {
        self.forward.work + self.backward.work
    }

    /// Does `job` on both halves, side by side if that is allowed and worth while.
    fn on_both(
        &mut self,
        job: impl Fn(&mut Half, &Horizon, &mut Watcher) -> Result<(), Halt> + Sync,
        stop: Stop,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(), Halt> {
        let is_long = self.work().max(20 * self.horizon.len()) > WORTH_A_THREAD;
        let Self { horizon, forward, backward, may_spawn, .. } = self;
        let mut here = |half: &mut Half, from: f64, share: f64| {
            job(half, horizon, &mut |done| {
                progress(from + share * done);
                !stop.is_due()
            })
        };
        let side_by_side = (*may_spawn && is_long && *HAS_SECOND_CORE).then(|| {
            std::thread::scope(|scope| {
                let there = || job(backward, horizon, &mut |_| !stop.is_due());
                let other = std::thread::Builder::new().spawn_scoped(scope, there).ok()?;
                let own = here(forward, 0.0, 1.0);
                Some(own.and(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
            })
        });
        side_by_side.flatten().unwrap_or_else(|| {
            here(forward, 0.0, 0.5)?;
            here(backward, 0.5, 0.5)
        })
    }
}

/// The battery in the middle at which the two roofs together are highest, and their sum there.
fn meet(forward: &[Point], backward: &[Point]) -> Point {
    let batteries = forward.iter().map(|c| -c.energy).chain(backward.iter().map(|c| c.energy));
    let sum = |battery: f64| rate_at(forward, -battery) + rate_at(backward, battery);
    let sums = batteries.map(|battery| Point::new(battery, sum(battery)));
    sums.max_by(|a, b| a.rate.total_cmp(&b.rate)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use hotx_problem::prelude::*;

    use super::*;
    use crate::samples::{line_of, random_slot, seeded};

    #[test]
    fn the_roofs_meet_at_a_corner_of_either() {
        let forward = line_of(&[(-4.0, 0.0), (-1.0, 6.0), (0.0, 6.5)]);
        assert_eq!(meet(&forward, &line_of(&[(0.0, 0.0), (4.0, 4.0)])), Point::new(1.0, 7.0));
        let steep = line_of(&[(0.0, 0.0), (2.0, 8.0), (4.0, 8.0)]);
        assert_eq!(meet(&forward, &steep), Point::new(2.0, 12.0));
    }

    #[test]
    fn neither_threads_nor_short_memory_change_the_result() {
        let slots = seeded(1200).map(|mut random| random_slot(&mut random)).collect();
        let (slots, prices) = (Slots::new(slots, 1.0, 9.0), vec![0.8; 1200]);
        let found = |may_spawn: bool, kept_corners: usize| {
            let mut roofs = Roofs::new(&slots, &prices, may_spawn);
            (roofs.forward.kept_corners, roofs.backward.kept_corners) =
                (kept_corners, kept_corners);
            roofs.aim_at(1e-3, 1000.0, 1010.0);
            let found = roofs.pass(Stop::default(), &mut |_| {});
            (found.unwrap(), roofs.work())
        };
        let (plain, threaded, short) =
            (found(false, 1 << 30), found(true, 1 << 30), found(false, 999));
        assert_eq!(plain, threaded);
        assert_eq!(plain.0, short.0);
        assert!(short.1 > plain.1, "roofs were computed again");
    }
}
