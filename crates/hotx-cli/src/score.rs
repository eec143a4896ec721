//! `hotx score`.

use std::cell::RefCell;
use std::path::PathBuf;

use clap::Args;
use hotx_files::{FORMAT, FileError, Schedule, Schedules};
use hotx_problem::{Instance, Interrupt, Status};
use hotx_score::{ScoreExt, Summary, TOLERANCE, check_tolerance};
use hotx_solve::{OptionsExt, Solver};
use serde_json::json;

use crate::batch::Batch;
use crate::failure::{Failure, tell};
use crate::input::{InputFlags, warn};
use crate::option_flags::LimitFlags;
use crate::picture::{PlotFlags, plot};
use crate::progress::Ticker;
use crate::solve::print;
use crate::table::{number, optional};

const HEADER: &str = "instance  feasible  rate (bit/s/Hz)     optimal rate     ratio  rounding\n";

/// Score schedules from any program against the optimum
#[derive(Args)]
#[command(
    allow_missing_positional = true,
    after_help = "\
Exits 1 if any schedule is infeasible.

Examples:
  hotx draw --slots 20 --draws 1000 --output instances.jsonl
  hotx score instances.jsonl my-policy.jsonl
  hotx score instance.json my-schedule.csv --plot against-optimum.png"
)]
pub(crate) struct Score {
    /// The instances, as for `hotx solve`
    instances: Option<PathBuf>,
    /// One schedule for each: JSON lines, a table or arrays, with `harvest` and `power`
    schedules: PathBuf,
    /// Print one line of JSON for each instance, and for several a last one with the summary
    #[arg(long)]
    json: bool,
    /// The relative excess over a limit that is put down to rounding
    #[arg(long, value_name = "T", default_value_t = TOLERANCE, allow_negative_numbers = true)]
    tolerance: f64,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    input: InputFlags,
}

impl Score {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (interrupt, tolerance) = (Interrupt::new(), check_tolerance(self.tolerance)?);
        let options = self.limits.options(&interrupt)?;
        let (instances, files) =
            self.input.open_beside(self.instances.as_deref(), Some(&self.schedules))?;
        let schedules = RefCell::new(Schedules::open(&self.schedules, &self.input.reading()?)?);
        schedules.borrow().warnings().iter().for_each(warn);
        self.plot.check(&files)?;

        let (total, ticker) = (instances.total(), Ticker::new(true));
        let pairs = instances.map(|pending| {
            let instance = pending?.build()?;
            let schedule = schedules.borrow_mut().take(instance.slots().len())?;
            Ok((instance, schedule))
        });
        let work =
            |solver: &mut Solver, index: usize, pair: Result<(Instance, Schedule), FileError>| {
                let (instance, schedule) = pair?;
                let optimum = solver.solve(&instance)?;
                let Schedule { harvest_fraction, power } = &schedule;
                let score =
                    hotx_score::Score::new(&instance, harvest_fraction, power, &optimum, tolerance);
                let picture = self.plot.wants(index).then(|| {
                    Box::new(plot(title(index, &score), &instance, &optimum, Some(schedule)))
                });
                Ok((if self.json { json_line(&score) } else { row(index, &score) }, score, picture))
            };
        let (mut summary, mut picture, mut is_read) = (Summary::default(), None, true);
        let sized = pairs.map(|pair: Result<(Instance, _), _>| {
            (pair.as_ref().map_or(0, |p| 64 * p.0.slots().len()), pair)
        });
        let threads = options.threads_asked();
        Batch { options: &options, threads, interrupt: &interrupt, ticker: &ticker, total }.run(
            sized,
            work,
            |scored| {
                let mut printed = String::new();
                for (line, score, plot) in scored {
                    printed += if summary.instances == 0 && !self.json { HEADER } else { "" };
                    printed += &line;
                    summary.add(&score);
                    picture = picture.take().or(plot);
                }
                print(&printed, &mut is_read, true)
            },
        )?;
        drop(ticker);
        schedules.borrow_mut().finish()?;
        let last =
            if self.json { json_summary(&summary) } else { closing_lines(&summary, tolerance) };
        print(&last, &mut is_read, true)?;
        self.plot.save(picture.map(|plot| *plot))?;
        if summary.unproven > 0 {
            tell(format!(
                "warning: {} optima were not proven, so those ratios may be too high",
                summary.unproven
            ));
        }
        match summary.infeasible {
            0 => Ok(()),
            count => Err(Failure::Other(format!(
                "{count} of {} schedules are infeasible",
                summary.instances
            ))),
        }
    }
}

fn title(index: usize, score: &hotx_score::Score) -> String {
    let optimum = format!("the optimum, {} bit/s/Hz", number(score.optimal_rate));
    match (score.ratio, score.violation) {
        (_, Some(violation)) => format!("Instance {index}: {violation}"),
        (ratio, None) => {
            format!("Instance {index}: {} of {optimum}", optional(ratio, |r| format!("{r:.4}")))
        }
    }
}

fn row(index: usize, score: &hotx_score::Score) -> String {
    let mut remarks = score.violation.map_or(String::new(), |violation| format!("  {violation}"));
    if score.status != Status::Optimal {
        remarks += &format!("  optimum unproven: {}", score.status);
    }
    format!(
        "{index:>8}  {:<8}  {:>15}  {:>15}  {:>8}  {:>8}{remarks}\n",
        if score.feasible { "yes" } else { "no" },
        optional(score.rate, number),
        number(score.optimal_rate),
        optional(score.ratio, |ratio| format!("{ratio:.6}")),
        optional(Some(score.rounding).filter(|&rounding| rounding > 1e-12), |r| format!("{r:.1e}")),
    )
}

fn closing_lines(summary: &Summary, tolerance: f64) -> String {
    let (mut text, ratio) = ("\n".to_owned(), summary.ratio());
    let feasible = summary.instances - summary.infeasible;
    if feasible > 1 && ratio.mean.is_finite() {
        text += &format!(
            "Ratio of the mean rates over {feasible} feasible schedules: {:.6} (95% interval {:.6} to {:.6}).\n",
            ratio.mean, ratio.ci_low, ratio.ci_high
        );
    }
    let used = if summary.rounding > 1e-12 {
        format!("the most needed was {:.1e}", summary.rounding)
    } else {
        "none was needed".into()
    };
    text + &format!("Rounding of up to {tolerance:.0e}, relative, is allowed for; {used}.\n")
}

fn json_line(score: &hotx_score::Score) -> String {
    let violation = score
        .violation
        .map(|v| json!({"slot": v.slot, "constraint": v.constraint.name(), "amount": v.amount}));
    let line = json!({
        "format": FORMAT,
        "feasible": score.feasible,
        "rate": score.rate,
        "optimal_rate": score.optimal_rate,
        "ratio": score.ratio,
        "rounding": score.rounding,
        "violation": violation,
        "status": score.status.name(),
    });
    format!("{line}\n")
}

fn json_summary(summary: &Summary) -> String {
    let ratio = summary.ratio();
    let line = json!({"format": FORMAT, "summary": {
        "instances": summary.instances,
        "infeasible": summary.infeasible,
        "unproven": summary.unproven,
        "rounding": summary.rounding,
        "ratio": ratio.mean,
        "standard_error": ratio.standard_error,
        "ci_low": ratio.ci_low,
        "ci_high": ratio.ci_high,
    }});
    if summary.instances > 1 { format!("{line}\n") } else { String::new() }
}
