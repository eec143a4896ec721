//! Files saved in each released format keep opening, and keep giving their numbers.
//!
//! The files in `fixtures/format-1` are never changed. A new format gets a folder beside it.
//! `fixtures/format-1-runs` holds run folders that hotx 0.1.0 wrote, less their plots and with the
//! trace's path made relative.

use std::path::Path;
use std::time::{Duration, SystemTime};

use hotx::experiment::{Experiment, RunOptions};

use crate::common::{Workdir, assert_close, in_repo, json_lines};

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            std::fs::copy(from, to).unwrap();
        }
    }
}

/// A copy of a folder of fixtures.
fn stored(fixtures: &str) -> Workdir {
    let workdir = Workdir::new();
    copy(&in_repo("tests/fixtures").join(fixtures), &workdir.path(""));
    workdir
}

/// Runs a folder's record into it, and returns the tasks that were already done.
fn resume(workdir: &Workdir, folder: &str) -> u64 {
    let experiment = Experiment::read(workdir.path(folder).join("record.toml")).unwrap();
    let (options, mut kept) = (RunOptions::new().out(workdir.path(folder)), None);
    experiment.run_observed(&options, |done, _| kept = kept.or(Some(done))).unwrap();
    kept.unwrap()
}

#[track_caller]
fn assert_same_table(found: &str, expected: &str, tolerance: f64) {
    let cells = |table: &str| table.split([',', '\n']).map(String::from).collect::<Vec<_>>();
    assert_eq!(cells(found).len(), cells(expected).len(), "{found}");
    for (cell, expected) in cells(found).iter().zip(cells(expected)) {
        match (cell.parse(), expected.parse()) {
            (Ok(cell), Ok(expected)) => assert_close(cell, expected, tolerance, found),
            _ => assert_eq!(*cell, expected),
        }
    }
}

#[test]
fn instances_and_results() {
    let workdir = stored("format-1");
    let stored = json_lines(&workdir.read("results.jsonl"));
    let now = json_lines(&workdir.ok("solve instances.jsonl --method gbd --json"));
    assert_eq!(now.len(), stored.len());
    for (now, stored) in now.iter().zip(&stored) {
        assert!(stored.as_object().unwrap().keys().all(|key| now.get(key).is_some()));
        assert_close(now["rate"].as_f64().unwrap(), stored["rate"].as_f64().unwrap(), 1e-6, "rate");
    }
    for schedules in ["results.jsonl", "schedules.csv"] {
        let lines = json_lines(&workdir.ok(&format!("score instances.jsonl {schedules} --json")));
        assert_close(
            lines[stored.len()]["summary"]["ratio"].as_f64().unwrap(),
            1.0,
            1e-6,
            schedules,
        );
    }
}

#[test]
fn a_record_gives_its_numbers_again() {
    let workdir = stored("format-1");
    let rows = Experiment::read(workdir.path("record.toml"))
        .unwrap()
        .run(&RunOptions::new())
        .unwrap()
        .rows;
    let table = workdir.read("results.csv");
    let column = table.lines().next().unwrap().split(',').position(|name| name == "mean").unwrap();
    assert_eq!(rows.len(), table.lines().count() - 1);
    for (row, line) in rows.iter().zip(table.lines().skip(1)) {
        assert_close(
            row.estimate.mean,
            line.split(',').nth(column).unwrap().parse().unwrap(),
            1e-6,
            line,
        );
    }
}

#[test]
fn a_run_folder_resumes_whichever_version_wrote_it() {
    let workdir = stored("format-1-runs");
    let (table, record) =
        (workdir.read("finished/results.csv"), workdir.read("finished/record.toml"));
    workdir.write("finished/record.toml", record.replace("0.1.0", "0.0.7"));
    assert_eq!(resume(&workdir, "finished"), 24);
    assert_eq!(workdir.read("finished/results.csv"), table);
    assert!((1..24).contains(&resume(&workdir, "unfinished")));
    assert_same_table(&workdir.read("unfinished/results.csv"), &table, 1e-6);
}

#[test]
fn fitted_policies_keep_their_numbers() {
    let workdir = stored("format-1-runs");
    let table = workdir.read("fitted/results.csv");
    assert_eq!(resume(&workdir, "fitted"), 0);
    assert_same_table(&workdir.read("fitted/results.csv"), &table, 1e-9);
}

