//! What is said once about a named value: an instance's key, a solver's option or a parameter of
//! an experiment. Files, flags, Python and the manual all take it from here.

use std::fmt;

/// Powers stay within this factor of a watt, so that their products and ratios stay finite.
pub(crate) const RANGE: f64 = 1e100;

/// A named value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Description {
    /// In files and in Python. Its flag has hyphens for the underscores.
    pub name: &'static str,
    /// One line for `--help` and the manual, with no full stop.
    pub help: &'static str,
    /// Whether it is a number, a list or a name, and whether it may vary by slot.
    pub shape: Shape,
    /// What its numbers measure.
    pub dimension: Dimension,
    /// The range of each of its numbers.
    pub limits: Limits,
    /// What holds when it is not given.
    pub absent: Absent,
}

/// The form of a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// One number.
    Number,
    /// One whole number.
    Whole,
    /// True or false.
    Flag,
    /// One of these names.
    Name(&'static [&'static str]),
    /// A list of one number per slot.
    EachSlot,
    /// One number, or one per slot.
    PerSlot,
    /// A short list that has nothing to do with the slots.
    List,
}

impl Shape {
    /// Whether the value may differ from slot to slot, and so be a table's column.
    pub const fn varies_by_slot(self) -> bool {
        matches!(self, Self::EachSlot | Self::PerSlot)
    }

    /// What a value of this shape must be, for messages.
    pub fn rule(self) -> String {
        match self {
            Self::Number => "one number".into(),
            Self::Whole => "a whole number, at least 0".into(),
            Self::Flag => "true or false".into(),
            Self::Name(names) => format!("one of {}", names.join(", ")),
            Self::EachSlot => "a list of one gain per slot".into(),
            Self::PerSlot => "one number, or a list of one per slot".into(),
            Self::List => "a list of numbers".into(),
        }
    }
}

/// What a value measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dimension {
    /// A power ratio: linear, or `dB`.
    Gain,
    /// Watts.
    Power,
    /// Joules.
    Energy,
    /// Seconds.
    Time,
    /// Hertz.
    Frequency,
    /// Metres.
    Length,
    /// A pure number, or `%`.
    Number,
    /// A spread that is kept in dB.
    Decibels,
}

impl Dimension {
    /// The unit of a bare number; empty if it has none.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Gain | Self::Number => "",
            Self::Power => "W",
            Self::Energy => "J",
            Self::Time => "s",
            Self::Frequency => "Hz",
            Self::Length => "m",
            Self::Decibels => "dB",
        }
    }
}

/// A closed range of numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    least: f64,
    most: f64,
}

/// The least number above 0.
const ABOVE_ZERO: f64 = 5e-324;

impl Limits {
    /// From 0 to 1e100.
    pub const ANY: Self = Self::between(0.0, RANGE);
    /// Above 0, up to 1e100.
    pub const POSITIVE: Self = Self::positive_to(RANGE);
    /// From 0 to 1.
    pub const SHARE: Self = Self::between(0.0, 1.0);
    /// From 0 to under 1.
    pub const UNDER_ONE: Self = Self::between(0.0, 1f64.next_down());

    /// From `least` to `most`, which may be infinite.
    pub const fn between(least: f64, most: f64) -> Self {
        Self { least, most }
    }

    /// Above 0, up to `most`.
    pub const fn positive_to(most: f64) -> Self {
        Self { least: ABOVE_ZERO, most }
    }

    /// Whether `value` is within them. NaN never is.
    #[inline]
    pub fn contain(self, value: f64) -> bool {
        self.least <= value && value <= self.most
    }
}

