//! The backward induction.

use hotx_problem::{Interrupt, Model, PowerLevel, SlotRules, SolveError};

use super::statistics::Statistics;
use crate::value::{Outlooks, Spacing, ValueFunction, is_unit};

/// Gives `keep` the battery's value in each state with 0, 1, 2 and more slots left, and returns the
/// rate that is expected in all. A value is that of what the last slot left, before it leaks and
/// before the next arrival, given the last state.
pub(super) fn induct(
    statistics: &Statistics,
    spacing: Spacing,
    interrupt: &Interrupt,
    mut keep: impl FnMut(Vec<ValueFunction>),
) -> Result<f64, SolveError> {
    let (tops, slots, is_plain) = (statistics.tops(), statistics.slots(), statistics.is_plain());
    let nothing =
        ValueFunction::new(Spacing::Squares { cells: 1 }.up_to(tops[slots]), &[0.0; 2], 0.0);
    let mut layer = vec![nothing; statistics.chains.states()];
    for index in (0..slots).rev() {
        if interrupt.is_set() {
            return Err(SolveError::Unsupported("the fit was interrupted".into()));
        }
        let grid = spacing.up_to(tops[index]);
        let retention = if index == 0 { 1.0 } else { statistics.draws[0][0].retention() };
        let batteries: Vec<f64> = grid.batteries().map(|battery| retention * battery).collect();
        let backup = |after| Backup { statistics, index, batteries: &batteries, after };
        let means =
            layer.iter().zip(&statistics.draws).map(|(after, draws)| backup(after).means(draws));
        // Against the rate of all the slots left, a long horizon would take any choice as close.
        let spread_over = if is_plain { 1.0 } else { (slots - index) as f64 };
        let value = |values: &Vec<f64>| ValueFunction::new(grid, values, values[0] / spread_over);
        let before =
            statistics.chains.step_back(index, means.collect()).iter().map(value).collect();
        keep(std::mem::replace(&mut layer, before));
    }
    let from_the_start = |(state, (value, draws)): (usize, (&ValueFunction, &Vec<Model>))| {
        let starts = draws.iter().map(|draw| value.at(draw.initial_battery()));
        statistics.chains.probability(state) * starts.sum::<f64>() / draws.len() as f64
    };
    let expected = layer.iter().zip(&statistics.draws).enumerate().map(from_the_start).sum();
    keep(layer);
    Ok(expected)
}

impl Statistics {
    /// One slot of each of `draws`, with its arrival and without, and the probability of that case.
    #[inline]
    pub(super) fn slots_at<'a>(
        &self,
        draws: &'a [Model],
        index: usize,
    ) -> impl Iterator<Item = (f64, SlotRules<'a>)> {
        let cases = [(self.arrival_probability, 1.0), (1.0 - self.arrival_probability, 0.0)];
        cases.into_iter().filter(|case| case.0 > 0.0).flat_map(move |(probability, share)| {
            draws.iter().map(move |draw| (probability, draw.slot(index).with_arrival_scaled(share)))
        })
    }
}

/// The Bellman backup of one slot in one state.
struct Backup<'a> {
    statistics: &'a Statistics,
    index: usize,
    /// The nodes after the leak, and before the slot's arrival.
    batteries: &'a [f64],
    /// The value after the slot.
    after: &'a ValueFunction,
}

/// What one draw's choices leave for the next draw to reuse.
#[derive(Default)]
struct Scratch {
    levels: Vec<PowerLevel>,
    outlooks: Outlooks,
}

impl Backup<'_> {
    /// At each node, the mean over `draws` and the arrival of the rate that the best action brings.
    fn means(&self, draws: &[Model]) -> Vec<f64> {
        let (mut sums, mut scratch) = (vec![0.0; self.batteries.len()], Scratch::default());
        for (probability, slot) in self.statistics.slots_at(draws, self.index) {
            self.add_best_rates(&slot, probability, &mut sums, &mut scratch);
        }
        sums.iter_mut().for_each(|sum| *sum /= draws.len() as f64);
        sums
    }

    /// Adds to each node's sum the best rate in `slot`, times its probability.
    fn add_best_rates(
        &self,
        slot: &SlotRules,
        probability: f64,
        sums: &mut [f64],
        scratch: &mut Scratch,
    ) {
        fn add(sums: &mut [f64], probability: f64, rates: impl Iterator<Item = f64>) {
            sums.iter_mut().zip(rates).for_each(|(sum, rate)| *sum += probability * rate);
        }
        let after = self.after;
        let most = if slot.arrival > 0.0 { self.statistics.capacity } else { f64::INFINITY };
        let nodes = self.batteries.iter().map(|battery| (battery + slot.arrival).min(most));
        if !slot.can_earn() {
            add(sums, probability, nodes.map(|battery| after.harvesting(slot, battery).rate));
        } else if slot.is_discrete() {
            scratch.levels.clear();
            scratch.levels.extend(slot.levels());
            let levels = || scratch.levels.iter().copied();
            let best = |battery| after.best_level(slot, levels(), battery).rate;
            add(sums, probability, nodes.map(best));
        } else if slot.is_split() && !is_unit(slot) {
            let splits = after.splits(slot);
            let best = |battery| after.best_of_splits(slot, &splits, battery).rate;
            add(sums, probability, nodes.map(best));
        } else if slot.is_split() {
            let burst = after.burst(slot);
            let best = |battery| after.best_split(slot, &burst, battery).rate;
            add(sums, probability, nodes.map(best));
        } else {
            after.add_whole_slot(slot, nodes, &mut scratch.outlooks, probability, sums);
        }
    }
}
