//! Benders cuts, built from prices alone so that they hold however inexact the prices are.

use std::f64::consts::LOG2_E;

use hotx_master::{MasterProblem, MasterProblemExt};
use hotx_problem::numeric::{Sum, max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Choice, Slots, UnknownName};

/// The kinds of Benders cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[derive(strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Cuts {
    /// The price bound, which needs no big-M. The default.
    Strong,
    /// Cut 9b of the paper, from a random start: Algorithm 1 as published.
    Paper,
}

impl Choice for Cuts {
    const KIND: &str = "kind of cut";
}

impl Cuts {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// Adds cuts over the slots that have an income.
///
/// No term is taken beyond `enough`, which is far above the optimum: more would only cost the
/// other terms their digits.
#[derive(Default)]
pub(crate) struct Cutter {
    coefficients: Vec<f64>,
}

impl Cutter {
    /// Adds the price bound as a cut, and returns its peak: a bound on the optimum.
    ///
    /// Where the price changes after a slot, the cut is tighter than the plain bound: a slot
    /// cannot spend what it harvests itself, so it buys at the higher of the two prices and sells
    /// at the lower.
    pub(crate) fn strong(
        &mut self,
        slots: &Slots,
        prices: &[f64],
        enough: f64,
        to: &mut MasterProblem,
    ) -> f64 {
        let mut constant = Sum::default();
        constant.add(slots.battery_value(prices));
        for (index, slot) in slots.within_reach().enumerate() {
            let (price, next) = (prices[index], prices.get(index + 1).copied().unwrap_or(0.0));
            let transmit = slot.transmit_value(max(price, next));
            constant.add(transmit);
            if slot.income > 0.0 {
                let harvest = min(price, next) * min(slot.income, slots.capacity());
                self.coefficients.push(min(harvest, enough) - transmit);
            }
        }
        self.add(constant.value(), to)
    }

    /// Adds the paper's Lagrangian (3), maximised over the powers, for the schedule `harvest`.
    pub(crate) fn paper(
        &mut self,
        slots: &Slots,
        (harvest, prices): (&[bool], &[f64]),
        (big_m, enough): (f64, f64),
        to: &mut MasterProblem,
    ) {
        let after = |index: usize| prices.get(index + 1).copied().unwrap_or(0.0);
        let initial = slots.initial_battery();
        let mut constant = Sum::default();
        constant.add(after(0) * initial);
        for (index, slot) in slots.within_reach().enumerate() {
            // θ or λ times its limit: what the cut grants the slot only if it transmits.
            let granted = if harvest[index] {
                let (price, limit) =
                    if index == 0 { (after(0), initial) } else { (prices[index], big_m) };
                min(max(0.0, LOG2_E / slot.floor - price) * limit, enough)
            } else {
                constant.add(slot.transmit_value(prices[index]));
                if index == 0 { (prices[0] - after(0)) * initial } else { 0.0 }
            };
            constant.add(granted);
            if slot.income > 0.0 {
                self.coefficients.push(min(after(index) * slot.income, enough) - granted);
            }
        }
        self.add(constant.value(), to);
    }

    /// Adds the cut, and returns its peak. A master works down from the peak, so the cut is raised
    /// by the peak's rounding.
    fn add(&mut self, constant: f64, to: &mut MasterProblem) -> f64 {
        let peak = constant + Sum::of(self.coefficients.iter().map(|&a| max(a, 0.0)));
        let rounding = 4.0 * f64::EPSILON * peak;
        to.add_cut(constant + rounding, self.coefficients.drain(..));
        peak + rounding
    }
}

#[cfg(test)]
mod tests {
    use hotx_primal::Primal;
    use hotx_problem::{Slot, Stop};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    /// A schedule of five slots, its best rate, and its prices.
    struct Solved {
        harvest: Vec<bool>,
        rate: f64,
        prices: Vec<f64>,
    }

    fn draw(random: &mut Pcg64Mcg, capacity: f64) -> Slots {
        let mut number = || random.random_range(0.1..2.0);
        Slots::new((0..5).map(|_| Slot::new(number(), number(), number())).collect(), 0.5, capacity)
    }

    fn solve_all(slots: &Slots) -> Vec<Solved> {
        let solve = |bits: u32| {
            let harvest: Vec<_> = (0..5).map(|slot| bits >> slot & 1 == 1).collect();
            let (mut power, mut prices) = (vec![0.0; 5], vec![0.0; 5]);
            let mut primal = Primal::WaterFilling.solver();
            primal.solve(slots, &harvest, &mut power, &mut prices, Stop::default()).unwrap();
            slots.repair_prices(&mut prices);
            let rate = slots.iter().zip(power).map(|(slot, power)| slot.rate(power)).sum();
            Solved { harvest, rate, prices }
        };
        (0..32).map(solve).collect()
    }

    fn cut(slots: &Slots, kind: Cuts, harvest: &[bool], prices: &[f64]) -> MasterProblem {
        let (mut cutter, mut problem) = (Cutter::default(), MasterProblem::default());
        problem.reset(5);
        match kind {
            Cuts::Strong => drop(cutter.strong(slots, prices, 1e9, &mut problem)),
            Cuts::Paper => cutter.paper(slots, (harvest, prices), (11.0, 1e9), &mut problem),
        }
        problem
    }

    const KINDS: [(Cuts, f64); 3] =
        [(Cuts::Strong, 1.5), (Cuts::Strong, f64::INFINITY), (Cuts::Paper, f64::INFINITY)];

    #[test]
    fn a_cut_touches_the_rate_of_the_schedule_that_gave_its_prices() {
        let mut random = Pcg64Mcg::seed_from_u64(1);
        for (kind, capacity) in KINDS.repeat(10) {
            let slots = draw(&mut random, capacity);
            for Solved { harvest, rate, prices } in solve_all(&slots) {
                let value = cut(&slots, kind, &harvest, &prices).value(&harvest);
                assert!((value - rate).abs() < 1e-9, "{kind}: {value} is not {rate}");
            }
        }
    }

    #[test]
    fn a_cut_from_any_prices_lies_above_the_rate_of_every_schedule() {
        let mut random = Pcg64Mcg::seed_from_u64(2);
        for (kind, capacity) in KINDS.repeat(30) {
            let slots = draw(&mut random, capacity);
            let all = solve_all(&slots);
            let mut prices: Vec<_> = (0..5).map(|_| random.random_range(-0.5..2.0)).collect();
            slots.repair_prices(&mut prices);
            let problem = cut(&slots, kind, &all[random.random_range(0..32)].harvest, &prices);
            assert!(
                all.iter().all(|one| problem.value(&one.harvest) >= one.rate - 1e-12),
                "{kind}"
            );
        }
    }
}
