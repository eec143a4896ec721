//! The built-in methods by name.

use std::fmt;
use std::str::FromStr;

use hotx_problem::SolveError;
use hotx_solve::Method;

use crate::{Player, PolicyDescription};

/// Every built-in policy.
pub const POLICIES: &[PolicyDescription] = &[
    crate::greedy::DESCRIPTION,
    crate::random::DESCRIPTION,
    crate::threshold::DESCRIPTION,
    crate::fixed_fraction::DESCRIPTION,
    crate::online_optimal::DESCRIPTION,
    crate::lookahead::DESCRIPTION,
];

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
