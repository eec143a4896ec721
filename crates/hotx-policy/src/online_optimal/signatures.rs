//! What each joint state looks like in an instance, whose chains are not known.
//!
//! One draw is repeated with the chains held in each state. The keys that then differ are those
//! that show the state.

use hotx_problem::{Instance, Key, SolveError};

use super::chains::Chains;
use crate::Setup;

/// The least number of draws in each state.
const MIN_DRAWS: usize = 8;

/// The typical values, in each state, of the keys that show it.
#[derive(Debug)]
pub(super) struct Signatures {
    keys: Vec<Signature>,
    states: usize,
}

#[derive(Debug)]
struct Signature {
    key: Key,
    shows_state: bool,
    /// For each state.
    means: Vec<Mean>,
    /// For each slot and then each state: of the logarithms of the values above 0.
    log_means: Vec<Mean>,
}

/// A mean that is exact if all the values are equal.
#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    value: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.count += 1.0;
        self.value += (value - self.value) / self.count;
    }
}

impl Signature {
    fn new(key: Key, slots: usize, states: usize) -> Self {
        let means = |count| vec![Mean::default(); count];
        Self { key, shows_state: false, means: means(states), log_means: means(slots * states) }
    }

    /// Adds one draw, as it is in each state.
    fn add(&mut self, held: &[Instance]) {
        for (slot, log_means) in self.log_means.chunks_mut(held.len()).enumerate() {
            let first = value_at(self.key, &held[0], slot);
            for ((instance, mean), log_mean) in held.iter().zip(&mut self.means).zip(log_means) {
                let value = value_at(self.key, instance, slot);
                self.shows_state |= value != first;
                mean.add(value);
                if value > 0.0 {
                    log_mean.add(value.ln());
                }
            }
        }
    }

    /// Adds to each state's distance how far the slot's value is from its typical one.
    fn add_distances(&self, instance: &Instance, slot: usize, distances: &mut [f64]) {
        let log = |value: f64| value.max(f64::MIN_POSITIVE).ln();
        let (seen, zero) = (log(value_at(self.key, instance, slot)), log(0.0));
        let first = (slot * distances.len()).min(self.log_means.len() - distances.len());
        for (distance, typical) in distances.iter_mut().zip(&self.log_means[first..]) {
            *distance += (seen - if typical.count > 0.0 { typical.value } else { zero }).abs();
        }
    }
}

impl Signatures {
    pub(super) fn of(setup: &Setup, chains: &Chains) -> Result<Self, SolveError> {
        let (slots, states) = (setup.distribution.slots, chains.states());
        let mut keys = Vec::from(Key::PER_SLOT.map(|key| Signature::new(key, slots, states)));
        let draws = if states > 1 { setup.draws(states, MIN_DRAWS) } else { 0 };
        let held: Vec<_> = (0..states).map(|s| chains.held(setup.distribution, s)).collect();
        for number in 0..draws as u64 {
            let draw = |distribution| (setup.draw)(distribution, number);
            let instances = held.iter().map(draw).collect::<Result<Vec<_>, _>>()?;
            keys.iter_mut().for_each(|key| key.add(&instances));
        }
        keys.retain(|key| key.shows_state);
        Ok(Self { keys, states })
    }

    /// Each key that shows the state, with its mean in each.
    pub(super) fn means(&self) -> impl Iterator<Item = (Key, Vec<f64>)> {
        self.keys.iter().map(|own| (own.key, own.means.iter().map(|mean| mean.value).collect()))
    }

    /// The state that is most like one slot of `instance`. It reads no other slot.
    pub(super) fn state(&self, instance: &Instance, slot: usize) -> usize {
        let mut distances = vec![0.0; self.states];
        self.keys.iter().for_each(|key| key.add_distances(instance, slot, &mut distances));
        (0..self.states).min_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0)
    }
}

fn value_at(key: Key, instance: &Instance, slot: usize) -> f64 {
    let absent = if key == Key::Weight { key.default_number() } else { 0.0 };
    key.value(instance).and_then(|value| value.at(slot)).unwrap_or(absent)
}
