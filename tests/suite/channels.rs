//! Each channel and harvester model against its closed form.

use std::f64::consts::LN_10;

use hotx::Instance;
use hotx::experiment::Scenario;

use crate::common::assert_close;

const SLOTS: usize = 300_000;

fn scenario(settings: &str) -> Scenario {
    let pairs = settings.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.fold(Scenario::new().set("slots", SLOTS).unwrap(), |scenario, (key, value)| {
        scenario.set(key, value).unwrap()
    })
}

fn draw(settings: &str) -> Instance {
    scenario(settings).draw(1, 0).unwrap()
}

/// The mean, the variance over the mean squared, and the correlation of neighbours.
fn moments(values: &[f64]) -> [f64; 3] {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / count;
    let lagged =
        values.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum::<f64>() / count;
    [mean, variance / mean / mean, lagged / variance]
}

#[track_caller]
fn assert_moments(case: &str, values: &[f64], [mean, spread, correlation]: [f64; 3]) {
    let found = moments(values);
    assert_close(found[0], mean, 0.015, case);
    assert_close(found[1], spread, 0.03, case);
    assert!((found[2] - correlation).abs() < 0.01, "{case}: {found:?}");
}

#[test]
fn fading_laws_have_their_moments() {
    let shadow = (3.0 * LN_10 / 10.0).powi(2);
    for (settings, expected) in [
        ("mean_h_ss=0.3", [0.3, 1.0, 0.0]),
        ("correlation=0.8", [0.1, 1.0, 0.64]),
        ("fading=rician rician_k=4", [0.1, 9.0 / 25.0, 0.0]),
        ("fading=rician rician_k=4 correlation=0.7", [0.1, 9.0 / 25.0, (0.49 + 8.0 * 0.7) / 9.0]),
        ("fading=nakagami nakagami_m=2.5", [0.1, 0.4, 0.0]),
        ("fading=nakagami nakagami_m=0.7 correlation=0.8", [0.1, 1.0 / 0.7, 0.64]),
        ("fading=none shadowing=3dB", [0.1 * (shadow / 2.0).exp(), shadow.exp_m1(), 0.0]),
        (
            "fading=none shadowing=3 shadowing_correlation=0.6",
            [
                0.1 * (shadow / 2.0).exp(),
                shadow.exp_m1(),
                (0.6 * shadow).exp_m1() / shadow.exp_m1(),
            ],
        ),
        (
            "mean_gain=-30dB distance=20m reference_distance=2 path_loss_exponent=3",
            [1e-6, 1.0, 0.0],
        ),
        ("outage_probability=0.5", [0.05, 3.0, 0.0]),
        ("block_length=2", [0.1, 1.0, 0.5]),
    ] {
        assert_moments(settings, draw(settings).h_ss(), expected);
    }
}

#[test]
fn the_primary_is_a_markov_chain() {
    let powers = |settings| {
        let instance = draw(settings);
        (0..SLOTS).map(|slot| instance.primary_power().at(slot)).collect::<Vec<_>>()
    };
    assert_moments(
        "on-off",
        &powers("primary_off_probability=0.1 primary_on_probability=0.3"),
        [0.75, 1.0 / 3.0, 0.6],
    );
    assert_moments(
        "uniform",
        &powers("primary_power=1 primary_power_max=3"),
        [2.0, 1.0 / 12.0, 0.0],
    );
}

#[test]
fn harvesters_follow_their_curves() {
    let income = |input: f64, settings: &str| {
        draw(&format!("slots=1 primary_power={input} {settings}")).slots()[0].income
    };
    let logistic = |input: f64| {
        let (raw, at_zero) = (
            1.0 / (1.0 + (-150.0 * (input - 0.014)).exp()),
            1.0 / (1.0 + (150.0_f64 * 0.014).exp()),
        );
        0.024 * (raw - at_zero) / (1.0 - at_zero)
    };
    for input in [0.0_f64, 0.001, 0.005, 0.014, 0.03, 1.0] {
        assert_close(income(input, "efficiency=0.5"), 0.5 * input, 1e-15, "linear");
        assert_close(
            income(input, "efficiency=0.5 mean_harvest=-10dB"),
            0.05 * input,
            1e-15,
            "path loss",
        );
        let clipped =
            income(input, "efficiency=0.5 harvester=saturating sensitivity=2mW saturation=20mW");
        assert_close(clipped, 0.5 * (input.clamp(0.002, 0.02) - 0.002), 1e-15, "saturating");
        let curved = income(
            input,
            "harvester=logistic logistic_max=24mW logistic_steepness=150 logistic_midpoint=14mW",
        );
        assert_close(curved, logistic(input), 1e-13, "logistic");
    }
}

#[test]
fn links_and_draws_are_independent_and_stay_put_along_a_sweep() {
    let (base, other) = (draw("slots=20000"), scenario("slots=20000").draw(1, 1).unwrap());
    let paired = |second: &dyn Fn(usize) -> f64| {
        (0..20_000).flat_map(|slot| [base.h_ss()[slot], second(slot)]).collect::<Vec<_>>()
    };
    for values in [
        paired(&|slot| base.h_ps().at(slot)),
        paired(&|slot| base.h_sp().at(slot)),
        paired(&|slot| other.h_ss()[slot]),
    ] {
        assert!(moments(&values)[2].abs() < 0.02);
    }
    let moved = draw(
        "slots=7 primary_slots=3 efficiency=0.2 mean_h_ps=0.4 fading_h_sp=nakagami nakagami_m=2",
    );
    assert_eq!(moved.h_ss(), &base.h_ss()[..7]);
    assert_eq!(moved.h_ps().at(6), 4.0 * base.h_ps().at(6));
    assert_eq!(draw("slots=3 mean_h_ss=1 mean_gain=2"), draw("slots=3 mean_gain=2 mean_h_ss=1"));
}
