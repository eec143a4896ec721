//! A point on a curve of rate against energy.

use hotx_problem::numeric::{max, min};

/// The energies over which a curve is defined. What falls below `least` is lost to a full battery,
/// and what exceeds `most` cannot be paid for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub(crate) least: f64,
    pub(crate) most: f64,
}

impl Range {
    /// The part of it that lies in `outer`, or else the nearer end of `outer`.
    pub(crate) fn within(self, outer: Self) -> Self {
        let clamped = |energy: f64| min(max(energy, outer.least), outer.most);
        Self { least: clamped(self.least), most: clamped(self.most) }
    }
}

/// A rate at an energy, or a step between two such.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    /// In watts over one slot.
    pub(crate) energy: f64,
    /// In nats.
    pub(crate) rate: f64,
}

impl Point {
    /// The point with these coordinates.
    #[inline(always)]
    pub(crate) const fn new(energy: f64, rate: f64) -> Self {
        Self { energy, rate }
    }

    /// The sum.
    #[inline(always)]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self::new(self.energy + other.energy, self.rate + other.rate)
    }

    /// The step from `other` to this.
    #[inline(always)]
    pub(crate) fn minus(self, other: Self) -> Self {
        Self::new(self.energy - other.energy, self.rate - other.rate)
    }

    /// The rate less the cost of the energy.
    #[inline(always)]
    pub(crate) fn profit(self, price: f64) -> f64 {
        self.rate - price * self.energy
    }

    /// Positive if the edge `other` is steeper than this one.
    #[inline(always)]
    pub(crate) fn turn(self, other: Self) -> f64 {
        self.energy * other.rate - self.rate * other.energy
    }

    /// The point that lies `share` of the way to `other`, and never beyond either by rounding.
    #[inline(always)]
    pub(crate) fn towards(self, other: Self, share: f64) -> Self {
        let edge = other.minus(self);
        let energy = min(self.energy + share * edge.energy, other.energy);
        Self::new(energy, self.rate + share * edge.rate)
    }
}
