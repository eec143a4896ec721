//! Raw logs: no row or column vanishes, gaps and nodes are handled, and doubts are told.

use std::io::Write;

use hotx_files::{Input, Key, READING_OPTIONS, ReadingOption, Value};

use crate::common::{SCALARS, Workdir, assert_close, in_repo, json_lines, mutate};

/// What reading gave: the first instance's lists, and the warnings.
pub(crate) struct Read(Vec<(Key, Vec<f64>)>, pub(crate) String);

impl Read {
    pub(crate) fn of(&self, key: Key) -> &[f64] {
        &self.0.iter().find(|(own, _)| *own == key).unwrap().1
    }
}

/// Reads as the command does, from `name=value` settings between `;`. `@` is the folder.
pub(crate) fn read(folder: &std::path::Path, settings: &str) -> Result<Read, String> {
    let mut input = Input::default();
    for setting in settings.split(';') {
        let (name, value) = setting.trim().split_once('=').unwrap();
        let value = value.replace('@', &format!("{}/", folder.display()));
        match (name, ReadingOption::named(name)) {
            ("table", _) => input.path = Some(value.into()),
            (_, Some(option)) => input.reading.set(option, &value, folder)?,
            (key, None) => input.give(key.parse().unwrap(), &value)?,
        }
    }
    let mut instances = input.open().map_err(|error| error.to_string())?;
    let warnings = instances.warnings().collect::<Vec<_>>().join("\n");
    let draft = instances.next().unwrap().unwrap().draft().unwrap();
    let list = |key| match draft.get(key) {
        Some(Value::List(list)) => Some((key, list.clone())),
        _ => None,
    };
    Ok(Read(Key::PER_SLOT.into_iter().filter_map(list).collect(), warnings))
}

pub(crate) fn read_text(text: impl AsRef<[u8]>, settings: &str) -> Result<Read, String> {
    read(&Workdir::new().write("t", text).path(""), settings)
}

/// Checks a column's values, and that the warnings hold `warning`, or that there are none.
#[track_caller]
pub(crate) fn assert_reads(
    text: impl AsRef<[u8]>,
    settings: &str,
    key: Key,
    values: &[f64],
    warning: &str,
) {
    let case = format!("{settings}\n{}", String::from_utf8_lossy(text.as_ref()));
    let read = read_text(text, settings).unwrap_or_else(|error| panic!("{case}\n{error}"));
    assert_eq!(read.of(key).len(), values.len(), "{case}");
    read.of(key).iter().zip(values).for_each(|(a, b)| assert_close(*a, *b, 1e-13, &case));
    assert!(
        read.1.contains(warning) && read.1.is_empty() == warning.is_empty(),
        "{case}\n{}",
        read.1
    );
}

#[track_caller]
pub(crate) fn assert_refused(text: impl AsRef<[u8]>, settings: &str, cause: &str) {
    let error = read_text(&text, settings).err().unwrap_or_else(|| panic!("{settings} is read"));
    assert!(error.contains(cause), "{}\n{error}", String::from_utf8_lossy(text.as_ref()));
}

