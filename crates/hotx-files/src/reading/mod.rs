//! The user's options for reading tables and arrays.

mod options;
mod rules;

use std::fmt;
use std::path::{Path, PathBuf};

use hotx_problem::{Absent, ValueRef};

use crate::{FileError, Key, Value};
pub use options::{READING_OPTIONS, ReadingOption};
pub(crate) use rules::{Condition, Decimal, HashRows, Header, Missing, Rules, too_many_rows};

/// The [options](READING_OPTIONS) that were given, each for all files, for one, or for one key.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    given: Vec<Given>,
    /// The rules before any option is applied.
    base: Rules,
}

/// One value of one option.
#[derive(Clone, Debug)]
struct Given {
    option: &'static ReadingOption,
    scope: Scope,
    value: String,
}

#[derive(Clone, Debug, PartialEq)]
enum Scope {
    All,
    /// Its path holds from any folder.
    File(PathBuf),
    Key(Key),
}

impl Scope {
    /// Splits `FILE:VALUE` or `KEY:VALUE`. Anything else is a value for all.
    fn split<'a>(text: &'a str, option: &ReadingOption, folder: &Path) -> (Self, &'a str) {
        let named = |name: &str| match Key::PER_SLOT.iter().find(|key| key.name() == name) {
            Some(&key) => Some(Self::Key(key)),
            None => {
                folder.join(name).canonicalize().ok().filter(|path| path.is_file()).map(Self::File)
            }
        };
        if option.is_switch()
            && let Some(scope) = named(text)
        {
            return (scope, "yes");
        }
        // In `h_ss=0`, a condition, the key is a column.
        let marks: &[char] = if option.name == "where" { &[':'] } else { &[':', '='] };
        let mut splits = text.rmatch_indices(marks).map(|(at, _)| (&text[..at], &text[at + 1..]));
        splits.find_map(|(name, value)| Some((named(name)?, value))).unwrap_or((Self::All, text))
    }

    /// How specific the scope is, if it covers this column. The highest rank wins.
    fn rank(&self, file: Option<&Path>, key: Option<Key>) -> Option<u8> {
        match self {
            Self::All => Some(0),
            Self::File(own) => (Some(own.as_path()) == file).then_some(1),
            Self::Key(own) => (Some(*own) == key).then_some(2),
        }
    }
}

impl Given {
    /// Of two values with the same subject, the one with the more specific scope wins.
    fn subject(&self) -> (&str, &str) {
        let column = self.value.split_once('=').filter(|_| self.option.name == "where");
        (self.option.name, column.map_or("", |(column, _)| column.trim()))
    }
}

impl fmt::Display for Given {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.scope {
            Scope::All => f.write_str(&self.value),
            Scope::File(path) => write!(f, "{}:{}", path.display(), self.value),
            Scope::Key(key) => write!(f, "{key}:{}", self.value),
        }
    }
}

impl Reading {
    /// Gives an option a value, which may begin with `FILE:` or `KEY:`. A relative path starts
    /// from `folder`.
    pub fn set(
        &mut self,
        option: &'static ReadingOption,
        text: &str,
        folder: &Path,
    ) -> Result<(), String> {
        let (scope, value) = Scope::split(text, option, folder);
        (option.apply)(&mut Rules::default(), value).map_err(|cause| {
            match value.split_once(':') {
                Some((name, _)) if name.contains(char::is_alphabetic) => {
                    format!("there is no file or per-slot key `{name}`, and {cause}")
                }
                _ => cause,
            }
        })?;
        let is_repeat = |other: &Given| other.option.name == option.name && other.scope == scope;
        if !option.repeats && self.given.iter().any(is_repeat) {
            return Err("it is given twice; begin each with its file, as FILE:VALUE".into());
        }
        self.given.push(Given { option, scope, value: value.into() });
        Ok(())
    }

    /// Takes the keys of the instance that times and signal-to-noise ratios are read with. A key
    /// with no `value` has its default, unless it `may_vary` from one instance to the next.
    pub fn set_keys(
        &mut self,
        value: impl Fn(Key) -> Option<Value>,
        may_vary: impl Fn(Key) -> bool,
    ) {
        let number = |key: Key| match (value(key), key.description().absent) {
            (Some(Value::Number(number)), _) if number > 0.0 && number.is_finite() => Some(number),
            (None, Absent::Is(ValueRef::Number(default))) if !may_vary(key) => Some(default),
            _ => None,
        };
        self.base.slot_duration = number(Key::SlotDuration);
        self.base.noise_power = number(Key::NoisePower);
    }

