//! Making a model: dropping what has no effect, and computing what follows from the rest.

use std::iter::once;
use std::ops::Range;

use super::{Extras, Storage};
use crate::numeric::{Sum, max, min};
use crate::{Choice, Extension, Model, Radio, Slot, SlotRules};

impl Model {
    /// A model with no extension, from each slot's floor, cap and income.
    pub fn plain(slots: impl IntoIterator<Item = [f64; 3]>, initial: f64, capacity: f64) -> Self {
        let slots = slots.into_iter().map(|[floor, cap, income]| Slot { floor, cap, income });
        let storage = Storage { initial, capacity, leakage: 0.0, last: 0.0 };
        Self::new(slots.collect(), Default::default(), Vec::new(), Radio::default(), storage)
    }

    /// A shorter problem for a planner: the slot `first`, whose arrival is already in `battery`,
    /// and then this model's slots in `rest`. It ends with the reserve of its last slot, and has no
    /// coupling constraints.
    pub fn window(
        &self,
        first: &SlotRules,
        rest: Range<usize>,
        battery: f64,
        capacity: f64,
    ) -> Self {
        let first = SlotRules { arrival: 0.0, ..*first };
        let slots = || once(first).chain(rest.clone().map(|index| self.slot(index)));
        let extended = || slots().filter(|_| !self.is_plain);
        // Only the ratios of the weights matter, and a long discount makes them all tiny.
        let weight = |slot: SlotRules| slot.weight / slot.duration;
        let heaviest = extended().map(weight).fold(f64::MIN_POSITIVE, max);
        let columns = [
            extended().map(|slot| slot.arrival).collect(),
            extended().map(|slot| weight(slot) / heaviest).collect(),
        ];
        let extras = |SlotRules { duration, supply, .. }| Extras { duration, supply, reserve: 0.0 };
        let last = extended().next_back().map_or(0.0, |slot| slot.reserve);
        let storage = Storage { initial: battery, capacity, leakage: self.leakage, last };
        let plain_parts = slots().map(|slot| slot.plain_part()).collect();
        Self::new(
            plain_parts,
            columns,
            extended().map(extras).collect(),
            self.radio.clone(),
            storage,
        )
    }

    /// Each list but `slots` may be empty. The final battery is lowered to what can be reached.
    #[inline]
    pub(super) fn new(
        slots: Vec<Slot>,
        [mut arrivals, weights]: [Vec<f64>; 2],
        extras: Vec<Extras>,
        radio: Radio,
        Storage { initial, capacity, leakage, last }: Storage,
    ) -> Self {
        arrivals.iter_mut().for_each(|arrival| *arrival = min(*arrival, capacity));
        let mut model = Self {
            slots,
            arrivals: unless_all(arrivals, 0.0),
            weights: unless_all(weights, 1.0),
            extras: unless_all(extras, Extras::NONE),
            radio,
            coupling: None,
            initial_battery: initial,
            capacity,
            leakage,
            final_battery: last,
            max_energy: 0.0,
            is_plain: false,
        };
        model.is_plain = !Extension::ALL.iter().any(|&extension| model.has(extension));
        let most = model.max_unlimited_battery();
        // A battery that cannot fill is unlimited, which is the cheaper case in every solver.
        if capacity > most {
            model.capacity = f64::INFINITY;
        }
        model.max_energy = min(most, model.capacity);
        if last > 0.0 {
            model.set_reserves();
        }
        model
    }

    /// The most that the battery could hold if it had no capacity.
    #[inline]
    fn max_unlimited_battery(&self) -> f64 {
        if self.leakage > 0.0 {
            let (mut battery, mut most) = (self.initial_battery, 0.0);
            for slot in self.slots() {
                battery += slot.arrival + slot.income;
                (most, battery) = (max(most, battery), self.retention() * battery);
            }
            // The margin is for the rounding of those sums.
            return most * (1.0 + 1e-8);
        }
        let income = |index| self.specialised_slot(self.is_plain, index).income;
        let given = self.initial_battery + Sum::of(self.arrivals.iter().copied());
        given + Sum::of((0..self.len()).map(income))
    }

    /// Gives each slot the least battery from which harvesting in all later slots reaches the end.
    fn set_reserves(&mut self) {
        self.final_battery = min(self.final_battery, self.max_final_battery());
        self.extras.resize(self.len(), Extras::NONE);
        let (mut needed, growth) = (Sum::default(), self.leakage / self.retention());
        needed.add(self.final_battery);
        for index in (0..self.len()).rev() {
            self.extras[index].reserve = min(needed.value(), self.max_energy);
            needed.add(-self.slot(index).income);
            needed.add(-self.arrival(index));
            needed.add(growth * needed.value());
            if needed.value() <= 0.0 {
                break;
            } else if needed.value() > self.max_energy {
                needed = Sum::default();
                needed.add(self.max_energy);
            }
        }
    }

    /// What the last slot leaves if no slot sends, before the battery leaks.
    fn max_final_battery(&self) -> f64 {
        let mut battery = crate::Battery::new(self);
        for (index, slot) in self.slots().enumerate() {
            if index > 0 {
                self.leak(&mut battery);
            }
            self.arrive(index, &mut battery);
            if slot.income > 0.0 {
                battery.add(slot.income);
            }
        }
        battery.exact_charge()
    }
}

/// The list, or an empty one if it holds nothing but `neutral`.
#[inline]
fn unless_all<T: PartialEq>(list: Vec<T>, neutral: T) -> Vec<T> {
    if list.iter().all(|entry| *entry == neutral) { Vec::new() } else { list }
}
