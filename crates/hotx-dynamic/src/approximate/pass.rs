//! One pass. It sweeps every segment of the horizon, the opposite way to its neighbours and to the
//! last pass. Where two sweeps meet, their best sum adds to the bound, and the tracebacks begin.

use std::f64::consts::{LN_2, LOG2_E};

use hotx_problem::{Model, Stop};

use crate::approximate::block::Block;
use crate::approximate::cut::{meet, starts};
use crate::approximate::horizon::{Direction, Horizon, ROUNDING};
use crate::approximate::refine::{refine, remembered_errors};
use crate::approximate::segment::Segment;
use crate::approximate::threads::for_each;
use crate::approximate::tolerance::Scale;
use crate::approximate::upper_bound::UpperBound;
use crate::approximate::watch::Watcher;
use crate::point::Point;
use crate::state::Halt;

/// With fewer corners than this to compute, a second thread does not pay for its start.
const WORTH_A_THREAD: usize = 20_000;
/// The progress that is reported after the sweeps.
const SWEPT: f64 = 0.9;
/// What is added to every margin, in mean slot rates.
const LEAST_MARGIN: f64 = 0.012;
/// The *lead* is how far the bound exceeds the threshold. Pruning keeps all levels that lag by less,
/// but never misleads the traceback. It begins at this many mean margins, or mean slot rates.
const PRUNING_LEAD: (f64, f64) = (3.0, 0.16);
/// A pass guides the next one if that is to cut its error to less than this share.
const MUCH_FINER: f64 = 0.1;

/// What a pass found.
#[derive(Clone, Debug, PartialEq)]
pub struct PassResult {
    /// A bound on the optimum, in bit/s/Hz.
    pub bound: f64,
    /// The part of the bound that is due to the tolerances, and not to the cuts.
    pub error: f64,
    /// The powers, with 0 for a slot that harvests. They may need more energy than there is after
    /// a cut. `None` if no schedule exceeds the threshold.
    pub power: Option<Vec<f64>>,
}

/// An instance, and the memory that passes over it share.
#[derive(Debug)]
pub struct Approximation<'a> {
    horizon: Horizon<'a>,
    /// In the order of time.
    segments: Vec<Segment>,
    scale: Scale,
    threads: usize,
    /// The greatest threshold so far and the last pass's bound, in nats.
    threshold: f64,
    bound: f64,
    /// Whether the next pass must prune, and whether a pass has.
    wants_pruning: bool,
    is_pruned: bool,
    /// Whether the next pass needs a better guide than the last one had.
    wants_new_guide: bool,
}

impl<'a> Approximation<'a> {
    /// Any `prices` and any number of `segments` give valid bounds; the relaxation's prices give
    /// them fast. The number of `threads` changes no result.
    pub fn new(model: &'a Model, prices: &'a [f64], segments: usize, threads: usize) -> Self {
        let horizon = Horizon::new(model, prices);
        let segments = (0..segments).map(|place| Segment::new(&horizon, place, segments)).collect();
        Self {
            horizon,
            segments,
            scale: Scale { rate: 1.0, loss: 1.0, max_loss: 1.0 },
            threads,
            threshold: 0.0,
            bound: f64::INFINITY,
            wants_pruning: false,
            is_pruned: false,
            wants_new_guide: true,
        }
    }

    /// Sets the next pass to end near the relative `gap`, given the best `rate` known and the price
    /// bound, which is above 0.
    pub fn aim_at(&mut self, gap: f64, rate: f64, price_bound: f64) {
        self.rescale(rate, price_bound);
        self.blocks().iter_mut().for_each(|block| block.aim = gap);
    }

    /// Tells the passes to come of a better `rate`.
    pub fn rescale(&mut self, rate: f64, price_bound: f64) {
        let per_slot =
            price_bound * LN_2 * self.horizon.stages_per_slot as f64 / self.horizon.len() as f64;
        let loss = (1.0 - rate / price_bound).max(0.0);
        self.scale = Scale { rate: per_slot, loss, max_loss: loss * price_bound * LN_2 };
    }

