//! Tables as people save them.

use hotx_files::{Key, Reading, Trace};

use crate::common::{EXAMPLE, SCALARS, Workdir, assert_close, mutate};

const CLEAN: &str = "h_ss,h_ps,h_sp\n0.08,0.07,0.04\n0.21,0.02,0.13\n0.05,0.11,0.3\n";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn forms() -> Vec<Vec<u8>> {
    let each_row = |edit: fn(usize, &str) -> String| {
        CLEAN.lines().enumerate().map(|(i, l)| edit(i, l) + "\n").collect::<String>()
    };
    let texts = [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', ", "),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t").replace('.', ","),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        CLEAN.replace("h_ss,h_ps,h_sp", " H_SS ,H PS,h-sp (linear)"),
        CLEAN.replace('\n', "\n\n,,\n"),
        format!("Walk 3; by the river, 2.4 GHz\n\n{CLEAN}"),
        format!("# {}", CLEAN.replace(',', " ")),
        CLEAN.trim_end().into(),
        each_row(|i, line| {
            format!("{},{line}", if i == 0 { String::new() } else { (i - 1).to_string() })
        }),
        each_row(|_, line| format!("{line},")),
        each_row(|_, line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
        each_row(|i, line| {
            format!("{line},{}", if i == 0 { "note" } else { "\"a, \"\"b\"\"\nc\"" })
        }),
    ];
    let tabbed = format!("\u{feff}{}", CLEAN.replace(',', "\t"));
    let encoded = [
        utf16(&tabbed, u16::to_le_bytes),
        utf16(&tabbed, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        [b"Mesures \xe0 25 \xb0C\n", CLEAN.as_bytes()].concat(),
    ];
    texts.into_iter().map(String::into_bytes).chain(encoded).collect()
}

fn columns(workdir: &Workdir, bytes: &[u8]) -> Result<Trace, hotx::files::FileError> {
    workdir.write("t.csv", bytes);
    Trace::read(Some(&workdir.path("t.csv")), &[], |_| false, &Reading::default())
}

#[test]
fn every_way_of_saving_gives_the_same_numbers() {
    let workdir = Workdir::new();
    let expected = [
        (Key::HSs, vec![0.08, 0.21, 0.05]),
        (Key::HPs, vec![0.07, 0.02, 0.11]),
        (Key::HSp, vec![0.04, 0.13, 0.3]),
    ];
    for bytes in forms() {
        let text = String::from_utf8_lossy(&bytes);
        assert_eq!(
            columns(&workdir, &bytes).unwrap_or_else(|e| panic!("{text}: {e}")).episode(0, 3),
            expected,
            "{text}"
        );
    }
    let from_json = workdir.write("a.json", EXAMPLE).rates("solve a.json");
    assert_eq!(
        workdir.write("a.csv", CLEAN).rates(&format!("solve a.csv {SCALARS} --primary-slots 2")),
        from_json
    );
}

#[test]
fn units_and_complex_values_are_converted() {
    let workdir = Workdir::new();
    for text in [
        "h_ss_db,h_ps (dB),h_sp [dB],primary_power_mW,Harvest Power (dBm)\n-10,\u{2212}20,0,5,0\n",
        "h_ss,h_ps,h_sp,primary_power,harvest_power\ndB,dB,-,mW,dBm\n-10,-20,1,5,0\n",
        "h_ss,h_ps,h_sp,primary_power,harvest_power\n0.1+0.3i,(0-0.1j),0 dB,5 mW,1mW\n",
    ] {
        let trace = columns(&workdir, text.as_bytes()).unwrap();
        for ((_, column), expected) in trace.columns().zip([0.1, 0.01, 1.0, 0.005, 0.001]) {
            assert_close(column[0], expected, 1e-14, text);
        }
    }
    assert_eq!(
        columns(&workdir, b"h_ss\n-2\n3+4j\n").unwrap().column(Key::HSs).unwrap(),
        [4.0, 25.0]
    );
}

#[test]
fn columns_of_other_files_rows_and_episodes() {
    let workdir = Workdir::new();
    let whole = workdir.write("a.csv", CLEAN).rates(&format!("solve a.csv {SCALARS}"));
    workdir
        .write("ss.txt", "0.08\n0.21\n0.05\n0.9\n")
        .write("ps.dat", "% log\n1 x 70\n2 y 20\n3 z 110\n");
    workdir.write("sp.csv", ",0\n0,0.04\n1,0.13\n2,0.3\n");
    let sources =
        format!("solve {SCALARS} --h-ss ss.txt --h-ps ps.dat:3:mW --sender-power 1W --h-sp sp.csv");
    assert_close(workdir.rates(&format!("{sources} --rows 1:3"))[0], whole[0], 1e-14, "sources");
    let message = workdir.refusal(&sources);
    assert!(
        message.contains("`h_ss` has 4 rows in ss.txt") && message.contains("--rows 1:3"),
        "{message}"
    );

    workdir.ok("draw --draws 3 --slots 5 --output drawn.csv");
    workdir.ok("draw --draws 3 --slots 5 --output drawn.jsonl");
    let rates = workdir.rates("solve drawn.jsonl");
    assert_eq!(workdir.rates(&format!("solve drawn.csv {SCALARS} --episode-length 5")), rates);
    assert_eq!(workdir.rates(&format!("solve drawn.csv {SCALARS}")), rates);
    assert_eq!(
        workdir.rates(&format!("solve drawn.csv {SCALARS} --primary-slots 2")),
        workdir.rates("solve drawn.jsonl --primary-slots 2")
    );
    assert!(workdir.refusal("solve drawn.jsonl --output all.json").contains(".jsonl"));
    assert_eq!(workdir.rates(&format!("solve drawn.csv {SCALARS} --rows 6:10")), rates[1..2]);
    assert!(
        workdir
            .run(&format!("solve drawn.csv {SCALARS} --episode-length 4"))
            .err
            .contains("last 3 rows")
    );
}

#[test]
fn what_is_doubtful_is_refused_with_its_place() {
    let (workdir, mut messages) = (Workdir::new(), String::new());
    for (text, flags) in [
        (CLEAN.replace("0.02", ""), ""),
        (CLEAN.replace("0.02", "").replace('\n', "\r\n\r\n"), ""),
        (CLEAN.replace("0.02", "-71"), ""),
        (CLEAN.replace("0.02", "NaN"), ""),
        (CLEAN.replace("0.08", "#N/A"), ""),
        (CLEAN.replace("0.02", "0,02"), ""),
        (CLEAN.replace("0.02,0.13", "0.02"), ""),
        (CLEAN.replace("0.02", "-3 dB"), ""),
        (CLEAN.replace("0.13", "\"0.13"), ""),
        (CLEAN.replace("h_sp", "h_ss_db"), ""),
        (CLEAN.replace("h_sp", "h_sp (furlongs)"), ""),
        (CLEAN.replace("h_sp", "h_sp_dbm"), ""),
        (CLEAN.replace("h_sp", "other"), ""),
        (CLEAN.replace("h_ss", "other"), ""),
        (CLEAN.replace(',', ";").replace("0.02", "0,02"), ""),
        ("h_ss\th_ps\th_sp\n1,234\t1\t1\n".into(), ""),
        ("h_ss,h_ps,h_sp\n".into(), ""),
        (CLEAN.into(), "--rows 2:9"),
        (CLEAN.into(), "--episode-length 4"),
        (CLEAN.into(), "--h-ps t.csv:7"),
        ("0,5\n1,25\n".into(), "--h-ps 1 --h-sp 1 --h-ss t.csv"),
        ("0,1,2\n0.5,0.5,0.5\n".into(), "--h-ps 1 --h-sp 1 --h-ss t.csv:2"),
        ("h_ss\n0.1\n\"\"\n0.2\n".into(), "--h-ps 1 --h-sp 1 --h-ss t.csv"),
        ("12:00:01,timeout\n12:00:02,-70\n".into(), "--h-ps 1 --h-sp 1 --h-ss t.csv:2:dB"),
        ("0.1x\n0.2\n".into(), "--h-ps 1 --h-sp 1 --h-ss t.csv --header no"),
        ("n/a\n0.5\n".into(), "--h-ps 1 --h-sp 1 --h-ss t.csv"),
    ] {
        let file = if flags.contains("--h-ss") { "" } else { "t.csv" };
        messages +=
            &workdir.write("t.csv", text).refusal(&format!("solve {file} {SCALARS} {flags}"));
    }
    insta::assert_snapshot!(messages);
}

#[test]
fn a_flag_settles_what_was_doubtful() {
    let workdir = Workdir::new();
    let solve = |text: &str, flags: &str| {
        workdir
            .write("t.csv", text)
            .rates(&format!("solve {SCALARS} --h-ps 1 --h-sp 1 --h-ss {flags}"))
    };
    assert_eq!(solve("0,5\n1,25\n", "t.csv --decimal comma"), solve("0.5\n1.25\n", "t.csv"));
    assert_eq!(solve("2.4GHz\n0.7\n", "t.csv --header yes"), solve("0.7\n", "t.csv"));
    assert_eq!(solve("0,5\n1,25\n", "t.csv:2 --decimal point"), solve("5\n25\n", "t.csv"));
    assert_eq!(solve("0,1,2\n0.5,0.7,0.5\n", "t.csv:2 --header yes"), solve("0.7\n", "t.csv"));
    assert_eq!(solve("0,1,2\n0.5,0.7,0.5\n", "t.csv:2 --header no"), solve("1\n0.7\n", "t.csv"));
}

#[test]
fn a_column_named_for_a_scalar_is_not_ignored_silently() {
    let workdir = Workdir::new();
    workdir.write("t.csv", "h_ss,h_ps,h_sp,peak_power\n0.1,0.1,0.1,0.5\n");
    assert!(workdir.run(&format!("solve t.csv {SCALARS}")).err.contains("`peak_power` is ignored"));
    assert_eq!(workdir.run(&format!("solve t.csv {SCALARS} --peak-power 0.5")).err, "");
}

#[test]
fn fuzzed_tables_never_panic_or_give_a_bad_number() {
    let (workdir, mut random, mut accepted) = (Workdir::new(), hotx_channel::stream(9, 0, 0), 0);
    for seed in forms().iter().cycle().take(8000) {
        if let Ok(trace) = columns(&workdir, &mutate(seed, &mut random)) {
            assert!(
                trace
                    .columns()
                    .flat_map(|(_, column)| column)
                    .all(|value| value.is_finite() && *value >= 0.0)
            );
            accepted += 1;
        }
    }
    assert!((500..7500).contains(&accepted), "{accepted}");
}
