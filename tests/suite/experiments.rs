//! `hotx run`.

use hotx::Interrupt;
use hotx::experiment::{Experiment, RunError, RunOptions, Scenario};
use hotx::policy::{Action, Observation};

use crate::common::{SCALARS, Workdir, assert_close, mutate};

const SMALL: &str = "format = 1
methods = [\"auto\", \"myopic\", \"greedy\"]
quantities = [\"rate\", \"ratio\"]
draws = 40

[parameters]
slots = 6
primary_slots = \"N - 2\"

[sweep]
interference_limit = { from = \"0 dBm\", to = \"20 dBm\", points = 3 }

[series]
efficiency = [0.3, 0.9]
";

#[test]
fn a_point_is_the_mean_of_its_draws() {
    let results = Experiment::parse(SMALL).unwrap().run(&RunOptions::new()).unwrap();
    assert_eq!(
        (results.parameters.join(" ").as_str(), results.rows.len()),
        ("efficiency interference_limit", 36)
    );
    let settings =
        [("slots", 6.0), ("primary_slots", 4.0), ("efficiency", 0.3), ("interference_limit", 0.01)];
    let scenario =
        settings.into_iter().fold(Scenario::new(), |s, (key, value)| s.set(key, value).unwrap());
    let rates: Vec<_> =
        (0..40).map(|draw| hotx::solve(&scenario.draw(1, draw).unwrap()).unwrap().rate).collect();
    let mean = rates.iter().sum::<f64>() / 40.0;
    let error = (rates.iter().map(|rate| (rate - mean).powi(2)).sum::<f64>() / 39.0 / 40.0).sqrt();
    assert_close(results.rows[6].estimate.mean, mean, 1e-12, "mean");
    assert_close(results.rows[6].estimate.standard_error, error, 1e-10, "error");
    assert_close(
        results.rows[9].estimate.mean,
        results.rows[8].estimate.mean / mean,
        1e-12,
        "ratio",
    );
}

#[test]
fn threads_interrupts_and_the_record_change_no_digit() {
    let (workdir, experiment) = (Workdir::new(), Experiment::parse(SMALL).unwrap());
    let expected = experiment.run(&RunOptions::new().threads(1)).unwrap();
    assert_eq!(experiment.run(&RunOptions::new().threads(5)).unwrap(), expected);
    assert_eq!(
        Experiment::parse(experiment.record()).unwrap().run(&RunOptions::new()).unwrap(),
        expected
    );

    let (interrupt, options) =
        (Interrupt::new(), RunOptions::new().out(workdir.path("out")).threads(1));
    let stopped =
        experiment.run_observed(&options.clone().interrupt(interrupt.clone()), |done, _| {
            if done >= 11 {
                interrupt.set();
            }
        });
    assert!(
        matches!(stopped, Err(RunError::Interrupted)) && !workdir.path("out/results.csv").exists()
    );
    let mut first = None;
    let resumed =
        experiment.run_observed(&options, |done, _| first = first.or(Some(done))).unwrap();
    assert!(first >= Some(11) && resumed == expected);
    assert_eq!(workdir.read("out/results.csv"), expected.to_csv());
}

#[test]
fn a_record_keeps_each_mean_with_its_labels() {
    let (workdir, range) = (Workdir::new(), "efficiency = { from = 0.2, to = 0.8, points = 2 }");
    workdir.write("a.toml", format!("draws = 200\n[series]\n{range}\ninitial_energy = [0.5, 4.0]"));
    workdir.write("b.toml", format!("draws = 200\n[series]\ninitial_energy = [0.5, 4.0]\n{range}"));
    workdir.ok("run a.toml --out out");
    let first = workdir.read("out/results.csv");
    workdir.ok("run out/record.toml --out out");
    assert_eq!(workdir.read("out/results.csv"), first);
    workdir.ok("run b.toml --out out");
    workdir.ok("run b.toml --out fresh");
    assert_eq!(workdir.read("out/results.csv"), workdir.read("fresh/results.csv"));
}

#[test]
fn a_policy_of_ones_own_is_a_method_like_any_other() {
    let (workdir, experiment) = (Workdir::new(), Experiment::parse(SMALL).unwrap());
    let options = RunOptions::new().out(workdir.path("out"));
    let idle = experiment.clone().with_policy("mine", |_: &Observation| Action::Harvest).unwrap();
    let interrupt = Interrupt::new();
    let stop = |done, _| {
        if done >= 11 {
            interrupt.set();
        }
    };
    assert!(idle.run_observed(&options.clone().interrupt(interrupt.clone()), stop).is_err());

    // The folder is resumed with another policy of the same name.
    let spend_all = |now: &Observation| Action::Transmit(now.battery);
    let rows =
        experiment.clone().with_policy("mine", spend_all).unwrap().run(&options).unwrap().rows;
    let (own, built_in): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row.method == "mine");
    assert_eq!(built_in, experiment.run(&RunOptions::new()).unwrap().rows);
    let greedy = built_in.iter().filter(|row| row.method == "greedy");
    assert!(own.iter().map(|row| row.estimate).eq(greedy.map(|row| row.estimate)));
    assert!(workdir.read("out/plot.svg").contains("mine, "));
    assert!(experiment.run(&options).unwrap_err().to_string().contains("differ in `policies`"));
    assert!(idle.with_policy("mine", spend_all).is_err());

    let recorded = Experiment::read(workdir.path("out/record.toml")).unwrap();
    assert!(recorded.warnings()[0].contains("`mine`"));
    assert!(recorded.with_policy("mine", spend_all).unwrap().warnings().is_empty());
}

#[test]
fn a_killed_run_resumes_to_identical_numbers() {
    let workdir = Workdir::new();
    workdir
        .write("slow.toml", "methods = ['enumerate']\ndraws = 400\n[sweep]\nslots = [12, 13, 14]");
    let mut child = workdir.command("run slow.toml --out killed --threads 1").spawn().unwrap();
    while !workdir.path("killed/checkpoint.json").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    workdir.ok("run slow.toml --out killed");
    workdir.ok("run slow.toml --out whole");
    assert_eq!(workdir.read("killed/results.csv"), workdir.read("whole/results.csv"));
}

#[test]
fn other_results_are_never_overwritten_unasked() {
    let workdir = Workdir::new();
    workdir.write("a.toml", SMALL).ok("run a.toml --out out");
    let first = workdir.read("out/results.csv");
    workdir.ok("run out/record.toml --out out");
    workdir
        .write("b.toml", format!("{SMALL}[plot]\nx_label = 'relabelled'"))
        .ok("run b.toml --out out");
    assert!(workdir.read("out/plot.svg").contains("relabelled"));
    assert!(workdir.refusal("run a.toml --out out --seed 2").contains("--force"));
    assert!(
        workdir
            .write("out/checkpoint.json", "{")
            .refusal("run a.toml --out out")
            .contains("damaged")
    );
    assert!(workdir.write("results.csv", "mine").refusal("run a.toml --out .").contains("--force"));
    assert_eq!(
        (workdir.read("out/results.csv"), workdir.read("results.csv").as_str()),
        (first.clone(), "mine")
    );
    workdir.ok("run a.toml --out out --seed 2 --force");
    assert!(
        workdir.read("out/results.csv") != first
            && workdir.read("out/record.toml").contains("seed = 2")
    );
}

#[test]
fn limits_are_flagged_and_labels_stay_text() {
    let workdir = Workdir::new();
    workdir.write("a.toml", "title = \"<script>a & b\\u0001\\uE000\"\nmethods = ['enumerate']\ndraws = 3\n[parameters]\nslots = 200\n[solver]\ntime_limit = 0\n[series]\nprimary_slots = ['+1N']");
    let outcome = workdir.run("run a.toml --out out");
    assert!(
        outcome.status == 0 && outcome.err.contains("in 1 of the rows, solves reached a limit"),
        "{}",
        outcome.err
    );
    let (table, plot) = (workdir.read("out/results.csv"), workdir.read("out/plot.svg"));
    assert!(table.contains("\n'+1N,enumerate,rate,") && table.ends_with(",3,3,\n"), "{table}");
    assert!(
        plot.contains("&lt;script&gt;a &amp; b")
            && plot.contains("Circled points")
            && !plot.contains('\u{1}')
    );
}

#[test]
fn a_finite_battery_is_compared_with_an_unlimited_one() {
    let means = |text: &str| -> Vec<f64> {
        let results = Experiment::parse(text).unwrap().run(&RunOptions::new()).unwrap();
        results.rows.iter().map(|row| row.estimate.mean).collect()
    };
    let both = means("draws = 30\n[sweep]\nbattery_capacity = [2, 'unlimited']");
    assert!(both[0] < both[1] && both[1..] == means("draws = 30"));
}

#[test]
fn episodes_of_a_trace() {
    let workdir = Workdir::new();
    workdir.ok("draw --slots 60 --output gains.csv");
    let text = "methods = ['auto', 'threshold']\n[trace]\ntable = 'gains.csv'\n[parameters]\nprimary_power = 1\n[sweep]\nslots = [10, 25]";
    workdir.write("a.toml", text);
    let experiment = Experiment::read(workdir.path("a.toml")).unwrap();
    let rows = experiment.run(&RunOptions::new()).unwrap().rows;
    let rates = workdir.rates(&format!("solve gains.csv {SCALARS} --episode-length 10"));
    assert_close(rows[0].estimate.mean, rates.iter().sum::<f64>() / 6.0, 1e-12, "episodes");
    assert_eq!((rows[0].draws, rows[2].draws), (6, 2));
    assert_eq!(Experiment::parse(experiment.record()).unwrap().record(), experiment.record());
    workdir.write("b.toml", text.replace("primary_power = 1", "shadowing = 8"));
    assert!(workdir.refusal("run b.toml --out out").contains("`shadowing` has no effect"));
    workdir.ok("draw --slots 60 --seed 2 --output gains.csv");
    assert!(
        Experiment::parse(experiment.record())
            .unwrap_err()
            .to_string()
            .contains("the trace has changed")
    );
}

/// The mean rates of `online-optimal` and `threshold` on some draws as a trace, over those that
/// they earn on the same draws when they are fitted to the distribution itself.
fn trace_against_law(draws: usize, slots: usize, primary_slots: usize) -> [f64; 2] {
    let workdir = Workdir::new();
    workdir.ok(&format!(
        "draw --slots {slots} --primary-slots {primary_slots} --draws {draws} --output gains.csv"
    ));
    let common = format!(
        "methods = ['online-optimal', 'threshold']\ndraws = {draws}\n[parameters]\nslots = {slots}"
    );
    workdir.write("distribution.toml", format!("{common}\nprimary_slots = {primary_slots}"));
    workdir.write("trace.toml", format!("{common}\n[trace]\ntable = 'gains.csv'"));
    let [distribution, trace] = ["distribution.toml", "trace.toml"]
        .map(|name| Experiment::read(workdir.path(name)).unwrap().run(&RunOptions::new()).unwrap());
    [0, 1].map(|method| trace.rows[method].estimate.mean / distribution.rows[method].estimate.mean)
}

#[test]
fn baselines_are_as_strong_on_a_trace_as_on_its_law() {
    for draws in [3000, 40] {
        let shares = trace_against_law(draws, 20, 12);
        assert!(shares.iter().all(|&share| share > 0.99), "{draws}: {shares:?}");
    }
}

#[test]
fn a_short_trace_is_not_learnt_by_heart() {
    // Knowing the gains ahead is worth about 5% here.
    let [online_optimal, _] = trace_against_law(2, 40, 40);
    assert!(online_optimal < 1.015, "{online_optimal}");
}

#[test]
fn bad_experiments_name_the_line() {
    let (workdir, mut messages) = (Workdir::new(), String::new());
    for (good, bad) in [
        ("format = 1", "format = 2\nnew_key = 1"),
        (SMALL, "# an export that failed"),
        ("draws", "drws"),
        ("draws = 40", "draws = 0"),
        ("\"greedy\"", "\"gready\""),
        ("\"greedy\"", "\"lookahead\""),
        ("slots = 6", "slot = 6"),
        ("slots = 6", "slots = [6, 7]"),
        ("slots = 6", "noise_power = -95"),
        ("slots = 6", "noise_power = -95dBm"),
        ("slots = 6", "efficiency = 0.5"),
        ("slots = 6", "battery_capacity = 1"),
        ("slots = 6", "nakagami_m = 2"),
        ("slots = 6", "mean = 0.2"),
        ("slots = 6", "battery_capacity = inf"),
        ("efficiency = [0.3, 0.9]", "forecast_error = [1, 2]"),
        ("N - 2", "most"),
        ("0.9]", "90]"),
        ("points = 3", "points = 9000"),
        ("points = 3", "points = 1e12"),
        ("[series]\n", ""),
        ("[series]", "[trace]\nh_ss = 'nowhere.csv'\n[series]"),
        ("0.3, 0.9", &"[".repeat(10_000)),
    ] {
        messages +=
            &workdir.write("a.toml", SMALL.replacen(good, bad, 1)).refusal("run a.toml --out out");
    }
    insta::assert_snapshot!(messages);
    assert_eq!(workdir.files(), ["a.toml"]);
}

#[test]
fn toml_reads_the_same_however_it_is_saved() {
    let workdir = Workdir::new();
    let text = format!(
        "\u{feff}{}",
        SMALL.replace('\n', "\r\n").replace("[sweep]", "[Sweep]").replace("draws", "DRAWS")
    );
    workdir.write("a.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(
        Experiment::read(workdir.path("a.toml")).unwrap().record(),
        Experiment::parse(SMALL).unwrap().record()
    );
}

#[test]
fn fuzzed_experiments_never_panic() {
    let mut random = hotx_channel::stream(12, 0, 0);
    let parse =
        |_| Experiment::parse(&String::from_utf8_lossy(&mutate(SMALL.as_bytes(), &mut random)));
    let accepted = (0..4000).map(parse).filter(Result::is_ok).count();
    assert!((10..2000).contains(&accepted), "{accepted}");
}
