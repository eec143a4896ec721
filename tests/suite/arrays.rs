//! MATLAB and NumPy files. SciPy's `savemat` and NumPy's `save` wrote the fixtures, from the
//! values that the tests expect.

use std::io::Write;
use std::path::Path;

use hotx_files::{Key, Reading, ReadingOption, Source, Trace};

use crate::common::{SCALARS, Workdir, in_repo, mutate};

const FIRST: [f64; 3] = [0.25, 1.0, 4.0];
const SECOND: [f64; 3] = [0.5, 0.125, 2.0];

fn read_in(folder: &Path, source: &str, rows: &str) -> Result<Vec<f64>, String> {
    let mut reading = Reading::default();
    reading.set(ReadingOption::named("rows").unwrap(), rows, folder)?;
    let trace =
        Trace::read(None, &[(Key::HSs, Source::parse(source, folder)?)], |_| false, &reading);
    Ok(trace.map_err(|error| error.to_string())?.column(Key::HSs).unwrap().to_vec())
}

fn read(source: &str) -> Result<Vec<f64>, String> {
    read_in(&in_repo("tests/fixtures"), source, ":")
}

#[test]
fn every_kind_of_array_reads() {
    for file in ["plain.mat", "compressed.mat"] {
        for (selector, expected) in [
            ("gains:1", FIRST),
            ("single:2", SECOND),
            ("row", FIRST),
            ("coefficients", FIRST),
            ("rssi_db", [0.1, 1.0, 10.0]),
        ] {
            assert_eq!(read(&format!("{file}:{selector}")).unwrap(), expected, "{file}:{selector}");
        }
    }
    for (source, expected) in [
        ("rows.npy:2", SECOND),
        ("columns.npy:2", SECOND),
        ("complex.npy", FIRST),
        ("named.npz", FIRST),
        ("named.npz:h_ps", SECOND),
    ] {
        assert_eq!(read(source).unwrap(), expected, "{source}");
        assert_eq!(
            read_in(&in_repo("tests/fixtures"), source, "2:2").unwrap(),
            expected[1..2],
            "{source}"
        );
    }
}

#[test]
fn a_saved_workspace_is_a_whole_instance() {
    let workdir = Workdir::new();
    workdir.write("a.mat", std::fs::read(in_repo("tests/fixtures/workspace.mat")).unwrap());
    workdir.write("a.json", crate::common::EXAMPLE);
    let capped = workdir.rates("solve a.json --battery-capacity 2.5");
    assert_eq!(workdir.rates("solve a.mat"), capped);
    let lifted = workdir.rates("solve a.mat --battery-capacity unlimited");
    assert!(lifted == workdir.rates("solve a.json") && lifted != capped);
}

#[test]
fn an_archive_with_the_right_names_is_a_table() {
    let workdir = Workdir::new();
    workdir.write("a.npz", std::fs::read(in_repo("tests/fixtures/named.npz")).unwrap());
    workdir.write("a.csv", "h_ss,h_ps,h_sp\n0.25,0.5,0.1\n1,0.125,1\n4,2,10\n");
    assert_eq!(
        workdir.rates(&format!("solve a.npz {SCALARS}")),
        workdir.rates(&format!("solve a.csv {SCALARS}"))
    );
}

#[test]
fn what_cannot_be_read_says_what_to_do() {
    for (source, advice) in [
        ("plain.mat", "it holds `count`, `gains`"),
        ("plain.mat:gain", "there is no variable `gain`"),
        ("plain.mat:gains", "3 rows and 2 columns"),
        ("plain.mat:gains:3", "a column from 1 to 2"),
        ("plain.mat:label", "not numeric"),
        ("plain.mat:nested.none", "there is no field `none`"),
        ("plain.mat:cube:1", "3 dimensions"),
        ("plain.mat:coefficients:dB", "channel coefficient"),
        ("version4.mat", "save('data.mat', '-v7')"),
    ] {
        let message = read(source).unwrap_err();
        assert!(message.contains(advice), "{source}: {message}");
    }
    let workdir = Workdir::new();
    workdir.write("new.mat", [&[b' '; 124][..], b"\x00\x02IM", &[0; 400]].concat());
    assert!(
        read_in(&workdir.path(""), "new.mat", ":").unwrap_err().contains("cannot be read as HDF5")
    );
}

/// A MAT-file with one compressed variable `x` of doubles, which claims this shape.
fn mat(shape: [u32; 2], values: &[f64], is_big_endian: bool) -> Vec<u8> {
    let words = |words: &[u32]| {
        words
            .iter()
            .flat_map(|w| if is_big_endian { w.to_be_bytes() } else { w.to_le_bytes() })
            .collect::<Vec<_>>()
    };
    let size = shape[0].wrapping_mul(shape[1]).wrapping_mul(8);
    let mut body = words(&[14, size.wrapping_add(56), 6, 8, 6, 0, 5, 8, shape[0], shape[1], 1, 1]);
    body.extend(b"x\0\0\0\0\0\0\0".iter().chain(&words(&[9, size])));
    body.extend(
        values.iter().flat_map(|v| if is_big_endian { v.to_be_bytes() } else { v.to_le_bytes() }),
    );
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(&body).unwrap();
    let packed = encoder.finish().unwrap();
    let version = if is_big_endian { b"\x01\x00MI" } else { b"\x00\x01IM" };
    [&[b' '; 124][..], version, &words(&[15, packed.len() as u32]), &packed].concat()
}

#[test]
fn byte_orders_checksums_and_sizes() {
    let workdir = Workdir::new();
    let read = |bytes: Vec<u8>| read_in(&workdir.write("x.mat", bytes).path(""), "x.mat:1", ":");
    assert_eq!(read(mat([3, 1], &FIRST, true)).unwrap(), FIRST);
    assert!(read(mat([9_000_000, 50], &[], false)).unwrap_err().contains("limit of 2 GiB"));
    assert!(read(mat([20_000_000, 1], &[], false)).unwrap_err().contains("limit is 10000000 rows"));
    assert!(read(mat([4, 1], &FIRST, false)).unwrap_err().contains("cut off"));
    let mut damaged = mat([3, 1], &FIRST, false);
    *damaged.last_mut().unwrap() ^= 1;
    assert!(read(damaged).unwrap_err().contains("damaged"));
}

#[test]
fn fuzzed_arrays_never_panic_or_give_a_bad_number() {
    let (workdir, mut random, mut accepted) = (Workdir::new(), hotx_channel::stream(10, 0, 0), 0);
    for (file, selector) in [
        ("plain.mat", ":gains:2"),
        ("plain.mat", ":coefficients"),
        ("compressed.mat", ":gains:1"),
        ("rows.npy", ":1"),
        ("named.npz", ""),
    ] {
        let bytes = std::fs::read(in_repo("tests/fixtures").join(file)).unwrap();
        for _ in 0..2000 {
            if let Ok(values) = read_in(
                &workdir.write(file, mutate(&bytes, &mut random)).path(""),
                &format!("{file}{selector}"),
                ":",
            ) {
                assert!(values.iter().all(|value| value.is_finite() && *value >= 0.0));
                accepted += 1;
            }
        }
    }
    assert!((500..9500).contains(&accepted), "{accepted}");
}
