//! Flat JSON objects of numbers and lists, read so that every error has its key, slot and line.
//!
//! The parser is `jiter`, which reads full-precision numbers faster than `serde_json`, and tells
//! where it is.

use std::borrow::Cow;

use hotx_problem::MAX_SLOTS;
use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType, Peek};

use crate::{FORMAT, FileError, Value, normal_name};

const NOT_FINITE: &str = "it must be a finite number";

/// What a reader wants from one kind of object.
pub(crate) trait Fields {
    /// A key that is read.
    type Key: Copy + PartialEq + Into<&'static str>;

    /// The key of this name, or `None` to skip it; an error if it may not be there.
    fn key(name: &str) -> Result<Option<Self::Key>, String>;

    /// The value that a string under this key stands for.
    fn parse(key: Self::Key, text: &str) -> Result<Value, String>;

    /// Whether true and false count as 1 and 0 in this key's list.
    fn counts_flags(_key: Self::Key) -> bool {
        false
    }

    /// What a place in this key's list is called.
    fn entry_word(_key: Self::Key) -> &'static str {
        "slot"
    }
}

/// The keys wanted, with their values. A null counts as absent.
pub(crate) fn read_object<F: Fields>(text: &str) -> Result<Vec<(F::Key, Value)>, FileError> {
    let mut reader =
        Reader::<F> { rest: text, parser: parser(text), key: None, entry: None, last_length: 16 };
    reader.object().map_err(|error| {
        // A newer format explains whatever else seems wrong, wherever in the object it stands.
        let format = seek(text, "format", None).and_then(|mut parser| parser.next_float().ok());
        match format.map(check_format) {
            Some(Err(cause)) => FileError::new(cause).on_line(locate(text, "format", None)),
            _ => reader.explain(error, text),
        }
    })
}

/// The line of a key, or of one slot in its list; the object's first if the key is not there.
pub(crate) fn locate(text: &str, key: &str, slot: Option<usize>) -> usize {
    let start = text.len() - text.trim_start().len();
    line_at(text, seek(text, key, slot).map_or(start, |parser| parser.current_index()))
}

/// Refuses the `format` of an instance or a result that this version cannot read.
pub fn check_format(format: f64) -> Result<(), String> {
    if format == f64::from(FORMAT) {
        Ok(())
    } else if format > f64::from(FORMAT) {
        Err(format!(
            "`format` is {format}, newer than this hotx, which reads {FORMAT}; upgrade hotx"
        ))
    } else {
        Err(format!("`format` is {format}; it must be {FORMAT}"))
    }
}

/// It takes `NaN` and `Infinity`, as Python writes them, so that they are refused in plain words.
fn parser(text: &str) -> Jiter<'_> {
    Jiter::new(text.as_bytes()).with_allow_inf_nan()
}

fn line_at(text: &str, index: usize) -> usize {
    1 + text.bytes().take(index).filter(|&byte| byte == b'\n').count()
}

fn normalised(name: &str) -> Cow<'_, str> {
    let is_normal = name.bytes().fold(true, |all, byte| all & matches!(byte, b'a'..=b'z' | b'_'));
    if is_normal { name.into() } else { normal_name(name).into() }
}

/// A parser that stands before a key's value, or before one slot of its list.
fn seek<'a>(text: &'a str, key: &str, slot: Option<usize>) -> Option<Jiter<'a>> {
    let mut parser = parser(text);
    let mut is_found = normalised(parser.next_object().ok()??) == key;
    while !is_found {
        parser.next_skip().ok()?;
        is_found = normalised(parser.next_key().ok()??) == key;
    }
    if let (Some(slot), Ok(Peek::Array)) = (slot, parser.clone().peek()) {
        parser.next_array().ok()??;
        for _ in 1..slot {
            parser.next_skip().ok()?;
            parser.array_step().ok()??;
        }
    }
    Some(parser)
}

/// Why reading stopped.
enum ReadError {
    Syntax(JiterError),
    Meaning(String),
}

impl From<JiterError> for ReadError {
    fn from(error: JiterError) -> Self {
        Self::Syntax(error)
    }
}

impl From<String> for ReadError {
    fn from(cause: String) -> Self {
        Self::Meaning(cause)
    }
}

#[cold]
fn refuse<T>(cause: impl Into<String>) -> Result<T, ReadError> {
    Err(ReadError::Meaning(cause.into()))
}

/// Reads an object, and remembers where it is.
struct Reader<'a, F: Fields> {
    /// The end of the text, from where `parser` started.
    rest: &'a str,
    parser: Jiter<'a>,
    key: Option<F::Key>,
    /// The place in the key's list, counted from 1.
    entry: Option<usize>,
    /// An object's lists are mostly of one length.
    last_length: usize,
}

