//! Holds the warnings to what each parameter does to the rates.

use hotx_experiment::{Experiment, RunOptions, drawn_parameters, per_link_parameters};
use hotx_policy::POLICIES;

use crate::common::Workdir;

/// Two values for each parameter, and then the parameters that it needs.
const TRIALS: &str = "\
slots | 3 | 5
primary_slots | 2 | 4
arrival_probability | 0.2 | 0.8 | energy_arrival = 1
energy_arrival_distribution | 'uniform' | 'exponential' | energy_arrival = 1
energy_arrival_probability | 0.2 | 0.8 | energy_arrival = 1 | energy_arrival_distribution = 'bernoulli'
energy_arrival_count | 1 | 3 | energy_arrival = 0.1 | energy_arrival_distribution = 'poisson'
energy_arrival_levels | [0, 1] | [0, 2] | energy_arrival_distribution = 'markov' | energy_arrival_transitions = [[0.5, 0.5], [0.5, 0.5]]
energy_arrival_transitions | [[1, 0], [1, 0]] | [[0, 1], [0, 1]] | energy_arrival_distribution = 'markov' | energy_arrival_levels = [0, 1]
weight_distribution | 'uniform' | 'exponential'
weight_probability | 0.2 | 0.8 | weight_distribution = 'bernoulli'
weight_count | 1 | 3 | weight_distribution = 'poisson'
weight_levels | [1, 2] | [1, 3] | weight_distribution = 'markov' | weight_transitions = [[0.5, 0.5], [0.5, 0.5]]
weight_transitions | [[1, 0], [1, 0]] | [[0, 1], [0, 1]] | weight_distribution = 'markov' | weight_levels = [1, 2]
data_arrival_distribution | 'uniform' | 'exponential' | data_arrival = 0.001
data_arrival_probability | 0.2 | 0.8 | data_arrival = 0.001 | data_arrival_distribution = 'bernoulli'
data_arrival_count | 1 | 3 | data_arrival = 0.001 | data_arrival_distribution = 'poisson'
data_arrival_levels | [0, 0.001] | [0, 0.002] | data_arrival_distribution = 'markov' | data_arrival_transitions = [[0.5, 0.5], [0.5, 0.5]]
data_arrival_transitions | [[1, 0], [1, 0]] | [[0, 1], [0, 1]] | data_arrival_distribution = 'markov' | data_arrival_levels = [0, 1]
primary_power_max | 4 | 9
primary_off_probability | 0.2 | 0.9 | primary_on_probability = 0.5
primary_on_probability | 0.2 | 0.9 | primary_off_probability = 0.5
harvester | 'linear' | 'saturating' | sensitivity = 0.2
sensitivity | 0.01 | 0.3 | harvester = 'saturating'
saturation | 0.3 | 0.6 | harvester = 'saturating'
logistic_max | 1 | 2 | harvester = 'logistic' | logistic_steepness = 2 | logistic_midpoint = 1
logistic_steepness | 1 | 2 | harvester = 'logistic' | logistic_max = 2 | logistic_midpoint = 1
logistic_midpoint | 1 | 2 | harvester = 'logistic' | logistic_max = 2 | logistic_steepness = 2
lookahead_slots | 1 | 3
forecast_error | 1 | 20
h_ss | 1 | 2
h_ps | 1 | 2
h_sp | 1 | 2
noise_power | 1 | 2
primary_power | 2 | 3
primary_known | true | false
efficiency | 0.2 | 0.4
initial_energy | 1 | 1.5
interference_limit | 0.001 | 0.002
slot_duration | 2 | 4
peak_power | 0.01 | 0.02
battery_capacity | 2 | 9
harvest_power | 1 | 2
energy_arrival | 0.1 | 0.2
circuit_power | 0.1 | 0.2
weight | 2 | 3
discount | 0.5 | 0.9
allowed_powers | [0.1] | [0.2]
step_snr | [0.01] | [0.5] | step_rate = [1]
step_rate | [1] | [2] | step_snr = [0.01]
switching | 'between-slots' | 'harvest-first'
arrival_order | 'store-first' | 'use-first'
storage_efficiency | 0.01 | 0.9
battery_leakage | 0.1 | 0.6
final_energy | 0.1 | 1.9
bandwidth | 1 | 2
mean_power_limit | 0.001 | 0.002
mean_interference_limit | 0.0001 | 0.0002
data_arrival | 0.001 | 0.002
queue_capacity | 0.001 | 0.002 | data_arrival = 1
mean_gain | 1 | 2
fading | 'none' | 'rayleigh'
rician_k | 1 | 9 | fading = 'rician'
nakagami_m | 1 | 9 | fading = 'nakagami'
markov_gains | [1, 2] | [3, 4] | fading = 'markov' | markov_transitions = [[0.5, 0.5], [0.5, 0.5]]
markov_transitions | [[1, 0], [1, 0]] | [[0, 1], [0, 1]] | fading = 'markov' | markov_gains = [0.01, 2]
correlation | 0.1 | 0.9
shadowing | 3 | 9
shadowing_correlation | 0.1 | 0.9
distance | 0.5 | 0.7
reference_distance | 2 | 3 | distance = 1.5
path_loss_exponent | 2 | 3 | distance = 1.5
block_length | 1 | 3
outage_probability | 0.1 | 0.6";

