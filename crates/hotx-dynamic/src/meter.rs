//! The count of a pass's work, by which it is watched and held to its budget.

/// The most pieces in one list. The lists together then take about 500 MB.
pub(crate) const MOST_PIECES: usize = 2_000_000;

/// Why a pass ended before its last stage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Halt {
    Stopped,
    OutOfMemory,
    OverBudget,
}

/// Called with the share done and the loss proven so far; false stops the pass.
pub(crate) type Watcher<'a> = dyn FnMut(f64, f64) -> bool + 'a;

/// Work is counted in pieces handled, not in seconds, so that results do not depend on the clock.
pub(crate) struct Meter<'a> {
    pub(crate) work: usize,
    pub(crate) budget: usize,
    /// The stages done, of how many, and the loss proven so far.
    pub(crate) done: usize,
    pub(crate) loss: f64,
    stages: usize,
    next_look: usize,
    watch: &'a mut Watcher<'a>,
}

impl<'a> Meter<'a> {
    /// Pieces between calls to the watcher.
    pub(crate) const STRIDE: usize = 1 << 14;

    pub(crate) fn new(stages: usize, budget: usize, watch: &'a mut Watcher<'a>) -> Self {
        Self { work: 0, budget, done: 0, loss: 0.0, stages, next_look: Self::STRIDE, watch }
    }

    #[inline(always)]
    pub(crate) fn count(&mut self, pieces: usize, is_out_of_memory: bool) -> Result<(), Halt> {
        self.work += pieces;
        if is_out_of_memory {
            Err(Halt::OutOfMemory)
        } else if self.work > self.budget {
            Err(Halt::OverBudget)
        } else if self.work >= self.next_look {
            self.look()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn look(&mut self) -> Result<(), Halt> {
        self.next_look = self.work + Self::STRIDE;
        let goes_on = (self.watch)(self.done as f64 / self.stages as f64, self.loss);
        if goes_on { Ok(()) } else { Err(Halt::Stopped) }
    }
}
