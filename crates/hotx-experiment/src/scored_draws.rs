//! An experiment's draws, for scoring the schedules that another program has made for them.

use std::sync::Arc;

use hotx_policy::{Player, PolicyDescription, Trial};
use hotx_problem::{Instance, Interrupt, SolveError};

use crate::compared_method::ComparedMethod;
use crate::{Experiment, draws_of};

/// The draws of an experiment's first point, and what `online-optimal` earns on each: the same as
/// in a run.
pub struct ScoredDraws {
    experiment: Experiment,
    online_optimal: Arc<dyn Player>,
    interrupt: Interrupt,
}

fn online_optimal() -> &'static PolicyDescription {
    ComparedMethod::ONLINE_OPTIMAL.description().expect("it is a built-in policy")
}

impl ScoredDraws {
    /// Fits `online-optimal`.
    pub fn new(experiment: Experiment, interrupt: &Interrupt) -> Result<Self, SolveError> {
        let online_optimal = experiment.fit(online_optimal(), 0, interrupt)?;
        Ok(Self { experiment, online_optimal, interrupt: interrupt.clone() })
    }

    /// The draws in order, from number 0.
    pub fn instances(&self) -> impl ExactSizeIterator<Item = Result<Instance, SolveError>> {
        let draw = |draw| self.experiment.instance(&self.experiment.points[0], draw as u64);
        (0..draws_of(&self.experiment) as usize).map(draw)
    }

    /// The rate of `online-optimal` on `instance`, which is draw number `draw`.
    pub fn online_rate(&self, draw: u64, instance: &Instance) -> Result<f64, SolveError> {
        let (seed, interrupt) = (self.experiment.seed, &self.interrupt);
        Ok(self.online_optimal.play(&Trial { instance, seed, draw, interrupt })?.rate)
    }

    /// A note, if `online-optimal` is not the online optimum here.
    pub fn note(&self) -> Option<String> {
        let Experiment { points, trace, .. } = &self.experiment;
        (online_optimal().note)(&points[0].scenario.model, trace.is_some())
    }
}
