//! A distribution of instances, set by the names that experiment files use.

use std::collections::BTreeSet;

use hotx_channel::{Fading, GAINS, HarvesterKind, InstanceDistribution, Link, RANDOM_KEYS};
use hotx_files::{FileError, input_error, normal_name, parse_repeating, parse_value};
use hotx_problem::{Instance, Key, MAX_LEVELS, Shape, Value, key_advice};

use crate::Setting;
use crate::parameters::{LINKS, ParameterTarget, names, per_link_key, split_link};

/// A distribution of instances: the channels, the primary, the harvester and the limits.
///
/// It starts as the paper's setting, with 10 slots and the primary in all of them.
///
/// ```
/// # use hotx_experiment::Scenario;
/// let scenario = Scenario::new().set("slots", 20)?.set("noise_power", "10 mW")?;
/// let instance = scenario.draw(1, 0)?;
/// assert_eq!((instance.h_ss().len(), instance.noise_power()), (20, 0.01));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub(crate) model: InstanceDistribution,
    pub(crate) lookahead_slots: usize,
    pub(crate) forecast_error: f64,
    pub(crate) given: BTreeSet<String>,
}

/// What is wrong with a scenario, and the parameter to name in the error.
pub(crate) type ParameterError = (String, String);

impl Scenario {
    /// The paper's setting.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one of the parameters of an experiment file, as in `set("noise_power", "-95dBm")` or
    /// `set("allowed_powers", [0.5, 1.0])`.
    pub fn set(mut self, key: &str, value: impl Into<Setting>) -> Result<Self, FileError> {
        self.apply(&normal_name(key), &value.into()).map_err(input_error)?;
        Ok(self)
    }

    /// Draw number `draw` of `seed`, counted from 0: the same instance that an experiment solves.
    pub fn draw(&self, seed: u64, draw: u64) -> Result<Instance, FileError> {
        self.check_alone()?;
        self.model.draw(seed, draw).map_err(input_error)
    }

    /// Checks a scenario that is not one of many points, so that every parameter must have an
    /// effect.
    fn check_alone(&self) -> Result<(), FileError> {
        self.check().map_err(|(_, cause)| input_error(cause))?;
        self.given.iter().find_map(|key| self.why_unused(key)).map(input_error).map_or(Ok(()), Err)
    }

    /// Sets a parameter, and returns its value in base units.
    pub(crate) fn apply(&mut self, key: &str, value: &Setting) -> Result<Setting, String> {
        let (target, text) =
            (ParameterTarget::of(key).ok_or_else(|| unknown(key))?, value.to_string());
        let shape = target.description().shape;
        let takes_list = shape == Shape::List || shape.varies_by_slot();
        let number = match target {
            _ if text.starts_with('[') && !takes_list => {
                Err("a list of values belongs in [sweep] or [series]".into())
            }
            ParameterTarget::Scenario(parameter) => parameter.apply(self, &text),
            ParameterTarget::Link(parameter) => {
                let links: Vec<_> = self.links_of(key).collect();
                let set = |link: usize| parameter.apply(&mut self.model.links[link], &text);
                // The text is checked even if every link has a value of its own.
                let check = || parameter.apply(&mut Link::new(Fading::None, 1.0), &text);
                links.into_iter().map(set).reduce(Result::and).unwrap_or_else(check)
            }
            ParameterTarget::Instance(key) => self.apply_to_instance(key, &text),
        };
        let number = number.map_err(|cause| format!("`{key}`: {cause}"))?;
        self.given.insert(key.into());
        Ok(match number {
            Some(number) => Setting::Number(number),
            None if takes_list || shape == Shape::Whole => value.clone(),
            None => Setting::Text(text.trim().to_lowercase()),
        })
    }

    /// Sets a key of the instance, and returns its value if that is one number.
    fn apply_to_instance(&mut self, key: Key, text: &str) -> Result<Option<f64>, String> {
        let value = match key.shape().varies_by_slot() && text.contains(['[', ',']) {
            true => Value::List(parse_repeating(text, key.dimension())?),
            false => parse_value(key.description(), text)?,
        };
        if let (Value::List(list), Shape::List) = (&value, key.shape())
            && list.len() > MAX_LEVELS
        {
            return Err(format!("it has {} entries; the limit is {MAX_LEVELS}", list.len()));
        }
        key.description().check_value(&value)?;
        let number = if let Value::Number(number) = value { Some(number) } else { None };
        let value = match (key, number) {
            (Key::PrimaryPower, Some(power)) => {
                self.model.primary.power = power;
                None
            }
            (Key::HSs, Some(gain)) => Some(Value::List(vec![gain])),
            _ => Some(value),
        };
        self.model.set(key, value).map_err(|invalid| invalid.to_string())?;
        Ok(number)
    }

