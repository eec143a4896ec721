//! The parameters of a scenario, each described once. The keys of an instance are parameters too,
//! by their own descriptions.

use std::fmt::Display;
use std::str::FromStr;

use hotx_channel::{
    Chain, Fading, HarvesterKind, InstanceDistribution, Link, MAX_STATES, PrimarySlots,
};
use hotx_files::{parse_list, parse_quantity};
use hotx_problem::Absent::{self, Is, Means};
use hotx_problem::Dimension::{self, Decibels, Gain, Length, Number, Power};
use hotx_problem::{Description, Key, Limits, MAX_SLOTS, Shape, ValueRef};
use strum::VariantNames;

use crate::Scenario;
use crate::random_keys::{ARRIVAL_PROBABILITY, RANDOM_KEY_PARAMETERS};

/// The suffixes that apply a link parameter to one link only. Without one, it sets the first three.
pub(crate) const LINKS: [&str; 4] = ["h_ss", "h_ps", "h_sp", "harvest"];

/// A parameter of a `T`.
pub(crate) struct Parameter<T> {
    pub(crate) description: Description,
    set: ParameterSetter<T>,
}

enum ParameterSetter<T> {
    /// Takes a number that is within the limits.
    Number(fn(&mut T, f64)),
    /// Reads the text itself.
    Text(fn(&mut T, &str) -> Result<(), String>),
}

impl<T> Parameter<T> {
    /// Sets it from typed text, and returns its value in base units if that is one number.
    pub(crate) fn apply(&self, target: &mut T, text: &str) -> Result<Option<f64>, String> {
        match self.set {
            ParameterSetter::Number(set) => {
                let number = parse_quantity(text, self.description.dimension)?;
                self.description.check(number).map_err(|cause| format!("it {cause}"))?;
                set(target, number);
                Ok(Some(number))
            }
            ParameterSetter::Text(set) => set(target, text).map(|()| None),
        }
    }
}

pub(crate) const fn number<T>(
    (name, help): (&'static str, &'static str),
    (dimension, limits, absent): (Dimension, Limits, Absent),
    set: fn(&mut T, f64),
) -> Parameter<T> {
    let description = Description { name, help, shape: Shape::Number, dimension, limits, absent };
    Parameter { description, set: ParameterSetter::Number(set) }
}

/// A number of slots.
const fn count<T>(
    words: (&'static str, &'static str),
    absent: Absent,
    set: fn(&mut T, f64),
) -> Parameter<T> {
    let mut parameter =
        number(words, (Number, Limits::between(1.0, MAX_SLOTS as f64), absent), set);
    parameter.description.shape = Shape::Whole;
    parameter
}

pub(crate) const fn text<T>(
    (name, help): (&'static str, &'static str),
    (shape, absent): (Shape, Absent),
    set: fn(&mut T, &str) -> Result<(), String>,
) -> Parameter<T> {
    let description =
        Description { name, help, shape, dimension: Number, limits: Limits::ANY, absent };
    Parameter { description, set: ParameterSetter::Text(set) }
}

const fn is(number: f64) -> Absent {
    Is(ValueRef::Number(number))
}

/// For a parameter that is required by another, and has no effect without it.
pub(crate) const NEEDED: Absent = Absent::Required;
const SPREAD: Limits = Limits::between(0.0, 100.0);

