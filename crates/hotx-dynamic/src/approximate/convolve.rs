//! What transmitting does to an upper bound: its max-plus convolution with a concave polyline.
//!
//! On a concave run of the upper bound, the result is the edges of both in order of falling slope.
//! At a valley a new run begins, under the last one, and overtakes it at most once.

use hotx_problem::numeric::{max, min};

use crate::approximate::polyline::on_edge;
use crate::approximate::tangents::Tangents;
use crate::point::Point;

/// Appends the convolution of `upper` and `curve` to `out`, at least as far as the energy `end`.
/// `run` is working memory.
#[inline(always)]
pub(crate) fn convolve(
    upper: &[Point],
    curve: &Tangents,
    end: f64,
    run: &mut Vec<Point>,
    out: &mut Vec<Point>,
) {
    let mut merge = Merge { upper, curve, edge: 1, corner: 0 };
    out.push(upper[0].plus(curve.corners[0]));
    merge.follow_run(end, out);
    while merge.edge < upper.len() && upper[merge.edge - 1].plus(curve.corners[0]).energy <= end {
        merge.cross_valley(run);
        merge.follow_run(end, run);
        join(out, run);
    }
}

struct Merge<'a> {
    upper: &'a [Point],
    curve: &'a Tangents,
    /// The right end of the upper bound's next edge.
    edge: usize,
    /// The curve's corner that suits the slope of the upper bound's last edge.
    corner: usize,
}

impl Merge<'_> {
    #[inline(always)]
    fn next_edge(&self) -> Point {
        self.upper[self.edge].minus(self.upper[self.edge - 1])
    }

    /// Whether `edge` is steeper than the curve just before the present corner.
    #[inline(always)]
    fn is_too_steep(&self, edge: Point) -> bool {
        self.corner > 0 && edge.rate > self.curve.slopes[self.corner] * edge.energy
    }

    #[inline(always)]
    fn sum(&self, upper_corner: usize) -> Point {
        self.upper[upper_corner].plus(self.curve.corners[self.corner])
    }

    /// Merges edges until the upper bound turns up, or ends.
    #[inline(always)]
    fn follow_run(&mut self, end: f64, out: &mut Vec<Point>) {
        while self.edge < self.upper.len() {
            let edge = self.next_edge();
            if self.is_too_steep(edge) {
                return;
            }
            while edge.rate < self.curve.slopes[self.corner + 1] * edge.energy {
                self.corner += 1;
                out.push(self.sum(self.edge - 1));
            }
            out.push(self.sum(self.edge));
            self.edge += 1;
        }
        while self.sum(self.edge - 1).energy < end && self.corner + 1 < self.curve.corners.len() {
            self.corner += 1;
            out.push(self.sum(self.edge - 1));
        }
    }

    /// Begins `run` with the edge after a valley.
    #[inline(always)]
    fn cross_valley(&mut self, run: &mut Vec<Point>) {
        let edge = self.next_edge();
        while self.is_too_steep(edge) {
            self.corner -= 1;
        }
        run.clear();
        run.extend([self.sum(self.edge - 1), self.sum(self.edge)]);
        self.edge += 1;
    }
}

/// Replaces the end of `line` by `run`, from where the run overtakes it.
#[inline(always)]
fn join(line: &mut Vec<Point>, run: &[Point]) {
    // The right ends of the edges that are being compared. The search goes from right to left.
    let (mut old, mut new) = (line.len() - 1, run.len() - 1);
    let overlap_ends = min(line[old].energy, run[new].energy);
    while old > 1 && line[old - 1].energy > overlap_ends {
        old -= 1;
    }
    while new > 1 && run[new - 1].energy > overlap_ends {
        new -= 1;
    }
    let mut right = Point::new(overlap_ends, on_edge(run[new - 1], run[new], overlap_ends));
    let mut lead = right.rate - on_edge(line[old - 1], line[old], overlap_ends);
    if lead <= 0.0 {
        let end = line[line.len() - 1];
        let is_beyond = |corner: &&Point| (corner.energy, corner.rate) > (end.energy, end.rate);
        return line.extend(run[new..].iter().filter(is_beyond));
    }
    loop {
        let (on_line, on_run) = (line[old - 1], run[new - 1]);
        // Where both jump, the line goes first, so that the search ends only if the run is under it
        // on the left too.
        let takes_line = on_line.energy >= on_run.energy && old > 1;
        let (left, line_rate) = if takes_line {
            (Point::new(on_line.energy, on_edge(on_run, run[new], on_line.energy)), on_line.rate)
        } else {
            (on_run, on_edge(on_line, line[old], on_run.energy))
        };
        let lead_there = left.rate - line_rate;
        if lead_there <= 0.0 || (!takes_line && new == 1) {
            let behind = max(-lead_there, 0.0);
            line.truncate(old);
            line.push(left.towards(right, behind / (behind + lead)));
            return line.extend_from_slice(&run[new..]);
        }
        (right, lead) = (left, lead_there);
        (old, new) = (old - usize::from(takes_line), new - usize::from(!takes_line));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::polyline::rate_at;
    use crate::approximate::samples::{
        assert_in_order, energies, random_line, random_slot, seeded,
    };
    use crate::approximate::tolerance::Allowance;

    /// The best split of `energy` has a corner of one of the two lines.
    fn by_trial(upper: &[Point], curve: &[Point], energy: f64) -> f64 {
        let with_corner_of = |one: &[Point], other: &[Point]| {
            let fitting = one.iter().filter(|corner| corner.energy <= energy);
            fitting.map(|c| c.rate + rate_at(other, energy - c.energy)).fold(f64::MIN, max)
        };
        max(with_corner_of(upper, curve), with_corner_of(curve, upper))
    }

    #[test]
    fn it_equals_the_best_split_of_the_energy() {
        let mut curve = Tangents::default();
        for (index, mut random) in seeded(3000).enumerate() {
            let may_jump = index % 2 == 0;
            let upper = random_line(&mut random, may_jump);
            let allowance = Allowance::flat(3e-3);
            curve.fit(&random_slot(&mut random), 0.3, 0.0, allowance);
            let mut out = Vec::new();
            convolve(&upper, &curve, 4.0, &mut Vec::new(), &mut out);
            assert_in_order(&out);
            for energy in energies() {
                let error = rate_at(&out, energy) - by_trial(&upper, &curve.corners, energy);
                // Jumps come only from rounding, so with them it need only be a bound.
                assert!(error > -1e-12 && (may_jump || error < 1e-12), "{index}: {error}");
            }
        }
    }
}