    /// The length of the slots that rows are sorted into, if `time` is given.
    pub(crate) fn slot_for_times(&self) -> Result<Option<f64>, FileError> {
        let cause = "`time` needs one `slot_duration` above 0, the same for every slot and \
                     instance (--slot-duration 1s)";
        let has_time = self.given.iter().any(|given| given.option.name == "time");
        has_time.then(|| self.base.slot_duration.ok_or(FileError::new(cause))).transpose()
    }

    /// An option's values, with paths that hold from any folder. `None` if they have no paths.
    pub fn absolute(&self, option: &ReadingOption) -> Option<Vec<String>> {
        let own = || self.given.iter().filter(|given| given.option.name == option.name);
        let has_path = own().any(|given| matches!(given.scope, Scope::File(_)));
        has_path.then(|| own().map(Given::to_string).collect())
    }

    /// Refuses a value that is meant for a file which is not among those read.
    pub fn check_files<'a>(
        &self,
        files: impl IntoIterator<Item = &'a Path>,
    ) -> Result<(), FileError> {
        let files: Vec<_> = files.into_iter().filter_map(|file| file.canonicalize().ok()).collect();
        for Given { option, scope, .. } in &self.given {
            if let Scope::File(path) = scope
                && !files.contains(path)
            {
                let cause = format!("`{}` names this file, but it is not read", option.name);
                return Err(FileError::new(cause).in_file(path));
            }
        }
        Ok(())
    }

    /// The rules for the column of `key` in the file at `path`.
    pub(crate) fn rules(&self, path: &Path, key: Option<Key>) -> Rules {
        self.rules_from(path, key, |_| true)
    }

    /// The rules for a file of schedules, to which most general options do not apply.
    pub(crate) fn schedule_rules(&self, path: &Path) -> Rules {
        self.rules_from(path, None, |given| {
            given.scope != Scope::All || given.option.covers_schedules
        })
    }

    fn rules_from(&self, path: &Path, key: Option<Key>, counts: impl Fn(&Given) -> bool) -> Rules {
        let (file, mut rules) = (path.canonicalize().ok(), self.base.clone());
        let ranked = self.given.iter().filter(|given| counts(given));
        let ranked: Vec<_> =
            ranked.filter_map(|g| Some((g, g.scope.rank(file.as_deref(), key)?))).collect();
        for &(given, rank) in &ranked {
            if !ranked.iter().any(|&(other, r)| r > rank && other.subject() == given.subject()) {
                (given.option.apply)(&mut rules, &given.value).expect("`set` has tried the value");
                rules.own.extend((rank > 0).then_some(given.option.name));
            }
        }
        rules
    }

    /// The names of the options that are given for all files or for a key.
    pub(crate) fn general(&self) -> impl Iterator<Item = &'static str> {
        let general = self.given.iter().filter(|given| !matches!(given.scope, Scope::File(_)));
        general.map(|given| given.option.name)
    }

    /// The keys that have options of their own, with each option's name.
    pub(crate) fn keys(&self) -> impl Iterator<Item = (Key, &'static str)> {
        self.given.iter().filter_map(|given| match given.scope {
            Scope::Key(key) => Some((key, given.option.name)),
            Scope::All | Scope::File(_) => None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reading(values: &[(&str, &str)]) -> Result<Reading, String> {
        let mut reading = Reading::default();
        for (name, text) in values {
            reading.set(ReadingOption::named(name).unwrap(), text, Path::new(""))?;
        }
        Ok(reading)
    }

    #[test]
    fn the_narrowest_value_holds() {
        let given = [("header", "no"), ("header", "Cargo.toml:yes"), ("header", "h_ps=no")];
        let reading = reading(&given).unwrap();
        let header = |path: &str, key| reading.rules(Path::new(path), Some(key)).header.unwrap();
        assert_eq!(header("src/lib.rs", Key::HSs), Header::No);
        assert_eq!(header("./Cargo.toml", Key::HSs), Header::Yes);
        assert_eq!(header("Cargo.toml", Key::HPs), Header::No);
        assert!(reading.check_files([Path::new("src/lib.rs")]).is_err());
    }

    #[test]
    fn a_narrower_condition_replaces_only_the_one_on_its_column() {
        let given = [("where", "node=a"), ("where", "t=12:00"), ("where", "h_ps:node=b")];
        let rules = reading(&given).unwrap().rules(Path::new("x"), Some(Key::HPs));
        let conditions: Vec<_> = rules.conditions.iter().map(Condition::to_string).collect();
        assert_eq!(conditions, ["t=12:00", "node=b"]);
    }

    #[test]
    fn a_repeat_or_a_wrong_file_is_refused() {
        assert!(reading(&[("rows", "1:2"), ("rows", "3:4")]).unwrap_err().contains("twice"));
        assert!(reading(&[("header", "gone.csv:yes")]).unwrap_err().contains("`gone.csv`"));
    }
}
