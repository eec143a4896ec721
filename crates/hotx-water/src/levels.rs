//! The sweep that finds every slot's water level.
//!
//! Going forward, it keeps the battery as a falling function of the present level, clipped to
//! the battery's range, and notes the levels at which the clips begin. Going backward, each slot
//! takes the next slot's level, held between those two.

use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Slots, Stop};

use crate::Stopped;
use crate::demand::Demand;
use crate::kinks::{Kink, Kinks, Layers, TwoEnded};
use crate::slope::Slope;

/// Up to this many slots, a plain list is the quickest queue.
const SHORT: usize = 24;
/// Slots between looks at the clock.
pub(crate) const STRIDE: usize = 1 << 15;

/// One slot's result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    /// Infinite where energy is worth nothing.
    pub(crate) level: f64,
    /// What the slot must leave in the battery for later slots.
    pub(crate) reserve: f64,
}

/// The sweep's working memory, and its result.
#[derive(Debug, Default)]
pub(crate) struct Levels<S> {
    short: Vec<Kink<S>>,
    layers: Layers<S>,
    two_ended: TwoEnded<S>,
    pub(crate) slots: Vec<Level>,
}

impl<S: Slope> Levels<S> {
    pub(crate) fn find(
        &mut self,
        slots: &Slots,
        demands: impl DoubleEndedIterator<Item: Demand<Slope = S>> + ExactSizeIterator + Clone,
        stop: Stop,
    ) -> Result<(), Stopped> {
        let (out, ahead) = (&mut self.slots, demands.clone());
        out.clear();
        out.reserve(slots.len());
        if slots.len() <= SHORT && !slots.radio().is_discrete() {
            forward(slots, ahead, &mut self.short, out, stop)?;
        } else if slots.capacity() == f64::INFINITY {
            // A long horizon's layers are too large to hold on to.
            let kept = if slots.len() < STRIDE { &mut self.layers } else { &mut Layers::default() };
            forward(slots, ahead, kept, out, stop)?;
        } else {
            forward(slots, ahead, &mut self.two_ended, out, stop)?;
        }
        backward(slots.capacity(), demands, out);
        if slots.len() > STRIDE && stop.is_due() { Err(Stopped) } else { Ok(()) }
    }
}

/// Leaves in `out` the level above which each slot ends empty and, in place of the reserve, the
/// level below which the next slot begins full.
#[inline]
fn forward<S: Slope>(
    slots: &Slots,
    mut demands: impl Iterator<Item: Demand<Slope = S>> + Clone,
    kinks: &mut impl Kinks<S>,
    out: &mut Vec<Level>,
    stop: Stop,
) -> Result<(), Stopped> {
    kinks.empty();
    let capacity = slots.capacity();
    // The battery at a level below, and at a level above, every kink.
    let mut fullest = min(slots.initial_battery() + slots.arrival(0), capacity);
    let mut emptiest = fullest;
    while let Some(demand) = demands.next() {
        let (index, arrival) = (out.len(), demand.next_arrival());
        if index % STRIDE == STRIDE - 1 && stop.is_due() {
            return Err(Stopped);
        }
        fullest += demand.income();
        emptiest -= demand.lay(kinks);
        // Until more energy comes, a later slot's clip covers this one's. Waiting long would only
        // let the debt grow, and with it the rounding.
        let may_wait = index % 16 < 15
            && arrival == 0.0
            && demands.clone().next().is_some_and(|next| next.income() == 0.0);
        let mut level = f64::INFINITY;
        if emptiest < 0.0 && !may_wait {
            level = clip::<true, S>(kinks, -emptiest);
            emptiest = 0.0;
        }
        if arrival > 0.0 {
            (fullest, emptiest) = (fullest + arrival, emptiest + arrival);
        }
        let mut full_below = 0.0;
        if fullest > capacity {
            if emptiest >= capacity {
                kinks.empty();
                // With no room at all, the slot's own clip is its level.
                (full_below, emptiest) = (level, capacity);
            } else {
                full_below = clip::<false, S>(kinks, fullest - capacity);
            }
            fullest = capacity;
        }
        out.push(Level { level, reserve: full_below });
    }
    Ok(())
}

/// Turns what [`forward`] left into each slot's level and reserve.
#[inline]
fn backward(
    capacity: f64,
    demands: impl DoubleEndedIterator<Item: Demand> + ExactSizeIterator,
    levels: &mut [Level],
) {
    let (mut next, mut needed) = (f64::INFINITY, 0.0);
    for (slot, demand) in levels.iter_mut().zip(demands).rev() {
        let (full_below, empty_above) = (slot.reserve, slot.level);
        let level = min(max(next, full_below), empty_above);
        if level != next {
            needed = if level > next { capacity } else { 0.0 };
        }
        if demand.next_arrival() > 0.0 {
            needed = max(0.0, needed - demand.next_arrival());
        }
        *slot = Level { level, reserve: needed };
        needed = min(max(0.0, needed + demand.least(level)), capacity);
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