pub(crate) const SCENARIO_PARAMETERS: &[Parameter<Scenario>] = &[
    count(("slots", "The number of slots, N"), is(10.0), |s, v| s.model.slots = v as usize),
    text(
        ("primary_slots", "Slots before the primary stops, M: a number, or like N-2, 0.6N or N/2"),
        (Shape::Whole, Means("N")),
        |s, text| parse_primary_slots(text).map(|slots| s.model.primary_slots = slots),
    ),
    number(
        (ARRIVAL_PROBABILITY, "The probability that a slot gets its energy arrival"),
        (Number, Limits::SHARE, is(1.0)),
        Scenario::set_arrival_probability,
    ),
    number(
        (
            "primary_power_max",
            "Draw each slot's primary power uniformly between `primary_power` and this",
        ),
        (Power, Limits::ANY, Means("the primary's power")),
        |s, v| s.model.primary.power_max = Some(v),
    ),
    number(
        ("primary_off_probability", "The probability that the primary switches off after a slot"),
        (Number, Limits::SHARE, is(0.0)),
        |s, v| s.model.primary.off_probability = v,
    ),
    number(
        ("primary_on_probability", "The probability that the primary switches on again"),
        (Number, Limits::SHARE, NEEDED),
        |s, v| s.model.primary.on_probability = v,
    ),
    text(
        ("harvester", "The harvester's curve from input power to stored power"),
        (Shape::Name(HarvesterKind::VARIANTS), Is(ValueRef::Name("linear"))),
        |s, text| parse_name(text).map(|kind| s.model.harvester.kind = kind),
    ),
    number(
        ("sensitivity", "The input power below which a saturating harvester stores nothing"),
        (Power, Limits::ANY, is(0.0)),
        |s, v| s.model.harvester.sensitivity = v,
    ),
    number(
        ("saturation", "The input power at which a saturating harvester saturates"),
        (Power, Limits::ANY, Means("none")),
        |s, v| s.model.harvester.saturation = v,
    ),
    number(
        ("logistic_max", "The maximum power that a logistic harvester stores"),
        (Power, Limits::ANY, NEEDED),
        |s, v| s.model.harvester.logistic_max = v,
    ),
    number(
        ("logistic_steepness", "The steepness of the logistic curve, in 1/W"),
        (Number, Limits::POSITIVE, NEEDED),
        |s, v| s.model.harvester.logistic_steepness = v,
    ),
    number(
        ("logistic_midpoint", "The input power at which the logistic curve is steepest"),
        (Power, Limits::ANY, NEEDED),
        |s, v| s.model.harvester.logistic_midpoint = v,
    ),
];

/// They change how a policy plays, and not what is drawn.
pub(crate) const POLICY_PARAMETERS: &[Parameter<Scenario>] = &[
    count(("lookahead_slots", "The slots that `lookahead` plans at a time"), NEEDED, |s, v| {
        s.lookahead_slots = v as usize
    }),
    number(
        ("forecast_error", "The standard deviation of its forecast's error"),
        (Decibels, SPREAD, is(0.0)),
        |s, v| s.forecast_error = v,
    ),
];

pub(crate) const LINK_PARAMETERS: &[Parameter<Link>] = &[
    number(
        ("mean_gain", "The mean gain at the reference distance, before shadowing"),
        (Gain, Limits::ANY, is(0.1)),
        |link, v| link.mean = v,
    ),
    text(
        ("fading", "The fading distribution"),
        (Shape::Name(Fading::VARIANTS), Is(ValueRef::Name("rayleigh"))),
        |link, text| parse_name(text).map(|fading| link.fading = fading),
    ),
    number(
        ("rician_k", "The Rician K-factor, linear or in dB"),
        (Gain, Limits::ANY, NEEDED),
        |link, v| link.rician_k = v,
    ),
    number(
        ("nakagami_m", "The shape of Nakagami fading, at least 0.5"),
        (Number, Limits::between(0.5, 1e4), NEEDED),
        |link, v| link.nakagami_m = v,
    ),
    text(
        ("markov_gains", "The gain in each state of a Markov chain"),
        (Shape::List, NEEDED),
        |link, text| parse_levels(text, Key::HSs).map(|gains| link.markov_gains = gains),
    ),
    text(
        (
            "markov_transitions",
            "The transition matrix, one row per current state, such as [[0.9,0.1],[0.2,0.8]]",
        ),
        (Shape::List, NEEDED),
        |link, text| Chain::new(parse_rows(text)?).map(|chain| link.chain = chain),
    ),
    number(
        ("correlation", "The fading's correlation from slot to slot, from 0 to 1"),
        (Number, Limits::SHARE, is(0.0)),
        |link, v| link.correlation = v,
    ),
    number(
        ("shadowing", "The standard deviation of log-normal shadowing"),
        (Decibels, SPREAD, is(0.0)),
        |link, v| link.shadowing = v,
    ),
    number(
        ("shadowing_correlation", "The shadowing's correlation from slot to slot"),
        (Number, Limits::SHARE, Means("the fading's")),
        |link, v| link.shadowing_correlation = Some(v),
    ),
    number(
        ("distance", "The link's length"),
        (Length, Limits::POSITIVE, Means("the reference distance")),
        |link, v| link.distance = Some(v),
    ),
    number(
        ("reference_distance", "The length at which the mean gain holds"),
        (Length, Limits::POSITIVE, is(1.0)),
        |link, v| link.reference_distance = v,
    ),
    number(
        ("path_loss_exponent", "The path-loss exponent"),
        (Number, Limits::between(0.0, 10.0), is(2.0)),
        |link, v| link.path_loss_exponent = v,
    ),
    count(
        ("block_length", "The number of slots for which the gain stays constant"),
        is(1.0),
        |link, v| link.block_length = v as usize,
    ),
    number(
        ("outage_probability", "The probability that a gain is 0"),
        (Number, Limits::SHARE, is(0.0)),
        |link, v| link.outage_probability = v,
    ),
];

