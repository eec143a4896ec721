//! The general concave program, as the method for split slots with battery or coupling keys.

use hotx_convex::Program;
use hotx_problem::{Model, Prices};
use hotx_water::fraction_and_power;

use crate::Steps;
use crate::interior::Rounding;

impl Steps for Program {
    fn gap(&self) -> f64 {
        self.gap()
    }

    fn step(&mut self, min_gap: f64) -> bool {
        self.step(min_gap)
    }

    fn schedule(&self, model: &Model, rounding: Rounding) -> (Vec<f64>, Vec<f64>) {
        let negligible = if rounding == Rounding::ToZero { 1e-7 } else { 0.0 };
        self.sending(model, negligible).map(|(share, p)| fraction_and_power(share, p)).unzip()
    }

    fn prices(&self, model: &Model) -> Prices {
        self.prices(model)
    }
}
