//! Slow channels, and each path of the dynamic method forced on at every size.

use hotx::{Instance, Interrupt, Method, Options, Solution, Solver, Status};
use hotx_channel::{ExtensionFamily, Family, SlowFamily};
use hotx_dynamic::{Approximation, Dynamic, Path};
use hotx_problem::Model;
use hotx_problem::{Incumbent, Stop};

use crate::common::{assert_at_most, assert_sound, by, every_family, in_repo, json_lines, solve};
use crate::extensions::any_combination;
use crate::properties::wild;

const PATHS: [Path; 3] = [Path::Alternating, Path::Beam, Path::UpperBounds];

/// Solves by one path from the silent schedule, so that the path must do all the work.
fn by_path(instance: &Instance, path: Path, gap: f64) -> Solution {
    let (model, mut dynamic) = (Model::of(instance), Dynamic::default());
    let prices = solve(instance, &Options::new().gap(0.9)).prices.unwrap();
    dynamic.path = path;
    let found =
        dynamic.solve(model, Incumbent::silent(model), &prices, gap, Stop::default(), &mut |_| {});
    let mut solution = found.unwrap_or_else(|error| panic!("{path:?}: {error} on {model:?}"));
    solution.prices = Some(prices);
    solution
}

/// Holds each path to `optimum`, or else to the best of them, and counts those that prove 1e-6.
fn count_proofs(instance: &Instance, optimum: Option<f64>, case: &str) -> usize {
    let solutions = PATHS.map(|path| by_path(instance, path, 1e-6));
    let best =
        solutions.iter().map(|solution| solution.rate).fold(optimum.unwrap_or(0.0), f64::max);
    for (path, solution) in PATHS.iter().zip(&solutions) {
        assert_sound(instance, solution, best, &format!("{case} by {path:?}"));
    }
    assert_at_most(best, optimum.unwrap_or(best), case);
    solutions.iter().filter(|solution| solution.status == Status::Optimal).count()
}

fn enumerated(instance: &Instance) -> Option<f64> {
    Some(solve(instance, &by(Method::Enumerate)).rate)
}

fn slow_draws(slots: usize, batteries: &[f64], draws: u64) -> Vec<(String, Instance)> {
    let mut cases = Vec::new();
    for family in SlowFamily::ALL {
        for (&incomes, draw) in batteries.iter().flat_map(|b| (0..draws).map(move |d| (b, d))) {
            let name = format!("{family}/{incomes}/{slots}/{draw}");
            cases.push((name, family.draw(incomes, slots, 11, draw)));
        }
    }
    cases
}

#[test]
fn the_solved_slow_cases_are_proven_within_their_brackets() {
    let cases = json_lines(&std::fs::read_to_string(in_repo("data/reference/slow.jsonl")).unwrap());
    assert_eq!(cases.len(), 30);
    for case in cases {
        let instance = hotx::files::parse_instance(&case["instance"].to_string()).unwrap();
        let [low, high] = ["low", "high"].map(|key| case[key].as_f64().unwrap());
        let (solution, name) = (solve(&instance, &Options::new()), case["name"].to_string());
        assert_eq!(solution.status, Status::Optimal, "{name}");
        assert_at_most(solution.rate, high, &name);
        assert_sound(&instance, &solution, low.max(solution.rate), &name);
    }
}

#[test]
fn every_path_proves_the_enumerated_optimum() {
    let slow = [1, 2, 7, 11]
        .into_iter()
        .flat_map(|slots| slow_draws(slots, &[2.5, 5.0, f64::INFINITY], 3));
    for (case, instance) in slow.chain(every_family(&[1, 2, 3, 9], 3)) {
        assert_eq!(count_proofs(&instance, enumerated(&instance), &case), PATHS.len(), "{case}");
    }
}

#[test]
fn every_path_is_sound_on_tied_and_wide_ranging_instances() {
    for (decades, least_share) in [(0.5, 1.0), (3.0, 0.99), (9.0, 0.8)] {
        let proofs = |draw| {
            let instance = wild(draw, decades);
            count_proofs(&instance, enumerated(&instance), &format!("{decades} decades, {draw}"))
        };
        let proven: usize = (0..300).map(proofs).sum();
        assert!(proven as f64 >= least_share * 900.0, "{proven} over {decades} decades");
    }
}

