//! `hotx score`.

use std::cell::RefCell;
use std::path::PathBuf;

use clap::Args;
use hotx_experiment::ScoredDraws;
use hotx_files::{FORMAT, Schedule, Schedules};
use hotx_problem::{Instance, Interrupt, Status};
use hotx_score::{Estimate, Moments, Score, Summary, TOLERANCE, check_tolerance};
use hotx_solve::{OptionValues, Solver};
use serde_json::json;

use crate::batch::Batch;
use crate::failure::{Failure, print_stderr};
use crate::input::{InputFlags, warn};
use crate::option_flags::LimitFlags;
use crate::picture::{PlotFlags, plot};
use crate::progress::StatusLine;
use crate::setting;
use crate::solve::print;
use crate::table::{number, optional};

const HEADER: &str = "instance  feasible  rate (bit/s/Hz)     optimal rate     ratio  rounding\n";

/// Score schedules from any program against the optimum
#[derive(Args)]
#[command(
    allow_missing_positional = true,
    after_help = "\
Exits 1 if any schedule is infeasible. For a benchmark setting, it also compares with the best causal policy.

Examples:
  hotx draw --slots 20 --draws 1000 --output instances.jsonl
  hotx score instances.jsonl my-policy.jsonl
  hotx score bench-walking my-policy.jsonl
  hotx score instance.json my-schedule.csv --plot against-optimum.png"
)]
pub(crate) struct ScoreCommand {
    /// The instances, as for `hotx solve`. A benchmark setting or an experiment file stands for its
    /// draws
    instances: Option<PathBuf>,
    /// One schedule per instance: JSON lines, a table or arrays, with `harvest` and `power`
    schedules: PathBuf,
    /// Score only the first K draws of a setting
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(i64).range(1..))]
    draws: Option<i64>,
    /// Print one line of JSON per instance, and then a summary line if there are several
    #[arg(long)]
    json: bool,
    /// The relative violation of a constraint that is accepted as rounding error
    #[arg(long, value_name = "T", default_value_t = TOLERANCE, allow_negative_numbers = true)]
    tolerance: f64,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    input: InputFlags,
}

/// The instances that the schedules are for.
struct InstanceSource<'a> {
    instances: Box<dyn Iterator<Item = Result<Instance, Failure>> + 'a>,
    total: Option<usize>,
    /// The files that are read, the schedules' included.
    files: Vec<PathBuf>,
}

/// The scores so far.
#[derive(Default)]
struct Totals {
    summary: Summary,
    /// The feasible schedules' rates, each with that of `online-optimal` on the same draw.
    online: Option<Moments>,
}

impl Totals {
    fn add(&mut self, score: &Score, online_rate: Option<f64>) {
        self.summary.add(score);
        if let Some(online_rate) = online_rate {
            let online = self.online.get_or_insert_default();
            score.rate.into_iter().for_each(|rate| online.add(rate, online_rate));
        }
    }
}

impl ScoreCommand {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (interrupt, tolerance) = (Interrupt::new(), check_tolerance(self.tolerance)?);
        let options = self.limits.options(&interrupt)?;
        let drawn = self.scored_draws(&interrupt)?;
        let InstanceSource { instances, total, files } = self.source(drawn.as_ref())?;
        let schedules = RefCell::new(Schedules::open(&self.schedules, &self.input.reading()?)?);
        schedules.borrow().warnings().iter().for_each(warn);
        self.plot.check(&files, total)?;

