//! Counting work, and stopping it.

use crate::state::Halt;

/// Corners between calls to the watcher.
const CLOCK_PERIOD: usize = 1 << 16;

/// Called with the share of the work done; false stops it.
pub(crate) type Watcher<'a> = dyn FnMut(f64) -> bool + 'a;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub(crate) corners: usize,
}

impl Work {
    /// Counts more corners, and now and then asks `watch` whether to go on.
    #[inline(always)]
    pub(crate) fn add(&mut self, more: usize, watch: &mut dyn FnMut() -> bool) -> Result<(), Halt> {
        let is_time = self.corners / CLOCK_PERIOD < (self.corners + more) / CLOCK_PERIOD;
        self.corners += more;
        if is_time && !watch() { Err(Halt::Stopped) } else { Ok(()) }
    }
}