/// Ways to write the gains 1, 2, 3 and 4, with what reads them and the warning that is due.
const FOUR_ROWS: &[(&str, &str, &str)] = &[
    ("h_ss,p\n1,a\n2,\"\n3,\"\n4,\"\n", "table=@t", ""),
    ("p;h_ss;q\r\na;1;b\r\n\";2;\"\r\n\";3;c\r\nd;4;\"\r\n", "table=@t", ""),
    ("p\th_ss\na\t1\n\"\t2\nb\t3\n\"\t4", "table=@t", ""),
    ("p h_ss q\na 1 b\n\" 2 \"\n\" 3 \"\nc 4 d\n", "table=@t", ""),
    ("h_ss,p\n1,\"north\n2,b\n3,12\"\n4,c\n", "table=@t", "stray quotes"),
    ("h_ss,p\n1,\"north\n2,b\n3,12\" up\n4,\"c, d\"\n", "table=@t", ""),
    ("h_ss,p\n1,a\n2,\"moved\n9,north\nby hand\"\n3,b\n4,c\n", "table=@t", "as one cell"),
    ("% a,\"b\nh_ss,p\n1,0\n% c,\"d\n2,1\n3,2\n#e\"\n4,3\n", "table=@t", ""),
    ("run,h_ss\n#1,1\n#1,2\n#2,3\n#2,4\n", "table=@t", "4 rows with a #"),
    ("#1;1\n#1;2\n#2;3\n#2;4\n", "h_ss=@t:2", "taken as data"),
    ("#1,1\na,2\n%b,3\nc,4\n", "h_ss=@t:2", "2 rows with a #"),
    ("n,h_ss\n0,1\n#1,9\n2,2\n3,3\n4,4\n", "table=@t", "--hash-rows data"),
    ("n,h_ss\n0,1\n#1,2\n2,3\n3,4\n", "table=@t; hash_rows=data", ""),
    ("n,h_ss\na,1\n#1,9\nb,2\nb,3\nc,4\n", "table=@t; hash_rows=comments", ""),
    ("0,9.5\nn,h_ss\n1,1\n2,2\n3,3\n4,4.0\n", "table=@t", "above the table"),
    ("t,h_ss\ns,-\n0,1\n1,2\nt,h_ss\ns,-\n0,3\n1,4\n", "table=@t", "the time falls"),
    ("h_ss,h_ps\n-,-\n1,1\n2,1\n3,1\n4,1\n", "table=@t", ""),
    ("t  h_ss\n--- ------\n0 1\n1 2\n2 3\n3 4\n", "table=@t", ""),
    ("ｈ＿ｓｓ，ｔ\n１，０\n２．０，１\n３，２\n４，３\n", "table=@t", ""),
    ("2402,2426\n1,1\n2,1\n3,1\n4,1.5\n", "h_ss=@t:2402", ""),
    ("# MHz\n2402,2426\n1,1\n2,1\n3,1\n4,1.5\n", "h_ss=@t:1; header=yes", ""),
    (
        "\"p\" \"h_ss\"\n\"1\" \"by the door\" 1\n\"2\" NA 2\n\"3\" \"a\" 3\n\"7\" \"b\" 4\n",
        "table=@t",
        "",
    ),
    ("\"h_ss\"\t\"p\"\n\"a\"\t1\t0\n\"b\"\t2\t0\n\"c\"\t3\t0\n\"d\"\t4\t0\n", "table=@t", ""),
    ("\"x\"\n\"1\" 1\n\"2\" 2\n\"3\" 3\n\"4\" 4\n", "h_ss=@t", ""),
    ("h_ss p\n1 1 0\n2 2 0\n3 3 0\n4 4 0\n", "table=@t", "R's row number"),
    ("h_ps,5,6,7,8\nh_ss,1,2,3,4\n", "table=@t; transpose=yes", ""),
    (
        "t,h_ss\n9:00:00,1\n9:00:01,2\n9:00:02,3\n9:00:03,4\nTotal,10\n",
        "table=@t",
        "with a summary",
    ),
    ("t,h_ss\n0,1\n1,2\n2,3\n3,4\nMean,2.5\n", "table=@t", "with a summary"),
    (
        "t,h_ss\n0,1\n1,2\n2,3\n3,4\n\nh_ss: gain\nMade up, 2001-2024\n",
        "table=@t",
        "2 rows of text",
    ),
    ("t,h_ss\n12:00,1\n#2,2\n#12:01,9\n12:02,3\n12:03,4\n", "table=@t", "taken as data"),
    ("n,h_ss\na,1\nA.,9\na,2\na,3\na,4\n", "table=@t; where=n=a", "`A.` are left out"),
    ("t,h_ss\n0,1\n####\n1,2\n2,3\n3,4\n", "table=@t", ""),
    ("h_ss\n1\n2\n\n3\n4\n", "table=@t", "--missing"),
    ("node,h_ss\na,1\nb,2\na,3\nb,4\n", "table=@t", "--where node=a"),
    (
        "h_ss,h_ss_std,Slot Duration\n1,0,1\n2,0,1\n3,0,1\n4,0,1\n",
        "table=@t",
        "`h_ss_std` is ignored",
    ),
    ("h_ss,harvested_uW\n1,0\n2,0\n3,0\n4,0\n", "table=@t", "--harvest-power FILE"),
];

#[test]
fn no_row_or_column_vanishes() {
    for (text, settings, warning) in FOUR_ROWS {
        assert_reads(text, settings, Key::HSs, &[1.0, 2.0, 3.0, 4.0], warning);
    }
    assert_refused("h_ss,p\n1,a\n\",b\n\",c\n", "table=@t", "ditto");
    assert_refused("h_ss,p\n1,0,5\n2,0,7\n", "table=@t", "this row has 3");
    assert_refused("a,\n".repeat(150) + "a,1\n", "h_ss=@t:2", "first 100 rows");
}

