//! The demands of the wider model: with weights, a circuit, arrivals, or a few discrete powers.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Radio, Slot, Slots, Stop};

use crate::Stopped;
use crate::demand::{Demand, Ramp, Reach, TINY};
use crate::kinks::Kinks;
use crate::slope::Weights;

/// A weight so small that a level would pass this is raised, which adds next to nothing to the bound.
const HIGHEST_LEVEL: f64 = 1e300;
/// Ramps between looks at the clock.
const RAMPS_A_LOOK: usize = 1 << 14;

/// A slot's demand as one ramp or more, each of which begins where the one before it ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ramps<'a> {
    ramps: &'a [Ramp],
    weight: f64,
    next_arrival: f64,
}

impl Ramps<'_> {
    /// The ramp on which the slot turns from harvesting to transmitting.
    #[inline]
    pub(crate) fn lowest(self) -> Ramp {
        self.ramps[0]
    }

    /// A level above which the slot takes no more, if it ever transmits.
    pub(crate) fn saturation(self) -> Option<f64> {
        let top = self.ramps.last().filter(|top| top.start < f64::INFINITY)?;
        Some(top.start + top.cap / self.weight)
    }
}

impl Demand for Ramps<'_> {
    type Slope = Weights;

    #[inline]
    fn income(self) -> f64 {
        self.lowest().income
    }

    #[inline]
    fn next_arrival(self) -> f64 {
        self.next_arrival
    }

    #[inline]
    fn at(self, level: f64) -> f64 {
        let reached = self.ramps[1..].partition_point(|ramp| ramp.start < level);
        self.ramps[reached].weighted_at(self.weight, level)
    }

    #[inline]
    fn lay(self, kinks: &mut impl Kinks<Weights>) -> f64 {
        self.ramps.iter().fold(0.0, |_, ramp| ramp.lay_weighted(self.weight, kinks))
    }
}

/// Where a slot's ramps lie in the list of all, and the rest of its demand.
#[derive(Clone, Debug)]
struct Entry {
    ramps: std::ops::Range<usize>,
    weight: f64,
    next_arrival: f64,
}

/// The demands of every slot.
#[derive(Debug, Default)]
pub(crate) struct WiderDemands {
    ramps: Vec<Ramp>,
    entries: Vec<Entry>,
}

