//! One flag for each option of a plot's appearance.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use hotx_plot::{APPEARANCE_OPTIONS, Appearance, AppearanceOption};

use crate::failure::Failure;

/// The options that are given, with their text.
pub(crate) struct AppearanceFlags(Vec<(&'static AppearanceOption, String)>);

fn flag(option: &AppearanceOption) -> String {
    format!("plot-{}", option.name.replace('_', "-"))
}

impl AppearanceFlags {
    pub(crate) fn given(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.0.iter().map(|(option, text)| (option.name, text.as_str()))
    }

    /// The appearance that the flags alone give.
    pub(crate) fn read(&self) -> Result<Appearance, Failure> {
        let mut appearance = Appearance::default();
        for (option, text) in &self.0 {
            (option.set)(&mut appearance, text)
                .map_err(|cause| Failure::BadInput(format!("--{}: {cause}", flag(option))))?;
        }
        Ok(appearance)
    }
}

impl FromArgMatches for AppearanceFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |option| Some((option, matches.get_one::<String>(&flag(option))?.clone()));
        Ok(Self(APPEARANCE_OPTIONS.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for AppearanceFlags {
    fn augment_args(command: Command) -> Command {
        let needs_plot = command.get_arguments().any(|argument| argument.get_id() == "plot");
        command.args(APPEARANCE_OPTIONS.iter().map(|option| {
            let argument = Arg::new(flag(option)).long(flag(option)).allow_hyphen_values(true);
            let argument = argument.value_name(option.value_name).help(option.help);
            if needs_plot { argument.requires("plot") } else { argument }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
