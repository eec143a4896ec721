//! Numbers with units: `-95dBm`, `10 mW`, `2mJ`, `1ms`.

use hotx_problem::Dimension;

use crate::error::quoted;

fn units_of(dimension: Dimension) -> &'static str {
    match dimension {
        Dimension::Gain => "dB, or none for a linear gain",
        Dimension::Power => "W, mW, uW, nW, pW, fW, kW, dBm or dBW",
        Dimension::Energy => "J, mJ, uJ, nJ, pJ, fJ or kJ",
        Dimension::Time => "s, ms, us, ns, min or h",
        Dimension::Frequency => "Hz, kHz, MHz or GHz",
        Dimension::Length => "m, mm, cm or km",
        Dimension::Number => "%, or none",
        Dimension::Decibels => "dB",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum UnitScale {
    /// Times 10 to this power.
    Decimal(i32),
    Times(f64),
    /// Decibels above 10 to this power.
    Decibels(i32),
}

/// A unit, and how to convert it to the base unit of its dimension.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub(crate) dimension: Dimension,
    scale: UnitScale,
}

impl Unit {
    /// Letter case is ignored, since headings lose it; only a frequency has mega units.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let name = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
        let unit = |dimension, scale| Some(Self { dimension, scale });
        match name.as_str() {
            "db" => return unit(Dimension::Gain, UnitScale::Decibels(0)),
            "linear" | "lin" => return unit(Dimension::Gain, UnitScale::Decimal(0)),
            "dbm" | "dbmw" => return unit(Dimension::Power, UnitScale::Decibels(-3)),
            "dbw" => return unit(Dimension::Power, UnitScale::Decibels(0)),
            "watt" | "watts" => return unit(Dimension::Power, UnitScale::Decimal(0)),
            "%" => return unit(Dimension::Number, UnitScale::Decimal(-2)),
            "min" => return unit(Dimension::Time, UnitScale::Times(60.0)),
            "h" => return unit(Dimension::Time, UnitScale::Times(3600.0)),
            "hz" => return unit(Dimension::Frequency, UnitScale::Decimal(0)),
            "khz" => return unit(Dimension::Frequency, UnitScale::Decimal(3)),
            "mhz" => return unit(Dimension::Frequency, UnitScale::Decimal(6)),
            "ghz" => return unit(Dimension::Frequency, UnitScale::Decimal(9)),
            "cm" => return unit(Dimension::Length, UnitScale::Decimal(-2)),
            _ => {}
        }
        let (prefix, base) = name.split_at_checked(name.len().checked_sub(1)?)?;
        let prefixes = ["k", "", "m", "u", "n", "p", "f"];
        let exponent = 3 - 3 * prefixes.iter().position(|&known| known == prefix)? as i32;
        let dimension = match base {
            "w" => Dimension::Power,
            "j" => Dimension::Energy,
            "s" => Dimension::Time,
            "m" => Dimension::Length,
            _ => return None,
        };
        unit(dimension, UnitScale::Decimal(exponent))
    }

    /// The unit of time that lasts this long: a power of ten, or more than a second.
    pub(crate) fn of_seconds(seconds: f64) -> Self {
        let scale = match seconds > 1.0 {
            true => UnitScale::Times(seconds),
            false => UnitScale::Decimal(seconds.log10().round() as i32),
        };
        Self { dimension: Dimension::Time, scale }
    }

    pub(crate) fn is_logarithmic(self) -> bool {
        matches!(self.scale, UnitScale::Decibels(_))
    }

    #[inline]
    pub(crate) fn apply(self, value: f64) -> f64 {
        match self.scale {
            // Dividing by an exact power of ten rounds once, so 2 mJ is the same number as 0.002.
            UnitScale::Decimal(exponent) if exponent < 0 => value / 10f64.powi(-exponent),
            UnitScale::Decimal(exponent) => value * 10f64.powi(exponent),
            UnitScale::Times(factor) => value * factor,
            UnitScale::Decibels(exponent) => 10f64.powf(value / 10.0 + f64::from(exponent)),
        }
    }
}

/// Replaces typographic minus signs and spaces, and full-width characters, with ASCII.
pub(crate) fn plain(text: &str) -> String {
    text.trim().chars().map(crate::typography::plain_char).collect()
}

/// Splits the longest leading number from what follows it.
pub(crate) fn split_number(text: &str) -> Option<(f64, &str)> {
    let longest = text.len().min(400);
    (1..=longest).rev().find_map(|end| Some((text.get(..end)?.parse().ok()?, text[end..].trim())))
}

/// A typed value in the base unit of `dimension`. A bare number is in that unit already.
pub fn parse_quantity(text: &str, dimension: Dimension) -> Result<f64, String> {
    let cleaned = plain(text);
    let Some((number, unit)) = split_number(&cleaned) else {
        return Err(format!("{} is not a number", quoted(text)));
    };
    if unit.is_empty() || (dimension == Dimension::Decibels && unit.eq_ignore_ascii_case("db")) {
        return Ok(number);
    }
    if unit.starts_with(',') {
        return Err(format!("{} has a comma; write the number with a decimal point", quoted(text)));
    }
    // Milli and mega differ only in their case.
    let is_other_prefix =
        if dimension == Dimension::Frequency { unit == "mHz" } else { unit.starts_with('M') };
    match Unit::parse(unit) {
        Some(known) if known.dimension == dimension && !is_other_prefix => Ok(known.apply(number)),
        _ => Err(format!(
            "{} has the unit {}; use {}",
            quoted(text),
            quoted(unit),
            units_of(dimension)
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::Dimension::*;
    use super::*;

    #[test]
    fn units_convert() {
        for (text, dimension, value) in [
            ("-90dBm", Power, 1e-12),
            ("\u{2212}30 dBW", Power, 1e-3),
            ("10 mW", Power, 0.01),
            ("5µW", Power, 5e-6),
            ("1e3nW", Power, 1e-6),
            ("2mJ", Energy, 0.002),
            ("1ms", Time, 0.001),
            ("2 min", Time, 120.0),
            ("2 MHz", Frequency, 2e6),
            ("125khz", Frequency, 125e3),
            ("-20 dB", Gain, 0.01),
            ("35%", Number, 0.35),
            ("1.5km", Length, 1500.0),
            ("8 dB", Decibels, 8.0),
        ] {
            let parsed = parse_quantity(text, dimension).unwrap();
            assert!((parsed / value - 1.0).abs() < 1e-15, "{text}: {parsed}");
        }
    }

    #[test]
    fn wrong_and_ambiguous_units_are_refused() {
        for text in ["-95dB", "2mJ", "10MW", "0,5", "mW", "", "1é", "3 furlongs"] {
            assert!(parse_quantity(text, Power).is_err(), "{text}");
        }
        assert!(parse_quantity("5 mHz", Frequency).is_err());
    }
}
