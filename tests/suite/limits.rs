//! A solve that is cut short still brackets the optimum.

use hotx::{Cuts, Interrupt, Method, Options, Solver, Status};
use hotx_channel::Family;

use crate::common::{assert_at_most, assert_sound, by, every_family, solve};

#[test]
fn an_iteration_limit_gives_the_true_gap() {
    let mut limited = 0;
    for (case, instance) in every_family(&[10], 3).filter(|(_, i)| i.battery_capacity().is_none()) {
        let optimum = solve(&instance, &by(Method::Enumerate)).rate;
        for &cuts in Cuts::ALL {
            let solution = solve(&instance, &Options::new().cuts(cuts).iteration_limit(1));
            assert_sound(&instance, &solution, optimum, &case);
            let expected = if solution.gap().unwrap() <= 1e-6 {
                Status::Optimal
            } else {
                Status::IterationLimit
            };
            assert_eq!((solution.status, solution.iterations), (expected, Some(1)), "{case}");
            limited += usize::from(expected == Status::IterationLimit);
        }
    }
    assert!(limited > 20);
}

#[test]
fn no_time_at_all_still_gives_a_schedule_and_a_bound() {
    // At the greater size there is not even time for the relaxation.
    for (case, instance) in every_family(&[30, 33_000], 1) {
        let optimum = solve(&instance, &Options::new().gap(1e-4)).rate;
        for method in [Method::Dynamic, Method::Gbd, Method::Enumerate] {
            let solution = solve(&instance, &by(method).time_limit(0.0));
            assert!(matches!(solution.status, Status::TimeLimit | Status::Optimal), "{case}");
            assert_sound(&instance, &solution, optimum.max(solution.rate), &case);
            assert!(solution.rate > 0.0 || method == Method::Enumerate, "{case} by {method}");
        }
    }
}

#[test]
fn an_interrupt_at_any_moment_brackets_the_optimum() {
    let mut interrupted = 0;
    for (case, instance) in every_family(&[4000], 1) {
        let optimum = solve(&instance, &Options::new().gap(1e-10)).rate;
        for moment in [1, 2, 4, 7] {
            let (interrupt, mut calls) = (Interrupt::new(), 0);
            let mut solver =
                Solver::new(&Options::new().gap(1e-10).interrupt(interrupt.clone())).unwrap();
            let observer = |now: &hotx::Progress| {
                assert_at_most(now.rate, optimum, &case);
                assert_at_most(optimum, now.upper_bound, &case);
                calls += 1;
                if calls == moment {
                    interrupt.set();
                }
            };
            let solution = solver.solve_observed(&instance, observer).unwrap();
            assert_sound(&instance, &solution, optimum, &case);
            if solution.status != Status::Optimal {
                assert_eq!(
                    (solution.status, solution.note.as_deref()),
                    (Status::TimeLimit, Some("interrupted"))
                );
                interrupted += 1;
            }
        }
    }
    assert!(interrupted > 20, "{interrupted}");
}

#[test]
fn the_observer_sees_bounds_close_in_and_times_add_up() {
    let (instance, mut log) = (Family::Paper.draw(10, 1, 0), Vec::new());
    let mut solver = Solver::new(&Options::new().cuts(Cuts::Paper)).unwrap();
    let solution = solver.solve_observed(&instance, |now| log.push(*now)).unwrap();
    assert!(log.len() > 3 && solution.iterations == Some(log.len()));
    assert!(
        log.windows(2)
            .all(|pair| pair[0].rate <= pair[1].rate && pair[0].upper_bound >= pair[1].upper_bound)
    );
    assert_eq!(solution.primal_seconds, Some(log.iter().map(|now| now.primal_seconds).sum()));
    assert_eq!(solution.master_seconds, Some(log.iter().map(|now| now.master_seconds).sum()));
}

#[test]
fn algorithm_1_takes_a_seed_and_an_absolute_epsilon() {
    let (instance, paper) = (Family::Paper.draw(12, 1, 0), Options::new().cuts(Cuts::Paper));
    let first_rate = |seed| solve(&instance, &paper.clone().seed(seed).iteration_limit(1)).rate;
    assert!(first_rate(1) == first_rate(1) && first_rate(1) != first_rate(2));
    let (loose, tight) = (solve(&instance, &paper.clone().epsilon(2.0)), solve(&instance, &paper));
    assert!(loose.status == Status::Optimal && loose.iterations < tight.iterations);
    assert!(loose.upper_bound.unwrap() - loose.rate <= 2.0);
}

#[test]
fn a_long_finite_battery_keeps_its_whole_history() {
    // Long enough for the tree of decisions to be collected several times.
    let instance = Family::LargeBattery.draw(100_000, 2, 0);
    let solution = solve(&instance, &Options::new());
    assert_eq!(solution.status, Status::Optimal);
    assert_sound(&instance, &solution, solution.rate, "long");
}
