//! Which column of which file holds a quantity, and how its numbers are to be read.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use hotx_problem::{Choice, MAX_SLOTS, UnknownName};

use crate::error::quoted;
use crate::units::Unit;
use crate::{Dimension, FileError, FileErrorExt};

/// The decimal mark of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum Decimal {
    /// 0.5
    Point,
    /// 0,5
    Comma,
}

impl Choice for Decimal {
    const KIND: &str = "decimal mark";
}

/// Whether a table's first row of numbers is a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum Header {
    /// It is a header.
    Yes,
    /// It is data.
    No,
}

impl Choice for Header {
    const KIND: &str = "header";
}

/// A range of data rows, counted from 1, both ends included: `1:155`, `100:` or `:50`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rows {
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
                "{} is no range of rows; write FIRST:LAST, counted from 1",
                quoted(text)
            )),
        }
    }
}

/// How tables and arrays are read, where they do not say so themselves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The rows to take from every column. By default all.
    pub rows: Option<Rows>,
    /// The power sent while received powers were measured, in watts. It turns them into gains.
    pub sender_power: Option<f64>,
    /// Settles a doubtful decimal mark.
    pub decimal: Option<Decimal>,
    /// Settles a doubtful first row.
    pub header: Option<Header>,
}

impl Reading {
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

/// A column of a file: `FILE[:VARIABLE][:COLUMN][:UNIT]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub(crate) path: PathBuf,
    /// The variable, the column, or both.
    pub(crate) selectors: Vec<String>,
    pub(crate) unit: Option<(String, Unit)>,
}

impl Source {
    /// Parses a source. A relative path starts from `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self, String> {
        // A path may hold colons itself, so it is the longest start that names a file.
        let mut ends = text.rmatch_indices(':').map(|(at, _)| at);
        let is_file = |end: &usize| folder.join(&text[..*end]).is_file();
        let Some(end) = Some(text.len()).filter(is_file).or_else(|| ends.find(is_file)) else {
            let name = text.split(':').find(|part| part.len() > 1).unwrap_or(text);
            return Err(format!("there is no file `{}`", folder.join(name).display()));
        };
        let mut selectors: Vec<String> = text[end..].split(':').skip(1).map(String::from).collect();
        let radio_unit = |name: &String| {
            Unit::parse(name).filter(|u| matches!(u.dimension, Dimension::Gain | Dimension::Power))
        };
        let unit =
            selectors.last().and_then(radio_unit).and_then(|unit| Some((selectors.pop()?, unit)));
        selectors.retain(|selector| !selector.is_empty());
        Ok(Self { path: folder.join(&text[..end]), selectors, unit })
    }

    /// The same source, with a path that holds from any folder.
    pub fn absolute(&self) -> Self {
        Self {
            path: self.path.canonicalize().unwrap_or_else(|_| self.path.clone()),
            ..self.clone()
        }
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        let unit = self.unit.as_ref().map(|(name, _)| name);
        self.selectors.iter().chain(unit).try_for_each(|part| write!(f, ":{part}"))
    }
}

/// Takes a column's numbers to base units, and refuses those that no instance could hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    pub(crate) dimension: Dimension,
    pub(crate) unit: Option<Unit>,
    divisor: f64,
}

impl Conversion {
    pub(crate) fn new(
        dimension: Dimension,
        unit: Option<Unit>,
        reading: &Reading,
    ) -> Result<Self, String> {
        let divisor = match (dimension, unit.map_or(dimension, |unit| unit.dimension)) {
            (wanted, given) if wanted == given => 1.0,
            (Dimension::Gain, Dimension::Power) => match reading.sender_power {
                Some(power) if power > 0.0 && power.is_finite() => power,
                Some(_) => return Err("`sender_power` must be finite and above 0".into()),
                None => {
                    return Err(
                        "it holds received powers, not gains; give the power that was sent \
                                as `sender_power` (--sender-power 0dBm)"
                            .into(),
                    );
                }
            },
            (Dimension::Gain, _) => {
                return Err("its unit is not one of gain; use dB or linear".into());
            }
            _ => return Err("its unit is not one of power; use W, mW, dBm or the like".into()),
        };
        Ok(Self { dimension, unit, divisor })
    }

    #[inline]
    pub(crate) fn real(&self, number: f64) -> Result<f64, String> {
        let value = self.unit.map_or(number, |unit| unit.apply(number)) / self.divisor;
        if (0.0..f64::INFINITY).contains(&value) {
            Ok(value)
        } else if !value.is_finite() {
            Err(format!("{number:?} gives no finite number"))
        } else if self.dimension == Dimension::Gain {
            Err(format!(
                "the gain {number:?} is negative; if it is in dB, say so in the heading, as in \
                 `h_ss_db`, or after the column, as in FILE:COLUMN:dB"
            ))
        } else {
            Err(format!(
                "{number:?} is negative; if it is in dBm, say so in the heading or after the column"
            ))
        }
    }

    /// A channel coefficient h, as the gain |h|².
    pub(crate) fn complex(&self, real: f64, imaginary: f64) -> Result<f64, String> {
        if self.dimension != Dimension::Gain || self.unit.is_some_and(Unit::is_logarithmic) {
            return Err(
                "a complex value is a channel coefficient; it cannot be a power or in dB".into()
            );
        }
        self.real(real * real + imaginary * imaginary)
    }
}
