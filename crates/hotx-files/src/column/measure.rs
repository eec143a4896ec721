//! The units of measured columns. Irradiance and voltage need a further option to become a power.

use crate::Dimension;
use crate::error::quoted;
use crate::time::TimeUnit;
use crate::units::{Unit, plain, split_number};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ColumnUnit {
    Plain(Unit),
    /// Decibels of loss: 80 is a gain of −80 dB.
    Loss,
    /// A signal-to-noise ratio in decibels.
    Snr,
    /// |h|, whose square is the gain.
    Amplitude,
    /// This many watts per square metre.
    Irradiance(f64),
    /// This many volts.
    Voltage(f64),
}

/// A unit in lower-case ASCII, with its prefix as one letter.
fn normalised(text: &str) -> String {
    let text = plain(text);
    if text.is_ascii() && text.len() <= 3 {
        return text.to_lowercase();
    }
    // The first two are µ and μ in UTF-8 that was once read as Windows-1252.
    let signs = [("Âµ", "u"), ("Î¼", "u"), ("Â²", "2"), ("µ", "u"), ("μ", "u"), ("²", "2")];
    let squares =
        [("㎼", "uw"), ("㎽", "mw"), ("㏈", "db"), ("㎡", "m2"), ("㎠", "cm2"), ("⁻", "-")];
    let words = [("micro", "u"), ("milli", "m"), ("nano", "n"), ("kilo", "k"), ("watts", "w")];
    let more = [("watt", "w"), ("volts", "v"), ("volt", "v"), ("joules", "j"), ("joule", "j")];
    let swap = |text: String, (old, new): (&str, &str)| text.replace(old, new);
    let text = signs.into_iter().chain(squares).fold(text, swap).to_lowercase();
    words.into_iter().chain(more).fold(text, swap)
}

/// The same with nothing but its letters and digits: `W m^-2` and `W/m²` are `wm2`.
fn bare(normalised: &str) -> String {
    normalised
        .replace("per", "")
        .replace([' ', '_', '-', '/', '^', '*', '.', '·', '⋅', '{', '}'], "")
}

fn prefix(text: &str) -> Option<f64> {
    let prefixes = [("k", 1e3), ("", 1.0), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9)];
    prefixes.iter().find(|(name, _)| *name == text).map(|&(_, factor)| factor)
}

/// In square metres.
fn area_unit(bare: &str) -> Option<f64> {
    let units = [("m2", 1.0), ("dm2", 1e-2), ("cm2", 1e-4), ("mm2", 1e-6)];
    units.iter().find(|(name, _)| *name == bare).map(|&(_, area)| area)
}

impl ColumnUnit {
    /// A unit that is one in any column. A frequency is not, since `2.4GHz` often names a column.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.len() > 40 {
            return None;
        }
        let normalised = normalised(text);
        if let Some(unit) = Unit::parse(&normalised) {
            return (unit.dimension != Dimension::Frequency).then_some(Self::Plain(unit));
        }
        if let Some(volts) = normalised.strip_suffix('v').and_then(prefix) {
            return Some(Self::Voltage(volts));
        }
        let bare = bare(&normalised);
        if bare == "dbloss" {
            return Some(Self::Loss);
        }
        let (watts, area) = bare.split_once('w')?;
        Some(Self::Irradiance(prefix(watts)? / area_unit(area)?))
    }

    /// The same, or a word that is a unit only where `dimension` is expected.
    pub(crate) fn parse_for(text: &str, dimension: Dimension) -> Option<Self> {
        let own = || match dimension {
            Dimension::Time => TimeUnit::parse(text)?.length().map(Unit::of_seconds),
            Dimension::Frequency => Unit::parse(text),
            _ => None,
        };
        Self::parse(text).or_else(|| own().map(Self::Plain))
    }

    /// A unit that the user has typed after a column. In a file, these further words are names.
    pub(crate) fn parse_typed(text: &str) -> Option<Self> {
        match bare(&normalised(text)).as_str() {
            "dbsnr" => Some(Self::Snr),
            "amplitude" => Some(Self::Amplitude),
            _ => Self::parse(text),
        }
    }

    /// The dimension of the keys that it can give.
    pub(crate) fn gives(self) -> Dimension {
        match self {
            Self::Plain(unit) => unit.dimension,
            Self::Loss | Self::Snr | Self::Amplitude => Dimension::Gain,
            Self::Irradiance(_) | Self::Voltage(_) => Dimension::Power,
        }
    }

    /// Whether it is a unit of gain or of power. The names of these units are unambiguous.
    pub(crate) fn is_gain_or_power(self) -> bool {
        !matches!(self, Self::Voltage(_) | Self::Snr | Self::Amplitude)
            && matches!(self.gives(), Dimension::Gain | Dimension::Power)
    }

    /// Whether it is a unit of gain, of power or of energy.
    pub(crate) fn is_per_slot_unit(self) -> bool {
        matches!(self.gives(), Dimension::Gain | Dimension::Power | Dimension::Energy)
    }

    /// Whether it is surely a unit in a column of `dimension`. In most, `h` is a name and not hours.
    pub(crate) fn is_unit_in(self, dimension: Dimension) -> bool {
        self.is_per_slot_unit() || (dimension == Dimension::Time && self.gives() == dimension)
    }

    pub(crate) fn is_logarithmic(self) -> bool {
        match self {
            Self::Plain(unit) => unit.is_logarithmic(),
            Self::Loss | Self::Snr => true,
            Self::Amplitude | Self::Irradiance(_) | Self::Voltage(_) => false,
        }
    }

    /// Whether a column headed `other` may be read in this unit: a loss is headed `dB` too.
    pub(crate) fn agrees_with(self, other: Self) -> bool {
        let is_plain_gain = matches!(other, Self::Plain(_)) && other.gives() == Dimension::Gain;
        let is_kind_of_gain = matches!(self, Self::Loss | Self::Snr | Self::Amplitude);
        self == other
            || (is_kind_of_gain && is_plain_gain && self.is_logarithmic() == other.is_logarithmic())
    }
}

