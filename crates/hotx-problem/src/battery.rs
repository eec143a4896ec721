//! The battery of a schedule that is being made.

use crate::Slots;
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
    pub fn new(slots: &Slots) -> Self {
        Self { plain: slots.initial_battery(), drift: 0.0, capacity: slots.capacity() }
    }

    /// The most that may be spent now.
    #[inline]
    pub fn charge(&self) -> f64 {
        max(0.0, self.plain + min(self.drift, 0.0))
    }

    /// Adds `amount`, which is negative for spending, and loses what exceeds the capacity.
    #[inline]
    pub fn add(&mut self, amount: f64) {
        // Spending all must leave nothing, or a policy would waste a slot on the crumb.
        let is_emptied = -amount >= self.charge();
        let sum = self.plain + amount;
        let drift = self.drift + rounding_of_sum(self.plain, amount, sum);
        let kept = min(sum, self.capacity);
        let drift = min(drift + (sum - kept), self.capacity - kept);
        (self.plain, self.drift) = if is_emptied { (0.0, 0.0) } else { (kept, drift) };
    }
}
