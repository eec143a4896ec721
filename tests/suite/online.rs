//! The online policies on the extensions: Markov links, random arrivals and every key.

use hotx::experiment::{Experiment, Row, RunOptions};
use hotx::policy::{OnlineOptimal, simulate};
use hotx::{Instance, Interrupt, Solution};
use hotx_channel::InstanceDistribution;
use hotx_policy::{POLICIES, Setup, Trial};
use hotx_problem::{ArrivalOrder, Model};
use rand::RngExt;

use crate::common::{Workdir, assert_at_most, assert_close, solve};
use crate::conformance::{Solved, solved};
use crate::extensions::any_combination;

const ALONE: &str = "[parameters]\nnoise_power = 1\nprimary_power = 0\ninitial_energy = 0";
const STICKY_CHANNEL: &str = "fading_h_ss = 'markov'
markov_gains_h_ss = [0.1, 2]
markov_transitions_h_ss = [[0.95, 0.05], [0.05, 0.95]]
harvest_power = 1
efficiency = 1
allowed_powers = [1, 2, 4]
battery_capacity = 8";

fn rows(text: &str) -> Vec<Row> {
    Experiment::parse(text).unwrap().run(&RunOptions::new()).unwrap().rows
}

#[track_caller]
fn assert_matches(row: &Row, exact: f64, slack: f64) {
    let margin = 3.0 * row.estimate.standard_error + row.discretisation_error.unwrap() + slack;
    assert!((row.estimate.mean - exact).abs() <= margin, "{row:?} is not {exact}");
    assert_eq!(row.note, None);
}

pub(crate) fn replayed(instance: &Instance, played: &Solution) -> f64 {
    assert_eq!(played.harvest.is_none(), Model::of(instance).radio().splits_slots());
    instance
        .replay_time_sharing(
            &hotx_problem::solution::harvest_fractions(played).collect::<Vec<_>>(),
            &played.power,
        )
        .unwrap()
}

#[test]
fn online_optimal_follows_a_markov_channel() {
    // The policy that is best on independent slots gets 25.283503.
    let head = "methods = ['online-optimal']\ndraws = 30000";
    let row = &rows(&format!("{head}\n{ALONE}\nslots = 50\n{STICKY_CHANNEL}"))[0];
    assert_matches(row, 26.198873, 0.0);
    assert!(row.estimate.standard_error < 0.1 && row.discretisation_error == Some(0.0));
}

#[test]
fn online_optimal_reaches_the_long_run_rate_of_random_arrivals() {
    let head = "methods = ['online-optimal', 'fixed-fraction', 'greedy']\ndraws = 400";
    let arrivals = "energy_arrival = 10\narrival_probability = 0.2\nbattery_capacity = 10";
    let rows = rows(&format!("{head}\n{ALONE}\nslots = 2000\nh_ss = 1\n{arrivals}"));
    // An empty start and a known end move the sum by less than the rate of two slots.
    assert_matches(&rows[0], 2000.0 * 1.118554, 2.3);
    let [best, fraction, greedy] = [0, 1, 2].map(|method| rows[method].estimate.mean);
    assert!(greedy < 0.7 * best && (0.95 * best..best).contains(&fraction), "{rows:?}");
}

#[test]
fn online_optimal_finds_the_optimum_of_a_known_instance_with_any_key() {
    for Solved { name, instance, rate } in solved("extended") {
        let mut policy = OnlineOptimal::fit(std::slice::from_ref(&instance)).unwrap();
        let played = simulate(&instance, &mut policy);
        assert_close(replayed(&instance, &played), played.rate, 1e-9, &name);
        assert_close(played.rate, rate, 1e-4, &name);
        // Between nodes, the value of rate steps is a staircase that the prediction smooths.
        let tolerance = if instance.step_snr().is_some() { 0.05 } else { 1e-4 };
        assert_close(policy.expected_rate(), rate, tolerance, &name);
    }
}

#[test]
fn online_optimal_takes_any_combination_of_keys_from_any_battery() {
    for draw in 0..120 {
        let full = any_combination(draw);
        for instance in [full.to_builder().initial_energy(0.0).build().unwrap(), full] {
            let (case, rate) = (format!("{instance:?}"), hotx::solve(&instance).unwrap().rate);
            let mut policy = OnlineOptimal::fit(std::slice::from_ref(&instance)).unwrap();
            let played = simulate(&instance, &mut policy);
            assert!(
                (rate - replayed(&instance, &played)).abs() <= 1e-3 * rate.max(0.1),
                "{} {rate} {case}",
                played.rate
            );
            assert!(policy.discretisation_error().is_finite(), "{case}");
        }
    }
}

