//! The extensions: in files and flags, in schedules, in the bound, and in every method.

use hotx::files::{instance_json, parse_instance};
use hotx::{Instance, Method, Solver, Status, Switching};
use hotx_channel::{ExtensionFamily, Random, stream};
use hotx_problem::{Battery, Key, Model};
use rand::RngExt;

use crate::common::{Workdir, assert_close, by};
use crate::conformance::{Solved, solved};

/// The optima of `extended.jsonl` are good to this, relatively.
const ACCURACY: f64 = 5e-7;

fn cases() -> Vec<Solved> {
    let cases = solved("extended");
    assert_eq!(cases.len(), 88);
    cases
}

/// Up to 12 slots, with any combination of the keys and energies in any unit.
pub(crate) fn any_combination(draw: u64) -> Instance {
    let mut random = stream(21, draw, 0);
    let (slots, duration) = (random.random_range(1..=12), [1.0, 1e-3, 7.0][draw as usize % 3]);
    let list = |random: &mut Random, most: f64| -> Vec<f64> {
        (0..slots).map(|_| most * random.random_range(-0.3..1.0f64).max(0.0)).collect()
    };
    let drawn = hotx_channel::Family::Paper.draw(slots, 21, draw).to_builder();
    let mut builder = drawn.slot_duration(duration).initial_energy(0.5 * duration);
    for key in 0..7 {
        builder = match (key, random.random()) {
            (_, false) => builder,
            (0, _) => builder.energy_arrival(list(&mut random, 2.0 * duration)),
            (1, _) => builder.circuit_power(random.random_range(0.0..0.6)),
            (2, _) => builder.weight(list(&mut random, 2.0)),
            (3, _) => builder.discount(random.random_range(0.5..1.0)),
            (4, _) => builder.battery_capacity(duration * random.random_range(0.5..3.0)),
            (5, _) => builder.peak_power(random.random_range(0.3..2.0)),
            _ => builder.primary_power(0.0),
        };
    }
    let allowed = |keys: hotx::InstanceBuilder| keys.allowed_powers([0.1, 0.7, 0.4, 1.8]);
    let steps =
        |keys: hotx::InstanceBuilder| keys.step_snr([0.1, 0.5, 2.0]).step_rate([0.2, 0.5, 1.5]);
    let builder = match random.random_range(0..6) {
        0 => builder,
        1 => allowed(builder),
        2 => steps(builder),
        3 => allowed(steps(builder)),
        4 => builder.switching(Switching::HarvestFirst),
        _ => builder.switching(Switching::TransmitFirst),
    };
    builder.build().unwrap()
}

/// The rate of random actions once they are made feasible, which the replay must confirm.
pub(crate) fn play_random_actions(instance: &Instance, random: &mut Random, case: &str) -> f64 {
    let model = Model::of(instance);
    let mut ask = |most: f64| -> Vec<f64> {
        model.slots().map(|_| random.random_range(-0.5 * most..most)).collect()
    };
    let (mut fractions, mut power) = (ask(1.2), ask(3.0));
    let (mut battery, mut rate) = (Battery::new(model), 0.0);
    for (index, (fraction, power)) in fractions.iter_mut().zip(&mut power).enumerate() {
        model.arrive(index, &mut battery);
        let played = model.play(index, &mut battery, *fraction, *power);
        (*fraction, *power, rate) = (played.harvest_fraction, played.power, rate + played.rate);
    }
    let replayed = instance.replay_time_sharing(&fractions, &power);
    assert_close(rate, replayed.unwrap_or_else(|broken| panic!("{case}: {broken}")), 1e-12, case);
    assert!(model.radio().splits_slots() || fractions.iter().all(|share| share.fract() == 0.0));
    rate
}

pub(crate) fn bound_at_random_prices(instance: &Instance, random: &mut Random) -> f64 {
    let (model, scale) = (Model::of(instance), random.random_range(0.05..1.5));
    let mut prices: Vec<_> = model.slots().map(|_| scale * random.random_range(0.8..1.2)).collect();
    model.repair_prices(&mut prices);
    let bound = model.price_bound(&prices);
    assert!(bound.is_finite());
    bound
}

#[test]
fn known_optima_lie_between_played_schedules_and_price_bounds() {
    let mut random = stream(22, 0, 0);
    for Solved { name, instance, rate } in cases() {
        assert_eq!(Model::of(&instance).can_earn(), rate > 1e-8, "{name}");
        for _ in 0..40 {
            let (low, high) = (
                play_random_actions(&instance, &mut random, &name),
                bound_at_random_prices(&instance, &mut random),
            );
            assert!(low <= rate * (1.0 + ACCURACY), "{name}: {low} is above {rate}");
            assert!(high >= rate * (1.0 - ACCURACY), "{name}: {high} is under {rate}");
        }
    }
}

#[test]
fn keys_in_any_combination_are_played_as_they_are_replayed_and_bounded() {
    let mut random = stream(23, 0, 0);
    for draw in 0..2000 {
        let (instance, case) = (any_combination(draw), format!("combination {draw}"));
        let rate = play_random_actions(&instance, &mut random, &case);
        assert!(rate <= bound_at_random_prices(&instance, &mut random) * (1.0 + 1e-9), "{case}");
        assert!(rate == 0.0 || Model::of(&instance).can_earn(), "{case}");
    }
}

