//! Work on all cores, with results in order and memory that does not grow with the work.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use hotx_problem::{Instance, Solution, SolveError};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::described::THREADS;
use crate::{OptionValues, Options, Solver};

/// The caller hears from a run at least this often.
const HEARTBEAT: Duration = Duration::from_millis(50);

thread_local! {
    /// On a worker, the number of its pool's jobs that are not finished.
    static UNFINISHED: OnceCell<Arc<AtomicUsize>> = const { OnceCell::new() };
}

/// Whether an instance that is solved on this thread may take more cores: always outside a pool,
/// and in one of ours if the pool has no other job.
pub(crate) fn has_idle_core() -> bool {
    rayon::current_thread_index().is_none()
        || UNFINISHED.with(|jobs| jobs.get().is_some_and(|jobs| jobs.load(Relaxed) <= 1))
}

/// A pool of threads. Each has its own, since a shared one would not survive a `fork`.
#[derive(Debug)]
pub struct Workers {
    pool: ThreadPool,
    unfinished: Arc<AtomicUsize>,
}

impl Workers {
    /// `threads` workers, or one per core.
    pub fn new(threads: Option<usize>) -> Result<Self, SolveError> {
        threads.map_or(Ok(()), |threads| THREADS.check(threads as f64))?;
        let unfinished = Arc::new(AtomicUsize::new(0));
        // A single thread was asked for so that only one core is used.
        let shared = Some(unfinished.clone()).filter(|_| threads != Some(1));
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .start_handler(move |_| {
                UNFINISHED.with(|own| drop(shared.clone().map(|jobs| own.set(jobs))));
            })
            .build()
            .map_err(|cause| SolveError::Unsupported(format!("cannot start threads: {cause}")))?;
        Ok(Self { pool, unfinished })
    }

    /// Runs `work` on every job, and gives `take` the results in the jobs' order. Between results,
    /// `take` gets `None` as a heartbeat. Only a few jobs per thread are drawn ahead. If `take`
    /// fails, the jobs under way finish and the error is returned.
    pub fn in_order<J: Send, R: Send, E>(
        &self,
        jobs: impl IntoIterator<Item = J>,
        work: impl Fn(J) -> R + Sync,
        mut take: impl FnMut(Option<R>) -> Result<(), E>,
    ) -> Result<(), E> {
        let window = 4 * self.pool.current_num_threads();
        let (mut jobs, work) = (jobs.into_iter().fuse(), &work);
        let (sender, receiver) = channel();
        let abandoned = &hotx_problem::Interrupt::new();
        self.pool.in_place_scope_fifo(|scope| {
            let mut pending: VecDeque<Option<R>> = VecDeque::new();
            let (mut taken, mut beat) = (0, Instant::now());
            let mut take = |result| take(result).inspect_err(|_| abandoned.set());
            loop {
                let drawn: Vec<_> = jobs.by_ref().take(window - pending.len()).collect();
                self.unfinished.fetch_add(drawn.len(), Relaxed);
                for job in drawn {
                    let (sender, number) = (sender.clone(), taken + pending.len());
                    pending.push_back(None);
                    scope.spawn_fifo(move |_| {
                        let result = (!abandoned.is_set())
                            .then(|| catch_unwind(AssertUnwindSafe(|| work(job))));
                        self.unfinished.fetch_sub(1, Relaxed);
                        drop(result.map(|result| sender.send((number, result))));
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
///
/// ```
/// # mod hotx { pub use {hotx_problem::*, hotx_solve::*}; }
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let link = hotx::Instance::builder().h_ss([1.0]).noise_power(1.0);
/// let instances = [link.clone().initial_energy(1.0).build()?, link.initial_energy(3.0).build()?];
/// let solutions = hotx::solve_batch(&instances, &hotx::Options::new())?;
/// assert_eq!([solutions[0].rate, solutions[1].rate], [1.0, 2.0]);
/// # Ok(())
/// # }
/// ```
pub fn solve_batch(instances: &[Instance], options: &Options) -> Result<Vec<Solution>, SolveError> {
    Solver::new(options)?;
    let workers = Workers::new(OptionValues::of(options).threads)?;
    workers.unfinished.store(instances.len(), Relaxed);
    workers.pool.install(|| {
        let solve = |solver: &mut Result<Solver, SolveError>, instance| {
            solver.as_mut().map_err(|error| error.clone())?.solve(instance)
        };
        instances.par_iter().map_init(|| Solver::new(options), solve).collect()
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    /// What each of `jobs` that run side by side is told.
    fn idle_cores(threads: usize, jobs: usize) -> Vec<bool> {
        let (barrier, mut answers) = (Barrier::new(jobs), Vec::new());
        let work = |_| (has_idle_core(), barrier.wait()).0;
        let take = |answer: Option<bool>| {
            answers.extend(answer);
            Ok::<(), ()>(())
        };
        Workers::new(Some(threads)).unwrap().in_order(0..jobs, work, take).unwrap();
        answers
    }

    #[test]
    fn only_a_job_that_is_alone_among_several_threads_may_take_a_second_core() {
        assert!(has_idle_core());
        assert_eq!(idle_cores(2, 1), [true]);
        assert_eq!(idle_cores(2, 2), [false, false]);
        assert_eq!(idle_cores(1, 1), [false]);
    }
}
