//! Time against N for SCIP and for each of hotx's exact methods.

use std::hint::black_box;
use std::time::Instant;

use anyhow::Result;
use hotx_channel::Family;
use hotx_gbd::Cuts;
use hotx_plot::{Axis, Chart, ChartPoint, Series};
use hotx_problem::{Instance, Status};
use hotx_solve::{Method, Options};

use super::case::Case;
use super::general::{agree, solve};
use super::python::Python;
use crate::median;

const SIZES: [usize; 13] =
    [5, 10, 15, 20, 30, 50, 100, 300, 1_000, 3_000, 10_000, 100_000, 1_000_000];
const DRAWS: u64 = 5;
const TIME_LIMIT: f64 = 5.0;
const FAMILY: Case = Case::Independent(Family::Paper);

/// A curve, up to the first size at which most draws are not solved in time.
fn curve(label: &str, time: impl Fn(&[Instance]) -> Result<Vec<f64>>) -> Result<Series> {
    let mut points = Vec::new();
    for slots in SIZES {
        let seconds = median(time(&FAMILY.draws(slots, DRAWS))?);
        if seconds > TIME_LIMIT {
            break;
        }
        points.push(ChartPoint::new(slots as f64, seconds));
    }
    Ok(Series { label: label.into(), points })
}

pub(super) fn chart(python: &Python) -> Result<Chart> {
    let if_solved = |is_solved: bool, seconds: f64| if is_solved { seconds } else { f64::INFINITY };
    let mut series = vec![curve("SCIP", |instances| {
        let answers = python.solve("scip", instances, TIME_LIMIT)?;
        agree(FAMILY, &solve(&Options::new(), FAMILY, instances)?, &answers)?;
        Ok(answers.iter().map(|answer| if_solved(answer.is_optimal, answer.seconds)).collect())
    })?];
    for (label, options) in [
        ("GBD, the paper's cuts", Options::new().cuts(Cuts::Paper)),
        ("GBD, strong cuts", Options::new().method(Method::Gbd)),
        ("dynamic", Options::new().method(Method::Dynamic)),
    ] {
        let options = options.time_limit(TIME_LIMIT);
        series.push(curve(label, |instances| {
            let solutions = solve(&options, FAMILY, instances)?;
            Ok(solutions
                .iter()
                .map(|s| if_solved(s.status == Status::Optimal, s.seconds))
                .collect())
        })?);
    }
    series.push(curve("one pass of N logarithms", |instances| {
        Ok(instances.iter().map(logarithms).collect())
    })?);
    Ok(Chart {
        title: "Time to a proven gap of 1e-6".into(),
        x: Axis::log("number of slots N"),
        y: Axis::log("time (s)"),
        series,
        notes: vec![format!(
            "The paper's setting with M = N − 2; medians of {DRAWS} draws. A curve ends where it \
             passes {TIME_LIMIT} s."
        )],
        ..Chart::default()
    })
}

fn logarithms(instance: &Instance) -> f64 {
    let (passes, began) = (100_000_usize.div_ceil(instance.h_ss().len()), Instant::now());
    for _ in 0..passes {
        black_box(black_box(instance.h_ss()).iter().map(|gain| gain.ln()).sum::<f64>());
    }
    began.elapsed().as_secs_f64() / passes as f64
}
