//! From watts to numbers of a size that a neural network can take.

use hotx_problem::{Instance, Model, SlotRules};

/// How many numbers an observation has. A queue adds one.
pub const FEATURES: usize = 7;
/// Each of them is from 0 to this.
pub const LARGEST: f32 = 100.0;

/// A split slot shows what it could send during this share of it, so that its cap can be seen.
const BURST: f64 = 0.1;
/// A shorter share of a slot sends nothing.
const MIN_TIME: f64 = 1e-6;

/// All that a learner may know when it decides. Energies are in watts over a slot of the
/// mean length.
#[derive(Clone, Copy, Debug)]
pub struct SlotState<'a> {
    /// The present slot.
    pub slot: SlotRules<'a>,
    /// After the slot's arrival.
    pub battery: f64,
    /// After the slot's arrival of data. It is infinite if the data never runs out.
    pub queue: f64,
    /// The slots left, this one included, as a share of the episode.
    pub share_left: f64,
}

impl SlotState<'_> {
    /// The most power that the radio can pay for, and that the queue needs, during this share of
    /// the slot, whatever its cap.
    #[inline]
    pub(super) fn affordable_power(&self, time: f64) -> f64 {
        if time < MIN_TIME {
            return 0.0;
        }
        let power = self.slot.affordable_during(self.battery, time);
        match self.queue < f64::INFINITY {
            true => power.min(self.slot.power_to_deliver(self.queue, time)),
            false => power,
        }
    }
}

/// The typical size of each quantity in a setting. All are above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    /// The geometric mean of the floors.
    pub floor: f64,
    /// The geometric mean of what a slot could send with `energy`.
    pub power: f64,
    /// The mean of the incomes that are not 0.
    pub income: f64,
    /// All the energy that an episode offers, for each of its slots; at most the capacity.
    pub energy: f64,
    /// The mean of the weights that are not 0.
    pub weight: f64,
    /// The mean of the arrivals of data that are not 0; `None` if the data never runs out.
    pub data: Option<f64>,
}

impl Scales {
    /// The scales of the setting that `sample` comes from.
    pub fn of(sample: &[Instance]) -> Self {
        let episodes = || sample.iter().map(Model::of);
        let slots = || episodes().flat_map(Model::slots);
        let energy = mean(episodes().map(|model| {
            let offered = model.slots().map(|slot| slot.income + slot.arrival);
            let all = model.initial_battery() + offered.sum::<f64>();
            (all / model.len() as f64).min(model.capacity())
        }));
        Self {
            floor: geometric_mean(slots().map(|slot| slot.floor)),
            power: geometric_mean(slots().map(|slot| slot.cap.min(energy))),
            income: mean(slots().map(|slot| slot.income)),
            energy,
            weight: mean(slots().map(|slot| slot.weight)),
            data: episodes().any(|model| model.queue().is_some()).then(|| {
                let queues = episodes().filter_map(|model| Some((model.queue()?, model.len())));
                mean(queues.flat_map(|(queue, slots)| (0..slots).map(|at| queue.arrival(at))))
            }),
        }
    }

    /// The gain, the most that can be sent, the income, the battery, the share of the slots that
    /// is left, the weight and the arrival. Except for the share, each is ln(1 + it / its scale).
    #[inline]
    pub fn observe(&self, now: &SlotState) -> [f32; FEATURES] {
        let time = if now.slot.is_split() { BURST } else { 1.0 };
        let most = now.slot.max_power(now.affordable_power(time));
        [
            compress(self.floor / now.slot.floor),
            compress(most / self.power),
            compress(now.slot.income / self.income),
            compress(now.battery / self.energy),
            now.share_left as f32,
            compress(now.slot.weight / self.weight),
            compress((now.slot.arrival + now.slot.supply) / self.energy),
        ]
    }

    /// The number after those, if the setting has a queue: ln(1 + the queue / its scale).
    #[inline]
    pub fn observe_queue(&self, now: &SlotState) -> Option<f32> {
        self.data.map(|scale| compress(now.queue / scale))
    }
}

#[inline]
fn compress(ratio: f64) -> f32 {
    if ratio > 0.0 { ((1.0 + ratio).ln() as f32).min(LARGEST) } else { 0.0 }
}

/// The mean of the values that are finite and above 0; 1 if there are none.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    mean_through(values, |value| value).unwrap_or(1.0)
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    mean_through(values, f64::ln).map_or(1.0, f64::exp)
}

fn mean_through(values: impl Iterator<Item = f64>, map: fn(f64) -> f64) -> Option<f64> {
    let values = values.filter(|value| value.is_normal()).map(map);
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then(|| sum / count)
}

#[cfg(test)]
mod tests {
    use hotx_problem::InstanceBuilder;

    use super::*;
    use crate::environment::Episode;
    use crate::samples::three_slots;

    fn first_observation(builder: InstanceBuilder) -> [f32; FEATURES] {
        let instance = builder.build().unwrap();
        let (scales, episode) =
            (Scales::of(std::slice::from_ref(&instance)), Episode::new(instance));
        scales.observe(&episode.now())
    }

    #[test]
    fn scales_pass_over_slots_that_have_nothing() {
        let builder = three_slots().h_ss([0.25, 0.0, 1.0]).harvest_power([0.0, 1.0, 5.0]);
        let Scales { floor, power, income, energy, weight, data } =
            Scales::of(&[builder.build().unwrap()]);
        assert!((floor - 2.0).abs() < 1e-12 && (power - 3.0).abs() < 1e-12);
        assert_eq!(([income, energy, weight], data), ([3.0, 3.0, 1.0], None));
    }

    #[test]
    fn the_queue_is_observed_and_limits_the_power() {
        let instance = three_slots().data_arrival([1.0, 0.0, 3.0]).build().unwrap();
        let (scales, episode) =
            (Scales::of(std::slice::from_ref(&instance)), Episode::new(instance));
        assert_eq!(scales.observe_queue(&episode.now()), Some(1.5f64.ln() as f32));
        assert!((episode.now().affordable_power(1.0) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn the_unit_of_power_changes_nothing() {
        let observe = |unit: f64| {
            let builder = three_slots().h_ss([2.0, 1.0, 0.1]).noise_power(unit);
            let builder = builder.primary_power(2.0 * unit).interference_limit(unit);
            first_observation(builder.initial_energy(3.0 * unit).energy_arrival(0.5 * unit))
        };
        for (watts, picowatts) in observe(1.0).into_iter().zip(observe(1e-12)) {
            assert!(watts > 0.1 && (watts - picowatts).abs() < 1e-6);
        }
    }

    #[test]
    fn extremes_stay_within_the_bounds() {
        let vast = three_slots().h_ss([1e90, 1e-90, 1e-90]).h_sp(0.0).initial_energy(1e99);
        assert_eq!(first_observation(vast)[0], LARGEST);
        let empty = three_slots().h_ss([0.0; 3]).primary_power(0.0).initial_energy(0.0);
        assert_eq!(first_observation(empty.weight(0.0)), [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
    }
}
