//! Instances whose energies span more digits than double precision holds.

use hotx::{Instance, Method, Status};

use crate::common::{assert_close, assert_sound, by, solve};
use crate::properties::wild;

const NONE: f64 = f64::INFINITY;

/// An instance from the floor, cap and income of each slot.
fn instance(slots: &[[f64; 3]], initial_energy: f64, capacity: f64) -> Instance {
    let column =
        |at: usize, of: fn(f64) -> f64| slots.iter().map(|s| of(s[at])).collect::<Vec<_>>();
    let builder = Instance::builder().h_ss(column(0, f64::recip)).h_sp(column(1, f64::recip));
    let builder = builder.harvest_power(column(2, f64::from)).initial_energy(initial_energy);
    let builder = builder.h_ps(0.0).noise_power(1.0).primary_power(1.0).interference_limit(1.0);
    builder.efficiency(1.0).battery_capacity(capacity.min(1e100)).build().unwrap()
}

fn assert_optimum(instance: &Instance, optimum: f64) {
    for method in [Method::Dynamic, Method::Gbd, Method::Enumerate] {
        let solution = solve(instance, &by(method).gap(1e-9));
        assert_sound(instance, &solution, optimum, method.name());
        assert_close(solution.rate, optimum, 1e-9, method.name());
    }
}

fn rate(snr: f64) -> f64 {
    snr.ln_1p() / std::f64::consts::LN_2
}

#[test]
fn a_great_income_later_costs_the_first_slot_nothing() {
    let slots = [[700.0, NONE, 0.0], [5e13, 1.0, 6e9], [2e6, 0.04, 0.0]];
    assert_optimum(&instance(&slots, 2.7e-5, NONE), rate(2.7e-5 / 700.0) + rate(0.04 / 2e6));
}

#[test]
fn a_great_slot_leaves_a_tiny_one_its_share() {
    let slots = [[9.0, NONE, 0.0], [2e-12, 2.73e-5, 0.0]];
    assert_optimum(&instance(&slots, 2.8e9, NONE), rate(2.8e9 / 9.0) + rate(2.73e-5 / 2e-12));
}

#[test]
fn an_income_far_above_the_capacity_fills_the_battery_exactly() {
    let slots = [[NONE, 1.0, 1e10], [NONE, 1.0, 1.1e10], [1e-8, NONE, 0.0], [2e-8, NONE, 0.0]];
    let level: f64 = (1.3434e-4 + 1e-8 + 2e-8) / 2.0;
    assert_optimum(&instance(&slots, 0.0, 1.3434e-4), (level / 1e-8 * level / 2e-8).log2());
}

#[test]
fn a_battery_far_below_the_floors_is_not_lost_in_their_rounding() {
    let (weak, fair) = ([2e10 + 2e-5, NONE, 0.0], [5e8, NONE, 0.0]);
    let early = [[900.1, 0.06, 0.1], [900.0, 0.06, 2e-5], [900.1, 0.06, 0.08], [2e10, 0.06, 1e-7]];
    let slots = [early, [weak, weak, fair, fair]].concat();
    assert_optimum(&instance(&slots, 3e-4, 1.5e-3), rate(1.5e-3 / 900.0) + rate(1.5e-3 / 5e8));
}

/// Whether the gap was proven too.
fn assert_sound_by_enumeration(instance: &Instance, case: &str) -> bool {
    let solutions =
        [Method::Dynamic, Method::Gbd, Method::Enumerate].map(|m| solve(instance, &by(m)));
    let best = solutions.iter().map(|solution| solution.rate).fold(0.0, f64::max);
    solutions[..2].iter().for_each(|solution| assert_sound(instance, solution, best, case));
    solutions[0].status == Status::Optimal
}

#[test]
fn bounds_hold_over_twenty_four_decades() {
    let is_proven = |&draw: &u64| assert_sound_by_enumeration(&wild(draw, 12.0), &draw.to_string());
    let proven = (0..6000).filter(is_proven).count();
    assert!(proven > 5900, "{proven}");
}
