//! The benchmark's named settings, which never change, and the commands that take their names.

use hotx::experiment::Experiment;
use hotx::{Instance, Status};
use hotx_data::SETTINGS;
use hotx_experiment::{distributions, draws_of, seed_of};
use hotx_problem::Model;

use crate::common::{Workdir, assert_close, json_lines};

/// What was released. If one of these moves, undo the change or give the setting a new name.
struct Pinned {
    name: &'static str,
    text: u32,
    /// The fingerprints of the first scored draw, the last, and the first training draw.
    draws: [f64; 3],
    first_optimum: f64,
}

#[rustfmt::skip]
const PINNED: [Pinned; 11] = [
    Pinned { name: "bench-paper", text: 0x1aefcc37, first_optimum: 12.5936816,
        draws: [609.10903423, 432.87122505, 441.05173506] },
    Pinned { name: "bench-small-battery", text: 0xe0d981ca, first_optimum: 15.7359712,
        draws: [1821.4721132, 2596.9491918, 2177.5529073] },
    Pinned { name: "bench-microwatt", text: 0x1aaf00f3, first_optimum: 30.6217778,
        draws: [-131217.26612, -136256.82532, -138197.8145] },
    Pinned { name: "bench-walking", text: 0xea17692c, first_optimum: 43.6470889,
        draws: [1569274.5062, 819416.38306, 1392360.6022] },
    Pinned { name: "bench-markov", text: 0xf69c1da7, first_optimum: 39.6240625,
        draws: [-3431.0785438, 2233.8511855, 3393.1995754] },
    Pinned { name: "bench-arrivals", text: 0x6bf63936, first_optimum: 12.0152526,
        draws: [3224.4041005, 5601.0488742, 4992.5376639] },
    Pinned { name: "bench-circuit", text: 0x05665ae9, first_optimum: 35.5209990,
        draws: [-1528.8775018, -2618.5015067, -1489.2761688] },
    Pinned { name: "bench-two-users", text: 0x176cbec6, first_optimum: 985.3503074,
        draws: [-597676.9034, -597676.9034, -597676.9034] },
    Pinned { name: "bench-solar", text: 0xeee1d359, first_optimum: 135.7656343,
        draws: [8301.5515819, 9438.8157319, 15573.028872] },
    Pinned { name: "bench-lossy", text: 0x07db32a3, first_optimum: 35.7710039,
        draws: [2996.9131398, 5254.4798871, 3468.7795342] },
    Pinned { name: "bench-leaking", text: 0xd03d3131, first_optimum: 23.8877021,
        draws: [7905.0596319, 9886.4029763, 8072.9312987] },
];

fn checksum(text: &str) -> u32 {
    let mut sum = flate2::Crc::new();
    text.lines().for_each(|line| sum.update(line.as_bytes()));
    sum.sum()
}

/// It moves with any slot's numbers or their order, but not with a maths library's last digit.
fn fingerprint(instance: &Instance) -> f64 {
    let slots = instance.slots();
    let numbers = slots.iter().enumerate().flat_map(|(index, slot)| {
        [slot.floor, slot.cap, slot.income, Model::behind(slots).arrival(index)]
    });
    let placed = numbers.zip(1..).filter(|(number, _)| number.is_normal());
    placed.map(|(number, place)| f64::from(place) * number.ln()).sum()
}

#[test]
fn the_settings_and_their_draws_are_as_released() {
    let workdir = Workdir::new();
    assert_eq!(SETTINGS.map(|(name, _)| name), PINNED.map(|pinned| pinned.name));
    for ((name, text), pinned) in SETTINGS.into_iter().zip(PINNED) {
        assert_eq!(checksum(text), pinned.text, "{name}");
        let experiment = Experiment::parse(text).unwrap();
        let drawn = |flags| {
            let line = workdir.ok(&format!("draw {name} --draws 1 {flags}"));
            hotx::files::parse_instance(&line).unwrap()
        };
        let distribution = distributions(&experiment).next().unwrap();
        let last = distribution.draw(seed_of(&experiment), draws_of(&experiment) - 1).unwrap();
        let draws = [drawn(""), last, drawn("--training")];
        for (draw, expected) in draws.iter().zip(pinned.draws) {
            assert_close(fingerprint(draw), expected, 1e-9, name);
        }
        let optimum = hotx::solve(&draws[0]).unwrap();
        assert_eq!(optimum.status, Status::Optimal);
        assert_close(optimum.rate, pinned.first_optimum, 1e-6, name);
    }
}

