//! Cells as numbers: decimal commas, units, complex values and missing-value markers.

use crate::column::ColumnUnit;
use crate::error::quoted;
use crate::reading::{Decimal, Rules};
use crate::units::{plain, split_number};

/// Stands in a sheet's text for a formula that has no result.
pub(super) const UNCALCULATED: &str = "(uncalculated formula)";
pub(super) const HOW_TO_RECALCULATE: &str = "open the workbook, recalculate it (Ctrl+Alt+F9 in \
    Excel, Ctrl+Shift+F9 in LibreOffice) and save it";

pub(super) enum Number {
    Real(f64),
    WithUnit(f64, ColumnUnit),
    Complex(f64, f64),
}

/// Reads a cell whose decimal mark is a point.
pub(super) fn number(cell: &str) -> Option<Number> {
    let cell = plain(cell);
    if !cell.starts_with(|c: char| c.is_ascii_digit() || "+-.(iInN".contains(c)) {
        return None;
    }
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
        _ => Some(Number::WithUnit(first, ColumnUnit::parse(rest)?)),
    }
}

/// Whether a cell belongs to a row of data: a number, or a mark that one is missing.
pub(super) fn is_data(cell: &str) -> bool {
    if cell.len() < 100 && cell.parse::<f64>().is_ok() {
        return true;
    }
    let is_missing =
        ["na", "n/a", "#n/a", "null", "none"].iter().any(|m| cell.eq_ignore_ascii_case(m));
    is_missing
        || cell == UNCALCULATED
        || (cell.len() < 100 && !cell.ends_with(',') && number(&cell.replace(',', ".")).is_some())
}

/// A cell's real number, with either decimal mark.
pub(super) fn real(cell: &str) -> Option<f64> {
    plain(cell).replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

pub(super) fn is_dash(cell: &str) -> bool {
    let cell = plain(cell);
    cell.contains('-') && cell.chars().all(|c| c == '-' || c == ':')
}

/// Whether a cell is what a spreadsheet shows for a formula that failed.
pub(super) fn is_spreadsheet_error(cell: &str) -> bool {
    let errors =
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#NV", "#WERT!"];
    let first = cell.split([',', ';', '\t', ' ', '|']).next().unwrap_or_default();
    // A number too wide for its column shows as hashes, and must not pass for a comment.
    let is_too_wide = cell.len() > 2 && cell.len() < 20 && cell.bytes().all(|byte| byte == b'#');
    is_too_wide
        || errors
            .iter()
            .any(|error| error.trim_end_matches(['!', '?']) == first.trim_end_matches(['!', '?']))
}

/// Whether a non-numeric cell marks a missing reading.
pub(super) fn is_gap(cell: &str, rules: &Rules) -> bool {
    let marks = [
        "",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "nan",
        "null",
        "\\n",
        "none",
        "nil",
        "missing",
        "?",
        ".",
        "-nan(ind)",
        "-1.#ind",
        "1.#qnan",
    ];
    marks.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
        || is_dash(cell)
        || is_spreadsheet_error(cell)
        || rules.missing_words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// The decimal marks seen so far. A table must use only one.
pub(super) struct DecimalMarks {
    given: Option<Decimal>,
    has_point: bool,
    has_comma: bool,
    /// Whether commas are known not to group thousands.
    pub(super) comma_is_decimal: bool,
}

impl DecimalMarks {
    pub(super) fn new(given: Option<Decimal>, has_semicolons: bool) -> Self {
        let comma_is_decimal = has_semicolons || given == Some(Decimal::Comma);
        Self { given, has_point: false, has_comma: false, comma_is_decimal }
    }

    #[inline]
    pub(super) fn note(&mut self, cell: &str, has_comma: bool) -> Result<(), String> {
        self.has_point = self.has_point || cell.bytes().any(|byte| byte == b'.');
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
pub(super) fn may_be_grouped(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(',').is_some_and(|(whole, part)| {
        let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && part.len() == 3
            && digits(whole)
            && digits(part)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_gaps_and_words_are_told_apart() {
        assert_eq!(real("－８４，５"), Some(-84.5));
        assert!(["3 mV", "(1+2j)", "NA", "1,5"].into_iter().all(is_data));
        assert!(!["lab", "(3)", "12:00", "2.4GHz"].into_iter().any(is_data));
        let is_gap = |cell| is_gap(cell, &Rules::default());
        assert!(["", "—", "#DIV/0!", "NULL", "<NA>"].into_iter().all(is_gap));
        assert!(!["timeout", "#NAMES", "0"].into_iter().any(is_gap));
    }
}
