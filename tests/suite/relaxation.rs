//! The water-level sweep and enumeration, with the extensions.

use hotx::{Instance, Method, Status};
use hotx_channel::{ExtensionFamily, stream};
use hotx_problem::Model;
use hotx_problem::{Incumbent, Stop};
use hotx_water::{Water, single_price};
use rand::RngExt;

use crate::common::{assert_at_most, assert_close, assert_sound, by, solve};
use crate::conformance::{Solved, solved};
use crate::conic::split_optimum;
use crate::extensions::any_combination;

fn whole_slots(draws: u64) -> impl Iterator<Item = (String, Instance)> {
    let all = (0..draws).map(|draw| (format!("combination {draw}"), any_combination(draw)));
    all.filter(|(_, instance)| !Model::of(instance).radio().splits_slots())
}

/// The least price bound, and the rate of the rounded schedule.
fn relaxed(instance: &Instance) -> (f64, f64) {
    let (model, mut water) = (Model::of(instance), Water::default());
    let relaxation = water.relax(model, Stop::default()).unwrap();
    let (harvest, power) = relaxation.rounded();
    let rate = instance.replay(&harvest, &power).unwrap();
    assert_close(Incumbent::new(model, harvest, power).rate(), rate, 1e-12, "repaired");
    (model.price_bound(&relaxation.prices()), rate)
}

#[test]
fn the_prices_give_the_optimum_of_the_conic_relaxation() {
    let mut compared = 0;
    for (case, instance) in whole_slots(450) {
        let (bound, rounded) = relaxed(&instance);
        assert_at_most(rounded, bound, &case);
        if let Some(optimum) = split_optimum(Model::of(&instance)) {
            assert!((bound - optimum).abs() < 1e-6 * (1.0 + optimum), "{case}: {bound} {optimum}");
            compared += 1;
        }
    }
    assert!(compared > 270, "{compared}");
}

#[test]
fn rounding_loses_little_in_every_family() {
    // The sweep knows only the battery.
    for family in ExtensionFamily::ALL.iter().filter(|f| !ExtensionFamily::COUPLED.contains(f)) {
        let mut instance = family.draw(1000, 3, 0);
        if *family == ExtensionFamily::UnequalSlots {
            // Rounding needs a battery that holds several slots' income, and these last up to 3 s.
            instance = instance.to_builder().battery_capacity(15.0).build().unwrap();
        }
        if !Model::of(&instance).radio().splits_slots() {
            let (bound, rounded) = relaxed(&instance);
            assert!(rounded > 0.9 * bound, "{family}: {rounded} of {bound}");
        }
    }
}

#[test]
fn weights_may_fall_through_hundreds_of_decades_and_underflow() {
    for (draw, capacity) in [0.7, 3.0, 40.0, 1e9].into_iter().enumerate() {
        // Nothing can be sent until the weights are down to 1e-135.
        let drawn = ExtensionFamily::Circuit.draw(3000, 3, draw as u64);
        let mut gains = drawn.h_ss().to_vec();
        gains[..450].fill(0.0);
        let builder = drawn.to_builder().h_ss(gains).h_sp(0.0).initial_energy(0.5);
        let instance = builder.discount(0.5).battery_capacity(capacity).build().unwrap();
        let solution = solve(&instance, &by(Method::TimeSharing).gap(1e-11));
        assert!(solution.status == Status::Optimal && solution.rate > 0.0, "{capacity}");
    }
}

#[test]
fn enumeration_finds_the_known_optima() {
    let mut count = 0;
    for Solved { name, instance, rate } in solved("extended") {
        let (model, radio) = (Model::of(&instance), Model::of(&instance).radio());
        if !radio.splits_slots() && (model.len() < 20 || radio.is_discrete()) {
            let solution = solve(&instance, &by(Method::Enumerate));
            assert_close(solution.rate, rate, 5e-7, &name);
            assert_sound(&instance, &solution, solution.rate, &name);
            count += 1;
        }
    }
    assert_eq!(count, 52);
}

#[test]
fn no_schedule_beats_enumeration_nor_does_that_beat_a_bound() {
    let mut random = stream(31, 0, 0);
    for (case, instance) in whole_slots(300) {
        let (model, best) = (Model::of(&instance), solve(&instance, &by(Method::Enumerate)));
        assert_sound(&instance, &best, best.rate, &case);
        assert_at_most(relaxed(&instance).1, best.rate, &case);
        let quick = model.price_bound(&vec![single_price(model); model.len()]);
        assert!(quick.is_finite(), "{case}");
        assert_at_most(best.rate, quick, &case);
        for _ in 0..20 {
            let mut nudge = |power: &f64| power + random.random_range(-0.03..0.03);
            let power = best.power.iter().map(&mut nudge).collect();
            let nearby = Incumbent::new(model, best.harvest.clone().unwrap(), power);
            assert_at_most(nearby.rate(), best.rate, &case);
        }
    }
}

#[test]
fn a_solve_with_no_time_is_sound_with_every_key() {
    for family in ExtensionFamily::ALL {
        let instance = family.draw(40_000, 3, 0);
        let splits = Model::of(&instance).radio().splits_slots();
        let method = if splits { Method::Auto } else { Method::Enumerate };
        let quick = solve(&instance, &by(method).time_limit(1e-9));
        let fractions: Vec<_> = hotx_problem::solution::harvest_fractions(&quick).collect();
        let replayed = instance.replay_time_sharing(&fractions, &quick.power).unwrap();
        assert_close(quick.rate, replayed, 1e-12, &family.to_string());
        assert!(quick.status == Status::TimeLimit && quick.rate > 0.0, "{family}");
        let bound = Model::of(&instance).price_bound_with(&quick.all_prices().unwrap());
        assert_at_most(bound, quick.upper_bound.unwrap(), &family.to_string());
    }
}
