//! The text format that Octave's `save` writes by default. No crate reads it, so the tests fuzz it.
//!
//! Each variable has the lines `# name:` and `# type:`, some more of the kind that give its shape,
//! and then its numbers, or its members as further variables.

use std::ops::Range;

use hotx_problem::MAX_SLOTS;

use super::address::{Address, MAX_DEPTH};
use super::selection::Selection;
use super::values::Numbers;
use super::{Archive, MAX_VARIABLES, not_numeric, too_many_variables};
use crate::FileError;
use crate::error::quoted;

pub(super) struct Octave {
    text: String,
    variables: Vec<(String, OctaveValue)>,
}

enum OctaveValue {
    /// The numbers are parsed only if they are asked for.
    Numbers {
        shape: Vec<u64>,
        is_column_major: bool,
        text: Range<usize>,
    },
    /// Its first value, its limit and its step.
    Range(Range<usize>),
    Cell {
        shape: Vec<u64>,
        cells: Vec<OctaveValue>,
    },
    /// In an array of structs, each field is a cell array of that shape.
    Struct {
        shape: Option<Vec<u64>>,
        fields: Vec<(String, OctaveValue)>,
    },
    Other,
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
    fn line(&self) -> &'a str {
        self.text[self.at..].split_inclusive('\n').next().unwrap_or_default()
    }

    fn next_line(&mut self) -> &'a str {
        let line = self.line();
        self.at += line.len();
        line
    }

    fn refusal(&self, cause: &str) -> FileError {
        let line = 1 + self.text[..self.at].matches('\n').count();
        FileError::new(format!("invalid Octave text file: {cause}")).on_line(line)
    }

    /// What follows `# keyword:`, if that is the present line.
    fn peek(&self, keyword: &str) -> Option<&'a str> {
        let line = self.line().strip_prefix(['#', '%'])?.trim_start();
        Some(line.strip_prefix(keyword)?.strip_prefix(':')?.trim())
    }

    fn keyword(&mut self, keyword: &str) -> Result<&'a str, FileError> {
        while self.at < self.text.len() && self.line().trim().is_empty() {
            self.next_line();
        }
        let value = self
            .peek(keyword)
            .ok_or_else(|| self.refusal(&format!("`# {keyword}:` is missing")))?;
        self.next_line();
        Ok(value)
    }

    fn count(&mut self, keyword: &str) -> Result<u64, FileError> {
        self.keyword(keyword)?
            .parse()
            .map_err(|_| self.refusal(&format!("`{keyword}` is not a whole number")))
    }

    /// Skips to the next variable, and returns the range of the skipped text.
    fn body(&mut self) -> Range<usize> {
        let start = self.at;
        while self.at < self.text.len() && self.peek("name").is_none() {
            self.next_line();
            // Only a line that starts with a mark can name a variable.
            let rest = &self.text.as_bytes()[self.at..];
            let mark = memchr::memchr2(b'#', b'%', rest).unwrap_or(rest.len());
            self.at += memchr::memrchr(b'\n', &rest[..mark]).map_or(0, |end| end + 1);
        }
        start..self.at
    }

    /// A shape, and whether its numbers are stored in column-major order.
    fn shape(&mut self) -> Result<(Vec<u64>, bool), FileError> {
        if self.peek("ndims").is_none() {
            return Ok((vec![self.count("rows")?, self.count("columns")?], false));
        }
        let dimensions = self.count("ndims")?;
        let shape: Result<Vec<_>, _> =
            self.next_line().split_whitespace().map(str::parse).collect();
        let shape = shape.ok().filter(|shape| shape.len() as u64 == dimensions && dimensions <= 64);
        Ok((shape.ok_or_else(|| self.refusal("a shape does not fit its `ndims`"))?, true))
    }

    /// Skips strings by their lengths, since they may hold any lines.
    fn strings(&mut self) -> Result<(), FileError> {
        if self.peek("elements").is_some() {
            for _ in 0..self.count("elements")? {
                let end = (self.count("length")? as usize).saturating_add(self.at);
                while self.next_line().ends_with('\n') && self.at <= end {}
            }
        }
        Ok(())
    }

    fn members(
        &mut self,
        count: u64,
        depth: usize,
    ) -> Result<Vec<(String, OctaveValue)>, FileError> {
        (0..count).map(|_| self.variable(depth + 1)).collect()
    }

    /// Skips what a function handle has captured, or an object's fields. They are written as
    /// variables, but are not the file's.
    fn skip_inner_variables(&mut self, depth: usize) -> Result<(), FileError> {
        while self.at < self.text.len() && self.peek("name").is_none() {
            if self.peek("length").is_some() {
                let count = self.count("length")?;
                return self.members(count, depth).map(drop);
            } else if self.peek("rows").is_some() {
                // A handle to a subfunction lists its parents in a cell array.
                return self.cell(depth).map(drop);
            }
            self.next_line();
        }
        Ok(())
    }

    fn cell(&mut self, depth: usize) -> Result<OctaveValue, FileError> {
        let shape = self.shape()?.0;
        let count = shape.iter().fold(1_u64, |count, &n| count.saturating_mul(n));
        let cells = self.members(count, depth)?.into_iter().map(|(_, cell)| cell);
        Ok(OctaveValue::Cell { shape, cells: cells.collect() })
    }

    fn variable(&mut self, depth: usize) -> Result<(String, OctaveValue), FileError> {
        if depth > MAX_DEPTH {
            return Err(self.refusal(&format!("the limit of nesting is {MAX_DEPTH}")));
        }
        self.body();
        let name = self.keyword("name")?.into();
        let kind = self.keyword("type")?.trim_start_matches("global ");
        let is_special =
            ["sparse", "diagonal", "permutation"].iter().any(|word| kind.contains(word));
        let node = match kind {
            "cell" => self.cell(depth)?,
            "function handle" | "inline function" | "class" => {
                self.skip_inner_variables(depth).map(|()| OctaveValue::Other)?
            }
            // The result of `find` wraps its matrix in one more variable.
            "lazy_index" => self.variable(depth + 1)?.1,
            "struct" | "scalar struct" => {
                let shape = self.peek("ndims").map(|_| self.shape()).transpose()?;
                let shape = shape.filter(|_| kind == "struct").map(|(shape, _)| shape);
                let count = self.count("length")?;
                OctaveValue::Struct { shape, fields: self.members(count, depth)? }
            }
            "string" | "sq_string" => self.strings().map(|()| OctaveValue::Other)?,
            "range" | "double_range" => {
                self.next_line();
                OctaveValue::Range(self.body())
            }
            _ if kind.ends_with("scalar") || kind == "bool" => {
                OctaveValue::Numbers { shape: vec![1, 1], is_column_major: true, text: self.body() }
            }
            _ if kind.ends_with("matrix") && !is_special => {
                let (shape, is_column_major) = self.shape()?;
                OctaveValue::Numbers { shape, is_column_major, text: self.body() }
            }
            _ => OctaveValue::Other,
        };
        Ok((name, node))
    }
}

