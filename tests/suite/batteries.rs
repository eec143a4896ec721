//! Real batteries and unequal slots, against solved cases, enumeration and one another.

use hotx::{Cuts, Instance, InstanceBuilder, Method, Options, Solution, Solver, Status};
use hotx_channel::{ExtensionFamily, stream};
use hotx_problem::solution::harvest_fractions;
use hotx_problem::{ArrivalOrder, Key, Model};
use rand::RngExt;

use crate::common::{assert_at_most, assert_close, by, solve};
use crate::conformance::{Solved, solved_without};
use crate::extensions::{any_combination, bound_at_random_prices, play_random_actions};

/// The cases of `general.jsonl` whose only state is the battery.
fn cases() -> Vec<Solved> {
    let couplings = ["mean_power_limit", "mean_interference_limit", "data_arrival"];
    let cases = solved_without("general", &couplings);
    assert_eq!(cases.len(), 57);
    cases
}

/// [`any_combination`], with any combination of the battery's keys too.
pub(crate) fn any_battery(draw: u64) -> Instance {
    let (drawn, mut random) = (any_combination(draw), stream(24, draw, 0));
    let (slots, duration) = (drawn.slots().len(), drawn.slot_duration());
    let mut builder = drawn.to_builder();
    for key in 0..4 {
        builder = match (key, random.random()) {
            (_, false) => builder,
            (0, _) => {
                let durations = (0..slots).map(|_| duration * random.random_range(0.2..3.0));
                builder.slot_durations(durations.collect::<Vec<_>>())
            }
            (1, _) => builder.arrival_order(ArrivalOrder::UseFirst),
            (2, _) => builder.storage_efficiency(random.random_range(0.3..1.0)),
            _ => builder.battery_leakage(random.random_range(0.0..0.3)),
        };
    }
    let with_reserve = builder.clone().final_energy(duration * random.random_range(0.0..1.0));
    with_reserve.build().ok().filter(|_| random.random()).unwrap_or(builder.build().unwrap())
}

/// Solves, and checks the status, the replay and the price bound.
fn proven(instance: &Instance, method: Method, case: &str) -> Solution {
    let solution = solve(instance, &by(method));
    assert_eq!(solution.status, Status::Optimal, "{case} by {method}");
    let fractions: Vec<_> = harvest_fractions(&solution).collect();
    let replayed = instance.replay_time_sharing(&fractions, &solution.power);
    assert_close(solution.rate, replayed.unwrap_or_else(|v| panic!("{case}: {v}")), 1e-10, case);
    let price_bound = instance.slots().price_bound(solution.prices.as_ref().unwrap());
    assert_at_most(solution.rate, price_bound, case);
    solution
}

fn exact_methods(instance: &Instance) -> &'static [Method] {
    let all = &[Method::Auto, Method::Dynamic, Method::Enumerate];
    if Model::of(instance).radio().splits_slots() { &all[..2] } else { all }
}

#[test]
fn every_exact_method_finds_the_optimum_of_every_solved_case() {
    for Solved { name, instance, rate } in cases() {
        for &method in exact_methods(&instance) {
            let found = proven(&instance, method, &name).rate;
            assert!((found - rate).abs() <= 1.5e-6 * rate + 1e-7, "{name} by {method}: {found}");
        }
    }
}

#[test]
fn any_combination_is_proven_and_lies_between_random_schedules_and_bounds() {
    let mut random = stream(25, 0, 0);
    for draw in 0..1500 {
        let (instance, case) = (any_battery(draw), format!("battery {draw}"));
        let low = play_random_actions(&instance, &mut random, &case);
        let high = bound_at_random_prices(&instance, &mut random);
        let found = exact_methods(&instance).iter().map(|&method| proven(&instance, method, &case));
        let found: Vec<_> = found.collect();
        let best = found.iter().map(|solution| solution.rate).fold(low, f64::max);
        assert_at_most(best, high, &case);
        found.iter().for_each(|one| assert_at_most(best, one.upper_bound.unwrap(), &case));
    }
}

#[test]
fn each_family_has_the_keys_of_its_solved_cases_and_is_proven_at_length() {
    let cases = cases();
    for family in ExtensionFamily::BATTERY {
        let prefix = format!("\"{family}/20/");
        let known = &cases.iter().find(|case| case.name.starts_with(&prefix)).unwrap().instance;
        let drawn = family.draw(20, 1, 0);
        for key in [
            Key::InitialEnergy,
            Key::BatteryCapacity,
            Key::CircuitPower,
            Key::ArrivalOrder,
            Key::StorageEfficiency,
            Key::BatteryLeakage,
            Key::FinalEnergy,
        ] {
            assert_eq!(key.value(known), key.value(&drawn), "{family}, {key}");
        }
        // The leakage of so many slots is beyond the range of double precision.
        proven(&family.draw(20_000, 1, 0), Method::Auto, &family.to_string());
    }
}

fn two_slots() -> InstanceBuilder {
    Instance::builder().h_ss([1.0, 1.0]).noise_power(1.0).initial_energy(0.0)
}

#[test]
fn two_slots_have_the_optima_worked_out_by_hand() {
    let sunny = || two_slots().energy_arrival([6.0, 0.0]);
    let direct = || sunny().arrival_order(ArrivalOrder::UseFirst);
    let full = || two_slots().initial_energy(8.0);
    // Each case has its two powers, and the share of the first slot in the mean duration.
    for (case, keys, [first, second], share) in [
        ("stored first", sunny().battery_capacity(2.0), [1.0, 1.0], 1.0),
        ("used first", direct().battery_capacity(2.0), [4.0, 2.0], 1.0),
        ("two water levels", direct().storage_efficiency(0.5), [3.5, 1.25], 1.0),
        ("leaking", full().battery_leakage(0.5), [4.5, 1.75], 1.0),
        ("a final energy", full().final_energy(2.0), [3.0, 3.0], 1.0),
        ("unequal slots", full().slot_durations(vec![1.0, 3.0]), [2.0, 2.0], 0.5),
    ] {
        let rate = share * f64::log2(1.0 + first) + (2.0 - share) * f64::log2(1.0 + second);
        assert_close(proven(&keys.build().unwrap(), Method::Auto, case).rate, rate, 1e-9, case);
    }
}

#[test]
fn the_papers_cuts_refuse_unequal_slots_by_name() {
    let instance = two_slots().initial_energy(1.0).slot_durations(vec![1.0, 2.0]).build().unwrap();
    let refusal =
        Solver::new(&Options::new().cuts(Cuts::Paper)).unwrap().solve(&instance).unwrap_err();
    assert!(refusal.to_string().contains("slot_duration"), "{refusal}");
}
