//! The best schedule when slots may be split, which makes the problem concave.
//!
//! If a slot harvests first, the water-level sweep is exact. If it transmits first, the sweep
//! still gives a bound, as it does with coupling constraints, and an interior-point method closes whatever gap is left.
//!
//! ```
//! use hotx_problem::{Instance, Model, Status, Stop, Switching};
//!
//! let builder = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).harvest_power(3.0);
//! let builder = builder.primary_power(0.0).initial_energy(0.0);
//! let instance = builder.switching(Switching::TransmitFirst).build().unwrap();
//! let mut water = hotx_water::Water::default();
//! let relaxation = water.relax(Model::of(&instance), Stop::default()).unwrap();
//! let solution = hotx_split::solve(Model::of(&instance), &relaxation, 1e-9, Stop::default()).unwrap();
//! assert!(solution.status == Status::Optimal && (solution.rate - 2.0).abs() < 1e-9);
//! ```

mod general;
mod interior;
mod iterate;
mod newton;
mod repair;
mod scaled;
mod start;

use hotx_convex::Program;
use hotx_problem::{Model, Prices, Solution, SolveError, Status, Stop, Switching, solution};
use hotx_water::Relaxation;

use interior::{Interior, Rounding};
use repair::repaired;

/// Up to [`SHORT`] slots the search goes on to this gap, whatever was asked for. That takes only
/// a few steps more, and makes the schedule and the prices accurate too.
const FINE_GAP: f64 = 1e-10;
const SHORT: usize = 20_000;
/// The method aims no lower than this gap, under which rounding would steer it.
const MIN_GAP: f64 = 1e-13;
/// Steps after which the method has failed: in all, and near the end without progress.
const MAX_STEPS: usize = 500;
const MAX_IDLE_STEPS: usize = 30;

/// The best schedule that may split slots, with its prices. They harvest first unless `switching`
/// says otherwise. The radio must not be discrete.
pub fn solve(
    model: &Model,
    relaxation: &Relaxation,
    gap: f64,
    stop: Stop,
) -> Result<Solution, SolveError> {
    let mut best = Best::relaxed(model, relaxation);
    let mut status = Status::Stalled;
    let aim = if model.len() <= SHORT { gap.min(FINE_GAP) } else { gap }.max(10.0 * MIN_GAP);
    let is_coupled = model.coupling().is_some();
    let is_open = match is_coupled || model.radio().switching == Switching::TransmitFirst {
        true => !best.is_within(aim),
        // The sweep is exact, but a strong leak magnifies its rounding.
        false => model.has_battery_keys() && !best.is_within(gap),
    };
    if is_open {
        status = match is_coupled || model.has_battery_keys() {
            _ if stop.is_due() => Status::TimeLimit,
            true => {
                let mut program = Program::default();
                program.set(model, None);
                close_gap(model, program, &mut best, aim, stop)
            }
            false => close_gap(
                model,
                Interior::new(model, &best.schedule, best.bound),
                &mut best,
                aim,
                stop,
            ),
        };
    }
    let mut solution = solution::with_bound(best.schedule, best.bound, gap, status)?;
    if solution.status == Status::Stalled {
        solution.note = Some("the gap is finer than double precision can prove here".into());
    }
    Ok(solution::with_prices(solution, best.prices))
}

/// An interior-point method.
trait Steps {
    /// The gap in bits, if the point were feasible.
    fn gap(&self) -> f64;
    /// Takes a step that aims no lower than `min_gap`. False if rounding has left none to take.
    fn step(&mut self, min_gap: f64) -> bool;
    /// The share harvested and the power in each slot, feasible as far as the point is.
    fn schedule(&self, model: &Model, rounding: Rounding) -> (Vec<f64>, Vec<f64>);
    fn prices(&self, model: &Model) -> Prices;
}

/// Takes interior-point steps until the gap is within `aim`. Returns what to report if it is not.
fn close_gap(
    model: &Model,
    mut interior: impl Steps,
    best: &mut Best,
    aim: f64,
    stop: Stop,
) -> Status {
    let mut idle_steps = 0;
    for step in 1..=MAX_STEPS {
        let is_last = stop.is_due() || !interior.step(MIN_GAP * best.bound) || step == MAX_STEPS;
        // The method's own gap only says when to look. The proof is a replay and a price bound.
        let open = best.bound - best.schedule.rate;
        if interior.gap() < if is_last { open } else { aim * best.bound } {
            best.offer_prices(model, interior.prices(model));
            best.offer(model, interior.schedule(model, Rounding::ToZero), 0.0);
            if is_last || idle_steps > 1 {
                best.offer(model, interior.schedule(model, Rounding::None), aim);
            }
            idle_steps =
                if best.bound - best.schedule.rate < 0.9 * open { 0 } else { idle_steps + 1 };
        }
        if is_last || best.is_within(aim) || idle_steps > MAX_IDLE_STEPS {
            break;
        }
    }
    if stop.is_due() { Status::TimeLimit } else { Status::Stalled }
}

/// The best schedule so far, and the prices of the least bound.
struct Best {
    schedule: Solution,
    prices: Prices,
    bound: f64,
}

impl Best {
    fn relaxed(model: &Model, relaxation: &Relaxation) -> Self {
        let ((harvest_fraction, power), prices) = (relaxation.time_sharing(), relaxation.prices());
        let schedule = match model.radio().splits_slots() {
            true => repaired(model, harvest_fraction, power),
            false => solution::time_shared(model, harvest_fraction, power),
        };
        let switching = match model.radio().switching {
            Switching::BetweenSlots => Switching::HarvestFirst,
            split => split,
        };
        let can_earn = model.can_earn_with(switching);
        let bound = if can_earn { model.price_bound(&prices) } else { 0.0 };
        Self { schedule, prices: prices.into(), bound }
    }

    fn offer_prices(&mut self, model: &Model, prices: Prices) {
        let bound = model.price_bound_with(&prices);
        if bound < self.bound {
            (self.prices, self.bound) = (prices, bound);
        }
    }

    /// Takes the schedule if it is better by more than the share `margin`.
    fn offer(&mut self, model: &Model, (fractions, powers): (Vec<f64>, Vec<f64>), margin: f64) {
        let schedule = repaired(model, fractions, powers);
        if schedule.rate > self.schedule.rate * (1.0 + margin) {
            self.schedule = schedule;
        }
    }

    fn is_within(&self, gap: f64) -> bool {
        self.bound - self.schedule.rate <= gap * self.schedule.rate
    }
}
