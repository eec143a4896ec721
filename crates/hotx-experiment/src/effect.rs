//! Warnings about parameters that have no effect, because of the rest of the scenario.

use hotx_channel::{Fading, GAINS, HarvesterKind, Link, Process, ProcessKind, size_if_absent};
use hotx_files::{Key, Trace, normal_name};
use hotx_problem::ValueRef;

use crate::parameters::ParameterTarget;
use crate::random_keys::{ARRIVAL_PROBABILITY, split_random_key};
use crate::{Experiment, Scenario};

const HARVEST_LINK: usize = GAINS.len();
const NO_PRIMARY: &str = "without a primary that transmits";
const NO_HARVEST: &str = "without power to harvest, from a primary or from `harvest_power`";
const NO_LIMIT: &str = "without a primary that transmits, or `primary_known = false`";
const MEASURED_PRIMARY: &str = "when the trace gives `primary_power`";

/// For each column of a trace, its lowest and its highest value.
pub type ColumnRanges = Vec<(Key, [f64; 2])>;

pub(crate) fn column_ranges(trace: Option<&Trace>) -> ColumnRanges {
    let columns = trace.into_iter().flat_map(Trace::columns);
    columns.map(|(key, column)| (key, range(column))).collect()
}

fn range(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, 0.0], |[low, high], &v| [low.min(v), high.max(v)])
}

/// Warnings for a scenario that is only drawn from: about the parameters in `changed`, and about
/// those that it took from an experiment which warns of them.
pub fn parameter_warnings(
    scenario: &Scenario,
    from: Option<&Experiment>,
    changed: &[String],
    measured: ColumnRanges,
) -> Vec<String> {
    let context = Context { scenario, measured: &measured, has_lookahead: false, has_bits: true };
    let warning = |key: &String| {
        let warning = context.warning(key)?;
        if changed.iter().any(|typed| normal_name(typed) == *key) {
            return Some(warning);
        }
        from?.unused.iter().find(|(own, _)| own == key).map(|(_, placed)| placed.clone())
    };
    scenario.given.iter().filter_map(warning).collect()
}

/// All that decides whether a parameter has an effect.
pub(crate) struct Context<'a> {
    pub(crate) scenario: &'a Scenario,
    pub(crate) measured: &'a ColumnRanges,
    pub(crate) has_lookahead: bool,
    /// Whether a result may be wanted in bits, as that of a draw that is handed out may.
    pub(crate) has_bits: bool,
}