/// A mixture of the other keys, with some of those of the battery and the slots.
pub(crate) fn with_battery_keys(draw: u64, has_final_energy: bool) -> Instance {
    let (base, mut random) = (any_combination(draw), hotx_channel::stream(22, draw, 0));
    let (slots, mut keys) = (base.h_ss().len(), base.to_builder().final_energy(0.0));
    for key in 0..5 {
        let mut list = |low: f64, high: f64| -> Vec<f64> {
            (0..slots).map(|_| base.slot_duration() * random.random_range(low..high)).collect()
        };
        let (lengths, arrivals) = (list(0.2, 3.0), list(0.0, 2.0));
        keys = match (key, random.random()) {
            (_, false) => keys,
            (0, _) => keys.slot_durations(lengths),
            (1, _) => keys.arrival_order(ArrivalOrder::UseFirst).energy_arrival(arrivals),
            (2, _) => keys.storage_efficiency(random.random_range(0.3..1.0)),
            (3, _) => keys.battery_leakage(random.random_range(0.0..0.3)),
            _ => keys.bandwidth(1e6),
        };
    }
    let instance = keys.clone().build().unwrap();
    let silence = vec![0.0; slots];
    let most = hotx_problem::battery_levels(&instance, vec![1.0; slots], &silence).last().unwrap();
    let share = if has_final_energy { random.random_range(0.1..0.9) } else { 0.0 };
    keys.final_energy(share * most).build().unwrap()
}

#[test]
fn online_optimal_finds_the_optimum_of_a_known_instance_with_a_real_battery() {
    let mut misses = 0;
    for draw in 0..240 {
        let instance = with_battery_keys(draw, false);
        let (case, rate) = (format!("{instance:?}"), hotx::solve(&instance).unwrap().rate);
        let mut policy = OnlineOptimal::fit(std::slice::from_ref(&instance)).unwrap();
        let played = replayed(&instance, &simulate(&instance, &mut policy));
        let loss = (rate - played).abs() / rate.max(0.1);
        // A discrete radio's optimum may have less energy to spare than one cell of the grid holds.
        let is_staircase =
            Model::of(&instance).radio().is_discrete() && policy.discretisation_error() > 0.0;
        assert!(loss <= if is_staircase { 0.02 } else { 1e-3 }, "{played} {rate} {case}");
        misses += u32::from(loss > 1e-3);
        if !is_staircase {
            let expected = policy.expected_rate();
            assert!((rate - expected).abs() <= 1e-3 * rate.max(0.1), "{expected} {rate} {case}");
        }
    }
    assert!(misses <= 1, "{misses}");
}

#[test]
fn every_policy_keeps_every_key() {
    let interrupt = &Interrupt::new();
    let mixtures = (0..120).map(|draw| {
        let instance = with_battery_keys(draw, draw % 2 == 0);
        let rate = solve(&instance, &hotx::Options::new().gap(1e-9)).rate;
        Solved { name: format!("{instance:?}"), instance, rate }
    });
    for Solved { name, instance, rate } in solved("extended").into_iter().step_by(3).chain(mixtures)
    {
        // So long a distribution is given the fewest training draws.
        let distribution =
            InstanceDistribution { slots: 20_000, ..InstanceDistribution::default() };
        let draw = |_: &InstanceDistribution, _| Ok(instance.clone());
        let setup = Setup {
            distribution: &distribution,
            draw: &draw,
            lookahead_slots: 20,
            forecast_error: 0.0,
            interrupt,
        };
        for policy in POLICIES {
            let episode = Trial { instance: &instance, seed: 1, draw: 0, interrupt };
            if policy.name == "online-optimal" && instance.final_energy() > 0.0 {
                assert!(policy.fit(&setup).err().unwrap().to_string().contains("`final_energy`"));
                continue;
            }
            let played = policy.fit(&setup).unwrap().play(&episode).unwrap();
            let bits = instance.bandwidth().map(|hz| hz * instance.slot_duration() * played.rate);
            assert_eq!(played.bits, bits);
            let case = format!("{} on {name}", policy.name);
            assert_close(replayed(&instance, &played), played.rate, 1e-9, &case);
            assert_at_most(played.rate, rate * (1.0 + 1e-6), &case);
            if policy.name == "lookahead" {
                assert_close(played.rate, rate, 1e-6, &case);
            }
        }
    }
}

#[test]
fn results_say_where_online_optimal_is_not_the_optimum() {
    let workdir = Workdir::new();
    let head = "methods = ['greedy', 'online-optimal']\nquantities = ['rate', 'online-ratio']";
    workdir.write(
        "a.toml",
        format!("{head}\ndraws = 9\n[parameters]\nslots = 1\n[sweep]\ncorrelation = [0, 0.9]"),
    );
    let outcome = workdir.run("run a.toml --out out");
    let table = workdir.read("out/results.csv");
    let says_so = |text: &str| text.contains("is not the online optimum under");
    let noted: Vec<_> = table.lines().skip(1).map(says_so).collect();
    assert_eq!(noted, [false, false, false, false, false, true, true, true], "{table}");
    assert!(table.contains("online-optimal,online-ratio,1,0,"), "{table}");
    assert!(says_so(&outcome.err) && says_so(&workdir.read("out/plot.svg")));
}

#[test]
fn too_many_states_are_refused() {
    let row = format!("[{}]", ["0.125"; 8].join(", "));
    let chain = format!("markov_gains = {row}\nmarkov_transitions = [{}]", [&*row; 8].join(", "));
    let text = format!(
        "methods = ['online-optimal']\n[parameters]\nslots = 500\nfading = 'markov'\n{chain}"
    );
    let error = Experiment::parse(&text).unwrap().run(&RunOptions::new()).unwrap_err();
    assert!(error.to_string().ends_with("not 500 × 512"), "{error}");
}
