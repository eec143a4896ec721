//! Two plots of GBD itself: its bounds, and where its time goes.

use anyhow::Result;
use hotx_experiment::Scenario;
use hotx_gbd::Cuts;
use hotx_master::Master;
use hotx_plot::{Axis, Chart, ChartPoint, Series};
use hotx_primal::Primal;
use hotx_problem::Progress;
use hotx_solve::{Options, Solver, Workers};

use crate::median;

const SIZES: [usize; 6] = [2, 4, 6, 10, 14, 20];
const DRAWS: u64 = 21;

fn scenario(primary_slots: usize) -> Result<Scenario> {
    Ok(Scenario::new().set("slots", primary_slots + 4)?.set("primary_slots", primary_slots)?)
}

/// Both bounds by iteration for both kinds of cut, on a typical draw.
pub(super) fn bounds(seed: u64) -> Result<Chart> {
    let mut runs = Vec::new();
    for draw in 0..DRAWS {
        let (instance, mut logs) = (scenario(10)?.draw(seed, draw)?, [Vec::new(), Vec::new()]);
        for (cuts, log) in [Cuts::Paper, Cuts::Strong].into_iter().zip(&mut logs) {
            Solver::new(&Options::new().cuts(cuts))?
                .solve_observed(&instance, |now| log.push(*now))?;
        }
        runs.push(logs);
    }
    runs.sort_by_key(|[paper, strong]| (strong.len() > 1, paper.len()));
    let several = runs.iter().position(|[_, strong]| strong.len() > 1).unwrap_or(0);
    let mut series = Vec::new();
    for (name, log) in
        ["the paper's cuts", "strong cuts"].into_iter().zip(&runs[(several + runs.len()) / 2])
    {
        for (side, is_upper) in [("upper", true), ("lower", false)] {
            let point = |now: &Progress| {
                ChartPoint::new(
                    now.iteration as f64,
                    if is_upper { now.upper_bound } else { now.rate },
                )
            };
            series.push(Series {
                label: format!("{name}, {side} bound"),
                points: log.iter().map(point).collect(),
            });
        }
    }
    Ok(Chart {
        title: "GBD's bounds by iteration".into(),
        x: Axis::linear("iteration"),
        y: Axis::log("rate (bit/s/Hz)"),
        series,
        notes: vec![
            "N = 14, M = 10: a median draw among those that take strong cuts more than \
            one iteration."
                .into(),
        ],
        ..Chart::default()
    })
}

/// The time in the primal and in the master solver against M, for every pair in this build.
pub(super) fn back_ends(seed: u64, threads: Option<usize>) -> Result<Chart> {
    let masters = || Master::ALL.iter().filter(|master| master.solver().is_ok());
    let pairs =
        Primal::ALL.iter().flat_map(|&primal| masters().map(move |&master| (primal, master)));
    let time = |(primal, master): (Primal, Master)| -> Result<[Series; 2]> {
        let mut solver = Solver::new(&Options::new().primal(primal).master(master))?;
        let mut series = ["primal", "master"].map(|part| Series {
            label: format!("{primal} + {master}: {part}"),
            points: Vec::new(),
        });
        for size in SIZES {
            let (scenario, mut times) = (scenario(size)?, Vec::new());
            for batch in 0..5 {
                let mut sums = [0.0; 2];
                for draw in batch * DRAWS..(batch + 1) * DRAWS {
                    let solution = solver.solve(&scenario.draw(seed, draw)?)?;
                    sums[0] += solution.primal_seconds.unwrap_or(0.0);
                    sums[1] += solution.master_seconds.unwrap_or(0.0);
                }
                times.push(sums.map(|sum| 1e6 * sum / DRAWS as f64));
            }
            for (part, series) in series.iter_mut().enumerate() {
                series.points.push(ChartPoint::new(
                    size as f64,
                    median(times.iter().map(|time| time[part])),
                ));
            }
        }
        Ok(series)
    };
    let mut series = Vec::new();
    Workers::new(threads)?.in_order(pairs, time, |pair| {
        series.extend(pair.transpose()?.into_iter().flatten());
        anyhow::Ok(())
    })?;
    Ok(Chart {
        title: "Primal against master time, with strong cuts".into(),
        x: Axis::linear("primary slots M (N = M + 4)"),
        y: Axis::log("time in one solve (µs)"),
        series,
        notes: vec![format!("The median of 5 means over {DRAWS} draws each.")],
        ..Chart::default()
    })
}