impl WiderDemands {
    pub(crate) fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = Ramps<'_>> + ExactSizeIterator + Clone {
        self.entries.iter().map(|Entry { ramps, weight, next_arrival }| Ramps {
            ramps: &self.ramps[ramps.clone()],
            weight: *weight,
            next_arrival: *next_arrival,
        })
    }

    /// The demands in the relaxation, where each slot chooses what to do.
    pub(crate) fn choosing(&mut self, slots: &Slots, stop: Stop) -> Result<(), Stopped> {
        let mut reach = Reach::new(slots);
        self.make(slots, stop, |demands, index| {
            reach.gain(slots.arrival(index));
            reach.after(demands.push_choosing(slots, index, reach.plenty()));
        })
    }

    /// The demands under the schedule `harvest`. A slot harvests too if it can earn nothing, or
    /// if the circuit alone, there and in the sending slots before, would empty the battery.
    pub(crate) fn scheduled(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        stop: Stop,
    ) -> Result<(), Stopped> {
        let circuit = slots.radio().circuit_power;
        // A greater income fills the battery no more, and only swamps its digits.
        let overflow = 2.0 * slots.capacity() + TINY;
        let mut reach = Reach::new(slots);
        self.make(slots, stop, |demands, index| {
            reach.gain(slots.arrival(index));
            let slot = &slots[index];
            let can_earn = slot.is_usable() && slots.weight(index) > 0.0 && reach.most() > circuit;
            let ramp = match can_earn && !harvest[index] {
                true => Ramp::transmitting(slot, reach.plenty()).raised(circuit),
                false => Ramp::harvesting(min(slot.income, overflow)),
            };
            demands.ramps.push(reach.after(ramp));
            demands.close(slots, index);
        })
    }

    fn make(
        &mut self,
        slots: &Slots,
        stop: Stop,
        mut push: impl FnMut(&mut Self, usize),
    ) -> Result<(), Stopped> {
        self.ramps.clear();
        self.entries.clear();
        self.ramps.reserve(slots.len());
        self.entries.reserve(slots.len());
        let mut next_look = RAMPS_A_LOOK;
        for index in 0..slots.len() {
            push(self, index);
            if self.ramps.len() >= next_look {
                next_look += RAMPS_A_LOOK;
                if stop.is_due() {
                    return Err(Stopped);
                }
            }
        }
        Ok(())
    }

    /// Adds the demand of a slot that chooses, and returns its lowest ramp.
    pub(crate) fn push_choosing(&mut self, slots: &Slots, index: usize, plenty: f64) -> Ramp {
        let (radio, slot, lowest) = (slots.radio(), &slots[index], self.ramps.len());
        if slots.weight(index) > 0.0 && slot.is_usable() {
            if radio.is_discrete() {
                push_hull(&mut self.ramps, radio, slot);
            } else {
                // To break even, sending must make up for the circuit as well as the income.
                let costly = Slot::new(slot.floor, slot.cap, slot.income + radio.circuit_power);
                let ramp = Ramp::choosing(&costly, plenty).raised(radio.circuit_power);
                self.ramps.push(Ramp { income: slot.income, ..ramp });
            }
        }
        if self.ramps.len() == lowest {
            self.ramps.push(Ramp::harvesting(slot.income));
        }
        self.close(slots, index);
        self.ramps[lowest]
    }

    /// Ends a slot whose ramps were made for a weight of 1.
    fn close(&mut self, slots: &Slots, index: usize) {
        let own = self.entries.last().map_or(0, |entry| entry.ramps.end)..self.ramps.len();
        let top = self.ramps[own.end - 1];
        let mut weight = 1.0;
        if top.start < f64::INFINITY {
            let least = max((top.start + top.cap) / HIGHEST_LEVEL, f64::MIN_POSITIVE);
            weight = max(slots.weight(index), least);
        }
        self.ramps[own.clone()].iter_mut().for_each(|ramp| ramp.start /= weight);
        self.entries.push(Entry { ramps: own, weight, next_arrival: slots.arrival(index + 1) });
    }
}

/// Adds a jump for each edge of the concave hull of a discrete radio's choices, as points of
/// energy taken and rate earned. Harvesting is the first of them.
fn push_hull(ramps: &mut Vec<Ramp>, radio: &Radio, slot: &Slot) {
    let lowest = ramps.len();
    let (mut taken_before, mut rate_before) = (-slot.income, 0.0);
    for level in radio.levels(slot) {
        let taken = level.power + radio.circuit_power;
        let (mut income, mut gain) = (-taken_before, level.rate - rate_before);
        let start = loop {
            let start = LOG2_E * (income + taken) / gain;
            let Some(below) = ramps[lowest..].last().filter(|below| below.start >= start) else {
                break start;
            };
            (income, gain) =
                (below.income, gain + LOG2_E * (below.income + below.cap) / below.start);
            ramps.pop();
        };
        ramps.push(Ramp { income, start, first: taken, cap: taken });
        (taken_before, rate_before) = (taken, level.rate);
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::Instance;

    use super::*;

    #[test]
    fn the_hull_skips_a_step_that_lies_under_it() {
        let builder = Instance::builder().h_ss([1.0]).noise_power(1.0).primary_power(0.0);
        let builder = builder.step_snr([1.0, 2.0, 3.0, 7.0]).step_rate([2.0, 2.1, 3.0, 4.0]);
        let instance = builder.initial_energy(1.0).circuit_power(0.5).build().unwrap();
        let mut ramps = Vec::new();
        push_hull(&mut ramps, instance.slots().radio(), &Slot::new(1.0, 9.0, 0.5));
        let found = ramps.iter().map(|r| (r.income, r.cap, (r.start / LOG2_E * 1e9).round() / 1e9));
        assert_eq!(
            found.collect::<Vec<_>>(),
            [(0.5, 1.5, 1.0), (-1.5, 3.5, 2.0), (-3.5, 7.5, 4.0)]
        );
    }
}
