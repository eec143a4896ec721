//! Files saved in each released format keep opening, and keep giving their numbers.
//!
//! The files in `fixtures/format-1` are never changed. A new format gets a folder beside it.

use hotx::experiment::{Experiment, RunOptions};

use crate::common::{Desk, assert_close, in_repo, json_lines};

fn desk() -> Desk {
    let desk = Desk::new();
    for entry in in_repo("tests/fixtures/format-1").read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), desk.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    desk
}

#[test]
fn instances_and_results() {
    let desk = desk();
    let stored = json_lines(&desk.read("results.jsonl"));
    let now = json_lines(&desk.ok("solve instances.jsonl --method gbd --json"));
    assert_eq!(now.len(), stored.len());
    for (now, stored) in now.iter().zip(&stored) {
        assert!(stored.as_object().unwrap().keys().all(|key| now.get(key).is_some()));
        assert_close(now["rate"].as_f64().unwrap(), stored["rate"].as_f64().unwrap(), 1e-6, "rate");
    }
    for schedules in ["results.jsonl", "schedules.csv"] {
        let lines = json_lines(&desk.ok(&format!("score instances.jsonl {schedules} --json")));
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
    let desk = desk();
    let rows =
        Experiment::read(desk.path("record.toml")).unwrap().run(&RunOptions::new()).unwrap().rows;
    let table = desk.read("results.csv");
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
