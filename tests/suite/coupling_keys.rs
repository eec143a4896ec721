//! The limits on means and the queue in files, flags, scores, experiments and policies.

use hotx::experiment::{Experiment, RunOptions};
use hotx::policy::{Lookahead, simulate};
use hotx::{Instance, Interrupt, Options};
use hotx_channel::InstanceDistribution;
use hotx_files::Key;
use hotx_policy::{POLICIES, Setup, Trial};
use hotx_problem::Model;
use rand::RngExt;

use crate::common::{EXAMPLE, Workdir, assert_at_most, assert_close, json_lines, solve};
use crate::logs::assert_reads;
use crate::online::{replayed, with_battery_keys};

const LINK: &str = "--noise-power 1 --initial-energy 9";
/// The best powers are 1 W and 3 W: the first is all that the queue needs, and the second all that
/// the mean has left.
const TWO_SLOTS: &str = "--h-ss 1,1 --data-arrival [1,5] --queue-capacity 4 --mean-power-limit 2W";

#[test]
fn a_result_has_the_queue_and_the_prices_in_every_form() {
    let (workdir, solve) = (Workdir::new(), format!("solve {LINK} {TWO_SLOTS} --gap 1e-8"));
    // One more watt of the mean is two more in the second slot, where the first has no more data.
    let price = 2.0 * std::f64::consts::LOG2_E / 4.0;
    let result = &json_lines(&workdir.ok(&format!("{solve} --json")))[0];
    for (found, expected) in [
        (&result["rate"], 3.0),
        (&result["queue"][1], 2.0),
        (&result["data_prices"][0], 0.5),
        (&result["mean_power_price"], price),
    ] {
        assert_close(found.as_f64().unwrap(), expected, 1e-4, &result.to_string());
    }
    assert!(result.get("mean_interference_price").is_none());
    let table = workdir.ok(&format!("{solve} --output a.csv --plot a.svg"));
    assert!(table.contains("bit/s/Hz per W of mean_power_limit"), "{table}");
    let last = table.lines().last().unwrap().split_whitespace().skip(2);
    for (cell, expected) in last.zip([3.0, 5.0, 2.0, 5.0, 2.0]) {
        assert_close(cell.parse().unwrap(), expected, 1e-4, &table);
    }
    let header = "instance,slot,harvest,power,battery,prices,queue,data_prices,mean_power_price\n";
    let saved = workdir.read("a.csv");
    assert!(saved.starts_with(header) && saved.lines().all(|row| row.split(',').count() == 9));
    assert!(workdir.read("a.svg").contains("queue"));
    workdir.ok(&format!("{solve} --output a.json"));
    for file in ["a.csv", "a.json"] {
        let rates = workdir.rates(&format!("score {file} {LINK} {TWO_SLOTS}"));
        assert_close(rates[0], 3.0, 1e-6, file);
    }
}

#[test]
fn one_table_takes_only_schedules_with_the_same_columns() {
    let line =
        |keys| format!("{{\"h_ss\": [1], \"noise_power\": 1, \"initial_energy\": 1{keys}}}\n");
    let workdir = Workdir::new();
    workdir.write("two.jsonl", line("") + &line(", \"data_arrival\": 1"));
    let refusal = workdir.refusal("solve two.jsonl --output a.csv");
    assert!(refusal.contains("a.csv: only some of the instances have `queue`"), "{refusal}");
    assert_eq!(workdir.files(), ["two.jsonl"]);
}

#[test]
fn a_score_counts_what_is_delivered_and_checks_the_means() {
    let workdir = Workdir::new();
    let score = |powers: [f64; 2], keys: &str| {
        workdir.write("mine.json", format!("{{\"harvest\": [0, 0], \"power\": {powers:?}}}"));
        json_lines(&workdir.run(&format!("score mine.json {LINK} {keys} --json")).out).remove(0)
    };
    assert_close(score([3.0, 1.0], TWO_SLOTS)["rate"].as_f64().unwrap(), 2.0, 1e-12, "wasteful");
    let broken = &score([1.0, 3.5], TWO_SLOTS)["violation"];
    assert!(broken["constraint"] == "mean-power-limit" && broken["amount"] == 0.25, "{broken}");
    let primary = "--h-ss 1,1 --h-ps 0 --h-sp 0.5 --primary-power 1 --efficiency 0 \
                   --mean-interference-limit 30dBm";
    assert_eq!(score([4.0, 0.0], primary)["feasible"], true);
    assert_eq!(score([4.0, 0.1], primary)["violation"]["constraint"], "mean-interference-limit");
}

