//! All that the policy remembers of a distribution, as one Markov chain.

use hotx_channel::{
    Activity, Chain, Fading, GAINS, InstanceDistribution, ProcessKind, RANDOM_KEYS,
};
use hotx_problem::{Instance, Key};

use super::memory::{links_in_use, primary_remembers};
use super::quantised::{Ranges, is_worth_quantising};

/// The most slots times joint states. Even the coarsest table then takes 400 MB.
pub(super) const MAX_STAGES: usize = 250_000;
/// Quantising stops at these joint states, or at the slots times states that take 200 MB.
const QUANTISED_STATES: usize = 256;
const QUANTISED_STAGES: usize = 128_000;
const MAX_RANGES: usize = 16;
/// The links' numbers of ranges are in about this proportion, which is how much each tells.
const RANGE_SHARES: [f64; 4] = [2.0, 1.0, 1.0, 1.0];

/// A joint state is a number with one digit for each source. With no source there is one state.
#[derive(Clone, Debug, Default)]
pub(super) struct Chains(Vec<Digit>);

#[derive(Clone, Debug)]
struct Digit {
    source: Source,
    chain: Chain,
    block_length: usize,
    /// What one of this digit counts for.
    stride: usize,
}

/// The part of a distribution that a digit follows.
#[derive(Clone, Debug)]
enum Source {
    MarkovLink(usize),
    MarkovKey(Key),
    /// State 0 is off, and 1 is on.
    Primary,
    QuantisedLink(usize, Ranges),
}

impl Source {
    /// Keeps it in `state` in every slot.
    fn hold(&self, distribution: &mut InstanceDistribution, state: usize) {
        let fill = |levels: &mut [f64]| levels.fill(levels[state]);
        match *self {
            Self::MarkovLink(link) => fill(&mut distribution.links[link].markov_gains),
            Self::MarkovKey(key) => fill(&mut distribution.process_mut(key).levels),
            Self::Primary => {
                let primary = &mut distribution.primary;
                primary.on_probability = state as f64;
                primary.off_probability = 1.0 - primary.on_probability;
            }
            Self::QuantisedLink(link, ref ranges) => {
                distribution.links[link] = ranges.held(&distribution.links[link], state);
            }
        }
    }

    /// Its state in each slot of a draw. No state depends on a later slot.
    fn states(&self, distribution: &InstanceDistribution, seed: u64, draw: u64) -> Vec<usize> {
        match *self {
            Self::MarkovLink(link) => {
                distribution.chain_states(link, seed, draw).unwrap_or_default()
            }
            Self::MarkovKey(key) => {
                distribution.process_states(key, seed, draw).unwrap_or_default()
            }
            Self::Primary => {
                let activity = distribution.primary_activity(seed, draw);
                (0..distribution.slots).map(|slot| activity.at(slot) as usize).collect()
            }
            Self::QuantisedLink(link, ref ranges) => {
                ranges.follow(&distribution.link_gains(link, seed, draw))
            }
        }
    }
}

/// How many ranges each of `links` gets, so that their product is at most `most`.
fn range_counts(links: &[usize], most: usize) -> Vec<usize> {
    let mut counts = vec![1; links.len()];
    loop {
        let product: usize = counts.iter().product();
        let fits = |&i: &usize| counts[i] < MAX_RANGES && product + product / counts[i] <= most;
        let plenty = |&i: &usize| (counts[i] + 1) as f64 / RANGE_SHARES[links[i]];
        match (0..links.len()).filter(fits).min_by(|a, b| plenty(a).total_cmp(&plenty(b))) {
            Some(neediest) => counts[neediest] += 1,
            None => return counts,
        }
    }
}

impl Digit {
    fn of(&self, state: usize) -> usize {
        state / self.stride % self.chain.rows().len()
    }

    /// `state`, with this digit changed to `own`.
    fn set(&self, state: usize, own: usize) -> usize {
        state - self.of(state) * self.stride + own * self.stride
    }
}