/// The first of the causes that holds.
fn first<const N: usize>(causes: [(bool, &'static str); N]) -> Option<&'static str> {
    causes.into_iter().find_map(|(holds, cause)| holds.then_some(cause))
}

impl Context<'_> {
    /// The warning about a parameter, if it has no effect.
    pub(crate) fn warning(&self, key: &str) -> Option<String> {
        let cause = match ParameterTarget::of(key)? {
            ParameterTarget::Instance(key) => self.of_key(key),
            ParameterTarget::Scenario(_) => match split_random_key(key) {
                Some((drawn, ending)) => return self.of_process(key, drawn, ending),
                None => self.of_scenario(key),
            },
            ParameterTarget::Link(parameter) => self.of_links(key, parameter.description.name),
        };
        cause.map(|cause| format!("`{key}` has no effect {cause}"))
    }

    fn of_key(&self, key: Key) -> Option<&'static str> {
        let model = &self.scenario.model;
        let gains_energy = || self.harvests() || self.has_arrivals();
        match key {
            Key::HPs => first([(!self.has_primary(), NO_PRIMARY)]),
            Key::HSp => first([(!self.is_limited(), NO_LIMIT)]),
            Key::InterferenceLimit | Key::MeanInterferenceLimit => first([
                (!self.is_limited(), NO_LIMIT),
                (self.is_blocked(2), "when `h_sp` is always 0"),
                (
                    key == Key::MeanInterferenceLimit && self.reaches(key, Key::InterferenceLimit),
                    "unless it is under `interference_limit`, which \"unlimited\" lifts",
                ),
            ]),
            Key::MeanPowerLimit => {
                first([(self.reaches(key, Key::PeakPower), "unless it is under `peak_power`")])
            }
            Key::PrimaryKnown => first([
                (self.primary_always_sends(), "when the primary transmits in every slot"),
                (self.is_blocked(2), "when `h_sp` is always 0"),
            ]),
            Key::PrimaryPower => {
                let has_no_turn = self.active_slots() == 0 || self.is_never_on();
                first([(has_no_turn && self.primary_range(model.slots)[1] > 0.0, NO_PRIMARY)])
            }
            Key::Efficiency => first([
                (model.harvester.includes_losses(), "with a logistic `harvester`"),
                (!self.power_arrives(), NO_HARVEST),
            ]),
            Key::HarvestPower => first([
                (!self.stores_power(), "when `efficiency` is 0"),
                (self.is_blocked(HARVEST_LINK), "when the harvest link's gain is always 0"),
            ]),
            Key::EnergyArrival | Key::Weight | Key::DataArrival => {
                let Process { kind, probability, count, .. } = *model.process(key);
                let is_never = kind == ProcessKind::Bernoulli && probability == 0.0;
                let has_short_name =
                    key == Key::EnergyArrival && self.scenario.given.contains(ARRIVAL_PROBABILITY);
                first([
                    (is_never && has_short_name, "when `arrival_probability` is 0"),
                    (is_never, "when its probability is 0"),
                    (kind == ProcessKind::Poisson && count == 0.0, "when its mean count is 0"),
                    (kind == ProcessKind::Markov, "when the levels of a Markov chain replace it"),
                ])
            }
            Key::BatteryCapacity | Key::StorageEfficiency => {
                first([(!gains_energy(), "without power to harvest or an `energy_arrival`")])
            }
            Key::Switching => first([(
                !self.harvests() && !self.is_positive(Key::CircuitPower),
                "on the optimum without power to harvest or a `circuit_power`",
            )]),
            Key::SlotDuration => {
                // A trace's rows may be put into slots by their times.
                let counts = self.is_positive(Key::InitialEnergy)
                    || model.value(Key::BatteryCapacity).is_some()
                    || self.has_arrivals()
                    || self.is_positive(Key::FinalEnergy)
                    || self.range(key, model.slots).is_some_and(|[low, high]| low < high)
                    || !self.measured.is_empty();
                first([(!counts, "without an initial energy, an arrival or a battery capacity")])
            }
            Key::Discount => first([(model.slots == 1, "with only one slot")]),
            Key::ArrivalOrder => {
                let is_lossy = self.range(Key::StorageEfficiency, 1).is_some_and(|[e, _]| e < 1.0);
                let is_ideal = !is_lossy && model.value(Key::BatteryCapacity).is_none();
                first([
                    (!self.has_arrivals(), "without an `energy_arrival` above 0"),
                    (is_ideal, "on the optimum with an unlimited battery that stores without loss"),
                ])
            }
            Key::BatteryLeakage => first([
                (!gains_energy() && !self.is_positive(Key::InitialEnergy), "without any energy"),
                (model.slots == 1 && !self.is_positive(Key::FinalEnergy), "with only one slot"),
            ]),
            Key::Bandwidth => first([(!self.has_bits, "without `bits` among the `quantities`")]),
            Key::QueueCapacity => {
                first([(!self.arrives(Key::DataArrival), "without a `data_arrival` above 0")])
            }
            Key::HSs
            | Key::NoisePower
            | Key::PrimarySlots
            | Key::InitialEnergy
            | Key::FinalEnergy
            | Key::PeakPower
            | Key::CircuitPower
            | Key::AllowedPowers
            | Key::StepSnr
            | Key::StepRate => None,
        }
    }

    /// The warning about `name`, a parameter with this `ending` that draws `key`.
    fn of_process(&self, name: &str, key: Key, ending: &str) -> Option<String> {
        let Process { kind, levels, .. } = self.scenario.model.process(key);
        let cause = if let Some(missing) = self.scenario.missing_distribution(name) {
            format!("without {missing}")
        } else if *kind != ProcessKind::Markov {
            let article = if key == Key::EnergyArrival { "an" } else { "a" };
            (!self.has_size(key)).then(|| format!("without {article} `{key}` above 0"))?
        } else if self.column(key).is_some() {
            format!("when the trace gives `{key}` in place of a Markov chain")
        } else {
            let is_flat = levels.iter().all(|&level| level == levels[0]);
            (ending == "transitions" && is_flat).then(|| "when all levels are equal".to_owned())?
        };
        Some(format!("`{name}` has no effect {cause}"))
    }

    /// Whether the value that a process scales is ever above 0.
    fn has_size(&self, key: Key) -> bool {
        let range = self.range(key, self.scenario.model.slots);
        range.map_or(size_if_absent(key), |[_, highest]| highest) > 0.0
    }

    fn of_scenario(&self, key: &str) -> Option<&'static str> {
        let model = &self.scenario.model;
        let is_measured = self.column(Key::PrimaryPower).is_some();
        let has_power = || self.primary_range(model.slots)[1] > 0.0;
        let no_lookahead = (!self.has_lookahead, "without the method `lookahead`");
        match key {
            "primary_slots" => first([(!has_power() || self.is_never_on(), NO_PRIMARY)]),
            "primary_power_max" => {
                first([(is_measured, MEASURED_PRIMARY), (!self.has_primary(), NO_PRIMARY)])
            }
            "primary_off_probability" | "primary_on_probability" => first([
                (is_measured, MEASURED_PRIMARY),
                (!has_power() || self.active_slots() == 0, NO_PRIMARY),
                (
                    key == "primary_on_probability" && model.primary.off_probability == 0.0,
                    "when `primary_off_probability` is 0",
                ),
            ]),
            "harvester" | "sensitivity" | "saturation" | "logistic_max" | "logistic_steepness"
            | "logistic_midpoint" => first([
                (!self.power_arrives(), NO_HARVEST),
                (!self.stores_power(), "when `efficiency` is 0"),
            ]),
            "lookahead_slots" => first([no_lookahead]),
            "forecast_error" => first([
                no_lookahead,
                (self.scenario.lookahead_slots.min(model.slots) == 1, "when one slot is planned"),
            ]),
            _ => None,
        }
    }

    /// A link parameter needs an effect on only one of the links that it sets.
    fn of_links(&self, key: &str, name: &str) -> Option<&'static str> {
        let causes = self.scenario.links_of(key).map(|link| self.of_link(name, link));
        let causes: Vec<_> = causes.collect::<Option<_>>()?;
        Some(match causes[..] {
            [] => "when every link has a value of its own",
            [cause, ..] if causes.iter().all(|&other| other == cause) => cause,
            _ => "on any link, since each is fixed, measured or unused, or does not use it",
        })
    }

    fn of_link(&self, name: &str, index: usize) -> Option<&'static str> {
        let (link, slots) = (&self.scenario.model.links[index], self.scenario.model.slots);
        let key = GAINS.get(index).copied().unwrap_or(Key::HarvestPower);
        let is_harvest = index == HARVEST_LINK;
        first([
            (!self.scenario.is_drawn(index), "on a fixed gain"),
            (self.column(key).is_some(), "when the trace gives what the link would"),
            (key == Key::HPs && !self.has_primary(), NO_PRIMARY),
            (key == Key::HSp && !self.is_limited(), NO_LIMIT),
            (is_harvest && !self.has_source(), NO_HARVEST),
            (is_harvest && !self.stores_power(), "when `efficiency` is 0"),
        ])
        .or_else(|| within_link(name, link, slots))
    }

    fn column(&self, key: Key) -> Option<[f64; 2]> {
        self.measured.iter().find(|(own, _)| *own == key).map(|&(_, range)| range)
    }

    /// The lowest and the highest value of a measured key, or of a fixed one in the first `slots`.
    fn range(&self, key: Key, slots: usize) -> Option<[f64; 2]> {
        self.column(key).or_else(|| match self.scenario.model.value(key)? {
            ValueRef::List(list) => Some(range(&list[..slots.min(list.len())])),
            constant => constant.at(0).map(|number| [number; 2]),
        })
    }

    fn is_positive(&self, key: Key) -> bool {
        self.range(key, self.scenario.model.slots).is_some_and(|[_, highest]| highest > 0.0)
    }

    /// Whether the limit on a mean is at least the one on the peak.
    fn reaches(&self, mean: Key, peak: Key) -> bool {
        self.range(mean, 1).zip(self.range(peak, 1)).is_some_and(|([a, _], [b, _])| a >= b)
    }

    /// The primary's power while it is on.
    fn primary_range(&self, slots: usize) -> [f64; 2] {
        let primary = &self.scenario.model.primary;
        // A uniform power is above its lower end.
        let drawn = [primary.power_max.unwrap_or(primary.power); 2];
        self.range(Key::PrimaryPower, slots).unwrap_or(drawn)
    }

    fn active_slots(&self) -> usize {
        let model = &self.scenario.model;
        model.primary_slots.of(model.slots).min(model.slots)
    }

    fn switches_off(&self) -> bool {
        self.scenario.model.primary.off_probability > 0.0
            && self.column(Key::PrimaryPower).is_none()
    }

    fn is_never_on(&self) -> bool {
        self.switches_off() && self.scenario.model.primary.on_probability == 0.0
    }

    fn has_primary(&self) -> bool {
        let active = self.active_slots();
        active > 0 && !self.is_never_on() && self.primary_range(active)[1] > 0.0
    }

    fn primary_always_sends(&self) -> bool {
        let slots = self.scenario.model.slots;
        self.active_slots() == slots && !self.switches_off() && self.primary_range(slots)[0] > 0.0
    }

    /// Whether the interference limit holds in any slot.
    fn is_limited(&self) -> bool {
        self.has_primary()
            || self.scenario.model.value(Key::PrimaryKnown) == Some(ValueRef::Flag(false))
    }

    /// Whether a link's gain is always 0.
    fn is_blocked(&self, index: usize) -> bool {
        let (model, gain) = (&self.scenario.model, GAINS.get(index));
        let link = &model.links[index];
        match gain.and_then(|&key| self.range(key, model.slots)) {
            Some([_, highest]) => highest == 0.0,
            None => has_no_mean(link) || link.outage_probability == 1.0,
        }
    }

    /// Whether any power is sent towards the harvester.
    fn has_source(&self) -> bool {
        let ambient = self.range(Key::HarvestPower, self.scenario.model.slots);
        ambient.map_or_else(|| self.has_primary(), |[_, highest]| highest > 0.0)
    }

    fn power_arrives(&self) -> bool {
        let is_measured = self.column(Key::HarvestPower).is_some();
        self.has_source() && (is_measured || !self.is_blocked(HARVEST_LINK))
    }

    fn stores_power(&self) -> bool {
        self.scenario.model.harvester.kind == HarvesterKind::Logistic
            || self.is_positive(Key::Efficiency)
    }

    fn harvests(&self) -> bool {
        self.power_arrives() && self.stores_power()
    }

    fn has_arrivals(&self) -> bool {
        self.arrives(Key::EnergyArrival)
    }

    /// Whether a key that has a process is ever above 0.
    fn arrives(&self, key: Key) -> bool {
        let Process { kind, probability, count, levels, .. } = self.scenario.model.process(key);
        match kind {
            ProcessKind::Markov if self.column(key).is_none() => range(levels)[1] > 0.0,
            ProcessKind::Bernoulli => self.has_size(key) && *probability > 0.0,
            ProcessKind::Poisson => self.has_size(key) && *count > 0.0,
            ProcessKind::Constant
            | ProcessKind::Uniform
            | ProcessKind::Exponential
            | ProcessKind::Markov => self.has_size(key),
        }
    }
}