#[test]
fn a_micro_sign_is_read_in_every_code_page_or_refused() {
    let table = |sign: &[u8]| [b"h_ss,harvest_power_", sign, b"W\n1,5\n"].concat();
    // Shift-JIS, GBK, Big5, EUC-KR, DOS, Windows and Mac, Greek, and UTF-8 encoded twice.
    let signs: [&[u8]; 8] = [
        b"\x83\xca",
        b"\xa6\xcc",
        b"\xa3\x67",
        b"\xa5\xec",
        b"\xe6",
        b"\xb5",
        b"\xec",
        "Âµ".as_bytes(),
    ];
    for sign in signs {
        assert_reads(table(sign), "table=@t", Key::HarvestPower, &[5e-6], "");
    }
    for sign in [b"?".as_slice(), b"\xf8", "\u{fffd}".as_bytes()] {
        assert_refused(table(sign), "table=@t", "seems to be `harvest_power`");
    }
    let japanese = b"\x8f\xea\x8f\x8a,h_ss\n\x91\xe4\x8f\x8a,1\n\x98\x4c\x89\xba,2\n";
    assert_reads(japanese, "table=@t; where=場所=台所", Key::HSs, &[1.0], "");
}

#[test]
fn gaps_are_held_zeroed_or_dropped_and_counted() {
    for gap in ["", "NaN", "NA", "-", "#N/A", "null", "127", "127.0", "timeout"] {
        let text = format!("t,h_ss,h_ps\n0,1,5\n1,{gap},6\n2,3,7\n");
        let settings = "table=@t; missing_value=127; missing_value=timeout";
        assert_refused(&text, settings, "line 3, column 2");
        assert_refused(&text, settings, "--missing ");
        for (missing, key, values) in [
            ("hold", Key::HSs, &[1.0, 1.0, 3.0][..]),
            ("zero", Key::HSs, &[1.0, 0.0, 3.0]),
            ("drop", Key::HPs, &[5.0, 7.0]),
        ] {
            assert_reads(
                &text,
                &format!("{settings}; missing={missing}"),
                key,
                values,
                "1 row of 3",
            );
        }
    }
    for (text, settings, values) in [
        ("h_ss\n1\n\n3\n4\n\n", "table=@t", &[1.0, 1.0, 3.0, 4.0][..]),
        ("t,h_ss\n0,1\n,\n2\n3,4\n", "table=@t", &[1.0, 1.0, 1.0, 4.0]),
        ("t h_ss\n0 1\n1\n2 3\n", "table=@t", &[1.0, 1.0, 3.0]),
        ("12:00,\n12:01,2\n12:02,3\n", "h_ss=@t:2", &[2.0, 2.0, 3.0]),
        ("t,h_ss\n0,1\n1,\n2,\n3,4\n", "table=@t; rows=3:4", &[1.0, 4.0]),
        ("t,h_ss,unit\n12:00,,dB\n12:01,2,dB\n", "table=@t", &[2.0, 2.0]),
        ("h_ss,t\n0 dB,0\n,1\n", "table=@t", &[1.0, 1.0]),
    ] {
        assert_reads(
            text,
            &format!("{settings}; missing=hold"),
            Key::HSs,
            values,
            "reading before",
        );
    }
    let marked = "h_ss_db,harvest_power\n10,0\n0,5\n";
    assert_reads(
        marked,
        "table=@t; missing=hold; missing_value=h_ss:0",
        Key::HarvestPower,
        &[0.0, 5.0],
        "`h_ss`",
    );
    assert_refused("t,h_ss\n0,1\nrebooting\n1,2\n", "table=@t; missing=hold", "this row has 1");
    assert_refused("t,h_ss\n0,\n", "table=@t; missing=drop", "no reading in any");
}

#[test]
fn dropped_rows_keep_files_and_instances_in_step() {
    let workdir = Workdir::new();
    workdir
        .write("a", "instance,slot,h_ss\n1,1,1\n1,2,2\n1,3,3\n2,1,4\n")
        .write("b", "NaN\n6\n7\n8\n");
    let read = read(&workdir.path(""), "table=@a; h_ps=@b; missing=drop").unwrap();
    assert_eq!((read.of(Key::HSs), read.of(Key::HPs)), (&[2.0, 3.0][..], &[6.0, 7.0][..]));
}