impl Octave {
    pub(super) fn parse(text: String) -> Result<Self, FileError> {
        let (mut parser, mut variables) = (Parser { text: &text, at: 0 }, Vec::new());
        while parser.body().end < text.len() {
            let (name, node) = parser.variable(0)?;
            // After `save -append`, the last copy counts.
            variables.retain(|(own, _)| *own != name);
            variables.push((name, node));
            if variables.len() > MAX_VARIABLES {
                return Err(too_many_variables());
            }
        }
        Ok(Self { text, variables })
    }

    fn words(&self, place: &Range<usize>) -> impl Iterator<Item = &str> {
        let lines = self.text[place.clone()].lines().filter(|line| !line.starts_with(['#', '%']));
        lines.flat_map(str::split_whitespace)
    }
}

/// A real number, or `(real,imaginary)`.
fn number(word: &str) -> Result<(f64, Option<f64>), FileError> {
    let real = |text: &str| match text {
        "NA" => Ok(f64::NAN),
        _ => text.parse().map_err(|_| FileError::new(format!("{} is not a number", quoted(word)))),
    };
    match word.strip_prefix('(').and_then(|word| word.strip_suffix(')')?.split_once(',')) {
        Some((a, b)) => Ok((real(a)?, Some(real(b)?))),
        None => Ok((real(word)?, None)),
    }
}

