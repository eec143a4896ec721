//! The `[trace]` of an experiment: measured columns that replace drawn ones.

use hotx_channel::GAINS;
use hotx_files::{FileError, Key, READING_OPTIONS, Reading, Source, Trace, Value, parse_value};
use hotx_problem::ValueRef;
use toml::Table;

use crate::parameters::LINK_PARAMETERS;
use crate::{Document, Scenario};

/// The columns whose numbers alone go into [`digest_of_values`], in this order.
const UNLABELLED: [Key; 5] = [Key::HSs, Key::HPs, Key::HSp, Key::PrimaryPower, Key::HarvestPower];

/// The trace, and its section with paths that hold from any folder.
pub(crate) fn read(document: &Document) -> Result<Option<(Trace, Table)>, FileError> {
    let options = READING_OPTIONS.iter().map(|option| option.name);
    let known: Vec<_> =
        ["table"].into_iter().chain(options).chain(Key::PER_SLOT.map(Key::name)).collect();
    if document.keys(&["trace"], &known)?.is_empty() {
        return Ok(None);
    }
    let mut section =
        document.get(&["trace"]).and_then(toml::Value::as_table).cloned().unwrap_or_default();
    let table = source(document, "table", &mut section)?;
    if table.as_ref().is_some_and(|table| table.to_string() != table.path().display().to_string()) {
        return Err(
            document.about(&["trace", "table"], "it names a whole file, with no column or unit")
        );
    }
    // As a flag does, a parameter overrides the table's column of that name.
    let is_parameter = |key: Key| {
        ["parameters", "sweep", "series"].iter().any(|s| document.get(&[s, key.name()]).is_some())
    };
    let (mut sources, mut constants) = (Vec::new(), Vec::new());
    for key in Key::PER_SLOT {
        let place = ["trace", key.name()];
        match document.text(&place)?.map(|text| parse_value(key.description(), &text)) {
            None => {}
            Some(_) if is_parameter(key) => {
                return Err(
                    document.about(&place, "it is both a column of the trace and a parameter")
                );
            }
            Some(Ok(Value::Number(0.0))) if key == Key::SlotDuration => {
                return Err(document.about(&place, "it must be above 0"));
            }
            Some(Ok(Value::Number(value))) if (0.0..f64::INFINITY).contains(&value) => {
                constants.push((key, value))
            }
            Some(Ok(_)) => return Err(document.about(&place, "it must be finite and at least 0")),
            Some(Err(_)) => {
                sources.extend(source(document, key.name(), &mut section)?.map(|s| (key, s)))
            }
        }
    }
    let mut reading = reading(document, &mut section)?;
    set_keys(document, &mut reading);
    let table = table.as_ref().map(Source::path);
    reading.check_files(sources.iter().map(|(_, source)| source.path()).chain(table))?;
    let is_given = |key| is_parameter(key) || constants.iter().any(|&(own, _)| own == key);
    let mut trace = Trace::read(table, &sources, is_given, &reading)?;
    if trace.rows() == 0 {
        return Err(document.about(&["trace"], "it needs a `table`, or a column such as `h_ss`"));
    }
    constants.into_iter().for_each(|(key, value)| trace.add_constant(key, value));
    Ok(Some((trace, section)))
}

/// Gives the reading the keys that it depends on, as the file or the defaults have them.
fn set_keys(document: &Document, reading: &mut Reading) {
    let may_vary =
        |key: Key| ["sweep", "series"].iter().any(|s| document.get(&[s, key.name()]).is_some());
    // A bad value is refused later, with the other parameters.
    let given =
        |key: Key| ["parameters", "trace"].iter().find_map(|s| document.get(&[s, key.name()]));
    let value = |key: Key| match given(key) {
        Some(given) => {
            let text = document.setting(&[], given).ok()?.to_string();
            Some(parse_value(key.description(), &text).unwrap_or(Value::List(Vec::new())))
        }
        None => match Scenario::new().model.value(key) {
            Some(ValueRef::Number(number)) if !may_vary(key) => Some(Value::Number(number)),
            _ => None,
        },
    };
    reading.set_keys(value, may_vary);
}

