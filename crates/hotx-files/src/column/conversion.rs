//! From the numbers in a column to a key's values in base units.

use super::heading::{Stated, stated};
use super::warnings::{
    ColumnStats, heading_warning, looks_like_received_power, looks_like_snr, quantity_warning,
};
use super::{ColumnRequest, ColumnUnit, Role};
use crate::digest::Digest;
use crate::error::{RECIPE, quoted};
use crate::notes::Notes;
use crate::reading::Rules;
use crate::time::TimeUnit;
use crate::units::Unit;
use crate::{Dimension, Key, gaps};

/// A pyranometer reads below 0 at night, but by less than this many W/m².
const NIGHT_OFFSET: f64 = 50.0;

/// The arithmetic that takes a number in some unit to a key's base unit.
#[derive(Clone, Copy, Debug)]
enum Conversion {
    /// A received power is divided by the power that was sent.
    Scale {
        unit: Option<Unit>,
        divisor: f64,
    },
    Loss,
    /// The factor is the noise power over the power that was sent.
    Snr {
        factor: f64,
    },
    Amplitude,
    Time(Option<TimeUnit>),
    Irradiance {
        unit: f64,
        area: f64,
    },
    Voltage {
        unit: f64,
        load: f64,
    },
}

impl Conversion {
    fn new(
        request: &ColumnRequest,
        unit: Option<ColumnUnit>,
        rules: &Rules,
    ) -> Result<Self, String> {
        let is_harvest = request.role == Role::Key(Key::HarvestPower);
        let scale = |unit, divisor| Ok(Self::Scale { unit, divisor });
        let sent = |held: &str| match rules.sender_power {
            Some(power) if power > 0.0 && power.is_finite() => Ok(power),
            Some(_) => Err("`sender_power` must be finite and above 0".to_owned()),
            None => Err(format!(
                "it holds {held}, not gains; give the power that was sent as `sender_power` \
                 (--sender-power 0dBm)"
            )),
        };
        match (request.dimension, unit) {
            (_, None) => scale(None, 1.0),
            (wanted, Some(ColumnUnit::Plain(unit))) if unit.dimension == wanted => {
                scale(Some(unit), 1.0)
            }
            (Dimension::Gain, Some(ColumnUnit::Loss)) => Ok(Self::Loss),
            (Dimension::Gain, Some(ColumnUnit::Amplitude)) => Ok(Self::Amplitude),
            (Dimension::Gain, Some(ColumnUnit::Snr)) => {
                let advice = "signal-to-noise ratios need one `noise_power` above 0, the same for \
                              every instance (--noise-power -95dBm)";
                let sent = sent("signal-to-noise ratios")?;
                Ok(Self::Snr { factor: rules.noise_power.ok_or(advice)? / sent })
            }
            (Dimension::Gain, Some(ColumnUnit::Plain(unit)))
                if unit.dimension == Dimension::Power =>
            {
                scale(Some(unit), sent("received powers")?)
            }
            (_, Some(ColumnUnit::Irradiance(unit))) if is_harvest => {
                let advice = "it holds irradiance; give the panel's area as `harvest_area` \
                              (--harvest-area 2cm2)";
                Ok(Self::Irradiance { unit, area: rules.harvest_area.ok_or(advice)? })
            }
            (_, Some(ColumnUnit::Voltage(unit))) if is_harvest => {
                let advice = "it holds voltages; give the load that they were measured across as \
                              `harvest_load` (--harvest-load 30kohm)";
                Ok(Self::Voltage { unit, load: rules.harvest_load.ok_or(advice)? })
            }
            (Dimension::Gain, _) => Err("its unit is not a unit of gain; use dB or linear".into()),
            (Dimension::Power, _) => {
                Err("its unit is not a unit of power; use one such as W, mW or dBm".into())
            }
            _ => Err(format!("its unit is not one that `{}` can have", request.name)),
        }
    }

    /// The option that it depends on.
    fn option(self, dimension: Dimension) -> Option<&'static str> {
        match self {
            Self::Scale { unit, .. } => {
                unit.filter(|unit| unit.dimension != dimension).map(|_| "sender_power")
            }
            Self::Snr { .. } => Some("sender_power"),
            Self::Loss | Self::Amplitude | Self::Time(_) => None,
            Self::Irradiance { .. } => Some("harvest_area"),
            Self::Voltage { .. } => Some("harvest_load"),
        }
    }

    #[inline]
    fn apply(self, number: f64) -> f64 {
        match self {
            Self::Scale { unit, divisor } => unit.map_or(number, |u| u.apply(number)) / divisor,
            Self::Loss => 10f64.powf(-number / 10.0),
            Self::Snr { factor } => 10f64.powf(number / 10.0) * factor,
            // The sign stays, so that a negative amplitude is refused.
            Self::Amplitude => number * number.abs(),
            Self::Time(unit) => TimeUnit::apply(unit, number),
            Self::Irradiance { unit, area } => match number * unit {
                irradiance if (-NIGHT_OFFSET..=0.0).contains(&irradiance) => 0.0,
                irradiance => irradiance * area,
            },
            Self::Voltage { unit, load } => (number * unit).powi(2) / load,
        }
    }

    /// A number that tells conversions apart. It is rounded, since the last bit of `powf` depends
    /// on the processor.
    fn mark(self) -> f64 {
        f64::from(self.apply(2.0) as f32)
    }
}

