//! No method, policy or environment passes over a key in silence.

use hotx::{Cuts, Instance, InstanceBuilder, Interrupt, Method, Options, Solver, Switching};
use hotx_channel::InstanceDistribution;
use hotx_policy::environment::{Episode, Shares};
use hotx_policy::{POLICIES, Setup, Trial};
use hotx_problem::ArrivalOrder;
use hotx_problem::Key;

/// Twelve slots in which the battery runs low and the interference limit binds.
fn base() -> InstanceBuilder {
    let gains = [0.9, 2.1, 0.4, 1.3, 3.0, 0.2, 1.7, 0.6, 2.5, 1.1, 0.3, 1.9];
    let links = Instance::builder().h_ss(gains).h_ps(0.2).h_sp(0.5).noise_power(0.5);
    let primary = links.primary_power(1.0).primary_slots(8).interference_limit(0.3);
    primary.harvest_power(1.0).efficiency(0.9).initial_energy(1.0)
}

/// Two instances that differ in this key alone.
fn without_and_with(key: Key) -> [Instance; 2] {
    let steps = || base().step_snr([0.5, 2.0]).step_rate([0.5, 1.5]);
    let small_battery = || base().initial_energy(0.1).battery_capacity(0.2);
    let sunny = || small_battery().energy_arrival(0.5);
    let packets = || base().data_arrival(0.5);
    let (without, with) = match key {
        Key::HSs => (base(), base().h_ss([1.0; 12])),
        Key::HPs => (base(), base().h_ps(0.6)),
        Key::HSp => (base(), base().h_sp(1.5)),
        Key::NoisePower => (base(), base().noise_power(0.2)),
        Key::PrimaryPower => (base(), base().primary_power(3.0)),
        Key::PrimarySlots => (base(), base().primary_slots(3)),
        Key::PrimaryKnown => (base(), base().primary_known(false)),
        Key::Efficiency => (base(), base().efficiency(0.3)),
        Key::InitialEnergy => (base(), base().initial_energy(0.1)),
        Key::InterferenceLimit => (base(), base().interference_limit(0.1)),
        Key::SlotDuration => (base(), base().slot_duration(7.0)),
        Key::PeakPower => (base(), base().peak_power(0.2)),
        Key::BatteryCapacity => (base().initial_energy(0.1), small_battery()),
        Key::HarvestPower => (base(), base().harvest_power(0.3)),
        Key::EnergyArrival => (base(), base().energy_arrival(0.2)),
        Key::CircuitPower => (base(), base().circuit_power(0.3)),
        Key::Weight => (base(), base().weight(2.0)),
        Key::Discount => (base(), base().discount(0.9)),
        Key::AllowedPowers => (base(), base().allowed_powers([0.15, 0.45])),
        Key::StepSnr => (steps(), steps().step_snr([0.1, 0.7])),
        Key::StepRate => (steps(), steps().step_rate([0.7, 2.0])),
        Key::Switching => (small_battery(), small_battery().switching(Switching::TransmitFirst)),
        Key::ArrivalOrder => (sunny(), sunny().arrival_order(ArrivalOrder::UseFirst)),
        Key::StorageEfficiency => (base(), base().storage_efficiency(0.4)),
        Key::BatteryLeakage => (base(), base().battery_leakage(0.3)),
        Key::FinalEnergy => (base(), base().final_energy(4.0)),
        Key::Bandwidth => (base(), base().bandwidth(1e6)),
        Key::MeanPowerLimit => (base(), base().mean_power_limit(0.1)),
        Key::MeanInterferenceLimit => (base(), base().mean_interference_limit(0.01)),
        Key::DataArrival => (base(), base().data_arrival(0.2)),
        Key::QueueCapacity => (packets(), packets().queue_capacity(0.3)),
    };
    [without, with].map(|keys| keys.build().unwrap())
}

/// The rate on an instance, or the refusal.
type Runner = Box<dyn Fn(&Instance) -> Result<f64, String>>;

fn method(options: Options) -> Runner {
    Box::new(move |instance| {
        let solved = Solver::new(&options).unwrap().solve(instance);
        solved.map(|solution| solution.rate).map_err(|refusal| refusal.to_string())
    })
}

/// A policy that is fitted to the instance that it then plays.
fn policy(index: usize) -> Runner {
    Box::new(move |instance| {
        // So many slots get the fewest training draws.
        let (distribution, interrupt) =
            (&InstanceDistribution { slots: 20_000, ..Default::default() }, &Interrupt::new());
        let draw = &|_: &InstanceDistribution, _| Ok(instance.clone());
        let setup =
            Setup { distribution, draw, lookahead_slots: 4, forecast_error: 0.0, interrupt };
        let player = POLICIES[index].fit(&setup).map_err(|refusal| refusal.to_string())?;
        let play = |draw| player.play(&Trial { instance, seed: 1, draw, interrupt });
        (0..4).map(|draw| Ok(play(draw).map_err(|refusal| refusal.to_string())?.rate)).sum()
    })
}

/// A learner that harvests in every third slot, and otherwise sends all that it can for most of
/// the slot.
fn environment(instance: &Instance) -> Result<f64, String> {
    let mut episode = Episode::new(instance.clone());
    let splits_slots = episode.now().slot.is_split();
    let space = hotx_policy::environment::ActionSpace { power_levels: None, splits_slots };
    while !episode.is_over() {
        let send = space.read(&[1.0, 0.5][..space.width()])?;
        episode.act(if episode.slots_left() % 3 == 2 { Shares::whole(0.0) } else { send });
    }
    Ok(episode.rate())
}

/// The few keys that play no part in a method, by its definition.
fn is_unused_by_definition(name: &str, key: Key) -> bool {
    match name {
        // It changes no schedule, and only adds `bits` to a result.
        _ if key == Key::Bandwidth => true,
        // It does not use the battery, and its powers do not depend on the slot's length.
        "myopic" => [Key::InitialEnergy, Key::BatteryCapacity, Key::SlotDuration].contains(&key),
        // It never splits a slot.
        "greedy" | "fixed-fraction" => key == Key::Switching,
        _ => false,
    }
}

#[test]
fn every_key_changes_the_result_or_is_refused_by_name() {
    let methods = Method::ALL.iter().map(|&m| (m.name(), method(Options::new().method(m))));
    let policies = (0..POLICIES.len()).map(|index| (POLICIES[index].name, policy(index)));
    let others: [(_, Runner); 2] = [
        ("the paper's cuts", method(Options::new().cuts(Cuts::Paper))),
        ("the environment", Box::new(environment)),
    ];
    for (name, run) in methods.chain(policies).chain(others) {
        for &key in Key::ALL {
            let word = match key {
                // These come only with another key, whose name will do.
                Key::StepRate => "step_",
                Key::QueueCapacity => "data_arrival",
                _ => key.name(),
            };
            match without_and_with(key).each_ref().map(&run) {
                [_, Err(refusal)] => assert!(refusal.contains(word), "{name}, {key}: {refusal}"),
                [without, Ok(with)] => {
                    let is_same = (with / without.unwrap() - 1.0).abs() < 1e-5;
                    assert_eq!(is_same, is_unused_by_definition(name, key), "{name}, {key}");
                }
            }
        }
    }
}
