//! A primal-dual interior-point method for `transmit-first`, with Mehrotra's corrector.

use std::array::from_fn;
use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::{Model, Prices, Solution};
use hotx_water::fraction_and_power;

use crate::Steps;
use crate::iterate::{AMOUNTS, HARVESTING, LEFT, RADIATED, ROOM, SENDING, UNDER_CAP};
use crate::iterate::{Iterate, Lengths, NewtonStep};
use crate::newton::{Elimination, find_steps};
use crate::scaled::{ScaledSlot, Units, scale};
use crate::start::start;

/// How much of the way to the nearest limit a step goes.
const STEP_SHARE: f64 = 0.99;
/// The barrier at the battery's limits has its full strength only within this many slots' mean
/// income. Thousands of distant limits would together distort the prices, and the steps would
/// grow in number with the horizon.
const NEAR: f64 = 3.0;
/// What is worth less than this many mean products is due only to the barrier.
const NEGLIGIBLE: f64 = 30.0;
/// So is an amount under this share of its range, if the next step would take nearly all of it.
const NEGLIGIBLE_SHARE: f64 = 1e-5;

/// Rounds every amount that is on its way to 0, or none.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rounding {
    ToZero,
    None,
}

pub(crate) struct Interior {
    units: Units,
    scaled: Vec<ScaledSlot>,
    points: Vec<Iterate>,
    eliminations: Vec<Elimination>,
    /// Between steps, these aim straight at the optimum.
    steps: Vec<NewtonStep>,
    /// The mean product of an amount and its multiplier.
    mean_product: f64,
    near: f64,
}

impl Interior {
    /// Starts around `guess`, for a model whose optimum is above 0 and at most `bound`.
    pub(crate) fn new(model: &Model, guess: &Solution, bound: f64) -> Self {
        let units = Units { watts: model.max_energy(), bits: bound / model.len() as f64 };
        let scaled = scale(model, units);
        let all_energy: f64 = scaled.iter().map(|slot| slot.income + slot.arrival).sum();
        let mut interior = Self {
            units,
            points: start(model, &scaled, units, guess),
            eliminations: vec![Elimination::default(); scaled.len()],
            steps: vec![NewtonStep::default(); scaled.len()],
            mean_product: 1.0,
            near: NEAR * all_energy / scaled.len() as f64,
            scaled,
        };
        interior.predict();
        interior
    }

    fn count(&self) -> f64 {
        (AMOUNTS * self.points.len()) as f64
    }

    fn predict(&mut self) {
        let to_zero = |_: &Iterate, _: &NewtonStep| [0.0; AMOUNTS];
        find_steps(&self.scaled, &self.points, to_zero, &mut self.eliminations, &mut self.steps);
    }

    /// Aims each product at `target`, and makes up for a share `trust` of what the predicted
    /// step's curvature would miss it by.
    fn correct(&mut self, target: f64, trust: f64) {
        let near = self.near;
        let factors = |point: &Iterate, step: &NewtonStep| {
            let (mut targets, products) = ([target; AMOUNTS], point.products());
            for at in [LEFT, ROOM] {
                targets[at] *= min(near / point.amounts[at], 1.0).powi(2);
            }
            from_fn(|at| {
                targets[at] / products[at] - trust * step.amounts[at] * step.multipliers[at]
            })
        };
        find_steps(&self.scaled, &self.points, factors, &mut self.eliminations, &mut self.steps);
    }

    /// The whole step, or a `share` of the way to where the first number reaches 0.
    fn lengths(&self, share: f64) -> Lengths {
        let mut falls = [[share; AMOUNTS]; 2];
        for step in &self.steps {
            for (falls, changes) in falls.iter_mut().zip([step.amounts, step.multipliers]) {
                *falls = from_fn(|at| max(-changes[at], falls[at]));
            }
        }
        let [amounts, multipliers] = falls.map(|falls| share / falls.into_iter().fold(share, max));
        Lengths { amounts, multipliers }
    }

    fn mean_product_after(&self, lengths: Lengths) -> f64 {
        let mut sums = [0.0; AMOUNTS];
        for (point, step) in self.points.iter().zip(&self.steps) {
            for (at, product) in point.products().into_iter().enumerate() {
                sums[at] += product
                    * (1.0 + lengths.amounts * step.amounts[at])
                    * (1.0 + lengths.multipliers * step.multipliers[at]);
            }
        }
        sums.iter().sum::<f64>() / self.count()
    }
}

impl Steps for Interior {
    fn gap(&self) -> f64 {
        self.mean_product * self.count() * self.units.bits
    }

