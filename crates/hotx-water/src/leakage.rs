//! Leakage, as a change of the unit of energy from slot to slot.
//!
//! In a unit that shrinks as the battery leaks, nothing leaks: the stored energy and the water level
//! stay the same. So the sweep holds its kinks in that unit, and never has to move them.

use crate::kinks::{Kink, Kinks};
use crate::slope::Slope;

/// The unit is multiplied by this before it can underflow. A power of two changes no digit.
const RENEWAL: f64 = (1u128 << 100) as f64;
/// Kinks under this level stand for no energy that counts.
const NEGLIGIBLE_LEVEL: f64 = 1e-250;

/// The unit of the next slot, and whether it was renewed.
#[inline]
pub(crate) fn next_unit(unit: f64, retention: f64) -> (f64, bool) {
    let shrunk = unit * retention;
    if shrunk * RENEWAL < 1.0 { (shrunk * RENEWAL, true) } else { (shrunk, false) }
}

/// A level in the unit of the next slot, in that of this one.
#[inline]
pub(crate) fn level_before(level: f64, unit: f64, next_unit: f64) -> f64 {
    if next_unit > unit { level * RENEWAL } else { level }
}

/// Converts the kinks to a renewed unit, and makes one of all that are negligible.
#[cold]
pub(crate) fn renew<S: Slope>(kinks: &mut impl Kinks<S>) {
    let mut negligible = Kink { level: NEGLIGIBLE_LEVEL, jump: 0.0, slope: S::default() };
    let mut kept = Vec::new();
    while let Some((Kink { level, jump, slope }, _)) = kinks.take_if::<true>(|_| true) {
        if level > NEGLIGIBLE_LEVEL * RENEWAL {
            kept.push(Kink { level: level / RENEWAL, jump: jump / RENEWAL, slope });
        } else {
            negligible.slope = negligible.slope + slope;
        }
    }
    kinks.empty();
    kept.into_iter().chain([negligible]).rev().for_each(|kink| kinks.insert(kink));
}
