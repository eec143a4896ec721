//! The sweep that finds every slot's water level.
//!
//! Going forward, it keeps the battery as a falling function of the present level, clipped to
//! the battery's range, and notes the levels at which the clips begin. Going backward, each slot
//! takes the next slot's level, held between those two.

use hotx_problem::numeric::{max, min};
use hotx_problem::{Model, Stop, Stopped};

use crate::demand::Demand;
use crate::kinks::{Kink, Kinks, Layers, TwoEnded};
use crate::leakage;
use crate::slope::Slope;

/// Up to this many slots, a plain list is the quickest queue.
const SHORT: usize = 24;
/// The clock is read once per this many slots.
pub(crate) const CLOCK_PERIOD: usize = 1 << 15;

/// One slot's result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WaterLevel {
    /// Infinite where energy is worth nothing.
    pub(crate) level: f64,
    /// What the slot must leave in the battery for later slots.
    pub(crate) reserve: f64,
}

impl WaterLevel {
    /// The price of energy, in bit/s/Hz per watt.
    #[inline]
    pub(crate) fn price(&self) -> f64 {
        std::f64::consts::LOG2_E / self.level
    }
}

/// The sweep's working memory, and its result.
#[derive(Debug, Default)]
pub(crate) struct Levels<S> {
    short: Vec<Kink<S>>,
    layers: Layers<S>,
    two_ended: TwoEnded<S>,
    /// Each slot's unit of energy, if the battery leaks.
    units: Vec<f64>,
    pub(crate) slots: Vec<WaterLevel>,
}

impl<S: Slope> Levels<S> {
    pub(crate) fn find(
        &mut self,
        model: &Model,
        demands: impl DoubleEndedIterator<Item: Demand<Slope = S>> + ExactSizeIterator + Clone,
        stop: Stop,
    ) -> Result<(), Stopped> {
        let (out, units, ahead) = (&mut self.slots, &mut self.units, demands.clone());
        units.clear();
        out.clear();
        out.reserve(model.len());
        if model.len() <= SHORT && !model.radio().is_discrete() {
            forward(model, ahead, &mut self.short, (out, units), stop)?;
        } else if model.capacity() == f64::INFINITY {
            // A long horizon's layers are too large to hold on to.
            let kept =
                if model.len() < CLOCK_PERIOD { &mut self.layers } else { &mut Layers::default() };
            forward(model, ahead, kept, (out, units), stop)?;
        } else {
            forward(model, ahead, &mut self.two_ended, (out, units), stop)?;
        }
        backward(model, demands, out, units);
        if model.len() > CLOCK_PERIOD && stop.is_due() { Err(Stopped) } else { Ok(()) }
    }
}

/// Leaves in `out` the level above which each slot ends empty and, in place of the reserve, the
/// level below which the next slot begins full. Both are in the slot's unit.
#[inline]
fn forward<S: Slope, D: Demand<Slope = S>>(
    model: &Model,
    mut demands: impl Iterator<Item = D> + Clone,
    kinks: &mut impl Kinks<S>,
    (out, units): (&mut Vec<WaterLevel>, &mut Vec<f64>),
    stop: Stop,
) -> Result<(), Stopped> {
    kinks.empty();
    let (capacity, retention) =
        (model.capacity(), if D::IS_PLAIN { 1.0 } else { model.retention() });
    // The battery at a level below, and at a level above, every kink.
    let mut fullest = model.first_battery();
    let (mut emptiest, mut unit) = (fullest, 1.0);
    while let Some(demand) = demands.next() {
        let (index, arrival) = (out.len(), demand.next_arrival());
        if index % CLOCK_PERIOD == CLOCK_PERIOD - 1 {
            Stopped::check(stop)?;
        }
        fullest += demand.lowest().income;
        emptiest -= demand.add_kinks(unit, kinks);
        // Until more energy comes, a later slot's clip covers this one's. Waiting long would only
        // let the deficit grow, and with it the rounding.
        let may_wait = index % 16 < 15
            && arrival == 0.0
            && retention == 1.0
            && demands.clone().next().is_some_and(|next| next.lowest().income == 0.0);
        let is_last = !D::IS_PLAIN && index + 1 == model.len();
        let least = if is_last { min(model.final_battery(), fullest) } else { 0.0 };
        let mut level = f64::INFINITY;
        if emptiest < least && !may_wait {
            // After a leak, the rounding of this deficit can exceed all that earlier slots left. It
            // must not be taken from them.
            let share = if retention < 1.0 { 1.0 - 256.0 * f64::EPSILON } else { 1.0 };
            level = clip::<true, S>(kinks, share * (least - emptiest) / unit);
            emptiest = least;
        }
        // The capacity before the leak and the one after the arrival make one limit.
        let limit =
            if retention < 1.0 { min(capacity, retention * capacity + arrival) } else { capacity };
        (fullest, emptiest) = (retention * fullest + arrival, retention * emptiest + arrival);
        let mut full_below = 0.0;
        if fullest > limit {
            if emptiest >= limit {
                kinks.empty();
                // With no room at all, the slot's own clip is its level.
                (full_below, emptiest) = (level, limit);
            } else {
                full_below = clip::<false, S>(kinks, (fullest - limit) / (retention * unit));
            }
            fullest = limit;
        }
        out.push(WaterLevel { level, reserve: full_below });
        if retention < 1.0 {
            units.push(unit);
            let is_renewed;
            (unit, is_renewed) = leakage::next_unit(unit, retention);
            if is_renewed {
                leakage::renew(kinks);
            }
        }
    }
    Ok(())
}

