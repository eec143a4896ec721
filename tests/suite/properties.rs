//! What must hold on every draw of every family.

use std::sync::mpsc::{Sender, channel};

use hotx::backend::{BackendError, MasterProblem, MasterSolver, Stop};
use hotx::{Cuts, Instance, Master, Method, Options, PerSlot, Primal, Solver, Status};
use rand::RngExt;

use crate::common::{assert_at_most, assert_close, assert_sound, by, every_family, solve};
use crate::faults::Noisy;

fn exact_methods(instance: &Instance) -> Vec<Options> {
    let paper = instance.slots().capacity().is_infinite().then(|| Options::new().cuts(Cuts::Paper));
    [by(Method::Gbd), by(Method::Dynamic)].into_iter().chain(paper).collect()
}

fn assert_all_agree(case: &str, instance: &Instance, methods: &[Options]) {
    let enumerated = solve(instance, &by(Method::Enumerate));
    assert_sound(instance, &enumerated, enumerated.rate, case);
    for options in methods {
        let (solution, case) = (solve(instance, options), format!("{case} with {options:?}"));
        assert_eq!(solution.status, Status::Optimal, "{case}");
        assert_sound(instance, &solution, enumerated.rate, &case);
        assert!(solution.gap().unwrap() <= 1e-6, "{case}");
    }
}

#[test]
fn the_enumerated_optimum_lies_between_rate_and_bound() {
    for (case, instance) in every_family(&[1, 2, 3, 6, 10], 12) {
        assert_all_agree(&case, &instance, &exact_methods(&instance));
    }
}

/// A short instance whose numbers span many decades, with zeros, ties and runs of like slots.
pub(crate) fn wild(draw: u64, decades: f64) -> Instance {
    let mut random = hotx_channel::stream(5, draw, 0);
    let slots = random.random_range(1..10);
    let mut number = || match random.random_range(0..10) {
        0 => 0.0,
        1 | 2 => 1.0,
        _ => 10f64.powf(random.random_range(-decades..decades)),
    };
    let run = [1, 1, 2, 5][draw as usize % 4];
    let mut list = || {
        let values: Vec<_> = (0..slots).map(|_| number()).collect();
        (0..slots).map(|slot| values[slot / run]).collect::<Vec<_>>()
    };
    let mut builder =
        Instance::builder().h_ss(list()).h_ps(list()).h_sp(list()).primary_power(list());
    if draw.is_multiple_of(5) {
        builder = builder.harvest_power(list());
    }
    let initial_energy = number();
    if draw % 7 < 3 {
        builder = builder.battery_capacity(initial_energy + number());
    }
    if draw % 11 < 3 {
        builder = builder.peak_power(number());
    }
    let builder = builder.noise_power(number().max(1e-5)).interference_limit(number());
    builder.initial_energy(initial_energy).efficiency(number().min(1.0)).build().unwrap()
}

#[test]
fn wild_instances_are_solved_too() {
    for draw in 0..4000 {
        let (instance, case) =
            (wild(draw, [0.5, 2.0, 5.0][draw as usize % 3]), format!("wild/{draw}"));
        assert_all_agree(&case, &instance, &[by(Method::Gbd), by(Method::Dynamic)]);
        let shared = solve(&instance, &by(Method::TimeSharing));
        assert_eq!(shared.status, Status::Optimal, "{case}");
        let replayed =
            instance.replay_time_sharing(&shared.harvest_fraction.unwrap(), &shared.power);
        assert_close(replayed.unwrap(), shared.rate, 1e-12, &case);
    }
}

#[test]
fn the_dynamic_method_agrees_with_gbd_beyond_enumeration() {
    for (case, instance) in every_family(&[20, 28], 4) {
        let reference = solve(&instance, &by(Method::Gbd).gap(1e-10));
        assert_eq!(reference.status, Status::Optimal, "{case}");
        for gap in [1e-2, 1e-4, 1e-10] {
            let solution = solve(&instance, &by(Method::Dynamic).gap(gap));
            assert_sound(&instance, &solution, reference.rate, &case);
            assert!(solution.status == Status::Optimal && solution.gap().unwrap() <= gap, "{case}");
        }
    }
}

/// Hands out each master problem, and then solves it.
struct Recorder(Sender<MasterProblem>);

impl MasterSolver for Recorder {
    fn name(&self) -> &str {
        "recorder"
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        self.0.send(problem.clone())?;
        Master::BranchAndBound.solver()?.solve(problem, harvest, stop)
    }
}

