//! Where the interior-point method begins: near a schedule, but well away from every limit.

use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Battery, Slot, Slots, Solution};

use crate::point::{AMOUNTS, HARVESTING, LEFT, Point, RADIATED, ROOM, SENDING, SPILT, UNDER_CAP};
use crate::stage::{Stage, Units};

/// A point for each stage. They need not agree on the energy that one hands to the next.
pub(crate) fn start(slots: &Slots, stages: &[Stage], units: Units, guess: &Solution) -> Vec<Point> {
    let mut battery = Battery::new(slots);
    let guesses =
        guess.fractions().zip(&guess.power).enumerate().map(|(index, (fraction, &power))| {
            slots.arrive(index, &mut battery);
            let charge = battery.charge();
            slots.play(index, &mut battery, fraction, power);
            Guess {
                battery: charge / units.watts,
                share: 1.0 - fraction,
                power: power / units.watts,
            }
        });
    let guesses: Vec<_> = guesses.collect();
    let incomes_before = [0.0].into_iter().chain(stages.iter().map(|stage| stage.income));
    let all = stages.iter().zip(incomes_before).zip(&guesses[slots.len() - stages.len()..]);
    all.map(|((stage, income_before), guess)| guess.inside(stage, income_before)).collect()
}

struct Guess {
    battery: f64,
    share: f64,
    power: f64,
}

impl Guess {
    fn inside(&self, stage: &Stage, income_before: f64) -> Point {
        let at_stake = stage.income + stage.circuit + 0.5 * (income_before + stage.arrival);
        let likely =
            max(self.power, Slot::new(stage.floor, stage.cap, at_stake).break_even_power());
        let power = if likely > 0.0 { min(likely, 0.5 * stage.cap) } else { 0.5 * stage.cap };
        let turnover = power + stage.circuit + stage.income;
        let battery = min(self.battery + turnover, 0.5 * stage.reach);
        let share = min(0.25 + 0.5 * self.share, 0.5 * battery / (power + stage.circuit));
        let mut amounts = [0.0; AMOUNTS];
        amounts[SPILT] = min(battery, turnover) + 0.5 * income_before;
        amounts[ROOM] = stage.capacity - battery;
        (amounts[SENDING], amounts[HARVESTING]) = (share, 1.0 - share);
        (amounts[RADIATED], amounts[UNDER_CAP]) = (share * power, share * (stage.cap - power));
        amounts[LEFT] = battery - share * (power + stage.circuit);
        Point::new(stage, amounts, battery)
    }
}
