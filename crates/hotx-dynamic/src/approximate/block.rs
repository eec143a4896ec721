//! A run of stages that share one tolerance, and the upper bounds that are saved for it.

use crate::approximate::horizon::{Horizon, Stages};
use crate::approximate::tolerance::{Scale, Tolerance};
use crate::approximate::upper_bound::BoundList;

#[derive(Debug, Default)]
pub(crate) struct Block {
    pub(crate) stages: Stages,
    /// See [`Horizon::span`] and [`Horizon::period`].
    pub(crate) span: f64,
    pub(crate) period: f64,
    /// The relative gap that its tolerance is made for.
    pub(crate) aim: f64,
    /// The corners that the last sweep computed.
    pub(crate) work: usize,
    /// How far the traceback fell short of what the upper bounds promised, and how far the aim was
    /// expected to let it, in nats.
    pub(crate) error: f64,
    pub(crate) planned_error: f64,
    /// How far the guide may misjudge one battery level against another, in nats.
    pub(crate) margin: f64,
    /// The last sweep's upper bound at its first boundary, and at every few after that.
    pub(crate) checkpoints: BoundList,
    /// The checkpoints of the last sweep in the other direction.
    pub(crate) guide: BoundList,
}

impl Block {
    pub(crate) fn new(horizon: &Horizon, stages: Stages) -> Self {
        let (span, period) = (horizon.span(&stages), horizon.period(&stages));
        Self { stages, span, period, aim: 1.0, ..Self::default() }
    }

    pub(crate) fn tolerance(&self, scale: Scale) -> Tolerance {
        Tolerance::new(self.aim, scale, self.span, self.period)
    }

    /// Multiplies the aim by `cut`, and with it the error to expect.
    pub(crate) fn refine(&mut self, cut: f64) {
        (self.aim, self.planned_error) = (cut * self.aim, cut * self.planned_error);
    }
}
