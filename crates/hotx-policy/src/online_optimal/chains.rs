//! The Markov links of a distribution, as one chain.

use hotx_channel::{Chain, Fading, InstanceDistribution};

use super::memory::links_in_use;

/// A joint state is a number with one digit for each link. With no links there is one state.
#[derive(Clone, Debug, Default)]
pub(super) struct Chains(Vec<Digit>);

#[derive(Clone, Debug)]
struct Digit {
    link: usize,
    chain: Chain,
    block_length: usize,
    /// What one of this digit counts for.
    stride: usize,
}

impl Digit {
    fn of(&self, state: usize) -> usize {
        state / self.stride % self.chain.rows().len()
    }
}

impl Chains {
    pub(super) fn of(distribution: &InstanceDistribution) -> Self {
        let mut chains = Self::default();
        for (index, link) in
            links_in_use(distribution).filter(|(_, link)| link.fading == Fading::Markov)
        {
            let (chain, block_length) = (link.chain.clone(), link.block_length);
            chains.0.push(Digit { link: index, chain, block_length, stride: chains.states() });
        }
        chains
    }

    /// The number of joint states.
    pub(super) fn states(&self) -> usize {
        self.0.iter().map(|digit| digit.chain.rows().len()).product()
    }

    /// The probability of `state` in any one slot.
    pub(super) fn probability(&self, state: usize) -> f64 {
        self.0.iter().map(|digit| digit.chain.steady_state()[digit.of(state)]).product()
    }

    /// `distribution`, with each link's gain held at that of `state`.
    pub(super) fn held(
        &self,
        distribution: &InstanceDistribution,
        state: usize,
    ) -> InstanceDistribution {
        let mut distribution = distribution.clone();
        for digit in &self.0 {
            let gains = &mut distribution.links[digit.link].markov_gains;
            let gain = gains[digit.of(state)];
            gains.fill(gain);
        }
        distribution
    }

    /// The joint state in each slot of a draw; empty if there are no links.
    pub(super) fn states_of_draw(
        &self,
        distribution: &InstanceDistribution,
        seed: u64,
        draw: u64,
    ) -> Vec<usize> {
        let mut states = vec![0; if self.0.is_empty() { 0 } else { distribution.slots }];
        for digit in &self.0 {
            let own = distribution.chain_states(digit.link, seed, draw).unwrap_or_default();
            states.iter_mut().zip(own).for_each(|(state, own)| *state += own * digit.stride);
        }
        states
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
    fn a_link_moves_only_between_its_blocks() {
        let values = || (0..6).map(|state| vec![f64::from(state)]).collect();
        let back = |index| Chains::of(&distribution()).step_back(index, values()).concat();
        assert_eq!(back(1), [1.0, 0.0, 3.0, 2.0, 5.0, 4.0]);
        assert_eq!(back(2), [2.5, 1.5, 2.5, 1.5, 2.5, 1.5]);
    }
}
