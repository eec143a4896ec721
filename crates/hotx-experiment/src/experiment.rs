//! An experiment, checked and laid out as points.

use std::path::Path;
use std::sync::Arc;

use hotx_files::{Dimension, FileError, Trace, parse_quantity};
use hotx_solve::{Method, Options, Solver};
use toml::Table;

use crate::chart::Look;
use crate::scenario::idle_message;
use crate::sweep::{MOST_POINTS, Varied};
use crate::{Document, FORMAT, Quantity, Runner, Scenario, Setting, trace};

const KEYS: [&str; 13] = [
    "format",
    "title",
    "methods",
    "quantities",
    "draws",
    "seed",
    "parameters",
    "sweep",
    "series",
    "trace",
    "solver",
    "plot",
    "record",
];
const MOST_SERIES: usize = 100;
const MOST_DRAWS: u64 = 1_000_000_000;
const DEFAULT_DRAWS: u64 = 10_000;

/// A sweep, its series, its methods and its draws, as a TOML file defines them.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub(crate) methods: Vec<Runner>,
    pub(crate) quantities: Vec<Quantity>,
    pub(crate) seed: u64,
    pub(crate) options: Options,
    /// The parameters of the series, and last the swept one, which changes fastest.
    pub(crate) varied: Vec<Varied>,
    pub(crate) points: Vec<Point>,
    pub(crate) trace: Option<Arc<Trace>>,
    pub(crate) look: Look,
    record: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub(crate) scenario: Scenario,
    /// For each varied parameter: the index of its value, and the value in base units.
    pub(crate) values: Vec<(usize, Setting)>,
    pub(crate) draws: u64,
}

impl Experiment {
    /// Reads an experiment file. Paths in it start from its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Self::new(&Document::read(path.as_ref())?)
    }

    /// Parses the text of an experiment file. Paths in it start from the current folder.
    pub fn parse(toml: &str) -> Result<Self, FileError> {
        Self::new(&Document::parse(toml)?)
    }

    /// An experiment file that gives the same numbers again, with the seed and the version.
    pub fn record(&self) -> &str {
        &self.record
    }

    /// The scenario of the first point, and the seed.
    #[doc(hidden)]
    pub fn only_scenario(&self) -> Option<(&Scenario, u64)> {
        (self.points.len() == 1 && self.trace.is_none())
            .then(|| (&self.points[0].scenario, self.seed))
    }

    /// The model behind each point, in the order of the results.
    #[doc(hidden)]
    pub fn models(&self) -> impl Iterator<Item = &hotx_channel::InstanceLaw> {
        self.points.iter().map(|point| &point.scenario.model)
    }

    #[doc(hidden)]
    pub fn new(document: &Document) -> Result<Self, FileError> {
        if document
            .whole(&["format"], 1, u64::from(u32::MAX))?
            .is_some_and(|format| format > FORMAT as u64)
        {
            return Err(document.about(
                &["format"],
                format!("it is newer than this hotx, which reads {FORMAT}; upgrade hotx"),
            ));
        }
        document.keys(&[], &KEYS)?;
        let (trace, section) = trace::read(document)?.unzip();
        let draws = document.whole(&["draws"], 1, MOST_DRAWS)?;
        let varied = varied(document)?;
        let mut experiment = Self {
            methods: names(document, "methods", Runner::Offline(Method::Auto))?,
            quantities: names(document, "quantities", Quantity::Rate)?,
            seed: document.whole(&["seed"], 0, i64::MAX as u64)?.unwrap_or(1),
            options: options(document)?,
            points: points(document, &varied, trace.as_ref(), draws)?,
            look: Look::read(document, &varied)?,
            varied,
            trace: trace.map(Arc::new),
            record: String::new(),
        };
        let plans = experiment.methods.contains(&Runner::Lookahead);
        if plans && experiment.points[0].scenario.lookahead_slots == 0 {
            return Err(
                document.about(&["methods"], "`lookahead` needs the parameter `lookahead_slots`")
            );
        }
        let is_for_plans = |v: &&Varied| matches!(&*v.key, "lookahead_slots" | "forecast_error");
        if let Some(Varied { section, key, .. }) =
            experiment.varied.iter().find(is_for_plans).filter(|_| !plans)
        {
            return Err(
                document.about(&[section, key], "it has no effect without the method `lookahead`")
            );
        }
        experiment.record = experiment.write_record(document, section)?;
        Ok(experiment)
    }

    fn write_record(&self, document: &Document, trace: Option<Table>) -> Result<String, FileError> {
        document.keys(&["record"], &["version", "trace_digest"])?;
        let mut record = document.clone();
        record.set(&["format"], FORMAT);
        record.set(&["seed"], self.seed as i64);
        if trace.is_none() {
            record.set(&["draws"], self.points[0].draws as i64);
        }
        record.table.remove("record");
        record.set(&["record", "version"], env!("CARGO_PKG_VERSION"));
        if let Some((section, trace)) = trace.zip(self.trace.as_deref()) {
            let digest = trace::digest(trace);
            if document
                .text(&["record", "trace_digest"])?
                .is_some_and(|recorded| recorded != digest)
            {
                let cause = "the trace has changed since this record was made; remove this line to run on it as it is";
                return Err(document.about(&["record", "trace_digest"], cause));
            }
            record.set(&["trace"], section);
            record.set(&["record", "trace_digest"], digest);
        }
        let in_order =
            KEYS.iter().filter_map(|&key| Some((key.to_owned(), record.table.remove(key)?)));
        Ok(in_order.collect::<Table>().to_string())
    }
}

