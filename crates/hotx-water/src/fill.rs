//! The best powers for a fixed schedule.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::{Slots, Stop};

use crate::demand::Demand;
use crate::{Stopped, Water};

/// More than the battery ever holds, and above 0 even if it holds nothing.
#[inline]
pub(crate) fn plenty(slots: &Slots) -> f64 {
    if slots.most_energy() > 0.0 { 2.0 * slots.most_energy() } else { 1.0 }
}

impl Water {
    /// Writes the best `power` for the schedule `harvest`, and the `prices` that prove it.
    pub fn fill(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), Stopped> {
        let plenty = plenty(slots);
        self.demands.clear();
        self.demands.extend(slots.iter().zip(harvest).map(|(slot, &harvests)| {
            if harvests { Demand::harvesting(slot) } else { Demand::transmitting(slot, plenty) }
        }));
        self.levels.find(slots, &self.demands, stop)?;
        let mut battery = slots.initial_battery();
        let found = self.demands.iter().zip(&self.levels.slots);
        for ((demand, found), (power, price)) in found.zip(power.iter_mut().zip(prices)) {
            let spare = max(battery - found.reserve, demand.least(found.level));
            let taken = min(min(spare, demand.most(found.level)), battery);
            battery = min(battery - taken, slots.capacity());
            *power = max(taken, 0.0);
            *price = LOG2_E / found.level;
        }
        Ok(())
    }
}
