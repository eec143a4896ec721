//! The battery under a given schedule.

use hotx_problem::prelude::*;
use hotx_problem::{Battery, Instance};

/// The battery at the end of each slot, in joules. Unlike a replay it goes on after a broken
/// constraint: an overdrawn battery is empty.
pub fn battery_levels<'a>(
    instance: &'a Instance,
    harvest_fraction: impl IntoIterator<Item = f64> + 'a,
    power: &'a [f64],
) -> impl Iterator<Item = f64> + 'a {
    let (slots, duration) = (instance.slots(), instance.slot_duration());
    let (mut battery, circuit) = (Battery::new(slots), slots.radio().circuit_power);
    harvest_fraction.into_iter().zip(power).enumerate().map(move |(index, (fraction, &power))| {
        slots.arrive(index, &mut battery);
        let spent = if power > 0.0 { (1.0 - fraction) * (power + circuit) } else { 0.0 };
        battery.add(fraction * slots[index].income - spent);
        battery.charge() * duration
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrivals_the_circuit_and_the_capacity_all_count() {
        let builder = Instance::builder().h_ss([1.0; 4]).noise_power(1.0).primary_power(0.0);
        let builder = builder.slot_duration(2.0).initial_energy(1.0).battery_capacity(6.0);
        let builder = builder.energy_arrival([9.0, 0.0, 0.0, 0.0]).harvest_power(1.0);
        let instance = builder.circuit_power(0.5).build().unwrap();
        let levels = battery_levels(&instance, [0.0, 1.0, 0.5, 0.0], &[1.0, 0.0, 1.5, 9.0]);
        assert_eq!(levels.collect::<Vec<_>>(), [3.0, 5.0, 4.0, 0.0]);
    }
}
