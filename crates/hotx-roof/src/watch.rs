//! Counting work, and stopping it.

/// Corners between calls to the watcher.
const STRIDE: usize = 1 << 16;

/// Why a pass gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// The time limit or an interrupt came.
    Stopped,
    /// The roofs have too many corners to keep.
    OutOfMemory,
}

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
        let is_time = self.corners / STRIDE < (self.corners + more) / STRIDE;
        self.corners += more;
        if is_time && !watch() { Err(Halt::Stopped) } else { Ok(()) }
    }
}
