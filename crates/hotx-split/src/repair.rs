//! From a schedule that is feasible to rounding, to one that is feasible.

use hotx_problem::numeric::{Sum, min};
use hotx_problem::{Battery, Model, Solution, Switching, Usage, solution};

/// A share of anything that is no more than rounding.
const NEGLIGIBLE_SHARE: f64 = 1e-11;

/// The schedule, with its rate. A slot that is short of energy cuts either its power or its time,
/// whichever loses less: where the circuit takes far more than is sent, a rounding error can be
/// all the power.
pub(crate) fn repaired(model: &Model, mut fractions: Vec<f64>, mut powers: Vec<f64>) -> Solution {
    let (mut state, mut rate) = ((Battery::new(model), Usage::new(model)), Sum::default());
    for (index, (fraction, power)) in fractions.iter_mut().zip(&mut powers).enumerate() {
        model.arrive(index, &mut state.0);
        model.arrive_data(index, &mut state.1);
        let (slot, arrived) = (model.slot(index), state);
        let play = |fraction: f64, power: f64| {
            let (mut battery, mut usage) = arrived;
            let played = model.play_coupled(index, (&mut battery, &mut usage), fraction, power);
            (played, (battery, usage))
        };
        let wanted = min(*power, slot.cap);
        // However little is harvested after sending, it may be all that the next slot has.
        let is_kept = slot.switching == Switching::TransmitFirst && slot.can_harvest();
        let is_whole = !is_kept
            && *fraction < NEGLIGIBLE_SHARE
            && slot.harvest(*fraction) <= NEGLIGIBLE_SHARE * slot.duration * wanted;
        let asked = if is_whole { 0.0 } else { *fraction };
        let mut played;
        (played, state) = play(asked, wanted);
        if played.power < wanted * (1.0 - NEGLIGIBLE_SHARE) {
            let least = slot.min_harvest_fraction(arrived.0.charge(), wanted);
            let briefer = play(least + 2.0 * f64::EPSILON, wanted);
            // A coupling constraint may be the cause, and then the share must not grow.
            if briefer.0.rate > played.rate && (least >= asked || model.coupling().is_none()) {
                (played, state) = briefer;
            }
        }
        // What rounding left in the battery is not worth a burst.
        if played.harvest_fraction > 1.0 - NEGLIGIBLE_SHARE
            && played.rate * (index + 1) as f64 <= NEGLIGIBLE_SHARE * rate.value()
        {
            (played, state) = play(1.0, 0.0);
        }
        (*fraction, *power) = (played.harvest_fraction, played.power);
        rate.add(played.rate);
    }
    let mut solution = solution::feasible(rate.value(), powers);
    solution.harvest_fraction = Some(fractions);
    solution
}

#[cfg(test)]
mod tests {
    use hotx_problem::Instance;

    use super::*;

    #[test]
    fn a_shortfall_cuts_the_time_if_the_circuit_takes_most_and_else_the_power() {
        let first_slot = |circuit_power: f64| {
            let builder = Instance::builder().h_ss([1.0]).noise_power(1.0).primary_power(0.0);
            let builder = builder.initial_energy(0.49 * (circuit_power + 1.0));
            let builder = builder.circuit_power(circuit_power).switching(Switching::TransmitFirst);
            let solution = repaired(Model::of(&builder.build().unwrap()), vec![0.5], vec![1.0]);
            [solution.harvest_fraction.unwrap()[0], solution.power[0]].map(|x| (x * 100.0).round())
        };
        assert_eq!([first_slot(0.0), first_slot(99.0)], [[50.0, 98.0], [51.0, 100.0]]);
    }

    #[test]
    fn a_brief_burst_is_dropped_only_beside_far_more() {
        let builder = Instance::builder().h_ss([1.0; 3]).noise_power(1.0).primary_power(0.0);
        let builder = builder.initial_energy(9.0).switching(Switching::TransmitFirst);
        let fractions = vec![1.0 - 1e-14, 0.0, 1.0 - 1e-14];
        let solution = repaired(Model::of(&builder.build().unwrap()), fractions, vec![1.0; 3]);
        assert_eq!(solution.power, [1.0, 1.0, 0.0]);
    }
}
