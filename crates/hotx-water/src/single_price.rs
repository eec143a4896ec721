//! One price for all slots, for when there is no time for the relaxation.

use std::f64::consts::LOG2_E;

use hotx_problem::Model;
use hotx_problem::numeric::{max, min};

use crate::demand::Demand;
use crate::general::GeneralDemands;

/// One price at which a sample of the slots roughly pays for itself, and at which the price bound
/// is finite. It takes very little time.
pub fn single_price(model: &Model) -> f64 {
    let step = model.len().div_ceil(2000).max(1);
    let width = if model.max_energy() > 0.0 { 2.0 * model.max_energy() } else { 1.0 };
    let mut sample = GeneralDemands::default();
    for index in (0..model.len()).step_by(step) {
        sample.push_relaxed(model, index, width);
    }
    let arrivals: f64 = (0..model.len()).map(|index| model.arrival(index)).sum();
    let budget = (model.initial_battery() + arrivals - model.final_battery()) / step as f64;
    let (mut low, mut high) = (1e-100_f64, 1e150_f64);
    for _ in 0..40 {
        let level = low.sqrt() * high.sqrt();
        if sample.slots().map(|demand| demand.at(level)).sum::<f64>() < budget {
            low = level;
        } else {
            high = level;
        }
    }
    // Beyond this level the sample gains nothing, and a slot outside it would be given too much.
    let saturated = sample.slots().filter_map(|demand| demand.saturation()).fold(width, max);
    LOG2_E / min(high, saturated)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{alone, model};

    #[test]
    fn like_slots_get_the_price_that_spends_the_battery() {
        let price = single_price(&model(alone().initial_energy(6.0)));
        assert!((LOG2_E / price - 3.0).abs() < 1e-6);
    }
}
