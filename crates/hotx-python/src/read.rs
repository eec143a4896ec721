//! `hotx.read`: the command's readers, which give the keywords of `hotx.solve`.

use std::ffi::CString;
use std::path::{Path, PathBuf};

use hotx_files::{Draft, FileError, Input, READING_OPTIONS, ReadingOption};
use hotx_problem::{Key, Shape, Value, key_advice};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyUserWarning};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PySlice, PyString, PyTuple};

use crate::bad_input;
use crate::given::{doubles, list_of, whole};

/// Reads any file that `hotx solve` reads, and returns keywords for `hotx.solve`.
///
/// Args:
///     path: An instance, lines of instances, a table or a file of arrays. It may be left out if
///         keys name their own files.
///     episode_length: Cuts the rows into episodes of this many slots.
///     **keywords: The command's flags, with underscores. A key of the instance takes a value,
///         such as `noise_power="-95dBm"`, or a column, such as `h_ss="log.csv:rssi:dBm"`. An
///         option of reading, such as `missing="hold"` or `transpose=True`, takes a value or a
///         list of them. `where` also takes a dictionary, as in `where={"node": "kitchen"}`.
///         `time="t:ms"` sorts the rows into slots of `slot_duration`, so give that here too.
///
/// Returns:
///     The keys that were read or given, in watts, joules, seconds and linear gains; those that
///     are still missing can be given to `hotx.solve`. With several instances, or with
///     `episode_length`, the per-slot arrays have one row per episode.
///
/// What the command warns of is a `UserWarning`, and what it refuses a `ValueError`.
#[pyfunction]
#[pyo3(signature = (path = None, *, episode_length = None, **keywords))]
pub(crate) fn read<'py>(
    py: Python<'py>,
    path: Option<PathBuf>,
    episode_length: Option<&Bound<'py, PyAny>>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyDict>> {
    let episode_length = episode_length.map(|n| whole("episode_length", n)).transpose()?;
    let episode_length = episode_length.map(|slots| slots as usize);
    let mut input = Input { path, episode_length, ..Input::default() };
    for (name, value) in keywords.into_iter().flatten().filter(|(_, value)| !value.is_none()) {
        give(&mut input, &name.to_string(), &value)?;
    }
    if input.files().next().is_none() {
        return Err(bad_input("give a path, or a column as in h_ss=\"FILE:COLUMN\""));
    }
    let durations = input.values.get(Key::SlotDuration).and_then(length);
    let read = py.detach(|| {
        input.reading.check_files(input.files())?;
        let instances = input.open()?;
        let warnings: Vec<_> = instances.warnings().collect();
        let drafts = instances.map(|pending| pending?.draft());
        Ok::<_, FileError>((drafts.collect::<Result<Vec<_>, _>>()?, warnings))
    });
    let (drafts, warnings) = read.map_err(bad_input)?;
    warn(py, &warnings)?;
    let (keys, is_batch) = (PyDict::new(py), drafts.len() > 1 || episode_length.is_some());
    for &key in Key::ALL.iter().filter(|&&key| drafts.iter().any(|draft| draft.has(key))) {
        // One duration per episode is passed on as it was given.
        let is_per_episode = key == Key::SlotDuration && durations == Some(drafts.len());
        keys.set_item(key.name(), keyword(py, key, &drafts, is_batch && !is_per_episode)?)?;
    }
    Ok(keys)
}

/// Gives each of a reader's warnings as a `UserWarning`.
pub(crate) fn warn(py: Python<'_>, warnings: &[String]) -> PyResult<()> {
    warnings.iter().try_for_each(|warning| {
        let text = CString::new(warning.replace('\0', "?"))?;
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), &text, 1)
    })
}

