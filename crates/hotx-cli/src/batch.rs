//! Runs a stream of instances on all cores, in order, in bounded memory.

use std::cell::Cell;
use std::time::{Duration, Instant};

use hotx_problem::Interrupt;
use hotx_solve::{Options, Solver, Workers};

use crate::failure::Failure;
use crate::progress::StatusLine;

/// Quick instances are grouped until a job takes about this long, or holds this many bytes.
const JOB_TIME: Duration = Duration::from_millis(2);
const JOB_BYTES: usize = 1 << 18;

pub(crate) struct Batch<'a> {
    pub(crate) options: &'a Options,
    pub(crate) threads: Option<usize>,
    pub(crate) interrupt: &'a Interrupt,
    pub(crate) status_line: &'a StatusLine,
    pub(crate) total: Option<usize>,
}

impl Batch<'_> {
    /// Runs `work` on each item, given with its size in bytes and numbered from 1, and gives
    /// `take` the results in order, a few at a time. Results before a failure are still taken.
    pub(crate) fn run<I: Send, R: Send>(
        &self,
        items: impl Iterator<Item = (usize, I)>,
        work: impl Fn(&mut Solver, usize, I) -> Result<R, Failure> + Sync,
        mut take: impl FnMut(Vec<R>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (group, mut solved) = (Cell::new(1), 0);
        let mut items = items.zip(1..);
        let jobs = std::iter::from_fn(|| {
            let (mut job, mut bytes) = (Vec::with_capacity(group.get()), 0);
            while job.len() < group.get()
                && bytes < JOB_BYTES
                && let Some(((size, item), number)) = items.next()
            {
                bytes += size;
                job.push((number, item));
            }
            (!job.is_empty()).then_some(job)
        });
        let do_job = |job: Vec<(usize, I)>| {
            let (began, mut results) = (Instant::now(), Vec::with_capacity(job.len()));
            let solver = Solver::new(self.options);
            let outcome = solver.map_err(Failure::from).and_then(|mut solver| {
                job.into_iter().try_for_each(|(number, item)| {
                    if number > 1 && self.interrupt.is_set() {
                        return Err(Failure::Other(format!(
                            "interrupted before instance {number}"
                        )));
                    }
                    work(&mut solver, number, item).map(|result| results.push(result))
                })
            });
            (results, outcome, began.elapsed())
        };
        Workers::new(self.threads)?.in_order(jobs, do_job, |done| {
            let Some((results, outcome, time)) = done else {
                self.status_line.tick(solved, self.total);
                return Ok(());
            };
            group.set(if time < JOB_TIME { 2 * results.len() } else { results.len() / 2 }.max(1));
            solved += results.len();
            // After a failure, the solves that are still running are not worth waiting for.
            let taken = self.status_line.suspend(|| take(results)).and(outcome);
            taken.inspect_err(|_| self.interrupt.set())
        })
    }
}
