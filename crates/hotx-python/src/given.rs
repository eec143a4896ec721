//! Python's keywords as instances and options.

use hotx_files::{Dimension, Draft, Key, Value, check_format, parse_quantity, parse_value};
use hotx_problem::{
    Description, Instance, InstanceBuilder, MAX_LEVELS, MAX_SLOTS, Shape, key_advice,
};
use hotx_solve::{Method, OPTIONS, OptionValues, Options, Setter, SolverOption};
use numpy::ndarray::{ArrayView2, Axis, Ix2};
use numpy::{PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyUserWarning};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};

use crate::backend::{Function, Functions};
use crate::bad_input;
use crate::memory::check_memory;

/// Roughly the bytes that the work on a batch keeps until it is done.
pub(crate) struct Footprint {
    per_episode: f64,
    per_slot: f64,
}

impl Footprint {
    /// Only the results are kept.
    pub(crate) const RESULTS: Self = Self { per_episode: 130.0, per_slot: 33.0 };
    /// Every instance and its schedule are kept too.
    pub(crate) const INSTANCES: Self = Self { per_episode: 1200.0, per_slot: 100.0 };
    /// The solver's own memory, per slot of one instance.
    const SOLVER: f64 = 170.0;

    fn check(&self, key: Key, episodes: usize, slots: usize) -> PyResult<()> {
        let (episodes, slots) = (episodes as f64, slots as f64);
        let bytes = episodes * (self.per_episode + slots * self.per_slot) + slots * Self::SOLVER;
        check_memory(key.name(), episodes * slots, bytes)
    }
}

/// An aligned array of doubles, and no subclass, since one may mask some of its values.
fn plain<'a, 'py>(value: &'a Bound<'py, PyAny>) -> Option<&'a Bound<'py, PyArrayDyn<f64>>> {
    static PLAIN: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let is_plain = value.get_type().is(PLAIN.import(value.py(), "numpy", "ndarray").ok()?);
    value.cast::<PyArrayDyn<f64>>().ok().filter(|array| is_plain && array.is_aligned())
}

/// The usual forms of one value per slot, copied at the least cost: a flat array, or a list of
/// floats.
fn flat(value: &Bound<'_, PyAny>) -> Option<Vec<f64>> {
    if let Ok(list) = value.cast_exact::<PyList>() {
        return list.iter().map(|item| Some(item.cast_exact::<PyFloat>().ok()?.value())).collect();
    }
    plain(value).filter(|array| array.ndim() == 1 && array.len() <= MAX_SLOTS)?.to_vec().ok()
}

/// Any array-like as an aligned array of doubles. Only what is not one already goes through Python.
pub(crate) fn doubles<'py>(
    name: &str,
    value: &Bound<'py, PyAny>,
) -> PyResult<PyReadonlyArrayDyn<'py, f64>> {
    static CONVERT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let array = match plain(value) {
        Some(array) if array.ndim() <= 2 => array.clone(),
        _ => CONVERT
            .import(value.py(), "hotx._convert", "doubles")?
            .call1((name, value))?
            .cast_into()?,
    };
    array.try_readonly().map_err(bad_input)
}

fn check_slots(key: Key, slots: usize) -> PyResult<()> {
    match slots {
        ..=MAX_SLOTS => Ok(()),
        _ => Err(bad_input(format!("`{key}` has {slots} slots; the limit is {MAX_SLOTS}"))),
    }
}

/// A flat array as a key's list. Its length is checked before it is copied.
pub(crate) fn list_of(key: Key, array: &PyReadonlyArrayDyn<'_, f64>) -> PyResult<Value> {
    check_slots(key, array.len())?;
    Ok(Value::List(array.as_array().iter().copied().collect()))
}

/// One instance's values, or those of a batch with one row per episode.
#[derive(Default)]
pub(crate) struct GivenKeys<'py> {
    common: Draft,
    /// The values that differ from episode to episode.
    arrays: Vec<(Key, PyReadonlyArrayDyn<'py, f64>)>,
}

/// The same, free of the interpreter.
pub(crate) struct InstanceBatch<'a> {
    common: InstanceBuilder,
    arrays: Vec<(Key, ArrayView2<'a, f64>)>,
    /// `None` for a single instance.
    pub(crate) count: Option<usize>,
}

impl<'py> GivenKeys<'py> {
    /// Keywords that must all be keys of an instance.
    pub(crate) fn of(keys: &Bound<'py, PyDict>) -> PyResult<Self> {
        let mut given = Self::default();
        for (name, value) in keys {
            if !given.add(&name.to_string(), &value)? {
                let advice = advice(&name.to_string(), []);
                return Err(PyTypeError::new_err(format!(
                    "`{name}` is no key of an instance; {advice}"
                )));
            }
        }
        Ok(given)
    }

