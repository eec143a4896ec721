//! Flags that several commands share.

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, Args};
use hotx_files::{Dimension, parse_quantity};
use hotx_gbd::Cuts;
use hotx_master::Master;
use hotx_primal::Primal;
use hotx_problem::{Description, Interrupt, Shape, UnknownName};
use hotx_solve::Options;

/// A parser of one of `all`, which lists them in the help.
pub fn choice<T>(all: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: ToString + FromStr<Err = UnknownName> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().map(T::to_string)).try_map(|name| name.parse())
}

/// The flag for a described value. It takes any text, which `parse_value` then reads.
pub(crate) fn argument(description: &Description) -> Arg {
    let value_name = match description.shape {
        Shape::Number => "Q",
        Shape::Whole => "N",
        Shape::Flag => "BOOL",
        Shape::Name(_) => "NAME",
        Shape::EachSlot => "SOURCE",
        Shape::PerSlot => "Q|SOURCE",
        Shape::List => "Q,Q,...",
    };
    let mut help = description.help.to_owned();
    if let Shape::Name(names) = description.shape {
        help += &format!(": {}", names.join(", "));
    }
    if let Some(default) = description.default_text() {
        help += &format!(" [default: {default}]");
    }
    let argument = Arg::new(description.name).long(description.flag());
    argument.value_name(value_name).help(help).allow_hyphen_values(true)
}

/// GBD's back ends.
#[derive(Args, Clone, Copy, Debug)]
pub struct BackEndFlags {
    /// GBD's primal solver [default: water-filling]
    #[arg(long, value_name = "NAME", value_parser = choice(Primal::ALL))]
    pub primal: Option<Primal>,
    /// GBD's master solver [default: branch-and-bound]
    #[arg(long, value_name = "NAME", value_parser = choice(Master::ALL))]
    pub master: Option<Master>,
    /// GBD's cuts; `paper` is Algorithm 1 as published [default: strong]
    #[arg(long, value_name = "KIND", value_parser = choice(Cuts::ALL))]
    pub cuts: Option<Cuts>,
}

#[derive(Args)]
pub(crate) struct LimitFlags {
    /// The relative gap to prove, (upper_bound - rate) / rate
    #[arg(long, value_name = "G", default_value = "1e-6", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| parse_quantity(text, Dimension::Number))]
    gap: f64,
    /// The time for each instance, after which the best schedule so far is given
    #[arg(long, value_name = "SECONDS", default_value = "60", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| parse_quantity(text, Dimension::Time))]
    time_limit: f64,
    /// How many instances to solve at once [default: one a core]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<usize>,
}

impl LimitFlags {
    pub(crate) fn options(&self, interrupt: &Interrupt) -> Options {
        Options::new().gap(self.gap).time_limit(self.time_limit).interrupt(interrupt.clone())
    }
}

/// Applies an option that may be absent.
pub(crate) fn with<T, V>(target: T, value: Option<V>, apply: fn(T, V) -> T) -> T {
    value.into_iter().fold(target, apply)
}
