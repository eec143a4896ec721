//! One smooth stretch of the best rate as a function of the energy used.
//!
//! Going forward that energy is minus the battery, and going backward it is the battery needed.

use hotx_problem::numeric::{max, min};

use crate::exact::history::Decisions;
use crate::point::Point;

/// A run of slots that share each further watt. From `start` to `end`, x more energy earns
/// `weight` · ln(1 + x / (`weight` · `level`)). A single point has both at one energy, and then
/// only `end` counts.
///
/// Holding both ends, not the curve's constants, keeps the digits at any signal-to-noise ratio.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) start: Point,
    pub(crate) end: Point,
    /// The water level at the start: the reciprocal of the slope.
    pub(crate) level: f64,
    /// The number of the slots, or the sum of their weights.
    pub(crate) weight: f64,
    pub(crate) decisions: Decisions,
}

impl Piece {
    #[inline]
    pub(crate) fn point(at: Point, decisions: Decisions) -> Self {
        Self { start: at, end: at, level: 1.0, weight: 1.0, decisions }
    }

    /// A straight piece: one that so many slots share that it bends by less than rounding.
    pub(crate) fn line(start: Point, slope: f64, length: f64, decisions: Decisions) -> Self {
        let end = start.plus(Point::new(length, slope * length));
        if end.rate <= start.rate || end.energy <= start.energy {
            return Self::point(Point::new(start.energy, end.rate), decisions);
        }
        Self { start, end, level: 1.0 / slope, weight: 1e18 * slope * length, decisions }
    }

    #[inline]
    pub(crate) fn is_point(&self) -> bool {
        self.end.energy <= self.start.energy
    }

    #[inline]
    pub(crate) fn level_at(&self, energy: f64) -> f64 {
        self.level + (energy - self.start.energy) / self.weight
    }

    /// The curve's point at `energy`. It is level beyond its ends.
    #[inline]
    pub(crate) fn at(&self, energy: f64) -> Point {
        let rate = if energy >= self.end.energy {
            self.end.rate
        } else if energy <= self.start.energy {
            self.start.rate
        } else {
            let more = energy - self.start.energy;
            self.start.rate + self.weight * ln_of_growth(self.weight * self.level, more)
        };
        Point::new(energy, rate)
    }

    /// The part from where the curve reaches `rate`, which lies between those of its ends.
    #[inline]
    pub(crate) fn above(&self, rate: f64) -> Self {
        self.raised(self.level * ((rate - self.start.rate) / self.weight).exp_m1(), rate)
    }

    /// The part from where the level has risen by `rise`.
    #[inline]
    pub(crate) fn past(&self, rise: f64) -> Self {
        let rate = self.start.rate + self.weight * ln_of_growth(self.level, rise);
        self.raised(rise, min(rate, self.end.rate))
    }

    /// The new level must not come from the new start. Where the battery dwarfs the level, the
    /// rounding of the start would then bend the whole curve, and not merely shift it.
    #[inline]
    fn raised(&self, rise: f64, rate: f64) -> Self {
        let energy = min(self.start.energy + self.weight * rise, self.end.energy);
        Self { start: Point::new(energy, rate), level: self.level + rise, ..*self }
    }

    /// The part from one of its points on.
    #[inline]
    pub(crate) fn after(&self, start: Point) -> Self {
        Self { start, level: self.level_at(start.energy), ..*self }
    }

    /// The part up to one of its points.
    #[inline]
    pub(crate) fn before(&self, end: Point) -> Self {
        Self { end, ..*self }
    }

    #[inline]
    pub(crate) fn moved(&self, by: Point, decisions: Decisions) -> Self {
        Self { start: self.start.plus(by), end: self.end.plus(by), decisions, ..*self }
    }

