//! Benders cuts, built from prices alone so that they hold however inexact the prices are.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use hotx_master::{MasterBuilder, MasterProblem};
use hotx_problem::numeric::{Sum, max, min};
use hotx_problem::{Choice, Instance, Model, Prices, UnknownName, primary_power_at};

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
    /// The big-M cuts of the paper's equation 9b, from a random first schedule.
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

/// ζ, the big-M of constraint 2e: more than any slot could spend, `harvest_power` included.
pub fn big_m(instance: &Instance) -> f64 {
    let received = |index| {
        let harvest_power = instance.harvest_power().map_or(0.0, |power| power.at(index));
        primary_power_at(instance, index).max(harvest_power)
    };
    instance.slots().initial_battery() + (0..instance.slots().len()).map(received).sum::<f64>()
}

/// The cuts so far, over the slots that have a choice.
///
/// No term of a cut goes beyond the `limit` given, which is far above the optimum. More would only
/// cost the other terms their digits.
#[derive(Default)]
pub(crate) struct CutSet {
    master: MasterBuilder,
    coefficients: Vec<f64>,
}

impl CutSet {
    pub(crate) fn reset(&mut self, variables: usize) {
        self.master.reset(variables);
    }

    /// The master problem (9), for an optimum between `lower` and `upper` and this relative `gap`.
    pub(crate) fn problem(&mut self, lower: f64, upper: f64, gap: f64) -> &MasterProblem {
        self.master.problem(lower, upper, 0.5 * gap * lower)
    }

    /// Adds the price bound as a cut, and returns its greatest value: a bound on the optimum.
    ///
    /// Where the price changes after a slot, the cut is tighter than the price bound. A slot cannot
    /// spend what it harvests itself, so sending is charged the higher of the two prices, and
    /// harvesting is paid the lower.
    pub(crate) fn add_strong(&mut self, model: &Model, prices: &Prices, limit: f64) -> f64 {
        // Terms below 0 could take a limited term under the optimum again.
        let limit = if model.has_fixed_costs() { f64::INFINITY } else { limit };
        let (mut constant, mut negative) = (Sum::default(), 0.0);
        constant.add(prices.energy[0] * model.first_battery() + model.coupling_value(prices));
        for (index, slot) in model.affordable_slots().enumerate() {
            let (price, next) = (prices.energy[index], prices.energy.get(index + 1).copied());
            // The price of what the slot leaves. At the end only a final energy has one.
            let last = if model.final_battery() > 0.0 { price } else { 0.0 };
            let left = next.map_or(last, |next| model.retention() * next);
            let (low, high) = (min(price, left), max(price, left));
            let priced = model.priced(index, slot, prices);
            let mut transmit = priced.transmit_value(high);
            // The lower price holds for what a slot stores, and for what the next arrival replaces.
            if slot.supply > 0.0 || (left > price && model.room(index) < model.storage_limit()) {
                let replaced =
                    if left > price { model.storage_limit() - model.room(index) } else { 0.0 };
                transmit = min(transmit + (high - low) * replaced, priced.transmit_value(low));
            }
            let carried = model.carry_value(index, price, next.unwrap_or(0.0));
            constant.add(transmit + carried);
            negative -= min(transmit, 0.0) + min(carried, 0.0);
            if slot.has_choice() {
                let harvest = low * min(slot.income, model.room(index));
                self.coefficients.push(min(harvest, limit) - transmit);
            }
        }
        self.add(constant.value(), negative)
    }

    /// Adds a cut that is 0 unless one of the senders of `harvest` among `slots` harvests, and else
    /// at least `bound`.
    pub(crate) fn add_exclusion(
        &mut self,
        model: &Model,
        harvest: &[bool],
        slots: Range<usize>,
        bound: f64,
    ) {
        let choices = (0..model.len()).filter(|&index| model.slot(index).has_choice());
        let is_cause = |index: usize| slots.contains(&index) && !harvest[index];
        self.master.add_cut(0.0, choices.map(|index| if is_cause(index) { bound } else { 0.0 }));
    }

    /// Adds cut 9b for the schedule `choice`: the Lagrangian (3), maximised over the powers.
    pub(crate) fn add_paper(
        &mut self,
        model: &Model,
        choice: &[bool],
        prices: &[f64],
        big_m: f64,
        limit: f64,
    ) {
        // The sum of the multipliers γ and δ of the constraints after this slot.
        let after = |index: usize| prices.get(index + 1).copied().unwrap_or(0.0);
        let (initial, mut choice) = (model.initial_battery(), choice.iter());
        let mut constant = Sum::default();
        constant.add(after(0) * initial);
        for (index, slot) in model.affordable_slots().enumerate() {
            // θE0 in the first slot, and λζ in the others. It counts only if the slot transmits.
            let if_sending = if slot.income > 0.0 && choice.next() == Some(&true) {
                let (price, most) =
                    if index == 0 { (after(0), initial) } else { (prices[index], big_m) };
                min(max(0.0, LOG2_E / slot.floor - price) * most, limit)
            } else {
                constant.add(slot.transmit_value(prices[index]));
                if index == 0 { (prices[0] - after(0)) * initial } else { 0.0 }
            };
            constant.add(if_sending);
            if slot.income > 0.0 {
                self.coefficients.push(min(after(index) * slot.income, limit) - if_sending);
            }
        }
        self.add(constant.value(), 0.0);
    }

