//! One smooth stretch of the best rate as a function of the energy used.

use hotx_problem::numeric::{ln_1p, max, min};

use crate::history::Trail;

/// v(s) = `v0` + `k` ln(1 + (s − `s0`) / (`k` `level`)) from `s0` to `s1`: `k` slots share each
/// further watt. A single point has `s0` = `s1`, and then only `v1` counts.
///
/// s is the energy used: minus the battery going forward, the battery needed going backward.
/// Holding both ends, not the curve's constants, keeps the digits at any signal-to-noise ratio.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) s0: f64,
    pub(crate) s1: f64,
    pub(crate) v0: f64,
    pub(crate) v1: f64,
    /// The water level at `s0`: the reciprocal of the slope.
    pub(crate) level: f64,
    pub(crate) k: f64,
    pub(crate) trail: Trail,
}

impl Piece {
    #[inline]
    pub(crate) fn point(s: f64, v: f64, trail: Trail) -> Self {
        Self { s0: s, s1: s, v0: v, v1: v, level: 1.0, k: 1.0, trail }
    }

    #[inline]
    pub(crate) fn is_point(&self) -> bool {
        self.s1 <= self.s0
    }

    #[inline]
    pub(crate) fn level_at(&self, s: f64) -> f64 {
        self.level + (s - self.s0) / self.k
    }

    #[inline]
    pub(crate) fn value_at(&self, s: f64) -> f64 {
        if s >= self.s1 {
            self.v1
        } else if s <= self.s0 {
            self.v0
        } else {
            self.v0 + self.k * ln_1p((s - self.s0) / (self.k * self.level))
        }
    }

    /// The part from where the curve reaches `value`, which lies between its ends' values.
    #[inline]
    pub(crate) fn above(&self, value: f64) -> Self {
        self.raised(self.level * ((value - self.v0) / self.k).exp_m1(), value)
    }

    /// The part from where the level has risen by `rise`.
    #[inline]
    pub(crate) fn past(&self, rise: f64) -> Self {
        self.raised(rise, min(self.v0 + self.k * ln_1p(rise / self.level), self.v1))
    }

    /// The new level must not come from the new `s0`. Where the battery dwarfs the level, the
    /// rounding of `s0` would then bend the whole curve, and not merely shift it.
    #[inline]
    fn raised(&self, rise: f64, v0: f64) -> Self {
        Self { s0: min(self.s0 + self.k * rise, self.s1), v0, level: self.level + rise, ..*self }
    }

    /// The part from `s` on, where the value is `v`.
    #[inline]
    pub(crate) fn after(&self, s: f64, v: f64) -> Self {
        Self { s0: s, v0: v, level: self.level_at(s), ..*self }
    }

    /// The part up to `s`, where the value is `v`.
    #[inline]
    pub(crate) fn before(&self, s: f64, v: f64) -> Self {
        Self { s1: s, v1: v, ..*self }
    }

    #[inline]
    pub(crate) fn moved(&self, s: f64, v: f64, trail: Trail) -> Self {
        Self { s0: self.s0 + s, s1: self.s1 + s, v0: self.v0 + v, v1: self.v1 + v, trail, ..*self }
    }

    /// The greatest v(s) − `price` · s on the piece.
    #[inline]
    pub(crate) fn score(&self, price: f64) -> f64 {
        let ends = max(self.v0 - price * self.s0, self.v1 - price * self.s1);
        let short = 1.0 - price * self.level;
        if short <= 0.0 || price * (self.s1 - self.s0) <= short * self.k {
            return ends;
        }
        // The gain is k (−ln(1 − short) − short). The series is rounded up, so it stays a bound.
        let gain = if short < 0.01 {
            short * short * (0.5 + short * (1.0 / 3.0 + short * 0.2526))
        } else {
            -(price * self.level).ln() - short
        };
        max(ends, self.v0 - price * self.s0 + self.k * gain)
    }
}
