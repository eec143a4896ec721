//! Passes with roofs, each finer than the last.

use hotx_roof::{Halt, Roofs};

use crate::proof::{Ending, Proof};

/// The gap that the first pass aims at. A coarser pass would be hardly quicker.
const FIRST_AIM: f64 = 5e-4;
/// Finer aims are lost in the roofs' rounding.
const FINEST_AIM: f64 = 1e-15;
/// The most that one pass is asked to cut the gap by.
const LONGEST_STRIDE: f64 = 500.0;
/// The share of the gap asked for that the last pass aims at, since a near miss costs a whole pass.
const SAFETY: f64 = 0.45;

pub(crate) fn refine_roofs(
    proof: &mut Proof,
    prices: &[f64],
    price_bound: f64,
    may_spawn: bool,
) -> Ending {
    let mut roofs = Roofs::new(proof.slots, prices, may_spawn);
    let (mut aim, mut pace, stop) = (FIRST_AIM, Pace::default(), proof.stop);
    roofs.aim_at(aim, proof.best.rate(), price_bound);
    while aim > FINEST_AIM {
        let found = match roofs.pass(stop, &mut |done| proof.report(done, f64::INFINITY)) {
            Ok(found) => found,
            Err(Halt::Stopped) => return Ending::Stopped,
            Err(Halt::OutOfMemory) => return Ending::OutOfMemory,
        };
        proof.candidate.power = found.power;
        proof.silence_unpowered();
        proof.offer();
        if let Some(ending) = proof.close_pass(found.bound) {
            return ending;
        }
        let cut = pace.next_cut(1.0 - proof.best.rate() / found.bound, proof.gap);
        aim *= cut;
        roofs.refine(cut);
        roofs.rescale(proof.best.rate(), price_bound);
    }
    Ending::OutOfDigits
}

/// Chooses how much finer each pass is than the last.
#[derive(Default)]
struct Pace {
    /// The gap of the last pass, and the cut that followed it.
    last: Option<(f64, f64)>,
}

impl Pace {
    /// The factor on the aim, after a pass that ended at the gap `reached`, above the one `wanted`.
    fn next_cut(&mut self, reached: f64, wanted: f64) -> f64 {
        let needed = (SAFETY * wanted.max(1e-12) / reached).min(SAFETY);
        let passes = (-needed.ln() / LONGEST_STRIDE.ln()).ceil();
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
    fn a_gap_that_falls_slowly_is_met_with_deeper_cuts() {
        let second_cut = |first_gap: f64| {
            let mut pace = Pace::default();
            assert!((0.005..0.1).contains(&pace.next_cut(first_gap, 1e-6)));
            pace.next_cut(2e-6, 1e-6)
        };
        assert!((second_cut(1e-3) - SAFETY / 2.0).abs() < 1e-12);
        assert!(second_cut(1e-5) < 0.1);
    }
}
