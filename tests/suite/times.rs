//! Logs with a column of times: their slots, their joins, and the warnings without `time`.

use hotx::experiment::Experiment;
use hotx_files::Key;

use crate::common::{Workdir, assert_close, mutate};
use crate::logs::{assert_reads, assert_refused, read, read_text};

/// A log whose gains are 1, 2, 3 and so on, at the times between the `|`.
fn log(heading: &str, times: &str) -> String {
    let rows = times.split('|').zip(1..).map(|(time, gain)| format!("{time};{gain}\n"));
    format!("{heading};h_ss\n{}", rows.collect::<String>())
}

/// Headings, three times that are 0, 1 and 3 slots from the start, and the settings.
const SPELLINGS: &[(&str, &str, &str)] = &[
    ("t", "-1|0|2", "time=t"),
    ("t", "0.1|0.2|0.4", "time=t; slot_duration=0.1"),
    ("t", "0,5|1,5|3,5", "time=1"),
    ("t", "0.02|0.98|3.05", "time=t"),
    ("t", "1 sec|2 sec|4 sec", "time=t"),
    ("t", "1709251195.001|1709251195.002|1709251195.004", "time=t; slot_duration=1ms"),
    ("t", "1709251195000000000|1709251196000000000|1709251198000000000", "time=1:ns"),
    ("t", "45351.99998843|45352|45352.00002315", "time=1:d"),
    ("time_ms", "0|1000|3000", "time=time"),
    ("timeMillis", "0|1000|3000", "time=time"),
    ("Time (min)", "0|1|3", "time=time; slot_duration=60"),
    ("t", "23:59:59|00:00:00|00:00:02", "time=t"),
    ("t", "18:00|21:00|03:00", "time=t; slot_duration=3h"),
    ("t", "2024-02-28|2024-02-29|2024-03-02", "time=t; slot_duration=24h"),
    ("t", "202402292359|202403010000|202403010002", "time=t; slot_duration=1min"),
    ("t", "20240228|20240229|20240302", "time=1:ymd; slot_duration=24h"),
    ("t", "2024-10-27T02:59:59+02:00|2024-10-27T02:00:00+01:00|2024-10-27T01:00:02Z", "time=t"),
    ("t", "29/02/2024 23:59:59|01/03/2024 00:00:00|01/03/2024 00:00:02", "time=t"),
    ("t", "3/12/2024 11:59:59 PM|3/13/2024 12:00:00 AM|3/13/2024 12:00:02 AM", "time=t"),
    ("t", "01/02/2024|02/02/2024|04/02/2024", "time=1:dmy; slot_duration=24h"),
    ("t", "02/01/2024|02/02/2024|02/04/2024", "time=1:mdy; slot_duration=24h"),
    ("day;t", "2024-02-28;12:00|2024-02-29;12:00|2024-03-02;12:00", "time=t; slot_duration=24h"),
    ("day;t", "2024-02-29;12:00|2024-02-29;12:01|2024-02-29;12:03", "time=day; slot_duration=60"),
];

#[test]
fn every_spelling_gives_the_same_slots_in_either_order() {
    for (heading, times, settings) in SPELLINGS {
        let (text, settings) = (log(heading, times), format!("table=@t; missing=zero; {settings}"));
        let mut lines: Vec<_> = text.lines().collect();
        lines[1..].reverse();
        for text in [&text, &lines.join("\n")] {
            assert_reads(text, &settings, Key::HSs, &[1.0, 2.0, 0.0, 3.0], "1 slot of 4");
        }
    }
}

#[test]
fn readings_are_averaged_in_linear_units_and_arrivals_summed() {
    let text = "t,h_ss_db,energy_arrival\n1.9,20,4\n0,0,1\n1,NA,8\n0.6,10,2\n,30,16\n3,0,32\n";
    for (missing, key, values, warning) in [
        ("hold", Key::HSs, &[5.5, 100.0, 100.0, 1.0][..], "1 row with no time"),
        ("drop", Key::HSs, &[5.5, 100.0, 1.0], "3 of 4 slots"),
        ("zero", Key::EnergyArrival, &[3.0, 12.0, 0.0, 32.0], "set to 0"),
        ("hold", Key::EnergyArrival, &[3.0, 12.0, 12.0, 32.0], "energy_arrival:zero"),
    ] {
        assert_reads(text, &format!("table=@t; time=t; missing={missing}"), key, values, warning);
    }
    // 0.3 / 0.1 is just below 3.
    let settings = "table=@t; time=t; slot_duration=0.1";
    assert_reads(log("t", "0|0.05|0.1|0.2|0.3"), settings, Key::HSs, &[1.5, 3.0, 4.0, 5.0], "");
}

