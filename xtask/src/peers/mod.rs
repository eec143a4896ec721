//! `cargo xtask peers`: hotx against SCIP, CVXPY and its own last release, in one run.

mod case;
mod command;
mod general;
mod horizons;
mod measure;
mod python;
mod released;
mod scaling;
mod slow;
mod text;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};

use case::Case;
use general::{against_scip, ten_slots};
pub(crate) use measure::Measure;
use python::Python;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// 10 slots, against SCIP and CVXPY
    Short,
    /// 100 independent slots, against SCIP
    Hundred,
    /// 100 slow slots, against SCIP
    Slow,
    /// The extensions: against SCIP at 20 and 100 slots, and alone at 10,000
    #[value(alias = "wider")]
    Extensions,
    /// Real batteries and unequal slots, alone, up to 100,000 slots
    Batteries,
    /// Limits on means and queues: against SCIP at 100 slots, and alone up to 100,000
    Coupled,
    /// Up to a million independent slots, and 1,000 slow ones, alone
    Long,
    /// 10,000 slow slots, against the released commit
    TenThousand,
    /// A million slow slots, against the released commit
    Million,
    /// Slow channels with other keys mixed in, against the released commit
    Mixtures,
    /// Every family, against the released commit
    Released,
    /// The plot of time against N
    Plot,
}

/// Time hotx against SCIP, CVXPY and the released commit, and check that the rates agree. Needs
/// Python 3 and git
#[derive(Args)]
pub(crate) struct Peers {
    /// Run only these parts
    #[arg(long, value_name = "PART", value_delimiter = ',')]
    only: Vec<Part>,
    /// The number of draws per family, below 100,000 slots; the part `released` has its own
    #[arg(long, value_name = "K", default_value_t = 21, value_parser = clap::value_parser!(u64).range(1..))]
    draws: u64,
    /// The time that SCIP gets for an instance of 20 or 100 slots; a median at this limit is marked
    /// >
    #[arg(long, value_name = "SECONDS", default_value_t = 1.0)]
    time_limit: f64,
    /// In the part `released`, stop at 1,000 slots
    #[arg(long)]
    quick: bool,
    /// The folder for the plot
    #[arg(long, value_name = "DIR", default_value = "figures")]
    out: PathBuf,
}

impl Peers {
    pub(crate) fn run(&self) -> Result<()> {
        let is_wanted = |part: &&Part| self.only.is_empty() || self.only.contains(part);
        Part::value_variants().iter().filter(is_wanted).try_for_each(|&part| self.run_part(part))
    }

    fn run_part(&self, part: Part) -> Result<()> {
        let limits = (self.draws, self.time_limit);
        match part {
            Part::Short => ten_slots(&Python::install()?, self.draws),
            Part::Hundred => against_scip(&Python::install()?, Case::independent(), 100, limits),
            Part::Slow => against_scip(&Python::install()?, Case::slow(), 100, limits),
            Part::Extensions => {
                let python = Python::install()?;
                against_scip(&python, Case::extensions(), 20, limits)?;
                against_scip(&python, Case::extensions(), 100, limits)?;
                horizons::print(Case::extensions(), &[10_000], self.draws)
            }
            Part::Batteries => {
                horizons::print(Case::batteries(), &[100, 10_000, 100_000], self.draws)
            }
            Part::Coupled => {
                // The ratios are those of finished solves, so SCIP gets the time that it needs.
                let limits = (self.draws, self.time_limit.max(30.0));
                against_scip(&Python::install()?, Case::coupled(), 100, limits)?;
                horizons::print(Case::coupled(), &[1000, 10_000], self.draws)?;
                horizons::print_to_gap(Case::coupled(), &[100_000], self.draws, 1e-4)
            }
            Part::Long => {
                let sizes = [1000, 10_000, 100_000, 1_000_000];
                horizons::print(Case::independent(), &sizes, self.draws)?;
                horizons::print(Case::slow(), &sizes[..1], self.draws)
            }
            Part::TenThousand => slow::print_ten_thousand(self.draws.min(5)),
            Part::Million => slow::print_million(),
            Part::Mixtures => slow::print_mixtures(),
            Part::Released => released::print(self.quick),
            Part::Plot => {
                std::fs::create_dir_all(&self.out)?;
                let chart = scaling::chart(&Python::install()?)?;
                crate::save_svg(&self.out, "scaling", &chart.draw()?)?;
                println!("Wrote {}.", self.out.join("scaling.svg").display());
                Ok(())
            }
        }
    }
}

/// The checkout.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the workspace")
}

/// What a command prints, if it succeeds.
fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8(output.stdout)?)
}
