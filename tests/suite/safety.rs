//! The command loses no data, leaves nothing behind, and stays within its memory.

use crate::common::{EXAMPLE, Workdir};

#[test]
fn a_run_never_replaces_its_inputs() {
    let (workdir, gains) = (Workdir::new(), "h_ss\n1\n2\n");
    let experiment = |trace: &str| format!("[parameters]\nslots = 2\nprimary_power = 0\n{trace}");
    for name in ["results.csv", "record.toml", "plot.pdf", "plot.svg"] {
        workdir.write(name, gains);
        workdir.write("a.toml", experiment(&format!("[trace]\nh_ss = './{name}:1'")));
        for flags in ["", "--force"] {
            let outcome = workdir.refusal(&format!("run a.toml --out . {flags}"));
            assert!(outcome.contains(&format!("{name}: it is an input")), "{outcome}");
        }
        assert_eq!(workdir.read(name), gains);
    }
    workdir.write("record.toml", experiment(""));
    assert!(workdir.refusal("run record.toml --out . --force").contains("it is an input"));
    workdir.ok("run record.toml --out out --draws 2");
    workdir.ok("run out/record.toml --out out --draws 3 --force");
}

#[test]
fn a_plot_that_cannot_be_drawn_is_refused_before_the_solve() {
    let workdir = Workdir::new();
    workdir
        .write("a.json", EXAMPLE)
        .write("s.jsonl", r#"{"harvest": [0, 0, 0], "power": [0, 0, 0]}"#);
    for command in ["solve a.json --output a.csv", "score a.json s.jsonl"] {
        for (flag, cause) in [("slots 2:4", "no slot 4"), ("instance 2", "no instance 2")] {
            let outcome = workdir.run(&format!("{command} --plot a.svg --plot-{flag}"));
            assert!(outcome.status == 2 && outcome.err.contains(cause), "{}", outcome.err);
            assert_eq!((outcome.out.len(), workdir.files().len()), (0, 2));
        }
    }
}

/// Starts the command from a shell, after `setup`.
#[cfg(target_os = "linux")]
fn after(setup: &str, workdir: &Workdir, arguments: &str) -> std::process::Command {
    let mut shell = std::process::Command::new("sh");
    let program = workdir.command("").get_program().to_owned();
    shell.arg("-c").arg(format!("{setup}; exec \"$0\" {arguments}")).arg(program);
    shell.current_dir(workdir.path(""));
    shell
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_leaves_no_file_and_an_ignored_one_stays_ignored() {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;
    // The tests may themselves run under `nohup`, which a child inherits.
    let hangup = Command::new("sh").args(["-c", "kill -HUP $$; kill -TERM $$"]).status().unwrap();
    for (setup, signals, expected) in [
        (":", "TERM", Some(15)),
        (":", if hangup.signal() == Some(1) { "HUP" } else { "HUP TERM" }, hangup.signal()),
        ("trap '' HUP", "HUP TERM", Some(15)),
    ] {
        let workdir = Workdir::new();
        let draw = "draw --draws 1000000000 --output a.jsonl";
        let mut child = after(setup, &workdir, draw).spawn().unwrap();
        while workdir.files().is_empty() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        let kill = format!("for signal in {signals}; do kill -$signal {}; done", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!((child.wait().unwrap().signal(), workdir.files()), (expected, vec![]));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_points_of_a_sweep_share_their_long_parameters() {
    let workdir = Workdir::new();
    let list = |entry: &str, count| format!("[{}]", vec![entry; count].join(","));
    let (gains, rows) = (list("1", 256), list(&list("0.00390625", 256), 256));
    let start = format!(
        "draws = 2\n[sweep]\nnoise_power = {{ from = 1, to = 2, points = 10000 }}\n[parameters]\n\
         slots = 2\nweight = {}\nfading = 'markov'\nmarkov_gains = {gains}\n",
        list("1", 30_000)
    );
    let run = |end: String| {
        workdir.write("a.toml", format!("{start}{end}"));
        after("ulimit -v 2097152", &workdir, "run a.toml --out out --threads 2").output().unwrap()
    };
    assert!(run(format!("markov_transitions = {rows}")).status.success());
    assert_eq!(workdir.read("out/results.csv").lines().count(), 10_001);
    assert!(workdir.read("out/plot.svg").len() < 500_000);
    let in_series = run(format!("[series]\nmarkov_transitions = [{rows}]"));
    assert!(String::from_utf8(in_series.stderr).unwrap().contains("too long to repeat"));
}
