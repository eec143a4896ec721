//! `hotx run` and `hotx example`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValuesParser;
use hotx_data::{experiment, experiments, summary};
use hotx_experiment::{Document, RunOptions, results_notes};
use hotx_problem::Interrupt;

use crate::appearance_flags::AppearanceFlags;
use crate::failure::{Failure, print_stderr};
use crate::flags::with;
use crate::input::warn;
use crate::progress::task_bar;
use crate::signals::{catch_ctrl_c, clean_up_on_termination};
use crate::solve::print;

/// Run an experiment: vary one parameter, with a curve for each case and method
#[derive(Args)]
#[command(after_help = "\
The folder gets results.csv, results.tex, plot.svg, plot.png, plot.pdf and record.toml, which runs
again to the same numbers. A run that was stopped resumes when it is started again.

Examples:
  hotx example fig5 > mine.toml
  hotx run mine.toml --out mine
  hotx run mine.toml --out quick --draws 500
  hotx run bench-walking --out walking")]
pub(crate) struct RunCommand {
    /// The experiment's TOML file, or the name of a built-in one
    experiment: PathBuf,
    /// The folder for the results
    #[arg(long, alias = "output", value_name = "DIR")]
    out: PathBuf,
    /// The number of draws per point; overrides the file
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(i64).range(1..))]
    draws: Option<i64>,
    /// The seed; overrides the file
    #[arg(long, value_name = "S", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Start afresh, and replace whatever results the folder holds
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    appearance: AppearanceFlags,
}

impl RunCommand {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let mut document = Document::open(&self.experiment)?;
        for (key, value) in [("draws", self.draws), ("seed", self.seed)] {
            value.into_iter().for_each(|value| document.set(&[key], value));
        }
        // A bad flag is refused under its own name, before it can be mistaken for a line of the
        // file.
        self.appearance.read()?;
        self.appearance.given().for_each(|(key, text)| document.set(&["plot", key], text));
        let experiment = document.to_experiment(&[])?;
        experiment.warnings().iter().for_each(warn);
        clean_up_on_termination();
        let interrupt = Interrupt::new();
        catch_ctrl_c(&interrupt);
        let options = RunOptions::new().out(&self.out).force(self.force).interrupt(interrupt);
        let (bar, observer) = task_bar(&self.experiment.display().to_string());
        let results =
            experiment.run_observed(&with(options, self.threads, RunOptions::threads), observer);
        bar.finish_and_clear();
        let results = results?;
        results_notes(&results).iter().for_each(|note| print_stderr(format!("note: {note}")));
        if let flagged @ 1.. = results.rows.iter().filter(|row| row.unproven > 0).count() {
            print_stderr(format!(
                "warning: in {flagged} of the rows, solves reached a limit before proving \
                 optimality; see the column `unproven`, and the circled points"
            ));
        }
        let (table, plot) = (self.out.join("results.csv"), self.out.join("plot.svg"));
        let message = format!(
            "Wrote {} with its .tex, and {} with its .png and .pdf.\n",
            table.display(),
            plot.display()
        );
        print(&message, &mut true, false)
    }
}

/// Print a built-in experiment: a figure of the paper, or a setting of the benchmark
#[derive(Args)]
#[command(after_help = "Examples:\n  hotx example\n  hotx example fig3 > fig3.toml")]
pub(crate) struct ExampleCommand {
    /// The experiment's name; leave it out to list them all
    #[arg(value_parser = PossibleValuesParser::new(experiments().map(|(name, _)| name)))]
    name: Option<String>,
}

impl ExampleCommand {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let line = |(name, text): (&str, &str)| format!("{name:<19} {}\n", summary(text));
        let text = self
            .name
            .as_deref()
            .and_then(experiment)
            .map_or_else(|| experiments().map(line).collect(), String::from);
        print(&text, &mut true, false)
    }
}
