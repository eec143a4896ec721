//! The ways in which solvers of this kind go wrong, one test for each.

use hotx::backend::{BackendError, MasterProblem, MasterSolver, PrimalSolver, Stop};
use hotx::policy::{Action, Observation, simulate};
use hotx::{Cuts, Instance, Master, Method, Options, Primal, Slots, SolveError, Solver, Status};
use hotx_channel::{Family, Random};
use rand::RngExt;

use crate::common::{assert_close, assert_sound, by, every_family, solve};
use crate::properties::rescaled;

/// Water-filling, with relative errors of up to the given sizes in its powers and its prices.
pub(crate) struct Noisy([f64; 2], Random);

impl Noisy {
    pub(crate) fn new(power: f64, prices: f64) -> Self {
        Self([power, prices], hotx_channel::stream(4, 0, 0))
    }
}

impl PrimalSolver for Noisy {
    fn name(&self) -> &str {
        "noisy"
    }

    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError> {
        Primal::WaterFilling.solver().solve(slots, harvest, power, prices, stop)?;
        for (values, size) in [power, prices].into_iter().zip(self.0) {
            values
                .iter_mut()
                .for_each(|value| *value *= 1.0 + size * self.1.random_range(-1.0..1.0));
        }
        Ok(())
    }
}

