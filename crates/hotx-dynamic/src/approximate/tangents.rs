//! A concave polyline that lies above a slot's rate curve.

use hotx_problem::SlotRules;
use hotx_problem::numeric::{ln_1p, max, min};

use crate::approximate::tolerance::Allowance;
use crate::point::Point;

/// Tangents nearer than this, in nats, would differ by little more than rounding.
const MIN_SPACING: f64 = 1.0 / (1u64 << 30) as f64;
const MAX_SPACING: f64 = 0.5;
/// A spacing under this changes slowly along the curve, so one value serves several tangents.
const FINE_SPACING: f64 = 0.03;

/// Tangents to `weight` · ln(1 + p / floor), from p = 0 to the cap.
///
/// All slots take their slopes from one lattice. Edges of an upper bound that have the same slope
/// then stay parallel from slot to slot, and the upper bound gains few corners.
#[derive(Debug, Default)]
pub(crate) struct Tangents {
    pub(crate) corners: Vec<Point>,
    /// The slope before each corner, and after the last. The outermost are infinite.
    pub(crate) slopes: Vec<f64>,
    /// The unweighted rates at which the tangents touch the curve.
    touches: Vec<f64>,
}

impl Tangents {
    /// Fits the tangents to a usable slot, closest where its power suits `price`. They are
    /// further apart where sending earns less than the `forgone` worth of staying silent.
    #[inline(always)]
    pub(crate) fn fit(&mut self, slot: &SlotRules, price: f64, forgone: f64, allowance: Allowance) {
        self.place(slot, price, forgone, allowance);
        self.intersect(slot);
    }

    /// Chooses the places of the tangents, outward from the best rate.
    #[inline(always)]
    fn place(&mut self, slot: &SlotRules, price: f64, forgone: f64, allowance: Allowance) {
        let weight = slot.weight;
        let top = ln_1p(slot.cap / slot.floor);
        let origin = (slot.floor / weight).ln();
        let best = min(max(-price.ln() - origin, 0.0), top);
        // The price over the curve's slope at the best rate.
        let pull = match best {
            0.0 => price * slot.floor / weight,
            _ => min(price * (slot.floor + slot.cap) / weight, 1.0),
        };
        let power = min(max(weight / price - slot.floor, 0.0), slot.cap);
        let of_sending = max(forgone + price * power - weight * best, 0.0);
        let spacing = |rate: f64| {
            let off = rate - best;
            let loss = off * (pull - 1.0) + 0.5 * pull * off * off / (1.0 + max(0.0, -off) / 3.0);
            // Tangents that are d apart cross d²/8 above the curve.
            let wanted = (8.0 * allowance.at(of_sending + weight * max(loss, 0.0)) / weight).sqrt();
            power_of_two_below(max(min(wanted, MAX_SPACING), MIN_SPACING))
        };
        self.touches.clear();
        // Adds the next places of the lattice from `rate` towards `end`, and returns the last.
        let go_on = |touches: &mut Vec<f64>, rate: f64, step: f64, end: f64| {
            let next = ((rate + origin) / step + 1e-3).floor() + 1.0;
            for more in 0..if step.abs() < FINE_SPACING { 4 } else { 1 } {
                let place = (next + f64::from(more)) * step - origin;
                let is_beyond = (place - end) * step >= 0.0;
                touches.push(if is_beyond { end } else { place });
                if is_beyond {
                    break;
                }
            }
            touches[touches.len() - 1]
        };
        let mut rate = best;
        while rate > 0.0 {
            rate = go_on(&mut self.touches, rate, -spacing(rate), 0.0);
        }
        self.touches.reverse();
        if best == top || best == 0.0 {
            self.touches.push(best);
        }
        rate = self.touches[self.touches.len() - 1];
        while rate < top {
            rate = go_on(&mut self.touches, rate, spacing(max(rate, best)), top);
        }
    }

    /// Finds the corners at which neighbouring tangents cross.
    #[inline(always)]
    fn intersect(&mut self, slot: &SlotRules) {
        let weight = slot.weight;
        // The powers are summed up tangent by tangent, and so is their rounding.
        let raised = weight * (1.0 + 4.0 * f64::EPSILON * (self.touches.len() + 16) as f64);
        self.corners.clear();
        self.slopes.clear();
        self.corners.push(Point::new(0.0, 0.0));
        self.slopes.extend([f64::INFINITY, weight / slot.floor]);
        let mut power = 0.0;
        for pair in self.touches.windows(2) {
            let level = slot.floor + power;
            let (growth, rise) = growth_and_rise(pair[1] - pair[0]);
            let crossing = min(power + level * rise, slot.cap);
            self.corners.push(Point::new(crossing, raised * (pair[0] + rise)));
            power += level * growth;
            self.slopes.push(weight / (slot.floor + power));
        }
        self.corners.push(Point::new(slot.cap, raised * self.touches[self.touches.len() - 1]));
        self.slopes.push(f64::NEG_INFINITY);
    }
}

#[inline(always)]
fn power_of_two_below(number: f64) -> f64 {
    f64::from_bits(number.to_bits() & f64::INFINITY.to_bits())
}

/// For tangents `apart` nats apart: the share by which the water level grows from the first to the
/// second, and how far the first rises before the second crosses it.
#[inline(always)]
fn growth_and_rise(apart: f64) -> (f64, f64) {
    let horner = |at: f64, terms: &[f64]| terms.iter().rev().fold(0.0, |sum, term| sum * at + term);
    // The series of d / (1 − exp(−d)) − 1, good to rounding up to a little over `MAX_SPACING`.
    const EVEN: [f64; 7] = [
        1.0 / 12.0,
        -1.0 / 720.0,
        1.0 / 30240.0,
        -1.0 / 1209600.0,
        1.0 / 47900160.0,
        -691.0 / 1307674368000.0,
        1.0 / 74724249600.0,
    ];
    let rise = apart * (0.5 + apart * horner(apart * apart, &EVEN));
    (apart / (1.0 + rise - apart), rise)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::polyline::rate_at;
    use crate::approximate::samples::{assert_in_order, random_slot, seeded};

    #[test]
    fn the_series_keeps_its_digits() {
        for apart in [1e-9, 1e-3, 0.1, 0.501] {
            let (growth, rise) = growth_and_rise(apart);
            assert!((growth / apart.exp_m1() - 1.0).abs() < 1e-15, "{apart}");
            assert!((rise - (apart / -(-apart).exp_m1() - 1.0)).abs() < 1e-15, "{apart}");
        }
    }

    #[test]
    fn they_lie_above_the_curve_and_within_the_allowance() {
        let mut tangents = Tangents::default();
        for (index, mut random) in seeded(300).enumerate() {
            let mut slot = random_slot(&mut random);
            let (weight, price) = ([1.0, 0.01, 7.0][index % 3], [0.0, 0.1, 1.0, 1e4][index % 4]);
            slot.weight = weight;
            tangents.fit(&slot, price, 0.0, Allowance::flat(1e-5));
            assert_in_order(&tangents.corners);
            for power in (0..=500).map(|step| slot.cap * f64::from(step) / 500.0) {
                let error = rate_at(&tangents.corners, power) - weight * ln_1p(power / slot.floor);
                assert!((0.0..1.01e-5).contains(&error), "{slot:?} {power} {error}");
            }
        }
    }
}
