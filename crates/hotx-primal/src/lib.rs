//! Primal solvers: from a schedule to its best powers, and the prices of energy that prove them.
//!
//! ```
//! use hotx_primal::Primal;
//! use hotx_problem::{Model, Slots, Stop};
//!
//! let slots = Slots::from(Model::plain([[1.0, 9.0, 2.0]; 2], 0.0, f64::INFINITY));
//! for primal in Primal::ALL {
//!     let (mut power, mut prices) = ([0.0; 2], [0.0; 2]);
//!     let mut solver = primal.solver();
//!     solver.solve(&slots, &[true, false], &mut power, &mut prices, Stop::default()).unwrap();
//!     assert!((power[1] - 2.0).abs() < 1e-6);
//! }
//! ```

mod conic;
mod general;
mod multipliers;
mod water_filling;

use hotx_problem::{BackendError, Choice, Instance, Prices, Slots, Stop, UnknownName};

use general::General;
pub use multipliers::Multipliers;

/// Solves GBD's primal problem: the best powers for a fixed schedule.
///
/// Nothing that it returns is trusted. The driver repairs and replays the powers, and builds cuts
/// that are valid for any prices, so inexact answers cost iterations, never correctness.
pub trait PrimalSolver: Send {
    /// The name by which a failure is reported.
    fn name(&self) -> &str;

    /// Writes one power per slot, in watts, and one price of energy per slot, in bit/s/Hz per watt.
    /// Slots where `harvest` is true send nothing. Every such problem is feasible.
    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError>;

    /// Whether [`solve_extended`](Self::solve_extended) takes this key into account, such as
    /// `"circuit_power"`. It is asked about each key that [`Slots`] does not show, and an instance
    /// with a key that it does not cover is refused.
    fn covers(&self, key: &str) -> bool {
        let _ = key;
        false
    }

    /// [`solve`](Self::solve), for an instance with such keys. It writes the prices of the limits
    /// on means and of data too. A slot that does not harvest pays its circuit power even if it
    /// sends nothing, and one that does is silent. Every such problem is feasible.
    fn solve_extended(
        &mut self,
        instance: &Instance,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) -> Result<(), BackendError> {
        self.solve(instance.slots(), harvest, power, &mut prices.energy, stop)
    }
}

/// The built-in primal solvers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[derive(strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Primal {
    /// Exact water-filling. The default, unless there is a limit on a mean or a queue.
    WaterFilling,
    /// The interior-point solver Clarabel, on exponential cones.
    Clarabel,
    /// An interior-point method that uses the band structure. The default with a limit on a mean
    /// or a queue.
    InteriorPoint,
}

impl Choice for Primal {
    const KIND: &str = "primal solver";
}

impl Primal {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// A new solver of this kind.
    pub fn solver(self) -> Box<dyn PrimalSolver> {
        match self {
            Self::WaterFilling => Box::new(water_filling::WaterFilling::default()),
            Self::Clarabel => Box::new(General::<conic::Conic>::default()),
            Self::InteriorPoint => Box::new(General::<hotx_convex::Program>::default()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::LOG2_E;

    use hotx_problem::Model;

    use super::{Primal, Slots, Stop};

    /// Checks every back end, in watts and in picowatts, on floors of 1, 2, 1 and 1. The second
    /// slot harvests 6, and the last has a cap of 1. The water levels are those of the senders.
    fn assert_fills(capacity: f64, expected: [f64; 4], levels: [f64; 2]) {
        for (&primal, unit) in
            Primal::ALL.iter().flat_map(|primal| [(primal, 1.0), (primal, 1e-12)])
        {
            let slots = [(1.0, 9.0), (2.0, 9.0), (1.0, 9.0), (1.0, 1.0)];
            let slots = slots.map(|(floor, cap)| [floor * unit, cap * unit, 6.0 * unit]);
            let slots = Slots::from(Model::plain(slots, unit, capacity * unit));
            let (harvest, mut power, mut prices) =
                ([false, true, false, false], [0.0; 4], [0.0; 4]);
            primal
                .solver()
                .solve(&slots, &harvest, &mut power, &mut prices, Stop::default())
                .unwrap();
            let found = power.into_iter().chain([LOG2_E / prices[0], LOG2_E / prices[2]]);
            for (found, expected) in found.zip(expected.into_iter().chain(levels)) {
                assert!((found / unit - expected).abs() < 1e-3, "{primal}: {power:?}, {prices:?}");
            }
        }
    }

    #[test]
    fn energy_is_not_spent_before_it_arrives_nor_above_a_cap() {
        assert_fills(f64::INFINITY, [1.0, 0.0, 5.0, 1.0], [2.0, 6.0]);
    }

    #[test]
    fn a_full_battery_lowers_the_level_after_it() {
        assert_fills(4.0, [1.0, 0.0, 3.0, 1.0], [2.0, 4.0]);
    }
}
