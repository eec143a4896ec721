//! Work on all cores, with results in order and memory that does not grow with the work.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use hotx_problem::{Instance, Solution, SolveError};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::described::THREADS;
use crate::{Options, Solver, SolverExt};

/// The caller hears from a run at least this often.
const HEARTBEAT: Duration = Duration::from_millis(50);

/// A pool of threads. Each has its own, since a shared one would not survive a `fork`.
#[derive(Debug)]
pub struct Workers(ThreadPool);

impl Workers {
    /// `threads` workers, or one a core.
    pub fn new(threads: Option<usize>) -> Result<Self, SolveError> {
        threads.map_or(Ok(()), |threads| THREADS.check(threads as f64))?;
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        pool.map(Self).map_err(|e| SolveError::Unsupported(format!("cannot start threads: {e}")))
    }

    /// Runs `work` on every job, and gives `take` the results in the jobs' order. Between results,
    /// `take` gets `None` as a heartbeat. Only a few jobs a thread are drawn ahead. If `take`
    /// fails, the jobs under way finish and the error is returned.
    pub fn in_order<J: Send, R: Send, E>(
        &self,
        jobs: impl IntoIterator<Item = J>,
        work: impl Fn(J) -> R + Sync,
        mut take: impl FnMut(Option<R>) -> Result<(), E>,
    ) -> Result<(), E> {
        let window = 4 * self.0.current_num_threads();
        let (mut jobs, work) = (jobs.into_iter().fuse(), &work);
        let (sender, receiver) = channel();
        let abandoned = &hotx_problem::Interrupt::new();
        self.0.in_place_scope_fifo(|scope| {
            let mut pending: VecDeque<Option<R>> = VecDeque::new();
            let (mut taken, mut beat) = (0, Instant::now());
            let mut take = |result| take(result).inspect_err(|_| abandoned.set());
            loop {
                for job in jobs.by_ref().take(window - pending.len()) {
                    let (sender, number) = (sender.clone(), taken + pending.len());
                    pending.push_back(None);
                    scope.spawn_fifo(move |_| {
                        if !abandoned.is_set() {
                            let result = catch_unwind(AssertUnwindSafe(|| work(job)));
                            drop(sender.send((number, result)));
                        }
                    });
                }
                if pending.is_empty() {
                    return Ok(());
                }
                if let Ok((number, result)) = receiver.recv_timeout(HEARTBEAT) {
                    pending[number - taken] = Some(result.unwrap_or_else(|p| resume_unwind(p)));
                }
                while let Some(result) = pending.front_mut().and_then(Option::take) {
                    pending.pop_front();
                    taken += 1;
                    take(Some(result))?;
                }
                if beat.elapsed() >= HEARTBEAT {
                    beat = Instant::now();
                    take(None)?;
                }
            }
        })
    }
}

/// Solves many instances on all cores, and returns their solutions in the same order.
pub fn solve_batch(instances: &[Instance], options: &Options) -> Result<Vec<Solution>, SolveError> {
    Solver::new(options)?;
    Workers::new(options.threads)?.0.install(|| {
        let solve = |solver: &mut Result<Solver, SolveError>, instance| {
            solver.as_mut().map_err(|error| error.clone())?.solve(instance)
        };
        let solver = || Ok(Solver::new(options)?.alone(instances.len() == 1));
        instances.par_iter().map_init(solver, solve).collect()
    })
}
