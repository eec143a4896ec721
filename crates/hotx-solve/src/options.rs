//! How to solve.

use hotx_gbd::Cuts;
use hotx_master::Master;
use hotx_primal::Primal;
use hotx_problem::{Choice, Interrupt, Key, SolveError, UnknownName};

/// The offline methods, which see every gain ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Method {
    /// The method that is quick on the most instances; GBD if any of its options is set. The default.
    Auto,
    /// A dynamic program over the battery, for any horizon.
    Dynamic,
    /// Generalized Benders decomposition, as in the paper.
    Gbd,
    /// Every schedule in turn, for up to about 25 slots.
    Enumerate,
    /// The best schedule that may split slots. No other schedule beats it.
    TimeSharing,
    /// The baseline that splits each slot on its own and leaves the battery unused.
    Myopic,
}

impl Choice for Method {
    const KIND: &str = "method";
}

impl Method {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The keys of the wider model that it takes into account. It refuses the others.
    pub(crate) fn covers(self) -> &'static [Key] {
        match self {
            Self::Auto | Self::Dynamic => &[],
            Self::Gbd | Self::Enumerate | Self::TimeSharing | Self::Myopic => &[],
        }
    }
}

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
            gap: 1e-6,
            epsilon: None,
            time_limit: Self::DEFAULT_TIME_LIMIT,
            iteration_limit: None,
            seed: 1,
            threads: None,
            interrupt: None,
        }
    }
}

impl Options {
    #[doc(hidden)]
    pub const DEFAULT_TIME_LIMIT: f64 = 60.0;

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

    /// The threads for a batch; by default, one a core. One instance always takes one thread.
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

    /// Whether such an option is set, but the method is another.
    #[doc(hidden)]
    pub fn ignores_gbd_options(&self) -> bool {
        self.asks_for_gbd() && !matches!(self.method, Method::Auto | Method::Gbd)
    }

    pub(crate) fn check(&self) -> Result<(), SolveError> {
        let refuse = |key: &str, value: f64, rule: &str| {
            Err(SolveError::Unsupported(format!("`{key}` is {value}; it must be {rule}")))
        };
        for (key, value) in [("gap", self.gap), ("epsilon", self.epsilon.unwrap_or(0.0))] {
            if !(0.0..f64::INFINITY).contains(&value) {
                return refuse(key, value, "finite and at least 0");
            }
        }
        if self.time_limit.is_nan() || self.time_limit < 0.0 {
            return refuse("time_limit", self.time_limit, "at least 0");
        }
        if self.iteration_limit == Some(0) {
            return refuse("iteration_limit", 0.0, "at least 1");
        }
        Ok(())
    }
}
