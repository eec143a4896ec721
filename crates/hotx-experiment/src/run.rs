//! Running an experiment: tallies added in order, with checkpoints.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use hotx_files::FileError;
use hotx_plot::Format;
use hotx_problem::{Interrupt, SolveError};
use hotx_solve::Workers;

use crate::folder::{Checkpoint, Folder, RESULTS, plot_name};
use crate::{Experiment, Results, Tally, Tasks};

/// The most work that a kill can lose, besides the tasks under way.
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
    /// The interrupt was set.
    #[error("interrupted; a run with an output folder resumes when it is started again")]
    Interrupted,
}

/// Where and how to run. None of it changes the numbers.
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

    /// The number of threads.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// A switch that ends the run, after saving its checkpoint.
    pub fn interrupt(self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self }
    }
}

/// A run under way. Whoever runs the tasks hands it their tallies, in order.
#[derive(Debug)]
pub struct Run {
    tasks: Arc<Tasks>,
    folder: Option<Folder>,
    state: Checkpoint,
    saved: Instant,
}

impl Run {
    /// Starts a run, or resumes the one in the output folder.
    pub fn open(experiment: &Experiment, options: &RunOptions) -> Result<Self, RunError> {
        let tasks = Arc::new(Tasks::new(experiment.clone()));
        let claim = |out: &PathBuf| Folder::claim(out, experiment.record(), options.force);
        let folder = options.out.as_ref().map(claim).transpose()?;
        let empty = Tally::empty(experiment);
        let fits = |saved: &Checkpoint| {
            let Some(last) = saved.tasks.checked_sub(1) else { return saved.tallies.is_empty() };
            let is_whole = |tally: &Tally| {
                (tally.moments.len(), tally.unproven.len())
                    == (empty.moments.len(), empty.unproven.len())
            };
            last < tasks.count() && saved.tallies.iter().all(is_whole) && {
                let (point, draws) = tasks.locate(last);
                saved.tallies.len() == point + 1
                    && saved.tallies[point].moments[0].count() == draws.end
            }
        };
        let saved = folder.as_ref().map(|folder| folder.checkpoint(fits)).transpose()?;
        let state = saved.unwrap_or_default();
        Ok(Self { tasks, folder, state, saved: Instant::now() })
    }

    /// The tasks still to do.
    pub fn pending(&self) -> std::ops::Range<u64> {
        self.state.tasks..self.tasks.count()
    }

    /// Adds the tally of the next task.
    pub fn absorb(&mut self, tally: &Tally) -> io::Result<()> {
        let (point, _) = self.tasks.locate(self.state.tasks);
        self.state.tallies.resize_with(point + 1, || Tally::empty(&self.tasks.experiment));
        self.state.tallies[point].merge(tally);
        self.state.tasks += 1;
        if self.saved.elapsed() >= SAVE_EVERY { self.save() } else { Ok(()) }
    }

    /// Writes the checkpoint.
    pub fn save(&mut self) -> io::Result<()> {
        let saved = self.folder.as_ref().map_or(Ok(()), |folder| folder.save(&self.state));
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
            let picture = self.tasks.experiment.chart(&results).draw().map_err(io::Error::other)?;
            for format in Format::ALL {
                folder.write(
                    &plot_name(format),
                    &picture.encode(format).map_err(io::Error::other)?,
                )?;
            }
        }
        Ok(results)
    }
}

impl Experiment {
    /// Runs the experiment, or resumes it from the output folder.
    pub fn run(&self, options: &RunOptions) -> Result<Results, RunError> {
        self.run_observed(options, |_, _| {})
    }

    /// As [`run`](Self::run), and tells `observer` the tasks done and the tasks in all.
    pub fn run_observed(
        &self,
        options: &RunOptions,
        mut observer: impl FnMut(u64, u64),
    ) -> Result<Results, RunError> {
        let workers = Workers::new(options.threads)?;
        let mut run = Run::open(self, options)?;
        let tasks = run.tasks.clone();
        observer(run.state.tasks, tasks.count());
        let outcome = workers.in_order(
            run.pending(),
            |task| tasks.run(task, &options.interrupt),
            |tally| {
                tally.transpose()?.map(|tally| run.absorb(&tally)).transpose()?;
                observer(run.state.tasks, tasks.count());
                Ok::<_, RunError>(())
            },
        );
        match outcome {
            Ok(()) => run.finish(),
            Err(error) => run.save().map_err(RunError::from).and(Err(error)),
        }
    }
}