/// The parameters of the draws that are neither a link's nor a key of the instance.
fn scenario_parameters() -> impl Iterator<Item = &'static Parameter<Scenario>> {
    SCENARIO_PARAMETERS.iter().chain(RANDOM_KEY_PARAMETERS.as_flattened())
}

/// Where a parameter's value goes.
pub(crate) enum ParameterTarget {
    Scenario(&'static Parameter<Scenario>),
    Link(&'static Parameter<Link>),
    Instance(Key),
}

impl ParameterTarget {
    pub(crate) fn of(key: &str) -> Option<Self> {
        let own =
            scenario_parameters().chain(POLICY_PARAMETERS).find(|p| p.description.name == key);
        let of_link = || LINK_PARAMETERS.iter().find(|p| p.description.name == split_link(key).0);
        (own.map(Self::Scenario))
            .or_else(|| of_link().map(Self::Link))
            .or_else(|| key.parse().ok().map(Self::Instance))
    }

    pub(crate) fn description(&self) -> &'static Description {
        match self {
            Self::Scenario(parameter) => &parameter.description,
            Self::Link(parameter) => &parameter.description,
            Self::Instance(key) => key.description(),
        }
    }
}

/// A key's parameter, and the link that its ending names.
pub(crate) fn split_link(key: &str) -> (&str, Option<usize>) {
    let stem = |(index, link): (usize, &&str)| {
        let name = key.strip_suffix(link)?.strip_suffix('_')?;
        (name != "mean_gain")
            .then_some((if name == "mean" { "mean_gain" } else { name }, Some(index)))
    };
    LINKS.iter().enumerate().find_map(stem).unwrap_or((key, None))
}

/// The key that sets a parameter for one link only. A bare `mean` is the results' column.
pub(crate) fn per_link_key(name: &str, link: usize) -> String {
    format!("{}_{}", if name == "mean_gain" { "mean" } else { name }, LINKS[link])
}

/// The description of a parameter that may be one number.
pub(crate) fn numeric(key: &str) -> Option<&'static Description> {
    Some(ParameterTarget::of(key)?.description()).filter(|description| match description.shape {
        Shape::Number | Shape::Whole | Shape::EachSlot | Shape::PerSlot => true,
        Shape::Flag | Shape::Name(_) | Shape::List => false,
    })
}

/// The parameters that shape the draws, with the paper's setting as their defaults.
pub fn drawn_parameters() -> Vec<Description> {
    let paper = InstanceDistribution::default();
    let with_default = |&key: &Key| {
        let absent = match (key, paper.value(key)) {
            (Key::HSs | Key::HPs | Key::HSp, _) => Means("drawn"),
            (Key::PrimaryPower, _) => is(paper.primary.power),
            (_, Some(ValueRef::Number(number))) => is(number),
            _ => key.description().absent,
        };
        let shape = if key.shape().varies_by_slot() { Shape::Number } else { key.shape() };
        Description { absent, shape, ..*key.description() }
    };
    let keys = Key::ALL.iter().filter(|key| {
        matches!(ParameterTarget::of(key.name()), Some(ParameterTarget::Instance(_)))
    });
    let (own, links) = (scenario_parameters(), LINK_PARAMETERS.iter());
    let all = own.map(|p| p.description).chain(keys.map(with_default));
    all.chain(links.map(|p| p.description)).collect()
}

/// The keys that set a link parameter for one link only.
pub fn per_link_parameters() -> impl Iterator<Item = String> {
    let links =
        |p: &'static Parameter<Link>| (0..LINKS.len()).map(|i| per_link_key(p.description.name, i));
    LINK_PARAMETERS.iter().flat_map(links)
}

