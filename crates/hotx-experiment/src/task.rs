//! The unit of work: a block of draws at one point, solved by every method.

use std::ops::Range;
use std::sync::Arc;

use hotx_policy::{BuiltIn, Player, Trial};
use hotx_problem::{Instance, Interrupt, Solution, SolveError};
use hotx_solve::Solver;

use crate::compared_method::{ComparedMethod, UserPlayer};
use crate::fit::Fits;
use crate::points::SweepPoint;
use crate::tally::{Optima, is_unproven};
use crate::{Experiment, Quantity, RunError, Tally, is_timed};

/// The slots in a task: a few milliseconds' work for the fast methods.
const TASK_SLOTS: u64 = 20_000;
/// Beyond this many seconds, the setup of a first solve is a negligible part of its time.
const WARM_UP_LIMIT: f64 = 1.0;

/// An experiment's tasks, numbered from 0. Any thread or machine may run any of them.
#[derive(Debug)]
pub struct Tasks {
    pub(crate) experiment: Experiment,
    /// The first task of each point, and then the number of tasks.
    starts: Vec<u64>,
    /// The experiment's methods, and then any that only its ratios need, each with its fits.
    methods: Vec<(ComparedMethod, Fits)>,
    /// Which of them the ratios are taken against.
    offline_optimum: Option<usize>,
    online_optimum: Option<usize>,
}

/// The output of a task.
#[derive(Debug)]
pub(crate) struct TaskOutput {
    pub(crate) task: u64,
    /// The sums of every method but the policies that play in batches.
    pub(crate) tally: Tally,
    /// The draws, if such policies are still to play them.
    pub(crate) draws: Vec<(Instance, Optima)>,
}

/// A method that is ready for the draws of one task.
enum Worker {
    Solver(Box<Solver>),
    Player(Arc<dyn Player>),
}

impl Worker {
    fn run(&mut self, episode: &Trial) -> Result<Solution, SolveError> {
        match self {
            Self::Solver(solver) => solver.solve(episode.instance),
            Self::Player(player) => player.play(episode),
        }
    }

    /// As [`run`](Self::run), but without the time that only a solver's first call takes, such as
    /// to allocate memory.
    fn run_warmed_up(&mut self, episode: &Trial) -> Result<Solution, SolveError> {
        match self.run(episode)? {
            first if first.seconds < WARM_UP_LIMIT => self.run(episode),
            first => Ok(first),
        }
    }

    fn discretisation_error(&self) -> Option<f64> {
        match self {
            Self::Solver(_) => None,
            Self::Player(player) => player.discretisation_error(),
        }
    }
}

fn block(point: &SweepPoint) -> u64 {
    // A point with few draws is still split into several tasks, since its methods may be slow.
    (TASK_SLOTS / point.scenario.model.slots as u64).clamp(1, point.draws.div_ceil(8))
}

impl Tasks {
    /// Cuts an experiment into tasks.
    pub fn new(experiment: Experiment) -> Self {
        let mut starts = vec![0];
        for point in experiment.points.iter() {
            starts.push(starts[starts.len() - 1] + point.draws.div_ceil(block(point)));
        }
        let mut methods = experiment.methods.clone();
        let mut reference = |quantity, default: ComparedMethod| {
            experiment.quantities.contains(&quantity).then(|| {
                let serves =
                    |m: &ComparedMethod| *m == default || (m.is_exact() && default.is_exact());
                methods.iter().position(serves).unwrap_or_else(|| {
                    methods.push(default);
                    methods.len() - 1
                })
            })
        };
        let offline_optimum = reference(Quantity::Ratio, ComparedMethod::AUTO);
        let online_optimum = reference(Quantity::OnlineRatio, ComparedMethod::ONLINE_OPTIMAL);
        let methods = methods.into_iter().map(|method| (method, Fits::default())).collect();
        Self { experiment, starts, methods, offline_optimum, online_optimum }
    }

