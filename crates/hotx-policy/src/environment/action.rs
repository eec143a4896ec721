//! From a learner's numbers to a power in watts.

use std::num::NonZeroU32;

use super::SlotState;

/// Keeps a share such as 2/3, in single precision, from rounding up to the next level.
const ROUNDING: f64 = 1e-6;

/// The numbers that make one action.
#[derive(Clone, Copy, Debug)]
pub struct ActionSpace {
    /// If set to K, each number is whole and from 0 to K. Otherwise it is from −1 to 1.
    pub power_levels: Option<NonZeroU32>,
    /// Whether a second number says for how long the slot sends.
    pub splits_slots: bool,
}

impl ActionSpace {
    /// How many numbers an action has.
    pub fn width(self) -> usize {
        1 + usize::from(self.splits_slots)
    }

    /// What an action of [`width`](Self::width) numbers asks for.
    #[inline]
    pub fn read(self, action: &[f64]) -> Result<Shares, String> {
        let power = self.share(action[0], |number| number)?;
        let time = action.get(1).map(|&number| self.share(number, |n| 0.5 * (n + 1.0)));
        Ok(Shares { power, time: time.transpose()?.unwrap_or(1.0) })
    }

    #[inline]
    fn share(self, number: f64, of_continuous: impl Fn(f64) -> f64) -> Result<f64, String> {
        match self.power_levels.map(NonZeroU32::get) {
            None if number.is_nan() => Err("the action is NaN".into()),
            None => Ok(of_continuous(number).clamp(0.0, 1.0)),
            Some(most) if f64::from((number as u32).min(most)) == number => {
                Ok(number / f64::from(most))
            }
            Some(most) => {
                Err(format!("the action is {number}; it must be a whole number from 0 to {most}"))
            }
        }
    }
}

/// An action, free of units. If either share is 0, the slot harvests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shares {
    /// Of the most power that can be sent; for a discrete radio, of the levels that it can pay for.
    power: f64,
    /// Of the slot, spent sending.
    time: f64,
}

/// An action in the terms of a schedule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    /// The share of the slot spent harvesting.
    pub harvest_fraction: f64,
    /// In watts.
    pub power: f64,
}

impl Shares {
    /// Sends this share of the most, for the whole slot.
    pub fn whole(power: f64) -> Self {
        Self { power, time: 1.0 }
    }

    /// The feasible decision that these shares stand for.
    #[inline]
    pub fn decide(self, now: &SlotState) -> Decision {
        let most = now.affordable_power(self.time);
        let power = if self.power == 0.0 {
            0.0
        } else if now.slot.is_discrete() {
            let levels = || now.slot.levels_up_to(most);
            let below = (self.power - ROUNDING) * levels().count() as f64;
            levels().nth(below as usize).map_or(0.0, |level| level.power.min(most))
        } else {
            self.power * now.slot.max_power(most)
        };
        Decision { harvest_fraction: if power > 0.0 { 1.0 - self.time } else { 1.0 }, power }
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::{InstanceBuilder, Switching};

    use super::*;
    use crate::environment::Episode;
    use crate::samples::three_slots;

    /// The harvest fraction and the power that `action` stands for in the first slot.
    fn decide(builder: InstanceBuilder, power_levels: u32, action: &[f64]) -> (f64, f64) {
        let episode = Episode::new(builder.build().unwrap());
        let splits_slots = episode.now().slot.is_split();
        let space = ActionSpace { power_levels: NonZeroU32::new(power_levels), splits_slots };
        let decision = space.read(action).unwrap().decide(&episode.now());
        (decision.harvest_fraction, decision.power)
    }

    #[test]
    fn an_action_is_a_share_of_what_the_cap_and_the_battery_allow() {
        let powers = [-1.0, 0.0, 0.5, 7.0].map(|action| decide(three_slots(), 0, &[action]).1);
        assert_eq!(powers, [0.0, 0.0, 1.5, 3.0]);
        assert_eq!(decide(three_slots().initial_energy(9.0), 4, &[3.0]), (0.0, 3.0));
        assert_eq!(decide(three_slots().circuit_power(1.0), 0, &[0.5]), (0.0, 1.0));
    }

    #[test]
    fn the_affordable_levels_share_the_actions_evenly() {
        let radio = || three_slots().allowed_powers([0.01, 0.1, 3.0, 3.5]);
        let powers = [0.0, 1.0, 2.0, 3.0].map(|action| decide(radio(), 3, &[action]).1);
        assert_eq!(powers, [0.0, 0.01, 0.1, 3.0]);
        assert_eq!(decide(radio(), 0, &[1e-9]).1, 0.01);
        assert_eq!(decide(radio().initial_energy(0.0), 0, &[1.0]), (1.0, 0.0));
    }

    #[test]
    fn a_split_slot_may_spend_its_harvest_only_if_that_comes_first() {
        let split = |order| three_slots().initial_energy(0.5).switching(order);
        assert_eq!(decide(split(Switching::HarvestFirst), 0, &[1.0, 0.0]), (0.5, 3.0));
        assert_eq!(decide(split(Switching::TransmitFirst), 4, &[4.0, 1.0]), (0.75, 2.0));
        assert_eq!(decide(split(Switching::HarvestFirst), 0, &[1.0, -1.0]), (1.0, 0.0));
    }

    #[test]
    fn what_is_no_action_is_refused() {
        let space = |k| ActionSpace { power_levels: NonZeroU32::new(k), splits_slots: true };
        assert_eq!(space(0).read(&[0.0, f64::NAN]).unwrap_err(), "the action is NaN");
        for number in [-1.0, 0.5, 4.0, f64::NAN] {
            assert!(space(3).read(&[number, 1.0]).unwrap_err().contains("from 0 to 3"));
        }
    }
}
