//! Instance files: what is refused and with what words, and what is valid.

use hotx::files::{instance_json, parse_instance};
use hotx::{Instance, Method, Status};

use crate::common::{EXAMPLE, Workdir, by, every_family, mutate, solve};

#[test]
fn bad_input_names_the_file_the_line_the_key_and_the_slot() {
    let (workdir, mut messages) = (Workdir::new(), String::new());
    for (good, bad) in [
        ("0.21", "\n-0.21"),
        ("0.02", "NaN"),
        ("0.02", "-Infinity"),
        ("0.02", "1e999"),
        ("0.02", "null"),
        ("0.02", "\"0.02 W\""),
        ("0.02", "[0.02]"),
        ("0.9", "1.5"),
        ("0.9", "[0.9]"),
        ("0.04, ", ""),
        ("0.08, 0.21, 0.05", ""),
        ("\"noise_power\": 0.1", "\"noise_power\": 0"),
        ("\"noise_power\": 0.1", "\"noise_power\": -95"),
        ("\"efficiency\": 0.9,", ""),
        ("efficiency", "eficiency"),
        ("\"efficiency\"", "\"noise_power\""),
        ("\"primary_slots\": 2", "\"primary_slots\": 2.5"),
        ("\"primary_slots\": 2", "\"battery_capacity\": 1"),
        ("0.13, 0.30]\n}", "0.1"),
        ("\"format\": 1", "\"format\": 2"),
        ("\"format\": 1", "\"antennas\": 4, \"format\": 2"),
        ("\n}", "\n}\n{}"),
        (EXAMPLE, ""),
        (EXAMPLE, "[1]"),
    ] {
        assert!(EXAMPLE.contains(good));
        messages +=
            &workdir.write("bad.json", EXAMPLE.replacen(good, bad, 1)).refusal("solve bad.json");
    }
    insta::assert_snapshot!(messages);
}

#[test]
fn a_bad_line_is_named_and_earlier_results_are_kept() {
    let (workdir, line) = (Workdir::new(), EXAMPLE.replace('\n', ""));
    workdir.write(
        "many.jsonl",
        format!("{line}\r\n\r\n{line}\r{}\n{line}", line.replace("0.11", "-1")),
    );
    let outcome = workdir.run("solve many.jsonl --json --output saved.csv");
    assert_eq!((outcome.status, outcome.out.lines().count()), (2, 2));
    assert!(outcome.err.contains("many.jsonl, line 4: `h_ps` in slot 3"), "{}", outcome.err);
    assert_eq!(workdir.files(), ["many.jsonl"]);
    assert!(workdir.write("none.jsonl", "\n").refusal("solve none.jsonl").contains("no instance"));
}

#[test]
fn zeros_are_valid_and_solved() {
    let example = || parse_instance(EXAMPLE).unwrap().to_builder();
    let last_slot_alone = |energy: f64| (1.0 + energy / 2.0).log2();
    for (builder, rate) in [
        (example().initial_energy(0.0).efficiency(0.0), 0.0),
        (example().h_ss([0.0; 3]), 0.0),
        (example().peak_power(0.0), 0.0),
        (example().initial_energy(0.0).battery_capacity(0.0), 0.0),
        (example().interference_limit(0.0).primary_slots(7), 0.0),
        (example().interference_limit(-0.0), last_slot_alone(3.8)),
        (example().interference_limit(0.0).efficiency(0.0), last_slot_alone(2.0)),
        (
            example().h_ss([0.0, -0.0, 0.05]).h_ps(0.0).h_sp(0.0).initial_energy(0.0),
            last_slot_alone(1.8),
        ),
    ] {
        let instance = builder.build().unwrap();
        for method in [Method::Dynamic, Method::Gbd, Method::Enumerate] {
            let solution = solve(&instance, &by(method));
            assert_eq!(solution.status, Status::Optimal, "{instance:?}");
            assert!(
                (solution.rate - rate).abs() < 1e-12 && solution.gap().unwrap() <= 1e-6,
                "{instance:?}"
            );
        }
    }
}

#[test]
fn instances_come_back_from_json_unchanged() {
    for (case, instance) in every_family(&[4], 2) {
        assert_eq!(parse_instance(&instance_json(&instance)).unwrap(), instance, "{case}");
    }
}

#[test]
fn json_reads_the_same_however_it_is_saved() {
    let workdir = Workdir::new();
    let clean = workdir.write("a.json", EXAMPLE).rates("solve a.json");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let with_units = EXAMPLE.replace("2.0", "\"2000000 µJ\"");
    for bytes in [
        format!("\u{feff}{}", EXAMPLE.replace('\n', "\r\n")).into_bytes(),
        utf16(&format!("\u{feff}{EXAMPLE}")),
        utf16(EXAMPLE),
        EXAMPLE.replace("noise_power", "Noise Power").into_bytes(),
        with_units.chars().map(|c| c as u8).collect(),
        with_units.into_bytes(),
    ] {
        assert_eq!(workdir.write("b.JSON", bytes).rates("solve b.JSON"), clean);
    }
}

#[test]
fn oversized_input_is_refused() {
    let builder = Instance::builder().h_ss(vec![0.0; 10_000_001]);
    assert!(builder.build().unwrap_err().to_string().contains("the limit is 10000000"));
    let workdir = Workdir::new();
    std::fs::File::create(workdir.path("huge.json")).unwrap().set_len((2 << 30) + 1).unwrap();
    assert!(workdir.refusal("solve huge.json").contains("limit of 2 GiB"));
    let deep = format!("{{\"h_ss\": {}", "[".repeat(100_000));
    assert!(
        workdir.write("deep.json", deep).refusal("solve deep.json").contains("`h_ss` in slot 1")
    );
}

#[test]
fn damaged_json_is_refused_with_a_line_or_solved() {
    let (mut random, mut refused) = (hotx_channel::stream(8, 0, 0), 0);
    for _ in 0..5000 {
        match parse_instance(&String::from_utf8_lossy(&mutate(EXAMPLE.as_bytes(), &mut random))) {
            Ok(instance) => assert!(hotx::solve(&instance).unwrap().rate.is_finite()),
            Err(error) => refused += usize::from(error.line().unwrap() > 0),
        }
    }
    assert!((2500..5000).contains(&refused));
}