    /// The links that a key applies to. A link's own key wins, whichever was set first.
    pub(crate) fn links_of<'a>(&'a self, key: &'a str) -> impl Iterator<Item = usize> + 'a {
        let (name, link_index) = split_link(key);
        let has_own = move |link: usize| self.given.contains(&per_link_key(name, link));
        (0..LINKS.len()).filter(move |&link| {
            link_index.map_or(link < GAINS.len() && !has_own(link), |link_index| link_index == link)
        })
    }

    /// Whether a link's parameter is set, by its own key or by the one for all.
    pub(crate) fn has_for_link(&self, name: &str, link: usize) -> bool {
        self.given.contains(&per_link_key(name, link))
            || (link < GAINS.len() && self.given.contains(name))
    }

    /// The key from which a link has a parameter: its own if that is set, or the one for all.
    fn key_for_link(&self, name: &str, link: usize) -> String {
        Some(per_link_key(name, link)).filter(|own| self.given.contains(own)).unwrap_or(name.into())
    }

    /// Whether a link is drawn, and not replaced by a fixed gain.
    pub(crate) fn is_drawn(&self, link: usize) -> bool {
        GAINS.get(link).is_none_or(|&gain| self.model.value(gain).is_none())
    }

    /// What the parameters must satisfy together.
    pub(crate) fn check(&self) -> Result<(), ParameterError> {
        (0..LINKS.len())
            .filter(|&i| self.is_drawn(i))
            .try_for_each(|link| self.check_link(link))?;
        RANDOM_KEYS.into_iter().try_for_each(|key| self.check_random_key(key))?;
        let (has, model) = (|key: &str| self.given.contains(key), &self.model);
        let harvester = &model.harvester;
        let logistic = ["logistic_max", "logistic_steepness", "logistic_midpoint"];
        let limits = [Key::InterferenceLimit, Key::MeanInterferenceLimit];
        match harvester.kind {
            HarvesterKind::Logistic if !logistic.into_iter().all(has) => {
                needs("harvester", "`logistic_max`, `logistic_steepness` and `logistic_midpoint`")
            }
            HarvesterKind::Saturating if !has("sensitivity") && !has("saturation") => {
                needs("harvester", "`sensitivity`, `saturation` or both")
            }
            _ if harvester.saturation < harvester.sensitivity => {
                needs("saturation", "to be at least `sensitivity`")
            }
            _ if has("primary_power_max") && model.value(Key::PrimaryPower).is_some() => {
                needs("primary_power_max", "`primary_power` to be one number")
            }
            _ if model.primary.power_max.is_some_and(|most| most < model.primary.power) => {
                needs("primary_power_max", "to be at least `primary_power`")
            }
            _ if has("primary_off_probability") && !has("primary_on_probability") => {
                needs("primary_off_probability", "`primary_on_probability`")
            }
            _ if limits.into_iter().all(|key| model.value(key).is_none()) => {
                needs("interference_limit", "`mean_interference_limit`")
            }
            _ => Ok(()),
        }
    }

    fn check_link(&self, index: usize) -> Result<(), ParameterError> {
        let link = &self.model.links[index];
        let needed: &[&str] = match link.fading {
            Fading::None | Fading::Rayleigh => &[],
            Fading::Rician => &["rician_k"],
            Fading::Nakagami => &["nakagami_m"],
            Fading::Markov => &["markov_gains", "markov_transitions"],
        };
        if let Some(&name) = needed.iter().find(|name| !self.has_for_link(name, index)) {
            let fading = self.key_for_link("fading", index);
            let missing = if fading == "fading" { name.into() } else { per_link_key(name, index) };
            return needs(&fading, &format!("`{missing}`"));
        }
        let (gains, states) = (link.markov_gains.len(), link.chain.rows().len());
        if link.fading == Fading::Markov && gains != states {
            let [of_gains, of_rows] = [0, 1].map(|i| self.key_for_link(needed[i], index));
            let cause =
                format!("`{of_gains}` has length {gains}, but `{of_rows}` has {states} rows");
            return Err((of_gains, cause));
        }
        Ok(())
    }

