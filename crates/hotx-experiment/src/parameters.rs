//! The parameters of a scenario: their names, units and ranges, and where each goes.

use hotx_channel::{Link, PrimarySlots};
use hotx_files::Dimension::{self, Decibels, Energy, Gain, Length, Number, Power, Time};
use hotx_problem::MAX_SLOTS;

use crate::Scenario;

/// The endings that aim a link's parameter at one link. Without one, it sets the first three.
pub(crate) const LINKS: [&str; 4] = ["h_ss", "h_ps", "h_sp", "harvest"];

/// The numbers that a parameter takes.
#[derive(Clone, Copy)]
pub(crate) enum Range {
    Between(f64, f64),
    Positive,
    /// A whole number from 1 to this.
    Count(usize),
}

const ANY: Range = Range::Between(0.0, 1e100);
const SHARE: Range = Range::Between(0.0, 1.0);
const SPREAD: Range = Range::Between(0.0, 100.0);
const SLOTS: Range = Range::Count(MAX_SLOTS);

impl Range {
    pub(crate) fn check(self, value: f64) -> Result<f64, String> {
        match self {
            Self::Between(low, high) if (low..=high).contains(&value) => Ok(value),
            Self::Positive if value > 0.0 && value <= 1e100 => Ok(value),
            Self::Count(most) if (1.0..=most as f64).contains(&value) && value.fract() == 0.0 => {
                Ok(value)
            }
            Self::Between(_, 1e100) if value == f64::INFINITY => {
                Err("it must be finite; a battery or a peak power may be \"unlimited\"".into())
            }
            Self::Between(low, 1e100) => Err(format!(
                "it is {value:?}; it must be finite and at least {low}. If it is in dB or dBm, add the unit"
            )),
            Self::Between(low, high) => {
                Err(format!("it is {value:?}; it must be from {low} to {high}"))
            }
            Self::Positive => Err(format!(
                "it is {value:?}; it must be finite and above 0. If it is in dB or dBm, add the unit"
            )),
            Self::Count(most) => {
                Err(format!("it is {value}; it must be a whole number from 1 to {most}"))
            }
        }
    }
}

