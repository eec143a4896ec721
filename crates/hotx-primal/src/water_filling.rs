//! The exact primal solver.

use hotx_problem::{BackendError, Extension, Model, Slots, Stop};
use hotx_water::Water;

use crate::{Primal, PrimalSolver};

#[derive(Default)]
pub(crate) struct WaterFilling(Water);

impl PrimalSolver for WaterFilling {
    fn name(&self) -> &str {
        Primal::WaterFilling.name()
    }

    fn covers(&self, key: &str) -> bool {
        key.parse().is_ok_and(|key| !Extension::of(key).is_some_and(Extension::is_coupling))
    }

    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError> {
        self.0
            .fill(Model::behind(slots), harvest, power, prices, stop)
            .map_err(|_| "it ran out of time".into())
    }
}
