//! Piecewise-linear upper bounds on the value function, for slowly changing channels.
//!
//! There thousands of schedules nearly tie, and the exact value function has too many pieces. An
//! upper bound on it is carried through the slots, and is kept short by raising it where that costs
//! little. It bounds the optimum, and a traceback along it gives a schedule. This file runs such
//! passes, each finer than the last and guided by it.

mod block;
mod block_trace;
mod coarsen;
mod convolve;
mod cut;
mod guide;
mod horizon;
mod maximum;
mod pass;
mod polyline;
mod prune;
mod record;
mod refine;
#[cfg(test)]
mod samples;
mod segment;
mod simplify;
mod step;
mod tangents;
mod threads;
mod tolerance;
mod traceback;
mod upper_bound;
mod watch;

use crate::state::{Ending, Halt, SearchState};
pub use pass::{Approximation, PassResult};

/// The first pass aims at the gap asked for, held between these.
const FIRST_AIMS: (f64, f64) = (2.8e-4, 5e-3);
/// Beyond this many slots, a first pass for a gap finer than this would keep the user waiting.
const SLOW_TO_START: (usize, f64) = (200_000, 1e-3);
/// The gap that the pass after the coarsest plans for. It guides the last one.
const GUIDE_GAP: f64 = 3e-5;
/// Finer aims are lost in the upper bounds' rounding.
const FINEST_AIM: f64 = 1e-15;
/// The most that one pass is asked to cut the gap by.
const MAX_REDUCTION: f64 = 1000.0;
/// The shares of the gap asked for that the last pass plans for, and that it steers to if it is
/// long. A near miss costs another pass.
const SAFETY: (f64, f64) = (0.7, 0.85);
/// The greatest share of the last pass's gap that the next may aim at.
const MAX_GAP_SHARE: f64 = 0.31;
/// A pass has stalled if it leaves this share of the gap. Every aim then falls by the cut that
/// the whole needs, and by the second factor too.
const STALL: (f64, f64) = (0.7, 0.5);
/// The share of the gap asked for by which a schedule must beat the best one to be of interest.
const THRESHOLD_SHARE: f64 = 0.98;
/// The fewest slots in each of many segments, and the most segments.
const SEGMENTS: (usize, usize) = (16_384, 64);
/// The passes after which many segments give way to two, whose one cut loses nothing in every
/// other pass.
const PASSES_IN_MANY_SEGMENTS: usize = 4;

/// The upper bounds of one solve.
pub(crate) struct Refinement<'a> {
    bounds: Approximation<'a>,
    prices: &'a [f64],
    price_bound: f64,
    segments: usize,
    threads: usize,
    is_slow_to_start: bool,
    aim: f64,
    passes: usize,
    /// The least gap that the tolerances have left so far.
    least_gap: f64,
    control: AimControl,
}

impl<'a> Refinement<'a> {
    pub(crate) fn new(
        state: &SearchState<'a>,
        prices: &'a [f64],
        price_bound: f64,
        threads: usize,
    ) -> Self {
        Self::in_segments(
            state,
            prices,
            price_bound,
            segments(state.model.len(), state.gap),
            threads,
        )
    }

    fn in_segments(
        state: &SearchState<'a>,
        prices: &'a [f64],
        price_bound: f64,
        segments: usize,
        threads: usize,
    ) -> Self {
        let mut bounds = Approximation::new(state.model, prices, segments, threads);
        let aim = first_aim(state.model.len(), state.gap);
        bounds.aim_at(aim, state.best.rate(), price_bound);
        let is_slow_to_start = is_slow_to_start(state.model.len(), state.gap);
        let (least_gap, control) = (1.0 - state.best.rate() / price_bound, AimControl::default());
        Self {
            bounds,
            prices,
            price_bound,
            segments,
            threads,
            is_slow_to_start,
            aim,
            passes: 0,
            least_gap,
            control,
        }
    }

    /// Runs the first pass ahead of its turn, unless the gap is already as small as it would get
    /// it.
    pub(crate) fn early_pass(&mut self, state: &mut SearchState) -> Option<Ending> {
        if state.best.is_proven(state.bound, self.aim) { None } else { self.next_pass(state) }
    }

    /// Runs a pass and makes the next one finer, unless there is to be none.
    fn next_pass(&mut self, state: &mut SearchState) -> Option<Ending> {
        let (threshold, stop) =
            (state.best.rate() * (1.0 + THRESHOLD_SHARE * state.gap), state.stop);
        let progress = &mut |done| state.report(done, f64::INFINITY);
        let found = match self.bounds.pass(threshold, stop, progress) {
            Ok(found) => found,
            Err(halt) => return Some(Err(halt)),
        };
        self.passes += 1;
        if let Some(power) = found.power {
            state.candidate.power = power;
            state.silence_unpowered();
            state.offer();
        }
        state.close_pass(found.bound).or_else(|| {
            // What is lost at the cuts is no fault of the tolerances.
            let reached = (found.bound - state.best.rate()).min(found.error.abs()) / found.bound;
            self.refine(reached, state.gap);
            self.bounds.rescale(state.best.rate(), self.price_bound);
            (self.aim < FINEST_AIM).then_some(Err(Halt::OutOfDigits))
        })
    }