    /// Takes an instance's key. False if `name` is none.
    pub(crate) fn add(&mut self, name: &str, value: &Bound<'py, PyAny>) -> PyResult<bool> {
        if name == "format" {
            return check_format(number(name, value, Dimension::Number)?)
                .map(|()| true)
                .map_err(bad_input);
        }
        let Some(&key) = Key::ALL.iter().find(|key| key.name() == name) else { return Ok(false) };
        // One dimension is a list for these keys, and for the others one value per episode.
        // For `slot_duration` it may be either, which the other keys decide later.
        let takes_list = (key.shape().varies_by_slot() && key != Key::SlotDuration)
            || key.shape() == Shape::List;
        let own = if value.is_none() {
            return Ok(true);
        } else if let Ok(flag) = value.cast::<PyBool>() {
            Value::Flag(flag.is_true())
        } else if value.is_instance_of::<PyString>()
            || matches!(key.shape(), Shape::Flag | Shape::Name(_))
        {
            parse_value(key.description(), &value.str()?.to_cow()?)
                .map_err(|cause| bad_input(format!("`{key}`: {cause}")))?
        } else if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() {
            Value::Number(number(name, value, key.dimension())?)
        } else if takes_list && let Some(list) = flat(value) {
            Value::List(list)
        } else if key.shape() == Shape::List
            && value.len().is_ok_and(|length| length <= MAX_LEVELS)
            && let Ok(texts) = value.extract::<Vec<String>>()
        {
            let parse = |text: &String| parse_quantity(text, key.dimension());
            let list = texts.iter().map(parse).collect::<Result<_, _>>();
            Value::List(list.map_err(|cause| bad_input(format!("`{key}`: {cause}")))?)
        } else {
            let array = doubles(name, value)?;
            match (array.ndim(), takes_list) {
                (0, _) => Value::Number(array.as_array().sum()),
                (1, true) => list_of(key, &array)?,
                _ => {
                    self.arrays.push((key, array));
                    return Ok(true);
                }
            }
        };
        self.common.set(key, own);
        Ok(true)
    }

    /// Takes a flat `slot_duration` as one value per slot, unless it can be one per episode.
    fn settle_durations(&mut self) -> PyResult<()> {
        let is_flat = |(key, array): &(Key, PyReadonlyArrayDyn<'_, f64>)| {
            *key == Key::SlotDuration && array.ndim() == 1
        };
        let Some(place) = self.arrays.iter().position(is_flat) else { return Ok(()) };
        let (key, durations) = self.arrays.remove(place);
        let is_batch = self.arrays.iter().any(|(key, _)| Key::PER_SLOT.contains(key));
        let episodes = self.arrays.iter().map(|(_, array)| array.shape()[0]).max().unwrap_or(1);
        if is_batch && (episodes == 1 || [1, episodes].contains(&durations.len())) {
            self.arrays.insert(place, (key, durations));
        } else if is_batch && Some(durations.len()) != self.slots() {
            return Err(bad_input(format!(
                "`{key}` has {} episodes, but other arrays have {episodes}; give one value per \
                 episode or one per slot",
                durations.len()
            )));
        } else {
            self.common.set(key, list_of(key, &durations)?);
        }
        Ok(())
    }

    /// The length of `h_ss`, or of its rows.
    fn slots(&self) -> Option<usize> {
        match self.common.get(Key::HSs) {
            Some(Value::List(gains)) => Some(gains.len()),
            _ => self.arrays.iter().find(|(key, _)| *key == Key::HSs)?.1.shape().last().copied(),
        }
    }

    pub(crate) fn episodes(&mut self, kept: &Footprint) -> PyResult<InstanceBatch<'_>> {
        self.settle_durations()?;
        let slots = self.slots().unwrap_or(1);
        let (mut arrays, mut count) = (Vec::new(), None);
        for (key, array) in &self.arrays {
            let view = array.as_array();
            let view = if view.ndim() == 1 { view.insert_axis(Axis(1)) } else { view };
            let view = view.into_dimensionality::<Ix2>().map_err(bad_input)?;
            check_slots(*key, view.ncols())?;
            match (count, view.nrows()) {
                (_, 0) => return Err(bad_input(format!("`{key}` has no episodes"))),
                (Some(others @ 2..), own @ 2..) if own != others => {
                    return Err(bad_input(format!(
                        "`{key}` has {own} episodes, but other arrays have {others}"
                    )));
                }
                (_, own) => count = count.max(Some(own)),
            }
            if *key == Key::HSs && view.nrows() > 1 && view.ncols() == 1 {
                let text = c"`h_ss` is one column, so each row is an episode of one slot; flatten it if it is one episode";
                PyErr::warn(array.py(), &array.py().get_type::<PyUserWarning>(), text, 1)?;
            }
            arrays.push((*key, view));
        }
        if let Some((key, _)) =
            arrays.first().filter(|_| !arrays.iter().any(|(key, _)| Key::PER_SLOT.contains(key)))
        {
            let rule = key.shape().rule();
            return Err(bad_input(format!(
                "`{key}` must be {rule}, unless the gains have one row per episode"
            )));
        }
        let common = std::mem::take(&mut self.common).into_builder().map_err(bad_input)?;
        let tallest = arrays.iter().rev().max_by_key(|(_, array)| array.nrows());
        kept.check(tallest.map_or(Key::HSs, |(key, _)| *key), count.unwrap_or(1), slots)?;
        Ok(InstanceBatch { common, arrays, count })
    }
}