#[test]
fn every_cut_is_valid_for_every_schedule_however_inexact_the_prices() {
    let mut checked = 0;
    for (case, instance) in every_family(&[4, 7], 3) {
        let slots = instance.slots();
        for (cuts, noise) in
            [(Cuts::Strong, 0.0), (Cuts::Strong, 0.5), (Cuts::Paper, 0.0), (Cuts::Paper, 0.5)]
        {
            if cuts == Cuts::Paper && slots.capacity().is_finite() {
                continue;
            }
            let (sender, receiver) = channel();
            let solver = Solver::new(&Options::new().cuts(cuts)).unwrap();
            solver
                .with_master(Recorder(sender))
                .with_primal(Noisy::new(0.0, noise))
                .solve(&instance)
                .unwrap();
            let Some(problem) = receiver.try_iter().last() else { continue };
            for bits in 0..1_u32 << problem.variables() {
                let choice: Vec<_> = (0..problem.variables()).map(|v| bits >> v & 1 == 1).collect();
                let mut chosen = choice.iter();
                let harvest: Vec<_> =
                    slots.iter().map(|s| s.income > 0.0 && *chosen.next().unwrap()).collect();
                let (mut power, mut prices) = (vec![0.0; slots.len()], vec![0.0; slots.len()]);
                Primal::WaterFilling
                    .solver()
                    .solve(slots, &harvest, &mut power, &mut prices, Stop::default())
                    .unwrap();
                let rate = instance.replay(&harvest, &power).unwrap();
                assert_at_most(
                    rate,
                    problem.value(&choice) + 1e-12,
                    &format!("{case}, {cuts} cuts"),
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 3000, "{checked}");
}

/// The same physics with powers, gains and times in other units.
pub(crate) fn rescaled(instance: &Instance, power: f64, gain: f64, time: f64) -> Instance {
    let times = |value: &PerSlot, factor: f64| {
        (0..instance.slots().len()).map(|s| value.at(s) * factor).collect::<Vec<_>>()
    };
    let mut builder = instance
        .to_builder()
        .h_ss(times(&instance.h_ss().into(), gain))
        .h_ps(times(instance.h_ps(), gain))
        .h_sp(times(instance.h_sp(), gain))
        .primary_power(times(instance.primary_power(), power))
        .noise_power(instance.noise_power() * power * gain)
        .interference_limit(instance.interference_limit() * power * gain)
        .slot_duration(instance.slot_duration() * time)
        .initial_energy(instance.initial_energy() * power * time);
    if let Some(harvest_power) = instance.harvest_power() {
        builder = builder.harvest_power(times(harvest_power, power));
    }
    if let Some(peak) = instance.peak_power() {
        builder = builder.peak_power(peak * power);
    }
    if let Some(capacity) = instance.battery_capacity() {
        builder = builder.battery_capacity(capacity * power * time);
    }
    builder.build().unwrap()
}

#[test]
fn changing_units_changes_nothing() {
    for (case, instance) in every_family(&[7], 4) {
        for options in exact_methods(&instance)
            .into_iter()
            .chain([by(Method::Myopic), by(Method::TimeSharing)])
        {
            let plain = solve(&instance, &options.clone().gap(1e-9));
            for (power, gain, time) in [(1e-9, 1e-7, 1e-3), (1e12, 1e5, 60.0), (1e-30, 1e20, 1e9)] {
                let scaled =
                    solve(&rescaled(&instance, power, gain, time), &options.clone().gap(1e-9));
                assert_eq!(scaled.status, plain.status, "{case}");
                assert_close(scaled.rate, plain.rate, 2e-9, &case);
            }
        }
    }
}

#[test]
fn time_sharing_is_the_price_bound_and_beats_the_rest() {
    for (case, instance) in every_family(&[1, 5, 60, 3000], 3) {
        let [shared, myopic, whole] =
            [Method::TimeSharing, Method::Myopic, Method::Auto].map(|m| solve(&instance, &by(m)));
        for solution in [&shared, &myopic] {
            let replayed = instance
                .replay_time_sharing(solution.harvest_fraction.as_ref().unwrap(), &solution.power);
            assert_close(replayed.unwrap(), solution.rate, 1e-12, &case);
        }
        assert_eq!(
            (shared.status, myopic.status, myopic.upper_bound),
            (Status::Optimal, Status::Feasible, None)
        );
        assert_eq!(shared.prices, whole.prices, "{case}");
        let bound = instance.slots().price_bound(shared.prices.as_ref().unwrap());
        assert!(
            (bound - shared.rate).abs() <= 1e-8 * shared.rate + 1e-25,
            "{case}: {bound}, {}",
            shared.rate
        );
        assert_at_most(whole.rate, shared.rate, &case);
        assert_at_most(myopic.rate, shared.rate, &case);
    }
}

#[test]
fn the_myopic_split_beats_every_other_split_of_its_slot() {
    for (case, instance) in every_family(&[3], 5) {
        let myopic = solve(&instance, &by(Method::Myopic));
        for ((slot, fraction), power) in
            instance.slots().iter().zip(myopic.harvest_fraction.unwrap()).zip(myopic.power)
        {
            for share in (1..200).map(|step| f64::from(step) / 200.0) {
                let other = share * slot.rate((slot.income * (1.0 - share) / share).min(slot.cap));
                assert_at_most(other, (1.0 - fraction) * slot.rate(power), &case);
            }
        }
    }
}

#[test]
fn a_quantised_trace_is_rounded_to_within_a_bit_of_its_bound() {
    let mut scenario = hotx_channel::Family::Paper.distribution(20_000);
    for link in &mut scenario.links[..3] {
        (link.fading, link.rician_k) = (hotx_channel::Fading::Rician, 100.0);
    }
    for draw in 0..4 {
        let drawn = scenario.draw(1, draw).unwrap();
        let in_whole_decibels = |gain: &dyn Fn(usize) -> f64| -> Vec<f64> {
            (0..20_000).map(|i| 10f64.powf((10.0 * gain(i).log10()).round() / 10.0)).collect()
        };
        let builder = drawn.to_builder().h_ss(in_whole_decibels(&|i| drawn.h_ss()[i]));
        let builder = builder.h_ps(in_whole_decibels(&|i| drawn.h_ps().at(i)));
        let instance = builder.h_sp(in_whole_decibels(&|i| drawn.h_sp().at(i))).build().unwrap();
        // A gap this wide is proven before any search.
        let solution = solve(&instance, &by(Method::Dynamic).gap(0.1));
        let lost = solution.upper_bound.unwrap() - solution.rate;
        assert!(lost < 1.0, "draw {draw} loses {lost}");
    }
}
