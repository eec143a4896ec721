//! The instances in a file, one at a time, with overrides from flags and other files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hotx_problem::{Instance, InvalidInstance, key_advice};

use crate::array::Arrays;
use crate::error::quoted;
use crate::format::FileFormat;
use crate::json::{Fields, locate, read_object};
use crate::notes::Notes;
use crate::text::{LineReader, MAX_BYTES, inner_extension};
use crate::typed::parse_slots;
use crate::{
    Draft, FileError, Key, Reading, Source, Trace, Value, error_at, parse_value, plain_syntax,
    read_text,
};

/// Where instances come from.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// A `.json` or `.jsonl` file, `-` for lines on standard input, or a table.
    pub path: Option<PathBuf>,
    /// Values that override the file's.
    pub values: Draft,
    /// Columns of other files that override the file's.
    pub sources: Vec<(Key, Source)>,
    /// How tables and arrays are read.
    pub reading: Reading,
    /// Cuts the columns into instances of this many slots.
    pub episode_length: Option<usize>,
}

/// An instance that is read but not yet parsed, so that threads can share the parsing.
#[derive(Debug)]
pub struct Pending {
    shared: Arc<CommonInput>,
    /// A JSON object and its first line.
    text: Option<(usize, Arc<String>)>,
    columns: Draft,
}

#[derive(Debug)]
struct CommonInput {
    path: Option<PathBuf>,
    values: Draft,
}

/// The instances of an [`Input`], in order.
pub struct Instances {
    shared: Arc<CommonInput>,
    lines: Option<LineReader>,
    object: Option<Arc<String>>,
    trace: Trace,
    /// The values that an archive holds beside its columns.
    numbers: Draft,
    /// The row at which each episode begins, and then the one after the last.
    edges: Vec<usize>,
    episodes: usize,
    taken: usize,
}

impl Input {
    /// Gives a key a typed value or, if it may vary by slot, a list or a column of a file.
    pub fn give(&mut self, key: Key, text: &str) -> Result<(), String> {
        match parse_value(key.description(), text) {
            Ok(value) => self.values.set(key, value),
            Err(cause) if !Key::PER_SLOT.contains(&key) => return Err(cause),
            Err(_) => match Source::parse(text, Path::new("")) {
                Ok(source) => self.sources.push((key, source)),
                Err(no_file) => {
                    let list = parse_slots(text, key.dimension());
                    let list = list.map_err(|cause| format!("{no_file}, and {cause}"))?;
                    self.values.set(key, Value::List(list));
                }
            },
        }
        Ok(())
    }

    /// The files that are read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.path.as_deref().into_iter().chain(self.sources.iter().map(|(_, source)| source.path()))
    }

    /// Whether there is neither a file nor a typed `h_ss` to make an instance from.
    pub fn is_empty(&self) -> bool {
        self.files().next().is_none() && !self.values.has(Key::HSs)
    }

    fn is_given(&self, key: Key) -> bool {
        self.values.has(key) || self.sources.iter().any(|(own, _)| *own == key)
    }

    /// The values that a file of arrays holds beside its columns, as a saved workspace does.
    fn workspace(&self, path: &Path, notes: &mut Notes) -> Result<Draft, FileError> {
        let mut draft = Draft::default();
        if let FileFormat::Array(format) = FileFormat::of(path)? {
            let mut arrays = Arrays::open(path, format)?;
            let data = Key::DataArrival;
            let has_queue = match self.values.get(data) {
                Some(value) => *value != Value::Unlimited,
                None => self.is_given(data) || arrays.has(data.name(), data.dimension()),
            };
            // With no queue, its capacity is only warned of, like any variable that is not read.
            let is_read = |key| !self.is_given(key) && (has_queue || key != Key::QueueCapacity);
            for &key in Key::ALL.iter().filter(|&&key| is_read(key)) {
                let value = arrays.value(key, &self.reading.rules(path, Some(key)), notes)?;
                value.into_iter().for_each(|value| draft.set(key, value));
            }
            notes.place(path);
        }
        Ok(draft)
    }

    /// Opens the files. Lines are read as they are needed, and all else now.
    pub fn open(mut self) -> Result<Instances, FileError> {
        let (mut lines, mut object, mut table) = (None, None, None);
        if let Some(path) = &self.path {
            match inner_extension(path).as_str() {
                "json" => object = Some(Arc::new(read_text(path, MAX_BYTES)?)),
                kind if matches!(kind, "jsonl" | "ndjson") || !path.is_file() => {
                    lines = Some(LineReader::open(path).map_err(|error| error.in_file(path))?);
                }
                _ => table = Some(path.as_path()),
            }
        }
        let mut notes = Notes::default();
        let workspace =
            table.map(|path| self.workspace(path, &mut notes).map_err(|e| e.in_file(path)));
        let numbers = workspace.transpose()?.unwrap_or_default();
        // An error in the object is reported later, with its line.
        let own = object.as_ref().filter(|_| !self.sources.is_empty()).map(|o| parse_draft(o));
        let own = own.and_then(Result::ok).unwrap_or_default();
        let is_column = |key| self.sources.iter().any(|(own, _)| *own == key);
        let value = |key| {
            let given = [&self.values, &numbers, &own].into_iter().find_map(|d| d.get(key));
            given.filter(|_| !is_column(key)).cloned()
        };
        self.reading.set_keys(value, |key| lines.is_some() || is_column(key));
        let is_set = |key| self.values.has(key) || numbers.has(key);
        let trace = Trace::read_with(table, &self.sources, is_set, &self.reading, notes)?;
        let cuts_rows =
            |option: &&str| matches!(*option, "rows" | "time" | "sender_power" | "missing_value");
        let option = self.reading.general().find(cuts_rows);
        let option = option.or(self.episode_length.map(|_| "episode_length"));
        if let Some(option) = option.filter(|_| trace.rows() == 0) {
            return Err(FileError::new(format!("`{option}` applies only to tables and arrays")));
        }
        if lines.is_some() && self.episode_length.is_some() {
            return Err(FileError::new("`episode_length` cannot be used with a .jsonl file"));
        }
        let edges = match self.episode_length {
            Some(length) => (0..=trace.episodes(length)?).map(|episode| episode * length).collect(),
            None if trace.starts.is_empty() => vec![0, trace.rows()],
            None => [&trace.starts[..], &[trace.rows()]].concat(),
        };
        let shared = Arc::new(CommonInput { path: self.path, values: self.values });
        Ok(Instances {
            shared,
            lines,
            object,
            trace,
            numbers,
            episodes: edges.len() - 1,
            edges,
            taken: 0,
        })
    }
}

