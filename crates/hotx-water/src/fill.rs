//! From the water levels of a fixed schedule to its powers.

use hotx_problem::Model;
use hotx_problem::numeric::{max, min};

use crate::demand::{Demand, Demands};
use crate::levels::WaterLevel;

/// Writes each slot's power and price.
#[inline]
pub(crate) fn write_powers<D: Demands>(
    model: &Model,
    demands: &D,
    levels: &[WaterLevel],
    power: &mut [f64],
    prices: &mut [f64],
) {
    let mut battery = model.first_battery();
    let out = power.iter_mut().zip(prices).enumerate();
    for ((demand, found), (index, (power, price))) in demands.iter().zip(levels).zip(out) {
        let (least, most) = (demand.least(found.level), demand.most(found.level));
        let ramp = demand.ramp_at(found.level * (1.0 + 4.0 * f64::EPSILON));
        // A slot on its ramp takes up the rounding, which might otherwise leave nothing for a slot
        // with a tiny cap.
        let spare = battery - found.reserve - min(found.reserve, 4.0 * f64::EPSILON * battery);
        let is_on_ramp = (least < ramp.cap) & (most > -ramp.income);
        let taken =
            min(if is_on_ramp { min(max(spare, -ramp.income), ramp.cap) } else { least }, battery);
        if D::IS_PLAIN {
            (battery, *power) = (min(battery - taken, model.capacity()), max(taken, 0.0));
        } else {
            battery = model.next_battery(index, battery - taken);
            let sends = ramp.start < f64::INFINITY && taken > -demand.lowest().income;
            *power = if sends { model.slot(index).power_for(taken) } else { 0.0 };
        }
        *price = found.price();
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::{InstanceBuilder, Stop};

    use super::*;
    use crate::Water;
    use crate::samples::{alone, extended_models, model, plain_models};

    fn filled(model: &Model, harvest: &[bool]) -> (Vec<f64>, Vec<f64>) {
        let (mut power, mut prices) = (vec![0.0; model.len()], vec![0.0; model.len()]);
        Water::default().fill(model, harvest, &mut power, &mut prices, Stop::default()).unwrap();
        (power, prices)
    }

    #[track_caller]
    fn assert_powers(builder: InstanceBuilder, harvest: [bool; 3], expected: [f64; 3]) {
        let (power, _) = filled(&model(builder), &harvest);
        assert!(power.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{power:?}");
    }

    #[test]
    fn slots_share_one_level_above_their_floors_and_under_their_caps() {
        let floors = || alone().h_ss([1.0, 0.5, 0.125]).initial_energy(5.0);
        assert_powers(floors(), [false; 3], [3.0, 2.0, 0.0]);
        assert_powers(floors().peak_power(2.0), [false; 3], [2.0, 2.0, 1.0]);
    }

    #[test]
    fn energy_flows_forward_only_and_no_more_than_the_battery_holds() {
        let late = alone().initial_energy(1.0).harvest_power(5.0);
        assert_powers(late.clone(), [false, true, false], [1.0, 0.0, 5.0]);
        assert_powers(late.battery_capacity(3.0), [false, true, false], [1.0, 0.0, 3.0]);
        let early = alone().h_ss([0.25, 1.0, 1.0]).initial_energy(2.0).battery_capacity(2.0);
        assert_powers(early.energy_arrival([0.0, 2.0, 0.0]), [false; 3], [2.0, 1.0, 1.0]);
    }

    #[test]
    fn a_weight_raises_the_level_and_the_circuit_is_paid_first() {
        assert_powers(
            alone().initial_energy(9.0).weight([1.0, 1.0, 2.0]),
            [false; 3],
            [2., 2., 5.],
        );
        let circuit = || alone().circuit_power(1.0);
        assert_powers(circuit().initial_energy(6.0), [false; 3], [1.0; 3]);
        assert_powers(circuit().initial_energy(2.5), [false; 3], [0.25, 0.25, 0.0]);
    }

    /// The schedule's rate meets its own Lagrangian at the prices, which proves both optimal.
    #[test]
    fn the_prices_prove_the_powers_at_any_length() {
        for model in plain_models().chain(extended_models()) {
            let mut harvest: Vec<_> = (0..model.len()).map(|index| index * index % 5 < 2).collect();
            let (mut power, prices) = filled(&model, &harvest);
            let term = |(index, slot): (usize, hotx_problem::SlotRules)| {
                let (price, next) = (prices[index], prices.get(index + 1).copied().unwrap_or(0.0));
                let own =
                    if harvest[index] { price * slot.income } else { slot.transmit_value(price) };
                own + model.carry_value(index, price, next)
            };
            let terms: f64 = model.slots().enumerate().map(term).sum();
            let bound = prices[0] * model.first_battery() + terms;
            let rate = model.repair(&mut harvest, &mut power);
            assert!((bound - rate).abs() <= 1e-9 * bound, "{rate} is not {bound} in {model:?}");
        }
    }
}
