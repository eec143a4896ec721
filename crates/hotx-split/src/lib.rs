//! The best schedule when slots may be split, which makes the problem concave.
//!
//! If a slot harvests first, the water-level sweep is exact. If it transmits first, the sweep
//! still gives a bound, and an interior-point method closes whatever gap is left.
//!
//! ```
//! use hotx_problem::{Instance, Status, Stop, Switching};
//!
//! let builder = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).harvest_power(3.0);
//! let builder = builder.primary_power(0.0).initial_energy(0.0);
//! let instance = builder.switching(Switching::TransmitFirst).build().unwrap();
//! let mut water = hotx_water::Water::default();
//! let relaxation = water.relax(instance.slots(), Stop::default()).unwrap();
//! let solution = hotx_split::solve(instance.slots(), &relaxation, 1e-9, Stop::default()).unwrap();
//! assert!(solution.status == Status::Optimal && (solution.rate - 2.0).abs() < 1e-9);
//! ```

mod interior;
mod newton;
mod point;
mod settle;
mod stage;
mod start;

use hotx_problem::prelude::*;
use hotx_problem::{Slots, Solution, SolveError, Status, Stop, Switching};
use hotx_water::Relaxation;

use interior::{Interior, Rounding};
use settle::settled;

/// Up to [`SHORT`] slots the search goes on to this gap, whatever was asked for. That takes only
/// a few steps more, and makes the schedule and the prices accurate too.
const FINE_GAP: f64 = 1e-10;
const SHORT: usize = 20_000;
/// The method aims no lower than this gap, under which rounding would steer it.
const LEAST_GAP: f64 = 1e-13;
/// Steps after which the method has failed: in all, and near the end without progress.
const MOST_STEPS: usize = 500;
const MOST_IDLE_STEPS: usize = 30;

/// The best schedule that may split slots, with its prices. They harvest first unless `switching`
/// says otherwise. The radio must not be discrete.
pub fn solve(
    slots: &Slots,
    relaxation: &Relaxation,
    gap: f64,
    stop: Stop,
) -> Result<Solution, SolveError> {
    let mut best = Best::relaxed(slots, relaxation);
    let mut status = Status::Stalled;
    let aim = if slots.len() <= SHORT { gap.min(FINE_GAP) } else { gap }.max(10.0 * LEAST_GAP);
    if slots.radio().switching == Switching::TransmitFirst && !best.is_within(aim) {
        status = close_gap(slots, &mut best, aim, stop);
    }
    let mut solution = best.schedule.bounded(best.bound, gap, status)?;
    solution.prices = Some(best.prices);
    if solution.status == Status::Stalled {
        solution.note = Some("the gap is finer than double precision can prove here".into());
    }
    Ok(solution)
}

/// Takes interior-point steps until the gap is within `aim`. Returns what to report if it is not.
fn close_gap(slots: &Slots, best: &mut Best, aim: f64, stop: Stop) -> Status {
    if stop.is_due() {
        return Status::TimeLimit;
    }
    let (mut interior, mut idle_steps) = (Interior::new(slots, &best.schedule, best.bound), 0);
    for step in 1..=MOST_STEPS {
        let is_last = !interior.step(LEAST_GAP * best.bound, stop) || step == MOST_STEPS;
        // The method's own gap only says when to look. The proof is a replay and a price bound.
        let open = best.bound - best.schedule.rate;
        if interior.gap() < if is_last { open } else { aim * best.bound } {
            best.offer_prices(slots, interior.prices(slots));
            best.offer(slots, interior.schedule(slots, Rounding::Tidy), 0.0);
            if is_last || idle_steps > 1 {
                best.offer(slots, interior.schedule(slots, Rounding::AsItIs), aim);
            }
            idle_steps =
                if best.bound - best.schedule.rate < 0.9 * open { 0 } else { idle_steps + 1 };
        }
        if is_last || best.is_within(aim) || idle_steps > MOST_IDLE_STEPS {
            break;
        }
    }
    if stop.is_due() { Status::TimeLimit } else { Status::Stalled }
}

/// The best schedule so far, and the prices of the least bound.
struct Best {
    schedule: Solution,
    prices: Vec<f64>,
    bound: f64,
}

impl Best {
    fn relaxed(slots: &Slots, relaxation: &Relaxation) -> Self {
        let ((harvest_fraction, power), prices) = (relaxation.time_sharing(), relaxation.prices());
        let schedule = match slots.radio().splits_slots() {
            true => settled(slots, harvest_fraction, power),
            false => Solution::shared(slots, harvest_fraction, power),
        };
        let bound = if is_barren(slots) { 0.0 } else { slots.price_bound(&prices) };
        Self { schedule, prices, bound }
    }

    fn offer_prices(&mut self, slots: &Slots, prices: Vec<f64>) {
        let bound = slots.price_bound(&prices);
        if bound < self.bound {
            (self.prices, self.bound) = (prices, bound);
        }
    }

    /// Takes the schedule if it is better by more than the share `margin`.
    fn offer(&mut self, slots: &Slots, (fractions, powers): (Vec<f64>, Vec<f64>), margin: f64) {
        let schedule = settled(slots, fractions, powers);
        if schedule.rate > self.schedule.rate * (1.0 + margin) {
            self.schedule = schedule;
        }
    }

    fn is_within(&self, gap: f64) -> bool {
        self.bound - self.schedule.rate <= gap * self.schedule.rate
    }
}

/// Whether not even split slots can earn anything, so that 0 is a bound free of rounding.
fn is_barren(slots: &Slots) -> bool {
    if slots.radio().splits_slots() {
        return slots.is_barren();
    }
    let mut is_charged = slots.initial_battery() > 0.0;
    !slots.iter().enumerate().any(|(index, slot)| {
        is_charged |= slots.arrival(index) > 0.0 || (slot.income > 0.0 && slots.capacity() > 0.0);
        (is_charged || slot.income > 0.0) && slot.is_usable() && slots.weight(index) > 0.0
    })
}
