//! When the primary transmits, and with what power.

use hotx_problem::PerSlot;
use rand::RngExt;

use crate::stream;

/// M as a function of N: `share` · N + `offset`, rounded, and at least 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PrimarySlots {
    /// The factor on N.
    pub share: f64,
    /// The slots added.
    pub offset: f64,
}

impl PrimarySlots {
    /// M = N.
    pub const ALL: Self = Self { share: 1.0, offset: 0.0 };

    /// M for this N.
    pub fn of(self, slots: usize) -> usize {
        (self.share * slots as f64 + self.offset).round() as usize
    }
}

/// The primary's power from slot to slot: a two-state Markov chain, begun in its steady state.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity {
    /// The power while it is on, in watts.
    pub power: f64,
    /// If set, the power of each slot is uniform from `power` to this.
    pub power_max: Option<f64>,
    /// The probability that it is off after a slot in which it was on.
    pub off_probability: f64,
    /// The probability that it is on after a slot in which it was off.
    pub on_probability: f64,
}

impl Activity {
    /// `slots` powers. It uses the streams `stream_id` and `stream_id` + 1.
    pub fn draw(&self, slots: usize, seed: u64, draw: u64, stream_id: u64) -> PerSlot {
        if self.power_max.is_none() && self.off_probability == 0.0 {
            return PerSlot::Constant(self.power);
        }
        let (mut switch, mut size) =
            (stream(seed, draw, stream_id), stream(seed, draw, stream_id + 1));
        let spread = self.power_max.map_or(0.0, |most| most - self.power);
        let (off, on) = (self.off_probability, self.on_probability);
        let mut probability = if off > 0.0 { on / (on + off) } else { 1.0 };
        let mut next = |_| {
            let is_on = switch.random::<f64>() < probability;
            probability = if is_on { 1.0 - off } else { on };
            let power = self.power + spread * size.random::<f64>();
            if is_on { power } else { 0.0 }
        };
        PerSlot::Each((0..slots).map(&mut next).collect())
    }
}
