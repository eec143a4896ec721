//! Every schedule in turn: slow, but it rests on nothing but water-filling and playing a slot.

use std::collections::BTreeMap;

use hotx_problem::{Battery, Incumbent, Model, Solution, SolveError, Status, Stop};
use hotx_water::Water;

/// The most partial schedules that are remembered, in some hundred megabytes.
const MAX_SEEN: usize = 1 << 22;

/// The best schedule. If the stop comes first, the bound is that of `prices`.
pub(crate) fn solve(
    model: &Model,
    water: &mut Water,
    prices: &[f64],
    gap: f64,
    stop: Stop,
) -> Result<Solution, SolveError> {
    let (best, has_tried_all) = match model.radio().is_discrete() {
        true => every_power(model, stop),
        false => every_set_of_slots(model, water, stop),
    };
    let is_best = has_tried_all || !model.can_earn();
    let bound = if is_best { best.rate() } else { model.price_bound(prices) };
    best.with_bound(bound, gap, Status::TimeLimit)
}

/// Fills every set of sending slots. A slot that loses nothing by sending is in them all.
fn every_set_of_slots(model: &Model, water: &mut Water, stop: Stop) -> (Incumbent, bool) {
    let mut best = Incumbent::silent(model);
    let mut harvest: Vec<_> = model.slots().map(|slot| slot.overhead() > 0.0).collect();
    let can_earn = |index: usize| model.slot(index).can_earn();
    let choices: Vec<_> = (0..model.len()).filter(|&i| harvest[i] && can_earn(i)).collect();
    let (mut power, mut prices) = (vec![0.0; model.len()], vec![0.0; model.len()]);
    let mut repaired = harvest.clone();
    loop {
        if water.fill(model, &harvest, &mut power, &mut prices, stop).is_err() {
            return (best, false);
        }
        repaired.copy_from_slice(&harvest);
        best.offer(model, &mut repaired, &mut power);
        // Count down in binary.
        let Some(lowest) = choices.iter().position(|&slot| harvest[slot]) else {
            return (best, true);
        };
        choices[..=lowest].iter().for_each(|&slot| harvest[slot] = !harvest[slot]);
        if stop.is_due() {
            return (best, false);
        }
    }
}

/// A partial schedule of a discrete radio, as the next slot finds it.
struct Partial {
    battery: Battery,
    rate: f64,
    /// How many of that slot's choices have been tried: silence first, then its levels.
    tried: usize,
}

/// Tries every power of a discrete radio in every slot, depth first. It passes over a partial
/// schedule only if an earlier one had as much energy and as much rate.
fn every_power(model: &Model, stop: Stop) -> (Incumbent, bool) {
    let (mut best, mut power) = (Incumbent::silent(model), vec![0.0; model.len()]);
    let mut seen = Seen::default();
    let mut path = vec![Partial { battery: Battery::new(model), rate: 0.0, tried: 0 }];
    for step in 1_u64.. {
        let Some(index) = path.len().checked_sub(1) else { break };
        if step % 1024 == 0 && stop.is_due() {
            return (best, false);
        }
        let Partial { mut battery, rate, tried } = path[index];
        let levels = model.slot(index).levels().map(|level| level.power);
        let Some(asked) = [0.0].into_iter().chain(levels).nth(tried) else {
            path.pop();
            continue;
        };
        path[index].tried += 1;
        model.arrive(index, &mut battery);
        let played = model.play(index, &mut battery, 0.0, asked);
        let rate = rate + played.rate;
        power[index] = played.power;
        if index + 1 < model.len() {
            if seen.is_undominated(index, battery.charge(), rate) {
                path.push(Partial { battery, rate, tried: 0 });
            }
        } else if rate > best.rate() {
            best.offer(model, &mut vec![false; model.len()], &mut power.clone());
        }
    }
    (best, true)
}

/// The partial schedules that no other beats: rates by slot and by the bits of the battery.
#[derive(Default)]
struct Seen(BTreeMap<(usize, u64), f64>);

impl Seen {
    /// Whether none seen after slot `index` is as good in both ways. It is then seen too.
    fn is_undominated(&mut self, index: usize, battery: f64, rate: f64) -> bool {
        let key = (index, battery.abs().to_bits());
        // Rates fall as batteries rise, so only the neighbours matter.
        if self.0.range(key..(index + 1, 0)).next().is_some_and(|(_, &other)| other >= rate) {
            return false;
        }
        while let Some((&beaten, _)) =
            self.0.range((index, 0)..=key).next_back().filter(|&(_, &other)| other <= rate)
        {
            self.0.remove(&beaten);
        }
        if self.0.len() < MAX_SEEN {
            self.0.insert(key, rate);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partial_schedule_is_beaten_only_in_both_ways_and_in_its_own_slot() {
        let mut seen = Seen::default();
        let offers = [(0, 1.0, 5.0), (0, 2.0, 4.0), (0, 1.5, 4.0), (1, 0.0, 0.0), (0, 3.0, 6.0)];
        let unbeaten =
            offers.map(|(index, battery, rate)| seen.is_undominated(index, battery, rate));
        assert_eq!((unbeaten, seen.0.len()), ([true, true, false, true, true], 2));
    }
}