/// Version 0.2.0 got 86.9%, and a simple causal rule gets 90.1%.
#[test]
fn online_optimal_earns_91_percent_of_bench_walking() {
    let text = hotx_data::experiment("bench-walking").unwrap();
    let alone = text.replace(r#", "threshold", "fixed-fraction", "greedy", "random""#, "");
    let rows = Experiment::parse(&alone).unwrap().run(&Default::default()).unwrap().rows;
    let share = rows.iter().find(|row| row.method == "online-optimal").unwrap();
    assert!((0.91..0.92).contains(&share.estimate.mean) && share.note.is_some(), "{share:?}");
}

#[test]
fn a_name_stands_for_its_file_unless_a_file_has_that_name() {
    let (workdir, name) = (Workdir::new(), "bench-two-users");
    assert!(SETTINGS.iter().all(|(name, _)| workdir.ok("example").contains(name)));
    workdir.write("saved.toml", workdir.ok(&format!("example {name}")));
    let first = workdir.ok("draw saved.toml");
    std::fs::create_dir(workdir.path(name)).unwrap();
    assert_eq!(workdir.ok(&format!("draw {name}")), first.repeat(1000));
    workdir.write("bench-markov", "[parameters]\nslots = 3");
    assert_eq!(workdir.ok("draw bench-markov"), workdir.ok("draw --slots 3"));
}

#[test]
fn score_gives_both_shares_of_a_run() {
    let workdir = Workdir::new();
    workdir.ok("draw bench-markov --draws 30 --output scored.jsonl");
    workdir.write("greedy.jsonl", workdir.ok("solve scored.jsonl --method greedy --json"));
    let lines = json_lines(&workdir.ok("score bench-markov greedy.jsonl --draws 30 --json"));
    assert!(lines[..30].iter().all(|line| line["online_rate"].is_f64()));

    let text = hotx_data::experiment("bench-markov").unwrap();
    let quick = text.replace("draws = 10000", "draws = 30");
    let quick = quick.replace(r#""threshold", "fixed-fraction", "#, "");
    let rows = Experiment::parse(&quick).unwrap().run(&Default::default()).unwrap().rows;
    let greedy: Vec<_> = rows.iter().filter(|row| row.method == "greedy").collect();
    let printed = workdir.write("quick.toml", quick).ok("score quick.toml greedy.jsonl");
    for (prefix, row) in [("", greedy[0]), ("online_", greedy[1])] {
        let hotx::Estimate { mean, ci_low, ci_high, .. } = row.estimate;
        for (key, expected) in [("ratio", mean), ("ci_low", ci_low), ("ci_high", ci_high)] {
            let found = lines[30]["summary"][format!("{prefix}{key}")].as_f64().unwrap();
            assert_close(found, expected, 1e-9, key);
        }
        assert!(printed.contains(&format!("{mean:.6} (95% interval {ci_low:.6} to {ci_high:.6})")));
    }
}

#[test]
fn score_says_where_online_optimal_is_not_the_optimum() {
    let workdir = Workdir::new();
    workdir.write("slow.toml", "draws = 1\n[parameters]\nslots = 1\ncorrelation = 0.9");
    workdir.write("idle.jsonl", r#"{"harvest": [true], "power": [0]}"#);
    assert!(workdir.run("score slow.toml idle.jsonl").err.contains("not the online optimum"));
}

#[test]
fn what_would_not_score_the_setting_is_refused() {
    let workdir = Workdir::new();
    workdir.write("one.jsonl", workdir.ok("draw bench-markov --draws 1"));
    workdir.write("mine.jsonl", workdir.ok("solve one.jsonl --json"));
    for (arguments, cause) in [
        ("score bench-markov mine.jsonl", "no schedule for instance 2"),
        ("score bench-markov mine.jsonl --peak-power 1", "--peak-power: the draws of bench-markov"),
        ("score bench-markov mine.jsonl --episode-length 5", "--episode-length: the draws"),
        ("score one.jsonl mine.jsonl --draws 1", "--draws: it needs a setting"),
        ("score fig3 mine.jsonl", "`hotx score` takes an experiment with no [sweep]"),
        ("run bench-markow --out out", "did you mean `bench-markov`?"),
    ] {
        let message = workdir.refusal(arguments);
        assert!(message.contains(cause), "{message}");
    }
}
