//! How fast the total demand rises with the level: the sum of the weights of the slots on their
//! ramps.

use std::fmt::Debug;
use std::ops::{Add, Neg};

use hotx_problem::numeric::{max, rounding_of_sum};

/// A sum from which a weight, once taken out again, leaves no trace.
pub(crate) trait Slope:
    Copy + Debug + Default + From<f64> + Add<Output = Self> + Neg<Output = Self>
{
    fn value(self) -> f64;
}

/// Where every weight is 1, the slope is a count, and exact.
impl Slope for f64 {
    #[inline]
    fn value(self) -> f64 {
        self
    }
}

/// A sum of weights in two doubles, exact while they lie within 15 decades of one another.
///
/// A discount raises the level by hundreds of decades, and would magnify as much whatever a plain
/// sum kept of the first slots' weights.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weights {
    high: f64,
    low: f64,
}

impl From<f64> for Weights {
    #[inline]
    fn from(weight: f64) -> Self {
        Self { high: weight, low: 0.0 }
    }
}

impl Add for Weights {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = self.high + other.high;
        let lost = rounding_of_sum(self.high, other.high, sum) + (self.low + other.low);
        let high = sum + lost;
        Self { high, low: rounding_of_sum(sum, lost, high) }
    }
}

impl Neg for Weights {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Slope for Weights {
    #[inline]
    fn value(self) -> f64 {
        max(self.high, 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_over_falling_weights_keeps_nothing_of_the_first() {
        let weight = |index: i32| Weights::from(0.9_f64.powi(index));
        let mut window = (0..50).map(weight).fold(Weights::default(), Add::add);
        for index in 0..5000 {
            window = window + weight(index + 50) + -weight(index);
        }
        let expected: f64 = (5000..5050).map(|index| weight(index).value()).sum();
        assert!((window.value() / expected - 1.0).abs() < 1e-14);
    }
}
