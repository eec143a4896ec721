//! What the induction knows of the draws.

use hotx_channel::ProcessKind;
use hotx_problem::{Instance, Key, MaxBattery, Model, Radio, SolveError};

use super::chains::{Chains, MAX_STAGES};
use crate::Setup;
use crate::training::{horizon, min_capacity};
use crate::value::Grid;

/// The table takes about 9 kB per slot.
const MAX_SLOTS: usize = 20_000;
/// Long horizons take 100 draws in each state, or as many as make this many slots in all.
const MAX_TRAINING_SLOTS: usize = 100 * MAX_SLOTS;
/// A quantised link has one gain in a state, so its states share the 100, down to this many.
const MIN_QUANTISED_DRAWS: usize = 12;

/// The chains and the probability of an arrival are exact. The rest of a slot's distribution is a
/// sample.
#[derive(Debug)]
pub(super) struct Statistics {
    pub(super) chains: Chains,
    /// For each joint state, equally likely draws that stay in it and get every arrival.
    pub(super) draws: Vec<Vec<Model>>,
    pub(super) arrival_probability: f64,
    pub(super) capacity: f64,
}

impl Statistics {
    pub(super) fn of_instances(training: &[Instance]) -> Result<Self, SolveError> {
        check_size(horizon(training)?, 1)?;
        let draws = training.iter().map(|instance| Model::of(instance).clone()).collect();
        Ok(Self::new(Chains::default(), vec![draws], 1.0))
    }

    pub(super) fn of_setup(setup: &Setup) -> Result<Self, SolveError> {
        let (distribution, chains) = (setup.distribution, Chains::of(setup.distribution));
        let states = chains.states();
        check_size(distribution.slots, states)?;
        let usual = (100 / chains.quantised_states()).max(MIN_QUANTISED_DRAWS);
        let count =
            setup.draws(states, (MAX_TRAINING_SLOTS / (distribution.slots * states)).min(usual));
        let arrivals = distribution.process(Key::EnergyArrival);
        let is_bernoulli = arrivals.kind == ProcessKind::Bernoulli;
        let in_state = |state: usize| {
            let mut held = chains.held(distribution, state);
            held.process_mut(Key::EnergyArrival).probability = 1.0;
            let draw = |number| Ok(Model::of(&(setup.draw)(&held, number as u64)?).clone());
            (state * count..(state + 1) * count).map(draw).collect()
        };
        let draws = (0..states).map(in_state).collect::<Result<_, SolveError>>()?;
        Ok(Self::new(chains, draws, if is_bernoulli { arrivals.probability } else { 1.0 }))
    }

    fn new(chains: Chains, draws: Vec<Vec<Model>>, arrival_probability: f64) -> Self {
        let capacity = min_capacity(draws.iter().flatten());
        let mut statistics = Self { chains, draws, arrival_probability, capacity };
        if !statistics.is_plain() {
            let is_certain = |draws: &&mut Vec<Model>| draws.iter().all(|draw| *draw == draws[0]);
            statistics.draws.iter_mut().filter(is_certain).for_each(|draws| draws.truncate(1));
        }
        statistics
    }

    /// Whether it has no chain and no extension. Stored experiments then pin its
    /// draws, its grid and its tolerance.
    pub(super) fn is_plain(&self) -> bool {
        self.chains.states() == 1 && self.all_draws().all(|draw| draw.is_plain())
    }

    pub(super) fn all_draws(&self) -> impl Iterator<Item = &Model> + Clone {
        self.draws.iter().flatten()
    }

    pub(super) fn slots(&self) -> usize {
        self.draws[0][0].len()
    }

    pub(super) fn radio(&self) -> &Radio {
        self.draws[0][0].radio()
    }

    /// The most that any draw can hold before each slot's arrival, and after the last slot.
    pub(super) fn tops(&self) -> Vec<f64> {
        let mut tops = vec![Grid::MIN_TOP; self.slots() + 1];
        for draw in self.all_draws() {
            let mut battery = MaxBattery::new(draw);
            tops[0] = tops[0].max(battery.get());
            for (slot, top) in draw.slots().zip(&mut tops[1..]) {
                battery.add(slot.arrival);
                *top = top.max(battery.add(slot.income));
                battery.leak();
            }
        }
        tops
    }
}

fn check_size(slots: usize, states: usize) -> Result<(), SolveError> {
    let refuse = |cause| Err(SolveError::Unsupported(format!("`online-optimal` takes {cause}")));
    if slots > MAX_SLOTS {
        refuse(format!("at most {MAX_SLOTS} slots, not {slots}"))
    } else if slots.saturating_mul(states) > MAX_STAGES {
        refuse(format!(
            "at most {MAX_STAGES} for the slots times the joint states of the `markov` links, \
             arrivals and weights, not {slots} × {states}"
        ))
    } else {
        Ok(())
    }
}