        let status_line = StatusLine::new(true);
        let pairs = instances.map(|instance| {
            let instance = instance?;
            let schedule = schedules.borrow_mut().take(instance.slots().len())?;
            Ok((instance, schedule))
        });
        let work = |solver: &mut Solver,
                    index: usize,
                    pair: Result<(Instance, Schedule), Failure>| {
            let (instance, schedule) = pair?;
            self.plot.check_slots(index, &instance)?;
            let optimum = solver.solve(&instance)?;
            let Schedule { harvest_fraction, power } = &schedule;
            let score =
                hotx_score::score_against(&instance, harvest_fraction, power, &optimum, tolerance);
            let picture = self
                .plot
                .wants(index)
                .then(|| Box::new(plot(title(index, &score), &instance, &optimum, Some(schedule))));
            let online = drawn.as_ref().map(|d| d.online_rate(index as u64 - 1, &instance));
            let online_rate = online.transpose()?;
            let line = if self.json { json_line(&score, online_rate) } else { row(index, &score) };
            Ok((line, score, online_rate, picture))
        };
        let (mut totals, mut picture, mut is_read) = (Totals::default(), None, true);
        let sized = pairs.map(|pair: Result<(Instance, _), _>| {
            (pair.as_ref().map_or(0, |p| 64 * p.0.slots().len()), pair)
        });
        let threads = OptionValues::of(&options).threads;
        Batch {
            options: &options,
            threads,
            interrupt: &interrupt,
            status_line: &status_line,
            total,
        }
        .run(sized, work, |scored| {
            let mut printed = String::new();
            for (line, score, online_rate, plot) in scored {
                printed += if totals.summary.instances == 0 && !self.json { HEADER } else { "" };
                printed += &line;
                totals.add(&score, online_rate);
                picture = picture.take().or(plot);
            }
            print(&printed, &mut is_read, true)
        })?;
        drop(status_line);
        schedules.borrow_mut().finish()?;
        let last =
            if self.json { json_summary(&totals) } else { closing_lines(&totals, tolerance) };
        print(&last, &mut is_read, true)?;
        self.plot.save(picture.map(|plot| *plot))?;
        if let Some(note) = drawn.as_ref().and_then(ScoredDraws::note) {
            print_stderr(format!("note: {note}"));
        }
        let summary = totals.summary;
        if summary.unproven > 0 {
            print_stderr(format!(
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

    /// The experiment's draws, if an experiment is given in place of the instances.
    fn scored_draws(&self, interrupt: &Interrupt) -> Result<Option<ScoredDraws>, Failure> {
        let refuse = |cause: String| Err(Failure::BadInput(cause));
        let Some(path) = self.instances.as_deref().filter(|path| setting::is_experiment(path))
        else {
            return match self.draws {
                Some(_) => refuse("--draws: it needs a setting in place of the instances".into()),
                None => Ok(None),
            };
        };
        if let Some(flag) = self.input.first_for_instances() {
            return refuse(format!("--{flag}: the draws of {} cannot be changed", path.display()));
        }
        let experiment = setting::open(path, self.draws, "score")?;
        experiment.warnings().iter().for_each(warn);
        Ok(Some(ScoredDraws::new(experiment, interrupt)?))
    }

    fn source<'a>(&self, drawn: Option<&'a ScoredDraws>) -> Result<InstanceSource<'a>, Failure> {
        let Some(drawn) = drawn else {
            let (read, files) =
                self.input.open_beside(self.instances.as_deref(), Some(&self.schedules))?;
            let total = read.total();
            let instances = Box::new(read.map(|pending| Ok(pending?.build()?)));
            return Ok(InstanceSource { instances, total, files });
        };
        self.input.reading()?.check_files([&*self.schedules])?;
        let instances = drawn.instances().map(|instance| Ok(instance?));
        let files = self.instances.iter().chain([&self.schedules]).cloned().collect();
        Ok(InstanceSource { total: Some(instances.len()), instances: Box::new(instances), files })
    }
}

fn title(index: usize, score: &Score) -> String {
    let optimum = format!("the optimum, {} bit/s/Hz", number(score.optimal_rate));
    match (score.ratio, score.violation) {
        (_, Some(violation)) => format!("Instance {index}: {violation}"),
        (ratio, None) => {
            format!("Instance {index}: {} of {optimum}", optional(ratio, |r| format!("{r:.4}")))
        }
    }
}

fn row(index: usize, score: &Score) -> String {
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

fn with_interval(ratio: Estimate) -> String {
    format!("{:.6} (95% interval {:.6} to {:.6})", ratio.mean, ratio.ci_low, ratio.ci_high)
}

fn closing_lines(Totals { summary, online }: &Totals, tolerance: f64) -> String {
    let (mut text, ratio) = ("\n".to_owned(), summary.ratio());
    let feasible = summary.instances - summary.infeasible;
    if feasible > 1 && ratio.mean.is_finite() {
        text += &format!(
            "Ratio of the mean rates over {feasible} feasible schedules: {}.\n",
            with_interval(ratio)
        );
        if let Some(online) = online {
            text += &format!("Against online-optimal: {}.\n", with_interval(online.ratio()));
        }
    }
    let used = if summary.rounding > 1e-12 {
        format!("the most needed was {:.1e}", summary.rounding)
    } else {
        "none was needed".into()
    };
    text + &format!("Rounding of up to {tolerance:.0e}, relative, is allowed for; {used}.\n")
}

fn json_line(score: &Score, online_rate: Option<f64>) -> String {
    let violation = score
        .violation
        .map(|v| json!({"slot": v.slot, "constraint": v.constraint.name(), "amount": v.amount}));
    let mut line = json!({
        "format": FORMAT,
        "feasible": score.feasible,
        "rate": score.rate,
        "optimal_rate": score.optimal_rate,
        "ratio": score.ratio,
        "rounding": score.rounding,
        "violation": violation,
        "status": score.status.name(),
    });
    online_rate.into_iter().for_each(|rate| line["online_rate"] = rate.into());
    format!("{line}\n")
}

fn json_summary(Totals { summary, online }: &Totals) -> String {
    let ratio = summary.ratio();
    let mut line = json!({"format": FORMAT, "summary": {
        "instances": summary.instances,
        "infeasible": summary.infeasible,
        "unproven": summary.unproven,
        "rounding": summary.rounding,
        "ratio": ratio.mean,
        "standard_error": ratio.standard_error,
        "ci_low": ratio.ci_low,
        "ci_high": ratio.ci_high,
    }});
    if let Some(online) = online.map(|online| online.ratio()) {
        let summary = &mut line["summary"];
        summary["online_ratio"] = online.mean.into();
        summary["online_standard_error"] = online.standard_error.into();
        summary["online_ci_low"] = online.ci_low.into();
        summary["online_ci_high"] = online.ci_high.into();
    }
    if summary.instances > 1 { format!("{line}\n") } else { String::new() }
}