fn has_no_mean(link: &Link) -> bool {
    link.mean == 0.0 && link.fading != Fading::Markov
}

/// Why a link's other parameters give this one no effect on its gain.
fn within_link(name: &str, link: &Link, slots: usize) -> Option<&'static str> {
    let is_scattered = !matches!(link.fading, Fading::None | Fading::Markov);
    let (is_shadowed, is_chain) = (link.shadowing > 0.0, link.fading == Fading::Markov);
    let one_block = (link.block_length >= slots, "when one gain lasts for all the slots");
    let own = match name {
        "mean_gain" => first([(is_chain, "with `fading = \"markov\"`")]),
        "rician_k" => first([(link.fading != Fading::Rician, "without Rician fading")]),
        "nakagami_m" => first([(link.fading != Fading::Nakagami, "without Nakagami fading")]),
        "markov_gains" | "markov_transitions" => first([(!is_chain, "without Markov fading")]),
        "correlation" => {
            let counts = is_scattered || (is_shadowed && link.shadowing_correlation.is_none());
            first([(!counts, "without random fading, or shadowing that uses it"), one_block])
        }
        "shadowing_correlation" => first([(!is_shadowed, "without `shadowing`"), one_block]),
        "block_length" => {
            let changes = is_chain
                || (is_scattered && link.correlation < 1.0)
                || (is_shadowed && link.shadowing_correlation.unwrap_or(link.correlation) < 1.0)
                || link.outage_probability > 0.0;
            first([(!changes || slots == 1, "on a gain that does not change from slot to slot")])
        }
        "distance" | "reference_distance" => first([
            (link.distance.is_none(), "without a `distance`"),
            (link.path_loss_exponent == 0.0, "when `path_loss_exponent` is 0"),
        ]),
        "path_loss_exponent" => first([(
            link.distance.is_none_or(|distance| distance == link.reference_distance),
            "without a `distance` other than `reference_distance`",
        )]),
        _ => None,
    };
    own.or(first([
        (name != "mean_gain" && has_no_mean(link), "on a link whose mean gain is 0"),
        (
            name != "outage_probability" && link.outage_probability == 1.0,
            "on a link whose `outage_probability` is 1",
        ),
    ]))
}
