//! Detects a table's delimiter. Only data rows count, so that a title cannot mislead it.

use super::cell::is_data;
use super::records::{is_marked, line_at};
use super::sample::SAMPLE_SIZE;
use crate::FileError;
use crate::column::ColumnUnit;
use crate::reading::{Decimal, Rules};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delimiter {
    Byte(u8),
    /// Runs of white space.
    Spaces,
}

/// Stands in as the delimiter of a table with one column.
const NONE: Delimiter = Delimiter::Byte(0x1f);
/// Stands for a quoted cell.
const QUOTED: &str = "\u{1}";

/// Makes full-width commas the delimiter, in a table that has no other.
pub(super) fn narrow_commas(text: String) -> String {
    let top = || text.lines().take(SAMPLE_SIZE).filter(|line| !is_marked(line));
    let is_separated_by_them = top().filter(|line| line.contains('，')).count() > 1
        && !top().any(|line| line.contains([',', ';', '\t', '|']));
    if is_separated_by_them { text.replace('，', ",") } else { text }
}

fn has_number(line: &str) -> bool {
    line.split(['\t', ';', ',', '|', ' ']).any(is_data)
}

/// A line with each quoted cell as [`QUOTED`]. Ditto marks enclose nothing.
fn unquoted(line: &str) -> String {
    let end = (0..=line.len().min(1 << 16)).rfind(|&end| line.is_char_boundary(end));
    let line = line[..end.unwrap_or(0)].trim_matches([' ', '\r']);
    let is_ditto = |mark| line.split(mark).filter(|&cell| cell == "\"").count() > 1;
    let is_open = line.matches('"').count() % 2 == 1;
    match is_open || [',', ';', '\t', '|', ' '].into_iter().any(is_ditto) {
        true => line.replace('"', QUOTED),
        false => line.split('"').step_by(2).collect::<Vec<_>>().join(QUOTED),
    }
}

/// The first lines that are not comments. Lines that start with `#` or `%` are included if only
/// they have numbers, since every row may have a label such as `#1`.
fn top_lines(text: &str) -> Vec<String> {
    let top = |is_skipped: fn(&str) -> bool| -> Vec<_> {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        lines
            .filter(|line| !is_skipped(line.trim_start()))
            .take(SAMPLE_SIZE)
            .map(unquoted)
            .collect()
    };
    let lines = top(is_marked);
    match lines.iter().any(|line| has_number(line) || line.contains(QUOTED)) {
        true => lines,
        false => top(|line| is_marked(line) && !line[1..].starts_with(char::is_alphanumeric)),
    }
}

pub(super) fn detect(text: &str, rules: &Rules) -> Result<Delimiter, FileError> {
    let lines = top_lines(text);
    let mut data: Vec<_> = lines.iter().map(String::as_str).filter(|l| has_number(l)).collect();
    if data.is_empty() {
        data = lines.iter().map(String::as_str).collect();
    }
    let data = &data[data.len() / 2..];
    let most = |test: &dyn Fn(&str) -> bool| {
        2 * data.iter().filter(|line| test(line)).count() > data.len()
    };
    // A tab at the end of a line starts an empty cell only if the header has a tab too.
    let has_mark = |line: &str, mark: u8| {
        let is_headed = lines[0].trim().contains('\t');
        if is_headed { line } else { line.trim() }.contains(char::from(mark))
    };
    match [b';', b'|', b'\t'].into_iter().find(|&mark| most(&|line| has_mark(line, mark))) {
        // Tabs next to another delimiter are only padding.
        Some(b'\t') if most(&|line| line.contains(",\t")) => {}
        Some(b'\t') if most(&is_aligned) => return Ok(Delimiter::Spaces),
        Some(mark) => return Ok(Delimiter::Byte(mark)),
        None => {}
    }
    if most(&is_spaced) {
        return Ok(Delimiter::Spaces);
    }
    if !data.iter().any(|line| line.contains(',')) {
        return Ok(if most(&is_single) { NONE } else { Delimiter::Spaces });
    }
    let is_pair = |line: &&str| !line.trim().contains(['.', ' ']) && is_data(line.trim());
    if !data.iter().all(is_pair) {
        return Ok(Delimiter::Byte(b','));
    }
    // `0,5` is one number or two. A header decides this, and so does a row with no comma.
    let is_one = match (rules.decimal, lines.iter().take_while(|line| !has_number(line)).last()) {
        (Some(mark), _) => mark == Decimal::Comma,
        (None, Some(header)) => !header.contains(','),
        (None, None) => {
            let cause = "a row such as this is one number with a decimal comma, or two whole \
                         numbers; say which with `decimal` (--decimal comma, or --decimal point)";
            return Err(FileError::new(cause).on_line(line_at(text, text.find(',').unwrap_or(0))));
        }
    };
    Ok(if is_one { NONE } else { Delimiter::Byte(b',') })
}

/// Whether spaces also separate numbers between the tabs.
fn is_aligned(line: &str) -> bool {
    let is_numbers =
        |cell: &str| cell.split_whitespace().count() > 1 && cell.split_whitespace().all(is_data);
    line.split('\t').any(is_numbers)
}

fn is_spaced(line: &str) -> bool {
    line.trim().contains(' ') && line.split_whitespace().all(|word| word == QUOTED || is_data(word))
}

/// Whether a line is one value, perhaps with its unit.
fn is_single(line: &str) -> bool {
    let words = line.trim().split_once(char::is_whitespace);
    words.is_none_or(|(_, unit)| ColumnUnit::parse(unit).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rows_of_data_decide() {
        for (text, expected) in [
            ("Walk; by the river\na,b\n1.5,2\n", Delimiter::Byte(b',')),
            ("a;b\n1,5;2\n", Delimiter::Byte(b';')),
            ("\"a\" \"b\"\n\"1\" -84,5 0\n", Delimiter::Spaces),
            ("a;b;c\n\";1;\"\n\";2;\"\n", Delimiter::Byte(b';')),
            ("#1;-84\n#2;-70\n", Delimiter::Byte(b';')),
            ("a\tb\n1\t\n2\t\n", Delimiter::Byte(b'\t')),
            ("power\n5 mW\n", NONE),
            ("power\n0,5\n", NONE),
        ] {
            assert_eq!(detect(text, &Rules::default()), Ok(expected), "{text}");
        }
    }
}
