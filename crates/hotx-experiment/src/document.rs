//! An experiment's TOML, with typed access whose errors name the line.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use hotx_files::{FileError, Source, error_at, normal_name, read_text};
use hotx_problem::closest;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::{Setting, UserBackend};

const MAX_BYTES: u64 = 1 << 20;

/// The text of an experiment, parsed but not yet checked. Flags may still change it.
#[derive(Clone, Debug)]
pub struct Document {
    text: String,
    path: Option<PathBuf>,
    pub(crate) table: Table,
    pub(crate) user_backends: Vec<UserBackend>,
}

impl Document {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse_at(&read_text(path, MAX_BYTES)?, Some(path))
    }

    /// Parses text. Paths in it start from the current folder.
    pub fn parse(text: &str) -> Result<Self, FileError> {
        Self::parse_at(text, None)
    }

    fn parse_at(text: &str, path: Option<&Path>) -> Result<Self, FileError> {
        if text.len() as u64 > MAX_BYTES {
            return Err(error_at(path, None, "the experiment is larger than the limit of 1 MiB"));
        }
        let text = &*hotx_files::plain_syntax(text);
        let table = text.parse::<Table>().map_err(|error| {
            let line = error.span().map_or(1, |span| line_of(text, span.start));
            let hint =
                "; text, and a number with a unit, goes in straight quotes, as in \"-95dBm\"";
            let is_bare =
                ["string", "number", "float"].iter().any(|word| error.message().contains(word));
            error_at(
                path,
                Some(line),
                format!("{}{}", error.message(), if is_bare { hint } else { "" }),
            )
        })?;
        if table.is_empty() {
            return Err(error_at(
                path,
                None,
                "it is empty; `hotx example` prints experiments to start from",
            ));
        }
        Self::new(text, path, table)
    }

    /// A document made from a table. Its errors have no line numbers.
    pub fn from_table(table: Table) -> Result<Self, FileError> {
        Self::new("", None, table)
    }

    fn new(text: &str, path: Option<&Path>, table: Table) -> Result<Self, FileError> {
        let mut document = Self {
            text: text.into(),
            path: path.map(Into::into),
            table: Table::new(),
            user_backends: Vec::new(),
        };
        document.table = document.normalised(table, &[])?;
        Ok(document)
    }

    /// Sets a value, given by its keys from the top, as a flag does.
    pub fn set(&mut self, keys: &[&str], value: impl Into<Value>) {
        let Some((last, sections)) = keys.split_last() else { return };
        let section = sections.iter().try_fold(&mut self.table, |table, key| {
            table.entry(*key).or_insert_with(|| Table::new().into()).as_table_mut()
        });
        if let Some(section) = section {
            section.insert((*last).into(), value.into());
        }
    }

    /// Removes a key of a section, if it is there.
    pub fn unset(&mut self, section: &str, key: &str) {
        if let Some(section) = self.table.get_mut(section).and_then(Value::as_table_mut) {
            section.remove(key);
        }
    }

    /// Lets the document name a back end of the user's.
    pub fn add_backend(&mut self, backend: UserBackend) {
        self.user_backends.push(backend);
    }

    /// Puts the method `new` wherever `old` is listed.
    pub fn replace_method(&mut self, old: &str, new: &str) {
        let methods =
            self.table.get_mut("methods").and_then(Value::as_array_mut).into_iter().flatten();
        methods
            .filter(|method| method.as_str() == Some(old))
            .for_each(|method| *method = new.into());
    }

    fn normalised(&self, table: Table, above: &[&str]) -> Result<Table, FileError> {
        let mut normal = Table::new();
        for (key, value) in table {
            let key = normal_name(&key);
            let keys = [above, &[&key]].concat();
            let value = match value {
                Value::Table(inner) => self.normalised(inner, &keys)?.into(),
                other => other,
            };
            if normal.insert(key.clone(), value).is_some() {
                return Err(self.error(&keys, format!("`{key}` is given twice")));
            }
        }
        Ok(normal)
    }

    /// The folder that relative paths start from.
    pub(crate) fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// The files that a run reads and must not replace. A record may be replaced by its own rerun.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let trace = self.get(&["trace"]).and_then(Value::as_table).into_iter().flatten();
        let sources = trace.filter_map(|(_, v)| Source::parse(v.as_str()?, self.folder()).ok());
        let own = self.path.clone().filter(|_| self.get(&["record"]).is_none());
        let paths = sources.map(|source| source.path().to_owned()).chain(own);
        paths.filter_map(|path| path.canonicalize().ok()).collect()
    }

    /// An error on the line of the value that `keys` lead to, or of as many of them as are there.
    pub(crate) fn error(&self, keys: &[&str], cause: impl Display) -> FileError {
        let mut line = None;
        let mut value =
            DeTable::parse(&self.text).map(|root| DeValue::Table(root.into_inner())).ok();
        for key in keys {
            let Some(DeValue::Table(table)) = value.take() else { break };
            if let Some((name, inner)) =
                table.into_iter().find(|(name, _)| normal_name(name.get_ref()) == *key)
            {
                line = Some(line_of(&self.text, name.span().start));
                value = Some(inner.into_inner());
            }
        }
        error_at(self.path.as_deref(), line, cause)
    }

    /// An error that begins with the name of the last key.
    pub(crate) fn about(&self, keys: &[&str], cause: impl Display) -> FileError {
        self.error(keys, format!("`{}`: {cause}", keys.last().unwrap_or(&"")))
    }

    pub(crate) fn get(&self, keys: &[&str]) -> Option<&Value> {
        let (first, rest) = keys.split_first()?;
        rest.iter().try_fold(self.table.get(*first)?, |value, key| value.get(key))
    }

    /// The keys of a table, in order. If `known` is not empty, they must be among it.
    pub(crate) fn keys(&self, keys: &[&str], known: &[&str]) -> Result<Vec<&str>, FileError> {
        let table = match self.get(keys) {
            _ if keys.is_empty() => &self.table,
            None => return Ok(Vec::new()),
            Some(value) => {
                value.as_table().ok_or_else(|| self.about(keys, "it must be a table"))?
            }
        };
        let found: Vec<_> = table.keys().map(String::as_str).collect();
        let Some(unknown) = found.iter().find(|key| !known.is_empty() && !known.contains(key))
        else {
            return Ok(found);
        };
        let advice = match closest(unknown, known.iter().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("there is no such key here; the keys here are {}", known.join(", ")),
        };
        Err(self.error(&[keys, &[unknown]].concat(), format!("unknown key `{unknown}`; {advice}")))
    }

    /// A number, a string, true or false.
    pub(crate) fn scalar(&self, keys: &[&str], value: &Value) -> Result<Setting, FileError> {
        match value {
            Value::Integer(number) => Ok(Setting::Number(*number as f64)),
            Value::Float(number) => Ok(Setting::Number(*number)),
            Value::Boolean(flag) => Ok((*flag).into()),
            Value::String(text) => Ok(text.as_str().into()),
            _ => Err(self.about(keys, "it must be a number, a string, true or false")),
        }
    }

    /// As [`scalar`](Self::scalar), or a list, which is then one value.
    pub(crate) fn setting(&self, keys: &[&str], value: &Value) -> Result<Setting, FileError> {
        match value {
            Value::Array(values) if values.is_empty() => Err(self.about(keys, "the list is empty")),
            Value::Array(values) => {
                let entries = values.iter().map(|value| self.setting(keys, value));
                entries.collect::<Result<Vec<_>, _>>().map(Setting::from)
            }
            scalar => self.scalar(keys, scalar),
        }
    }

    /// The values of a list; a single value counts as a list of one.
    pub(crate) fn list(&self, keys: &[&str]) -> Result<Vec<Setting>, FileError> {
        let values = match self.get(keys) {
            Some(Value::Array(values)) if values.is_empty() => {
                return Err(self.about(keys, "the list is empty"));
            }
            Some(Value::Array(values)) => &values[..],
            other => other.map_or(&[][..], std::slice::from_ref),
        };
        values.iter().map(|value| self.setting(keys, value)).collect()
    }

    /// A value, read from its text by `parse`.
    pub(crate) fn with<T, E: Display>(
        &self,
        keys: &[&str],
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>, FileError> {
        let read =
            |value| parse(&self.scalar(keys, value)?.to_string()).map_err(|e| self.about(keys, e));
        self.get(keys).map(read).transpose()
    }

    pub(crate) fn text(&self, keys: &[&str]) -> Result<Option<String>, FileError> {
        self.with(keys, String::from_str)
    }

    pub(crate) fn whole(
        &self,
        keys: &[&str],
        min: u64,
        max: u64,
    ) -> Result<Option<u64>, FileError> {
        let number = match self.get(keys) {
            None => return Ok(None),
            Some(Value::Integer(number)) => u64::try_from(*number).ok(),
            Some(Value::Float(number)) if number.fract() == 0.0 && (0.0..9e15).contains(number) => {
                Some(*number as u64)
            }
            Some(_) => None,
        };
        let refusal = || self.about(keys, format!("it must be a whole number from {min} to {max}"));
        number.filter(|number| (min..=max).contains(number)).map(Some).ok_or_else(refusal)
    }
}

fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}
