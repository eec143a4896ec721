//! The best causal policy, by backward induction over the battery and the channels' states.

mod chains;
mod induction;
mod memory;
mod model;
mod resolution;

use std::sync::Arc;

use hotx_channel::InstanceDistribution;
use hotx_problem::{Instance, Interrupt, Radio, Solution, SolveError};

use crate::catalog::Start;
use crate::value::Value;
use crate::{Action, Episode, Observation, Player, Policy, PolicyDescription, Setup, simulate};
use chains::Chains;
use induction::induct;
use model::Model;
use resolution::Resolution;

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription {
    is_discretised: true,
    note: memory::note,
    ..PolicyDescription::new(
        "online-optimal",
        "The best causal policy, by backward induction over the battery and the states of Markov \
         links. It knows the law of the draws, and M",
        Start::Fitted(|setup| Ok(Arc::new(StateWatcher::fit(setup)?))),
    )
};

/// The best causal policy when slots are independent, their statistics are known, and so is when
/// the primary stops. On other channels it is a sound policy, but not the best. Clones are cheap.
///
/// An experiment's `online-optimal` also follows the states of Markov links.
#[derive(Clone, Debug)]
pub struct OnlineOptimal {
    /// The value of the battery with no slot left in each state, then with one slot left, and so on.
    values: Arc<[Value]>,
    states: usize,
    radio: Arc<Radio>,
    expected_rate: f64,
    discretisation_error: f64,
}

impl OnlineOptimal {
    /// Fits the policy to `training`: draws of the channel model, of one length. Slot i of the
    /// draws is taken as the law of slot i, so give a thousand or more.
    pub fn fit(training: &[Instance]) -> Result<Self, SolveError> {
        Self::solve(&Model::of_instances(training)?, &Interrupt::new())
    }

    fn solve(model: &Model, interrupt: &Interrupt) -> Result<Self, SolveError> {
        let Resolution { fine, coarse } = Resolution::of(model);
        let mut values = Vec::new();
        let expected_rate = induct(model, fine, interrupt, |layer| values.extend(layer))?;
        let rough = coarse.map(|coarse| induct(model, coarse, interrupt, drop)).transpose()?;
        Ok(Self {
            values: values.into(),
            states: model.chains.states(),
            radio: Arc::new(model.radio().clone()),
            expected_rate,
            discretisation_error: rough.map_or(0.0, |rough| (expected_rate - rough).abs()),
        })
    }

    /// The mean rate that the induction predicts. It carries the training draws' sampling error.
    pub fn expected_rate(&self) -> f64 {
        self.expected_rate
    }

    /// How far [`expected_rate`](Self::expected_rate) moves on a grid of half as many battery
    /// levels, in bit/s/Hz: an estimate of the grid's error, on the high side. It is 0 where the
    /// grid holds every level that the battery can have.
    pub fn discretisation_error(&self) -> f64 {
        self.discretisation_error
    }

    #[inline(always)]
    fn decide_in(&self, state: usize, now: &Observation) -> Action {
        // Further from the end than it was fitted for, it acts as at its start.
        let layer = ((now.slots_left - 1) * self.states).min(self.values.len() - self.states);
        self.values[layer + state].decide(&self.radio, now)
    }
}

impl Policy for OnlineOptimal {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        self.decide_in(0, now)
    }
}

/// Plays the policy, and tells it the chains' present state in each slot.
struct StateWatcher {
    policy: OnlineOptimal,
    law: InstanceDistribution,
    chains: Chains,
}

impl StateWatcher {
    fn fit(setup: &Setup) -> Result<Self, SolveError> {
        let model = Model::of_setup(setup)?;
        let policy = OnlineOptimal::solve(&model, setup.interrupt)?;
        Ok(Self { policy, law: setup.law.clone(), chains: model.chains })
    }
}

impl Player for StateWatcher {
    fn play(&self, episode: &Episode) -> Result<Solution, SolveError> {
        let mut states = self.chains.walk(&self.law, episode.seed, episode.draw).into_iter();
        let mut decide = |now: &Observation| self.policy.decide_in(states.next().unwrap_or(0), now);
        Ok(simulate(episode.instance, &mut decide))
    }

    fn discretisation_error(&self) -> Option<f64> {
        Some(self.policy.discretisation_error)
    }
}
