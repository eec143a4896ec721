//! A link with memory, as a finite chain over equally likely ranges of its gain.

use hotx_channel::{Chain, Fading, Link};

/// The chain is estimated from this many pairs of successive gains.
const PAIRS: usize = 20_000;
/// Beyond the first and the last range, values are extrapolated by at most this many ranges.
const MAX_EXTRAPOLATION: f64 = 2.0;
/// It is added to each count of moves, so that the chain has a single steady state.
const PRIOR_COUNT: f64 = 1e-3;
/// Weaker correlation tells too little of the next slot to pay for more states.
const MIN_CORRELATION: f64 = 0.3;

/// The ranges of a link's gain, apart from its outages.
#[derive(Clone, Debug)]
pub(super) struct Ranges {
    /// Where each range but the first begins.
    edges: Vec<f64>,
    /// The mean amplitude in each range. Values are closer to linear in it than in the gain.
    amplitudes: Vec<f64>,
}

/// The correlations of the link's scatter and of its shadowing, as far as it has them.
fn correlations(link: &Link) -> impl Iterator<Item = f64> {
    let scatter = (link.fading != Fading::None).then_some(link.correlation);
    let shadowing = link.shadowing_correlation.unwrap_or(link.correlation);
    scatter.into_iter().chain((link.shadowing > 0.0).then_some(shadowing))
}

/// Whether the link has no chain of its own, and enough memory to be given one.
pub(super) fn is_worth_quantising(link: &Link) -> bool {
    let remembers = |correlation| correlation >= MIN_CORRELATION || link.block_length > 1;
    link.fading != Fading::Markov && link.mean > 0.0 && correlations(link).any(remembers)
}

impl Ranges {
    /// `count` ranges, at least two, and their chain from block to block.
    pub(super) fn of(link: &Link, count: usize) -> (Self, Chain) {
        let blocks = Link { block_length: 1, outage_probability: 0.0, ..link.clone() };
        let pairs: Vec<_> = (0..PAIRS as u64).map(|pair| blocks.draw(2, 0, pair, 0)).collect();
        let ranges = Self::of_sample(pairs.concat(), count);
        let chain = ranges.chain(&pairs);
        (ranges, chain)
    }

    fn of_sample(mut sample: Vec<f64>, count: usize) -> Self {
        sample.sort_unstable_by(f64::total_cmp);
        let start = |range: usize| range * sample.len() / count;
        let amplitude = |range: usize| {
            let own = &sample[start(range)..start(range + 1)];
            own.iter().map(|gain| gain.sqrt()).sum::<f64>() / own.len() as f64
        };
        let edges = (1..count).map(|range| sample[start(range)]).collect();
        Self { edges, amplitudes: (0..count).map(amplitude).collect() }
    }

    fn chain(&self, pairs: &[Vec<f64>]) -> Chain {
        let count = self.amplitudes.len();
        let mut rows = vec![vec![PRIOR_COUNT; count]; count];
        for pair in pairs {
            // The gain is as likely to go back as forth.
            let (one, other) = (self.range_of(pair[0]), self.range_of(pair[1]));
            rows[one][other] += 1.0;
            rows[other][one] += 1.0;
        }
        for row in &mut rows {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|moves| *moves /= total);
        }
        Chain::new(rows).expect("every move has a probability above 0")
    }

    pub(super) fn range_of(&self, gain: f64) -> usize {
        self.edges.partition_point(|&edge| edge <= gain)
    }

    /// The range next to that of `gain`, and how far `gain` lies from its own range's amplitude
    /// towards that one's. The share is below 0 beyond the first and the last amplitude.
    pub(super) fn neighbour(&self, gain: f64) -> (usize, f64) {
        let own = self.range_of(gain);
        let offset = gain.sqrt() - self.amplitudes[own];
        let is_above = own == 0 || (own < self.edges.len() && offset > 0.0);
        let other = if is_above { own + 1 } else { own - 1 };
        let share = offset / (self.amplitudes[other] - self.amplitudes[own]);
        (other, if share.is_finite() { share.clamp(-MAX_EXTRAPOLATION, 1.0) } else { 0.0 })
    }

    /// The range in each slot. An outage hides it, so the last one that was seen stands.
    pub(super) fn follow(&self, gains: &[f64]) -> Vec<usize> {
        let mut last = self.edges.len() / 2;
        let next = |&gain: &f64| {
            last = if gain > 0.0 { self.range_of(gain) } else { last };
            last
        };
        gains.iter().map(next).collect()
    }

    /// A link with the outages of `link`, whose other gains are all the one that stands for `range`.
    pub(super) fn held(&self, link: &Link, range: usize) -> Link {
        let steady = Link::new(Fading::None, self.amplitudes[range].powi(2));
        Link { outage_probability: link.outage_probability, ..steady }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    fn rayleigh(correlation: f64) -> Link {
        Link { correlation, ..Link::new(Fading::Rayleigh, 2.0) }
    }

    #[test]
    fn the_ranges_are_equally_likely_and_keep_the_mean_amplitude() {
        let (ranges, chain) = Ranges::of(&rayleigh(0.9), 4);
        assert!((ranges.edges[1] - 2.0 * 2_f64.ln()).abs() < 0.05, "{ranges:?}");
        assert!((ranges.amplitudes.iter().sum::<f64>() / 4.0 - FRAC_PI_2.sqrt()).abs() < 0.02);
        assert!(chain.steady_state().iter().all(|share| (share - 0.25).abs() < 1e-3));
        assert_eq!(ranges.follow(&ranges.held(&rayleigh(0.9), 2).draw(50, 1, 0, 0)), [2; 50]);
        assert_eq!(ranges.follow(&[99.0, 0.0, 1e-9]), [3, 3, 0]);
    }

    #[test]
    fn a_gain_lies_between_two_amplitudes_or_beyond_the_last() {
        let ranges = Ranges::of_sample(vec![1.0, 9.0, 25.0], 3);
        let found = [0.0, 4.0, 16.0, 36.0, 1e9].map(|gain| ranges.neighbour(gain));
        assert_eq!(found, [(1, -0.5), (1, 0.5), (2, 0.5), (1, -0.5), (1, -MAX_EXTRAPOLATION)]);
    }

    #[test]
    fn a_slow_gain_seldom_moves_and_a_constant_one_never() {
        let leaving = |correlation| 1.0 - Ranges::of(&rayleigh(correlation), 2).1.rows()[0][0];
        // A step crosses the median with a probability of 0.02.
        assert!((0.01..0.03).contains(&leaving(0.999)) && leaving(1.0) < 1e-6);
        assert!((leaving(0.0) - 0.5).abs() < 0.02);
    }
}
