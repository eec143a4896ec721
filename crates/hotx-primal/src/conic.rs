//! The primal problem as an exponential-cone program, solved by Clarabel.
//!
//! Each slot that can send has three variables: its power, as a share of the most that it could
//! send; the battery that it leaves; and its rate. Everything is scaled to unit size first,
//! because Clarabel's tolerances are partly absolute.

use std::f64::consts::LOG2_E;
use std::panic::{AssertUnwindSafe, catch_unwind};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus,
    SupportedConeT,
};
use hotx_problem::{BackendError, Deadline, MaxBattery, Model, SlotRules, Slots, Stop};

use crate::{Primal, PrimalSolver};

/// Clarabel cannot be stopped while it sets up, which takes about a second at this size.
const MAX_SLOTS: usize = 100_000;

pub(crate) struct Conic;

/// A slot that can send, with its cap lowered to what the schedule could give it.
struct Sender<'a> {
    index: usize,
    slot: SlotRules<'a>,
    /// The energy that arrives since the sender before; for the first, the whole battery.
    arriving: f64,
    /// Whether the slot's own cap, and not the energy, is what limits it.
    is_capped: bool,
}

impl PrimalSolver for Conic {
    fn name(&self) -> &str {
        Primal::Clarabel.name()
    }

    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError> {
        if slots.len() > MAX_SLOTS {
            return Err(format!("it takes at most {MAX_SLOTS} slots").into());
        }
        let model = Model::behind(slots);
        let senders = senders(model, harvest);
        power.fill(0.0);
        prices.fill(0.0);
        if !senders.is_empty() {
            let program = Program::new(&senders, model.capacity());
            let solution = program.solve(stop)?;
            let price = |row: usize| solution.z[row] * program.rate_unit / program.energy_unit;
            let mut first = 0;
            for (k, sender) in senders.iter().enumerate() {
                power[sender.index] = solution.x[3 * k] * sender.slot.cap;
                // The slots before a sender take the price of the energy that they feed it.
                prices[first..sender.index].fill(price(k));
                prices[sender.index] = price(k) + program.storage_rows[k].map_or(0.0, price);
                first = sender.index + 1;
            }
        }
        price_slots_before_any_energy(model, harvest, prices);
        Ok(())
    }
}

/// Leaves out the slots that cannot send, so that the program has an interior.
fn senders<'a>(model: &'a Model, harvest: &[bool]) -> Vec<Sender<'a>> {
    let (mut battery, mut arriving) = (MaxBattery::new(model), model.initial_battery());
    let mut senders = Vec::new();
    for (index, (slot, &harvests)) in model.slots().zip(harvest).enumerate() {
        let most = battery.get();
        if harvests {
            battery.add(slot.income);
            arriving += slot.income;
        } else if slot.is_usable() && most > 0.0 {
            let is_capped = slot.cap < most;
            senders.push(Sender { index, slot: slot.capped(most), arriving, is_capped });
            arriving = 0.0;
        }
    }
    senders
}

/// Before any energy arrives, it is worth at least what a first watt would earn.
fn price_slots_before_any_energy(model: &Model, harvest: &[bool], prices: &mut [f64]) {
    let has_energy = |index: usize| {
        model.initial_battery() > 0.0
            || (harvest[index] && model.slot(index).income > 0.0 && model.capacity() > 0.0)
    };
    let first_with_energy =
        (0..model.len()).find(|&index| has_energy(index)).unwrap_or(model.len());
    for index in
        (0..first_with_energy).filter(|&index| !harvest[index] && model.slot(index).is_usable())
    {
        prices[index] = prices[index].max(LOG2_E / model.slot(index).floor);
    }
}

/// Minimise `cost`·x subject to `limits` − A x lying in the cones.
struct Program {
    cost: Vec<f64>,
    entries: Vec<(usize, usize, f64)>,
    limits: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
    /// For each sender, the row that keeps the battery before it within the capacity.
    storage_rows: Vec<Option<usize>>,
    energy_unit: f64,
    rate_unit: f64,
}

