//! The solver's options, each described once for flags, experiments, Python and the manual.

use hotx_gbd::Cuts;
use hotx_master::Master;
use hotx_primal::Primal;
use hotx_problem::Absent::{self, Is, Means};
use hotx_problem::{Description, Dimension, Limits, Shape, SolveError, UnknownName, ValueRef};
use strum::VariantNames;

use crate::{Method, OptionValues, Options};

pub(crate) const GAP: f64 = 1e-6;
pub(crate) const TIME_LIMIT: f64 = 60.0;
pub(crate) const SEED: u64 = 1;

const FINITE: Limits = Limits::between(0.0, f64::MAX);

/// One of the solver's options.
#[derive(Debug)]
pub struct SolverOption {
    /// Its name, help line, unit, limits and default.
    pub description: Description,
    /// How it enters the options.
    pub set: Setter,
    /// Its number in the options, if it has one that a new solver must check.
    get: fn(&OptionValues) -> Option<f64>,
}

/// The method of [`Options`] that sets an option, by the kind of value that it takes.
#[derive(Clone, Copy, Debug)]
pub enum Setter {
    /// One of the names in its description.
    Name(fn(Options, &str) -> Result<Options, UnknownName>),
    /// A number in the base unit.
    Number(fn(Options, f64) -> Options),
    /// A whole number.
    Whole(fn(Options, u64) -> Options),
}

/// Every option.
pub const OPTIONS: &[SolverOption] = &[
    choice(("method", "The solution method"), Method::VARIANTS, "auto", |options, name| {
        Ok(options.method(name.parse()?))
    }),
    choice(
        ("primal", "The primal solver of generalized Benders decomposition (GBD)"),
        Primal::VARIANTS,
        "water-filling",
        |options, name| Ok(options.primal(name.parse()?)),
    ),
    choice(
        ("master", "The master solver of GBD"),
        Master::VARIANTS,
        "branch-and-bound",
        |options, name| Ok(options.master(name.parse()?)),
    ),
    choice(
        ("cuts", "The Benders cuts; `paper` means the big-M cuts of the paper (equation 9b)"),
        Cuts::VARIANTS,
        "strong",
        |options, name| Ok(options.cuts(name.parse()?)),
    ),
    option(
        ("gap", "The relative gap to prove, (upper_bound - rate) / rate"),
        (Dimension::Number, FINITE, Is(ValueRef::Number(GAP))),
        Setter::Number(Options::gap),
        |options| Some(options.gap),
    ),
    option(
        ("epsilon", "The paper's ε: an absolute gap in bit/s/Hz that GBD proves in place of `gap`"),
        (Dimension::Number, FINITE, Means("none")),
        Setter::Number(Options::epsilon),
        |options| options.epsilon,
    ),
    option(
        ("time_limit", "The time for each instance, after which the best schedule so far is given"),
        (Dimension::Time, Limits::between(0.0, f64::INFINITY), Is(ValueRef::Number(TIME_LIMIT))),
        Setter::Number(Options::time_limit),
        |options| Some(options.time_limit),
    ),
    option(
        ("iteration_limit", "The most iterations of GBD"),
        (Dimension::Number, Limits::between(1.0, f64::MAX), Means("none")),
        Setter::Whole(|options, limit| options.iteration_limit(limit as usize)),
        |options| options.iteration_limit.map(|limit| limit as f64),
    ),
    option(
        (
            "seed",
            "The seed of the policy `random`, and of the first schedule with the paper's cuts",
        ),
        (Dimension::Number, FINITE, Is(ValueRef::Whole(SEED as usize))),
        Setter::Whole(Options::seed),
        |_| None,
    ),
    THREADS,
];

/// It is checked where the threads are started.
pub(crate) const THREADS: SolverOption = option(
    ("threads", "The number of threads"),
    (Dimension::Number, Limits::between(1.0, 1024.0), Means("one per core")),
    Setter::Whole(|options, threads| options.threads(threads as usize)),
    |_| None,
);

const fn option(
    (name, help): (&'static str, &'static str),
    (dimension, limits, absent): (Dimension, Limits, Absent),
    set: Setter,
    get: fn(&OptionValues) -> Option<f64>,
) -> SolverOption {
    let shape = if matches!(set, Setter::Whole(_)) { Shape::Whole } else { Shape::Number };
    SolverOption {
        description: Description { name, help, shape, dimension, limits, absent },
        set,
        get,
    }
}

const fn choice(
    words: (&'static str, &'static str),
    names: &'static [&'static str],
    default: &'static str,
    set: fn(Options, &str) -> Result<Options, UnknownName>,
) -> SolverOption {
    let values = (Dimension::Number, FINITE, Is(ValueRef::Name(default)));
    let mut choice = option(words, values, Setter::Name(set), |_| None);
    choice.description.shape = Shape::Name(names);
    choice
}

impl SolverOption {
    /// The option of this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        OPTIONS.iter().find(|option| option.description.name == name)
    }

    /// Refuses a number outside the option's limits.
    pub(crate) fn check(&self, number: f64) -> Result<(), SolveError> {
        let Description { name, .. } = self.description;
        let refuse = |cause| SolveError::Unsupported(format!("`{name}` {cause}"));
        self.description.check(number).map_err(refuse)
    }
}

/// Holds each option to its limits.
pub(crate) fn check(options: &OptionValues) -> Result<(), SolveError> {
    OPTIONS.iter().try_for_each(|option| (option.get)(options).map_or(Ok(()), |n| option.check(n)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_that_is_described_is_taken() {
        for option in OPTIONS {
            if let (Setter::Name(set), Shape::Name(names)) = (option.set, option.description.shape)
            {
                assert!(names.iter().all(|name| set(Options::new(), name).is_ok()));
                assert!(names.contains(&&*option.description.default_text().unwrap()));
                assert!(set(Options::new(), "best").is_err());
            }
        }
    }

    #[test]
    fn a_number_outside_its_limits_is_refused_by_name() {
        let refused = |options: Options| check(OptionValues::of(&options)).unwrap_err().to_string();
        assert_eq!(refused(Options::new().gap(-1.0)), "`gap` is -1.0; it must be at least 0");
        assert!(refused(Options::new().epsilon(f64::INFINITY)).starts_with("`epsilon` is inf"));
        assert!(refused(Options::new().time_limit(f64::NAN)).starts_with("`time_limit` is NaN"));
        assert!(refused(Options::new().iteration_limit(0)).ends_with("at least 1"));
        assert_eq!(
            check(OptionValues::of(&Options::new().time_limit(f64::INFINITY).gap(0.0))),
            Ok(())
        );
    }
}
