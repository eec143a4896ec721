//! Warnings that a column may hold a different quantity than it is read as. No value is changed.

use super::heading::{Stated, simplified, stated, words};
use super::{ColumnRequest, ColumnUnit};
use crate::Dimension;
use crate::error::quoted;
use crate::notes::counted;
use crate::reading::Rules;

/// What radios and loggers write when they have no reading.
const MISSING_MARKERS: [i32; 17] = [
    0, 127, -127, -128, 255, 99, -99, -200, 999, -999, 9999, -9999, 99999, -99999, 32767, -32768,
    65535,
];

fn mentions(heading: &str, words: &[&str]) -> bool {
    let heading = simplified(heading);
    words.iter().any(|word| heading.contains(word))
}

pub(super) fn looks_like_received_power(heading: &str) -> bool {
    mentions(heading, &["rss", "rsrp", "rscp", "rcpi", "rxp", "rxlev", "prx", "received", "signal"])
}

fn looks_like_loss(heading: &str) -> bool {
    let first = heading.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    mentions(heading, &["loss", "atten", "fspl"]) || first.eq_ignore_ascii_case("pl")
}

pub(super) fn looks_like_snr(heading: &str) -> bool {
    mentions(heading, &["snr", "sinr", "snir", "cnr", "cinr", "signaltonoise", "signalnoise"])
        || heading.to_lowercase().starts_with("s/n")
}

fn looks_like_amplitude(heading: &str) -> bool {
    let is_short_form = |word: &String| ["amp", "amps", "ampl", "mag", "abs"].contains(&&**word);
    let is_squared = mentions(heading, &["sq", "pow"])
        || ["^2", "**2", "²", "|2"].iter().any(|square| heading.contains(square));
    !is_squared
        && (mentions(heading, &["amplitud", "magnitud", "envelope", "modulus"])
            || words(heading).iter().any(is_short_form)
            || heading.matches('|').count() == 2)
}

/// A warning about a signal-to-noise ratio or an amplitude that is read as a gain.
pub(super) fn quantity_warning(
    request: &ColumnRequest,
    heading: &str,
    unit: Option<ColumnUnit>,
) -> Option<String> {
    let flag = request.flag();
    // In dB, an amplitude and its square are the same number.
    let is_linear = !unit.is_some_and(ColumnUnit::is_logarithmic);
    let (seems, advice) = if request.dimension != Dimension::Gain {
        return None;
    } else if looks_like_snr(heading) && unit != Some(ColumnUnit::Snr) {
        let advice = format!("for one in dB, write {flag} FILE:COLUMN:dB-snr with --sender-power");
        ("a signal-to-noise ratio", advice)
    } else if looks_like_amplitude(heading) && is_linear && request.unit.is_none() {
        let advice = format!("to square it, write {flag} FILE:COLUMN:amplitude, or else :linear");
        ("an amplitude |h|", advice)
    } else {
        return None;
    };
    Some(format!("{} seems to be {seems}, but is read as a power gain; {advice}", quoted(heading)))
}

/// A warning about a column that is read with no unit, though its heading suggests one.
pub(super) fn heading_warning(
    request: &ColumnRequest,
    heading: &str,
    unit: Option<ColumnUnit>,
) -> Option<String> {
    let is_power = request.dimension == Dimension::Power;
    let hint = match stated(heading, request.name, request.dimension) {
        // After a gain's name, one letter is an index or a polarisation.
        Stated::Hint(word, _) if word.len() == 1 && !is_power => None,
        Stated::Hint(word, measure) => Some((word, measure)),
        Stated::Nothing | Stated::Unit(_) | Stated::Unknown(_) => None,
    };
    let taken = match (unit, request.dimension) {
        (Some(ColumnUnit::Irradiance(_)), _) => "W/m2",
        (Some(ColumnUnit::Voltage(_)), _) => "volts",
        (Some(_), _) => return None,
        (None, Dimension::Gain) => "a linear gain",
        (None, Dimension::Power) => "watts",
        (None, Dimension::Energy) => "joules",
        (None, Dimension::Time) => "seconds",
        (None, _) => "a bare number",
    };
    let is_stated = matches!(stated(heading, request.name, request.dimension), Stated::Unit(_));
    if request.unit.is_some()
        || is_stated
        || hint.is_some_and(|(_, own)| own.is_some() && own == unit)
    {
        return None;
    }
    let is_bare_power = is_power && unit.is_none();
    let volts = "for a voltage, give the load that it was measured across (--harvest-load 30kohm)";
    let (seems, advice) = match hint {
        Some((word, Some(ColumnUnit::Voltage(_)))) if is_bare_power => {
            (format!("in {}", quoted(word)), volts.into())
        }
        Some((word, _)) => (
            format!("in {}", quoted(word)),
            format!(
                "give its unit, as in {} FILE:COLUMN:UNIT, or convert it first",
                request.flag()
            ),
        ),
        None if is_bare_power && mentions(heading, &["volt", "vbat", "vcap", "vout"]) => {
            ("a voltage".into(), volts.into())
        }
        None if is_bare_power && mentions(heading, &["irradi", "radiation", "ghi", "dni"]) => {
            ("irradiance".into(), "give the panel's area (--harvest-area 2cm2)".into())
        }
        None if is_power && mentions(heading, &["lux", "illumin", "current", "temp", "humid"]) => {
            ("something other than a power".into(), "convert it first".into())
        }
        None if request.dimension == Dimension::Gain && looks_like_received_power(heading) => (
            "a received power".into(),
            format!("give its unit, as in {} FILE:COLUMN:dBm, and --sender-power", request.flag()),
        ),
        None => return None,
    };
    Some(format!("{} seems to be {seems}, but is read as {taken}; {advice}", quoted(heading)))
}

