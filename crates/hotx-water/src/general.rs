//! The demands of any model: each slot has a weight, and one ramp or more.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::max;
use hotx_problem::{Model, SlotRules, Stop, Stopped};

use crate::demand::{Demand, Demands, Ramp, RampLimit};
use crate::kinks::Kinks;
use crate::slope::Weights;

/// A weight so small that a level would pass this is raised, which adds next to nothing to the
/// bound.
const HIGHEST_LEVEL: f64 = 1e260;
/// The clock is read once per this many ramps.
const CLOCK_PERIOD: usize = 1 << 14;

/// A slot's demand as one ramp or more, each of which begins where the one before it ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ramps<'a> {
    ramps: &'a [Ramp],
    weight: f64,
    next_arrival: f64,
}

impl Ramps<'_> {
    /// A level above which the slot takes no more, if it ever transmits.
    pub(crate) fn saturation(self) -> Option<f64> {
        let top = self.ramps.last().filter(|top| top.start < f64::INFINITY)?;
        Some(top.start + top.cap / self.weight)
    }
}

impl Demand for Ramps<'_> {
    type Slope = Weights;
    const IS_PLAIN: bool = false;

    #[inline]
    fn ramp_at(self, level: f64) -> Ramp {
        self.ramps[self.ramps[1..].partition_point(|ramp| ramp.start < level)]
    }

    #[inline]
    fn lowest(self) -> Ramp {
        self.ramps[0]
    }

    #[inline]
    fn next_arrival(self) -> f64 {
        self.next_arrival
    }

    #[inline]
    fn at(self, level: f64) -> f64 {
        self.ramp_at(level).weighted_at(self.weight, level)
    }

    #[inline]
    fn add_kinks(self, unit: f64, kinks: &mut impl Kinks<Weights>) -> f64 {
        let per_unit = if unit == 1.0 { 1.0 } else { unit.recip() };
        for ramp in self.ramps {
            ramp.scaled(per_unit).add_weighted_kinks(self.weight, kinks);
        }
        let top = self.ramps[self.ramps.len() - 1];
        if top.start < f64::INFINITY { top.cap } else { -top.income }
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
pub(crate) struct GeneralDemands {
    ramps: Vec<Ramp>,
    entries: Vec<Entry>,
}

impl Demands for GeneralDemands {
    type Slope = Weights;
    const IS_PLAIN: bool = false;

    fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item: Demand<Slope = Weights>> + ExactSizeIterator + Clone {
        self.slots()
    }

    fn set_relaxed(&mut self, model: &Model, stop: Stop) -> Result<(), Stopped> {
        let mut limit = RampLimit::new(model);
        self.set(model, stop, |demands, index| {
            limit.battery.add(model.arrival(index));
            limit.pass(demands.push_relaxed(model, index, limit.width()));
            limit.battery.leak();
        })
    }

    /// A slot also harvests if it can earn nothing, or if the fixed costs alone, there and in the
    /// sending slots before, would take the battery under its reserve.
    fn set_scheduled(
        &mut self,
        model: &Model,
        harvest: &[bool],
        stop: Stop,
    ) -> Result<(), Stopped> {
        let mut limit = RampLimit::new(model);
        self.set(model, stop, |demands, index| {
            let slot = model.slot(index);
            let can_pay = slot.affordable_power(limit.battery.add(slot.arrival), 0.0) > 0.0;
            let (lowest, width) = (demands.ramps.len(), limit.width() + 2.0 * slot.supply);
            if !harvest[index] && slot.can_earn() && can_pay {
                demands.ramps.extend(slot.curve().map(|part| Ramp::sending(&part.slot, width)));
            } else {
                demands.ramps.push(Ramp::silent(&slot, &limit));
            }
            limit.pass(demands.ramps[lowest]);
            limit.battery.leak();
            demands.close(model, index);
        })
    }
}

impl GeneralDemands {
    pub(crate) fn slots(
        &self,
    ) -> impl DoubleEndedIterator<Item = Ramps<'_>> + ExactSizeIterator + Clone {
        self.entries.iter().map(|Entry { ramps, weight, next_arrival }| Ramps {
            ramps: &self.ramps[ramps.clone()],
            weight: *weight,
            next_arrival: *next_arrival,
        })
    }

    fn set(
        &mut self,
        model: &Model,
        stop: Stop,
        mut push: impl FnMut(&mut Self, usize),
    ) -> Result<(), Stopped> {
        self.ramps.clear();
        self.entries.clear();
        self.ramps.reserve(model.len());
        self.entries.reserve(model.len());
        let mut next_check = CLOCK_PERIOD;
        for index in 0..model.len() {
            push(self, index);
            if self.ramps.len() >= next_check {
                next_check += CLOCK_PERIOD;
                Stopped::check(stop)?;
            }
        }
        Ok(())
    }

    /// Adds the demand of a slot in the relaxation, and returns its lowest ramp.
    pub(crate) fn push_relaxed(&mut self, model: &Model, index: usize, width: f64) -> Ramp {
        let lowest = self.ramps.len();
        model.with_slot(
            index,
            #[inline(always)]
            |slot| {
                if slot.can_earn() && slot.is_discrete() {
                    push_hull(&mut self.ramps, &slot);
                } else if slot.can_earn() {
                    push_curve(&mut self.ramps, &slot, width + 2.0 * slot.supply);
                }
                if self.ramps.len() == lowest {
                    self.ramps.push(Ramp::harvesting(slot.income));
                }
            },
        );
        self.close(model, index);
        self.ramps[lowest]
    }

    /// Ends a slot whose ramps were made for a weight of 1.
    fn close(&mut self, model: &Model, index: usize) {
        let own = self.entries.last().map_or(0, |entry| entry.ramps.end)..self.ramps.len();
        let top = self.ramps[own.end - 1];
        let mut weight = 1.0;
        if top.start < f64::INFINITY {
            let least = max((top.start + top.cap) / HIGHEST_LEVEL, f64::MIN_POSITIVE);
            weight = max(model.slot(index).weight, least);
        }
        self.ramps[own.clone()].iter_mut().for_each(|ramp| ramp.start /= weight);
        self.entries.push(Entry { ramps: own, weight, next_arrival: model.arrival(index + 1) });
    }
}

