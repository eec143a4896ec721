//! Newton's step for the conditions of optimality, in one sweep forward and one back.
//!
//! Forward, the change in the energy that reaches each slot is kept as a line in the change of its
//! price. Backward, each price follows from the next. Slopes and determinants are written as sums
//! of positive terms, since near the optimum the terms span thirty decades.

use std::array::from_fn;

use crate::iterate::{AMOUNTS, DISCARDED, HARVESTING, LEFT, RADIATED, ROOM, SENDING, UNDER_CAP};
use crate::iterate::{Iterate, NewtonStep};
use crate::scaled::ScaledSlot;

#[derive(Clone, Copy, Debug, Default)]
struct Affine {
    offset: f64,
    slope: f64,
}

impl Affine {
    #[inline]
    fn at(self, x: f64) -> f64 {
        self.offset + self.slope * x
    }
}

/// What goes with a slot's sending time, and what with the energy that it radiates.
#[derive(Clone, Copy, Debug, Default)]
struct Pair {
    time: f64,
    energy: f64,
}

/// What the forward sweep leaves at a slot.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Elimination {
    /// The change in the battery, by that in the price before the slot.
    battery: Affine,
    /// The change in the slot's price, by that in the price after it.
    price: Affine,
    /// What [`Response::to`] gives if no price changes. Both sweeps must use the same rounding of
    /// it.
    pulled: (Pair, f64),
}

/// The inverse of the Hessian in a slot's sending time and energy. The Hessian has four terms of
/// rank one; these are their factors, each over the determinant.
struct Response {
    time: f64,
    energy: f64,
    cap: f64,
    tangent: f64,
    inverse_determinant: f64,
    cap_power: f64,
    tangent_power: f64,
}

impl Response {
    /// `curvature` is the rate's, in the energy.
    #[inline]
    fn new(slot: &ScaledSlot, point: &Iterate, curvature: f64) -> Self {
        let stiffness = |at: usize| point.multipliers[at] / point.amounts[at];
        let (time, energy) = (stiffness(SENDING) + stiffness(HARVESTING), stiffness(RADIATED));
        let (cap, cap_power, tangent_power) = (stiffness(UNDER_CAP), slot.cap, point.tangent_power);
        let determinant = time * (energy + cap + curvature)
            + energy * (cap * cap_power.powi(2) + curvature * tangent_power.powi(2))
            + cap * curvature * (cap_power - tangent_power).powi(2);
        let inverse = determinant.recip();
        Self {
            time: time * inverse,
            energy: energy * inverse,
            cap: cap * inverse,
            tangent: curvature * inverse,
            inverse_determinant: inverse,
            cap_power,
            tangent_power,
        }
    }

    /// The changes under `pull`: of the time and the energy, and of what is left under the cap.
    #[inline]
    fn to(&self, pull: Pair) -> (Pair, f64) {
        let (cap, power) = (self.cap_power, self.tangent_power);
        let (alone, at_no_power) = (self.time * pull.energy, self.energy * pull.time);
        let at_cap = self.cap * (pull.time + cap * pull.energy);
        let at_power = self.tangent * (pull.time + power * pull.energy);
        let time = at_no_power + at_cap + at_power;
        let energy = alone + cap * at_cap + power * at_power;
        (Pair { time, energy }, cap * at_no_power - alone + (cap - power) * at_power)
    }
}

/// The rate's tangent in a slot.
struct Tangent {
    slope: f64,
    /// t·(n + p), inverted.
    inverse_depth: f64,
    /// How far the energy is under what the tangent's power would take.
    miss: f64,
}

impl Tangent {
    #[inline]
    fn new(slot: &ScaledSlot, point: &Iterate) -> Self {
        let (time, energy) = (point.amounts[SENDING], point.amounts[RADIATED]);
        Self {
            slope: slot.weight / (slot.floor + point.tangent_power),
            inverse_depth: (energy + time * slot.floor).recip(),
            miss: time * point.tangent_power - energy,
        }
    }

    #[inline]
    fn curvature(&self) -> f64 {
        self.slope * self.inverse_depth
    }
}

