//! Drawn arrivals and weights, and the memory that `online-optimal` follows.

use hotx::experiment::Scenario;
use hotx_channel::RANDOM_KEYS;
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
        let [arrivals, weights] = RANDOM_KEYS.map(|key| {
            let values = drawn(key, SLOTS, &settings);
            let sum = |term: fn(&[f64]) -> f64| values.windows(2).map(term).sum::<f64>();
            let sums = [sum(|v| v[0]), sum(|v| v[0] * v[0]), sum(|v| v[0] * v[1])];
            for (sum, expected) in sums.into_iter().zip(expected) {
                assert_close(sum / SLOTS as f64 / expected, 1.0, 0.04, &settings);
            }
            assert_eq!(drawn(key, 30, &settings), values[..30]);
            values
        });
        assert!(arrivals != weights, "{settings}: the keys share a stream");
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