impl<F: Fields> Reader<'_, F> {
    fn object(&mut self) -> Result<Vec<(F::Key, Value)>, ReadError> {
        let mut entries: Vec<(F::Key, Value)> = Vec::with_capacity(12);
        let mut next = self.parser.next_object()?;
        while let Some(name) = next.map(normalised) {
            if name == "format" {
                self.format()?;
            } else if let Some(key) = F::key(&name)? {
                self.key = Some(key);
                if entries.iter().any(|(earlier, _)| *earlier == key) {
                    return refuse("it is given twice");
                }
                if let Some(value) = self.value(key)? {
                    entries.push((key, value));
                }
                self.key = None;
            } else {
                self.parser.next_skip()?;
            }
            next = self.parser.next_key()?;
        }
        self.parser.finish()?;
        Ok(entries)
    }

    fn format(&mut self) -> Result<(), ReadError> {
        match self.parser.peek()? {
            Peek::Null => Ok(self.parser.known_null()?),
            peek if peek.is_num() => Ok(check_format(self.parser.known_float(peek)?)?),
            _ => refuse("`format` must be a number"),
        }
    }

    fn value(&mut self, key: F::Key) -> Result<Option<Value>, ReadError> {
        match self.parser.peek()? {
            Peek::Array => self.list(key).map(|list| Some(Value::List(list))),
            peek => self.scalar(key, peek),
        }
    }

    fn scalar(&mut self, key: F::Key, peek: Peek) -> Result<Option<Value>, ReadError> {
        Ok(Some(match peek {
            Peek::Null => return Ok(self.parser.known_null().map(|()| None)?),
            Peek::True | Peek::False => Value::Flag(self.parser.known_bool(peek)?),
            Peek::String => F::parse(key, self.parser.known_str()?)?,
            Peek::Array => return refuse("it is a list, not a number"),
            Peek::Object => return refuse("it is an object, not a number"),
            _ => Value::Number(self.number(peek)?),
        }))
    }

    #[inline]
    fn number(&mut self, peek: Peek) -> Result<f64, ReadError> {
        let number = self.parser.known_float(peek)?;
        if number.is_finite() { Ok(number) } else { refuse(NOT_FINITE) }
    }

    fn list(&mut self, key: F::Key) -> Result<Vec<f64>, ReadError> {
        let mut list = Vec::with_capacity(self.last_length);
        if let Some(rest) = plain_numbers(&self.rest[self.parser.current_index()..], &mut list) {
            (self.rest, self.parser, self.last_length) = (rest, parser(rest), list.len());
            return Ok(list);
        }
        list.clear();
        self.entry = Some(1);
        let mut next = self.parser.known_array()?;
        while let Some(peek) = next {
            if list.len() == MAX_SLOTS {
                return refuse(format!("the limit is {MAX_SLOTS} slots"));
            }
            list.push(if peek.is_num() {
                self.number(peek)?
            } else {
                self.other_entry(key, peek)?
            });
            self.entry = Some(list.len() + 1);
            next = self.parser.array_step()?;
        }
        (self.entry, self.last_length) = (None, list.len());
        Ok(list)
    }

    /// An entry of a list that is not written as a number.
    fn other_entry(&mut self, key: F::Key, peek: Peek) -> Result<f64, ReadError> {
        match self.scalar(key, peek)? {
            Some(Value::Number(number)) => Ok(number),
            Some(Value::Flag(flag)) if F::counts_flags(key) => Ok(f64::from(u8::from(flag))),
            _ => refuse(NOT_FINITE),
        }
    }

    fn explain(&self, error: ReadError, text: &str) -> FileError {
        let (index, cause) = match error {
            ReadError::Syntax(error) => (error.index, syntax_cause(&error, self.rest, text)),
            ReadError::Meaning(cause) => (self.parser.current_index(), cause),
        };
        let cause = match (self.key, self.entry) {
            (None, _) => cause,
            (Some(key), None) => format!("`{}`: {cause}", key.into()),
            (Some(key), Some(entry)) => {
                format!("`{}` in {} {entry}: {cause}", key.into(), F::entry_word(key))
            }
        };
        FileError::new(cause).on_line(line_at(text, text.len() - self.rest.len() + index))
    }
}

