//! The count of a pass's work, which holds it to its budget and times its reports.

use crate::state::Halt;

/// The most pieces in one list. The lists together then take about 500 MB.
pub(crate) const MAX_PIECES: usize = 2_000_000;

/// Called with the share done and the loss proven so far; false stops the pass.
pub(crate) type LossObserver<'a> = dyn FnMut(f64, f64) -> bool + 'a;

/// Work is counted in pieces handled, not in seconds, so that results do not depend on the clock.
pub(crate) struct WorkCounter<'a> {
    pub(crate) work: usize,
    pub(crate) budget: usize,
    /// The stages done, of how many, and the loss proven so far.
    pub(crate) done: usize,
    pub(crate) loss: f64,
    stages: usize,
    next_check: usize,
    watch: &'a mut LossObserver<'a>,
}

impl<'a> WorkCounter<'a> {
    /// Pieces between calls to the observer.
    pub(crate) const CLOCK_PERIOD: usize = 1 << 14;

    pub(crate) fn new(stages: usize, budget: usize, watch: &'a mut LossObserver<'a>) -> Self {
        Self { work: 0, budget, done: 0, loss: 0.0, stages, next_check: Self::CLOCK_PERIOD, watch }
    }

    #[inline(always)]
    pub(crate) fn count(&mut self, pieces: usize, is_out_of_memory: bool) -> Result<(), Halt> {
        self.work += pieces;
        if is_out_of_memory {
            Err(Halt::OutOfMemory)
        } else if self.work > self.budget {
            Err(Halt::OverBudget)
        } else if self.work >= self.next_check {
            self.check()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Halt> {
        self.next_check = self.work + Self::CLOCK_PERIOD;
        let goes_on = (self.watch)(self.done as f64 / self.stages as f64, self.loss);
        if goes_on { Ok(()) } else { Err(Halt::Stopped) }
    }
}
