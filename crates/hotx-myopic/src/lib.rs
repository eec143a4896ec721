//! The myopic baseline: each slot harvests for a while and then spends what it has just gathered.
//!
//! ```
//! use hotx_problem::Model;
//!
//! // A cap of 1 W holds the transmission to half of the slot.
//! let model = Model::plain([[1.0, 1.0, 1.0]], 0.0, f64::INFINITY);
//! let solution = hotx_myopic::solve(&model);
//! assert_eq!((solution.rate, solution.harvest_fraction), (0.5, Some(vec![0.5])));
//! ```

use hotx_problem::{Model, Solution, solution};

/// The best split of every slot, taken alone. The battery is not used.
pub fn solve(model: &Model) -> Solution {
    let (harvest_fraction, power) = model
        .slots()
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
    solution::time_shared(model, harvest_fraction, power)
}

#[cfg(test)]
mod tests {
    use hotx_problem::SlotRules;

    use super::*;

    fn alone(slot: SlotRules) -> Solution {
        solve(&Model::plain([[slot.floor, slot.cap, slot.income]], 5.0, f64::INFINITY))
    }

    #[test]
    fn no_split_on_a_fine_grid_earns_more() {
        for (floor, cap, income) in [(1.0, 9.0, 1.0), (1e-3, 0.2, 1.0), (50.0, 1e3, 0.3)] {
            let slot = SlotRules::plain(floor, cap, income);
            let rate = |t: f64| t * slot.rate(f64::min(cap, income * (1.0 - t) / t));
            let best = (1..100_000).map(|step| rate(f64::from(step) / 1e5)).fold(0.0, f64::max);
            let found = alone(slot).rate;
            assert!(best <= found * (1.0 + 1e-12) && found <= best * 1.0001, "{found}, {best}");
        }
    }

    #[test]
    fn a_slot_spends_its_own_harvest_and_not_the_battery() {
        let solution = alone(SlotRules::plain(2.0, 9.0, 0.7));
        let (fraction, power) = (solution.harvest_fraction.unwrap()[0], solution.power[0]);
        assert!(((1.0 - fraction) * power - fraction * 0.7).abs() < 1e-15);
        assert_eq!(alone(SlotRules::plain(1.0, 9.0, 0.0)).rate, 0.0);
    }

    #[test]
    fn a_slot_that_cannot_send_harvests_throughout() {
        let solution = alone(SlotRules::plain(f64::INFINITY, 9.0, 1.0));
        assert_eq!((solution.harvest_fraction, solution.power), (Some(vec![1.0]), vec![0.0]));
    }
}
