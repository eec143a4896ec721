//! Errors in the command line itself.

use std::ffi::OsString;

use clap::error::{ContextKind, ContextValue};
use clap::{Command, Error};
use hotx_problem::closest;

/// Keeps only suggestions for near misspellings. Those of `clap` go further, and would turn
/// `--idle-power` into `--noise-power`.
pub(crate) fn with_near_suggestions(
    mut error: Error,
    top: &Command,
    arguments: &[OsString],
) -> Error {
    let typed = |error: &Error, kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    for (invalid, suggested) in [
        (ContextKind::InvalidValue, ContextKind::SuggestedValue),
        (ContextKind::InvalidSubcommand, ContextKind::SuggestedSubcommand),
    ] {
        if closest(&typed(&error, invalid), typed(&error, suggested).split(", ")).is_none() {
            error.remove(suggested);
        }
    }
    let flag = typed(&error, ContextKind::InvalidArg);
    let command = arguments.get(1).and_then(|name| top.find_subcommand(name));
    if error.kind() == clap::error::ErrorKind::UnknownArgument
        && let Some((flag, command)) = flag.strip_prefix("--").zip(command)
    {
        let flags = command.get_arguments().filter_map(|argument| argument.get_long());
        let tip = match closest(flag, flags.chain(["help"])) {
            Some(meant) => format!("did you mean `--{meant}`?"),
            None => format!("there is no such flag; `hotx {command} --help` lists them"),
        };
        // The usage line has clap's suggestion too.
        error.remove(ContextKind::SuggestedArg);
        error.remove(ContextKind::Usage);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}
