//! Policies that are ready to play whole episodes: built-in ones and users' alike.

use hotx_problem::{BackendError, Instance, Interrupt, Solution, SolveError};

use crate::{Policy, simulate};

/// An instance to play, and which draw it is.
#[derive(Clone, Copy, Debug)]
pub struct Trial<'a> {
    /// The instance.
    pub instance: &'a Instance,
    /// With `draw`, it picks the random streams of the instance and of the player.
    pub seed: u64,
    /// The draw's number.
    pub draw: u64,
    /// Once it is set, the outcome is thrown away, so a slow player only needs to end soon.
    pub interrupt: &'a Interrupt,
}

/// Plays episodes on any thread, each as if it were the only one.
pub trait Player: Send + Sync {
    /// The schedule that it comes to.
    fn play(&self, trial: &Trial) -> Result<Solution, SolveError>;

    /// The error of its battery grid, in bit/s/Hz.
    fn discretisation_error(&self) -> Option<f64> {
        None
    }
}

/// Each episode gets a fresh copy, so that what a policy remembers stays within the episode.
impl<P: Policy + Clone + Send + Sync> Player for P {
    fn play(&self, trial: &Trial) -> Result<Solution, SolveError> {
        Ok(simulate(trial.instance, &mut self.clone()))
    }
}

/// A player that needs no owner.
pub(crate) struct Shared(pub(crate) &'static dyn Player);

impl Player for Shared {
    fn play(&self, trial: &Trial) -> Result<Solution, SolveError> {
        self.0.play(trial)
    }
}

/// Plays many episodes side by side, for a policy that is costly to call, as one in Python is.
pub trait BatchPlayer: Send + Sync {
    /// A schedule for each of `instances`, which are of one length.
    fn play(&self, instances: &[Instance]) -> Result<Vec<Solution>, BackendError>;
}
