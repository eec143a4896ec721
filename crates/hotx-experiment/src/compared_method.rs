//! The methods that an experiment compares: built-in ones, and the user's policies.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use hotx_files::{FileError, input_error};
use hotx_policy::{BatchPlayer, BuiltIn, Player, PolicyDescription};
use hotx_solve::Method;

use crate::Document;
use crate::solver::SolverSettings;

const MAX_CHARACTERS: usize = 100;

/// One method of an experiment.
#[derive(Clone, Debug)]
pub(crate) enum ComparedMethod {
    BuiltIn(BuiltIn),
    User(UserPolicy),
}

/// A user's policy, and its name in the results.
#[derive(Clone)]
pub struct UserPolicy {
    name: &'static str,
    pub(crate) player: UserPlayer,
}

/// How a user's policy plays.
#[derive(Clone)]
pub enum UserPlayer {
    /// An episode at a time, on the workers.
    Single(Arc<dyn Player>),
    /// Many episodes at a time, in order, on the thread that runs the experiment.
    Batched(Arc<dyn BatchPlayer>),
}

impl UserPolicy {
    /// Refuses a name that is blank, too long or a built-in method's.
    pub fn new(name: &str, player: UserPlayer) -> Result<Self, FileError> {
        if name.trim().is_empty() || name.chars().count() > MAX_CHARACTERS {
            return Err(input_error(format!(
                "a policy's name must have from 1 to {MAX_CHARACTERS} characters"
            )));
        }
        if name.parse::<BuiltIn>().is_ok() {
            return Err(input_error(format!(
                "`{name}` is a built-in method; give your policy another name"
            )));
        }
        Ok(Self { name: interned(name), player })
    }
}

impl fmt::Debug for UserPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// A row's method is a `&'static str`, so each distinct name is leaked once.
fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names.get(name).copied().unwrap_or_else(|| String::from(name).leak());
    names.insert(kept);
    kept
}

impl ComparedMethod {
    pub(crate) const AUTO: Self = Self::BuiltIn(BuiltIn::Offline(Method::Auto));
    pub(crate) const ONLINE_OPTIMAL: Self = Self::BuiltIn(BuiltIn::ONLINE_OPTIMAL);

    /// Those under `methods`, and then the policies of `own` that it does not name.
    pub(crate) fn read(document: &Document, own: &[UserPolicy]) -> Result<Vec<Self>, FileError> {
        let parse = |name: &str| match own.iter().find(|policy| policy.name == name) {
            Some(policy) => Ok(Self::User(policy.clone())),
            None => name.parse().map(Self::BuiltIn),
        };
        let mut methods = names(document, "methods", Self::AUTO, parse)?;
        for policy in own.iter().cloned().map(Self::User) {
            if !methods.contains(&policy) {
                methods.push(policy);
            }
        }
        Ok(methods)
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::BuiltIn(method) => method.name(),
            Self::User(policy) => policy.name,
        }
    }

    pub(crate) fn is_user_policy(&self) -> bool {
        matches!(self, Self::User(_))
    }

    /// Whether it finds the offline optimum.
    pub(crate) fn is_exact(&self) -> bool {
        matches!(self, Self::BuiltIn(method) if method.is_exact())
    }

    pub(crate) fn is_gbd(&self, solver: &SolverSettings) -> bool {
        matches!(self, Self::BuiltIn(BuiltIn::Offline(method)) if solver.selects_gbd(*method))
    }

    /// Its description, if it is a built-in policy.
    pub(crate) fn description(&self) -> Option<&'static PolicyDescription> {
        if let Self::BuiltIn(BuiltIn::Online(policy)) = self { Some(policy) } else { None }
    }
}

impl PartialEq for ComparedMethod {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

/// What the names in the list `key` stand for, or else `default`.
pub(crate) fn names<T: PartialEq, E: fmt::Display>(
    document: &Document,
    key: &str,
    default: T,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<Vec<T>, FileError> {
    let mut named = Vec::new();
    for name in document.list(&[key])? {
        let parsed = parse(&name.to_string()).map_err(|cause| document.about(&[key], cause))?;
        if named.contains(&parsed) {
            return Err(document.about(&[key], format!("`{name}` is listed twice")));
        }
        named.push(parsed);
    }
    Ok(if named.is_empty() { vec![default] } else { named })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn own(name: &str) -> Result<UserPolicy, FileError> {
        UserPolicy::new(name, UserPlayer::Single(Arc::new(hotx_policy::Greedy)))
    }

    #[test]
    fn own_policies_come_where_they_are_named_and_else_last() {
        let document = Document::parse("methods = ['B', 'greedy']").unwrap();
        let methods = ComparedMethod::read(&document, &["a", "B"].map(|name| own(name).unwrap()));
        let names: Vec<_> = methods.unwrap().iter().map(ComparedMethod::name).collect();
        assert_eq!(names, ["B", "greedy", "a"]);
    }

    #[test]
    fn a_name_must_tell_the_policy_from_the_built_in_ones() {
        assert!([" ", "Online_Optimal", &"x".repeat(101)].iter().all(|name| own(name).is_err()));
    }

    #[test]
    fn a_name_is_kept_once() {
        assert!(std::ptr::eq(interned("mine"), interned(&String::from("mine"))));
    }
}
