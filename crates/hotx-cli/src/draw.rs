//! `hotx draw`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use hotx_experiment::{
    Experiment, Scenario, checked_distribution, drawn_parameters, draws_of, names_built_in,
    parameter_warnings, per_link_parameters,
};
use hotx_files::{
    AtomicFile, FileError, extension, input_error, instance_columns, instance_json, instance_rows,
};
use hotx_policy::environment::Episodes;
use hotx_problem::Interrupt;

use crate::failure::Failure;
use crate::flags::argument;
use crate::input::warn;
use crate::setting;
use crate::signals::{catch_ctrl_c, clean_up_on_termination};

/// Write seeded random instances, for example to train a policy
#[derive(Args)]
#[command(after_help = "\
The parameters are those of an experiment file, and start as the paper's setting. A link's
parameter sets h_ss, h_ps and h_sp together; with the suffix -h-ss, -h-ps, -h-sp or -harvest it
sets one link, as in --distance-h-sp 20m. The mean gains are --mean-h-ss and so on.
A key that may vary by slot takes a number, or a list that repeats: --weight 0.5,1.

Examples:
  hotx draw --slots 10 --primary-slots 6 --draws 1000 --output train.jsonl
  hotx draw --slots 500 --fading rician --rician-k 6dB --correlation 0.9 --output gains.csv
  hotx draw --slots 1000000 --battery-capacity 10 | hotx solve -
  hotx draw bench-walking --output scored.jsonl
  hotx draw bench-walking --training --draws 5000 --output train.jsonl")]
pub(crate) struct DrawCommand {
    /// Take the parameters and the seed from this benchmark setting, or from this experiment file
    /// with no sweep or series
    experiment: Option<PathBuf>,
    /// The number of instances [default: as in the benchmark setting, otherwise 1]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(1..))]
    draws: Option<u64>,
    /// The seed [default: as in the experiment, otherwise 1]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Write training draws, which differ from the draws that any experiment scores
    #[arg(long)]
    training: bool,
    /// Write a .jsonl, .json or .csv file, in place of JSON lines on standard output
    #[arg(long, alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    parameters: ParameterFlags,
}

/// The values to use where no flag is given.
struct Defaults {
    experiment: Option<Experiment>,
    scenario: Scenario,
    seed: u64,
    draws: u64,
}

impl DrawCommand {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let Defaults { experiment, scenario, seed, draws } = self.defaults()?;
        let (seed, draws) = (self.seed.unwrap_or(seed), self.draws.unwrap_or(draws));
        let episodes = self.episodes(scenario, experiment.as_ref())?;
        let kind = self.output.as_deref().map_or("jsonl".into(), extension);
        if !matches!((&*kind, draws), ("jsonl" | "csv", _) | ("json", 1)) {
            return Err(Failure::BadInput(
                "the output's name must end in .jsonl or .csv, or .json for one draw".into(),
            ));
        }
        let interrupt = Interrupt::new();
        let write = |out: &mut dyn Write| {
            let mut bytes = Vec::new();
            for draw in 0..draws {
                if interrupt.is_set() {
                    return Err(Failure::Other("interrupted; nothing was written".into()));
                }
                let instance = episodes.instance(seed, draw).map_err(input_error)?;
                if kind == "csv" && draw == 0 {
                    bytes = instance_columns(&instance).into_bytes();
                }
                match &*kind {
                    "csv" => instance_rows(draw as usize + 1, &instance, &mut bytes),
                    _ => bytes = (instance_json(&instance) + "\n").into_bytes(),
                }
                out.write_all(&bytes)?;
                bytes.clear();
            }
            Ok(out.flush()?)
        };
        let Some(path) = &self.output else {
            return write(&mut BufWriter::new(io::stdout().lock()));
        };
        catch_ctrl_c(&interrupt);
        clean_up_on_termination();
        let mut file = AtomicFile::create(path)?;
        write(&mut file)?;
        Ok(file.commit()?)
    }

    fn defaults(&self) -> Result<Defaults, FileError> {
        let Some(path) = &self.experiment else {
            return Ok(Defaults { experiment: None, scenario: Scenario::new(), seed: 1, draws: 1 });
        };
        let experiment = setting::open(path, None, "draw")?;
        let (scenario, seed) =
            hotx_experiment::only_scenario(&experiment).expect("it was opened as one point");
        let draws = if names_built_in(path) { draws_of(&experiment) } else { 1 };
        Ok(Defaults { scenario: scenario.clone(), seed, draws, experiment: Some(experiment) })
    }

    /// The draws of `scenario`, as the flags change it.
    fn episodes(
        &self,
        mut scenario: Scenario,
        from: Option<&Experiment>,
    ) -> Result<Episodes, FileError> {
        for (key, text) in &self.parameters.0 {
            scenario = scenario.set(key, text.as_str())?;
        }
        let episodes = Episodes::new(checked_distribution(&scenario)?.clone());
        let flags: Vec<_> = self.parameters.0.iter().map(|(key, _)| key.clone()).collect();
        parameter_warnings(&scenario, from, &flags, Vec::new()).iter().for_each(warn);
        Ok(if self.training { episodes.apart_from_scored() } else { episodes })
    }
}

/// One flag for each parameter of a scenario.
struct ParameterFlags(Vec<(String, String)>);

impl FromArgMatches for ParameterFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given =
            |name: String| matches.get_one::<String>(&name).map(|text| (name, text.clone()));
        let names = drawn_parameters().into_iter().map(|description| description.name.into());
        Ok(Self(names.chain(per_link_parameters()).filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for ParameterFlags {
    fn augment_args(command: Command) -> Command {
        let shown = drawn_parameters().into_iter().map(|description| argument(&description));
        let hidden = per_link_parameters().map(|name| {
            Arg::new(&name).long(name.replace('_', "-")).allow_hyphen_values(true).hide(true)
        });
        command.args(shown.map(|argument| argument.help_heading("Parameters"))).args(hidden)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
