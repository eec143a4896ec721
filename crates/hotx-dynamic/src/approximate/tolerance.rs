//! How far an upper bound may be raised.
//!
//! Any tolerance gives a valid bound. A looser one gives fewer corners per pass, and a tighter one
//! gives fewer passes. The constants were fitted together by stochastic gradient descent, to the
//! least count of corners on the slow families and the mixtures of `docs/benchmarks.md`, at 300 to
//! 20,000 slots. So were those of the margins and the aims.

use hotx_problem::numeric::{max, min};

/// The error of a tangent and of a dropped edge at the best battery, in gaps per slot. Few slots
/// meet their worst error, so it can be above 1.
const TANGENT_ERROR: f64 = 4.6;
const EDGE_ERROR: f64 = 2.3;
/// The greatest share of the loss that is added to that error. With more, the bound draws the
/// traceback towards poor batteries; with less, corners are spent on them.
const MAX_LOSS_SHARE: f64 = 0.023;
/// How fast the depth of a filled valley grows with the loss. It trades off the same two things.
const VALLEY_GROWTH: f64 = 0.038;
/// The span, in slots, from which the sawtooth's teeth decide between whole schedules and must be
/// kept, while the fine ripple on them can go. Over a shorter span, deeper valleys are filled.
const LONG_SPAN: f64 = 750.0;
/// The loss beyond which any error will do, in slots' rates at a gap of 1. A lower one
/// saves corners, until it spoils batteries that the best schedule passes through.
const FAR_LOSS: f64 = 0.03;
/// The corners beyond which a first pass gives up detail. Its use is to guide the next one.
const MANY_CORNERS: f64 = 500.0;

/// An error in nats that grows with the *loss*: how far a place on the upper bound is behind the
/// best one, at the price of energy. Good schedules never have a great loss.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    least: f64,
    share: f64,
    /// Beyond this loss, it grows as fast as the loss.
    far: f64,
}

impl Allowance {
    #[cfg(test)]
    pub(crate) fn flat(least: f64) -> Self {
        Self { least, share: 0.0, far: f64::INFINITY }
    }

    #[inline(always)]
    pub(crate) fn at(self, loss: f64) -> f64 {
        self.least + loss * self.share + max(loss - self.far, 0.0)
    }
}

/// The errors that a pass allows in one slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    /// Between a slot's rate curve and its tangents.
    pub(crate) tangents: Allowance,
    /// The depth of a valley that is filled. Good schedules run along the peaks, so it can be far
    /// greater than the others.
    pub(crate) valleys: Allowance,
    /// A valley narrower than this may be deeper in proportion.
    pub(crate) narrow: f64,
    /// The height added where an edge is dropped and its neighbours prolonged.
    pub(crate) edges: Allowance,
}

/// The sizes of the whole instance that tolerances are relative to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// About what the best schedule earns in a slot, in nats.
    pub(crate) rate: f64,
    /// About the share by which it falls short of the price bound.
    pub(crate) loss: f64,
    /// That shortfall in nats. No better schedule ever has a greater loss.
    pub(crate) max_loss: f64,
}

impl Tolerance {
    /// A tolerance that tends to end near the relative `gap`, where schedules that differ meet
    /// again after `span` slots, and the value function's sawtooth has this `period`.
    pub(crate) fn new(
        gap: f64,
        Scale { rate, loss, max_loss }: Scale,
        span: f64,
        period: f64,
    ) -> Self {
        // The best schedule has losses too, and the errors that they allow must fit in the gap.
        let share = min(gap / (loss + 1e-3), MAX_LOSS_SHARE);
        let far = FAR_LOSS * rate * gap.powf(-0.25);
        let tangents = Allowance { least: TANGENT_ERROR * gap * rate, share: 10.0 * share, far };
        let edges = Allowance { least: EDGE_ERROR * gap * rate, share, far: f64::INFINITY };
        let length = min(span / LONG_SPAN, 1.0);
        let deeper = max(length, 0.02).sqrt().recip();
        let valleys = Allowance {
            least: 0.65 * deeper * gap.powf(0.75) * rate,
            // These errors add up over the span, and must stay near the loss that allows them.
            share: min(VALLEY_GROWTH * deeper * share.sqrt(), 2.3 / span),
            far: min(far, 1.2 * max_loss),
        };
        let narrow = 1.1 * length.powf(1.5) * period;
        Self { tangents, valleys, narrow, edges }
    }

    /// Fills far deeper valleys if an upper bound that has no guide has many `corners`.
    pub(crate) fn fill_more_valleys_if_long(&mut self, corners: usize) {
        self.valleys.least *= max(corners as f64 / MANY_CORNERS, 1.0).powi(6);
    }
}
