//! The best powers for a fixed schedule.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Slots, Stop};

use crate::demand::{Demand, Ramp, TINY};
use crate::levels::Level;
use crate::{Stopped, Water, power_of};

impl Water {
    /// Writes the best `power` for the schedule `harvest`, and the `prices` that prove it.
    ///
    /// The radio must not be discrete. Each sending slot pays for the circuit even if it gets no
    /// power; one for which that cannot be paid, after those before it, harvests instead.
    pub fn fill(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), Stopped> {
        if slots.is_plain() {
            // A greater income fills the battery no more, and only swamps its digits.
            let overflow = 2.0 * slots.capacity() + TINY;
            self.sweep(slots, stop, |first, batch, reach, ramps| {
                ramps.extend(batch.iter().zip(&harvest[first..]).map(|(slot, harvests)| {
                    reach.after(match harvests {
                        true => Ramp::harvesting(min(slot.income, overflow)),
                        false => Ramp::transmitting(slot, reach.plenty()),
                    })
                }));
            })?;
            let demands = self.ramps.iter().map(|&ramp| (ramp, ramp.cap));
            spend(slots, demands, &self.levels.slots, power, prices);
        } else {
            assert!(!slots.radio().is_discrete(), "water-filling needs continuous powers");
            self.wider.scheduled(slots, harvest, stop)?;
            self.wider_levels.find(slots, self.wider.iter(), stop)?;
            let demands = self.wider.iter().map(|demand| (demand, demand.lowest().cap));
            spend(slots, demands, &self.wider_levels.slots, power, prices);
            for (slot, power) in slots.iter().zip(power) {
                *power = power_of(slots, slot, *power);
            }
        }
        Ok(())
    }
}

/// Writes what each slot takes from the battery, given its demand and the most that that can be.
#[inline]
fn spend(
    slots: &Slots,
    demands: impl Iterator<Item = (impl Demand, f64)>,
    levels: &[Level],
    spent: &mut [f64],
    prices: &mut [f64],
) {
    let mut battery = min(slots.initial_battery() + slots.arrival(0), slots.capacity());
    for (((demand, cap), found), (spent, price)) in
        demands.zip(levels).zip(spent.iter_mut().zip(prices))
    {
        let (least, most) = (demand.least(found.level), demand.most(found.level));
        // A slot on its ramp takes up the rounding, which might starve a tiny capped one.
        let spare = battery - found.reserve - min(found.reserve, 4.0 * f64::EPSILON * battery);
        let is_on_ramp = (least < cap) & (most > max(-demand.income(), 0.0));
        let taken = min(if is_on_ramp { min(max(spare, 0.0), cap) } else { least }, battery);
        battery = min(battery - taken + demand.next_arrival(), slots.capacity());
        *spent = max(taken, 0.0);
        *price = LOG2_E / found.level;
    }
}