    /// Adds the cut, and returns its greatest value. A master subtracts from that value, so the cut
    /// is raised by that value's rounding, and by that of the terms below 0, which sum to −`negative`.
    fn add(&mut self, constant: f64, negative: f64) -> f64 {
        let greatest = constant + Sum::of(self.coefficients.iter().map(|&a| max(a, 0.0)));
        let rounding = 4.0 * f64::EPSILON * (greatest + 2.0 * negative);
        self.master.add_cut(constant + rounding, self.coefficients.drain(..));
        greatest + rounding
    }
}

#[cfg(test)]
mod tests {
    use hotx_primal::{Multipliers, Primal};
    use hotx_problem::{Slots, Stop};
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
        Model::plain((0..5).map(|_| [number(), number(), number()]), 0.5, capacity).into()
    }

    fn solve_all(slots: &Slots) -> Vec<Solved> {
        let solve = |bits: u32| {
            let harvest: Vec<_> = (0..5).map(|slot| bits >> slot & 1 == 1).collect();
            let (mut power, mut prices) = (vec![0.0; 5], vec![0.0; 5]);
            let mut primal = Primal::WaterFilling.solver();
            primal.solve(slots, &harvest, &mut power, &mut prices, Stop::default()).unwrap();
            Model::behind(slots).repair_prices(&mut prices);
            let rate = slots.iter().zip(power).map(|(slot, power)| slot.rate(power)).sum();
            Solved { harvest, rate, prices }
        };
        (0..32).map(solve).collect()
    }

    fn cut(slots: &Slots, kind: Cuts, harvest: &[bool], prices: &[f64]) -> MasterProblem {
        let (mut cuts, model) = (CutSet::default(), Model::behind(slots));
        cuts.reset(5);
        match kind {
            Cuts::Strong => drop(cuts.add_strong(model, &prices.to_vec().into(), 1e9)),
            Cuts::Paper => cuts.add_paper(model, harvest, prices, 11.0, 1e9),
        }
        cuts.problem(0.0, 0.0, 0.0).clone()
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
            Model::behind(&slots).repair_prices(&mut prices);
            let problem = cut(&slots, kind, &all[random.random_range(0..32)].harvest, &prices);
            assert!(
                all.iter().all(|one| problem.value(&one.harvest) >= one.rate - 1e-12),
                "{kind}"
            );
        }
    }

    /// The Lagrangian (3), term by term as the paper writes it, for a primary power of 1 in the
    /// first M slots. `x` is I_H.
    fn lagrangian(instance: &Instance, at: &Multipliers, x: &[bool]) -> f64 {
        let Multipliers { power, theta, lambda, gamma, delta, mu, .. } = at;
        let (m, e0, alpha) = (x.len(), instance.initial_energy(), instance.efficiency());
        let harvests = |i: usize| f64::from(u8::from(x[i]));
        let harvested = |slots: usize| alpha * (0..slots).map(harvests).sum::<f64>();
        let spent = |slots: usize| power[..slots].iter().sum::<f64>();
        let interference = |i: usize| instance.h_sp().at(i) * power[i];
        let mut sum: f64 = instance.slots().iter().zip(power).map(|(slot, &p)| slot.rate(p)).sum();
        sum += theta * ((1.0 - harvests(0)) * e0 - power[0]);
        for (i, mu) in mu[..m].iter().enumerate() {
            sum += mu * (instance.interference_limit() - interference(i));
        }
        for j in 1..m {
            sum += lambda[j - 1] * ((1.0 - harvests(j)) * (m as f64 + e0) - power[j]);
            sum += gamma[j - 1] * (e0 + harvested(j) - spent(j + 1));
        }
        for (j, delta) in (1..).zip(delta) {
            sum += delta * (e0 + harvested(m) - spent(m + j));
        }
        sum
    }

    #[test]
    fn the_papers_cut_is_equation_9b_at_the_papers_multipliers() {
        let mut random = Pcg64Mcg::seed_from_u64(3);
        for initial_energy in [0.0, 0.3, 2.0].repeat(10) {
            let mut gains = || [(); 7].map(|()| -0.1 * random.random::<f64>().ln());
            let keys = Instance::builder().h_ss(gains()).h_ps(gains()).h_sp(gains());
            let keys = keys.noise_power(0.1).primary_power(1.0).primary_slots(5).efficiency(0.9);
            let instance =
                keys.interference_limit(0.1).initial_energy(initial_energy).build().unwrap();
            let (slots, model) = (instance.slots(), Model::of(&instance));
            let schedules = || (0..32).map(|bits| [0, 1, 2, 3, 4].map(|i| bits >> i & 1 == 1));
            for choice in schedules() {
                let harvest = [&choice[..], &[false; 2]].concat();
                let (mut power, mut prices, mut cuts) = ([0.0; 7], [0.0; 7], CutSet::default());
                let mut primal = Primal::WaterFilling.solver();
                primal.solve(slots, &harvest, &mut power, &mut prices, Stop::default()).unwrap();
                cuts.reset(5);
                cuts.add_paper(model, &choice, &prices, big_m(&instance), f64::INFINITY);
                let cut = cuts.problem(0.0, 0.0, 0.0);
                let multipliers = Multipliers::new(&instance, &harvest).unwrap();
                for x in schedules() {
                    let (ours, papers) = (cut.value(&x), lagrangian(&instance, &multipliers, &x));
                    assert!((ours - papers).abs() < 1e-9, "{choice:?} {x:?}: {ours} {papers}");
                }
            }
        }
    }
}
