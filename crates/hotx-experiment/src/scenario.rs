//! A law of instances, set by the names that experiment files use.

use std::collections::BTreeSet;
use std::fmt;

use hotx_channel::{Fading, HarvesterKind, Link};
use hotx_files::{FileError, FileErrorExt, Key, KeyExt, Value, normal_name, parse_quantity};
use hotx_problem::{Instance, closest};

use crate::parameters::{
    LINKS, OF_LINK, OF_SCENARIO, aimed_key, keys, numeric, parse_primary_slots, split_link,
};

/// A parameter's value. Numbers, strings and booleans convert into it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Setting {
    /// A number in the parameter's base unit.
    Number(f64),
    /// A name, or a number with its unit.
    Text(String),
}

impl From<f64> for Setting {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Setting {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<usize> for Setting {
    fn from(number: usize) -> Self {
        Self::Number(number as f64)
    }
}

impl From<&str> for Setting {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<bool> for Setting {
    fn from(flag: bool) -> Self {
        Self::Text(flag.to_string())
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(n) if *n == 0.0 || (1e-4..1e15).contains(&n.abs()) => write!(f, "{n}"),
            Self::Number(number) => write!(f, "{number:e}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// A law of instances: the channels, the primary, the harvester and the limits.
///
/// It starts as the paper's setting, with 10 slots and the primary in all of them.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub(crate) model: hotx_channel::InstanceLaw,
    pub(crate) lookahead_slots: usize,
    pub(crate) forecast_error: f64,
    pub(crate) given: BTreeSet<String>,
}

impl Scenario {
    /// The paper's setting.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one of the parameters of an experiment file, as in `set("noise_power", "-95dBm")`.
    pub fn set(mut self, key: &str, value: impl Into<Setting>) -> Result<Self, FileError> {
        self.apply(&normal_name(key), &value.into()).map_err(FileError::new)?;
        Ok(self)
    }

    /// Draw number `draw` of `seed`, counted from 0: the same instance that an experiment solves.
    pub fn draw(&self, seed: u64, draw: u64) -> Result<Instance, FileError> {
        self.check().map_err(|(_, cause)| FileError::new(cause))?;
        match self.idle_keys().first() {
            Some(key) => Err(FileError::new(idle_message(key))),
            None => self.model.draw(seed, draw).map_err(FileError::new),
        }
    }

    /// The model, once it is checked: for callers that draw many instances.
    #[doc(hidden)]
    pub fn checked_model(&self) -> Result<&hotx_channel::InstanceLaw, FileError> {
        let mut brief = self.clone();
        brief.model.slots = 1;
        brief.draw(0, 0).map(|_| &self.model)
    }

    /// Sets a parameter, and returns its value in base units.
    pub(crate) fn apply(&mut self, key: &str, value: &Setting) -> Result<Setting, String> {
        let text = value.to_string();
        let name = text.trim().to_lowercase();
        let about = |cause: String| format!("`{key}`: {cause}");
        let mut plain = Setting::Text(name.clone());
        if key.parse().is_ok_and(|key: Key| key.parse(&text) == Ok(Value::Unlimited)) {
            let model = &mut self.model;
            *if key == "peak_power" {
                &mut model.peak_power
            } else {
                &mut model.battery_capacity
            } = None;
        } else if let Some((dimension, range)) = numeric(key) {
            let number =
                parse_quantity(&text, dimension).and_then(|n| range.check(n)).map_err(about)?;
            if let Some(parameter) = OF_SCENARIO.iter().find(|p| p.0 == key) {
                parameter.3(self, number);
            } else if let Some(parameter) = OF_LINK.iter().find(|p| p.0 == split_link(key).0) {
                self.for_links(key, |link| parameter.3(link, number));
            }
            plain = Setting::Number(number);
        } else if split_link(key).0 == "fading" {
            let fading: Fading = name.parse().map_err(|unknown| about(format!("{unknown}")))?;
            self.for_links(key, |link| link.fading = fading);
        } else if key == "harvester" {
            self.model.harvester.kind =
                name.parse().map_err(|unknown| about(format!("{unknown}")))?;
        } else if key == "primary_known" {
            self.model.primary_known =
                Key::PrimaryKnown.parse(&text).map_err(about)? == Value::Flag(true);
        } else if key == "primary_slots" {
            let rule = "it must be a whole number, or like \"N\", \"N - 2\", \"0.6 N\" or \"N/2\"";
            self.model.primary_slots =
                parse_primary_slots(&text).ok_or_else(|| about(rule.into()))?;
            plain = value.clone();
        } else {
            return Err(
                match closest(key, keys().iter().map(String::as_str))
                    .or((key == "mean").then_some("mean_gain"))
                {
                    Some(meant) => format!("unknown parameter `{key}`; did you mean `{meant}`?"),
                    None => format!("unknown parameter `{key}`; `hotx draw --help` lists them"),
                },
            );
        }
        self.given.insert(key.into());
        Ok(plain)
    }

    /// Changes the links that a key aims at. A link's own key wins, whichever was set first.
    fn for_links(&mut self, key: &str, change: impl Fn(&mut Link)) {
        let aimed: Vec<_> = self.links_of(key).collect();
        aimed.into_iter().for_each(|link| change(&mut self.model.links[link]));
    }

    fn links_of<'a>(&'a self, key: &'a str) -> impl Iterator<Item = usize> + 'a {
        let (name, aim) = split_link(key);
        let has_own = move |link: usize| self.given.contains(&aimed_key(name, link));
        (0..LINKS.len())
            .filter(move |&link| aim.map_or(link < 3 && !has_own(link), |aim| aim == link))
    }

    /// Whether a link's parameter is set, by its own key or by the one for all.
    pub(crate) fn has_for_link(&self, name: &str, link: usize) -> bool {
        self.given.contains(&aimed_key(name, link)) || (link < 3 && self.given.contains(name))
    }

    /// What the parameters must satisfy together. An error has the key to point at.
    pub(crate) fn check(&self) -> Result<(), (String, String)> {
        let needs = |key: &str, what: &str| Err((key.into(), format!("this `{key}` needs {what}")));
        for (index, link) in self.model.links.iter().enumerate() {
            match link.fading {
                Fading::Rician if !self.has_for_link("rician_k", index) => {
                    return needs("fading", "`rician_k`");
                }
                Fading::Nakagami if !self.has_for_link("nakagami_m", index) => {
                    return needs("fading", "`nakagami_m`");
                }
                _ => {}
            }
        }
        let (has, model) = (|key: &str| self.given.contains(key), &self.model);
        let harvester = &model.harvester;
        match harvester.kind {
            HarvesterKind::Logistic
                if !(has("logistic_max")
                    && has("logistic_steepness")
                    && has("logistic_midpoint")) =>
            {
                needs("harvester", "`logistic_max`, `logistic_steepness` and `logistic_midpoint`")
            }
            HarvesterKind::Saturating if !has("sensitivity") && !has("saturation") => {
                needs("harvester", "`sensitivity`, `saturation` or both")
            }
            _ if harvester.saturation < harvester.sensitivity => {
                needs("saturation", "to be at least `sensitivity`")
            }
            _ if model.primary.power_max.is_some_and(|most| most < model.primary.power) => {
                needs("primary_power_max", "to be at least `primary_power`")
            }
            _ if has("primary_off_probability") && !has("primary_on_probability") => {
                needs("primary_off_probability", "`primary_on_probability`")
            }
            _ => Ok(()),
        }
    }

    /// The parameters that are set but that the rest of the scenario gives no effect.
    pub(crate) fn idle_keys(&self) -> Vec<&str> {
        let kind = self.model.harvester.kind;
        let is_idle = |key: &&str| {
            let no_link =
                |test: fn(&Link) -> bool| !self.links_of(key).any(|i| test(&self.model.links[i]));
            match split_link(key).0 {
                "rician_k" => no_link(|link| link.fading == Fading::Rician),
                "nakagami_m" => no_link(|link| link.fading == Fading::Nakagami),
                "path_loss_exponent" | "reference_distance" => {
                    no_link(|link| link.distance.is_some())
                }
                "sensitivity" | "saturation" => kind != HarvesterKind::Saturating,
                "efficiency" => kind == HarvesterKind::Logistic,
                "primary_on_probability" => !self.given.contains("primary_off_probability"),
                name => name.starts_with("logistic") && kind != HarvesterKind::Logistic,
            }
        };
        self.given.iter().map(String::as_str).filter(is_idle).collect()
    }
}

pub(crate) fn idle_message(key: &str) -> String {
    let missing = match split_link(key).0 {
        "rician_k" => "`fading = \"rician\"`",
        "nakagami_m" => "`fading = \"nakagami\"`",
        "path_loss_exponent" | "reference_distance" => "a `distance`",
        "sensitivity" | "saturation" => "`harvester = \"saturating\"`",
        "primary_on_probability" => "`primary_off_probability`",
        "efficiency" => "a linear or saturating `harvester`",
        _ => "`harvester = \"logistic\"`",
    };
    format!("`{key}` has no effect without {missing}")
}