/// A summary of a column's numbers as they stand in the file.
pub(super) struct ColumnStats {
    /// How often each missing-value marker occurred.
    marks: [usize; MISSING_MARKERS.len()],
    /// The count and the range of the other numbers.
    others: usize,
    min: f64,
    max: f64,
    /// The unit that its cells name.
    pub(super) unit: Option<ColumnUnit>,
}

impl Default for ColumnStats {
    fn default() -> Self {
        let (min, max) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { marks: [0; MISSING_MARKERS.len()], others: 0, min, max, unit: None }
    }
}

impl ColumnStats {
    #[inline]
    pub(super) fn add(&mut self, number: f64, rules: &Rules) {
        // A number within the range of the readings so far is not a marker.
        if self.min <= number && number <= self.max {
            self.others += 1;
        } else if number.is_finite() && !rules.marks_missing(number) {
            match MISSING_MARKERS.iter().position(|&mark| f64::from(mark) == number) {
                Some(index) => self.marks[index] += 1,
                None => {
                    (self.min, self.max) = (self.min.min(number), self.max.max(number));
                    self.others += 1;
                }
            }
        }
    }

    pub(super) fn add_in(&mut self, number: f64, unit: ColumnUnit, rules: &Rules) {
        if *self.unit.get_or_insert(unit) == unit {
            self.add(number, rules);
        }
    }

    /// Whether a negative number is a known marker, and all earlier readings are at least 0.
    pub(super) fn are_positive_except(&self, number: f64) -> bool {
        self.others > 0
            && self.min >= 0.0
            && MISSING_MARKERS.iter().any(|&mark| f64::from(mark) == number)
    }

    /// A warning about a loss that is read as a gain, or a gain as a loss.
    pub(super) fn sign_warning(
        &self,
        request: &ColumnRequest,
        heading: &str,
        unit: Option<ColumnUnit>,
    ) -> Option<String> {
        if request.dimension != Dimension::Gain || self.others == 0 || unit == Some(ColumnUnit::Snr)
        {
            return None;
        }
        let (flag, min) = (request.flag(), self.min);
        let advice = format!("for a path loss in dB, write {flag} FILE:COLUMN:dB-loss");
        let is_decibels = unit.is_some_and(ColumnUnit::is_logarithmic);
        let is_above_unity = min > if is_decibels { 0.0 } else { 1.0 };
        if unit == Some(ColumnUnit::Loss) {
            (self.max < 0.0).then(|| {
                format!("every loss is negative; for gains in dB, write {flag} FILE:COLUMN:dB")
            })
        } else if looks_like_loss(heading) && is_above_unity {
            Some(format!("{} seems to be a loss, but is read as a gain; {advice}", quoted(heading)))
        } else if is_decibels && min >= 30.0 && !looks_like_snr(heading) {
            Some(format!("every value is {min} dB or more, and is read as a gain; {advice}"))
        } else {
            None
        }
    }

    /// A warning for each missing-value marker that lies far from the other values.
    pub(super) fn marker_warnings(&self, unit: Option<ColumnUnit>) -> impl Iterator<Item = String> {
        let is_apart = move |mark: f64| {
            let distance = (mark - self.max).max(self.min - mark);
            match unit.is_some_and(ColumnUnit::is_logarithmic) {
                // A link may well fade to −99 dBm, and a normalised gain be 0 dB.
                true if mark.abs() < 100.0 => distance > 20.0 && (mark >= 0.0 || distance > 40.0),
                true => distance > 15.0,
                false => mark.abs() > 100.0 && distance > 4.0 * self.max.abs().max(self.min.abs()),
            }
        };
        let met = MISSING_MARKERS.into_iter().zip(self.marks).filter(|&(_, count)| count > 0);
        met.filter(move |&(mark, _)| self.others > 0 && is_apart(mark.into())).map(|(mark, count)| {
            format!(
                "{mark} is taken as a reading in {}, though the others run from {} to {}; if it \
                 marks a missing one, give --missing-value {mark} and --missing hold, zero or drop",
                counted(count, "row"),
                self.min,
                self.max
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Key;

    fn readings(numbers: &[f64]) -> ColumnStats {
        let mut readings = ColumnStats::default();
        numbers.iter().for_each(|&number| readings.add(number, &Rules::default()));
        readings
    }

    #[test]
    fn a_marker_gets_a_warning_only_far_from_the_readings() {
        let warnings =
            |numbers, unit| readings(numbers).marker_warnings(ColumnUnit::parse(unit)).count();
        assert_eq!(warnings(&[-70.0, 127.0, 0.0, -84.0, -128.0], "dBm"), 3);
        assert_eq!(warnings(&[-127.0, -120.0, -131.0, -99.0], "dBm"), 0);
        assert_eq!(warnings(&[-3.0, 0.0, -12.0], "dB"), 0);
        assert_eq!(warnings(&[0.0, 127.0, 800.0], "uW"), 0);
        assert_eq!(warnings(&[0.0, 65535.0, 800.0], "uW"), 1);
    }

    #[test]
    fn a_loss_is_detected_by_its_heading_or_its_size() {
        let is_warned = |numbers, heading, unit| {
            readings(numbers)
                .sign_warning(&ColumnRequest::key(Key::HSs), heading, ColumnUnit::parse(unit))
                .is_some()
        };
        assert!(is_warned(&[8.0, 12.0], "PL (dB)", "dB") && is_warned(&[84.0], "atten", ""));
        assert!(is_warned(&[84.0, 70.0], "", "dB") && is_warned(&[-84.0], "", "dB-loss"));
        assert!(!is_warned(&[-84.0], "path_loss_db", "dB") && !is_warned(&[4.0], "plain", "dB"));
    }
}