/// The name of every parameter.
pub(crate) fn names() -> Vec<String> {
    let plain =
        drawn_parameters().into_iter().chain(POLICY_PARAMETERS.iter().map(|p| p.description));
    plain.map(|description| description.name.into()).chain(per_link_parameters()).collect()
}

pub(crate) fn parse_name<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.trim().to_lowercase().parse().map_err(|unknown| format!("{unknown}"))
}

/// The value of `key` in each state of a chain.
pub(crate) fn parse_levels(text: &str, key: Key) -> Result<Vec<f64>, String> {
    let levels = parse_list(text, key.dimension())?;
    if levels.len() > MAX_STATES {
        return Err(format!("it has {} entries; the limit is {MAX_STATES}", levels.len()));
    }
    key.description().check_entries(&levels).map(|()| levels)
}

/// Rows such as `[[0.9, 0.1], [0.2, 0.8]]` or `0.9, 0.1; 0.2, 0.8`.
pub(crate) fn parse_rows(text: &str) -> Result<Vec<Vec<f64>>, String> {
    let text = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let bare = text.strip_prefix("[[").and_then(|rest| rest.strip_suffix("]]")).unwrap_or(&text);
    bare.replace("],[", ";").split(';').map(|row| parse_list(row, Number)).collect()
}

/// M from text such as `6`, `N`, `N - 2`, `0.6 N` or `N/2`.
fn parse_primary_slots(text: &str) -> Result<PrimarySlots, String> {
    let rule = "it must be a whole number, or like \"N\", \"N - 2\", \"0.6 N\" or \"N/2\"";
    let formula = text.to_lowercase().replace([' ', '*'], "").replace('−', "-");
    share_and_offset(&formula)
        .map(|(share, offset)| PrimarySlots { share, offset })
        .ok_or(rule.into())
}

fn share_and_offset(formula: &str) -> Option<(f64, f64)> {
    let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let Some((before, after)) = formula.split_once('n') else {
        return number(formula).filter(|&m| m >= 0.0 && m.fract() == 0.0).map(|m| (0.0, m));
    };
    let share =
        if before.is_empty() { 1.0 } else { number(before).filter(|&share| share >= 0.0)? };
    match after.strip_prefix('/') {
        Some(divisor) => Some((share / number(divisor).filter(|&d| d > 0.0)?, 0.0)),
        None if after.is_empty() => Some((share, 0.0)),
        None => Some((share, number(after).filter(|_| after.starts_with(['+', '-']))?)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_defaults_that_are_described_are_those_of_a_new_scenario() {
        let drawn = |scenario: &Scenario| scenario.model.draw(1, 0).unwrap();
        for description in drawn_parameters() {
            if let Is(default) = description.absent {
                let mut scenario = Scenario::new();
                scenario.apply(description.name, &default.to_string().as_str().into()).unwrap();
                assert_eq!(drawn(&scenario), drawn(&Scenario::new()), "{}", description.name);
            }
        }
    }

    #[test]
    fn the_manual_names_every_parameter() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/experiments.md");
        let manual = std::fs::read_to_string(path).unwrap();
        let own = SCENARIO_PARAMETERS.iter().chain(POLICY_PARAMETERS).map(|p| p.description.name);
        for name in own.chain(LINK_PARAMETERS.iter().map(|p| p.description.name)) {
            assert!(manual.contains(&format!("`{name}`")), "{name}");
        }
    }

    #[test]
    fn rows_are_read_with_brackets_or_semicolons() {
        for text in ["[[0.9, 0.1], [0.25, 0.75]]", "0.9,0.1; 25%, 75%"] {
            assert_eq!(parse_rows(text).unwrap(), [[0.9, 0.1], [0.25, 0.75]]);
        }
        assert!(parse_rows("[[0.9 0.1], [0.25, 0.75]]").is_err());
    }

    #[test]
    fn primary_slots_follow_their_formula() {
        for (text, slots) in [("6", 6), ("N", 20), ("n − 2", 18), ("0.6 * N", 12), ("N/8", 3)] {
            assert_eq!(parse_primary_slots(text).unwrap().of(20), slots, "{text}");
        }
        for text in ["2.5", "N 2", "N/0", "-N", "M"] {
            assert!(parse_primary_slots(text).is_err(), "{text}");
        }
    }
}
