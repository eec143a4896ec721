//! Models for the unit tests.

use hotx_problem::{ArrivalOrder, Instance, InstanceBuilder, Model};

/// Three slots with a floor of 1, no primary, and an empty battery.
pub(crate) fn alone() -> InstanceBuilder {
    Instance::builder().h_ss([1.0; 3]).noise_power(1.0).initial_energy(0.0)
}

pub(crate) fn model(builder: InstanceBuilder) -> Model {
    Model::of(&builder.build().unwrap()).clone()
}

/// Numbers above 0 and up to `most` that repeat with this period.
fn cycle(slots: usize, period: usize, most: f64) -> Vec<f64> {
    let at = |index: usize| (1 + (7 * index * index + 3 * index) % period) as f64 / period as f64;
    (0..slots).map(|index| most * at(index)).collect()
}

/// Lengths and batteries that between them use every kind of queue of kinks.
fn builders() -> impl Iterator<Item = (usize, InstanceBuilder)> {
    let sizes = [1, 2, 9, 30, 1500].into_iter();
    sizes.flat_map(|slots| [0.4, 3.0, 300.0, 1e9].map(|capacity| (slots, capacity))).map(
        |(slots, capacity)| {
            let keys = alone().h_ss(cycle(slots, 1009, 3.0)).harvest_power(cycle(slots, 13, 2.0));
            (slots, keys.initial_energy(0.3).peak_power(2.5).battery_capacity(capacity))
        },
    )
}

pub(crate) fn plain_models() -> impl Iterator<Item = Model> {
    builders().map(|(_, builder)| model(builder))
}

/// With weights and arrivals, and then with the battery's keys too.
pub(crate) fn extended_models() -> impl Iterator<Item = Model> {
    builders().flat_map(|(slots, builder)| {
        let keys = builder.weight(cycle(slots, 7, 2.0)).energy_arrival(cycle(slots, 11, 0.5));
        let unequal = keys.clone().slot_durations(cycle(slots, 5, 2.0)).final_energy(0.05);
        let direct = unequal.arrival_order(ArrivalOrder::UseFirst).battery_leakage(0.2);
        [keys, direct].map(model)
    })
}
