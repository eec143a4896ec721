//! One column of a table, as it is read.

use super::cell::{
    DecimalMarks, HOW_TO_RECALCULATE, Number, UNCALCULATED, is_gap, may_be_grouped, number,
};
use super::quotes::is_ditto;
use crate::column::{Converter, Role};
use crate::error::quoted;
use crate::notes::Notes;
use crate::typed::parse_flag;
use crate::units::plain;
use crate::{Dimension, FileError};

/// A row's offset, and what is wrong in it.
type CellError = (usize, String);

pub(super) struct ColumnReader<'a> {
    pub(super) index: usize,
    pub(super) label: String,
    converter: Converter<'a>,
    values: Vec<f64>,
    /// The rows that hold complex values.
    complex: Vec<usize>,
    has_unit_in_cells: bool,
    /// Errors that are reported unless later cells explain them.
    negative: Option<CellError>,
    ambiguous_comma: Option<CellError>,
    first_bare: Option<usize>,
}

impl<'a> ColumnReader<'a> {
    pub(super) fn new(index: usize, label: String, converter: Converter<'a>) -> Self {
        Self {
            index,
            label,
            converter,
            values: Vec::new(),
            complex: Vec::new(),
            has_unit_in_cells: false,
            negative: None,
            ambiguous_comma: None,
            first_bare: None,
        }
    }

    pub(super) fn is_label(&self) -> bool {
        self.converter.request.role == Role::Label
    }

    pub(super) fn is_key(&self) -> bool {
        matches!(self.converter.request.role, Role::Key(_))
    }

    /// Adds a row that has nothing in it.
    pub(super) fn push_gap(&mut self) {
        let above = self.values.last().copied().filter(|_| self.is_label());
        self.values.push(above.unwrap_or(f64::NAN));
    }

    #[inline]
    pub(super) fn push(
        &mut self,
        cell: &str,
        offset: usize,
        marks: &mut DecimalMarks,
    ) -> Result<(), String> {
        let value = match cell.parse() {
            Ok(label) if self.is_label() => label,
            Err(_) if self.is_label() => super::cell::real(cell).unwrap_or(f64::NAN),
            Ok(real) => marks.note(cell, false).and_then(|()| self.real(real, offset))?,
            Err(_) => self.parse_slowly(cell, offset, marks)?,
        };
        self.values.push(value);
        Ok(())
    }

    #[inline]
    fn real(&mut self, real: f64, offset: usize) -> Result<f64, String> {
        match self.converter.real(real) {
            Ok(value) => {
                self.first_bare = self.first_bare.or((!value.is_nan()).then_some(offset));
                Ok(value)
            }
            // Among complex coefficients, a negative real one is valid.
            Err(cause) if real.is_finite() && real < 0.0 && self.may_be_coefficient(real) => {
                self.negative.get_or_insert((offset, cause));
                Ok(real)
            }
            Err(cause) => Err(cause),
        }
    }

    fn may_be_coefficient(&self, real: f64) -> bool {
        self.converter.request.dimension == Dimension::Gain
            && !self.converter.rules.marks_missing(real)
    }

    #[cold]
    fn parse_slowly(
        &mut self,
        cell: &str,
        offset: usize,
        marks: &mut DecimalMarks,
    ) -> Result<f64, String> {
        let text = plain(cell);
        let pointed = text.replace(',', ".");
        let parsed = pointed.parse().ok().map(Number::Real).or_else(|| number(&pointed));
        let is_named = self.converter.rules.missing_words.iter().any(|word| word == cell);
        let Some(parsed) = parsed.filter(|_| !is_named) else { return self.word(cell) };
        marks.note(&text, text.contains(','))?;
        if may_be_grouped(&text) {
            self.ambiguous_comma.get_or_insert_with(|| (offset, quoted(cell)));
        } else if text.contains(',') {
            marks.comma_is_decimal = true;
        }
        match parsed {
            Number::Real(real) => self.real(real, offset),
            Number::WithUnit(real, unit)
                if self.converter.unit.is_none_or(|own| own.agrees_with(unit)) =>
            {
                self.has_unit_in_cells = true;
                self.converter.with_unit(real, unit)
            }
            Number::WithUnit(..) => Err(format!("{} is not in its column's unit", quoted(cell))),
            Number::Complex(real, imaginary) => {
                self.complex.push(self.values.len());
                self.converter.complex(real, imaginary)
            }
        }
    }

    /// The value of a cell that holds no number.
    fn word(&self, cell: &str) -> Result<f64, String> {
        if let (Dimension::Number, Ok(flag)) = (self.converter.request.dimension, parse_flag(cell))
        {
            Ok(f64::from(u8::from(flag)))
        } else if cell.is_empty() {
            self.converter.gap("the cell is empty")
        } else if cell == UNCALCULATED {
            Err(format!("its formula was never calculated; {HOW_TO_RECALCULATE}"))
        } else if is_gap(cell, self.converter.rules) {
            self.converter.gap(&format!("{} marks a missing reading", quoted(cell)))
        } else if is_ditto(cell) {
            Err("a quote is not a number; if it is a ditto mark, give --missing-value with it, \
                 and --missing hold"
                .into())
        } else if cell.starts_with('"') {
            Err("a quote opens here and never closes".into())
        } else {
            Err(format!(
                "{} is not a number; if it marks a missing reading, give it as --missing-value",
                quoted(cell)
            ))
        }
    }

    /// The values, or an error that only the whole column shows. Labels must all be numbers.
    pub(super) fn finish(
        mut self,
        marks: &DecimalMarks,
        notes: &mut Notes,
    ) -> Result<Option<Vec<f64>>, CellError> {
        if self.is_label() {
            return Ok(
                Some(self.values).filter(|labels| !labels.iter().any(|label| label.is_nan()))
            );
        }
        if let Some((offset, cell)) = self.ambiguous_comma.filter(|_| !marks.comma_is_decimal) {
            let cause = format!(
                "the comma in {cell} may be a decimal mark or may group thousands; give `decimal` \
                 (--decimal comma), or save the numbers without separators"
            );
            return Err((offset, cause));
        }
        let needs_unit = self.has_unit_in_cells && self.converter.unit.is_none();
        if let Some(offset) = self.first_bare.filter(|_| needs_unit) {
            return Err((offset, "this cell has no unit, though others in its column have".into()));
        }
        if self.complex.is_empty() {
            self.negative.map_or(Ok(()), Err)?;
        } else {
            let mut complex = self.complex.into_iter().peekable();
            for (row, value) in self.values.iter_mut().enumerate() {
                if complex.next_if_eq(&row).is_none() {
                    *value *= *value;
                }
            }
        }
        for warning in self.converter.finish(notes) {
            notes.warn(FileError::new(warning).in_column(&self.label));
        }
        Ok(Some(self.values))
    }
}
