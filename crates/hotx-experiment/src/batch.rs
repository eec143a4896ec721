//! Gathers the draws of several tasks, for policies that play many episodes at a time.

use std::ops::Range;

use hotx_problem::{Instance, Interrupt};

use crate::tally::Optima;
use crate::task::TaskOutput;
use crate::{RunError, Tally, Tasks};

/// A batch is played once it has this many slots, which take about 100 MB.
const MAX_BATCH_SLOTS: usize = 1 << 20;
/// An episode takes about as much memory as this many slots, besides its own.
const EPISODE_SLOTS: usize = 16;

/// The draws of consecutive tasks of one point.
#[derive(Debug, Default)]
pub(crate) struct EpisodeBatch {
    /// Each task, and the number of its draws.
    tasks: Vec<(u64, usize)>,
    instances: Vec<Instance>,
    optima: Vec<Optima>,
}

impl EpisodeBatch {
    /// Takes a task's draws. If they complete the batch, or the task is the last before `end`, it
    /// is played, and each of its tasks is returned with the sums that this adds.
    pub(crate) fn push(
        &mut self,
        tasks: &Tasks,
        solved: TaskOutput,
        end: u64,
    ) -> Result<Vec<(u64, Tally)>, RunError> {
        let Some((first, _)) = solved.draws.first() else { return Ok(Vec::new()) };
        let (size, next) = (first.slots().len() + EPISODE_SLOTS, solved.task + 1);
        self.tasks.push((solved.task, solved.draws.len()));
        for (instance, optima) in solved.draws {
            self.instances.push(instance);
            self.optima.push(optima);
        }
        let is_last = next == end || tasks.locate(next).0 != tasks.locate(solved.task).0;
        if is_last || self.instances.len() * size >= MAX_BATCH_SLOTS {
            std::mem::take(self).play(tasks)
        } else {
            Ok(Vec::new())
        }
    }

    fn play(self, Tasks { experiment, .. }: &Tasks) -> Result<Vec<(u64, Tally)>, RunError> {
        let mut tallies: Vec<_> =
            self.tasks.iter().map(|&(task, _)| (task, Tally::empty(experiment))).collect();
        for (method, player) in experiment.batch_players() {
            let solutions = player.play(&self.instances).map_err(RunError::Policy)?;
            let mut played = self.instances.iter().zip(&solutions).zip(&self.optima);
            for ((_, tally), &(_, draws)) in tallies.iter_mut().zip(&self.tasks) {
                for (episode, &optima) in played.by_ref().take(draws) {
                    tally.add(method, &experiment.quantities, episode, optima);
                }
            }
        }
        Ok(tallies)
    }
}

impl Tasks {
    /// The tallies of `tasks`, run on this thread. `kept` is [`Run::kept`](crate::Run::kept).
    pub fn run(&self, tasks: Range<u64>, kept: u64) -> Result<Vec<Tally>, RunError> {
        let (mut tallies, mut batch) = (Vec::new(), EpisodeBatch::default());
        let end = tasks.end.min(self.count());
        for task in tasks.start..end {
            let solved = self.solve(task, kept, &Interrupt::new())?;
            tallies.push(solved.tally.clone());
            for (task, tally) in batch.push(self, solved, end)? {
                tallies[(task - tasks.start) as usize].merge(&tally);
            }
        }
        Ok(tallies)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use hotx_policy::{BatchPlayer, Greedy, simulate};
    use hotx_problem::{BackendError, Solution};

    use super::*;
    use crate::{Document, UserPlayer, UserPolicy};

    /// Plays as `greedy` does, and notes the size of each batch.
    #[derive(Default)]
    struct Counter(Mutex<Vec<usize>>);

    impl BatchPlayer for Counter {
        fn play(&self, instances: &[Instance]) -> Result<Vec<Solution>, BackendError> {
            self.0.lock().unwrap().push(instances.len());
            Ok(instances.iter().map(|instance| simulate(instance, &mut Greedy)).collect())
        }
    }

    #[test]
    fn a_batch_spans_tasks_but_not_points_and_changes_no_digit() {
        let text =
            "methods = ['greedy']\nquantities = ['ratio']\ndraws = 40\n[sweep]\nslots = [3, 5]";
        let counter = Arc::new(Counter::default());
        let own = UserPolicy::new("mine", UserPlayer::Batched(counter.clone())).unwrap();
        let experiment = Document::parse(text).unwrap().to_experiment(&[own]).unwrap();
        let tallies = Tasks::new(experiment).run(2..12, 0).unwrap();
        assert_eq!(*counter.0.lock().unwrap(), [30, 20]);
        assert!(tallies.len() == 10 && tallies.iter().all(|t| t.moments[0] == t.moments[1]));
    }
}
