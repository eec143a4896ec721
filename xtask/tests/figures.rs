//! `cargo xtask figures`, with fewer draws.

use std::process::Command;

fn figures(out: &std::path::Path, flags: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output =
        command.arg("figures").arg("--out").arg(out).args(flags.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_figure_is_written_and_matches_the_reference() {
    let out = tempfile::tempdir().unwrap();
    let printed = figures(out.path(), "--draws 1000");
    assert!(printed.contains("71 of 71 reference means are within four"), "{printed}");
    let verdicts: Vec<_> =
        printed.lines().filter_map(|line| line.split_whitespace().nth(1)).collect();
    let count = |verdict| verdicts.iter().filter(|&&word| word == verdict).count();
    assert_eq!((count("holds"), count("fails")), (9, 2), "{printed}");
    let read = |name: String| std::fs::read_to_string(out.path().join(name)).unwrap();
    for name in ["fig1", "fig2", "fig3", "fig4", "fig5", "fig6", "bounds", "backends", "policies"] {
        assert!(read(format!("{name}.svg")).contains("<polyline"), "{name}");
    }
    let header = hotx_data::FIGURE_MEANS.lines().next();
    (2..=6).for_each(|figure| assert_eq!(read(format!("fig{figure}.csv")).lines().next(), header));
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
