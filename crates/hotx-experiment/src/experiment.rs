//! An experiment, checked and expanded into points.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hotx_channel::InstanceDistribution;
use hotx_files::{FileError, Key, Trace, input_error};
use hotx_policy::{BatchPlayer, POLICIES, Policy};

use crate::compared_method::{ComparedMethod, names};
use crate::plot_settings::PlotSettings;
use crate::points::{SweepPoint, points, unused_parameters, varied};
use crate::record::{KEYS, Record};
use crate::solver::{self, SolverSettings};
use crate::sweep::VariedParameter;
use crate::{Document, FORMAT, Quantity, Scenario, UserPlayer, UserPolicy, trace};

const MAX_DRAWS: u64 = 1_000_000_000;

/// A sweep, its series, its methods and its draws, as a TOML file defines them.
///
/// ```
/// # use hotx_experiment::{Experiment, RunOptions};
/// let experiment = Experiment::parse("draws = 20\n[sweep]\nslots = [2, 8]")?;
/// let rows = experiment.run(&RunOptions::new())?.rows;
/// assert!(rows[0].estimate.mean < rows[1].estimate.mean);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Experiment {
    pub(crate) methods: Vec<ComparedMethod>,
    pub(crate) quantities: Vec<Quantity>,
    pub(crate) seed: u64,
    /// Whether it has a back end of the user's, which no record or checkpoint can identify.
    pub(crate) has_user_backends: bool,
    /// The parameters of the series, and last the swept one, which changes fastest.
    pub(crate) varied: Vec<VariedParameter>,
    pub(crate) points: Arc<[SweepPoint]>,
    pub(crate) trace: Option<Arc<Trace>>,
    pub(crate) plot: PlotSettings,
    /// Each parameter that has no effect, and the warning about it.
    pub(crate) unused: Vec<(String, String)>,
    /// The files that a run must not replace.
    pub(crate) inputs: Vec<PathBuf>,
    record: Record,
    /// The user's policies that the file names, if it is the record of a run that had some.
    recorded_policies: Vec<String>,
}

// A user's policy is only ever copied or read, so a panic leaves nothing half changed.
impl UnwindSafe for Experiment {}
impl RefUnwindSafe for Experiment {}

impl Experiment {
    /// Reads an experiment file. Paths in it start from its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Document::read(path.as_ref())?.to_experiment(&[])
    }

    /// Parses the text of an experiment file. Paths in it start from the current folder.
    pub fn parse(toml: &str) -> Result<Self, FileError> {
        Document::parse(toml)?.to_experiment(&[])
    }

    /// An experiment file that gives the same numbers again, apart from measured times, with the seed
    /// and the version.
    pub fn record(&self) -> &str {
        self.record.text()
    }

    /// Adds a policy of your own, which gets the same draws, rows and curves as a built-in one.
    ///
    /// Each episode is played by a fresh clone, so keep large tables in an [`Arc`]. A folder cannot
    /// hold the policy, so a resumed run plays it again from the first draw.
    pub fn with_policy(
        mut self,
        name: &str,
        policy: impl Policy + Clone + Send + Sync + 'static,
    ) -> Result<Self, FileError> {
        let policy =
            ComparedMethod::User(UserPolicy::new(name, UserPlayer::Single(Arc::new(policy)))?);
        if self.methods.contains(&policy) {
            return Err(input_error(format!("there is already a policy called `{name}`")));
        }
        self.methods.push(policy);
        self.record.name_policies(&self.methods);
        Ok(self)
    }

    /// Warnings from reading its trace, about parameters that have no effect, and about recorded
    /// policies that it lacks.
    pub fn warnings(&self) -> Vec<String> {
        let is_lacking = |name: &&String| self.methods.iter().all(|method| method.name() != *name);
        let lacking = self.recorded_policies.iter().filter(is_lacking).map(|name| {
            format!(
                "the recorded run had your own policy `{name}`, which a record cannot hold, \
                so it is left out"
            )
        });
        let unused = self.unused.iter().map(|(_, warning)| warning);
        let read = self.trace.iter().flat_map(|trace| trace.warnings());
        read.chain(unused).cloned().chain(lacking).collect()
    }

    /// The policies that play in batches, each with its place among the methods.
    pub(crate) fn batch_players(&self) -> impl Iterator<Item = (usize, &dyn BatchPlayer)> {
        self.methods.iter().enumerate().filter_map(|(index, method)| match method {
            ComparedMethod::User(UserPolicy { player: UserPlayer::Batched(player), .. }) => {
                Some((index, &**player))
            }
            ComparedMethod::User(_) | ComparedMethod::BuiltIn(_) => None,
        })
    }

    /// Refuses a policy without its parameter, and a varied parameter without its policy.
    fn check_policy_parameters(&self, document: &Document) -> Result<(), FileError> {
        for policy in POLICIES {
            let name = policy.name;
            if self.methods.iter().any(|method| method.name() == name) {
                let is_missing = |key: &&&str| !self.points[0].scenario.given.contains(**key);
                if let Some(key) = policy.parameters.first().filter(is_missing) {
                    let cause = format!("`{name}` needs the parameter `{key}`");
                    return Err(document.about(&["methods"], cause));
                }
            } else if let Some(VariedParameter { section, key, .. }) =
                self.varied.iter().find(|varied| policy.parameters.contains(&&*varied.key))
            {
                let cause = format!("it has no effect without the method `{name}`");
                return Err(document.about(&[section, key], cause));
            }
        }
        Ok(())
    }

    /// Refuses a quantity, a varied option or a back end that only GBD has, if no method is GBD.
    fn check_gbd_is_run(&self, document: &Document) -> Result<(), FileError> {
        if self.methods.iter().any(|method| method.is_gbd(&self.points[0].solver)) {
            return Ok(());
        }
        let is_option = |varied: &&VariedParameter| solver::VARIABLE.contains(&&*varied.key);
        if let Some(VariedParameter { section, key, .. }) = self.varied.iter().find(is_option) {
            Err(document.about(&[section, key], "it has no effect without the method `gbd`"))
        } else if let Some(quantity) = self.quantities.iter().find(|quantity| quantity.needs_gbd())
        {
            Err(document.about(&["quantities"], format!("`{quantity}` needs the method `gbd`")))
        } else if self.has_user_backends {
            Err(document.about(&["methods"], "your back end needs the method `gbd`"))
        } else {
            Ok(())
        }
    }
}

