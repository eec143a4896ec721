//! What joins the slots besides the battery: limits on means, and the queue of data.

use std::f64::consts::LN_2;

use crate::numeric::{Sum, max, min};
use crate::{Battery, Instance, Model, Played, SlotRules};

/// A slot that leaves less than this share of its queue has emptied it, to a solver's accuracy.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

/// The coupling constraints of a model.
#[derive(Clone, Debug, PartialEq)]
pub struct Coupling {
    /// The limits on the mean power and on the mean interference, in that order.
    pub limits: [Option<MeanLimit>; 2],
    /// `None` if the data never runs out.
    pub queue: Option<Queue>,
}

/// The constraint Σ share · radiated energy ≤ `watts`.
#[derive(Clone, Debug, PartialEq)]
pub struct MeanLimit {
    /// The limit.
    pub watts: f64,
    /// What each slot adds to the mean for a watt that it radiates over the mean slot length.
    pub shares: Vec<f64>,
}

/// The data that waits to be sent, in the unit of the rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    /// What joins at the start of each slot: at most the capacity.
    arrivals: Vec<f64>,
    capacity: f64,
    /// The most that the queue can hold after each slot's arrival.
    max_lengths: Vec<f64>,
}

impl Coupling {
    /// `None` if the instance has no coupling key that could have an effect.
    #[inline]
    pub(super) fn of(instance: &Instance) -> Option<Box<Self>> {
        let power = instance.mean_power_limit();
        let interference = instance.mean_interference_limit();
        if power.is_none() && interference.is_none() && instance.data_arrival().is_none() {
            return None;
        }
        let received = |index| instance.is_limited(index).then(|| instance.h_sp().at(index));
        let limits = [
            power.and_then(|watts| MeanLimit::new(instance, watts, |_| Some(1.0))),
            interference.and_then(|watts| MeanLimit::new(instance, watts, received)),
        ];
        let queue = Queue::of(instance);
        (queue.is_some() || limits.iter().any(Option::is_some))
            .then(|| Box::new(Self { limits, queue }))
    }

    /// The most that the slot `index` could usefully send for this `share` of its time, if no other
    /// slot sent anything.
    pub fn max_power(&self, index: usize, slot: &SlotRules, share: f64) -> f64 {
        let waiting = self.queue.as_ref().map_or(f64::INFINITY, |queue| queue.max_lengths[index]);
        self.max_power_after(&Usage { queue: waiting, ..Usage::default() }, index, slot, share)
    }

    fn max_power_after(&self, usage: &Usage, index: usize, slot: &SlotRules, share: f64) -> f64 {
        let mut power = slot.power_to_deliver(usage.queue, share);
        for (limit, used) in self.limits.iter().zip(usage.means) {
            if let Some(limit) = limit.as_ref().filter(|limit| limit.shares[index] > 0.0) {
                // What rounding leaves is not worth a slot.
                let left = limit.watts - used.value();
                let left = if left > 8.0 * f64::EPSILON * limit.watts { left } else { 0.0 };
                power = min(power, left / limit.shares[index] / (slot.duration * share));
            }
        }
        power
    }
}

impl MeanLimit {
    /// The limit on the mean of `gain` times the power, over the slots that have a `gain`.
    fn new(instance: &Instance, watts: f64, gain: impl Fn(usize) -> Option<f64>) -> Option<Self> {
        let slots = 0..instance.h_ss().len();
        let seconds = |index| gain(index).map(|_| instance.slot_durations().at(index));
        let length = Sum::of(slots.clone().filter_map(seconds)) / instance.slot_duration();
        let shares: Vec<_> = slots.map(|index| gain(index).map_or(0.0, |g| g / length)).collect();
        shares.iter().any(|&share| share > 0.0).then_some(Self { watts, shares })
    }
}

impl Queue {
    fn of(instance: &Instance) -> Option<Self> {
        let given = instance.data_arrival()?;
        let capacity = instance.queue_capacity().unwrap_or(f64::INFINITY);
        let arrival = |index| min(given.at(index), capacity) + 0.0;
        let arrivals: Vec<_> = (0..instance.h_ss().len()).map(arrival).collect();
        let add = |total: &mut Sum, arrival: &f64| {
            total.add(*arrival);
            Some(min(total.value(), capacity))
        };
        let max_lengths = arrivals.iter().scan(Sum::default(), add).collect();
        Some(Self { arrivals, capacity, max_lengths })
    }

    /// What joins at the start of a slot: at most the capacity, and 0 after the end.
    #[inline]
    pub fn arrival(&self, index: usize) -> f64 {
        self.arrivals.get(index).copied().unwrap_or(0.0)
    }

    /// The most that it holds. It may be infinite.
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    /// The most that it can hold after the arrival of the slot `index`.
    #[inline]
    pub fn max_length(&self, index: usize) -> f64 {
        self.max_lengths[index]
    }

    /// The most that the slot `index` can leave without making the next arrival overflow.
    #[inline]
    pub fn room(&self, index: usize) -> f64 {
        self.capacity - self.arrival(index + 1)
    }
}

impl SlotRules<'_> {
    /// The power that delivers `data` in this `share` of the slot. It may be infinite.
    #[inline]
    pub fn power_to_deliver(&self, data: f64, share: f64) -> f64 {
        let snr = (data * LN_2 / (self.duration * share)).exp_m1();
        if snr > 0.0 { self.floor * snr } else { 0.0 }
    }
}

