//! An experiment, checked and laid out as points.

use std::path::Path;
use std::sync::Arc;

use hotx_files::{FileError, Trace};
use hotx_solve::{Method, Options};

use crate::plot_settings::PlotSettings;
use crate::points::{Point, points, varied};
use crate::record::{self, KEYS};
use crate::solver::options;
use crate::sweep::Varied;
use crate::{Document, FORMAT, Quantity, Runner, Scenario, trace};

const MOST_DRAWS: u64 = 1_000_000_000;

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
    pub(crate) plot: PlotSettings,
    record: String,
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
            plot: PlotSettings::read(document, &varied)?,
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
        let trace = experiment.trace.as_deref().zip(section);
        experiment.record =
            record::write(document, experiment.seed, experiment.points[0].draws, trace)?;
        Ok(experiment)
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
