//! `hotx solve`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use hotx_files::{
    AtomicFile, FileError, Pending, extension, file_error, optional_columns, schedule_columns,
    schedule_rows, solution_line,
};
use hotx_plot::SchedulePlot;
use hotx_policy::{BuiltIn, Trial};
use hotx_problem::{Instance, Interrupt, Progress, Solution};
use hotx_solve::{Method, OptionValues, Options, Solver};

use crate::batch::Batch;
use crate::failure::{Failure, print_stderr};
use crate::input::{InputFlags, check_output_path};
use crate::option_flags::SolverFlags;
use crate::picture::{PlotFlags, plot};
use crate::progress::StatusLine;
use crate::signals::{catch_ctrl_c, clean_up_on_termination};
use crate::table;

/// Find the optimal schedule of an instance, or of many
#[derive(Args)]
#[command(after_help = "\
A quantity Q is a number in watts, joules or seconds, or has a unit: -95dBm, '10 mW', 2mJ, 1ms.
A SOURCE is a list with one value per slot, such as 0.7,0.2,0.4, or a column of a table or an
array: FILE[:VARIABLE][:COLUMN][:UNIT].

Examples:
  hotx solve instance.json
  hotx solve --h-ss 0.7,0.2,0.4 --noise-power 0.1 --initial-energy 2
  hotx solve many.jsonl --json > results.jsonl
  hotx solve instance.json --method gbd --master microlp --cuts paper --verbose
  hotx solve gains.csv --noise-power -95dBm --primary-power 10mW --efficiency 0.35 \\
      --initial-energy 2mJ --interference-limit -80dBm --plot schedule.png
  hotx solve instance.json --h-ss data.mat:input_h:1 --h-ps log.txt:4:dB --h-sp -70dB --rows 1:500")]
pub(crate) struct SolveCommand {
    /// An instance (.json), many (.jsonl, or - for standard input), or a table with the columns
    /// h_ss, h_ps and h_sp
    file: Option<PathBuf>,
    /// The method. `auto` picks one that proves optimality quickly for any number of slots.
    /// `greedy` and `random` are online policies
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = methods())]
    method: BuiltIn,
    #[command(flatten)]
    solver: SolverFlags,
    /// Print one line of JSON for each instance
    #[arg(long)]
    json: bool,
    /// Log each iteration on standard error
    #[arg(long)]
    verbose: bool,
    /// Save the schedules to a .csv, .json or .jsonl file
    #[arg(long, alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    input: InputFlags,
}

/// A policy that runs only in experiments is hidden from the help. It is still accepted, so that
/// the error can say how to run it.
fn methods() -> impl TypedValueParser<Value = BuiltIn> {
    let value = |method: BuiltIn| PossibleValue::new(method.name()).hide(method.player().is_err());
    PossibleValuesParser::new(BuiltIn::all().map(value)).try_map(|name| name.parse())
}

/// The output for one instance.
struct Report {
    printed: Vec<u8>,
    saved: Vec<u8>,
    /// The optional columns of `saved`, if it is a table.
    columns: Vec<&'static str>,
    plot: Option<Box<SchedulePlot>>,
}

impl SolveCommand {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let interrupt = Interrupt::new();
        let (player, options) = (self.method.player()?, self.options(&interrupt)?);
        if let Some(path) =
            self.output.as_ref().filter(|p| !matches!(&*extension(p), "csv" | "json" | "jsonl"))
        {
            return Err(Failure::BadInput(format!(
                "{}: the output's name must end in .csv, .json or .jsonl",
                path.display()
            )));
        }
        let (instances, files) = self.input.open(self.file.as_deref())?;
        self.output.iter().for_each(|_| clean_up_on_termination());
        self.output.iter().try_for_each(|path| check_output_path(&files, path))?;
        self.plot.check(&files, instances.total())?;