/// A numeric parameter of a `T`.
pub(crate) type Numeric<T> = (&'static str, Dimension, Range, fn(&mut T, f64));

pub(crate) const OF_SCENARIO: &[Numeric<Scenario>] = &[
    ("slots", Number, SLOTS, |s, v| s.model.slots = v as usize),
    ("noise_power", Power, Range::Positive, |s, v| s.model.noise_power = v),
    ("efficiency", Number, SHARE, |s, v| s.model.efficiency = v),
    ("initial_energy", Energy, ANY, |s, v| s.model.initial_energy = v),
    ("interference_limit", Power, ANY, |s, v| s.model.interference_limit = v),
    ("slot_duration", Time, Range::Positive, |s, v| s.model.slot_duration = v),
    ("harvest_power", Power, ANY, |s, v| s.model.harvest_power = Some(v)),
    ("peak_power", Power, ANY, |s, v| s.model.peak_power = Some(v)),
    ("battery_capacity", Energy, ANY, |s, v| s.model.battery_capacity = Some(v)),
    ("primary_power", Power, ANY, |s, v| s.model.primary.power = v),
    ("primary_power_max", Power, ANY, |s, v| s.model.primary.power_max = Some(v)),
    ("primary_off_probability", Number, SHARE, |s, v| s.model.primary.off_probability = v),
    ("primary_on_probability", Number, SHARE, |s, v| s.model.primary.on_probability = v),
    ("sensitivity", Power, ANY, |s, v| s.model.harvester.sensitivity = v),
    ("saturation", Power, ANY, |s, v| s.model.harvester.saturation = v),
    ("logistic_max", Power, ANY, |s, v| s.model.harvester.logistic_max = v),
    ("logistic_steepness", Number, Range::Positive, |s, v| {
        s.model.harvester.logistic_steepness = v
    }),
    ("logistic_midpoint", Power, ANY, |s, v| s.model.harvester.logistic_midpoint = v),
    ("lookahead_slots", Number, SLOTS, |s, v| s.lookahead_slots = v as usize),
    ("forecast_error", Decibels, SPREAD, |s, v| s.forecast_error = v),
];

pub(crate) const OF_LINK: &[Numeric<Link>] = &[
    ("mean_gain", Gain, ANY, |link, v| link.mean = v),
    ("rician_k", Gain, ANY, |link, v| link.rician_k = v),
    ("nakagami_m", Number, Range::Between(0.5, 1e4), |link, v| link.nakagami_m = v),
    ("correlation", Number, SHARE, |link, v| link.correlation = v),
    ("shadowing", Decibels, SPREAD, |link, v| link.shadowing = v),
    ("shadowing_correlation", Number, SHARE, |link, v| link.shadowing_correlation = Some(v)),
    ("distance", Length, Range::Positive, |link, v| link.distance = Some(v)),
    ("reference_distance", Length, Range::Positive, |link, v| link.reference_distance = v),
    ("path_loss_exponent", Number, Range::Between(0.0, 10.0), |link, v| {
        link.path_loss_exponent = v
    }),
    ("block_length", Number, SLOTS, |link, v| link.block_length = v as usize),
    ("outage_probability", Number, SHARE, |link, v| link.outage_probability = v),
];

/// A key's parameter, and the link that its ending names.
pub(crate) fn split_link(key: &str) -> (&str, Option<usize>) {
    let stem = |(index, link): (usize, &&str)| {
        let name = key.strip_suffix(link)?.strip_suffix('_')?;
        (name != "mean_gain")
            .then_some((if name == "mean" { "mean_gain" } else { name }, Some(index)))
    };
    LINKS.iter().enumerate().find_map(stem).unwrap_or((key, None))
}

/// The key that aims a parameter at one link. A bare `mean` is the results' column.
pub(crate) fn aimed_key(name: &str, link: usize) -> String {
    format!("{}_{}", if name == "mean_gain" { "mean" } else { name }, LINKS[link])
}

/// The dimension and range of a numeric parameter.
pub(crate) fn numeric(key: &str) -> Option<(Dimension, Range)> {
    let own = OF_SCENARIO.iter().find(|p| p.0 == key).map(|p| (p.1, p.2));
    own.or_else(|| OF_LINK.iter().find(|p| p.0 == split_link(key).0).map(|p| (p.1, p.2)))
}

/// The name of every parameter.
pub fn keys() -> Vec<String> {
    let own =
        OF_SCENARIO.iter().map(|p| p.0).chain(["primary_slots", "primary_known", "harvester"]);
    let linked = OF_LINK.iter().map(|p| p.0).chain(["fading"]);
    let aimed = linked.clone().flat_map(|name| (0..LINKS.len()).map(|link| aimed_key(name, link)));
    own.chain(linked).map(String::from).chain(aimed).collect()
}

/// M from text such as `6`, `N`, `N - 2`, `0.6 N` or `N/2`.
pub(crate) fn parse_primary_slots(text: &str) -> Option<PrimarySlots> {
    let text = text.to_lowercase().replace([' ', '*'], "").replace('−', "-");
    let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let Some((before, after)) = text.split_once('n') else {
        let whole = number(&text).filter(|&m| m >= 0.0 && m.fract() == 0.0);
        return whole.map(|offset| PrimarySlots { share: 0.0, offset });
    };
    let share =
        if before.is_empty() { 1.0 } else { number(before).filter(|&share| share >= 0.0)? };
    match after.strip_prefix('/') {
        Some(divisor) => {
            Some(PrimarySlots { share: share / number(divisor).filter(|&d| d > 0.0)?, offset: 0.0 })
        }
        None if after.is_empty() => Some(PrimarySlots { share, offset: 0.0 }),
        None => Some(PrimarySlots {
            share,
            offset: number(after).filter(|_| after.starts_with(['+', '-']))?,
        }),
    }
}