impl Instances {
    /// Warnings about data that was skipped or filled in.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let left = self.trace.rows() - self.edges[self.edges.len() - 1];
        let rows = format!("the last {left} rows do not fill an episode, and are left out");
        self.trace.warnings().iter().cloned().chain((left > 0).then_some(rows))
    }

    /// The number of instances, where it is known before reading them all.
    pub fn total(&self) -> Option<usize> {
        self.lines.is_none().then_some(self.episodes)
    }

    fn read_next(&mut self) -> Result<Option<Pending>, FileError> {
        let (text, episode) = match &mut self.lines {
            Some(lines) => match lines.next_line()? {
                Some((number, line)) => (Some((number, Arc::new(line))), 0),
                None if self.taken == 0 => return Err(FileError::new("it holds no instance")),
                None => return Ok(None),
            },
            None if self.taken >= self.episodes => return Ok(None),
            None if self.taken + 1 == self.episodes => {
                (self.object.take().map(|o| (1, o)), self.taken)
            }
            None => (self.object.clone().map(|object| (1, object)), self.taken),
        };
        let (mut columns, first) = (self.numbers.clone(), self.edges[episode]);
        for (key, list) in self.trace.episode(first, self.edges[episode + 1] - first) {
            columns.set(key, Value::List(list));
        }
        self.taken += 1;
        Ok(Some(Pending { shared: self.shared.clone(), text, columns }))
    }
}

impl Iterator for Instances {
    type Item = Result<Pending, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.read_next().transpose()?;
        Some(next.map_err(|error| {
            (self.lines, self.episodes) = (None, 0);
            self.shared.place(error)
        }))
    }
}

impl CommonInput {
    fn place(&self, error: FileError) -> FileError {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}

impl Pending {
    /// Roughly the bytes that it holds.
    pub fn size(&self) -> usize {
        self.text.as_ref().map_or(0, |(_, text)| text.len()) + self.columns.size()
    }

    /// Makes errors about this instance as a whole, which name its file and its line.
    pub fn error_maker(&self) -> impl Fn(String) -> FileError + use<> {
        let (shared, line) = (self.shared.clone(), self.text.as_ref().map(|(line, _)| *line));
        move |cause| error_at(shared.path.as_deref(), line, cause)
    }

    /// The values as they are given, which need not make a whole instance.
    pub fn draft(self) -> Result<Draft, FileError> {
        let mut overrides = self.columns;
        overrides.override_with(&self.shared.values);
        let own = self.text.map(|(line, text)| {
            parse_draft(&text).map_err(|error| self.shared.place(error.counted_from(line)))
        });
        Ok(with_overrides(own.transpose()?.unwrap_or_default(), overrides))
    }

