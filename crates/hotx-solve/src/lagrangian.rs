//! The dynamic method as a bound, at fixed multipliers of the coupling constraints.
//!
//! Cuts see a battery that often fills only through its prices, so GBD's bound falls slowly there.
//! The dynamic method follows the battery exactly, and gives good schedules too.

use hotx_convex::Program;
use hotx_dynamic::Dynamic;
use hotx_problem::{Incumbent, Model, Prices, Stop};

const MAX_ROUNDS: usize = 100;
/// Rounds in a row that may close less than a fiftieth of the gap.
const MAX_IDLE_ROUNDS: usize = 8;

/// Whether the battery can fill or leaks, and there is a schedule to choose.
pub(crate) fn is_worthwhile(model: &Model) -> bool {
    model.coupling().is_some()
        && model.storage_limit().is_finite()
        && model.slots().any(|slot| slot.has_choice())
}

/// Improves `best`, and returns a bound on the optimum. It starts from the relaxation's `prices`.
pub(crate) fn bound(
    model: &Model,
    dynamic: &mut Dynamic,
    best: &mut Incumbent,
    prices: &Prices,
    gap: f64,
    stop: Stop,
) -> f64 {
    let mut bound = model.price_bound_with(prices);
    let (mut prices, mut own_prices) = (prices.clone(), prices.clone());
    let (mut program, mut power) = (Program::default(), vec![0.0; model.len()]);
    let mut idle_rounds = 0;
    for round in 0..MAX_ROUNDS {
        if best.is_proven(bound, gap) || idle_rounds >= MAX_IDLE_ROUNDS || stop.is_due() {
            break;
        }
        let open = bound - best.rate();
        let aim = (0.02 * open / bound).clamp(0.0, 1e-3).max(0.2 * gap);
        let Some((upper, mut harvest)) =
            solve(&model.uncoupled(&prices, &power), dynamic, aim, stop)
        else {
            break;
        };
        bound = bound.min(upper + model.coupling_value(&prices));
        model.drop_unpaid_slots(&mut harvest);
        program.fill(model, &harvest, &mut power, &mut own_prices, stop);
        best.offer(model, &mut harvest, &mut power);
        // One schedule's multipliers overshoot, so the steps towards them shrink.
        move_towards(&mut prices, &own_prices, 1.0 / (2.0 + 0.5 * round as f64));
        idle_rounds = if bound - best.rate() < 0.98 * open { 0 } else { idle_rounds + 1 };
    }
    bound
}

/// A bound on a model that has no coupling constraints, and the slots that are silent near it.
fn solve(model: &Model, dynamic: &mut Dynamic, gap: f64, stop: Stop) -> Option<(f64, Vec<bool>)> {
    let relaxed = dynamic.water.relax(model, stop).ok()?;
    let (prices, (harvest, power)) = (relaxed.prices(), relaxed.rounded());
    let start = Incumbent::new(model, harvest, power);
    let found = dynamic.solve(model, start, &prices, gap, stop, &mut |_| {}).ok()?;
    let is_silent = model.slots().zip(found.power).map(|(slot, p)| slot.has_choice() && p == 0.0);
    Some((found.upper_bound?, is_silent.collect()))
}

/// A mean of valid prices is valid.
fn move_towards(prices: &mut Prices, target: &Prices, share: f64) {
    let step = |(price, target): (&mut f64, &f64)| *price = (1.0 - share) * *price + share * target;
    prices.energy.iter_mut().zip(&target.energy).for_each(step);
    prices.data.iter_mut().zip(&target.data).for_each(step);
    step((&mut prices.mean_power, &target.mean_power));
    step((&mut prices.mean_interference, &target.mean_interference));
}