/// The source under `key`, whose path is made absolute in `section`.
fn source(
    document: &Document,
    key: &str,
    section: &mut Table,
) -> Result<Option<Source>, FileError> {
    let source = document.with(&["trace", key], |text| Source::parse(text, document.folder()))?;
    if let Some(source) = &source {
        section.insert(key.into(), source.absolute().to_string().into());
    }
    Ok(source)
}

/// The reading options, whose paths are made absolute in `section`. Each has one value or a
/// list, and `where` may be a table of columns and their values.
fn reading(document: &Document, section: &mut Table) -> Result<Reading, FileError> {
    let mut reading = Reading::default();
    for option in READING_OPTIONS {
        let place = ["trace", option.name];
        let mut texts = Vec::new();
        if option.name == "where" && document.get(&place).is_some_and(toml::Value::is_table) {
            for column in document.keys(&place, &[])? {
                let values = document.list(&["trace", "where", column])?;
                texts.extend(values.iter().map(|value| format!("{column}={value}")));
            }
        } else {
            texts.extend(document.list(&place)?.iter().map(ToString::to_string));
        }
        for text in texts {
            reading
                .set(option, &text, document.folder())
                .map_err(|cause| document.about(&place, cause))?;
        }
        if let Some(values) = reading.absolute(option) {
            section.insert(option.name.into(), values.into());
        }
    }
    Ok(reading)
}

/// Each gain must come from the trace or from a model that was asked for, and not from both.
pub(crate) fn check_links(trace: &Trace, scenario: &Scenario) -> Result<(), String> {
    let has_primary = scenario.model.has_primary() || trace.column(Key::PrimaryPower).is_some();
    for (link, key) in GAINS.into_iter().enumerate() {
        let is_modelled = (key != Key::HSs && !has_primary)
            || scenario.model.value(key).is_some()
            || ["mean_gain", "distance", "markov_gains"]
                .iter()
                .any(|p| scenario.has_for_link(p, link));
        let own_key = scenario.given.iter().find(|given| given.ends_with(key.name()));
        match (trace.column(key), own_key) {
            (None, _) if !is_modelled => {
                return Err(format!(
                    "the trace has no `{key}`; add it, or set `mean_{key}` to draw it"
                ));
            }
            (Some(_), Some(own)) => {
                return Err(format!("`{own}` has no effect, since the trace gives `{key}`"));
            }
            _ => {}
        }
    }
    let is_for_all = |given: &&String| LINK_PARAMETERS.iter().any(|p| p.description.name == *given);
    match scenario.given.iter().find(is_for_all) {
        Some(key) if GAINS.iter().all(|&gain| trace.column(gain).is_some()) => {
            Err(format!("`{key}` has no effect, since the trace gives every gain"))
        }
        _ => Ok(()),
    }
}

/// A fingerprint of what the files hold, to tell when a trace has changed.
pub(crate) fn digest(trace: &Trace) -> String {
    format!("{:016x}", trace.digest())
}

/// Whether a record with this digest was made from the trace.
pub(crate) fn has_digest(trace: &Trace, recorded: &str) -> bool {
    recorded == digest(trace) || recorded == digest_of_values(trace, &[])
}

/// Whether a record with this digest was made from the trace before 0.3.0, which ignored its columns
/// `slot_duration` and `data_arrival`.
pub(crate) fn has_digest_without_new_columns(trace: &Trace, recorded: &str) -> bool {
    recorded == digest_of_values(trace, &[Key::SlotDuration, Key::DataArrival])
}

/// The digest in records before 0.3.0: 64-bit FNV-1a of the converted values, whose last bits
/// depend on the processor if the file is in dB.
fn digest_of_values(trace: &Trace, ignored: &[Key]) -> String {
    let unlabelled = UNLABELLED.into_iter().filter_map(|key| Some(("", trace.column(key)?)));
    let mut labelled: Vec<_> = trace.columns().map(|(key, column)| (key.name(), column)).collect();
    labelled.retain(|(name, _)| UNLABELLED.iter().chain(ignored).all(|key| key.name() != *name));
    labelled.sort_by_key(|(name, _)| *name);
    let bytes = unlabelled.chain(labelled).flat_map(|(label, column)| {
        label.bytes().chain(column.iter().flat_map(|value| value.to_le_bytes()))
    });
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |h, byte| {
        (h ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{hash:016x}")
}
