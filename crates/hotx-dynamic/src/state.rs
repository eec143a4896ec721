//! What a solve has so far: its best schedule and its least bound.

use std::f64::consts::LN_2;

use hotx_problem::{Incumbent, Model, Progress, SlotRules, Stop, solution};
use hotx_water::Water;

/// Up to this many slots, finishing an interrupted pass's schedule takes well under a second.
pub(crate) const QUICK_TO_FILL: usize = 2_000_000;

/// Why a pass ends before its last stage, or a method before it has proven the gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// The time limit or an interrupt came.
    Stopped,
    /// It has used its budget, and another method should try.
    OverBudget,
    /// It would outgrow its memory limit.
    OutOfMemory,
    /// Double precision cannot prove the gap in this way.
    OutOfDigits,
}

/// How a method ends: `Ok` if it has proven the gap.
pub(crate) type Ending = Result<(), Halt>;

/// A schedule on its way to being offered, and the memory that completes it.
#[derive(Debug, Default)]
pub(crate) struct Candidate {
    /// The slots that stay silent. The others send, if only with a power of 0.
    pub(crate) harvest: Vec<bool>,
    /// The powers, which count only for a discrete radio. Otherwise water-filling sets them.
    pub(crate) power: Vec<f64>,
    prices: Vec<f64>,
}

pub(crate) struct SearchState<'a> {
    pub(crate) model: &'a Model,
    pub(crate) best: Incumbent,
    /// In bit/s/Hz.
    pub(crate) bound: f64,
    pub(crate) gap: f64,
    pub(crate) stop: Stop<'a>,
    pub(crate) candidate: &'a mut Candidate,
    pub(crate) water: &'a mut Water,
    /// The passes finished. The rounded relaxation counts as pass 0.
    pub(crate) passes: usize,
    pub(crate) observer: &'a mut dyn FnMut(&Progress),
}

impl SearchState<'_> {
    #[inline]
    pub(crate) fn is_proven(&self) -> bool {
        self.best.is_proven(self.bound, self.gap)
    }

    /// Whether the horizon is so long that a user may well stop the solve early.
    pub(crate) fn is_long(&self) -> bool {
        self.model.len() > 30_000
    }

    /// The gap asked for, in nats.
    pub(crate) fn tolerance(&self) -> f64 {
        self.gap * self.best.rate() * LN_2
    }

    /// Tells the observer that the next pass has done this share, and proven `bound`.
    pub(crate) fn report(&mut self, done: f64, bound: f64) {
        let bound = bound.min(self.bound);
        (self.observer)(&solution::progress(self.passes + 1, done, self.best.rate(), bound));
    }

    /// Counts a pass that has proven `bound`, and says whether the solve ends with it.
    pub(crate) fn close_pass(&mut self, bound: f64) -> Option<Ending> {
        self.bound = self.bound.min(bound);
        self.report(1.0, bound);
        self.passes += 1;
        if self.is_proven() {
            return Some(Ok(()));
        }
        self.stop.is_due().then_some(Err(Halt::Stopped))
    }

    /// Makes the best schedule the candidate.
    pub(crate) fn copy_best(&mut self) {
        self.candidate.power.clear();
        self.candidate.power.extend_from_slice(self.best.power());
        self.silence_unpowered();
    }

    /// Makes the candidate silent where it has no power, unless sending would cost it nothing.
    pub(crate) fn silence_unpowered(&mut self) {
        let Candidate { harvest, power, .. } = self.candidate;
        let gains_by_silence = |slot: SlotRules| slot.overhead() > 0.0;
        let slots = self.model.slots().zip(power.iter());
        harvest.clear();
        harvest.extend(slots.map(|(slot, &power)| power == 0.0 && gains_by_silence(slot)));
    }

    /// Gives the candidate its best powers, and keeps it if it is the best so far.
    pub(crate) fn offer(&mut self) {
        let Candidate { harvest, power, prices } = self.candidate;
        let stop = if self.model.len() <= QUICK_TO_FILL { Stop::default() } else { self.stop };
        prices.resize(self.model.len(), 0.0);
        let has_powers = self.model.radio().is_discrete()
            || self.water.fill(self.model, harvest, power, prices, stop).is_ok();
        if has_powers {
            self.best.offer(self.model, harvest, power);
        }
    }

    /// Gives the best schedule its best powers.
    pub(crate) fn refill_best(&mut self) {
        self.copy_best();
        self.offer();
    }
}
