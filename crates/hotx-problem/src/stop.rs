//! When a solver must return what it has.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use easy_ext::ext;

/// A switch that another thread, or a signal handler, sets to end work early. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// A switch that is not set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks all work that holds this switch to end.
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the switch is set.
    #[inline]
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The time limit and the interrupt of one solve. The default never stops.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stop<'a> {
    deadline: Option<Instant>,
    interrupt: Option<&'a Interrupt>,
}

impl<'a> Stop<'a> {
    /// Whether it is time to return. It reads the clock, so keep it out of innermost loops.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.is_due_at(Instant::now())
    }

    /// The time until the limit, if there is one.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|end| end.saturating_duration_since(Instant::now()))
    }
}

/// What the other crates of hotx need of [`Stop`], and its users do not.
#[ext(StopExt)]
pub impl<'a> Stop<'a> {
    /// Stops at `deadline`, or once `interrupt` is set.
    #[inline]
    fn new(deadline: Option<Instant>, interrupt: Option<&'a Interrupt>) -> Self {
        Self { deadline, interrupt }
    }

    /// As [`is_due`](Self::is_due), for a caller that has just read the clock.
    #[inline]
    fn is_due_at(&self, now: Instant) -> bool {
        self.deadline.is_some_and(|end| now >= end) || self.interrupt.is_some_and(Interrupt::is_set)
    }

    /// The same, with a time limit that comes `by` later.
    fn postponed(&self, by: Duration) -> Self {
        Self { deadline: self.deadline.and_then(|end| end.checked_add(by)), ..*self }
    }

    /// The same test, for a library that wants a callback that borrows nothing.
    fn detached(&self) -> impl Fn() -> bool + Send + Sync + 'static {
        let (deadline, interrupt) = (self.deadline, self.interrupt.cloned());
        move || Stop::new(deadline, interrupt.as_ref()).is_due()
    }
}