#[test]
fn unlimited_lifts_the_peak_limit_and_the_queue() {
    let workdir = Workdir::new();
    workdir.write("a.json", EXAMPLE).write("a.csv", "h_ss,data_arrival\n1,10:00\n");
    let mean = "solve a.json --mean-interference-limit 0.1 --interference-limit";
    let [lifted, far] =
        ["unlimited", "1e6"].map(|peak| workdir.rates(&format!("{mean} {peak}"))[0]);
    assert_close(lifted, far, 1e-6, "lifted");
    let refusal = workdir.refusal("solve a.json --interference-limit unlimited");
    assert!(refusal.contains("`interference_limit` is missing"), "{refusal}");
    let rates = workdir.rates(&format!("solve a.csv {LINK} --data-arrival unlimited"));
    assert_close(rates[0], 10f64.log2(), 1e-9, "a column that means something else");
}

#[test]
fn logged_data_is_summed_within_a_slot() {
    let (text, time) = ("t,h_ss,data_arrival\n0,1,1\n0.5,1,2\n2.2,1,4\n", "table=@t; time=t");
    let reads = |missing, values: [f64; 3], warning| {
        let settings = format!("{time}; missing={missing}");
        assert_reads(text, &settings, Key::DataArrival, &values, warning);
    };
    reads("zero", [3.0, 0.0, 4.0], "set to 0");
    reads("hold", [3.0, 3.0, 4.0], "data_arrival:zero");
}

#[test]
fn a_workspace_with_other_meanings_for_the_names_is_still_solved() {
    let variable = |name: &str, values: &str| {
        let columns = values.split(' ').count();
        format!("# name: {name}\n# type: matrix\n# rows: 1\n# columns: {columns}\n{values}\n\n")
    };
    let workdir = Workdir::new();
    let others = variable("queue_capacity", "1") + &variable("mean_power_limit", "1 2 3");
    workdir.write("a.mat", format!("# Created by Octave\n{}{others}", variable("h_ss", "1 1")));
    let outcome = workdir.run(&format!("solve a.mat {LINK}"));
    assert!(
        outcome.status == 0 && outcome.err.matches("is ignored").count() == 2,
        "{}",
        outcome.err
    );
    let rates = workdir.rates(&format!("solve a.mat {LINK} --data-arrival 5"));
    assert_close(rates[0], 2.0, 1e-6, "a queue of 1");
}

#[test]
fn drawn_data_comes_back_from_a_table() {
    let workdir = Workdir::new();
    let keys = format!("{LINK} --queue-capacity 2");
    let draw = "draw --slots 6 --primary-power 0 --data-arrival 1.5 --mean-gain 9 \
                --data-arrival-distribution exponential";
    for file in ["a.csv", "a.json"] {
        workdir.ok(&format!("{draw} {keys} --output {file}"));
    }
    assert_eq!(workdir.rates(&format!("solve a.csv {keys}")), workdir.rates("solve a.json"));
}

fn means(text: &str) -> Vec<f64> {
    let rows = Experiment::parse(text).unwrap().run(&RunOptions::new().threads(1)).unwrap().rows;
    rows.iter().map(|row| row.estimate.mean).collect()
}