    /// Sets the next pass to end with about the share `wanted` of the last one's error. It is made
    /// finer chiefly where the last traceback fell short of its upper bounds.
    pub fn refine(&mut self, wanted: f64) {
        refine(&mut self.blocks(), wanted, 1.0);
        let has_guide = self.blocks().iter().any(|block| !block.guide.is_empty());
        // A pass that starts from the first cut loses something there, so it is not repeated.
        let was_outward =
            self.segments.len() > 1 && self.segments[0].direction == Direction::Backward;
        self.wants_new_guide = !has_guide || was_outward || wanted < MUCH_FINER;
    }

    /// The same after a pass that gained little. Its traceback then shows little of where the
    /// errors arose, so no aim is multiplied by more than `everywhere`, and all passes prune.
    pub fn refine_after_stall(&mut self, wanted: f64, everywhere: f64) {
        refine(&mut self.blocks(), wanted, everywhere);
        self.wants_pruning = true;
    }

    /// Lets the next pass correct its aims as it goes, towards `factor` times the error planned.
    pub fn steer(&mut self, factor: Option<f64>) {
        for segment in &mut self.segments {
            let planned: f64 = segment.blocks.iter().map(|block| block.planned_error).sum();
            segment.allowed_error = factor.map(|factor| factor * planned);
        }
    }

    /// All blocks, in the order of time.
    fn blocks(&mut self) -> Vec<&mut Block> {
        let mut blocks: Vec<_> = self.segments.iter_mut().flat_map(|s| &mut s.blocks).collect();
        blocks.sort_by_key(|block| block.stages.start);
        blocks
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
        if self.bound > self.threshold {
            if self.bound.is_finite() {
                self.prepare_guidance();
            }
            self.sweep(stop, &mut |done| progress(SWEPT * done))?;
        }
        if self.bound <= self.threshold {
            return Ok(PassResult { bound: bits_above(self.threshold), error: 0.0, power: None });
        }
        let power = self.trace_back(stop, &mut |done| progress(SWEPT + (1.0 - SWEPT) * done))?;
        let error = LOG2_E * self.blocks().iter().map(|block| block.error).sum::<f64>();
        Ok(PassResult { bound: bits_above(self.bound), error, power: Some(power) })
    }

    /// Chooses between pruning and coarsening, and sets the margins and the guides.
    fn prepare_guidance(&mut self) {
        let (stages_per_slot, rate) = (self.horizon.stages_per_slot, self.scale.rate);
        let lead = self.bound * (1.0 + ROUNDING) - self.threshold;
        let errors = remembered_errors(&self.blocks(), stages_per_slot);
        let mean_error = errors.iter().sum::<f64>() / errors.len() as f64;
        self.wants_pruning |= lead < (PRUNING_LEAD.0 * mean_error).max(PRUNING_LEAD.1 * rate);
        let turns = self.wants_pruning || self.wants_new_guide;
        // The longer the horizon, the greater the worst misjudgement on it.
        let caution = (self.horizon.len() as f64 / 1e4).powf(0.15).max(1.0);
        for (block, error) in self.blocks().into_iter().zip(errors) {
            block.margin = caution * error + if turns { LEAST_MARGIN * rate } else { block.margin };
        }
        if turns {
            self.turn(lead);
        }
    }