impl Program {
    fn new(senders: &[Sender], capacity: f64) -> Self {
        let largest = |value: fn(&SlotRules) -> f64| {
            senders.iter().map(|sender| value(&sender.slot)).fold(f64::MIN_POSITIVE, f64::max)
        };
        let (energy_unit, rate_unit) = (largest(|s| s.cap), largest(|s| s.rate(s.cap)));
        let mut program = Self {
            cost: senders.iter().flat_map(|_| [0.0, 0.0, -LOG2_E / rate_unit]).collect(),
            entries: Vec::new(),
            limits: Vec::new(),
            cones: Vec::new(),
            storage_rows: Vec::new(),
            energy_unit,
            rate_unit,
        };
        let spent = |k: usize| (3 * k, senders[k].slot.cap / energy_unit);
        let left = |k: usize| (3 * k + 1, 1.0);
        // The balances come first: their multipliers are the prices.
        for (k, sender) in senders.iter().enumerate() {
            if k == 0 {
                program.row(&[spent(0), left(0)], sender.arriving / energy_unit);
            } else {
                let carried = (3 * k - 2, -1.0);
                program.row(&[spent(k), left(k), carried], sender.arriving / energy_unit);
            }
        }
        for (k, sender) in senders.iter().enumerate() {
            program.row(&[(3 * k, -1.0)], 0.0);
            program.row(&[(3 * k + 1, -1.0)], 0.0);
            if sender.is_capped {
                program.row(&[(3 * k, 1.0)], 1.0);
            }
            let may_overflow = capacity.is_finite() && sender.arriving > 0.0;
            program.storage_rows.push(may_overflow.then_some(program.limits.len()));
            if may_overflow {
                program.row(&[spent(k), left(k)], capacity / energy_unit);
            }
        }
        program.cones.push(SupportedConeT::NonnegativeConeT(program.limits.len()));
        for (k, Sender { slot, .. }) in senders.iter().enumerate() {
            // exp(t) ≤ (n + p) / (n + c), which differs from the rate by a constant.
            let full = slot.floor + slot.cap;
            program.row(&[(3 * k + 2, -1.0)], 0.0);
            program.row(&[], 1.0);
            program.row(&[(3 * k, -slot.cap / full)], slot.floor / full);
            program.cones.push(SupportedConeT::ExponentialConeT());
        }
        program
    }

    fn row(&mut self, terms: &[(usize, f64)], limit: f64) {
        let row = self.limits.len();
        self.entries.extend(terms.iter().map(|&(column, value)| (row, column, value)));
        self.limits.push(limit);
    }

    fn solve(&self, stop: Stop) -> Result<DefaultSolution<f64>, BackendError> {
        let (height, width) = (self.limits.len(), self.cost.len());
        let (rows, columns, values) = self.entries.iter().copied().collect();
        let matrix = CscMatrix::new_from_triplets(height, width, rows, columns, values);
        let settings = DefaultSettings {
            verbose: false,
            presolve_enable: false,
            tol_gap_abs: 1e-11,
            tol_gap_rel: 1e-11,
            tol_feas: 1e-11,
            ..DefaultSettings::default()
        };
        let is_due = Deadline::of(stop).detached();
        let run = || -> Result<_, BackendError> {
            let none = CscMatrix::zeros((width, width));
            let mut solver = DefaultSolver::new(
                &none,
                &self.cost,
                &matrix,
                &self.limits,
                &self.cones,
                settings,
            )?;
            solver.set_termination_callback(move |_: &DefaultInfo<f64>| is_due());
            solver.solve();
            Ok(solver.solution)
        };
        let solution = catch_unwind(AssertUnwindSafe(run)).map_err(|_| "it panicked")??;
        match solution.status {
            // What comes with these is a certificate, not a point.
            SolverStatus::PrimalInfeasible
            | SolverStatus::DualInfeasible
            | SolverStatus::AlmostPrimalInfeasible
            | SolverStatus::AlmostDualInfeasible => {
                Err(format!("it called a feasible problem {:?}", solution.status).into())
            }
            _ => Ok(solution),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sender_gets_what_arrived_since_the_last_and_a_cap_that_it_can_pay_for() {
        let (open, tight, dead) = ([1.0, 9.0, 2.0], [1.0, 0.5, 2.0], [1.0, 0.0, 2.0]);
        let model = Model::plain([open, open, open, open, dead, tight], 0.0, 3.0);
        let found = senders(&model, &[false, true, true, false, false, false]);
        let found = found.iter().map(|s| (s.index, s.arriving, s.slot.cap, s.is_capped));
        assert!(found.eq([(3, 4.0, 3.0, false), (5, 0.0, 0.5, true)]));
    }

    #[test]
    fn a_slot_before_any_energy_is_priced_out_of_sending() {
        let (model, mut prices) = (Model::plain([[0.5, 9.0, 1.0]; 3], 0.0, 9.0), [0.1; 3]);
        price_slots_before_any_energy(&model, &[false, true, false], &mut prices);
        assert_eq!(prices, [2.0 * LOG2_E, 0.1, 0.1]);
    }
}