    /// Parses and checks the instance.
    pub fn build(self) -> Result<Instance, FileError> {
        let Self { shared, text, columns: mut overrides } = self;
        let has_columns = overrides.size() > 0;
        overrides.override_with(&shared.values);
        let Some((first_line, text)) = text else {
            let is_set: Vec<_> = Key::ALL.iter().map(|&key| overrides.has(key)).collect();
            return with_overrides(Draft::default(), overrides).build().map_err(|invalid| {
                let flag = invalid.key.replace('_', "-");
                shared.place(match invalid.key.parse::<Key>() {
                    Ok(Key::HSs) if shared.values.has(Key::HSs) && !has_columns => FileError::new(
                        "a constant --h-ss takes its length from another column, but there is none",
                    ),
                    Ok(key) if shared.values.has(key) => about_a_flag(&invalid),
                    Ok(key) if is_set[key as usize] => FileError::new(invalid),
                    Ok(key) if Key::PER_SLOT.contains(&key) => FileError::new(format!(
                        "{invalid}; give a column of that name, or --{flag}"
                    )),
                    _ => FileError::new(format!("{invalid}; give --{flag}")),
                })
            });
        };
        let place = |error: FileError| shared.place(error.counted_from(first_line));
        let draft = with_overrides(parse_draft(&text).map_err(place)?, overrides.clone());
        draft.build().map_err(|invalid| match invalid.key.parse() {
            Ok(key) if overrides.has(key) => shared.place(about_a_flag(&invalid)),
            _ => place(located(&text, &invalid)),
        })
    }
}

/// `draft` with `overrides`, in which a constant `h_ss` takes the length of another column.
fn with_overrides(mut draft: Draft, mut overrides: Draft) -> Draft {
    if let Some(&Value::Number(gain)) = overrides.get(Key::HSs) {
        let lists =
            [&overrides, &draft].into_iter().flat_map(|d| Key::PER_SLOT.map(|key| d.get(key)));
        let slots = lists.flatten().find_map(|value| match value {
            Value::List(list) => Some(list.len()),
            _ => None,
        });
        slots.into_iter().for_each(|slots| overrides.set(Key::HSs, Value::List(vec![gain; slots])));
    }
    if draft.is_empty() {
        return overrides;
    }
    draft.override_with(&overrides);
    draft
}

fn about_a_flag(invalid: &InvalidInstance) -> FileError {
    FileError::new(format!("{invalid} (set by --{})", invalid.key.replace('_', "-")))
}

fn located(text: &str, invalid: &InvalidInstance) -> FileError {
    FileError::new(invalid).on_line(locate(&plain_syntax(text), invalid.key, invalid.slot))
}

struct InstanceFields;

impl Fields for InstanceFields {
    type Key = Key;

    fn key(name: &str) -> Result<Option<Key>, String> {
        name.parse().map(Some).map_err(|_| {
            let keys = Key::ALL.iter().map(|key| key.name()).chain(["format"]);
            let advice = key_advice(name, keys, "`hotx solve --help` lists them as flags");
            format!("unknown key {}; {advice}", quoted(name))
        })
    }

    fn parse(key: Key, text: &str) -> Result<Value, String> {
        parse_value(key.description(), text)
    }

    fn entry_word(key: Key) -> &'static str {
        if key.shape().varies_by_slot() { "slot" } else { "entry" }
    }
}

fn parse_draft(text: &str) -> Result<Draft, FileError> {
    // Valid JSON has no typographic characters to replace, so try the text unchanged first.
    let read = read_object::<InstanceFields>;
    read(text).or_else(|_| read(&plain_syntax(text))).map(Draft::of)
}

/// The instance that a JSON object describes.
///
/// ```
/// # use hotx_files::parse_instance;
/// let json = r#"{"h_ss": [0.1, "-10 dB"], "noise_power": 0.1, "initial_energy": "2 mJ"}"#;
/// let instance = parse_instance(json)?;
/// assert_eq!((instance.h_ss().len(), instance.initial_energy()), (2, 0.002));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn parse_instance(json: &str) -> Result<Instance, FileError> {
    parse_draft(json)?.build().map_err(|invalid| located(json, &invalid))
}

/// The instance of a `.json` file, or those of a `.jsonl` file, which is read a line at a time.
///
/// ```
/// # use hotx_files::read_instances;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("instances.jsonl");
/// let line = r#"{"h_ss": [1], "noise_power": 1, "initial_energy": 3}"#;
/// std::fs::write(&path, [line, line].join("\n"))?;
/// let instances = read_instances(&path)?.collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(instances.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_instances(
    path: impl AsRef<Path>,
) -> Result<impl Iterator<Item = Result<Instance, FileError>>, FileError> {
    let input = Input { path: Some(path.as_ref().into()), ..Input::default() };
    Ok(input.open()?.map(|pending| pending?.build()))
}