/// Where one schedule stands with the coupling constraints.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    queue: f64,
    /// What the slots so far have added to each mean.
    means: [Sum; 2],
}

impl Usage {
    /// The state before the first slot.
    #[inline]
    pub fn new(model: &Model) -> Self {
        Self { queue: if model.queue().is_some() { 0.0 } else { f64::INFINITY }, ..Self::default() }
    }

    /// The data that waits. It is infinite if the data never runs out.
    #[inline]
    pub fn queue(&self) -> f64 {
        self.queue
    }
}

impl Model {
    /// The coupling constraints, if there are any.
    #[inline]
    pub fn coupling(&self) -> Option<&Coupling> {
        self.coupling.as_deref()
    }

    /// The queue, unless the data never runs out.
    #[inline]
    pub fn queue(&self) -> Option<&Queue> {
        self.coupling()?.queue.as_ref()
    }

    /// Begins a slot for the queue: its data joins. A policy decides after this.
    #[inline]
    pub fn arrive_data(&self, index: usize, usage: &mut Usage) {
        if let Some(queue) = self.queue() {
            usage.queue = min(usage.queue + queue.arrival(index), queue.capacity);
        }
    }

    /// [`play`](Self::play), with the power also cut to what the queue needs and to what the
    /// limits on means have left.
    #[inline(always)]
    pub fn play_coupled(
        &self,
        index: usize,
        (battery, usage): (&mut Battery, &mut Usage),
        fraction: f64,
        power: f64,
    ) -> Played {
        let Some(coupling) = self.coupling().filter(|_| power > 0.0) else {
            return self.play(index, battery, fraction, power);
        };
        let slot = self.slot(index);
        let share = if slot.is_split() && fraction > 0.0 { 1.0 - min(fraction, 1.0) } else { 1.0 };
        let allowed = coupling.max_power_after(usage, index, &slot, share);
        let played = self.play(index, battery, fraction, min(allowed, power));
        if played.power > 0.0 {
            let time = slot.duration * share;
            for (limit, used) in coupling.limits.iter().zip(&mut usage.means) {
                used.add(limit.as_ref().map_or(0.0, |l| l.shares[index] * (time * played.power)));
            }
            // Sending all must leave nothing, or a policy would waste a slot on the rounding.
            usage.queue = match played.power < slot.power_to_deliver(usage.queue, share) {
                true => max(usage.queue - time * slot.log_rate(played.power), 0.0),
                false => 0.0,
            };
        }
        played
    }
}

/// The queue at the end of each slot of any schedule; `None` if the data never runs out.
pub fn queue_lengths(
    instance: &Instance,
    harvest_fraction: impl IntoIterator<Item = f64>,
    power: &[f64],
) -> Option<Vec<f64>> {
    let model = Model::of(instance);
    model.queue()?;
    let mut usage = Usage::new(model);
    let after = |(index, (fraction, &power)): (usize, (f64, &f64))| {
        model.arrive_data(index, &mut usage);
        let slot = model.slot(index);
        let left = usage.queue - slot.duration * (1.0 - fraction) * slot.log_rate(power);
        usage.queue = if left > NEGLIGIBLE_SHARE * usage.queue { left } else { 0.0 };
        usage.queue
    };
    Some(harvest_fraction.into_iter().zip(power).enumerate().map(after).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;
    use crate::model::tests::model;

    /// The powers, when every slot asks for 3 W of a large battery.
    fn repaired(builder: InstanceBuilder) -> [f64; 3] {
        let mut power = [3.0; 3];
        model(builder.initial_energy(99.0)).repair(&mut [false; 3], &mut power);
        power.map(|power| (power * 1e9).round() / 1e9)
    }

    #[test]
    fn a_power_is_cut_to_what_the_queue_needs() {
        assert_eq!(repaired(alone().data_arrival([0.0, 3.0, 0.0])), [0.0, 3.0, 1.0]);
        assert_eq!(repaired(alone().data_arrival(3.0).queue_capacity(1.0)), [1.0; 3]);
    }

    #[test]
    fn a_power_is_cut_to_what_a_mean_limit_has_left() {
        assert_eq!(repaired(alone().mean_power_limit(1.5)), [3.0, 1.5, 0.0]);
        let primary = alone().primary_power(1.0).primary_slots(2).efficiency(0.0).h_ps(0.0);
        assert_eq!(repaired(primary.h_sp(0.5).mean_interference_limit(1.0)), [3.0, 1.0, 3.0]);
    }

    #[test]
    fn no_rate_is_possible_without_data_or_with_a_limit_of_zero() {
        assert!(!model(alone().data_arrival(0.0)).can_earn());
        assert!(!model(alone().mean_power_limit(0.0)).can_earn());
        assert!(model(alone().data_arrival([0.0, 0.0, 1.0])).can_earn());
    }

    #[test]
    fn the_queue_is_what_each_slot_leaves() {
        let instance = alone().data_arrival([1.0, 2.0, 0.0]).queue_capacity(2.5).build().unwrap();
        assert_eq!(queue_lengths(&instance, [0.0; 3], &[0.0, 1.0, 9.0]).unwrap(), [1.0, 1.5, 0.0]);
    }
}