/// Writes the `steps` that would make the points feasible, and change each product of an amount
/// and its multiplier by the `factors` that come of the point and its last step.
pub(crate) fn find_steps(
    scaled: &[ScaledSlot],
    points: &[Iterate],
    factors: impl Fn(&Iterate, &NewtonStep) -> [f64; AMOUNTS],
    eliminations: &mut [Elimination],
    steps: &mut [NewtonStep],
) {
    let next_price = |index: usize| points.get(index + 1).map_or(0.0, |p| p.multipliers[DISCARDED]);
    let (mut inflow, mut handed_on) = (Affine::default(), 0.0);
    for (index, (slot, point)) in scaled.iter().zip(points).enumerate() {
        let step = &mut steps[index];
        // The step keeps them until the backward sweep.
        step.multipliers = factors(point, step);
        inflow.offset += handed_on + slot.arrival - point.amounts[DISCARDED] - point.battery;
        (eliminations[index], inflow) =
            forward(slot, point, &step.multipliers, inflow, next_price(index));
        handed_on = point.amounts[LEFT] + point.amounts[HARVESTING] * slot.income;
    }
    let mut next = (0.0, 0.0);
    for (index, (slot, point)) in scaled.iter().zip(points).enumerate().rev() {
        let change = backward(slot, point, &eliminations[index], next, &mut steps[index]);
        next = (point.multipliers[DISCARDED], change);
    }
}

/// Carries the line of the energy that flows into a slot on to the next slot.
#[inline]
fn forward(
    slot: &ScaledSlot,
    point: &Iterate,
    factors: &[f64; AMOUNTS],
    inflow: Affine,
    next_price: f64,
) -> (Elimination, Affine) {
    let Iterate { amounts, multipliers, .. } = point;
    let aimed: [f64; AMOUNTS] = from_fn(|at| factors[at] * multipliers[at]);
    let (price, income, circuit) = (point.price(), slot.income, slot.circuit);

    // Some is discarded, and the capacity holds back the rest.
    let kept_inflow = Affine {
        offset: inflow.offset - (factors[DISCARDED] - 1.0) * amounts[DISCARDED],
        slope: inflow.slope + amounts[DISCARDED] / multipliers[DISCARDED],
    };
    let held = (1.0 + kept_inflow.slope * (multipliers[ROOM] / amounts[ROOM])).recip();
    let battery = Affine {
        offset: kept_inflow.at(multipliers[ROOM] - aimed[ROOM]) * held,
        slope: kept_inflow.slope * held,
    };

    // The slot sends.
    let tangent = Tangent::new(slot, point);
    let (response, bend) =
        (Response::new(slot, point, tangent.curvature()), tangent.curvature() * tangent.miss);
    let pull = Pair {
        time: point.time_value - point.tangent_power * bend - circuit * price - income * next_price
            + (aimed[SENDING] - aimed[HARVESTING] + slot.cap * aimed[UNDER_CAP]),
        energy: tangent.slope - price + bend + (aimed[RADIATED] - aimed[UNDER_CAP]),
    };
    let spending = |change: Pair| change.energy + circuit * change.time;
    let (pulled, under_cap) = response.to(pull);
    let (by_price, _) = response.to(Pair { time: circuit, energy: 1.0 });
    let (by_time, _) = response.to(Pair { time: income, energy: 0.0 });
    let (spent, crossed, forgone) = (spending(by_price), spending(by_time), income * by_time.time);

    // What it leaves must balance, which sets its price.
    let spends = amounts[RADIATED] + circuit * amounts[SENDING];
    let excess = battery.offset + (point.battery - spends - amounts[LEFT]) - spending(pulled);
    let give = amounts[LEFT] / multipliers[LEFT];
    let kept = give * (aimed[LEFT] - (price - next_price));
    let inverse = (battery.slope + spent + give).recip();
    let price = Affine { offset: (kept - excess) * inverse, slope: (give - crossed) * inverse };
    let outflow = Affine {
        offset: excess * price.slope + kept * inverse * (battery.slope + spent + crossed)
            - income * pulled.time,
        slope: inverse
            * (battery.slope * forgone
                + income * income * response.inverse_determinant
                + give * (battery.slope + spent + 2.0 * crossed + forgone)),
    };
    (Elimination { battery: kept_inflow, price, pulled: (pulled, under_cap) }, outflow)
}

