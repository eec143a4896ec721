//! An answer in one pass, for when the limit comes before the relaxation is solved.

use hotx_problem::prelude::*;
use hotx_problem::{Incumbent, Slot, Slots, Solution, SolveError, Status};
use hotx_water::single_price;

use crate::Method;

/// One price for all slots, the bound that it gives, and the schedule that follows it.
pub(crate) fn in_haste(slots: &Slots, method: Method, gap: f64) -> Result<Solution, SolveError> {
    let (price, radio) = (single_price(slots), slots.radio());
    let mut bound = hotx_problem::numeric::Sum::default();
    bound.add(price * (slots.initial_battery() + slots.arrival(0)).min(slots.capacity()));
    let follow = |(index, slot): (usize, &Slot)| {
        let weight = slots.weight(index);
        let transmit = radio.transmit_value(slot, weight, price);
        let income = price * slot.income;
        bound.add(transmit.max(income) + price * slots.arrival(index + 1));
        (transmit < income, radio.best_power(slot, weight, price))
    };
    let (harvest, power) = slots.iter().enumerate().map(follow).unzip();
    let mut solution = Incumbent::new(slots, harvest, power).into_solution();
    if method == Method::TimeSharing {
        solution.harvest_fraction = Some(solution.fractions().collect());
        solution.harvest = None;
    }
    solution.prices = Some(vec![price; slots.len()]);
    solution.bounded(bound.value(), gap, Status::TimeLimit)
}
