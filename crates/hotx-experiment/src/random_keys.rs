//! The parameters that draw a key such as `energy_arrival`, and what they must satisfy.

use hotx_channel::{Chain, Process, ProcessKind, RANDOM_KEYS};
use hotx_problem::Absent::Is;
use hotx_problem::Dimension::Number;
use hotx_problem::{Key, Limits, Shape, ValueRef};
use strum::VariantNames;

use crate::Scenario;
use crate::parameters::{NEEDED, Parameter, number, parse_levels, parse_name, parse_rows, text};
use crate::scenario::{ParameterError, needs};

/// The earlier name of `energy_arrival_probability`. It needs no `energy_arrival_distribution`.
pub(crate) const ARRIVAL_PROBABILITY: &str = "arrival_probability";

/// The parameters of one key.
macro_rules! parameters {
    ($key:expr, $name:literal) => {
        [
            text(
                (
                    concat!($name, "_distribution"),
                    concat!("The distribution of each slot's `", $name, "`"),
                ),
                (Shape::Name(ProcessKind::VARIANTS), Is(ValueRef::Name("constant"))),
                |s, text| parse_name(text).map(|kind| s.model.process_mut($key).kind = kind),
            ),
            number(
                (
                    concat!($name, "_probability"),
                    concat!("For `bernoulli`, the probability that a slot gets its `", $name, "`"),
                ),
                (Number, Limits::SHARE, NEEDED),
                |s, v| s.model.process_mut($key).probability = v,
            ),
            number(
                (
                    concat!($name, "_count"),
                    concat!("For `poisson`, the mean of the count that multiplies `", $name, "`"),
                ),
                (Number, Limits::between(0.0, 1e9), NEEDED),
                |s, v| s.model.process_mut($key).count = v,
            ),
            text(
                (
                    concat!($name, "_levels"),
                    concat!("For `markov`, the `", $name, "` in each state"),
                ),
                (Shape::List, NEEDED),
                |s, text| {
                    parse_levels(text, $key).map(|all| s.model.process_mut($key).levels = all)
                },
            ),
            text(
                (
                    concat!($name, "_transitions"),
                    "For `markov`, the transition matrix, one row per current state",
                ),
                (Shape::List, NEEDED),
                |s, text| {
                    Chain::new(parse_rows(text)?).map(|new| s.model.process_mut($key).chain = new)
                },
            ),
        ]
    };
}

pub(crate) const RANDOM_KEY_PARAMETERS: &[[Parameter<Scenario>; 5]; RANDOM_KEYS.len()] = &[
    parameters!(Key::EnergyArrival, "energy_arrival"),
    parameters!(Key::Weight, "weight"),
    parameters!(Key::DataArrival, "data_arrival"),
];

/// The key that a parameter draws, and the ending of the parameter's name.
pub(crate) fn split_random_key(name: &str) -> Option<(Key, &str)> {
    if name == ARRIVAL_PROBABILITY {
        return Some((Key::EnergyArrival, "probability"));
    }
    let split = |key: Key| Some((key, name.strip_prefix(key.name())?.strip_prefix('_')?));
    RANDOM_KEYS.into_iter().find_map(split)
}

/// The endings of the parameters that a distribution needs.
fn endings(kind: ProcessKind) -> &'static [&'static str] {
    match kind {
        ProcessKind::Constant | ProcessKind::Uniform | ProcessKind::Exponential => &[],
        ProcessKind::Bernoulli => &["probability"],
        ProcessKind::Poisson => &["count"],
        ProcessKind::Markov => &["levels", "transitions"],
    }
}

impl Scenario {
    pub(crate) fn set_arrival_probability(&mut self, probability: f64) {
        let process = self.model.process_mut(Key::EnergyArrival);
        process.probability = probability;
        if !self.given.contains("energy_arrival_distribution") {
            process.kind = ProcessKind::Bernoulli;
        }
    }

    pub(crate) fn check_random_key(&self, key: Key) -> Result<(), ParameterError> {
        let Process { kind, levels, chain, .. } = self.model.process(key);
        let given = |ending: &str| {
            self.given.iter().filter(|name| split_random_key(name) == Some((key, ending))).count()
        };
        if given("probability") > 1 {
            let cause = format!("`{ARRIVAL_PROBABILITY}` is `{key}_probability`; give only one");
            return Err((ARRIVAL_PROBABILITY.into(), cause));
        }
        if let Some(missing) = endings(*kind).iter().find(|ending| given(ending) == 0) {
            return needs(&format!("{key}_distribution"), &format!("`{key}_{missing}`"));
        }
        let (levels, states) = (levels.len(), chain.rows().len());
        if *kind == ProcessKind::Markov && levels != states {
            let name = format!("{key}_levels");
            let cause =
                format!("`{name}` has length {levels}, but `{key}_transitions` has {states} rows");
            return Err((name, cause));
        }
        Ok(())
    }

    /// The distribution that a parameter belongs to, if its key has another.
    pub(crate) fn missing_distribution(&self, name: &str) -> Option<String> {
        let (key, ending) = split_random_key(name)?;
        let mut kinds = <ProcessKind as strum::VariantArray>::VARIANTS.iter();
        let kind = *kinds.find(|&&kind| endings(kind).contains(&ending))?;
        (kind != self.model.process(key).kind).then(|| format!("`{key}_distribution = \"{kind}\"`"))
    }
}
