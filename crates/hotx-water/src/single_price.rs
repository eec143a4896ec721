//! One price for all slots, for when there is no time for the relaxation.

use std::f64::consts::LOG2_E;

use hotx_problem::Slots;
use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;

use crate::demand::Demand;
use crate::wider::WiderDemands;

/// One price at which a sample of the slots roughly pays for itself, and at which the price bound
/// is finite. It takes no time to speak of.
pub fn single_price(slots: &Slots) -> f64 {
    let step = slots.len().div_ceil(2000).max(1);
    let plenty = if slots.most_energy() > 0.0 { 2.0 * slots.most_energy() } else { 1.0 };
    let mut sample = WiderDemands::default();
    for index in (0..slots.len()).step_by(step) {
        sample.push_choosing(slots, index, plenty);
    }
    let arrivals: f64 = (0..slots.len()).map(|index| slots.arrival(index)).sum();
    let budget = (slots.initial_battery() + arrivals) / step as f64;
    let (mut low, mut high) = (1e-100_f64, 1e150_f64);
    for _ in 0..40 {
        let level = low.sqrt() * high.sqrt();
        if sample.iter().map(|demand| demand.at(level)).sum::<f64>() < budget {
            low = level;
        } else {
            high = level;
        }
    }
    // Beyond this level the sample gains nothing, and a slot outside it would be given too much.
    let saturated = sample.iter().filter_map(|demand| demand.saturation()).fold(plenty, max);
    LOG2_E / min(high, saturated)
}
