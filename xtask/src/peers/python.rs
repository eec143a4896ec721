//! The peers' own virtual environment, and running them in it.

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use hotx_problem::Instance;
use serde::Deserialize;

use super::{output_of, root};

/// What a peer found for one instance.
#[derive(Debug, Deserialize)]
pub(super) struct Answer {
    pub(super) rate: f64,
    pub(super) upper_bound: f64,
    pub(super) is_optimal: bool,
    pub(super) seconds: f64,
}

pub(super) struct Python {
    interpreter: PathBuf,
    scripts: PathBuf,
}

impl Python {
    pub(super) fn install() -> Result<Self> {
        let (home, scripts) = (root().join("target/peers-venv"), root().join("benches/peers"));
        let (system, own) = if cfg!(windows) {
            ("python", "Scripts/python.exe")
        } else {
            ("python3", "bin/python")
        };
        let interpreter = home.join(own);
        if !interpreter.exists() {
            eprintln!("Installing PySCIPOpt and CVXPY in {}", home.display());
            output_of(Command::new(system).args(["-m", "venv"]).arg(&home))?;
        }
        output_of(
            Command::new(&interpreter)
                .args(["-m", "pip", "install", "-q", "-r"])
                .arg(scripts.join("requirements.txt")),
        )?;
        Ok(Self { interpreter, scripts })
    }

    pub(super) fn solve(
        &self,
        peer: &str,
        instances: &[Instance],
        time_limit: f64,
    ) -> Result<Vec<Answer>> {
        let mut file = tempfile::NamedTempFile::new()?;
        for instance in instances {
            writeln!(file, "{}", hotx_files::instance_json(instance))?;
        }
        let mut command = Command::new(&self.interpreter);
        command
            .arg(self.scripts.join("main.py"))
            .arg(peer)
            .arg(file.path())
            .arg(time_limit.to_string());
        // The solvers' libraries may print, so the answers are the lines that are JSON objects.
        let output = output_of(command.env("OMP_NUM_THREADS", "1"))?;
        let lines = output.lines().filter(|line| line.starts_with('{'));
        let answers: Vec<Answer> = lines.map(serde_json::from_str).collect::<Result<_, _>>()?;
        ensure!(
            answers.len() == instances.len(),
            "{peer} answered {} of {} instances",
            answers.len(),
            instances.len()
        );
        Ok(answers)
    }
}
