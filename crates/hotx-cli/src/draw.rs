//! `hotx draw`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use hotx_experiment::{Experiment, ExperimentExt, Scenario, parameter_names};
use hotx_files::{
    AtomicFile, FileError, FileErrorExt, extension, instance_columns, instance_json, instance_rows,
};
use hotx_problem::Interrupt;

use crate::failure::Failure;
use crate::progress::catch_ctrl_c;

/// Write seeded random instances, for other programs to train on
#[derive(Args)]
#[command(after_help = "\
The parameters are those of an experiment file, and start as the paper's setting. A link's
parameter sets h_ss, h_ps and h_sp together; with the ending -h-ss, -h-ps, -h-sp or -harvest it
sets one link, as in --distance-h-sp 20m. The mean gains are --mean-h-ss and so on.

Examples:
  hotx draw --slots 10 --primary-slots 6 --draws 1000 --output train.jsonl
  hotx draw --slots 500 --fading rician --rician-k 6dB --correlation 0.9 --output gains.csv
  hotx draw --slots 1000000 --battery-capacity 10 | hotx solve -")]
pub(crate) struct Draw {
    /// An experiment file with no sweep or series, to take the parameters and the seed from
    experiment: Option<PathBuf>,
    /// The number of instances
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    draws: u64,
    /// The seed [default: 1]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Write a .jsonl, .json or .csv file, in place of JSON lines on standard output
    #[arg(long, alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    parameters: ParameterFlags,
}

impl Draw {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (scenario, seed) = self.scenario()?;
        let model = scenario.checked_model()?;
        let kind = self.output.as_deref().map_or("jsonl".into(), extension);
        if !matches!((&*kind, self.draws), ("jsonl" | "csv", _) | ("json", 1)) {
            return Err(Failure::BadInput(
                "the output's name ends in .jsonl or .csv, or .json for one draw".into(),
            ));
        }
        let interrupt = Interrupt::new();
        let write = |out: &mut dyn Write| {
            let mut bytes = Vec::new();
            for draw in 0..self.draws {
                if interrupt.is_set() {
                    return Err(Failure::Other("interrupted; nothing was written".into()));
                }
                let instance = model.draw(seed, draw).map_err(FileError::new)?;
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
        let mut file = AtomicFile::create(path)?;
        write(&mut file)?;
        Ok(file.commit()?)
    }

    fn scenario(&self) -> Result<(Scenario, u64), FileError> {
        let (mut scenario, mut seed) = (Scenario::new(), 1);
        if let Some(path) = &self.experiment {
            let experiment = Experiment::read(path)?;
            let cause = "`hotx draw` takes an experiment with no [sweep], [series] or [trace]";
            let (own, own_seed) =
                experiment.only_scenario().ok_or_else(|| FileError::new(cause).in_file(path))?;
            (scenario, seed) = (own.clone(), own_seed);
        }
        for (key, text) in &self.parameters.0 {
            scenario = scenario.set(key, text.as_str())?;
        }
        Ok((scenario, self.seed.unwrap_or(seed)))
    }
}

/// One flag for each parameter of a scenario.
struct ParameterFlags(Vec<(String, String)>);

fn drawn_parameters() -> impl Iterator<Item = String> {
    parameter_names()
        .into_iter()
        .filter(|name| !matches!(&**name, "lookahead_slots" | "forecast_error"))
}

impl FromArgMatches for ParameterFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given =
            |name: String| matches.get_one::<String>(&name).map(|text| (name, text.clone()));
        Ok(Self(drawn_parameters().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for ParameterFlags {
    fn augment_args(command: Command) -> Command {
        command.args(drawn_parameters().map(|name| {
            let is_aimed = name.contains("_h_") || name.ends_with("_harvest");
            let argument =
                Arg::new(&name).long(name.replace('_', "-")).value_name("VALUE").hide(is_aimed);
            argument.help(help(&name)).allow_hyphen_values(true).help_heading("Parameters")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

fn help(name: &str) -> &'static str {
    match name {
        "slots" => "N [default: 10]",
        "primary_slots" => "M: a number, or like N-2 or 0.6N [default: N]",
        "primary_known" => "false: the interference limit holds in every slot [default: true]",
        "noise_power" => "At the secondary receiver [default: 0.1W]",
        "efficiency" => "The harvester's, from 0 to 1 [default: 0.9]",
        "initial_energy" => "The battery before the first slot [default: 2J]",
        "interference_limit" => "At the primary receiver [default: 0.1W]",
        "slot_duration" => "[default: 1s]",
        "harvest_power" => "An ambient source, in place of the primary",
        "peak_power" | "battery_capacity" => "[default: unlimited]",
        "primary_power" => "[default: 1W]",
        "primary_power_max" => "Each slot's power is uniform from --primary-power to this",
        "primary_off_probability" => "The chance of switching off after a slot [default: 0]",
        "primary_on_probability" => "The chance of switching on again",
        "harvester" => "linear, saturating or logistic [default: linear]",
        "sensitivity" => "The input power below which a saturating harvester stores nothing",
        "saturation" => "The input power above which it stores no more",
        "logistic_max" => "The most power that a logistic harvester stores",
        "logistic_steepness" => "Its steepness, in 1/W",
        "logistic_midpoint" => "The input power at which it is steepest",
        "mean_gain" => "At the reference distance, before shadowing [default: 0.1]",
        "fading" => "rayleigh, rician, nakagami or none [default: rayleigh]",
        "rician_k" => "The line of sight over the scatter, linear or in dB",
        "nakagami_m" => "At least 0.5",
        "correlation" => "Of the fading from slot to slot, from 0 to 1 [default: 0]",
        "shadowing" => "The standard deviation in dB [default: 0]",
        "shadowing_correlation" => "From slot to slot [default: --correlation]",
        "distance" => "The link's length [default: the reference distance]",
        "reference_distance" => "[default: 1m]",
        "path_loss_exponent" => "[default: 2]",
        "block_length" => "The gain changes only every so many slots [default: 1]",
        "outage_probability" => "The chance that a gain is 0 [default: 0]",
        _ => "",
    }
}
