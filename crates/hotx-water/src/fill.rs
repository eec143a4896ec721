//! The best powers for a fixed schedule.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::{Slots, Stop};

use crate::demand::{Demand, TINY};
use crate::{Stopped, Water};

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
        // A greater income fills the battery no more, and only swamps its digits.
        let overflow = 2.0 * slots.capacity() + TINY;
        self.sweep(slots, stop, |index, slot, plenty| match harvest[index] {
            true => Demand::harvesting(min(slot.income, overflow)),
            false => Demand::transmitting(slot, plenty),
        })?;
        let mut battery = slots.initial_battery();
        let found = self.demands.iter().zip(&self.levels.slots);
        for ((demand, found), (power, price)) in found.zip(power.iter_mut().zip(prices)) {
            let (least, most) = (demand.least(found.level), demand.most(found.level));
            // A slot on its ramp takes up the rounding, which might starve a tiny capped one.
            let spare = battery - found.reserve - min(found.reserve, 4.0 * f64::EPSILON * battery);
            let is_on_ramp = (least < demand.cap) & (most > 0.0);
            let taken =
                min(if is_on_ramp { min(max(spare, 0.0), demand.cap) } else { least }, battery);
            battery = min(battery - taken, slots.capacity());
            *power = max(taken, 0.0);
            *price = LOG2_E / found.level;
        }
        Ok(())
    }
}