impl Document {
    /// Checks the document and makes its experiment. `methods` may name the `own` policies.
    pub fn to_experiment(&self, own: &[UserPolicy]) -> Result<Experiment, FileError> {
        if self.whole(&["format"], 1, u64::from(u32::MAX))? > Some(FORMAT as u64) {
            let cause = format!("it is newer than this hotx, which reads {FORMAT}; upgrade hotx");
            return Err(self.about(&["format"], cause));
        }
        self.keys(&[], &KEYS)?;
        let (trace, section) = trace::read(self)?.unzip();
        let draws = self.whole(&["draws"], 1, MAX_DRAWS)?;
        let varied = varied(self)?;
        let methods = ComparedMethod::read(self, own)?;
        let quantity = |name: &str| name.trim().to_lowercase().replace([' ', '_'], "-").parse();
        let quantities = names(self, "quantities", Quantity::Rate, quantity)?;
        let seed = self.whole(&["seed"], 0, i64::MAX as u64)?.unwrap_or(1);
        let mut solver = SolverSettings::read(self)?;
        if quantities.iter().any(|quantity| quantity.is_time()) {
            solver = solver.on_one_thread();
        }
        let points = points(self, &varied, solver, trace.as_ref(), draws)?;
        let has_lookahead = methods.iter().any(|method| method.name() == "lookahead");
        let has_bits = quantities.contains(&Quantity::Bits);
        if has_bits && points.iter().any(|at| at.scenario.model.value(Key::Bandwidth).is_none()) {
            return Err(self.about(&["quantities"], "`bits` needs the parameter `bandwidth`"));
        }
        let unused =
            unused_parameters(self, (&varied, &points), trace.as_ref(), has_lookahead, has_bits);
        let plot = PlotSettings::read(self, &varied)?;
        let mut record = Record::new(self, seed, points[0].draws, trace.as_ref().zip(section))?;
        record.name_policies(&methods);
        let recorded = self.list(&["record", "policies"])?;
        let recorded_policies = recorded.iter().map(ToString::to_string).collect();
        let trace = trace.map(Arc::new);
        let experiment = Experiment {
            methods,
            quantities,
            seed,
            has_user_backends: !self.user_backends.is_empty(),
            varied,
            points: points.into(),
            trace,
            plot,
            unused,
            inputs: self.inputs(),
            record,
            recorded_policies,
        };
        experiment.check_policy_parameters(self)?;
        experiment.check_gbd_is_run(self)?;
        Ok(experiment)
    }
}

/// The scenario and the seed, if there is one point and no trace.
pub fn only_scenario(experiment: &Experiment) -> Option<(&Scenario, u64)> {
    (experiment.points.len() == 1 && experiment.trace.is_none())
        .then(|| (&experiment.points[0].scenario, experiment.seed))
}

/// Whether it measures a time. It then runs on one thread, since threads slow one another.
pub fn is_timed(experiment: &Experiment) -> bool {
    experiment.quantities.iter().any(|quantity| quantity.is_time())
}

/// The seed.
pub fn seed_of(experiment: &Experiment) -> u64 {
    experiment.seed
}

/// The draws at its first point.
pub fn draws_of(experiment: &Experiment) -> u64 {
    experiment.points[0].draws
}

/// The instance distribution of each point, in the order of the results.
pub fn distributions(experiment: &Experiment) -> impl Iterator<Item = &InstanceDistribution> {
    experiment.points.iter().map(|point| &point.scenario.model)
}
