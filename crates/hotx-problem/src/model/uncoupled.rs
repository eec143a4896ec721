//! A model without coupling constraints that, at given multipliers, bounds one with them.
//!
//! At those multipliers a slot earns f(p) = A·ln(1 + p/n) − C·p. Methods for the battery alone need
//! a plain logarithm, so f is replaced by g(p) = A′·ln(1 + p/n′), which touches it at 0 and at one
//! chosen power. g′ − f′ has at most two zeros and ends above 0, so g is nowhere under f.

use std::f64::consts::{LN_2, LOG2_E};

use crate::numeric::{ln_1p, max, min};
use crate::{Model, PricedSlot, Prices};

/// n′ is at least this share of n, or of the power. The point of contact moves down to allow that.
const MIN_FLOOR: f64 = 1e-4;
/// A point of contact under this share of the floor counts as 0.
const NEAR_ZERO: f64 = 1e-3;

impl Model {
    /// A model whose optimum, plus [`coupling_value`](Self::coupling_value), bounds this one's. It
    /// is exact at the `power` of each slot; where that is 0, at the best power for `prices`.
    pub fn uncoupled(&self, prices: &Prices, power: &[f64]) -> Self {
        let mut model = Self { coupling: None, weights: Vec::new(), ..self.clone() };
        for (index, (slot, own)) in self.affordable_slots().zip(&mut model.slots).enumerate() {
            let priced = self.priced(index, slot, prices);
            let contact = match power[index] {
                0.0 => priced.slot.power_with_surcharge(prices.energy[index], priced.surcharge),
                power => power,
            };
            let Logarithm { factor, floor, cap } = Logarithm::above(&priced, contact);
            (own.floor, own.cap) = (floor, cap);
            model.weights.push(factor * LN_2 / slot.duration);
        }
        model
    }
}

/// `factor` · ln(1 + min(p, `cap`) / `floor`).
#[derive(Clone, Copy, Debug)]
struct Logarithm {
    factor: f64,
    floor: f64,
    cap: f64,
}

impl Logarithm {
    fn above(priced: &PricedSlot, contact: f64) -> Self {
        let PricedSlot { slot, surcharge } = *priced;
        let (factor, floor, cost) = (slot.weight * LOG2_E, slot.floor, surcharge * slot.duration);
        let value = |power: f64| factor * ln_1p(power / floor) - cost * power;
        let slope = |power: f64| factor / (floor + power) - cost;
        if !slot.can_earn() || slope(0.0) <= 0.0 {
            return Self { factor: 0.0, floor, cap: 0.0 };
        } else if cost == 0.0 {
            return Self { factor, floor, cap: slot.cap };
        }
        let best = min(slot.cap, slope(0.0) * floor / cost);
        // g has f's value and slope at p if mean_over_last_slope(p / n′) equals this ratio.
        let ratio = |power: f64| value(power) / (power * max(slope(power), 0.0));
        let highest = |power: f64| max(power / floor, 1.0) / MIN_FLOOR;
        let floor_at_zero = floor * slope(0.0) * floor / factor;
        let mut contact = min(contact, best);
        while contact > NEAR_ZERO * floor_at_zero
            && ratio(contact) > mean_over_last_slope(highest(contact))
        {
            contact *= 0.9;
        }
        let (contact, new_floor) = match contact > NEAR_ZERO * floor_at_zero {
            true => (contact, contact / snr_for(ratio(contact), contact / floor, highest(contact))),
            false => (0.0, floor_at_zero),
        };
        let new_factor = slope(contact) * (new_floor + contact) * (1.0 + 1e-12);
        // Beyond this power g would exceed all that f can earn.
        let enough = new_floor * (value(best) * (1.0 + 1e-12) / new_factor).exp_m1();
        Self { factor: new_factor, floor: new_floor, cap: min(best, max(enough, 0.0)) }
    }
}

/// The mean slope of ln(1 + x) from 0 to `snr`, over its slope there. It rises from 1.
fn mean_over_last_slope(snr: f64) -> f64 {
    (1.0 + snr.recip()) * ln_1p(snr)
}

/// The inverse of that, by bisection from `low` to `high`.
fn snr_for(ratio: f64, mut low: f64, mut high: f64) -> f64 {
    while high > low * (1.0 + 1e-13) {
        let middle = low.sqrt() * high.sqrt();
        *(if mean_over_last_slope(middle) < ratio { &mut low } else { &mut high }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SlotRules;

    #[test]
    fn the_logarithm_is_nowhere_under_the_priced_rate_and_touches_it() {
        let sizes = [1e-6, 0.01, 0.3, 1.0, 1.44, 20.0, 1e5];
        for (floor, surcharge) in sizes.into_iter().flat_map(|n| sizes.map(|c| (n, c))) {
            let priced = PricedSlot { slot: SlotRules::plain(floor, 50.0, 0.0), surcharge };
            let own = |power: f64| priced.slot.rate(power) - surcharge * power;
            let best = priced.slot.best_power(surcharge);
            for share in [0.0, 1e-5, 0.01, 0.2, 0.9, 1.0] {
                let above = Logarithm::above(&priced, share * best);
                let bound = |power: f64| above.factor * ln_1p(min(power, above.cap) / above.floor);
                for power in (0..200).map(|step| 50.0 * 0.85_f64.powi(step)) {
                    assert!(bound(power) >= own(power) * (1.0 - 1e-11), "{priced:?} {share}");
                }
                let touches = |power: f64| bound(power) <= own(power) * (1.0 + 1e-6);
                assert!(
                    touches(best) && (share > 0.2 || touches(share * best)),
                    "{priced:?} {share}"
                );
            }
        }
    }
}
