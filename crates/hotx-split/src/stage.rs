//! The slots as the interior-point method sees them: in units near 1, with every limit finite.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::min;
use hotx_problem::prelude::*;
use hotx_problem::{Slot, Slots};

/// A slot that may begin with some energy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub(crate) floor: f64,
    /// The slot's cap, or a power above any that can be best.
    pub(crate) cap: f64,
    pub(crate) income: f64,
    pub(crate) circuit: f64,
    /// What a nat earns; 0 in a slot that cannot send.
    pub(crate) weight: f64,
    /// What enters before the slot, other than from the stage before.
    pub(crate) arrival: f64,
    /// The most that the slot can begin with.
    pub(crate) reach: f64,
    /// The battery's capacity, or twice the reach.
    pub(crate) capacity: f64,
}

/// What 1 stands for in the stages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub(crate) watts: f64,
    pub(crate) bits: f64,
}

/// The slots from the first that can have energy. Those before it can only harvest.
pub(crate) fn stages(slots: &Slots, units: Units) -> Vec<Stage> {
    let (circuit, mut stages) = (slots.radio().circuit_power, Vec::with_capacity(slots.len()));
    let mut most_left = slots.initial_battery();
    for (index, slot) in slots.iter().enumerate() {
        let reach = min(most_left + slots.arrival(index), slots.capacity());
        most_left = reach + slot.income;
        if reach == 0.0 {
            continue;
        }
        let (floor, cap, weight) = if slot.is_usable() && slots.weight(index) > 0.0 {
            // A slot sends throughout, or else with no more than the power that breaks even.
            let costly = Slot::new(slot.floor, slot.cap, slot.income + circuit);
            let useful = 2.0 * (reach + costly.break_even_power());
            (slot.floor, min(slot.cap, useful), slots.weight(index))
        } else {
            (reach, reach, 0.0)
        };
        stages.push(Stage {
            floor: floor / units.watts,
            cap: cap / units.watts,
            income: slot.income / units.watts,
            circuit: circuit / units.watts,
            weight: weight * LOG2_E / units.bits,
            arrival: if stages.is_empty() { reach } else { slots.arrival(index) } / units.watts,
            reach: reach / units.watts,
            capacity: min(slots.capacity(), 2.0 * reach) / units.watts,
        });
    }
    stages
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stages_begin_where_energy_does_and_have_finite_limits() {
        let slots = [0.0, 4.0, 0.0, 2.0].map(|income| Slot::new(1.0, f64::INFINITY, income));
        let slots = Slots::new(slots.to_vec(), 0.0, f64::INFINITY);
        let stages = stages(&slots, Units { watts: 2.0, bits: 1.0 });
        let found: Vec<_> = stages.iter().map(|s| (s.arrival, s.reach, s.capacity)).collect();
        assert_eq!(found, [(2.0, 2.0, 4.0), (0.0, 2.0, 4.0)]);
        assert!(stages[0].cap == 4.0 && stages[1].cap > 4.0 && stages[1].cap < 9.0);
    }
}