/// Converts one column. It refuses invalid values, and warns about suspicious ones.
pub(crate) struct Converter<'a> {
    pub(crate) request: ColumnRequest,
    pub(crate) rules: &'a Rules,
    /// The unit that was asked for or that the file states.
    pub(crate) unit: Option<ColumnUnit>,
    heading: String,
    conversion: Conversion,
    readings: ColumnStats,
    used: Option<&'static str>,
    digest: Digest,
}

impl<'a> Converter<'a> {
    /// `apart` is a unit that the file states separately from the heading.
    pub(crate) fn new(
        request: &ColumnRequest,
        heading: &str,
        apart: Option<&str>,
        rules: &'a Rules,
    ) -> Result<Self, String> {
        let (unit, conversion) = if request.role == Role::Time {
            (None, Conversion::Time(TimeUnit::of(rules.time.as_ref(), heading, apart)?))
        } else {
            let unit = unit(request, heading, apart, rules)?;
            (unit, Conversion::new(request, unit.or_else(|| implied_unit(request, rules)), rules)?)
        };
        let mut digest = Digest::named(request.name);
        digest.add(conversion.mark());
        let (request, heading, readings) =
            (request.clone(), heading.into(), ColumnStats::default());
        let used = conversion.option(request.dimension);
        Ok(Self { request, rules, unit, heading, conversion, readings, used, digest })
    }

    /// The value that stands for a gap, if gaps are allowed. `found` says what is in its place.
    #[cold]
    pub(crate) fn gap(&self, found: &str) -> Result<f64, String> {
        self.rules.missing.map(|_| f64::NAN).ok_or_else(|| format!("{found}; {}", gaps::ADVICE))
    }

    #[inline]
    pub(crate) fn real(&mut self, number: f64) -> Result<f64, String> {
        self.readings.add(number, self.rules);
        self.digest.add(number);
        self.checked(number, self.conversion)
    }

    /// A number whose cell names its unit.
    pub(crate) fn with_unit(&mut self, number: f64, unit: ColumnUnit) -> Result<f64, String> {
        if self.unit.is_some() {
            return self.real(number);
        }
        let conversion = Conversion::new(&self.request, Some(unit), self.rules)?;
        self.used = self.used.or(conversion.option(self.request.dimension));
        self.readings.add_in(number, unit, self.rules);
        [number, conversion.mark()].into_iter().for_each(|part| self.digest.add(part));
        self.checked(number, conversion)
    }

    /// A channel coefficient h, as the gain |h|².
    pub(crate) fn complex(&mut self, real: f64, imaginary: f64) -> Result<f64, String> {
        if self.request.dimension != Dimension::Gain
            || self.unit.is_some_and(ColumnUnit::is_logarithmic)
        {
            return Err(
                "a complex value is a channel coefficient; it cannot be a power or in dB".into()
            );
        }
        if self.unit == Some(ColumnUnit::Amplitude) {
            return Err("a complex value becomes |h|² as it is; leave out `:amplitude`".into());
        }
        [real, imaginary].into_iter().for_each(|part| self.digest.add(part));
        let is_mark = imaginary == 0.0 && self.rules.marks_missing(real);
        match (real * real + imaginary * imaginary, is_mark) {
            (_, true) => self.checked(real, self.conversion),
            (gain, false) => self.accept(gain, self.conversion.apply(gain)),
        }
    }

    #[inline(always)]
    fn checked(&self, number: f64, conversion: Conversion) -> Result<f64, String> {
        if self.rules.marks_missing(number) {
            return self.gap(&format!("{number} marks a missing reading"));
        }
        self.accept(number, conversion.apply(number))
    }

    #[inline]
    fn accept(&self, number: f64, value: f64) -> Result<f64, String> {
        let is_checked_later = self.request.role == Role::Schedule;
        if (0.0..f64::INFINITY).contains(&value) {
            Ok(value)
        } else if number.is_nan() && !(is_checked_later && self.rules.missing.is_none()) {
            self.gap("the value is NaN")
        } else if is_checked_later || (self.request.role == Role::Time && value.is_finite()) {
            Ok(value)
        } else {
            Err(self.refusal(number, value))
        }
    }

