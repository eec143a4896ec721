//! Values as people type them, in a flag or in a string.

use hotx_problem::{Description, Dimension, Shape, Value};

use crate::error::quoted;
use crate::parse_quantity;

/// The value that `text` stands for, in base units. Its limits are not yet checked.
pub fn parse_value(description: &Description, text: &str) -> Result<Value, String> {
    if description.may_be_unlimited() && text.trim().eq_ignore_ascii_case("unlimited") {
        return Ok(Value::Unlimited);
    }
    match description.shape {
        Shape::Flag => parse_flag(text).map(Value::Flag),
        Shape::Name(names) => parse_name(text, names).map(Value::Name),
        Shape::List if text.contains([',', '[']) => {
            parse_list(text, description.dimension).map(Value::List)
        }
        Shape::Number | Shape::Whole | Shape::EachSlot | Shape::PerSlot | Shape::List => {
            parse_quantity(text, description.dimension).map(Value::Number)
        }
    }
}

pub(crate) fn parse_flag(text: &str) -> Result<bool, String> {
    match text.trim().to_lowercase().as_str() {
        "true" | "yes" | "1" => Ok(true),
        "false" | "no" | "0" => Ok(false),
        _ => Err(format!("{} is neither true nor false", quoted(text))),
    }
}

/// Letter case is ignored, and a space or an underscore counts as a hyphen.
fn parse_name(text: &str, names: &[&'static str]) -> Result<&'static str, String> {
    let spelt = text.trim().to_lowercase().replace([' ', '_'], "-");
    let unknown = || format!("{} is unknown; choose from {}", quoted(text), names.join(", "));
    names.iter().copied().find(|&name| name == spelt).ok_or_else(unknown)
}

/// Numbers between commas, in brackets or not, as in `0.5, 1` or `[3 dB, 6 dB]`.
pub fn parse_list(text: &str, dimension: Dimension) -> Result<Vec<f64>, String> {
    let inner = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let entries: Vec<_> = inner.unwrap_or(text).split(',').map(str::trim).collect();
    let numbers = entries.iter().map(|entry| parse_quantity(entry, dimension));
    let numbers = numbers.collect::<Result<_, _>>()?;
    // In `3, 6 dB` the unit is surely meant for both.
    let is_bare = |entry: &&str| entry.ends_with(|last: char| last.is_ascii_digit() || last == '.');
    if entries.iter().any(is_bare) && !entries.iter().all(is_bare) {
        return Err(format!("in {}, give every entry its unit, or none", quoted(text)));
    }
    Ok(numbers)
}

/// One number per slot, as [`parse_list`] reads them, unless a comma is probably a decimal mark.
/// Brackets remove that doubt.
pub(crate) fn parse_slots(text: &str, dimension: Dimension) -> Result<Vec<f64>, String> {
    let is_decimal = |(whole, fraction): (&str, &str)| {
        whole == "0" || (fraction.starts_with('0') && fraction != "0") || fraction.contains('e')
    };
    match text.split(", ").filter_map(around_decimal_comma).any(is_decimal) {
        true => Err(ambiguous_comma(text)),
        false => parse_list(text, dimension),
    }
}

/// As [`parse_slots`], for a list that repeats. No wrong length would reveal that `1,5` was meant as
/// one number, so that is refused too.
pub fn parse_repeating(text: &str, dimension: Dimension) -> Result<Vec<f64>, String> {
    match around_decimal_comma(text) {
        Some(_) => Err(ambiguous_comma(text)),
        None => parse_slots(text, dimension),
    }
}

/// The two sides of the comma, if `text` can be one number with a decimal comma.
fn around_decimal_comma(text: &str) -> Option<(&str, &str)> {
    let (whole, fraction) = text.trim().split_once(',')?;
    let is_number = whole.parse::<i64>().is_ok()
        && fraction.starts_with(|first: char| first.is_ascii_digit())
        && !fraction.contains(['.', ',']);
    is_number.then_some((whole, fraction))
}

fn ambiguous_comma(text: &str) -> String {
    format!("{} has a comma; write a number with a decimal point, or a list in [ ]", quoted(text))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Key;

    #[test]
    fn each_shape_is_read_from_text() {
        for (key, text, value) in [
            (Key::CircuitPower, "20 mW", Value::Number(0.02)),
            (Key::PeakPower, " Unlimited", Value::Unlimited),
            (Key::PrimaryKnown, "No", Value::Flag(false)),
            (Key::Switching, "Transmit_first", Value::Name("transmit-first")),
            (Key::AllowedPowers, "0.5,1", Value::List(vec![0.5, 1.0])),
            (Key::AllowedPowers, "[500 mW, 30dBm]", Value::List(vec![0.5, 1.0])),
            (Key::StepSnr, "10 dB", Value::Number(10.0)),
        ] {
            assert_eq!(parse_value(key.description(), text), Ok(value));
        }
    }

    #[test]
    fn a_decimal_comma_does_not_become_a_list() {
        let (slots, repeating) = (
            |text| parse_slots(text, Dimension::Gain),
            |text| parse_repeating(text, Dimension::Gain),
        );
        for text in ["0,7", "1,05", "1,000", "2,5e-3", "0,7, 0,2", "-70,5dB"] {
            assert!(slots(text).is_err() && repeating(text).is_err(), "{text}");
        }
        for text in ["[0,7]", "0, 7", "0,7.0", "0.0,7"] {
            assert_eq!([slots(text), repeating(text)], [Ok(vec![0.0, 7.0]), Ok(vec![0.0, 7.0])]);
        }
        assert_eq!(slots("1,5"), Ok(vec![1.0, 5.0]));
        assert!(repeating("1,5").is_err());
    }

    #[test]
    fn ambiguous_text_is_refused() {
        for (key, text, cause) in [
            (Key::StepSnr, "3, 6 dB", "every entry its unit"),
            (Key::StepSnr, "3,,6", "not a number"),
            (Key::AllowedPowers, "1 2 4", "has the unit"),
            (Key::CircuitPower, "unlimited", "not a number"),
            (Key::Switching, "first", "choose from between-slots, harvest-first"),
        ] {
            assert!(parse_value(key.description(), text).unwrap_err().contains(cause), "{text}");
        }
    }
}
