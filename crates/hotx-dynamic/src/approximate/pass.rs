//! One pass. It splits the horizon in two, bounds the value function from each end, maximises the
//! sum of the two bounds in the middle, and traces the powers back from there.

use std::f64::consts::{LN_2, LOG2_E};
use std::sync::LazyLock;

use hotx_problem::{Model, Stop};

use crate::approximate::half::Half;
use crate::approximate::horizon::{Direction, Horizon};
use crate::approximate::polyline::rate_at;
use crate::approximate::pruning_bound::{Finding, Sources};
use crate::approximate::refine::{Block, refine};
use crate::approximate::tolerance::Scale;
use crate::approximate::watch::Watcher;
use crate::point::Point;
use crate::state::Halt;

/// With fewer corners than this to compute, a second thread does not pay for its start.
const WORTH_A_THREAD: usize = 20_000;
/// The progress that is reported after the pruning bounds, and after the sweeps.
const PRUNED: f64 = 0.2;
const SWEPT: f64 = 0.8;
/// A pass is pruned only if the bound exceeds the threshold by less than this many mean slot rates.
const MAX_LEAD: f64 = 1.0;

static HAS_SECOND_CORE: LazyLock<bool> =
    LazyLock::new(|| std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1));

/// What a pass found.
#[derive(Clone, Debug, PartialEq)]
pub struct PassResult {
    /// A bound on the optimum, in bit/s/Hz.
    pub bound: f64,
    /// Powers that are feasible up to rounding, with 0 for a slot that harvests. `None` if no
    /// schedule exceeds the threshold.
    pub power: Option<Vec<f64>>,
}

/// An instance, and the memory that passes over it share.
#[derive(Debug)]
pub struct Approximation<'a> {
    horizon: Horizon<'a>,
    forward: Half,
    backward: Half,
    scale: Scale,
    may_spawn: bool,
    /// The greatest threshold so far and the last pass's bound, in nats.
    threshold: f64,
    bound: f64,
}

