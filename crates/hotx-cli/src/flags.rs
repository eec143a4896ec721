//! Flags that several commands share.

use clap::Arg;
use hotx_problem::{Description, Shape};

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

/// Applies an option that may be absent.
pub(crate) fn with<T, V>(target: T, value: Option<V>, apply: fn(T, V) -> T) -> T {
    value.into_iter().fold(target, apply)
}
