//! One cell of a table, in a process of its own so that its peak memory can be measured.

use std::process::Command;

use anyhow::{Result, ensure};
use clap::Args;
use hotx_problem::{Instance, Solution, Status};
use hotx_solve::{Options, Solver};
use serde::{Deserialize, Serialize};

use super::case::{Case, SEED};
use super::output_of;

/// Solves some draws of a family, and checks that each is proven and replays.
#[derive(Args)]
pub(crate) struct Measure {
    pub(super) case: Case,
    pub(super) slots: usize,
    pub(super) gap: f64,
    pub(super) draws: u64,
    pub(super) threads: usize,
}

#[derive(Deserialize, Serialize)]
pub(super) struct Measurement {
    pub(super) seconds: Vec<f64>,
    /// The peak resident memory, where the system tells it.
    pub(super) bytes: Option<f64>,
}

impl Measure {
    pub(crate) fn run(&self) -> Result<()> {
        let mut seconds = Vec::new();
        for draw in 0..self.draws {
            let instance = self.case.draw(self.slots, SEED, draw);
            let options = Options::new().gap(self.gap).threads(self.threads);
            let solution = Solver::new(&options)?.solve(&instance)?;
            let (case, status) = (self.case, solution.status);
            ensure!(status == Status::Optimal, "{case}, draw {draw}: {status}");
            let miss = replayed(&instance, &solution)? / solution.rate - 1.0;
            ensure!(miss.abs() <= 1e-10, "{case}, draw {draw}: the rate does not replay");
            seconds.push(solution.seconds);
        }
        println!("{}", serde_json::to_string(&Measurement { seconds, bytes: peak_bytes() })?);
        Ok(())
    }

    pub(super) fn in_own_process(&self) -> Result<Measurement> {
        let Self { case, slots, gap, draws, threads } = self;
        let arguments = format!("measure {case} {slots} {gap} {draws} {threads}");
        let output = output_of(Command::new(std::env::current_exe()?).args(arguments.split(' ')))?;
        Ok(serde_json::from_str(&output)?)
    }
}

fn replayed(instance: &Instance, solution: &Solution) -> Result<f64> {
    Ok(match (&solution.harvest, &solution.harvest_fraction) {
        (Some(harvest), _) => instance.replay(harvest, &solution.power)?,
        (None, fractions) => {
            instance.replay_time_sharing(fractions.as_deref().unwrap_or(&[]), &solution.power)?
        }
    })
}

fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}
