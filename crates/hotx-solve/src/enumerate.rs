//! Every schedule in turn: slow, but it rests on nothing but each schedule's own problem.

use std::collections::BTreeMap;

use hotx_convex::Program;
use hotx_problem::{Battery, Incumbent, Model, Prices, Solution, SolveError, Status, Stop};
use hotx_water::Water;

/// The most partial schedules that are remembered, in some hundred megabytes.
const MAX_SEEN: usize = 1 << 22;

/// The best schedule. If the stop comes first, the bound is that of `prices`.
pub(crate) fn solve(
    model: &Model,
    water: &mut Water,
    prices: &Prices,
    gap: f64,
    stop: Stop,
) -> Result<Solution, SolveError> {
    let mut best = Incumbent::silent(model);
    // The greatest bound on any one schedule. The exact methods need none.
    let mut bound = 0.0;
    let has_tried_all = if model.radio().is_discrete() {
        every_power(model, &mut best, stop)
    } else if model.coupling().is_some() {
        every_coupled_schedule(model, prices, &mut best, &mut bound, stop)
    } else {
        let (mut power, mut prices) = (vec![0.0; model.len()], vec![0.0; model.len()]);
        every_set_of_slots(model, stop, |harvest| {
            let is_filled = water.fill(model, harvest, &mut power, &mut prices, stop).is_ok();
            if is_filled {
                best.offer(model, harvest, &mut power);
            }
            is_filled
        })
    };
    match (model.can_earn(), has_tried_all) {
        (false, _) => best.with_bound(0.0, gap, Status::Optimal),
        (true, false) => best.with_bound(model.price_bound_with(prices), gap, Status::TimeLimit),
        (true, true) => {
            let bound = best.rate().max(bound);
            let mut found = best.with_bound(bound, gap, Status::Stalled)?;
            let note = "the gap is finer than the interior-point method can prove here";
            found.note = (found.status == Status::Stalled).then(|| note.into());
            Ok(found)
        }
    }
}

/// Solves each schedule by the interior-point method, and raises `bound` to that schedule's own. It
/// passes over a schedule that is infeasible, or whose bound at `prices` is already reached.
fn every_coupled_schedule(
    model: &Model,
    prices: &Prices,
    best: &mut Incumbent,
    bound: &mut f64,
    stop: Stop,
) -> bool {
    let (mut program, mut power) = (Program::default(), vec![0.0; model.len()]);
    let (mut own_prices, mut best_prices) = (prices.clone(), prices.clone());
    every_set_of_slots(model, stop, |harvest| {
        let is_beaten = |prices| model.schedule_bound(prices, harvest) <= best.rate();
        if is_beaten(prices)
            || is_beaten(&best_prices)
            || model.drop_unpaid_slots(harvest).is_some()
        {
            return true;
        }
        program.fill(model, harvest, &mut power, &mut own_prices, stop);
        let [own, relaxed] = [&own_prices, prices].map(|at| model.schedule_bound(at, harvest));
        *bound = bound.max(own.min(relaxed));
        if best.offer(model, harvest, &mut power) == best.rate() {
            best_prices.clone_from(&own_prices);
        }
        !stop.is_due()
    })
}

/// Calls `solve` on every set of sending slots, and returns whether it reached the end. A slot that
/// loses nothing by sending is in them all.
fn every_set_of_slots(
    model: &Model,
    stop: Stop,
    mut solve: impl FnMut(&mut [bool]) -> bool,
) -> bool {
    let mut harvest: Vec<_> = model.slots().map(|slot| slot.has_choice()).collect();
    let can_earn = |index: usize| model.slot(index).can_earn();
    let choices: Vec<_> = (0..model.len()).filter(|&i| harvest[i] && can_earn(i)).collect();
    let mut copy = harvest.clone();
    loop {
        copy.copy_from_slice(&harvest);
        if !solve(&mut copy) {
            return false;
        }
        // Count down in binary.
        let Some(lowest) = choices.iter().position(|&slot| harvest[slot]) else { return true };
        choices[..=lowest].iter().for_each(|&slot| harvest[slot] = !harvest[slot]);
        if stop.is_due() {
            return false;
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
fn every_power(model: &Model, best: &mut Incumbent, stop: Stop) -> bool {
    let mut power = vec![0.0; model.len()];
    let mut seen = Seen::default();
    let mut path = vec![Partial { battery: Battery::new(model), rate: 0.0, tried: 0 }];
    for step in 1_u64.. {
        let Some(index) = path.len().checked_sub(1) else { break };
        if step % 1024 == 0 && stop.is_due() {
            return false;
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
    true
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