fn parse_positive(text: &str, unit: fn(&str) -> Option<f64>, units: &str) -> Result<f64, String> {
    let cleaned = plain(text);
    let (number, rest) =
        split_number(&cleaned).ok_or_else(|| format!("{} is not a number", quoted(text)))?;
    let factor = if rest.is_empty() { Some(1.0) } else { unit(rest) };
    match factor.map(|factor| number * factor) {
        Some(value) if value > 0.0 && value.is_finite() => Ok(value),
        Some(_) => Err(format!("{} must be finite and above 0", quoted(text))),
        None => Err(format!("{} has the unit {}; use {units}", quoted(text), quoted(rest))),
    }
}

/// An area, in square metres.
pub(crate) fn parse_area(text: &str) -> Result<f64, String> {
    parse_positive(text, |unit| area_unit(&bare(&normalised(unit))), "m2, cm2 or mm2")
}

/// A resistance, in ohms.
pub(crate) fn parse_load(text: &str) -> Result<f64, String> {
    let unit = |unit: &str| {
        let lower = unit.to_lowercase();
        let factor = ["ohms", "ohm", "ω", ""].iter().find_map(|name| lower.strip_suffix(name))?;
        match factor.trim_end_matches([' ', '-']) {
            "" => Some(1.0),
            "k" | "kilo" => Some(1e3),
            "meg" | "mega" => Some(1e6),
            // A small m is more likely a typo for mega than a load in milliohms, so it is refused.
            "m" => unit.starts_with('M').then_some(1e6),
            _ => None,
        }
    };
    parse_positive(text, unit, "ohm, kohm or Mohm")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn irradiance_has_many_spellings() {
        for text in
            ["W/m2", "W/m^2", "W/m²", "W m-2", "W·m⁻²", "w_m2", "Wm2", "watts per m2", "Ｗ/㎡"]
        {
            assert_eq!(ColumnUnit::parse(text), Some(ColumnUnit::Irradiance(1.0)), "{text}");
        }
        assert_eq!(ColumnUnit::parse("mW/cm2"), Some(ColumnUnit::Irradiance(10.0)));
        assert_eq!(ColumnUnit::parse("Wh/m2"), None);
    }

    #[test]
    fn volts_losses_and_long_names() {
        assert_eq!(ColumnUnit::parse("millivolts"), Some(ColumnUnit::Voltage(1e-3)));
        assert_eq!(ColumnUnit::parse("dB-loss"), Some(ColumnUnit::Loss));
        assert_eq!(ColumnUnit::parse("microwatts"), ColumnUnit::parse("µW"));
    }

    #[test]
    fn areas_and_loads() {
        assert_eq!(["2cm2", "2 cm²", "2e-4"].map(|text| parse_area(text).unwrap()), [2e-4; 3]);
        for text in ["30kohm", "30 kΩ", "30k", "30000", "0.03 MOhm", "30000\u{2126}"] {
            assert_eq!(parse_load(text), Ok(3e4), "{text}");
        }
        assert!(parse_area("2cm").is_err() && parse_area("0").is_err());
        assert!(parse_load("1mohm").is_err());
    }
}
