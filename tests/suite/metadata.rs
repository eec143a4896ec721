//! What a file says about its own numbers, and small files that stand for very large ones. h5py,
//! netCDF4, XlsxWriter and openpyxl wrote the fixtures.

use std::io::Write;

use crate::common::Workdir;
use crate::containers::{FIRST, LEVELS, assert_gains, assert_says, gains};
use crate::logs::read;

#[test]
fn fill_values_are_gaps() {
    for (source, held) in [
        ("attributes.h5:wide_mark", [0.25, 0.25, 4.0]),
        ("attributes.h5:two_marks", [1.0, 1.0, 1.0]),
        ("attributes.h5:text_mark", [0.25, 0.25, 4.0]),
        ("attributes.h5:valid", [0.25, 0.25, 4.0]),
        ("attributes.h5:unsigned", [1.0, 200.0, 200.0]),
        ("unwritten.nc:f4", [1.0, 1.0, 4.0]),
        ("unwritten.nc:i1", [1.0, 1.0, 4.0]),
        ("unwritten.nc:u2", [1.0, 1.0, 4.0]),
        ("unwritten.nc:i4", [1.0, 1.0, 4.0]),
        ("unwritten.nc:u8", [1.0, 1.0, 4.0]),
        ("unwritten.nc:own_fill", [65535.0, 65535.0, 4.0]),
    ] {
        assert!(gains(source).unwrap_err().contains("marks the value as missing"), "{source}");
        assert_eq!(gains(&format!("{source}; missing=hold")).unwrap().0, held, "{source}");
    }
    assert_gains("attributes.h5:largest", &[65535.0; 3]);
    assert_says("unwritten.nc:time", "a netCDF dimension");
}

#[test]
fn no_scaling_or_unit_is_dropped() {
    assert_says("attributes.h5:calibrated", "packed with `Gain` and `OFFSET`");
    assert_says("attributes.h5:packed", "packed with `psm_scale_factor`");
    assert_gains("attributes.h5:neutral", &FIRST);
    assert_gains("attributes.h5:capital", &LEVELS);
    assert_says("attributes.h5:capital:linear", "two different units");
    assert!(gains("attributes.h5:lux").unwrap_err().contains("unknown unit `lux`"));
    assert_gains("attributes.h5:lux:linear", &FIRST);
    assert_says("attributes.h5:two_units", "unknown unit `linear, dB`");
    let (values, warning) = gains("attributes.h5:named_db").unwrap();
    assert!(values == LEVELS && warning.contains("`dB re 1` is ignored"), "{warning}");
}

#[test]
fn soft_links_are_followed() {
    for address in ["run/gain", "latest/gain", "run/near", "chain", "run/alias11"] {
        assert_gains(&format!("links.h5:{address}"), &FIRST);
    }
    assert_says("links.h5:lost", "a soft link to `/gone`, which is not found");
    assert_says("links.h5:circle", "a soft link to `/circle`");
}

#[test]
fn a_column_is_gathered_from_the_blocks_of_a_large_dataset() {
    let values = gains("sparse.h5:tall:3; rows=2:90000").unwrap().0;
    assert_eq!((values.len(), &values[41997..42001]), (89999, &[1.0, 0.25, 4.0, 1.0][..]));
    assert_gains("sparse.h5:tall:3; rows=9999999:", &[1.0, 2.0]);
    assert_gains("sparse.h5:wide:3,*; rows=41999:42001", &[1.0, 0.25, 4.0]);
}

#[test]
fn a_formula_that_was_never_calculated_is_not_a_number() {
    for source in ["Mixed:zeros", "Mixed:absent", "Mixed:absent; missing=zero", "Bare:1"] {
        let error = gains(&format!("formulas.xlsx:{source}")).unwrap_err();
        assert!(error.contains("never calculated; open the workbook"), "{source}: {error}");
    }
    for (column, expected) in [("plain", FIRST), ("stored", [0.0, 0.0, 4.0])] {
        let (values, warning) = gains(&format!("formulas.xlsx:Mixed:{column}")).unwrap();
        assert_eq!(values, expected);
        assert!(warning.contains("6 formulas with no result, starting at B2"), "{warning}");
    }
    let (values, warning) = gains("zero-results.xlsx").unwrap();
    assert!(values == [0.0; 2] && warning.contains("every formula gives 0"), "{warning}");
}

#[test]
fn a_merged_cell_has_its_value_in_every_row() {
    assert_gains("layout.xlsx:Merged:gain; where=node=a", &LEVELS);
    assert_eq!(gains("layout.xlsx:Merged:held").unwrap().0, [2.0, 2.0, 2.0, 4.0]);
}

#[test]
fn a_stray_cell_is_skipped_or_named() {
    for sheet in ["Low", "Right"] {
        assert_eq!(gains(&format!("layout.xlsx:{sheet}:gain")).unwrap().0, FIRST);
    }
    assert_says("layout.xlsx:Corner:gain", "the cell XFD1048576; delete any stray cell");
}

#[test]
fn what_an_octave_function_captured_is_not_a_variable() {
    let scalar = |name: &str, value: u8| format!("# name: {name}\n# type: scalar\n{value}\n\n\n");
    let handle = |body: &str| format!("# name: f\n# type: function handle\n{body}");
    let captures = |inner: &str| handle(&format!("@<anonymous>\n@(p) p * h\n# length: 1\n{inner}"));
    let stale = scalar("h", 9);
    for other in [
        captures(&stale),
        captures(&captures(&stale)),
        handle("@<anonymous>\n@(p) p\n\n\n"),
        handle("# octaveroot: /usr\n# subtype: simple\nsin\n\n\n"),
        handle(&format!("# subtype: scopedfunction\ng\n# rows: 1\n# columns: 1\n{stale}")),
        format!("# name: c\n# type: class\n# classname: link\n# length: 1\n{stale}"),
    ] {
        let fields = format!("# ndims: 2\n 1 1\n# length: 2\n{other}{}", scalar("h", 3));
        let text = format!(
            "{}{other}{}# name: s\n# type: scalar struct\n{fields}",
            scalar("h", 2),
            scalar("after", 5)
        );
        let workdir = Workdir::new();
        workdir.write("w.mat", text);
        for (address, expected) in [("h", 2.0), ("after", 5.0), ("s.h", 3.0)] {
            let found = read(&workdir.path(""), &format!("h_ss=@w.mat:{address}")).unwrap();
            assert_eq!(found.of(hotx_files::Key::HSs), [expected], "{other}");
        }
    }
}

#[test]
fn gzip_of_one_endless_line_or_of_empty_lines_is_refused_early() {
    // Members of a gzip file are joined, so each of these inflates to 3 GiB.
    let inflating = |pattern: &str| {
        let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        member.write_all(pattern.repeat((1 << 20) / pattern.len()).as_bytes()).unwrap();
        member.finish().unwrap().repeat(3 << 10)
    };
    let workdir = Workdir::new();
    for (name, pattern, cause) in [
        ("line.csv.gz", "1,", "line 1: the line is larger than the limit of 64 MiB"),
        ("empty.csv.gz", "\r\n", "empty lines"),
        ("empty.json.gz", "\n", "empty lines"),
        ("empty.jsonl.gz", "               \n", "empty lines"),
    ] {
        let error = workdir.write(name, inflating(pattern)).refusal(&format!("solve {name}"));
        assert!(error.contains(name) && error.contains(cause), "{error}");
    }
}
