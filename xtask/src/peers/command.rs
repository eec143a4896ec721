//! The `hotx` command of this checkout and of the released commit, timed on the same files.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use hotx_problem::Instance;
use serde::Deserialize;
use tempfile::TempDir;

use super::{output_of, root};

pub(super) const RELEASED: &str = "e2e099a";

/// Each time is the best of this many runs.
const ROUNDS: usize = 3;

/// The part of a result line that is compared.
#[derive(Deserialize)]
pub(super) struct ResultLine {
    pub(super) status: String,
    pub(super) rate: f64,
    pub(super) upper_bound: f64,
    pub(super) seconds: f64,
}

/// The flags of a solve.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) gap: f64,
    pub(super) threads: usize,
    pub(super) time_limit: f64,
}

/// The best times over all rounds.
#[derive(Clone)]
pub(super) struct Times {
    /// What each solve reports.
    pub(super) solves: Vec<f64>,
    /// The whole process, from file to file.
    pub(super) whole: f64,
    rates: Vec<f64>,
}

pub(super) struct Commands {
    released: PathBuf,
    current: PathBuf,
    folder: TempDir,
}

impl Commands {
    /// Builds both. The released source comes from the checkout's git history.
    pub(super) fn build() -> Result<Self> {
        let source = root().join("target").join(format!("released-{RELEASED}"));
        if !source.join("Cargo.toml").exists() {
            let git = || Command::new("git");
            output_of(git().args(["clone", "-q", "--no-checkout"]).arg(root()).arg(&source))
                .and_then(|_| {
                    output_of(git().current_dir(&source).args(["checkout", "-q", RELEASED]))
                })
                .with_context(|| {
                    format!("this part needs a git clone that has commit {RELEASED}")
                })?;
        }
        Ok(Self {
            released: built(&source)?,
            current: built(root())?,
            folder: tempfile::tempdir()?,
        })
    }

    pub(super) fn released(&self) -> &Path {
        &self.released
    }

    pub(super) fn current(&self) -> &Path {
        &self.current
    }

    /// The results of one run of one `program`, whether it proves them or not.
    pub(super) fn once(
        &self,
        program: fn(&Self) -> &Path,
        instances: &[Instance],
        run: Run,
    ) -> Result<Vec<ResultLine>> {
        Ok(self.solve(program(self), &self.write(instances)?, run)?.1)
    }

    /// The released command's times and this one's. They take turns, so that a machine whose speed
    /// drifts slows both alike. Their rates must agree to within `gap`; `work` is for that error.
    pub(super) fn compare(
        &self,
        work: &str,
        instances: &[Instance],
        gap: f64,
    ) -> Result<[Times; 2]> {
        let programs = [&self.released, &self.current];
        let (input, run) = (self.write(instances)?, Run { gap, threads: 1, time_limit: 60.0 });
        let solves = vec![f64::INFINITY; instances.len()];
        let mut best =
            programs.map(|_| Times { solves: solves.clone(), whole: f64::INFINITY, rates: vec![] });
        for _ in 0..ROUNDS {
            for (program, best) in programs.iter().zip(&mut best) {
                let (whole, lines) = self.solve(program, &input, run)?;
                let is_proven = lines.iter().all(|line| line.status == "optimal");
                ensure!(is_proven, "{work}: {} left a gap open", program.display());
                ensure!(lines.len() == instances.len(), "{} lost instances", program.display());
                best.whole = best.whole.min(whole);
                best.solves
                    .iter_mut()
                    .zip(&lines)
                    .for_each(|(best, line)| *best = best.min(line.seconds));
                best.rates = lines.iter().map(|line| line.rate).collect();
            }
        }
        for (draw, (old, new)) in best[0].rates.iter().zip(&best[1].rates).enumerate() {
            let agree = (old - new).abs() <= gap * old.max(*new);
            ensure!(agree, "{work}, draw {draw}: the rate was {old}, and is now {new}");
        }
        Ok(best)
    }

    fn write(&self, instances: &[Instance]) -> Result<PathBuf> {
        let input = self.folder.path().join("instances.jsonl");
        let mut file = BufWriter::new(std::fs::File::create(&input)?);
        instances
            .iter()
            .try_for_each(|one| writeln!(file, "{}", hotx_files::instance_json(one)))?;
        file.flush()?;
        Ok(input)
    }

    fn solve(&self, program: &Path, input: &Path, run: Run) -> Result<(f64, Vec<ResultLine>)> {
        let output = self.folder.path().join("results.jsonl");
        let Run { gap, threads, time_limit } = run;
        let flags = format!("--json --gap {gap} --threads {threads} --time-limit {time_limit}");
        let mut command = Command::new(program);
        command.arg("solve").arg(input).args(flags.split(' '));
        command.stdout(std::fs::File::create(&output)?);
        let began = Instant::now();
        output_of(&mut command)?;
        let whole = began.elapsed().as_secs_f64();
        let text = std::fs::read_to_string(&output)?;
        let lines: Vec<ResultLine> =
            text.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
        Ok((whole, lines))
    }
}

/// The release build of the command in `checkout`.
fn built(checkout: &Path) -> Result<PathBuf> {
    let (cargo, target) =
        (std::env::var_os("CARGO").unwrap_or("cargo".into()), checkout.join("target"));
    let mut build = Command::new(cargo);
    build.current_dir(checkout).args([
        "build",
        "--release",
        "--locked",
        "-p",
        "hotx",
        "--target-dir",
    ]);
    output_of(build.arg(&target))?;
    Ok(target.join("release").join(format!("hotx{}", std::env::consts::EXE_SUFFIX)))
}