        let kind = self.output.as_deref().map(extension);
        let kind = kind.as_deref();
        let (total, status_line) = (instances.total(), StatusLine::new(!self.verbose));
        let work = |solver: &mut Solver, number: usize, pending: Result<Pending, FileError>| {
            let pending = pending?;
            if let Some(path) = self.output.as_ref().filter(|_| number > 1 && kind == Some("json"))
            {
                let cause = "a .json file holds one result; for several, end the name in .jsonl";
                return Err(file_error(path, cause).into());
            }
            let place = pending.error_maker();
            let instance = pending.build()?;
            self.plot.check_slots(number, &instance)?;
            catch_ctrl_c(&interrupt);
            if self.verbose && number == 1 {
                print_stderr(table::LOG_HEADER);
            }
            let observer = |now: &Progress| match self.verbose {
                true if now.done == 1.0 => print_stderr(table::log_line(number, now)),
                false if number == 1 => status_line.observe(now),
                _ => {}
            };
            let (seed, draw) = (OptionValues::of(&options).seed, number as u64 - 1);
            let solution = match player {
                Some(player) => {
                    player.play(&Trial { instance: &instance, seed, draw, interrupt: &interrupt })
                }
                None => solver.solve_observed(&instance, observer),
            };
            let solution = solution.map_err(|e| Failure::from(e).placed(place))?;
            Ok(self.report(number, total == Some(1), kind, &instance, &solution))
        };
        let (mut output, mut picture, mut is_read) = (None, None, true);
        let mut first_columns = None;
        let take = |reports: Vec<Report>| {
            let mut printed = Vec::new();
            let length: usize = reports.iter().map(|report| report.printed.len()).sum();
            for report in reports {
                if let Some(path) = &self.output {
                    let first = first_columns.get_or_insert_with(|| report.columns.clone());
                    check_columns(path, first, &report.columns)?;
                    if output.is_none() {
                        output = Some(AtomicFile::create(path)?);
                    }
                }
                output.iter_mut().try_for_each(|file| file.write_all(&report.saved))?;
                picture = picture.take().or(report.plot);
                if printed.is_empty() {
                    printed = report.printed;
                    printed.reserve_exact(length - printed.len());
                } else {
                    printed.extend_from_slice(&report.printed)
                }
            }
            print(&printed, &mut is_read, output.is_some() || self.plot.is_asked())
        };
        let sized = instances.map(|pending| (pending.as_ref().map_or(0, Pending::size), pending));
        let threads = OptionValues::of(&options).threads;
        Batch {
            options: &options,
            threads,
            interrupt: &interrupt,
            status_line: &status_line,
            total,
        }
        .run(sized, work, take)?;
        output.map(AtomicFile::commit).transpose()?;
        self.plot.save(picture.map(|plot| *plot))
    }

    fn options(&self, interrupt: &Interrupt) -> Result<Options, Failure> {
        // A policy reads none of the solver's options, as the myopic method does not.
        let method =
            if let BuiltIn::Offline(method) = self.method { method } else { Method::Myopic };
        let options = self.solver.options(interrupt)?.method(method);
        if OptionValues::of(&options).ignores_gbd_options() {
            print_stderr(format!(
                "warning: --method {} ignores the flags that are for GBD",
                self.method.name()
            ));
        }
        Ok(options)
    }

    fn report(
        &self,
        number: usize,
        is_alone: bool,
        output_kind: Option<&str>,
        instance: &Instance,
        solution: &Solution,
    ) -> Report {
        let printed = match (self.json, is_alone, number) {
            (true, ..) => solution_line(solution),
            (_, true, _) => table::schedule(instance, solution).into(),
            (_, _, 1) => (table::ROW_HEADER.to_owned() + &table::row(number, solution)).into(),
            _ => table::row(number, solution).into(),
        };
        let (mut saved, mut columns) = (Vec::new(), Vec::new());
        match output_kind {
            Some("csv") => {
                if number == 1 {
                    saved = schedule_columns(instance, solution).into_bytes();
                }
                columns = optional_columns(instance);
                schedule_rows(number, instance, solution, &mut saved);
            }
            Some(_) if self.json => saved.clone_from(&printed),
            Some(_) => saved = solution_line(solution),
            None => {}
        }
        let plot = self.plot.wants(number).then(|| {
            let which = if is_alone { String::new() } else { format!("Instance {number}: ") };
            let title =
                format!("{which}{} bit/s/Hz ({})", table::number(solution.rate), solution.status);
            Box::new(plot(title, instance, solution, None))
        });
        Report { printed, saved, columns, plot }
    }
}

/// Refuses a schedule whose optional columns differ from those of the table's `first`.
fn check_columns(path: &Path, first: &[&str], own: &[&str]) -> Result<(), FileError> {
    let differs = |name: &&&str| first.contains(name) != own.contains(name);
    first.iter().chain(own).find(differs).map_or(Ok(()), |name| {
        let cause = format!("only some of the instances have `{name}`; end the name in .jsonl");
        Err(file_error(path, cause))
    })
}

/// Prints to standard output. If its reader goes away, that ends the command, unless the command
/// `has_more_to_do`: files to write, or an exit status to find.
pub(crate) fn print(
    text: impl AsRef<[u8]>,
    is_read: &mut bool,
    has_more_to_do: bool,
) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match is_read.then(|| out.write_all(text.as_ref()).and_then(|()| out.flush())) {
        Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe && has_more_to_do => {
            *is_read = false
        }
        Some(written) => written?,
        None => {}
    }
    Ok(())
}
