//! `cargo xtask figures`, with fewer draws.

use std::process::Command;

fn figures(out: &std::path::Path, flags: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output =
        command.arg("figures").arg("--out").arg(out).args(flags.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

const DRAWS: f64 = 1000.0;
const REFERENCE_DRAWS: f64 = 20_000.0;

/// Each line of the table of claims, up to its evidence.
const VERDICTS: [&str; 11] = [
    "2  holds    harvest time tends to M as P_int falls",
    "3  holds    the rate rises with N",
    "3  holds    the rate rises with the efficiency",
    "3  holds    the rate rises with P_int",
    "4  holds    myopic leads at small N, optimal later (M = N)",
    "4  fails    myopic leads at small N, optimal later (M = N - 2)",
    "5  holds    the rate rises with p_p",
    "5  holds    the rate rises with P_int",
    "6  holds    a strong direct link with weak cross links is best",
    "6  holds    a weak direct link with strong cross links is worst",
    "6  fails    the rate falls when both cross links are weak",
];

/// A row of a figure's table: the figure, the quantity, the parameters, the mean and its error.
type MeanRow = (u32, String, [f64; 9], f64, f64);

fn rows(table: &str) -> Vec<MeanRow> {
    assert_eq!(table.lines().next(), hotx_data::FIGURE_MEANS.lines().next());
    csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn every_figure_is_written_and_matches_the_reference() {
    let out = tempfile::tempdir().unwrap();
    let printed =
        figures(out.path(), &format!("--draws {DRAWS} --only 1,2,3,4,5,6,bounds,policies"));
    figures(out.path(), "--draws 10 --only backends");
    let verdicts = printed.lines().filter_map(|line| Some(line.trim_start().split_once(": ")?.0));
    assert_eq!(verdicts.collect::<Vec<_>>(), VERDICTS);
    assert!(printed.contains("the curves cross between N = 2 and 3"), "{printed}");
    assert!(printed.contains("71 of 71 reference means are within four"), "{printed}");

    let read = |name: String| std::fs::read_to_string(out.path().join(name)).unwrap();
    for name in ["fig1", "fig2", "fig3", "fig4", "fig5", "fig6", "bounds", "backends", "policies"] {
        assert!(read(format!("{name}.svg")).contains("<polyline"), "{name}");
    }

    let written: Vec<_> = (2..=6).flat_map(|n| rows(&read(format!("fig{n}.csv")))).collect();
    let reference = rows(hotx_data::FIGURE_MEANS);
    assert_eq!(reference.len(), 71);
    for (figure, quantity, parameters, mean, error) in reference {
        let point = format!("figure {figure}, {quantity} at {parameters:?}");
        let own = written.iter().find(|r| (r.0, &r.1, r.2) == (figure, &quantity, parameters));
        let &(.., own_mean, own_error) = own.unwrap_or_else(|| panic!("{point} is missing"));
        // The tolerance comes from the reference alone, so a wrong standard error cannot widen it.
        let expected_error = error * (REFERENCE_DRAWS / DRAWS).sqrt();
        let tolerance = 4.0 * error.hypot(expected_error);
        assert!((own_mean - mean).abs() <= tolerance, "{point}: {own_mean}, not {mean}");
        let is_near = (own_error - expected_error).abs() <= 0.3 * expected_error;
        assert!(is_near, "{point}: the standard error is {own_error}, not {expected_error}");
    }
}

#[test]
fn back_ends_threads_and_seeds() {
    let means = |flags: &str| {
        let out = tempfile::tempdir().unwrap();
        figures(out.path(), &format!("--only 5 --draws 4 {flags}"));
        assert_eq!(out.path().read_dir().unwrap().count(), 2);
        let table = std::fs::read_to_string(out.path().join("fig5.csv")).unwrap();
        table
            .lines()
            .skip(1)
            .map(|line| line.rsplit(',').nth(1).unwrap().parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let (plain, swapped) =
        (means("--threads 1"), means("--primal clarabel --master microlp --cuts paper"));
    assert!(plain == means("--threads 3") && plain != means("--seed 2") && plain != swapped);
    assert!(plain.iter().zip(swapped).all(|(a, b)| (a / b - 1.0).abs() < 1e-6));
}
