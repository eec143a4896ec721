//! Signs that a column holds another quantity than it is read as. They warn, and change nothing.

use super::heading::{Stated, squeezed, stated};
use super::{ColumnUnit, Want};
use crate::Dimension;
use crate::error::quoted;
use crate::notes::counted;
use crate::reading::Rules;

/// What radios and loggers write when they have no reading.
const MARKS: [i32; 17] = [
    0, 127, -127, -128, 255, 99, -99, -200, 999, -999, 9999, -9999, 99999, -99999, 32767, -32768,
    65535,
];

fn mentions(heading: &str, words: &[&str]) -> bool {
    let heading = squeezed(heading);
    words.iter().any(|word| heading.contains(word))
}

pub(super) fn looks_like_received_power(heading: &str) -> bool {
    mentions(heading, &["rss", "rsrp", "rscp", "rcpi", "rxp", "rxlev", "prx", "received", "signal"])
}

fn looks_like_loss(heading: &str) -> bool {
    let first = heading.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    mentions(heading, &["loss", "atten", "fspl"]) || first.eq_ignore_ascii_case("pl")
}

/// A doubt about a column that is read with no unit, though its heading suggests one.
pub(super) fn doubt_heading(
    want: &Want,
    heading: &str,
    unit: Option<ColumnUnit>,
) -> Option<String> {
    let is_power = want.dimension == Dimension::Power;
    let hint = match stated(heading, want.name, want.dimension) {
        // After a gain's name, one letter is an index or a polarisation.
        Stated::Hint(word, _) if word.len() == 1 && !is_power => None,
        Stated::Hint(word, measure) => Some((word, measure)),
        Stated::Nothing | Stated::Unit(_) | Stated::Unknown(_) => None,
    };
    let taken = match (unit, want.dimension) {
        (Some(ColumnUnit::Irradiance(_)), _) => "W/m2",
        (Some(ColumnUnit::Voltage(_)), _) => "volts",
        (Some(_), _) => return None,
        (None, Dimension::Gain) => "a linear gain",
        (None, Dimension::Power) => "watts",
        (None, Dimension::Energy) => "joules",
        (None, _) => "a bare number",
    };
    let is_stated = matches!(stated(heading, want.name, want.dimension), Stated::Unit(_));
    if want.unit.is_some() || is_stated || hint.is_some_and(|(_, own)| own.is_some() && own == unit)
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
            format!("give its unit, as in {} FILE:COLUMN:UNIT, or convert it first", want.flag()),
        ),
        None if is_bare_power && mentions(heading, &["volt", "vbat", "vcap", "vout"]) => {
            ("a voltage".into(), volts.into())
        }
        None if is_bare_power && mentions(heading, &["irradi", "radiation", "ghi", "dni"]) => {
            ("irradiance".into(), "give the panel's area (--harvest-area 2cm2)".into())
        }
        None if is_power && mentions(heading, &["lux", "illumin", "current", "temp", "humid"]) => {
            ("no power".into(), "convert it first".into())
        }
        None if want.dimension == Dimension::Gain && looks_like_received_power(heading) => (
            "a received power".into(),
            format!("give its unit, as in {} FILE:COLUMN:dBm, and --sender-power", want.flag()),
        ),
        None => return None,
    };
    Some(format!("{} seems to be {seems}, but is read as {taken}; {advice}", quoted(heading)))
}

/// A summary of a column's numbers as they stand in the file.
pub(super) struct Readings {
    /// How often each of the marks was met.
    marks: [usize; MARKS.len()],
    /// The count and the range of the other numbers.
    others: usize,
    least: f64,
    most: f64,
    /// The unit that its cells name.
    pub(super) unit: Option<ColumnUnit>,
}

impl Default for Readings {
    fn default() -> Self {
        let (least, most) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { marks: [0; MARKS.len()], others: 0, least, most, unit: None }
    }
}