#[test]
fn every_exact_method_solves_every_case_that_it_covers() {
    for Solved { name, instance, rate } in &cases() {
        let radio = Model::of(instance).radio();
        let methods = [
            (Method::Auto, true),
            (Method::Dynamic, true),
            (Method::Enumerate, !radio.splits_slots()),
            (Method::Gbd, !radio.splits_slots() && !radio.is_discrete()),
        ];
        for (method, is_covered) in methods {
            let (case, found) =
                (format!("{name} by {method}"), Solver::new(&by(method)).unwrap().solve(instance));
            if is_covered {
                let solution = found.unwrap_or_else(|refusal| panic!("{case}: {refusal}"));
                assert_eq!(solution.status, Status::Optimal, "{case}");
                assert!((solution.rate - rate).abs() <= (1e-6 + ACCURACY) * rate + 1e-9, "{case}");
            } else {
                let refusal = found.unwrap_err().to_string();
                let is_named =
                    |key: &Key| key.value(instance).is_some() && refusal.contains(key.name());
                assert!(Key::ALL.iter().any(is_named), "{case}: {refusal}");
            }
        }
    }
}

#[test]
fn instances_come_back_from_json_unchanged() {
    let families = ExtensionFamily::ALL.iter().map(|family| family.draw(5, 1, 0));
    let known = cases().into_iter().map(|case| case.instance);
    for instance in families.chain(known).chain((0..100).map(any_combination)) {
        assert_eq!(parse_instance(&instance_json(&instance)).unwrap(), instance);
    }
}

#[test]
fn each_family_has_the_settings_of_its_solved_cases() {
    let cases = cases();
    let general = [&ExtensionFamily::BATTERY[..], &ExtensionFamily::COUPLED].concat();
    for family in ExtensionFamily::ALL.iter().filter(|one| !general.contains(one)) {
        let prefix = format!("\"{family}/20/");
        let known = &cases.iter().find(|case| case.name.starts_with(&prefix)).unwrap().instance;
        let drawn = family.draw(20, 1, 0);
        let (known, drawn) = (Model::of(known), Model::of(&drawn));
        assert_eq!(known.radio(), drawn.radio(), "{family}");
        assert_eq!(known.initial_battery(), drawn.initial_battery(), "{family}");
        assert_eq!(known.capacity(), drawn.capacity(), "{family}");
        assert!(known.slots().map(|s| s.income).eq(drawn.slots().map(|s| s.income)), "{family}");
        let most = |model: &Model| model.slots().map(|slot| slot.arrival).fold(0.0, f64::max);
        assert_close(most(drawn), most(known), 1e-5, &family.to_string());
    }
}

#[test]
fn draw_takes_the_keys_from_flags_and_from_an_experiment_alike() {
    let workdir = Workdir::new();
    workdir.write(
        "a.toml",
        "[parameters]\nslots = 5\nenergy_arrival = \"2 mJ\"\narrival_probability = 0.5\n\
         weight = [1, 2]\nstep_snr = [\"0 dB\", \"10 dB\"]\nstep_rate = [1, 2]\n\
         fading_h_sp = \"markov\"\nmarkov_gains_h_sp = [0.1, 2]\n\
         markov_transitions_h_sp = [[0.5, 0.5], [0.1, 0.9]]",
    );
    let flags = "--slots 5 --energy-arrival 2mJ --arrival-probability 50% --weight [1,2] \
        --step-snr 0dB,10dB --step-rate 1,2 --fading-h-sp markov --markov-gains-h-sp 0.1,2 \
        --markov-transitions-h-sp 0.5,0.5;0.1,0.9";
    let drawn = workdir.ok("draw a.toml");
    assert_eq!(workdir.ok(&format!("draw {flags}")), drawn);
    assert_eq!(parse_instance(&drawn).unwrap().step_snr(), Some(&[1.0, 10.0][..]));
    workdir.ok("draw a.toml --output a.csv");
    let header = "instance,slot,h_ss,h_ps,h_sp,primary_power,energy_arrival,weight\n";
    assert!(workdir.read("a.csv").starts_with(header));
}

#[test]
fn a_bad_key_is_refused_with_its_place_and_cause() {
    let (workdir, mut messages) = (Workdir::new(), String::new());
    let alone = "{\"h_ss\": [1, 2], \"noise_power\": 1, \"initial_energy\": 1";
    let too_many = format!("\"allowed_powers\": {:?}", vec![1; 2000]);
    for keys in [
        "\"step_snr\": [2, 1],\n\"step_rate\": [1, 2]",
        "\"step_snr\": [1, 2],\n\"step_rate\": [1]",
        "\"step_snr\": [1, \"2 W\"]",
        "\"discount\": 0",
        "\"switching\": \"harvest-last\"",
        "\"switching\": 1",
        "\"switching\": \"harvest-first\",\n\"allowed_powers\": [1]",
        "\"allowed_powers\": [1, -10]",
        "\"allowed_powers\": [1, null]",
        &too_many,
        "\"energy_arrival\": [1,\n-1]",
        "\"circuit_power\": [1, 1]",
        "\"h_ps\": 0.1, \"h_sp\": 0.1",
    ] {
        messages +=
            &workdir.write("bad.json", format!("{alone},\n{keys}}}")).refusal("solve bad.json");
    }
    workdir.write("good.json", format!("{alone}}}"));
    for flags in ["--step-snr 3,6dB", "--discount 2", "--allowed-powers 1mW --method gbd"] {
        messages += &workdir.refusal(&format!("solve good.json {flags}"));
    }
    insta::assert_snapshot!(messages);
}