    #[cold]
    fn refusal(&self, number: f64, value: f64) -> String {
        let as_mark = format!("if it marks a missing reading, give --missing-value {number}");
        if !value.is_finite() {
            format!("{number:?} gives no finite number; {as_mark}")
        } else if matches!(self.conversion, Conversion::Irradiance { .. }) {
            format!("{number:?} is too far below 0 for a sensor's offset at night; {as_mark}")
        } else if self.unit.is_some() || self.readings.are_positive_except(number) {
            format!("{number:?} is negative; {as_mark}")
        } else if self.request.dimension == Dimension::Gain && looks_like_snr(&self.heading) {
            format!(
                "the gain {number:?} is negative; if it is a signal-to-noise ratio in dB, write \
                 FILE:COLUMN:dB-snr, and give the power that was sent (--sender-power 0dBm)"
            )
        } else if self.request.dimension == Dimension::Gain
            && looks_like_received_power(&self.heading)
        {
            format!(
                "the gain {number:?} is negative; if it is a received power in dBm, say so after \
                 the column, as in FILE:COLUMN:dBm, and give the power that was sent \
                 (--sender-power 0dBm)"
            )
        } else if self.request.dimension == Dimension::Gain {
            format!(
                "the gain {number:?} is negative; if it is in dB, say so in the heading, as in \
                 `h_ss_db`, or after the column, as in FILE:COLUMN:dB"
            )
        } else if self.request.dimension == Dimension::Power {
            format!(
                "{number:?} is negative; if it is in dBm, say so in the heading or after the \
                 column; for irradiance, give --harvest-area"
            )
        } else {
            format!("{number:?} is negative; {as_mark}")
        }
    }

    /// Notes the option that was used, and returns the warnings about the whole column.
    pub(crate) fn finish(self, notes: &mut Notes) -> Vec<String> {
        notes.used.extend(self.used);
        if !matches!(self.request.role, Role::Key(_)) {
            return Vec::new();
        }
        notes.digest.merge(self.digest);
        let unit = self.unit.or(self.readings.unit).or(implied_unit(&self.request, self.rules));
        let warnings = [
            quantity_warning(&self.request, &self.heading, unit)
                .or_else(|| heading_warning(&self.request, &self.heading, unit)),
            self.readings.sign_warning(&self.request, &self.heading, unit),
        ];
        warnings.into_iter().flatten().chain(self.readings.marker_warnings(unit)).collect()
    }
}

/// Numbers with no unit are irradiance if an area is given, and volts if a load is given.
fn implied_unit(request: &ColumnRequest, rules: &Rules) -> Option<ColumnUnit> {
    let area = rules.harvest_area.map(|_| ColumnUnit::Irradiance(1.0));
    let unit = area.or(rules.harvest_load.map(|_| ColumnUnit::Voltage(1.0)));
    unit.filter(|_| request.role == Role::Key(Key::HarvestPower))
}

/// A column's unit: the one requested, the one in the heading, or one stated separately. They must
/// agree.
fn unit(
    request: &ColumnRequest,
    heading: &str,
    apart: Option<&str>,
    rules: &Rules,
) -> Result<Option<ColumnUnit>, String> {
    let unknown = |text: &str| match request.unit {
        Some(_) => Ok(None),
        None => Err(format!(
            "unknown unit {}; give the unit after the column, as in FILE:COLUMN:UNIT, or \
             {RECIPE}",
            quoted(text)
        )),
    };
    let headed = match stated(heading, request.name, request.dimension) {
        // What is in the brackets of `G(h)` is not hours.
        Stated::Unit(unit) if request.unit.is_some() && !unit.is_unit_in(request.dimension) => None,
        Stated::Unit(unit) => Some(unit),
        Stated::Unknown(text) => unknown(text)?,
        Stated::Hint(_, Some(unit)) if request.unit.is_none() && apart.is_none() => {
            let is_meant = match unit {
                ColumnUnit::Voltage(_) | ColumnUnit::Irradiance(_) => {
                    Conversion::new(request, Some(unit), rules).is_ok()
                }
                _ => unit.gives() == request.dimension && !unit.is_gain_or_power(),
            };
            is_meant.then_some(unit)
        }
        Stated::Hint(..) | Stated::Nothing => None,
    };
    let apart = match apart.map(|text| (text, ColumnUnit::parse_for(text, request.dimension))) {
        Some((text, None)) => unknown(text)?,
        apart => apart.and_then(|(_, unit)| unit),
    };
    let mut units = [request.unit, headed, apart].into_iter().flatten();
    let unit = units.next();
    match unit.is_none_or(|unit| units.all(|other| unit.agrees_with(other))) {
        true => Ok(unit),
        false => Err("it is given two different units".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(heading: &str, rules: &Rules, number: f64) -> Result<f64, String> {
        Converter::new(&ColumnRequest::key(Key::HarvestPower), heading, None, rules)?.real(number)
    }

    #[test]
    fn irradiance_needs_an_area_and_is_zero_at_night() {
        let rules = Rules { harvest_area: Some(0.25), ..Rules::default() };
        assert_eq!(convert("GHI (kW/m2)", &rules, 0.5), Ok(125.0));
        assert_eq!(convert("sun", &rules, -1.5), Ok(0.0));
        assert!(convert("sun", &rules, -9999.0).unwrap_err().contains("--missing-value -9999"));
        assert!(convert("ghi_wm2", &Rules::default(), 1.0).unwrap_err().contains("--harvest-area"));
    }

    #[test]
    fn a_voltage_gives_the_power_in_its_load() {
        let rules = Rules { harvest_load: Some(8.0), ..Rules::default() };
        assert_eq!(convert("buffer_mv", &rules, -2000.0), Ok(0.5));
        assert!(convert("out (V)", &Rules::default(), 1.0).unwrap_err().contains("--harvest-load"));
    }
}
