//! Slots that are split between harvesting and sending, in either order.

use hotx_problem::Model;
use std::f64::consts::LN_2;

use hotx::{Instance, InstanceBuilder, Method, Options, Solution, Status, Switching};
use hotx_channel::{ExtensionFamily, Family, stream};
use rand::RngExt;

use crate::common::{Workdir, assert_at_most, assert_close, by, solve};
use crate::conformance::{Solved, solved};
use crate::conic::split_optimum;
use crate::extensions::any_combination;
use crate::properties::wild;

const ORDERS: [Switching; 2] = [Switching::HarvestFirst, Switching::TransmitFirst];

fn in_order(builder: InstanceBuilder, order: Switching) -> Instance {
    builder.switching(order).build().unwrap()
}

/// Checks that the schedule earns its rate, and returns the bound that the prices give.
#[track_caller]
fn assert_replays(instance: &Instance, solution: &Solution, case: &str) -> f64 {
    let fractions = solution.harvest_fraction.as_ref().unwrap();
    let replayed = instance.replay_time_sharing(fractions, &solution.power);
    assert_close(solution.rate, replayed.unwrap_or_else(|v| panic!("{case}: {v}")), 1e-12, case);
    let bound = instance.slots().price_bound(solution.prices.as_ref().unwrap());
    assert!(solution.harvest.is_none() && bound.is_finite(), "{case}");
    assert_at_most(solution.rate, bound, case);
    bound
}

/// The default method's rate, once its own prices have proven it within `gap`.
#[track_caller]
fn proven(instance: &Instance, gap: f64, case: &str) -> f64 {
    let solution = solve(instance, &Options::new());
    let bound = assert_replays(instance, &solution, case);
    assert_eq!(solution.status, Status::Optimal, "{case}");
    assert!(!Model::of(instance).can_earn() || bound <= solution.rate * (1.0 + gap), "{case}");
    solution.rate
}

/// The two-user case of Ding, Schober and Poor.
fn two_users(initial_energy: f64) -> Instance {
    let builder = Instance::builder().h_ss([2.39031e-4; 100]).h_sp(0.0).noise_power(1e-14);
    let builder = builder.h_ps([6.76083e-4, 6.78114e-13].repeat(50));
    let builder = builder.harvest_power([6.76083e-4, 6.76083e-13].repeat(50));
    let builder = builder.primary_power(1.0).efficiency(0.7).interference_limit(1.0);
    let builder = builder.initial_energy(initial_energy).battery_capacity(0.1).peak_power(0.1);
    in_order(builder, Switching::TransmitFirst)
}

#[test]
fn the_known_optima_are_proven() {
    let mut cases = solved("extended");
    cases.retain(|case| Model::of(&case.instance).radio().splits_slots());
    assert_eq!(cases.len(), 24);
    for Solved { name, instance, rate } in cases {
        assert!((proven(&instance, 1e-9, &name) - rate).abs() <= 5e-7 * rate + 1e-9, "{name}");
    }
}

#[test]
fn the_published_two_user_case_comes_out() {
    assert!((proven(&two_users(0.1), 1e-9, "charged") - 985.350308).abs() < 1e-5);
    assert!((proven(&two_users(0.0), 1e-9, "empty") * LN_2 / 100.0 - 6.005020).abs() < 1e-6);
}

#[test]
fn any_combination_of_keys_agrees_with_the_conic_program() {
    let mut compared = 0;
    for draw in 0..900 {
        let (instance, case) = (any_combination(draw), format!("combination {draw}"));
        if Model::of(&instance).radio().splits_slots() {
            let rate = proven(&instance, 1e-9, &case);
            if let Some(optimum) = split_optimum(Model::of(&instance)) {
                assert!((rate - optimum).abs() < 1e-6 * (1.0 + rate), "{case}: {rate} {optimum}");
                compared += 1;
            }
        }
    }
    assert!(compared > 270, "{compared}");
}