/// A back end that always gives one answer.
struct Broken(Result<f64, &'static str>);

impl MasterSolver for Broken {
    fn name(&self) -> &str {
        "broken"
    }

    fn solve(&mut self, _: &MasterProblem, _: &mut [bool], _: Stop) -> Result<f64, BackendError> {
        Ok(self.0?)
    }
}

impl PrimalSolver for Broken {
    fn name(&self) -> &str {
        "broken"
    }

    fn solve(
        &mut self,
        _: &Slots,
        _: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        _: Stop,
    ) -> Result<(), BackendError> {
        power.fill(self.0?);
        prices.fill(self.0?);
        Ok(())
    }
}

/// An instance that takes GBD several iterations, and its optimum.
fn hard() -> (Instance, f64) {
    let mut draws = (0..).map(|draw| Family::TightCap.draw(10, 1, draw));
    let instance =
        draws.find(|instance| solve(instance, &by(Method::Gbd)).iterations > Some(3)).unwrap();
    let optimum = solve(&instance, &by(Method::Enumerate)).rate;
    (instance, optimum)
}

fn gbd() -> Solver {
    Solver::new(&Options::new()).unwrap()
}

#[test]
fn a_master_that_repeats_itself_stalls() {
    let (instance, optimum) = hard();
    let solution = gbd().with_master(Broken(Ok(1e9))).solve(&instance).unwrap();
    assert_eq!((solution.status, solution.iterations), (Status::Stalled, Some(1)));
    assert!(solution.note.as_ref().unwrap().contains("`broken` repeated"));
    assert_sound(&instance, &solution, optimum, "repeating");
}

#[test]
fn inexact_multipliers_never_cut_off_the_optimum() {
    for (case, instance) in every_family(&[8], 4) {
        let optimum = solve(&instance, &by(Method::Enumerate)).rate;
        for noise in [1e-9, 1e-3, 2.0] {
            let solution = gbd().with_primal(Noisy::new(0.0, noise)).solve(&instance).unwrap();
            assert_sound(&instance, &solution, optimum, &case);
            assert!(solution.status == Status::Optimal || noise > 1e-9, "{case}");
        }
    }
}

#[test]
fn crossed_bounds_are_an_error() {
    let (instance, optimum) = hard();
    let outcome = gbd().with_master(Broken(Ok(0.1 * optimum))).solve(&instance);
    assert!(matches!(outcome, Err(SolveError::BoundsCrossed { .. })), "{outcome:?}");
}

#[test]
fn a_solvers_tolerance_does_not_leak_into_the_answer() {
    for (case, instance) in every_family(&[8], 4) {
        let optimum = solve(&instance, &by(Method::Enumerate)).rate;
        assert_sound(
            &instance,
            &gbd().with_primal(Noisy::new(1e-4, 0.0)).solve(&instance).unwrap(),
            optimum,
            &case,
        );
    }
}

#[test]
fn physical_units_do_not_defeat_any_back_end() {
    let masters =
        Master::ALL.iter().filter(|master| cfg!(feature = "cbc") || **master != Master::Cbc);
    for (&master, draw) in masters.flat_map(|master| (0..6).map(move |draw| (master, draw))) {
        let instance = rescaled(&Family::Microwatt.draw(7, 1, draw), 1e-6, 1e-3, 1e-3);
        let optimum = solve(&instance, &by(Method::Enumerate)).rate;
        for &cuts in Cuts::ALL {
            let solution = solve(
                &instance,
                &Options::new().primal(Primal::Clarabel).master(master).cuts(cuts),
            );
            assert_eq!(solution.status, Status::Optimal);
            assert_sound(&instance, &solution, optimum, master.name());
        }
    }
}

#[test]
fn a_primal_that_fails_or_talks_nonsense_cannot_mislead() {
    let (instance, optimum) = hard();
    for answer in [Ok(f64::NAN), Ok(f64::INFINITY), Ok(-1.0), Ok(1e300), Err("it is infeasible")] {
        let solution = gbd().with_primal(Broken(answer)).solve(&instance).unwrap();
        assert_sound(&instance, &solution, optimum, &format!("{answer:?}"));
        assert_eq!(solution.status, Status::Stalled);
        assert!(solution.rate > 0.0 && solution.note.unwrap().contains("primal solver `broken`"));
    }
}

#[test]
fn clarabel_is_used_only_through_the_repair_and_the_bound() {
    // No interior-point method reaches this gap, so it must stall and not claim it.
    let options = Options::new().primal(Primal::Clarabel).gap(0.0);
    let mut stalled = 0;
    for (case, instance) in every_family(&[6], 2) {
        let solution = solve(&instance, &options);
        assert_sound(&instance, &solution, solve(&instance, &by(Method::Enumerate)).rate, &case);
        assert!(solution.gap().unwrap() < 1e-6, "{case}");
        stalled += usize::from(solution.status == Status::Stalled);
    }
    assert!(stalled > 0);
}

#[cfg(feature = "cbc")]
#[test]
fn cbc_is_silent_safe_in_threads_and_honest_when_cut_short() {
    let workdir = crate::common::Workdir::new();
    workdir.ok("draw --slots 12 --draws 24 --output many.jsonl");
    let outcome = workdir.run("solve many.jsonl --master cbc --threads 4 --json");
    assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
    let lines = crate::common::json_lines(&outcome.out);
    assert_eq!(lines.len(), 24);
    for (line, rate) in lines.iter().zip(workdir.rates("solve many.jsonl")) {
        assert_close(line["rate"].as_f64().unwrap(), rate, 1e-6, "cbc");
    }
    let instance = Family::TightCap.draw(400, 1, 0);
    let cut_short = solve(&instance, &Options::new().master(Master::Cbc).time_limit(0.3));
    assert_sound(
        &instance,
        &cut_short,
        solve(&instance, &Options::new().gap(1e-10)).rate,
        "cut short",
    );
}

#[cfg(not(feature = "cbc"))]
#[test]
fn a_build_without_cbc_says_how_to_get_it() {
    let message = crate::common::Workdir::new().refusal("solve any.json --master cbc");
    assert!(
        message.contains("coinor-libcbc-dev") && message.contains("--features cbc"),
        "{message}"
    );
}

#[test]
fn a_master_that_fails_leaves_the_last_proven_bound() {
    let (instance, optimum) = hard();
    for answer in [Err("it gave up"), Ok(f64::NAN)] {
        let solution = gbd().with_master(Broken(answer)).solve(&instance).unwrap();
        assert_eq!(solution.status, Status::Stalled);
        assert!(solution.note.as_ref().unwrap().contains("the master solver `broken` failed"));
        assert_sound(&instance, &solution, optimum, "failing");
    }
}

#[test]
fn sums_of_a_million_terms_do_not_drift() {
    const SLOTS: usize = 1_000_000;
    let builder = Instance::builder().h_ss(vec![0.1; SLOTS]).h_ps(0.0).h_sp(1.0).noise_power(1.0);
    let instance = builder
        .primary_power(1.0)
        .efficiency(0.0)
        .initial_energy(2e6)
        .interference_limit(1.0)
        .build()
        .unwrap();
    let (solution, exact) =
        (solve(&instance, &Options::new()), SLOTS as f64 * instance.slots()[0].rate(1.0));
    let price_bound = instance.slots().price_bound(solution.prices.as_ref().unwrap());
    for sum in [solution.rate, solution.upper_bound.unwrap(), price_bound] {
        assert_close(sum, exact, 1e-15, "a million like slots");
    }
}

#[test]
fn a_battery_charged_for_many_slots_is_not_overdrawn() {
    // Plain sums of 0.9 drift up at some of these lengths, and down at others.
    for charging in [100_000, 200_000, 400_000] {
        let mut h_ss = vec![0.0; charging];
        h_ss.push(1.0);
        let builder = Instance::builder().h_ss(h_ss).h_ps(0.0).h_sp(0.0).noise_power(1.0);
        let builder = builder.primary_power(1.0).efficiency(0.9).initial_energy(0.0);
        let instance = builder.primary_slots(charging).interference_limit(1.0).build().unwrap();
        let exact = 0.9 * charging as f64;
        let plain = (0..charging).fold(0.0, |sum, _| sum + 0.9);
        let mut last_slot = |now: &Observation| Action::Transmit(now.battery);
        for solution in [
            solve(&instance, &Options::new()),
            solve(&instance, &by(Method::TimeSharing)),
            simulate(&instance, &mut last_slot),
        ] {
            assert_close(solution.power[charging], exact.min(plain), 1e-15, "the last power");
            let fractions: Vec<f64> =
                hotx_problem::solution::harvest_fractions(&solution).collect();
            instance.replay_time_sharing(&fractions, &solution.power).unwrap();
        }
    }
}

#[test]
fn what_does_not_cover_an_extension_refuses_it_by_name() {
    let plain = || Family::Paper.draw(4, 1, 0).to_builder();
    let any_gbd = [
        by(Method::Gbd),
        Options::new().primal(Primal::Clarabel),
        Options::new().master(Master::Microlp).time_limit(0.0),
    ];
    let one_state = [by(Method::Dynamic), Options::new().primal(Primal::WaterFilling)];
    let plain_only = [by(Method::Myopic), Options::new().cuts(Cuts::Paper)];
    for (key, builder, others) in [
        ("energy_arrival", plain().energy_arrival(0.5), &[][..]),
        ("circuit_power", plain().circuit_power(0.1), &[]),
        ("weight", plain().weight(2.0), &[]),
        ("discount", plain().discount(0.9), &[]),
        ("allowed_powers", plain().allowed_powers([1.0]), &any_gbd),
        ("step_snr", plain().step_snr([1.0]).step_rate([1.0]), &any_gbd),
        ("switching", plain().switching(hotx::Switching::TransmitFirst), &any_gbd),
        ("mean_power_limit", plain().mean_power_limit(0.1), &one_state),
        ("mean_interference_limit", plain().mean_interference_limit(0.01), &one_state),
        ("data_arrival", plain().data_arrival(0.1), &one_state),
    ] {
        let instance = builder.build().unwrap();
        let built_in = plain_only.iter().chain(others).map(|options| Solver::new(options).unwrap());
        for mut solver in built_in.chain([gbd().with_primal(Broken(Ok(0.0)))]) {
            let refusal = solver.solve(&instance).unwrap_err().to_string();
            assert!(refusal.contains(&format!("`{key}`")), "{solver:?}: {refusal}");
        }
    }
}