impl InstanceBatch<'_> {
    /// The instance of one episode. An array of one row, or of one column, is repeated.
    pub(crate) fn build(&self, episode: usize) -> Result<Instance, String> {
        let builder =
            self.arrays.iter().try_fold(self.common.clone(), |mut builder, (key, array)| {
                let row = array.row(episode.min(array.nrows() - 1));
                let is_number = row.len() == 1 && *key != Key::HSs;
                let value =
                    if is_number { Value::Number(row[0]) } else { Value::List(row.to_vec()) };
                key.set(&mut builder, value).map(|()| builder)
            });
        builder.and_then(InstanceBuilder::build).map_err(|invalid| match self.count {
            Some(_) => format!("episode {}: {invalid}", episode + 1),
            None => invalid.to_string(),
        })
    }

    /// The instance, where there is just one.
    pub(crate) fn into_only(self) -> PyResult<Instance> {
        self.common.build().map_err(bad_input)
    }
}

fn number(name: &str, value: &Bound<'_, PyAny>, dimension: Dimension) -> PyResult<f64> {
    let number = match value.cast::<PyString>() {
        Ok(text) => parse_quantity(&text.to_cow()?, dimension),
        Err(_) => value.extract().map_err(|_| "it must be a finite number".into()),
    };
    number.map_err(|cause| bad_input(format!("`{name}`: {cause}")))
}

/// A whole number, with a `ValueError` that names it.
pub(crate) fn whole(name: &str, value: &Bound<'_, PyAny>) -> PyResult<u64> {
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..9e15).contains(number);
    let from_float = || value.extract().ok().filter(is_whole).map(|number| number as u64);
    value.extract().ok().or_else(from_float).ok_or_else(|| {
        bad_input(format!("`{name}` is {value}; it must be a whole number, at least 0"))
    })
}

fn with_option(
    options: Options,
    option: &SolverOption,
    value: &Bound<'_, PyAny>,
) -> PyResult<Options> {
    let Description { name, dimension, .. } = option.description;
    match option.set {
        Setter::Name(set) => {
            let spelt = value.str()?.to_cow()?.to_lowercase().replace([' ', '_'], "-");
            set(options, &spelt).map_err(bad_input)
        }
        Setter::Number(set) => Ok(set(options, number(name, value, dimension)?)),
        Setter::Whole(set) => Ok(set(options, whole(name, value)?)),
    }
}

/// What to tell a user who typed `name`, which is neither a key of an instance nor among `others`.
pub(crate) fn advice(name: &str, others: impl IntoIterator<Item = &'static str>) -> String {
    let keys = Key::ALL.iter().map(|key| key.name()).chain(others);
    key_advice(name, keys, "`help(hotx.solve)` lists them")
}

fn unknown_keyword(name: &str) -> PyErr {
    let options = OPTIONS.iter().map(|option| option.description.name);
    PyTypeError::new_err(format!("unknown keyword `{name}`; {}", advice(name, options)))
}

/// The solver's keywords.
pub(crate) struct Choices {
    pub(crate) options: Options,
    pub(crate) functions: Functions,
    pub(crate) time_limit: f64,
    pub(crate) threads: Option<usize>,
    /// Whether no such keyword was given.
    pub(crate) is_default: bool,
}

/// Sorts keywords into an instance's values and the solver's options.
pub(crate) fn sort<'py>(
    keywords: Option<&Bound<'py, PyDict>>,
    given: &mut GivenKeys<'py>,
) -> PyResult<Choices> {
    let (mut options, mut is_default) = (Options::new(), true);
    let mut functions = Functions::default();
    for (name, value) in keywords.into_iter().flatten() {
        let name = name.str()?;
        let name = &*name.to_cow()?;
        if given.add(name, &value)? {
            continue;
        }
        let option = SolverOption::named(name).ok_or_else(|| unknown_keyword(name))?;
        if let Some(function) = Function::of_keyword(name, &value)? {
            functions.0.push(function);
        } else if !value.is_none() {
            (options, is_default) = (with_option(options, option, &value)?, false);
        }
    }
    let values = OptionValues::of(&options);
    let is_unused = !functions.0.is_empty() && !matches!(values.method, Method::Auto | Method::Gbd);
    if let Some(keywords) = keywords.filter(|_| is_unused || values.ignores_gbd_options()) {
        let (py, text) = (keywords.py(), c"this `method` ignores the keywords that are for GBD");
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), text, 1)?;
    }
    let (time_limit, threads) = (values.time_limit, values.threads);
    Ok(Choices { options, functions, time_limit, threads, is_default })
}
