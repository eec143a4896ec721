//! From a model to the program's variables and constraints.
//!
//! A slot's variables are the energy y that it radiates, the share t in which it sends, the data r
//! that it delivers, and the queue Q and the battery b that it leaves. Energy and data may be
//! thrown away, so every balance is an inequality.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use hotx_problem::numeric::{max, min};
use hotx_problem::{MeanLimit, Model, Queue, SlotRules, Switching};

use crate::solver::{Curve, InteriorPoint};

/// Where a slot is in the program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    /// The variable y. `None` if the slot sends nothing.
    pub(crate) energy: Option<u32>,
    /// The variable t, which follows y. `None` if a slot that sends does so throughout.
    pub(crate) time: Option<u32>,
    /// The variable r, if the slot sends from a queue.
    pub(crate) data: Option<u32>,
    /// The rows that hold the battery before the slot. Their multipliers add up to its price.
    /// A slot that has none takes the price of the next.
    pub(crate) balances: Range<u32>,
    /// The row that holds the queue before the slot.
    pub(crate) queue_balance: Option<u32>,
}

/// What 1 stands for in the program: a typical slot's energy, rate and data.
#[derive(Clone, Copy, Debug, Default)]
pub struct Units {
    /// For a power, and for an energy over the mean slot length.
    pub watts: f64,
    /// For the objective.
    pub bits: f64,
    /// For the queue.
    pub data: f64,
}

/// The program of one model. It keeps its memory from one model to the next.
#[derive(Debug, Default)]
pub struct Program {
    /// The variables and constraints, and the present point.
    pub solver: InteriorPoint,
    pub(crate) places: Vec<Place>,
    pub(crate) units: Units,
    /// The rows of the limits on means.
    pub(crate) limits: [Option<u32>; 2],
}

impl Program {
    /// States the program for the schedule `harvest`. Without one, each slot may send for any
    /// share of its time.
    pub fn set(&mut self, model: &Model, harvest: Option<&[bool]>) {
        self.solver.clear();
        self.places.clear();
        self.units = Units::of(model);
        // With a queue the variables between would make the band wide.
        let may_merge = model.storage_limit() == f64::INFINITY && model.queue().is_none();
        // The battery before a slot's arrival, as a constant and a term.
        let (mut given, mut carried, mut queue) = (model.initial_battery(), None, None);
        for (index, (slot, max_battery)) in model.slots_with_max_battery().enumerate() {
            let mut place = Place::default();
            let power = first_power(model, index, &slot, self.units.watts);
            if slot.can_earn() && power > 0.0 && !harvest.is_some_and(|harvest| harvest[index]) {
                let has_time = harvest.is_none() && slot.has_choice();
                self.add_sending(&slot, power, has_time, model.queue().is_some(), &mut place);
            }
            if let Some(waiting) = model.queue().filter(|queue| queue.max_length(index) > 0.0) {
                queue = self.add_queue(waiting, index, queue, &mut place);
            }
            let most = min(max_battery + slot.income, model.capacity());
            let before = (min(given + slot.arrival, model.capacity()), carried);
            if place.energy.is_none() && may_merge && index + 1 < model.len() {
                // An unlimited battery only gains in this slot, so it needs no rows.
                given = before.0 + slot.income;
            } else {
                let left = self.add_battery(model, index, most);
                place.balances = self.add_balances(&slot, before, &place, left);
                (given, carried) = (0.0, Some((left, model.retention())));
            }
            self.places.push(place);
        }
        let limit = |at: usize| model.coupling()?.limits[at].as_ref().filter(|l| l.watts > 0.0);
        self.limits = [0, 1].map(|at| limit(at).map(|limit| self.add_limit(limit)));
    }

    /// Adds y, t and r, their limits and their rate. The search starts from `power`.
    fn add_sending(
        &mut self,
        slot: &SlotRules,
        power: f64,
        has_time: bool,
        has_queue: bool,
        place: &mut Place,
    ) {
        let Self { solver, units, .. } = self;
        let [floor, cap, power] =
            [slot.floor, slot.cap, power].map(|watts| slot.duration * watts / units.watts);
        let share = if has_time { 0.5 } else { 1.0 };
        let energy = solver.variable(share * power);
        let time = has_time.then(|| solver.variable(share));
        if let Some(time) = time {
            solver.constrain(1.0, [(time, -1.0)], 0.0);
        }
        if cap.is_finite() {
            let terms = [(energy, -1.0)].into_iter().chain(time.map(|time| (time, cap)));
            solver.constrain(if has_time { 0.0 } else { cap }, terms, 0.0);
        }
        let curve = |weight| Curve { energy, has_time, floor, weight, power, row: None };
        (place.energy, place.time) = (Some(energy), time);
        if has_queue {
            let worth = slot.weight / slot.duration * units.data / units.bits;
            place.data = Some(solver.earn_under(curve(slot.duration * LOG2_E / units.data), worth));
        } else {
            solver.earn(curve(slot.weight * LOG2_E / units.bits));
        }
    }

