//! The built-in methods by name, and how each policy is made ready to play.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use hotx_channel::InstanceDistribution;
use hotx_problem::SolveError;
use hotx_solve::Method;

use crate::{Player, Setup};

/// Every built-in policy.
pub const POLICIES: &[PolicyDescription] = &[
    crate::greedy::DESCRIPTION,
    crate::random::DESCRIPTION,
    crate::threshold::DESCRIPTION,
    crate::fixed_fraction::DESCRIPTION,
    crate::online_optimal::DESCRIPTION,
    crate::lookahead::DESCRIPTION,
];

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
    /// What a reader of its results must know, given the law and whether a trace stands in for it.
    pub note: fn(&InstanceDistribution, bool) -> Option<String>,
    pub(crate) start: Start,
}

/// How a policy becomes ready to play.
#[derive(Clone, Copy)]
pub(crate) enum Start {
    /// It needs nothing.
    Ready(&'static dyn Player),
    /// It is fitted to each point of an experiment.
    Fitted(fn(&Setup) -> Result<Arc<dyn Player>, SolveError>),
}

impl PolicyDescription {
    /// A policy with no parameters, grid or notes.
    pub(crate) const fn new(name: &'static str, rule: &'static str, start: Start) -> Self {
        Self { name, rule, parameters: &[], is_discretised: false, note: |_, _| None, start }
    }

    /// The policy for one point of an experiment.
    pub fn fit(&self, setup: &Setup) -> Result<Arc<dyn Player>, SolveError> {
        match self.start {
            Start::Ready(player) => Ok(Arc::new(crate::player::Shared(player))),
            Start::Fitted(fit) => fit(setup),
        }
    }

    /// The policy outside an experiment, or else how to get it.
    fn untrained(&self) -> Result<&'static dyn Player, SolveError> {
        let need = match (self.start, self.parameters) {
            (Start::Ready(player), _) => return Ok(player),
            (Start::Fitted(_), []) => "training draws".into(),
            (Start::Fitted(_), [first, ..]) => format!("the parameter `{first}`"),
        };
        Err(SolveError::Unsupported(format!(
            "`{}` needs {need}, so it runs only in an experiment: list it under `methods`, with \
             your own gains under [trace], and use `hotx run`. `hotx example policies` prints one",
            self.name
        )))
    }
}

/// An offline method or an online policy.
#[derive(Clone, Copy)]
pub enum BuiltIn {
    /// One of the solver's methods.
    Offline(Method),
    /// One of [`POLICIES`].
    Online(&'static PolicyDescription),
}

impl BuiltIn {
    /// The best causal policy.
    pub const ONLINE_OPTIMAL: Self = Self::Online(&crate::online_optimal::DESCRIPTION);

    /// The offline methods, and then the policies.
    pub fn all() -> impl Iterator<Item = Self> {
        Method::ALL.iter().copied().map(Self::Offline).chain(POLICIES.iter().map(Self::Online))
    }

    /// Its name on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        match self {
            Self::Offline(method) => method.name(),
            Self::Online(policy) => policy.name,
        }
    }

    /// What plays it outside an experiment: `None` for an offline method, and an error that says
    /// how to run a policy that needs one.
    pub fn player(self) -> Result<Option<&'static dyn Player>, SolveError> {
        match self {
            Self::Offline(_) => Ok(None),
            Self::Online(policy) => policy.untrained().map(Some),
        }
    }

    /// Whether it finds the offline optimum.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Offline(method) if !matches!(method, Method::Myopic | Method::TimeSharing))
    }
}

impl fmt::Debug for BuiltIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for BuiltIn {
    type Err = String;

    /// Letter case is free, and a space or `_` may stand for `-`.
    fn from_str(name: &str) -> Result<Self, String> {
        let name = name.trim().to_lowercase().replace([' ', '_'], "-");
        Self::all().find(|method| method.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::all().map(Self::name).collect();
            format!("unknown method `{name}`; choose from {}", names.join(", "))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn untrained(name: &str) -> Result<(), String> {
        name.parse::<BuiltIn>()?.player().map(drop).map_err(|error| error.to_string())
    }

    #[test]
    fn no_two_methods_share_a_name() {
        let names: std::collections::BTreeSet<_> = BuiltIn::all().map(BuiltIn::name).collect();
        assert_eq!(names.len(), BuiltIn::all().count());
    }

    #[test]
    fn a_policy_that_needs_an_experiment_says_what_for() {
        assert_eq!(untrained("Greedy"), Ok(()));
        assert!(untrained("online_optimal").unwrap_err().contains("needs training draws"));
        assert!(untrained("lookahead").unwrap_err().contains("`lookahead_slots`"));
    }
}
