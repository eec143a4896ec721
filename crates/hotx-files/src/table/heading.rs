//! Headings: a name, perhaps followed by a unit.

use crate::Dimension;
use crate::error::quoted;
use crate::units::Unit;

/// Only the letters and digits, in lower case: `H SS`, `h-ss` and `hss` are all `h_ss`.
fn squeezed(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn radio_unit(text: &str) -> Option<Unit> {
    Unit::parse(text).filter(|unit| matches!(unit.dimension, Dimension::Gain | Dimension::Power))
}

/// A heading's name and unit. Whatever stands in brackets at its end must be a unit.
pub(super) fn split_heading(heading: &str) -> (&str, Result<Option<Unit>, String>) {
    let heading = heading.trim().trim_matches('"');
    if let Some((name, unit)) =
        heading.strip_suffix([')', ']']).and_then(|h| h.rsplit_once(['(', '[']))
    {
        let unit = unit.trim().trim_start_matches("in ");
        return match Unit::parse(unit) {
            None if matches!(unit, "" | "-" | "1") => (name, Ok(None)),
            None => (name, Err(format!("{} is no unit that hotx knows", quoted(unit)))),
            known => (name, Ok(known)),
        };
    }
    let parts = heading.rsplit_once(|c: char| c.is_whitespace() || "_-/.,".contains(c));
    match parts.and_then(|(name, unit)| Some((name, radio_unit(unit)?))) {
        Some((name, unit)) => (name.strip_suffix(" in").unwrap_or(name), Ok(Some(unit))),
        None => (heading, Ok(None)),
    }
}

/// The heading's unit, if the heading names `name`.
pub(crate) fn match_heading(heading: &str, name: &str) -> Option<Result<Option<Unit>, String>> {
    let (stem, unit) = split_heading(heading);
    let (whole, name) = (squeezed(heading), squeezed(name));
    if name.is_empty() {
        None
    } else if squeezed(stem) == name || whole == name {
        Some(unit)
    } else {
        // As in `hSsDb`, with nothing between the name and its unit.
        whole.strip_prefix(&name).and_then(radio_unit).map(|unit| Ok(Some(unit)))
    }
}
