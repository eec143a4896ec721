//! A parameter's value, as it is typed.

use std::fmt;

use hotx_problem::ValueRef;

/// A parameter's value. Numbers, strings, booleans and lists of them convert into it.
///
/// ```
/// # use hotx_experiment::Setting;
/// assert_eq!(Setting::from(0.5), Setting::Number(0.5));
/// assert_eq!(Setting::from(["3 dB", "6 dB"]).to_string(), "[3 dB, 6 dB]");
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Setting {
    /// A number in the parameter's base unit.
    Number(f64),
    /// A name, a number with its unit, or a list such as `[0.5, 1, 2]`.
    Text(String),
}

impl From<f64> for Setting {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Setting {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<usize> for Setting {
    fn from(number: usize) -> Self {
        Self::Number(number as f64)
    }
}

impl From<&str> for Setting {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<bool> for Setting {
    fn from(flag: bool) -> Self {
        Self::Text(flag.to_string())
    }
}

impl<T: Into<Setting>> From<Vec<T>> for Setting {
    fn from(list: Vec<T>) -> Self {
        let entry = |entry: T| match entry.into() {
            // A decimal comma must stay an error, and not become two entries.
            Self::Text(text) if text.contains(',') && !text.starts_with('[') => format!("{text:?}"),
            other => other.to_string(),
        };
        Self::Text(format!("[{}]", list.into_iter().map(entry).collect::<Vec<_>>().join(", ")))
    }
}

impl<T: Into<Setting>, const N: usize> From<[T; N]> for Setting {
    fn from(list: [T; N]) -> Self {
        Vec::from(list).into()
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => ValueRef::Number(*number).fmt(f),
            Self::Text(text) => f.write_str(text),
        }
    }
}
