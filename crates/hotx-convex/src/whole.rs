//! The two problems that GBD needs for whole slots: a fixed schedule, and the relaxation.

use hotx_problem::numeric::{max, min};
use hotx_problem::{Model, Prices, SlotRules, Stop};

use crate::Program;

/// The relative gaps at which the search ends. The relaxation only has to start GBD.
const FILL_GAP: f64 = 1e-10;
const RELAXED_GAP: f64 = 3e-8;
/// The method aims no lower than this gap, under which rounding would steer it.
const MIN_GAP: f64 = 1e-13;
/// A rate that is this far below the typical one counts as 0.
const NO_RATE: f64 = 1e-12;
/// Steps after which the method has failed: in all, and near the end without progress.
const MAX_STEPS: usize = 500;
const MAX_IDLE_STEPS: usize = 8;
/// A share that is this near to 0 or 1 is rounded without regard to the other slots.
const NEARLY_WHOLE: f64 = 1e-3;

impl Program {
    /// Writes the best `power` for the schedule `harvest`, and the `prices` that prove it. Each
    /// slot that does not harvest must be able to pay its fixed cost. If `stop` is due already, it
    /// only silences the slots.
    pub fn fill(
        &mut self,
        model: &Model,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) {
        if stop.is_due() {
            return power.fill(0.0);
        }
        self.set(model, Some(harvest));
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        self.converge(FILL_GAP, stop, |program| {
            let (mut found, own_prices) = (program.powers(model), program.prices(model));
            let rate = model.repair(&mut harvest.to_vec(), &mut found);
            if rate > lower {
                lower = rate;
                power.copy_from_slice(&found);
            }
            let bound = model.schedule_bound(&own_prices, harvest);
            if bound <= upper {
                (upper, *prices) = (bound, own_prices);
            }
            upper - lower
        });
    }

    /// Each slot's power, in the program of a fixed schedule.
    pub fn powers(&self, model: &Model) -> Vec<f64> {
        self.sending(model, 10.0 * FILL_GAP).map(|(_, power)| power).collect()
    }

    /// Solves the relaxation. Returns its prices, and a power for each whole slot near its schedule.
    pub fn relax(&mut self, model: &Model, stop: Stop) -> (Prices, Vec<f64>) {
        self.set(model, None);
        let (mut prices, mut upper) = (Prices::from(vec![0.0; model.len()]), f64::INFINITY);
        self.converge(RELAXED_GAP, stop, |program| {
            let own_prices = program.prices(model);
            let bound = model.price_bound_with(&own_prices);
            if bound <= upper {
                (upper, prices) = (bound, own_prices);
            }
            (upper - program.rate()).abs()
        });
        (prices, self.rounded(model))
    }

    /// Rounds the shares so that the energy spent so far stays near the relaxation's.
    fn rounded(&self, model: &Model) -> Vec<f64> {
        let mut unspent = 0.0;
        let round = |(slot, (share, power)): (SlotRules, (f64, f64))| {
            let jump = slot.income + slot.cost(power);
            let sends = match min(share, 1.0 - share) < NEARLY_WHOLE {
                true => share > 0.5,
                false => unspent + share * jump > 0.5 * jump,
            };
            unspent += (share - f64::from(u8::from(sends))) * jump;
            if sends { power } else { 0.0 }
        };
        model.slots().zip(self.sending(model, RELAXED_GAP)).map(round).collect()
    }

    /// Takes steps until the gap is within the share `aim` of the rate. The method's own gap only
    /// says when to look: `look` measures the true one, and sees the last point at least.
    fn converge(&mut self, aim: f64, stop: Stop, mut look: impl FnMut(&Self) -> f64) {
        let least_rate = NO_RATE * self.units.bits;
        let (mut rate, mut open, mut idle_steps) = (least_rate, f64::INFINITY, 0);
        for step in 1..=MAX_STEPS {
            let is_last = stop.is_due() || !self.step(MIN_GAP * rate) || step == MAX_STEPS;
            rate = max(self.rate(), least_rate);
            if is_last || self.gap() < aim * rate {
                let before = std::mem::replace(&mut open, look(self));
                idle_steps = if open < 0.9 * before { 0 } else { idle_steps + 1 };
                if is_last || open <= 4.0 * aim * rate || idle_steps > MAX_IDLE_STEPS {
                    return;
                }
            }
        }
    }
}
