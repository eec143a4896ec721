//! The flags that say what the instances are: one for every key, and how to read tables.

use std::path::{Path, PathBuf};

use clap::Args;
use hotx_files::{
    Decimal, Dimension, Header, Input, Instances, Key, KeyExt, Reading, Rows, Source,
    parse_quantity,
};
use hotx_problem::Choice;

use crate::choice;
use crate::failure::{Failure, tell};
use crate::key_flags::{KeyFlags, flag};

#[derive(Args)]
pub(crate) struct InputFlags {
    #[command(flatten)]
    keys: KeyFlags,
    /// Take only these data rows of every table and array, counted from 1
    #[arg(long, value_name = "FIRST:LAST", help_heading = "Tables and arrays")]
    rows: Option<Rows>,
    /// Cut the rows into instances of this many slots
    #[arg(long, value_name = "SLOTS", help_heading = "Tables and arrays")]
    episode_length: Option<usize>,
    /// The power that was sent, where a gain's column holds received power
    #[arg(long, value_name = "Q", allow_hyphen_values = true, help_heading = "Tables and arrays")]
    #[arg(value_parser = |text: &str| parse_quantity(text, Dimension::Power))]
    sender_power: Option<f64>,
    /// The decimal mark, where a table leaves it in doubt
    #[arg(long, value_name = "MARK", value_parser = choice(Decimal::ALL), help_heading = "Tables and arrays")]
    decimal: Option<Decimal>,
    /// Whether a first row of numbers is a header, where a table leaves it in doubt
    #[arg(long, value_name = "ANSWER", value_parser = choice(Header::ALL), help_heading = "Tables and arrays")]
    header: Option<Header>,
}

impl InputFlags {
    pub(crate) fn reading(&self) -> Reading {
        let Self { rows, sender_power, decimal, header, .. } = *self;
        Reading { rows, sender_power, decimal, header }
    }

    /// The instances, and the files that they come from.
    pub(crate) fn open(&self, path: Option<&Path>) -> Result<(Instances, Vec<PathBuf>), Failure> {
        let (reading, episode_length) = (self.reading(), self.episode_length);
        let mut input =
            Input { path: path.map(Into::into), reading, episode_length, ..Input::default() };
        for (key, text) in &self.keys.0 {
            let refuse = |cause| Failure::BadInput(format!("--{}: {cause}", flag(*key)));
            match key.parse(text) {
                Ok(value) => input.values.set(*key, value),
                Err(cause) if !Key::PER_SLOT.contains(key) => return Err(refuse(cause)),
                Err(cause) => {
                    let source = Source::parse(text, Path::new(""));
                    input.sources.push((
                        *key,
                        source.map_err(|other| refuse(format!("{other}, and {cause}")))?,
                    ));
                }
            }
        }
        if path.is_none() && input.sources.is_empty() {
            return Err(Failure::BadInput(
                "give a FILE, or the gains as --h-ss FILE:COLUMN and so on".into(),
            ));
        }
        let files = path.into_iter().chain(input.sources.iter().map(|(_, source)| source.path()));
        let files = files.map(Into::into).collect();
        let instances = input.open()?;
        instances.warnings().for_each(|warning| tell(format!("warning: {warning}")));
        Ok((instances, files))
    }
}

/// Refuses to write a product over one of the files that it is made from.
pub(crate) fn protect(inputs: &[PathBuf], output: &Path) -> Result<(), Failure> {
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
