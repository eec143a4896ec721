//! A solve that is cut short still brackets the optimum.

use hotx::{Cuts, Instance, Interrupt, Method, Options, Solution, Solver, Status};
use hotx_channel::Family;

use crate::common::{assert_at_most, assert_close, assert_sound, by, every_family, solve};
use crate::conformance::{Solved, solved};

/// A solved case with a finite battery, played `copies` times over.
///
/// Between copies, one slot fills the battery, and others drain it to its first charge. Those earn
/// 1 each, and more for their last watt than any slot of the case can, so the optima add up.
fn repeated(case: &Solved, copies: usize) -> Solved {
    let slots = case.instance.slots();
    let (charge, capacity) = (slots.initial_battery(), slots.capacity());
    let least_floor = slots.iter().map(|slot| slot.floor).fold(f64::INFINITY, f64::min);
    let drains = (2.0 * (capacity - charge) / least_floor).ceil() as usize;
    let drain = (capacity - charge) / drains as f64;
    let mut copy = vec![[f64::INFINITY, 1.0, capacity]];
    copy.extend(vec![[drain, drain, 0.0]; drains]);
    copy.extend(slots.iter().map(|slot| [slot.floor, slot.cap, slot.income]));
    let column = |of: fn(&[f64; 3]) -> f64| copy.iter().map(of).collect::<Vec<_>>().repeat(copies);
    let instance = Instance::builder()
        .h_ss(column(|[floor, ..]| floor.recip()))
        .h_sp(column(|[_, cap, _]| cap.recip()))
        .harvest_power(column(|[.., income]| *income))
        .h_ps(0.0)
        .noise_power(1.0)
        .primary_power(1.0)
        .interference_limit(1.0)
        .efficiency(1.0)
        .initial_energy(0.0)
        .battery_capacity(capacity);
    let rate = copies as f64 * (drains as f64 + case.rate);
    Solved { name: format!("{copies} of {}", case.name), instance: instance.build().unwrap(), rate }
}

/// Like slots and an unlimited battery: the best schedule harvests first, and then spends evenly.
fn like_slots(count: usize) -> Solved {
    let instance = Family::Constant.draw(count, 11, 0).to_builder().primary_slots(count);
    let instance = instance.build().unwrap();
    let (slot, charge) = (instance.slots()[0], instance.slots().initial_battery());
    let rate = |senders: usize| {
        let energy = charge + (count - senders) as f64 * slot.income;
        senders as f64 * slot.rate(slot.cap.min(energy / senders as f64))
    };
    Solved { name: "like slots".into(), rate: (1..=count).map(rate).fold(0.0, f64::max), instance }
}

#[track_caller]
fn assert_brackets(case: &Solved, solution: &Solution) {
    let nearest = case.rate.clamp(solution.rate, solution.upper_bound.unwrap());
    assert_close(nearest, case.rate, 1e-8, &case.name);
    assert_sound(&case.instance, solution, nearest, &case.name);
}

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
    // At 33,000 slots there is not even time for the relaxation.
    let mut cases = solved("long");
    let finite = cases.iter().filter(|case| case.instance.slots().capacity().is_finite());
    let longer: Vec<_> = finite.map(|c| repeated(c, 33_000 / c.instance.slots().len())).collect();
    assert_eq!(longer.len(), 6);
    cases.extend(longer.into_iter().chain([like_slots(33_000)]));
    for case in cases {
        for method in [Method::Dynamic, Method::Gbd, Method::Enumerate] {
            let (solution, name) = (solve(&case.instance, &by(method).time_limit(0.0)), &case.name);
            assert!(matches!(solution.status, Status::TimeLimit | Status::Optimal), "{name}");
            assert_brackets(&case, &solution);
            assert!(solution.rate > 0.0 || method == Method::Enumerate, "{name} by {method}");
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
    let case = solved("long").into_iter().find(|case| case.name.contains("large-battery/1000/"));
    let case = repeated(&case.unwrap(), 100);
    let solution = solve(&case.instance, &Options::new());
    assert_eq!(solution.status, Status::Optimal);
    assert_brackets(&case, &solution);
}
