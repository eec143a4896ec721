//! The fallback: a quick answer, for when the time limit comes before the relaxation is solved.

use hotx_problem::{Incumbent, Model, SlotRules, Solution, SolveError, Status, solution};
use hotx_water::single_price;

/// One price for all slots, the bound that it gives, and the schedule that follows it.
pub(crate) fn solve(model: &Model, is_split: bool, gap: f64) -> Result<Solution, SolveError> {
    let price = single_price(model);
    let follow = |slot: SlotRules| {
        (slot.transmit_value(price) < price * slot.income, slot.best_power(price))
    };
    let (harvest, power) = model.slots().map(follow).unzip();
    let mut found = Incumbent::new(model, harvest, power).into_solution();
    if is_split {
        found.harvest_fraction = Some(solution::harvest_fractions(&found).collect());
        found.harvest = None;
    }
    let bound = model.price_bound(found.prices.insert(vec![price; model.len()]));
    solution::with_bound(found, bound, gap, Status::TimeLimit)
}
