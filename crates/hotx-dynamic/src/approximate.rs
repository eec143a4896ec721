//! Passes with roofs, each finer than the last.

use hotx_roof::{Halt, Roofs};

use crate::proof::{Ending, Proof};

/// The first pass aims at the gap asked for, held between these.
const FIRST_AIMS: (f64, f64) = (2e-4, 5e-3);
/// Beyond this many slots, a first pass for a gap finer than this would keep the user waiting.
const SLOW_TO_START: (usize, f64) = (200_000, 1e-3);
/// Finer aims are lost in the roofs' rounding.
const FINEST_AIM: f64 = 1e-15;
/// The most that one pass is asked to cut the gap by. A pass that is stopped gives nothing, so
/// where passes take seconds the strides are shorter.
const LONGEST_STRIDE: f64 = 500.0;
const STEADY_STRIDE: f64 = 20.0;
/// The share of the gap asked for that the last pass aims at, since a near miss costs another.
const SAFETY: f64 = 0.6;
/// The greatest share of the last pass's gap that the next may aim at.
const SHORTEST_STRIDE: f64 = 0.37;
/// The share of the gap asked for by which a schedule must beat the best one to be of interest.
const THRESHOLD_SHARE: f64 = 0.98;

/// The roofs of one solve.
pub(crate) struct Refinement<'a> {
    roofs: Roofs<'a>,
    price_bound: f64,
    aim: f64,
    pace: Pace,
}

impl<'a> Refinement<'a> {
    pub(crate) fn new(
        proof: &Proof<'a>,
        prices: &'a [f64],
        price_bound: f64,
        may_spawn: bool,
    ) -> Self {
        let mut roofs = Roofs::new(proof.slots, prices, may_spawn);
        let aim = first_aim(proof.slots.len(), proof.gap);
        roofs.aim_at(aim, proof.best.rate(), price_bound);
        let stride = if proof.is_long() { STEADY_STRIDE } else { LONGEST_STRIDE };
        Self { roofs, price_bound, aim, pace: Pace { stride, last: None } }
    }

    /// Runs the first pass ahead of its turn, unless the gap is already as small as it would get it.
    pub(crate) fn early_pass(&mut self, proof: &mut Proof) -> Option<Ending> {
        if proof.best.is_proven(proof.bound, self.aim) { None } else { self.next_pass(proof) }
    }

    /// Runs a pass and makes the next one finer, unless there is to be none.
    fn next_pass(&mut self, proof: &mut Proof) -> Option<Ending> {
        let (threshold, stop) =
            (proof.best.rate() * (1.0 + THRESHOLD_SHARE * proof.gap), proof.stop);
        let progress = &mut |done| proof.report(done, f64::INFINITY);
        let found = match self.roofs.pass(threshold, stop, progress) {
            Ok(found) => found,
            Err(Halt::Stopped) => return Some(Ending::Stopped),
            Err(Halt::OutOfMemory) => return Some(Ending::OutOfMemory),
        };
        if let Some(power) = found.power {
            proof.candidate.power = power;
            proof.silence_unpowered();
            proof.offer();
        }
        proof.close_pass(found.bound).or_else(|| {
            let cut = self.pace.next_cut(1.0 - proof.best.rate() / found.bound, proof.gap);
            self.aim *= cut;
            self.roofs.refine(cut);
            self.roofs.rescale(proof.best.rate(), self.price_bound);
            (self.aim < FINEST_AIM).then_some(Ending::OutOfDigits)
        })
    }

    pub(crate) fn finish(mut self, proof: &mut Proof) -> Ending {
        loop {
            if let Some(ending) = self.next_pass(proof) {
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
struct Pace {
    stride: f64,
    /// The gap of the last pass, and the cut that followed it.
    last: Option<(f64, f64)>,
}

impl Pace {
    /// The factor on the aim, after a pass that ended at the gap `reached`, above the one `wanted`.
    fn next_cut(&mut self, reached: f64, wanted: f64) -> f64 {
        let needed = (SAFETY * wanted.max(1e-12) / reached).min(SHORTEST_STRIDE);
        let passes = (-needed.ln() / self.stride.ln()).ceil();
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
            let mut pace = Pace { stride: LONGEST_STRIDE, last: None };
            assert!((0.005..0.1).contains(&pace.next_cut(first_gap, 1e-6)));
            pace.next_cut(2e-6, 1e-6)
        };
        assert!((second_cut(1e-3) - SAFETY / 2.0).abs() < 1e-12);
        assert!(second_cut(1e-5) < 0.11);
    }
}
