//! Limits on means and data queues, and GBD with every key of a radio with continuous power.

use hotx::backend::{BackendError, PrimalSolver, Stop};
use hotx::{
    Cuts, Instance, InstanceBuilder, Master, Method, Options, Prices, Primal, Slots, Solution,
    Solver, Status,
};
use hotx_channel::{ExtensionFamily, Random, stream};
use hotx_problem::solution::harvest_fractions;
use hotx_problem::{Key, Model};
use rand::RngExt;

use crate::batteries::any_battery;
use crate::common::{assert_at_most, assert_close, by, solve};
use crate::conformance::{Solved, solved};
use crate::faults::Noisy;

fn is_coupled(instance: &Instance) -> bool {
    Model::of(instance).coupling().is_some()
}

fn suits_gbd(instance: &Instance) -> bool {
    let radio = Model::of(instance).radio();
    !radio.is_discrete() && !radio.splits_slots()
}

/// [`any_battery`] with continuous power, and any combination of the coupling keys.
fn any_coupling(draw: u64) -> Instance {
    let (drawn, mut random) = (any_battery(draw), stream(26, draw, 0));
    let mut keys = drawn.to_builder();
    for key in [Key::AllowedPowers, Key::StepSnr, Key::StepRate] {
        key.unset(&mut keys);
    }
    if random.random() {
        keys = keys.mean_power_limit(random.random_range(-0.05..1.0_f64).max(0.0));
    }
    if random.random() && Key::HSp.value(&drawn).is_some() {
        keys = keys.mean_interference_limit(random.random_range(-0.005..0.1_f64).max(0.0));
    }
    if random.random() {
        let packets = drawn.slots().iter().map(|_| random.random_range(-1.0..1.0_f64).max(0.0));
        keys = keys.data_arrival(packets.collect::<Vec<_>>());
        if random.random() {
            keys = keys.queue_capacity(random.random_range(0.1..1.5));
        }
    }
    keys.build().unwrap()
}

#[track_caller]
fn assert_replays(instance: &Instance, solution: &Solution, case: &str) {
    let fractions: Vec<_> = harvest_fractions(solution).collect();
    let replayed = instance.replay_time_sharing(&fractions, &solution.power);
    assert_close(solution.rate, replayed.unwrap_or_else(|v| panic!("{case}: {v}")), 1e-10, case);
}

/// Checks the replay, and that the result's multipliers give a bound that is not under its own.
#[track_caller]
fn assert_holds(instance: &Instance, solution: &Solution, case: &str) {
    assert_replays(instance, solution, case);
    let price_bound = instance.slots().price_bound_with(&solution.all_prices().unwrap());
    assert_at_most(solution.upper_bound.unwrap() * (1.0 - 1e-8), price_bound, case);
    assert!(price_bound.is_finite() || solution.rate == 0.0, "{case}");
}

#[track_caller]
fn proven(instance: &Instance, options: &Options, case: &str) -> Solution {
    let solution = solve(instance, options);
    assert_eq!(solution.status, Status::Optimal, "{case} with {options:?}: {:?}", solution.note);
    assert_holds(instance, &solution, case);
    solution
}

/// Solves the cases of both files that `is_wanted`, and returns how many there were.
fn conform(options: &Options, is_wanted: impl Fn(&Instance) -> bool) -> usize {
    let cases = ["general", "extended"].into_iter().flat_map(solved);
    let check = |Solved { name, instance, rate }| {
        let found = proven(&instance, options, &name).rate;
        assert!((found - rate).abs() <= 1.5e-6 * rate + 1e-7, "{name} with {options:?}: {found}");
    };
    cases.filter(|case| is_wanted(&case.instance)).map(check).count()
}

fn is_short(instance: &Instance) -> bool {
    suits_gbd(instance) && instance.slots().len() <= 10
}

#[test]
fn auto_and_enumeration_find_the_optimum_of_every_coupled_case() {
    assert!(conform(&Options::new(), is_coupled) > 40);
    assert!(conform(&by(Method::Enumerate), |case| is_coupled(case) && is_short(case)) > 25);
}

#[test]
fn gbd_finds_the_optimum_with_every_key_and_back_end() {
    assert!(conform(&by(Method::Gbd), suits_gbd) > 100);
    for options in [
        Options::new().primal(Primal::InteriorPoint),
        Options::new().primal(Primal::Clarabel),
        Options::new().master(Master::Microlp),
    ] {
        assert!(conform(&options, is_short) > 70);
    }
}

