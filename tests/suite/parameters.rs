//! Parameters and keys as people type them.

use crate::common::{EXAMPLE, Workdir};

const RADIO: &str = "--noise-power 0.1 --initial-energy 2";

#[test]
fn each_command_names_a_parameter_with_no_effect() {
    let workdir = Workdir::new();
    workdir.write("a.toml", "draws = 1\n[parameters]\nslots = 1\nprimary_power = 0\nmean_h_sp = 1");
    workdir.write("idle.jsonl", r#"{"harvest": [false], "power": [0]}"#);
    let cause = "`mean_h_sp` has no effect without a primary that transmits";
    for (arguments, place) in [
        ("run a.toml --out out", "a.toml, line 5: "),
        ("draw a.toml", "a.toml, line 5: "),
        ("score a.toml idle.jsonl", "a.toml, line 5: "),
        ("draw --primary-power 0 --mean-h-sp 1", ""),
    ] {
        let outcome = workdir.run(arguments);
        assert_eq!(outcome.status, 0, "{arguments}");
        assert!(outcome.err.starts_with(&format!("warning: {place}{cause}")), "{}", outcome.err);
    }
    assert_eq!(workdir.run("draw a.toml --primary-power 1").err, "");
}

#[test]
fn only_a_misspelling_gets_a_suggestion() {
    let workdir = Workdir::new();
    for (key, is_near) in [("idle_power", false), ("nosie_power", true)] {
        workdir.write("a.json", EXAMPLE.replace("noise_power", key));
        workdir.write("a.toml", format!("[parameters]\n{key} = 1"));
        let flag = |command| format!("{command} --{} 1", key.replace('_', "-"));
        for arguments in ["solve a.json", "run a.toml --out out", &flag("solve"), &flag("draw")] {
            let message = workdir.refusal(arguments);
            assert_eq!(message.contains("noise"), is_near, "{message}");
            assert_eq!(message.contains("no such") && message.contains("--help` lists"), !is_near);
        }
    }
}

#[test]
fn every_per_slot_flag_takes_a_list() {
    let workdir = Workdir::new();
    workdir.write("a.json", EXAMPLE).write("list.txt", "0.7\n0.2\n0.4");
    for key in hotx_problem::Key::PER_SLOT {
        let flag = format!("--{}", key.description().flag());
        let rates = |value| workdir.rates(&format!("solve a.json {flag} {value}"));
        assert_eq!(rates("0.7,0.2,0.4"), rates("list.txt"), "{key}");
        let drawn = |value| workdir.ok(&format!("draw {flag} {value}"));
        assert_eq!(drawn("0.7,0.2,0.4"), drawn("[0.7,0.2,0.4]"), "{key}");
    }
    let rates = |value| workdir.rates(&format!("solve --h-ss {value} {RADIO}"));
    assert_eq!(rates("0.7,0.2,0.4"), rates("list.txt"));
    assert_eq!(rates("-10dB,0dB"), rates("0.1,1"));
    assert!(workdir.refusal(&format!("solve --h-ss 0,7 {RADIO}")).contains("decimal point"));
    assert!(workdir.refusal("solve a.json --h-ps 1,2").contains("has length 2"));
}

#[test]
fn a_slot_that_neither_sends_nor_can_harvest_is_idle() {
    let workdir = Workdir::new();
    for flags in ["", "--method greedy", "--method time-sharing", "--switching harvest-first"] {
        let solve = format!("solve --h-ss 0,0,1 {RADIO} --plot a.svg {flags} --harvest-power");
        let table = workdir.ok(&format!("{solve} 1,0,0"));
        let actions = table.lines().rev().take(3).filter_map(|row| row.split_whitespace().nth(1));
        assert_eq!(actions.collect::<Vec<_>>(), ["transmit", "idle", "harvest"], "{flags}");
        assert!(workdir.read("a.svg").contains("idle"), "{flags}");
        workdir.ok(&format!("{solve} 1,1,0"));
        assert!(!workdir.read("a.svg").contains("idle"), "{flags}");
    }
}
