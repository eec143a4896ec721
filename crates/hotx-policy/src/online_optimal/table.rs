//! The policy's values and actions, on one grid of batteries for all slots.

use hotx_problem::{Interrupt, SlotRules};

use super::OnlineOptimal;
use super::resolution::Resolution;
use super::statistics::Statistics;
use crate::value::{Grid, ValueFunction};

/// What the policy expects and does.
#[derive(Debug)]
pub struct PolicyTable {
    /// The battery levels after a slot's arrival, in joules.
    pub batteries: Vec<f64>,
    /// For each slot, state and level: the rate that is expected from that slot on, the power and
    /// the harvest fraction. Each is a mean over all that the state leaves to chance, and is NaN
    /// where the battery cannot be so full.
    pub entries: Vec<[f64; 3]>,
}

impl PolicyTable {
    pub(super) fn of(
        policy: &OnlineOptimal,
        statistics: &Statistics,
        slot_duration: f64,
        interrupt: &Interrupt,
    ) -> Self {
        let tops = tops_after_arrival(statistics);
        let top = tops.iter().copied().fold(Grid::MIN_TOP, f64::max);
        let batteries: Vec<_> = Resolution::of(statistics).fine.up_to(top).batteries().collect();
        let mut entries = Vec::new();
        for (index, top) in tops.iter().enumerate().take_while(|_| !interrupt.is_set()) {
            for (state, draws) in statistics.draws.iter().enumerate() {
                let after = policy.after(state, tops.len() - index);
                let slots: Vec<_> = statistics.slots_at(draws, index).collect();
                entries.extend(batteries.iter().map(|&battery| {
                    match battery <= top * (1.0 + 1e-9) {
                        true => mean_entry(after, &slots, battery),
                        false => [f64::NAN; 3],
                    }
                }));
            }
        }
        Self { batteries: batteries.iter().map(|watts| watts * slot_duration).collect(), entries }
    }
}

/// The most that any draw can hold after each slot's arrival.
fn tops_after_arrival(statistics: &Statistics) -> Vec<f64> {
    let mut tops = vec![0.0; statistics.slots()];
    for draw in statistics.all_draws() {
        for ((_, most), top) in draw.slots_with_max_battery().zip(&mut tops) {
            *top = most.max(*top);
        }
    }
    tops
}

/// The mean over `slots`, each with its weight.
fn mean_entry(after: &ValueFunction, slots: &[(f64, SlotRules)], battery: f64) -> [f64; 3] {
    let (mut sums, mut total) = ([0.0; 3], 0.0);
    for (weight, slot) in slots {
        let best = after.outcome(slot, battery, after.decide(slot, battery));
        let (fraction, power) = best.action.fraction_and_power();
        let entry = [best.rate, power, if power > 0.0 { fraction } else { 1.0 }];
        sums.iter_mut().zip(entry).for_each(|(sum, value)| *sum += weight * value);
        total += weight;
    }
    sums.map(|sum| sum / total)
}