fn names<T>(document: &Document, key: &str, default: T) -> Result<Vec<T>, FileError>
where
    T: std::str::FromStr<Err: std::fmt::Display> + PartialEq,
{
    let mut names = Vec::new();
    for name in document.list(&[key])? {
        let spelt = name.to_string().trim().to_lowercase().replace([' ', '_'], "-");
        let parsed = spelt.parse().map_err(|cause| document.about(&[key], cause))?;
        if names.contains(&parsed) {
            return Err(document.about(&[key], format!("`{name}` is listed twice")));
        }
        names.push(parsed);
    }
    Ok(if names.is_empty() { vec![default] } else { names })
}

fn options(document: &Document) -> Result<Options, FileError> {
    let known = ["primal", "master", "cuts", "gap", "epsilon", "time_limit", "iteration_limit"];
    let mut options = Options::new();
    for key in document.keys(&["solver"], &known)? {
        let keys = &["solver", key];
        let number = |dimension| document.with(keys, |text| parse_quantity(text, dimension));
        let before = options.clone();
        let changed = match key {
            "primal" => document.name(keys)?.map(|primal| before.primal(primal)),
            "master" => document.name(keys)?.map(|master| before.master(master)),
            "cuts" => document.name(keys)?.map(|cuts| before.cuts(cuts)),
            "gap" => number(Dimension::Number)?.map(|gap| before.gap(gap)),
            "epsilon" => number(Dimension::Number)?.map(|epsilon| before.epsilon(epsilon)),
            "time_limit" => number(Dimension::Time)?.map(|seconds| before.time_limit(seconds)),
            _ => document
                .whole(keys, 1, u64::from(u32::MAX))?
                .map(|n| before.iteration_limit(n as usize)),
        };
        options = changed.unwrap_or(options);
        Solver::new(&options).map_err(|cause| document.error(keys, cause))?;
    }
    Ok(options)
}

fn varied(document: &Document) -> Result<Vec<Varied>, FileError> {
    if let Some(second) = document.keys(&["sweep"], &[])?.get(1) {
        return Err(document
            .about(&["sweep", second], "only one parameter is swept; move this to [series]"));
    }
    let (mut varied, mut count) = (Vec::<Varied>::new(), 1);
    for (section, most, what) in
        [("series", MOST_SERIES, "series"), ("sweep", MOST_POINTS, "points")]
    {
        for key in document.keys(&[section], &[])? {
            if document.get(&["parameters", key]).is_some()
                || varied.iter().any(|other| other.key == key)
            {
                return Err(document
                    .about(&[section, key], "it is also set in another section; remove one"));
            }
            let parameter = Varied::read(document, section, key)?;
            count *= parameter.values.len();
            if count > most {
                return Err(document.about(
                    &[section, key],
                    format!("this makes {count} {what}; the limit is {most}"),
                ));
            }
            varied.push(parameter);
        }
    }
    Ok(varied)
}

fn points(
    document: &Document,
    varied: &[Varied],
    trace: Option<&Trace>,
    draws: Option<u64>,
) -> Result<Vec<Point>, FileError> {
    let mut scenario = Scenario::new();
    for key in document.keys(&["parameters"], &[])? {
        let keys = ["parameters", key];
        if document.get(&keys).is_some_and(toml::Value::is_array) {
            return Err(document.about(&keys, "a list of values belongs in [sweep] or [series]"));
        }
        for value in document.list(&keys)? {
            scenario.apply(key, &value).map_err(|cause| document.error(&keys, cause))?;
        }
    }
    let mut points =
        vec![Point { scenario, values: Vec::new(), draws: draws.unwrap_or(DEFAULT_DRAWS) }];
    for Varied { section, key, values, .. } in varied {
        let combinations = points
            .iter()
            .flat_map(|point| values.iter().enumerate().map(move |value| (point, value)));
        let vary = |(point, (index, value)): (&Point, _)| {
            let mut point = point.clone();
            let plain = point
                .scenario
                .apply(key, value)
                .map_err(|cause| document.error(&[section, key], cause))?;
            point.values.push((index, plain));
            Ok(point)
        };
        points = combinations.map(vary).collect::<Result<_, FileError>>()?;
    }
    let at = |key: &str, cause: String| {
        let section = varied.iter().find(|v| v.key == key).map_or("parameters", |v| v.section);
        document.error(&[section, key], cause)
    };
    let mut idle: Vec<String> =
        points[0].scenario.idle_keys().into_iter().map(String::from).collect();
    for Point { scenario, draws: own_draws, .. } in &mut points {
        scenario.check().map_err(|(key, cause)| at(&key, cause))?;
        idle.retain(|key| scenario.idle_keys().contains(&key.as_str()));
        let brief = hotx_channel::InstanceLaw { slots: 1, ..scenario.model.clone() };
        brief.draw(0, 0).map_err(|invalid| at(invalid.key, invalid.to_string()))?;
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
    idle.first().map_or(Ok(points), |key| Err(at(key, idle_message(key))))
}