    /// The number of tasks.
    pub fn count(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    /// A task's point and draws.
    pub(crate) fn locate(&self, task: u64) -> (usize, Range<u64>) {
        let index = self.starts.partition_point(|&start| start <= task) - 1;
        let point = &self.experiment.points[index];
        let first = (task - self.starts[index]) * block(point);
        (index, first..point.draws.min(first + block(point)))
    }

    /// Runs one task. The first `kept` tasks already have the sums of the built-in methods.
    pub(crate) fn solve(
        &self,
        task: u64,
        kept: u64,
        interrupt: &Interrupt,
    ) -> Result<TaskOutput, RunError> {
        let solved = self.solve_until_interrupted(task, task < kept, interrupt);
        if interrupt.is_set() { Err(RunError::Interrupted) } else { Ok(solved?) }
    }

    fn solve_until_interrupted(
        &self,
        task: u64,
        is_kept: bool,
        interrupt: &Interrupt,
    ) -> Result<TaskOutput, SolveError> {
        let Experiment { methods, quantities, points, seed, .. } = &self.experiment;
        let (point, draws) = self.locate(task);
        let is_counted =
            |index: usize| methods.get(index).is_some_and(|m| m.is_user_policy() || !is_kept);
        let is_optimum = |index| [self.offline_optimum, self.online_optimum].contains(&Some(index));
        let mut workers = Vec::new();
        for index in (0..self.methods.len()).filter(|&i| is_counted(i) || is_optimum(i)) {
            workers.extend(self.worker(index, point, interrupt)?.map(|worker| (index, worker)));
        }
        let mut solved =
            TaskOutput { task, tally: Tally::empty(&self.experiment), draws: Vec::new() };
        solved.tally.discretisation_error =
            workers.iter().find_map(|(_, worker)| worker.discretisation_error());
        let has_batches = self.experiment.batch_players().next().is_some();
        let mut solutions: Vec<(usize, Solution)> = Vec::new();
        let warm_up = is_timed(&self.experiment).then_some(draws.start);
        for draw in draws.take_while(|_| !interrupt.is_set()) {
            let instance = self.experiment.instance(&points[point], draw)?;
            let episode = Trial { instance: &instance, seed: *seed, draw, interrupt };
            solutions.clear();
            for (index, worker) in &mut workers {
                let run = if warm_up == Some(draw) { Worker::run_warmed_up } else { Worker::run };
                solutions.push((*index, run(worker, &episode)?));
            }
            let of = |wanted| solutions.iter().find(|(i, _)| Some(*i) == wanted).map(|(_, s)| s);
            let rate = |wanted| of(wanted).map_or(0.0, |solution| solution.rate);
            let optima =
                Optima { offline: rate(self.offline_optimum), online: rate(self.online_optimum) };
            solved.tally.unproven[methods.len()] +=
                u64::from(!is_kept && of(self.offline_optimum).is_some_and(is_unproven));
            for (index, solution) in solutions.iter().filter(|(index, _)| is_counted(*index)) {
                solved.tally.add(*index, quantities, (&instance, solution), optima);
            }
            if has_batches {
                solved.draws.push((instance, optima));
            }
        }
        Ok(solved)
    }

    /// Method number `index` at a point; `None` if it plays in batches.
    fn worker(
        &self,
        index: usize,
        point: usize,
        interrupt: &Interrupt,
    ) -> Result<Option<Worker>, SolveError> {
        let (method, fits) = &self.methods[index];
        Ok(match method {
            ComparedMethod::BuiltIn(BuiltIn::Offline(method)) => {
                let solver = self.experiment.points[point].solver.solver(*method, interrupt)?;
                Some(Worker::Solver(Box::new(solver)))
            }
            ComparedMethod::BuiltIn(BuiltIn::Online(policy)) => {
                let fit = |point| self.experiment.fit(policy, point, interrupt);
                Some(Worker::Player(fits.get(point, self.experiment.points.len(), fit)?))
            }
            ComparedMethod::User(own) => match &own.player {
                UserPlayer::Single(player) => Some(Worker::Player(player.clone())),
                UserPlayer::Batched(_) => None,
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tasks(text: &str) -> Tasks {
        Tasks::new(Experiment::parse(text).unwrap())
    }

    #[test]
    fn the_tasks_cover_each_draw_once() {
        let tasks = tasks("draws = 21\n[sweep]\nslots = [3, 9000]");
        let draws = |task| {
            let (point, draws) = tasks.locate(task);
            draws.map(move |draw| (point, draw))
        };
        let expected = (0..2).flat_map(|point| (0..21).map(move |draw| (point, draw)));
        assert!((0..tasks.count()).flat_map(draws).eq(expected));
    }

    #[test]
    fn a_ratio_adds_its_optimum_only_if_no_method_finds_it() {
        let optima = |methods: &str| {
            let tasks =
                tasks(&format!("methods = {methods}\nquantities = ['ratio', 'online-ratio']"));
            (tasks.offline_optimum, tasks.online_optimum)
        };
        assert_eq!(optima("['online-optimal', 'myopic', 'gbd']"), (Some(2), Some(0)));
        assert_eq!(optima("['time-sharing']"), (Some(1), Some(2)));
    }
}
