//! Running an experiment: tallies added in order, with checkpoints.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use hotx_files::{FileError, input_error};
use hotx_plot::ImageFormat;
use hotx_problem::{BackendError, Interrupt, SolveError};
use hotx_solve::Workers;

use crate::batch::EpisodeBatch;
use crate::chart::results_chart;
use crate::folder::{Folder, RESULTS, RunCheckpoint, plot_name};
use crate::{Experiment, Results, Tally, Tasks, is_timed};

/// The interval between checkpoints. A killed run loses at most this, plus the running tasks.
const SAVE_EVERY: Duration = Duration::from_millis(500);

/// Why an experiment gave no results.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The output folder holds something else.
    #[error(transparent)]
    Input(#[from] FileError),
    /// A method refused an instance, or a back end is wrong.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// A file could not be written.
    #[error(transparent)]
    Output(#[from] io::Error),
    /// A user's policy failed.
    #[error(transparent)]
    Policy(BackendError),
    /// The interrupt was set.
    #[error("interrupted; a run with an output folder resumes when it is started again")]
    Interrupted,
}

/// Where and how to run. None of it changes the numbers.
///
/// ```
/// # use hotx_experiment::{Experiment, RunOptions};
/// let experiment = Experiment::parse("draws = 20")?;
/// let on_one_thread = experiment.run(&RunOptions::new().threads(1))?;
/// assert_eq!(on_one_thread.rows, experiment.run(&RunOptions::new().threads(2))?.rows);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RunOptions {
    out: Option<PathBuf>,
    force: bool,
    threads: Option<usize>,
    interrupt: Interrupt,
}

impl RunOptions {
    /// The defaults: all cores, and no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// The folder for the results, the plots, the record and the checkpoint.
    pub fn out(self, out: impl Into<PathBuf>) -> Self {
        Self { out: Some(out.into()), ..self }
    }

    /// Whether to start afresh, and replace whatever results the folder holds.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// The number of threads. An experiment that measures a time takes only one.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// A flag that stops the run, after saving its checkpoint.
    pub fn interrupt(self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self }
    }
}

/// A run in progress. The caller runs the tasks, and adds their tallies in order.
///
/// Nothing can show that a user's policy is the one that ran before, so its sums are never saved.
/// A run that has one starts from the first task, and skips only the built-in methods that are
/// done. One with a user's back end keeps nothing.
#[derive(Debug)]
pub struct Run {
    tasks: Arc<Tasks>,
    folder: Option<Folder>,
    state: RunCheckpoint,
    /// The task whose tally comes next.
    next: u64,
    saved: Instant,
}

impl Run {
    /// Starts a run, or resumes the one in the output folder.
    pub fn open(experiment: &Experiment, options: &RunOptions) -> Result<Self, RunError> {
        let tasks = Arc::new(Tasks::new(experiment.clone()));
        let claim = |out: &PathBuf| Folder::claim(out, experiment, options.force);
        let folder = options.out.as_ref().map(claim).transpose()?;
        let load = |folder: &Folder| folder.checkpoint(|saved| is_consistent(saved, &tasks));
        let resumable = folder.as_ref().filter(|_| !experiment.has_user_backends);
        let state = resumable.map(load).transpose()?.unwrap_or_default();
        let next =
            if experiment.methods.iter().any(|m| m.is_user_policy()) { 0 } else { state.tasks };
        Ok(Self { tasks, folder, state, next, saved: Instant::now() })
    }

    /// The tasks still to do.
    pub fn pending(&self) -> std::ops::Range<u64> {
        self.next..self.tasks.count()
    }

    /// The number of tasks that the built-in methods have done.
    pub fn kept(&self) -> u64 {
        self.state.tasks
    }

    /// Adds the tally of the next task.
    pub fn absorb(&mut self, tally: &Tally) -> io::Result<()> {
        self.add(self.next, tally);
        self.next += 1;
        self.state.tasks = self.state.tasks.max(self.next);
        if self.saved.elapsed() >= SAVE_EVERY { self.save() } else { Ok(()) }
    }

