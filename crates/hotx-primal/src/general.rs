//! The built-in primal solvers that cover every key, behind the public trait.

use hotx_convex::Program;
use hotx_problem::{BackendError, Instance, Model, Prices, Slots, Stop};

use crate::{Primal, PrimalSolver};

/// A primal solver that reads the whole [`Model`].
pub(crate) trait GeneralSolver: Send {
    const KIND: Primal;

    /// See [`PrimalSolver::solve_extended`].
    fn fill(
        &mut self,
        model: &Model,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) -> Result<(), BackendError>;
}

/// Gives a [`GeneralSolver`] the public trait.
#[derive(Default)]
pub(crate) struct General<S>(S);

impl<S: GeneralSolver> PrimalSolver for General<S> {
    fn name(&self) -> &str {
        S::KIND.name()
    }

    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError> {
        let mut found = Prices::from(vec![0.0; slots.len()]);
        self.0.fill(Model::behind(slots), harvest, power, &mut found, stop)?;
        prices.copy_from_slice(&found.energy);
        Ok(())
    }

    fn covers(&self, _: &str) -> bool {
        true
    }

    fn solve_extended(
        &mut self,
        instance: &Instance,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) -> Result<(), BackendError> {
        self.0.fill(Model::of(instance), harvest, power, prices, stop)
    }
}

impl GeneralSolver for Program {
    const KIND: Primal = Primal::InteriorPoint;

    fn fill(
        &mut self,
        model: &Model,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) -> Result<(), BackendError> {
        self.fill(model, harvest, power, prices, stop);
        Ok(())
    }
}
