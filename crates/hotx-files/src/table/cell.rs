//! Cells as numbers: decimal commas, units, complex values and true or false.

use crate::error::quoted;
use crate::source::Conversion;
use crate::typed::parse_flag;
use crate::units::{Unit, plain, split_number};
use crate::{Decimal, Dimension, Reading};

enum Number {
    Real(f64),
    WithUnit(f64, Unit),
    Complex(f64, f64),
}

/// Reads a cell whose decimal mark is a point.
fn number(cell: &str) -> Option<Number> {
    let cell = plain(cell);
    let bare = cell.strip_prefix('(').and_then(|c| c.strip_suffix(')')).unwrap_or(&cell).trim();
    let (first, rest) = split_number(bare)?;
    if rest.is_empty() {
        // Brackets around a real number are an accountant's minus, or a mistake.
        return (bare.len() == cell.len()).then_some(Number::Real(first));
    }
    match rest.strip_suffix(['i', 'j']).map(|part| part.replace(' ', "").replace("+-", "-")) {
        Some(part) if part.is_empty() => Some(Number::Complex(0.0, first)),
        Some(part) if part.starts_with(['+', '-']) => {
            Some(Number::Complex(first, part.parse().ok()?))
        }
        _ => Some(Number::WithUnit(first, Unit::parse(rest)?)),
    }
}

/// Whether a cell belongs to a row of data: a number, or a mark that one is missing.
pub(super) fn is_data(cell: &str) -> bool {
    let is_missing =
        ["na", "n/a", "#n/a", "null", "none"].iter().any(|m| cell.eq_ignore_ascii_case(m));
    is_missing
        || (cell.len() < 100 && !cell.ends_with(',') && number(&cell.replace(',', ".")).is_some())
}

/// The decimal marks met so far. One table has one.
pub(super) struct Marks {
    given: Option<Decimal>,
    has_point: bool,
    has_comma: bool,
    /// Whether commas are known not to group thousands.
    comma_is_decimal: bool,
}

impl Marks {
    pub(super) fn new(given: Option<Decimal>, has_semicolons: bool) -> Self {
        let comma_is_decimal = has_semicolons || given == Some(Decimal::Comma);
        Self { given, has_point: false, has_comma: false, comma_is_decimal }
    }

    #[inline]
    fn note(&mut self, cell: &str, has_comma: bool) -> Result<(), String> {
        self.has_point = self.has_point || cell.contains('.');
        self.has_comma |= has_comma;
        let point = self.has_point || self.given == Some(Decimal::Point);
        if point && (self.has_comma || self.given == Some(Decimal::Comma)) {
            return Err(format!(
                "{} does not have the table's decimal mark; save the numbers with one mark, and \
                 with no thousands separators",
                quoted(cell)
            ));
        }
        Ok(())
    }
}

/// Whether a comma may be grouping thousands, as in `1,234`.
fn may_be_grouped(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(',').is_some_and(|(whole, part)| {
        let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && part.len() == 3
            && digits(whole)
            && digits(part)
    })
}

/// One column, as it is read.
pub(super) struct Column {
    pub(super) index: usize,
    pub(super) label: String,
    conversion: Conversion,
    is_raw: bool,
    values: Vec<f64>,
    /// The rows that hold complex values, and the rows whose cells name their own unit.
    complex: Vec<usize>,
    with_unit: usize,
    /// Faults that stand unless later cells explain them, with their rows' offsets.
    negative: Option<(usize, String)>,
    doubtful_comma: Option<(usize, String)>,
    first_bare: Option<usize>,
}

impl Column {
    pub(super) fn new(index: usize, label: String, conversion: Conversion, is_raw: bool) -> Self {
        let (values, complex, with_unit, negative, doubtful_comma, first_bare) = Default::default();
        Self {
            index,
            label,
            conversion,
            is_raw,
            values,
            complex,
            with_unit,
            negative,
            doubtful_comma,
            first_bare,
        }
    }

    #[inline]
    pub(super) fn push(
        &mut self,
        cell: &str,
        offset: usize,
        marks: &mut Marks,
        reading: &Reading,
    ) -> Result<(), String> {
        let parsed = match cell.parse() {
            Ok(real) => marks.note(cell, false).map(|()| Number::Real(real))?,
            Err(_) => self.parse_unusual(cell, offset, marks)?,
        };
        let value = match parsed {
            Number::Real(real) if self.is_raw => {
                self.conversion.unit.map_or(real, |u| u.apply(real))
            }
            Number::Real(real) => {
                self.first_bare.get_or_insert(offset);
                match self.conversion.real(real) {
                    // Among complex coefficients, a negative real one is no fault.
                    Err(cause) if real.is_finite() && real < 0.0 => {
                        self.negative.get_or_insert((offset, cause));
                        real
                    }
                    converted => converted?,
                }
            }
            Number::WithUnit(real, unit) if self.conversion.unit.is_none_or(|own| own == unit) => {
                self.with_unit += 1;
                Conversion::new(self.conversion.dimension, Some(unit), reading)?.real(real)?
            }
            Number::WithUnit(..) => {
                return Err(format!("{} is not in its column's unit", quoted(cell)));
            }
            Number::Complex(real, imaginary) => {
                self.complex.push(self.values.len());
                self.conversion.complex(real, imaginary)?
            }
        };
        self.values.push(value);
        Ok(())
    }

    #[cold]
    fn parse_unusual(
        &mut self,
        cell: &str,
        offset: usize,
        marks: &mut Marks,
    ) -> Result<Number, String> {
        if cell.is_empty() {
            return Err("the cell is empty; fill it in, or remove its row".into());
        }
        if let (Dimension::Number, Ok(flag)) = (self.conversion.dimension, parse_flag(cell)) {
            return Ok(Number::Real(f64::from(u8::from(flag))));
        }
        let pointed = cell.replace(',', ".");
        let parsed = pointed.parse().ok().map(Number::Real).or_else(|| number(&pointed));
        let parsed = parsed.ok_or_else(|| format!("{} is not a number", quoted(cell)))?;
        marks.note(cell, cell.contains(','))?;
        if may_be_grouped(cell) {
            self.doubtful_comma.get_or_insert_with(|| (offset, quoted(cell)));
        } else if cell.contains(',') {
            marks.comma_is_decimal = true;
        }
        Ok(parsed)
    }

    /// The values, or the offset and the cause of a fault that only the whole column shows.
    pub(super) fn finish(mut self, marks: &Marks) -> Result<Vec<f64>, (usize, String)> {
        if let Some((offset, cell)) = self.doubtful_comma.filter(|_| !marks.comma_is_decimal) {
            let cause = format!(
                "the comma in {cell} may be a decimal mark or may group thousands; give `decimal` \
                 (--decimal comma), or save the numbers without separators"
            );
            return Err((offset, cause));
        }
        if let Some(offset) =
            self.first_bare.filter(|_| self.with_unit > 0 && self.conversion.unit.is_none())
        {
            return Err((offset, "this cell has no unit, though others in its column have".into()));
        }
        if self.complex.is_empty() {
            return self.negative.map_or(Ok(self.values), Err);
        }
        let mut complex = self.complex.into_iter().peekable();
        for (row, value) in self.values.iter_mut().enumerate() {
            if complex.next_if_eq(&row).is_none() {
                *value *= *value;
            }
        }
        Ok(self.values)
    }
}
