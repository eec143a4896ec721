//! The slots as the interior-point method sees them: in units near 1, with every limit finite.

use std::f64::consts::LOG2_E;

use hotx_problem::Model;
use hotx_problem::numeric::min;

/// A slot that may begin with some energy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScaledSlot {
    pub(crate) floor: f64,
    /// The slot's cap, or a power above any that can be best.
    pub(crate) cap: f64,
    pub(crate) income: f64,
    pub(crate) circuit: f64,
    /// What a nat earns; 0 in a slot that cannot send.
    pub(crate) weight: f64,
    /// What enters before the slot, other than from the slot before.
    pub(crate) arrival: f64,
    /// The most that the slot can begin with.
    pub(crate) max_battery: f64,
    /// The battery's capacity, or twice `max_battery`.
    pub(crate) capacity: f64,
}

/// What 1 stands for in the scaled slots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub(crate) watts: f64,
    pub(crate) bits: f64,
}

/// The slots from the first that can have energy. Those before it can only harvest.
pub(crate) fn scale(model: &Model, units: Units) -> Vec<ScaledSlot> {
    let mut scaled = Vec::with_capacity(model.len());
    for (slot, max_battery) in model.slots_with_max_battery().filter(|&(_, most)| most > 0.0) {
        let (floor, cap, weight) = if slot.can_earn() {
            // A slot sends throughout, or else with no more than the power that breaks even.
            let useful = 2.0 * (max_battery + slot.break_even_power());
            (slot.floor, min(slot.cap, useful), slot.weight)
        } else {
            (max_battery, max_battery, 0.0)
        };
        scaled.push(ScaledSlot {
            floor: floor / units.watts,
            cap: cap / units.watts,
            income: slot.income / units.watts,
            circuit: slot.fixed_cost() / units.watts,
            weight: weight * LOG2_E / units.bits,
            arrival: if scaled.is_empty() { max_battery } else { slot.arrival } / units.watts,
            max_battery: max_battery / units.watts,
            capacity: min(model.capacity(), 2.0 * max_battery) / units.watts,
        });
    }
    scaled
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaled_slots_begin_where_energy_does_and_have_finite_limits() {
        let slots = [0.0, 4.0, 0.0, 2.0].map(|income| [1.0, f64::INFINITY, income]);
        let model = Model::plain(slots, 0.0, f64::INFINITY);
        let scaled = scale(&model, Units { watts: 2.0, bits: 1.0 });
        let found: Vec<_> = scaled.iter().map(|s| (s.arrival, s.max_battery, s.capacity)).collect();
        assert_eq!(found, [(2.0, 2.0, 4.0), (0.0, 2.0, 4.0)]);
        assert!(scaled[0].cap == 4.0 && scaled[1].cap > 4.0 && scaled[1].cap < 9.0);
    }
}
