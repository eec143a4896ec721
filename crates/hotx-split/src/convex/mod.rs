//! The model with split slots as a concave program, for any combination of the battery's keys.
//!
//! A slot's variables are the energy y that it radiates, the share t in which it sends, and the
//! battery b that it leaves. Energy may be thrown away, so every balance is an inequality.

mod band;
mod solver;

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::{Model, SlotRules, Switching};
use hotx_water::fraction_and_power;

use crate::Steps;
use crate::interior::Rounding;
use crate::scaled::Units;
use solver::{Curve, InteriorPoint};

/// Where a slot is in the program.
#[derive(Clone, Debug)]
struct Place {
    /// The variable y, which t follows. `None` if the slot cannot send.
    energy: Option<u32>,
    /// The rows that hold the battery before the slot. Their multipliers add up to its price.
    balances: std::ops::Range<u32>,
}

pub(crate) struct Program {
    solver: InteriorPoint,
    places: Vec<Place>,
    units: Units,
}

impl Program {
    /// For a model whose optimum is above 0 and at most `bound`.
    pub(crate) fn new(model: &Model, bound: f64) -> Self {
        let gains: f64 =
            model.slots().map(|slot| slot.arrival + slot.overhead().abs() + slot.supply).sum();
        let watts = (model.initial_battery() + gains) / model.len() as f64;
        let units = Units { watts, bits: bound / model.len() as f64 };
        let mut program = Self { solver: InteriorPoint::default(), places: Vec::new(), units };
        let mut before = None;
        for (index, (slot, max_battery)) in model.slots_with_max_battery().enumerate() {
            let energy = slot.can_earn().then(|| program.add_sending(&slot));
            let left =
                program.add_battery(model, index, min(max_battery + slot.income, model.capacity()));
            // The battery before the slot, as a constant and a term.
            let (given, carried) = match before.replace(left) {
                Some(battery) => (slot.arrival, Some((battery, model.retention()))),
                None => (model.first_battery(), None),
            };
            let balances = program.add_balances(&slot, (given, carried), energy, left);
            program.places.push(Place { energy, balances });
        }
        program
    }

    /// Adds y and t, their limits and their rate.
    fn add_sending(&mut self, slot: &SlotRules) -> u32 {
        let Self { solver, units, .. } = self;
        let [floor, cap] = [slot.floor, slot.cap].map(|watts| slot.duration * watts / units.watts);
        let power = min(0.5 * cap, 1.0);
        let (energy, time) = (solver.variable(0.5 * power), solver.variable(0.5));
        solver.constrain(1.0, &[(time, -1.0)], 0.0);
        if cap.is_finite() {
            solver.constrain(0.0, &[(energy, -1.0), (time, cap)], 0.0);
        }
        let weight = slot.weight * LOG2_E / units.bits;
        solver.earn(Curve { energy, has_time: true, floor, weight, power });
        energy
    }

    /// Adds b and its limits, for a slot that can leave at most `most`.
    fn add_battery(&mut self, model: &Model, index: usize, most: f64) -> u32 {
        let Self { solver, units, .. } = self;
        // More than this would be lost to the next arrival.
        let room = min(
            model.capacity(),
            (model.capacity() - model.arrival(index + 1)) / model.retention(),
        );
        let battery = solver.variable((0.5 * min(most, room) / units.watts).clamp(1e-3, 4.0));
        if room <= most {
            solver.constrain(room / units.watts, &[(battery, -1.0)], 1e-3);
        }
        if index + 1 == model.len() && model.final_battery() > 0.0 {
            solver.constrain(-model.final_battery() / units.watts, &[(battery, 1.0)], 1.0);
        }
        battery
    }

    /// Adds the rows that take the battery through a slot, and returns their numbers.
    fn add_balances(
        &mut self,
        slot: &SlotRules,
        (given, carried): (f64, Option<(u32, f64)>),
        energy: Option<u32>,
        left: u32,
    ) -> std::ops::Range<u32> {
        let (mut rows, watts) = (u32::MAX..0, self.units.watts);
        // The battery, plus `gain`, less the costs of y and of t, is at least `left`.
        let mut add = |gain: f64, costs: [f64; 2], left: Option<u32>| {
            let sending = energy.map(|y| [(y, -costs[0]), (y + 1, -costs[1] / watts)]);
            let terms = carried.into_iter().chain(sending.into_iter().flatten());
            let (mut list, mut count) = ([(0, 0.0); 4], 0);
            for term in terms.chain(left.map(|battery| (battery, -1.0))) {
                (list[count], count) = (term, count + 1);
            }
            let row = self.solver.constrain((given + gain) / watts, &list[..count], 1.0);
            rows = rows.start.min(row)..row + 1;
        };
        if energy.is_none() {
            add(slot.income, [0.0; 2], Some(left));
            return rows;
        }
        let efficiency = slot.storage_efficiency();
        let (circuit, harvest) = (slot.duration * slot.circuit(), slot.harvest(1.0));
        // A joule that is spent costs the battery 1 if it is drawn, and η if it is only not stored.
        for cost in [1.0, efficiency].into_iter().take(1 + usize::from(slot.has_two_prices())) {
            let harvested =
                harvest * if slot.switching == Switching::HarvestFirst { cost } else { efficiency };
            add(cost * slot.supply + harvested, [cost, cost * circuit + harvested], Some(left));
        }
        if slot.switching == Switching::TransmitFirst {
            add(slot.supply, [1.0, circuit], None);
        }
        rows
    }
}

impl Steps for Program {
    fn gap(&self) -> f64 {
        self.solver.gap() * self.units.bits
    }

    fn step(&mut self, min_gap: f64) -> bool {
        self.solver.step(min_gap / self.units.bits)
    }

    fn schedule(&self, model: &Model, rounding: Rounding) -> (Vec<f64>, Vec<f64>) {
        let rounding = if rounding == Rounding::ToZero { 1e-7 } else { 0.0 };
        let send = |(slot, place): (SlotRules, &Place)| {
            let Some(at) = place.energy.map(|at| at as usize) else { return (1.0, 0.0) };
            let (energy, share) = (self.solver.point[at], min(self.solver.point[at + 1], 1.0));
            let share = if share > 1.0 - rounding { 1.0 } else { share };
            let power = energy * self.units.watts / (slot.duration * share);
            let is_silent = share < rounding || max(energy, energy / share) < rounding * rounding;
            if is_silent { (1.0, 0.0) } else { fraction_and_power(share, power) }
        };
        model.slots().zip(&self.places).map(send).unzip()
    }

    fn prices(&self, model: &Model) -> Vec<f64> {
        let price = |place: &Place| {
            let sum: f64 = place.balances.clone().map(|row| self.solver.multiplier(row)).sum();
            sum * self.units.bits / self.units.watts
        };
        let mut prices: Vec<_> = self.places.iter().map(price).collect();
        model.repair_prices(&mut prices);
        prices
    }
}
