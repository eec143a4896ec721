//! The options that hold for one column, parsed.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use hotx_problem::{Choice, MAX_SLOTS, UnknownName};

use crate::FileError;
use crate::column::simplified;
use crate::error::quoted;
use crate::time::TimeOption;
use crate::units::plain;

/// The decimal mark of a table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Choice for Decimal {
    const KIND: &str = "decimal mark";
}

/// Whether a table's first row of numbers is a header.
#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub(crate) enum Header {
    #[strum(to_string = "yes", serialize = "true")]
    Yes,
    #[strum(to_string = "no", serialize = "false")]
    No,
}

impl Choice for Header {
    const KIND: &str = "header";
}

/// What is done at a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub(crate) enum Missing {
    Hold,
    Zero,
    Drop,
}

impl Choice for Missing {
    const KIND: &str = "treatment of gaps";
}

/// How to read a row that starts like a comment but looks like data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub(crate) enum HashRows {
    Data,
    Comments,
}

impl Choice for HashRows {
    const KIND: &str = "kind of row";
}

/// A range of data rows, counted from 1, both ends included: `1:155`, `100:` or `:50`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rows {
    first: usize,
    last: Option<usize>,
}

impl FromStr for Rows {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let end = |part: &str| match part.trim() {
            "" => Some(None),
            part => part.parse::<usize>().ok().filter(|&row| row > 0).map(Some),
        };
        let ends =
            text.split_once([':', '-']).and_then(|(a, b)| Some((end(a)?.unwrap_or(1), end(b)?)));
        match ends {
            Some((first, last)) if last.is_none_or(|last| last >= first) => {
                Ok(Self { first, last })
            }
            _ => Err(format!(
                "{} is not a range of rows; write FIRST:LAST, counted from 1",
                quoted(text)
            )),
        }
    }
}

/// Keeps the rows in which a column has one of some values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    /// A heading, or a number from 1.
    pub(crate) column: String,
    values: Vec<(String, Option<f64>)>,
}

impl Condition {
    pub(crate) fn holds_for_number(&self, number: f64) -> bool {
        self.values.iter().any(|(_, own)| *own == Some(number))
    }

    /// Whether a cell that fails differs from a value only in case, punctuation or markup.
    pub(crate) fn nearly_holds(&self, cell: &str) -> bool {
        let has_markup = cell.contains(|c: char| c.is_control() || c == '<');
        let is_near = |(text, number): &(String, Option<f64>)| {
            number.is_none()
                && (simplified(text) == simplified(cell) || (has_markup && cell.contains(text)))
        };
        !self.holds(cell) && self.values.iter().any(is_near)
    }

    /// `3.0` is `3`. But `1.10` is not `1.1`, and long numbers may differ past a double's digits:
    /// nodes have such addresses.
    #[inline]
    pub(crate) fn holds(&self, cell: &str) -> bool {
        self.values.iter().any(|(text, number)| {
            let is_same = |number: f64| {
                let is_plain = number.fract() == 0.0 || cell.contains("e+") || cell.contains("e-");
                is_plain && number.abs() < 1e15 && cell.parse() == Ok(number)
            };
            text == cell
                || number.is_some_and(is_same)
                || (!cell.is_ascii() && plain(cell) == *text)
        })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<_> = self.values.iter().map(|(text, _)| text.as_str()).collect();
        write!(f, "{}={}", self.column, values.join(" or "))
    }
}

/// See [`READING_OPTIONS`](super::READING_OPTIONS) for each field. Quantities are in base units.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Rules {
    pub(crate) conditions: Vec<Condition>,
    pub(crate) rows: Option<Rows>,
    pub(crate) time: Option<TimeOption>,
    pub(crate) missing: Option<Missing>,
    pub(crate) missing_numbers: Vec<f64>,
    pub(crate) missing_words: Vec<String>,
    pub(crate) sender_power: Option<f64>,
    pub(crate) harvest_area: Option<f64>,
    pub(crate) harvest_load: Option<f64>,
    pub(crate) transpose: bool,
    pub(crate) sheet: Option<String>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) header: Option<Header>,
    pub(crate) hash_rows: Option<HashRows>,
    /// The instance's keys, if each is one valid number.
    pub(crate) slot_duration: Option<f64>,
    pub(crate) noise_power: Option<f64>,
    /// The options that were given for this file or key alone.
    pub(crate) own: Vec<&'static str>,
}

impl Rules {
    pub(super) fn add_condition(&mut self, text: &str) -> Result<(), String> {
        let parts = text.split_once('=').filter(|(column, _)| !column.trim().is_empty());
        let Some((column, value)) = parts.filter(|(column, _)| !column.ends_with(['!', '<', '>']))
        else {
            return Err(format!("{} is not a condition; write COLUMN=VALUE", quoted(text)));
        };
        let value = plain(value.trim_start_matches('=').trim().trim_matches(['"', '\'']));
        let (column, value) = (column.trim(), (value.clone(), value.parse().ok()));
        match self.conditions.iter_mut().find(|condition| condition.column == column) {
            Some(condition) => condition.values.push(value),
            None => self.conditions.push(Condition { column: column.into(), values: vec![value] }),
        }
        Ok(())
    }

    pub(super) fn add_missing_value(&mut self, text: &str) {
        match plain(text).parse() {
            Ok(number) => self.missing_numbers.push(number),
            Err(_) => self.missing_words.push(text.trim().into()),
        }
    }

    /// Whether a number marks a missing reading, even if it was stored in single precision.
    #[inline]
    pub(crate) fn marks_missing(&self, number: f64) -> bool {
        self.missing_numbers.iter().any(|&mark| mark == number || f64::from(mark as f32) == number)
    }

    /// The names and values that were typed, and so should be found in the file's text.
    pub(crate) fn typed(&self) -> impl Iterator<Item = &str> {
        let conditions = self.conditions.iter().flat_map(|condition| {
            condition.values.iter().map(|(text, _)| text).chain([&condition.column])
        });
        conditions.chain(&self.missing_words).map(String::as_str)
    }

    /// The rules that take the first row alone.
    pub(crate) fn first_row() -> Self {
        Self { rows: Some(Rows { first: 1, last: Some(1) }), ..Self::default() }
    }

    /// The same rules for the rows above those asked for, if there are any.
    pub(crate) fn above(&self) -> Option<Self> {
        let last = Some(self.wanted().start).filter(|&skipped| skipped > 0)?;
        Some(Self { rows: Some(Rows { first: 1, last: Some(last) }), ..self.clone() })
    }

    /// The indices of the rows asked for, as far as they are known before the file is read.
    pub(crate) fn wanted(&self) -> Range<usize> {
        self.rows.map_or(0..usize::MAX, |rows| rows.first - 1..rows.last.unwrap_or(usize::MAX))
    }

    /// The indices of the rows to take from a column of `total`.
    pub(crate) fn within(&self, total: usize) -> Result<Range<usize>, FileError> {
        let Range { start, end } = self.wanted();
        if total == 0 {
            Err(FileError::new("it has no rows of numbers"))
        } else if start >= total || (end > total && end < usize::MAX) {
            Err(FileError::new(format!("it has {total} rows, fewer than `rows` asks for")))
        } else if end.min(total) - start > MAX_SLOTS {
            Err(too_many_rows())
        } else {
            Ok(start..end.min(total))
        }
    }
}

pub(crate) fn too_many_rows() -> FileError {
    FileError::new(format!("the limit is {MAX_SLOTS} rows; choose a range with `rows`"))
}
