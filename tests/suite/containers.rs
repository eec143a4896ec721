//! Structs, cells, groups and sheets. SciPy, h5py and openpyxl wrote the fixtures from the values
//! that the tests expect; the 7.3 and Octave files are laid out as those programs lay them out.

use hotx_files::Key;

use crate::common::{Workdir, in_repo, mutate};
use crate::logs::read;

pub(crate) const FIRST: [f64; 3] = [0.25, 1.0, 4.0];
const SECOND: [f64; 3] = [0.5, 0.125, 2.0];
pub(crate) const LEVELS: [f64; 3] = [0.1, 1.0, 10.0];
/// The same variables in three formats.
const NESTED: [&str; 3] = ["nested.mat", "nested-7.3.mat", "nested-octave.txt"];

/// The gains of a source, with the warnings; or the error.
pub(crate) fn gains(source: &str) -> Result<(Vec<f64>, String), String> {
    let read = read(&in_repo("tests/fixtures"), &format!("h_ss=@{source}"))?;
    Ok((read.of(Key::HSs).to_vec(), read.1))
}

#[track_caller]
pub(crate) fn assert_gains(source: &str, expected: &[f64]) {
    assert_eq!(gains(source), Ok((expected.to_vec(), String::new())), "{source}");
}

#[track_caller]
pub(crate) fn assert_says(source: &str, advice: &str) {
    let said = gains(source).map_or_else(|error| error, |(_, warnings)| warnings);
    assert!(said.contains(advice), "{source}: {said}");
}

#[test]
fn fields_cells_and_dimensions_are_reached_alike_in_every_format() {
    for file in NESTED {
        for (address, expected) in [
            ("log.link.gain:2", &SECOND[..]),
            ("log/link/gain:*,1", &FIRST),
            ("log.link.rssi", &LEVELS),
            ("runs{2}.gain", &FIRST),
            ("runs{2,1}", &FIRST),
            ("runs{2,2}:2", &SECOND),
            ("trials(1).h", &SECOND),
            ("trials(2).h", &FIRST),
            ("cube:2,*,3", &FIRST),
            ("cube:2,*,3; rows=2:", &FIRST[1..]),
            ("coefficients", &FIRST),
            ("row", &FIRST),
            ("row; where=node=1", &[0.25, 4.0]),
            ("log.link.gain:2; where=1=4", &[2.0]),
            ("log.link.gain:3,*", &[4.0, 2.0]),
        ] {
            assert_gains(&format!("{file}:{address}"), expected);
        }
        for (address, advice) in [
            ("log", "as FILE:log.FIELD; it holds"),
            ("log.links", "there is no field `links`"),
            ("log.site", "not numeric"),
            ("runs", "it has 2×2 cells; choose one, as in FILE:runs{1}"),
            ("runs{5}", "2×2 cells"),
            ("trials.h", "as in FILE:trials(1)"),
            ("row.x", "has no `.x`"),
            ("cube", "3 dimensions, 2×3×4"),
            ("cube:*,4,1", "it is 2×3×4"),
            ("row:1", "taken as all of it, 3 slots"),
            ("row:2", "column 2 is one slot"),
            ("row; where=room=1", "no such column"),
            ("row; missing_value=1", "row 2: 1 marks a missing reading"),
        ] {
            assert_says(&format!("{file}:{address}"), advice);
        }
    }
    assert_gains("nested-octave.txt:steps", &[1.0, 1.5, 2.0]);
}

#[test]
fn hdf5_as_h5py_writes_it() {
    assert_gains("groups.h5:/2.4GHz/run 1/gains:2", &SECOND);
    assert_gains("groups.h5:2.4GHz:1", &FIRST);
    assert_gains("groups.h5:coefficients", &FIRST);
    assert_gains("groups.h5:loop/loop/records.gain", &FIRST);
    assert_gains("groups.h5:levels", &LEVELS);
    assert_says("groups.h5:label", "not numeric");
    assert_says("groups.h5:huge:1", "limit of 2 GiB");
    assert_says(&format!("groups.h5:{}levels", "loop/".repeat(70)), "limit of nesting");
}

#[test]
fn sheets_are_tables() {
    // The node's rows are two hours and then one hour apart.
    for source in ["sheets.xlsx:walk:gain", "sheets.xlsx:4; sheet=2"] {
        let (values, warnings) = gains(&format!("{source}; where=node=a")).unwrap();
        assert!(values == FIRST && warnings.lines().count() == 1 && warnings.contains("--time"));
        assert_gains(&format!("{source}; where=node=a; time=time; slot_duration=2h"), &[0.25, 2.5]);
    }
    assert_gains("sheets.xlsx:Bare:2", &SECOND);
    assert_gains("sheets.xlsx:Bare:3; transpose=yes", &[4.0, 2.0]);
    assert_says("sheets.xlsx:gain; where=node=a", "the sheet `Walk` is read; choose with --sheet");
    assert_says("sheets.xlsx:gain", "line 6, column 4 (`gain`): the cell is empty");
    assert_says("sheets.xlsx:Run:1", "it has `About`, `Walk`, `Bare`");
}

#[test]
fn fuzzed_containers_never_panic_or_give_a_bad_number() {
    let (workdir, mut random) = (Workdir::new(), hotx_channel::stream(14, 0, 0));
    for (file, address, tries) in [
        ("cases/struct.mat", "log.link.gain", 1000),
        ("cases/cell.mat", "runs{2}", 1000),
        ("fixtures/nested.mat", "trials(2).h", 300),
        ("fixtures/nested-octave.txt", "runs{2,2}:2", 1000),
        ("fixtures/nested-octave.txt", "steps", 500),
        ("fixtures/nested-7.3.mat", "trials(2).h", 500),
        ("cases/channels.h5", "run/gains:1", 1000),
        ("fixtures/links.h5", "chain", 500),
        ("cases/sheet.xlsx", "h_ss", 100),
        ("cases/packed.csv.gz", "h_ss", 200),
    ] {
        let (bytes, mut refused) = (std::fs::read(in_repo("tests").join(file)).unwrap(), 0);
        for _ in 0..tries {
            workdir.write("x.mat", mutate(&bytes, &mut random));
            match read(&workdir.path(""), &format!("h_ss=@x.mat:{address}")) {
                Ok(read) => assert!(read.of(Key::HSs).iter().all(|v| v.is_finite() && *v >= 0.0)),
                Err(_) => refused += 1,
            }
        }
        assert!(refused > tries / 20, "{file}: {refused}");
    }
}
