//! The best causal policy for independent slots, by backward induction over the battery.

use std::sync::Arc;

use hotx_problem::prelude::*;
use hotx_problem::{Instance, Solution, SolveError};

use crate::catalog::Start;
use crate::training::horizon;
use crate::value::{Value, grid};
use crate::{Action, Episode, Observation, Player, Policy, PolicyDescription};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription {
    is_discretised: true,
    ..PolicyDescription::new(
        "online-optimal",
        "Backward induction over the battery. It is the best causal policy for independent slots \
         with known statistics and a known M; on correlated channels it is sound but not the \
         best. At most 20,000 slots",
        Start::Fitted(|setup| {
            OnlineOptimal::check(setup.law.slots)?;
            Ok(Arc::new(Fitted(OnlineOptimal::fit(&setup.training(100)?)?)))
        }),
    )
};

struct Fitted(OnlineOptimal);

impl Player for Fitted {
    fn play(&self, episode: &Episode) -> Result<Solution, SolveError> {
        self.0.play(episode)
    }

    fn discretisation_error(&self) -> Option<f64> {
        Some(self.0.discretisation_error)
    }
}

/// The table takes about 9 kB a slot.
const MOST_SLOTS: usize = 20_000;
const CELLS: usize = 192;

/// The best causal policy when slots are independent, their statistics are known, and so is when
/// the primary stops. On other channels it is a sound policy, but not the best. Clones are cheap.
#[derive(Clone, Debug)]
pub struct OnlineOptimal {
    /// Entry k is the value of the battery with k slots left.
    values: Arc<[Value]>,
    expected_rate: f64,
    discretisation_error: f64,
}

impl OnlineOptimal {
    /// Fits the policy to `training`: draws of the channel model, of one length. Slot i of the
    /// draws is taken as the law of slot i, so give a thousand or more.
    pub fn fit(training: &[Instance]) -> Result<Self, SolveError> {
        let slots = horizon(training)?;
        Self::check(slots)?;
        training.iter().try_for_each(|i| i.slots().check_covered("online-optimal", &[]))?;
        let expected = |values: &[Value]| {
            let starts = training.iter().map(|i| values[slots].at(i.slots().initial_battery()));
            starts.sum::<f64>() / training.len() as f64
        };
        let (fine, coarse) = (induct(training, CELLS), induct(training, CELLS / 2));
        let expected_rate = expected(&fine);
        let discretisation_error = (expected_rate - expected(&coarse)).abs();
        Ok(Self { values: fine.into(), expected_rate, discretisation_error })
    }

    /// Refuses a horizon that is too long, before any training draws are made for it.
    fn check(slots: usize) -> Result<(), SolveError> {
        let cause = || format!("`online-optimal` takes at most {MOST_SLOTS} slots, not {slots}");
        if slots > MOST_SLOTS { Err(SolveError::Unsupported(cause())) } else { Ok(()) }
    }

    /// The mean rate that the induction predicts. It carries the training draws' sampling error.
    pub fn expected_rate(&self) -> f64 {
        self.expected_rate
    }

    /// How far [`expected_rate`](Self::expected_rate) moves on a grid of half as many battery
    /// levels, in bit/s/Hz: an estimate of the grid's error, on the high side.
    pub fn discretisation_error(&self) -> f64 {
        self.discretisation_error
    }
}

/// The values of the battery with 0, 1, 2 and more slots left.
fn induct(training: &[Instance], cells: usize) -> Vec<Value> {
    let count = training[0].slots().len();
    // Each grid ends at the most that any draw can hold before its slot.
    let mut tops = vec![1e-200_f64; count + 1];
    for slots in training.iter().map(Instance::slots) {
        let mut most = slots.initial_battery();
        for (top, income) in tops.iter_mut().zip(slots.iter().map(|s| s.income).chain([0.0])) {
            *top = top.max(most);
            most = (most + income).min(slots.capacity());
        }
    }
    let mut values = vec![Value::new(tops[count], &[0.0; 2])];
    for index in (0..count).rev() {
        let (after, top) = (&values[values.len() - 1], tops[index]);
        let batteries: Vec<f64> = grid(top, cells).collect();
        let mut sums = vec![0.0; batteries.len()];
        let (mut outlooks, mut income) = (Vec::new(), None);
        for slot in training.iter().map(|instance| &instance.slots()[index]) {
            if income.replace(slot.income) != Some(slot.income) {
                outlooks.clear();
                outlooks
                    .extend(batteries.iter().map(|&battery| after.outlook(battery, slot.income)));
            }
            let mut beyond = 0;
            for (sum, outlook) in sums.iter_mut().zip(&outlooks) {
                *sum += if !slot.is_usable() || outlook.surely_harvests(slot) {
                    outlook.harvesting
                } else {
                    beyond = after.walk(beyond, slot, outlook.battery);
                    after.choose(slot, outlook, after.fill(slot, outlook.battery, beyond)).1
                };
            }
        }
        sums.iter_mut().for_each(|sum| *sum /= training.len() as f64);
        values.push(Value::new(top, &sums));
    }
    values
}

impl Policy for OnlineOptimal {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        // Further from the end than it was fitted for, it acts as at its start.
        let after = &self.values[(now.slots_left - 1).min(self.values.len() - 1)];
        let outlook = after.outlook(now.battery, now.slot.income);
        if !now.slot.is_usable() || outlook.surely_harvests(&now.slot) {
            return Action::Harvest;
        }
        let mut power = after.fill(&now.slot, now.battery, after.find(&now.slot, now.battery));
        if !after.surely_sends(&now.slot, &outlook, power) {
            power = after.choose(&now.slot, &outlook, power).0;
        }
        if power > 0.0 { Action::Transmit(power) } else { Action::Harvest }
    }
}
