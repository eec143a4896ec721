//! Lowering an upper bound where no schedule of interest can be.
//!
//! A battery level is *ruled out* if the upper bounds from both directions together stay under a
//! threshold there. A schedule that beats the threshold never meets such a level, so the upper
//! bound may take any value at it, and still bounds that schedule.

use hotx_problem::numeric::{max, min};

use crate::approximate::horizon::ROUNDING;
use crate::approximate::polyline::height;
use crate::approximate::upper_bound::BoundView;
use crate::point::Point;

/// Writes the line of `upper`, with each stretch that is ruled out replaced by two edges under it.
/// `opposite` comes from the other direction. False if the whole line is ruled out.
#[inline(always)]
pub(crate) fn prune(
    upper: BoundView,
    opposite: BoundView,
    threshold: f64,
    out: &mut Vec<Point>,
) -> bool {
    let rounding = ROUNDING * (threshold.abs() + upper.size() + opposite.size());
    let wanted = threshold - upper.offset - opposite.offset - rounding;
    // The corners of what the line must reach, from left to right. It rises, as the line does.
    let mut needed = opposite.line.iter().rev().map(|c| Point::new(-c.energy, wanted - c.rate));
    let mut bar = [(); 2].map(|()| needed.next().unwrap_or_default());
    let line = upper.line;
    let (mut written, mut left_reaches) = (0, height(line[0], &bar) >= 0.0);
    out.clear();
    out.push(line[0]);
    for right in 1..line.len() {
        let (edge, mut reaches) = ([line[right - 1], line[right]], left_reaches);
        // At one energy the line goes first, so that the top of its jump meets the foot of the
        // bar's.
        while bar[1].energy < edge[1].energy
            && let Some(next) = needed.next()
        {
            reaches |= height(bar[1], &edge) <= 0.0;
            bar = [bar[1], next];
        }
        left_reaches = height(edge[1], &bar) >= 0.0;
        if reaches | left_reaches {
            undercut(&line[written..right], out);
            out.push(edge[1]);
            written = right;
        }
    }
    undercut(&line[written..], out);
    written > 0
}

/// Continues `out`, which ends where `stretch` begins, to its end by at most two edges under it.
#[inline(always)]
fn undercut(stretch: &[Point], out: &mut Vec<Point>) {
    let [first, inner @ .., last] = stretch else { return };
    let chord = last.minus(*first);
    // The flattest way to leave, and the steepest to arrive.
    let (mut leaving, mut arriving) = (chord, chord);
    for corner in inner {
        let (from_first, to_last) = (corner.minus(*first), last.minus(*corner));
        leaving = if leaving.turn(from_first) < 0.0 { from_first } else { leaving };
        arriving = if arriving.turn(to_last) > 0.0 { to_last } else { arriving };
    }
    let bend = leaving.turn(arriving);
    if bend > 0.0 {
        let share = chord.turn(arriving) / bend;
        let between = |from: f64, step: f64, to: f64| min(from + max(share * step, 0.0), to);
        out.push(Point::new(
            between(first.energy, leaving.energy, last.energy),
            between(first.rate, leaving.rate, last.rate),
        ));
    }
    out.push(*last);
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::approximate::polyline::rate_at;
    use crate::approximate::samples::{assert_in_order, energies, line_of, random_line, seeded};

    fn pruned(line: &[Point], opposite: &[Point], threshold: f64) -> Option<Vec<Point>> {
        let [upper, opposite] = [line, opposite].map(|line| BoundView { line, offset: 1.0 });
        let mut out = Vec::new();
        prune(upper, opposite, threshold + 2.0, &mut out).then_some(out)
    }

    #[test]
    fn only_the_edges_at_the_best_sum_are_kept() {
        let line =
            line_of(&[(0., 0.), (1., 3.), (2., 5.), (3., 6.5), (4., 7.), (5., 7.2), (6., 7.3)]);
        let price_of_one = line_of(&[(-6.0, 0.0), (0.0, 6.0)]);
        let kept = line_of(&[(0., 0.), (2., 5.), (3., 6.5), (4., 7.), (6., 7.3)]);
        assert_eq!(pruned(&line, &price_of_one, 9.4), Some(kept));
        assert_eq!(pruned(&line, &price_of_one, 9.6), None);
    }

    #[test]
    fn a_line_never_rises_and_stays_wherever_it_reaches_the_threshold() {
        let mut lowered = 0;
        for mut random in seeded(3000) {
            let line = random_line(&mut random, true);
            let mut opposite = random_line(&mut random, true);
            opposite.iter_mut().for_each(|corner| corner.energy -= 4.0);
            let sum = |energy: f64| rate_at(&line, energy) + rate_at(&opposite, -energy);
            let shortfall = f64::from(random.random_range(0..4)) / 16.0;
            let threshold = energies().map(sum).fold(0.0, f64::max) - shortfall;
            let out = pruned(&line, &opposite, threshold).unwrap();
            assert_in_order(&out);
            for energy in energies() {
                let fall = rate_at(&line, energy) - rate_at(&out, energy);
                assert!(fall > -1e-12 && (fall < 1e-12 || sum(energy) < threshold), "{line:?}");
                lowered += usize::from(fall > 0.01);
            }
        }
        assert!(lowered > 10_000, "{lowered}");
    }
}