#[test]
fn an_experiment_may_limit_only_the_mean_interference() {
    let limits = "draws = 20\nparameters.mean_interference_limit = 0.1";
    let warnings = Experiment::parse(limits).unwrap().warnings();
    assert!(warnings[0].contains("`mean_interference_limit` has no effect unless"), "{warnings:?}");
    let rates = means(&format!("{limits}\nsweep.interference_limit = [0.1, 1e6, 'unlimited']"));
    assert!(rates[0] < rates[1] && (rates[1] - rates[2]).abs() < 1e-5, "{rates:?}");
    for (text, message) in [
        ("parameters.interference_limit = 'unlimited'", "needs `mean_interference_limit`"),
        ("parameters.queue_capacity = 1", "line 1: `queue_capacity` needs `data_arrival`"),
    ] {
        let refusal = Experiment::parse(text).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn an_experiment_takes_its_data_from_a_trace() {
    let workdir = Workdir::new();
    let trace = workdir.write("t.csv", "h_ss,data_arrival\n100,3\n100,0\n").path("t.csv");
    let keys = "parameters = { slots = 2, primary_power = 0 }\nsweep.queue_capacity = [1, 5]";
    let rates = means(&format!("{keys}\ntrace.table = '{}'", trace.display()));
    assert!((rates[0] - 1.0).abs() < 1e-5 && (rates[1] - 3.0).abs() < 1e-5, "{rates:?}");
}

#[test]
fn policies_that_plan_deliver_more_packets_than_greedy() {
    let rates = means(
        "methods = ['greedy', 'threshold', 'lookahead', 'auto']\ndraws = 40\n[parameters]
        slots = 20\nlookahead_slots = 6\ndata_arrival = 1.5\nqueue_capacity = 3
        data_arrival_distribution = 'bernoulli'\ndata_arrival_probability = 0.3",
    );
    let [greedy, threshold, lookahead, best] = rates[..] else { panic!("{rates:?}") };
    assert!(greedy < threshold.min(lookahead) && lookahead > 0.9 * best, "{rates:?}");
}

/// Mixtures of the keys of a continuous radio, each with a queue.
fn with_queues(draws: u64) -> impl Iterator<Item = Instance> {
    let add_queue = |draw: u64| {
        let base = with_battery_keys(draw, draw.is_multiple_of(2));
        let mut random = hotx_channel::stream(26, draw, 0);
        let packets = base.h_ss().iter().map(|_| random.random_range(-0.5..0.5f64).max(0.0));
        let keys = base.to_builder().data_arrival(packets.collect::<Vec<_>>());
        let keys = if draw.is_multiple_of(3) { keys.queue_capacity(0.3) } else { keys };
        (!Model::of(&base).radio().is_discrete()).then(|| keys.build().unwrap())
    };
    (0..draws).filter_map(add_queue)
}

#[test]
fn lookahead_over_the_whole_horizon_is_optimal_with_a_queue() {
    for instance in with_queues(200) {
        let best = solve(&instance, &Options::new()).rate;
        let played = simulate(&instance, &mut Lookahead::new(&instance, 12).unwrap());
        let rate = replayed(&instance, &played);
        assert!((rate - best).abs() <= 1e-5 * best + 1e-9, "{rate} is not {best}: {instance:?}");
    }
}

#[test]
fn every_policy_keeps_the_coupling_keys_or_refuses_them() {
    let interrupt = &Interrupt::new();
    // So long a distribution is given the fewest training draws.
    let distribution = &InstanceDistribution { slots: 20_000, ..InstanceDistribution::default() };
    for (number, instance) in with_queues(100).enumerate() {
        let limited = instance.to_builder().mean_power_limit(0.05).build().unwrap();
        let instance = &if number % 2 == 0 { instance } else { limited };
        let bound = solve(instance, &Options::new()).upper_bound.unwrap();
        let draw = &|_: &InstanceDistribution, _| Ok(instance.clone());
        let setup =
            Setup { distribution, draw, lookahead_slots: 3, forecast_error: 3.0, interrupt };
        for policy in POLICIES {
            let (case, trial) = (policy.name, Trial { instance, seed: 1, draw: 0, interrupt });
            let refuses = case == "online-optimal" || (case == "lookahead" && number % 2 == 1);
            match policy.fit(&setup).and_then(|player| player.play(&trial)) {
                Err(cause) => assert!(refuses && cause.to_string().contains("does not cover")),
                Ok(played) => {
                    assert!(!refuses && played.queue.is_some(), "{case}");
                    assert_close(replayed(instance, &played), played.rate, 1e-9, case);
                    assert_at_most(played.rate, bound, case);
                }
            }
        }
    }
}