#[test]
fn where_takes_the_rows_of_a_node() {
    let log = "Node ID,channel,gain\n1.1,37,1\n1.10,37,2\n\",38.0,3\n1.1,38,4\n2,38,x\n";
    for (settings, values) in [
        ("where=node_id=1.1", &[1.0, 4.0][..]),
        ("where=1=1.10", &[2.0, 3.0]),
        ("where=node_id=1.10; where=channel=38", &[3.0]),
        ("where=node_id=1.1; where=node_id=1.10; rows=2:3", &[2.0, 3.0]),
        ("h_ps=@t:gain; where=node_id=1.1; where=h_ss:node_id=1.10", &[2.0, 3.0]),
    ] {
        assert_reads(log, &format!("h_ss=@t:gain; {settings}"), Key::HSs, values, "");
    }
    assert_refused(log, "h_ss=@t:gain; where=node_id=3", "has `1.1`, `1.10`, `2`");
    assert_refused(log, "h_ss=@t:gain; where=room=3; rows=1:2", "its columns are `Node ID`");
    assert_refused(log, "h_ss=@t:gain; where=h_sp:1=2; rows=1:2", "which no file gives");
}

#[test]
fn other_quantities_are_converted() {
    for (heading, settings, value) in [
        ("GHI [W m-2]", "; harvest_area=2 cm²", 0.04),
        ("ghi_mW_cm2", "; harvest_area=1e-4", 0.2),
        ("G(h)", ":W/m^2; harvest_area=100mm2", 0.02),
        ("sun", "; harvest_area=1cm2", 0.02),
        ("buffer_mv", "; harvest_load=2kΩ", 2e-5),
        ("out", ":mV; harvest_load=0.5Mohm", 8e-8),
        ("Panel (volts)", "; harvest_load=100", 400.0),
    ] {
        let settings = format!("h_ss=-70dB; harvest_power=@t:1{settings}");
        assert_reads(format!("{heading}\n200\n"), &settings, Key::HarvestPower, &[value], "");
    }
    assert_reads(
        "200\n100\n",
        "h_ss=-70dB; harvest_power=@t:mV; harvest_load=1",
        Key::HSs,
        &[1e-7; 2],
        "",
    );
    assert_reads("PL (dB)\n30\n", "h_ss=@t:dB-loss", Key::HSs, &[1e-3], "");
    assert_reads("h_ss,energy_arrival_mJ\n1,2\n", "table=@t", Key::EnergyArrival, &[2e-3], "");
    assert_reads("t,p\ns,mW\n0,2\n", "h_ss=1; harvest_power=@t:2", Key::HarvestPower, &[2e-3], "");
    assert_refused("h_ss,harvest_power_mV\n1,2\n", "table=@t", "--harvest-load");
    assert_refused("h_ss,harvest_power_mW\n1,2\n", "table=@t; harvest_area=1", "has no effect");
}

#[test]
fn ratios_and_amplitudes_become_gains() {
    let (snr, link) = ("snr_db\n10\n-10\n", "sender_power=2; noise_power=0.5");
    for source in ["h_ss=@t:dB-snr", "h_ss=@t:snr:dB-SNR"] {
        assert_reads(snr, &format!("{source}; {link}"), Key::HSs, &[2.5, 0.025], "");
    }
    assert_refused(snr, "h_ss=@t:dB-snr; noise_power=1", "--sender-power");
    assert_refused(snr, "h_ss=@t:dB-snr; sender_power=1", "--noise-power");
    assert_refused("snr\n-3\n", "h_ss=@t", "dB-snr");
    assert_reads("x\n3\n", "h_ss=@t:amplitude", Key::HSs, &[9.0], "");
    // Alone, the word names a column if there is one.
    let amplitudes = "n,amplitude\n1,3\n";
    assert_reads(amplitudes, "h_ss=@t:amplitude", Key::HSs, &[3.0], ":amplitude");
    assert_reads(amplitudes, "h_ss=@t:amplitude:amplitude", Key::HSs, &[9.0], "");
    assert_reads(amplitudes, "h_ss=@t:amplitude:linear", Key::HSs, &[3.0], "");
    for heading in ["amplitude_db", "abs_h_sq", "|h|^2", "sample"] {
        assert_reads(format!("{heading},n\n10,1\n"), "h_ss=@t:1", Key::HSs, &[10.0], "");
    }
    assert_refused("x\n-3\n", "h_ss=@t:amplitude", "negative");
    assert_refused("x\n1+2j\n", "h_ss=@t:amplitude", "leave out");
    assert_refused("x_db\n3\n", "h_ss=@t:amplitude", "two different units");
    assert_refused("x\n3\n", "h_ss=1; harvest_power=@t:amplitude", "not a unit of power");
}

