//! Flat JSON objects of numbers and lists, read so that every error has its key, slot and line.

use std::cell::{Cell, RefCell};
use std::fmt;

use hotx_problem::MAX_SLOTS;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::error::quoted;
use crate::{FORMAT, FileError, FileErrorExt, Value, normal_name};

/// What a reader wants from one kind of object.
pub(crate) trait Fields {
    /// Whether the key is read or skipped; an error if it may not be there.
    fn wants(&self, key: &str) -> Result<bool, String>;
    /// The value that a string under this key stands for.
    fn parse(&self, key: &str, text: &str) -> Result<Value, String>;
    /// Whether true and false count as 1 and 0 in this key's list.
    fn counts_flags(&self, _key: &str) -> bool {
        false
    }
}

/// The keys wanted, with their values. A null counts as absent.
pub(crate) fn read_object(
    text: &str,
    fields: &dyn Fields,
) -> Result<Vec<(String, Value)>, FileError> {
    let cursor = Cursor::new(fields, None);
    cursor.run(text).map_err(|error| {
        // A newer format explains whatever else seems wrong, wherever in the object it stands.
        #[derive(serde::Deserialize)]
        struct Probe {
            format: f64,
        }
        match serde_json::from_str(text).map(|Probe { format }| check_format(format)) {
            Ok(Err(cause)) => FileError::new(cause).on_line(locate(text, "format", None)),
            _ => cursor.explain(&error, text),
        }
    })
}

/// The line of a key, or of one slot in its list; the object's first if the key is not there.
pub(crate) fn locate(text: &str, key: &str, slot: Option<usize>) -> usize {
    struct Only<'a>(&'a str);
    impl Fields for Only<'_> {
        fn wants(&self, key: &str) -> Result<bool, String> {
            Ok(key == self.0)
        }
        fn parse(&self, _: &str, _: &str) -> Result<Value, String> {
            Ok(Value::Number(0.0))
        }
    }
    let first = 1 + text[..text.len() - text.trim_start().len()].matches('\n').count();
    Cursor::new(&Only(key), Some((key, slot))).run(text).map_or_else(|e| e.line(), |_| first)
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

/// Reads an object, and remembers where it is.
struct Cursor<'a> {
    fields: &'a dyn Fields,
    /// A place at which to fail, so as to learn its line.
    trap: Option<(&'a str, Option<usize>)>,
    key: RefCell<String>,
    slot: Cell<Option<usize>>,
}

impl<'a> Cursor<'a> {
    fn new(fields: &'a dyn Fields, trap: Option<(&'a str, Option<usize>)>) -> Self {
        Self { fields, trap, key: RefCell::default(), slot: Cell::new(None) }
    }

    fn run(&self, text: &str) -> serde_json::Result<Vec<(String, Value)>> {
        let mut parser = serde_json::Deserializer::from_str(text);
        let entries = de::Deserializer::deserialize_map(&mut parser, self)?;
        parser.end().map(|()| entries)
    }

    fn spring<E: de::Error>(&self) -> Result<(), E> {
        match self.trap {
            Some(trap) if trap == (&**self.key.borrow(), self.slot.get()) => Err(E::custom("here")),
            _ => Ok(()),
        }
    }

    fn explain(&self, error: &serde_json::Error, text: &str) -> FileError {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or("");
        let here = line.get(error.column().saturating_sub(1)..).unwrap_or("");
        let before = line.get(error.column().saturating_sub(2)..).unwrap_or("");
        let is_non_finite = ["NaN", "Inf", "nan", "inf"].iter().any(|w| here.starts_with(w))
            || before.starts_with("nan");
        let cause = if text.trim().is_empty() {
            "it is empty"
        } else if error.is_eof() {
            "the text ends too soon; is the file cut off?"
        } else if is_non_finite || cause == "number out of range" {
            "it must be a finite number"
        } else if cause == "expected value" {
            "expected a JSON value; JSON has no comments, and text goes in straight double quotes"
        } else if cause == "trailing characters" {
            "more follows the object; a file of several, one a line, is named .jsonl"
        } else {
            cause
        };
        let key = self.key.borrow();
        let cause = match self.slot.get() {
            _ if key.is_empty() => cause.to_owned(),
            Some(slot) => format!("{} in slot {slot}: {cause}", quoted(&key)),
            None => format!("{}: {cause}", quoted(&key)),
        };
        FileError::new(cause).on_line(error.line().max(1))
    }
}

impl<'de> Visitor<'de> for &Cursor<'_> {
    type Value = Vec<(String, Value)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("one JSON object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut entries: Self::Value = Vec::new();
        while let Some(mut key) = map.next_key::<String>()? {
            if !key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') {
                key = normal_name(&key);
            }
            let is_format = key == "format" && self.trap.is_none();
            let is_wanted = is_format || self.fields.wants(&key).map_err(de::Error::custom)?;
            let is_repeated = entries.iter().any(|(earlier, _)| *earlier == key);
            self.key.replace(key);
            self.spring()?;
            if is_repeated {
                return Err(de::Error::custom("it is given twice"));
            }
            let value = match is_wanted {
                true => map.next_value_seed(Entry(self))?,
                false => map.next_value().map(|IgnoredAny| None)?,
            };
            let key = self.key.take();
            match value {
                Some(Value::Number(n)) if is_format => {
                    check_format(n).map_err(de::Error::custom)?
                }
                Some(_) if is_format => return Err(de::Error::custom("`format` must be a number")),
                Some(value) => entries.push((key, value)),
                None => {}
            }
        }
        Ok(entries)
    }
}

/// The value of a key, or one entry of its list.
#[derive(Clone, Copy)]
struct Entry<'a>(&'a Cursor<'a>);

impl<'de> DeserializeSeed<'de> for Entry<'_> {
    type Value = Option<Value>;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Self::Value, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Entry<'_> {
    type Value = Option<Value>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self::Value, E> {
        self.0.spring().map(|()| Some(Value::Number(number)))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Self::Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Self::Value, E> {
        Ok(Some(Value::Flag(flag)))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Self::Value, E> {
        Ok(None)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        self.0.spring()?;
        self.0.fields.parse(&self.0.key.borrow(), text).map(Some).map_err(E::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        if self.0.slot.get().is_some() {
            return Err(de::Error::custom("it is a list, not a number"));
        }
        let counts_flags = self.0.fields.counts_flags(&self.0.key.borrow());
        let mut list = Vec::new();
        loop {
            self.0.slot.set(Some(list.len() + 1));
            match entries.next_element_seed(self)? {
                None => break,
                Some(_) if list.len() == MAX_SLOTS => {
                    return Err(de::Error::custom(format!("the limit is {MAX_SLOTS} slots")));
                }
                Some(Some(Value::Number(number))) => list.push(number),
                Some(Some(Value::Flag(flag))) if counts_flags => {
                    list.push(f64::from(u8::from(flag)))
                }
                Some(_) => return Err(de::Error::custom("it must be a finite number")),
            }
        }
        self.0.slot.set(None);
        Ok(Some(Value::List(list)))
    }
}
