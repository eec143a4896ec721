//! How the radio sends: what its circuit draws, which powers and rates it has, and when it switches.

use std::f64::consts::LOG2_E;

use crate::numeric::{max, min};
use crate::prelude::*;
use crate::{Instance, Key, Slot, UnknownName};

/// A power meets a step or an allowed value if it is this near, relatively.
pub(crate) const MEETS: f64 = 1e-9;

/// When the radio may switch between harvesting and sending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr)]
#[derive(strum::VariantArray, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Switching {
    /// A slot does one or the other, as in the paper.
    BetweenSlots,
    /// A slot harvests and then sends, so it may spend its own harvest.
    HarvestFirst,
    /// A slot sends from the battery and then harvests.
    TransmitFirst,
}

impl Choice for Switching {
    const KIND: &str = "switching";
}

impl Switching {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// One of the few ways in which a discrete radio can send in a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    /// The power sent, without the circuit's.
    pub power: f64,
    /// What it earns, before the slot's weight.
    pub rate: f64,
}

/// The part of an instance that is the same in every slot, and that the paper's radio lacks.
#[derive(Clone, Debug, PartialEq)]
pub struct Radio {
    /// q: drawn on top of the power sent, only while that is above 0.
    pub circuit_power: f64,
    /// Whether slots are split. They never are if the radio is discrete.
    pub switching: Switching,
    /// Rising.
    allowed_powers: Option<Vec<f64>>,
    /// Both rising, and empty if the rate is the logarithm.
    step_snr: Vec<f64>,
    step_rate: Vec<f64>,
}

impl Default for Radio {
    fn default() -> Self {
        Self::PLAIN
    }
}

impl Radio {
    /// The paper's radio.
    pub const PLAIN: Self = Self {
        circuit_power: 0.0,
        switching: Switching::BetweenSlots,
        allowed_powers: None,
        step_snr: Vec::new(),
        step_rate: Vec::new(),
    };

    /// A level is still sent when the cap or the battery is short of it by this share, as when
    /// 0.7 + 0.1 must pay for 0.8. It is half of what a replay allows, to be safe from rounding.
    pub const SLACK: f64 = 0.5 * MEETS;

    #[inline]
    pub(crate) fn of(instance: &Instance) -> Self {
        let rising = |powers: &[f64]| {
            let mut powers = powers.to_vec();
            powers.sort_by(f64::total_cmp);
            powers
        };
        Self {
            circuit_power: instance.circuit_power(),
            switching: instance.switching(),
            allowed_powers: instance.allowed_powers().map(rising),
            step_snr: instance.step_snr().unwrap_or_default().to_vec(),
            step_rate: instance.step_rate().unwrap_or_default().to_vec(),
        }
    }

    /// The keys that make it differ from the paper's.
    #[inline]
    pub(crate) fn keys(&self) -> impl Iterator<Item = Key> {
        let differences = [
            (Key::CircuitPower, self.circuit_power > 0.0),
            (Key::AllowedPowers, self.allowed_powers.is_some()),
            (Key::StepSnr, !self.step_snr.is_empty()),
            (Key::Switching, self.splits_slots()),
        ];
        differences.into_iter().filter_map(|(key, differs)| differs.then_some(key))
    }

    /// Whether a slot may harvest for a while and send for the rest.
    #[inline]
    pub fn splits_slots(&self) -> bool {
        self.switching != Switching::BetweenSlots
    }

    /// Whether only a few powers are worth sending: those of [`levels`](Self::levels).
    #[inline]
    pub fn is_discrete(&self) -> bool {
        self.allowed_powers.is_some() || !self.step_snr.is_empty()
    }

    /// What `power` earns over a whole slot, before the weight.
    #[inline]
    pub fn rate(&self, slot: &Slot, power: f64) -> f64 {
        if self.step_snr.is_empty() {
            return slot.rate(power);
        }
        highest_step(&self.step_snr, power / slot.floor, MEETS).map_or(0.0, |i| self.step_rate[i])
    }

    /// The choices of a discrete radio in `slot`, besides silence: those within the cap, rising
    /// strictly in both power and rate. There are none if the radio is not discrete.
    pub fn levels(&self, slot: &Slot) -> impl Iterator<Item = Level> {
        let slot = *slot;
        let (list, scale) = match &self.allowed_powers {
            _ if !slot.is_usable() => (&[][..], 0.0),
            Some(powers) => (&powers[..], 1.0),
            None => (&self.step_snr[..], slot.floor),
        };
        let mut best = 0.0;
        list.iter()
            .map(move |entry| entry * scale)
            .take_while(move |power| power * (1.0 - Self::SLACK) <= slot.cap)
            .filter_map(move |power| {
                let power = min(power, slot.cap);
                let rate = self.rate(&slot, power);
                (rate > best).then(|| {
                    best = rate;
                    Level { power, rate }
                })
            })
    }