    fn step(&mut self, least_gap: f64) -> bool {
        let foreseen = self.lengths(1.0);
        let progress = self.mean_product_after(foreseen) / self.mean_product;
        let target = max(min(progress, 1.0).powi(3), least_gap / self.gap()) * self.mean_product;
        // A step that could go only a little way says little of the curvature.
        self.correct(target, (foreseen.amounts * foreseen.multipliers).sqrt());
        let lengths = self.lengths(STEP_SHARE);
        let mean_product = self.mean_product_after(lengths);
        if !(mean_product > 0.0 && mean_product.is_finite()) {
            return false;
        }
        for ((point, slot), step) in self.points.iter_mut().zip(&self.scaled).zip(&self.steps) {
            point.advance(slot, step, lengths);
        }
        self.mean_product = mean_product;
        self.predict();
        true
    }

    fn schedule(&self, model: &Model, rounding: Rounding) -> (Vec<f64>, Vec<f64>) {
        let skipped = model.len() - self.points.len();
        let rounds = rounding == Rounding::ToZero;
        let send = |(at, (slot, point)): (usize, (&ScaledSlot, &Iterate))| {
            let (share, harvested) = (point.amounts[SENDING], point.amounts[HARVESTING]);
            let power = point.amounts[RADIATED] / share;
            let vanishes = |amount: usize, whole: f64| {
                rounds
                    && self.steps[at].amounts[amount] < -0.9
                    && point.amounts[amount] < NEGLIGIBLE_SHARE * whole
            };
            let earned = slot.weight * share * (power / slot.floor).ln_1p();
            let negligible = if rounds { NEGLIGIBLE * self.mean_product } else { 0.0 };
            let is_capped = vanishes(UNDER_CAP, share * slot.cap);
            let watts =
                if is_capped { model.slot(skipped + at).cap } else { power * self.units.watts };
            if earned <= negligible || vanishes(SENDING, 1.0) {
                (1.0, 0.0)
            } else if vanishes(HARVESTING, 1.0) {
                (0.0, watts)
            } else if harvested < share {
                (harvested, watts)
            } else {
                fraction_and_power(share, watts)
            }
        };
        let sending = self.scaled.iter().zip(&self.points).enumerate().map(send);
        std::iter::repeat_n((1.0, 0.0), skipped).chain(sending).unzip()
    }

    fn prices(&self, model: &Model) -> Prices {
        let skipped = model.len() - self.points.len();
        let (mut prices, mut least) = (vec![0.0; model.len()], 0.0);
        for (index, price) in prices.iter_mut().enumerate().rev() {
            if let Some(at) = index.checked_sub(skipped) {
                *price = max(least, self.points[at].price() * self.units.bits / self.units.watts);
                // A price may rise only into a slot that can begin full.
                let can_fill = self.scaled[at].max_battery >= model.capacity() / self.units.watts;
                least = if can_fill { 0.0 } else { *price };
            } else {
                // The battery is empty, so a price at which nothing is sent costs nothing.
                *price =
                    max(least, 2.0 * model.slot(index).weight * LOG2_E / model.slot(index).floor);
                least = *price;
            }
        }
        prices.into()
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use hotx_problem::{Instance, Switching};

    use super::*;

    /// Slots whose gains and incomes come round in different periods.
    pub(crate) fn varied(slots: usize, capacity: f64) -> Instance {
        let cycle = |period: usize, step: f64| -> Vec<f64> {
            (0..slots).map(|index| step * (1 + index * index % period) as f64).collect()
        };
        let builder = Instance::builder().h_ss(cycle(101, 0.02)).harvest_power(cycle(13, 0.1));
        let builder = builder.noise_power(1.0).primary_power(0.0).initial_energy(0.1);
        let builder = builder.circuit_power(0.1).peak_power(2.0).battery_capacity(capacity);
        builder.switching(Switching::TransmitFirst).build().unwrap()
    }

    #[test]
    fn a_few_dozen_steps_close_the_gap_whatever_the_battery() {
        for capacity in [0.3, 3.0, 1e9] {
            let instance = varied(1000, capacity);
            let model = Model::of(&instance);
            let greedy = crate::repaired(model, vec![0.5; 1000], vec![1.0; 1000]);
            let mut interior = Interior::new(model, &greedy, 1000.0);
            let steps = (1..60).find(|_| interior.step(1e-11) && interior.gap() < 1e-9);
            let (fractions, powers) = interior.schedule(model, Rounding::ToZero);
            assert!(
                fractions.iter().all(|&f| f == 0.0 || f == 1.0 || (1e-6..0.999999).contains(&f))
            );
            let rate = crate::repaired(model, fractions, powers).rate;
            let gap = model.price_bound_with(&interior.prices(model)) / rate - 1.0;
            assert!(steps.is_some() && gap.abs() < 1e-10, "{capacity}: {steps:?} {gap}");
        }
    }
}