impl Readings {
    #[inline]
    pub(super) fn add(&mut self, number: f64, rules: &Rules) {
        // What lies among the readings is a reading.
        if self.least <= number && number <= self.most {
            self.others += 1;
        } else if number.is_finite() && !rules.marks_missing(number) {
            match MARKS.iter().position(|&mark| f64::from(mark) == number) {
                Some(index) => self.marks[index] += 1,
                None => {
                    (self.least, self.most) = (self.least.min(number), self.most.max(number));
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

    /// Whether a negative number is a known mark that follows only readings of at least 0.
    pub(super) fn are_positive_but_for(&self, number: f64) -> bool {
        self.others > 0 && self.least >= 0.0 && MARKS.iter().any(|&mark| f64::from(mark) == number)
    }

    /// A doubt about a loss that is read as a gain, or a gain as a loss.
    pub(super) fn doubt_sign(
        &self,
        want: &Want,
        heading: &str,
        unit: Option<ColumnUnit>,
    ) -> Option<String> {
        if want.dimension != Dimension::Gain || self.others == 0 {
            return None;
        }
        let (flag, least) = (want.flag(), self.least);
        let advice = format!("for a path loss in dB, write {flag} FILE:COLUMN:dB-loss");
        let is_decibels = unit.is_some_and(ColumnUnit::is_logarithmic);
        let is_above_unity = least > if is_decibels { 0.0 } else { 1.0 };
        if unit == Some(ColumnUnit::Loss) {
            (self.most < 0.0).then(|| {
                format!("every loss is negative; for gains in dB, write {flag} FILE:COLUMN:dB")
            })
        } else if looks_like_loss(heading) && is_above_unity {
            Some(format!("{} seems to be a loss, but is read as a gain; {advice}", quoted(heading)))
        } else if is_decibels && least >= 30.0 && !mentions(heading, &["snr", "sinr", "cnr"]) {
            Some(format!("every value is {least} dB or more, and is read as a gain; {advice}"))
        } else {
            None
        }
    }

    /// A doubt for each mark of no reading that lies well apart from the readings.
    pub(super) fn doubt_marks(&self, unit: Option<ColumnUnit>) -> impl Iterator<Item = String> {
        let is_apart = move |mark: f64| {
            let distance = (mark - self.most).max(self.least - mark);
            match unit.is_some_and(ColumnUnit::is_logarithmic) {
                // A link may well fade to −99 dBm, and a normalised gain be 0 dB.
                true if mark.abs() < 100.0 => distance > 20.0 && (mark >= 0.0 || distance > 40.0),
                true => distance > 15.0,
                false => {
                    mark.abs() > 100.0 && distance > 4.0 * self.most.abs().max(self.least.abs())
                }
            }
        };
        let met = MARKS.into_iter().zip(self.marks).filter(|&(_, count)| count > 0);
        met.filter(move |&(mark, _)| self.others > 0 && is_apart(mark.into())).map(|(mark, count)| {
            format!(
                "{mark} is taken as a reading in {}, though the others run from {} to {}; if it \
                 marks a missing one, give --missing-value {mark} and --missing hold, zero or drop",
                counted(count, "row"),
                self.least,
                self.most
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Key;

    fn readings(numbers: &[f64]) -> Readings {
        let mut readings = Readings::default();
        numbers.iter().for_each(|&number| readings.add(number, &Rules::default()));
        readings
    }

    #[test]
    fn a_mark_is_doubted_only_apart_from_the_readings() {
        let doubts = |numbers, unit| readings(numbers).doubt_marks(ColumnUnit::parse(unit)).count();
        assert_eq!(doubts(&[-70.0, 127.0, 0.0, -84.0, -128.0], "dBm"), 3);
        assert_eq!(doubts(&[-127.0, -120.0, -131.0, -99.0], "dBm"), 0);
        assert_eq!(doubts(&[-3.0, 0.0, -12.0], "dB"), 0);
        assert_eq!(doubts(&[0.0, 127.0, 800.0], "uW"), 0);
        assert_eq!(doubts(&[0.0, 65535.0, 800.0], "uW"), 1);
    }

    #[test]
    fn a_loss_is_doubted_by_its_heading_or_its_size() {
        let is_doubted = |numbers, heading, unit| {
            readings(numbers)
                .doubt_sign(&Want::key(Key::HSs), heading, ColumnUnit::parse(unit))
                .is_some()
        };
        assert!(is_doubted(&[8.0, 12.0], "PL (dB)", "dB") && is_doubted(&[84.0], "atten", ""));
        assert!(is_doubted(&[84.0, 70.0], "", "dB") && is_doubted(&[-84.0], "", "dB-loss"));
        assert!(!is_doubted(&[-84.0], "path_loss_db", "dB") && !is_doubted(&[4.0], "plain", "dB"));
    }
}