#[test]
fn the_widest_table_is_read_with_few_warnings() {
    let headings: String = (1..100_000).map(|column| format!(",h_ss_{column}")).collect();
    let rows: String = (1..=8).map(|row| format!("\n{row}{}", ",7".repeat(99_999))).collect();
    let read = read_text(format!("h_ss{headings}{rows}"), "table=@t").unwrap();
    assert_eq!(read.of(Key::HSs), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]);
    assert!(read.1.lines().count() == 13 && read.1.contains("99987 more columns"));
    assert_refused(format!("h_ss,x{headings}{rows}"), "table=@t", "limit is 100000 columns");
}

#[test]
fn a_doubtful_quantity_is_told_with_its_flag() {
    for (text, source, advice) in [
        ("panelMv\n5\n", "h_ss=1; harvest_power=@t", "--harvest-load"),
        ("Voltage\n5\n", "h_ss=1; harvest_power=@t", "--harvest-load"),
        ("irradiance\n5\n", "h_ss=1; harvest_power=@t", "--harvest-area"),
        ("light_lux\n5\n", "h_ss=1; harvest_power=@t", "--harvest-power FILE:COLUMN:UNIT"),
        ("Attenuation\n84\n", "h_ps=@t; h_ss=1", "--h-ps FILE:COLUMN:dB-loss"),
        ("84\n70\n", "h_ss=@t:dB", "dB-loss"),
        ("-84\n0\n-70\n0\n", "h_ss=@t:dBm; sender_power=1", "--missing-value 0"),
        ("-84 dB\n-128 dB\n", "h_ss=@t", "--missing-value -128"),
        ("SINR (dB)\n7\n", "h_ss=@t:dB", "--h-ss FILE:COLUMN:dB-snr"),
        ("csiMag\n7\n", "h_ss=@t", "--h-ss FILE:COLUMN:amplitude"),
        ("rssi\n70\n", "h_ss=@t", "FILE:COLUMN:dBm"),
        ("-84\n", "h_ss=@t:dB; sender_power=1", "`sender_power` has no effect"),
        ("1.5,2,3,4,5,6,7,8\n1,2,3,4,5,6,7,8\n", "h_ss=@t:1", "--transpose"),
    ] {
        let warnings = read_text(text, source).unwrap().1;
        assert!(warnings.contains(advice), "{text}: {warnings}");
    }
    assert_refused("RSSI\n-70\n", "h_ss=@t", "FILE:COLUMN:dBm");
}