fn random_prices(slots: usize, random: &mut Random) -> Prices {
    let mut falling = || {
        let mut list: Vec<f64> = (0..slots).map(|_| random.random_range(0.0..2.0)).collect();
        list.sort_by(|a, b| b.total_cmp(a));
        list
    };
    let mut prices = Prices::from(falling());
    prices.data = falling();
    [prices.mean_power, prices.mean_interference] = [(); 2].map(|()| 9.0 * random.random::<f64>());
    prices
}

#[test]
fn any_combination_is_proven_and_no_bound_is_under_another_methods_rate() {
    let mut random = stream(27, 0, 0);
    for draw in 0..800 {
        let (instance, case) = (any_coupling(draw), format!("coupling {draw}"));
        let all = [Method::Auto, Method::Gbd, Method::Enumerate];
        let methods = &all[..if suits_gbd(&instance) { 3 } else { 1 }];
        let found: Vec<_> = methods.iter().map(|&m| proven(&instance, &by(m), &case)).collect();
        let best = found.iter().map(|solution| solution.rate).fold(0.0, f64::max);
        found.iter().for_each(|one| assert_at_most(best, one.upper_bound.unwrap(), &case));
        let prices = random_prices(instance.slots().len(), &mut random);
        assert_at_most(best, instance.slots().price_bound_with(&prices), &case);
        let shared = solve(&instance, &by(Method::TimeSharing));
        assert_eq!(shared.status, Status::Optimal, "{case}");
        assert_replays(&instance, &shared, &case);
        assert_at_most(best, shared.upper_bound.unwrap(), &case);
    }
}

/// The interior-point method, with errors of this relative size in all that it writes. It fails
/// after this many calls.
struct Inexact(f64, usize, Random);

impl PrimalSolver for Inexact {
    fn name(&self) -> &str {
        "inexact"
    }

    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError> {
        Primal::WaterFilling.solver().solve(slots, harvest, power, prices, stop)
    }

    fn covers(&self, _: &str) -> bool {
        true
    }

    fn solve_extended(
        &mut self,
        instance: &Instance,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) -> Result<(), BackendError> {
        self.1 = self.1.checked_sub(1).ok_or("it gave up")?;
        Primal::InteriorPoint.solver().solve_extended(instance, harvest, power, prices, stop)?;
        let Prices { energy, data, mean_power, mean_interference, .. } = prices;
        for value in
            power.iter_mut().chain(energy).chain(data).chain([mean_power, mean_interference])
        {
            *value *= 1.0 + self.0 * self.2.random_range(-1.0..1.0);
        }
        Ok(())
    }
}

#[test]
fn an_inexact_or_failing_primal_leaves_a_feasible_schedule_and_a_true_bound() {
    let mut stalls = 0;
    for (draw, instance) in (0..300).map(|draw| (draw, any_coupling(draw))) {
        let (error, calls) = [(1e-3, 99), (2.0, 99), (0.0, 0), (f64::NAN, 1)][draw as usize % 4];
        if suits_gbd(&instance) {
            let primal = Inexact(error, calls, stream(28, draw, 0));
            let mut solver = Solver::new(&Options::new()).unwrap().with_primal(primal);
            let (found, case) = (solver.solve(&instance).unwrap(), format!("coupling {draw}"));
            let optimum = proven(&instance, &by(Method::Enumerate), &case).rate;
            assert_holds(&instance, &found, &case);
            assert_at_most(optimum, found.upper_bound.unwrap(), &case);
            stalls += usize::from(found.status == Status::Stalled);
        }
    }
    assert!(stalls > 20, "{stalls}");
}

fn three_slots() -> InstanceBuilder {
    Instance::builder().h_ss([1.0; 3]).noise_power(1.0).initial_energy(99.0)
}

#[test]
fn what_cannot_take_a_key_refuses_it_by_name() {
    let instance = three_slots().mean_power_limit(1.0).build().unwrap();
    let solver = |options: Options| Solver::new(&options).unwrap();
    for (mut solver, who) in [
        (solver(by(Method::Dynamic)), "`dynamic`"),
        (solver(by(Method::Myopic)), "`myopic`"),
        (solver(Options::new().cuts(Cuts::Paper)), "paper"),
        (solver(Options::new().primal(Primal::WaterFilling)), "`water-filling`"),
        (solver(Options::new()).with_primal(Noisy::new(0.0, 0.0)), "`noisy`"),
    ] {
        let refusal = solver.solve(&instance).unwrap_err().to_string();
        assert!(refusal.contains(who) && refusal.contains("`mean_power_limit`"), "{refusal}");
    }
}