fn give(input: &mut Input, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
    let refuse = |cause| bad_input(format!("`{name}`: {cause}"));
    if let Some(option) = ReadingOption::named(name) {
        let set = |text: &String| input.reading.set(option, text, Path::new(""));
        return texts(option, value)?.iter().try_for_each(set).map_err(refuse);
    }
    let Ok(key) = name.parse::<Key>() else {
        let names = READING_OPTIONS.iter().map(|option| option.name);
        let names = names.chain(Key::ALL.iter().map(|key| key.name()));
        let advice = key_advice(name, names, "`hotx solve --help` lists them as flags");
        return Err(PyTypeError::new_err(format!("unknown keyword `{name}`; {advice}")));
    };
    if value.is_instance_of::<PyString>() || value.len().is_err() {
        return input.give(key, &value.to_string()).map_err(refuse);
    }
    let array = doubles(name, value)?;
    match array.as_array().ndim() {
        1 => input.values.set(key, list_of(key, &array)?),
        _ => return Err(refuse("give an array of one row per episode to `hotx.solve`".into())),
    }
    Ok(())
}

/// An option's value as the texts of its flags.
fn texts(option: &ReadingOption, value: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    if let Ok(entries) = value.cast::<PyDict>() {
        // A dictionary has the columns of `where`, and the files or keys of any other option.
        let mark = if option.name == "where" { '=' } else { ':' };
        let mut all = Vec::new();
        for (name, values) in entries {
            all.extend(texts(option, &values)?.iter().map(|text| format!("{name}{mark}{text}")));
        }
        Ok(all)
    } else if option.name == "rows"
        && (value.is_instance_of::<PySlice>() || value.is_instance_of::<PyTuple>())
    {
        Err(bad_input(
            "`rows` is a string such as \"1:155\", counted from 1 with both ends included",
        ))
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
        value.try_iter()?.map(|item| Ok(item?.to_string())).collect()
    } else {
        Ok(vec![value.to_string()])
    }
}

fn length(value: &Value) -> Option<usize> {
    if let Value::List(list) = value { Some(list.len()) } else { None }
}

/// A key's value in the instances, as `hotx.solve` takes it.
fn keyword<'py>(
    py: Python<'py>,
    key: Key,
    drafts: &[Draft],
    is_batch: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let values = || drafts.iter().map(|draft| draft.get(key));
    let differs = |how: &str| {
        bad_input(format!(
            "`{key}` {how}, so they make no batch; read them apart, with `rows` or from files of their own"
        ))
    };
    let is_per_slot = Key::PER_SLOT.contains(&key);
    let slots = values().flatten().find_map(length).filter(|_| is_per_slot && is_batch);
    if let Some(first) =
        drafts[0].get(key).filter(|&first| slots.is_none() && values().all(|v| v == Some(first)))
    {
        return match first {
            Value::Number(number) if key.shape() == Shape::Whole && number.fract() == 0.0 => {
                (*number as i64).into_bound_py_any(py)
            }
            Value::Number(number) => number.into_bound_py_any(py),
            Value::List(list) => Ok(list.clone().into_pyarray(py).into_any()),
            Value::Flag(flag) => flag.into_bound_py_any(py),
            Value::Name(name) => name.into_bound_py_any(py),
            Value::Unlimited => Ok(py.None().into_bound(py)),
        };
    }
    let (width, mut table) = (slots.unwrap_or(1), Vec::<f64>::new());
    for value in values() {
        match value {
            Some(Value::Number(number)) => table.extend(std::iter::repeat_n(number, width)),
            Some(Value::List(list)) if slots == Some(list.len()) => table.extend(list),
            Some(Value::List(_)) if is_per_slot => {
                return Err(differs("has another length in some instances"));
            }
            _ => {
                return Err(differs(
                    "is absent from some instances, or differs in more than a number",
                ));
            }
        }
    }
    let table = table.into_pyarray(py);
    Ok(if is_per_slot && (key != Key::SlotDuration || slots.is_some()) {
        table.reshape([drafts.len(), width])?.into_any()
    } else {
        table.into_any()
    })
}