    /// Adds the row that takes the queue through a slot, and returns Q unless it must be 0.
    fn add_queue(
        &mut self,
        queue: &Queue,
        index: usize,
        before: Option<u32>,
        place: &mut Place,
    ) -> Option<u32> {
        let Self { solver, units, .. } = self;
        let [arrival, most, room] =
            [queue.arrival(index), queue.max_length(index), queue.room(index)]
                .map(|data| data / units.data);
        let left = (room > 0.0).then(|| solver.variable(min(0.5 * min(most, room), 4.0)));
        if let Some(left) = left.filter(|_| room < most) {
            solver.constrain(room, [(left, -1.0)], 0.0);
        }
        let terms = [(before, 1.0), (place.data, -1.0), (left, -1.0)];
        let terms = terms.into_iter().filter_map(|(at, sign)| Some((at?, sign)));
        place.queue_balance = Some(solver.constrain(arrival, terms, 1.0));
        left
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
            solver.constrain(room / units.watts, [(battery, -1.0)], 1e-3);
        }
        if index + 1 == model.len() && model.final_battery() > 0.0 {
            solver.constrain(-model.final_battery() / units.watts, [(battery, 1.0)], 1.0);
        }
        battery
    }

    /// Adds the rows that take the battery through a slot, and returns their numbers.
    fn add_balances(
        &mut self,
        slot: &SlotRules,
        (given, carried): (f64, Option<(u32, f64)>),
        place: &Place,
        left: u32,
    ) -> Range<u32> {
        let (first, watts) = (self.solver.next_row(), self.units.watts);
        // The battery, plus `gain`, less the costs of y and of t, is at least `left`.
        let mut add = |gain: f64, [per_joule, per_share]: [f64; 2], left: Option<u32>| {
            let fixed = if place.time.is_none() { per_share } else { 0.0 };
            let terms = [
                carried,
                place.energy.map(|at| (at, -per_joule)),
                place.time.map(|at| (at, -per_share / watts)),
                left.map(|at| (at, -1.0)),
            ];
            let constant = (given + (gain - fixed)) / watts;
            self.solver.constrain(constant, terms.into_iter().flatten(), 1.0);
        };
        if place.energy.is_none() {
            add(slot.income, [0.0; 2], Some(left));
            return first..self.solver.next_row();
        }
        let efficiency = slot.storage_efficiency();
        let (circuit, harvest) = (slot.duration * slot.circuit(), slot.harvest(1.0));
        let may_store = slot.has_two_prices() || (efficiency < 1.0 && slot.supply > 0.0);
        // A joule that is spent costs the battery 1 if it is drawn, and η if it is only not stored.
        for cost in [1.0, efficiency].into_iter().take(1 + usize::from(may_store)) {
            // What the battery gains if t is 0, and if t is 1.
            let supplied = cost * slot.supply;
            let silent = if !slot.is_split() {
                slot.income
            } else if slot.switching == Switching::HarvestFirst {
                supplied + cost * harvest
            } else {
                supplied + efficiency * harvest
            };
            match place.time {
                Some(_) => add(silent, [cost, cost * circuit + (silent - supplied)], Some(left)),
                None => add(supplied, [cost, cost * circuit], Some(left)),
            }
        }
        if slot.switching == Switching::TransmitFirst {
            add(slot.supply, [1.0, circuit], None);
        }
        first..self.solver.next_row()
    }

    /// Adds a limit on a mean, as a share of that limit.
    fn add_limit(&mut self, limit: &MeanLimit) -> u32 {
        let scale = -self.units.watts / limit.watts;
        let terms = self.places.iter().zip(&limit.shares).filter(|(_, share)| **share > 0.0);
        let terms = terms.filter_map(|(place, share)| Some((place.energy?, scale * share)));
        self.solver.constrain_all(1.0, terms.collect())
    }
}

/// A power of the usual size that the slot's limits allow; 0 if they allow none.
fn first_power(model: &Model, index: usize, slot: &SlotRules, watts: f64) -> f64 {
    let mut power = min(0.5 * slot.cap, watts / slot.duration);
    if let Some(coupling) = model.coupling() {
        power = min(power, coupling.max_power(index, slot, 1.0));
        for limit in coupling.limits.iter().flatten().filter(|limit| limit.shares[index] > 0.0) {
            let even = limit.watts / (limit.shares[index] * model.len() as f64);
            power = min(power, even / slot.duration);
        }
    }
    power
}

impl Units {
    /// The units of `model`.
    pub fn of(model: &Model) -> Self {
        let mean = |total: f64| if total > 0.0 { total / model.len() as f64 } else { 1.0 };
        let gains = model.slots().map(|slot| slot.arrival + slot.overhead().abs() + slot.supply);
        let watts = mean(model.initial_battery() + gains.sum::<f64>());
        let (mut bits, mut data, mut arrived) = (0.0, 0.0, 0.0);
        for (index, slot) in model.slots().enumerate() {
            let carried = slot.log_rate(slot.max_power(first_power(model, index, &slot, watts)));
            bits += slot.weight * carried;
            data += slot.duration * carried;
            arrived += model.queue().map_or(f64::INFINITY, |queue| queue.arrival(index));
        }
        let share = min(arrived / max(data, f64::MIN_POSITIVE), 1.0);
        Self { watts, bits: mean(share * bits), data: mean(share * data) }
    }
}
