//! The policy with all that is known of it, for a user to study and to play on any instance.

use hotx_channel::InstanceDistribution;
use hotx_problem::{Instance, Interrupt, Key, Radio, Solution, SolveError};

use super::resolution::Resolution;
use super::signatures::Signatures;
use super::statistics::Statistics;
use super::{DESCRIPTION, OnlineOptimal, PolicyTable};
use crate::Setup;
use crate::environment::{Decision, SlotState};

/// What an experiment's `online-optimal` is at one point.
#[derive(Debug)]
pub struct FittedOptimum {
    policy: OnlineOptimal,
    statistics: Statistics,
    signatures: Signatures,
    note: Option<String>,
    slot_duration: f64,
}

impl FittedOptimum {
    /// Fits it as an experiment with this distribution and seed does.
    pub fn fit(
        distribution: &InstanceDistribution,
        seed: u64,
        interrupt: &Interrupt,
    ) -> Result<Self, SolveError> {
        let draw = &|distribution: &InstanceDistribution, number: u64| {
            let drawn = distribution.draw(seed, Setup::FIRST_DRAW + number);
            drawn.map_err(|cause| SolveError::Unsupported(format!("in a drawn instance, {cause}")))
        };
        let setup =
            Setup { distribution, draw, lookahead_slots: 0, forecast_error: 0.0, interrupt };
        let statistics = Statistics::of_setup(&setup)?;
        Ok(Self {
            policy: OnlineOptimal::solve(&statistics, interrupt)?,
            signatures: Signatures::of(&setup, &statistics.chains)?,
            note: (DESCRIPTION.note)(distribution, false),
            slot_duration: draw(distribution, 0)?.slot_duration(),
            statistics,
        })
    }

    /// The policy in the first state, which has the expected rate of all.
    pub fn policy(&self) -> &OnlineOptimal {
        &self.policy
    }

    /// Why it is not the online optimum, if it is not.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// Whether its expected rate is the online optimum's, with no error from a sample or a grid.
    pub fn is_exact(&self) -> bool {
        let is_certain = |draws: &Vec<_>| draws.iter().all(|draw| *draw == draws[0]);
        self.note.is_none()
            && self.statistics.draws.iter().all(is_certain)
            && Resolution::of(&self.statistics).coarse.is_none()
    }

    /// The probability of each state in any one slot.
    pub fn probabilities(&self) -> Vec<f64> {
        (0..self.policy.states).map(|state| self.statistics.chains.probability(state)).collect()
    }

    /// Each key that differs between the states, with its mean in each.
    pub fn state_means(&self) -> impl Iterator<Item = (Key, Vec<f64>)> {
        self.signatures.means()
    }

    /// The radio that it is fitted to.
    pub fn radio(&self) -> &Radio {
        &self.policy.radio
    }

    /// What it does in `state`, with at least one slot left; `None` if there is no such state.
    pub fn decide(&self, state: usize, slots_left: usize, now: &SlotState) -> Option<Decision> {
        (state < self.policy.states && slots_left > 0).then(|| {
            let action = self.policy.after(state, slots_left).decide(&now.slot, now.battery);
            let (fraction, power) = action.fraction_and_power();
            Decision { harvest_fraction: if power > 0.0 { fraction } else { 1.0 }, power }
        })
    }

    /// Plays `instance`, and takes each slot's state from that slot's own values.
    pub fn play(&self, instance: &Instance) -> Solution {
        let state_at = |slot| self.signatures.state(instance, slot);
        self.policy.play(instance, &self.statistics.chains, state_at)
    }

    /// Its values and actions. Once `interrupt` is set, the table is left unfinished.
    pub fn table(&self, interrupt: &Interrupt) -> PolicyTable {
        PolicyTable::of(&self.policy, &self.statistics, self.slot_duration, interrupt)
    }
}
