//! Piecewise-linear upper bounds on the value function, for slowly changing channels.
//!
//! There thousands of schedules nearly tie, and the exact value function has too many pieces. An
//! upper bound on it is carried through the slots from both ends, and is kept short by raising it
//! where that costs little. Where the two bounds meet they bound the optimum, and a traceback along
//! them gives a schedule. This file runs such passes, each finer than the last.

mod convolve;
mod half;
mod horizon;
mod maximum;
mod pass;
mod polyline;
mod prune;
mod pruning_bound;
mod refine;
#[cfg(test)]
mod samples;
mod simplify;
mod step;
mod tangents;
mod tolerance;
mod traceback;
mod upper_bound;
mod watch;

use crate::state::{Ending, Halt, SearchState};
pub use pass::{Approximation, PassResult};

/// The first pass aims at the gap asked for, held between these.
const FIRST_AIMS: (f64, f64) = (2e-4, 5e-3);
/// Beyond this many slots, a first pass for a gap finer than this would keep the user waiting.
const SLOW_TO_START: (usize, f64) = (200_000, 1e-3);
/// Finer aims are lost in the upper bounds' rounding.
const FINEST_AIM: f64 = 1e-15;
/// The most that one pass is asked to cut the gap by. A pass that is stopped gives nothing, so
/// where passes take seconds it is asked for less, until the gap is under `GOOD_GAP`.
const MAX_REDUCTION: f64 = 500.0;
const LONG_HORIZON_REDUCTION: f64 = 20.0;
const GOOD_GAP: f64 = 3e-4;
/// The share of the gap asked for that the last pass aims at, since a near miss costs another.
const SAFETY: f64 = 0.6;
/// The greatest share of the last pass's gap that the next may aim at.
const MAX_GAP_SHARE: f64 = 0.37;
/// The share of the gap asked for by which a schedule must beat the best one to be of interest.
const THRESHOLD_SHARE: f64 = 0.98;

/// The upper bounds of one solve.
pub(crate) struct Refinement<'a> {
    bounds: Approximation<'a>,
    price_bound: f64,
    aim: f64,
    control: AimControl,
}

impl<'a> Refinement<'a> {
    pub(crate) fn new(
        state: &SearchState<'a>,
        prices: &'a [f64],
        price_bound: f64,
        may_spawn: bool,
    ) -> Self {
        let mut bounds = Approximation::new(state.model, prices, may_spawn);
        let aim = first_aim(state.model.len(), state.gap);
        bounds.aim_at(aim, state.best.rate(), price_bound);
        let max_reduction = if state.is_long() { LONG_HORIZON_REDUCTION } else { MAX_REDUCTION };
        Self { bounds, price_bound, aim, control: AimControl { max_reduction, last: None } }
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
        if let Some(power) = found.power {
            state.candidate.power = power;
            state.silence_unpowered();
            state.offer();
        }
        state.close_pass(found.bound).or_else(|| {
            let cut = self.control.next_cut(1.0 - state.best.rate() / found.bound, state.gap);
            self.aim *= cut;
            self.bounds.refine(cut);
            self.bounds.rescale(state.best.rate(), self.price_bound);
            (self.aim < FINEST_AIM).then_some(Err(Halt::OutOfDigits))
        })
    }

    pub(crate) fn finish(mut self, state: &mut SearchState) -> Ending {
        loop {
            if let Some(ending) = self.next_pass(state) {
                return ending;
            }
        }
    }
}

fn first_aim(slots: usize, gap: f64) -> f64 {
    let is_slow_to_start = slots > SLOW_TO_START.0 && gap < SLOW_TO_START.1;
    if is_slow_to_start { FIRST_AIMS.1 } else { gap.clamp(FIRST_AIMS.0, FIRST_AIMS.1) }
}

/// Chooses how much finer each pass is than the last.
struct AimControl {
    max_reduction: f64,
    /// The gap of the last pass, and the cut that followed it.
    last: Option<(f64, f64)>,
}

impl AimControl {
    /// The factor on the aim, after a pass that ended at the gap `reached`, above the one `wanted`.
    fn next_cut(&mut self, reached: f64, wanted: f64) -> f64 {
        let needed = (SAFETY * wanted.max(1e-12) / reached).min(MAX_GAP_SHARE);
        let max_reduction = if reached < GOOD_GAP { MAX_REDUCTION } else { self.max_reduction };
        let passes = (-needed.ln() / max_reduction.ln()).ceil();
        // The gap falls as some power of the aim, which the last two passes show.
        let seen = self.last.map(|(gap, cut)| (reached / gap).ln() / cut.ln());
        let power =
            seen.filter(|power| !power.is_nan()).map_or(0.95, |power| power.clamp(0.4, 1.0));
        let cut = needed.powf(1.0 / (passes * power)).max(0.005);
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
    fn a_gap_that_falls_slowly_is_met_with_deeper_cuts() {
        let second_cut = |first_gap: f64| {
            let mut control = AimControl { max_reduction: MAX_REDUCTION, last: None };
            assert!((0.005..0.1).contains(&control.next_cut(first_gap, 1e-6)));
            control.next_cut(2e-6, 1e-6)
        };
        assert!((second_cut(1e-3) - SAFETY / 2.0).abs() < 1e-12);
        assert!(second_cut(1e-5) < 0.11);
    }
}
