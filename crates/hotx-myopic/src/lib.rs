//! The myopic baseline: each slot harvests for a while and then spends what it has just gathered.
//!
//! ```
//! use hotx_problem::prelude::*;
//! use hotx_problem::{Slot, Slots};
//!
//! // A cap of 1 W holds the transmission to half of the slot.
//! let slots = Slots::new(vec![Slot::new(1.0, 1.0, 1.0)], 0.0, f64::INFINITY);
//! let solution = hotx_myopic::solve(&slots);
//! assert_eq!((solution.rate, solution.harvest_fraction), (0.5, Some(vec![0.5])));
//! ```

use hotx_problem::prelude::*;
use hotx_problem::{Slots, Solution};

/// The best split of every slot, taken alone. The battery is not used.
pub fn solve(slots: &Slots) -> Solution {
    let (harvest_fraction, power) = slots
        .iter()
        .map(|slot| {
            let power = slot.break_even_power();
            let fraction = if power > 0.0 { power / (power + slot.income) } else { 1.0 };
            match slot.income > 0.0 {
                true if fraction < 1.0 => (fraction, power),
                true => (1.0, 0.0),
                false => (0.0, 0.0),
            }
        })
        .unzip();
    Solution::shared(slots, harvest_fraction, power)
}
