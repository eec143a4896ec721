//! The backward induction.

use hotx_problem::prelude::*;
use hotx_problem::{Interrupt, Level, Slots, SolveError};

use super::model::Model;
use crate::Observation;
use crate::value::{Outlook, Spacing, Value};

/// Gives `keep` the battery's value in each state with 0, 1, 2 and more slots left, and returns the
/// rate that is expected in all. A value is that before a slot's arrival, given the last state.
pub(super) fn induct(
    model: &Model,
    spacing: Spacing,
    interrupt: &Interrupt,
    mut keep: impl FnMut(Vec<Value>),
) -> Result<f64, SolveError> {
    let (tops, slots, is_the_papers) = (model.tops(), model.slots(), model.is_the_papers());
    let nothing = Value::new(Spacing::Squares { cells: 1 }.up_to(tops[slots]), &[0.0; 2], 0.0);
    let mut layer = vec![nothing; model.chains.states()];
    for index in (0..slots).rev() {
        if interrupt.is_set() {
            return Err(SolveError::Unsupported("the fit was interrupted".into()));
        }
        let grid = spacing.up_to(tops[index]);
        let batteries: Vec<f64> = grid.batteries().collect();
        let stage = |after| Stage { model, index, batteries: &batteries, after };
        let means = layer.iter().zip(&model.draws).map(|(after, draws)| stage(after).means(draws));
        // Against the rate of all the slots left, a long horizon would take any choice as close.
        let spread_over = if is_the_papers { 1.0 } else { (slots - index) as f64 };
        let value = |values: &Vec<f64>| Value::new(grid, values, values[0] / spread_over);
        let before = model.chains.step_back(index, means.collect()).iter().map(value).collect();
        keep(std::mem::replace(&mut layer, before));
    }
    let from_the_start = |(state, (value, draws)): (usize, (&Value, &Vec<Slots>))| {
        let starts = draws.iter().map(|draw| value.at(draw.initial_battery()));
        model.chains.chance(state) * starts.sum::<f64>() / draws.len() as f64
    };
    let expected = layer.iter().zip(&model.draws).enumerate().map(from_the_start).sum();
    keep(layer);
    Ok(expected)
}

/// One slot in one state.
struct Stage<'a> {
    model: &'a Model,
    index: usize,
    /// The nodes before the slot's arrival.
    batteries: &'a [f64],
    /// The value after the slot.
    after: &'a Value,
}

/// What one draw's choices leave for the next draw to reuse.
#[derive(Default)]
struct Scratch {
    levels: Vec<Level>,
    outlooks: Vec<Outlook>,
    /// The income, arrival and weight that `outlooks` are for.
    outlooks_for: Option<[f64; 3]>,
}

impl Stage<'_> {
    /// At each node, the mean over `draws` and the arrival of the rate that the best action brings.
    fn means(&self, draws: &[Slots]) -> Vec<f64> {
        let (mut sums, mut scratch) = (vec![0.0; self.batteries.len()], Scratch::default());
        let comes = self.model.arrival_probability;
        for (chance, share) in [(comes, 1.0), (1.0 - comes, 0.0)].into_iter().filter(|c| c.0 > 0.0)
        {
            for draw in draws {
                let shown = Observation {
                    slot: draw[self.index],
                    battery: 0.0,
                    slots_left: draw.len() - self.index,
                    arrival: share * draw.arrival(self.index),
                    weight: draw.weight(self.index),
                    circuit_power: self.model.radio().circuit_power,
                };
                self.add_best_rates(shown, chance, &mut sums, &mut scratch);
            }
        }
        sums.iter_mut().for_each(|sum| *sum /= draws.len() as f64);
        sums
    }

    /// Adds to each node's sum the best rate in a slot that looks like `shown`, times its chance.
    fn add_best_rates(
        &self,
        shown: Observation,
        chance: f64,
        sums: &mut [f64],
        scratch: &mut Scratch,
    ) {
        fn add(sums: &mut [f64], chance: f64, rates: impl Iterator<Item = f64>) {
            sums.iter_mut().zip(rates).for_each(|(sum, rate)| *sum += chance * rate);
        }
        let (after, radio) = (self.after, self.model.radio());
        let most = if shown.arrival > 0.0 { self.model.capacity } else { f64::INFINITY };
        let nodes = self
            .batteries
            .iter()
            .map(|battery| Observation { battery: (battery + shown.arrival).min(most), ..shown });
        if !shown.can_earn() {
            add(sums, chance, nodes.map(|now| after.harvesting(&now).rate));
        } else if radio.is_discrete() {
            scratch.levels.clear();
            scratch.levels.extend(radio.levels(&shown.slot));
            add(
                sums,
                chance,
                nodes.map(|now| after.best_level(scratch.levels.iter().copied(), &now).rate),
            );
        } else if radio.splits_slots() {
            let burst = after.burst(&shown);
            add(
                sums,
                chance,
                nodes.map(|now| after.best_split(radio.switching, &burst, &now).rate),
            );
        } else {
            let key = [shown.slot.income, shown.arrival, shown.weight];
            if scratch.outlooks_for.replace(key) != Some(key) {
                scratch.outlooks.clear();
                scratch.outlooks.extend(nodes.map(|now| after.outlook(&now)));
            }
            add(sums, chance, after.best_rates(&shown.slot, &scratch.outlooks));
        }
    }
}
