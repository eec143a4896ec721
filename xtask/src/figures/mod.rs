//! `cargo xtask figures`.

mod claims;
mod gbd;
mod points;

use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Context, Result};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hotx_experiment::{Document, Experiment, RunOptions, results_chart};
use hotx_files::write_atomically;
use hotx_gbd::Cuts;
use hotx_master::Master;
use hotx_primal::Primal;
use hotx_problem::UnknownName;
use hotx_solve::Method;

use crate::{run_with_progress, save_svg};

const NAMES: [&str; 9] = ["1", "2", "3", "4", "5", "6", "bounds", "backends", "policies"];
const EXACT: [Method; 4] = [Method::Gbd, Method::Dynamic, Method::Auto, Method::Enumerate];

/// Parses the name of one of `all`, and lists the names in the help.
fn choice<T>(all: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: ToString + FromStr<Err = UnknownName> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().map(T::to_string)).try_map(|name| name.parse())
}

/// GBD's back ends, as for `hotx solve`.
#[derive(Args, Clone, Copy, Debug)]
struct BackEndFlags {
    /// GBD's primal solver
    #[arg(long, value_name = "NAME", value_parser = choice(Primal::ALL))]
    primal: Option<Primal>,
    /// GBD's master solver
    #[arg(long, value_name = "NAME", value_parser = choice(Master::ALL))]
    master: Option<Master>,
    /// GBD's cuts
    #[arg(long, value_name = "KIND", value_parser = choice(Cuts::ALL))]
    cuts: Option<Cuts>,
}

/// Compute every figure of the paper, and check its claims
#[derive(Args)]
pub(crate) struct Figures {
    /// The folder for the plots and tables
    #[arg(long, value_name = "DIR", default_value = "figures")]
    out: PathBuf,
    /// Make only these figures
    #[arg(long, value_name = "N", value_parser = NAMES, value_delimiter = ',')]
    only: Vec<String>,
    /// The number of draws per point [default: 10,000, and 200 for `backends`]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(i64).range(2..))]
    draws: Option<i64>,
    /// The seed
    #[arg(long, value_name = "S", default_value_t = 1, value_parser = clap::value_parser!(i64).range(0..))]
    seed: i64,
    /// The method that finds the optimum
    #[arg(long, value_name = "NAME", default_value = "gbd", value_parser = choice(&EXACT))]
    method: Method,
    #[command(flatten)]
    back_ends: BackEndFlags,
    /// The relative gap to prove [default: 1e-6]
    #[arg(long, value_name = "G")]
    gap: Option<f64>,
    /// The time limit per instance [default: 60]
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl Figures {
    pub(crate) fn run(&self) -> Result<()> {
        self.back_ends.master.map(|master| master.solver()).transpose()?;
        std::fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make {}", self.out.display()))?;
        let (seed, mut all) = (self.seed as u64, Vec::new());
        for name in NAMES
            .into_iter()
            .filter(|name| self.only.is_empty() || self.only.iter().any(|o| o == name))
        {
            match name {
                "1" => save_svg(&self.out, "fig1", &hotx_plot::system_diagram()?)?,
                "bounds" => save_svg(&self.out, name, &gbd::bounds(seed)?.draw()?)?,
                "backends" | "policies" => write_atomically(
                    &self.out.join(format!("{name}.csv")),
                    self.experiment(name)?.1.to_csv(),
                )?,
                number => {
                    let (experiment, results) = self.experiment(&format!("fig{number}"))?;
                    let figure = points::of(number.parse()?, &experiment, &results);
                    write_atomically(
                        &self.out.join(format!("fig{number}.csv")),
                        points::to_csv(&figure)?,
                    )?;
                    all.extend(figure);
                }
            }
        }
        println!("Wrote the figures to {}.", self.out.display());
        claims::print(&all)
    }

    /// Runs one of the experiments in `data/figures`, and saves its plot.
    fn experiment(&self, name: &str) -> Result<(Experiment, hotx_experiment::Results)> {
        let mut document = Document::parse(hotx_data::experiment(name).context("no such figure")?)?;
        document.set(&["seed"], self.seed);
        self.draws.into_iter().for_each(|draws| document.set(&["draws"], draws));
        let BackEndFlags { mut primal, mut master, cuts } = self.back_ends;
        if name == "backends" {
            let in_build = Master::ALL.iter().filter(|master| master.solver().is_ok());
            document.set(&["series", "master"], in_build.map(|m| m.name()).collect::<Vec<_>>());
            (primal, master) = (None, None);
        } else {
            document.replace_method("gbd", self.method.name());
        }
        let names = [primal.map(|p| p.name()), master.map(|m| m.name()), cuts.map(|c| c.name())];
        for (key, name) in ["primal", "master", "cuts"].into_iter().zip(names) {
            name.into_iter().for_each(|name| document.set(&["solver", key], name));
        }
        for (key, number) in [("gap", self.gap), ("time_limit", self.time_limit)] {
            number.into_iter().for_each(|number| document.set(&["solver", key], number));
        }
        let experiment = document.to_experiment(&[])?;
        let options = self.threads.into_iter().fold(RunOptions::new(), RunOptions::threads);
        let results = run_with_progress(name, &experiment, &options)?;
        if let flagged @ 1.. = results.rows.iter().filter(|row| row.unproven > 0).count() {
            eprintln!(
                "warning: {flagged} points of {name} include solves that did not prove \
                 optimality; they are circled"
            );
        }
        save_svg(&self.out, name, &results_chart(&experiment, &results).draw()?)?;
        Ok((experiment, results))
    }
}
