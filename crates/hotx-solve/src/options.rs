//! How to solve.

use hotx_gbd::Cuts;
use hotx_master::Master;
use hotx_primal::Primal;
use hotx_problem::Interrupt;

use crate::Method;
use crate::described::{GAP, SEED, TIME_LIMIT};

/// How to solve. [`Solver::new`](crate::Solver::new) checks the values.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) primal: Option<Primal>,
    pub(crate) master: Option<Master>,
    pub(crate) cuts: Option<Cuts>,
    pub(crate) gap: f64,
    pub(crate) epsilon: Option<f64>,
    pub(crate) time_limit: f64,
    pub(crate) iteration_limit: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) interrupt: Option<Interrupt>,
}

impl Default for Options {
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
    /// The defaults: the method `auto`, a gap of 1e-6, and 60 seconds an instance.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// GBD's primal solver.
    pub fn primal(self, primal: Primal) -> Self {
        Self { primal: Some(primal), ..self }
    }

    /// GBD's master solver.
    pub fn master(self, master: Master) -> Self {
        Self { master: Some(master), ..self }
    }

    /// GBD's kind of cut.
    pub fn cuts(self, cuts: Cuts) -> Self {
        Self { cuts: Some(cuts), ..self }
    }

    /// The relative gap to prove, (`upper_bound` − `rate`) / `rate`.
    pub fn gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// The paper's ε: GBD proves this absolute gap, in bit/s/Hz, in place of the relative one.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon: Some(epsilon), ..self }
    }

    /// The time for each instance, in seconds. It may be infinite.
    pub fn time_limit(self, time_limit: f64) -> Self {
        Self { time_limit, ..self }
    }

    /// The most iterations of GBD. By default there is no limit.
    pub fn iteration_limit(self, iteration_limit: usize) -> Self {
        Self { iteration_limit: Some(iteration_limit), ..self }
    }

    /// The seed of the random schedule that the paper's cuts start from. By default 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The threads for a batch; by default, one a core. One instance alone takes up to two,
    /// which changes no result.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// A switch that ends a solve as the time limit would.
    pub fn interrupt(self, interrupt: Interrupt) -> Self {
        Self { interrupt: Some(interrupt), ..self }
    }

    /// Whether an option is set that only GBD reads.
    pub(crate) fn asks_for_gbd(&self) -> bool {
        let has_back_end = self.primal.is_some() || self.master.is_some() || self.cuts.is_some();
        has_back_end || self.epsilon.is_some() || self.iteration_limit.is_some()
    }
}

/// What the other crates of hotx need of [`Options`], and its users do not.
#[easy_ext::ext(OptionsExt)]
pub impl Options {
    /// Whether an option is set that only GBD reads, but the method is another.
    fn ignores_gbd_options(&self) -> bool {
        self.asks_for_gbd() && !matches!(self.method, Method::Auto | Method::Gbd)
    }

    /// The time for each instance, in seconds.
    fn seconds_allowed(&self) -> f64 {
        self.time_limit
    }

    /// The seed.
    fn seed_asked(&self) -> u64 {
        self.seed
    }

    /// The number of threads, if it is set.
    fn threads_asked(&self) -> Option<usize> {
        self.threads
    }
}
