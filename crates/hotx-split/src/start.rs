//! Where the interior-point method begins: near a schedule, but well away from every limit.

use hotx_problem::numeric::{max, min};
use hotx_problem::{Battery, Model, SlotRules, Solution, solution};

use crate::iterate::{
    AMOUNTS, DISCARDED, HARVESTING, Iterate, LEFT, RADIATED, ROOM, SENDING, UNDER_CAP,
};
use crate::scaled::{ScaledSlot, Units};

/// A point for each slot. They need not agree on the energy that one hands to the next.
pub(crate) fn start(
    model: &Model,
    scaled: &[ScaledSlot],
    units: Units,
    guess: &Solution,
) -> Vec<Iterate> {
    let mut battery = Battery::new(model);
    let guesses = solution::harvest_fractions(guess).zip(&guess.power).enumerate().map(
        |(index, (fraction, &power))| {
            model.arrive(index, &mut battery);
            let charge = battery.charge();
            model.play(index, &mut battery, fraction, power);
            Guess {
                battery: charge / units.watts,
                share: 1.0 - fraction,
                power: power / units.watts,
            }
        },
    );
    let guesses: Vec<_> = guesses.collect();
    let incomes_before = [0.0].into_iter().chain(scaled.iter().map(|slot| slot.income));
    let all = scaled.iter().zip(incomes_before).zip(&guesses[model.len() - scaled.len()..]);
    all.map(|((slot, income_before), guess)| guess.inside(slot, income_before)).collect()
}

struct Guess {
    battery: f64,
    share: f64,
    power: f64,
}

impl Guess {
    fn inside(&self, slot: &ScaledSlot, income_before: f64) -> Iterate {
        let at_stake = slot.income + slot.circuit + 0.5 * (income_before + slot.arrival);
        let likely =
            max(self.power, SlotRules::plain(slot.floor, slot.cap, at_stake).break_even_power());
        let power = if likely > 0.0 { min(likely, 0.5 * slot.cap) } else { 0.5 * slot.cap };
        let turnover = power + slot.circuit + slot.income;
        let battery = min(self.battery + turnover, 0.5 * slot.max_battery);
        let share = min(0.25 + 0.5 * self.share, 0.5 * battery / (power + slot.circuit));
        let mut amounts = [0.0; AMOUNTS];
        amounts[DISCARDED] = min(battery, turnover) + 0.5 * income_before;
        amounts[ROOM] = slot.capacity - battery;
        (amounts[SENDING], amounts[HARVESTING]) = (share, 1.0 - share);
        (amounts[RADIATED], amounts[UNDER_CAP]) = (share * power, share * (slot.cap - power));
        amounts[LEFT] = battery - share * (power + slot.circuit);
        Iterate::new(slot, amounts, battery)
    }
}
