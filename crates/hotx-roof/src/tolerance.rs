//! How far a roof may be raised.
//!
//! Any tolerance gives a valid bound. The numbers here only decide how soon it is a close one. They
//! were fitted to the least work over channels of many kinds, and are all relative to the instance.

use hotx_problem::numeric::{max, min};

/// An error in nats that grows with the *loss*: how far a place on the roof is behind the best one,
/// at the price of energy. Good schedules keep away from great losses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    least: f64,
    share: f64,
    /// Beyond this loss, it grows by `far_share` more.
    far: f64,
    far_share: f64,
}

impl Allowance {
    #[cfg(test)]
    pub(crate) fn flat(least: f64) -> Self {
        Self { least, share: 0.0, far: 0.0, far_share: 0.0 }
    }

    #[inline(always)]
    pub(crate) fn at(self, loss: f64) -> f64 {
        self.least + loss * self.share + max(loss - self.far, 0.0) * self.far_share
    }
}

/// The errors that a pass allows itself in one slot.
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
    pub(crate) most_loss: f64,
}

impl Tolerance {
    /// A tolerance that tends to end near the relative `gap`, where schedules that differ meet
    /// again after `span` slots, and the roof's teeth are `tooth` wide.
    pub(crate) fn new(
        gap: f64,
        Scale { rate, loss, most_loss }: Scale,
        span: f64,
        tooth: f64,
    ) -> Self {
        // The best schedule's own losses draw errors too, and those must fit in the gap.
        let share = min(gap / (loss + 1e-3), 0.03);
        let far = min(0.057 * rate * gap.powf(-0.25), 2.4 * most_loss);
        let allowance =
            |least: f64, share, far_share| Allowance { least: least * rate, share, far, far_share };
        // Over a long span, teeth decide between whole schedules and must be kept, while the fine
        // ripple on them can go. Over a short one, schedules gain by every ripple.
        let length = min(span / 1000.0, 1.0);
        let deeper = max(length, 0.02).powf(-0.53);
        // Errors away from the best schedule add up over the span, and must not draw it there.
        let valley_share = min(0.078 * deeper * share.powf(0.6), 1.8 / span);
        let edge_share = min(0.8 * share, 88.0 * gap.powf(0.3) / span);
        Self {
            tangents: allowance(5.0 * gap, min(3.0 * share, 0.03), 0.0015),
            valleys: allowance(0.95 * deeper * gap.powf(0.75), valley_share, 1.6),
            narrow: 1.4 * length.powf(1.3) * tooth,
            edges: allowance(3.7 * gap, edge_share, 0.027),
        }
    }
}
