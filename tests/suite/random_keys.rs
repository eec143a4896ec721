//! Drawn arrivals and weights, and the memory that `online-optimal` follows.

use hotx::experiment::{Experiment, Row, RunOptions, Scenario};
use hotx::policy::{OnlineOptimal, simulate};
use hotx_channel::RANDOM_KEYS;
use hotx_experiment::distributions;
use hotx_problem::Key;

use crate::common::assert_close;

const SLOTS: usize = 100_000;

/// The values of `key`, with KEY in `settings` standing for its name.
fn drawn(key: Key, slots: usize, settings: &str) -> Vec<f64> {
    let settings = settings.replace("KEY", key.name());
    let mut pairs = settings.split(" & ").map(|pair| pair.split_once(" = ").unwrap());
    let start = Scenario::new().set("slots", slots).unwrap();
    let scenario = pairs.try_fold(start, |scenario, (name, value)| scenario.set(name, value));
    let builder = scenario.unwrap().draw(3, 1).unwrap().to_builder();
    (0..slots).map(|slot| key.get(&builder).unwrap().at(slot).unwrap()).collect()
}

#[test]
fn each_distribution_has_its_moments_whatever_the_horizon() {
    let chain = "markov & KEY_levels = [0, 3] & KEY_transitions = [[0.9, 0.1], [0.2, 0.8]]";
    // The mean, the mean square, and the mean product of neighbours.
    for (settings, expected) in [
        ("bernoulli & KEY = 2 & KEY_probability = 0.25", [0.5, 1.0, 0.25]),
        ("uniform & KEY = 3", [3.0, 12.0, 9.0]),
        ("uniform & KEY = [1, 3]", [2.0, 20.0 / 3.0, 3.0]),
        ("exponential & KEY = 2", [2.0, 8.0, 4.0]),
        ("poisson & KEY = 0.5 & KEY_count = 4", [2.0, 5.0, 4.0]),
        (chain, [1.0, 3.0, 2.4]),
    ] {
        let settings = format!("KEY_distribution = {settings}");
        let [energy, weights, data] = RANDOM_KEYS.map(|key| {
            let values = drawn(key, SLOTS, &settings);
            let sum = |term: fn(&[f64]) -> f64| values.windows(2).map(term).sum::<f64>();
            let sums = [sum(|v| v[0]), sum(|v| v[0] * v[0]), sum(|v| v[0] * v[1])];
            for (sum, expected) in sums.into_iter().zip(expected) {
                assert_close(sum / SLOTS as f64 / expected, 1.0, 0.04, &settings);
            }
            assert_eq!(drawn(key, 30, &settings), values[..30]);
            values
        });
        assert!(
            energy != weights && weights != data && data != energy,
            "{settings}: the keys share a stream"
        );
    }
}

#[test]
fn arrival_probability_is_short_for_bernoulli() {
    let arrivals = |settings| drawn(Key::EnergyArrival, 50, &format!("KEY = 2 & {settings}"));
    let short = arrivals("arrival_probability = 0.5");
    assert_eq!(arrivals("KEY_distribution = bernoulli & KEY_probability = 0.5"), short);
    assert_eq!(arrivals("arrival_probability = 0.5 & KEY_distribution = bernoulli"), short);
}

#[test]
fn an_absent_weight_is_drawn_around_1() {
    let weights = |settings| drawn(Key::Weight, 9, settings);
    assert_eq!(
        weights("KEY_distribution = uniform"),
        weights("KEY_distribution = uniform & KEY = 1")
    );
}

const SUNNY_SPELLS: &str = "energy_arrival_distribution = 'markov'
energy_arrival_levels = [0, 4]
energy_arrival_transitions = [[0.9, 0.1], [0.2, 0.8]]";
const THREE_POWERS: &str = "slots = 50
noise_power = 1
initial_energy = 0
battery_capacity = 8
allowed_powers = [1, 2, 4]";

fn online_optimal(draws: u64, parameters: &str) -> Row {
    let head = format!("methods = ['online-optimal']\ndraws = {draws}");
    let experiment = Experiment::parse(&format!("{head}\n[parameters]\n{parameters}")).unwrap();
    experiment.run(&RunOptions::new()).unwrap().rows.remove(0)
}

/// The best causal rate with `THREE_POWERS`, where each state has an arrival, a gain, a weight and
/// a harvest, and `moves` gives the probability of one state after another.
fn exact_optimum(states: &[[f64; 4]], moves: impl Fn(usize, usize) -> f64) -> f64 {
    let all = 0..states.len();
    let mut values = vec![[0.0; 9]; states.len()];
    for _ in 0..50 {
        let best = |state: usize, before: usize| {
            let [arrival, gain, weight, harvest] = states[state];
            let battery = (before + arrival as usize).min(8);
            let after =
                |left| all.clone().map(|to| moves(state, to) * values[to][left]).sum::<f64>();
            let powers = [1, 2, 4].into_iter().filter(|&power| power <= battery);
            let sending =
                powers.map(|p| weight * (1.0 + gain * p as f64).log2() + after(battery - p));
            sending.fold(after((battery + harvest as usize).min(8)), f64::max)
        };
        values =
            all.clone().map(|state| std::array::from_fn(|before| best(state, before))).collect();
    }
    let mut shares = vec![1.0 / states.len() as f64; states.len()];
    for _ in 0..1000 {
        let reached = |to| all.clone().map(|from| shares[from] * moves(from, to)).sum();
        shares = all.clone().map(reached).collect();
    }
    shares.iter().zip(values).map(|(share, values)| share * values[0]).sum()
}

