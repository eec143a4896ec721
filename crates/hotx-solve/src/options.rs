//! How to solve.

use hotx_gbd::Cuts;
use hotx_master::Master;
use hotx_primal::Primal;
use hotx_problem::Interrupt;

use crate::Method;
use crate::described::{GAP, SEED, TIME_LIMIT};

/// How to solve. [`Solver::new`](crate::Solver::new) checks the values.
///
/// ```
/// # use hotx_solve as hotx;
/// use hotx::{Method, Options, Solver};
///
/// let options = Options::new().method(Method::Gbd).gap(1e-4).time_limit(5.0);
/// assert!(Solver::new(&options).is_ok());
/// assert!(Solver::new(&options.gap(-1.0)).is_err());
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options(OptionValues);

/// What [`Options`] hold. Each field is set by the method of its name.
#[derive(Clone, Debug)]
#[expect(missing_docs)]
pub struct OptionValues {
    pub method: Method,
    pub primal: Option<Primal>,
    pub master: Option<Master>,
    pub cuts: Option<Cuts>,
    pub gap: f64,
    pub epsilon: Option<f64>,
    pub time_limit: f64,
    pub iteration_limit: Option<usize>,
    pub seed: u64,
    pub threads: Option<usize>,
    pub interrupt: Option<Interrupt>,
}

impl Default for OptionValues {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            primal: None,
            master: None,
            cuts: None,
            gap: GAP,
            epsilon: None,
            time_limit: TIME_LIMIT,
            iteration_limit: None,
            seed: SEED,
            threads: None,
            interrupt: None,
        }
    }
}

impl Options {
    /// The defaults: the method `auto`, a gap of 1e-6, and 60 seconds per instance.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method.
    pub fn method(self, method: Method) -> Self {
        Self(OptionValues { method, ..self.0 })
    }

    /// GBD's primal solver.
    pub fn primal(self, primal: Primal) -> Self {
        Self(OptionValues { primal: Some(primal), ..self.0 })
    }

    /// GBD's master solver.
    pub fn master(self, master: Master) -> Self {
        Self(OptionValues { master: Some(master), ..self.0 })
    }

    /// GBD's kind of cut.
    pub fn cuts(self, cuts: Cuts) -> Self {
        Self(OptionValues { cuts: Some(cuts), ..self.0 })
    }

    /// The relative gap to prove, (`upper_bound` − `rate`) / `rate`.
    pub fn gap(self, gap: f64) -> Self {
        Self(OptionValues { gap, ..self.0 })
    }

    /// The paper's ε: GBD proves this absolute gap, in bit/s/Hz, in place of the relative one.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self(OptionValues { epsilon: Some(epsilon), ..self.0 })
    }

    /// The time for each instance, in seconds. It may be infinite.
    pub fn time_limit(self, time_limit: f64) -> Self {
        Self(OptionValues { time_limit, ..self.0 })
    }

    /// The most iterations of GBD. By default there is no limit.
    pub fn iteration_limit(self, iteration_limit: usize) -> Self {
        Self(OptionValues { iteration_limit: Some(iteration_limit), ..self.0 })
    }

    /// The seed of the random schedule that the paper's cuts start from. By default 1.
    pub fn seed(self, seed: u64) -> Self {
        Self(OptionValues { seed, ..self.0 })
    }

    /// The threads for a batch; by default, one per core. One instance alone takes up to two,
    /// which changes no result.
    pub fn threads(self, threads: usize) -> Self {
        Self(OptionValues { threads: Some(threads), ..self.0 })
    }

    /// A switch that ends a solve as the time limit would.
    pub fn interrupt(self, interrupt: Interrupt) -> Self {
        Self(OptionValues { interrupt: Some(interrupt), ..self.0 })
    }
}

impl OptionValues {
    /// What `options` hold.
    pub fn of(options: &Options) -> &Self {
        &options.0
    }

    /// Whether an option is set that only GBD reads.
    pub fn asks_for_gbd(&self) -> bool {
        let has_back_end = self.primal.is_some() || self.master.is_some() || self.cuts.is_some();
        has_back_end || self.epsilon.is_some() || self.iteration_limit.is_some()
    }

    /// Whether an option is set that only GBD reads, but the method is another.
    pub fn ignores_gbd_options(&self) -> bool {
        self.asks_for_gbd() && !matches!(self.method, Method::Auto | Method::Gbd)
    }
}
