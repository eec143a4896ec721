//! hotx alone, on every family, at the horizons that no peer reaches.

use std::process::Command;

use anyhow::{Result, ensure};
use clap::Args;
use hotx::{Options, Solver, Status};
use hotx_channel::Family;

use super::{SEED, time};
use crate::median;

/// Slots, gap, and the target in seconds.
const COLUMNS: [(usize, f64, f64); 5] = [
    (1_000, 1e-6, 0.02),
    (10_000, 1e-6, 1.0),
    (100_000, 1e-5, 1.0),
    (1_000_000, 1e-5, 5.0),
    (1_000_000, 1e-6, 5.0),
];
const MOST_BYTES: f64 = (1_u64 << 30) as f64;
const MOST_GROWTH: f64 = 13.0;
const LONG_DRAWS: u64 = 5;

/// One cell of the table, in a process of its own so that its peak memory is its own.
#[derive(Args)]
pub(crate) struct Measure {
    family: Family,
    slots: usize,
    gap: f64,
    draws: u64,
}

impl Measure {
    pub(crate) fn run(&self) -> Result<()> {
        let mut times = Vec::new();
        for draw in 0..self.draws {
            let instance = self.family.draw(self.slots, SEED, draw);
            let solution = Solver::new(&Options::new().gap(self.gap))?.solve(&instance)?;
            ensure!(
                solution.status == Status::Optimal,
                "{}, draw {draw}: {}",
                self.family,
                solution.status
            );
            let replayed =
                instance.replay(&solution.harvest.unwrap_or_default(), &solution.power)?;
            ensure!(
                (replayed - solution.rate).abs() <= 1e-10 * replayed,
                "the rate does not replay"
            );
            times.push(solution.seconds);
        }
        println!("{} {}", median(times), peak_bytes().unwrap_or(f64::NAN));
        Ok(())
    }
}

/// The process's peak resident memory, where the system tells it.
fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}

fn marked(text: String, is_missed: bool) -> String {
    if is_missed { format!("{text} **missed**") } else { text }
}

pub(super) fn print(draws: u64) -> Result<()> {
    println!(
        "Medians of {draws} draws, and of {LONG_DRAWS} from 100,000 slots up. Growth is from 100,000 to 1,000,000 slots.\n"
    );
    println!(
        "| family | 1,000 at 1e-6 | 10,000 at 1e-6 | 100,000 at 1e-5 | 1,000,000 at 1e-5 | 1,000,000 at 1e-6 | peak memory | time growth | memory growth |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for family in Family::ALL {
        let (mut cells, mut found) = (vec![family.to_string()], Vec::new());
        for (slots, gap, target) in COLUMNS {
            let draws = if slots < 100_000 { draws } else { LONG_DRAWS };
            let arguments = [
                "measure".into(),
                family.to_string(),
                slots.to_string(),
                gap.to_string(),
                draws.to_string(),
            ];
            let output = Command::new(std::env::current_exe()?).args(arguments).output()?;
            ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            let numbers: Vec<f64> = String::from_utf8(output.stdout)?
                .split_whitespace()
                .map(str::parse)
                .collect::<Result<_, _>>()?;
            cells.push(marked(time(numbers[0]), numbers[0] > target));
            found.push(numbers);
        }
        let peak = found[3][1].max(found[4][1]);
        cells.push(marked(format!("{:.0} MiB", peak / f64::from(1 << 20)), peak > MOST_BYTES));
        let growth = [0, 1].map(|measure| found[3][measure] / found[2][measure]);
        cells.extend(growth.map(|growth| marked(format!("{growth:.1}"), growth > MOST_GROWTH)));
        println!("| {} |", cells.join(" | "));
    }
    println!();
    Ok(())
}
