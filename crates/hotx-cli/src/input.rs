//! The flags that say what the instances are: one for every key, and how to read tables.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use hotx_files::{Input, Instances, READING_OPTIONS, Reading, ReadingOption};

use crate::failure::{Failure, print_stderr};
use crate::key_flags::{KeyFlags, flag};

const HEADING: &str =
    "Tables and arrays (begin a value with FILE: or KEY: to limit it to that file or key)";

#[derive(Args)]
pub(crate) struct InputFlags {
    #[command(flatten)]
    keys: KeyFlags,
    #[command(flatten)]
    reading: ReadingFlags,
    /// Cut the rows into instances of this many slots
    #[arg(long, value_name = "SLOTS", help_heading = "Several instances from one table")]
    episode_length: Option<usize>,
}

/// One flag for each reading option.
struct ReadingFlags(Vec<(&'static ReadingOption, String)>);

fn long(option: &ReadingOption) -> String {
    option.name.replace('_', "-")
}

impl FromArgMatches for ReadingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = READING_OPTIONS.iter().flat_map(|option| {
            let values = matches.get_many::<String>(option.name).into_iter().flatten();
            values.map(move |value| (option, value.clone()))
        });
        Ok(Self(given.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for ReadingFlags {
    fn augment_args(command: Command) -> Command {
        command.args(READING_OPTIONS.iter().map(|option| {
            let argument = Arg::new(option.name).long(long(option)).action(ArgAction::Append);
            let argument = argument.help(option.help).help_heading(HEADING);
            match option.is_switch() {
                true => argument
                    .value_name("FILE")
                    .num_args(0..=1)
                    .require_equals(true)
                    .default_missing_value("yes"),
                false => argument.value_name(option.value_name).allow_hyphen_values(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl InputFlags {
    pub(crate) fn reading(&self) -> Result<Reading, Failure> {
        let mut reading = Reading::default();
        for (option, text) in &self.reading.0 {
            let refuse = |cause| Failure::BadInput(format!("--{}: {cause}", long(option)));
            reading.set(option, text, Path::new("")).map_err(refuse)?;
        }
        Ok(reading)
    }

    /// The first flag given that would make or change an instance.
    pub(crate) fn first_for_instances(&self) -> Option<String> {
        let of_key = self.keys.0.first().map(|(key, _)| flag(*key));
        of_key.or(self.episode_length.map(|_| "episode-length".into()))
    }

    /// The instances, and the files that they come from.
    pub(crate) fn open(&self, path: Option<&Path>) -> Result<(Instances, Vec<PathBuf>), Failure> {
        self.open_beside(path, None)
    }

    /// As [`open`](Self::open), where the flags are for another file too, which is listed last.
    pub(crate) fn open_beside(
        &self,
        path: Option<&Path>,
        other: Option<&Path>,
    ) -> Result<(Instances, Vec<PathBuf>), Failure> {
        let (reading, episode_length) = (self.reading()?, self.episode_length);
        let mut input =
            Input { path: path.map(Into::into), reading, episode_length, ..Input::default() };
        for (key, text) in &self.keys.0 {
            let refuse = |cause| Failure::BadInput(format!("--{}: {cause}", flag(*key)));
            input.give(*key, text).map_err(refuse)?;
        }
        if input.is_empty() {
            return Err(Failure::BadInput(
                "give a FILE, or the gains as --h-ss 0.7,0.2,0.4 or --h-ss FILE:COLUMN".into(),
            ));
        }
        input.reading.check_files(input.files().chain(other))?;
        let files = input.files().chain(other).map(Into::into).collect();
        let instances = input.open()?;
        instances.warnings().for_each(warn);
        Ok((instances, files))
    }
}

pub(crate) fn warn(warning: impl std::fmt::Display) {
    print_stderr(format!("warning: {warning}"));
}

/// Refuses an output that would overwrite an input, or that cannot be written.
pub(crate) fn check_output_path(inputs: &[PathBuf], output: &Path) -> Result<(), Failure> {
    let target = output.canonicalize().ok();
    match inputs.iter().any(|input| target.is_some() && input.canonicalize().ok() == target) {
        true => Err(Failure::BadInput(format!(
            "{}: it is an input; choose another name",
            output.display()
        ))),
        // Better to learn now than after a long solve that the file cannot be written.
        false if target.is_some_and(|path| !path.is_file() && !path.is_dir()) => Ok(()),
        false => Ok(hotx_files::AtomicFile::create(output).map(drop)?),
    }
}