    /// Turns every segment round, so that it starts where it last ended.
    fn turn(&mut self, lead: f64) {
        let at_end = |segment: &Segment| segment.price_at_end(&self.horizon);
        let mut next_starts: Vec<_> = self.segments.iter().map(at_end).collect();
        for (index, pair) in self.segments.windows(2).enumerate() {
            if pair[0].direction == Direction::Forward {
                [next_starts[index], next_starts[index + 1]] =
                    starts(&pair[0].end.line, &pair[1].end.line, self.is_pruned.then_some(lead));
            }
        }
        // The sum of the segments' best rates is a bound. A schedule that falls behind one of them
        // by that sum's lead does not beat the threshold.
        let best_rate = |(segment, start): (&Segment, &UpperBound)| {
            meet(segment.end.view(), start.view()).rate + ROUNDING * start.view().size()
        };
        let rates: Vec<_> = self.segments.iter().zip(&next_starts).map(best_rate).collect();
        let lead = sum_above(&rates) - self.threshold;
        self.is_pruned = self.wants_pruning;
        for ((segment, start), rate) in self.segments.iter_mut().zip(next_starts).zip(rates) {
            segment.turn(start, self.is_pruned.then_some(rate - lead));
        }
    }

    /// Sweeps every segment, and sets the bound.
    fn sweep(&mut self, stop: Stop, progress: &mut dyn FnMut(f64)) -> Result<(), Halt> {
        let scale = self.scale;
        let sweep = |segment: &mut Segment, horizon: &Horizon, watch: &mut Watcher| {
            segment.sweep(horizon, scale, watch)
        };
        if self.on_each(sweep, stop, progress)?.contains(&false) {
            self.bound = self.threshold;
            return Ok(());
        }
        let mut rates = Vec::new();
        for index in 0..self.segments.len() {
            let (best, is_counted) = self.meeting(index);
            self.segments[index].best_end = best.energy;
            rates.extend(is_counted.then_some(best.rate));
        }
        self.bound = sum_above(&rates);
        Ok(())
    }

    /// The best energy and sum where a segment's sweep ends, and whether the sum is its own to
    /// count. Of two segments that meet, the earlier one counts it.
    fn meeting(&self, index: usize) -> (Point, bool) {
        let segment = &self.segments[index];
        let neighbour = match segment.direction {
            Direction::Forward => self.segments.get(index + 1),
            Direction::Backward if index > 0 => {
                let (best, _) = self.meeting(index - 1);
                return (Point::new(-best.energy, best.rate), false);
            }
            Direction::Backward => None,
        };
        let outer = segment.price_at_end(&self.horizon);
        (meet(segment.end.view(), neighbour.map_or(&outer, |next| &next.end).view()), true)
    }

    /// Traces back every segment, and returns each slot's power.
    fn trace_back(&mut self, stop: Stop, progress: &mut dyn FnMut(f64)) -> Result<Vec<f64>, Halt> {
        let scale = self.scale;
        let trace_back = |segment: &mut Segment, horizon: &Horizon, watch: &mut Watcher| {
            segment.trace_back(horizon, scale, watch)
        };
        let stages = self.on_each(trace_back, stop, progress)?.into_iter().flatten();
        let every = self.horizon.stages_per_slot;
        Ok(stages.skip(every - 1).step_by(every).collect())
    }

    /// The corners that the last sweeps and tracebacks computed.
    fn work(&self) -> usize {
        self.segments.iter().map(|segment| segment.work.corners).sum()
    }