    /// Why a parameter is refused as having no effect, if it is. Files rely on this never refusing
    /// more, so further cases belong in [`crate::effect`], which warns.
    pub(crate) fn why_unused(&self, key: &str) -> Option<String> {
        let missing = match ParameterTarget::of(key)? {
            ParameterTarget::Link(parameter) => {
                self.missing_for_link(key, parameter.description.name)
            }
            ParameterTarget::Scenario(_) | ParameterTarget::Instance(_) => self.missing_for(key),
        };
        let missing = self.missing_distribution(key).or(missing.map(String::from))?;
        Some(format!("`{key}` has no effect without {missing}"))
    }

    fn missing_for(&self, key: &str) -> Option<&'static str> {
        let (kind, has) = (self.model.harvester.kind, |key: &str| self.given.contains(key));
        let (counts, missing) = match key {
            "sensitivity" | "saturation" => {
                (kind == HarvesterKind::Saturating, "`harvester = \"saturating\"`")
            }
            "logistic_max" | "logistic_steepness" | "logistic_midpoint" => {
                (kind == HarvesterKind::Logistic, "`harvester = \"logistic\"`")
            }
            "efficiency" => (kind != HarvesterKind::Logistic, "a linear or saturating `harvester`"),
            "primary_on_probability" => {
                (has("primary_off_probability"), "`primary_off_probability`")
            }
            "arrival_probability" => (has("energy_arrival"), "`energy_arrival`"),
            _ => return None,
        };
        (!counts).then_some(missing)
    }

    fn missing_for_link(&self, key: &str, name: &str) -> Option<&'static str> {
        let links = || self.links_of(key);
        let drawn = || links().filter(|&i| self.is_drawn(i)).map(|i| &self.model.links[i]);
        if links().next().is_some() && drawn().next().is_none() {
            return Some("a link that is drawn; remove the fixed gain");
        }
        let has = |fading| drawn().any(|link| link.fading == fading);
        let is_chain = |link: &Link| link.fading == Fading::Markov;
        let (counts, missing) = match name {
            "rician_k" => (has(Fading::Rician), "`fading = \"rician\"`"),
            "nakagami_m" => (has(Fading::Nakagami), "`fading = \"nakagami\"`"),
            "markov_gains" | "markov_transitions" => (has(Fading::Markov), "`fading = \"markov\"`"),
            "path_loss_exponent" | "reference_distance" => {
                (drawn().any(|link| link.distance.is_some()), "a `distance`")
            }
            "mean_gain" | "correlation" if has(Fading::Markov) => {
                let is_shadowed = |link: &Link| name == "correlation" && link.shadowing > 0.0;
                let counts = drawn().any(|link| !is_chain(link) || is_shadowed(link));
                (counts, "a `fading` other than \"markov\"")
            }
            _ => return None,
        };
        (!counts).then_some(missing)
    }
}

/// The distribution, once it is checked: for callers that draw many instances.
pub fn checked_distribution(scenario: &Scenario) -> Result<&InstanceDistribution, FileError> {
    scenario.check_alone()?;
    scenario.model.check_keys().map_err(input_error)?;
    Ok(&scenario.model)
}

pub(crate) fn needs(key: &str, what: &str) -> Result<(), ParameterError> {
    Err((key.into(), format!("this `{key}` needs {what}")))
}

fn unknown(key: &str) -> String {
    let names = names();
    // For one link, the parameter `mean_gain` is called `mean_h_ss` and so on.
    let typed = if key == "mean" { "mean_gain" } else { key };
    let list = "`hotx draw --help` lists the parameters";
    format!("unknown parameter `{key}`; {}", key_advice(typed, names.iter().map(|n| &**n), list))
}

#[cfg(test)]
mod tests {
    use hotx_problem::{PerSlot, Switching};

    use super::*;

    const CHAIN: &str = "fading_h_ss = markov & markov_gains_h_ss = [-10 dB, 10 dB] & \
        markov_transitions_h_ss = [[0, 1], [1, 0]]";

