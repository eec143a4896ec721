//! The commands of `cases.jsonl` in `tests/cases` and `tests/logs`, each with what must come of it,
//! and the same files as an experiment's trace.

use serde_json::Value;

use crate::common::{Workdir, assert_close, in_repo, json_lines};

/// A folder with the cases' files, and the cases.
fn cases(folder: &str, count: usize) -> (Workdir, Vec<(Vec<String>, Value)>) {
    let workdir = Workdir::new();
    for file in in_repo(folder).read_dir().unwrap().map(Result::unwrap) {
        workdir.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    let with_arguments =
        |case: Value| (serde_json::from_value(case["args"].clone()).unwrap(), case);
    let cases: Vec<_> =
        json_lines(&workdir.read("cases.jsonl")).into_iter().map(with_arguments).collect();
    assert_eq!(cases.len(), count);
    (workdir, cases)
}

/// Of the cases that allow a refusal, a header of numbers is in real doubt, formulas have no
/// values, and programs disagree on how packed numbers are scaled. The others are read.
fn is_refused(case: &Value) -> bool {
    let causes = ["--header", "formula", "scale_factor", "gain"];
    case["error"].is_string() || causes.iter().any(|&cause| case["or_error"] == cause)
}

/// Checks an outcome against its case. `rate` reads the rate of a command that has succeeded.
fn check(workdir: &Workdir, command: &str, case: &Value, rate: impl Fn(&str) -> f64) {
    let outcome = workdir.run(command);
    let context = format!("{}: {}", case["args"], outcome.err);
    let says = |key: &str| case[key].as_str().is_some_and(|text| outcome.err.contains(text));
    if is_refused(case) {
        assert!(outcome.status == 2 && (says("error") || says("or_error")), "{context}");
        return;
    }
    assert_eq!(outcome.status, 0, "{context}");
    assert!(case["quiet"] != true || outcome.err.is_empty(), "{context}");
    match case["rate"].as_f64() {
        Some(expected) => assert_close(rate(&outcome.out), expected, 2e-6, &context),
        None => assert!(says("warning"), "{context}"),
    }
}

#[test]
fn every_case_comes_out_as_stated() {
    check_commands("tests/cases", 34);
}

#[test]
fn every_log_comes_out_as_stated() {
    check_commands("tests/logs", 28);
}

fn check_commands(folder: &str, count: usize) {
    let (workdir, cases) = cases(folder, count);
    for (arguments, case) in cases {
        check(&workdir, &arguments.join(" "), &case, |out| {
            json_lines(out)[0]["rate"].as_f64().unwrap()
        });
    }
}

/// The experiment that solves the same instance as a command.
fn experiment(arguments: &[String], slots: usize) -> String {
    let scalars =
        ["noise_power", "primary_power", "efficiency", "initial_energy", "interference_limit"];
    let (mut parameters, mut trace) = (format!("slots = {slots}\n"), String::new());
    let mut words = arguments[1..].iter();
    while let Some(word) = words.next() {
        match word.strip_prefix("--").map(|flag| flag.replace('-', "_")).as_deref() {
            None => trace += &format!("table = '{word}'\n"),
            Some("json") => {}
            Some("transpose") => trace += "transpose = true\n",
            Some("slot_duration") => {
                parameters += &format!("slot_duration = {}\n", words.next().unwrap())
            }
            Some(key) if scalars.contains(&key) => {
                parameters += &format!("{key} = {}\n", words.next().unwrap())
            }
            Some(key) => trace += &format!("{key} = '{}'\n", words.next().unwrap()),
        }
    }
    format!("[parameters]\n{parameters}[trace]\n{trace}")
}

#[test]
fn every_case_reads_alike_as_a_trace() {
    check_traces("tests/cases", 34);
}

#[test]
fn every_log_reads_alike_as_a_trace() {
    check_traces("tests/logs", 28);
}

fn check_traces(folder: &str, count: usize) {
    let (workdir, cases) = cases(folder, count);
    for (arguments, case) in cases.iter().filter(|(arguments, _)| arguments[0] == "solve") {
        let has = |word: &str| arguments.iter().any(|argument| argument.contains(word));
        let slots = if has("row-a-link") && !has("--transpose") {
            3
        } else if has("lost-packets") && !has("--time") {
            9
        } else {
            12 - usize::from(has("drop"))
        };
        workdir.write("e.toml", experiment(arguments, slots));
        if case["rate"].is_f64() && !is_refused(case) {
            // The library draws no plots, which is most of a short run's time.
            let experiment = hotx::experiment::Experiment::read(workdir.path("e.toml")).unwrap();
            let rows =
                experiment.run(&hotx::experiment::RunOptions::new().threads(1)).unwrap().rows;
            assert_close(
                rows[0].estimate.mean,
                case["rate"].as_f64().unwrap(),
                2e-6,
                &case.to_string(),
            );
        } else {
            check(&workdir, "run e.toml --out out --force", case, |_| f64::NAN);
        }
    }
}
