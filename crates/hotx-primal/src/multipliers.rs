//! The paper's Lagrange multipliers, derived from the prices.

use std::f64::consts::LOG2_E;

use hotx_problem::{Extension, Instance, Model, SolveError, Stop, primary_power_at};
use hotx_water::Water;

/// The solution of the paper's primal problem (4) for one schedule, in the paper's symbols.
///
/// Multipliers are in bit/s/Hz per watt, so they carry the factor 1/ln 2 that the paper drops.
/// Here M is the number of slots up to the last that is active or has an income.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Multipliers {
    /// The best powers, one per slot.
    pub power: Vec<f64>,
    /// θ, of constraint 2d: the first slot's energy.
    pub theta: f64,
    /// λ, of constraints 2e: the big-M of slots 2 to M.
    pub lambda: Vec<f64>,
    /// γ, of constraints 2f: energy causality in slots 2 to M.
    pub gamma: Vec<f64>,
    /// δ, of constraints 2g: energy causality in slots M + 1 to N.
    pub delta: Vec<f64>,
    /// μ, of constraints 2h: the interference limit. One per slot, 0 where the limit does not hold.
    pub mu: Vec<f64>,
    /// The multipliers of `peak_power`, which the paper does not have. One per slot.
    pub peak: Vec<f64>,
}

impl Multipliers {
    /// Solves the primal problem for `harvest`. The paper's battery is unlimited, so an instance
    /// whose battery can fill is refused.
    pub fn new(instance: &Instance, harvest: &[bool]) -> Result<Self, SolveError> {
        let (slots, count) = (instance.slots(), instance.slots().len());
        let refuse = |cause: &str| SolveError::Unsupported(cause.into());
        Extension::check(instance, "Multipliers", |_| false)?;
        if slots.capacity().is_finite() {
            return Err(refuse("the paper's multipliers assume no `battery_capacity`"));
        }
        if harvest.len() != count {
            return Err(refuse("`harvest` must have one entry per slot"));
        }
        let may_harvest = |i: usize| slots[i].income > 0.0 || primary_power_at(instance, i) > 0.0;
        let m = (0..count).rfind(|&i| may_harvest(i)).map_or(0, |last| last + 1);
        if harvest[m..].contains(&true) {
            return Err(refuse("`harvest` must be false after the last slot that can harvest"));
        }
        let (mut power, mut prices) = (vec![0.0; count], vec![0.0; count]);
        Water::default()
            .fill(Model::of(instance), harvest, &mut power, &mut prices, Stop::default())
            .map_err(|_| refuse("stopped"))?;
        prices.push(0.0);

        // What one more watt would earn beyond its price is the multiplier of the limit that
        // forbids it.
        let unmet = |i: usize| (LOG2_E / (slots[i].floor + power[i]) - prices[i]).max(0.0);
        let big_m = |i: usize| if harvest[i] { unmet(i) } else { 0.0 };
        let fall = |i: usize| prices[i] - prices[i + 1];
        let (mut mu, mut peak) = (vec![0.0; count], vec![0.0; count]);
        for i in (0..count).filter(|&i| !harvest[i] && power[i] >= slots[i].cap * (1.0 - 1e-9)) {
            if instance.peak_power() == Some(slots[i].cap) {
                peak[i] = unmet(i);
            } else {
                mu[i] = unmet(i) / instance.h_sp().at(i);
            }
        }
        Ok(Self {
            theta: if m > 0 { fall(0) + big_m(0) } else { 0.0 },
            lambda: (1..m).map(big_m).collect(),
            gamma: (1..m).map(fall).collect(),
            delta: (m..count).map(fall).collect(),
            mu,
            peak,
            power,
        })
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::InstanceBuilder;

    use super::*;

    /// Floors of 1, an income of 3 in the first two slots, and a cap of 2 in the second.
    fn three_slots() -> InstanceBuilder {
        let gains = Instance::builder().h_ss([1.0; 3]).h_ps(0.0).h_sp(0.5).noise_power(1.0);
        let primary = gains.primary_power(3.0).primary_slots(2).interference_limit(1.0);
        primary.efficiency(1.0).initial_energy(3.0)
    }

    #[test]
    fn each_limit_is_owed_what_a_watt_would_earn_beyond_its_price() {
        let found =
            Multipliers::new(&three_slots().build().unwrap(), &[true, false, false]).unwrap();
        // The last slot sends 4 W, so a watt costs 1/5 nat throughout.
        assert_eq!(found.power, [0.0, 2.0, 4.0]);
        let nats = [found.theta, found.mu[1], found.gamma[0], found.delta[0]].map(|m| m / LOG2_E);
        let expected = [1.0 - 0.2, (1.0 / 3.0 - 0.2) / 0.5, 0.0, 0.2];
        assert!(nats.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{nats:?}");
    }

    #[test]
    fn what_the_paper_does_not_have_is_refused() {
        let refusal = |builder: InstanceBuilder, harvest: &[bool]| {
            Multipliers::new(&builder.build().unwrap(), harvest).unwrap_err().to_string()
        };
        assert!(refusal(three_slots().battery_capacity(4.0), &[false; 3]).contains("capacity"));
        assert!(refusal(three_slots(), &[false; 2]).contains("one entry per slot"));
        assert!(refusal(three_slots(), &[true; 3]).contains("after the last slot"));
    }
}