/// A [`wild`] instance with arrivals, weights and a circuit that range as widely.
fn wild_keys(draw: u64, decades: f64) -> InstanceBuilder {
    let (instance, mut random) = (wild(draw, decades), stream(41, draw, 0));
    let mut list = || -> Vec<f64> {
        let number = |_| match random.random_range(0..5) {
            0 => 0.0,
            _ => 10f64.powf(random.random_range(-decades..decades)),
        };
        instance.slots().iter().map(number).collect()
    };
    let mut builder = instance.to_builder();
    if draw % 13 < 5 {
        builder = builder.energy_arrival(list());
    }
    if draw % 17 < 6 {
        builder = builder.weight(list());
    }
    if draw % 19 < 9 { builder.circuit_power(list()[0]) } else { builder }
}

#[test]
fn wide_ranging_instances_are_proven_and_each_freedom_gains() {
    let mut compared = 0;
    for draw in 0..1500 {
        let (decades, case) = ([0.5, 1.5, 3.5][draw as usize % 3], format!("wild/{draw}"));
        let instances = ORDERS.map(|order| in_order(wild_keys(draw, decades), order));
        let [harvest_first, transmit_first] = instances.each_ref().map(|i| proven(i, 1e-6, &case));
        let whole = wild_keys(draw, decades).build().unwrap();
        let shared = solve(&whole, &by(Method::TimeSharing));
        assert_replays(&whole, &shared, &case);
        assert_eq!(shared.status, Status::Optimal, "{case}");
        assert_close(shared.rate, harvest_first, 1e-6, &case);
        assert_at_most(transmit_first, harvest_first * (1.0 + 1e-6), &case);
        assert_at_most(
            solve(&whole, &by(Method::Enumerate)).rate,
            transmit_first * (1.0 + 1e-6),
            &case,
        );
        if let Some(optimum) =
            (draw % 6 == 1).then(|| split_optimum(Model::of(&instances[1]))).flatten()
        {
            assert!((transmit_first - optimum).abs() < 1e-5 * (1.0 + optimum), "{case}");
            compared += 1;
        }
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn schedules_and_bounds_hold_over_twenty_four_decades() {
    let mut count = 0;
    for (draw, order) in (0..600).flat_map(|draw| ORDERS.map(|order| (draw, order))) {
        let instance = in_order(wild_keys(draw, 12.0), order);
        let solution = solve(&instance, &Options::new());
        assert_replays(&instance, &solution, &format!("{draw} {order}"));
        count += usize::from(solution.status == Status::Optimal);
    }
    assert!(count > 1100, "{count}");
}

#[test]
fn every_family_is_proven_in_both_orders_with_its_battery_and_with_a_tiny_one() {
    let extended =
        [ExtensionFamily::SolarAndRf, ExtensionFamily::Weighted, ExtensionFamily::Bursts];
    let plain = Family::ALL.iter().map(|family| (family.to_string(), family.draw(150, 5, 0)));
    for (case, drawn) in plain.chain(extended.map(|f| (f.to_string(), f.draw(150, 5, 0)))) {
        let tiny = 0.5 * Model::of(&drawn).max_energy().min(0.5) * drawn.slot_duration() / 150.0;
        let cramped = drawn.to_builder().initial_energy(0.0).battery_capacity(tiny);
        for order in ORDERS {
            proven(&in_order(drawn.to_builder(), order), 1e-9, &case);
            proven(&in_order(cramped.clone(), order), 1e-9, &case);
        }
    }
}

#[test]
fn a_stop_at_any_moment_brackets_the_optimum() {
    let instance = ExtensionFamily::TransmitFirst.draw(1000, 5, 0);
    let optimum = proven(&instance, 1e-9, "whole");
    for time_limit in [1e-9, 1e-3, 1e-2, 5e-2] {
        let solution = solve(&instance, &Options::new().time_limit(time_limit));
        assert_at_most(optimum, assert_replays(&instance, &solution, "stopped"), "stopped");
        assert!(solution.status != Status::Stalled && solution.rate > 0.5 * optimum);
    }
}

#[test]
fn the_command_gives_fractions_and_other_methods_name_the_key() {
    let workdir = Workdir::new();
    workdir.write("a.json", hotx::files::instance_json(&two_users(0.1)));
    let result = workdir.ok("solve a.json --json");
    assert!(result.contains("\"harvest_fraction\"") && !result.contains("\"harvest\""));
    assert!(workdir.refusal("solve a.json --method enumerate").contains("`switching`"));
}
