//! A link with memory, as a finite chain over equally likely ranges of its gain.

use hotx_channel::{Chain, Fading, Link};

/// The chain is estimated from this many pairs of gains.
const PAIRS: usize = 20_000;
/// The correlation at which the two gains of a pair lie about one range apart.
const PAIR_CORRELATION: f64 = 0.9;
const MAX_LAG: f64 = 1e6;
/// This many equally likely gains stand for each range.
const GAINS_PER_RANGE: usize = 16;
/// It is added to each count of moves, so that the chain has a single steady state.
const PRIOR_COUNT: f64 = 1e-3;
/// Weaker correlation tells too little of the next slot to pay for more states.
const MIN_CORRELATION: f64 = 0.3;

/// The ranges of a link's gain, apart from its outages.
#[derive(Clone, Debug)]
pub(super) struct Ranges {
    /// Where each range but the first begins.
    edges: Vec<f64>,
    /// [`GAINS_PER_RANGE`] rising gains for each range.
    gains: Vec<f64>,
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
    /// `count` ranges, and their chain from block to block.
    ///
    /// A slow gain crosses an edge many times before it gets anywhere, so a chain of single steps
    /// would forget too soon. The moves are counted over a longer lag, and spread evenly over it.
    pub(super) fn of(link: &Link, count: usize) -> (Self, Chain) {
        let fastest = correlations(link).fold(1.0, f64::min);
        let lag = (PAIR_CORRELATION.ln() / fastest.ln()).abs().clamp(1.0, MAX_LAG);
        let lagged = Link {
            correlation: link.correlation.powf(lag),
            shadowing_correlation: link.shadowing_correlation.map(|own| own.powf(lag)),
            block_length: 1,
            outage_probability: 0.0,
            ..link.clone()
        };
        let pairs: Vec<_> = (0..PAIRS as u64).map(|pair| lagged.draw(2, 0, pair, 0)).collect();
        let ranges = Self::of_sample(pairs.concat(), count);
        let chain = ranges.chain(&pairs, lag);
        (ranges, chain)
    }

    fn of_sample(mut sample: Vec<f64>, count: usize) -> Self {
        sample.sort_unstable_by(f64::total_cmp);
        let start = |part: usize, parts: usize| part * sample.len() / parts;
        let parts = count * GAINS_PER_RANGE;
        let mean = |part: usize| {
            let own = &sample[start(part, parts)..start(part + 1, parts)];
            own.iter().sum::<f64>() / own.len() as f64
        };
        let edges = (1..count).map(|range| sample[start(range, count)]).collect();
        Self { edges, gains: (0..parts).map(mean).collect() }
    }

    fn chain(&self, pairs: &[Vec<f64>], lag: f64) -> Chain {
        let count = self.edges.len() + 1;
        let mut rows = vec![vec![PRIOR_COUNT; count]; count];
        for pair in pairs {
            // The gain is as likely to go back as forth.
            let (one, other) = (self.range_of(pair[0]), self.range_of(pair[1]));
            rows[one][other] += 1.0;
            rows[other][one] += 1.0;
        }
        for (own, row) in rows.iter_mut().enumerate() {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|moves| *moves /= total * lag);
            row[own] += 1.0 - 1.0 / lag;
        }
        Chain::new(rows).expect("every move has a probability above 0")
    }

    fn range_of(&self, gain: f64) -> usize {
        self.edges.partition_point(|&edge| edge <= gain)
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

    /// A link with the outages of `link`, whose other gains all lie in `range`.
    pub(super) fn held(&self, link: &Link, range: usize) -> Link {
        let gains = self.gains[range * GAINS_PER_RANGE..][..GAINS_PER_RANGE].to_vec();
        let even = vec![1.0 / GAINS_PER_RANGE as f64; GAINS_PER_RANGE];
        let chain = Chain::new(vec![even; GAINS_PER_RANGE]).expect("its rows sum to 1");
        Link { outage_probability: link.outage_probability, ..Link::markov(gains, chain) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rayleigh(correlation: f64) -> Link {
        Link { correlation, ..Link::new(Fading::Rayleigh, 2.0) }
    }

    #[test]
    fn the_ranges_are_equally_likely_and_keep_the_mean() {
        let (ranges, chain) = Ranges::of(&rayleigh(0.9), 4);
        assert!((ranges.edges[1] - 2.0 * 2_f64.ln()).abs() < 0.05, "{ranges:?}");
        assert!((ranges.gains.iter().sum::<f64>() / 64.0 - 2.0).abs() < 0.05);
        assert!(chain.steady_state().iter().all(|share| (share - 0.25).abs() < 1e-3));
        assert_eq!(ranges.follow(&ranges.held(&rayleigh(0.9), 2).draw(50, 1, 0, 0)), [2; 50]);
        assert_eq!(ranges.follow(&[99.0, 0.0, 1e-9]), [3, 3, 0]);
    }

    #[test]
    fn a_slow_gain_seldom_moves_and_a_constant_one_never() {
        let leaving = |correlation| 1.0 - Ranges::of(&rayleigh(correlation), 2).1.rows()[0][0];
        // Single steps cross the median with a probability of 0.02.
        assert!((0.001..0.003).contains(&leaving(0.999)) && leaving(1.0) < 1e-9);
        assert!((leaving(0.0) - 0.5).abs() < 0.02);
    }
}