    /// The same rates at `factor` times the energies.
    #[inline]
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let [start, end] = [self.start, self.end].map(|at| Point::new(factor * at.energy, at.rate));
        // A level that underflows belongs to a piece that is no longer wider than a point.
        let level = max(factor * self.level, 1e-280);
        Self { start, end, level, ..*self }
    }

    /// The piece, if the energy used cannot fall below `least`: the rest is lost to a full battery.
    #[inline(always)]
    pub(crate) fn clipped_below(&self, least: f64) -> Self {
        if self.start.energy >= least {
            *self
        } else if self.end.energy > least {
            self.after(self.at(least))
        } else {
            Self::point(Point::new(least, self.end.rate), self.decisions)
        }
    }

    /// Its *score*: the greatest profit of any of its points, or very slightly more.
    #[inline]
    pub(crate) fn score(&self, price: f64) -> f64 {
        let ends = max(self.start.profit(price), self.end.profit(price));
        let short = 1.0 - price * self.level;
        if short <= 0.0 || price * (self.end.energy - self.start.energy) <= short * self.weight {
            return ends;
        }
        // The gain is −ln(1 − short) − short per slot. The series is rounded up, so it stays a
        // bound.
        let gain = if short < 0.01 {
            short * short * (0.5 + short * (1.0 / 3.0 + short * 0.2526))
        } else {
            -(price * self.level).ln() - short
        };
        max(ends, self.start.profit(price) + self.weight * gain)
    }
}

/// ln(1 + `more` / `base`), for `more` ≥ 0. Most growths are small, and a series that is inlined is
/// then much quicker than a call.
#[inline(always)]
pub(crate) fn ln_of_growth(base: f64, more: f64) -> f64 {
    if more > 0.4 * base {
        // Above 1.4, the sum's rounding costs the logarithm no more than its own.
        return (1.0 + more / base).ln();
    }
    let z = more / (2.0 * base + more);
    // 2 artanh z, with the terms paired so that few wait for one another.
    let (z2, odd) = (z * z, |term: u8| 1.0 / f64::from(2 * term + 1));
    let (z4, pair) = (z2 * z2, |first: u8| odd(first) + odd(first + 1) * z2);
    let z8 = z4 * z4;
    let rest = (pair(1) + pair(3) * z4) + z8 * ((pair(5) + pair(7) * z4) + z8 * odd(9));
    2.0 * z + 2.0 * z * z2 * rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::samples::arc;

    #[test]
    fn every_part_lies_on_the_same_curve() {
        let whole = arc(Point::new(1.0, 2.0), 0.5, 3.0, 6.0);
        let on_the_curve = 2.0 + 3.0 * (1.0 + 5.0 / 1.5_f64).ln();
        for part in [whole.above(4.0), whole.past(0.25), whole.after(whole.at(3.0))] {
            assert!(part.start.energy > 1.0 && (part.at(6.0).rate - on_the_curve).abs() < 1e-14);
        }
    }

    #[test]
    fn the_score_is_the_greatest_on_the_piece() {
        let piece = arc(Point::new(1.0, 2.0), 0.5, 3.0, 6.0);
        for price in [0.0, 0.1, 1.0, 1.99, 5.0] {
            let scores = (0..=6000).map(|step| piece.at(1.0 + f64::from(step) / 1e3).profit(price));
            let above = piece.score(price) - scores.fold(f64::MIN, max);
            assert!((-1e-15..1e-6).contains(&above), "{price}: {above}");
        }
    }

    #[test]
    fn the_logarithm_keeps_its_digits() {
        for more in (-300..30).map(|step| 1.1_f64.powi(step)) {
            assert!((ln_of_growth(3.0, more) / (more / 3.0).ln_1p() - 1.0).abs() < 7e-16, "{more}");
        }
    }

    #[test]
    fn a_line_is_straight() {
        let line = Piece::line(Point::new(-4.0, 1.0), 0.25, 4.0, Decisions::START);
        assert!((line.at(-2.0).rate - 1.5).abs() < 1e-15);
        assert_eq!(line.score(0.25), 2.0);
    }
}
