//! One slot's unknowns, and a step from them.

use hotx_problem::numeric::{ln_1p, max, min};

use crate::scaled::ScaledSlot;

/// What is thrown away before the slot. Its multiplier is the price of energy then.
pub(crate) const DISCARDED: usize = 0;
/// The capacity less the battery.
pub(crate) const ROOM: usize = 1;
/// The share t in which the slot sends.
pub(crate) const SENDING: usize = 2;
/// 1 − t, kept apart for its digits.
pub(crate) const HARVESTING: usize = 3;
/// The energy t·p.
pub(crate) const RADIATED: usize = 4;
/// t·(c − p).
pub(crate) const UNDER_CAP: usize = 5;
/// The battery after sending, and before harvesting.
pub(crate) const LEFT: usize = 6;
/// How many such amounts a slot has. None may be negative.
pub(crate) const AMOUNTS: usize = 7;

/// At the optimum, each amount or its multiplier is 0. On the way both stay above it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Iterate {
    pub(crate) amounts: [f64; AMOUNTS],
    pub(crate) multipliers: [f64; AMOUNTS],
    /// What the slot begins with.
    pub(crate) battery: f64,
    /// The power at which the rate's tangent is taken. It moves as a multiplier does, since the
    /// ratio of two vanishing amounts would swing wildly.
    pub(crate) tangent_power: f64,
    /// What that tangent gives a unit of sending time.
    pub(crate) time_value: f64,
}

/// A change to a point, relative to each of its numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NewtonStep {
    pub(crate) amounts: [f64; AMOUNTS],
    pub(crate) multipliers: [f64; AMOUNTS],
    /// Of the tangent's slope.
    pub(crate) slope: f64,
}

/// How much of a step is taken.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths {
    pub(crate) amounts: f64,
    pub(crate) multipliers: f64,
}

impl Iterate {
    /// The point at which each of the `amounts` times its multiplier is 1.
    pub(crate) fn new(slot: &ScaledSlot, amounts: [f64; AMOUNTS], battery: f64) -> Self {
        let tangent_power = amounts[RADIATED] / amounts[SENDING];
        let time_value = time_value(slot, tangent_power);
        Self { amounts, multipliers: amounts.map(f64::recip), battery, tangent_power, time_value }
    }

    /// λ: the price of the energy that the slot begins with.
    #[inline]
    pub(crate) fn price(&self) -> f64 {
        self.multipliers[DISCARDED] + self.multipliers[ROOM]
    }

    /// Each amount times its multiplier. Their sum over all slots is the gap.
    #[inline]
    pub(crate) fn products(&self) -> [f64; AMOUNTS] {
        std::array::from_fn(|at| self.amounts[at] * self.multipliers[at])
    }

    #[inline]
    pub(crate) fn advance(&mut self, slot: &ScaledSlot, step: &NewtonStep, lengths: Lengths) {
        self.battery -= lengths.amounts * step.amounts[ROOM] * self.amounts[ROOM];
        for at in 0..AMOUNTS {
            self.amounts[at] += lengths.amounts * step.amounts[at] * self.amounts[at];
            self.multipliers[at] +=
                lengths.multipliers * step.multipliers[at] * self.multipliers[at];
        }
        // The slope is held positive here, so that one slot does not shorten the step of all.
        let growth = max(min(lengths.amounts, lengths.multipliers) * step.slope, -0.9);
        self.tangent_power = max((self.tangent_power - slot.floor * growth) / (1.0 + growth), 0.0);
        self.time_value = time_value(slot, self.tangent_power);
    }
}

#[inline]
fn time_value(slot: &ScaledSlot, power: f64) -> f64 {
    slot.weight * (ln_1p(power / slot.floor) - power / (slot.floor + power))
}
