//! `cargo xtask settings`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use hotx_experiment::{Experiment, Quantity, Results, Row, RunOptions};
use hotx_files::write_atomically;

use crate::run_with_progress;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/benchmark-settings.md");
/// The marker lines around the tables in the page.
const BEGIN: &str = "<!-- `cargo xtask settings` writes from here -->";
const END: &str = "<!-- to here -->";

const OFFLINE: &str = "auto";
const ONLINE: &str = "online-optimal";
const BASELINES: [&str; 4] = ["threshold", "fixed-fraction", "greedy", "random"];

/// Run the benchmark's settings, and write their values into the manual
#[derive(Args)]
pub(crate) struct Settings {
    /// The page whose tables are replaced
    #[arg(long, value_name = "FILE", default_value = PAGE, hide_default_value = true)]
    page: PathBuf,
}

impl Settings {
    pub(crate) fn run(&self) -> Result<()> {
        let name = self.page.display();
        let page = std::fs::read_to_string(&self.page).with_context(|| format!("{name}"))?;
        let (above, below) = around_tables(&page).with_context(|| format!("{name}"))?;
        let all = hotx_data::SETTINGS.into_iter().map(Values::of).collect::<Result<Vec<_>>>()?;
        let tables = tables(&all);
        write_atomically(&self.page, [above, BEGIN, &tables, END, below].concat())?;
        print!("{tables}");
        Ok(())
    }
}

/// The text above the first marker, and below the second.
fn around_tables(page: &str) -> Result<(&str, &str)> {
    let lacks = |marker: &str| format!("it lacks the line {marker}");
    let (above, rest) = page.split_once(BEGIN).with_context(|| lacks(BEGIN))?;
    Ok((above, rest.split_once(END).with_context(|| lacks(END))?.1))
}

fn tables(all: &[Values]) -> String {
    let lines = |line: fn(&Values) -> String| all.iter().map(line).collect::<String>();
    format!(
        "\n\n| setting | draws | offline optimum | `{ONLINE}` | its grid's error | it is |\n\
         |---|--:|--:|--:|--:|---|\n{}\n\
         | % of the offline optimum | `{ONLINE}` | `{}` |\n|---|--:|{}\n{}\n",
        lines(Values::optima),
        BASELINES.join("` | `"),
        "--:|".repeat(BASELINES.len()),
        lines(Values::shares),
    )
}

/// One setting's results.
struct Values {
    name: &'static str,
    results: Results,
}

impl Values {
    fn of((name, text): (&'static str, &str)) -> Result<Self> {
        let results = run_with_progress(name, &Experiment::parse(text)?, &RunOptions::new())?;
        ensure!(results.rows.iter().all(|row| row.unproven == 0), "{name}: an optimum is unproven");
        Ok(Self { name, results })
    }

    fn row(&self, method: &str, quantity: Quantity) -> &Row {
        let is_wanted = |row: &&Row| row.method == method && row.quantity == quantity;
        self.results.rows.iter().find(is_wanted).expect("the settings share their methods")
    }

    /// Its line in the table of rates.
    fn optima(&self) -> String {
        let [offline, online] = [OFFLINE, ONLINE].map(|method| self.row(method, Quantity::Rate));
        let grid_error = match online.discretisation_error {
            Some(error) if error > 0.0 => format!("{error:.0e}"),
            _ => "0".into(),
        };
        let kind =
            if online.note.is_some() { "only a strong policy" } else { "the online optimum" };
        format!(
            "| `{}` | {} | {} | {} | {grid_error} | {kind} |\n",
            self.name,
            offline.draws,
            with_margin(offline, 1.0, 3),
            with_margin(online, 1.0, 3),
        )
    }

    /// Its line in the table of shares.
    fn shares(&self) -> String {
        let share = |method| with_margin(self.row(method, Quantity::Ratio), 100.0, 2);
        format!("| `{}` | {} | {} |\n", self.name, share(ONLINE), BASELINES.map(share).join(" | "))
    }
}

/// The mean times `scale`, and half the width of its interval unless every draw gave the same.
fn with_margin(row: &Row, scale: f64, decimals: usize) -> String {
    let mean = scale * row.estimate.mean;
    match scale * row.estimate.ci_high - mean {
        margin if margin > 0.0 => format!("{mean:.decimals$} ± {margin:.decimals$}"),
        _ => format!("{mean:.decimals$}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_between_the_markers_is_replaced() {
        let page = format!("above\n{BEGIN}\nold\n{END}\nbelow");
        assert_eq!(around_tables(&page).unwrap(), ("above\n", "\nbelow"));
        assert!(around_tables(&format!("{END}{BEGIN}")).is_err());
    }

    #[test]
    fn the_page_has_every_setting_and_the_values_of_a_fresh_run() {
        let page = std::fs::read_to_string(PAGE).unwrap();
        let (above, below) = around_tables(&page).unwrap();
        let written = &page[above.len()..page.len() - below.len()];
        assert!(hotx_data::SETTINGS.iter().all(|(name, _)| written.matches(name).count() == 2));
        let quickest = "bench-two-users";
        let values = Values::of((quickest, hotx_data::experiment(quickest).unwrap())).unwrap();
        for line in tables(&[values]).lines() {
            assert!(written.contains(line), "`cargo xtask settings` would write {line}");
        }
    }
}