    /// Does `job` on every segment, side by side if that is allowed and worth while.
    fn on_each<T: Send>(
        &mut self,
        job: impl Fn(&mut Segment, &Horizon, &mut Watcher) -> Result<T, Halt> + Sync,
        stop: Stop,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<T>, Halt> {
        let is_long = self.work().max(20 * self.horizon.len()) > WORTH_A_THREAD;
        let (horizon, threads) = (&self.horizon, if is_long { self.threads } else { 1 });
        let job = |segment: &mut Segment, watch: &mut Watcher| job(segment, horizon, watch);
        for_each(&mut self.segments, threads, job, stop, progress)
    }
}

/// The sum of `rates`, rounded up.
fn sum_above(rates: &[f64]) -> f64 {
    let size: f64 = rates.iter().map(|rate| rate.abs()).sum();
    rates.iter().sum::<f64>() + 2.0 * f64::EPSILON * rates.len() as f64 * size
}

/// A bound in nats, as one in bit/s/Hz.
fn bits_above(nats: f64) -> f64 {
    nats * LOG2_E * (1.0 + 16.0 * f64::EPSILON)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_pcg::Pcg64;

    use super::*;
    use crate::approximate::samples::seeded;

    struct Outcome {
        bound: f64,
        /// What the powers earn, if there are any.
        rate: Option<f64>,
        work: usize,
    }

    /// A coarse pass over 1,200 like slots, and then a fine one whose threshold is this `share` of the
    /// first one's bound.
    fn second_pass(segments: usize, share: f64, prepare: impl Fn(&mut Approximation)) -> Outcome {
        let slot = |mut random: Pcg64| [2.0, 1.0, 0.9].map(|x| x * random.random_range(0.9..1.1));
        let slots: Vec<_> = seeded(1200).map(slot).collect();
        let model = Model::plain(slots.clone(), 1.0, 9.0);
        let prices = hotx_water::Water::default().relax(&model, Stop::default()).unwrap().prices();
        let mut bounds = Approximation::new(&model, &prices, segments, 1);
        let price_bound = model.price_bound(&prices);
        bounds.aim_at(2e-4, 0.99 * price_bound, price_bound);
        let coarse = bounds.pass(0.0, Stop::default(), &mut |_| {}).unwrap();
        bounds.refine(0.01);
        prepare(&mut bounds);
        let found = bounds.pass(share * coarse.bound, Stop::default(), &mut |_| {}).unwrap();
        assert!(found.bound < coarse.bound * share.max(1.0) * (1.0 + 1e-12) || segments > 1);
        let earned = |power: Vec<f64>| {
            slots.iter().zip(power).map(|(slot, power)| (1.0 + power / slot[0]).log2()).sum()
        };
        Outcome { bound: found.bound, rate: found.power.map(earned), work: bounds.work() }
    }

    #[test]
    fn threads_change_nothing() {
        let [one, many] = [1, 4].map(|threads| second_pass(6, 0.0, |b| b.threads = threads));
        assert_eq!((one.bound, one.rate), (many.bound, many.rate));
    }

    #[test]
    fn with_no_memory_the_traceback_works_from_the_checkpoints() {
        let [short, plain] = [0, usize::MAX]
            .map(|corners| second_pass(1, 0.0, |b| b.segments[0].record.max_corners = corners));
        assert!(short.bound == plain.bound && short.work > plain.work);
        assert!((0.0..1e-5).contains(&(1.0 - short.rate.unwrap() / short.bound)));
    }

    #[test]
    fn a_guide_saves_work_and_keeps_the_best_schedule() {
        let unguided = second_pass(1, 0.0, |b| b.wants_pruning = true);
        for guided in [0.0, 0.9998].map(|share| second_pass(1, share, |_| {})) {
            assert!((unguided.rate.unwrap()..unguided.bound * 1.00001).contains(&guided.bound));
            assert!(10 * guided.work < 9 * unguided.work, "{}, {}", guided.work, unguided.work);
        }
    }

    #[test]
    fn cuts_keep_the_bound_valid_and_lose_little() {
        let whole = second_pass(1, 0.0, |_| {});
        for segments in [2, 3, 8] {
            let bound = second_pass(segments, 0.0, |_| {}).bound;
            assert!((whole.rate.unwrap()..whole.bound * 1.001).contains(&bound), "{segments}");
        }
    }

    #[test]
    fn a_threshold_that_nothing_beats_is_the_bound() {
        let [whole, beyond] = [0.0, 1.001].map(|share| second_pass(1, share, |_| {}));
        assert!(beyond.rate.is_none() && (1.001..1.003).contains(&(beyond.bound / whole.bound)));
    }
}