/// Completes a slot's step, given the price after it and that price's change. Returns the change
/// in the price before it.
#[inline]
fn backward(
    slot: &ScaledSlot,
    point: &Iterate,
    elimination: &Elimination,
    (next_price, next_change): (f64, f64),
    step: &mut NewtonStep,
) -> f64 {
    let (Iterate { amounts, multipliers, .. }, factors) = (point, step.multipliers);
    let change = elimination.price.at(next_change);
    let tangent = Tangent::new(slot, point);
    let dearer = Pair { time: slot.circuit * change + slot.income * next_change, energy: change };
    let (pulled, saved) =
        (elimination.pulled, Response::new(slot, point, tangent.curvature()).to(dearer));
    let sent =
        Pair { time: pulled.0.time - saved.0.time, energy: pulled.0.energy - saved.0.energy };
    let under_cap = pulled.1 - saved.1;
    let (stiffness, battery) = (multipliers[ROOM] / amounts[ROOM], elimination.battery);
    let eased = change - (factors[ROOM] - 1.0) * multipliers[ROOM];
    let held = (1.0 + battery.slope * stiffness).recip();
    let change_before = (eased - stiffness * battery.offset) * held;
    let premium = (point.price() - next_price) + (change - next_change);

    step.amounts[DISCARDED] = factors[DISCARDED] - 1.0 - change_before / multipliers[DISCARDED];
    step.amounts[ROOM] = -battery.at(eased) * held / amounts[ROOM];
    step.amounts[SENDING] = sent.time / amounts[SENDING];
    step.amounts[HARVESTING] = -sent.time / amounts[HARVESTING];
    step.amounts[RADIATED] = sent.energy / amounts[RADIATED];
    step.amounts[UNDER_CAP] = under_cap / amounts[UNDER_CAP];
    step.amounts[LEFT] = factors[LEFT] - premium / multipliers[LEFT];
    step.multipliers = from_fn(|at| factors[at] - 1.0 - step.amounts[at]);
    step.slope =
        (tangent.miss - sent.energy + point.tangent_power * sent.time) * tangent.inverse_depth;
    change_before
}

#[cfg(test)]
mod tests {
    use hotx_problem::Model;

    use super::*;
    use crate::interior::tests::varied;
    use crate::iterate::Lengths;
    use crate::scaled::{Units, scale};

    #[test]
    fn a_whole_step_balances_the_energy_and_the_prices() {
        let (instance, units) = (varied(6, 1.0), Units { watts: 1.0, bits: 1.0 });
        let (model, scaled) = (Model::of(&instance), scale(Model::of(&instance), units));
        let guess = crate::repaired(model, vec![0.5; 6], vec![1.0; 6]);
        let mut points = crate::start::start(model, &scaled, units, &guess);
        let mut steps = [NewtonStep::default(); 6];
        find_steps(
            &scaled,
            &points,
            |_, _| [0.5; AMOUNTS],
            &mut [Elimination::default(); 6],
            &mut steps,
        );
        let (mut handed_on, mut price_left) = (0.0, None);
        for ((point, slot), step) in points.iter_mut().zip(&scaled).zip(&steps) {
            point.advance(slot, step, Lengths { amounts: 1.0, multipliers: 1.0 });
            let Iterate { amounts, multipliers, battery, .. } = *point;
            let misses = [
                handed_on + slot.arrival - amounts[DISCARDED] - battery,
                battery - amounts[RADIATED] - slot.circuit * amounts[SENDING] - amounts[LEFT],
                slot.cap * amounts[SENDING] - amounts[RADIATED] - amounts[UNDER_CAP],
                price_left.map_or(0.0, |price: f64| price - multipliers[DISCARDED]),
            ];
            assert!(misses.iter().all(|miss| miss.abs() < 1e-12), "{misses:?}");
            handed_on = amounts[LEFT] + amounts[HARVESTING] * slot.income;
            price_left = Some(point.price() - multipliers[LEFT]);
        }
    }
}
