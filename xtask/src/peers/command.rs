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

pub(super) const RELEASED: &str = "1f78a58";

/// The part of a result line that is compared.
#[derive(Deserialize)]
struct ResultLine {
    status: String,
    rate: f64,
    seconds: f64,
}

/// The least times over some rounds.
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

    /// The released command's times on `instances`.
    pub(super) fn released(&self, instances: &[Instance], rounds: usize) -> Result<Times> {
        let [times] = self.in_turns([&self.released], instances, rounds)?;
        Ok(times)
    }

    /// The released command's times and this one's. They take turns, so that a machine whose speed
    /// drifts slows both alike, and their rates must agree.
    pub(super) fn both(&self, instances: &[Instance], rounds: usize) -> Result<[Times; 2]> {
        let [old, new] = self.in_turns([&self.released, &self.current], instances, rounds)?;
        let agree = |(old, new): (&f64, &f64)| (old - new).abs() <= 1e-6 * old.max(*new);
        ensure!(old.rates.iter().zip(&new.rates).all(agree), "the two commands disagree");
        Ok([old, new])
    }

    fn in_turns<const N: usize>(
        &self,
        programs: [&Path; N],
        instances: &[Instance],
        rounds: usize,
    ) -> Result<[Times; N]> {
        let input = self.folder.path().join("instances.jsonl");
        let mut file = BufWriter::new(std::fs::File::create(&input)?);
        instances
            .iter()
            .try_for_each(|one| writeln!(file, "{}", hotx_files::instance_json(one)))?;
        file.flush()?;
        let solves = vec![f64::INFINITY; instances.len()];
        let mut best =
            programs.map(|_| Times { solves: solves.clone(), whole: f64::INFINITY, rates: vec![] });
        for _ in 0..rounds {
            for (program, best) in programs.iter().zip(&mut best) {
                let (whole, lines) = self.solve(program, &input)?;
                ensure!(lines.len() == instances.len(), "{} lost instances", program.display());
                best.whole = best.whole.min(whole);
                best.solves
                    .iter_mut()
                    .zip(&lines)
                    .for_each(|(best, line)| *best = best.min(line.seconds));
                best.rates = lines.iter().map(|line| line.rate).collect();
            }
        }
        Ok(best)
    }

    fn solve(&self, program: &Path, input: &Path) -> Result<(f64, Vec<ResultLine>)> {
        let output = self.folder.path().join("results.jsonl");
        let mut command = Command::new(program);
        command.arg("solve").arg(input).args(["--json", "--threads", "1"]);
        command.stdout(std::fs::File::create(&output)?);
        let began = Instant::now();
        output_of(&mut command)?;
        let whole = began.elapsed().as_secs_f64();
        let text = std::fs::read_to_string(&output)?;
        let lines: Vec<ResultLine> =
            text.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
        ensure!(lines.iter().all(|line| line.status == "optimal"), "{command:?} left a gap open");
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