#[test]
fn files_are_joined_over_the_span_that_they_share() {
    let workdir = Workdir::new();
    workdir
        .write("a", log("t", "10|11|12|13|14|15"))
        .write("b", "ms,p\n4000,5\n8000,6\n12000,7\n14500,8\n")
        .write("c", "t,p\n1970-01-01 00:00:11,5\n1970-01-01 00:00:12,6\n")
        .write("d", "t,p\n1,5\n2,6\n");
    let read = |settings: &str| read(&workdir.path(""), &format!("table=@a; {settings}"));
    let joined = read("h_ps=@b:p; time=t; time=b:1; missing=hold").unwrap();
    assert_eq!(joined.of(Key::HSs), [1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!(joined.of(Key::HPs), [6.0, 6.0, 7.0, 7.0, 8.0]);
    let joined = read("h_ps=@c:p; time=t").unwrap();
    assert!(joined.of(Key::HSs) == [2.0, 3.0] && joined.1.contains("as UTC"));
    for (settings, cause) in [
        ("h_ps=@d:p; time=t", "ends 8 s before `h_ss` starts"),
        ("h_ps=@b:p; time=t", "--time FILE:COLUMN"),
        ("h_ps=@b:p; time=a:t", "not for `h_ps`"),
    ] {
        assert!(read(settings).err().unwrap().contains(cause), "{settings}");
    }
}

#[test]
fn doubtful_times_are_refused_with_their_line() {
    for (times, cause) in [
        ("0|1|4|5", "2 slots of 6, first in slot 3"),
        ("0||2", "line 3, column 1 (`t`): the row has no time"),
        ("0|soon|2", "line 3, column 1 (`t`): `soon` is not a time"),
        ("0|1|1e300", "line 4, column 1 (`t`): this time is"),
        ("0|1|86400|3|4", "line 4, column 1 (`t`): this time is 86396 s after"),
        ("1709251195|0|1709251197", "line 3, column 1 (`t`): this time is"),
        ("0|9e6|18e6", "the limit is 10000000"),
        ("1709251195000|1709251196000", "--time t:ms"),
        ("01/02/2024 10:00:00|01/02/2024 10:00:01", "line 2, column 1 (`t`): the order of day"),
        ("13/02/2024|02/14/2024", "line 3, column 1 (`t`): this date has its day"),
        ("2024-02-29T10:00:00Z|2024-02-29T10:00:01", "not written like"),
        ("08:00|12:00|17:00|08:00|12:00", "line 5, column 1 (`t`): the time jumps"),
    ] {
        assert_refused(log("t", times), "table=@t; time=t", cause);
    }
    assert_refused(log("t (ticks)", "0|1"), "table=@t; time=t", "unknown unit of time");
    assert_refused(log("t_ms", "0|1"), "table=@t; time=1:s", "two different units");
    assert_refused(log("t", "0|1"), "table=@t; time=1:weeks", "not a unit of time");
    assert_refused("t,h_ss\n\"1,000\",1\n", "table=@t; time=t", "group thousands");
    assert_refused(log("instance;slot;t", "1;1;0|2;1;0"), "table=@t; time=t", "several instances");
    assert_reads(log("t", "0|1|0|1"), "table=@t; time=t", Key::HSs, &[2.0, 3.0], "set back");
    assert_reads(log("t", "45352|45352.001"), "table=@t; time=t", Key::HSs, &[1.5], "--time t:d");
}

#[test]
fn without_the_option_only_uneven_times_get_a_warning() {
    for (heading, times, warning) in [
        ("time", "0|1|2|3", ""),
        ("time", "0.03|0.95|2.1|3", ""),
        ("t_ms", "0|1000|2000|3000", ""),
        ("stamp", "1709251195000|1709251196000|1709251197000|1709251198000", ""),
        ("when", "23:59:58|23:59:59|00:00:00|00:00:01", ""),
        ("when", "3/1/24 23:59:58|3/1/24 23:59:59|3/2/24 0:00:00|3/2/24 0:00:01", ""),
        ("air_time", "5|2|7|3", ""),
        ("T", "20|21|25|30", ""),
        ("time", "3|2|1|0", "line 3, column 1 (`time`): the time falls"),
        ("time", "0|1|3|4", "line 4, column 1 (`time`): the time steps by 2 s"),
        ("time", "0|0|1|1", "give --time time"),
        ("time", "0|1.2|2.4|3.6", "--slot-duration 1.2, or --time time"),
        ("Time (ms)", "0|10|20|30", "--slot-duration 0.01, or --time 1"),
        ("rx_time", "0|5|10|15", "--slot-duration 5"),
        ("ts", "1709251195000|1709251195100|1709251195200|1709251195300", "0.1, or --time ts:ms"),
        ("Zeit", "10:00|10:01|10:02|10:03", "--slot-duration 60"),
    ] {
        assert_reads(log(heading, times), "table=@t", Key::HSs, &[1.0, 2.0, 3.0, 4.0], warning);
    }
    assert_reads(log("t", "0|60"), "table=@t; slot_duration=1min", Key::HSs, &[1.0, 2.0], "");
    let headless = "1709251195.5,1\n1709251196.5,2\n1709251199.5,3\n";
    assert_reads(headless, "h_ss=@t:2", Key::HSs, &[1.0, 2.0, 3.0], "--time 1");
}

#[test]
fn several_links_are_noticed_from_the_data() {
    let warnings = |heading: &str, row: &dyn Fn(usize) -> String, settings: &str| {
        let rows: Vec<_> = (0..24).map(row).collect();
        read_text(format!("{heading},h_ss\n{}", rows.join("\n")), settings).unwrap().1
    };
    let gain = |i: usize| 1 + i * i % 7;
    let rows: [(&str, &dyn Fn(usize) -> String); 6] = [
        ("t,x", &|i| format!("{},{},{}", i / 3, i % 3, gain(i))),
        ("t,x", &|i| format!("{},{},{}", i % 12, i / 12, gain(i))),
        ("t,x", &|i| format!("{}.0{},{},{}", i / 2, i % 2, i % 2, gain(i))),
        ("t,x", &|i| format!("{},{},{}", (i + i / 9) / 2, (i + i / 9) % 2, gain(i))),
        ("t,x", &|i| format!("{i},{},{}", i % 2, gain(i) * [1, 1000][i % 2])),
        ("packet,x", &|i| format!("{},{},{}", i / 2, i % 2, gain(i))),
    ];
    for (case, (heading, row)) in rows.into_iter().enumerate() {
        assert!(warnings(heading, row, "table=@t").contains("--where x=0"), "{case}");
        let sorted = || warnings(heading, row, "table=@t; time=1");
        assert!(sorted().contains("--where x=0"), "{case}");
    }
    let mixed = |i: usize| format!("{i},{},{}", i * i % 5, gain(i));
    assert!(warnings("t,ap_id", &mixed, "table=@t").contains("--where ap_id=0"));
    assert_eq!(warnings("t,retries", &mixed, "table=@t"), "");
    let hopping = |i: usize| format!("{i},{},{}", 37 + i % 3, gain(i));
    assert_eq!(warnings("t,channel", &hopping, "table=@t"), "");
    let episodes = |i: usize| format!("{},{},{}", i / 4, i % 4, gain(i));
    assert_eq!(warnings("episode,step", &episodes, "table=@t"), "");
}

#[test]
fn arrays_have_times_too() {
    let matrix = |name: &str, rows: &[&str]| {
        let (count, columns) = (rows.len(), rows[0].split(' ').count());
        let rows = rows.join("\n");
        format!("# name: {name}\n# type: matrix\n# rows: {count}\n# columns: {columns}\n{rows}\n\n")
    };
    let file = matrix("h_ss", &["3", "1", "2"])
        + &matrix("time_ms", &["2000", "-1000", "0"])
        + &matrix("log", &["3 3", "0 1", "1 2"]);
    for settings in ["table=@t; time=time", "h_ss=@t:log:2; time=1; missing_value=0"] {
        let settings = format!("{settings}; missing=hold");
        assert_reads(&file, &settings, Key::HSs, &[1.0, 2.0, 2.0, 3.0], "1 slot of 4");
    }
    assert_reads(&file, "table=@t", Key::HSs, &[3.0, 1.0, 2.0], "--time time_ms");
    assert_refused(&file, "table=@t; time=clock", "no variable `clock`");
}

#[test]
fn the_slots_and_the_noise_are_those_of_the_instance() {
    let workdir = Workdir::new();
    let json = r#"{"h_ss": [1], "noise_power": 0.5, "initial_energy": 2, "slot_duration": 2}"#;
    workdir.write("t", "t,snr\n0,0\n1,10\n").write("i.json", json).write("i.jsonl", json);
    let flags = "--h-ss t:snr:dB-snr --sender-power 1 --time t";
    let rate = workdir.rates(&format!("solve i.json {flags}"))[0];
    assert_close(rate, 6.5_f64.log2(), 1e-9, "one slot at 1 W");
    assert!(workdir.refusal(&format!("solve i.jsonl {flags}")).contains("--slot-duration"));
    assert!(workdir.refusal("solve i.json --time t").contains("only to tables"));
    let trace = "[parameters]\nslots = 1\nmean_gain = 1\n[trace]\nh_ss = 't:snr:dB-snr'\n\
                 sender_power = 1\ntime = 't'";
    let read = |sweep: &str| {
        Experiment::read(workdir.write("e.toml", format!("{trace}\n{sweep}")).path("e.toml"))
    };
    assert!(read("").is_ok());
    for key in ["slot_duration", "noise_power"] {
        let error = read(&format!("[sweep]\n{key} = [1, 2]")).unwrap_err().to_string();
        assert!(error.contains(&format!("one `{key}`")), "{error}");
    }
}

#[test]
fn fuzzed_times_never_panic_or_give_a_bad_number() {
    let (workdir, mut random, mut accepted) = (Workdir::new(), hotx_channel::stream(14, 0, 0), 0);
    for (heading, times, settings) in SPELLINGS.iter().cycle().take(2000) {
        workdir.write("t", mutate(log(heading, times).as_bytes(), &mut random));
        for settings in ["table=@t".into(), format!("table=@t; missing=drop; {settings}")] {
            if let Ok(read) = read(&workdir.path(""), &settings) {
                assert!(read.of(Key::HSs).iter().all(|gain| gain.is_finite() && *gain >= 0.0));
                accepted += 1;
            }
        }
    }
    assert!((400..3600).contains(&accepted), "{accepted}");
}
