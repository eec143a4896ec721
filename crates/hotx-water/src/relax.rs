//! The relaxation in which a slot may harvest for a while and then transmit.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Battery, Slots, Stop};

use crate::demand::Demand;
use crate::{Stopped, Water};

/// The solved relaxation. It borrows the working memory that holds it.
#[derive(Debug)]
pub struct Relaxation<'a> {
    slots: &'a Slots,
    water: &'a Water,
}

impl Water {
    /// Solves the relaxation.
    pub fn relax<'a>(
        &'a mut self,
        slots: &'a Slots,
        stop: Stop,
    ) -> Result<Relaxation<'a>, Stopped> {
        self.sweep(slots, stop, |_, slot, plenty| Demand::choosing(slot, plenty))?;
        Ok(Relaxation { slots, water: self })
    }
}

impl Relaxation<'_> {
    /// The prices that give the least price bound.
    pub fn prices(&self) -> Vec<f64> {
        self.water.levels.slots.iter().map(|found| LOG2_E / found.level).collect()
    }

    /// The best schedule that may split slots: the share harvested, and the power after it.
    pub fn time_sharing(&self) -> (Vec<f64>, Vec<f64>) {
        let mut battery = Battery::new(self.slots);
        let found = self.water.demands.iter().zip(&self.water.levels.slots);
        found
            .map(|(demand, found)| {
                let spare = max(battery.charge() - found.reserve, demand.least(found.level));
                let taken = min(min(spare, demand.most(found.level)), battery.charge());
                battery.add(-taken);
                if taken <= -demand.income {
                    (if demand.income > 0.0 { 1.0 } else { 0.0 }, 0.0)
                } else if taken >= demand.first {
                    (0.0, taken)
                } else {
                    let fraction = (demand.first - taken) / (demand.first + demand.income);
                    (fraction, if fraction < 1.0 { demand.first } else { 0.0 })
                }
            })
            .unzip()
    }

    /// A schedule near the relaxation's, with the powers at its levels. A slot that it splits goes
    /// to the nearer side. If later slots tie with it, as in a quantised trace, it harvests and
    /// leaves the energy to them; rounding up again and again would starve the slots between.
    pub fn rounded(&self) -> (Vec<bool>, Vec<f64>) {
        let mut battery = self.slots.initial_battery();
        let found = self.water.demands.iter().zip(&self.water.levels.slots);
        let has_tie_after = |index: usize, level: f64| {
            let mut block = found.clone().skip(index + 1).take_while(|(_, f)| f.level == level);
            block.any(|(demand, _)| demand.least(level) < 0.0 && demand.most(level) > 0.0)
        };
        found
            .clone()
            .enumerate()
            .map(|(index, (demand, found))| {
                let spare = max(battery - found.reserve, demand.least(found.level));
                let wanted = min(spare, demand.most(found.level));
                let sends = wanted > 0.5 * (demand.first - demand.income)
                    && battery > 0.999 * demand.first
                    && (wanted > 0.999 * demand.first || !has_tie_after(index, found.level));
                let taken =
                    if sends { min(max(wanted, demand.first), battery) } else { -demand.income };
                battery = min(battery - taken, self.slots.capacity());
                (taken < 0.0, max(taken, 0.0))
            })
            .unzip()
    }
}

/// One price at which a sample of the slots roughly pays for itself, and at which the price bound
/// is finite. It takes no time to speak of, for when there is none left for the relaxation.
pub fn single_price(slots: &Slots) -> f64 {
    let step = slots.len().div_ceil(2000).max(1);
    let plenty = if slots.most_energy() > 0.0 { 2.0 * slots.most_energy() } else { 1.0 };
    let sample: Vec<_> = slots.iter().step_by(step).map(|s| Demand::choosing(s, plenty)).collect();
    let budget = slots.initial_battery() / step as f64;
    let (mut low, mut high) = (1e-100_f64, 1e150_f64);
    for _ in 0..40 {
        let level = low.sqrt() * high.sqrt();
        if sample.iter().map(|demand| demand.at(level)).sum::<f64>() < budget {
            low = level;
        } else {
            high = level;
        }
    }
    // Beyond this level the sample gains nothing, and a slot outside it would be given too much.
    let usable = sample.iter().filter(|demand| demand.start < f64::INFINITY);
    let saturated = usable.map(|demand| demand.start + demand.cap).fold(plenty, max);
    LOG2_E / min(high, saturated)
}
