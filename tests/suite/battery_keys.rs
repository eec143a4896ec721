//! Unequal slots, real batteries and `bandwidth` in files, flags, scores and experiments.

use hotx::experiment::{Experiment, RunOptions};
use hotx_files::Key;

use crate::common::{Workdir, assert_close, json_lines};
use crate::logs::{assert_reads, assert_refused};

/// Half of the 10 J is left for 5 s, at a power of 1 W.
const KEYS: &str = "--noise-power 1 --initial-energy 10 --final-energy 5000mJ";
const TWO_SLOTS: &str = "--h-ss 1,1 --slot-duration 1s,4000ms";

#[test]
fn durations_are_read_in_their_unit() {
    let table = |heading: &str| format!("h_ss,{heading}\n1,500\n2,2000\n");
    for (heading, settings) in [
        ("slot_duration_ms", "table=@t"),
        ("Slot Duration (msec)", "table=@t"),
        ("slot_duration_milliseconds", "table=@t"),
        ("slotDurationMs", "table=@t"),
        ("slot_duration\n-,ms", "table=@t"),
        ("dt", "table=@t; slot_duration=@t:dt:ms"),
        ("dt", "table=@t; slot_duration=@t:2:millis"),
        ("dt_ms", "table=@t; slot_duration=@t:dt_ms"),
        ("dt_ms", "table=@t; slot_duration=@t:dt"),
        ("dtMs", "table=@t; slot_duration=@t:2"),
        ("slot_duration", "table=@t; slot_duration=@t:ms"),
    ] {
        assert_reads(table(heading), settings, Key::SlotDuration, &[0.5, 2.0], "");
    }
    assert_refused(table("dt (s)"), "table=@t; slot_duration=@t:2:ms", "two different units");
    assert_refused(table("slot_duration (mW)"), "table=@t", "its unit is not one");
    assert_refused("h_ss,slot_duration\n1,1\n1,0\n", "table=@t", "in slot 2 is 0");
}

#[test]
fn times_may_be_uneven_beside_durations_but_cannot_sort_them() {
    let log = "time,h_ss,slot_duration\n0,1,2\n2,2,5\n7,3,1\n";
    assert_reads(log, "table=@t", Key::SlotDuration, &[2.0, 5.0, 1.0], "");
    for settings in ["", "; slot_duration=@t:3", "; slot_duration=2,5,1"] {
        assert_refused(log, &format!("table=@t; time=time{settings}"), "one `slot_duration`");
    }
}

#[test]
fn a_frequency_is_no_unit_of_a_column() {
    assert_refused("h_ss (MHz)\n1\n", "table=@t", "unknown unit");
    assert_reads("2.4GHz,5GHz\n1,2\n3,4\n", "h_ss=@t:5GHz; header=yes", Key::HSs, &[2.0, 4.0], "");
    assert_reads("freq_MHz,rate_hz\n1,2\n3,4\n", "h_ss=@t:rate_hz", Key::HSs, &[2.0, 4.0], "");
}

#[test]
fn a_workspace_gives_the_keys_with_their_units() {
    let scalar = |name, value| format!("# name: {name}\n# type: scalar\n{value}\n\n");
    let vector = |name, values| {
        format!("# name: {name}\n# type: matrix\n# rows: 1\n# columns: 2\n{values}\n\n")
    };
    let slots = vector("h_ss", "1 1") + &vector("slot_duration_ms", "1000 4000");
    let workdir = Workdir::new();
    workdir.write("a.mat", format!("# Created by Octave\n{slots}{}", scalar("bandwidth_kHz", 2)));
    let result = &json_lines(&workdir.ok(&format!("solve a.mat {KEYS} --json")))[0];
    assert_close(result["bits"].as_f64().unwrap(), 1e4, 1e-9, "bits");
    workdir.write("b.mat", format!("# Created by Octave\n{slots}{}", vector("bandwidth", "1 2")));
    let outcome = workdir.run(&format!("solve b.mat {KEYS} --json"));
    assert!(outcome.status == 0 && outcome.err.contains("is ignored"), "{}", outcome.err);
}

#[test]
fn a_result_has_bits_only_with_a_bandwidth() {
    let (workdir, solve) = (Workdir::new(), format!("solve {TWO_SLOTS} {KEYS}"));
    assert!(!workdir.ok(&format!("{solve} --json")).contains("bits"));
    let table = workdir.ok(&format!("{solve} --bandwidth 2MHz"));
    assert!(table.contains("bits         10000000.0") && table.contains("duration (s)"), "{table}");
    assert!(!workdir.ok(&format!("solve --h-ss 1,1 --slot-duration 2,2 {KEYS}")).contains("durat"));
}

#[test]
fn drawn_durations_are_a_column_only_if_they_are_a_list() {
    let workdir = Workdir::new();
    let draw = "draw --slots 3 --primary-power 0 --initial-energy 10 --noise-power 1";
    workdir.ok(&format!("{draw} --slot-duration 2 --output equal.csv"));
    assert!(!workdir.read("equal.csv").contains("slot_duration"));
    for file in ["a.csv", "a.json"] {
        workdir.ok(&format!("{draw} --slot-duration [1,4] --final-energy 5 --output {file}"));
    }
    assert_eq!(workdir.rates(&format!("solve a.csv {KEYS}")), workdir.rates("solve a.json"));
}

