//! The plot of GBD's bounds.

use anyhow::Result;
use hotx_experiment::Scenario;
use hotx_gbd::Cuts;
use hotx_plot::{Axis, Chart, ChartPoint, Series};
use hotx_problem::Progress;
use hotx_solve::{Options, Solver};

const DRAWS: u64 = 21;

/// Both bounds by iteration for both kinds of cut, on a typical draw.
pub(super) fn bounds(seed: u64) -> Result<Chart> {
    let scenario = Scenario::new().set("slots", 14)?.set("primary_slots", 10)?;
    let mut runs = Vec::new();
    for draw in 0..DRAWS {
        let (instance, mut logs) = (scenario.draw(seed, draw)?, [Vec::new(), Vec::new()]);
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
