//! What the command prints and writes.

use hotx::files::read_instances;

use crate::common::{EXAMPLE, Workdir, assert_close, json_lines};

/// A snapshot in which times are blanked, and long decimals are cut to the digits that are sure.
fn snapshot(name: &str, text: &str) {
    let filters = vec![
        (r" +\d+\.\d (µs|ms|s)\b", " [time]"),
        (r#"seconds":[0-9.e-]+"#, r#"seconds":[time]"#),
        (r"(\d\.\d{9})\d+", "$1"),
    ];
    insta::with_settings!({ filters => filters }, { insta::assert_snapshot!(name, text) });
}

#[test]
fn one_instance() {
    let (workdir, mut text) = (Workdir::new(), String::new());
    workdir.write("a.json", EXAMPLE);
    for flags in [
        "",
        "--json",
        "--cuts paper --verbose",
        "--method gbd --json",
        "--method myopic",
        "--method time-sharing --json",
    ] {
        let outcome = workdir.run(&format!("solve a.json {flags}"));
        assert_eq!(outcome.status, 0);
        text += &format!("$ hotx solve a.json {flags}\n{}[stderr]\n{}\n", outcome.out, outcome.err);
    }
    snapshot("one_instance", &text);
}

#[test]
fn many_instances() {
    let workdir = Workdir::new();
    workdir.ok("draw --draws 3 --slots 4 --primary-slots N-2 --seed 5 --output many.jsonl");
    let table = workdir.ok("solve many.jsonl --output schedules.csv");
    snapshot(
        "many_instances",
        &[workdir.read("many.jsonl"), table, workdir.read("schedules.csv")].join("\n"),
    );
}

#[test]
fn help() {
    let workdir = Workdir::new();
    let pages = ["", "solve", "score", "draw", "run", "example"]
        .map(|name| workdir.ok(&format!("{name} --help")));
    assert!(pages.iter().all(|page| page.contains("Examples:")));
    snapshot("help", &(pages.join("\n") + &workdir.ok("example")));
}

#[test]
fn results_keep_the_files_order_on_any_number_of_threads() {
    let workdir = Workdir::new();
    workdir.ok("draw --draws 700 --slots 12 --output many.jsonl");
    let instances: Vec<_> =
        read_instances(workdir.path("many.jsonl")).unwrap().map(Result::unwrap).collect();
    let solutions = hotx::solve_batch(&instances, &hotx::Options::new()).unwrap();
    let expected: Vec<_> = solutions.iter().map(|solution| solution.rate).collect();
    for threads in [1, 5] {
        assert_eq!(workdir.rates(&format!("solve many.jsonl --threads {threads}")), expected);
    }
    let piped = workdir
        .command("solve - --json")
        .stdin(std::fs::File::open(workdir.path("many.jsonl")).unwrap())
        .output();
    assert_eq!(json_lines(&String::from_utf8(piped.unwrap().stdout).unwrap()).len(), 700);
}

#[test]
fn flags_with_units_override_the_file() {
    let workdir = Workdir::new();
    workdir.write("a.json", EXAMPLE);
    workdir.write(
        "b.json",
        EXAMPLE
            .replace("\"noise_power\": 0.1", "\"noise_power\": 1e-4, \"slot_duration\": 0.001")
            .replace("2.0", "0.003"),
    );
    let flagged =
        workdir.rates("solve a.json --noise-power -10dBm --initial-energy 3mJ --slot-duration 1ms");
    assert_close(flagged[0], workdir.rates("solve b.json")[0], 1e-14, "flags");
}

#[test]
fn exit_statuses() {
    let workdir = Workdir::new();
    workdir.write("a.json", EXAMPLE);
    let mut messages = String::new();
    for arguments in [
        "solve a.json --gap -1",
        "solve a.json --time-limit soon",
        "solve a.json --threads 0",
        "solve a.json --method simplex",
        "solve a.json --noise-power -95dB",
        "solve a.json --efficiency 90",
        "solve a.json --h-ps nowhere.csv:2",
        "solve a.json --cuts paper --battery-capacity 2.5",
        "solve a.json --output a.json",
        "solve a.json --plot a.gif",
        "solve a.json --rows 1:2",
        "solve",
        "draw --fading rician",
        "draw --rician-k 3",
        "draw --slots 20000000",
    ] {
        messages += &format!("$ hotx {arguments}\n{}", workdir.refusal(arguments));
    }
    insta::assert_snapshot!(messages);
    assert!(workdir.refusal("solve missing.json").contains("missing.json: cannot read it"));
    assert_eq!(workdir.run("solve a.json --output no/such/folder.csv").status, 1);
    assert_eq!(workdir.run("solve a.json --time-limit 0").status, 0);
    assert_eq!(workdir.files(), ["a.json"]);
}

#[test]
fn plots_come_in_three_formats_and_stay_small() {
    let workdir = Workdir::new();
    for (slots, name, start) in [
        (10, "a.svg", &b"<svg"[..]),
        (10, "a.png", b"\x89PNG"),
        (10, "a.pdf", b"%PDF"),
        (20_000, "b.svg", b"<svg"),
    ] {
        workdir.ok(&format!(
            "draw --slots {slots} --outage-probability 0.2 --battery-capacity 5 --output a.json"
        ));
        workdir.ok(&format!("solve a.json --plot {name}"));
        let bytes = std::fs::read(workdir.path(name)).unwrap();
        assert!(
            bytes.starts_with(start) && (5_000..400_000).contains(&bytes.len()),
            "{name}: {}",
            bytes.len()
        );
    }
    for word in ["harvesting", "transmit power", "cap", "floor", "water level", "battery (J)"] {
        assert!(
            workdir.read("a.svg").contains(word) && workdir.read("b.svg").contains(word),
            "{word}"
        );
    }
    workdir
        .write("dead.json", EXAMPLE.replace("0.08, 0.21, 0.05", "0, 0, 0"))
        .ok("solve dead.json --plot dead.svg");
}

#[cfg(unix)]
#[test]
fn ctrl_c_gives_the_best_schedule_so_far() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};
    let workdir = Workdir::new();
    workdir.ok("draw --slots 200 --output long.json");
    let mut command = workdir.command("solve long.json --method enumerate --json --verbose");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The log's header is printed once the handler is in place.
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    let result = &json_lines(&String::from_utf8(output.stdout).unwrap())[0];
    assert!(
        output.status.success()
            && result["status"] == "time-limit"
            && result["note"] == "interrupted"
    );
    assert!(result["upper_bound"].as_f64().unwrap() >= workdir.rates("solve long.json")[0]);
}
