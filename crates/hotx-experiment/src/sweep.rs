//! The values that a swept parameter, or one that makes series, takes.

use hotx_files::{FileError, parse_quantity};
use hotx_problem::{Description, Shape};

use crate::parameters::numeric;
use crate::{Document, Setting};

/// The maximum number of points in an experiment: the sweep's values times the series.
pub(crate) const MAX_POINTS: usize = 10_000;

/// One parameter and its values, as they were typed.
#[derive(Clone, Debug)]
pub(crate) struct VariedParameter {
    pub(crate) section: &'static str,
    pub(crate) key: String,
    pub(crate) values: Vec<Setting>,
    /// Whether the values are a logarithmic range.
    pub(crate) is_log: bool,
}

/// The number and the unit of a value typed in decibels.
pub(crate) fn in_decibels(value: &Setting) -> Option<(f64, &'static str)> {
    let text = value.to_string().trim().to_lowercase().replace('−', "-");
    let split = |unit: &'static str| {
        Some((text.strip_suffix(&unit.to_lowercase())?.trim().parse().ok()?, unit))
    };
    ["dBm", "dBW", "dB"].into_iter().find_map(split)
}

impl VariedParameter {
    pub(crate) fn read(
        document: &Document,
        section: &'static str,
        key: &str,
    ) -> Result<Self, FileError> {
        let keys = [section, key];
        let (values, is_log) = match document.get(&keys).is_some_and(toml::Value::is_table) {
            true => range(document, section, key)?,
            false => (document.list(&keys)?, false),
        };
        Ok(Self { section, key: key.into(), values, is_log })
    }
}

/// The values of `{ from, to, points, scale }`.
fn range(document: &Document, section: &str, key: &str) -> Result<(Vec<Setting>, bool), FileError> {
    let refuse = |cause: &str| Err(document.about(&[section, key], cause));
    document.keys(&[section, key], &["from", "to", "points", "scale"])?;
    let Some(&Description { dimension, shape, .. }) = numeric(key) else {
        return refuse("only a numeric parameter takes a range; give a list");
    };
    let typed = |end| document.text(&[section, key, end]).map(|text| text.map(Setting::Text));
    let (Some(from), Some(to)) = (typed("from")?, typed("to")?) else {
        return refuse("a range needs `from` and `to`");
    };
    let is_log = document.with(&[section, key, "scale"], parse_scale)?.unwrap_or(false);
    let number = |end: &Setting| {
        parse_quantity(&end.to_string(), dimension).map_err(|e| document.about(&[section, key], e))
    };
    let (low, high) = (number(&from)?, number(&to)?);
    let is_whole = shape == Shape::Whole;
    let points = match document.whole(&[section, key, "points"], 2, MAX_POINTS as u64)? {
        Some(points) => points as usize,
        None if is_whole && !is_log && (high - low).abs() < MAX_POINTS as f64 => {
            (high - low).abs() as usize + 1
        }
        None => return refuse(&format!("the range needs `points`, at most {MAX_POINTS}")),
    };
    let between = |low: f64, high: f64, index: usize| {
        low + (high - low) * index as f64 / (points - 1).max(1) as f64
    };
    // Twelve digits make 0.30000000000000004 the 0.3 that was meant.
    let tidy = |value: f64| format!("{value:.11e}").parse().unwrap_or(value);
    let decibels = in_decibels(&from).zip(in_decibels(&to)).filter(|(a, b)| a.1 == b.1);
    if is_log && decibels.is_none() && !(low > 0.0 && high > 0.0) {
        return refuse("a logarithmic range must lie above 0");
    }
    let value = |index| match decibels {
        Some(((low, unit), (high, _))) => {
            Setting::Text(format!("{} {unit}", tidy(between(low, high, index))))
        }
        None => {
            let value = if is_log {
                between(low.ln(), high.ln(), index).exp()
            } else {
                between(low, high, index)
            };
            Setting::Number(if is_whole { value.round() } else { tidy(value) })
        }
    };
    let mut values: Vec<_> = (0..points).map(value).collect();
    values.dedup();
    Ok((values, is_log && decibels.is_none()))
}

/// Whether a scale is logarithmic.
pub(crate) fn parse_scale(text: &str) -> Result<bool, &'static str> {
    match text.trim().to_lowercase().as_str() {
        "linear" => Ok(false),
        "log" => Ok(true),
        _ => Err("it must be \"linear\" or \"log\""),
    }
}
