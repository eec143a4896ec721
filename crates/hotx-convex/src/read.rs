//! From the program's point and multipliers to a schedule and prices.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::{MeanLimit, Model, Prices, SlotRules};

use crate::program::{Place, Program};

impl Program {
    /// The rate at the present point, which may not be feasible.
    pub fn rate(&self) -> f64 {
        self.solver.objective() * self.units.bits
    }

    /// The duality gap in bit/s/Hz, if the point were feasible.
    pub fn gap(&self) -> f64 {
        self.solver.gap() * self.units.bits
    }

    /// Takes a step that aims no lower than `min_gap`. False if rounding has left none to take.
    pub fn step(&mut self, min_gap: f64) -> bool {
        self.solver.step(min_gap / self.units.bits)
    }

    /// The share in which each slot sends, and its power then. A slot is silent if its share, or
    /// its part of the rate in a typical slot's, is under `negligible`.
    pub fn sending(&self, model: &Model, negligible: f64) -> impl Iterator<Item = (f64, f64)> {
        let value = |at: u32| max(self.solver.point[at as usize], 0.0);
        let least_rate = negligible * self.rate() / model.len() as f64;
        let send = move |(slot, place): (SlotRules, &Place)| {
            let Some(energy) = place.energy.map(value) else { return (0.0, 0.0) };
            let share = place.time.map_or(1.0, value);
            let share = if share > 1.0 - negligible { 1.0 } else { share };
            let mut power = min(energy * self.units.watts / (slot.duration * share), slot.cap);
            // More would deliver data that is worth more in a later slot.
            if let Some(data) = place.data.map(value) {
                power = min(slot.power_to_deliver(data * self.units.data, share), power);
            }
            if share * slot.rate(power) > least_rate { (share, power) } else { (0.0, 0.0) }
        };
        model.slots().zip(&self.places).map(send)
    }

    /// The multipliers, made valid.
    pub fn prices(&self, model: &Model) -> Prices {
        let multiplier = |row: u32| self.solver.multiplier(row) * self.units.bits;
        let energy = |place: &Place| place.balances.clone().map(multiplier).sum::<f64>();
        let energy = self.places.iter().map(|place| energy(place) / self.units.watts);
        let mut prices = Prices::from(energy.collect::<Vec<_>>());
        if let Some(coupling) = model.coupling() {
            let price = |at: usize| match (&coupling.limits[at], self.limits[at]) {
                (Some(limit), Some(row)) => multiplier(row) / limit.watts,
                (Some(limit), None) => price_of_first_watt(model, limit),
                (None, _) => 0.0,
            };
            [prices.mean_power, prices.mean_interference] = [0, 1].map(price);
        }
        if model.queue().is_some() {
            // Data is worth at most the greatest weight still to come. Before any arrives, that
            // price stops all sending at no cost.
            let mut most = 0.0;
            prices.data.extend(model.slots().zip(&self.places).rev().map(|(slot, place)| {
                most = max(most, slot.weight / slot.duration * (1.0 + 2.0 * f64::EPSILON));
                place.queue_balance.map_or(most, |row| min(multiplier(row) / self.units.data, most))
            }));
            prices.data.reverse();
        }
        model.repair_all_prices(&mut prices);
        prices
    }
}

/// The price of a limit of 0: the most that a first watt of it would earn in any slot.
fn price_of_first_watt(model: &Model, limit: &MeanLimit) -> f64 {
    let counted = model.slots().zip(&limit.shares).filter(|(_, share)| **share > 0.0);
    let worth = counted.map(|(slot, share)| slot.weight / (slot.floor * slot.duration * share));
    worth.fold(0.0, max) * LOG2_E * (1.0 + 8.0 * f64::EPSILON)
}
