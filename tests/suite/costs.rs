//! Experiments that measure what a solve costs, and that vary GBD's options. No test holds a time
//! to a value: only to other times of the same solves.

use hotx::experiment::{Experiment, Quantity, Row, RunOptions, Scenario};
use hotx::{Cuts, Master, Options};

use crate::common::{Workdir, assert_close, solve};

const QUANTITIES: &str =
    "quantities = ['seconds', 'iterations', 'primal-seconds', 'master-seconds']";

fn rows(text: &str) -> Vec<Row> {
    Experiment::parse(text).unwrap().run(&RunOptions::new().threads(2)).unwrap().rows
}

#[test]
fn each_series_has_the_iterations_of_its_own_options() {
    let series = "[series]\ncuts = ['strong', 'paper']\nmaster = ['branch-and-bound', 'microlp']";
    let rows = rows(&format!("draws = 9\n{QUANTITIES}\n[parameters]\nslots = 6\n{series}"));
    let scenario = Scenario::new().set("slots", 6).unwrap();
    let masters = |cuts| [Master::BranchAndBound, Master::Microlp].map(|master| (cuts, master));
    assert_eq!(rows.len(), 16);
    for (rows, (cuts, master)) in
        rows.chunks(4).zip([Cuts::Strong, Cuts::Paper].map(masters).concat())
    {
        assert_eq!(rows[0].values, [cuts.name().into(), master.name().into()]);
        let options = Options::new().cuts(cuts).master(master);
        let count = |draw| solve(&scenario.draw(1, draw).unwrap(), &options).iterations.unwrap();
        let [seconds, iterations, primal, master] = [0, 1, 2, 3].map(|at| rows[at].estimate.mean);
        assert_close(iterations, (0..9).map(count).sum::<usize>() as f64 / 9.0, 1e-12, "mean");
        assert!(primal > 0.0 && master > 0.0 && primal + master <= seconds);
        for row in rows {
            let says_so = row.note.as_ref().is_some_and(|note| note.contains("one thread"));
            assert_eq!((says_so, row.draws), (row.quantity != Quantity::Iterations, 9));
        }
    }
}

#[test]
fn another_method_has_a_time_but_no_parts() {
    for row in rows(&format!("draws = 3\nmethods = ['gbd', 'auto', 'greedy']\n{QUANTITIES}")) {
        let has_value = row.method == "gbd" || row.quantity == Quantity::Seconds;
        assert_eq!(row.estimate.mean.is_finite(), has_value, "{row:?}");
    }
}

#[test]
fn what_would_have_no_effect_is_refused() {
    for (text, cause) in [
        (
            "quantities = ['iterations']",
            "line 1: `quantities`: `iterations` needs the method `gbd`",
        ),
        ("methods = ['dynamic']\n[series]\ncuts = ['paper']", "line 3: `cuts`: it has no effect"),
        ("[series]\nmaster = ['microlp', 'best']", "line 2: `master`: unknown master solver"),
        ("[solver]\ncuts = 'paper'\n[series]\ncuts = ['strong']", "also set in another section"),
        ("[parameters]\ncuts = 'paper'", "move it to [solver]"),
    ] {
        let error = Experiment::parse(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_run_plots_the_shares_and_keeps_its_times_until_it_is_forced() {
    let folder = Workdir::new();
    let gains = (1..=12).map(|slot| format!("0.{slot},0.1,0.{}\n", 13 - slot));
    folder.write("gains.csv", "h_ss,h_ps,h_sp\n".to_owned() + &gains.collect::<String>());
    let pairs = "[trace]\ntable = 'gains.csv'\n[series]\nprimal = ['water-filling', 'clarabel']";
    for (name, sweep) in
        [("one", ""), ("line", "slots = [4, 6]"), ("bars", "cuts = ['strong', 'paper']")]
    {
        folder.write("own.toml", format!("{QUANTITIES}\n{pairs}\n[sweep]\n{sweep}"));
        let run = |flags| {
            folder.ok(&format!("run own.toml --out {name}{flags}"));
            folder.read(&format!("{name}/results.csv"))
        };
        let table = run("");
        assert!(run("") == table && run(" --force") != table);
        let plot = folder.read(&format!("{name}/plot.svg"));
        assert_eq!(plot.matches("\nprimal = clarabel\n").count(), 2, "{plot}");
    }
}