#[test]
fn sums_whose_labels_are_in_doubt_are_computed_again() {
    for experiment in ["series.toml", "swapped/record.toml"] {
        let workdir = stored("format-1-runs");
        workdir.ok(&format!("run {experiment} --out fresh"));
        workdir.ok(&format!("run {experiment} --out swapped"));
        assert_eq!(workdir.read("swapped/results.csv"), workdir.read("fresh/results.csv"));
        assert_eq!(resume(&workdir, "swapped"), 32);
    }
}

#[test]
fn sums_of_an_online_optimal_that_ignored_memory_are_computed_again() {
    let workdir = Workdir::new();
    let slow = "methods = ['online-optimal']\ndraws = 5\n[parameters]\ncorrelation_h_sp = 0.9";
    workdir.write("slow.toml", slow).ok("run slow.toml --out slow");
    let mut checkpoint = json_lines(&workdir.read("slow/checkpoint.json")).remove(0);
    checkpoint["revision"] = 1.into();
    workdir.write("slow/checkpoint.json", checkpoint.to_string());
    assert_eq!([resume(&workdir, "slow"), resume(&workdir, "slow")], [0, 5]);
}

/// The stored run on a trace, with the trace's path in this copy.
fn stored_on_a_trace() -> Workdir {
    let workdir = stored("format-1-runs");
    let record = Experiment::read(workdir.path("trace.toml")).unwrap().record().to_owned();
    let path = record.lines().find(|line| line.starts_with("table")).unwrap();
    let moved = workdir.read("trace/record.toml").replace("table = \"gains.csv\"", path);
    workdir.write("trace/record.toml", moved);
    workdir
}

#[test]
fn sums_of_policies_that_were_badly_trained_are_computed_again() {
    let workdir = stored_on_a_trace();
    assert_eq!([resume(&workdir, "trace"), resume(&workdir, "trace")], [0, 8]);
}

#[test]
fn a_trace_that_was_misread_is_run_again_but_one_that_has_changed_is_refused() {
    let workdir = stored_on_a_trace();
    let other_digest = workdir.read("trace/record.toml").replace("digest = \"d", "digest = \"0");
    workdir.write("trace/record.toml", other_digest);
    let trace = std::fs::File::options().write(true).open(workdir.path("gains.csv")).unwrap();
    let minute = Duration::from_secs(60);
    trace.set_modified(SystemTime::now() + minute).unwrap();
    assert!(workdir.refusal("run trace.toml --out trace").contains("differ in `trace_digest`"));
    trace.set_modified(SystemTime::now() - minute).unwrap();
    workdir.ok("run trace.toml --out trace");
    workdir.ok("run trace.toml --out fresh");
    assert_eq!(workdir.read("trace/results.csv"), workdir.read("fresh/results.csv"));
}

#[test]
fn a_digest_of_converted_values_still_resumes() {
    let workdir = stored_on_a_trace();
    let old = workdir.read("trace/record.toml");
    resume(&workdir, "trace");
    assert!(!workdir.read("trace/record.toml").contains("d7135849d963607d"));
    workdir.write("trace/record.toml", old);
    assert_eq!(resume(&workdir, "trace"), 8);
}

#[test]
fn a_digest_rests_on_the_numbers_and_units_in_the_file() {
    let digest = |table: &str| {
        let workdir = Workdir::new();
        let experiment =
            "[parameters]\nslots = 2\nmean_gain = 1\n[trace]\ntable = 't'\nmissing = 'hold'";
        workdir.write("t", table).write("e.toml", experiment);
        let record = Experiment::read(workdir.path("e.toml")).unwrap().record().to_owned();
        record.lines().find(|line| line.starts_with("trace_digest")).unwrap().to_owned()
    };
    let stored = "trace_digest = \"ac1f74146856409c\"";
    assert_eq!(digest("h_ss_db\n3\n7\nNA\n"), stored);
    assert_eq!(digest("note;h_ss (dB)\r\na;3,0\r\nb;7\r\nc;\r\n"), stored);
    for other in
        ["h_ss\n3\n7\nNA\n", "h_ss_db\n3\nNA\n7\n", "h_ss_db\n7\n3\nNA\n", "h_ss_db\n3\n7\n"]
    {
        assert_ne!(digest(other), stored, "{other}");
    }
}

#[test]
fn a_checkpoint_of_a_later_format_is_left_alone() {
    let workdir = stored("format-1-runs");
    let later = workdir.read("finished/checkpoint.json").replace("\"format\":1", "\"format\":2");
    workdir.write("finished/checkpoint.json", &later);
    assert!(workdir.refusal("run finished/record.toml --out finished").contains("newer hotx"));
    assert_eq!(workdir.read("finished/checkpoint.json"), later);
}
