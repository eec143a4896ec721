//! `cargo xtask peers`: hotx against SCIP and CVXPY on the same instances, in one run.

mod horizons;
mod python;
mod scaling;

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use hotx::{Instance, Method, Options, Solution, Solver, Status};
use hotx_channel::Family;

pub(crate) use horizons::Measure;
use python::{Answer, Python};

use crate::median;

const SEED: u64 = 1;
/// The peers hold each constraint only to about 1e-6, so their rates are off by more than a gap.
const AGREEMENT: f64 = 1e-4;

/// Time hotx against SCIP and CVXPY, and check that the rates agree. Needs Python 3
#[derive(Args)]
pub(crate) struct Peers {
    /// Run only these parts: 10 slots, 100 slots, longer horizons, or the plot against N
    #[arg(long, value_name = "PART", value_parser = ["short", "hundred", "long", "plot"], value_delimiter = ',')]
    only: Vec<String>,
    /// The draws of each family, below 100,000 slots
    #[arg(long, value_name = "K", default_value_t = 21, value_parser = clap::value_parser!(u64).range(1..))]
    draws: u64,
    /// The time that SCIP gets for an instance of 100 slots; a median at this limit is marked >
    #[arg(long, value_name = "SECONDS", default_value_t = 1.0)]
    time_limit: f64,
    /// The folder for the plot
    #[arg(long, value_name = "DIR", default_value = "figures")]
    out: PathBuf,
}

impl Peers {
    pub(crate) fn run(&self) -> Result<()> {
        let wants = |part: &str| self.only.is_empty() || self.only.iter().any(|only| only == part);
        if wants("short") {
            self.short(&Python::install()?)?;
        }
        if wants("hundred") {
            self.hundred(&Python::install()?)?;
        }
        if wants("long") {
            horizons::print(self.draws)?;
        }
        if wants("plot") {
            std::fs::create_dir_all(&self.out)?;
            crate::save_svg(&self.out, "scaling", &scaling::chart(&Python::install()?)?.draw()?)?;
            println!("Wrote {}.", self.out.join("scaling.svg").display());
        }
        Ok(())
    }

    fn short(&self, python: &Python) -> Result<()> {
        let family = Family::PaperSixTenths;
        let instances = draws(family, 10, self.draws);
        let mut peers = Vec::new();
        for name in ["scip", "cvxpy"] {
            peers.push(python.solve(name, &instances, 60.0)?);
        }
        let [scip, cvxpy] =
            [0, 1].map(|peer| median(peers[peer].iter().map(|answer| answer.seconds)));
        println!(
            "N = 10, M = 6, medians of {} draws: SCIP {}, CVXPY {}.\n",
            self.draws,
            time(scip),
            time(cvxpy)
        );
        println!("| method | time | times SCIP | times CVXPY |\n|---|--:|--:|--:|");
        for (name, options) in [
            ("auto", Options::new()),
            ("gbd, strong cuts", Options::new().method(Method::Gbd)),
            ("gbd, the paper's cuts", Options::new().cuts(hotx::Cuts::Paper)),
        ] {
            let solutions = solve(&options, family, &instances)?;
            peers.iter().try_for_each(|answers| agree(family, &solutions, answers).map(drop))?;
            let own = median(solutions.iter().map(|solution| solution.seconds));
            println!("| {name} | {} | {:.0} | {:.0} |", time(own), scip / own, cvxpy / own);
        }
        println!("\nAll rates agree to {AGREEMENT:e}.\n");
        Ok(())
    }

    fn hundred(&self, python: &Python) -> Result<()> {
        println!(
            "N = 100, medians of {} draws; SCIP gets {} s each.\n",
            self.draws, self.time_limit
        );
        println!(
            "| family | hotx | SCIP | ratio | target | SCIP proved |\n|---|--:|--:|--:|--:|--:|"
        );
        for &family in Family::ALL {
            let instances = draws(family, 100, self.draws);
            let answers = python.solve("scip", &instances, self.time_limit)?;
            let solutions = solve(&Options::new(), family, &instances)?;
            let proved = agree(family, &solutions, &answers)?;
            let own = median(solutions.iter().map(|solution| solution.seconds));
            let scip = median(answers.iter().map(|answer| answer.seconds));
            let over = if 2 * proved <= answers.len() { "> " } else { "" };
            let target =
                if family == Family::Paper || family == Family::PaperSixTenths { 1e4 } else { 1e3 };
            let miss = if scip / own < target { " **missed**" } else { "" };
            println!(
                "| {family} | {} | {over}{} | {over}{:.0} | {target}{miss} | {proved} |",
                time(own),
                time(scip),
                scip / own
            );
        }
        println!(
            "\nAll rates agree to {AGREEMENT:e}; where SCIP ran out of time, its bounds hold hotx's rate.\n"
        );
        Ok(())
    }
}

fn draws(family: Family, slots: usize, count: u64) -> Vec<Instance> {
    (0..count).map(|draw| family.draw(slots, SEED, draw)).collect()
}

/// Solves each instance once. The solver is first warmed on other draws, as in a real batch;
/// timing the same instance again and again would teach the processor its branches.
fn solve(options: &Options, family: Family, instances: &[Instance]) -> Result<Vec<Solution>> {
    let (mut solver, slots) = (Solver::new(options)?, instances[0].slots().len());
    let began = std::time::Instant::now();
    for draw in (0..20_000 / slots as u64).take_while(|_| began.elapsed().as_millis() < 100) {
        solver.solve(&family.draw(slots, SEED + 1, draw))?;
    }
    Ok(instances.iter().map(|instance| solver.solve(instance)).collect::<Result<_, _>>()?)
}

/// Checks that each of a peer's brackets holds hotx's optimum, and counts those that are closed.
fn agree(family: Family, solutions: &[Solution], answers: &[Answer]) -> Result<usize> {
    for (draw, (own, peer)) in solutions.iter().zip(answers).enumerate() {
        let margin = AGREEMENT * own.rate;
        let is_held = peer.rate <= own.rate + margin && own.rate <= peer.upper_bound + margin;
        if own.status != Status::Optimal
            || !is_held
            || (peer.is_optimal && peer.rate < own.rate - margin)
        {
            bail!(
                "{family}, draw {draw}: hotx has {} ({}), but a peer has {peer:?}",
                own.rate,
                own.status
            );
        }
    }
    Ok(answers.iter().filter(|answer| answer.is_optimal).count())
}

fn time(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..1e-3 => (seconds * 1e6, "µs"),
        ..1.0 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    format!("{value:.*} {unit}", usize::from(value < 10.0))
}