fn gather<'a>(
    words: impl Iterator<Item = &'a str>,
    shape: &[u64],
    is_column_major: bool,
    selection: &Selection,
) -> Result<Numbers, FileError> {
    let at = selection.stride(shape, is_column_major)?;
    let (mut real, mut imaginary) = (Vec::new(), None::<Vec<_>>);
    let (mut wanted, mut count) = (at.indices().peekable(), 0);
    for word in words {
        if wanted.next_if_eq(&count).is_some() {
            let parts = number(word)?;
            if parts.1.is_some() || imaginary.is_some() {
                let earlier = || vec![0.0; real.len()];
                imaginary.get_or_insert_with(earlier).push(parts.1.unwrap_or(0.0));
            }
            real.push(parts.0);
        }
        count += 1;
    }
    if count != at.total {
        return Err(FileError::new("its numbers do not fit its shape; is the file cut off?"));
    }
    Ok(Numbers { real, imaginary, shape: shape.into(), is_column_major, ..Numbers::default() })
}

fn range<'a>(
    words: impl Iterator<Item = &'a str>,
    selection: &Selection,
) -> Result<Numbers, FileError> {
    let numbers: Vec<_> =
        words.take(4).map(|word| Ok(number(word)?.0)).collect::<Result<_, FileError>>()?;
    let refusal = || FileError::new("its range is damaged, or too long");
    let [base, limit, step] = numbers[..] else { return Err(refusal()) };
    // Old releases write a constant row as a range with no step, and its length as the limit.
    let count =
        if step == 0.0 { limit } else { ((limit - base) / step * (1.0 + 1e-12)).floor() + 1.0 };
    if !(0.0..=MAX_SLOTS as f64).contains(&count) {
        return Err(refusal());
    }
    let shape = vec![1, count as u64];
    let real = selection.stride(&shape, true)?.indices().map(|i| base + step * i as f64).collect();
    Ok(Numbers { real, imaginary: None, shape, is_column_major: true, ..Numbers::default() })
}

impl Archive for Octave {
    fn names(&self) -> Vec<String> {
        self.variables.iter().map(|(name, _)| name.clone()).collect()
    }

    fn read(
        &mut self,
        index: usize,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError> {
        let mut node = &self.variables[index].1;
        loop {
            node = match node {
                OctaveValue::Numbers { shape, is_column_major, text } => {
                    address.end()?;
                    return gather(self.words(text), shape, *is_column_major, selection);
                }
                OctaveValue::Range(text) => {
                    return address.end().and_then(|()| range(self.words(text), selection));
                }
                OctaveValue::Cell { shape, cells } => {
                    &cells[address.element(shape, ['{', '}'])? as usize]
                }
                OctaveValue::Struct { shape, fields } => {
                    let place = address.element(shape.as_deref().unwrap_or(&[1, 1]), ['(', ')'])?;
                    let names: Vec<_> = fields.iter().map(|(name, _)| name.clone()).collect();
                    match &fields[address.member(&names)?].1 {
                        OctaveValue::Cell { cells, .. } if shape.is_some() => {
                            cells.get(place as usize).ok_or_else(not_numeric)?
                        }
                        field => field,
                    }
                }
                OctaveValue::Other => return Err(not_numeric()),
            };
        }
    }
}
