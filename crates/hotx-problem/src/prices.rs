//! The multipliers of the constraints that join the slots.

use crate::numeric::min;

/// The multipliers from which [`Slots::price_bound_with`](crate::Slots::price_bound_with) makes a
/// bound. Those of a constraint that the instance lacks are not read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prices {
    /// λ: the price of energy in each slot, in bit/s/Hz per watt.
    pub energy: Vec<f64>,
    /// κ: what one more unit of data in each slot's queue is worth.
    pub data: Vec<f64>,
    /// What one more watt of `mean_power_limit` is worth, in bit/s/Hz.
    pub mean_power: f64,
    /// What one more watt of `mean_interference_limit` is worth, in bit/s/Hz.
    pub mean_interference: f64,
}

impl From<Vec<f64>> for Prices {
    /// These prices of energy, and 0 for every other constraint.
    #[inline]
    fn from(energy: Vec<f64>) -> Self {
        Self { energy, ..Self::default() }
    }
}

impl Prices {
    /// The prices of the two limits, in the order of [`Coupling::limits`](crate::Coupling::limits).
    #[inline]
    pub(crate) fn of_limits(&self) -> [f64; 2] {
        [self.mean_power, self.mean_interference]
    }

    /// κ in a slot; 0 after the end.
    #[inline]
    pub(crate) fn of_data(&self, index: usize) -> f64 {
        self.data.get(index).copied().unwrap_or(0.0)
    }
}

/// Makes `prices` finite and at least 0. If they may not rise, it raises the earlier ones.
pub(crate) fn repair(prices: &mut [f64], may_rise: bool) {
    let mut least = 0.0;
    for price in prices.iter_mut().rev() {
        *price = if *price > least { min(*price, 1e150) } else { least };
        if !may_rise {
            least = *price;
        }
    }
}