    fn draw(settings: &str) -> Result<Instance, FileError> {
        let mut pairs = settings.split(" & ").filter_map(|pair| pair.split_once(" = "));
        let start = Scenario::new().set("slots", 4)?;
        pairs.try_fold(start, |scenario, (key, value)| scenario.set(key, value))?.draw(1, 0)
    }

    #[test]
    fn the_keys_of_an_instance_are_parameters() {
        let drawn = draw("switching = transmit-first & h_ss = -20 dB & h_ps = [1, 2]").unwrap();
        assert_eq!((drawn.switching(), drawn.h_ss()), (Switching::TransmitFirst, &[0.01; 4][..]));
        assert_eq!(drawn.h_ps(), &PerSlot::from([1.0, 2.0, 1.0, 2.0]));
        let drawn = Scenario::new().set("allowed_powers", [0.5, 1.0]).unwrap().draw(1, 0).unwrap();
        assert_eq!(drawn.allowed_powers(), Some(&[0.5, 1.0][..]));
        let drawn = draw("primary_power = [1, 2] & primary_power = 3").unwrap();
        assert_eq!(drawn.primary_power(), &PerSlot::Constant(3.0));
    }

    #[test]
    fn a_chain_gives_its_own_gains() {
        let drawn = draw(&format!("mean_gain = 5 & {CHAIN}")).unwrap();
        assert!([[0.1, 10.0, 0.1, 10.0], [10.0, 0.1, 10.0, 0.1]].iter().any(|h| h == drawn.h_ss()));
    }

    #[test]
    fn what_is_wrong_or_unused_is_refused() {
        for (settings, message) in [
            ("fading_h_sp = markov", "this `fading_h_sp` needs `markov_gains_h_sp`"),
            ("markov_gains = [1, 2]", "`markov_gains` has no effect without `fading = \"markov\"`"),
            ("markov_transitions = 1, 0; 0.5, 0.4", "`markov_transitions`: row 2 sums to 0.9"),
            ("markov_gains = [-3, 3]", "`markov_gains`: entry 1 is -3.0; a gain must be"),
            (&format!("{CHAIN} & markov_gains_h_ss = 1"), "`markov_gains_h_ss` has length 1, but"),
            (&format!("{CHAIN} & mean_h_ss = 2"), "`mean_h_ss` has no effect"),
            ("h_sp = 0 & fading_h_sp = none", "`fading_h_sp` has no effect"),
            ("arrival_probability = 0.5", "`arrival_probability` has no effect"),
            ("weight = [1, 1, 1, 1, -1]", "`weight`: entry 5 is -1.0"),
            ("weight_distribution = normal", "`weight_distribution`: unknown distribution"),
            ("weight_distribution = poisson", "this `weight_distribution` needs `weight_count`"),
            ("weight_count = 2", "`weight_count` has no effect without `weight_distribution = \"p"),
            ("weight_probability = 1.5", "`weight_probability`: it is 1.5"),
            ("energy_arrival_levels = [1, -1]", "`energy_arrival_levels`: entry 2 is -1.0"),
            ("weight_transitions = 1, 0; 0, 1", "`weight_transitions`: it has no single steady"),
            (
                "weight_distribution = markov & weight_levels = 1, 2 & weight_transitions = 1",
                "`weight_levels` has length 2, but `weight_transitions` has 1 rows",
            ),
            (
                "arrival_probability = 0.5 & energy_arrival_probability = 0.5",
                "`arrival_probability` is `energy_arrival_probability`",
            ),
            (
                "energy_arrival_distribution = uniform & arrival_probability = 0.5",
                "`arrival_probability` has no effect without `energy_arrival_distribution",
            ),
            ("weight = 0,5", "`weight`: `0,5` has a comma"),
            ("discount = [0.9, 1]", "`discount`: a list of values belongs in [sweep]"),
            ("step_snr = 2, 1 & step_rate = 1, 2", "`step_snr` must rise"),
            ("slots = 2.5", "`slots`: it is 2.5; it must be a whole number"),
        ] {
            let found = draw(settings).unwrap_err().to_string();
            assert!(found.starts_with(message), "{found}");
        }
        assert!(Scenario::new().set("allowed_powers", ["0,5", "1"]).is_err());
    }
}
