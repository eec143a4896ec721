//! What the induction knows of the draws.

use hotx_problem::prelude::*;
use hotx_problem::{Instance, Radio, Slots, SolveError};

use super::chains::Chains;
use crate::Setup;
use crate::training::{horizon, least_capacity};
use crate::value::Grid;

/// The table takes about 9 kB a slot.
const MOST_SLOTS: usize = 20_000;
/// The most slots times joint states. Even the coarsest table then takes 400 MB.
const MOST_STAGES: usize = 250_000;
/// Long horizons take 100 draws in each state, or as many as make this many slots in all.
const MOST_TRAINING_SLOTS: usize = 100 * MOST_SLOTS;

/// The chains and the chance of an arrival are exact. The rest of a slot's law is a sample.
#[derive(Debug)]
pub(super) struct Model {
    pub(super) chains: Chains,
    /// For each joint state, equally likely draws that stay in it and get every arrival.
    pub(super) draws: Vec<Vec<Slots>>,
    pub(super) arrival_probability: f64,
    pub(super) capacity: f64,
}

impl Model {
    pub(super) fn of_instances(training: &[Instance]) -> Result<Self, SolveError> {
        check_size(horizon(training)?, 1)?;
        let draws = training.iter().map(|instance| instance.slots().clone()).collect();
        Ok(Self::new(Chains::default(), vec![draws], 1.0))
    }

    pub(super) fn of_setup(setup: &Setup) -> Result<Self, SolveError> {
        let (law, chains) = (setup.law, Chains::of(setup.law));
        let states = chains.states();
        check_size(law.slots, states)?;
        let count = setup.draws(states, (MOST_TRAINING_SLOTS / (law.slots * states)).min(100));
        let in_state = |state: usize| {
            let mut held = chains.held(law, state);
            held.arrival_probability = 1.0;
            let draw = |number| Ok((setup.draw)(&held, number as u64)?.slots().clone());
            (state * count..(state + 1) * count).map(draw).collect()
        };
        let draws = (0..states).map(in_state).collect::<Result<_, SolveError>>()?;
        Ok(Self::new(chains, draws, law.arrival_probability))
    }

    fn new(chains: Chains, draws: Vec<Vec<Slots>>, arrival_probability: f64) -> Self {
        let capacity = least_capacity(draws.iter().flatten());
        let mut model = Self { chains, draws, arrival_probability, capacity };
        if !model.is_the_papers() {
            let is_certain = |draws: &&mut Vec<Slots>| draws.iter().all(|draw| *draw == draws[0]);
            model.draws.iter_mut().filter(is_certain).for_each(|draws| draws.truncate(1));
        }
        model
    }

    /// Whether it has no chain and no key of the wider model. Stored experiments then pin its
    /// draws, its grid and its tolerance.
    pub(super) fn is_the_papers(&self) -> bool {
        self.chains.states() == 1 && self.all_draws().all(|draw| draw.is_plain())
    }

    pub(super) fn all_draws(&self) -> impl Iterator<Item = &Slots> + Clone {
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
        let mut tops = vec![Grid::LEAST_TOP; self.slots() + 1];
        for draw in self.all_draws() {
            let mut most = draw.initial_battery();
            tops[0] = tops[0].max(most);
            for (index, top) in tops[1..].iter_mut().enumerate() {
                most = (most + draw.arrival(index) + draw[index].income).min(draw.capacity());
                *top = top.max(most);
            }
        }
        tops
    }
}

fn check_size(slots: usize, states: usize) -> Result<(), SolveError> {
    let refuse = |cause| Err(SolveError::Unsupported(format!("`online-optimal` takes {cause}")));
    if slots > MOST_SLOTS {
        refuse(format!("at most {MOST_SLOTS} slots, not {slots}"))
    } else if slots.saturating_mul(states) > MOST_STAGES {
        refuse(format!(
            "at most {MOST_STAGES} for the slots times the joint states of the `markov` links, \
             not {slots} × {states}"
        ))
    } else {
        Ok(())
    }
}