#[test]
fn upper_bounds_hold_in_any_segments_and_when_pruned_just_under_the_optimum() {
    let slow = slow_draws(11, &[2.5, 5.0, f64::INFINITY], 4).into_iter().map(|(_, draw)| draw);
    let wild = [0.5, 3.0, 9.0].into_iter().flat_map(|range| (0..300).map(move |d| wild(d, range)));
    let any = (0..600).map(any_combination).filter(|one| !Model::of(one).radio().splits_slots());
    for (case, instance) in slow.chain(wild).chain(any).enumerate() {
        let (model, optimum) = (Model::of(&instance), enumerated(&instance).unwrap());
        let prices = solve(&instance, &Options::new().gap(0.9)).prices.unwrap();
        let mut bounds = Approximation::new(model, &prices, 1 + case % 4, 1);
        bounds.aim_at(1e-2, optimum, model.price_bound(&prices).max(1e-300));
        for margin in [1.0, 1.0, 1e-2, 1e-4, 1e-8, 1e-8] {
            let found = bounds.pass(optimum * (1.0 - margin), Stop::default(), &mut |_| {});
            assert_at_most(optimum, found.unwrap().bound, &format!("case {case}, {margin}"));
            bounds.refine(0.09);
        }
    }
}

#[test]
fn the_paths_agree_beyond_the_reach_of_enumeration() {
    for (case, instance) in
        slow_draws(30, &[5.0, 20.0], 1).into_iter().chain(every_family(&[80], 1))
    {
        assert_eq!(count_proofs(&instance, None, &case), PATHS.len(), "{case}");
    }
}

#[test]
fn coarse_upper_bounds_bound_a_long_optimum() {
    for family in [Family::LargeBattery, Family::PeakPower, Family::Block, Family::TightCap] {
        let instance = family.draw(2000, 11, 0);
        let optimum = solve(&instance, &Options::new().gap(1e-10)).rate;
        assert_sound(
            &instance,
            &by_path(&instance, Path::UpperBounds, 1e-3),
            optimum,
            &family.to_string(),
        );
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let instance = SlowFamily::LineOfSight.draw(5.0, 3000, 11, 0);
    let [one, two] =
        [1, 2].map(|threads| solve(&instance, &Options::new().gap(1e-4).threads(threads)));
    assert_eq!(
        (one.status, one.upper_bound, one.power),
        (Status::Optimal, two.upper_bound, two.power)
    );
}

#[test]
fn a_later_stop_leaves_a_smaller_gap_and_a_true_bound() {
    let instance = SlowFamily::Static.draw(5.0, 2000, 11, 0);
    let stopped_after = |pass: usize| {
        let interrupt = Interrupt::new();
        let mut solver =
            Solver::new(&Options::new().gap(1e-7).interrupt(interrupt.clone())).unwrap();
        let stop = |now: &hotx::Progress| {
            if (now.iteration, now.done) == (pass, 1.0) {
                interrupt.set();
            }
        };
        solver.solve_observed(&instance, stop).unwrap()
    };
    let solutions = [0, 2, 3].map(stopped_after);
    for solution in &solutions {
        assert_eq!(solution.status, Status::TimeLimit);
        assert_sound(&instance, solution, solutions[2].rate, "static");
    }
    let gaps = solutions.map(|solution| solution.gap().unwrap());
    assert!(gaps[0] > gaps[1] && gaps[1] > gaps[2] && gaps[2] < 1e-3, "{gaps:?}");
}

#[test]
fn every_path_proves_the_enumerated_optimum_with_any_keys() {
    for draw in 0..600 {
        let instance = any_combination(draw);
        if !Model::of(&instance).radio().splits_slots() {
            let case = format!("combination {draw}");
            assert_eq!(
                count_proofs(&instance, enumerated(&instance), &case),
                PATHS.len(),
                "{case}"
            );
        }
    }
}

#[test]
fn the_paths_agree_on_the_wider_families() {
    for family in ExtensionFamily::ALL.iter().filter(|f| !ExtensionFamily::COUPLED.contains(f)) {
        let instance = family.draw(150, 11, 0);
        if !Model::of(&instance).radio().splits_slots() {
            assert_eq!(count_proofs(&instance, None, family.into()), PATHS.len(), "{family}");
        }
    }
}

#[test]
fn a_discount_that_underflows_is_no_trouble() {
    let discounted = |slots| Family::LargeBattery.draw(slots, 11, 0).to_builder().discount(0.3);
    let [short, long] = [60, 900].map(|slots| discounted(slots).build().unwrap());
    let optimum = solve(&short, &Options::new().gap(1e-11)).rate;
    assert_eq!(count_proofs(&long, Some(optimum), "discounted"), PATHS.len());
}