#[track_caller]
fn assert_earns(parameters: &str, exact: f64) {
    let row = online_optimal(20_000, &format!("{THREE_POWERS}\n{parameters}"));
    assert!(
        (row.estimate.mean - exact).abs() < 3.0 * row.estimate.standard_error,
        "{exact}: {row:?}"
    );
    assert_eq!((row.note, row.discretisation_error), (None, Some(0.0)));
}

const SPELLS: [[f64; 2]; 2] = [[0.9, 0.1], [0.2, 0.8]];

#[test]
fn online_optimal_is_exact_on_markov_arrivals() {
    // The policy that is best on independent arrivals gets 58.693805.
    let exact = exact_optimum(&[[0.0, 2.0, 1.0, 0.0], [4.0, 2.0, 1.0, 0.0]], |a, b| SPELLS[a][b]);
    assert_close(exact, 64.173551, 1e-8, "the recursion");
    assert_earns(&format!("primary_power = 0\nh_ss = 2\n{SUNNY_SPELLS}"), exact);
}

#[test]
fn online_optimal_follows_arrivals_a_channel_and_weights_together() {
    let others = "primary_power = 0
fading_h_ss = 'markov'
markov_gains_h_ss = [0.1, 2]
markov_transitions_h_ss = [[0.9, 0.1], [0.2, 0.8]]
weight_distribution = 'markov'
weight_levels = [0.5, 3]
weight_transitions = [[0.9, 0.1], [0.2, 0.8]]";
    let state = |s: usize| [[0.0, 4.0][s & 1], [0.1, 2.0][s >> 1 & 1], [0.5, 3.0][s >> 2], 0.0];
    let moves = |a: usize, b: usize| (0..3).map(|bit| SPELLS[a >> bit & 1][b >> bit & 1]).product();
    let exact = exact_optimum(&std::array::from_fn::<_, 8, _>(state), moves);
    assert_earns(&format!("{others}\n{SUNNY_SPELLS}"), exact);
}

#[test]
fn online_optimal_is_exact_on_the_primarys_chain() {
    let primary = "h_ss = 2\nh_ps = 0.25\nh_sp = 0\nprimary_power = 4\nefficiency = 1
primary_on_probability = 0.1\nprimary_off_probability = 0.2";
    let states = [[0.0, 2.0, 1.0, 0.0], [0.0, 1.0, 1.0, 4.0]];
    assert_earns(primary, exact_optimum(&states, |a, b| SPELLS[a][b]));
}

#[test]
fn online_optimal_takes_poisson_arrivals_and_bernoulli_weights() {
    let drawn = "primary_power = 0\nh_ss = 2\nweight_distribution = 'bernoulli'
weight_probability = 0.5\nenergy_arrival = 2\nenergy_arrival_distribution = 'poisson'
energy_arrival_count = 0.5";
    let states: Vec<_> =
        (0..24).map(|s| [f64::from(s / 2 * 2), 2.0, f64::from(s % 2), 0.0]).collect();
    let poisson = |count| (1..=count).fold((-0.5_f64).exp(), |p, k| p * 0.5 / k as f64);
    assert_earns(drawn, exact_optimum(&states, |_, to| 0.5 * poisson(to / 2)));
}

#[test]
fn online_optimal_gains_from_each_kind_of_memory_in_a_link() {
    for memory in [
        "block_length = 10",
        "fading = 'none'\nshadowing = 6\nshadowing_correlation = 0.98\noutage_probability = 0.1",
        "fading_harvest = 'rayleigh'\ncorrelation_harvest = 0.98",
    ] {
        let parameters = format!("slots = 60\nbattery_capacity = 18\n{memory}");
        let row = online_optimal(200, &parameters);
        let experiment = Experiment::parse(&format!("[parameters]\n{parameters}")).unwrap();
        let distribution = distributions(&experiment).next().unwrap();
        let drawn: Vec<_> = (0..1200).map(|draw| distribution.draw(1, draw).unwrap()).collect();
        let mut memoryless = OnlineOptimal::fit(&drawn[200..]).unwrap();
        let sum: f64 = drawn[..200].iter().map(|draw| simulate(draw, &mut memoryless).rate).sum();
        assert!(row.estimate.mean > 1.02 * sum / 200.0 && row.note.is_some(), "{sum}: {row:?}");
    }
}
