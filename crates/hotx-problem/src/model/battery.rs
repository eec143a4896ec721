//! The battery of one schedule, and the most that the battery of any schedule can hold.

use crate::Model;
use crate::numeric::{max, min, rounding_of_sum};

/// A charge that is never overstated, whether a reader adds the schedule up plainly or exactly.
/// Over a million slots the two differ by far more than one rounding.
#[derive(Clone, Copy, Debug)]
pub struct Battery {
    plain: f64,
    /// The exact charge less the plain one.
    drift: f64,
    capacity: f64,
}

impl Battery {
    /// The battery before the first slot.
    #[inline]
    pub fn new(model: &Model) -> Self {
        Self { plain: model.initial_battery(), drift: 0.0, capacity: model.capacity() }
    }

    /// The most that may be spent now.
    #[inline]
    pub fn charge(&self) -> f64 {
        max(0.0, self.plain + min(self.drift, 0.0))
    }

    /// The charge, as near as it is known.
    pub(super) fn exact_charge(&self) -> f64 {
        self.plain + self.drift
    }

    /// Adds `amount`, which is negative for spending, and loses what exceeds the capacity.
    #[inline]
    pub fn add(&mut self, amount: f64) {
        // Spending all must leave nothing, or a policy would waste a slot on the rounding.
        let is_emptied = -amount >= self.charge();
        let sum = self.plain + amount;
        let drift = self.drift + rounding_of_sum(self.plain, amount, sum);
        let kept = min(sum, self.capacity);
        let drift = min(drift + (sum - kept), self.capacity - kept);
        (self.plain, self.drift) = if is_emptied { (0.0, 0.0) } else { (kept, drift) };
    }
}

/// An upper bound on the battery, carried forward through the slots.
#[derive(Clone, Copy, Debug)]
pub struct MaxBattery {
    level: f64,
    capacity: f64,
    retention: f64,
}

impl MaxBattery {
    /// The bound before the first slot and its arrival.
    #[inline]
    pub fn new(model: &Model) -> Self {
        Self {
            level: model.initial_battery(),
            capacity: model.capacity(),
            retention: model.retention(),
        }
    }

    /// The bound now.
    #[inline(always)]
    pub fn get(&self) -> f64 {
        self.level
    }

    /// Adds the most that the battery can gain in the next step, and returns the new bound.
    #[inline(always)]
    pub fn add(&mut self, energy: f64) -> f64 {
        self.level = min(self.level + energy, self.capacity);
        self.level
    }

    /// Ends a slot, after which the battery leaks.
    #[inline(always)]
    pub fn leak(&mut self) {
        self.level *= self.retention;
    }
}