/// Adds the ramps of a slot with continuous power that chooses between harvesting and sending.
#[inline(always)]
fn push_curve(ramps: &mut Vec<Ramp>, slot: &SlotRules, width: f64) {
    if slot.has_two_prices() {
        // It acts as if storage were lossless: at the level while it draws on the battery, and at
        // 1/η times the level while it stores.
        let lossless = Ramp::relaxed(&slot.lossless().drawing().slot, width);
        if lossless.start == f64::INFINITY {
            return;
        }
        let (storing, drawing) = lossless.split_at_zero();
        ramps.push(storing.scaled(slot.storage_efficiency()));
        return ramps.extend(drawing);
    }
    let (first, second) = slot.curve_parts();
    let lowest = Ramp::relaxed(&first.slot, width);
    match second {
        None => ramps.push(lowest),
        Some(second) if lowest.start <= second.slot.floor => {
            ramps.extend([lowest, Ramp::sending(&second.slot, width)]);
        }
        // Sending pays only from a power that draws on the battery.
        Some(_) => ramps.push(Ramp::relaxed(&slot.drawing().slot, width)),
    }
}

/// Adds a jump for each edge of the concave hull of a discrete radio's choices, as points of
/// energy taken and rate earned. Harvesting is the first of them.
fn push_hull(ramps: &mut Vec<Ramp>, slot: &SlotRules) {
    let lowest = ramps.len();
    let (mut taken_before, mut rate_before) = (-slot.income, 0.0);
    for level in slot.levels() {
        let taken = slot.cost(level.power);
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
        let model = crate::samples::model(
            builder.initial_energy(1.0).circuit_power(0.5).harvest_power(0.5),
        );
        let mut ramps = Vec::new();
        push_hull(&mut ramps, &model.slot(0));
        let found = ramps.iter().map(|r| (r.income, r.cap, (r.start / LOG2_E * 1e9).round() / 1e9));
        assert_eq!(
            found.collect::<Vec<_>>(),
            [(0.5, 1.5, 1.0), (-1.5, 3.5, 2.0), (-3.5, 7.5, 4.0)]
        );
    }
}