impl Chains {
    pub(super) fn of(distribution: &InstanceDistribution) -> Self {
        let mut chains = Self::exact(distribution);
        let slots = distribution.slots;
        let has_memory = |link: &_| is_worth_quantising(link) && slots > 1;
        let links: Vec<_> = links_in_use(distribution)
            .filter(|(_, link)| has_memory(link))
            .map(|(index, _)| index)
            .collect();
        let most = QUANTISED_STATES.min(QUANTISED_STAGES / slots) / chains.states();
        for (&index, count) in
            links.iter().zip(range_counts(&links, most)).filter(|pair| pair.1 > 1)
        {
            let link = &distribution.links[index];
            let (ranges, chain) = Ranges::of(link, count);
            chains.push(Source::QuantisedLink(index, ranges), chain, link.block_length);
        }
        chains
    }

    /// The chains that the distribution itself has.
    pub(super) fn exact(distribution: &InstanceDistribution) -> Self {
        let mut chains = Self::default();
        for (index, link) in
            links_in_use(distribution).filter(|(_, link)| link.fading == Fading::Markov)
        {
            chains.push(Source::MarkovLink(index), link.chain.clone(), link.block_length);
        }
        for (key, process) in RANDOM_KEYS.into_iter().zip(&distribution.processes) {
            if process.kind == ProcessKind::Markov {
                chains.push(Source::MarkovKey(key), process.chain.clone(), 1);
            }
        }
        let Activity { off_probability: off, on_probability: on, .. } = distribution.primary;
        if primary_remembers(distribution)
            && chains.states() <= MAX_STAGES / (2 * distribution.slots)
            && let Ok(chain) = Chain::new(vec![vec![1.0 - on, on], vec![off, 1.0 - off]])
        {
            chains.push(Source::Primary, chain, 1);
        }
        chains
    }

    fn push(&mut self, source: Source, chain: Chain, block_length: usize) {
        self.0.push(Digit { source, chain, block_length, stride: self.states() });
    }

    pub(super) fn follows_primary(&self) -> bool {
        self.0.iter().any(|digit| matches!(digit.source, Source::Primary))
    }

    /// The number of joint states of the quantised links alone.
    pub(super) fn quantised_states(&self) -> usize {
        self.quantised().map(|(digit, ..)| digit.chain.rows().len()).product()
    }

    fn quantised(&self) -> impl Iterator<Item = (&Digit, usize, &Ranges)> {
        self.0.iter().filter_map(|digit| match &digit.source {
            Source::QuantisedLink(link, ranges) => Some((digit, *link, ranges)),
            Source::MarkovLink(_) | Source::MarkovKey(_) | Source::Primary => None,
        })
    }

    /// The number of joint states.
    pub(super) fn states(&self) -> usize {
        self.0.iter().map(|digit| digit.chain.rows().len()).product()
    }

    /// The probability of `state` in any one slot.
    pub(super) fn probability(&self, state: usize) -> f64 {
        self.0.iter().map(|digit| digit.chain.steady_state()[digit.of(state)]).product()
    }

    /// `distribution`, held in `state` in every slot.
    pub(super) fn held(
        &self,
        distribution: &InstanceDistribution,
        state: usize,
    ) -> InstanceDistribution {
        let mut distribution = distribution.clone();
        self.0.iter().for_each(|digit| digit.source.hold(&mut distribution, digit.of(state)));
        distribution
    }

    /// The joint state in each slot of a draw; empty if there is no source.
    pub(super) fn states_of_draw(
        &self,
        distribution: &InstanceDistribution,
        seed: u64,
        draw: u64,
    ) -> Vec<usize> {
        let mut states = vec![0; if self.0.is_empty() { 0 } else { distribution.slots }];
        for digit in &self.0 {
            let own = digit.source.states(distribution, seed, draw);
            states.iter_mut().zip(own).for_each(|(state, own)| *state += own * digit.stride);
        }
        states
    }

