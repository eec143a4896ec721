//! The sweep that finds every slot's water level.
//!
//! Going forward, it keeps the battery as a falling function of the present level, clipped to
//! the battery's range, and notes the levels at which the clips begin. Going backward, each slot
//! takes the next slot's level, held between those two.

use hotx_problem::numeric::{max, min};
use hotx_problem::{Slots, Stop};
use min_max_heap::MinMaxHeap;

use crate::Stopped;
use crate::demand::Demand;
use crate::kinks::{Kink, Kinks, Layers};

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

#[derive(Debug, Default)]
pub(crate) struct Levels {
    short: Vec<Kink>,
    layers: Layers,
    pub(crate) slots: Vec<Level>,
}

impl Levels {
    pub(crate) fn find(
        &mut self,
        slots: &Slots,
        demands: &[Demand],
        stop: Stop,
    ) -> Result<(), Stopped> {
        self.slots.clear();
        self.slots.reserve(demands.len());
        if demands.len() <= SHORT {
            forward(slots, demands, &mut self.short, &mut self.slots, stop)?;
        } else if slots.capacity() == f64::INFINITY {
            // A long horizon's layers are too large to hold on to.
            let kept =
                if demands.len() < STRIDE { &mut self.layers } else { &mut Layers::default() };
            forward(slots, demands, kept, &mut self.slots, stop)?;
        } else {
            forward(slots, demands, &mut MinMaxHeap::new(), &mut self.slots, stop)?;
        }
        let (mut next, mut needed) = (f64::INFINITY, 0.0);
        for (slot, demand) in self.slots.iter_mut().zip(demands).rev() {
            let (full_below, empty_above) = (slot.reserve, slot.level);
            let level = min(max(next, full_below), empty_above);
            if level != next {
                needed = if level > next { slots.capacity() } else { 0.0 };
            }
            *slot = Level { level, reserve: needed };
            needed = min(max(0.0, needed + demand.least(level)), slots.capacity());
            next = level;
        }
        Ok(())
    }
}

/// Leaves in `out` the level above which each slot ends empty and, in place of the reserve, the
/// level below which it ends full.
#[inline]
fn forward(
    slots: &Slots,
    demands: &[Demand],
    kinks: &mut impl Kinks,
    out: &mut Vec<Level>,
    stop: Stop,
) -> Result<(), Stopped> {
    kinks.empty();
    // The battery at a level below, and at a level above, every kink.
    let (mut fullest, mut emptiest) = (slots.initial_battery(), slots.initial_battery());
    for (index, demand) in demands.iter().enumerate() {
        if index % STRIDE == STRIDE - 1 && stop.is_due() {
            return Err(Stopped);
        }
        fullest += demand.income;
        if demand.start < f64::INFINITY {
            let width = demand.cap - demand.first;
            let end = demand.start + width;
            // What rounding takes from the ramp goes into the jump, so that no energy is lost.
            let ramp = end - demand.start;
            let jump = demand.income + demand.first + (width - ramp);
            if ramp > 0.0 {
                kinks.insert(Kink { level: demand.start, jump, slope: 1.0 });
                kinks.insert(Kink { level: end, jump: 0.0, slope: -1.0 });
            } else {
                kinks.insert(Kink { level: demand.start, jump, slope: 0.0 });
            }
            emptiest -= demand.cap;
        } else {
            emptiest += demand.income;
        }
        // Until more energy comes, a later slot's clip covers this one's. Waiting long would only
        // let the debt grow, and with it the rounding.
        let may_wait =
            index % 16 < 15 && demands.get(index + 1).is_some_and(|next| next.income == 0.0);
        let mut level = f64::INFINITY;
        if emptiest < 0.0 && !may_wait {
            level = clip::<true>(kinks, -emptiest);
            emptiest = 0.0;
        }
        let mut full_below = 0.0;
        if fullest > slots.capacity() {
            if emptiest >= slots.capacity() {
                kinks.empty();
                // With no room at all, the slot's own clip is its level.
                (full_below, emptiest) = (level, slots.capacity());
            } else {
                full_below = clip::<false>(kinks, fullest - slots.capacity());
            }
            fullest = slots.capacity();
        }
        out.push(Level { level, reserve: full_below });
    }
    Ok(())
}

/// Takes `excess` of demand away from the high or the low end, and returns the level reached.
#[inline]
fn clip<const HIGH: bool>(kinks: &mut impl Kinks, excess: f64) -> f64 {
    let inward = if HIGH { -1.0 } else { 1.0 };
    // `slope` is how fast demand is taken away as the level moves inward.
    let (mut level, mut slope, mut left) = (0.0, 0.0, excess);
    loop {
        let stretch = |kink: &Kink| slope * (kink.level - level).abs();
        let Some((kink, is_passed)) = kinks.take_if::<HIGH>(|kink| stretch(kink) < left) else {
            return level;
        };
        if !is_passed {
            let moved = level + inward * left / slope;
            let moved = if HIGH { max(moved, kink.level) } else { min(moved, kink.level) };
            let jump = slope * (moved - level).abs() - left;
            kinks.insert(Kink { level: moved, jump, slope: inward * slope });
            return moved;
        }
        left = left - stretch(&kink) - kink.jump;
        (level, slope) = (kink.level, slope + inward * kink.slope);
        if left <= 0.0 {
            kinks.insert(Kink { level, jump: -left, slope: inward * slope });
            return level;
        }
    }
}