/// The scenarios in which each parameter is tried. TRACE is a file with a column for any key.
const SCENARIOS: &str = "\
seed = 1
primary_slots = 5
primary_power = 0
primary_slots = 0
primary_power = [0, 0]
primary_off_probability = 0.5 | primary_on_probability = 0
primary_power = 0 | primary_known = false
primary_power = 0 | harvest_power = 1
primary_power = 0 | energy_arrival = 1
primary_power = 0 | energy_arrival = 1 | storage_efficiency = 0.5
primary_power = 0 | circuit_power = 0.5
primary_power = 0 | harvest_power = 1 | h_ss = 0.1
harvest_power = 0
efficiency = 0
initial_energy = 0
h_sp = 0
mean_harvest = 0
outage_probability_h_sp = 1
energy_arrival = 0
primary_power = 0 | energy_arrival_distribution = 'markov' | energy_arrival_levels = [0, 1] | energy_arrival_transitions = [[0.5, 0.5], [0.5, 0.5]]
weight_distribution = 'markov' | weight_levels = [2, 2] | weight_transitions = [[0.5, 0.5], [0.5, 0.5]]
fading = 'none'
fading = 'none' | shadowing = 6
block_length = 9
mean_h_ss = 1 | mean_h_ps = 1 | mean_h_sp = 1
lookahead_slots = 3
lookahead_slots = 1
mean_gain = 0.1 | trace.primary_power = 'TRACE'
mean_gain = 0.1 | primary_power = 0 | trace.harvest_power = 'TRACE'";

/// The file that sweeps `key` over its two values; `None` if the scenario sets it.
fn experiment(key: &str, scenario: &str, trace: &str) -> Option<String> {
    let ending = ["_h_ss", "_h_ps", "_h_sp", "_harvest"].into_iter().find(|end| key.ends_with(end));
    let ending = ending.unwrap_or_default();
    let name = key.strip_suffix(ending).filter(|&name| name != "mean").unwrap_or("mean_gain");
    let trial = TRIALS.lines().find_map(|line| line.strip_prefix(&format!("{name} | ")));
    let trial: Vec<_> =
        trial.unwrap_or_else(|| panic!("add `{name}` to TRIALS")).split(" | ").collect();
    let pair = |line: &str| line.split_once(" = ").map(|(k, v)| (k.to_owned(), v.to_owned()));
    let mut lines: Vec<_> = scenario.split(" | ").filter_map(pair).collect();
    let has = |lines: &[(String, _)], key: &str| lines.iter().any(|(own, _)| own == key);
    if has(&lines, key) {
        return None;
    }
    for (needed, value) in trial[2..].iter().copied().chain(["slots = 6"]).filter_map(pair) {
        let needed = if needed == "slots" { needed } else { needed + ending };
        if needed != key && !has(&lines, &needed) {
            lines.push((needed, value));
        }
    }
    let method = if has(&lines, "lookahead_slots") && key == "forecast_error" {
        "lookahead"
    } else {
        "auto"
    };
    // The first two are warned of where they leave the optimum alone. A policy may refuse the last.
    let is_offline = ["switching", "arrival_order", "final_energy"].contains(&key);
    let policy = if is_offline { "" } else { ", 'random'" };
    let mut text = format!("draws = 12\nmethods = ['{method}'{policy}]\nsolver.gap = 1e-9\n");
    for (key, value) in lines {
        let section = if key.contains('.') || key == "seed" { "" } else { "parameters." };
        text += &format!("{section}{key} = {}\n", value.replace("TRACE", trace));
    }
    Some(text + &format!("sweep.{key} = [{}, {}]", trial[0], trial[1]))
}

#[test]
fn every_parameter_is_warned_of_exactly_where_it_changes_nothing() {
    let workdir = Workdir::new();
    let trace = workdir.write("power.csv", "0.5\n1.5\n1.0\n".repeat(24)).path("power.csv");
    let of_policies = POLICIES.iter().flat_map(|policy| policy.parameters).copied();
    let names = drawn_parameters().into_iter().map(|parameter| parameter.name).chain(of_policies);
    let mut wrong = Vec::new();
    for key in names.map(String::from).chain(per_link_parameters()) {
        let mut runs = 0;
        for scenario in SCENARIOS.lines() {
            let Some(text) = experiment(&key, scenario, trace.to_str().unwrap()) else { continue };
            // A refusal is not silent either.
            let Ok(experiment) = Experiment::parse(&text) else { continue };
            let rows = experiment.run(&RunOptions::new().threads(1)).unwrap().rows;
            let (first, second) = rows.split_at(rows.len() / 2);
            let mut pairs = first.iter().zip(second);
            let has_effect = pairs.any(|(a, b)| (a.estimate.mean - b.estimate.mean).abs() > 1e-7);
            let named = format!("`{key}` has no effect");
            if has_effect == experiment.warnings().iter().any(|w| w.contains(&named)) {
                wrong.push(format!("{key} with {scenario}: has_effect = {has_effect}"));
            }
            runs += 1;
        }
        // A sweep of `lookahead_slots` is refused without its method, and is tried below.
        assert!(runs > 0 || key == "lookahead_slots", "`{key}` is always refused");
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_warning_has_its_line_and_needs_to_hold_at_every_point() {
    let warnings = |text: &str| Experiment::parse(text).unwrap().warnings();
    assert_eq!(
        warnings("[parameters]\nslots = 4\nlookahead_slots = 2"),
        ["line 3: `lookahead_slots` has no effect without the method `lookahead`"]
    );
    assert!(warnings("methods = ['lookahead']\n[parameters]\nlookahead_slots = 2").is_empty());
    assert!(warnings("[parameters]\nefficiency = 0.5\n[sweep]\nprimary_power = [0, 1]").is_empty());
}

#[test]
fn built_in_experiments_give_no_warning() {
    for (name, text) in hotx_data::experiments() {
        assert_eq!(Experiment::parse(text).unwrap().warnings(), [""; 0], "{name}");
    }
}
