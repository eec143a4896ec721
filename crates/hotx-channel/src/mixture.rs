//! Slow channels with other keys mixed in at random, for tests and benchmarks.

use hotx_problem::{ArrivalOrder, Instance, InstanceBuilder};
use rand::RngExt;

use crate::family::FAMILY_STREAM;
use crate::slow_family::INCOME;
use crate::{Family, Random, SlowFamily, stream};

/// The streams before this one are for the three gains.
const MIXTURE_STREAM: u64 = FAMILY_STREAM + 3;
/// In multiples of one slot's harvest.
const BATTERIES: [f64; 4] = [20.0, 100.0, 1000.0, f64::INFINITY];

/// Any slow family or constant gains, with a battery of 20, 100 or 1,000 incomes or an unlimited
/// one, and with further keys by chance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display)]
pub enum Mixture {
    /// Circuit power, a discount, a peak power and a constant arrival, each with probability 0.5.
    /// Three allowed powers, with probability 0.2.
    #[strum(to_string = "mixtures")]
    Plain,
    /// The same draws. Unequal slots, `use-first`, lossy storage, leakage and a final energy each
    /// join them with probability 0.3.
    #[strum(to_string = "battery-mixtures")]
    WithBatteryKeys,
}

impl Mixture {
    /// Both families.
    pub const ALL: [Self; 2] = [Self::Plain, Self::WithBatteryKeys];

    /// Draw number `draw` of `seed`.
    ///
    /// # Panics
    /// If `slots` is 0 or beyond the limit for an instance.
    pub fn draw(self, slots: usize, seed: u64, draw: u64) -> Instance {
        let mut mixer = Mixer(stream(seed, draw, MIXTURE_STREAM));
        let keys = mixer.channel(slots, seed, draw);
        let mut keys = mixer.add_radio_keys(keys);
        if self == Self::WithBatteryKeys {
            keys = mixer.add_battery_keys(keys, slots);
        }
        keys.build().expect("a family's settings are valid")
    }
}

struct Mixer(Random);

impl Mixer {
    fn channel(&mut self, slots: usize, seed: u64, draw: u64) -> InstanceBuilder {
        let family =
            SlowFamily::ALL.get(self.0.random_range(0..=SlowFamily::ALL.len() as u32) as usize);
        let instance = match family {
            Some(family) => family.draw(f64::INFINITY, slots, seed, draw),
            None => Family::Constant.draw(slots, seed, draw),
        };
        match BATTERIES[self.0.random_range(0..BATTERIES.len() as u32) as usize] {
            f64::INFINITY => instance.to_builder(),
            incomes => instance.to_builder().battery_capacity(incomes * INCOME),
        }
    }

    fn add_radio_keys(&mut self, mut keys: InstanceBuilder) -> InstanceBuilder {
        if self.0.random_bool(0.5) {
            keys = keys.circuit_power(self.log_uniform(0.02, 0.5));
        }
        if self.0.random_bool(0.5) {
            keys = keys.discount(1.0 - self.log_uniform(1e-5, 1e-3));
        }
        if self.0.random_bool(0.5) {
            keys = keys.peak_power(self.0.random_range(0.5..2.0));
        }
        if self.0.random_bool(0.5) {
            keys = keys.energy_arrival(self.0.random_range(0.0..0.2));
        }
        if self.0.random_bool(0.2) {
            let mut powers = [(); 3].map(|()| self.0.random_range(0.1..1.0));
            powers.sort_by(f64::total_cmp);
            keys = keys.allowed_powers(powers);
        }
        keys
    }

    fn add_battery_keys(&mut self, mut keys: InstanceBuilder, slots: usize) -> InstanceBuilder {
        if self.0.random_bool(0.3) {
            keys = keys.arrival_order(ArrivalOrder::UseFirst);
        }
        if self.0.random_bool(0.3) {
            keys = keys.storage_efficiency(self.0.random_range(0.5..1.0));
        }
        if self.0.random_bool(0.3) {
            keys = keys.battery_leakage(self.log_uniform(1e-5, 1e-2));
        }
        // The initial energy alone may leak away, and the last slots may have nothing to harvest.
        if self.0.random_bool(0.3) && slots > 20 {
            keys = keys.final_energy(self.0.random_range(0.0..1.0));
        }
        if self.0.random_bool(0.3) {
            let durations: Vec<_> = (0..slots).map(|_| self.0.random_range(0.5..2.0)).collect();
            keys = keys.slot_durations(durations);
        }
        keys
    }

    fn log_uniform(&mut self, least: f64, most: f64) -> f64 {
        least * (most / least).powf(self.0.random())
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::{Extension, Model};

    use super::*;

    #[test]
    fn each_key_comes_about_as_often_as_stated() {
        let count = |family: Mixture, extension| {
            (0..200).filter(|&draw| Model::of(&family.draw(30, 1, draw)).has(extension)).count()
        };
        assert!((80..120).contains(&count(Mixture::Plain, Extension::Arrivals)));
        assert_eq!(count(Mixture::Plain, Extension::Leakage), 0);
        assert!((40..80).contains(&count(Mixture::WithBatteryKeys, Extension::Leakage)));
    }
}