    /// Sets the aims after a pass that ended at the gap `reached`, above the one `wanted`.
    fn refine(&mut self, reached: f64, wanted: f64) {
        // The coarsest pass gives an early schedule, but is too poor a guide for a fine one.
        let is_too_coarse = self.is_slow_to_start && self.passes == 1;
        let cut = match is_too_coarse {
            true => (GUIDE_GAP / reached).clamp(FIRST_AIMS.0 / FIRST_AIMS.1, MAX_GAP_SHARE),
            false => self.control.next_cut(reached, wanted),
        };
        let was_meant_to_gain = self.passes > 2 || !self.is_slow_to_start;
        if was_meant_to_gain && reached > STALL.0 * self.least_gap {
            self.bounds.refine_after_stall(cut, STALL.1 * cut);
        } else {
            self.bounds.refine(cut);
        }
        let planned = cut * reached;
        self.bounds.steer((planned < wanted).then(|| SAFETY.1 * wanted / planned));
        (self.aim, self.least_gap) = (cut * self.aim, self.least_gap.min(reached));
    }

    pub(crate) fn finish(mut self, state: &mut SearchState<'a>) -> Ending {
        while self.segments <= 2 || self.passes < PASSES_IN_MANY_SEGMENTS {
            if let Some(ending) = self.next_pass(state) {
                return ending;
            }
        }
        drop(self.bounds);
        Self::in_segments(state, self.prices, self.price_bound, 2, self.threads).finish(state)
    }
}

/// The segments that the horizon is cut into. They do not depend on the number of threads.
///
/// A cut from which two sweeps start can lose nearly one slot's rate, so the gap must have room for
/// that. Two segments have no such cut in their first and third pass, which is the last if the gap
/// is wide or the horizon is slow to start.
fn segments(slots: usize, gap: f64) -> usize {
    let gap_in_slots = gap * slots as f64;
    if gap_in_slots < 2.0 && gap < 1e-4 && slots <= SLOW_TO_START.0 {
        return 1;
    }
    let most = ((gap_in_slots / 2.0) as usize).min(slots / SEGMENTS.0);
    1 << most.clamp(2, SEGMENTS.1).ilog2()
}

fn is_slow_to_start(slots: usize, gap: f64) -> bool {
    slots > SLOW_TO_START.0 && gap < SLOW_TO_START.1
}

/// The gap that the first pass aims at.
pub(crate) fn first_aim(slots: usize, gap: f64) -> f64 {
    if is_slow_to_start(slots, gap) { FIRST_AIMS.1 } else { gap.clamp(FIRST_AIMS.0, FIRST_AIMS.1) }
}

/// Chooses how much finer each pass is than the last.
#[derive(Default)]
struct AimControl {
    /// The gap of the last pass, and the cut that followed it.
    last: Option<(f64, f64)>,
}

impl AimControl {
    /// The factor on the aim, after a pass that ended at the gap `reached`, above the one `wanted`.
    fn next_cut(&mut self, reached: f64, wanted: f64) -> f64 {
        let needed = (SAFETY.0 * wanted.max(1e-12) / reached).min(MAX_GAP_SHARE);
        let passes = (-needed.ln() / MAX_REDUCTION.ln()).ceil();
        // The gap falls as some power of the aim, which the last two passes show.
        let seen = self.last.map(|(gap, cut)| (reached / gap).ln() / cut.ln());
        let power =
            seen.filter(|power| !power.is_nan()).map_or(0.95, |power| power.clamp(0.8, 1.0));
        let cut = needed.powf(1.0 / (passes * power)).max(2.0 / MAX_REDUCTION);
        self.last = Some((reached, cut));
        cut
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_way_to_a_fine_gap_begins_with_the_coarsest_pass() {
        assert_eq!(first_aim(1_000_000, 1e-6), FIRST_AIMS.1);
        assert_eq!(first_aim(1_000_000, 1e-3), 1e-3);
        assert_eq!(first_aim(10_000, 1e-6), FIRST_AIMS.0);
    }

    #[test]
    fn a_wider_gap_has_room_for_more_cuts() {
        assert_eq!([1e-3, 1e-5, 1e-6].map(|gap| segments(1_000_000, gap)), [32, 4, 2]);
        assert_eq!([1e-3, 1e-5].map(|gap| segments(10_000, gap)), [2, 1]);
    }

    #[test]
    fn a_gap_that_falls_slowly_is_met_with_deeper_cuts() {
        let second_cut = |first_gap: f64| {
            let mut control = AimControl::default();
            assert!((0.002..0.1).contains(&control.next_cut(first_gap, 1e-6)));
            control.next_cut(3.5e-6, 1e-6)
        };
        assert!((second_cut(2e-3) - 0.2).abs() < 1e-12);
        assert!(second_cut(1e-5) < 0.14);
    }
}