/// What holds when a value is not given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Absent {
    /// It must be given.
    Required,
    /// It must be given if there is a primary, and is otherwise this number.
    WithoutPrimary(f64),
    /// It is this value.
    Is(ValueRef<'static>),
    /// There is no limit, which can also be said with the word `unlimited`.
    Unlimited,
    /// It follows from other values, as these words say.
    Means(&'static str),
}

impl Description {
    /// Its flag, without the leading hyphens.
    pub fn flag(&self) -> String {
        self.name.replace('_', "-")
    }

    /// The default in words, with its unit. `None` if the value may be required.
    pub fn default_text(&self) -> Option<String> {
        match self.absent {
            Absent::Required | Absent::WithoutPrimary(_) => None,
            Absent::Is(value) => Some(format!("{value}{}", self.dimension.symbol())),
            Absent::Unlimited => Some("unlimited".into()),
            Absent::Means(words) => Some(words.into()),
        }
    }

    /// Whether `unlimited` may be given, which is to leave it out. The limit on the peak
    /// interference may be left out only beside one on the mean, which the instance checks.
    pub fn may_be_unlimited(&self) -> bool {
        self.absent == Absent::Unlimited
            || matches!(self.name, "interference_limit" | "data_arrival")
    }

    /// Refuses a number outside the limits, in words that follow the value's name.
    #[inline]
    pub fn check(&self, number: f64) -> Result<(), String> {
        let is_fractional = self.shape == Shape::Whole && number.fract() != 0.0;
        if self.limits.contain(number) && !is_fractional {
            Ok(())
        } else {
            Err(self.broken_limit(number))
        }
    }

    /// Refuses a list with an entry outside the limits.
    pub fn check_entries(&self, list: &[f64]) -> Result<(), String> {
        let check = |(&number, place): (&f64, usize)| {
            self.check(number).map_err(|cause| format!("entry {place} {cause}"))
        };
        list.iter().zip(1..).try_for_each(check)
    }

    /// Refuses a value with a number outside the limits.
    pub fn check_value(&self, value: &Value) -> Result<(), String> {
        match value {
            Value::Number(number) => self.check(*number).map_err(|cause| format!("it {cause}")),
            Value::List(list) => self.check_entries(list),
            Value::Flag(_) | Value::Name(_) | Value::Unlimited => Ok(()),
        }
    }

    #[cold]
    fn broken_limit(&self, number: f64) -> String {
        let Limits { least, most } = self.limits;
        let rule = if number.is_infinite() && self.absent == Absent::Unlimited {
            "it must be a finite number, or `unlimited`".into()
        } else if !number.is_finite() && most.is_finite() {
            "it must be a finite number".into()
        } else if self.limits.contain(number) {
            "it must be a whole number".into()
        } else if number > most && self.limits == Limits::UNDER_ONE {
            "it must be under 1".into()
        } else if number > most {
            format!("it must be at most {}", ValueRef::Number(most))
        } else if number < 0.0 && self.dimension == Dimension::Gain {
            "a gain must be at least 0. If it is in dB, convert it or give its unit".into()
        } else if number < 0.0 && self.dimension == Dimension::Power {
            "a power must be at least 0. If it is in dBm, convert it or give its unit".into()
        } else if least == ABOVE_ZERO {
            "it must be above 0".into()
        } else {
            format!("it must be at least {least}")
        };
        if number == 0.0 || (self.shape == Shape::Whole && number.abs() < 1e15) {
            format!("is {}; {rule}", number + 0.0)
        } else {
            format!("is {number:?}; {rule}")
        }
    }
}

/// A value as given, in base units, before it is checked.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// One number.
    Number(f64),
    /// Several numbers.
    List(Vec<f64>),
    /// True or false.
    Flag(bool),
    /// One of the names of a [`Shape::Name`].
    Name(&'static str),
    /// Lifts a limit.
    Unlimited,
}

/// A value that something holds, for writers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ValueRef<'a> {
    /// One number.
    Number(f64),
    /// One whole number.
    Whole(usize),
    /// Several numbers.
    List(&'a [f64]),
    /// True or false.
    Flag(bool),
    /// A name.
    Name(&'static str),
}

impl ValueRef<'_> {
    /// The number in the slot with this index, for a key that may vary by slot.
    pub fn at(self, index: usize) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            Self::List(list) => list.get(index).copied(),
            Self::Whole(_) | Self::Flag(_) | Self::Name(_) => None,
        }
    }
}

impl fmt::Display for ValueRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(n) if n == 0.0 || (1e-4..1e15).contains(&n.abs()) => write!(f, "{n}"),
            Self::Number(number) => write!(f, "{number:e}"),
            Self::Whole(number) => write!(f, "{number}"),
            Self::List(list) => {
                let entries: Vec<_> = list.iter().map(|&n| Self::Number(n).to_string()).collect();
                f.write_str(&entries.join(", "))
            }
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Name(name) => f.write_str(name),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Key;

    #[test]
    fn a_broken_limit_is_told_with_the_likely_cause() {
        let message = |key: Key, number| key.description().check(number).unwrap_err();
        assert_eq!(message(Key::Discount, 0.0), "is 0; it must be above 0");
        assert_eq!(message(Key::Discount, 1.5), "is 1.5; it must be at most 1");
        assert_eq!(message(Key::Weight, 1e101), "is 1e101; it must be at most 1e100");
        assert_eq!(message(Key::Weight, f64::NAN), "is NaN; it must be a finite number");
        assert_eq!(message(Key::Weight, -1.0), "is -1.0; it must be at least 0");
        assert!(message(Key::CircuitPower, -20.0).contains("dBm"));
        assert!(message(Key::StepSnr, -3.0).contains("in dB,"));
        assert!(message(Key::PeakPower, f64::INFINITY).contains("`unlimited`"));
    }

    #[test]
    fn a_default_is_shown_with_its_unit() {
        let text = |key: Key| key.description().default_text();
        assert_eq!(text(Key::SlotDuration).unwrap(), "1s");
        assert_eq!(text(Key::Switching).unwrap(), "between-slots");
        assert_eq!(text(Key::Efficiency), None);
    }
}