#[test]
fn a_horizon_that_would_outgrow_the_memory_is_refused() {
    let instance = three_slots().h_ss(vec![1.0; 1_000_001]).data_arrival(1.0).build().unwrap();
    let refusal = hotx::solve(&instance).unwrap_err().to_string();
    assert!(refusal.contains("`data_arrival` the limit is 1000000 slots"), "{refusal}");
}

#[test]
fn three_slots_have_the_optima_worked_out_by_hand() {
    let primary = || three_slots().primary_power(1.0).primary_slots(2).efficiency(0.0).h_ps(0.0);
    let packet = || three_slots().data_arrival([4.0, 0.0, 0.0]);
    for (case, keys, power) in [
        ("mean power", three_slots().mean_power_limit(2.0), [2.0, 2.0, 2.0]),
        (
            "mean interference",
            primary().h_sp([1.0, 2.0, 9.0]).mean_interference_limit(2.5).peak_power(7.0),
            [3.0, 1.0, 7.0],
        ),
        (
            "late data",
            three_slots().initial_energy(6.0).data_arrival([0.0, 9.0, 0.0]),
            [0.0, 3.0, 3.0],
        ),
        ("dropped data", packet().queue_capacity(2.0).discount(0.5), [3.0, 0.0, 0.0]),
        ("data kept for a better slot", packet().weight([1.0, 2.0, 1.0]), [0.0, 15.0, 0.0]),
    ] {
        let found = proven(&keys.build().unwrap(), &Options::new(), case).power;
        assert!(found.iter().zip(power).all(|(a, b)| (a - b).abs() < 1e-4), "{case}: {found:?}");
    }
}

#[test]
fn the_price_of_a_limit_is_what_one_more_watt_of_it_earns() {
    let drawn = ExtensionFamily::MeanInterference.draw(50, 1, 0);
    let at = |limit: f64| {
        let keys = drawn.to_builder().mean_interference_limit(limit).slot_duration(0.5);
        solve(&keys.build().unwrap(), &by(Method::TimeSharing))
    };
    let slope = (at(0.020_001).rate - at(0.019_999).rate) / 2e-6;
    assert_close(at(0.02).mean_interference_price.unwrap(), slope, 1e-3, "the price");
    assert_eq!(at(0.02).mean_power_price, None);
}

#[test]
fn a_schedule_that_cannot_pay_its_circuit_is_ruled_out() {
    // The relaxation sends in every slot for a while, and only two whole slots can be paid for.
    let keys = three_slots().h_ss([9.0; 6]).initial_energy(3.0).circuit_power(1.0);
    let instance = keys.peak_power(0.05).build().unwrap();
    let found = proven(&instance, &by(Method::Gbd), "the circuit");
    assert_close(found.rate, 2.0 * f64::log2(1.45), 1e-9, "the circuit");
}

#[test]
fn each_family_has_the_keys_of_its_solved_cases_and_is_proven_at_length() {
    let cases = solved("general");
    for family in ExtensionFamily::COUPLED {
        let prefix = format!("\"{family}/20/");
        let known = &cases.iter().find(|case| case.name.starts_with(&prefix)).unwrap().instance;
        let drawn = family.draw(20, 1, 0);
        for key in [
            Key::InitialEnergy,
            Key::BatteryCapacity,
            Key::CircuitPower,
            Key::MeanPowerLimit,
            Key::MeanInterferenceLimit,
            Key::QueueCapacity,
        ] {
            assert_eq!(key.value(known), key.value(&drawn), "{family}, {key}");
        }
        proven(&family.draw(1000, 1, 0), &Options::new(), &family.to_string());
    }
}

#[test]
fn the_dynamic_method_bounds_a_battery_that_often_fills() {
    for family in [ExtensionFamily::MeanInterference, ExtensionFamily::Packets] {
        let instance = family.draw(300, 1, 0).to_builder().battery_capacity(3.0).build().unwrap();
        let found = proven(&instance, &Options::new().gap(2e-3), &family.to_string());
        let relaxed = instance.slots().price_bound_with(&found.all_prices().unwrap());
        assert!(relaxed > 1.01 * found.upper_bound.unwrap(), "{family}");
    }
}

#[test]
fn a_time_limit_leaves_a_feasible_schedule_and_a_true_bound() {
    for family in ExtensionFamily::COUPLED {
        let instance = family.draw(300, 1, 0);
        let optimum = solve(&instance, &Options::new()).rate;
        for seconds in [0.0, 1e-3, 1e-2] {
            let found = solve(&instance, &Options::new().time_limit(seconds));
            assert_holds(&instance, &found, &family.to_string());
            assert_at_most(optimum, found.upper_bound.unwrap(), &family.to_string());
        }
    }
}
