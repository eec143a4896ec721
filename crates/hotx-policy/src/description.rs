//! What is said once about a built-in policy, and how it is made ready to play.

use std::sync::Arc;

use hotx_channel::InstanceDistribution;
use hotx_problem::SolveError;

use crate::{Player, Setup};

/// All that experiments, the command and the manual need to know of a policy.
#[derive(Clone, Copy)]
pub struct PolicyDescription {
    /// Its name as a method.
    pub name: &'static str,
    /// What it does, in the manual's words.
    pub rule: &'static str,
    /// The parameters of an experiment that it alone reads. It cannot do without the first.
    pub parameters: &'static [&'static str],
    /// Whether its results have a `discretisation_error`.
    pub is_discretised: bool,
    /// What a reader of its results must know, given the distribution and whether a trace stands in
    /// for it.
    pub note: fn(&InstanceDistribution, bool) -> Option<String>,
    pub(crate) start: Preparation,
}

/// How a policy becomes ready to play.
#[derive(Clone, Copy)]
pub(crate) enum Preparation {
    /// It needs nothing.
    Ready(&'static dyn Player),
    /// It is fitted to each point of an experiment.
    Fitted(fn(&Setup) -> Result<Arc<dyn Player>, SolveError>),
}

impl PolicyDescription {
    /// A policy with no parameters, grid or notes.
    pub(crate) const fn new(name: &'static str, rule: &'static str, start: Preparation) -> Self {
        Self { name, rule, parameters: &[], is_discretised: false, note: |_, _| None, start }
    }

    /// The policy for one point of an experiment.
    pub fn fit(&self, setup: &Setup) -> Result<Arc<dyn Player>, SolveError> {
        match self.start {
            Preparation::Ready(player) => Ok(Arc::new(crate::player::Shared(player))),
            Preparation::Fitted(fit) => fit(setup),
        }
    }

    /// The policy outside an experiment, or else how to get it.
    pub(crate) fn untrained(&self) -> Result<&'static dyn Player, SolveError> {
        let need = match (self.start, self.parameters) {
            (Preparation::Ready(player), _) => return Ok(player),
            (Preparation::Fitted(_), []) => "training draws".into(),
            (Preparation::Fitted(_), [first, ..]) => format!("the parameter `{first}`"),
        };
        Err(SolveError::Unsupported(format!(
            "`{}` needs {need}, so it runs only in an experiment: list it under `methods`, with \
             your own gains under [trace], and use `hotx run`. `hotx example policies` prints one",
            self.name
        )))
    }
}