#[test]
fn header_and_decimal_are_set_for_one_file_among_several() {
    let workdir = Workdir::new();
    workdir
        .write("a", "0,1,2\n0.5,0.5,0.5\n0.7,0.7,0.7\n")
        .write("b", "0,5\n1,25\n")
        .write("c", "0.1\n0.2\n");
    let flags = format!("solve {SCALARS} --h-ss a:2 --h-ps b --h-sp c");
    let expected = workdir
        .write("t.csv", "h_ss,h_ps,h_sp\n0.5,0.5,0.1\n0.7,1.25,0.2\n")
        .rates(&format!("solve t.csv {SCALARS}"));
    assert_eq!(workdir.rates(&format!("{flags} --header a:yes --decimal ./b=comma")), expected);
    assert!(workdir.refusal(&format!("{flags} --header t.csv:yes")).contains("it is not read"));

    // The record holds from another folder. The text is Shift-JIS, with a full-width space and
    // digit.
    let toml = b"# \x95\x5c\nseed\x81\x40= \x82\x50\n[parameters]\nslots = 2\n[trace]\nh_ss = 'a:2'\nh_ps = 'b'\n\
                 h_sp = 'c'\nheader = 'a:yes'\ndecimal = ['b:comma']\n";
    let experiment =
        hotx::experiment::Experiment::read(workdir.write("e.toml", toml).path("e.toml")).unwrap();
    let again =
        hotx::experiment::Experiment::parse(&experiment.record().replace(" = ", "\u{a0}=\u{a0}"))
            .unwrap();
    let rows = again.run(&hotx::experiment::RunOptions::new().threads(1)).unwrap().rows;
    assert_close(rows[0].estimate.mean, expected[0], 1e-12, "the record");
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn any_file_may_be_compressed() {
    let (workdir, example) = (Workdir::new(), crate::common::EXAMPLE.replace('\n', ""));
    let rates = workdir.write("a.json", &example).rates("solve a.json");
    for name in ["a.json.gz", "a.JSONL.GZ"] {
        assert_eq!(
            workdir.write(name, gzip(example.as_bytes())).rates(&format!("solve {name}")),
            rates
        );
    }
    let joined = [gzip(b"h_ss\n1\n"), gzip(b"2\n")].concat();
    assert_reads(&joined, "table=@t", Key::HSs, &[1.0, 2.0], "");
    assert_refused(&joined[..joined.len() - 3], "table=@t", "cut off");
    for (file, source) in [("rows.npy", "h_ss=@t:1"), ("nested-7.3.mat", "h_ss=@t:row")] {
        let packed = gzip(&std::fs::read(in_repo("tests/fixtures").join(file)).unwrap());
        assert_reads(packed, source, Key::HSs, &[0.25, 1.0, 4.0], "");
    }
}

#[test]
fn a_score_takes_raw_logs_and_round_off() {
    let workdir = Workdir::new();
    workdir.write(
        "log.csv",
        "node,gain,harvest,power\na,1,0.999999,1e-12\nb,9,0,7\na,,-1e-9,0.5\na,1,1.0000001,\n",
    );
    let flags = format!(
        "score log.csv --h-ss log.csv:gain --h-ps 0 --h-sp 0 {SCALARS} --where node=a --json"
    );
    let score =
        workdir.run(&format!("{flags} --missing hold --missing log.csv:zero --missing h_ss:hold"));
    assert!(score.err.contains("`power` has no reading in 1 row"), "{}", score.err);
    let score = &json_lines(&score.out)[0];
    assert_close(score["rate"].as_f64().unwrap(), 6_f64.log2(), 1e-12, "the one slot that sends");
    assert!(score["rounding"].as_f64().unwrap() > 0.0);
    assert!(workdir.refusal(&format!("{flags} --missing drop")).contains("cannot be dropped"));
}

#[test]
fn the_manual_has_every_option() {
    let manual = std::fs::read_to_string(in_repo("docs/files.md")).unwrap();
    for option in READING_OPTIONS {
        let value = option.value_name.replace('|', "\\|");
        let flag = format!("--{} {value}", option.name.replace('_', "-"));
        let row = format!("| `{}` | {} |", flag.trim(), option.help);
        assert!(manual.contains(&row), "docs/files.md must have the row\n{row}");
    }
}

#[test]
fn fuzzed_logs_never_panic_or_give_a_bad_number() {
    let (workdir, mut random, mut accepted) = (Workdir::new(), hotx_channel::stream(12, 0, 0), 0);
    let extras =
        ["", "; missing=hold", "; missing=drop; missing_value=2", "; where=1=a", "; transpose=@t"];
    for ((text, settings, _), extra) in
        FOUR_ROWS.iter().cycle().zip(extras.iter().cycle()).take(4000)
    {
        workdir.write("t", mutate(text.as_bytes(), &mut random));
        if let Ok(read) = read(&workdir.path(""), &format!("{settings}{extra}")) {
            assert!(read.0.iter().flat_map(|(_, list)| list).all(|v| v.is_finite() && *v >= 0.0));
            accepted += 1;
        }
    }
    assert!((400..3600).contains(&accepted), "{accepted}");
}

/// Whatever stands beside the numbers, each row is read unless a message says otherwise.
#[test]
fn fuzzed_labels_never_hide_a_row() {
    use rand::RngExt;
    let labels =
        ["lab", "\"", "\"", "#2", "%a", "\"open", "12\"", "\"a b\"", "", "\"\"", "it's", "# x"];
    let (workdir, mut random, mut whole) = (Workdir::new(), hotx_channel::stream(13, 0, 0), 0);
    for _ in 0..1500 {
        let mut label = || labels[random.random_range(0..labels.len())];
        let rows: String = (1..=6).map(|row| format!("{},{row},{}\n", label(), label())).collect();
        workdir.write("t", format!("a,h_ss,b\n{rows}"));
        if let Ok(read) = read(&workdir.path(""), "table=@t") {
            let is_whole = read.of(Key::HSs) == [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
            assert!(is_whole || !read.1.is_empty(), "{rows}");
            whole += usize::from(is_whole);
        }
    }
    assert!(whole > 500, "{whole}");
}
