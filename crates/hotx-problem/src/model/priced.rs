//! The coupling constraints' part of the price bound. At given multipliers they lower each slot's
//! weight, charge for what it radiates, and add a constant.

use crate::numeric::{Sum, max};
use crate::{Model, Prices, SlotRules, prices};

/// A slot, with the coupling constraints replaced by their prices.
#[derive(Clone, Copy, Debug)]
pub struct PricedSlot<'a> {
    /// The slot, with the weight w − κ.
    pub slot: SlotRules<'a>,
    /// π + μ·h_sp: the price of the energy that it radiates, on top of the battery's price.
    pub surcharge: f64,
}

impl PricedSlot<'_> {
    /// See [`SlotRules::transmit_value`].
    #[inline(always)]
    pub fn transmit_value(&self, price: f64) -> f64 {
        self.slot.value_with_surcharge(price, self.surcharge)
    }
}

impl Model {
    /// The slot `index` at these prices. `slot` may have a lower cap than the model's own.
    #[inline(always)]
    pub fn priced<'a>(&self, index: usize, slot: SlotRules<'a>, prices: &Prices) -> PricedSlot<'a> {
        let Some(coupling) = self.coupling() else { return PricedSlot { slot, surcharge: 0.0 } };
        let limits = coupling.limits.iter().zip(prices.of_limits());
        let charges =
            limits.filter_map(|(limit, price)| Some(price * limit.as_ref()?.shares[index]));
        let data_price = if coupling.queue.is_some() { prices.of_data(index) } else { 0.0 };
        let weight = max(slot.weight - data_price * slot.duration, 0.0);
        PricedSlot { slot: SlotRules { weight, ..slot }, surcharge: charges.sum() }
    }

    /// The constant: the value of each limit, of each arrival of data, and of the queue's room
    /// wherever the price of data rises.
    #[inline]
    pub fn coupling_value(&self, prices: &Prices) -> f64 {
        let Some(coupling) = self.coupling() else { return 0.0 };
        let mut sum = Sum::default();
        for (limit, price) in coupling.limits.iter().zip(prices.of_limits()) {
            sum.add(limit.as_ref().map_or(0.0, |limit| price * limit.watts));
        }
        if let Some(queue) = &coupling.queue {
            for index in 0..self.len() {
                let (price, next) = (prices.of_data(index), prices.of_data(index + 1));
                sum.add(price * queue.arrival(index));
                sum.add(if next > price { queue.room(index) * (next - price) } else { 0.0 });
            }
        }
        sum.value()
    }

    /// [`repair_prices`](Self::repair_prices), for every multiplier.
    #[inline]
    pub fn repair_all_prices(&self, prices: &mut Prices) {
        prices.energy.resize(self.len(), 0.0);
        self.repair_prices(&mut prices.energy);
        if self.coupling.is_some() {
            let mut limits = prices.of_limits();
            prices::repair(&mut limits, true);
            [prices.mean_power, prices.mean_interference] = limits;
        }
        if let Some(queue) = self.queue() {
            prices.data.resize(self.len(), 0.0);
            prices::repair(&mut prices.data, queue.capacity().is_finite());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::LOG2_E;

    use super::*;
    use crate::builder::tests::alone;
    use crate::model::tests::model;

    #[test]
    fn the_best_price_of_a_mean_limit_gives_the_optimum() {
        // Each slot sends 1 W, where a watt earns log2(e) / 2. The mean is over three slots.
        let model = model(alone().initial_energy(9.0).mean_power_limit(1.0));
        let prices = Prices { mean_power: 1.5 * LOG2_E, ..vec![0.0; 3].into() };
        assert!((model.price_bound_with(&prices) - 3.0).abs() < 1e-12);
    }

    #[test]
    fn data_that_the_queue_drops_has_no_value() {
        let keys = || alone().initial_energy(99.0).data_arrival([1.0, 9.0, 0.0]);
        let bound = |keys, data: [f64; 3]| {
            model(keys).price_bound_with(&Prices { data: data.into(), ..vec![0.0; 3].into() })
        };
        assert_eq!(bound(keys().queue_capacity(2.0), [1.0; 3]), 3.0);
        assert_eq!(bound(keys(), [1.0, 2.0, 2.0]), f64::INFINITY);
        assert_eq!(bound(keys(), [1.0, -1.0, 1.0]), f64::INFINITY);
    }
}
