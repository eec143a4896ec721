//! The choice in one slot that a roof rates highest.

use std::f64::consts::LN_2;

use hotx_problem::numeric::{ln_1p, max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Level, Radio};

use crate::horizon::Stage;
use crate::polyline::{Point, edge_at, on_edge, rate_at};

pub(crate) struct Choice {
    /// 0 to harvest.
    pub(crate) power: f64,
    /// What the slot earns.
    pub(crate) rate: f64,
    /// Where it leads on the roof.
    pub(crate) place: Point,
}

/// The best choice for `stage` at `energy`, given `roof`, the roof from before the stage.
#[inline(always)]
pub(crate) fn choose(roof: &[Point], stage: &Stage, energy: f64) -> Choice {
    // With a little more than the roof's own gift, no rounding takes the walk below a jump.
    let energy = energy + 2.0 * stage.gift;
    let (least, most) = (roof[0].energy, roof[roof.len() - 1].energy);
    let harvested = min(max(energy + stage.slot.income, least), most);
    let place = Point::new(harvested, rate_at(roof, harvested));
    let mut best = Choice { power: 0.0, rate: 0.0, place };
    let after_circuit = energy - stage.radio.circuit_power;
    match stage.radio.is_discrete() {
        _ if !stage.can_earn() => {}
        true => try_levels(roof, stage, after_circuit, &mut best),
        false => try_powers(roof, stage, after_circuit, &mut best),
    }
    best.place.energy = min(max(best.place.energy, least), most);
    best
}

/// Replaces `best` if some level's rate and roof together are greater.
fn try_levels(roof: &[Point], stage: &Stage, energy: f64, best: &mut Choice) {
    let left = |power: f64| energy - power * (1.0 - Radio::SLACK);
    let is_affordable = |level: &Level| left(level.power) >= roof[0].energy;
    for Level { power, rate } in stage.radio.levels(&stage.slot).take_while(is_affordable) {
        let place = Point::new(left(power), rate_at(roof, left(power)));
        let rate = stage.weight * rate * LN_2;
        if rate + place.rate > best.rate + best.place.rate {
            *best = Choice { power, rate, place };
        }
    }
}

/// Replaces `best` if some power's rate and roof together are greater.
#[inline(always)]
fn try_powers(roof: &[Point], stage: &Stage, energy: f64, best: &mut Choice) {
    let (slot, weight) = (stage.slot.capped(energy - roof[0].energy), stage.weight);
    if !slot.is_usable() {
        return;
    }
    // Tries a power, and returns the rate curve's tangent there: a bound for all other powers.
    let offer = |power: f64, later: f64, best: &mut Choice| {
        let earned = weight * ln_1p(power / slot.floor);
        if power > 0.0 && earned + later > best.rate + best.place.rate {
            *best = Choice { power, rate: earned, place: Point::new(energy - power, later) };
        }
        let slope = weight / (slot.floor + power);
        (slope, earned + slope * (energy - power))
    };
    let guess = slot.power_at(weight / stage.price);
    let (mut slope, mut intercept) = offer(guess, rate_at(roof, energy - guess), best);
    for edge in roof[edge_at(roof, energy - slot.cap) - 1..=edge_at(roof, energy)].windows(2) {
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
    use crate::polyline::Range;
    use crate::samples::{random_line, random_slot, seeded};

    #[test]
    fn no_other_power_is_rated_higher() {
        for (index, mut random) in seeded(500).enumerate() {
            let (roof, slot) = (random_line(&mut random, false), random_slot(&mut random));
            let range = Range { least: 0.0, most: 4.0 };
            let energy = 0.1 + (index % 39) as f64 / 10.0;
            let stage =
                Stage { slot, radio: &Radio::default(), weight: 2.0, price: 0.4, gift: 0.0, range };
            let Choice { power, place, .. } = choose(&roof, &stage, energy);
            assert!(power <= min(slot.cap, energy));
            let rated = |power: f64, after| 2.0 * ln_1p(power / slot.floor) + rate_at(&roof, after);
            let others = (0..=400).map(|k| min(slot.cap, energy) * f64::from(k) / 400.0);
            let best = others.map(|other| rated(other, energy - other));
            let best = best.fold(rated(0.0, energy + slot.income), max);
            assert!(rated(power, place.energy) > best - 1e-12, "{index}");
        }
    }
}
