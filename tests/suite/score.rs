//! `hotx score`.

use hotx::{Constraint, files};

use crate::common::{EXAMPLE, Workdir, assert_close, every_family, json_lines};

#[test]
fn the_optimum_scores_one_from_json_and_from_csv() {
    let workdir = Workdir::new();
    workdir.ok("draw --draws 40 --battery-capacity 4 --output many.jsonl");
    workdir.write("results.jsonl", workdir.ok("solve many.jsonl --json --output results.csv"));
    for schedules in ["results.jsonl", "results.csv"] {
        let lines = json_lines(&workdir.ok(&format!("score many.jsonl {schedules} --json")));
        assert_eq!((lines.len(), lines[40]["summary"]["infeasible"].as_u64()), (41, Some(0)));
        lines[..40]
            .iter()
            .for_each(|line| assert_close(line["ratio"].as_f64().unwrap(), 1.0, 1e-12, schedules));
    }
    workdir.ok("solve many.jsonl --method myopic --output myopic.csv");
    let summary =
        json_lines(&workdir.ok("score many.jsonl myopic.csv --json")).pop().unwrap()["summary"]
            .take();
    let total = |flags| workdir.rates(&format!("solve many.jsonl {flags}")).iter().sum::<f64>();
    let [low, ratio, high] =
        ["ci_low", "ratio", "ci_high"].map(|key| summary[key].as_f64().unwrap());
    assert_close(ratio, total("--method myopic") / total(""), 1e-12, "ratio of means");
    assert!(low < ratio && ratio < high && high < 1.0);
}

#[test]
fn a_broken_constraint_is_named_with_its_slot_and_amount() {
    let workdir = Workdir::new();
    workdir.write("many.jsonl", (EXAMPLE.replace('\n', "") + "\n").repeat(6));
    let lines = [
        r#"{"harvest": [1, 0, 0], "power": [0, 0.769231, 2]}"#,
        r#"{"harvest": [true, true, false], "power": [0, 0, 1], "name": "mine"}"#,
        r#"{"harvest": [1, 0, 0], "power": [0, 1, 0]}"#,
        r#"{"harvest": [0, 1, 0], "power": [1, 0, 2]}"#,
        r#"{"harvest": [1, 0, 0], "power": [0.5, 0, 0]}"#,
        r#"{"harvest": [0, 0, 0], "power": [0, -0.5, 0]}"#,
    ];
    workdir.write("mine.jsonl", lines.join("\n"));
    let (table, json) = (
        workdir.run("score many.jsonl mine.jsonl --plot over.svg"),
        workdir.run("score many.jsonl mine.jsonl --json"),
    );
    assert_eq!((table.status, json.status), (1, 1));
    insta::with_settings!({ filters => vec![(r"(\d\.\d{8})\d+", "$1")] }, {
        insta::assert_snapshot!([table.out, table.err, json.out].join("\n"));
    });
    assert!(
        workdir.read("over.svg").contains("scored") && workdir.read("over.svg").contains("optimal")
    );
}

#[test]
fn schedules_that_do_not_fit_are_bad_input() {
    let workdir = Workdir::new();
    workdir.write("a.json", EXAMPLE);
    let good = r#"{"harvest": [1, 0, 0], "power": [0, 0, 0]}"#;
    for (name, text, cause) in [
        ("s.jsonl", good.replace("0, 0]", "0]"), "line 1: schedule 1 has 2 slots"),
        ("s.jsonl", format!("{good}\n{good}"), "has more schedules after"),
        ("s.jsonl", String::new(), "no schedule for instance 1"),
        ("s.json", good.replace("power", "watts"), "`power` is missing"),
        ("s.json", good.replace("[1,", "[0.5,"), "`harvest` in slot 1"),
        ("s.csv", "harvest,power\nTrue,0\nFALSE,\n0,1\n".into(), "line 3, column 2"),
        (
            "s.csv",
            "slot,harvest,power\n2,0,0.7\n1,1,0\n3,0,2\n".into(),
            "`slot` in row 2 is 1, after 2",
        ),
        (
            "s.csv",
            "instance,harvest,power\n2,1,0\n2,1,0\n2,1,0\n1,1,0\n".into(),
            "`instance` in row 4",
        ),
    ] {
        let message = workdir.write(name, text).refusal(&format!("score a.json {name}"));
        assert!(message.contains(cause) && message.contains(name), "{message}");
    }
}

#[test]
fn rounding_is_allowed_for_and_no_more() {
    let mut most = 0.0_f64;
    for (case, instance) in every_family(&[8, 300], 2) {
        let optimum = hotx::solve(&instance).unwrap();
        let roundings: [fn(f64) -> f64; 3] =
            [|p| f64::from(p as f32), |p| format!("{p:.5e}").parse().unwrap(), |p| p * 1.001];
        let [single, six, cheating] = roundings.map(|round| {
            let power: Vec<_> = optimum.power.iter().map(|&power| round(power)).collect();
            hotx::score(&instance, optimum.harvest.as_ref().unwrap(), &power).unwrap()
        });
        assert!(
            single.feasible && single.rounding < 1e-7 && six.feasible && !cheating.feasible,
            "{case}"
        );
        most = most.max(six.rounding);
    }
    assert!((1e-6..=5e-6).contains(&most), "{most}");
}

#[test]
fn the_replay_knows_the_peak_and_the_overflow() {
    let builder = files::parse_instance(EXAMPLE).unwrap().to_builder();
    let instance = builder.peak_power(2.8).battery_capacity(2.5).build().unwrap();
    let broken = |power: f64| {
        instance
            .replay(&[true, true, false], &[0.0, 0.0, power])
            .err()
            .map(|v| (v.slot, v.constraint))
    };
    assert_eq!(
        [broken(2.5), broken(2.6), broken(2.9)],
        [None, Some((3, Constraint::EnergyCausality)), Some((3, Constraint::PeakPower))]
    );
    assert_eq!(instance.replay(&[true], &[0.0]).unwrap_err().constraint, Constraint::Length);
}

#[test]
fn a_long_turnover_does_not_hide_an_overdraft_that_pays() {
    // Only the last slot can earn, and it sends 1.9 J from a battery of 1 J.
    const SLOTS: usize = 200_002;
    let last = |value: f64, others: f64| [vec![others; SLOTS - 1], vec![value]].concat();
    let builder =
        hotx::Instance::builder().h_ss(last(1.0, 0.0)).h_ps(0.0).h_sp(0.0).noise_power(1.0);
    let builder = builder.primary_power(1.0).efficiency(1.0).interference_limit(1.0);
    let instance = builder.initial_energy(0.0).battery_capacity(1.0).build().unwrap();
    let harvest: Vec<_> = (0..SLOTS).map(|slot| slot % 2 == 0).collect();
    let mut power: Vec<_> =
        harvest.iter().map(|&harvests| f64::from(u8::from(!harvests))).collect();
    power[SLOTS - 1] = 1.9;
    let violation = hotx::score(&instance, &harvest, &power).unwrap().violation.unwrap();
    assert_eq!((violation.slot, violation.constraint), (SLOTS, Constraint::EnergyCausality));
    assert_close(violation.amount, 0.9, 1e-12, "the overdraft");
}
