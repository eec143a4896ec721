//! Which instance a copy of the environment plays next.

use hotx_channel::{InstanceDistribution, stream};
use hotx_problem::{Instance, InvalidInstance, Key};
use rand::RngExt;

/// No experiment scores a draw from here on, or fits a policy to it.
const FIRST_TRAINING_DRAW: u64 = 1 << 63;
/// The random stream of the order in which a trace is played.
const PURPOSE: u64 = 64;
/// A sample has this many episodes, or as many as make `SAMPLE_SLOTS`.
const SAMPLE_EPISODES: usize = 256;
const SAMPLE_SLOTS: usize = 1 << 16;

/// An endless run of instances for each seed.
#[derive(Clone, Debug)]
pub struct Episodes {
    distribution: InstanceDistribution,
    trace: Vec<(Key, Vec<f64>)>,
    first_draw: u64,
}

impl Episodes {
    /// The draws of `distribution`, as an experiment with the same seed has them.
    pub fn new(distribution: InstanceDistribution) -> Self {
        Self { distribution, trace: Vec::new(), first_draw: 0 }
    }

    /// Keeps to draws that no experiment scores, whatever its seed.
    #[must_use]
    pub fn apart_from_scored(self) -> Self {
        Self { first_draw: FIRST_TRAINING_DRAW, ..self }
    }

    /// Takes these columns in place of drawn ones. `None` unless each holds the same number of
    /// whole episodes.
    pub fn with_trace(self, trace: Vec<(Key, Vec<f64>)>) -> Option<Self> {
        let rows = trace.first().map_or(self.distribution.slots, |(_, column)| column.len());
        let is_whole = rows > 0 && rows.is_multiple_of(self.distribution.slots);
        (is_whole && trace.iter().all(|(_, c)| c.len() == rows)).then_some(Self { trace, ..self })
    }

    /// Episode `number` of `seed`, counted from 0.
    pub fn instance(&self, seed: u64, number: u64) -> Result<Instance, InvalidInstance> {
        self.draw(seed, number, self.first_draw)
    }

    /// The same few episodes every time, to learn the size of things from.
    pub fn sample(&self) -> Result<Vec<Instance>, InvalidInstance> {
        let count = (SAMPLE_SLOTS / self.distribution.slots).clamp(1, SAMPLE_EPISODES) as u64;
        (0..count).map(|number| self.draw(0, number, FIRST_TRAINING_DRAW)).collect()
    }

    fn draw(&self, seed: u64, number: u64, first_draw: u64) -> Result<Instance, InvalidInstance> {
        let (slots, draw) = (self.distribution.slots, first_draw + number);
        let Some((_, column)) = self.trace.first() else {
            return self.distribution.draw(seed, draw);
        };
        let first = slots * place(seed, number, (column.len() / slots) as u64) as usize;
        let rows = |key: Key| {
            let (_, column) = self.trace.iter().find(|(own, _)| *own == key)?;
            Some(column[first..][..slots].to_vec())
        };
        self.distribution.draw_with(seed, draw, Key::PER_SLOT.map(rows))
    }
}

/// Which of a trace's `count` episodes is episode `number` of `seed`.
///
/// A pass plays each once, with a random stride. It starts at the seed, so that copies with
/// neighbouring seeds never start alike.
fn place(seed: u64, number: u64, count: u64) -> u64 {
    let mut random = stream(seed, number / count, PURPOSE);
    let mut strides = std::iter::repeat_with(|| random.random_range(1..=count));
    let stride = strides.find(|&stride| are_coprime(stride, count)).unwrap_or(1);
    let steps = u128::from(number % count) * u128::from(stride);
    ((u128::from(seed) + steps) % u128::from(count)) as u64
}

fn are_coprime(a: u64, b: u64) -> bool {
    if a == 0 { b == 1 } else { are_coprime(b % a, a) }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_pass_plays_every_episode_of_a_trace() {
        for (count, seed) in [(1, 0), (2, 1), (12, 7), (97, u64::MAX)] {
            let pass: BTreeSet<_> = (count..2 * count).map(|n| place(seed, n, count)).collect();
            assert!(pass.into_iter().eq(0..count));
        }
    }

    #[test]
    fn seeds_start_apart_and_do_not_walk_in_step() {
        let starts: BTreeSet<_> = (95..105).map(|seed| place(seed, 0, 10)).collect();
        let strides = (0..8).map(|seed| (place(seed, 1, 100) + 100 - seed) % 100);
        assert!(starts.len() == 10 && strides.collect::<BTreeSet<_>>().len() > 4);
    }

    #[test]
    fn training_draws_are_not_the_scored_ones() {
        let (distribution, scored) =
            (InstanceDistribution::default(), InstanceDistribution::default().draw(1, 3).unwrap());
        assert_eq!(Episodes::new(distribution.clone()).instance(1, 3).unwrap(), scored);
        assert_ne!(Episodes::new(distribution).apart_from_scored().instance(1, 3).unwrap(), scored);
    }

    #[test]
    fn a_trace_is_cut_into_whole_episodes() {
        let distribution = InstanceDistribution { slots: 2, ..InstanceDistribution::default() };
        let on = |gains: &[f64]| {
            Episodes::new(distribution.clone()).with_trace(vec![(Key::HSs, gains.into())])
        };
        assert_eq!(on(&[1.0, 2.0, 3.0, 4.0]).unwrap().instance(1, 0).unwrap().h_ss(), [3.0, 4.0]);
        assert!(on(&[1.0, 2.0, 3.0]).is_none() && on(&[]).is_none());
    }
}
