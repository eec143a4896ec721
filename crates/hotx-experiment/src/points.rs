//! The points of an experiment: `[parameters]`, under each combination of `[series]` and `[sweep]`.

use hotx_files::{FileError, Key, Trace};

use crate::effect::{Context, column_ranges};
use crate::random_keys::ARRIVAL_PROBABILITY;
use crate::solver::{self, SolverSettings};
use crate::sweep::{MAX_POINTS, VariedParameter};
use crate::{Document, Scenario, Setting, trace};

const MAX_SERIES: usize = 100;
/// Each point has its own copy of the values that vary, and each row of the results has another.
const MAX_VARIED_BYTES: usize = 32 << 20;
const DEFAULT_DRAWS: u64 = 10_000;

#[derive(Clone, Debug)]
pub(crate) struct SweepPoint {
    pub(crate) scenario: Scenario,
    pub(crate) solver: SolverSettings,
    /// For each varied parameter: the index of its value, and the value in base units.
    pub(crate) values: Vec<(usize, Setting)>,
    pub(crate) draws: u64,
}

/// The parameters of the series, and last the swept one.
pub(crate) fn varied(document: &Document) -> Result<Vec<VariedParameter>, FileError> {
    if let Some(second) = document.keys(&["sweep"], &[])?.get(1) {
        return Err(document
            .about(&["sweep", second], "only one parameter is swept; move this to [series]"));
    }
    let (mut varied, mut count) = (Vec::<VariedParameter>::new(), 1);
    for (section, max, what) in [("series", MAX_SERIES, "series"), ("sweep", MAX_POINTS, "points")]
    {
        for key in document.keys(&[section], &[])? {
            if ["parameters", "solver"].iter().any(|other| document.get(&[other, key]).is_some())
                || varied.iter().any(|other| other.key == key)
            {
                return Err(document
                    .about(&[section, key], "it is also set in another section; remove one"));
            }
            let parameter = VariedParameter::read(document, section, key)?;
            count *= parameter.values.len();
            if count > max {
                return Err(document.about(
                    &[section, key],
                    format!("this makes {count} {what}; the limit is {max}"),
                ));
            }
            varied.push(parameter);
        }
    }
    for VariedParameter { section, key, values, .. } in &varied {
        let bytes: usize = values.iter().map(|value| value.to_string().len()).sum();
        if bytes * (count / values.len()) > MAX_VARIED_BYTES {
            let cause = format!(
                "its values are too long to repeat in the results of {count} points; \
                 move one value to [parameters], or use fewer points"
            );
            return Err(document.about(&[section, key], cause));
        }
    }
    Ok(varied)
}

/// Every combination of the varied values, the last parameter changing fastest.
pub(crate) fn points(
    document: &Document,
    varied: &[VariedParameter],
    solver: SolverSettings,
    trace: Option<&Trace>,
    draws: Option<u64>,
) -> Result<Vec<SweepPoint>, FileError> {
    let mut scenario = Scenario::new();
    for key in document.keys(&["parameters"], &[])? {
        let keys = ["parameters", key];
        if solver::VARIABLE.contains(&key) {
            return Err(document.about(&keys, "it is an option; move it to [solver] or [series]"));
        }
        if let Some(value) = document.get(&keys) {
            let value = document.setting(&keys, value)?;
            scenario.apply(key, &value).map_err(|cause| document.error(&keys, cause))?;
        }
    }
    let mut points = vec![SweepPoint {
        scenario,
        solver,
        values: Vec::new(),
        draws: draws.unwrap_or(DEFAULT_DRAWS),
    }];
    for VariedParameter { section, key, values, .. } in varied {
        let combinations = points
            .iter()
            .flat_map(|point| values.iter().enumerate().map(move |value| (point, value)));
        let vary = |(point, (index, value)): (&SweepPoint, _)| {
            let mut point = point.clone();
            let plain = match solver::VARIABLE.contains(&&**key) {
                true => point.solver.vary(document, key, value),
                false => point.scenario.apply(key, value),
            };
            point.values.push((index, plain.map_err(|e| document.error(&[section, key], e))?));
            Ok(point)
        };
        points = combinations.map(vary).collect::<Result<_, FileError>>()?;
    }
    let at = |key: &str, cause: String| document.error(&[section_of(varied, key), key], cause);
    let is_measured = |key| trace.is_some_and(|trace| trace.column(key).is_some());
    // A parameter needs to have an effect only at some of the points.
    let first = &points[0].scenario;
    let mut unused: Vec<_> =
        first.given.iter().filter_map(|key| Some((key.clone(), first.why_unused(key)?))).collect();
    for SweepPoint { scenario, draws: own_draws, .. } in &mut points {
        scenario.check().map_err(|(key, cause)| at(&key, cause))?;
        unused.retain(|(key, _)| scenario.why_unused(key).is_some());
        scenario.model.check_keys().map_err(|invalid| at(invalid.key, invalid.to_string()))?;
        let has_queue = scenario.model.has_queue() || is_measured(Key::DataArrival);
        if scenario.model.value(Key::QueueCapacity).is_some() && !has_queue {
            return Err(at("queue_capacity", "`queue_capacity` needs `data_arrival`".into()));
        }
        if let Some(trace) = trace {
            trace::check_links(trace, scenario)
                .map_err(|cause| document.error(&["trace"], cause))?;
            let episodes = trace.episodes(scenario.model.slots)? as u64;
            *own_draws = draws.unwrap_or(episodes);
            if *own_draws > episodes {
                let cause = format!(
                    "the trace has only {episodes} episodes of {} slots",
                    scenario.model.slots
                );
                return Err(document.about(&["draws"], cause));
            }
        }
    }
    let has_arrivals = is_measured(Key::EnergyArrival);
    let is_bernoulli =
        |point: &SweepPoint| point.scenario.missing_distribution(ARRIVAL_PROBABILITY).is_none();
    unused.retain(|(key, _)| {
        !(has_arrivals && key == ARRIVAL_PROBABILITY && points.iter().any(is_bernoulli))
    });
    unused.into_iter().next().map_or(Ok(points), |(key, cause)| Err(at(&key, cause)))
}

fn section_of(varied: &[VariedParameter], key: &str) -> &'static str {
    varied.iter().find(|varied| varied.key == key).map_or("parameters", |varied| varied.section)
}

/// Each parameter that has no effect at any point, and the warning about it.
pub(crate) fn unused_parameters(
    document: &Document,
    (varied, points): (&[VariedParameter], &[SweepPoint]),
    trace: Option<&Trace>,
    has_lookahead: bool,
    has_bits: bool,
) -> Vec<(String, String)> {
    let measured = &column_ranges(trace);
    let unused = |key: &String| {
        let at = |SweepPoint { scenario, .. }: &SweepPoint| {
            Context { scenario, measured, has_lookahead, has_bits }.warning(key)
        };
        let warning = at(&points[0]).filter(|_| points.iter().all(|point| at(point).is_some()))?;
        let section = section_of(varied, key);
        let is_exempt = section == "parameters" && document.has_parameters_of_a_setting();
        (!is_exempt).then(|| (key.clone(), document.error(&[section, key], warning).to_string()))
    };
    points[0].scenario.given.iter().filter_map(unused).collect()
}
