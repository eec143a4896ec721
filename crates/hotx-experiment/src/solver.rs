//! How an experiment solves: its `[solver]` section, and the options that a series may vary.

use std::fmt;
use std::sync::Arc;

use hotx_files::{FileError, input_error, parse_quantity};
use hotx_problem::{Interrupt, SolveError};
use hotx_solve::{Method, OPTIONS, OptionValues, Options, Setter, Solver, SolverOption};

use crate::{Document, Setting};

/// An experiment has its own way to give these.
const SET_ELSEWHERE: [&str; 3] = ["method", "seed", "threads"];
/// The options that `[series]` and `[sweep]` may vary.
pub(crate) const VARIABLE: [&str; 3] = ["cuts", "primal", "master"];

/// A user's primal or master solver, which an experiment names like a built-in one.
#[derive(Clone)]
pub struct UserBackend {
    option: &'static str,
    name: String,
    install: Arc<dyn Fn(Solver) -> Solver + Send + Sync>,
}

impl UserBackend {
    /// `option` is `primal` or `master`, and `install` gives the back end to a solver.
    pub fn new(
        option: &'static str,
        name: &str,
        install: impl Fn(Solver) -> Solver + Send + Sync + 'static,
    ) -> Result<Self, FileError> {
        if with_name(Options::new(), option, name).is_ok() {
            return Err(input_error(format!(
                "`{name}` is a built-in {option} solver; give yours another name"
            )));
        }
        Ok(Self { option, name: name.into(), install: Arc::new(install) })
    }
}

impl fmt::Debug for UserBackend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

fn with_name(options: Options, key: &str, name: &str) -> Result<Options, String> {
    match SolverOption::named(key).map(|option| option.set) {
        Some(Setter::Name(set)) => {
            set(options, &name.trim().to_lowercase()).map_err(|unknown| unknown.to_string())
        }
        _ => Err(format!("`{key}` takes no name")),
    }
}

/// The solver of one point.
#[derive(Clone, Debug, Default)]
pub(crate) struct SolverSettings {
    options: Options,
    user_backends: Vec<UserBackend>,
}

impl SolverSettings {
    pub(crate) fn read(document: &Document) -> Result<Self, FileError> {
        let names = OPTIONS.iter().map(|option| option.description.name);
        let known: Vec<_> = names.filter(|name| !SET_ELSEWHERE.contains(name)).collect();
        let given = document.keys(&["solver"], &known)?;
        let mut settings = Self::default();
        for option in given.into_iter().filter_map(SolverOption::named) {
            let key = option.description.name;
            let keys = &["solver", key];
            let with = |options| Self { options, ..settings.clone() };
            let before = || settings.options.clone();
            let changed = match option.set {
                Setter::Name(_) => {
                    document.with(keys, |name| settings.named(document, key, name))?
                }
                Setter::Number(set) => document
                    .with(keys, |text| parse_quantity(text, option.description.dimension))?
                    .map(|number| with(set(before(), number))),
                Setter::Whole(set) => document
                    .whole(keys, 0, u64::from(u32::MAX))?
                    .map(|number| with(set(before(), number))),
            };
            settings = changed.unwrap_or(settings);
            Solver::new(&settings.options).map_err(|cause| document.error(keys, cause))?;
        }
        Ok(settings)
    }

    /// These settings, with the option `key` set to the choice of this name.
    fn named(&self, document: &Document, key: &str, name: &str) -> Result<Self, String> {
        let mut settings = self.clone();
        match document.user_backends.iter().find(|own| (own.option, &*own.name) == (key, name)) {
            Some(own) => settings.user_backends.push(own.clone()),
            None => settings.options = with_name(settings.options, key, name)?,
        }
        Ok(settings)
    }

    /// Sets one of the [`VARIABLE`] options, and returns its value for the results.
    pub(crate) fn vary(
        &mut self,
        document: &Document,
        key: &str,
        value: &Setting,
    ) -> Result<Setting, String> {
        let named = self.named(document, key, &value.to_string());
        *self = named.map_err(|cause| format!("`{key}`: {cause}"))?;
        Solver::new(&self.options).map_err(|cause| cause.to_string())?;
        Ok(value.clone())
    }

    /// Whether `method` is GBD, or selects it with these settings.
    pub(crate) fn selects_gbd(&self, method: Method) -> bool {
        let is_asked =
            !self.user_backends.is_empty() || OptionValues::of(&self.options).asks_for_gbd();
        method == Method::Gbd || (method == Method::Auto && is_asked)
    }

    /// Keeps each solve on one core.
    pub(crate) fn on_one_thread(self) -> Self {
        Self { options: self.options.threads(1), ..self }
    }

    pub(crate) fn solver(
        &self,
        method: Method,
        interrupt: &Interrupt,
    ) -> Result<Solver, SolveError> {
        let solver = Solver::new(&self.options.clone().method(method).interrupt(interrupt.clone()));
        Ok(self.user_backends.iter().fold(solver?, |solver, own| (own.install)(solver)))
    }
}
