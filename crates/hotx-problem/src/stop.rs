//! When a solver must return what it has.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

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
pub struct Stop<'a>(Deadline<'a>);

impl Stop<'_> {
    /// Whether it is time to return. It reads the clock, so keep it out of innermost loops.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.0.is_due_at(Instant::now())
    }

    /// The time until the limit, if there is one.
    pub fn remaining(&self) -> Option<Duration> {
        self.0.end.map(|end| end.saturating_duration_since(Instant::now()))
    }
}

/// What a [`Stop`] holds. Back ends can only ask a `Stop`; hotx can also make and move one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline<'a> {
    /// When the time is up.
    pub end: Option<Instant>,
    /// The switch that ends the work earlier.
    pub interrupt: Option<&'a Interrupt>,
}

impl<'a> Deadline<'a> {
    /// What `stop` holds.
    #[inline]
    pub fn of(stop: Stop<'a>) -> Self {
        stop.0
    }

    /// The view that solvers get.
    #[inline]
    pub fn stop(self) -> Stop<'a> {
        Stop(self)
    }

    /// As [`Stop::is_due`], for a caller that has just read the clock.
    #[inline]
    pub fn is_due_at(self, now: Instant) -> bool {
        self.end.is_some_and(|end| now >= end) || self.interrupt.is_some_and(Interrupt::is_set)
    }

    /// The same, with a time limit that comes `by` later.
    pub fn postponed(self, by: Duration) -> Self {
        Self { end: self.end.and_then(|end| end.checked_add(by)), ..self }
    }

    /// The same test, for a library that wants a callback that borrows nothing.
    pub fn detached(self) -> impl Fn() -> bool + Send + Sync + 'static {
        let (end, interrupt) = (self.end, self.interrupt.cloned());
        move || Deadline { end, interrupt: interrupt.as_ref() }.stop().is_due()
    }
}

/// The [`Stop`] came before the work was done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stopped;

impl Stopped {
    /// Fails if `stop` is due.
    #[inline]
    pub fn check(stop: Stop) -> Result<(), Self> {
        if stop.is_due() { Err(Self) } else { Ok(()) }
    }
}