    /// `state`, with each quantised link that a slot of `instance` shows put in its gain's range.
    /// With it come the neighbouring states, and the share of the way to each.
    pub(super) fn locate(
        &self,
        mut state: usize,
        instance: &Instance,
        slot: usize,
    ) -> (usize, Vec<(usize, f64)>) {
        let shown = || {
            self.quantised().filter_map(|(digit, link, ranges)| {
                let gain = GAINS.get(link)?.value(instance)?.at(slot)?;
                (gain > 0.0).then_some((digit, ranges, gain))
            })
        };
        for (digit, ranges, gain) in shown() {
            state = digit.set(state, ranges.range_of(gain));
        }
        let neighbour = |(digit, ranges, gain): (&Digit, &Ranges, f64)| {
            let (range, share) = ranges.neighbour(gain);
            (digit.set(state, range), share)
        };
        (state, shown().map(neighbour).collect())
    }

    /// From values given the state in slot `index`, their means given the state in the slot before.
    pub(super) fn step_back(&self, index: usize, values: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let moving = self.0.iter().filter(|digit| index.is_multiple_of(digit.block_length));
        moving.fold(values, |values, digit| {
            let mean = |state: usize| {
                let (own, mut sums) = (digit.of(state), vec![0.0; values[state].len()]);
                let moves = digit.chain.rows()[own].iter().enumerate();
                for (next, probability) in moves.filter(|(_, probability)| **probability > 0.0) {
                    let next = &values[state - own * digit.stride + next * digit.stride];
                    sums.iter_mut().zip(next).for_each(|(sum, value)| *sum += probability * value);
                }
                sums
            };
            (0..values.len()).map(mean).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use hotx_channel::Link;

    use super::*;

    /// `h_ss` swaps between two gains in every slot, and `h_sp` moves among three in every other.
    fn distribution() -> InstanceDistribution {
        let mut distribution = InstanceDistribution::default();
        let swap = Chain::new(vec![vec![0.0, 1.0], vec![1.0, 0.0]]).unwrap();
        let free = Chain::new(vec![vec![0.5, 0.25, 0.25]; 3]).unwrap();
        distribution.links[0] = Link::markov(vec![1.0, 2.0], swap);
        distribution.links[2] = Link { block_length: 2, ..Link::markov(vec![3.0, 4.0, 5.0], free) };
        distribution
    }

    #[test]
    fn a_held_state_has_the_gains_of_the_slots_that_are_in_it() {
        let (distribution, chains) = (distribution(), Chains::of(&distribution()));
        let drawn = distribution.draw(1, 7).unwrap();
        for (slot, state) in chains.states_of_draw(&distribution, 1, 7).into_iter().enumerate() {
            let held = chains.held(&distribution, state).draw(1, 0).unwrap();
            assert_eq!(
                (held.h_ss()[0], held.h_sp().at(0)),
                (drawn.h_ss()[slot], drawn.h_sp().at(slot))
            );
        }
        assert_eq!(
            (chains.states(), chains.probability(1), chains.probability(4)),
            (6, 0.25, 0.125)
        );
    }

    #[test]
    fn the_links_share_the_states_that_are_left() {
        assert_eq!(range_counts(&[0, 1, 2], 256), [10, 5, 5]);
        assert_eq!(range_counts(&[2], 128), [MAX_RANGES]);
        assert_eq!(range_counts(&[0, 2], 3), [3, 1]);
        assert_eq!(range_counts(&[0], 0), [1]);
    }

    #[test]
    fn a_link_moves_only_between_its_blocks() {
        let values = || (0..6).map(|state| vec![f64::from(state)]).collect();
        let back = |index| Chains::of(&distribution()).step_back(index, values()).concat();
        assert_eq!(back(1), [1.0, 0.0, 3.0, 2.0, 5.0, 4.0]);
        assert_eq!(back(2), [2.5, 1.5, 2.5, 1.5, 2.5, 1.5]);
    }
}
