//! One step of the traceback: the choice in a slot that the upper bound rates highest.

use std::f64::consts::LN_2;

use hotx_problem::numeric::{ln_1p, max, min};
use hotx_problem::{CurvePart, PowerLevel};

use crate::approximate::horizon::SweepStage;
use crate::approximate::polyline::{edge_at, on_edge, rate_at};
use crate::point::Point;

pub(crate) struct Move {
    /// 0 to harvest.
    pub(crate) power: f64,
    /// What the slot earns.
    pub(crate) rate: f64,
    /// Where it leads on the upper bound.
    pub(crate) place: Point,
}

/// The best choice for `stage` at `energy`, given `upper`, the upper bound from before the stage.
#[inline(always)]
pub(crate) fn choose(upper: &[Point], stage: &SweepStage, energy: f64) -> Move {
    // With a little more than the upper bound's own allowance, no rounding takes the traceback
    // below a jump.
    let energy = energy + 2.0 * stage.allowance;
    let (least, most) = (upper[0].energy, upper[upper.len() - 1].energy);
    let [before, after] = stage.factors;
    let harvested = min(max((energy / after + stage.slot.income) / before, least), most);
    let place = Point::new(harvested, rate_at(upper, harvested));
    let mut best = Move { power: 0.0, rate: 0.0, place };
    match stage.slot.is_discrete() {
        _ if !stage.slot.can_earn() => {}
        true => try_levels(upper, stage, energy, &mut best),
        false => {
            stage.curve().for_each(|part| try_powers(upper, &part, stage.price, energy, &mut best))
        }
    }
    best.place.energy = min(max(best.place.energy, least), most);
    best
}

/// Replaces `best` if some level's rate and upper bound together are greater.
fn try_levels(upper: &[Point], stage: &SweepStage, energy: f64, best: &mut Move) {
    let left = |level: &PowerLevel| energy - stage.slot.cost(level.min_power());
    for level in stage.slot.levels().take_while(|level| left(level) >= upper[0].energy) {
        let PowerLevel { power, rate } = level;
        let place = Point::new(left(&level), rate_at(upper, left(&level)));
        let rate = stage.slot.weight * rate * LN_2;
        if rate + place.rate > best.rate + best.place.rate {
            *best = Move { power, rate, place };
        }
    }
}

/// Replaces `best` if some power's rate and upper bound together are greater.
#[inline(always)]
fn try_powers(upper: &[Point], part: &CurvePart, price: f64, energy: f64, best: &mut Move) {
    let energy = energy - part.slot.fixed_cost();
    let (slot, weight) = (part.slot.capped(energy - upper[0].energy), part.slot.weight);
    if !slot.is_usable() {
        return;
    }
    // Tries a power, and returns the rate curve's tangent there: a bound for all other powers.
    let offer = |power: f64, later: f64, best: &mut Move| {
        let earned = part.first_rate * LN_2 + weight * ln_1p(power / slot.floor);
        if power > 0.0 && earned + later > best.rate + best.place.rate {
            *best = Move {
                power: part.watts(power),
                rate: earned,
                place: Point::new(energy - power, later),
            };
        }
        let slope = weight / (slot.floor + power);
        (slope, earned + slope * (energy - power))
    };
    let guess = slot.power_at(weight / price);
    let (mut slope, mut intercept) = offer(guess, rate_at(upper, energy - guess), best);
    // A surplus may take the battery beyond its capacity, where the bound is level.
    let end = upper[upper.len() - 1];
    if energy > end.energy {
        offer(min(energy - end.energy, slot.cap), end.rate, best);
    }
    for edge in upper[edge_at(upper, energy - slot.cap) - 1..=edge_at(upper, energy)].windows(2) {
        let (left, right) = (edge[0], edge[1]);
        if intercept + max(left.profit(slope), right.profit(slope)) > best.rate + best.place.rate {
            let rise = max(right.rate - left.rate, f64::MIN_POSITIVE);
            let level = weight * (right.energy - left.energy) / rise;
            let on_this_edge =
                min(max(level - slot.floor, energy - right.energy), energy - left.energy);
            let power = min(max(on_this_edge, 0.0), slot.cap);
            let left_over = min(max(energy - power, left.energy), right.energy);
            (slope, intercept) = offer(power, on_edge(left, right, left_over), best);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::samples::{random_line, random_slot, seeded};
    use crate::point::Range;

    #[test]
    fn no_other_power_is_rated_higher() {
        for (index, mut random) in seeded(500).enumerate() {
            let (upper, mut slot) = (random_line(&mut random, false), random_slot(&mut random));
            slot.weight = 2.0;
            let range = Range { least: 0.0, most: 4.0 };
            let energy = 0.1 + (index % 39) as f64 / 10.0;
            let stage = SweepStage {
                slot,
                max_battery: 9.0,
                factors: [1.0; 2],
                price: 0.4,
                allowance: 0.0,
                range,
            };
            let Move { power, place, .. } = choose(&upper, &stage, energy);
            assert!(power <= min(slot.cap, energy));
            let rated =
                |power: f64, after| 2.0 * ln_1p(power / slot.floor) + rate_at(&upper, after);
            let others = (0..=400).map(|k| min(slot.cap, energy) * f64::from(k) / 400.0);
            let best = others.map(|other| rated(other, energy - other));
            let best = best.fold(rated(0.0, energy + slot.income), max);
            assert!(rated(power, place.energy) > best - 1e-12, "{index}");
        }
    }
}
