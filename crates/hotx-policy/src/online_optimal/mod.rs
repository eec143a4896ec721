//! The best causal policy, by backward induction over the battery and the channels' states.

mod chains;
mod fitted;
mod induction;
mod memory;
mod quantised;
mod resolution;
mod signatures;
mod statistics;
mod table;

use std::sync::Arc;

use hotx_channel::InstanceDistribution;
use hotx_problem::{Extension, Instance, Interrupt, Key, Radio, Solution, SolveError};

use crate::description::Preparation;
use crate::value::ValueFunction;
use crate::{Action, Observation, Player, Policy, PolicyDescription, Setup, Trial, simulate};
use chains::Chains;
use induction::induct;
use resolution::Resolution;
use statistics::Statistics;

pub use fitted::FittedOptimum;
pub use table::PolicyTable;

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription {
    is_discretised: true,
    note: memory::note,
    ..PolicyDescription::new(
        "online-optimal",
        "The best causal policy, by backward induction over the battery and the states of Markov \
         chains. It knows the distribution of the draws, and M",
        Preparation::Fitted(|setup| Ok(Arc::new(MarkovPlayer::fit(setup)?))),
    )
};

/// The best causal policy when slots are independent, their statistics are known, and so is when
/// the primary stops. On other channels it is a valid policy, but not the best. Clones are cheap.
///
/// An experiment's `online-optimal` also follows Markov chains, and quantises correlated fading.
#[derive(Clone, Debug)]
pub struct OnlineOptimal {
    /// The value of the battery with no slot left in each state, then with one slot left, and so
    /// on.
    values: Arc<[ValueFunction]>,
    states: usize,
    radio: Arc<Radio>,
    expected_rate: f64,
    discretisation_error: f64,
}

impl OnlineOptimal {
    /// Fits the policy to `training`: draws of the channel statistics, of one length. Slot i of the
    /// draws is taken as the distribution of slot i, so give a thousand or more. It refuses
    /// `final_energy`, the limits on means and a queue.
    pub fn fit(training: &[Instance]) -> Result<Self, SolveError> {
        Self::solve(&Statistics::of_instances(training)?, &Interrupt::new())
    }

    fn solve(statistics: &Statistics, interrupt: &Interrupt) -> Result<Self, SolveError> {
        check_keys(statistics)?;
        let Resolution { fine, coarse } = Resolution::of(statistics);
        let mut values = Vec::new();
        let expected_rate = induct(statistics, fine, interrupt, |layer| values.extend(layer))?;
        let rough = coarse.map(|coarse| induct(statistics, coarse, interrupt, drop)).transpose()?;
        Ok(Self {
            values: values.into(),
            states: statistics.chains.states(),
            radio: Arc::new(statistics.radio().clone()),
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

    /// The value after a slot in `state`, with this many slots left before it.
    #[inline(always)]
    fn after(&self, state: usize, slots_left: usize) -> &ValueFunction {
        // Further from the end than it was fitted for, it acts as at its start.
        let layer = ((slots_left - 1) * self.states).min(self.values.len() - self.states);
        &self.values[layer + state]
    }

    #[inline(always)]
    fn decide_in(&self, state: usize, now: &Observation) -> Action {
        self.after(state, now.slots_left).decide(&now.rules(&self.radio), now.battery)
    }

    /// Plays `instance`, whose slots are in the joint states `state_at` of `chains`.
    fn play(
        &self,
        instance: &Instance,
        chains: &Chains,
        state_at: impl Fn(usize) -> usize,
    ) -> Solution {
        let (slots, is_quantised) = (instance.slots().len(), chains.quantised_states() > 1);
        simulate(instance, &mut |now: &Observation| {
            let slot = slots - now.slots_left;
            if !is_quantised {
                return self.decide_in(state_at(slot), now);
            }
            // A slow gain keeps its place within its range, so the value is interpolated to there.
            let (state, neighbours) = chains.locate(state_at(slot), instance, slot);
            let after = |state| self.after(state, now.slots_left);
            let others = neighbours.into_iter().map(|(other, share)| (after(other), share));
            after(state).towards(others).decide(&now.rules(&self.radio), now.battery)
        })
    }
}

/// Each needs a state besides the battery, or knowledge of the future.
const UNCOVERED_KEYS: [Key; 4] =
    [Key::FinalEnergy, Key::MeanPowerLimit, Key::MeanInterferenceLimit, Key::DataArrival];

/// Refuses what the induction does not cover.
fn check_keys(statistics: &Statistics) -> Result<(), SolveError> {
    let (draws, retention) = (|| statistics.all_draws(), statistics.draws[0][0].retention());
    let is_used = |&key: &Key| {
        Extension::of(key).is_some_and(|extension| draws().any(|draw| draw.has(extension)))
    };
    let cause = if let Some(key) = UNCOVERED_KEYS.into_iter().find(is_used) {
        format!("does not cover the key `{key}`; `threshold` does")
    } else if draws().any(|draw| draw.retention() != retention) {
        "is fitted to instances with the same `battery_leakage`".into()
    } else {
        return Ok(());
    };
    Err(SolveError::Unsupported(format!("`online-optimal` {cause}")))
}

impl Policy for OnlineOptimal {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        self.decide_in(0, now)
    }
}

/// Plays the policy, and tells it the chains' present state in each slot.
struct MarkovPlayer {
    policy: OnlineOptimal,
    distribution: InstanceDistribution,
    chains: Chains,
}

impl MarkovPlayer {
    fn fit(setup: &Setup) -> Result<Self, SolveError> {
        let statistics = Statistics::of_setup(setup)?;
        let policy = OnlineOptimal::solve(&statistics, setup.interrupt)?;
        Ok(Self { policy, distribution: setup.distribution.clone(), chains: statistics.chains })
    }
}

impl Player for MarkovPlayer {
    fn play(&self, trial: &Trial) -> Result<Solution, SolveError> {
        let states = self.chains.states_of_draw(&self.distribution, trial.seed, trial.draw);
        let state_at = |slot| states.get(slot).copied().unwrap_or(0);
        Ok(self.policy.play(trial.instance, &self.chains, state_at))
    }

    fn discretisation_error(&self) -> Option<f64> {
        Some(self.policy.discretisation_error)
    }
}
