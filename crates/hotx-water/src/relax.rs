//! The relaxation in which a slot may harvest for a while and then transmit.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Battery, Slots, Stop};

use crate::demand::{Demand, Ramp};
use crate::levels::Level;
use crate::{Stopped, Water, power_of};

/// Above this harvest fraction, its rounding begins to tell on the share that is left.
const NEARLY_ALL: f64 = 0.9999;

/// The solved relaxation. It borrows the working memory that holds it.
#[derive(Debug)]
pub struct Relaxation<'a> {
    slots: &'a Slots,
    water: &'a Water,
}

impl Water {
    /// Solves the relaxation. It takes `transmit-first` for `harvest-first`, and lets a discrete
    /// radio share a slot between its powers.
    pub fn relax<'a>(
        &'a mut self,
        slots: &'a Slots,
        stop: Stop,
    ) -> Result<Relaxation<'a>, Stopped> {
        if slots.is_plain() {
            self.sweep(slots, stop, |_, batch, reach, ramps| {
                Ramp::push_choosing(batch, reach, ramps)
            })?;
        } else {
            self.wider.choosing(slots, stop)?;
            self.wider_levels.find(slots, self.wider.iter(), stop)?;
        }
        Ok(Relaxation { slots, water: self })
    }
}

impl Relaxation<'_> {
    fn levels(&self) -> &[Level] {
        if self.slots.is_plain() {
            &self.water.levels.slots
        } else {
            &self.water.wider_levels.slots
        }
    }

    /// The prices that give the least price bound.
    pub fn prices(&self) -> Vec<f64> {
        self.levels().iter().map(|found| LOG2_E / found.level).collect()
    }

    /// The best schedule that may split slots: the share harvested, and the power after it.
    /// The radio must not be discrete.
    pub fn time_sharing(&self) -> (Vec<f64>, Vec<f64>) {
        if self.slots.is_plain() {
            self.shares(self.water.ramps.iter().map(|&ramp| (ramp, ramp.first)))
        } else {
            self.shares(self.water.wider.iter().map(|demand| (demand, demand.lowest().first)))
        }
    }

    /// Each demand comes with the least that its slot takes if it transmits throughout.
    fn shares(&self, demands: impl Iterator<Item = (impl Demand, f64)>) -> (Vec<f64>, Vec<f64>) {
        let (slots, mut battery) = (self.slots, Battery::new(self.slots));
        let found = demands.zip(self.levels()).zip(slots.iter()).enumerate();
        found
            .map(|(index, (((demand, first), found), slot))| {
                slots.arrive(index, &mut battery);
                let spare = max(battery.charge() - found.reserve, demand.least(found.level));
                let taken = min(min(spare, demand.most(found.level)), battery.charge());
                battery.add(-taken);
                if taken <= -slot.income {
                    (if slot.income > 0.0 { 1.0 } else { 0.0 }, 0.0)
                } else if taken >= first {
                    (0.0, power_of(slots, slot, taken))
                } else {
                    let (jump, power) = (first + slot.income, power_of(slots, slot, first));
                    match (first - taken) / jump {
                        fraction @ ..NEARLY_ALL => (fraction, power),
                        _ => fraction_and_power((taken + slot.income) / jump, power),
                    }
                }
            })
            .unzip()
    }

    /// A schedule near the relaxation's, with the powers at its levels. A slot that it splits goes
    /// to the nearer side. If later slots tie with it, as in a quantised trace, it harvests and
    /// leaves the energy to them; rounding up again and again would starve the slots between.
    pub fn rounded(&self) -> (Vec<bool>, Vec<f64>) {
        if self.slots.is_plain() { self.rounded_plain() } else { self.rounded_wider() }
    }

    fn rounded_plain(&self) -> (Vec<bool>, Vec<f64>) {
        let mut battery = self.slots.initial_battery();
        let (ramps, levels) = (&self.water.ramps, self.levels());
        let found = ramps.iter().zip(levels).enumerate();
        found
            .map(|(index, (&ramp, found))| {
                let later = || ramps[index + 1..].iter().copied().zip(&levels[index + 1..]);
                let taken = sending(ramp, ramp.first, found, battery, later);
                let taken = taken.unwrap_or(-ramp.income);
                battery = min(battery - taken, self.slots.capacity());
                (taken < 0.0, max(taken, 0.0))
            })
            .unzip()
    }

    fn rounded_wider(&self) -> (Vec<bool>, Vec<f64>) {
        let (slots, mut battery) = (self.slots, Battery::new(self.slots));
        let mut later = self.water.wider.iter().zip(self.levels());
        let mut schedule = (Vec::with_capacity(slots.len()), Vec::with_capacity(slots.len()));
        while let Some((demand, found)) = later.next() {
            let index = schedule.0.len();
            slots.arrive(index, &mut battery);
            let (slot, charge) = (&slots[index], battery.charge());
            let taken = sending(demand, demand.lowest().first, found, charge, || later.clone());
            // A battery too small for the relaxation's power is better spent than overfilled.
            let overflows = charge + slot.income + demand.next_arrival() > slots.capacity();
            let is_wasted = overflows && demand.most(found.level) > 0.0;
            let taken = taken.unwrap_or(if is_wasted { charge } else { 0.0 });
            let power = if taken > 0.0 { power_of(slots, slot, taken) } else { 0.0 };
            let played = slots.play(index, &mut battery, 0.0, power);
            schedule.extend([(played.harvest_fraction == 1.0, played.power)]);
        }
        schedule
    }
}

/// The harvest fraction and the power of a slot that sends `power` for a short `share` of its time.
/// A fraction near 1 has few digits for the share, so that is rounded up and the energy kept.
#[inline]
pub fn fraction_and_power(share: f64, power: f64) -> (f64, f64) {
    let nearest = 1.0 - share;
    let fraction = if 1.0 - nearest < share { nearest.next_down() } else { nearest };
    (fraction, if share > 0.0 { power * (share / (1.0 - fraction)) } else { 0.0 })
}

/// What a slot of the rounded schedule takes from `battery`, if it transmits. That is at least
/// about `first`. `later` gives the slots after it.
#[inline]
fn sending<'a, D: Demand, Later: Iterator<Item = (D, &'a Level)>>(
    demand: D,
    first: f64,
    found: &Level,
    battery: f64,
    later: impl FnOnce() -> Later,
) -> Option<f64> {
    let level = found.level;
    let has_tie_after = || {
        let mut block = later().take_while(|(_, later)| later.level == level);
        block.any(|(demand, _)| demand.ties_at(level))
    };
    let wanted = min(max(battery - found.reserve, demand.least(level)), demand.most(level));
    let sends = (wanted > 0.5 * (first - demand.income())) & (battery > 0.999 * first)
        && (wanted > 0.999 * first || !has_tie_after());
    sends.then(|| min(max(wanted, first), battery))
}