#[test]
fn a_scored_schedule_must_leave_the_final_energy() {
    let workdir = Workdir::new();
    workdir.write("best.csv", "harvest,power\n0,1\n0,1\n");
    workdir.write("more.csv", "harvest,power\n0,1\n0,1.5\n");
    let score = |file: &str| workdir.run(&format!("score {file} {TWO_SLOTS} {KEYS} --json"));
    assert_close(json_lines(&score("best.csv").out)[0]["ratio"].as_f64().unwrap(), 1.0, 1e-9, "");
    let (outcome, broken) = (score("more.csv"), r#""constraint":"final-energy""#);
    assert!(outcome.status == 1 && outcome.out.contains(broken), "{}", outcome.out);
}

#[test]
fn a_bad_value_is_refused_with_its_cause() {
    let workdir = Workdir::new();
    for (flags, message) in [
        ("--final-energy 3", "no schedule can leave more than 2"),
        ("--storage-efficiency 120%", "`storage_efficiency` is 1.2; it must be at most 1"),
        ("--battery-leakage 1", "`battery_leakage` is 1"),
        ("--slot-duration 1,2,3", "`slot_duration` has length 3, but `h_ss` has 2"),
        ("--bandwidth 1MW", "use Hz, kHz, MHz or GHz"),
    ] {
        let solve = format!("solve --h-ss 1,1 --noise-power 1 --initial-energy 2 {flags}");
        let refusal = workdir.refusal(&solve);
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn an_experiment_takes_durations_and_a_final_energy_that_needs_several_slots() {
    let workdir = Workdir::new();
    let trace = workdir.write("t.csv", "h_ss,slot_duration_ms\n1,1000\n1,4000\n").path("t.csv");
    let keys = "parameters = { slots = 2, primary_power = 0, noise_power = 1, initial_energy = 0, \
                energy_arrival = [5, 5]";
    for source in [
        format!(" }}\ntrace.table = '{}'", trace.display()),
        ", h_ss = 1, slot_duration = [1, 4] }".into(),
    ] {
        let run = |joules: f64| {
            let text = format!("draws = 1\n{keys}{source}\nsweep.final_energy = [5, {joules}]");
            Experiment::parse(&text).unwrap().run(&RunOptions::new().threads(1))
        };
        let rows = run(7.5).unwrap().rows;
        assert_close(rows[0].estimate.mean, 2.0, 1e-9, &source);
        assert_close(rows[1].estimate.mean, 2.0 * 1.5f64.log2(), 1e-9, &source);
        assert!(run(11.0).unwrap_err().to_string().contains("can leave more than 10"));
    }
}

#[test]
fn an_experiment_counts_bits_if_it_has_a_bandwidth() {
    let text = "methods = ['auto', 'time-sharing', 'lookahead', 'online-optimal']
quantities = ['rate', 'bits']\ndraws = 3
[parameters]\nslots = 2\nslot_duration = [1, 4]\nlookahead_slots = 2";
    let refusal = Experiment::parse(text).unwrap_err().to_string();
    assert!(refusal.contains("line 2: `quantities`: `bits` needs"), "{refusal}");
    let experiment = Experiment::parse(&format!("{text}\nbandwidth = '2 kHz'")).unwrap();
    assert!(experiment.warnings().is_empty());
    for pair in experiment.run(&RunOptions::new()).unwrap().rows.chunks(2) {
        assert_close(pair[1].estimate.mean, 5000.0 * pair[0].estimate.mean, 1e-12, "bits");
    }
}

#[test]
fn a_run_that_ignored_its_durations_is_computed_again() {
    let workdir = Workdir::new();
    workdir.write("t.csv", "h_ss,slot_duration\n1,2\n2,2\n3,2\n1,2\n");
    workdir.write("e.toml", "[parameters]\nslots = 2\nprimary_power = 0\n[trace]\ntable = 't.csv'");
    workdir.ok("run e.toml --out e");
    let (results, record) = (workdir.read("e/results.csv"), workdir.read("e/record.toml"));
    // The digest and the sums that version 0.2.0 wrote.
    let digest = record.lines().find(|line| line.starts_with("trace_digest")).unwrap();
    workdir.write("e/record.toml", record.replace(digest, "trace_digest = '90b97d02caa1bd0d'"));
    workdir.write("e/checkpoint.json", r#"{"format":1,"revision":1,"tasks":2,"tallies":[{"moments":[{"count":2,"means":[8.133783504341519,0.0],"products":[0.15820761933640862,0.0,0.0]}],"unproven":[0,0],"discretisation_error":null}]}"#);
    workdir.ok("run e.toml --out e");
    assert_eq!(workdir.read("e/results.csv"), results);
}
