//! One flag for each key of an instance.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use hotx_files::Key;

pub(crate) fn flag(key: Key) -> String {
    key.name().replace('_', "-")
}

fn help(key: Key) -> (&'static str, &'static str) {
    match key {
        Key::HSs => (
            "SOURCE",
            "Gain from the secondary transmitter to its receiver, as FILE[:VARIABLE][:COLUMN][:UNIT]",
        ),
        Key::HPs => ("Q|SOURCE", "Gain from the primary transmitter to the secondary receiver"),
        Key::HSp => ("Q|SOURCE", "Gain from the secondary transmitter to the primary receiver"),
        Key::PrimaryPower => ("Q|SOURCE", "The primary's transmit power"),
        Key::HarvestPower => {
            ("Q|SOURCE", "Power that reaches the harvester [default: the primary's]")
        }
        Key::NoisePower => ("Q", "Noise at the secondary receiver, as in -95dBm"),
        Key::PrimarySlots => ("M", "Slots before the primary stops [default: all]"),
        Key::PrimaryKnown => {
            ("BOOL", "false: the interference limit holds in every slot [default: true]")
        }
        Key::Efficiency => ("A", "The harvester's efficiency, from 0 to 1"),
        Key::InitialEnergy => ("Q", "The battery before the first slot, as in 2mJ"),
        Key::InterferenceLimit => ("Q", "The most interference at the primary receiver"),
        Key::SlotDuration => ("Q", "The length of a slot, as in 1ms [default: 1s]"),
        Key::PeakPower => ("Q", "The amplifier's limit [default: unlimited]"),
        _ => ("Q", "The most that the battery holds [default: unlimited]"),
    }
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
        command.args(Key::ALL.iter().map(|&key| {
            let argument =
                Arg::new(key.name()).long(flag(key)).value_name(help(key).0).help(help(key).1);
            argument
                .allow_hyphen_values(true)
                .help_heading("The instance (these override the file)")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
