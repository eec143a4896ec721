//! One flag for each of the solver's options.

use clap::{ArgMatches, Args, Command, FromArgMatches};
use hotx_files::parse_quantity;
use hotx_problem::Interrupt;
use hotx_solve::{OPTIONS, Options, Setter, Solver, SolverOption};

use crate::failure::Failure;
use crate::flags::argument;

/// The flags of the options that are given. `--method` is each command's own.
pub(crate) struct OptionFlags<const ONLY_LIMITS: bool>(Vec<(&'static SolverOption, String)>);

/// For a command that lets the user choose how to solve.
pub(crate) type SolverFlags = OptionFlags<false>;

/// For a command that needs only the optimum.
pub(crate) type LimitFlags = OptionFlags<true>;

impl<const ONLY_LIMITS: bool> OptionFlags<ONLY_LIMITS> {
    fn offered() -> impl Iterator<Item = &'static SolverOption> {
        OPTIONS.iter().filter(|option| match option.description.name {
            "method" => false,
            "gap" | "time_limit" | "threads" => true,
            _ => !ONLY_LIMITS,
        })
    }

    /// The options, checked.
    pub(crate) fn options(&self, interrupt: &Interrupt) -> Result<Options, Failure> {
        let mut options = Options::new().interrupt(interrupt.clone());
        for (option, text) in &self.0 {
            let flag = option.description.flag();
            options = apply(option, text, options)
                .map_err(|cause| Failure::BadInput(format!("--{flag}: {cause}")))?;
        }
        Solver::new(&options)?;
        Ok(options)
    }
}

fn apply(option: &SolverOption, text: &str, options: Options) -> Result<Options, String> {
    match option.set {
        Setter::Name(set) => set(options, text).map_err(|unknown| unknown.to_string()),
        Setter::Number(set) => {
            Ok(set(options, parse_quantity(text, option.description.dimension)?))
        }
        Setter::Whole(set) => match text.parse() {
            Ok(number) => Ok(set(options, number)),
            Err(_) => Err(format!("it must be {}", option.description.shape.rule())),
        },
    }
}

impl<const ONLY_LIMITS: bool> FromArgMatches for OptionFlags<ONLY_LIMITS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |option: &'static SolverOption| {
            Some((option, matches.get_one::<String>(option.description.name)?.clone()))
        };
        Ok(Self(Self::offered().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl<const ONLY_LIMITS: bool> Args for OptionFlags<ONLY_LIMITS> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::offered().map(|option| argument(&option.description)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