    /// The most that is worth sending in `slot` without going above `most`; 0 if nothing is.
    #[inline(always)]
    pub fn most_power(&self, slot: &Slot, most: f64) -> f64 {
        if !(most > 0.0 && slot.is_usable()) {
            0.0
        } else if self.is_discrete() {
            self.highest_level(slot, most)
        } else {
            min(most, slot.cap)
        }
    }

    fn highest_level(&self, slot: &Slot, most: f64) -> f64 {
        let within = |level: &Level| level.power * (1.0 - Self::SLACK) <= most;
        self.levels(slot).take_while(within).last().map_or(0.0, |level| min(level.power, most))
    }

    /// The power that earns the most in a slot of this `weight`, less its cost at `price`.
    #[inline]
    pub fn best_power(&self, slot: &Slot, weight: f64, price: f64) -> f64 {
        if weight == 0.0 {
            0.0
        } else if self.is_discrete() {
            let valued = self.levels(slot).map(|l| (l.power, weight * l.rate - price * l.power));
            valued.fold((0.0, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0
        } else {
            slot.power_at(weight * LOG2_E / price)
        }
    }

    /// φ − λq: the most that sending for a whole slot can earn, less the cost at `price` of its
    /// energy and the circuit's. It is negative where silence is better.
    #[inline]
    pub fn transmit_value(&self, slot: &Slot, weight: f64, price: f64) -> f64 {
        let power = self.best_power(slot, weight, price);
        if power == f64::INFINITY {
            return power;
        }
        max(0.0, weight * self.rate(slot, power) - price * power) - price * self.circuit_power
    }
}

/// The index of the highest of the rising `steps` that `snr` reaches, within `tolerance`.
#[inline]
pub(crate) fn highest_step(steps: &[f64], snr: f64, tolerance: f64) -> Option<usize> {
    steps.partition_point(|step| step * (1.0 - tolerance) <= snr).checked_sub(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;

    fn radio(builder: InstanceBuilder) -> Radio {
        Radio::of(&builder.build().unwrap())
    }

    fn levels(builder: InstanceBuilder, slot: Slot) -> Vec<(f64, f64)> {
        radio(builder).levels(&slot).map(|level| (level.power, level.rate)).collect()
    }

    #[test]
    fn levels_rise_and_stay_within_the_cap() {
        let allowed = || alone().allowed_powers([7.0, 0.0, 1.0, 3.0, 1.0]);
        let steps = |builder: InstanceBuilder| builder.step_snr([0.5, 4.0]).step_rate([1.0, 2.0]);
        assert_eq!(levels(allowed(), Slot::new(1.0, 6.0, 0.0)), [(1.0, 1.0), (3.0, 2.0)]);
        assert_eq!(levels(steps(alone()), Slot::new(2.0, 9.0, 0.0)), [(1.0, 1.0), (8.0, 2.0)]);
        assert_eq!(levels(steps(allowed()), Slot::new(1.0, 9.0, 0.0)), [(1.0, 1.0), (7.0, 2.0)]);
        assert_eq!(levels(steps(alone()), Slot::new(f64::INFINITY, f64::INFINITY, 0.0)), []);
    }

    #[test]
    fn a_level_that_is_out_of_reach_only_by_rounding_is_sent() {
        let (radio, cap) = (radio(alone().allowed_powers([0.8, 3.0])), 0.3 / 0.1);
        let slot = Slot::new(1.0, cap, 0.0);
        assert!(cap < 3.0 && radio.most_power(&slot, 9.0) == cap);
        assert_eq!(radio.most_power(&slot, 0.7 + 0.1), 0.7 + 0.1);
        assert_eq!(
            [0.7999, 2.9, f64::NAN].map(|most| radio.most_power(&slot, most)),
            [0.0, 0.8, 0.0]
        );
    }

    #[test]
    fn no_power_is_worth_more_than_the_transmit_value() {
        let slot = Slot::new(0.5, 4.0, 0.0);
        let steps = alone().step_snr([1.0, 4.0]).step_rate([1.0, 2.0]);
        for builder in [alone(), alone().allowed_powers([0.5, 2.0, 5.0]), steps] {
            let radio = radio(builder.circuit_power(0.25));
            for (weight, price) in [(1.0, 0.0), (0.0, 0.0), (2.0, 0.7), (0.5, 0.7), (1.0, 9.0)] {
                let value = |step: u32| {
                    let power = radio.most_power(&slot, f64::from(step) / 1000.0);
                    weight * radio.rate(&slot, power) - price * (power + 0.25)
                };
                let most = (0..5000).map(value).fold(f64::NEG_INFINITY, max);
                let excess = radio.transmit_value(&slot, weight, price) - most;
                assert!((-1e-12..1e-6).contains(&excess), "{radio:?} {weight} {price}");
            }
        }
    }
}
