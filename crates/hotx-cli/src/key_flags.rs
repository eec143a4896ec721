//! One flag for each key of an instance.

use clap::{ArgMatches, Args, Command, FromArgMatches};
use hotx_problem::Key;

use crate::flags::argument;

pub(crate) fn flag(key: Key) -> String {
    key.description().flag()
}

/// One flag for each key of an instance.
pub(crate) struct KeyFlags(pub(crate) Vec<(Key, String)>);

impl FromArgMatches for KeyFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |&key: &Key| Some((key, matches.get_one::<String>(key.name())?.clone()));
        Ok(Self(Key::ALL.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for KeyFlags {
    fn augment_args(command: Command) -> Command {
        let heading = "The instance (these override the file)";
        command.args(Key::ALL.iter().map(|key| argument(key.description()).help_heading(heading)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