/// Turns what [`forward`] left into each slot's level and reserve.
#[inline]
fn backward<D: Demand>(
    model: &Model,
    demands: impl DoubleEndedIterator<Item = D> + ExactSizeIterator,
    levels: &mut [WaterLevel],
    units: &[f64],
) {
    let (capacity, retention) =
        (model.capacity(), if D::IS_PLAIN { 1.0 } else { model.retention() });
    let (mut next, mut next_unit, mut needed) = (f64::INFINITY, 0.0, 0.0);
    for (index, (slot, demand)) in levels.iter_mut().zip(demands).enumerate().rev() {
        let (full_below, empty_above, mut unit) = (slot.reserve, slot.level, 1.0);
        if retention < 1.0 {
            unit = units[index];
            (next, next_unit) = (leakage::level_before(next, unit, next_unit), unit);
        }
        let level = min(max(next, full_below), empty_above);
        if level != next {
            needed = if level > next { capacity } else { 0.0 };
        }
        if !D::IS_PLAIN {
            needed = min(max(0.0, needed - demand.next_arrival()) / retention, capacity);
            if index + 1 == model.len() {
                needed = model.final_battery();
            }
        }
        *slot = WaterLevel { level: level * unit, reserve: needed };
        needed = min(max(0.0, needed + demand.least(slot.level)), capacity);
        next = level;
    }
}

/// Takes `excess` of demand away from the high or the low end, and returns the level reached.
#[inline]
fn clip<const HIGH: bool, S: Slope>(kinks: &mut impl Kinks<S>, excess: f64) -> f64 {
    let inward = |slope: S| if HIGH { -slope } else { slope };
    // `slope` is how fast demand is taken away as the level moves inward.
    let (mut level, mut slope, mut left) = (0.0, S::default(), excess);
    loop {
        let stretch = |kink: &Kink<S>| slope.value() * (kink.level - level).abs();
        let Some((kink, is_passed)) = kinks.take_if::<HIGH>(|kink| stretch(kink) < left) else {
            return level;
        };
        if !is_passed {
            let way = left / slope.value();
            let moved =
                if HIGH { max(level - way, kink.level) } else { min(level + way, kink.level) };
            let jump = slope.value() * (moved - level).abs() - left;
            kinks.put_back::<HIGH>(Kink { level: moved, jump, slope: inward(slope) });
            return moved;
        }
        left = left - stretch(&kink) - kink.jump;
        (level, slope) = (kink.level, slope + inward(kink.slope));
        if left <= 0.0 {
            kinks.put_back::<HIGH>(Kink { level, jump: -left, slope: inward(slope) });
            return level;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demand::Ramp;

    /// Two ramps of slope 1, from the levels 1 and 2, each 2 high; and a jump of 1 at 5.
    fn kinks() -> Vec<Kink<f64>> {
        let mut kinks = vec![Kink { level: 5.0, jump: 1.0, slope: 0.0 }];
        for start in [1.0, 2.0] {
            Ramp { income: 0.0, start, first: 0.0, cap: 2.0 }.add_kinks(1.0, &mut kinks);
        }
        kinks
    }

    #[test]
    fn a_clip_stops_where_that_much_demand_is_gone() {
        let from_above = [0.5, 1.5, 3.0].map(|excess| clip::<true, _>(&mut kinks(), excess));
        let from_below = [0.5, 2.0, 4.5].map(|excess| clip::<false, _>(&mut kinks(), excess));
        assert_eq!((from_above, from_below), ([5.0, 3.5, 2.5], [1.5, 2.5, 5.0]));
    }

    #[test]
    fn two_clips_take_as_much_as_one_of_their_sum() {
        let mut kinks = kinks();
        clip::<true, _>(&mut kinks, 1.5);
        assert_eq!(clip::<true, _>(&mut kinks, 1.5), 2.5);
    }

    #[test]
    fn the_level_rises_after_an_empty_battery_and_falls_after_a_full_one() {
        let sends = |floor| Ramp { income: 0.0, start: floor, first: 0.0, cap: 99.0 };
        let found = |floors: [f64; 2], income| {
            let model = Model::plain([[1.0, 1.0, income]; 3], 2.0, 2.0);
            let demands = [sends(floors[0]), Ramp::harvesting(income), sends(floors[1])];
            let mut levels = Levels::default();
            levels.find(&model, demands.into_iter(), Stop::default()).unwrap();
            [0, 2].map(|index| (levels.slots[index].level, levels.slots[index].reserve))
        };
        assert_eq!(found([1.0, 5.0], 1.0), [(3.0, 0.0), (6.0, 0.0)]);
        assert_eq!(found([9.0, 1.0], 1.0), [(10.0, 1.0), (3.0, 0.0)]);
    }
}