/// A fast path for a list of unsigned numbers, which is most of a typical file. Given
/// text that starts with `[`, it returns what follows the list; `None` leaves the list to the
/// parser.
fn plain_numbers<'a>(text: &'a str, list: &mut Vec<f64>) -> Option<&'a str> {
    let mut rest = &text.as_bytes()[1..];
    while list.len() < MAX_SLOTS {
        rest = rest.trim_ascii_start();
        // JSON has no leading zeros, which reveals the decimal comma in `0,05`.
        let ([b'0', b'.' | b',' | b']', ..] | [b'1'..=b'9', ..]) = rest else { return None };
        let (number, length) = fast_float2::parse_partial::<f64, _>(rest).ok()?;
        list.push(Some(number).filter(|number| number.is_finite())?);
        match rest[length..].trim_ascii_start() {
            [b',', after @ ..] => rest = after,
            [b']', after @ ..] => return Some(&text[text.len() - after.len()..]),
            _ => return None,
        }
    }
    None
}

/// `error` is at an index of `rest`, which ends `text`.
fn syntax_cause(error: &JiterError, rest: &str, text: &str) -> String {
    use JsonErrorType::*;
    let JiterErrorType::JsonError(kind) = &error.error_type else {
        return "it must be one JSON object, in braces".into();
    };
    // Other languages' words for what is not finite fail at their first or second letter.
    let is_at = |word: &str, back: usize| {
        let here = rest.get(error.index.saturating_sub(back)..).unwrap_or("");
        here.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    match kind {
        _ if text.trim().is_empty() => "it is empty",
        EofWhileParsingList
        | EofWhileParsingObject
        | EofWhileParsingString
        | EofWhileParsingValue => "the text ends too soon; is the file cut off?",
        _ if is_at("nan", 1) || is_at("inf", 0) || is_at("inf", 3) => NOT_FINITE,
        ExpectedSomeValue => {
            "expected a JSON value; JSON has no comments, and text goes in straight double quotes"
        }
        TrailingCharacters => {
            "there is more text after the object; for one object per line, name the file .jsonl"
        }
        other => return other.to_string(),
    }
    .into()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Reads `a` and `b`, and skips the rest.
    struct Letters;

    impl Fields for Letters {
        type Key = &'static str;

        fn key(name: &str) -> Result<Option<Self::Key>, String> {
            Ok(["a", "b"].into_iter().find(|&own| own == name))
        }

        fn parse(_: Self::Key, text: &str) -> Result<Value, String> {
            text.parse().map(Value::Number).map_err(|_| "no number".into())
        }
    }

    #[test]
    fn every_double_is_read_back_to_the_bit() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let any = (0..20_000).map(|_| f64::from_bits(random.random())).filter(|n| n.is_finite());
        let numbers: Vec<_> =
            any.chain([5e-324, f64::MAX, 0.1, 1e23, 9007199254740993.0]).collect();
        let unsigned: Vec<_> = numbers.iter().map(|number| number.abs()).collect();
        let text = format!("{{\"a\": {unsigned:?}, \"b\": {numbers:?}}}");
        let expected = [("a", Value::List(unsigned)), ("b", Value::List(numbers))];
        assert_eq!(read_object::<Letters>(&text).unwrap(), expected);
    }

    #[test]
    fn only_a_list_of_unsigned_numbers_takes_the_fast_path() {
        let mut list = Vec::new();
        assert_eq!(plain_numbers("[ 1e-3 ,0,\n0.5], µ", &mut list), Some(", µ"));
        assert_eq!(list, [1e-3, 0.0, 0.5]);
        for text in
            ["[]", "[1,]", "[0,05]", "[1 2]", "[-1]", "[.5]", "[1e999]", "[1e]", "[1, \"2\"]", "[1"]
        {
            assert_eq!(plain_numbers(text, &mut list), None, "{text}");
        }
    }

    #[test]
    fn other_keys_and_nulls_are_skipped() {
        let text = r#"{"c": {"a": [NaN]}, "A": null, "format": 1, "b": ["2", 3]}"#;
        assert_eq!(read_object::<Letters>(text).unwrap(), [("b", Value::List(vec![2.0, 3.0]))]);
    }

    #[test]
    fn what_is_not_finite_is_refused_in_any_spelling() {
        for word in ["NaN", "nan", "Inf", "inf", "-inf", "-Inf", "-Infinity", "1e999", "null"] {
            let error = read_object::<Letters>(&format!("{{\"b\": [1,\n2], \"a\": [1,\n{word}]}}"))
                .unwrap_err();
            assert_eq!(error.to_string(), format!("line 3: `a` in slot 2: {NOT_FINITE}"), "{word}");
        }
    }

    #[test]
    fn a_key_or_its_slot_is_located() {
        let text = "\n{\"a\": [1,\n2,\n3],\n\"B\":\n4}";
        let places = [("a", None), ("a", Some(3)), ("b", None), ("b", Some(2)), ("c", None)];
        assert_eq!(places.map(|(key, slot)| locate(text, key, slot)), [2, 4, 5, 5, 2]);
    }
}
