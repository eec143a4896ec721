//! Raising an upper bound where a guide shows the battery level to be poor.
//!
//! The *lag* of a level is how far the sum of the bound and the guide lies under their best sum.
//! Where the lag exceeds a margin, a share of the excess is room above the line. The new line
//! passes through that corridor with few corners. It is never lower, so it stays a bound.

use hotx_problem::numeric::{max, min};

use crate::approximate::polyline::{best_profit, visit_corners};
use crate::point::Point;

/// The share of the excess lag that one step may use. Filling valleys raises the line further, and
/// a greater share would soon let poor levels overtake good ones.
const LAG_SHARE: f64 = 0.24;
/// The share of a level's loss that one step may use. Tolerances grow with the loss, which is
/// measured from the best profit, so that must not rise.
const LOSS_SHARE: f64 = 0.67;
/// The room everywhere, as a share of the margin. It keeps rounding from splitting an edge.
const LEAST_ROOM: f64 = 1e-7;

/// The working memory: points of the line, each with the guide's rate.
#[derive(Debug, Default)]
pub(crate) struct Corridor {
    samples: Vec<(Point, f64)>,
}

impl Corridor {
    /// Coarsens `line` by a `guide` from the opposite direction.
    #[inline(always)]
    pub(crate) fn coarsen(
        &mut self,
        line: &mut Vec<Point>,
        guide: &[Point],
        margin: f64,
        price: f64,
    ) {
        self.samples.clear();
        let mut best_sum = f64::NEG_INFINITY;
        visit_corners(line, guide, |point, beyond| {
            best_sum = max(best_sum, point.rate + beyond);
            self.samples.push((point, beyond));
        });
        let best_profit = best_profit(line, price);
        line.truncate(1);
        let mut edge = Edge::from(line[0]);
        for &(point, beyond) in &self.samples[1..] {
            let excess_lag = best_sum - margin - beyond - point.rate;
            let room =
                min(LAG_SHARE * excess_lag, LOSS_SHARE * (best_profit - point.profit(price)));
            edge.pass_over(point, max(room, LEAST_ROOM * margin), line);
        }
        if edge.reach > edge.start.energy || line.len() == 1 {
            line.push(edge.end());
        }
    }
}

/// The last edge of the new line, which is made as long as the corridor allows.
struct Edge {
    start: Point,
    /// Up to the energy `reach`, it stays in the corridor with any slope between these.
    slopes: (f64, f64),
    reach: f64,
}

impl Edge {
    #[inline(always)]
    fn from(start: Point) -> Self {
        Self { start, slopes: (0.0, f64::INFINITY), reach: start.energy }
    }

    #[inline(always)]
    fn end(&self) -> Point {
        Point::new(self.reach, self.start.rate + self.slopes.0 * (self.reach - self.start.energy))
    }

    /// Goes on to at most `room` above `point`, with a new corner in `line` if it must.
    #[inline(always)]
    fn pass_over(&mut self, point: Point, room: f64, line: &mut Vec<Point>) {
        if self.prolong(point, room) {
            return;
        }
        if self.reach > self.start.energy {
            *self = Self::from(self.end());
            line.push(self.start);
        }
        if !self.prolong(point, room) && point.rate > self.start.rate {
            *self = Self::from(point);
            line.push(point);
        }
    }

    /// False if no slope will do, as at a jump.
    #[inline(always)]
    fn prolong(&mut self, point: Point, room: f64) -> bool {
        let step = point.minus(self.start);
        let per_energy = step.energy.recip();
        let least = max(self.slopes.0, step.rate * per_energy);
        let most = min(self.slopes.1, max((step.rate + room) * per_energy, 0.0));
        let fits = step.energy > 0.0 && least <= most && least < f64::INFINITY;
        if fits {
            (self.slopes, self.reach) = ((least, most), point.energy);
        }
        fits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::polyline::{mirrored, rate_at};
    use crate::approximate::samples::{assert_in_order, energies, random_line, seeded};

    #[test]
    fn a_line_is_never_lowered_and_its_best_sum_stays() {
        let (mut before, mut after) = (0, 0);
        for mut random in seeded(3000) {
            let line = random_line(&mut random, true);
            let guide = mirrored(&random_line(&mut random, true));
            let mut coarse = line.clone();
            Corridor::default().coarsen(&mut coarse, &guide, 0.01, 0.4);
            assert_in_order(&coarse);
            assert_eq!(coarse[coarse.len() - 1].energy, 4.0);
            let rise = |energy| rate_at(&coarse, energy) - rate_at(&line, energy);
            assert!(energies().all(|energy| rise(energy) > -1e-13), "{line:?} {coarse:?}");
            let [old, new] = [&line, &coarse].map(|line| {
                energies().map(|at| rate_at(line, at) + rate_at(&guide, -at)).fold(f64::MIN, max)
            });
            assert!(new < old + 1e-8, "{line:?} {guide:?}");
            (before, after) = (before + line.len(), after + coarse.len());
        }
        assert!(10 * after < 9 * before, "{after} corners of {before}");
    }
}