impl<'a> Approximation<'a> {
    /// Any `prices` give valid bounds; the relaxation's give them fast. If `may_spawn`, a second
    /// thread takes one half, which changes no result.
    pub fn new(model: &'a Model, prices: &'a [f64], may_spawn: bool) -> Self {
        let horizon = Horizon::new(model, prices);
        let forward = Half::new(&horizon, Direction::Forward);
        let backward = Half::new(&horizon, Direction::Backward);
        Self {
            horizon,
            forward,
            backward,
            scale: Scale { rate: 1.0, loss: 1.0, max_loss: 1.0 },
            may_spawn,
            threshold: 0.0,
            bound: f64::INFINITY,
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
            price_bound * LN_2 * self.horizon.stages_per_slot as f64 / self.horizon.len() as f64;
        let loss = (1.0 - rate / price_bound).max(0.0);
        self.scale = Scale { rate: per_slot, loss, max_loss: loss * price_bound * LN_2 };
    }

    /// Sets the next pass to end with about the share `wanted` of the last one's gap. It is made
    /// finer chiefly where the last traceback fell short of its upper bounds.
    pub fn refine(&mut self, wanted: f64) {
        refine(&mut self.blocks().collect::<Vec<_>>(), wanted);
    }

    /// All blocks, in the order of time.
    fn blocks(&mut self) -> impl Iterator<Item = &mut Block> {
        self.forward.blocks.iter_mut().chain(self.backward.blocks.iter_mut().rev())
    }

    /// Runs one pass, and tells `progress` now and then what share of it is done. Schedules that
    /// earn no more than `threshold` are of no interest, so the bound need not fall below it.
    pub fn pass(
        &mut self,
        threshold: f64,
        stop: Stop,
        progress: &mut dyn FnMut(f64),
    ) -> Result<PassResult, Halt> {
        self.threshold = self.threshold.max(threshold * LN_2);
        let findings = self.make_pruning_bounds(stop, &mut |done| progress(PRUNED * done))?;
        if findings.contains(&Finding::Impossible) {
            return Ok(PassResult { bound: bits_above(self.threshold), power: None });
        }
        let best = self.sweep(stop, &mut |done| progress(PRUNED + (SWEPT - PRUNED) * done))?;
        let is_pruned = findings.contains(&Finding::Confined);
        self.bound = if is_pruned { best.rate.max(self.threshold) } else { best.rate };
        let power =
            self.trace_back(best.energy, stop, &mut |done| progress(SWEPT + (1.0 - SWEPT) * done))?;
        Ok(PassResult { bound: bits_above(self.bound), power: Some(power) })
    }

    /// Gives each half a pruning bound, if the last pass came near enough to the threshold.
    fn make_pruning_bounds(
        &mut self,
        stop: Stop,
        progress: &mut dyn FnMut(f64),
    ) -> Result<[Finding; 2], Halt> {
        let Self { scale, threshold, .. } = *self;
        (self.forward.pruning.finding, self.backward.pruning.finding) = Default::default();
        if self.bound - threshold < MAX_LEAD * scale.rate {
            let (forward, backward) = (self.forward.middle.clone(), self.backward.middle.clone());
            let make = |half: &mut Half, horizon: &Horizon, watch: &mut Watcher| {
                let direction = half.direction;
                let middle = if direction == Direction::Forward { &backward } else { &forward };
                half.make_pruning_bound(
                    &Sources { horizon, scale, threshold, direction, middle },
                    watch,
                )
            };
            self.on_both(make, stop, progress)?;
        }
        Ok([self.forward.pruning.finding, self.backward.pruning.finding])
    }

    /// Sweeps both halves, and returns the best battery in the middle with its bound.
    fn sweep(&mut self, stop: Stop, progress: &mut dyn FnMut(f64)) -> Result<Point, Halt> {
        let scale = self.scale;
        self.on_both(|half, horizon, watch| half.sweep(horizon, scale, watch), stop, progress)?;
        let (forward, backward) = (self.forward.middle.view(), self.backward.middle.view());
        let best = meet(forward.line, backward.line);
        Ok(Point::new(best.energy, forward.offset + backward.offset + best.rate))
    }

    /// Traces back both halves from `battery` in the middle, and returns each slot's power.
    fn trace_back(
        &mut self,
        battery: f64,
        stop: Stop,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<f64>, Halt> {
        let scale = self.scale;
        let trace_back = |half: &mut Half, horizon: &Horizon, watch: &mut Watcher| {
            // The forward half holds the battery negated, so that both share one recursion.
            let energy = if half.direction == Direction::Forward { -battery } else { battery };
            half.trace_back(horizon, scale, energy, watch)
        };
        self.on_both(trace_back, stop, progress)?;
        let stages = self.forward.power.iter().rev().chain(&self.backward.power);
        let every = self.horizon.stages_per_slot;
        Ok(stages.skip(every - 1).step_by(every).copied().collect())
    }

    /// The corners that the last sweeps and tracebacks computed.
    fn work(&self) -> usize {
        self.forward.work.corners + self.backward.work.corners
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

/// A bound in nats, as one in bit/s/Hz.
fn bits_above(nats: f64) -> f64 {
    nats * LOG2_E * (1.0 + 16.0 * f64::EPSILON)
}

/// The battery in the middle at which the two upper bounds together are highest, and their sum
/// there.
fn meet(forward: &[Point], backward: &[Point]) -> Point {
    let batteries = forward.iter().map(|c| -c.energy).chain(backward.iter().map(|c| c.energy));
    let sum = |battery: f64| rate_at(forward, -battery) + rate_at(backward, battery);
    let sums = batteries.map(|battery| Point::new(battery, sum(battery)));
    sums.max_by(|a, b| a.rate.total_cmp(&b.rate)).unwrap_or_default()
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::approximate::samples::{line_of, random_slot, seeded};

    #[test]
    fn the_bounds_meet_at_a_corner_of_either() {
        let forward = line_of(&[(-4.0, 0.0), (-1.0, 6.0), (0.0, 6.5)]);
        assert_eq!(meet(&forward, &line_of(&[(0.0, 0.0), (4.0, 4.0)])), Point::new(1.0, 7.0));
        let steep = line_of(&[(0.0, 0.0), (2.0, 8.0), (4.0, 8.0)]);
        assert_eq!(meet(&forward, &steep), Point::new(2.0, 12.0));
    }

    /// A coarse pass, and then a fine one whose threshold is this `share` of the first one's bound.
    fn second_pass(
        count: u64,
        share: f64,
        prepare: impl Fn(&mut Approximation),
    ) -> (PassResult, usize) {
        let slots = seeded(count).map(|mut random| random_slot(&mut random));
        let slots = slots.map(|slot| [slot.floor, slot.cap, slot.income]);
        let (model, prices) = (Model::plain(slots, 1.0, 9.0), vec![0.8; count as usize]);
        let mut bounds = Approximation::new(&model, &prices, false);
        bounds.aim_at(1e-3, count as f64, 1.01 * count as f64);
        let coarse = bounds.pass(0.0, Stop::default(), &mut |_| {}).unwrap();
        bounds.refine(0.01);
        prepare(&mut bounds);
        let found = bounds.pass(share * coarse.bound, Stop::default(), &mut |_| {}).unwrap();
        (found, bounds.work())
    }

    #[test]
    fn neither_threads_nor_short_memory_change_the_result() {
        let plain = second_pass(1200, 0.9995, |_| {});
        assert_eq!(plain, second_pass(1200, 0.9995, |bounds| bounds.may_spawn = true));
        let short = second_pass(1200, 0.9995, |bounds| {
            (bounds.forward.kept_corners, bounds.backward.kept_corners) = (999, 999);
        });
        assert_eq!(plain.0, short.0);
        assert!(short.1 > plain.1, "bounds were computed again");
    }

    #[test]
    fn pruning_bounds_save_work_and_keep_the_best_schedule() {
        let [whole, pruned] = [0.0, 0.998].map(|share| second_pass(60, share, |_| {}));
        let slots = seeded(60).map(|mut random| random_slot(&mut random));
        let rates = slots
            .zip(whole.0.power.unwrap())
            .map(|(slot, power)| (1.0 + power / slot.floor).log2());
        assert!((rates.sum()..whole.0.bound * 1.00001).contains(&pruned.0.bound), "{pruned:?}");
        assert!(10 * pruned.1 < 9 * whole.1, "{} corners against {}", pruned.1, whole.1);
    }

    #[test]
    fn a_threshold_that_nothing_beats_is_the_bound() {
        let [whole, beyond] = [0.0, 1.001].map(|share| second_pass(60, share, |_| {}).0);
        assert!(beyond.power.is_none() && (1.001..1.003).contains(&(beyond.bound / whole.bound)));
    }
}