    fn add(&mut self, task: u64, tally: &Tally) {
        let (point, _) = self.tasks.locate(task);
        if point == self.state.tallies.len() {
            self.state.tallies.push(Tally::empty(&self.tasks.experiment));
        }
        self.state.tallies[point].merge(tally);
    }

    /// Writes the checkpoint.
    pub fn save(&mut self) -> io::Result<()> {
        let saved = self.folder.as_ref().map_or(Ok(()), |folder| {
            let mut state = self.state.clone();
            state
                .tallies
                .iter_mut()
                .for_each(|tally| tally.clear_user_policies(&self.tasks.experiment));
            folder.save(&state)
        });
        self.saved = Instant::now();
        saved
    }

    /// Writes the results, once no task is pending.
    pub fn finish(mut self) -> Result<Results, RunError> {
        self.save()?;
        if !self.pending().is_empty() {
            return Err(RunError::Interrupted);
        }
        let results = Results::new(&self.tasks.experiment, &self.state.tallies);
        if let Some(folder) = &self.folder {
            folder.write(RESULTS, results.to_csv().as_bytes())?;
            folder.write_latex(&results.to_latex())?;
            let picture =
                results_chart(&self.tasks.experiment, &results).draw().map_err(|error| {
                    input_error(format!(
                        "{error}; the results are saved, so a second run only draws the plot"
                    ))
                })?;
            for format in ImageFormat::ALL {
                folder.write(
                    &plot_name(format),
                    &picture.encode(format).map_err(io::Error::other)?,
                )?;
            }
        }
        Ok(results)
    }
}

/// Whether a checkpoint has the sums that match its number of tasks.
fn is_consistent(saved: &RunCheckpoint, tasks: &Tasks) -> bool {
    let Some(last) = saved.tasks.checked_sub(1) else { return saved.tallies.is_empty() };
    let shape = |tally: &Tally| (tally.moments.len(), tally.unproven.len());
    let (experiment, whole) = (&tasks.experiment, shape(&Tally::empty(&tasks.experiment)));
    if last >= tasks.count() || saved.tallies.iter().any(|tally| shape(tally) != whole) {
        return false;
    }
    let (point, draws) = tasks.locate(last);
    saved.tallies.len() == point + 1
        && saved.tallies[point].by_method(experiment).zip(&experiment.methods).all(
            |(sums, method)| sums[0].count() == if method.is_user_policy() { 0 } else { draws.end },
        )
}

impl Experiment {
    /// Runs the experiment, or resumes it from the output folder.
    pub fn run(&self, options: &RunOptions) -> Result<Results, RunError> {
        self.run_observed(options, |_, _| {})
    }

    /// As [`run`](Self::run), and calls `observer` with the number of finished tasks and the total.
    pub fn run_observed(
        &self,
        options: &RunOptions,
        mut observer: impl FnMut(u64, u64),
    ) -> Result<Results, RunError> {
        let mut workers = Workers::new(options.threads)?;
        // A user's back end takes one call at a time, and waiting for it would use up time limits.
        if is_timed(self) || self.has_user_backends {
            workers = Workers::new(Some(1))?;
        }
        let mut run = Run::open(self, options)?;
        let (tasks, kept, mut batch) = (run.tasks.clone(), run.kept(), EpisodeBatch::default());
        observer(run.next, tasks.count());
        let outcome = workers.in_order(
            run.pending(),
            |task| tasks.solve(task, kept, &options.interrupt),
            |solved| {
                if let Some(solved) = solved.transpose()? {
                    run.absorb(&solved.tally)?;
                    for (task, tally) in batch.push(&tasks, solved, tasks.count())? {
                        run.add(task, &tally);
                    }
                }
                observer(run.next, tasks.count());
                Ok::<_, RunError>(())
            },
        );
        match outcome {
            Ok(()) => run.finish(),
            Err(error) => run.save().map_err(RunError::from).and(Err(error)),
        }
    }
}
